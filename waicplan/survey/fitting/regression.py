"""Least squares for a straight line, and for a line with one bend."""

import math
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.survey.fitting.quantiles import chi_range, student_reach

_FINEST_SCATTER = 1e-3  # in dB or ns; below it, a better fit only follows the rounding of the data
_SLIGHT_SHARE = 0.02  # parameters per point, at which the RMS residual understates sigma by 1%
_BENDS = 2001


class Estimate(NamedTuple):
    """A value and its confidence interval."""

    value: float
    low: float
    high: float


class Solution(NamedTuple):
    coefficients: tuple[Estimate, ...]
    residuals: Floats

    @property
    def freedom(self) -> int:
        return len(self.residuals) - len(self.coefficients)

    @property
    def sigma(self) -> Estimate:
        """The RMS residual, as surveys report it. On few points that is too low, and is corrected."""
        count, length = len(self.residuals), float(np.linalg.norm(self.residuals))
        divisor = count if len(self.coefficients) <= _SLIGHT_SHARE * count else self.freedom
        shortest, longest = chi_range(self.freedom)
        return Estimate(length / math.sqrt(divisor), length / longest, length / shortest)

    @property
    def bic(self) -> float:
        """The Bayesian information criterion: misfit, plus a charge for each parameter. Lower is better."""
        count = len(self.residuals)
        variance = max(float(np.mean(self.residuals**2)), _FINEST_SCATTER**2)
        return count * math.log(variance) + (len(self.coefficients) + 1) * math.log(count)


def distinct(x: Floats) -> Floats:
    """The values that differ by more than rounding, in order."""
    return np.unique(x.round(3))


def straight_line(x: Floats, y: Floats) -> Solution | None:
    """The intercept and slope, or None if the points leave nothing to judge a line by."""
    if len(x) < 3 or len(distinct(x)) < 2:
        return None
    centred = x - x.mean()
    spread = centred @ centred
    slope = centred @ y / spread
    intercept = y.mean() - slope * x.mean()
    residuals = y - intercept - slope * x
    reach = student_reach(len(x) - 2) * math.sqrt(residuals @ residuals / (len(x) - 2))
    halves = reach * np.sqrt([1 / len(x) + x.mean() ** 2 / spread, 1 / spread])
    pairs = zip((float(intercept), float(slope)), halves.tolist(), strict=True)
    return Solution(tuple(Estimate(value, value - half, value + half) for value, half in pairs), residuals)


def bent_line(x: Floats, y: Floats) -> Solution | None:
    """The intercept, near slope, far slope and place of the bend of a continuous line.

    The bend is searched from the second distinct `x` to the last but one. The intervals are profile
    intervals: they hold every value that some bend lets fit nearly as well as the best.
    """
    levels, line = distinct(x), straight_line(x, y)
    if line is None or len(x) < 5 or len(levels) < 4:
        return None
    bends = np.union1d(np.linspace(levels[1], levels[-2], _BENDS), levels[1:-1])
    best = int(_at_bends(x, line, bends)[0].argmin())
    around = np.linspace(bends[max(best - 1, 0)], bends[min(best + 1, len(bends) - 1)], _BENDS)
    bends = np.union1d(bends, around)
    misfit, values, variances = _at_bends(x, line, bends)
    best, freedom = int(misfit.argmin()), len(x) - 4
    scatter = max(misfit[best] / freedom, _FINEST_SCATTER**2)
    slack = misfit[best] + student_reach(freedom) ** 2 * scatter - misfit
    near = slack >= 0
    halves = np.sqrt(slack[near] * variances[:, near])
    lows, highs = (values[:, near] - halves).min(axis=1), (values[:, near] + halves).max(axis=1)
    intercept, slope, far_slope, bend = values[:, best]
    residuals = y - intercept - slope * x - (far_slope - slope) * np.maximum(x - bend, 0)
    return Solution(tuple(map(Estimate, values[:, best].tolist(), lows.tolist(), highs.tolist())), residuals)


def _at_bends(x: Floats, line: Solution, bends: Floats) -> tuple[Floats, Floats, Floats]:
    """For each bend: the sum of squares, the four coefficients, and their variances per unit of scatter.

    A bend adds the regressor `max(x - bend, 0)` to the straight line. Sums over the points beyond
    the bend give its effect, so the cost is points plus bends, not their product.
    """
    order, count, centre = np.argsort(x), len(x), x.mean()
    u, residuals, cut = x[order] - centre, line.residuals[order], bends - centre
    terms = np.stack([np.ones(count), u, u * u, residuals, residuals * u])
    points, sum_u, sum_uu, sum_r, sum_ru = terms[:, ::-1].cumsum(axis=1)[:, ::-1][:, np.searchsorted(u, cut)]
    spread = u @ u
    # The straight line that is nearest to the new regressor, and the part that no line can imitate.
    mean, tilt = (sum_u - cut * points) / count, (sum_uu - cut * sum_u) / spread
    novelty = sum_uu - 2 * cut * sum_u + cut**2 * points - count * mean**2 - spread * tilt**2
    novelty = np.maximum(novelty, 1e-14 * spread)
    turn = (sum_ru - cut * sum_r) / novelty
    effects = np.stack([centre * tilt - mean, -tilt, 1 - tilt])
    intercept, slope = (estimate.value for estimate in line.coefficients)
    values = np.array([[intercept], [slope], [slope]]) + effects * turn
    straight = np.array([[1 / count + centre**2 / spread], [1 / spread], [1 / spread]])
    return (
        residuals @ residuals - turn**2 * novelty,
        np.vstack([values, bends]),
        np.vstack([straight + effects**2 / novelty, np.zeros(len(bends))]),
    )
