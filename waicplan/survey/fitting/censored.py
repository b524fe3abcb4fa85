"""Lines through points of which some say only "at least this much", by maximum likelihood.

This is Tobit regression, as applied to path loss by Gustafson, Abbas, Bolin and Tufvesson, "Statistical
Modeling and Estimation of Censored Pathloss Data", IEEE Wireless Communications Letters 4(5), 2015.
Without such points it is least squares, which `regression` solves directly.
"""

import math
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.channel import normal
from waicplan.survey.fitting import regression
from waicplan.survey.fitting.quantiles import t_quantile
from waicplan.survey.fitting.regression import FINEST_SCATTER, Regression

_BENDS, _REFINEMENTS = 31, 3
_MOST_STEPS = 100
_FAR_TAIL = 12.0  # deviations


class _Likeliest(NamedTuple):
    """The maximum-likelihood coefficients of one design, and their variances.

    Sigma is known as well as it would be from `effective_count` points with no bound among them.
    """

    values: Floats
    variances: Floats
    sigma: float
    effective_count: float
    deviance: float


def straight_line(x: Floats, y: Floats, at_least: Bools) -> Regression | None:
    """Fit as `regression.straight_line` does, where `y` is only a lower bound at `at_least`."""
    plain = regression.straight_line(x[~at_least], y[~at_least])
    if plain is None or not at_least.any():
        return plain
    return linear_model(np.stack([np.ones_like(x), x], axis=1), y, at_least)


def linear_model(design: Floats, y: Floats, at_least: Bools) -> Regression:
    """Fit `y = design @ coefficients + Gaussian scatter`, where `y` is only a lower bound at `at_least`.

    `design` has shape (points, coefficients). Its columns must be independent over the plain points.
    """
    peak = _most_likely(design, y, at_least, np.ones(len(y)))
    return _regression([peak], y - design @ peak.values)


def bent_line(x: Floats, y: Floats, at_least: Bools) -> Regression | None:
    """Fit as `regression.bent_line` does. Bounds cannot fix a slope, so the bend is among the readings."""
    plain = regression.bent_line(x[~at_least], y[~at_least])
    if plain is None or not at_least.any():
        return plain

    def design(x: Floats, bend: float) -> Floats:
        return np.stack([np.ones_like(x), np.minimum(x, bend), np.maximum(x - bend, 0)], axis=1)

    # Each of about a hundred bends is a whole fit, and a long survey repeats its points.
    first, repeats = _distinct_points(x, y, at_least)
    levels = regression.distinct(x[~at_least])
    peaks: dict[float, _Likeliest] = {}
    low, high = levels[1], levels[-2]
    for _ in range(_REFINEMENTS):
        bends, step = np.linspace(low, high, _BENDS, retstep=True)
        for bend in bends.tolist():
            peaks[bend] = _most_likely(design(x[first], bend), y[first], at_least[first], repeats)
        best = min(peaks, key=lambda bend: peaks[bend].deviance)
        low, high = max(best - 2 * step, levels[1]), min(best + 2 * step, levels[-2])
    with_bends = [
        peak._replace(values=np.append(peak.values, bend), variances=np.append(peak.variances, 0))
        for bend, peak in peaks.items()
    ]
    return _regression(with_bends, y - design(x, best) @ peaks[best].values)


def _distinct_points(x: Floats, y: Floats, at_least: Bools) -> tuple[Ints, Floats]:
    """Return the index of one of each set of equal points, and how many each stands for."""
    order = np.lexsort((at_least, y, x))
    differs = (np.diff(x[order]) != 0) | (np.diff(y[order]) != 0) | np.diff(at_least[order])
    starts = np.flatnonzero(np.append(True, differs))
    return order[starts], np.diff(starts, append=len(x)).astype(float)


def _regression(peaks: list[_Likeliest], residuals: Floats) -> Regression:
    """Return the best candidate. Its intervals tend to those of least squares as the bounds get fewer."""
    best = min(peaks, key=lambda peak: peak.deviance)
    parameters = len(best.values)
    count = max(round(best.effective_count), parameters + 1)
    allowed = t_quantile(count - parameters) ** 2 * count / (count - parameters)
    estimates = regression.profile_estimates(
        np.stack([peak.values for peak in peaks], axis=1),
        np.stack([peak.variances for peak in peaks], axis=1),
        np.array([best.deviance - peak.deviance + allowed for peak in peaks]),
    )
    sigma = regression.sigma_estimate(best.sigma, count, parameters)
    return Regression(estimates, sigma, best.deviance, residuals)


def _most_likely(design: Floats, y: Floats, at_least: Bools, repeats: Floats) -> _Likeliest:
    """Maximise the likelihood by Newton's method on `(coefficients, 1) / sigma`, where it has one peak.

    A plain point adds the log of the normal density at its residual, and a bound that of the tail beyond it.
    Each point counts `repeats` times.
    """
    start = np.linalg.lstsq(design, y)[0]
    rows = np.column_stack([-design, y - design @ start])  # times the unknowns, each residual in sigmas
    plain, bounds = rows[~at_least], rows[at_least]
    plain_repeats, bound_repeats = repeats[~at_least], repeats[at_least]
    count, squares = float(plain_repeats.sum()), (plain.T * plain_repeats) @ plain
    squares[-1, -1] += count * FINEST_SCATTER**2
    last = np.eye(len(squares))[-1]

    def cost(unknowns: Floats) -> float:
        if unknowns[-1] <= 0:
            return math.inf
        misfit = unknowns @ squares @ unknowns / 2 - bound_repeats @ _log_tail(bounds @ unknowns)
        return float(misfit) - count * math.log(unknowns[-1])

    unknowns = last * math.sqrt(count / squares[-1, -1])
    for _ in range(_MOST_STEPS):
        z = bounds @ unknowns
        hazard = np.exp(-z * z / 2 - _log_tail(z)) / math.sqrt(2 * math.pi)
        gradient = squares @ unknowns + (bound_repeats * hazard) @ bounds - last * count / unknowns[-1]
        curvature = squares + (bounds.T * bound_repeats * np.clip(hazard * (hazard - z), 0, 1)) @ bounds
        curvature[-1, -1] += count / unknowns[-1] ** 2
        covariance = np.linalg.inv(curvature)
        step = covariance @ gradient
        if gradient @ step < 1e-9:
            break
        while gradient @ step > 0.1 and cost(unknowns - step) > cost(unknowns):
            step /= 2
        unknowns = unknowns - step
    sigma = 1 / float(unknowns[-1])
    shift = unknowns[:-1] * sigma
    slopes = sigma * np.column_stack([np.eye(len(shift)), -shift])  # of the coefficients, by the unknowns
    variances = np.diag(slopes @ covariance @ slopes.T)
    effective_count = 1 / (2 * sigma**2 * covariance[-1, -1])
    return _Likeliest(start + shift, variances, sigma, effective_count, 2 * cost(unknowns))


def _log_tail(z: Floats) -> Floats:
    """Return the log of the chance of exceeding `z`; far out, by the asymptotic series of Mills' ratio."""
    far = np.maximum(z, _FAR_TAIL)
    series = -far * far / 2 + np.log((1 - far**-2 + 3 * far**-4) / (far * math.sqrt(2 * math.pi)))
    return np.where(z < _FAR_TAIL, np.log(normal.tail(np.minimum(z, _FAR_TAIL))), series)
