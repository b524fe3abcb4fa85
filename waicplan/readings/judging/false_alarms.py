"""How often each test may flag a healthy installation, and the correlations that the tests allow for.

The tests that can fail a run have under 5% between them. Each shares its part equally among the links or
devices that it is put to (Bonferroni's correction), which holds however those are correlated.
"""

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.channel import normal

WEAK_LINKS = 0.02
WEAK_DEVICES = 0.005
ONE_WAY_DEVICES = 0.0025
OFFSETS = 0.005
LOSSY_LINKS = 0.005

# These only warn.
SPARE_LINKS = 0.005
LOSSY_CHANNELS = 0.001

# In a testbed's room, links to two devices within 1.3 m of each other shadowed with this correlation.
# That it holds in a cabin, and over squares twice as wide, is an assumption.
_NEAR_CORRELATION = 0.7
_SQUARE_M = 2.6

# An assumption: the deviation of a healthy radio's power, and of its reading of power.
RADIO_SPREAD_DB = 1.0
LEAST_TO_SHOW_SPREAD = 20  # links or devices

# An assumption: a link or device is never called weak if it is this near its prediction, or above it.
LEAST_SHORTFALL_DB = 2.0


def limit(false_alarms: float, tests: int) -> float:
    """Return the standard score, a negative one, under which each of so many tests raises a flag.

    >>> round(limit(0.02, 400), 2)
    -3.89
    """
    return -normal.exceeded_with(false_alarms / max(tests, 1))


def squares(position_m: Floats) -> Ints:
    """Return the number of the square, seen from above, that each position is in."""
    corners = np.floor(position_m[:, :2] / _SQUARE_M)
    return np.unique(corners, axis=0, return_inverse=True)[1].ravel()


def shared_variance(group: Ints, square: Ints, shadowing: Floats, groups: int) -> Floats:
    """Return what correlation adds to the variance of each group's sum of links, with shape (groups,).

    Each link has a `group`, the `square` of its far end, and the deviation of its `shadowing`. Two links of
    one group that end in one square add 2 rho s_i s_j.
    """
    stride = int(square.max(initial=0)) + 1
    keys, cluster = np.unique(group * stride + square, return_inverse=True)
    products = np.bincount(cluster, shadowing, len(keys)) ** 2 - np.bincount(cluster, shadowing**2, len(keys))
    return np.bincount(keys // stride, _NEAR_CORRELATION * products, groups).astype(float)
