"""The verdict on one layout."""

from typing import NamedTuple

from waicplan.base.findings import Finding, in_file_order
from waicplan.layout.model import Layout
from waicplan.verdict.baseline import Comparison, compare
from waicplan.verdict.cautions import cautions
from waicplan.verdict.failures import failures
from waicplan.verdict.margins import Margins

_SEVERITIES = ("error", "warning", "note")


class Verdict(NamedTuple):
    """`findings` has the errors first. If `strict`, a warning fails the layout too."""

    layout: Layout
    margins: Margins
    findings: tuple[Finding, ...]
    strict: bool
    comparison: Comparison | None

    @property
    def path(self) -> str:
        return self.layout.path

    def fails_on(self, finding: Finding) -> bool:
        return finding.severity == "error" or (self.strict and finding.severity == "warning")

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


def judge(layout: Layout, *, strict: bool = False, baseline: Margins | None = None) -> Verdict:
    margins = Margins(layout)
    comparison = compare(baseline, margins) if baseline else None
    found = [
        *layout.findings,
        *failures(margins),
        *cautions(margins),
        *(comparison.findings if comparison else ()),
    ]
    # A value from the command line has no line of its own to point at.
    found = [f if f.source and f.source.line else f._replace(source=layout.source) for f in found]
    findings = sorted(in_file_order(found), key=lambda finding: _SEVERITIES.index(finding.severity))
    return Verdict(layout, margins, tuple(findings), strict, comparison)
