"""`waicplan verify`."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from waicplan.base.findings import InputError
from waicplan.cli import options, output
from waicplan.cli.check import CheckFormat, ReportFiles, ReportFormat, destinations

if TYPE_CHECKING:
    from waicplan.readings.verification import Verification
    from waicplan.verdict.check import Refused


def verify(
    path: options.LayoutPath,
    readings: Annotated[
        list[str],
        typer.Argument(
            metavar="READINGS...", help="Tables of readings (CSV, TSV, XLSX, k7, or gzipped), or - for one."
        ),
    ],
    format: ReportFormat = CheckFormat.table,
    files: ReportFiles = None,
    picture: options.PlotFile = None,
    floor: options.Floor = None,
    sheet: options.Sheet = None,
    show_all: Annotated[bool, typer.Option("--all", help="List every serving link and finding.")] = False,
    strict: options.Strict = False,
    overrides: options.Overrides = None,
) -> None:
    """Check an installed cabin against its plan, from what its radios hear.

    Each table has the columns from, to and rssi_dbm. It may have frequency_mhz or channel, and sent and
    received.
    """
    from waicplan.layout.reader import load
    from waicplan.readings import verification
    from waicplan.readings.log.reader import read_log
    from waicplan.verdict.check import Refused, judge

    options.require_one_stdin([path, *readings])
    printed, written = destinations(format, [file for file in files or () if file != output.STDOUT])
    output.require_own_picture(picture, written)
    inputs = [path, *readings]
    result: Verification | Refused
    try:
        layout = load(path, overrides=overrides or ())
        inputs += [file.path for file in layout.files]
        log = read_log(readings, layout, sheet)
        result = verification.verify(judge(layout, strict=strict), log, options.floor_dbm(floor))
    except InputError as error:
        output.complain(error.findings)
        inputs += [finding.source.path for finding in error.findings if finding.source]
        result = Refused(path, error.findings)
    output.protect([*written, picture], inputs)

    if printed is not CheckFormat.table:
        output.emit(_document(printed, result))
    for file, kind in written.items():
        output.save(file, output.encoded(_document(kind, result)))
    if isinstance(result, Refused):
        raise typer.Exit(output.BAD_INPUT)
    _show(result, printed is CheckFormat.table, show_all, picture)
    raise typer.Exit(output.PASSED if result.passed else output.NOT_MET)


def _show(verification: "Verification", as_table: bool, show_all: bool, picture: Path | None) -> None:
    if as_table:
        from waicplan.report.readings import table

        with output.screen() as screen:
            table.render(screen, verification, show_all)
    output.warn((each for each in verification.findings if not each.accepted), show_all, "verify")
    if picture:
        from waicplan.report.readings.picture import draw

        output.save_picture(picture, lambda figure: draw(figure, verification))


def _document(format: CheckFormat, result: "Verification | Refused") -> str:
    from waicplan.report.readings import documents
    from waicplan.verdict.check import Refused

    if format is CheckFormat.json:
        return documents.json_document(result)
    if format is CheckFormat.csv:
        return documents.csv_document(result)
    if format is CheckFormat.markdown:
        return documents.markdown_document(result)
    verdict = result if isinstance(result, Refused) else result.verdict
    return str(import_module(f"waicplan.report.formats.as_{format}").render([verdict]))
