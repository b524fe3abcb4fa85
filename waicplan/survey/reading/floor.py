"""Signals that were too weak to measure. They say only that the loss was at least so much.

To fit such a row at its face value, or to leave it out, makes the cabin look better than it is.
"""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from waicplan.base.arrays import Bools, Floats
from waicplan.channel import normal
from waicplan.channel.path_loss import log_distance
from waicplan.survey.fitting.regression import FINEST_SCATTER, straight_line

# What loggers write for no reading, as a number or in words.
MARKS = (0, 127, 255, -127, -128, -200, -255)
NO_SIGNAL = re.compile(
    r"no[ _-]?(signal|link|rx|reply|response|packets?|reception)|not (received|detected|heard)|lost"
    r"|time[ d_-]*out|out of range|(below|under) .*|[-+\u2212]?(inf|infinity|\u221e)",
    re.IGNORECASE,
)

# Assumptions. A floor that is not one costs only information, as the bounds that it gives are true.
_BY_CHANCE = 0.005
_LEAST_PILE = 3
_STRAY_DB, _NEIGHBOURS_DB = 3.0, 5.0
_COARSEST_STEP_DB = 3.0
_NEVER_LOST = 0.001
_MARK_APART_DB = 10.0


class Floor(NamedTuple):
    """Readings of `reading_db` or weaker stand for a true value beyond `bound_db`. Both grow with loss."""

    reading_db: float
    bound_db: float


def marks_among(values: Floats) -> set[int]:
    """Return those of `MARKS` that stand so far from every other value that they cannot be readings."""
    others = values[~np.isin(values, MARKS)]
    return {mark for mark in MARKS if not (abs(others - mark) <= _MARK_APART_DB).any()}


def piled_up(place: ArrayLike, reading_db: ArrayLike, most_past: float = 1.0) -> Floor | None:
    """Return the weakest value that a receiver gives, if readings pile up on it. A few may stray past it.

    `place` tells where each reading was taken, by a distance or by any other number. Of the readings on
    that value or past it, the share `most_past` may be past it.
    """
    values_db, value_of_row, rows = np.unique(reading_db, return_inverse=True, return_counts=True)
    if not len(values_db):
        return None
    # Readings at one place agree anyway, so each counts once against chance.
    place_of_row = np.unique(place, return_inverse=True)[1]
    pairs = np.sort(place_of_row * len(values_db) + value_of_row)
    places = np.bincount(pairs[np.diff(pairs, prepend=-1) > 0] % len(values_db))
    step_db = float(np.diff(values_db).min(initial=_COARSEST_STEP_DB))
    reach_db = max(_NEIGHBOURS_DB, 2 * step_db)
    near_the_end = values_db >= values_db[-1] - _STRAY_DB
    near_the_end[-_LEAST_PILE:] = True
    for index in np.flatnonzero(near_the_end & (rows >= _LEAST_PILE)).tolist():
        if rows[index + 1 :].sum() > most_past * rows[index:].sum():
            continue
        value_db = float(values_db[index])
        beside = int(places[(values_db >= value_db - reach_db) & (values_db < value_db)].sum())
        # Repeats do count as far as those at other values differ from one another.
        variety = (places.sum() - places[index]) / max(rows.sum() - rows[index], 1)
        here = int(max(places[index], round(rows[index] * variety)))
        if here >= _LEAST_PILE and _chance(here, beside, step_db / (step_db + reach_db)) < _BY_CHANCE:
            return Floor(value_db, value_db - step_db / 2)  # a reading is rounded to the step
    return None


def _chance(here: int, beside: int, share: float) -> float:
    """Return the binomial probability that `here` or more of these readings fall on a value with this share.

    The first term is C(n, k) p^k (1 - p)^(n - k), and each further one is (n - k) / (k + 1) p / (1 - p)
    times the one before.
    """
    total = here + beside
    log_choices = math.lgamma(total + 1) - math.lgamma(here + 1) - math.lgamma(beside + 1)
    log_first = log_choices + here * math.log(share) + beside * math.log1p(-share)
    counts = np.arange(here, total)
    log_ratios = np.log((total - counts) / (counts + 1) * share / (1 - share))
    return float(np.exp(log_first + np.append(0, log_ratios.cumsum())).sum())


def likely_lost(distance_m: Floats, loss_db: Floats, bound_db: Floats) -> Bools:
    """Return which rows with no reading (a `loss_db` of NaN) were too weak, rather than not measured.

    A line through the readings gives each row's chance of being past its bound. The gaps among rows that
    stood no such chance show how often a place was simply skipped. The likelier cause is taken.
    Beyond the farthest reading the line proves nothing, so there every gap counts as lost.
    """
    x, missing = 10 * log_distance(distance_m), np.isnan(loss_db)
    line = straight_line(x[~missing], loss_db[~missing])
    if line is None:
        return missing
    intercept, slope = (each.value for each in line.coefficients)
    chance = normal.tail((bound_db - intercept - slope * x) / max(line.sigma.value, FINEST_SCATTER))
    return np.asarray(lost_not_skipped(missing, chance) | (missing & (x > x[~missing].max())))


def skipped_share(missing: Bools, chance: Floats) -> float:
    """Return the share that is missing among the places with next to no `chance` of being past the floor."""
    strong = chance < _NEVER_LOST
    return float(missing[strong].sum() / (strong.sum() + 1))


def lost_not_skipped(missing: Bools, chance: Floats) -> Bools:
    """Return which missing places were more likely past the floor than skipped, given each one's `chance`."""
    likelier = chance > skipped_share(missing, chance) * (1 - chance)
    return np.asarray(missing & (chance >= _NEVER_LOST) & likelier)
