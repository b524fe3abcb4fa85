import math

import numpy as np
import pytest

from waicplan.layout.reader import load
from waicplan.phy.fer_table import frame_error_rate
from waicplan.simulation import runner
from waicplan.simulation.interval import frames_to_confirm, interval
from waicplan.simulation.links import named_links, tightest_links
from waicplan.simulation.sweep import default_layout, sweep
from waicplan.simulation.trial import Conditions
from waicplan.verdict.check import judge

IDEAL = Conditions(frames=700, receiver="ideal", median=False, offset_hz=10e3, seed=1)
WIDE = ["channel.path_loss=chiu-breakpoint", "channel.delay=chiu-linear", "radio.frame_bytes=10"]
SENSOR = "  - {id: s1, at: [3, 0, 1]}\n"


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
        frame_error_rate(6, 10, snr_db, gamma_ns).mean(), rel=0.01
    )
    assert trial.budget_fer(IDEAL) == pytest.approx(
        frame_error_rate(6, 10, snr_db - 3, gamma_ns).mean(), rel=0.01
    )
    assert trial.predicted_fer(IDEAL._replace(receiver="practical")) == trial.budget_fer(IDEAL)


def test_the_ideal_receiver_meets_the_prediction_with_and_without_shadowing():
    trials = sweep(default_layout(WIDE), [12])
    drawn, held = (runner.run(trials, IDEAL._replace(frames=8000, median=m))[0] for m in (False, True))
    for point in (drawn, held):
        assert point.fer == pytest.approx(point.predicted_fer, abs=3 * math.sqrt(point.predicted_fer / 8000))
    assert drawn.fer_low > held.fer_high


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
        (1000, 0.99, "undecided"),  # which is only the table's bound
    ],
)
def test_the_outcome_follows_the_interval(errors, budget_fer, outcome):
    assert (
        runner.Point(None, 1000, errors, *interval(errors, 1000), budget_fer, budget_fer).outcome == outcome
    )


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
