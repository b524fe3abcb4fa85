"""From the SNR that a radio needs at one gamma to what it needs over shadowing and gamma's spread.

A link is in outage when shadowing takes its SNR under what its radio needs at its gamma:

    outage = mean over gamma of Q((median SNR - required(gamma)) / sigma_db)

Q is the standard normal's upper tail. Gamma is the time constant of the channel's delay profile, and its
trend is what the delay model gives at the link's length. Gamma is Gaussian about that trend, with the
deviation `sigma_ns`, but never under `MIN_GAMMA_NS`.
"""

import math
from collections.abc import Callable

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.channel import normal
from waicplan.channel.delay import MIN_GAMMA_NS

_REACH_SIGMAS = 7.5  # beyond this lies less than 1e-4 of the smallest outage target
_STEEPEST_DB_PER_NS = 2.0  # about the fastest that required SNR changes with gamma
_GRID_STEP = 0.01  # in asinh(gamma / 5 ns): 1% of gamma, and still defined below the floor
_BLOCK = 32  # points of the grid of gamma that are solved together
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
        draws = _normal_grid(sigma_db, sigma_ns)
        self._offsets_ns = sigma_ns * draws
        self._weights = np.exp(-(draws**2) / 2) / np.exp(-(draws**2) / 2).sum()

    def outage(self, snr_db: Floats, trend_ns: Floats) -> Floats:
        """Return each link's outage, from its median SNR and its trend of gamma. All have shape (links,)."""
        size = max(1, _CHUNK_VALUES // len(self._weights))
        parts = [slice(start, start + size) for start in range(0, len(snr_db), size)]
        return np.concatenate([self._outage(snr_db[part], self._needs_db(trend_ns[part])) for part in parts])

    def threshold_db(self, trend_ns: Floats) -> Floats:
        """Return, for each trend of gamma, the median SNR at which the outage equals its target."""
        if not trend_ns.size:
            return trend_ns
        place = np.arcsinh(trend_ns / MIN_GAMMA_NS) / _GRID_STEP
        first, last = math.floor(place.min()) // _BLOCK, math.ceil(place.max()) // _BLOCK
        values = np.concatenate([self._block(number) for number in range(first, last + 1)])
        return np.asarray(np.interp(place, np.arange(first * _BLOCK, (last + 1) * _BLOCK), values))

    def _needs_db(self, trend_ns: Floats) -> Floats:
        """Return the SNR needed at each draw of gamma about each trend, with shape (trends, draws)."""
        return self._required_db(np.maximum(trend_ns[:, None] + self._offsets_ns, MIN_GAMMA_NS))

    def _outage(self, snr_db: Floats, needs_db: Floats) -> Floats:
        """Return each link's outage. `snr_db` has shape (links,), and `needs_db` (links, draws)."""
        by_draw = normal.tail((snr_db[:, None] - needs_db) / self._sigma_db)
        outage: Floats = (by_draw * self._weights).sum(axis=1)
        return np.minimum(outage, 1)

    def _block(self, number: int) -> Floats:
        """Return the thresholds at one block of the grid of gamma, found by bisection and rounded up."""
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


def _normal_grid(sigma_db: float, sigma_ns: float) -> Floats:
    """Return the standard normal values at which gamma's spread is sampled.

    The SNRs that neighbouring values need must differ by well under one deviation of shadowing.
    """
    if not sigma_ns:
        return np.zeros(1)
    step = min(max(sigma_db / (2 * _STEEPEST_DB_PER_NS * sigma_ns), 0.005), 0.2)
    return np.linspace(-_REACH_SIGMAS, _REACH_SIGMAS, 2 * math.ceil(_REACH_SIGMAS / step) + 1)
