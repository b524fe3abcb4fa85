"""The sensors that would fail even with an access point on every site that is allowed."""

import math

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import Finding, Source
from waicplan.base.wording import counted, point_text, rounded_up
from waicplan.links.ranking import Ranking
from waicplan.planner import shortfalls
from waicplan.planner.clock import Clock
from waicplan.planner.rows import KnownRows
from waicplan.planner.search import MARGIN_TOLERANCE_DB, NOTHING
from waicplan.planner.shortfalls import UnservedSensor
from waicplan.verdict.grouping import grouped

_SAMPLE_SITES = 200
_FIRST_ROWS = 3  # that are looked at even if there is no time
_MOST_BATCHES, _ROWS_A_BATCH = 60, 50  # the clock is read between batches
_FINDINGS_WITH_DIVERSITY = 20  # the worst, as that sum is slow and there may be thousands


class UnreachableSensors:
    """Finds those sensors, as far as the clock allows. `unserved` has them by row, the worst first.

    `sites_to_free` are the fewest kept-out sites that would make a plan possible, if any would.
    """

    def __init__(self, known: KnownRows, sites_to_free: Ints, clock: Clock) -> None:
        self._coverage = coverage = known.coverage
        self._sites_to_free, kept_out = sites_to_free, coverage.sites.kept_out
        self._allowed, self._is_short = _best_links_where_short(known, np.flatnonzero(~kept_out), clock)
        self._is_complete = clock.left_s > 0
        self._with_kept_out = self._allowed
        if kept_out.any():
            self._with_kept_out = coverage.ranking(np.arange(len(kept_out)), rows=self._is_short)
        self._deciding = coverage.deciding(self._allowed)
        self._with_kept_out_db = coverage.deciding(self._with_kept_out).margins_db
        self.unserved: dict[int, UnservedSensor] = {}
        achieved_db = np.where(self._is_short, self._deciding.margins_db, np.inf)
        for row in shortfalls.failing_rows(coverage, achieved_db):
            cause, best_site = self._cause(row), self._allowed.access_points[row, 0]
            self.unserved[row] = shortfalls.unserved_sensor(coverage, row, achieved_db[row], cause, best_site)

    def attainable_db(self) -> Floats:
        """Return each row's required margin or, where that is out of reach, almost the best it can have."""
        best_db = self._deciding.margins_db - MARGIN_TOLERANCE_DB
        return np.where(self._is_short, best_db, self._coverage.required_db)

    def findings(self) -> list[Finding]:
        """Return a finding for each entry of the layout and each cause, which describes its worst sensor."""
        coverage, unserved = self._coverage, self.unserved
        groups = grouped(unserved, lambda row: (coverage.subject(row)[1].source, unserved[row].cause))
        return [
            self._finding(source, rows, with_diversity=number < _FINDINGS_WITH_DIVERSITY)
            for number, ((source, _), rows) in enumerate(groups.items())
        ]

    def _cause(self, row: int) -> str:
        required_db, with_kept_out_db = self._coverage.required_db[row], self._with_kept_out_db[row]
        lacks_a_link = math.isinf(self._deciding.margins_db[row])
        if with_kept_out_db >= required_db or (lacks_a_link and math.isfinite(with_kept_out_db)):
            return "keep-out"
        return "redundancy" if self._allowed.margins_db[row, 0] >= required_db else "reach"

    def _finding(self, source: Source, rows: list[int], with_diversity: bool) -> Finding:
        coverage, row, worst = self._coverage, rows[0], self.unserved[rows[0]]
        message, hint = self._message_and_hint(row, worst.cause)
        if worst.best_site:
            message += f"; its best site is {worst.best_site.id} at {point_text(worst.best_site.position_m)}"
        elif worst.cause == "reach":
            message += f", as no usable mount has its radio, {coverage.subject(row)[1].radio.air_interface}"
            hint = "set planning.radio, or add a mount with such a radio"
        if worst.shortfall_db is not None:
            message += f"; it lacks {rounded_up(worst.shortfall_db)} dB"
            sites = self._allowed.access_points[row, : coverage.redundancy[row]]
            hint += shortfalls.power_hint(coverage, rows, sites, worst.shortfall_db)
            if with_diversity:
                hint += shortfalls.diversity_hint(coverage, row, self._deciding.access_points[row])
        if not self._is_complete:
            hint += " (time ran out, so there may be more)"
        who = f"{worst.sensor} (worst of {len(rows):,})" if len(rows) > 1 else worst.sensor
        names = tuple(self.unserved[each].sensor for each in rows)
        return Finding(f"no-plan-{worst.cause}", f"{who}: {message}", source, hint, names)

    def _message_and_hint(self, row: int, cause: str) -> tuple[str, str]:
        redundancy = self._coverage.redundancy[row]
        if cause == "keep-out":
            needed = self._sites_to_free
            if not len(needed):
                needed = self._with_kept_out.access_points[row, :redundancy]
            return "the sites that it needs are kept out", shortfalls.keep_out_hint(self._coverage, needed)
        if cause == "redundancy":
            reaching = (self._allowed.margins_db[row] >= self._coverage.required_db[row]).sum()
            message = f"its redundancy is {redundancy}, but only {counted(reaching, 'site')} can serve it"
            return message, f"add a mount near it, or lower its redundancy to {reaching}"
        return "no site reaches it", "add a mount near it"


def _best_links_where_short(known: KnownRows, allowed: Ints, clock: Clock) -> tuple[Ranking, Bools]:
    """Return the best links of the rows that fall short even with all allowed sites, and mark those rows.

    The rows that the search already knows to be hopeless come first. For the others, a sample of the sites is
    tried before all of them, since that is enough to clear most.
    """
    coverage = known.coverage
    required_db, every_row = coverage.required_db, np.arange(len(coverage.required_db))
    site_sets = [allowed]
    if len(sample := allowed[:: 1 + len(allowed) // _SAMPLE_SITES]) < len(allowed):
        site_sets = [sample, allowed]
    is_allowed = np.isin(np.arange(len(coverage.sites.points)), allowed)
    covers, demand = known.problem(required_db, is_allowed, clock)
    hopeless = known.numbers[covers.sum(axis=1) < demand][:_FIRST_ROWS]
    others = np.setdiff1d(every_row, hopeless)
    batches = [hopeless, *np.array_split(others, min(_MOST_BATCHES, 1 + len(others) // _ROWS_A_BATCH))]
    ranking, is_short = coverage.ranking(NOTHING), np.zeros(len(every_row), dtype=bool)
    for number, batch in enumerate(batches):
        clock.tick()
        if number > 0 and not clock.left_s:
            break
        rows = np.isin(every_row, batch)
        for sites in site_sets:
            found = coverage.ranking(sites, rows=rows)
            rows &= coverage.deciding(found).margins_db < required_db
        ranking.access_points[rows] = found.access_points[rows]
        ranking.margins_db[rows] = found.margins_db[rows]
        is_short |= rows
    return ranking, is_short
