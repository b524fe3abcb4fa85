from pathlib import Path

import pytest

from waicplan import check, load, plan

SENSOR, AP = "[3, 0, 1]", "[5, 0, 2.15]"
HARD = "path_loss: {shape: linear, l0_db: 60, n0: 2, sigma_db: 1}"
EASY = "path_loss: {shape: linear, l0_db: 40, n0: 0, sigma_db: 0}"
IN_HOLD, IN_AFT_HOLD, AP_IN_HOLD = (SENSOR, "[3, 0, -1]"), (SENSOR, "[8, 0, -1]"), (AP, "[5, 0, -0.3]")


def holds(own="", z="[-1.4, -0.15]"):
    return f"""compartments:
  - {{id: hold, x: [1, 6], y: [-1.3, 1.3], z: {z}, loss_db: 15, {own}}}
  - {{id: aft-hold, x: [7, 9], y: [-1.3, 1.3], z: {z}, loss_db: 4}}
"""


def link(path):
    return check(path).sensors[0].links[0]


@pytest.mark.parametrize(
    ("changes", "loss_db"),
    [
        ([], 0),
        ([IN_HOLD], 15),
        ([AP_IN_HOLD], 15),
        ([IN_HOLD, AP_IN_HOLD], 0),
        ([IN_AFT_HOLD, AP_IN_HOLD], 19),
    ],
)
def test_a_link_between_two_spaces_pays_the_loss_of_each(layout, changes, loss_db):
    assert link(layout(*changes, extra=holds())).obstacle_loss_db == loss_db


@pytest.mark.parametrize(("model", "across"), [(HARD, "hold"), (EASY, "cabin")])
def test_a_link_must_pass_under_the_model_of_each_ends_space(layout, model, across):
    def margin_db(changes, holds_own, cabins=""):
        own = f"channel: {{{holds_own}}}" * bool(holds_own)
        return link(layout(*changes, extra=f"{holds(own)}channel: {{{cabins}}}")).margin_db

    assert margin_db([], model) == margin_db([], "")
    assert margin_db([IN_HOLD, AP_IN_HOLD], model) == margin_db([IN_HOLD, AP_IN_HOLD], "", model)
    assert margin_db([IN_HOLD], model) == margin_db([IN_HOLD], "", model if across == "hold" else "")


def test_a_compartments_channel_keeps_the_cabins_extra_loss(layout):
    extra = holds(f"channel: {{{HARD}}}") + "channel: {extra_loss_db: %s}"
    clear_db, lossy_db = (link(layout(IN_HOLD, AP_IN_HOLD, extra=extra % db)).margin_db for db in (0, 4))
    assert lossy_db == pytest.approx(clear_db - 4)


def test_a_deck_has_its_own_seats_and_monuments(layout):
    deck = """compartments:
  - id: upper
    x: [0, 10]
    z: [2.5, 4.6]
    loss_db: 20
    seating: [{rows: 70-71, x: 2, pitch: 1, seats: AB CD}]
    monuments: [{x: [4, 4.1], loss_db: 6}]
"""
    path = layout(("at: [3, 0, 1]", "seat: 70A, z: 0.5"), (AP, "[5, 0, 4.5]"), extra=deck)
    assert (check(path).sensors[0].position_m[2], link(path).obstacle_loss_db) == (3, 6)
    assert link(layout(extra=deck)).obstacle_loss_db == 0
    assert load(path).cabin.describe_point((3, 0, 4)) == "upper, row 71"


@pytest.mark.parametrize(
    ("space", "z", "warned"),
    [
        ("Hold", 1, True),
        ("lower", 1, True),
        ("aft-hold", -1, True),
        ("hold", -1, False),
        ("lower bin", 1, False),
    ],
)
def test_a_row_that_names_another_space_is_warned_of(layout, space, z, warned):
    Path("s.csv").write_text(f"id,x,y,z,Compartment\ns,3,0,{z},{space}\n")
    findings = load(layout((f"{{id: s1, at: {SENSOR}}}", "{file: s.csv}"), extra=holds())).findings
    assert [finding.rule for finding in findings] == ["doubtful-row"] * warned


@pytest.mark.parametrize(("z", "warned"), [(0, False), (2.5, True)])
def test_a_seat_table_of_two_decks_is_warned_of(layout, z, warned):
    Path("s.csv").write_text(f"seat,x,y,z\n1A,2,-1,0\n70A,4,-1,{z}\n")
    findings = load(layout(("{rows: 1-8, x: 1, pitch: 31 in, seats: ABC DEF}", "{file: s.csv}"))).findings
    assert [finding.rule for finding in findings] == ["unread-column"] * warned


@pytest.mark.parametrize(("key", "idle"), [("path_loss=chiu-breakpoint", True), ("extra_loss_db=1", False)])
def test_a_what_if_that_every_compartment_overrides_is_warned_of(layout, key, idle):
    path = layout(IN_HOLD, AP_IN_HOLD, extra=holds(f"channel: {{{HARD}}}"))
    rules = [finding.rule for finding in check(load(path, overrides=[f"channel.{key}"])).findings]
    assert ("unused-setting" in rules) == idle


def test_a_hold_shields_against_interference(layout):
    def margin_db(frequency, loss_db):
        extra = f"  - {{id: b, at: [5, 0, -0.3], frequency_mhz: {frequency}}}\n" + holds()
        tuned = ("2.15]}", "2.15], frequency_mhz: 4210}")
        return check(layout(tuned, extra=extra.replace("loss_db: 15", f"loss_db: {loss_db}"))).worst_margin_db

    assert margin_db(4230, 0) < margin_db(4210, 0) - 3
    assert margin_db(4230, 60) == pytest.approx(margin_db(4210, 60), abs=0.001)


@pytest.mark.parametrize("mounts", ["", "planning: {mounts: [{z: 2}, {z: -0.2, x: [0, 10], y: 0}]}"])
@pytest.mark.parametrize("top", [-0.15, 0])
def test_a_plan_reaches_into_a_hold(layout, mounts, top):
    both = (f"{SENSOR}}}", f"{SENSOR}}}\n  - {{id: smoke, at: [3, 0, -1]}}")
    result = plan(layout(both, extra=holds(z=f"[-1.4, {top}]") + mounts))
    assert sorted(point.position_m[2] < 0 for point in result.access_points) == [False, True]


@pytest.mark.parametrize(
    ("changes", "extra", "words"),
    [
        ([], holds(z="[-1.4, 0.15]"), "hold overlaps the cabin"),
        ([], holds().replace("[7, 9]", "[5, 9]"), "aft-hold overlaps hold"),
        ([], holds().replace("aft-hold", "hold"), "already used"),
        ([], holds().replace(", loss_db: 4", ""), "has no loss_db"),
        ([], holds(z="[-1400, -150]"), "check the units"),
        ([(SENSOR, "[3, 0, -0.1]")], holds(), "outside the cabin"),
        ([(SENSOR, "[3, 0, 0]")], holds(z="[-1.4, 0]"), "between two spaces"),
        ([], holds("seating: [{rows: 1, x: 2, seats: A}]"), "already used"),
    ],
)
def test_refusals(layout, refused, changes, extra, words):
    assert words in refused(layout(*changes, extra=extra))[0]["message"]


def test_a_device_within_half_a_millimetre_of_another_space_is_refused(layout, refused):
    hold = holds(z="[-1.4, 0]")
    assert "between two spaces" in refused(layout((SENSOR, "[3, 0, 0.00049]"), extra=hold))[0]["message"]
    assert check(layout((SENSOR, "[3, 0, 0.00051]"), extra=hold)).passed
