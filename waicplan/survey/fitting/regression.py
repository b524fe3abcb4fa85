"""Least squares for a straight line, and for a line with one bend."""

import math
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.survey.fitting.quantiles import chi_range, student_reach

FINEST_SCATTER = 1e-3  # in dB or ns; below it, a better fit only follows the rounding of the data

_SLIGHT_SHARE = 0.02  # parameters per point, at which the RMS residual understates sigma by 1%
_BENDS = 2001


class Estimate(NamedTuple):
    """A value and its confidence interval."""

    value: float
    low: float
    high: float


class Solution(NamedTuple):
    """A fitted line. `deviance` is -2 log likelihood, less a constant; residuals are measured less fitted."""

    coefficients: tuple[Estimate, ...]
    sigma: Estimate
    deviance: float
    residuals: Floats

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian information criterion: misfit, plus a charge a parameter. Lower is better."""
        return self.deviance + (len(self.coefficients) + 1) * math.log(len(self.residuals))


def distinct(x: Floats) -> Floats:
    """The values that differ by more than rounding, in order."""
    return np.unique(x.round(3))


def sigma_estimate(rms: float, count: int, parameters: int) -> Estimate:
    """The RMS residual, as surveys report it, with its chi-squared interval.

    On few points the RMS is too low, and is corrected for the parameters.
    """
    length, freedom = rms * math.sqrt(count), count - parameters
    shortest, longest = chi_range(freedom)
    value = rms if parameters <= _SLIGHT_SHARE * count else length / math.sqrt(freedom)
    return Estimate(value, length / longest, length / shortest)


def profile_estimates(values: Floats, variances: Floats, slack: Floats) -> tuple[Estimate, ...]:
    """Profile intervals: every value that some candidate lets fit nearly as well as the best.

    `values` and `variances` have a row for each coefficient, and a column for each candidate. `slack` is the
    misfit that a candidate may still add; to move a coefficient by `step` adds `step^2 / variance`.
    """
    near = slack >= 0
    halves = np.sqrt(slack[near] * variances[:, near])
    lows, highs = (values[:, near] - halves).min(axis=1), (values[:, near] + halves).max(axis=1)
    return tuple(map(Estimate, values[:, slack.argmax()].tolist(), lows.tolist(), highs.tolist()))


def straight_line(x: Floats, y: Floats) -> Solution | None:
    """The intercept and slope with Student's intervals, or None if nothing is left to judge a line by."""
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
    return _solution(tuple(Estimate(value, value - half, value + half) for value, half in pairs), residuals)


def bent_line(x: Floats, y: Floats) -> Solution | None:
    """The intercept, near slope, far slope and place of the bend of a continuous line.

    The bend is searched from the second distinct `x` to the last but one.
    """
    levels, line = distinct(x), straight_line(x, y)
    if line is None or len(x) < 5 or len(levels) < 4:
        return None
    bends = np.union1d(np.linspace(levels[1], levels[-2], _BENDS), levels[1:-1])
    best = int(_at_bends(x, line, bends).misfit.argmin())
    around = np.linspace(bends[max(best - 1, 0)], bends[min(best + 1, len(bends) - 1)], _BENDS)
    misfit, values, variances = _at_bends(x, line, np.union1d(bends, around))
    freedom = len(x) - 4
    allowed = student_reach(freedom) ** 2 * max(misfit.min() / freedom, FINEST_SCATTER**2)
    estimates = profile_estimates(values, variances, misfit.min() - misfit + allowed)
    intercept, slope, far_slope, bend = (each.value for each in estimates)
    return _solution(estimates, y - intercept - slope * x - (far_slope - slope) * np.maximum(x - bend, 0))


def _solution(coefficients: tuple[Estimate, ...], residuals: Floats) -> Solution:
    count, rms = len(residuals), math.sqrt(np.mean(residuals**2))
    deviance = 2 * count * math.log(max(rms, FINEST_SCATTER))
    return Solution(coefficients, sigma_estimate(rms, count, len(coefficients)), deviance, residuals)


class _Bends(NamedTuple):
    """For each bend: the sum of squares, the four coefficients, and their variances per unit of scatter."""

    misfit: Floats
    values: Floats
    variances: Floats


def _at_bends(x: Floats, line: Solution, bends: Floats) -> _Bends:
    """A bend adds the regressor `max(x - bend, 0)` to the straight line (the Frisch-Waugh-Lovell theorem).

    Sums over the points beyond the bend give its effect, so the cost is points plus bends, not their product.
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
    return _Bends(
        residuals @ residuals - turn**2 * novelty,
        np.vstack([values, bends]),
        np.vstack([straight + effects**2 / novelty, np.zeros(len(bends))]),
    )
