"""`verify` for a person to read: one screen, unless asked for more."""

from waicplan.readings.verification import Verification
from waicplan.report.content import summary
from waicplan.report.readings import content
from waicplan.report.text.check_table import more, what_if
from waicplan.report.text.terminal import STYLES, Screen

_MOST_LINKS, _FEWEST_LINKS, _MOST_ERRORS = 10, 5, 5


def render(screen: Screen, verification: Verification, show_all: bool) -> None:
    """Show the verdict, the lowest links, the errors, and what the readings could not show."""
    word = content.outcome(verification)
    screen.paragraph(f"{word}  {summary.title(verification.layout)}, as installed", word, STYLES[word])
    screen.paragraph(content.headline(verification))
    screen.paragraph(content.log_line(verification))
    what_if(screen, verification.layout.overrides)
    _links(screen, verification, show_all)
    _findings(screen, verification, show_all)
    screen.line()
    screen.line(("What the readings could not show", "bold"))
    for limit in content.limits_of_the_readings(verification):
        screen.paragraph(f"- {limit}", indent="  ")
    for step in content.next_steps(verification):
        screen.line()
        screen.paragraph(step.text)
        screen.line(f"    {step.typed}")
    screen.line()
    screen.line((summary.stamp(verification.layout, 12), "dim"))


def _links(screen: Screen, verification: Verification, show_all: bool) -> None:
    links = content.lowest_links(verification)
    faulty = int((content.shown_status(verification)[links] != "ok").sum())
    shown = len(links) if show_all else min(max(faulty, _FEWEST_LINKS), _MOST_LINKS)
    if len(links):
        screen.line()
        screen.table(content.link_rows(verification, links[:shown]))
        more(screen, len(links) - shown, "links")


def _findings(screen: Screen, verification: Verification, show_all: bool) -> None:
    """Show the errors and the accepted warnings. The first of each rule is never crowded out by another's."""
    findings = [each for each in verification.findings if each.standing in ("error", "accepted")]
    rules_shown: set[str] = set()
    hidden = 0
    for number, finding in enumerate(findings):
        if show_all or number < _MOST_ERRORS or finding.rule not in rules_shown:
            rules_shown.add(finding.rule)
            screen.line()
            screen.finding(finding._replace(source=finding.source and finding.source._replace(excerpt="")))
        else:
            hidden += 1
    more(screen, hidden, "findings")
