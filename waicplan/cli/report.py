"""`waicplan report`."""

from pathlib import Path
from typing import Annotated

import typer

from waicplan.base import extras
from waicplan.base.findings import Source, refusal
from waicplan.cli import options, output, pictures


def report(
    path: options.LayoutPath,
    file: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html", help="The page to write.")],
    baseline: options.Baseline = None,
    readings: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="Also verify the installed cabin from these readings. Repeatable."),
    ] = None,
    floor: options.Floor = None,
    sheet: options.Sheet = None,
    height: pictures.Height = None,
    second_best: pictures.SecondBest = False,
    colour_by: pictures.ColourBy = pictures.Colours.MARGIN,
    overview: pictures.Overview = False,
    strict: options.Strict = False,
    overrides: options.Overrides = None,
) -> None:
    """Write one self-contained page for a design review."""
    if file != output.STDOUT and file.suffix.lower() not in (".html", ".htm"):
        raise refusal("bad-usage", "the report is a web page", Source(str(file)), "end the name in .html")
    extras.require("report", "the report")
    from waicplan.layout.reader import load
    from waicplan.report.page.as_html import render
    from waicplan.verdict.check import judge

    options.require_one_stdin([path, baseline, *(readings or ())])
    if not readings and (floor or sheet):
        raise refusal("bad-usage", "--floor and --sheet are about readings", hint="add --readings FILE")
    before = options.baseline_for(path, baseline)
    verdict = judge(load(path, overrides=overrides or ()), strict=strict, baseline=before)
    view = pictures.view_of(verdict, height, second_best, colour_by, overview)
    section = None
    if readings:
        from waicplan.readings.log.reader import read_log
        from waicplan.readings.verification import verify, with_readings
        from waicplan.report.readings.section import section_of

        output.protect([file], readings)
        verification = verify(verdict, read_log(readings, verdict.layout, sheet), options.floor_dbm(floor))
        verdict, section = with_readings(verdict, verification), section_of(verification)
    pictures.mention_fonts(verdict)
    pictures.finish(verdict, file, output.encoded(render(verdict, view, section)))
