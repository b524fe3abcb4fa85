"""Importance sampling of the Rayleigh channel, so that rare frame errors are seen often.

Frames die where the subcarriers of one error event fade together. So channels are drawn from a mixture
whose members are the true Gaussian law tilted by `exp(-theta sum_k w_k |H_k|^2)`, with `w` counting the bits
that an event puts on each subcarrier. Evenly tilted and untilted members cover what the events miss. Each
draw carries its likelihood ratio, so the estimate is unbiased whichever members are chosen.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from waicplan.base.arrays import Bools, Floats
from waicplan.phy.arrays import Gains
from waicplan.phy.chain import modulation
from waicplan.phy.jit import compiled
from waicplan.phy.rates import DATA_SUBCARRIERS, SUBCARRIER_SPACING_HZ, Rate, field_bits
from waicplan.phy.table.error_events import error_events

Carriers = NDArray[np.int16]

_COUNT = len(DATA_SUBCARRIERS)
# Tilts are given as multiples of the central one, which is a fraction of the Chernoff value.
_EVENT_TILTS = (0.3, 0.55, 1.0, 1.8)
_EVENTS_PER_TILT = 2000
_EVEN_TILTS = (0.0, 0.03, 0.08, 0.2, 0.4)
_EVEN_SHARE = 0.2
_RANKING_TILT = 0.5
_RANKING_STEP_DB = 6.0
_CHUNK = 256


def subcarrier_correlation(gamma_ns: float, attempts: int = 1, hop_mhz: float = 0.0) -> Gains:
    """Return E[H_k conj(H_l)] over the data subcarriers of all attempts, as a square matrix.

    For an exponential delay profile it is 1 / (1 + 2 pi j (f_k - f_l) gamma).
    """
    centres_hz = 1e6 * hop_mhz * np.arange(attempts)
    hz = np.add.outer(centres_hz, np.array(DATA_SUBCARRIERS) * SUBCARRIER_SPACING_HZ).ravel()
    return np.asarray(1 / (1 + 2j * np.pi * (hz[:, None] - hz) * gamma_ns * 1e-9))


class _Members(NamedTuple):
    """The members of the mixture that are tilted towards one event each."""

    carriers: Carriers  # shape (members, bits), padded with -1
    theta: Floats
    share: Floats
    log_mean: Floats  # of the tilting factor under the true law


class TiltedChannel:
    """Draws the fades that break frames of one rate in a channel of one gamma."""

    def __init__(self, rate: Rate, gamma_ns: float) -> None:
        self.rate, self.gamma_ns = rate, gamma_ns
        self._correlation = subcarrier_correlation(gamma_ns)
        variances, self._modes = np.linalg.eigh(self._correlation)
        self._variances = np.maximum(variances, 0)
        events = error_events(rate)
        self._ends = events.end
        self.carriers = np.where(events.places < 0, -1, events.places // rate.bits_per_subcarrier % _COUNT)
        self._rankings: dict[int, Floats] = {}

    def draw_untilted(self, count: int, rng: np.random.Generator) -> "Fades":
        """Return `count` channels from the true law, each of weight 1."""
        return Fades(
            np.abs(self._evenly_tilted(np.zeros(count), rng)) ** 2, np.zeros((1, _COUNT)), np.zeros(1)
        )

    def draw(
        self, snr_db: float, frame_bytes: int, tilt: float, count: int, rng: np.random.Generator
    ) -> "Fades":
        """Return `count` channels aimed at frames of up to `frame_bytes`.

        `tilt` is the central one, as a share of the Chernoff value.
        """
        centre = tilt * self.chernoff(snr_db)
        members = self._choose_members(snr_db, frame_bytes, centre, rng)
        even_theta = centre * np.array(_EVEN_TILTS)
        even_share = np.full(len(even_theta), _EVEN_SHARE / len(even_theta))
        even_log_mean = -np.log1p(even_theta[:, None] * self._variances).sum(axis=1)
        share = np.concatenate([members.share, even_share])
        chosen = rng.choice(len(share), count, p=share)
        by_event = chosen < len(members.share)

        gains = self._evenly_tilted(np.concatenate([np.zeros(len(members.share)), even_theta])[chosen], rng)
        member = chosen[by_event]
        carriers = members.carriers[member]
        gains[by_event] = _tilt(
            gains[by_event],
            self._correlation,
            carriers,
            members.theta[member],
            _complex_normal(rng, *carriers.shape),
        )

        bits_on = (members.carriers[:, :, None] == np.arange(_COUNT)).sum(axis=1)
        tilts = np.concatenate([members.theta[:, None] * bits_on, np.outer(even_theta, np.ones(_COUNT))])
        offsets = np.log(share) - np.concatenate([members.log_mean, even_log_mean])
        return Fades(np.abs(gains) ** 2, tilts, offsets)

    def _evenly_tilted(self, theta: Floats, rng: np.random.Generator) -> Gains:
        """Return one channel for each theta. The energy of each eigenmode is stratified across the draws."""
        shape = (len(theta), _COUNT)
        strata = rng.permuted(np.broadcast_to(np.arange(len(theta))[:, None], shape), axis=0)
        energy = -np.log1p(-(strata + rng.random(shape)) / len(theta))
        variances = self._variances / (1 + theta[:, None] * self._variances)
        return np.asarray(
            np.sqrt(variances * energy) * np.exp(2j * np.pi * rng.random(shape)) @ self._modes.T
        )

    def chernoff(self, snr_db: float) -> float:
        """Return the theta of the Chernoff bound on mistaking a level for its neighbour."""
        return float(10 ** (snr_db / 10) * modulation.level_power(self.rate))

    def event_bounds(self, snr_db: float, frame_bytes: int) -> Floats:
        """Return roughly how likely each event is over fading, or 0 if the frame is too short for it."""
        step = round(snr_db / _RANKING_STEP_DB)
        if step not in self._rankings:
            theta = _RANKING_TILT * self.chernoff(step * _RANKING_STEP_DB)
            self._rankings[step] = np.exp(log_means(self._correlation, self.carriers, theta))
        return self._rankings[step] * (self._ends <= field_bits(frame_bytes))

    def _choose_members(
        self, snr_db: float, frame_bytes: int, centre: float, rng: np.random.Generator
    ) -> _Members:
        """Return events picked at random, in proportion to their Chernoff bounds averaged over fading."""
        bound = self.event_bounds(snr_db, frame_bytes)
        picks = rng.choice(len(bound), (len(_EVENT_TILTS), _EVENTS_PER_TILT), p=bound / bound.sum())
        parts = []
        for tilt, picked in zip(_EVENT_TILTS, picks, strict=True):
            events, times = np.unique(picked, return_counts=True)
            theta = tilt * centre
            log_mean = log_means(self._correlation, self.carriers[events], theta)
            share = times * (1 - _EVEN_SHARE) / picks.size
            parts.append(_Members(self.carriers[events], np.full(len(events), theta), share, log_mean))
        return _Members(*(np.concatenate(column) for column in zip(*parts, strict=True)))


class Fades(NamedTuple):
    """Draws from a mixture whose density, over the true one, is `sum(exp(offsets - tilts @ power))`."""

    power: Floats  # |H|^2, with shape (draws, data subcarriers)
    tilts: Floats  # shape (members, data subcarriers)
    offsets: Floats  # shape (members,)

    def weights(self, wanted: Bools) -> Floats:
        """Return the likelihood ratios of the wanted draws. They are costly, and only failures need them."""
        power = self.power[wanted].astype(np.float32)
        tilts, offsets = self.tilts.T.astype(np.float32), self.offsets.astype(np.float32)
        weights = np.empty(len(power))
        for first in range(0, len(power), _CHUNK):
            exponents = offsets - power[first : first + _CHUNK] @ tilts
            peak = exponents.max(axis=1)
            exponents -= peak[:, None]
            total = np.exp(np.maximum(exponents, -60, out=exponents), out=exponents).sum(axis=1)
            weights[first : first + _CHUNK] = np.exp(-peak.astype(float)) / total
        return weights


def _complex_normal(rng: np.random.Generator, rows: int, columns: int) -> Gains:
    return rng.normal(scale=np.sqrt(0.5), size=(rows, 2 * columns)).view(np.complex128)


@compiled
def factor(correlation: Gains, carriers: Carriers, theta: float, lower: Gains) -> int:
    """Put the Cholesky factor of I + theta R, on one event's subcarriers, in `lower`; return its size."""
    size = 0
    while size < len(carriers) and carriers[size] >= 0:
        for column in range(size + 1):
            value = theta * correlation[carriers[size], carriers[column]]
            for k in range(column):
                value -= lower[size, k] * np.conj(lower[column, k])
            if column < size:
                lower[size, column] = value * (1 / lower[column, column].real)
            else:
                lower[size, size] = np.sqrt(1 + value.real)
        size += 1
    return size


@compiled
def log_means(correlation: Gains, carriers: Carriers, theta: float) -> Floats:
    """Return log E[exp(-theta sum |H_k|^2)] for each event, which is -log det(I + theta R)."""
    lower = np.empty((carriers.shape[1], carriers.shape[1]), dtype=np.complex128)
    result = np.empty(len(carriers))
    for event in range(len(carriers)):
        root = 1.0
        for k in range(factor(correlation, carriers[event], theta, lower)):
            root *= lower[k, k].real
        result[event] = -2 * np.log(root)
    return result


@compiled
def _tilt(gains: Gains, correlation: Gains, carriers: Carriers, theta: Floats, noise: Gains) -> Gains:
    """Turn draws of the true law into tilted ones.

    Tilting is the same as having observed `sqrt(theta) H_k + noise = 0` on the event's subcarriers, so each
    draw is corrected by its regression on that observation.
    """
    lower = np.empty((carriers.shape[1], carriers.shape[1]), dtype=np.complex128)
    solved = np.empty(carriers.shape[1], dtype=np.complex128)
    for draw in range(len(gains)):
        size = factor(correlation, carriers[draw], theta[draw], lower)
        root = np.sqrt(theta[draw])
        for row in range(size):
            solved[row] = root * gains[draw, carriers[draw, row]] + noise[draw, row]
        solve(lower, solved, size)
        for row in range(size - 1, -1, -1):
            for carrier in range(gains.shape[1]):
                gains[draw, carrier] -= root * correlation[carrier, carriers[draw, row]] * solved[row]
    return gains


@compiled
def solve(lower: Gains, values: Gains, size: int) -> None:
    """Multiply the first `size` values, in place, by the inverse of the matrix whose factor is `lower`."""
    for row in range(size):
        value = values[row]
        for k in range(row):
            value -= lower[row, k] * values[k]
        values[row] = value * (1 / lower[row, row].real)
    for row in range(size - 1, -1, -1):
        value = values[row]
        for k in range(row + 1, size):
            value -= np.conj(lower[k, row]) * values[k]
        values[row] = value * (1 / lower[row, row].real)
