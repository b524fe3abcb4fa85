"""`waicplan plot`, and the options and steps that `waicplan report` shares with it."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from waicplan.cli import options, output

if TYPE_CHECKING:
    from waicplan.layout.model import Layout
    from waicplan.report.pictures.map.sheet import View
    from waicplan.verdict.check import Verdict


class Colours(StrEnum):
    MARGIN = "margin"
    POWER = "power"
    ACCESS_POINT = "access-point"
    FREQUENCY = "frequency"


ColourBy = Annotated[
    Colours, typer.Option("--colour-by", help="What the map's colours show. power is in dBm.")
]
Overview = Annotated[
    bool, typer.Option("--overview", help="Fit the whole aircraft, holds included, on one landscape slide.")
]
Height = Annotated[
    str | None,
    typer.Option(metavar="LENGTH", help="Height of the map over each floor; by default the middle sensor's."),
]
SecondBest = Annotated[
    bool, typer.Option("--second-best", help="Map the second-best access point, for redundancy.")
]


def plot(
    path: options.LayoutPath,
    file: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf file.")],
    height: Height = None,
    second_best: SecondBest = False,
    colour_by: ColourBy = Colours.MARGIN,
    overview: Overview = False,
    overrides: options.Overrides = None,
) -> None:
    """Draw each deck and hold over a map of its coverage, and a side view."""
    from waicplan.report.pictures import figure

    figure.require_picture(file)
    from waicplan.inputs.text import read_file
    from waicplan.layout.reader import read_layout
    from waicplan.report.pictures.map.sheet import Sheet
    from waicplan.verdict.check import judge

    layout = read_layout(read_file(path), tuple(overrides or ()), needs_sensors=False)
    if not layout.sensors:
        _plot_without_sensors(layout, file, overview)
    verdict = judge(layout)
    sheet = Sheet(verdict, view_of(verdict, height, second_best, colour_by, overview))
    if file.suffix.lower() != ".svg":
        mention_fonts(verdict)
    finish(verdict, file, figure.picture(sheet.draw, file.suffix))


def _plot_without_sensors(layout: "Layout", file: Path, overview: bool) -> NoReturn:
    """Draw the cabin alone. Nothing was checked, so the exit status is not that of a pass."""
    from waicplan.report.pictures import figure
    from waicplan.report.pictures.map import bare_sheet

    output.protect([file], (each.path for each in layout.files))
    if file.suffix.lower() != ".svg":
        mention_missing_characters(_names(layout))
    output.tell(bare_sheet.HEADLINE)
    output.save(file, figure.picture(lambda empty: bare_sheet.draw(empty, layout, overview), file.suffix))
    raise typer.Exit(output.NOT_MET)


def view_of(
    verdict: "Verdict", height: str | None, second_best: bool, colour_by: Colours, overview: bool
) -> "View":
    """Return the map's options, once the height is known to be within some space."""
    from waicplan.inputs.values import Length
    from waicplan.report.pictures.map.sheet import View

    tallest_m = max(each.high[2] - each.low[2] for each in verdict.layout.cabin.spaces.volumes)
    height_m = None if height is None else Length(0, tallest_m).parse(height, "--height")
    return View(height_m, second_best, colour_by.value, overview)


def mention_fonts(verdict: "Verdict") -> None:
    mention_missing_characters(_names(verdict.layout))


def mention_missing_characters(names: Iterable[str]) -> None:
    from waicplan.report.pictures.fonts import fallback

    if missing := fallback(names).missing:
        output.tell(
            f"No installed font has {missing[:10]}, so the map shows boxes: install one, or plot an .svg"
        )


def _names(layout: "Layout") -> list[str]:
    """Return the texts of the user's that a map shows."""
    cabin = layout.cabin
    named = (
        layout.sensors,
        layout.access_points,
        cabin.monuments,
        cabin.compartments,
        layout.planning.keep_outs,
    )
    return [layout.name or layout.path, *(each.id for kind in named for each in kind)]


def finish(verdict: "Verdict", file: Path, content: bytes) -> None:
    """Write the file whatever the verdict is, and exit with the verdict's status."""
    from waicplan.report.content import summary

    output.protect([file], (each.path for each in verdict.layout.files))
    output.warn(verdict.findings)
    output.tell(f"{summary.outcome(verdict)}  {summary.subject(verdict.layout)}: {summary.headline(verdict)}")
    output.save(file, content)
    raise typer.Exit(output.PASSED if verdict.passed else output.NOT_MET)
