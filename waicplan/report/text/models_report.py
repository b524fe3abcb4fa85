"""`models`: the built-in channel models, and a layout's verdict and plan under each."""

from collections.abc import Sequence

from waicplan.base.wording import margin_text
from waicplan.channel.delay import DEFAULT_DELAY, DELAY_MODELS, Delay
from waicplan.channel.path_loss import DEFAULT_PATH_LOSS, PATH_LOSS_MODELS, PathLoss
from waicplan.layout.model import Layout
from waicplan.planner.model_survey import UnderModel
from waicplan.report.content import records, summary
from waicplan.report.content.summary import Rows
from waicplan.report.formats import as_json
from waicplan.report.text.check_table import what_if
from waicplan.report.text.terminal import Screen

_KINDS: dict[str, Sequence[PathLoss | Delay]] = {
    "path_loss": list(PATH_LOSS_MODELS.values()),
    "delay": list(DELAY_MODELS.values()),
}
_HEADINGS = {"path_loss": "Path loss", "delay": "Delay"}


def catalogue_document() -> str:
    """Return the built-in models as JSON."""
    fields = {}
    for kind, models in _KINDS.items():
        fields[kind] = [
            {"name": m.name, "shape": m.shape, **m.parameters(), "origin": m.origin} for m in models
        ]
    return as_json.document(fields)


def catalogue(screen: Screen) -> None:
    """Add a table of the path loss models and one of the delay models, with their origins as footnotes."""
    origins = list(dict.fromkeys(model.origin for models in _KINDS.values() for model in models))
    for kind, models in _KINDS.items():
        keys = list(models[0].parameters())
        cells = []
        for model in models:
            name = f"{model.name} *" if model in (DEFAULT_PATH_LOSS, DEFAULT_DELAY) else model.name
            values = [f"{model.parameters()[key]:g}" if key in model.parameters() else "" for key in keys]
            cells.append([name, model.shape, *values, f"[{origins.index(model.origin) + 1}]"])
        screen.table(Rows((_HEADINGS[kind], "shape", *keys, ""), "ll" + "r" * len(keys) + "l", cells))
        screen.line()
    screen.line("*   the default")
    for number, origin in enumerate(origins, 1):
        screen.paragraph(f"[{number}] {origin}", indent="    ")


def survey_document(layout: Layout, results: Sequence[UnderModel]) -> str:
    """Return the layout's verdict and plan under each model, as JSON."""
    models = [
        {
            "kind": kind,
            "name": model.name,
            "origin": model.origin,
            "passed": verdict.passed,
            "worst_margin_db": records.rounded(verdict.margins.worst_margin_db),
            "status": plan.status,
            "access_points_needed": len(plan.access_points) if plan.found else None,
            "cost": plan.cost,
        }
        for kind, model, verdict, plan in results
    ]
    return as_json.document({"path": layout.path, **records.inputs_record(layout), "models": models})


def survey(screen: Screen, layout: Layout, results: Sequence[UnderModel]) -> None:
    """Add the layout's verdict and plan under each model, as two tables."""

    def cells(result: UnderModel) -> list[str]:
        """Return one model's row."""
        margins, plan = result.verdict.margins, result.plan
        needed = f"{len(plan.access_points)}" if plan.found else "no plan"
        if plan.status not in ("optimal", "infeasible"):
            needed += " (unproven)"
        return [
            result.model.name,
            summary.outcome(result.verdict),
            margin_text(margins.worst_margin_db),
            f"{(~margins.passing).sum():,}",
            needed,
        ]

    screen.paragraph(f"{summary.title(layout)} under each built-in model", style="bold")
    what_if(screen, layout.overrides)
    for kind, heading in _HEADINGS.items():
        screen.line()
        rows = [cells(result) for result in results if result.kind == kind]
        screen.table(
            Rows((heading, "As placed", "Worst dB", "Failing", "Access points needed"), "llrrr", rows)
        )
    screen.line()
    screen.paragraph(
        "Each row keeps the layout's own model of the other kind. "
        "The bachhuber and chiu models were measured in other aircraft.",
        style="dim",
    )
