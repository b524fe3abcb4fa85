import csv
import math

import numpy as np
import pytest
from scipy import special, stats

from waicplan.channel import flat_fading
from waicplan.channel.diversity import Diversity
from waicplan.channel.flat_fading import error_rate, margin_db
from waicplan.phy import make_flat_tables, oqpsk

RECEIVERS = [(1, "selection")] + [(count, way) for count in (2, 3, 4) for way in ("mrc", "selection")]
SETTINGS = [Diversity(*receiver, attempts, 5.0) for receiver in RECEIVERS for attempts in (1, 2, 3, 4)]
FERS = np.geomspace(1e-9, 0.5, 14).tolist()


def correlation(diversity, gamma_ns):
    offsets_hz = 1e6 * diversity.hop_mhz * np.arange(diversity.attempts)
    return 1 / (1 + 2j * np.pi * np.subtract.outer(offsets_hz, offsets_hz) * gamma_ns * 1e-9)


def plain_powers(diversity, gamma_ns, frames, rng):
    """The combined power [frame, attempt], by plain Monte Carlo."""
    values, vectors = np.linalg.eigh(correlation(diversity, gamma_ns))
    white = rng.standard_normal((frames, diversity.antennas, 2 * diversity.attempts)).view(complex)
    powers = np.abs(white @ (vectors * np.sqrt(np.maximum(values, 0) / 2)).T) ** 2
    return powers.sum(axis=1) if diversity.combining == "mrc" else powers.max(axis=1)


def test_the_reference_margins(shared):
    with (shared / "reference/narrowband_margin.csv").open() as file:
        rows = list(csv.DictReader(file))
    # Two rows have a negative standard error, and stop at -5 dB. Plain Monte Carlo covers them below.
    rows = [row for row in rows if float(row["standard_error_db"]) >= 0]
    assert len(rows) == 142
    for row in rows:
        diversity = Diversity(
            int(row["antennas"]), row["combining"], int(row["attempts"]), float(row["hop_mhz"])
        )
        found_db = margin_db(float(row["fer"]), np.array(float(row["delay_constant_ns"])), diversity)
        doubt_db = 2 * float(row["standard_error_db"])
        assert -0.03 - doubt_db < found_db - float(row["fading_margin_db"]) < 0.07 + doubt_db, row


@pytest.mark.parametrize("antennas", [1, 2, 3, 4])
def test_one_attempt_follows_the_closed_forms(antennas):
    for fer in FERS:
        thresholds = {
            "mrc": special.gammaincinv(antennas, fer),
            "selection": -math.log1p(-(fer ** (1 / antennas))),
        }
        for combining, threshold in thresholds.items():
            found_db = margin_db(fer, np.array([5.0, 900.0]), Diversity(antennas, combining))
            assert found_db == pytest.approx(-10 * math.log10(threshold), abs=0.01 if antennas > 1 else 1e-9)


@pytest.mark.parametrize("hop_mhz", [0.001, 0.013, 0.2, 3, 100])
def test_two_attempts_follow_the_bivariate_rayleigh_distribution(hop_mhz):
    """Given the first gain, the second's power has a noncentral chi-squared distribution."""
    diversity = Diversity(attempts=2, hop_mhz=hop_mhz)
    shared_power = abs(correlation(diversity, 7)[0, 1]) ** 2
    nodes, weights = np.polynomial.legendre.leggauss(200)
    for fer in FERS:
        threshold = 10 ** (-margin_db(fer, np.array(7.0), diversity) / 10)
        if threshold > 1000 * (1 - shared_power):
            continue  # the second gain follows the first too closely for these nodes
        first, scale = threshold * (nodes + 1) / 2, 2 / (1 - shared_power)
        second_fails = stats.ncx2.cdf(scale * threshold, 2, scale * shared_power * first)
        assert 0.97 * fer < (weights * np.exp(-first) * second_fails).sum() * threshold / 2 < 1.002 * fer


@pytest.mark.parametrize("diversity", [setting for setting in SETTINGS if setting.attempts > 1], ids=str)
def test_high_error_rates_follow_plain_monte_carlo(diversity):
    rng = np.random.default_rng(SETTINGS.index(diversity))
    gamma_ns, frames, length = np.exp(rng.uniform(1.7, 5)), 40_000, int(rng.integers(1, 128))
    powers = plain_powers(diversity, gamma_ns, frames, rng)
    for fer in (0.01, 0.17, 0.5, 0.95):
        hard = (powers.max(axis=1) < 10 ** (-margin_db(fer, gamma_ns, diversity) / 10)).mean()
        snr_db = oqpsk.required_snr_db(length, fer, gamma_ns, diversity) + 10 * np.log10(powers)
        grid_db = np.linspace(-15, 10, 1001)
        soft = np.interp(snr_db, grid_db, oqpsk.awgn_frame_error_rate(length, grid_db)).prod(axis=1).mean()
        doubt = 4 * math.sqrt(fer * (1 - fer) / frames)
        for found in (hard, soft):
            assert fer - doubt - 0.04 * fer * (1 - fer) < found < fer + doubt


@pytest.mark.parametrize("diversity", SETTINGS, ids=str)
def test_margins_fall_with_gamma_fer_and_attempts_and_invert(diversity):
    gamma_ns = np.geomspace(1e-4, 1e4, 300).reshape(3, -1)
    rounding_db = 0.0005  # of the table, against the closed form for one antenna and one attempt
    fewer = diversity._replace(attempts=max(diversity.attempts - 1, 1))
    for needed_db, rate in (
        (margin_db, error_rate),
        (lambda *rest: oqpsk.required_snr_db(9, *rest), lambda *rest: oqpsk.frame_error_rate(9, *rest)),
    ):
        margins_db = np.array([needed_db(fer, gamma_ns, diversity).ravel() for fer in FERS])
        assert (np.diff(margins_db, axis=0) < 0).all()
        assert (np.diff(margins_db, axis=1) < 1e-9).all()
        assert (margins_db < [needed_db(fer, gamma_ns, fewer).ravel() + rounding_db for fer in FERS]).all()
        assert rate(margins_db, gamma_ns.ravel(), diversity) / np.c_[FERS] == pytest.approx(1)
        rates = rate(np.linspace(-500, 500, 2001), np.array(30.0), diversity)
        assert rates[0] == 1
        assert rates[-1] < 1e-40
        assert (np.diff(rates) <= 0).all()


def test_attempts_without_a_hop_earn_nothing():
    gamma_ns = np.array([5.0, 1e4])
    assert margin_db(1e-3, gamma_ns, Diversity(attempts=4)) == pytest.approx(29.998, abs=0.001)


@pytest.mark.parametrize(("table", "frame_bytes"), [(flat_fading, None), (oqpsk, 24)])
def test_the_tables_are_what_their_command_makes(table, frame_bytes):
    key = f"{frame_bytes},2,selection,3,-1," if frame_bytes else "2,selection,3,-1,"
    (line,) = [line for line in table.TABLE_PATH.read_text("ascii").splitlines() if line.startswith(key)]
    made_db = make_flat_tables.OutageIntegral(Diversity(2, "selection", 3), frame_bytes).powers_db(0.5)
    shipped_db = np.array(line.removeprefix(key).split(","), dtype=float)
    assert shipped_db == pytest.approx(made_db + make_flat_tables.GUARD_DB, abs=0.02)
