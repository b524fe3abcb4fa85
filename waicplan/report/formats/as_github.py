"""GitHub Actions workflow commands, which put each finding on its line of the pull request."""

from collections.abc import Iterator, Sequence

from waicplan.base.findings import Finding
from waicplan.base.wording import printable
from waicplan.report.content import reserves, summary
from waicplan.report.content.next_steps import next_steps
from waicplan.report.formats.places import from_here
from waicplan.verdict.check import Result, Verdict

_MOST_OF_A_LEVEL = 10  # GitHub drops the rest of a step's annotations without a word
_MOST_CHARACTERS = 4000  # it cuts a message at 4096
_DATA = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_PROPERTY = _DATA | str.maketrans({":": "%3A", ",": "%2C"})


def render(results: Sequence[Result]) -> str:
    """Return an annotation for each finding, and then each layout's verdict for the log."""
    levels: dict[str, list[Finding]] = {"error": [], "warning": [], "notice": []}
    for result in results:
        for finding in result.findings:
            level = "warning" if finding.standing == "warning" else "notice"
            levels["error" if result.fails_on(finding) else level].append(finding)
    lines = [line for level, found in levels.items() for line in _annotations(level, found)]
    for result in results:
        about = ""
        if isinstance(result, Verdict):
            about = f": {summary.headline(result)} ({summary.stamp(result.layout)})"
        lines.append(_log_line(f"{summary.outcome(result)} {result.path}{about}"))
        if isinstance(result, Verdict):
            lines.append(summary.capacity_line(result.margins))
            lines += map(_log_line, reserves.lines(result))
            if result.comparison:
                lines += map(_log_line, summary.change_lines(result.comparison, 10))
            lines += (_log_line(" ".join(step).strip()) for step in next_steps(result))
    return "".join(f"{line}\n" for line in lines)


def _annotations(level: str, found: list[Finding]) -> Iterator[str]:
    """Yield as many annotations as GitHub shows, and the other findings as lines of the log."""
    shown = len(found) if len(found) <= _MOST_OF_A_LEVEL else _MOST_OF_A_LEVEL - 1
    for finding in found[:shown]:
        properties: dict[str, object] = {}
        if source := finding.source:
            properties = {"file": from_here(source.path), "line": source.line, "col": source.column}
        properties["title"] = f"waicplan {finding.rule}"
        listed = ",".join(
            f"{key}={str(value).translate(_PROPERTY)}" for key, value in properties.items() if value
        )
        yield f"::{level} {listed}::{_message(finding.text)}"
    if found[shown:]:
        yield f"::{level} title=waicplan::{len(found) - shown} more like these are listed in this step's log"
        yield from (_log_line(f"also {finding}") for finding in found[shown:])


def _message(text: str) -> str:
    return "\n".join(map(printable, text[:_MOST_CHARACTERS].split("\n"))).translate(_DATA)


def _log_line(text: str) -> str:
    """Return text that is safe in a log. The runner obeys the older `##[command]` anywhere in a line."""
    return printable(text).replace("##[", "## [")
