"""The quantiles behind 95% intervals, integrated here so that fitting path loss needs only numpy."""

import math
from functools import cache

import numpy as np

from waicplan.base.arrays import Floats

CONFIDENCE = 0.95

_NODES = 20_001


def _quantile(edges: Floats, log_density: Floats, probability: float) -> float:
    """Return a quantile of the distribution that has this log density between each two `edges`."""
    cumulative = np.append(0, np.exp(log_density - log_density.max()).cumsum())
    return float(np.interp(probability * cumulative[-1], cumulative, edges))


@cache
def t_quantile(degrees_of_freedom: int) -> float:
    """Return the quantile of Student's t: the standard errors that an interval reaches to each side.

    >>> round(t_quantile(10), 3)
    2.228
    """
    # For n degrees of freedom and t = sqrt(n) tan(angle), the density of the angle is cos(angle)^(n - 1).
    root = math.sqrt(degrees_of_freedom)
    angles = np.linspace(0, min(math.pi / 2, 10 / root), _NODES)
    middles = (angles[1:] + angles[:-1]) / 2
    log_density = (degrees_of_freedom - 1) * np.log(np.cos(middles))
    return root * math.tan(_quantile(angles, log_density, CONFIDENCE))


@cache
def chi_interval(degrees_of_freedom: int) -> tuple[float, float]:
    """Return the central interval of the chi distribution, the length of a standard normal vector.

    >>> [round(length**2, 2) for length in chi_interval(10)]
    [3.25, 20.48]
    """
    root = math.sqrt(degrees_of_freedom)
    lengths = np.linspace(max(root - 8, 0), root + 8, _NODES)
    middles = (lengths[1:] + lengths[:-1]) / 2
    log_density = (degrees_of_freedom - 1) * np.log(middles) - middles**2 / 2
    tail = (1 - CONFIDENCE) / 2
    return _quantile(lengths, log_density, tail), _quantile(lengths, log_density, 1 - tail)
