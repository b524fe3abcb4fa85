"""`fit --format json`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from waicplan.base.findings import Finding
from waicplan.report.content.records import Record, finding_record, rounded
from waicplan.report.fit.fit_block import channel_record, model_record
from waicplan.report.formats import as_json
from waicplan.survey.calibration import SHAPES, Calibration, ModelComparison
from waicplan.survey.fitting.quantiles import CONFIDENCE
from waicplan.survey.measurements import Losses

if TYPE_CHECKING:
    from waicplan.survey.fitting.rayleigh import RayleighTest
    from waicplan.survey.fitting.small_scale import Profiled, SmallScale


def as_document(calibration: Calibration, findings: Sequence[Finding]) -> str:
    """Return a survey's fit as JSON."""
    survey = calibration.survey
    record = {
        "points": calibration.rows_used,
        "skipped": len(calibration.left_out),
        "empty_rows": survey.empty_rows,
        **models_record(calibration.comparisons, channel_record(calibration) or None),
        **_small_scale(calibration.small_scale),
        "skipped_rows": [
            {"path": each.source.path, "line": each.source.line, "reason": each.reason, "value": each.value}
            for each in calibration.left_out
        ],
        "censored_rows": _censored_rows(calibration.losses),
        "findings": list(map(finding_record, findings)),
        "inputs": [{"path": file.path, "sha256": file.sha256} for file in survey.files],
    }
    return as_json.document(record)


def models_record(comparisons: Mapping[str, ModelComparison[Any]], channel: Record | None) -> Record:
    """Return the keys that describe each fitted shape, and the `channel` block that is recommended."""
    models: dict[str, Record] = {key: dict.fromkeys(shapes) for key, shapes in SHAPES.items()}
    recommended: Record = dict.fromkeys(SHAPES)
    for key, comparison in comparisons.items():
        models[key] |= {fit.model.shape: model_record(fit.model) for fit in comparison.fits}
        recommended[key] = comparison.best and comparison.best.model.shape
    return {
        **models,
        "best": recommended[next(iter(comparisons), "path_loss")],
        "recommended": recommended,
        "channel": channel,
        "confidence": CONFIDENCE,
        "fits": {key: _fits(each) for key, each in comparisons.items()},
        "built_in": {key: _built_in(each) for key, each in comparisons.items()},
    }


def _censored_rows(losses: Losses) -> list[Record]:
    bounds = losses.where(losses.at_least)
    rows = zip(bounds.path.tolist(), bounds.line.tolist(), bounds.loss_db.tolist(), strict=True)
    return [{"path": path, "line": line, "least_loss_db": rounded(loss_db)} for path, line, loss_db in rows]


def _errors(comparison: ModelComparison[Any], model: Any) -> Record:
    errors = comparison.errors(model)._asdict()
    return {f"{name}_error_{comparison.unit.lower()}": rounded(value) for name, value in errors.items()}


def _fits(comparison: ModelComparison[Any]) -> Record:
    records = {}
    for fit in comparison.fits:
        records[fit.model.shape] = {
            "intervals": {key: [each.low, each.high] for key, each in fit.estimates.items()},
            **_errors(comparison, fit.model),
            "extra_bic": rounded(comparison.extra_bic(fit)),
            "flags": [flag._asdict() for flag in fit.flags],
        }
    return records


def _built_in(comparison: ModelComparison[Any]) -> Record:
    if not len(comparison.points.values):
        return {}
    return {name: _errors(comparison, model) for name, model in comparison.built_in.items()}


def _small_scale(small: "SmallScale | None") -> Record:
    if small is None:
        return {"positions": [], "rayleigh": None}
    return {"positions": list(map(_position, small.profiles)), "rayleigh": _rayleigh(small.rayleigh)}


def _position(profiled: "Profiled") -> Record:
    position, profile = profiled
    return {
        "name": position.name or None,
        "distance_m": rounded(position.distance_m),
        "snapshots": len(position.responses.power),
        "step_ns": rounded(profile.step_ns),
        "decay_db": rounded(profile.decay_db),
        "gamma_ns": rounded(profile.gamma_ns),
        "basis": profile.basis,
    }


def _rayleigh(test: "RayleighTest | None") -> Record | None:
    if test is None:
        return None
    return {
        "taps": len(test.ranks),
        "statistic": rounded(test.statistic),
        "p_value": rounded(test.p_value),
        "fading": test.fading,
    }
