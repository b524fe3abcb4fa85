import csv
import math

import numpy as np
import pytest

from waicplan import check, load
from waicplan.links.budget import Budget
from waicplan.links.ranking import best

FIVE_METRES = ("[3, 0, 1]", "[0, 0, 2.15]")
NARROWBAND = "radio: {bandwidth_mhz: 2, sensitivity_dbm: -100}\n"


def link(path):
    return check(path).sensors[0].links[0]


def test_the_worked_example(layout):
    found = link(layout(FIVE_METRES))
    assert found.distance_m == 5
    assert found.path_loss_db == pytest.approx(52.95, abs=0.005)
    assert found.snr_db == pytest.approx(19.79, abs=0.005)
    assert found.delay_constant_ns == pytest.approx(30.08, abs=0.005)
    assert found.coherence_bandwidth_mhz == pytest.approx(9.16, abs=0.005)
    assert found.shadowing_margin_db == pytest.approx(2.16, abs=0.005)
    needs_db = found.awgn_snr_db + found.fading_margin_db + found.shadowing_margin_db + 3
    assert found.margin_db == pytest.approx(found.snr_db - needs_db, abs=1e-5)


def test_the_fading_margin_is_that_of_real_decoding(layout, shared):
    with (shared / "reference/required_snr.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["receiver"] == "ideal"]
    rows = [row for row in rows if float(row["fer"]) >= 1e-6 and row["delay_constant_ns"] != "awgn"][::7]
    assert len(rows) > 10
    for row in rows:
        settings = f"""radio: {{rate_mbps: {row["rate_mbps"]}, frame_bytes: {row["frame_bytes"]}}}
requirements: {{fer: {row["fer"]}}}
channel: {{delay: {{shape: linear, gamma0_ns: {row["delay_constant_ns"]}, slope_ns: 0, sigma_ns: 0}}}}"""
        found = link(layout(extra=settings))
        assert found.awgn_snr_db + found.fading_margin_db == pytest.approx(
            float(row["required_snr_db"]), abs=0.3 + 2 * float(row["standard_error_db"])
        )


@pytest.mark.parametrize("delay", ["a321-linear", "chiu-linear"])
@pytest.mark.parametrize("outage", [0.1, 1e-4])
def test_the_margin_is_zero_where_the_outage_meets_its_target(layout, delay, outage):
    settings = f"channel: {{delay: {delay}}}\nrequirements: {{outage: {outage}}}\n"
    power_dbm = -20 - link(layout(extra=settings)).margin_db
    found = link(layout(extra=f"{settings}radio: {{tx_power_dbm: {power_dbm}}}"))
    assert found.margin_db == pytest.approx(0, abs=1e-5)
    assert found.outage == pytest.approx(outage, rel=0.005)
    assert found.fer < 1e-3


@pytest.mark.parametrize("device", ["[3, 0, 1]", "[5, 0, 2.15]"])
@pytest.mark.parametrize(
    ("setting", "change_db"),
    [
        ("tx_power_dbm: -10", 0),
        ("tx_power_dbm: -24", -4),
        ("noise_figure_db: 5", 0),
        ("noise_figure_db: 11", -2),
        ("implementation_loss_db: 0", 0),
        ("implementation_loss_db: 8", -5),
        ("temperature_c: 85", -10 * math.log10(358.15 / 298.15)),
        ("antenna_gain_dbi: 3", 3),
    ],
)
def test_the_worse_direction_counts(layout, device, setting, change_db):
    before_db = link(layout()).margin_db
    found = link(layout((device, f"{device}, radio: {{{setting}}}")))
    assert found.margin_db == pytest.approx(before_db + change_db, abs=1e-5)
    terms = (
        found.awgn_snr_db,
        found.fading_margin_db,
        found.shadowing_margin_db,
        found.implementation_loss_db,
    )
    assert found.margin_db == pytest.approx(found.snr_db - sum(terms), abs=1e-5)


def test_rate_and_frame_size_are_the_sensors(layout):
    fast = ", radio: {rate_mbps: 54, frame_bytes: 1500}"
    plain_db = link(layout()).margin_db
    assert link(layout(("2.15]", "2.15]" + fast))).margin_db == plain_db
    assert link(layout(("1]", "1]" + fast))).margin_db < plain_db - 15


@pytest.mark.parametrize("place", ["[5, 0, 2.15]", "[5.1, 0, 2.15]"])
def test_nearer_than_a_metre_is_as_at_a_metre(layout, place):
    near, at_a_metre = link(layout(("[3, 0, 1]", place))), link(layout(("[3, 0, 1]", "[4, 0, 2.15]")))
    assert vars(near) | {"distance_m": 1} == vars(at_a_metre)


@pytest.mark.parametrize(
    ("monuments", "place", "loss_db"),
    [
        ("{x: [3.5, 3.6], loss_db: 6}, {x: [4, 4.1], loss_db: 2.5}", "[3, 0, 1]", 8.5),
        ("{x: [4, 4.1], z: [0, 1.2], loss_db: 6}", "[3, 0, 1]", 0),
        ("{x: [4.5, 5.5], y: [-0.5, 0.5], loss_db: 6}", "[5, 0, 0.5]", 0),
        ("{x: [2.5, 3.5], y: [-0.5, 0.5], loss_db: 6}", "[3, 0, 1]", 6),
    ],
)
def test_monuments(layout, monuments, place, loss_db):
    moved = ("[3, 0, 1]", place)
    clear = link(layout(moved))
    found = link(layout(moved, ("  seating", f"  monuments: [{monuments}]\n  seating")))
    assert found.obstacle_loss_db == loss_db
    assert found.margin_db == pytest.approx(clear.margin_db - loss_db, abs=1e-5)


@pytest.mark.parametrize(
    ("hull", "fore", "aft"),
    [
        ("width: 3.7", "0, 2.2205", "0, 2.2205"),
        ("width: 3.7", "1.8505, 1", "1.8505, 1"),
        ("outline: [[0, -2], [10, -2], [10, 3], [0, 2]]", "2.3005, 1", "2.5005, 1"),
    ],
)
def test_a_hair_outside_the_cabin_is_no_way_round_a_bulkhead(layout, hull, fore, aft):
    shape = "x: [4, 4.1]" if "width" in hull else "outline: [[4, -2], [4.1, -2], [4.1, 2.41], [4, 2.4]]"
    changes = ("3, 0, 1", f"3, {fore}"), ("5, 0, 2.15", f"5, {aft}")
    path = layout(("width: 3.7", f"{hull}\n  monuments: [{{{shape}, loss_db: 30}}]"), *changes)
    assert link(path).obstacle_loss_db == 30


def test_a_lower_noise_figure_does_not_improve_on_an_inherited_sensitivity(layout):
    extra = "radio: {sensitivity_dbm: -82}"
    quiet = [(place, f"{place}, radio: {{noise_figure_db: 2}}") for place in ("[3, 0, 1]", "[5, 0, 2.15]")]
    assert link(layout(*quiet, extra=extra)).margin_db == pytest.approx(link(layout(extra=extra)).margin_db)


def test_nearer_is_not_always_better(layout):
    extra = "  - {id: near, at: [3, 0, 2]}\nchannel: {path_loss: bachhuber-breakpoint}"
    assert [each.access_point for each in check(layout(extra=extra)).sensors[0].links] == ["ap", "near"]


def test_a_fer_beyond_the_table_is_a_bound(layout):
    loud, faint = (link(layout(extra=f"radio: {{tx_power_dbm: {dbm}}}")) for dbm in (30, -90))
    assert (loud.fer, loud.fer_bound, faint.fer, faint.fer_bound) == (1e-9, "upper", 0.99, "lower")
    assert link(layout()).fer_bound is None


def test_a_data_sheet_radio_meets_flat_rayleigh_fading(layout):
    found = link(layout(FIVE_METRES, extra=NARROWBAND))
    fading_db = -10 * math.log10(-math.log(1 - 1e-3))
    assert found.fading_margin_db == pytest.approx(fading_db, abs=1e-3)
    assert found.margin_db == pytest.approx(-20 - 52.953 + 100 - fading_db - 0.93 * 2.3263, abs=0.002)


def test_an_80211a_sensitivity_sets_the_implementation_loss(layout):
    """At its sensitivity, and with no fading, the radio must just reach 10% FER at 1000 bytes."""
    extra = "radio: {sensitivity_dbm: -82, frame_bytes: 1000}\nrequirements: {fer: 10%}"
    found = link(layout(extra=extra))
    assert -92.75 + found.awgn_snr_db + found.implementation_loss_db == pytest.approx(-82, abs=0.01)


@pytest.mark.parametrize("count", [1, 3])
def test_the_best_links_are_those_of_the_whole_matrix(root, count):
    rng = np.random.default_rng(3)
    places = rng.uniform((3.7, -1.8, 0.2), (38, 1.8, 2.2), (40, 3)).round(2).tolist()
    points = ", ".join(f"{{id: p{number}, at: {place}}}" for number, place in enumerate(places))
    layout = load(root / "layouts/a321.yaml", overrides=[f"access_points=[{points}]"])
    budget = Budget(layout, layout.channel.models[0])
    matrix_db = budget.margins_db(np.arange(442), np.arange(40))
    assert np.array_equal(best([budget], count).margins_db, -np.sort(-matrix_db)[:, :count])


def test_with_no_access_point_a_sensors_best_margin_is_minus_infinity(layout):
    cabin = load(layout(("access_points:\n  - {id: ap, at: [5, 0, 2.15]}\n", "")))
    ranking = best([Budget(cabin, cabin.channel.models[0])], 2)
    assert ranking.access_points.tolist() == [[-1, -1]]
    assert ranking.margins_db.tolist() == [[-math.inf, -math.inf]]
