"""`waicplan check`."""

from collections.abc import Sequence
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from waicplan.base.findings import InputError, Source, refusal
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


def check(
    paths: options.LayoutPaths,
    format: Annotated[
        CheckFormat, typer.Option("--format", "-f", case_sensitive=False, help="How to give the result.")
    ] = CheckFormat.table,
    files: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a report too: in --format, or as .json, .csv, .md, .xml or .sarif. Repeatable.",
        ),
    ] = None,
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
    from waicplan.layout.reader import load
    from waicplan.verdict.check import Refused, Verdict, judge

    options.require_one_stdin([*paths, baseline])
    printed, written = destinations(format, [file for file in files or () if file != output.STDOUT])
    results: list[Result] = []
    before = None
    for number, path in enumerate(paths):
        if baseline is not None and (not number or options.is_revision(baseline)):
            try:
                before = options.baseline_for(path, baseline)
            except InputError as error:
                before = None
                results.append(Refused(baseline, error.findings))
        try:
            results.append(judge(load(path, overrides=overrides or ()), strict=strict, baseline=before))
        except InputError as error:
            results.append(Refused(path, error.findings))

    refused = [finding for result in results if isinstance(result, Refused) for finding in result.findings]
    layouts = [result.layout for result in results if isinstance(result, Verdict)] + (
        [before.layout] if before else []
    )
    read = [
        *paths,
        *(file.path for layout in layouts for file in layout.files),
        *(f.source.path for f in refused if f.source),
    ]
    output.complain(list(dict.fromkeys(refused)))
    output.protect(written, read)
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
    passed = all(result.passed for result in results)
    raise typer.Exit(output.BAD_INPUT if refused else output.PASSED if passed else output.NOT_MET)


def destinations(format: CheckFormat, files: Sequence[Path]) -> tuple[CheckFormat, dict[Path, CheckFormat]]:
    """What is printed, and what each file gets. Annotations only work on standard output."""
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
    """JSON and CSV are for programs, and always have every note."""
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
