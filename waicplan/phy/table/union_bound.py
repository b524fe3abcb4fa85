"""The union bound on the frame error rate without fading, which is tight where simulation runs out."""

from functools import lru_cache

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.phy.arrays import Gains
from waicplan.phy.chain import modulation
from waicplan.phy.rates import Rate, field_bits
from waicplan.phy.table.error_events import error_events

_NOISE_DEVIATIONS = np.linspace(-10, 10, 401)
# The path along which a Laplace transform is inverted, at the midpoints of equal steps.
_PATH_STEP = 0.04
_PATH: Gains = np.asarray(0.5 + 1j * _PATH_STEP * (np.arange(60) + 0.5))


def union_bound(rate: Rate, frame_bytes: list[int], snr_db: float) -> Floats:
    """Return the sum of the probabilities of a frame's light error events, for each length.

    An event wins when its soft bits, signed so that positive is right, add up to less than zero. Bits on one
    axis of a subcarrier share their noise, and different axes are independent, so the Laplace transform of
    that sum is a product over the axes that the event touches.
    """
    patterns, pattern_of = _axis_patterns(rate)
    transforms = np.prod(axis_transforms(rate, snr_db, _PATH) ** patterns[:, :, None], axis=1)
    probability = (transforms / _PATH).real.sum(axis=1) * _PATH_STEP / np.pi
    by_end = np.bincount(error_events(rate).end, probability[pattern_of])
    room = np.array([field_bits(length) for length in frame_bytes])[:, None] - np.arange(len(by_end))
    return np.asarray(np.maximum(room // rate.data_bits_per_symbol + 1, 0) @ by_end)


@lru_cache(maxsize=1)
def _axis_patterns(rate: Rate) -> tuple[Ints, Ints]:
    """Count the axes on which an event flips each set of bits: the distinct counts, and each event's."""
    count = modulation.bits_per_axis(rate)
    places = error_events(rate).places
    event, column = np.nonzero(places >= 0)
    axis, bit = np.divmod(places[event, column], count)
    axes_per_event = int(axis.max()) + 1
    touched, which = np.unique(event * axes_per_event + axis, return_inverse=True)
    flipped = np.bincount(which, 1 << bit).astype(np.intp)
    counts = np.bincount((touched // axes_per_event << count) + flipped, minlength=len(places) << count)
    patterns, pattern_of = np.unique(counts.reshape(len(places), -1), axis=0, return_inverse=True)
    return patterns, pattern_of.reshape(-1)


def axis_transforms(rate: Rate, snr_db: float, path: Gains) -> Gains:
    """Return the Laplace transform E[exp(-s X)], with shape (sets of an axis's bits, points s of `path`).

    X is the sum of the max-log soft bits of the set, each signed so that positive is right.
    """
    count = modulation.bits_per_axis(rate)
    points = np.array(modulation.LEVELS[count]) * np.sqrt(10 ** (snr_db / 10) * modulation.level_power(rate))
    costs = (points[:, None, None] + _NOISE_DEVIATIONS[:, None] / np.sqrt(2) - points) ** 2
    values = np.arange(len(points))
    soft = []
    for bit in range(count):
        agrees = ((values[:, None] ^ values) >> (count - 1 - bit) & 1 == 0)[:, None, :]
        soft.append(np.where(agrees, np.inf, costs).min(axis=2) - np.where(agrees, costs, np.inf).min(axis=2))
    sums = np.tensordot(values[:, None] >> np.arange(count) & 1, np.array(soft), axes=1)
    density = np.exp(-(_NOISE_DEVIATIONS**2) / 2)
    return np.stack([np.exp(-s * sums).mean(axis=1) @ density / density.sum() for s in path], axis=1)
