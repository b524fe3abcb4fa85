"""Least squares for a straight line, and for a line with one bend."""

import math
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.survey.fitting.quantiles import chi_interval, t_quantile

FINEST_SCATTER = 1e-3  # in dB or ns; below it, a better fit only follows the rounding of the data

_SLIGHT_SHARE = 0.02  # parameters per point, at which the RMS residual understates sigma by 1%
_BENDS = 2001


class Estimate(NamedTuple):
    """A value and its confidence interval."""

    value: float
    low: float
    high: float


class Regression(NamedTuple):
    """A fitted line. `deviance` is -2 log likelihood, less a constant; residuals are measured less fitted."""

    coefficients: tuple[Estimate, ...]
    sigma: Estimate
    deviance: float
    residuals: Floats

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian information criterion, deviance + parameters ln(points). Lower is better."""
        return self.deviance + (len(self.coefficients) + 1) * math.log(len(self.residuals))


def distinct(x: Floats) -> Floats:
    """Return the values that differ by more than rounding, in order."""
    return np.unique(x.round(3))


def sigma_estimate(rms: float, count: int, parameters: int) -> Estimate:
    """Return the RMS residual, as surveys report it, with its chi-squared interval.

    On few points the RMS is too low, and is corrected for the parameters.
    """
    length, degrees_of_freedom = rms * math.sqrt(count), count - parameters
    shortest, longest = chi_interval(degrees_of_freedom)
    value = rms
    if parameters > _SLIGHT_SHARE * count:
        value = length / math.sqrt(degrees_of_freedom)
    return Estimate(value, length / longest, length / shortest)


def profile_estimates(values: Floats, variances: Floats, slack: Floats) -> tuple[Estimate, ...]:
    """Return profile-likelihood intervals, over some candidate fits such as one for each bend.

    An interval holds every value that some candidate lets fit nearly as well as the best. `values` and
    `variances` have shape (coefficients, candidates). `slack`, with shape (candidates,), is the misfit that
    each may still add. To move a coefficient by `step` adds `step^2 / variance`.
    """
    near = slack >= 0
    halves = np.sqrt(slack[near] * variances[:, near])
    lows, highs = (values[:, near] - halves).min(axis=1), (values[:, near] + halves).max(axis=1)
    return tuple(map(Estimate, values[:, slack.argmax()].tolist(), lows.tolist(), highs.tolist()))


def straight_line(x: Floats, y: Floats) -> Regression | None:
    """Fit y = intercept + slope x, with Student's intervals. Return None if the points are too few."""
    if len(x) < 3 or len(distinct(x)) < 2:
        return None
    centred = x - x.mean()
    spread = centred @ centred
    slope = centred @ y / spread
    intercept = y.mean() - slope * x.mean()
    residuals = y - intercept - slope * x
    reach = t_quantile(len(x) - 2) * math.sqrt(residuals @ residuals / (len(x) - 2))
    halves = reach * np.sqrt([1 / len(x) + x.mean() ** 2 / spread, 1 / spread])
    pairs = zip((float(intercept), float(slope)), halves.tolist(), strict=True)
    return _regression(tuple(Estimate(value, value - half, value + half) for value, half in pairs), residuals)


def bent_line(x: Floats, y: Floats) -> Regression | None:
    """Fit a continuous line with one bend: its intercept, near slope, far slope and bend, in that order.

    The bend is searched from the second distinct `x` to the last but one.
    """
    levels, line = distinct(x), straight_line(x, y)
    if line is None or len(x) < 5 or len(levels) < 4:
        return None
    bends = np.union1d(np.linspace(levels[1], levels[-2], _BENDS), levels[1:-1])
    best = int(_at_bends(x, line, bends).misfit.argmin())
    around = np.linspace(bends[max(best - 1, 0)], bends[min(best + 1, len(bends) - 1)], _BENDS)
    misfit, values, variances = _at_bends(x, line, np.union1d(bends, around))
    degrees_of_freedom = len(x) - 4
    allowed = t_quantile(degrees_of_freedom) ** 2 * max(misfit.min() / degrees_of_freedom, FINEST_SCATTER**2)
    estimates = profile_estimates(values, variances, misfit.min() - misfit + allowed)
    intercept, slope, far_slope, bend = (each.value for each in estimates)
    return _regression(estimates, y - intercept - slope * x - (far_slope - slope) * np.maximum(x - bend, 0))


def _regression(coefficients: tuple[Estimate, ...], residuals: Floats) -> Regression:
    count, rms = len(residuals), math.sqrt(np.mean(residuals**2))
    deviance = 2 * count * math.log(max(rms, FINEST_SCATTER))
    return Regression(coefficients, sigma_estimate(rms, count, len(coefficients)), deviance, residuals)


class _Bends(NamedTuple):
    """The least-squares fit at each bend.

    `misfit` is the residual sum of squares, with shape (bends,). `values` has the coefficients of
    `bent_line`, and `variances` theirs for a scatter of 1. Both have shape (4, bends).
    """

    misfit: Floats
    values: Floats
    variances: Floats


def _at_bends(x: Floats, line: Regression, bends: Floats) -> _Bends:
    """Return the fit at each bend, from the straight `line` through the same points.

    A bend adds the regressor `max(x - bend, 0)` (the Frisch-Waugh-Lovell theorem). Sums over the points
    beyond the bend give its effect, so the cost is points plus bends, not their product.
    """
    order, count, centre = np.argsort(x), len(x), x.mean()
    u, residuals, cut = x[order] - centre, line.residuals[order], bends - centre
    terms = np.stack([np.ones(count), u, u * u, residuals, residuals * u])
    sums_to_the_end = terms[:, ::-1].cumsum(axis=1)[:, ::-1]
    points, sum_u, sum_uu, sum_r, sum_ru = sums_to_the_end[:, np.searchsorted(u, cut)]
    spread = u @ u
    # The straight line that is nearest to the new regressor, and the part that no line can imitate.
    mean, tilt = (sum_u - cut * points) / count, (sum_uu - cut * sum_u) / spread
    unexplained = sum_uu - 2 * cut * sum_u + cut**2 * points - count * mean**2 - spread * tilt**2
    unexplained = np.maximum(unexplained, 1e-14 * spread)
    slope_change = (sum_ru - cut * sum_r) / unexplained
    effects = np.stack([centre * tilt - mean, -tilt, 1 - tilt])
    intercept, slope = (estimate.value for estimate in line.coefficients)
    values = np.array([[intercept], [slope], [slope]]) + effects * slope_change
    straight = np.array([[1 / count + centre**2 / spread], [1 / spread], [1 / spread]])
    return _Bends(
        residuals @ residuals - slope_change**2 * unexplained,
        np.vstack([values, bends]),
        np.vstack([straight + effects**2 / unexplained, np.zeros(len(bends))]),
    )
