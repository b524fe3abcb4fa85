"""The three shapes of path loss, fitted to losses at distances of 1 m or more."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.channel.path_loss import PATH_LOSS_KEYS, PathLoss, log_distance
from waicplan.survey.fitting.fit import Fit, Flag, measured_m, rounded, thin_evidence
from waicplan.survey.fitting.regression import Estimate, Solution, bent_line, distinct, straight_line

_FREE_SPACE = PathLoss("linear", 45.12, 2, 0)  # at 4.3 GHz

# Assumptions, each well clear of every built-in model.
_MOST_BELOW_FREE_SPACE_DB = 20.0
_EXPONENTS = (-1.0, 10.0)
_LEAST_POINTS_A_SIDE, _LEAST_DISTANCES_A_SIDE = 5, 3


def fit_path_loss(distance_m: Floats, loss_db: Floats) -> list[Fit[PathLoss]]:
    """Each shape that the points are enough to compute."""
    log_d = log_distance(distance_m)
    solutions = {
        "linear": straight_line(10 * log_d, loss_db),
        "quadratic": straight_line(10 * log_d**2, loss_db),
        "breakpoint": bent_line(10 * log_d, loss_db),
    }
    return [_fit(shape, found, distance_m, loss_db) for shape, found in solutions.items() if found]


def _fit(shape: str, solution: Solution, distance_m: Floats, loss_db: Floats) -> Fit[PathLoss]:
    coefficients, flags = list(solution.coefficients), list(thin_evidence(distance_m, solution))
    if shape == "breakpoint":
        flags += _doubtful_bend(10 * log_distance(distance_m), coefficients[-1])
        coefficients[-1] = Estimate(*(10 ** (place / 10) for place in coefficients[-1]))
    estimates = rounded(PATH_LOSS_KEYS[shape], [*coefficients, solution.sigma])
    values: dict[str, Any] = {key: estimate.value for key, estimate in estimates.items()}
    model = PathLoss(shape, **values, measured_m=measured_m(distance_m))
    flags = [*_doubtful_exponents(estimates), *_too_little_loss(distance_m, loss_db), *flags]
    return Fit(model, estimates, solution.residuals, solution.bic, tuple(flags))


def _doubtful_exponents(estimates: dict[str, Estimate]) -> Iterator[Flag]:
    far = "n1" if "n1" in estimates else "n0"
    for key in dict.fromkeys(("n0", far)):
        value, low, _ = estimates[key]
        if value < (0 if key == far else _EXPONENTS[0]):
            yield Flag("unphysical", f"{key} is {value:.2f}, so the loss falls with distance")
        elif value > _EXPONENTS[1]:
            yield Flag("unphysical", f"{key} is {value:.2f}, which is too steep for a law of distance")
        elif key == far and low <= 0:
            yield Flag("unsupported", f"{key} may be zero or less: the data show no growth with distance")


def _too_little_loss(distance_m: Floats, loss_db: Floats) -> Iterator[Flag]:
    below_db = float(np.median(_FREE_SPACE.loss_db(distance_m) - loss_db))
    if below_db > _MOST_BELOW_FREE_SPACE_DB:
        reason = f"the losses are {below_db:.0f} dB below free space; check powers, gains and units"
        yield Flag("unphysical", reason)


def _doubtful_bend(x: Floats, bend: Estimate) -> Iterator[Flag]:
    levels, sides = distinct(x), (x[x <= bend.value], x[x >= bend.value])
    if bend.low <= levels[1] or bend.high >= levels[-2]:
        yield Flag("unsupported", "the breakpoint's interval reaches the edge of the survey")
    elif any(len(s) < _LEAST_POINTS_A_SIDE or len(distinct(s)) < _LEAST_DISTANCES_A_SIDE for s in sides):
        needed = f"{_LEAST_POINTS_A_SIDE} points at {_LEAST_DISTANCES_A_SIDE} distances"
        yield Flag("unsupported", f"it needs {needed} on each side of the breakpoint")
