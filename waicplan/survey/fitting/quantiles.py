"""The quantiles behind 95% intervals, integrated here so that fitting path loss needs only numpy."""

import math
from functools import cache

import numpy as np

from waicplan.base.arrays import Floats

CONFIDENCE = 0.95

_NODES = 20_001


def _quantile(edges: Floats, log_density: Floats, probability: float) -> float:
    cumulative = np.append(0, np.exp(log_density - log_density.max()).cumsum())
    return float(np.interp(probability * cumulative[-1], cumulative, edges))


@cache
def student_reach(freedom: int) -> float:
    """How many standard errors an interval reaches to each side.

    >>> round(student_reach(10), 3)
    2.228
    """
    # With t = sqrt(freedom) tan(angle), the density of the angle is cos(angle)^(freedom - 1).
    root = math.sqrt(freedom)
    angles = np.linspace(0, min(math.pi / 2, 10 / root), _NODES)
    middles = (angles[1:] + angles[:-1]) / 2
    return root * math.tan(_quantile(angles, (freedom - 1) * np.log(np.cos(middles)), CONFIDENCE))


@cache
def chi_range(freedom: int) -> tuple[float, float]:
    """The central range of the length of a vector of `freedom` standard normals.

    >>> [round(length**2, 2) for length in chi_range(10)]
    [3.25, 20.48]
    """
    root = math.sqrt(freedom)
    lengths = np.linspace(max(root - 8, 0), root + 8, _NODES)
    middles = (lengths[1:] + lengths[:-1]) / 2
    log_density, tail = (freedom - 1) * np.log(middles) - middles**2 / 2, (1 - CONFIDENCE) / 2
    return _quantile(lengths, log_density, tail), _quantile(lengths, log_density, 1 - tail)
