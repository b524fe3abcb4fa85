"""What the groups radiate together."""

import math
from collections.abc import Sequence

import numpy as np

from waicplan.base.arrays import Floats, Ints

_ROUNDING_DB = 1e-9


def loudest_dbm(access_point_dbm: Floats, sensor_dbm: Floats, access_points: Ints) -> Floats:
    """Return the highest EIRP of each access point and its sensors, with shape (access points,).

    `sensor_dbm` and `access_points` have shape (links,): the EIRP of each link's sensor, and its other end.
    """
    highest_dbm = access_point_dbm.astype(float)
    np.maximum.at(highest_dbm, access_points, sensor_dbm)
    return highest_dbm


def group_eirps_dbm(highest_dbm: Floats, groups: Sequence[Ints]) -> Floats:
    """Return each group's EIRP from `loudest_dbm`. One member sends at a time, so the loudest counts."""
    return np.array([highest_dbm[members].max() for members in groups])


def total_eirp_dbm(group_dbm: Floats) -> float:
    """Return 10 log10(sum of 10^(EIRP / 10)) over one or more groups, which all send at once."""
    return 10 * math.log10(math.fsum(10 ** (group_dbm / 10)))


def excess_db(total_dbm: float, limit_dbm: float | None) -> float:
    """Return how far the total is over the user's limit, or 0."""
    if limit_dbm is None or total_dbm <= limit_dbm + _ROUNDING_DB:
        return 0.0
    return total_dbm - limit_dbm
