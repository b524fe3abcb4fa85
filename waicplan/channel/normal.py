"""The standard normal's upper tail. numpy has no erfc, and scipy is too slow to import for a gate."""

import math
from functools import cache

import numpy as np

from waicplan.base.arrays import Floats


@cache
def _log_tail() -> tuple[Floats, Floats]:
    z = np.linspace(-9, 16, 5001)
    return z, np.log([math.erfc(value) / 2 for value in (z / math.sqrt(2)).tolist()])


def tail(z: Floats) -> Floats:
    """Return Q(z), the probability of exceeding `z`, to 4 parts in a million. It is 0 beyond z = 16."""
    return np.exp(np.interp(z, *_log_tail(), right=-np.inf))


@cache
def exceeded_with(probability: float) -> float:
    """Return the z for which Q(z) is this probability.

    >>> round(exceeded_with(0.01), 4)
    2.3263
    """
    from statistics import NormalDist

    return 0.0 - NormalDist().inv_cdf(probability)
