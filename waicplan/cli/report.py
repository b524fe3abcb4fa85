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
    height: pictures.Height = None,
    second_best: pictures.SecondBest = False,
    colour_by: pictures.ColourBy = pictures.Colours.MARGIN,
    overview: pictures.Overview = False,
    strict: options.Strict = False,
    overrides: options.Overrides = None,
) -> None:
    """Write one self-contained page for a design review.

    Example: waicplan report a321.yaml --output review.html
    """
    if file != output.STDOUT and file.suffix.lower() not in (".html", ".htm"):
        raise refusal("bad-usage", "the report is a web page", Source(str(file)), "end the name in .html")
    extras.require("report", "the report")
    from waicplan.layout.reader import load
    from waicplan.report.page.as_html import render
    from waicplan.verdict.check import judge

    options.require_one_stdin([path, baseline])
    before = options.baseline_for(path, baseline)
    verdict = judge(load(path, overrides=overrides or ()), strict=strict, baseline=before)
    view = pictures.view_of(verdict, height, second_best, colour_by, overview)
    pictures.mention_fonts(verdict)
    pictures.finish(verdict, file, output.encoded(render(verdict, view)))
