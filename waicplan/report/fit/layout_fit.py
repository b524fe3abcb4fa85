"""`fit --layout` for people, as JSON and as a picture. Each space is shown as a survey's path loss is."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from waicplan.base.findings import Finding
from waicplan.base.wording import counted, printable, some
from waicplan.geometry.spaces import CABIN
from waicplan.readings.fitting.findings import space_name, why_unfitted
from waicplan.readings.fitting.layout_fit import LayoutFit
from waicplan.readings.fitting.obstacles import ObstacleLoss
from waicplan.readings.fitting.spaces import SpaceFit
from waicplan.report.content.records import Record, finding_record, rounded
from waicplan.report.content.summary import Rows
from waicplan.report.fit import fit_json, fit_table
from waicplan.report.fit.fit_block import model_record
from waicplan.report.formats import as_json
from waicplan.report.text.terminal import Screen
from waicplan.survey.fitting.quantiles import CONFIDENCE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_LOSSES = 30
_MOST_PICTURED_SPACES = 6


def render(screen: Screen, fit: LayoutFit, show_all: bool) -> None:
    """Show the shapes of each space's path loss, and then the loss of each obstacle."""
    log = fit.installation.log
    rows = f"{counted(len(log.readings.sender), 'row')} used, {log.rows_left_out:,} left out"
    links = f"{counted(int(fit.is_fitted.sum()), 'link')} fitted"
    screen.paragraph(f"{some([file.path for file in log.files])}: {rows}; {links}", style="bold")
    for space, each in fit.spaces.items():
        distance_m = each.comparison.points.distance_m
        span = f"{counted(len(distance_m), 'link')} from {distance_m.min():.2f} to {distance_m.max():.2f} m"
        screen.line()
        screen.paragraph(f"Path loss in {space_name(fit, space)}: {span}", style="bold")
        if each.comparison.fits:
            fit_table.shapes(screen, each.comparison)
        if each.level is not None:
            screen.paragraph("The stated model, moved by {:+.2f} dB [{:+.2f}, {:+.2f}].".format(*each.level))
    if fit.losses:
        shown = fit.losses if show_all else sorted(fit.losses, key=lambda loss: not loss.links)[:_MOST_LOSSES]
        headers = ("Loss of", "Links", "Stated dB", f"Fit dB [{CONFIDENCE:.0%}]", "")
        screen.line()
        screen.table(Rows(headers, "lrrrl", [_loss_row(loss) for loss in shown]))
        if len(shown) < len(fit.losses):
            screen.line(f"... and {len(fit.losses) - len(shown):,} more; --all lists them")


def _loss_row(loss: ObstacleLoss) -> list[str]:
    estimate = remark = ""
    if loss.estimate is not None:
        estimate = "{:z.1f} [{:z.1f}, {:z.1f}]".format(*loss.estimate)
    if not loss.is_fitted:
        remark = "left as stated"
    return [loss.obstacle.id, f"{loss.links:,}", f"{loss.obstacle.stated_db:g}", estimate, remark]


def as_document(fit: LayoutFit, findings: Sequence[Finding]) -> str:
    """Return the keys of a survey's fit, which are the cabin's here, with `losses` and `compartments`."""
    log, layout = fit.installation.log, fit.installation.layout
    compartments = {
        space_name(fit, space): _space(each) for space, each in fit.spaces.items() if space != CABIN
    }
    inputs = [file._asdict() for file in log.files]
    inputs += [{"path": file.path, "sha256": file.sha256} for file in layout.files]
    record = {
        "points": len(log.readings.sender),
        "skipped": log.rows_left_out,
        "empty_rows": log.empty_rows,
        "links": int(fit.is_fitted.sum()),
        "censored_links": int(fit.is_bound.sum()),
        "faulty_links": int(fit.is_faulty.sum()),
        **_space(fit.spaces.get(CABIN)),
        "compartments": compartments,
        "losses": _losses(fit.losses),
        "findings": list(map(finding_record, findings)),
        "inputs": inputs,
    }
    return as_json.document(record)


def _space(fit: SpaceFit | None) -> Record:
    if fit is None:
        return fit_json.models_record({}, None)
    return fit_json.models_record({"path_loss": fit.comparison}, {"path_loss": model_record(fit.model)})


def _losses(losses: list[ObstacleLoss]) -> Record:
    """A wall that has a monument's id gets the key `ID (wall)`."""
    records: Record = {}
    for loss in losses:
        obstacle, interval = loss.obstacle, None
        if loss.estimate is not None:
            interval = [rounded(max(end, 0.0)) for end in (loss.estimate.low, loss.estimate.high)]
        key = f"{obstacle.id} (wall)" if obstacle.id in records else obstacle.id
        records[key] = {
            "kind": "wall" if obstacle.is_wall else "monument",
            "loss_db": loss.loss_db,
            "interval": interval,
            "stated_db": obstacle.stated_db,
            "fitted": loss.is_fitted,
            "links": loss.links,
            "confounded_with": loss.confounded_with,
            "reason": why_unfitted(loss) or None,
        }
    return records


def draw(figure: "Figure", fit: LayoutFit) -> None:
    """Draw each space's losses, less those of their obstacles, under their fits."""
    from waicplan.report.fit import fit_plot

    spaces = list(fit.spaces)[:_MOST_PICTURED_SPACES]
    figure.set_size_inches(10, 0.4 + 3.5 * max(len(spaces), 1))
    paths = some([file.path for file in fit.installation.log.files])
    figure.suptitle(printable(f"Fits to {paths}, less the losses of obstacles"), wrap=True)
    if not spaces:
        figure.text(0.5, 0.5, "No space has enough links inside it to fit its path loss.", ha="center")
        return
    panels = figure.subplots(len(spaces), 2, squeeze=False, width_ratios=(3, 2))
    for space, (left, right) in zip(spaces, panels, strict=True):
        fit_plot.draw_comparison(left, right, fit.spaces[space].comparison)
        left.set_title(printable(f"Path loss in {space_name(fit, space)}"))
