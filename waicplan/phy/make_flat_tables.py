"""Computes the flat-fading tables: `python -m waicplan.phy.make_flat_tables`. It needs scipy.

The gains of all antennas and attempts are one Gaussian vector. Along any direction, the chance that it is
short enough for every attempt to fail is a gamma distribution's, so only directions are sampled. They are
drawn as in a deep fade and weighted back, which makes a FER of 1e-10 as cheap as one of 0.1.
"""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import optimize, special, stats

from waicplan.base.arrays import Floats
from waicplan.base.atomic import write_atomically
from waicplan.channel import flat_fading
from waicplan.channel.diversity import Diversity
from waicplan.channel.margin_table import FERS, correlation, row_key
from waicplan.phy import oqpsk

SAMPLES = 2**14
GUARD_DB = 0.02  # added where attempts are hopped, to cover the error of sampling and interpolation
NARROWBAND_LOG_PHASES = range(-16, 6)  # from below 1 kHz at 5 ns, up to attempts that are independent
OQPSK_LOG_PHASES = range(-5, 6)  # from below 2 MHz at 5 ns
_BIN = 0.002  # samples are pooled in bins this wide in the natural log of power


class OutageIntegral:
    """The chance that every attempt fails, for one setting. `frame_bytes` is None for a hard threshold.

    An 802.15.4 frame is lost with a chance that falls with its SNR. That is the same as a hard threshold
    which each attempt draws afresh.
    """

    def __init__(
        self, diversity: Diversity, frame_bytes: int | None, samples: int = SAMPLES, seed: int = 0
    ) -> None:
        self._diversity = diversity
        antennas, attempts = diversity.antennas, diversity.attempts
        points = stats.qmc.Sobol(attempts * (2 * antennas + 1), seed=seed).random(samples).T + 2.0**-31
        normals = special.ndtri(points[attempts:]).reshape(2, attempts, antennas, samples)
        self._white = (normals[0] + 1j * normals[1]).reshape(attempts, -1)
        self._energy = (normals**2).sum(axis=(0, 2))  # shape (eigenvectors, samples)
        self._plain = _thresholds(frame_bytes, points[:attempts], 1)
        self._raised = _thresholds(frame_bytes, points[:attempts], 1 + antennas / 4)

    def powers_db(self, phase: float, fers: tuple[float, ...] = FERS) -> Floats:
        """Return the mean power that gives each of the rising `fers`, at this `hop_phase`."""
        values, vectors = np.linalg.eigh(correlation(self._diversity.attempts, np.array(phase)))
        # With their phases fixed, the same samples serve neighbouring rows, and the table is smooth.
        vectors, values = vectors * np.exp(-1j * np.angle(vectors[0])), np.maximum(values, 0)
        log_power, found = -10.0, []
        for fer in reversed(fers):
            for _ in range(20):
                guess, log_power = log_power, self._solve(values, vectors, fer, log_power)
                if abs(log_power - guess) < 0.3:
                    break
            found.append(log_power)
        return np.array([10 * log_power / math.log(10) for log_power in reversed(found)])

    def _solve(self, values: Floats, vectors: Floats, fer: float, log_guess: float) -> float:
        """Return the log of the mean power for `fer`, from samples that suit a mean power near the guess.

        `values` and `vectors` are the eigenvalues and eigenvectors of the attempts' correlation.
        """
        antennas, combining, attempts, _ = self._diversity
        thresholds, likelihood = self._raised if fer < 0.01 else self._plain
        faded = thresholds.mean() * np.exp(-log_guess) / (antennas + 1 if combining == "mrc" else 2)
        shrink = _shrinkage(values, faded)
        gains = (vectors * np.sqrt(values * shrink)) @ self._white
        powers = (gains.real**2 + gains.imag**2).reshape(attempts, antennas, -1)
        combined = powers.sum(axis=1) if combining == "mrc" else powers.max(axis=1)
        length, order = shrink @ self._energy, antennas * attempts
        weights = likelihood * shrink.prod() ** antennas * (self._energy.sum(axis=0) / length) ** order
        bins = np.rint(np.log(length / (combined / thresholds).max(axis=0)) / _BIN).astype(int)
        pooled = np.bincount(bins - bins.min(), weights) / len(weights)
        used = np.flatnonzero(pooled)
        reach = (used + bins.min()) * _BIN

        def excess(log_power: float) -> float:
            failing = pooled[used] @ special.gammainc(order, np.exp(reach - log_power))
            return float(np.log(max(failing, 1e-300) / fer))

        return float(optimize.brentq(excess, -10, 40, xtol=1e-5))


def _thresholds(frame_bytes: int | None, uniform: Floats, bias: float) -> tuple[Floats, Floats]:
    """Return thresholds with shape (attempts, samples), and each sample's weight.

    A `bias` above 1 favours high thresholds.
    """
    if frame_bytes is None:
        return np.ones((1, 1)), np.ones(1)
    thresholds = 10 ** (oqpsk.awgn_snrs_db(frame_bytes, uniform**bias) / 10)
    return thresholds, (bias * uniform ** (bias - 1)).prod(axis=0)


def _shrinkage(values: Floats, faded: float) -> Floats:
    """Return each eigenvector's variance, as a share of its own, once tilted to a mean power of `faded`."""
    if faded >= 1:
        return np.ones(len(values))
    log_tilt = optimize.brentq(lambda log: np.mean(values / (1 + np.exp(log) * values)) - faded, -40, 60)
    return np.asarray(1 / (1 + np.exp(log_tilt) * values))


def rows(antennas: int, combining: str, frame_bytes: int | None) -> Iterator[str]:
    """Yield one receiver's lines of a table, for one to four attempts."""
    prefix = "" if frame_bytes is None else f"{frame_bytes},"
    hopped_log_phases = NARROWBAND_LOG_PHASES if frame_bytes is None else OQPSK_LOG_PHASES
    for attempts in range(1, 5):
        diversity = Diversity(antennas, combining, attempts)
        log_phases, samples, guard_db = hopped_log_phases, SAMPLES, GUARD_DB
        if attempts == 1:  # there is no hop, and so only one row
            log_phases, samples, guard_db = range(1), 16 * SAMPLES, 0.0
        integral = OutageIntegral(diversity, frame_bytes, samples)
        for log_phase in log_phases:
            powers_db = integral.powers_db(2.0**log_phase) + guard_db
            yield f"{prefix}{row_key(diversity)}{log_phase}," + ",".join(f"{db:.3f}" for db in powers_db)


def _write(path: Path, meaning: str, lengths: tuple[int | None, ...]) -> None:
    receivers = [(1, "mrc")] + [(count, way) for count in (2, 3, 4) for way in ("mrc", "selection")]
    header = "antennas,combining,attempts,log2_hop_phase," + ",".join(f"{fer:g}" for fer in FERS)
    lines = [
        f"# {meaning}, by FER. Made by: python -m waicplan.phy.make_flat_tables",
        header if lengths == (None,) else f"frame_bytes,{header}",
        *(row for length in lengths for receiver in receivers for row in rows(*receiver, length)),
    ]
    write_atomically(path, ("\n".join(lines) + "\n").encode())


if __name__ == "__main__":
    _write(flat_fading.TABLE_PATH, "Mean power over a hard threshold in dB", (None,))
    _write(oqpsk.TABLE_PATH, "Mean SNR that 802.15.4 needs in dB", oqpsk.TABLE_FRAME_BYTES)
