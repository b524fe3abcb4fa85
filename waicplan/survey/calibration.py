"""A survey's fits, the built-in models beside them, and the models to plan with."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.base.findings import InputError
from waicplan.channel.delay import DELAY_KEYS, DELAY_MODELS, Delay
from waicplan.channel.path_loss import PATH_LOSS_KEYS, PATH_LOSS_MODELS, PathLoss
from waicplan.inputs.fields import Keys
from waicplan.inputs.values import Scalar
from waicplan.layout import schema
from waicplan.survey.fitting.delay import fit_delay
from waicplan.survey.fitting.fit import Fit, Flag, Model, best
from waicplan.survey.fitting.path_loss import fit_path_loss
from waicplan.survey.measurements import LeftOut, Survey

if TYPE_CHECKING:
    from waicplan.survey.small_scale import SmallScale

SHAPES = {"path_loss": tuple(PATH_LOSS_KEYS), "delay": tuple(DELAY_KEYS)}
NOUNS = {"path_loss": "path loss", "delay": "delay"}


class Errors(NamedTuple):
    """Of measured less predicted values."""

    mean: float
    rms: float


def predicted(model: PathLoss | Delay, distance_m: Floats) -> Floats:
    return model.loss_db(distance_m) if isinstance(model, PathLoss) else model.trend_ns(distance_m)


@dataclass(frozen=True)
class Comparison(Generic[Model]):
    """The models for one key of `channel:`, and the `values` in `unit` that they are judged by."""

    key: str
    unit: str
    distance_m: Floats
    values: Floats
    fits: list[Fit[Model]]
    built_in: Mapping[str, Model]

    @property
    def best(self) -> Fit[Model] | None:
        return best(self.fits)

    @property
    def sigma_key(self) -> str:
        return f"sigma_{self.unit.lower()}"

    def errors(self, model: Model) -> Errors:
        residuals = self.values - predicted(model, self.distance_m)
        return Errors(float(residuals.mean()), float(np.sqrt(np.mean(residuals**2))))

    def extra_bic(self, fit: Fit[Model]) -> float:
        return fit.bic - min(each.bic for each in self.fits)


class Calibration(NamedTuple):
    """`comparisons` has one entry for each kind of model that was measured, path loss first."""

    survey: Survey
    comparisons: dict[str, Comparison[Any]]
    small_scale: "SmallScale | None"
    left_out: list[LeftOut]

    @property
    def points(self) -> int:
        return self.survey.rows - len(self.left_out)

    @property
    def channel(self) -> dict[str, PathLoss | Delay]:
        """The models to plan with. All or none: a default must not stand in, unseen, for a failed fit."""
        chosen = {key: each.best.model for key, each in self.comparisons.items() if each.best}
        return chosen if len(chosen) == len(self.comparisons) else {}


def calibrate(survey: Survey) -> Calibration:
    comparisons: dict[str, Comparison[Any]] = {}
    left_out, small = list(survey.left_out), None
    if "path_loss" in survey.kinds:
        distance_m, loss_db = np.array(survey.distance_m), np.array(survey.loss_db)
        losses = _vetted(fit_path_loss(distance_m, loss_db), schema.PATH_LOSS, _mostly_left_out(survey))
        comparisons["path_loss"] = Comparison(
            "path_loss", "dB", distance_m, loss_db, losses, PATH_LOSS_MODELS
        )
    if "delay" in survey.kinds:
        from waicplan.survey.small_scale import analyse

        small = analyse(survey.positions)
        left_out += small.left_out
        delays = _vetted(fit_delay(small.distance_m, small.gamma_ns), schema.DELAY, list(small.flags()))
        comparisons["delay"] = Comparison(
            "delay", "ns", small.distance_m, small.gamma_ns, delays, DELAY_MODELS
        )
    left_out.sort(key=lambda each: (survey.tables.index(each.source.path), each.source.line))
    return Calibration(survey, comparisons, small, left_out)


def _mostly_left_out(survey: Survey) -> list[Flag]:
    kept = Counter(source.path for source in survey.loss_sources)
    dropped = Counter(each.source.path for each in survey.left_out)
    paths = (path for path, count in kept.items() if dropped[path] > count)
    return [Flag("unsupported", f"most rows of {path} are left out") for path in paths]


def _vetted(fits: Iterable[Fit[Any]], keys: Keys, shared: list[Flag]) -> list[Fit[Any]]:
    """Add the flags that the fits share, and those of the layout format."""
    return [replace(fit, flags=(*fit.flags, *shared, *_refused_by_layout(fit.model, keys))) for fit in fits]


def _refused_by_layout(model: PathLoss | Delay, keys: Keys) -> Iterator[Flag]:
    for key, value in model.parameters().items():
        field = keys.fields[key]
        assert isinstance(field, Scalar)
        try:
            field.parse(repr(value), key)
        except InputError as error:
            yield Flag("unphysical", error.findings[0].message)
