"""From what a radio needs at one gamma to what it needs over shadowing and gamma's spread."""

import math
from collections.abc import Callable

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.channel import normal
from waicplan.channel.delay import MIN_GAMMA_NS

_REACH_SIGMAS = 7.5  # beyond this lies less than 1e-4 of the smallest outage target
_STEEPEST_DB_PER_NS = 2.0  # about the fastest that required SNR changes with gamma
_GRID_STEP = 0.01  # in asinh(gamma / 5 ns): 1% of gamma, and still defined below the floor
_BLOCK = 32
_CHUNK_VALUES = 1_000_000


class OutageModel:
    """Outage, and the median SNR that just meets an outage target, for one radio in one channel.

    `required_db` gives the SNR that the radio needs at each gamma. The threshold is solved on a fixed
    grid of gamma, a block at a time as links ask for it, so it does not depend on which links do.
    """

    def __init__(
        self, required_db: Callable[[Floats], Floats], sigma_db: float, sigma_ns: float, target: float
    ) -> None:
        self._required_db = required_db
        self._sigma_db = max(sigma_db, 1e-9)
        self._target = target
        self._blocks: dict[int, Floats] = {}
        # Neighbouring draws of gamma must differ by well under one deviation of shadowing.
        step = min(max(sigma_db / (2 * _STEEPEST_DB_PER_NS * sigma_ns), 0.005), 0.2) if sigma_ns else math.inf
        half = math.ceil(_REACH_SIGMAS / step)
        draws = np.linspace(-_REACH_SIGMAS, _REACH_SIGMAS, 2 * half + 1) if half else np.zeros(1)
        self._offsets_ns = sigma_ns * draws
        self._weights = np.exp(-(draws**2) / 2) / np.exp(-(draws**2) / 2).sum()

    def outage(self, snr_db: Floats, trend_ns: Floats) -> Floats:
        """For flat arrays of links: the probability that the SNR is below what the radio needs."""
        size = max(1, _CHUNK_VALUES // len(self._weights))
        parts = [slice(start, start + size) for start in range(0, len(snr_db), size)]
        return np.concatenate([self._outage(snr_db[part], self._needs_db(trend_ns[part])) for part in parts])

    def threshold_db(self, trend_ns: Floats) -> Floats:
        """The median SNR at which the outage equals its target."""
        if not trend_ns.size:
            return trend_ns
        place = np.arcsinh(trend_ns / MIN_GAMMA_NS) / _GRID_STEP
        first, last = math.floor(place.min()) // _BLOCK, math.ceil(place.max()) // _BLOCK
        values = np.concatenate([self._block(number) for number in range(first, last + 1)])
        return np.asarray(np.interp(place, np.arange(first * _BLOCK, (last + 1) * _BLOCK), values))

    def _needs_db(self, trend_ns: Floats) -> Floats:
        return self._required_db(np.maximum(trend_ns[:, None] + self._offsets_ns, MIN_GAMMA_NS))

    def _outage(self, snr_db: Floats, needs_db: Floats) -> Floats:
        outage: Floats = (normal.tail((snr_db[:, None] - needs_db) / self._sigma_db) * self._weights).sum(
            axis=1
        )
        return np.minimum(outage, 1)

    def _block(self, number: int) -> Floats:
        if number not in self._blocks:
            nodes = np.arange(number * _BLOCK, (number + 1) * _BLOCK)
            needs_db = self._needs_db(MIN_GAMMA_NS * np.sinh(nodes * _GRID_STEP))
            shadowing_db = self._sigma_db * normal.exceeded_with(self._target)
            low, high = needs_db.min(axis=1) + shadowing_db, needs_db.max(axis=1) + shadowing_db
            while (high - low).max() > 1e-4:
                middle = (low + high) / 2
                enough = self._outage(middle, needs_db) <= self._target
                low, high = np.where(enough, low, middle), np.where(enough, middle, high)
            self._blocks[number] = high
        return self._blocks[number]
