"""`waicplan check`."""

from collections.abc import Sequence
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from waicplan.base.findings import Finding, InputError, Source, refusal
from waicplan.base.rules import ON_REQUEST
from waicplan.cli import options, output

if TYPE_CHECKING:
    from waicplan.verdict.check import Result


class CheckFormat(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"
    markdown = "markdown"
    junit = "junit"
    sarif = "sarif"
    github = "github"


_BY_SUFFIX = {
    ".json": CheckFormat.json,
    ".csv": CheckFormat.csv,
    ".md": CheckFormat.markdown,
    ".xml": CheckFormat.junit,
    ".sarif": CheckFormat.sarif,
}

ReportFormat = Annotated[
    CheckFormat, typer.Option("--format", "-f", case_sensitive=False, help="How to give the result.")
]
ReportFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write a report too: in --format, or as .json, .csv, .md, .xml or .sarif. Repeatable.",
    ),
]


def check(
    paths: options.LayoutPaths,
    format: ReportFormat = CheckFormat.table,
    files: ReportFiles = None,
    show_all: options.ShowAll = False,
    all_links: Annotated[
        bool, typer.Option("--all-links", help="In JSON, list every link of every sensor.")
    ] = False,
    failures: Annotated[
        bool, typer.Option("--failures", help="Show who is lost if each access point fails.")
    ] = False,
    strict: options.Strict = False,
    baseline: options.Baseline = None,
    overrides: options.Overrides = None,
) -> None:
    """Give the verdict on every sensor."""
    options.require_one_stdin([*paths, baseline])
    printed, written = destinations(format, [file for file in files or () if file != output.STDOUT])
    results, baseline_files = _judged(paths, baseline, overrides or (), strict)
    refusals = _refusals(results)
    output.complain(refusals)
    output.protect(written, [*paths, *baseline_files, *_files_read(results)])
    for_github = printed is CheckFormat.github
    if printed is CheckFormat.table:
        from waicplan.report.text import check_table

        with output.screen() as screen:
            check_table.render(screen, results, show_all, failures)
    else:
        output.emit(_document(printed, results, show_all, all_links, for_github, failures))
    output.warn(
        (finding for result in results for finding in result.findings if not finding.accepted), show_all
    )
    for file, kind in written.items():
        output.save(file, output.encoded(_document(kind, results, show_all, all_links, for_github, failures)))
    if refusals:
        raise typer.Exit(output.BAD_INPUT)
    raise typer.Exit(output.PASSED if all(result.passed for result in results) else output.NOT_MET)


def _judged(
    paths: Sequence[str], baseline: str | None, overrides: Sequence[str], strict: bool
) -> "tuple[list[Result], list[str]]":
    """Return the result of each layout, and the paths of the baseline's files.

    A baseline that is a file is read once. One that is a git revision is read for each layout.
    """
    from waicplan.layout.reader import load
    from waicplan.verdict.check import Refused, judge

    results: list[Result] = []
    baseline_files: list[str] = []
    before = None
    for number, path in enumerate(paths):
        if baseline is not None and (number == 0 or options.is_revision(baseline)):
            try:
                before = options.baseline_for(path, baseline)
            except InputError as error:
                before = None
                results.append(Refused(baseline, error.findings))
            if before:
                baseline_files += [file.path for file in before.layout.files]
        try:
            results.append(judge(load(path, overrides=overrides), strict=strict, baseline=before))
        except InputError as error:
            results.append(Refused(path, error.findings))
    return results, baseline_files


def _refusals(results: "Sequence[Result]") -> list[Finding]:
    """Return why the layouts that could not be read were refused, with no repeats."""
    from waicplan.verdict.check import Refused

    findings: list[Finding] = []
    for result in results:
        if isinstance(result, Refused):
            findings += result.findings
    return list(dict.fromkeys(findings))


def _files_read(results: "Sequence[Result]") -> list[str]:
    """Return the paths of the layouts and their tables, which no report may replace."""
    from waicplan.verdict.check import Refused

    paths = []
    for result in results:
        if isinstance(result, Refused):
            paths += [finding.source.path for finding in result.findings if finding.source]
        else:
            paths += [file.path for file in result.layout.files]
    return paths


def destinations(format: CheckFormat, files: Sequence[Path]) -> tuple[CheckFormat, dict[Path, CheckFormat]]:
    """Return the format to print, and the format of each file to write.

    With one file, `--format` is that file's and the table is printed. That does not hold for `github`, whose
    annotations work only on standard output, or for `table`. Otherwise each file's suffix gives its format.
    """
    if len(files) == 1 and format in _BY_SUFFIX.values():
        return CheckFormat.table, {files[0]: format}
    for file in files:
        if file.suffix.lower() not in _BY_SUFFIX:
            hint = f"end it in one of {', '.join(_BY_SUFFIX)}, or give --format"
            raise refusal("bad-usage", "the name does not say which report to write", Source(str(file)), hint)
    return format, {file: _BY_SUFFIX[file.suffix.lower()] for file in files}


def _document(
    format: CheckFormat,
    results: "Sequence[Result]",
    show_all: bool,
    all_links: bool,
    for_github: bool,
    failures: bool,
) -> str:
    """Return the results in one format.

    The notes in `ON_REQUEST` are left out unless `show_all`. JSON and CSV are for programs, and always have
    them.
    """
    render = import_module(f"waicplan.report.formats.as_{format}").render
    if format is CheckFormat.json:
        return str(render(results, all_links))
    if format is not CheckFormat.csv and not show_all:
        results = list(map(_without_notes_on_request, results))
    if format is CheckFormat.sarif:
        return str(render(results, for_github))
    if format is CheckFormat.markdown:
        return str(render(results, failures))
    return str(render(results))


def _without_notes_on_request(result: "Result") -> "Result":
    shown = (finding for finding in result.findings if finding.rule not in ON_REQUEST or finding.accepted)
    return result._replace(findings=tuple(shown))
