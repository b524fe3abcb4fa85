"""The verdict on one layout."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from waicplan.base.findings import Finding, in_file_order
from waicplan.layout.model import Layout
from waicplan.verdict.acceptance import Acceptances
from waicplan.verdict.batteries import battery_failures
from waicplan.verdict.cautions import cautions
from waicplan.verdict.failures import failures
from waicplan.verdict.margins import Margins
from waicplan.verdict.network.doubts import network_doubts
from waicplan.verdict.network.failures import network_failures
from waicplan.verdict.placement import misplaced
from waicplan.verdict.plausibility import implausible
from waicplan.verdict.unused import unused

if TYPE_CHECKING:
    from waicplan.verdict.baseline import Comparison

_STANDINGS = ("error", "warning", "note", "accepted")


class Verdict(NamedTuple):
    """All that `check` found out about one layout.

    `findings` has the errors first. If `strict`, a warning fails the layout too, unless it is accepted.
    """

    layout: Layout
    margins: Margins
    findings: tuple[Finding, ...]
    strict: bool
    comparison: "Comparison | None"

    @property
    def path(self) -> str:
        return self.layout.path

    def fails_on(self, finding: Finding) -> bool:
        return finding.severity == "error" or (self.strict and finding.standing == "warning")

    @property
    def passed(self) -> bool:
        return bool(self.margins.passing.all()) and not any(map(self.fails_on, self.findings))


class Refused(NamedTuple):
    """A layout that could not be read, in the place of its verdict."""

    path: str
    findings: tuple[Finding, ...]
    passed: bool = False

    def fails_on(self, finding: Finding) -> bool:
        return True


Result = Verdict | Refused


def errors(margins: Margins) -> Iterator[Finding]:
    """Yield a finding for each requirement that the design does not meet."""
    yield from failures(margins)
    yield from network_failures(margins.network)
    yield from battery_failures(margins)


def judge(layout: Layout, *, strict: bool = False, baseline: Margins | None = None) -> Verdict:
    """Return the verdict on a layout: its margins, and every error, warning and note.

    With the margins of a `baseline`, it also says what has changed since, and what was loosened.
    """
    margins, acceptances = Margins(layout), Acceptances(layout, baseline.layout if baseline else None)
    found = acceptances.applied(
        [
            *layout.findings,
            *errors(margins),
            *network_doubts(margins),
            *cautions(margins, acceptances),
            *implausible(layout),
            *misplaced(margins),
            *unused(layout),
        ]
    )
    comparison = None
    if baseline:
        from waicplan.verdict.baseline import compare

        comparison = compare(baseline, margins)
        changes = acceptances.applied([*comparison.findings, *acceptances.added()])
        comparison, found = comparison._replace(findings=changes), found + changes
    found += list(acceptances.unneeded(found))
    # A value from the command line has no line of its own to point at.
    for number, finding in enumerate(found):
        if not finding.source or not finding.source.line:
            found[number] = finding._replace(source=layout.source)
    findings = sorted(in_file_order(found), key=lambda finding: _STANDINGS.index(finding.standing))
    return Verdict(layout, margins, tuple(findings), strict, comparison)
