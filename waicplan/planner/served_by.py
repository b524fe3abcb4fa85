"""The links that a sensor's `served_by` names, which no choice of other sites can mend."""

import numpy as np

from waicplan.base.findings import Finding
from waicplan.base.wording import rounded_up, some
from waicplan.planner.coverage import Coverage
from waicplan.planner.search import NOTHING
from waicplan.planner.shortfalls import failing_rows
from waicplan.verdict.grouping import grouped


def failing_named_links(coverage: Coverage, keep: bool = False) -> list[Finding]:
    """Return a finding for each `served_by` that names a failing link. With `keep`, a move has been tried."""
    if not coverage.is_assigned.any():
        return []
    deciding = coverage.deciding(coverage.ranking(NOTHING))
    failing = failing_rows(coverage, np.where(coverage.is_assigned, deciding.margins_db, np.inf))
    groups = grouped(failing, lambda row: coverage.subject(row)[1].written["served_by"])
    findings = []
    for source, rows in groups.items():
        names = tuple(coverage.subject(row)[1].id for row in rows)
        lack_db = coverage.required_db[rows[0]] - deciding.margins_db[rows[0]]
        if np.isinf(lack_db):
            message = f"{some(names)}: served_by names an access point that the what-if removes"
            findings.append(Finding("no-plan-reach", message, source, "name another access point", names))
            continue
        point = coverage.sites.points[deciding.access_points[rows[0]]]
        message = f"{some(names)}: served_by names {point.id}, and that link lacks {rounded_up(lack_db)} dB"
        hint = "remove served_by"
        if not point.fixed and not keep:
            hint += f", or let plan --keep move {point.id} to a mount near enough"
        findings.append(Finding("no-plan-reach", message, source, hint, names))
    return findings


def named_access_points_to_move(coverage: Coverage) -> set[str]:
    """Return the ids of the access points that fail a sensor which names them, and are not `fixed`."""
    if not coverage.is_assigned.any():
        return set()
    sites, margins_db = coverage.ranking(NOTHING, rows=coverage.is_assigned)
    failing = np.unique(sites[(sites >= 0) & (margins_db < coverage.required_db[:, None])])
    points = [coverage.sites.points[site] for site in failing]
    return {point.id for point in points if not point.fixed}
