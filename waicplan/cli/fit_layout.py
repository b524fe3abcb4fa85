"""`waicplan fit --layout`, which takes readings between a layout's devices in place of a survey."""

import typer

from waicplan.cli import options, output
from waicplan.cli.fit_outputs import FitOutputs
from waicplan.layout.reader import load
from waicplan.readings.fitting.calibrated import file_of
from waicplan.readings.fitting.findings import findings_of_fit
from waicplan.readings.fitting.layout_fit import fit_layout
from waicplan.readings.log.reader import read_log
from waicplan.report.fit import layout_fit


def fit_to_layout(
    paths: list[str],
    layout_path: str,
    overrides: list[str],
    floor: str | None,
    sheet: str | None,
    outputs: FitOutputs,
) -> None:
    """Fit the layout to the readings. The result may replace the layout itself, but no other input."""
    layout = load(layout_path, overrides=overrides)
    output.protect([outputs.file], [*paths, *(each.path for each in layout.files[1:])])
    output.protect([outputs.picture], [*paths, *(each.path for each in layout.files)])
    fit = fit_layout(layout, read_log(paths, layout, sheet), options.floor_dbm(floor))
    findings = findings_of_fit(fit)

    outputs.show(
        lambda: layout_fit.as_document(fit, findings),
        lambda screen: layout_fit.render(screen, fit, outputs.show_all),
        findings,
    )
    if outputs.picture:
        output.save_picture(outputs.picture, lambda figure: layout_fit.draw(figure, fit))
    if any(finding.severity == "error" for finding in findings):
        raise typer.Exit(output.NOT_MET)
    if outputs.file:
        output.save(outputs.file, file_of(fit.layout, str(outputs.file)))
    else:
        output.tell("To write the layout with these values in it, give --output FILE.")
