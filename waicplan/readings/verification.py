"""The verdict on an installed cabin: whether its readings bear out its plan."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import Finding
from waicplan.base.wording import some
from waicplan.layout.model import Layout
from waicplan.readings.installation import Installation, installation_of
from waicplan.readings.judging.assessment import Assessment, assess
from waicplan.readings.judging.findings import findings_of
from waicplan.readings.log.model import Log
from waicplan.readings.log.periods import periods_of
from waicplan.verdict.acceptance import applied
from waicplan.verdict.check import Verdict
from waicplan.verdict.margins import Margins

_STANDINGS = ("error", "warning", "note", "accepted")


class Verification(NamedTuple):
    """`verdict` is the layout's own, but with the findings of the readings in place of those of `check`.

    `is_short`, with shape (links,), marks the serving links that an offset leaves short of their margin.
    `spare_db` is what the plan gives each serving link over its margin, and NaN for the others.
    """

    verdict: Verdict
    assessment: Assessment
    is_short: Bools
    spare_db: Floats

    @property
    def layout(self) -> Layout:
        return self.verdict.layout

    @property
    def installation(self) -> Installation:
        return self.assessment.installation

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.verdict.findings

    @property
    def passed(self) -> bool:
        return self.verdict.passed


def verify(planned: Verdict, log: Log, floor_dbm: float | None = None) -> Verification:
    """Judge a log against the layout that `planned` is the verdict on. If that is strict, so is this.

    If the whole log shows no fault but one of its periods does, the result is that period's.
    """
    pooled = verify_pooled(planned, log, floor_dbm)
    if _has_error(pooled):
        return pooled
    for period in periods_of(log):
        result = verify_pooled(planned, period, floor_dbm)
        if _has_error(result):
            findings = tuple(_in_period(finding, period) for finding in result.findings)
            return result._replace(verdict=result.verdict._replace(findings=findings))
    return pooled


def verify_pooled(planned: Verdict, log: Log, floor_dbm: float | None) -> Verification:
    """Judge all the rows of a log together."""
    layout, margins = planned.layout, planned.margins
    installation = installation_of(layout, log, floor_dbm, _serving_ends(margins))
    assessment = assess(installation)
    spare_db, is_short = _spare_db(margins, installation), np.zeros(len(installation.ends), bool)
    for offset in assessment.offsets:
        is_short[offset.links_short_of_margin(spare_db)] = True
    found = [*findings_of(assessment, spare_db), *log.findings]
    found = [*applied(found, layout), *_from_the_plan(planned)]
    verdict = planned._replace(findings=_errors_first(found), comparison=None)
    return Verification(verdict, assessment, is_short, spare_db)


def with_readings(planned: Verdict, verification: Verification) -> Verdict:
    """Return one verdict with the findings of both `check` and `verify`, which fails if either does."""
    added = [finding for finding in verification.findings if finding.rule not in ("what-if", "plan-fails")]
    return planned._replace(findings=_errors_first([*planned.findings, *added]))


def _has_error(verification: Verification) -> bool:
    return any(finding.severity == "error" for finding in verification.findings)


def _in_period(finding: Finding, log: Log) -> Finding:
    if finding.severity != "error":
        return finding
    return finding._replace(message=f"going by {log.period}, {finding.message}")


def _errors_first(findings: list[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda finding: _STANDINGS.index(finding.standing)))


def _serving_ends(margins: Margins) -> Ints:
    sensors, access_points = margins.ranking.pairs(margins.link_count)
    return np.column_stack([sensors, access_points + len(margins.layout.sensors)])


def _spare_db(margins: Margins, installation: Installation) -> Floats:
    """Return each serving link's margin over what its sensor requires, under the worst model; else NaN."""
    sensors, points = installation.ends[installation.serving].T
    access_points = points - installation.devices.first_access_point
    spare_db = np.full(len(installation.ends), np.nan)
    if len(sensors):
        margin_db = margins.terms(sensors, access_points).margin_db
        spare_db[installation.serving] = margin_db - margins.required_db[sensors]
    return spare_db


def _from_the_plan(planned: Verdict) -> Iterator[Finding]:
    """Yield the what-ifs, and an error if the layout fails `check`: a cabin that matches it fails too."""
    yield from (finding for finding in planned.findings if finding.rule == "what-if")
    errors = [finding for finding in planned.findings if finding.severity == "error"]
    if errors:
        broken = list(dict.fromkeys(finding.rule for finding in errors))
        message = f"the layout itself fails `check`, on {some(broken)}"
        hint = "run `waicplan check` for the causes, and `waicplan plan --keep` to mend them"
        yield Finding("plan-fails", message, planned.layout.source, hint)
