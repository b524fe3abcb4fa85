"""Interference, against the formulas written out one device at a time.

The allowance for an interferer's fading and shadowing is set to 3 dB here. `test_monte_carlo.py` tests it.
"""

import json
import math

import numpy as np
import pytest

from waicplan import load
from waicplan.network import allowance
from waicplan.verdict.margins import Margins

NOISE_DBM = -92.747  # k T F B at 25 C, 9 dB and 16.25 MHz
SECOND = "  - {id: aft, at: [9, 0, 2.15], frequency_mhz: %s}\n"
TUNED = ("2.15]}", "2.15], frequency_mhz: 4210}")


@pytest.fixture(autouse=True)
def allowance_of_3_db(monkeypatch):
    monkeypatch.setattr(allowance, "allowance_db", lambda *_: 3.0)


def path_loss_db(start, end):
    """That of an interferer, which under 1 m falls as in free space."""
    if math.dist(start, end) < 1:
        return 45.55 + 20 * math.log10(max(math.dist(start, end), 0.03486))
    distance_m = math.dist(start, end)
    return 45.55 + 7.5 * math.log10(distance_m) + 25.7 * max(math.log10(distance_m / 4.12), 0)


def raised_db(powers_dbm, noise_dbm=NOISE_DBM):
    return 10 * math.log10(1 + sum(10 ** ((power_dbm - noise_dbm) / 10) for power_dbm in powers_dbm))


def both_ways_db(path):
    """The first sensor's interference on its link to the first access point, up and down."""
    budget, first = Margins(load(path)).budgets[0], np.array([0])
    return [budget.links(first, first, uplink).interference_db[0] for uplink in (True, False)]


def random_network(rng, hop_mhz):
    def device(name):
        radio = {"tx_power_dbm": int(rng.integers(-22, -10)), "antenna_gain_dbi": int(rng.integers(-2, 3))}
        place = rng.uniform((0, -1.8, 0.2), (60, 1.8, 2.2)).round(2).tolist()
        return {"id": name, "at": place, "radio": radio, "extra_loss_db": int(rng.integers(0, 2))}

    walls = [{"x": [x + 0.001, x + 0.002], "loss_db": 4} for x in (13, 31, 44)]
    return {
        "cabin": {"length": 60, "width": 3.7, "height": 2.22, "monuments": walls},
        "radio": {"attempts": 2 if hop_mhz else 1, "hop_mhz": hop_mhz},
        "network": {"interferers": [{"id": "alt", "received_dbm": -101, "from_mhz": 4235, "to_mhz": 4365}]},
        "sensors": [
            device(f"s{n}") | {"requirements": {"redundancy": int(rng.integers(1, 3))}} for n in range(70)
        ],
        "access_points": [
            device(f"p{n}") | {"frequency_mhz": int(rng.choice([4210, 4230, 4290, 4390]))} for n in range(7)
        ],
    }


@pytest.mark.parametrize(("seed", "hop_mhz"), [(0, 0), (1, 0), (2, 40)])
def test_each_other_group_adds_its_strongest_member(layout, seed, hop_mhz):
    typed = random_network(np.random.default_rng(seed), hop_mhz)
    sensors, points = typed["sensors"], typed["access_points"]
    margins = Margins(load(layout(text=json.dumps(typed))))
    (budget, ours, theirs), members = next(margins.serving()), {}
    for point in points:
        members.setdefault(point["frequency_mhz"], []).append(point)
    for sensor, point in zip(ours, theirs, strict=True):
        members[points[point]["frequency_mhz"]].append(sensors[sensor])

    def heard_dbm(sender, receiver):
        fore, aft = sorted((sender["at"][0], receiver["at"][0]))
        walls_db = sum(4 for wall in typed["cabin"]["monuments"] if fore < wall["x"][0] < aft)
        gains_db = sender["radio"]["antenna_gain_dbi"] + receiver["radio"]["antenna_gain_dbi"]
        loss_db = path_loss_db(sender["at"], receiver["at"]) + walls_db
        return sender["radio"]["tx_power_dbm"] + gains_db - loss_db + 3

    def expected_db(receiver, other, own_mhz):
        powers_dbm = [-101 if hop_mhz or 4225 < own_mhz < 4375 else -101 - 26]
        for mhz, group in members.items():
            senders = [each for each in group if each is not receiver and each is not other]
            slots = range(5 if hop_mhz else 1)
            apart = min(abs((mhz + 40 * n) % 200 - (own_mhz + 40 * n) % 200) for n in slots)
            if apart:
                powers_dbm.append(
                    max(heard_dbm(each, receiver) for each in senders) - (26 if apart == 20 else 40)
                )
        return raised_db(powers_dbm)

    up, down = (budget.links(ours, theirs, uplink) for uplink in (True, False))
    pairs = [(sensors[s], points[p], points[p]["frequency_mhz"]) for s, p in zip(ours, theirs, strict=True)]
    assert up.interference_db == pytest.approx([expected_db(p, s, mhz) for s, p, mhz in pairs], abs=0.005)
    assert down.interference_db == pytest.approx([expected_db(s, p, mhz) for s, p, mhz in pairs], abs=0.005)
    worst_db = np.full(len(sensors), np.inf)
    np.minimum.at(worst_db, ours, np.minimum(up.margin_db, down.margin_db))
    assert margins.margin_db == pytest.approx(worst_db)
    assert np.minimum(up.margin_db + up.interference_db, down.margin_db + down.interference_db) == (
        pytest.approx(budget.margin_db(ours, theirs))
    )


def test_one_frequency_takes_turns(layout):
    assert both_ways_db(layout(TUNED, extra=SECOND % 4210)) == [0, 0]


@pytest.mark.parametrize(
    ("frequency", "span", "rejection_db"),
    [
        (", frequency_mhz: 4210", "from_mhz: 4219, to_mhz: 4300", 0),
        (", frequency_mhz: 4210", "from_mhz: 4220, to_mhz: 4300", 26),
        (", frequency_mhz: 4210", "from_mhz: 4239, to_mhz: 4300", 26),
        (", frequency_mhz: 4210", "from_mhz: 4240, to_mhz: 4300", 40),
        (", frequency_mhz: 4210", "from_mhz: 4100, to_mhz: 4200", 26),
        (", frequency_mhz: 4210", "from_mhz: 4300, to_mhz: 4219", 0),
        (", frequency_mhz: 4210", "from_mhz: 4212, to_mhz: 4212", 0),
        ("", "from_mhz: 4380, to_mhz: 4385", 0),  # the channel could be any
        (", frequency_mhz: 4210", "from_mhz: 3700, to_mhz: 3980", 40),
    ],
)
def test_an_interferer_is_rejected_only_off_the_channel(layout, frequency, span, rejection_db):
    extra = f"network: {{interferers: [{{id: alt, received_dbm: -60, {span}}}]}}"
    found = both_ways_db(layout(("2.15]", "2.15]" + frequency), extra=extra))
    assert found == pytest.approx([raised_db([-60 - rejection_db])] * 2, abs=0.005)


@pytest.mark.parametrize(("from_mhz", "rejection_db"), [(3700, 40), (4265, 26), (4280, 0)])
def test_the_worst_channel_of_the_sequence_counts(layout, from_mhz, rejection_db):
    interferer = f"{{received_dbm: -60, from_mhz: {from_mhz}, to_mhz: {from_mhz + 5}}}"
    extra = f"network: {{hopping_sequence_mhz: [4210, 4290, 4390], interferers: [{interferer}]}}"
    assert both_ways_db(layout(TUNED, extra=extra)) == pytest.approx(
        [raised_db([-60 - rejection_db])] * 2, abs=0.005
    )


@pytest.mark.parametrize(("sequence", "rejection_db"), [("4210, 4390, 4290", 40), ("4210, 4390, 4370", 26)])
def test_the_worst_slot_of_two_groups_counts(layout, sequence, rejection_db):
    extra = SECOND % 4390 + f"network: {{hopping_sequence_mhz: [{sequence}]}}"
    expected_db = raised_db([-20 + 3 - rejection_db - path_loss_db([0], [4])])
    assert both_ways_db(layout(TUNED, extra=extra))[0] == pytest.approx(expected_db, abs=0.005)


@pytest.mark.parametrize(("apart_m", "gain_db"), [(1, 0), (0.25, 12.04), (0.01, 29.15), (0, 29.15)])
def test_a_near_interferer_grows_down_to_half_a_wavelength(layout, apart_m, gain_db):
    extra = (SECOND % 4390).replace("[9,", f"[{5 + apart_m},")
    expected_db = raised_db([-20 + 3 - 40 - 45.55 + gain_db])
    assert both_ways_db(layout(TUNED, extra=extra))[0] == pytest.approx(expected_db, abs=0.01)


def test_interference_has_the_peak_gain_at_both_ends(layout):
    extra = SECOND % 4230 + "radio: {antenna_gain_dbi: -1, peak_gain_dbi: 4}"
    expected_db = raised_db([-20 + 8 + 3 - 26 - path_loss_db([0], [4])])
    assert both_ways_db(layout(TUNED, extra=extra))[0] == pytest.approx(expected_db, abs=0.005)


def test_between_two_spaces_the_model_with_less_loss_counts(layout):
    lossy = "{shape: linear, l0_db: 60, n0: 3, sigma_db: 0.93}"
    hold = (
        f"{{id: hold, x: [2, 10], y: [-1, 1], z: [-1.4, -0.2], loss_db: 2, channel: {{path_loss: {lossy}}}}}"
    )
    extra = (SECOND % 4230).replace("[9, 0, 2.15]", "[5, 0, -0.85]") + f"compartments: [{hold}]"
    expected_db = raised_db([-20 + 3 - 26 - 2 - path_loss_db([0], [3])])
    assert both_ways_db(layout(TUNED, extra=extra))[0] == pytest.approx(expected_db, abs=0.005)


@pytest.mark.parametrize("tolerance_m", [0, 0.05])
def test_a_monument_round_both_ends_shields_nothing(layout, tolerance_m):
    galley = ("  seating", "  monuments: [{x: [4, 9.5], loss_db: 30}]\n  seating")
    points = (SECOND % 4230).replace("2.15", "1.5")
    extra = points + f"requirements: {{position_tolerance: {tolerance_m}}}"
    expected_db = raised_db([-20 + 3 - 26 - path_loss_db([0], [4 - 2 * tolerance_m])])
    found_db = both_ways_db(layout(TUNED, ("0, 2.15", "0, 1.5"), galley, extra=extra))
    assert found_db[0] == pytest.approx(expected_db, abs=0.005)


def test_an_interferer_may_come_nearer_by_the_tolerance(layout):
    extra = SECOND % 4230 + "requirements: {position_tolerance: 0.25}"
    expected_db = raised_db([-20 + 3 - 26 - path_loss_db([0], [3.5])])
    assert both_ways_db(layout(TUNED, extra=extra))[0] == pytest.approx(expected_db, abs=0.005)


@pytest.mark.parametrize(("edge_m", "loss_db"), [(0.05, 0), (0.5, 20)])
def test_a_monument_shields_only_if_it_is_sure_to_be_in_the_way(layout, edge_m, loss_db):
    wall = ("  seating", f"  monuments: [{{x: [7, 8], y: [-1, {edge_m}], loss_db: 20}}]\n  seating")
    extra = SECOND % 4230 + "requirements: {position_tolerance: 0.1}"
    expected_db = raised_db([-20 + 3 - 26 - path_loss_db([0], [3.8]) - loss_db])
    assert both_ways_db(layout(TUNED, wall, extra=extra))[0] == pytest.approx(expected_db, abs=0.005)


def test_the_source_is_named(layout):
    extra = SECOND % 4230 + "network: {interferers: [{id: alt, received_dbm: -110}]}"
    first = np.array([0])
    (heard,) = Margins(load(layout(TUNED, extra=extra))).sources(first, first, np.array([True]))
    assert [(each.id, each.frequency_mhz) for each in heard] == [("aft", 4230), ("alt", None)]
    assert heard[0].received_dbm == pytest.approx(-43 - path_loss_db([0], [4]))
