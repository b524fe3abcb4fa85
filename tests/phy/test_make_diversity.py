import json
import sys

import numpy as np
import pytest

from waicplan.channel.diversity import Diversity
from waicplan.phy import diversity_formula, fer_table, make_diversity
from waicplan.phy.diversity import CAUTION_DB, frame_error_rate, required_snr_db
from waicplan.phy.rates import DATA_SUBCARRIERS, RATES
from waicplan.phy.table.diversity_fit import cases
from waicplan.phy.table.diversity_points import MeasuredPoint, PointsJob
from waicplan.phy.table.importance import TiltedChannel
from waicplan.phy.table.joint_fades import JointFades
from waicplan.phy.table.known_channel import mean_error_events
from waicplan.phy.table.subcarrier_link import SubcarrierLink
from waicplan.phy.table.union_bound import union_bound


def plain_fer(link, frame_bytes, snr_db, gamma_ns, diversity, frames, rng):
    """Frames decoded through a line of echoes, with no weights, no bound and no correlation matrix."""
    delays_ns = -gamma_ns * np.log1p(-(np.arange(96) + 0.5) / 96)  # equal shares of the profile's power
    taps = rng.normal(scale=np.sqrt(0.5 / 96), size=(frames, diversity.antennas, 2 * 96)).view(complex)
    for attempt in range(diversity.attempts):
        mhz = attempt * diversity.hop_mhz + 0.3125 * np.array(DATA_SUBCARRIERS)
        gains = taps.reshape(-1, 96) @ np.exp(-2e-3j * np.pi * np.outer(delays_ns, mhz))
        power = (np.abs(gains) ** 2).reshape(len(taps), diversity.antennas, -1).sum(axis=1)
        taps = taps[link.failure_shares(power * 10 ** (snr_db / 10), [frame_bytes], 1)[:, 0] > 0]
    return len(taps) / frames


@pytest.mark.parametrize(
    ("rate", "frame_bytes", "gamma_ns", "diversity"),
    [
        (6, 40, 7, Diversity(1, "mrc", 3, 25)),
        (9, 3, 20, Diversity(3)),
        (24, 150, 12, Diversity(2, "mrc", 2, 33)),
    ],
)
def test_weighted_draws_and_the_shipped_fit_agree_with_plain_decoding(rate, frame_bytes, gamma_ns, diversity):
    rng = np.random.default_rng(rate)
    link, snr_db = (
        SubcarrierLink(RATES[rate], rng),
        required_snr_db(rate, frame_bytes, 0.03, gamma_ns, diversity),
    )
    plain = plain_fer(link, frame_bytes, snr_db, gamma_ns, diversity, 20_000, rng)
    fades = JointFades(TiltedChannel(RATES[rate], gamma_ns), diversity)
    weighted, error = fades.estimate_fer(link, frame_bytes, float(snr_db), 3000, rng)
    assert abs(weighted - plain) < 3 * np.hypot(error, np.sqrt(plain / 20_000)) < 0.3 * plain
    assert 0 < required_snr_db(rate, frame_bytes, plain, gamma_ns, diversity) - snr_db < 0.7


def test_rare_failures_of_attempts_far_apart_are_a_power_of_the_tables():
    rate, rng = RATES[6], np.random.default_rng(1)
    snr_db = float(fer_table.required_snr_db(6, 50, 1e-4, 40))
    fades = JointFades(TiltedChannel(rate, 40), Diversity(1, "mrc", 2, 1e5))
    found, _ = fades.estimate_fer(SubcarrierLink(rate, rng), 50, snr_db, 4000, rng)
    assert fer_table.required_snr_db(6, 50, np.sqrt(found), 40) == pytest.approx(snr_db, abs=0.2)


@pytest.mark.parametrize("rate", [6, 9])
def test_the_trellis_bound_lies_a_little_above_the_union_bound_without_fading(rate):
    snr_db = fer_table.awgn_snr_db(rate, 100, 1e-5)
    events = mean_error_events(RATES[rate], np.full((1, 48), 10 ** (snr_db / 10)), 100)
    assert 1 < events[0] / union_bound(RATES[rate], [100], snr_db)[0] < 2.5


def test_the_command_measures_what_is_missing_and_recovers_the_formula_behind_its_points(
    tmp_path, monkeypatch, capsys
):
    """One batch is made of the shipped fit's own values. The other is measured, and so tests that fit."""
    rng, made_up = np.random.default_rng(2), []
    for antennas, attempts in [(1, 2), (1, 4), (2, 1), (2, 3), (4, 1), (4, 2)] * 8:
        diversity, frame_bytes = (
            Diversity(antennas, "mrc", attempts, rng.uniform(20, 50)),
            int(rng.integers(1, 99)),
        )
        for gamma_ns, fer in np.exp(rng.uniform(np.log([5, 1e-9]), np.log([250, 0.5]), (10, 2))).tolist():
            snr_db = float(required_snr_db(6, frame_bytes, fer, gamma_ns, diversity)) - CAUTION_DB
            made_up.append(
                MeasuredPoint(6, frame_bytes, gamma_ns, antennas, attempts, diversity.hop_mhz, snr_db, fer, 0)
            )
    given, missing = PointsJob(1, 7, 0.5), PointsJob(8, 7, 0.5)
    given.path(tmp_path).write_text(json.dumps(made_up))
    monkeypatch.setattr(make_diversity, "batches", lambda seed, effort: [given, missing])
    output = tmp_path / "fit.csv"
    monkeypatch.setattr(sys, "argv", ["", "--work", str(tmp_path), "--output", str(output), "--workers", "1"])
    make_diversity.main()
    assert capsys.readouterr().err == "1 of 1 measured\n"

    refitted = diversity_formula.read_fit(output.read_text())
    refitted_db = cases(made_up).snr_db(refitted, np.log([point.fer for point in made_up]))
    assert refitted_db == pytest.approx([point.snr_db for point in made_up], abs=0.15)
    measured = [MeasuredPoint(*point) for point in json.loads(missing.path(tmp_path).read_text())]
    assert len(measured) == 18
    for point in measured:
        diversity = Diversity(point.antennas, "mrc", point.attempts, point.hop_mhz)
        snr_db = point.snr_db + np.array([1, -0.3])
        lowest, highest = frame_error_rate(6, point.frame_bytes, snr_db, point.gamma_ns, diversity)
        assert lowest <= max(point.fer, fer_table.FER_TABLE_RANGE[0]) <= highest, point
