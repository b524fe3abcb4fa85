import math

import numpy as np
import pytest

from waicplan.layout.reader import load
from waicplan.phy.fer_table import continued_fer
from waicplan.simulation import runner
from waicplan.simulation.interval import frames_to_confirm, interval
from waicplan.simulation.links import named_links, tightest_links
from waicplan.simulation.sweep import default_layout, sweep
from waicplan.simulation.trial import Conditions
from waicplan.verdict.check import judge

IDEAL = Conditions(frames=700, receiver="ideal", median=False, offset_hz=10e3, seed=1)
WIDE = ["channel.path_loss=chiu-breakpoint", "channel.delay=chiu-linear", "radio.frame_bytes=10"]
NARROWBAND = ["radio.bandwidth_mhz=2", "radio.sensitivity_dbm=-95"]
SENSOR = "  - {id: s1, at: [3, 0, 1]}\n"
HOLD = (
    "sensors:\n",
    "compartments:\n"
    "  - {id: hold, x: [1, 9], y: [-1, 1], z: [-1.5, -0.2], loss_db: 10, channel: {delay: chiu-linear}}\n"
    "sensors:\n",
)
JAMMER = "network:\n  interferers: [{id: altimeter, received_dbm: -88, from_mhz: 4200, to_mhz: 4400}]\n"


def ends(trials):
    return [(trial.sensor.id, trial.access_point.id) for trial in trials]


@pytest.mark.parametrize(("errors", "frames"), [(1, 2), (1, 1000), (7, 50), (300, 900), (899, 900)])
def test_each_end_of_the_interval_leaves_two_and_a_half_percent(errors, frames):
    def chance(counts, rate):
        return sum(math.comb(frames, k) * rate**k * (1 - rate) ** (frames - k) for k in counts)

    low, high = interval(errors, frames)
    assert chance(range(errors + 1), high) == pytest.approx(0.025)
    assert 1 - chance(range(errors), low) == pytest.approx(0.025)


@pytest.mark.parametrize("frames", [1, 1000, 10**9])
def test_with_no_errors_or_no_successes_the_interval_is_a_bound(frames):
    assert interval(0, frames) == (0, pytest.approx(1 - 0.025 ** (1 / frames)))
    assert interval(frames, frames) == (pytest.approx(0.025 ** (1 / frames)), 1)


def test_a_large_count_has_the_normal_interval():
    half = 1.95996 * math.sqrt(0.2 * 0.8 / 1e8)
    assert np.subtract(interval(20_000_000, 10**8), 0.2) == pytest.approx([-half, half], rel=1e-3)


def test_the_frames_needed_to_confirm_are_just_enough():
    frames = frames_to_confirm(2e-4)
    assert interval(0, frames)[1] <= 2e-4 < interval(0, frames - 1)[1]


def test_the_defaults_give_the_models_worked_example():
    (trial,) = sweep(default_layout([]), [5])
    assert (trial.snr_db, trial.delay_constant_ns) == pytest.approx((19.79, 30.08), abs=0.005)


def test_a_sweep_takes_the_layouts_radio_and_channel_but_not_its_monuments(layout):
    wall = "  height: 2.22\n", "  height: 2.22\n  monuments: [{x: [0, 0.5], loss_db: 20}]\n"
    path = layout(wall, extra="radio: {antenna_gain_dbi: 2}\nchannel: {extra_loss_db: 1}\n")
    assert sweep(load(path), [5])[0].snr_db == pytest.approx(19.79 + 2 * 2 - 1, abs=0.005)


def test_shadowing_and_gamma_are_drawn_with_the_models_spread_and_floor():
    (trial,) = sweep(default_layout(WIDE), [2])
    draws = np.array([-3.0, 0, 1])
    snr_db, gamma_ns = trial.channel(draws, draws, median=False)
    assert trial.snr_db - snr_db == pytest.approx(2.74 * draws)
    assert gamma_ns == pytest.approx([5, 23.2, 32.6])
    assert np.ptp(trial.channel(draws, draws, median=True), axis=1).tolist() == [0, 0]


def test_the_prediction_is_the_tables_mean_over_shadowing_and_gamma():
    (trial,) = sweep(default_layout(WIDE), [8])
    snr_db, gamma_ns = trial.channel(*np.random.default_rng(1).standard_normal((2, 400_000)), median=False)
    assert trial.predicted_fer(IDEAL) == pytest.approx(
        continued_fer(6, 10, snr_db, gamma_ns).mean(), rel=0.01
    )
    assert trial.budget_fer(IDEAL) == pytest.approx(
        continued_fer(6, 10, snr_db - 3, gamma_ns).mean(), rel=0.01
    )
    assert trial.predicted_fer(IDEAL._replace(receiver="practical")) == trial.budget_fer(IDEAL)


def test_the_ideal_receiver_meets_the_prediction_with_and_without_shadowing():
    trials = sweep(default_layout(WIDE), [12])
    drawn, held = (runner.run(trials, IDEAL._replace(frames=8000, median=m))[0] for m in (False, True))
    for point in (drawn, held):
        assert point.fer == pytest.approx(point.predicted_fer, abs=3 * math.sqrt(point.predicted_fer / 8000))
    assert drawn.fer_low > held.fer_high


def test_packets_with_antennas_and_attempts_agree_with_the_budget():
    measures = ["radio.antennas=2", "radio.attempts=2", "radio.hop_mhz=20", "radio.frame_bytes=20"]
    (trial,) = sweep(default_layout(measures), [27])
    held = IDEAL._replace(frames=1500, median=True)
    (ideal,), (practical,) = (runner.run([trial], held._replace(receiver=r)) for r in ("ideal", "practical"))
    weaker, stronger = (trial._replace(snr_db=trial.snr_db + db).predicted_fer(held) for db in (-0.2, 0.2))
    assert ideal.errors > 100
    assert stronger < ideal.fer_high
    assert ideal.fer_low < weaker
    assert ideal.fer_high < practical.fer < practical.fer_high < practical.budget_fer


@pytest.mark.parametrize("distance_m", [36, 45])
def test_the_prediction_holds_where_nearly_every_frame_is_lost(distance_m):
    (point,) = runner.run(sweep(default_layout(WIDE), [distance_m]), IDEAL._replace(frames=3000))
    assert point.fer > 0.97
    assert point.predicted_fer == pytest.approx(point.fer, abs=0.001 + 3 * math.sqrt((1 - point.fer) / 3000))


@pytest.mark.parametrize("receiver", ["ideal", "practical"])
@pytest.mark.parametrize("kind", [NARROWBAND, ["radio.kind=802.15.4", "radio.sensitivity_dbm=-95"]])
@pytest.mark.parametrize(
    "measures", ["", "antennas=2", "antennas=3 combining=mrc attempts=2 hop_mhz=2", "attempts=4 hop_mhz=5"]
)
def test_flat_fading_meets_its_prediction(kind, measures, receiver):
    settings = [*WIDE[:2], *kind, *(f"radio.{each}" for each in measures.split())]
    trials = sweep(default_layout(settings), [14, 38])
    points = runner.run(trials, IDEAL._replace(frames=20_000, receiver=receiver), 1)
    assert points[-1].errors > 500
    for point in points:
        expected = 20_000 * point.predicted_fer
        assert point.errors == pytest.approx(expected, abs=4 * math.sqrt(expected) + 1)


def test_a_narrowband_radio_fails_as_the_exponential_distribution_says():
    """At 5 m it receives -72.96 dBm, which is 3 dB over this sensitivity."""
    trials = sweep(default_layout(["radio.bandwidth_mhz=2", "radio.sensitivity_dbm=-75.96"]), [5])
    (point,) = runner.run(trials, IDEAL._replace(frames=50_000, median=True))
    assert point.fer == pytest.approx(1 - math.exp(-(10**-0.3)), abs=0.007)


def test_a_result_depends_on_the_seed_but_not_on_the_workers_or_the_other_links():
    trials, conditions = sweep(default_layout(WIDE), [14, 17, 20]), IDEAL._replace(receiver="practical")
    reports = []
    alone = runner.run(trials, conditions, 1, lambda *report: reports.append(report))
    assert runner.run(trials, conditions, 3) == alone
    assert runner.run(trials[1:2], conditions) == alone[1:2]
    assert runner.run(trials, conditions._replace(seed=2)) != alone
    assert reports == sorted(reports)
    assert reports[-1] == (2100, 2100)


@pytest.mark.parametrize(
    ("errors", "budget_fer", "outcome"),
    [
        (0, 0.004, "cautious"),
        (0, 0.003, "undecided"),
        (100, 0.085, "undecided"),
        (100, 0.08, "optimistic"),
        (1000, 0.995, "undecided"),  # closer to 1 than the prediction is sure of
        (1000, 0.98, "optimistic"),
    ],
)
def test_the_outcome_follows_the_interval(errors, budget_fer, outcome):
    (trial,) = sweep(default_layout([]), [5])
    point = runner.TrialResult(trial, 1000, errors, *interval(errors, 1000), budget_fer, budget_fer)
    assert point.outcome == outcome


@pytest.mark.parametrize(("errors", "outcome"), [(70, "cautious"), (125, "undecided"), (145, "optimistic")])
def test_chance_alone_does_not_refute_an_exact_budget(errors, outcome):
    """125 is 2.6 deviations over the 100 expected, and 145 is 4.7."""
    (trial,) = sweep(default_layout(NARROWBAND), [5])
    assert runner.TrialResult(trial, 1000, errors, *interval(errors, 1000), 0.1, 0.1).outcome == outcome


def test_the_tightest_links_come_first_and_mirror_images_count_once(layout):
    sensors = (
        "  - {id: left, at: [1, -1, 1]}\n  - {id: right, at: [1, 1, 1]}\n"
        "  - {id: strict, at: [5, 0, 1], requirements: {min_margin_db: 12}}\n"
    )
    verdict = judge(load(layout((SENSOR, SENSOR + sensors))))
    assert ends(tightest_links(verdict, 2)) == [("strict", "ap"), ("left", "ap")]
    assert len(tightest_links(verdict, 9)) == 3


def test_a_link_with_a_warning_about_its_echoes_is_tested_however_wide_its_margin(layout):
    fast = "  - {id: fast, at: [9, 0, 1], radio: {rate_mbps: 54}, requirements: {min_margin_db: 0}}\n"
    extra = (
        "radio: {tx_power_dbm: 20}\nrequirements: {min_margin_db: 40}\n"
        "channel: {delay: {shape: linear, gamma0_ns: 60, slope_ns: 25, sigma_ns: 0}}\n"
    )
    verdict = judge(load(layout((SENSOR, SENSOR + fast), extra=extra)))
    assert ends(tightest_links(verdict, 1)) == [("s1", "ap"), ("fast", "ap")]


def test_each_delay_model_is_tested_under_the_worst_path_loss(layout):
    extra = "channel: {path_loss: [a321-linear, chiu-breakpoint], delay: [a321-log, chiu-linear]}\n"
    verdict = judge(load(layout(extra=extra)))
    for trials in (tightest_links(verdict, 3), named_links(verdict, ["s1"], None)):
        names = [trial.model.name for trial in trials]
        assert names == ["chiu-breakpoint / a321-log", "chiu-breakpoint / chiu-linear"]


def test_a_named_sensor_is_tested_on_every_link_that_it_relies_on(layout):
    more = "  - {id: near, at: [3, 0, 2]}\n  - {id: far, at: [9, 0, 2]}\nrequirements: {redundancy: 2}\n"
    verdict = judge(load(layout(extra=more)))
    assert ends(named_links(verdict, ["s1", "s1"], None)) == [("s1", "ap"), ("s1", "near")]
    assert ends(named_links(verdict, ["s1"], "far")) == [("s1", "far")]


def test_a_link_is_sent_both_ways_where_its_ends_have_different_antennas(layout):
    verdict = judge(load(layout(("2.15]}", "2.15], radio: {antennas: 2}}"))))
    for trials in (tightest_links(verdict, 1), named_links(verdict, ["s1"], None)):
        ways = [(trial.name, trial.frames.diversity.antennas) for trial in trials]
        assert ways == [("ap to s1", 1), ("s1 to ap", 2)]


def test_a_link_into_a_compartment_is_tested_in_the_channel_of_each_end(layout):
    verdict = judge(load(layout(HOLD, (SENSOR, SENSOR + "  - {id: low, at: [3, 0, -1]}\n"))))
    delays = [(trial.sensor.id, trial.model.delay.name) for trial in tightest_links(verdict, 3)]
    assert delays == [("low", "a321-linear"), ("s1", "a321-linear"), ("low", "chiu-linear")]


def test_a_sweep_leaves_out_compartments_tolerance_and_interference(layout):
    extra = f"requirements: {{position_tolerance: 0.3}}\n{JAMMER}"
    trials = sweep(load(layout(HOLD, extra=extra)), [5])
    assert [trial.budget_fer(IDEAL) for trial in trials] == [
        sweep(default_layout([]), [5])[0].budget_fer(IDEAL)
    ]


@pytest.mark.parametrize(
    "radio", ["rate_mbps: 12", "kind: 802.15.4", "bandwidth_mhz: 2, sensitivity_dbm: -99"]
)
def test_a_trial_has_the_budgets_fer_under_tolerance_interference_and_compartments(layout, checked, radio):
    extra = (
        f"radio: {{{radio}, tx_power_dbm: -18, antennas: 2, attempts: 2, hop_mhz: 20}}\n"
        f"requirements: {{position_tolerance: 0.3}}\n{JAMMER}"
    )
    path = layout(HOLD, ("[3, 0, 1]", "[3, 0, -1], extra_loss_db: 1"), extra=extra)
    (link,) = checked(path)["sensors"][0]["links"]
    trial = min(tightest_links(judge(load(path)), 1), key=lambda trial: trial.margin_db)
    assert trial.interference_db > 3
    assert 1e-8 < link["fer"] < 0.9
    assert trial.budget_fer(IDEAL._replace(median=True)) == pytest.approx(link["fer"], rel=1e-4)
