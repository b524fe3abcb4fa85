"""The path loss of one space, fitted to the links inside it together with the monuments that they cross."""

import math
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats
from waicplan.channel.path_loss import PATH_LOSS_KEYS, PATH_LOSS_MODELS, PathLoss, log_distance
from waicplan.readings import fading
from waicplan.readings.fitting.joint import JointFit, fit_jointly
from waicplan.readings.fitting.link_losses import LinkLosses
from waicplan.survey.calibration import ModelComparison
from waicplan.survey.fitting.models import Fit, Points, fit_path_loss, rounded_estimates, values_of
from waicplan.survey.fitting.regression import Estimate
from waicplan.survey.judging import flags

# Assumptions.
_LEAST_LINKS_FOR_A_SHAPE = 10
_LEAST_LINKS_FOR_A_LEVEL = 3
_RIVAL_BIC = 6.0  # a shape with less extra BIC than this may well be the true one

_MOST_LINKS_FOR_THE_BEND = 3_000
_BEND_ROUNDS = 2


class SpaceFit(NamedTuple):
    """`comparison` has each shape that could be fitted, and the links' losses free of their obstacles.

    `model` is the best of those shapes. If none can be recommended, `level` is what was added to the stated
    model instead. Unless `sigma_is_fitted`, fading hid the shadowing, and the stated sigma was the guide.
    """

    comparison: ModelComparison[PathLoss]
    model: PathLoss
    joint: JointFit
    level: Estimate | None
    sigma_is_fitted: bool


def fit_space(losses: LinkLosses, crossings: Bools, stated: tuple[PathLoss, ...]) -> SpaceFit | None:
    """Fit the links inside a space that has the `stated` models. Returns None if they are too few."""
    read = int((~losses.at_least).sum())
    if read < _LEAST_LINKS_FOR_A_LEVEL:
        return None
    cautious = max(stated, key=lambda model: float(model.loss_db(losses.distance_m).mean()))
    shapes: dict[str, tuple[Fit[PathLoss], JointFit]] = {}
    if read >= _LEAST_LINKS_FOR_A_SHAPE:
        shapes = _fit_shapes(losses, crossings, cautious.sigma_db)
    fits = [fit for fit, _ in shapes.values()]
    fits = flags.flagged_path_loss(fits, _points(losses, crossings, _likeliest(shapes)))

    if best := flags.best(fits):
        joint, model, level = shapes[best.model.shape][1], best.model, None
        rivals = [shapes[fit.model.shape][1] for fit in fits if fit.bic < best.bic + _RIVAL_BIC]
        joint = joint._replace(changes=_spanning(joint, rivals))
        sigma_is_fitted = joint.sigma.low > 0
    else:
        excess = losses._replace(loss_db=losses.loss_db - cautious.loss_db(losses.distance_m))
        shifted = fit_jointly(excess, np.ones((len(crossings), 1)), crossings, cautious.sigma_db, True)
        if shifted is None:
            return None
        joint, level, sigma_is_fitted = shifted, shifted.path[0], shifted.sigma.value > cautious.sigma_db
        model = cautious._replace(
            l0_db=round(cautious.l0_db + level.value, 4),
            sigma_db=round(max(cautious.sigma_db, joint.sigma.value), 4),
            measured_m=_points(losses, crossings, joint).measured_m,
        )
    comparison = ModelComparison("path_loss", "dB", _points(losses, crossings, joint), fits, PATH_LOSS_MODELS)
    return SpaceFit(comparison, model, joint, level, sigma_is_fitted)


def _spanning(best: JointFit, rivals: list[JointFit]) -> list[Estimate | None]:
    """Return the best shape's estimates of the obstacles, with intervals that span those of its rivals.

    The long links are those that cross the most, so another curve gives the obstacles other losses.
    """
    changes: list[Estimate | None] = []
    for column, change in enumerate(best.changes):
        if change is not None:
            estimates = [each for rival in rivals if (each := rival.changes[column])]
            change = change._replace(low=min(e.low for e in estimates), high=max(e.high for e in estimates))
        changes.append(change)
    return changes


def _points(losses: LinkLosses, crossings: Bools, joint: JointFit | None) -> Points:
    """Return the losses less what `joint` puts down to obstacles and fading; without it, less the fading."""
    if joint is None:
        return Points(
            losses.distance_m, losses.loss_db + fading.fade_moments(losses.order)[0], losses.at_least
        )
    loss_db = losses.loss_db + joint.mean_fade_db - crossings @ joint.changes_db
    return Points(losses.distance_m, loss_db, losses.at_least)


def _likeliest(shapes: dict[str, tuple[Fit[PathLoss], JointFit]]) -> JointFit | None:
    if not shapes:
        return None
    return min(shapes.values(), key=lambda shape: shape[0].bic)[1]


def _fit_shapes(
    losses: LinkLosses, crossings: Bools, stated_sigma_db: float
) -> dict[str, tuple[Fit[PathLoss], JointFit]]:
    """Fit each shape. The breakpoint is found from the losses less their obstacles, so the two take turns."""
    shapes: dict[str, tuple[Fit[PathLoss], JointFit]] = {}

    def add(shape: str, bend: Estimate | None) -> None:
        joint = fit_jointly(losses, _terms(shape, losses.distance_m, bend), crossings, stated_sigma_db, False)
        if joint is not None:
            shapes[shape] = _as_fit(shape, joint, bend, losses, stated_sigma_db), joint

    add("linear", None)
    add("quadratic", None)
    every = slice(None, None, 1 + len(crossings) // _MOST_LINKS_FOR_THE_BEND)
    joint = _likeliest(shapes)
    for _ in range(_BEND_ROUNDS):
        points = Points._make(column[every] for column in _points(losses, crossings, joint))
        for fit in fit_path_loss(points):
            if fit.model.shape == "breakpoint":
                add("breakpoint", fit.estimates["breakpoint_m"])
        if "breakpoint" not in shapes or not crossings.size:
            break
        joint = shapes["breakpoint"][1]
    return shapes


def _terms(shape: str, distance_m: Floats, bend: Estimate | None) -> Floats:
    """Return what multiplies `l0_db`, `n0` and any `n1`, with shape (links, terms)."""
    log_d, ones = log_distance(distance_m), np.ones(len(distance_m))
    if shape == "quadratic":
        return np.column_stack([ones, 10 * log_d**2])
    if bend is None:
        return np.column_stack([ones, 10 * log_d])
    near = np.minimum(log_d, math.log10(bend.value))
    return np.column_stack([ones, 10 * near, 10 * (log_d - near)])


def _as_fit(
    shape: str, joint: JointFit, bend: Estimate | None, losses: LinkLosses, stated_sigma_db: float
) -> Fit[PathLoss]:
    """Name the estimates. A sigma that may be zero is hidden by fading, and that is no reason to lower it."""
    sigma = joint.sigma
    if sigma.low == 0:
        sigma_db = max(sigma.value, min(stated_sigma_db, joint.scatter_db))
        sigma = Estimate(sigma_db, 0.0, max(sigma.high, sigma_db))
    coefficients = list(joint.path)
    if bend is not None:
        coefficients.append(bend)
    estimates = rounded_estimates(PATH_LOSS_KEYS[shape], [*coefficients, sigma])
    measured_m = Points(losses.distance_m, losses.loss_db, losses.at_least).measured_m
    model = PathLoss(shape, **values_of(estimates), measured_m=measured_m)
    return Fit(model, estimates, joint.deviance + len(estimates) * math.log(len(losses.loss_db)))
