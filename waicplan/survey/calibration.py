"""A survey's fits, the built-in models beside them, and the models to plan with."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, NamedTuple

import numpy as np

from waicplan.channel.delay import DELAY_KEYS, DELAY_MODELS, Delay
from waicplan.channel.path_loss import PATH_LOSS_KEYS, PATH_LOSS_MODELS, PathLoss
from waicplan.survey.fitting.models import Fit, Model, Points, fit_delay, fit_path_loss
from waicplan.survey.judging import flags
from waicplan.survey.measurements import LeftOut, Losses, Survey

if TYPE_CHECKING:
    from waicplan.survey.fitting.small_scale import SmallScale

SHAPES = {"path_loss": tuple(PATH_LOSS_KEYS), "delay": tuple(DELAY_KEYS)}
NOUNS = {"path_loss": "path loss", "delay": "delay"}


class Errors(NamedTuple):
    """The mean and the root mean square of measured less predicted values."""

    mean: float
    rms: float


@dataclass(frozen=True)
class ModelComparison(Generic[Model]):
    """The models for one key of `channel:`, and the points in `unit` that they are judged by."""

    key: str
    unit: str
    points: Points
    fits: list[Fit[Model]]
    built_in: Mapping[str, Model]

    @property
    def best(self) -> Fit[Model] | None:
        """The fit to recommend."""
        return flags.best(self.fits)

    @property
    def sigma_key(self) -> str:
        return f"sigma_{self.unit.lower()}"

    def errors(self, model: Model) -> Errors:
        errors = self.points.errors(model)
        return Errors(float(errors.mean()), float(np.sqrt(np.mean(errors**2))))

    def extra_bic(self, fit: Fit[Model]) -> float:
        """Return the fit's Bayesian information criterion (BIC), less the lowest of all the fits."""
        return fit.bic - min(each.bic for each in self.fits)


class Calibration(NamedTuple):
    """`comparisons` has one entry for each kind of model that was measured, path loss first.

    `losses` and `left_out` are the survey's, with those that its delay profiles add.
    """

    survey: Survey
    comparisons: dict[str, ModelComparison[Any]]
    small_scale: "SmallScale | None"
    losses: Losses
    left_out: list[LeftOut]

    @property
    def rows_used(self) -> int:
        return self.survey.rows - len(self.left_out)

    @property
    def channel(self) -> dict[str, PathLoss | Delay]:
        """The recommended model for each key of `channel:` that was measured.

        It is empty if any of them has no fit to recommend, so that a default never stands in for a failed fit
        unnoticed.
        """
        chosen = {key: each.best.model for key, each in self.comparisons.items() if each.best}
        if len(chosen) < len(self.comparisons):
            return {}
        return chosen


def calibrate(survey: Survey) -> Calibration:
    """Fit and judge every shape of each kind of model that the survey measured."""
    comparisons: dict[str, ModelComparison[Any]] = {}
    parts, left_out, small_scale = list(survey.losses), list(survey.left_out), None
    if "delay" in survey.kinds:
        from waicplan.survey.fitting.small_scale import analyse

        small_scale = analyse(survey.positions)
        parts += small_scale.losses
        left_out += small_scale.left_out
    losses = Losses.joined(parts)
    if "path_loss" in survey.kinds:
        points = Points(losses.distance_m, losses.loss_db, losses.at_least)
        fits = flags.flagged_path_loss(fit_path_loss(points), points, flags.about_tables(survey))
        comparisons["path_loss"] = ModelComparison("path_loss", "dB", points, fits, PATH_LOSS_MODELS)
    if small_scale:
        points = small_scale.gammas
        delays = flags.flagged_delay(fit_delay(points), points, flags.about_profiles(small_scale))
        comparisons["delay"] = ModelComparison("delay", "ns", points, delays, DELAY_MODELS)
    left_out.sort(key=lambda each: (survey.tables.index(each.source.path), each.source.line))
    return Calibration(survey, comparisons, small_scale, losses, left_out)
