"""Each shape of path loss and of gamma against distance, fitted to points at 1 m or more."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, Literal, NamedTuple, TypeVar

import numpy as np

from waicplan.base.arrays import Bools, Floats
from waicplan.channel.delay import DELAY_KEYS, Delay
from waicplan.channel.path_loss import PATH_LOSS_KEYS, PathLoss, log_distance
from waicplan.survey.fitting.censored import bent_line, straight_line
from waicplan.survey.fitting.regression import Estimate

_DECIMALS = 4

Model = TypeVar("Model", PathLoss, Delay)


class Points(NamedTuple):
    """Losses in dB or gammas in ns. Where `at_least` is set, the true value is that or more."""

    distance_m: Floats
    values: Floats
    at_least: Bools

    @classmethod
    def plain(cls, distance_m: Floats, values: Floats) -> "Points":
        """Return points of which none is a bound."""
        return cls(distance_m, values, np.zeros(len(values), bool))

    @property
    def read_at_m(self) -> Floats:
        """The distances at which a value was really read."""
        return self.distance_m[~self.at_least]

    @property
    def measured_m(self) -> tuple[float, float]:
        """The span of the readings, rounded outwards to millimetres. Bounds alone vouch for no distance."""
        shortest_mm, longest_mm = np.round(1000 * np.quantile(self.read_at_m, [0, 1]), 6)
        return math.floor(shortest_mm) / 1000, math.ceil(longest_mm) / 1000

    def errors(self, model: PathLoss | Delay) -> Floats:
        """Return measured less predicted. A bound counts for the least error that it allows."""
        errors = self.values - predicted(model, self.distance_m)
        return np.where(self.at_least, np.maximum(errors, 0), errors)


class Flag(NamedTuple):
    """A reason never to plan with a fit."""

    kind: Literal["unphysical", "unsupported"]
    reason: str


@dataclass(frozen=True)
class Fit(Generic[Model]):
    """A model, with an estimate for each of its parameters. `judging` fills in the flags."""

    model: Model
    estimates: Mapping[str, Estimate]
    bic: float
    flags: tuple[Flag, ...] = ()


def predicted(model: PathLoss | Delay, distance_m: Floats) -> Floats:
    """Return the median loss in dB, or the centre of gamma in ns."""
    return model.loss_db(distance_m) if isinstance(model, PathLoss) else model.trend_ns(distance_m)


def fit_path_loss(points: Points) -> list[Fit[PathLoss]]:
    """Return a fit of each shape of path loss that the points are enough to compute."""
    log_d, fits = log_distance(points.distance_m), []
    for shape, line, x in (
        ("linear", straight_line, 10 * log_d),
        ("quadratic", straight_line, 10 * log_d**2),
        ("breakpoint", bent_line, 10 * log_d),
    ):
        if solution := line(x, points.values, points.at_least):
            coefficients = list(solution.coefficients)
            if line is bent_line:
                coefficients[-1] = Estimate(*(10 ** (place / 10) for place in coefficients[-1]))
            estimates = rounded_estimates(PATH_LOSS_KEYS[shape], [*coefficients, solution.sigma])
            model = PathLoss(shape, **values_of(estimates), measured_m=points.measured_m)
            fits.append(Fit(model, estimates, solution.bic))
    return fits


def fit_delay(points: Points) -> list[Fit[Delay]]:
    """Return a fit of each shape of gamma that the positions are enough to compute."""
    fits = []
    for shape, x in (("linear", points.distance_m), ("log", 10 * log_distance(points.distance_m))):
        if solution := straight_line(x, points.values, points.at_least):
            estimates = rounded_estimates(DELAY_KEYS[shape], [*solution.coefficients, solution.sigma])
            model = Delay(shape, **values_of(estimates), measured_m=points.measured_m)
            fits.append(Fit(model, estimates, solution.bic))
    return fits


def rounded_estimates(keys: Iterable[str], estimates: Iterable[Estimate]) -> dict[str, Estimate]:
    """Return estimates by name, rounded as they will be written, so that a layout gets what was judged."""
    return {key: _rounded(estimate) for key, estimate in zip(keys, estimates, strict=True)}


def _rounded(estimate: Estimate) -> Estimate:
    return Estimate(*(round(number, _DECIMALS) + 0.0 for number in estimate))  # adding 0.0 turns -0.0 to 0.0


def values_of(estimates: Mapping[str, Estimate]) -> dict[str, Any]:
    return {key: estimate.value for key, estimate in estimates.items()}
