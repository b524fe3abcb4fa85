"""`waicplan plot` and `waicplan report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from waicplan.base import extras
from waicplan.base.findings import Source, refusal
from waicplan.cli import options, output

if TYPE_CHECKING:
    from waicplan.report.pictures.cabin_map import View
    from waicplan.verdict.check import Verdict

_Height = Annotated[
    str | None,
    typer.Option(metavar="LENGTH", help="Height of the coverage map; by default that of the middle sensor."),
]
_SecondBest = Annotated[
    bool, typer.Option("--second-best", help="Map the second-best access point, for redundancy.")
]


def plot(
    path: options.LayoutPath,
    file: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf file.")],
    height: _Height = None,
    second_best: _SecondBest = False,
    overrides: options.Overrides = None,
) -> None:
    """Draw the cabin over a map of its coverage."""
    from waicplan.report.pictures import figure

    figure.require_picture(file)
    from waicplan.layout.reader import load
    from waicplan.report.pictures.cabin_map import CabinMap
    from waicplan.verdict.check import judge

    verdict = judge(load(path, overrides=overrides or ()))
    _finish(
        verdict,
        file,
        figure.picture(CabinMap(verdict, _view(verdict, height, second_best)).draw, file.suffix),
    )


def report(
    path: options.LayoutPath,
    file: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.html", help="The page to write.")],
    baseline: options.Baseline = None,
    height: _Height = None,
    second_best: _SecondBest = False,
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

    options.require_one_stdin([path, baseline])
    before = options.baseline_for(path, baseline)
    verdict = judge(load(path, overrides=overrides or ()), strict=strict, baseline=before)
    _finish(verdict, file, output.encoded(render(verdict, _view(verdict, height, second_best))))


def _view(verdict: "Verdict", height: str | None, second_best: bool) -> "View":
    from waicplan.inputs.values import Length
    from waicplan.report.pictures.cabin_map import View

    layout = verdict.layout
    if height is None:
        height_m = sorted(sensor.position_m[2] for sensor in layout.sensors)[(len(layout.sensors) - 1) // 2]
    else:
        height_m = Length(0, layout.cabin.volume.high[2]).parse(height, "--height")
    return View(height_m, 2 if second_best else 1)


def _finish(verdict: "Verdict", file: Path, content: bytes) -> None:
    """The file is written either way, and the exit status is still the verdict."""
    from waicplan.report.content import summary

    output.protect([file], (each.path for each in verdict.layout.files))
    output.warn(verdict.findings)
    output.tell(f"{summary.outcome(verdict)}  {summary.subject(verdict.layout)}: {summary.headline(verdict)}")
    output.save(file, content)
    raise typer.Exit(output.PASSED if verdict.passed else output.NOT_MET)
