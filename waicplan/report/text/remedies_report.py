"""The remedies for a layout that has no plan, as text and as JSON."""

import shlex
from typing import Any

from waicplan.base.wording import counted, some
from waicplan.planner.plan import Plan
from waicplan.planner.remedies import FailedLever, Remedy, RemedyReport
from waicplan.report.text.terminal import STYLES, Screen

_MOST_ASSIGNMENTS = 16  # that are shown for one remedy without --all


def as_fields(report: RemedyReport) -> dict[str, Any]:
    """Return the keys that the remedies add to the JSON of `plan`."""
    return {
        "remedies": list(map(_remedy_record, report.remedies)),
        "failed_levers": [lever._asdict() for lever in report.failed],
        "remedies_out_of_time": report.out_of_time,
        "access_points_needed": len(report.unlimited.access_points) if report.unlimited else None,
    }


def _remedy_record(remedy: Remedy) -> dict[str, Any]:
    return {
        "levers": remedy.levers,
        "description": remedy.description,
        "set": remedy.assignments,
        "cost": remedy.plan.cost,
        "cost_is_exact": remedy.cost_is_exact,
        "access_points": len(remedy.plan.access_points),
        "relaxes": remedy.relaxes,
        "assumes": remedy.assumes,
    }


def render(screen: Screen, plan: Plan, report: RemedyReport, show_all: bool) -> None:
    """Show each remedy with the options that give it, and then what was tried in vain."""
    if report == RemedyReport():
        return
    screen.line()
    if report.remedies or report.unlimited:
        screen.paragraph("Each of these changes was tried, and gives a plan:", style="bold")
    else:
        screen.paragraph("No change that was tried gives a plan.", style="bold")
    if report.unlimited:
        screen.paragraph(
            f"- No limit on the count: {_outcome(report.unlimited, not report.unlimited.out_of_time)}.",
            indent="  ",
        )
        screen.line("    leave out --max-access-points")
    for remedy in report.remedies:
        _remedy(screen, remedy, show_all)
    if no_help := [_failed_text(lever) for lever in report.failed if lever.settled]:
        screen.paragraph(f"No plan was found with just one of: {'; '.join(no_help)}.")
    if unsettled := [_failed_text(lever) for lever in report.failed if not lever.settled]:
        screen.paragraph(f"Not settled in the time: {'; '.join(unsettled)}.")
    if report.out_of_time:
        screen.paragraph("Time ran out, so a smaller change may do. A longer --time-limit tries more.")


def _remedy(screen: Screen, remedy: Remedy, show_all: bool) -> None:
    change = remedy.description[0].upper() + remedy.description[1:]
    screen.paragraph(f"- {change}: {_outcome(remedy.plan, remedy.cost_is_exact)}.", indent="  ")
    for sentence in remedy.relaxes:
        screen.paragraph(f"  This relaxes a requirement. {sentence}", "relaxes", STYLES["warning"], "  ")
    for sentence in remedy.assumes:
        screen.paragraph(f"  {sentence}", indent="  ")
    shown = remedy.assignments if show_all else remedy.assignments[:_MOST_ASSIGNMENTS]
    for line in _continued_lines([f"--set {shlex.quote(each)}" for each in shown], screen.width):
        screen.line(line)
    if hidden := len(remedy.assignments) - len(shown):
        screen.line(f"    ... and {hidden:,} more, which are needed too; --all lists them")


def _continued_lines(options: list[str], width: int) -> list[str]:
    """Return the options on indented lines that a shell reads as one. No option is broken."""
    lines = [f"    {options[0]}"]
    for option in options[1:]:
        if len(f"{lines[-1]} {option} \\") <= width:
            lines[-1] += f" {option}"
        else:
            lines[-1] += " \\"
            lines.append(f"    {option}")
    return lines


def _outcome(plan: Plan, is_exact: bool) -> str:
    count = counted(len(plan.access_points), "access point")
    amount = f"{plan.cost:.12g}"
    if not is_exact:
        amount = f"about {amount}" if plan.max_access_points and not plan.keep else f"at most {amount}"
    return f"{count}, {amount} of them moved or added" if plan.keep else f"{count}, cost {amount}"


def _failed_text(lever: FailedLever) -> str:
    if not lever.tables:
        return lever.description
    return f"{lever.description} (but --set cannot change the values in {some(lever.tables)})"
