"""A fitted model with its evidence, and the choice among several."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, Literal, NamedTuple, TypeVar

from waicplan.base.arrays import Floats
from waicplan.channel.delay import Delay
from waicplan.channel.path_loss import PathLoss
from waicplan.survey.fitting.regression import Estimate, Solution, distinct

_DECIMALS = 4
_LEAST_FREEDOM = 3
_LEAST_SPAN = 1.5  # longest distance over shortest

Model = TypeVar("Model", PathLoss, Delay)


class Flag(NamedTuple):
    """A reason never to plan with a fit."""

    kind: Literal["unphysical", "unsupported"]
    reason: str


@dataclass(frozen=True)
class Fit(Generic[Model]):
    """`estimates` has an entry for each of the model's parameters. Residuals are measured less fitted."""

    model: Model
    estimates: Mapping[str, Estimate]
    residuals: Floats
    bic: float
    flags: tuple[Flag, ...]


def best(fits: Iterable[Fit[Model]]) -> Fit[Model] | None:
    """The unflagged fit with the lowest BIC."""
    return min((fit for fit in fits if not fit.flags), key=lambda fit: fit.bic, default=None)


def rounded(keys: Iterable[str], estimates: Iterable[Estimate]) -> dict[str, Estimate]:
    """Estimates by name, as they will be written, so that what is judged is what a layout gets."""
    return {
        key: Estimate(*(round(number, _DECIMALS) + 0.0 for number in estimate))
        for key, estimate in zip(keys, estimates, strict=True)
    }


def measured_m(distance_m: Floats) -> tuple[float, float]:
    """The span of the distances, rounded outwards to millimetres."""
    shortest_mm, longest_mm = (round(float(end) * 1000, 6) for end in (distance_m.min(), distance_m.max()))
    return math.floor(shortest_mm) / 1000, math.ceil(longest_mm) / 1000


def thin_evidence(distance_m: Floats, solution: Solution) -> Iterator[Flag]:
    """What makes a survey too small for any model."""
    parameters = len(solution.coefficients)
    if solution.freedom < _LEAST_FREEDOM:
        yield Flag("unsupported", f"it needs at least {parameters + _LEAST_FREEDOM} points")
    if len(distinct(distance_m)) <= parameters:
        yield Flag("unsupported", f"it needs at least {parameters + 1} different distances")
    if distance_m.max() < _LEAST_SPAN * distance_m.min():
        yield Flag("unsupported", f"the longest distance is under {_LEAST_SPAN:g} times the shortest")
