"""`waicplan fit` on a survey, whose tables give each measurement its distance."""

import typer

from waicplan.cli import output
from waicplan.cli.fit_outputs import FitOutputs
from waicplan.report.fit import fit_block, fit_json, fit_table
from waicplan.survey.calibration import calibrate
from waicplan.survey.judging import cautions
from waicplan.survey.measurements import Setup
from waicplan.survey.reading.tables import read_survey


def fit_to_survey(paths: list[str], setup: Setup, outputs: FitOutputs) -> None:
    """Fit the tables, and write the `channel:` block if every kind of model has a shape to recommend."""
    survey = read_survey(paths, setup)
    output.protect([outputs.file, outputs.picture], (each.path for each in survey.files))
    calibration = calibrate(survey)
    findings = cautions.findings(calibration)

    outputs.show(
        lambda: fit_json.as_document(calibration, findings),
        lambda screen: fit_table.render(screen, calibration, outputs.show_all),
        findings,
    )
    if outputs.picture:
        from waicplan.report.fit import fit_plot

        output.save_picture(outputs.picture, lambda drawn: fit_plot.draw(drawn, calibration))
    if outputs.file and calibration.channel:
        output.save(outputs.file, output.encoded(fit_block.file(calibration, findings)))
    elif outputs.file:
        output.tell("Nothing was written, as there is no model to recommend.")
    raise typer.Exit(output.PASSED if calibration.channel else output.NOT_MET)
