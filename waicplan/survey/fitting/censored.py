"""Lines through points of which some say only "at least this much", by maximum likelihood.

This is Tobit regression, as applied to path loss by Gustafson, Abbas, Bolin and Tufvesson, "Statistical
Modeling and Estimation of Censored Pathloss Data", IEEE Wireless Communications Letters 4(5), 2015.
Without such points it is least squares, which `regression` solves directly.

A point is censored where `at_least` is true, and exact elsewhere. A bend is the breakpoint of a line with two
slopes.
"""

import math
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats
from waicplan.channel import normal
from waicplan.survey.fitting import regression
from waicplan.survey.fitting.quantiles import t_quantile
from waicplan.survey.fitting.regression import FINEST_SCATTER, Regression

_BENDS = 31  # breakpoints that are tried in each round
_REFINEMENTS = 3  # rounds, each over a narrower range about the best so far
_MOST_STEPS = 100
_MOST_UNROUNDED = 20_000  # points
_FAR_TAIL = 12.0  # deviations


class _TobitFit(NamedTuple):
    """The maximum-likelihood coefficients of one design, and their variances.

    Sigma is known as well as it would be from `effective_count` exact points. `deviance` is -2 log
    likelihood, up to a constant.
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

    `design` has shape (points, coefficients). Its columns must be independent over the exact points.
    """
    fit = _tobit_fit(design, y, at_least, np.ones(len(y)))
    return _regression([fit], y - design @ fit.values)


def bent_line(x: Floats, y: Floats, at_least: Bools) -> Regression | None:
    """Fit as `regression.bent_line` does, where `y` is only a lower bound at `at_least`.

    Censored points cannot fix a slope, so the bend is sought within the range of the exact ones.
    """
    plain = regression.bent_line(x[~at_least], y[~at_least])
    if plain is None or not at_least.any():
        return plain

    def design(x: Floats, bend: float) -> Floats:
        return np.stack([np.ones_like(x), np.minimum(x, bend), np.maximum(x - bend, 0)], axis=1)

    # Each of about a hundred bends is a whole fit, so a long survey is first made short.
    few_x, few_y, few_at_least, repeats = _condensed(x, y, at_least)
    levels = regression.distinct(few_x[~few_at_least])
    if len(levels) < 4:
        return None
    fits: dict[float, _TobitFit] = {}
    low, high = levels[1], levels[-2]
    for _ in range(_REFINEMENTS):
        bends, step = np.linspace(low, high, _BENDS, retstep=True)
        for bend in bends.tolist():
            fits[bend] = _tobit_fit(design(few_x, bend), few_y, few_at_least, repeats)
        best = min(fits, key=lambda bend: fits[bend].deviance)
        low, high = max(best - 2 * step, levels[1]), min(best + 2 * step, levels[-2])
    with_bends = [
        fit._replace(values=np.append(fit.values, bend), variances=np.append(fit.variances, 0))
        for bend, fit in fits.items()
    ]
    return _regression(with_bends, y - design(x, best) @ fits[best].values)


def _condensed(x: Floats, y: Floats, at_least: Bools) -> tuple[Floats, Floats, Bools, Floats]:
    """Return fewer points with the same likelihood, as x, y, `at_least` and how many each stands for.

    The exact points at one x count only by their number, mean and variance. Two points, one deviation to each
    side of that mean, have the same. In a long survey, x is first rounded to 0.01 dB, or 0.2% of a distance.
    """
    if len(x) > _MOST_UNROUNDED:
        x = x.round(2)
    exact_x, which, counts = np.unique(x[~at_least], return_inverse=True, return_counts=True)
    mean = np.bincount(which, y[~at_least]) / counts
    deviation = np.sqrt(np.bincount(which, (y[~at_least] - mean[which]) ** 2) / counts)
    # As complex numbers, the pairs of x and y sort quickly.
    bounds, bound_counts = np.unique(x[at_least] + 1j * y[at_least], return_counts=True)
    few_x = np.concatenate([exact_x, exact_x, bounds.real])
    few_y = np.concatenate([mean - deviation, mean + deviation, bounds.imag])
    repeats = np.concatenate([counts / 2, counts / 2, bound_counts], dtype=float)
    return few_x, few_y, np.arange(len(few_x)) >= 2 * len(exact_x), repeats


def _regression(fits: list[_TobitFit], residuals: Floats) -> Regression:
    """Return the best of the fits, with profile-likelihood intervals over all of them.

    An interval holds the values whose deviance is within t^2 n / (n - p) of the best, for Student's t, n
    effective points and p coefficients. So it tends to that of least squares as fewer points are censored.
    """
    best = min(fits, key=lambda fit: fit.deviance)
    parameters = len(best.values)
    count = max(round(best.effective_count), parameters + 1)
    allowed = t_quantile(count - parameters) ** 2 * count / (count - parameters)
    estimates = regression.profile_estimates(
        np.stack([fit.values for fit in fits], axis=1),
        np.stack([fit.variances for fit in fits], axis=1),
        np.array([best.deviance - fit.deviance + allowed for fit in fits]),
    )
    sigma = regression.sigma_estimate(best.sigma, count, parameters)
    return Regression(estimates, sigma, best.deviance, residuals)


def _tobit_fit(design: Floats, y: Floats, at_least: Bools, repeats: Floats) -> _TobitFit:
    """Return the maximum-likelihood fit of one design, in which each point counts `repeats` times.

    With the residual in sigmas, z = (y - design @ coefficients) / sigma, the cost to minimise is

        sum over exact points of (z^2 / 2 + ln sigma) - sum over censored points of ln Q(z)

    where Q is the standard normal's upper tail. The unknowns are (coefficients - start, 1) / sigma, for the
    least-squares `start`. In those z is linear and the cost is convex, so Newton's method finds its one
    minimum.
    """
    start = np.linalg.lstsq(design, y)[0]
    rows = np.column_stack([-design, y - design @ start])  # times the unknowns, each residual in sigmas
    exact, censored = rows[~at_least], rows[at_least]
    exact_repeats, censored_repeats = repeats[~at_least], repeats[at_least]
    count, squares = float(exact_repeats.sum()), (exact.T * exact_repeats) @ exact
    squares[-1, -1] += count * FINEST_SCATTER**2
    last = np.eye(len(squares))[-1]

    def cost(unknowns: Floats) -> float:
        if unknowns[-1] <= 0:
            return math.inf
        misfit = unknowns @ squares @ unknowns / 2 - censored_repeats @ _log_tail(censored @ unknowns)
        return float(misfit) - count * math.log(unknowns[-1])

    unknowns = last * math.sqrt(count / squares[-1, -1])
    for _ in range(_MOST_STEPS):
        z = censored @ unknowns
        hazard = np.exp(-z * z / 2 - _log_tail(z)) / math.sqrt(2 * math.pi)
        gradient = squares @ unknowns + (censored_repeats * hazard) @ censored - last * count / unknowns[-1]
        hessian = squares + (censored.T * censored_repeats * np.clip(hazard * (hazard - z), 0, 1)) @ censored
        hessian[-1, -1] += count / unknowns[-1] ** 2
        covariance = np.linalg.inv(hessian)
        step = covariance @ gradient
        if gradient @ step < 1e-9:
            break
        while gradient @ step > 0.1 and cost(unknowns - step) > cost(unknowns):
            step /= 2
        unknowns = unknowns - step
    sigma = 1 / float(unknowns[-1])
    shift = unknowns[:-1] * sigma
    jacobian = sigma * np.column_stack([np.eye(len(shift)), -shift])  # of the coefficients, by the unknowns
    variances = np.diag(jacobian @ covariance @ jacobian.T)
    effective_count = 1 / (2 * sigma**2 * covariance[-1, -1])
    return _TobitFit(start + shift, variances, sigma, effective_count, 2 * cost(unknowns))


def _log_tail(z: Floats) -> Floats:
    """Return the log of the chance of exceeding `z`; far out, by the asymptotic series of Mills' ratio."""
    far = np.maximum(z, _FAR_TAIL)
    series = -far * far / 2 + np.log((1 - far**-2 + 3 * far**-4) / (far * math.sqrt(2 * math.pi)))
    return np.where(z < _FAR_TAIL, np.log(normal.tail(np.minimum(z, _FAR_TAIL))), series)
