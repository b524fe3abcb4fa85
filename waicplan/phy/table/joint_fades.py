"""Importance sampling of the fades that break every attempt of a frame, on every antenna.

Each draw picks a strength theta, and an error event for each attempt, and tilts every antenna's channel
towards a fade on all of those events, as `importance` does for one. The mixture's density would be a sum over
all combinations of events, so the weight treats the choice as an auxiliary variable: it is the likelihood
ratio of the chosen member, times a guess at how likely that member is given the channel. Any such guess
leaves the estimate unbiased, and this one is exact when the attempts are independent.
"""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.channel.diversity import Diversity
from waicplan.phy.arrays import Gains, Samples
from waicplan.phy.jit import compiled
from waicplan.phy.rates import DATA_SUBCARRIERS
from waicplan.phy.table.importance import (
    Carriers,
    TiltedChannel,
    factor,
    log_means,
    solve,
    subcarrier_correlation,
)
from waicplan.phy.table.known_channel import failure_chances
from waicplan.phy.table.subcarrier_link import SubcarrierLink

_COUNT = len(DATA_SUBCARRIERS)
_TILTS = np.array([0, 0.02, 0.05, 0.1, 0.18, 0.3, 0.48, 0.75, 1.15])  # of the Chernoff value
_EVENTS = 900  # for one attempt; each of several attempts needs a less rare fade, and so fewer
_EQUAL_SHARE = 0.15
_PILOT_SHARE = 0.2
_NEGLIGIBLE_VARIANCE = 1e-8
_CHUNK = 128


class _Mixture(NamedTuple):
    theta: Floats  # shape (tilts,)
    carriers: Carriers  # shape (tilts, events, bits), padded with -1
    log_mean: Floats  # shape (tilts, events): of the tilting factor, on one antenna in one attempt
    log_coupling: Floats  # by tilt, about what the attempts' correlation adds to the sum of their log_mean


class JointFades:
    """The channels of all attempts and antennas of one link."""

    def __init__(self, channel: TiltedChannel, diversity: Diversity) -> None:
        self._channel, self._antennas, self._attempts = channel, diversity.antennas, diversity.attempts
        self._correlation = subcarrier_correlation(channel.gamma_ns, diversity.attempts, diversity.hop_mhz)
        variances, modes = np.linalg.eigh(self._correlation)
        self._root = (
            (modes * np.sqrt(np.abs(variances))).T[variances > _NEGLIGIBLE_VARIANCE].astype(np.complex64)
        )

    def estimate_fer(
        self, link: SubcarrierLink, frame_bytes: int, snr_db: float, draws: int, rng: np.random.Generator
    ) -> tuple[float, float]:
        """Return the chance that every attempt fails, and its standard error.

        A pilot run finds which tilts matter, and is then thrown away.
        """
        mixture = self._mixture(snr_db, frame_bytes, rng)

        def weighted_failures(shares: Floats, count: int) -> tuple[Ints, Floats]:
            tilts = np.repeat(np.arange(len(shares)), np.ceil(shares * count).astype(int))
            power, weights = self._draw(mixture, tilts, rng)
            chances = failure_chances(link, power.reshape(-1, _COUNT) * 10 ** (snr_db / 10), frame_bytes)
            return tilts, weights * chances.reshape(len(tilts), -1).prod(axis=1)

        equal = np.full(len(_TILTS), 1 / len(_TILTS))
        tilts, found = weighted_failures(equal, round(_PILOT_SHARE * draws))
        use = np.bincount(tilts, found) if found.any() else equal
        _, found = weighted_failures(_EQUAL_SHARE * equal + (1 - _EQUAL_SHARE) * use / use.sum(), draws)
        return float(found.mean()), float(found.std() / np.sqrt(len(found)))

    def _mixture(self, snr_db: float, frame_bytes: int, rng: np.random.Generator) -> _Mixture:
        """Return the mixture to draw from, with events picked in proportion to their bounds."""
        channel, count = self._channel, _EVENTS // self._attempts
        bounds = channel.event_bounds(snr_db, frame_bytes) ** self._antennas
        carriers = channel.carriers[rng.choice(len(bounds), (len(_TILTS), count), p=bounds / bounds.sum())]
        theta = _TILTS * channel.chernoff(snr_db)
        log_mean, log_coupling = np.zeros(carriers.shape[:2]), np.zeros(len(theta))
        for tilt in range(1, len(theta)):
            log_mean[tilt] = log_means(self._correlation, carriers[tilt], theta[tilt])
            events = np.arange(8 * self._attempts).reshape(-1, self._attempts)
            joint = log_means(self._correlation, _joined(carriers[tilt, events]), theta[tilt])
            log_coupling[tilt] = np.mean(joint - log_mean[tilt, events].sum(axis=1))
        return _Mixture(theta, carriers, log_mean, log_coupling)

    def _draw(self, mixture: _Mixture, tilts: Ints, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return a channel for each of `tilts`, and its weight.

        A channel is its power summed over the antennas, so they have shape (draws, attempts, data
        subcarriers).
        """
        count = len(tilts)
        events = rng.integers(mixture.carriers.shape[1], size=(count, self._attempts))
        carriers = _joined(mixture.carriers[tilts[:, None], events])
        gains = _complex_normal(rng, count * self._antennas, len(self._root)) @ self._root
        pulls, joint_log_mean = _pulls(
            gains.reshape(count, self._antennas, -1), self._correlation, carriers, mixture.theta[tilts], rng
        )
        gains -= pulls.reshape(gains.shape) @ self._correlation.T.astype(np.complex64)
        power = (np.abs(gains) ** 2).reshape(count, self._antennas, self._attempts, _COUNT).sum(axis=1)

        coupling = joint_log_mean - mixture.log_mean[tilts[:, None], events].sum(axis=1)
        log_density = np.log(np.bincount(tilts) / count) - self._antennas * mixture.log_coupling
        log_density = log_density + self._log_ratios(mixture, power).sum(axis=1)
        surprise = self._antennas * (coupling - mixture.log_coupling[tilts])
        return power.astype(float), np.exp(surprise - np.logaddexp.reduce(log_density, axis=1))

    def _log_ratios(self, mixture: _Mixture, power: Floats) -> Floats:
        """Return the log of each tilt's density over the true one, for each attempt taken alone.

        The result has shape (draws, attempts, tilts).
        """
        flat = power.reshape(-1, _COUNT)
        ratios = np.zeros((len(flat), len(_TILTS)))
        for tilt in range(1, len(_TILTS)):
            carriers = mixture.carriers[tilt]
            slopes = np.zeros((_COUNT + 1, len(carriers)), dtype=np.float32)  # the last row takes the padding
            np.add.at(slopes, (carriers, np.arange(len(carriers))[:, None]), -mixture.theta[tilt])
            offsets = (-self._antennas * mixture.log_mean[tilt]).astype(np.float32)
            for first in range(0, len(flat), _CHUNK):
                exponents = flat[first : first + _CHUNK] @ slopes[:-1] + offsets
                peak = exponents.max(axis=1)
                exponents -= peak[:, None]
                mean = np.exp(np.maximum(exponents, -60, out=exponents), out=exponents).mean(axis=1)
                ratios[first : first + _CHUNK, tilt] = peak + np.log(mean)
        return ratios.reshape(*power.shape[:2], -1)


def _joined(carriers: Carriers) -> Carriers:
    """Return the subcarriers of all attempts in one row, numbered across them and padded only at the end.

    The shape goes from (draws, attempts, bits) to (draws, attempts * bits).
    """
    shifted = np.where(carriers < 0, -1, carriers + _COUNT * np.arange(carriers.shape[1])[:, None])
    return np.asarray(-np.sort(-shifted.reshape(len(carriers), -1)), dtype=np.int16)


def _complex_normal(rng: np.random.Generator, rows: int, columns: int) -> Samples:
    return (rng.standard_normal((rows, 2 * columns), dtype=np.float32) * np.float32(0.5**0.5)).view(
        np.complex64
    )


@compiled
def _pulls(
    gains: Samples, correlation: Gains, carriers: Carriers, theta: Floats, rng: np.random.Generator
) -> tuple[Samples, Floats]:
    """Return the corrections that tilt the draws once multiplied by the correlation, and each log mean.

    `gains` and the corrections have shape (draws, antennas, subcarriers).
    """
    lower = np.empty((carriers.shape[1], carriers.shape[1]), dtype=np.complex128)
    solved = np.empty(carriers.shape[1], dtype=np.complex128)
    pulls, log_mean = np.zeros_like(gains), np.zeros(len(gains))
    for draw in range(len(gains)):
        size = factor(correlation, carriers[draw], theta[draw], lower) if theta[draw] else 0
        root = np.sqrt(theta[draw])
        for row in range(size):
            log_mean[draw] -= 2 * np.log(lower[row, row].real)
        for antenna in range(gains.shape[1]):
            for row in range(size):
                noise = complex(rng.standard_normal(), rng.standard_normal()) * 0.5**0.5
                solved[row] = root * gains[draw, antenna, carriers[draw, row]] + noise
            solve(lower, solved, size)
            for row in range(size):
                pulls[draw, antenna, carriers[draw, row]] += root * solved[row]
    return pulls, log_mean
