"""`waicplan import`."""

import os
import shlex
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from waicplan.base import extras
from waicplan.base.findings import InputError, Problems, Source, refusal
from waicplan.cli import output, pictures

if TYPE_CHECKING:
    from waicplan.importing.draft import Draft, UserValues
    from waicplan.importing.dxf.contents import Contents
    from waicplan.importing.imported import ImportedCabin


class Nose(StrEnum):
    left = "left"
    right = "right"
    up = "up"
    down = "down"


def _option(name: str, metavar: str, about: str) -> Any:
    return typer.Option(name, metavar=metavar, help=about)


_Names = list[str] | None
_MOST_FAULTS = 5


def import_cabin(
    path: Annotated[str, typer.Argument(metavar="FILE", help="A CPACS file or a DXF drawing.")],
    file: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="LAYOUT", help="Where to write it; FILE's name as .yaml by default."
        ),
    ] = None,
    loss: Annotated[
        str | None, _option("--monument-loss-db", "DB", "Your loss for a path through any monument.")
    ] = None,
    height: Annotated[str | None, _option("--height", "LENGTH", "The cabin's height.")] = None,
    seat_sensors: Annotated[
        str | None,
        _option("--seat-sensors", "HEIGHT", "Put a sensor at every seat, this far above the floor."),
    ] = None,
    deck: Annotated[
        str | None, _option("--deck", "UID", "CPACS: the deck; the one with most seats by default.")
    ] = None,
    outline: Annotated[_Names, _option("--outline", "LAYER", "DXF: the cabin's walls.")] = None,
    monuments: Annotated[
        _Names,
        _option("--monuments", "LAYER[=DB]", "DXF: galleys, lavatories and partitions, and their loss."),
    ] = None,
    seats: Annotated[
        _Names, _option("--seats", "NAME[=COUNT]", "DXF: a block or a layer of seats, each COUNT abreast.")
    ] = None,
    sensors: Annotated[_Names, _option("--sensors", "BLOCK[=HEIGHT]", "DXF: a sensor.")] = None,
    points: Annotated[_Names, _option("--access-points", "BLOCK[=HEIGHT]", "DXF: an access point.")] = None,
    unit: Annotated[
        str | None, _option("--unit", "UNIT", "DXF: mm, cm, m, in or ft, in place of the drawing's own.")
    ] = None,
    nose: Annotated[
        Nose | None, typer.Option(case_sensitive=False, help="DXF: which way the nose points on the sheet.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    plot: Annotated[
        Path | None, _option("--plot", "FILE", "Draw what was read over the drawing: .png, .svg or .pdf.")
    ] = None,
) -> None:
    """Write a layout from a CPACS file or a DXF seat plan.

    Given a drawing and no layers, it lists what the drawing holds and suggests a command. Options that name
    a layer or a block can be repeated, and * stands for any characters.
    """
    from waicplan.importing.draft import draft
    from waicplan.importing.dxf.choices import Choices
    from waicplan.importing.formats import format_of
    from waicplan.inputs.quantities import LENGTH_UNITS
    from waicplan.inputs.text import read_file
    from waicplan.inputs.values import Choice

    if plot:
        from waicplan.report.pictures.figure import require_picture

        require_picture(plot)
    given = _user_values(height, loss, seat_sensors)
    unit_m = None if unit is None else Choice(LENGTH_UNITS).parse(unit, "--unit")
    names = [tuple(each or ()) for each in (outline, monuments, seats, sensors, points)]
    choices = Choices(names[0], names[1], names[2], names[3], names[4], unit_m, nose)
    source = read_file(path)
    layout = file or Path(f"{Path(path).stem if path != '-' else 'cabin'}.yaml")
    table = layout.with_name(f"{layout.stem}-seats.csv") if layout.name else layout
    problems = Problems()
    with problems.at(Source(source.path)):
        if format_of(source) == "CPACS":
            from waicplan.importing.cpacs.reader import read_cpacs

            if choices != Choices():
                raise refusal("bad-usage", "this is CPACS, not a drawing", hint="remove the options for DXF")
            cabin = read_cpacs(source, deck)
        else:
            if deck is not None:
                raise refusal("bad-usage", "this is a drawing, not CPACS", hint="remove --deck")
            extras.require("dxf", "reading a drawing")
            from waicplan.importing.dxf.contents import contents
            from waicplan.importing.dxf.drawing import Drawing
            from waicplan.importing.dxf.reader import read_dxf

            drawing = Drawing(source)
            if not choices.outline:
                _list(contents(drawing), path, layout)
                if file or plot or any(names):
                    raise refusal(
                        "bad-usage", "nothing was written", hint="name the walls' layer with --outline"
                    )
                return
            cabin = read_dxf(drawing, choices, given.monument_loss_db)
        drafted = draft(cabin, given, table.name)
    problems.settle()
    _write(cabin, drafted, path, layout, table, plot, force)
    _account(drafted, layout)


def _user_values(height: str | None, loss: str | None, seat_sensors: str | None) -> "UserValues":
    from waicplan.importing.draft import UserValues
    from waicplan.inputs.values import Length, Number

    return UserValues(
        None if height is None else Length(0.5, 15).parse(height, "--height"),
        None if loss is None else Number(0, 200, "dB").parse(loss, "--monument-loss-db"),
        None if seat_sensors is None else Length(0, 15).parse(seat_sensors, "--seat-sensors"),
    )


def _write(
    cabin: "ImportedCabin",
    drafted: "Draft",
    path: str,
    layout: Path,
    table: Path,
    plot: Path | None,
    force: bool,
) -> None:
    """Write the layout, its table of seats and the picture. If the picture cannot be drawn, write nothing."""
    output.protect([layout, table if drafted.seat_table else None, plot], [path])
    if plot and os.path.abspath(plot) == os.path.abspath(layout):
        raise refusal("bad-usage", "--plot and --output are one file", Source(str(plot)), "rename one")
    picture = _picture(cabin, drafted, plot) if plot else b""
    _save(drafted, layout, table, force)
    if plot:
        output.save(plot, picture)


def _picture(cabin: "ImportedCabin", drafted: "Draft", file: Path) -> bytes:
    from waicplan.report.pictures.figure import picture
    from waicplan.report.pictures.import_plot import ImportPlot

    if file.suffix.lower() != ".svg":
        pictures.mention_missing_characters([cabin.origin, *drafted.monument_ids, *drafted.device_ids])
    return picture(ImportPlot(cabin, drafted).draw, file.suffix)


def _list(found: "Contents", path: str, layout: Path) -> None:
    from waicplan.report.content.summary import Rows

    with output.screen() as screen:
        screen.line(f"{path}: a drawing " + (f"in {found.unit}" if found.unit else "that states no unit"))
        screen.line()
        layers = [[name, f"{count:,}"] for name, count in sorted(found.layers.items())]
        screen.table(Rows(["Layer", "Objects"], "lr", layers))
        if found.blocks:
            screen.line()
            blocks = [
                [name, f"{n:,}", ", ".join(found.tags[name])] for name, n in sorted(found.blocks.items())
            ]
            screen.table(Rows(["Block", "Placed", "Attributes"], "lrl", blocks))
        screen.line()
        if found.linked:
            screen.paragraph(
                f"Linked drawings are never opened, so bind them first: {', '.join(found.linked)}"
            )
        if found.doubt:
            screen.paragraph(f"Check the unit: {found.doubt.message}; {found.doubt.hint}.")
        if found.options:
            screen.line("A guess from the names; correct it, and add what is missing:")
        else:
            screen.line("No layer seems to enclose a cabin. Name the layers that do so together:")
        options = found.options or ["--outline", "LAYER"]
        screen.line("  ", shlex.join(["waicplan", "import", path, "--output", str(layout), *options]))


def _save(drafted: "Draft", layout: Path, table: Path, force: bool) -> None:
    files = {table: drafted.seat_table} if drafted.seat_table else {}
    if files and layout == output.STDOUT:
        raise refusal("bad-usage", "these seats need a table beside the layout", hint="give --output a file")
    files[layout] = drafted.layout
    for path in files:
        if path != output.STDOUT and os.path.isfile(path) and not force:
            hint = "give another --output, or --force"
            raise refusal("unwritable-file", "this file exists", Source(str(path)), hint)
    if layout.is_dir():
        raise refusal("unwritable-file", "this is a folder", Source(str(layout)), "name a file in it")
    for path, text in files.items():
        output.save(path, output.encoded(text))


def _account(drafted: "Draft", layout: Path) -> None:
    piped, name = layout == output.STDOUT, shlex.quote(str(layout))
    to_do = drafted.to_do + (_faults(layout) if layout.is_file() and not piped else [])
    with output.screen(sys.stderr if piped else sys.stdout) as screen:
        for heading, sentences in (drafted.account | {"To do": to_do}).items():
            for sentence in sentences:
                screen.paragraph(f"{heading}: {sentence}.", f"{heading}:", "bold", "  ")
        if not piped:
            screen.line("Then:" if to_do else "Next:")
            screen.line(f"  waicplan plan {name} --output {name}")
            screen.line(f"  waicplan check {name}")
            screen.line(f"  waicplan report {name} --output {shlex.quote(str(layout.with_suffix('.html')))}")


def _faults(layout: Path) -> list[str]:
    """What `check` would refuse in the written file, besides the values and sensors that are left to add."""
    from waicplan.importing.lengths import TO_FILL_IN
    from waicplan.layout.reader import load

    try:
        load(layout)
    except InputError as error:
        findings = error.findings
    else:
        return []
    faults = []
    for finding in findings:
        if f'"{TO_FILL_IN}"' not in finding.message and "has no sensors" not in finding.message:
            faults.append(f"mend {finding.source}: {finding.message}")
    if len(faults) > _MOST_FAULTS:
        return [*faults[:_MOST_FAULTS], f"mend {len(faults) - _MOST_FAULTS} more, which check lists"]
    return faults
