"""What bars a fit from being recommended. Each threshold is an assumption, clear of every built-in model."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from waicplan.base.findings import InputError
from waicplan.channel.delay import Delay
from waicplan.channel.path_loss import PathLoss, log_distance
from waicplan.inputs.values import Scalar
from waicplan.layout import schema
from waicplan.survey.fitting.models import Fit, Flag, Model, Points
from waicplan.survey.fitting.regression import distinct
from waicplan.survey.measurements import Losses, Survey

if TYPE_CHECKING:
    from waicplan.survey.fitting.small_scale import SmallScale

LEVEL_EXPONENT = 1.0  # a far exponent under this is what a receiver's floor leaves

FREE_SPACE = PathLoss("linear", 45.12, 2, 0)  # Friis's formula at 4.3 GHz
MOST_BELOW_FREE_SPACE_DB = 20.0
_LEAST_NEAR_EXPONENT, _MOST_EXPONENT = -1.0, 10.0
_LEAST_DEGREES_OF_FREEDOM = 3
_LEAST_SPAN = 1.5  # longest distance over shortest
_LEAST_POINTS_A_SIDE, _LEAST_DISTANCES_A_SIDE = 5, 3
_BETTER_BIC = 6.0
_MOST_UNRESOLVED = 0.25
_FAR_FROM_RAYLEIGH = 0.1  # KS distance; snapshots with different time origins go past it, and stretch gamma


def best(fits: Iterable[Fit[Model]]) -> Fit[Model] | None:
    """Return the unflagged fit with the lowest BIC, or None."""
    return min((fit for fit in fits if not fit.flags), key=lambda fit: fit.bic, default=None)


def flagged_path_loss(
    fits: list[Fit[PathLoss]], points: Points, shared: Iterable[Flag] = ()
) -> list[Fit[PathLoss]]:
    """Return the fits with their own flags, those of the points, and the `shared` ones."""
    if not fits:
        return []
    shared = [*_about_losses(fits, points), *shared]
    flagged = []
    for fit in fits:
        own = [*_doubtful_exponents(fit), *_doubtful_bend(fit, points)]
        flagged.append(_flagged(fit, points, own, shared))
    return flagged


def flagged_delay(fits: list[Fit[Delay]], points: Points, shared: Iterable[Flag] = ()) -> list[Fit[Delay]]:
    """Return the fits with their own flags, those of the points, and the `shared` ones."""
    shared = list(shared)
    return [_flagged(fit, points, _vanishing_gamma(fit.model), shared) for fit in fits]


def about_tables(survey: Survey) -> Iterator[Flag]:
    """Yield what speaks against any path-loss model from these tables."""
    kept = Counter(Losses.joined(survey.losses).path.tolist())
    dropped = Counter(each.source.path for each in survey.left_out if each.kind != "other band")
    for path, count in kept.items():
        if dropped[path] > count:
            yield Flag("unsupported", f"most rows of {path} are left out")


def about_profiles(small: "SmallScale") -> Iterator[Flag]:
    """Yield what speaks against any delay model from these profiles."""
    if len(small.with_basis("unresolved")) > _MOST_UNRESOLVED * len(small.profiles):
        yield Flag("unsupported", "gamma is too short to resolve at over a quarter of the positions")
    if small.rayleigh and small.rayleigh.fading == "deeper" and small.rayleigh.statistic > _FAR_FROM_RAYLEIGH:
        yield Flag("unsupported", "the taps fade far more deeply than the model's Rayleigh taps")


def _flagged(fit: Fit[Model], points: Points, own: Iterable[Flag], shared: list[Flag]) -> Fit[Model]:
    return replace(fit, flags=(*own, *_thin_evidence(fit, points), *shared, *_refused_by_layout(fit.model)))


def _thin_evidence(fit: Fit[Any], points: Points) -> Iterator[Flag]:
    coefficients, distance_m = len(fit.estimates) - 1, points.read_at_m
    if len(distance_m) < coefficients + _LEAST_DEGREES_OF_FREEDOM:
        yield Flag("unsupported", f"it needs at least {coefficients + _LEAST_DEGREES_OF_FREEDOM} points")
    if len(distinct(distance_m)) <= coefficients:
        yield Flag("unsupported", f"it needs at least {coefficients + 1} different distances")
    if distance_m.max() < _LEAST_SPAN * distance_m.min():
        yield Flag("unsupported", f"the longest distance is under {_LEAST_SPAN:g} times the shortest")


def _refused_by_layout(model: PathLoss | Delay) -> Iterator[Flag]:
    keys = schema.PATH_LOSS if isinstance(model, PathLoss) else schema.DELAY
    for key, value in model.parameters().items():
        field = keys.fields[key]
        assert isinstance(field, Scalar)
        try:
            field.parse(repr(value), key)
        except InputError as error:
            yield Flag("unphysical", error.findings[0].message)


def _vanishing_gamma(model: Delay) -> Iterator[Flag]:
    if model.trend_ns(np.array(model.measured_m)).min() <= 0:
        yield Flag("unphysical", "gamma falls to zero within the measured distances")


def _doubtful_exponents(fit: Fit[PathLoss]) -> Iterator[Flag]:
    """Yield a flag for an exponent out of range. Before a breakpoint, the loss may fall a little."""
    far = "n1" if "n1" in fit.estimates else "n0"
    for key in dict.fromkeys(("n0", far)):
        value, low, _ = fit.estimates[key]
        least = 0 if key == far else _LEAST_NEAR_EXPONENT
        if value < least:
            yield Flag("unphysical", f"{key} is {value:.2f}, so the loss falls with distance")
        elif value > _MOST_EXPONENT:
            yield Flag("unphysical", f"{key} is {value:.2f}, which is too steep for a law of distance")
        elif key == far and low <= 0:
            yield Flag("unsupported", f"{key} may be zero or less: the data show no growth with distance")


def _doubtful_bend(fit: Fit[PathLoss], points: Points) -> Iterator[Flag]:
    if "breakpoint_m" not in fit.estimates:
        return
    x = 10 * log_distance(points.read_at_m)
    bend, low, high = (10 * log_distance(np.array(fit.estimates["breakpoint_m"]))).round(3)
    levels, sides = distinct(x), (x[x.round(3) <= bend], x[x.round(3) >= bend])
    if low <= levels[1] or high >= levels[-2]:
        yield Flag("unsupported", "the breakpoint's interval reaches the edge of the survey")
    elif any(len(s) < _LEAST_POINTS_A_SIDE or len(distinct(s)) < _LEAST_DISTANCES_A_SIDE for s in sides):
        needed = f"{_LEAST_POINTS_A_SIDE} points at {_LEAST_DISTANCES_A_SIDE} distances"
        yield Flag("unsupported", f"it needs {needed} on each side of the breakpoint")


def _about_losses(fits: list[Fit[PathLoss]], points: Points) -> Iterator[Flag]:
    """Yield what speaks against every shape: losses that are too low, mostly bounds, or level."""
    below_db = -float(np.median(points.errors(FREE_SPACE)[~points.at_least]))
    if below_db > MOST_BELOW_FREE_SPACE_DB:
        reason = f"the losses are {below_db:.0f} dB below free space; check powers, gains and units"
        yield Flag("unphysical", reason)
    if points.at_least.mean() > 0.5:
        remedy = "measure with more power, or keep only the distances where most rows have a signal"
        yield Flag("unsupported", f"most losses are past the receiver's floor; {remedy}")
    elif (bend_m := _levels_off_m(fits, points)) is not None:
        reason = f"the loss stops growing beyond {bend_m:.1f} m, as it does in a receiver's noise"
        yield Flag("unsupported", f"{reason}; give --floor, a few dB above that noise")


def _levels_off_m(fits: list[Fit[PathLoss]], points: Points) -> float | None:
    """Return where the losses reach a plateau, or None. A jittering floor makes one, and misleads any fit."""
    ranked = sorted(fits, key=lambda fit: fit.bic)
    model = ranked[0].model
    if model.n1 is None or model.breakpoint_m is None or ranked[1].bic - ranked[0].bic < _BETTER_BIC:
        return None
    beyond = len(distinct(points.distance_m[points.distance_m > model.breakpoint_m]))
    level = -LEVEL_EXPONENT / 2 < model.n1 < min(LEVEL_EXPONENT, model.n0 / 2)
    if level and beyond >= _LEAST_DISTANCES_A_SIDE:
        return model.breakpoint_m
    return None
