"""`check` for a person to read: one screen, unless asked for more."""

import sys
from collections import Counter
from collections.abc import Sequence

from waicplan.base.findings import Finding
from waicplan.base.wording import counted, margin_text, some
from waicplan.report.content import reserves, summary
from waicplan.report.content.next_steps import next_steps
from waicplan.report.content.summary import Rows
from waicplan.report.text import strip
from waicplan.report.text.terminal import STYLES, Screen
from waicplan.verdict.check import Refused, Result, Verdict
from waicplan.verdict.duties import Duty
from waicplan.verdict.margins import Margins

_SCREEN_LINES = 53  # the last lines bring it to at most 60
_ACCESS_POINTS = 12
_GROUPS = 6
_TIGHTEST = 5
_FAILING = 10
_FEWEST_ROWS = 4
_LINES_FOR_AN_ERROR = 16
_ACCEPTED = 3
_LAYOUTS_IN_FULL = 3
_EVERYTHING = sys.maxsize


def render(screen: Screen, results: Sequence[Result], show_all: bool, failures: bool) -> None:
    """Add each verdict, and a table of them if there are several. Of many, only what is wrong is shown."""
    in_full = show_all or failures or len(results) <= _LAYOUTS_IN_FULL
    for verdict in (result for result in results if isinstance(result, Verdict)):
        start = len(screen.lines)
        if in_full:
            _verdict(screen, verdict, show_all, failures)
        else:
            _changes(screen, verdict, show_all)
            _accepted(screen, verdict, show_all)
            findings(screen, [f for f in verdict.findings if f.severity == "error"], len(screen.lines) + 14)
            _next_step(screen, verdict)
        if len(results) > 1 and len(screen.lines) > start:
            screen.line()
    if len(results) > 1:
        _overview(screen, results)


def _verdict(screen: Screen, verdict: Verdict, show_all: bool, failures: bool) -> None:
    """Add one layout's verdict in full."""
    layout, margins, word = verdict.layout, verdict.margins, summary.outcome(verdict)
    last_line = _EVERYTHING if show_all or failures else len(screen.lines) + _SCREEN_LINES
    screen.paragraph(f"{word}  {summary.title(layout)}", word, STYLES[word])
    screen.paragraph(summary.headline(verdict))
    screen.paragraph(summary.channel_line(margins))
    screen.paragraph(summary.capacity_line(margins))
    for line in reserves.lines(verdict):
        screen.paragraph(line)
    what_if(screen, layout.overrides)
    screen.line()
    duties = margins.duties()
    errors = [finding for finding in verdict.findings if finding.severity == "error"]
    most_access_points = _FEWEST_ROWS if errors and layout.is_network else _ACCESS_POINTS
    placement(screen, margins, duties, show_all, most_access_points)
    sensors(screen, margins, show_all, last_line - len(screen.lines) - _LINES_FOR_AN_ERROR)
    if failures and duties:
        _failures(screen, duties, show_all)
    _changes(screen, verdict, show_all)
    _accepted(screen, verdict, show_all)
    findings(screen, errors, last_line)
    _next_step(screen, verdict)
    screen.line()
    screen.line((summary.stamp(layout, 12), "dim"))


def what_if(screen: Screen, overrides: Sequence[str]) -> None:
    """Add a line that lists each `--set`, if there is any."""
    if overrides:
        screen.paragraph(
            "What-if: " + " ".join(f"--set {each}" for each in overrides), "What-if:", STYLES["warning"]
        )


def placement(
    screen: Screen, margins: Margins, duties: list[Duty], show_all: bool, most: int = _ACCESS_POINTS
) -> None:
    """Add the strip of the cabin, the `most` access points with the least margin, and the busiest groups."""
    strip.draw(screen, margins)
    if not duties:
        return
    screen.line()
    shown = duties
    if not show_all and len(duties) > most:
        shown = sorted(duties, key=lambda duty: (not duty.served, duty.worst_margin_db))[:most]
    screen.table(summary.access_point_rows(margins.layout, shown))
    more(screen, len(duties) - len(shown), "access points, which have larger margins")
    groups = summary.group_rows(margins)
    if groups.cells:
        count = _EVERYTHING if show_all else _GROUPS
        busiest = sorted(range(len(groups.cells)), key=lambda n: -(margins.network.groups[n].load or 0))
        screen.line()
        screen.table(groups._replace(cells=[groups.cells[n] for n in sorted(busiest[:count])]))
        more(screen, len(groups.cells) - count, "groups")


def sensors(screen: Screen, margins: Margins, show_all: bool, room: int = _EVERYTHING) -> None:
    """Add the failing sensors, or else the tightest. `room` is how many rows the screen has left."""
    failing = int((~margins.passing).sum())
    if show_all:
        heading, count = "Sensor", _EVERYTHING
    elif failing:
        heading, count = "Failing sensor", min(failing, _FAILING, max(room, _FEWEST_ROWS))
    else:
        heading, count = "Tightest sensor", _TIGHTEST
    screen.line()
    rows = summary.sensor_rows(margins, margins.tightest()[:count].tolist())
    screen.table(rows._replace(headers=(heading, *rows.headers[1:])))
    more(screen, failing - count, "failing sensors")


def findings(screen: Screen, found: Sequence[Finding], last_line: int) -> None:
    """Add the findings that fit up to `last_line`, and always one. The rarest rule comes first.

    An unchecked battery comes last, as it mostly follows from another error.
    """
    counts = Counter(finding.rule for finding in found)
    ordered = sorted(found, key=lambda finding: (finding.rule == "battery-unchecked", counts[finding.rule]))
    for number, finding in enumerate(ordered):
        before = len(screen.lines)
        screen.line()
        screen.finding(finding)
        if number and len(screen.lines) > last_line:
            del screen.lines[before:]
            more(screen, len(found) - number, "errors")
            return


def more(screen: Screen, count: int, what: str) -> None:
    """Add a line that counts what was left out, if anything was."""
    if count > 0:
        screen.line((f"... and {count:,} more {what}; --all lists them", "dim"))


def _failures(screen: Screen, duties: list[Duty], show_all: bool) -> None:
    """Add which sensors depend on each access point."""
    screen.line()
    screen.table(summary.failure_rows(duties))
    for duty in duties:
        for label, names in (("lost", duty.lost), ("short of redundancy", duty.weakened)):
            if names:
                start = f"Without {duty.access_point.id}, {label}:"
                screen.paragraph(
                    f"{start} {some(names, _EVERYTHING if show_all else 8)}", start, "bold", "  "
                )


def _changes(screen: Screen, verdict: Verdict, show_all: bool) -> None:
    if verdict.comparison:
        screen.line()
        screen.paragraph(f"From {verdict.comparison.baseline.layout.path} to {verdict.path}", style="bold")
        for line in summary.change_lines(verdict.comparison, _EVERYTHING if show_all else 3):
            screen.paragraph(f"  {line}", "Loosened", STYLES["warning"], "    ")


def _accepted(screen: Screen, verdict: Verdict, show_all: bool) -> None:
    accepted = summary.accepted(verdict)
    shown = accepted if show_all else accepted[:_ACCEPTED]
    if shown:
        screen.line()
    for finding in shown:
        screen.finding(finding)
    more(screen, len(accepted) - len(shown), "accepted warnings")


def _next_step(screen: Screen, verdict: Verdict) -> None:
    for text, typed in next_steps(verdict):
        if text:
            screen.line()
            screen.paragraph(text)
        screen.line("    ", (typed, "bold"))


def _overview(screen: Screen, results: Sequence[Result]) -> None:
    """Add a row for each layout, and how many passed."""

    def figures(result: Result) -> list[str]:
        if isinstance(result, Refused):
            return ["", "", ""]
        passing = result.margins.passing
        return [f"{len(passing):,}", f"{(~passing).sum():,}", margin_text(result.margins.worst_margin_db)]

    cells = [[result.path, summary.outcome(result), *figures(result)] for result in results]
    screen.table(Rows(("Layout", "Result", "Sensors", "Failing", "Worst dB"), "llrrr", cells))
    passed = sum(result.passed for result in results)
    word = "PASS" if passed == len(results) else "FAIL"
    screen.line((word, STYLES[word]), f"  {passed:,} of {counted(len(results), 'layout')} passed")
    what_if(screen, next((result.layout.overrides for result in results if isinstance(result, Verdict)), ()))
