"""Markdown for a pull request or a job summary."""

import re
from collections.abc import Iterator, Sequence

from waicplan.base.findings import Finding
from waicplan.base.wording import printable, some
from waicplan.report.content import reserves, summary
from waicplan.report.content.next_steps import next_steps
from waicplan.report.content.summary import Rows
from waicplan.verdict.check import Result, Verdict
from waicplan.verdict.duties import Duty
from waicplan.version import __version__

_MOST = 20
_MOST_FINDINGS = 50
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})
_MARKUP = re.compile(r"[\\`*\[\]|$~#@!]|(?<![^\W_])_|_(?![^\W_])|:(?=[\w/])(?!\d+\b)|(?<=www)\.")


def render(results: Sequence[Result], failures: bool = False) -> str:
    """Return a section for each layout. With `failures`, it says who is lost if an access point fails."""
    return "\n\n".join(block for result in results for block in _blocks(result, failures)) + "\n"


def markdown_text(text: str) -> str:
    """Return text with its markup escaped, so that it shows as it was typed."""
    return _MARKUP.sub(r"\\\g<0>", printable(text)).translate(_ENTITIES)


def markdown_table(rows: Rows) -> str:
    rule = ["---" if align == "l" else "--:" for align in rows.align]
    lines = [rows.headers, rule]
    for row in rows.cells:
        lines.append([markdown_text(cell) for cell in row])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def findings_table(findings: Sequence[Finding]) -> str:
    cells = [[f.standing, f.rule, str(f.source or ""), f.text] for f in findings]
    return markdown_table(Rows(("Severity", "Rule", "Where", "What, and the remedy"), "llll", cells))


def _blocks(result: Result, failures: bool) -> Iterator[str]:
    """Yield one layout's headings, paragraphs and tables."""
    name = summary.title(result.layout) if isinstance(result, Verdict) else result.path
    yield f"## {summary.outcome(result)}: {markdown_text(name)}"
    if isinstance(result, Verdict):
        yield markdown_text(f"{summary.headline(result)} {summary.channel_line(result.margins)}")
        yield markdown_text(summary.capacity_line(result.margins))
        yield from map(markdown_text, reserves.lines(result))
    if result.findings:
        shown = [
            *result.findings[:_MOST_FINDINGS],
            *[f for f in result.findings[_MOST_FINDINGS:] if f.accepted][:_MOST],
        ]
        yield findings_table(shown)
        if len(result.findings) > len(shown):
            yield f"{len(result.findings) - len(shown):,} more findings are not shown."
    if not isinstance(result, Verdict):
        yield f"waicplan {__version__}"
        return
    yield from _next_steps(result)
    yield from _details(result, failures)


def _next_steps(verdict: Verdict) -> Iterator[str]:
    """Yield the steps as one block, with what is to be typed indented as code."""
    lines: list[str] = []
    for step in next_steps(verdict):
        if step.text:
            lines += ["", markdown_text(step.text), ""]
        lines.append(f"    {printable(step.typed)}")
    if lines:
        yield "\n".join(lines[1:])


def _details(verdict: Verdict, failures: bool) -> Iterator[str]:
    """Yield the changes, the tables of access points, groups and sensors, and the stamp."""
    if verdict.comparison:
        yield f"### Changes from {markdown_text(verdict.comparison.baseline.layout.path)}"
        yield "\n".join(
            f"- {markdown_text(line)}" for line in summary.change_lines(verdict.comparison, _MOST)
        )
    if duties := verdict.margins.duties():
        yield "### Access points"
        yield markdown_table(summary.access_point_rows(verdict.layout, duties))
        if failures:
            yield "### If one access point fails"
            yield _failures_table(duties)
    if (groups := summary.group_rows(verdict.margins)).cells:
        yield "### Groups"
        yield markdown_table(Rows(groups.headers[:4], groups.align[:4], [row[:4] for row in groups.cells]))
    yield "### Tightest sensors"
    yield markdown_table(summary.sensor_rows(verdict.margins, verdict.margins.tightest()[:_MOST].tolist()))
    yield summary.stamp(verdict.layout)


def _failures_table(duties: Sequence[Duty]) -> str:
    """Return, for each access point, the sensors that depend on it."""
    cells = [
        [duty.access_point.id, some(duty.lost, _MOST) or "none", some(duty.weakened, _MOST) or "none"]
        for duty in duties
    ]
    return markdown_table(
        Rows(("Access point", "Sensors lost", "Left short of their redundancy"), "lll", cells)
    )
