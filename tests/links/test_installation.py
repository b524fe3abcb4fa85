"""A pass must survive installation: surfaces, position tolerance, a device's own loss, and counts."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from waicplan import check, load, plan
from waicplan.links.budget import Budget

SENSOR, AP = "[3, 0, 1]", "[5, 0, 2.15]"
LOUD = "radio: {tx_power_dbm: 0}\n"


def monuments(text):
    return "  seating", f"  monuments: [{text}]\n  seating"


def obstacles_db(path):
    return [sensor.links[0].obstacle_loss_db for sensor in check(path).sensors]


@pytest.mark.parametrize(
    "shape",
    ["x: [4, 5]", "outline: [[4, -1], [5, -1], [5, 1], [4.4, 1.5], [4, 1]]", "x: [4, 5], z: [0, 2.2]"],
)
def test_a_device_on_a_face_is_on_one_side_of_it(layout, shape):
    both = (f"{SENSOR}}}", "[4.5, 0, 1]}\n  - {id: s2, at: [7, 0, 1]}")
    assert obstacles_db(layout(monuments(f"{{{shape}, loss_db: 30}}"), both)) == [30, 0]


@pytest.mark.parametrize(("place", "loss_db"), [("[4.2, 0.9, 1]", 30), ("[5.5, 0.9, 1]", 0)])
def test_a_path_from_one_arm_of_a_monument_to_the_other_pays(layout, place, loss_db):
    arms = "[[4, -1], [6, -1], [6, 1], [4.9, 1], [4.9, -0.5], [4.5, -0.5], [4.5, 1], [4, 1]]"
    assert obstacles_db(layout(monuments(f"{{outline: {arms}, loss_db: 30}}"), (SENSOR, place))) == [loss_db]


@pytest.mark.parametrize(("back", "losses_db"), [(1.75, [0, 30]), (1.5, [30, 0])])
def test_a_device_on_a_face_that_backs_on_to_the_wall_is_inside(layout, back, losses_db):
    changes = monuments(f"{{x: [4, 6], y: [-1, {back}], loss_db: 30}}"), (SENSOR, f"[5, {back}, 1]")
    assert [obstacles_db(layout(*changes, (AP, place)))[0] for place in (AP, "[8, 1.8, 2]")] == losses_db


def test_the_cabins_own_wall_and_ceiling_are_no_way_out_of_a_monument(layout):
    inside = (SENSOR, "[4.5, 1.85, 2.22]")
    extra = "requirements: {position_tolerance: 0.2}"
    assert obstacles_db(layout(monuments("{x: [4, 6], loss_db: 30}"), inside, extra=extra)) == [0]


@pytest.mark.parametrize("tolerance", [0, 0.05])
def test_a_plan_passes_when_its_sites_move_by_a_millimetre(layout, tolerance):
    both = (f"{SENSOR}}}", "[4.5, 0, 1]}\n  - {id: s2, at: [7, 0, 1]}")
    extra = f"requirements: {{position_tolerance: {tolerance}}}"
    (planned,) = plan(layout(monuments("{x: [4, 5], loss_db: 30}"), both, extra=extra)).layouts
    assert len(planned.access_points) == 2
    for shift in np.random.default_rng(0).choice([-0.001, 0.001], (8, 3)):
        shift[2] = -0.001  # the sites are on the ceiling
        moved = (
            point._replace(position_m=tuple(point.position_m + shift)) for point in planned.access_points
        )
        assert check(replace(planned, access_points=tuple(moved))).passed


def test_with_no_monument_the_tolerance_lengthens_the_link(layout):
    far = check(layout((SENSOR, "[0.4, 0, 2.15]"), (AP, "[8.6, 0, 2.15]"))).worst_margin_db
    extra = "requirements: {position_tolerance: 10 cm}"
    bound = check(layout((SENSOR, "[0.5, 0, 2.15]"), (AP, "[8.5, 0, 2.15]"), extra=extra)).worst_margin_db
    assert far - 0.2 < bound <= far


def test_two_monuments_that_no_path_crosses_together_count_once(layout):
    sides = monuments("{x: [4, 4.05], y: [0.1, 1], loss_db: 7}, {x: [4, 4.05], y: [-1, -0.1], loss_db: 9}")
    tolerances = (f"requirements: {{position_tolerance: {metres}}}" for metres in (0.09, 0.15))
    assert [obstacles_db(layout(sides, extra=extra)) for extra in tolerances] == [[0], [9]]


def test_a_tolerance_that_just_reaches_a_face_pays_for_it(layout):
    changes = monuments("{x: [4, 6], loss_db: 30}"), (SENSOR, "[4.25, 1, 1]")
    tolerances = (f"requirements: {{position_tolerance: {metres}}}" for metres in (0.249, 0.25))
    assert [obstacles_db(layout(*changes, extra=extra)) for extra in tolerances] == [[0], [30]]


def sampled_margins_db(layout, tolerance_m, rng, count=3000):
    """For each sensor, the least margin over many displaced copies of its link, traced with no tolerance."""
    (point,), least_db = layout.access_points, []
    for sensor in layout.sensors:
        shifts = rng.normal(size=(2, count, 3)) * rng.choice([0.1, 1], (2, count, 3))
        shifts *= tolerance_m / np.linalg.norm(shifts, axis=2, keepdims=True)
        shifts[:, ::4] *= rng.random((2, len(shifts[0, ::4]), 1))
        exact = sensor._replace(requirements=sensor.requirements._replace(position_tolerance_m=0))
        copies = replace(
            layout,
            sensors=tuple(exact._replace(position_m=at) for at in (sensor.position_m + shifts[0]).tolist()),
            access_points=tuple(
                point._replace(position_m=at) for at in (point.position_m + shifts[1]).tolist()
            ),
        )
        every = np.arange(count)
        least_db.append(Budget(copies, layout.channel.models[0]).margin_db(every, every).min())
    return np.array(least_db)


@pytest.mark.parametrize("seed", range(4))
def test_the_margin_bounds_the_worst_case_closely(layout, seed):
    rng, tolerance_m = np.random.default_rng(seed), (0.05, 0.1, 0.2, 0.3)[seed]
    shapes = []
    for x, y, turn in rng.uniform((1, -1.2, 0), (9, 1.2, np.pi), (7, 3)):
        corners = [[x + 0.5 * np.cos(turn + a), y + 0.5 * np.sin(turn + a)] for a in (0, 2, 4)]
        box = f"x: [{x}, {x + 0.6}], y: [{y - 0.4}, {y + 0.4}], z: [0, {rng.choice([1.3, 2.22])}]"
        shape = f"outline: {np.round(corners, 3).tolist()}" if turn < 1 else box
        shapes.append(f"{{{shape}, loss_db: {rng.integers(2, 9)}}}")
    places = rng.uniform((0.4, -1.4, 0.4), (9.6, 1.4, 1.8), (10, 3)).round(2).tolist()
    sensors = "\n  - ".join(f"{{id: s{number}, at: {place}}}" for number, place in enumerate(places))
    path = layout(
        monuments(", ".join(shapes)),
        (f"{{id: s1, at: {SENSOR}}}", sensors),
        (AP, "[5, 0, 1.9]"),
        extra=f"requirements: {{position_tolerance: {tolerance_m}}}",
    )
    bounds_db = np.array([sensor.margin_db for sensor in check(path).sensors])
    gaps_db = sampled_margins_db(load(path), tolerance_m, rng) - bounds_db
    assert gaps_db.min() > -1e-6
    assert gaps_db.max() < 1


def test_a_devices_own_loss_adds_to_the_channels(layout):
    before_db = check(layout()).worst_margin_db
    own = (SENSOR, f"{SENSOR}, extra_loss_db: 1"), (AP, f"{AP}, extra_loss_db: 2 dB")
    assert check(layout(*own, extra="channel: {extra_loss_db: 4}")).worst_margin_db == pytest.approx(
        before_db - 7
    )
    Path("s.csv").write_text("id,x,y,z,Extra loss (dB)\ns1,3,0,1,2.5\n")
    table = (f"{{id: s1, at: {SENSOR}}}", "{file: s.csv}")
    assert check(layout(table)).worst_margin_db == pytest.approx(before_db - 2.5)


def test_a_mounts_loss_goes_to_its_access_points(layout):
    mounts = (f"planning: {{mounts: [{{at: {AP}, extra_loss_db: {loss_db}}}]}}" for loss_db in (0, 1.5))
    clear, boxed = (plan(layout(extra=LOUD + extra)).worst_margin_db for extra in mounts)
    assert boxed == pytest.approx(clear - 1.5)


@pytest.mark.parametrize("entry", ['id: "v{seat}", seats: {rows: 5}, z: 1', "file: s.csv"])
@pytest.mark.parametrize(("count", "rules"), [(6, []), (5, ["wrong-count"]), (7, ["wrong-count"])])
def test_a_count_that_is_not_met_fails_the_gate(layout, checked, entry, count, rules):
    Path("s.csv").write_text("x,y,z\n" + "".join(f"4,{y / 4},1\n" for y in range(6)))
    result = checked(layout((f"id: s1, at: {SENSOR}", f"{entry}, count: {count}")))
    assert (result["passed"], [finding["rule"] for finding in result["findings"]]) == (not rules, rules)
