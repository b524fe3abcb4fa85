"""The smallest fault that the readings would have shown, and what more frequencies would show."""

from typing import NamedTuple

import numpy as np

from waicplan.channel import normal
from waicplan.readings import fading
from waicplan.readings.judging import false_alarms
from waicplan.readings.judging.residuals import Residuals
from waicplan.readings.samples import under_floor_db

FOUND_SHARE = 0.9

_NEXT_ORDERS = (4, 16, 32)
_WORTHWHILE = 1.5  # times the present order
_LEAST_GAIN_DB = 1.0


class Resolution(NamedTuple):
    """What the readings can show of one link's fault. Sizes are positive numbers of dB.

    The median serving link has `frequencies`, which are worth `order` independent ones. It is flagged if it
    is `threshold_db` low, and so a fault of `smallest_fault_db` is found in `FOUND_SHARE` of the cases. On
    the link that was measured worst, that takes `largest_missed_db`. On `next_order` independent
    frequencies, it would take `next_fault_db`; both are None if more frequencies would hardly help.
    `links_near_floor` counts the serving links that no reading at the floor would get flagged.
    """

    frequencies: int
    order: float
    threshold_db: float
    smallest_fault_db: float
    largest_missed_db: float
    next_order: int | None
    next_fault_db: float | None
    links_near_floor: int


def resolution_of(residuals: Residuals) -> Resolution | None:
    """Return None if no serving link was heard."""
    installation = residuals.installation
    links = np.flatnonzero(installation.serving & installation.is_heard.any(axis=1))
    if not len(links):
        return None
    best_way = np.where(installation.is_heard, installation.tail_order, 0)[links].argmax(axis=1)
    order, sigma_db = installation.tail_order[links, best_way], residuals.sigma_db[links]
    limit = residuals.score_limit(installation.serving, false_alarms.WEAK_LINKS)
    lucky = normal.exceeded_with(1 - FOUND_SHARE)
    threshold_db = -fading.residual_at(limit, order, sigma_db)
    fault_db = threshold_db + fading.residual_at(lucky, order, sigma_db)
    median = int(np.argsort(fault_db)[len(links) // 2])

    next_order = next((each for each in _NEXT_ORDERS if each >= _WORTHWHILE * order[median]), None)
    next_fault_db = None
    if next_order is not None:
        better = np.array([float(next_order)]), sigma_db[[median]]
        next_fault_db = float((fading.residual_at(lucky, *better) - fading.residual_at(limit, *better))[0])
        if next_fault_db > fault_db[median] - _LEAST_GAIN_DB:
            next_order = next_fault_db = None
    frequencies = installation.frequencies[links, best_way]
    expected_dbm = installation.prediction.median_dbm[links, best_way] + residuals.baseline_db[links]
    lowest_dbm = installation.floor.level_dbm - under_floor_db(frequencies)
    is_near_floor = installation.floor.is_known & (expected_dbm - threshold_db < lowest_dbm)
    return Resolution(
        frequencies=int(frequencies[median]),
        order=float(order[median]),
        threshold_db=float(threshold_db[median]),
        smallest_fault_db=float(fault_db[median]),
        largest_missed_db=float(fault_db.max()),
        next_order=next_order,
        next_fault_db=next_fault_db,
        links_near_floor=int(is_near_floor.sum()),
    )
