"""`waicplan schedule`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from waicplan.base.findings import InputError, Source, refusal
from waicplan.cli import options, output

if TYPE_CHECKING:
    from waicplan.verdict.check import Verdict


class ScheduleFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    tsch = "tsch"


def schedule(
    path: options.LayoutPath,
    file: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write the rows: in --format, or as .csv or .json."
        ),
    ] = None,
    format: Annotated[
        ScheduleFormat,
        typer.Option(
            "--format", "-f", case_sensitive=False, help="How to give it; tsch configures every node."
        ),
    ] = ScheduleFormat.table,
    picture: options.PlotFile = None,
    show_all: Annotated[bool, typer.Option("--all", help="List every row and finding.")] = False,
    overrides: options.Overrides = None,
) -> None:
    """Show when each sensor sends, and export it."""
    from waicplan.layout.reader import load
    from waicplan.report.pictures import figure
    from waicplan.report.schedule import rows, tsch
    from waicplan.verdict.check import judge

    printed, written = _formats(format, file)
    if picture:
        figure.require_picture(picture)
    layout = load(path, overrides=overrides or ())
    output.protect([file, picture], (each.path for each in layout.files))
    if not layout.has_traffic:
        hint = "say how often the sensors send, as in traffic: {period: 30 s}"
        raise refusal("missing-key", "there is no traffic to schedule", layout.source, hint)
    verdict = judge(layout)
    found = rows.whole_schedule(verdict)
    if ScheduleFormat.tsch in (printed, written) and (obstacles := tsch.obstacles(verdict.margins.network)):
        raise InputError(*obstacles)
    _print(verdict, printed, show_all)
    output.warn((finding for finding in verdict.findings if not finding.accepted), show_all)
    if found is None and (written or picture):
        output.tell("Nothing was written, as there is no schedule.")
    if found is not None and file and written:
        output.save(file, output.encoded(_document(verdict, written)))
    if found is not None and picture:
        from waicplan.report.schedule.picture import draw

        output.save_picture(picture, lambda drawn: draw(drawn, verdict.margins.network, found))
    raise typer.Exit(output.PASSED if verdict.passed else output.NOT_MET)


def _print(verdict: "Verdict", format: ScheduleFormat, show_all: bool) -> None:
    """Print the schedule. Where there is none, only the table and the JSON have anything to say."""
    from waicplan.report.schedule import rows, table, tsch

    if format is ScheduleFormat.table:
        with output.screen() as screen:
            table.render(screen, verdict, show_all)
        return
    output.complain([finding for finding in verdict.findings if finding.severity == "error"])
    if rows.whole_schedule(verdict) is None and format is not ScheduleFormat.json:
        return
    output.emit(_document(verdict, format))
    if format is ScheduleFormat.tsch:
        output.tell(tsch.table_sizes_text(verdict.margins.network))


def _document(verdict: "Verdict", format: ScheduleFormat) -> str:
    """Return the schedule in any format but the table."""
    from waicplan.report.schedule import rows, tsch

    writers = {
        ScheduleFormat.csv: rows.as_csv,
        ScheduleFormat.json: rows.as_json,
        ScheduleFormat.tsch: tsch.as_json,
    }
    return writers[format](verdict)


def _formats(format: ScheduleFormat, file: Path | None) -> tuple[ScheduleFormat, ScheduleFormat | None]:
    """Return the format that is printed, and that of the file if there is one."""
    if file is None:
        return format, None
    if file == output.STDOUT:
        return ScheduleFormat.csv if format is ScheduleFormat.table else format, None
    if format is not ScheduleFormat.table:
        return ScheduleFormat.table, format
    if file.suffix.lower() not in (".csv", ".json"):
        hint = "end it in .csv or .json, or give --format"
        raise refusal("bad-usage", "the name does not say which format to write", Source(str(file)), hint)
    return format, ScheduleFormat(file.suffix.lower()[1:])
