"""Why no placement gives every sensor its links, who is affected, and which placement comes nearest.

Either some sensor is out of reach of all the sites together (`unreachable`), or each could be served but not
all at once, because of the limit on the count or the minimum separation.
"""

import math
from collections.abc import Sequence

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.base.findings import Finding
from waicplan.base.wording import counted, some
from waicplan.planner import shortfalls
from waicplan.planner.clock import Clock
from waicplan.planner.costs import Objective
from waicplan.planner.coverage import Coverage
from waicplan.planner.program import Cap
from waicplan.planner.rows import KnownRows
from waicplan.planner.search import ANY_LINK_DB, NOTHING, Search
from waicplan.planner.shortfalls import NO_SITE, Diagnosis
from waicplan.planner.task import Task
from waicplan.planner.unreachable import UnreachableSensors

DIAGNOSIS_S = 6.0
_NEAREST_S = 2.0
_SEPARATION_STEP_M = 0.01


def diagnose(task: Task, max_access_points: int | None) -> Diagnosis:
    """Return the diagnosis of a task that has no covering, within `DIAGNOSIS_S` of processor time.

    Each search has a share of the time that is left. One that is cut short gives a larger change than needed.
    """
    clock = task.search.clock.for_at_most(DIAGNOSIS_S, "no plan exists; finding out why")
    sites_to_free = _fewest_sites_to_free(task, clock.for_at_most(clock.left_s / 3))
    unreachable = UnreachableSensors(task.search.rows, sites_to_free, clock)
    if not unreachable.unserved:
        return _count_or_separation(task, max_access_points, sites_to_free, clock)
    findings = unreachable.findings()
    nearest = _fewest_sites_for(task, unreachable.attainable_db(), clock)
    return Diagnosis(findings, list(unreachable.unserved.values()), nearest)


def _count_or_separation(
    task: Task, max_access_points: int | None, sites_to_free: Ints, clock: Clock
) -> Diagnosis:
    """Return the diagnosis where every sensor could be served, but not all of them at once."""
    known, coverage = task.search.rows, task.search.coverage
    separation_m, other_caps, unlimited = coverage.sites.separation_m, task.caps, None
    if max_access_points is not None:
        other_caps = task.caps[:-1]  # the cap on the count is the last
        search = Search(known, separation_m, clock.for_at_most(clock.left_s / 3))
        unlimited = search.least(search.count, coverage.required_db, other_caps)
    nearest_clock = clock.for_at_most(clock.left_s / 2)
    nearest = _least_lacking(Search(known, separation_m, nearest_clock), task.caps)
    was_cut_short = not nearest_clock.left_s

    if max_access_points and unlimited and unlimited.status != "impossible":
        cause, hint = "count", "allow more"
        message = f"no placement of {counted(max_access_points, 'access point')} passes"
        if unlimited.chosen is not None:
            hint = f"allow {len(unlimited.chosen) + len(coverage.sites.fixed)}"
    else:
        cause, hint = "separation", _separation_hint(known, other_caps, clock)
        apart = f"{separation_m:g} m apart" if separation_m else "at different places"
        message = f"no placement with access points {apart} passes"
    if len(sites_to_free):
        hint += f", or {shortfalls.keep_out_hint(coverage, sites_to_free)}"
    unserved, radio_hints = _affected_sensors(coverage, nearest, cause, clock)
    hint += radio_hints
    if was_cut_short or not clock.left_s:
        hint += " (time ran out, so a smaller change may do)"
    names = tuple(each.sensor for each in unserved)
    if names:
        message += f"; it affects {some(names)}"
    finding = Finding(f"no-plan-{cause}", message, task.layouts[0].source, hint, names)
    return Diagnosis([finding], unserved, nearest)


def _affected_sensors(
    coverage: Coverage, nearest: Ints | None, cause: str, clock: Clock
) -> tuple[list[shortfalls.UnservedSensor], str]:
    """Return the sensors that the nearest placement fails, and hints on the radio that would mend it.

    If there is no such placement, those with redundancy are to blame, or else all that need a new site.
    """
    if nearest is None:
        rows = []
        if clock.left_s:
            rows = shortfalls.failing_rows(coverage, coverage.deciding(coverage.ranking(NOTHING)).margins_db)
        rows = [row for row in rows if coverage.redundancy[row] > 1] or rows
        return [shortfalls.unserved_sensor(coverage, row, -math.inf, cause, NO_SITE) for row in rows], ""
    deciding_sites, achieved_db = coverage.deciding(coverage.ranking(nearest))
    rows = shortfalls.failing_rows(coverage, achieved_db)
    if not rows:
        return [], ""
    unserved = [shortfalls.unserved_sensor(coverage, row, achieved_db[row], cause, NO_SITE) for row in rows]
    sites = np.union1d(coverage.sites.fixed, nearest)
    hints = shortfalls.power_hint(coverage, rows, sites, unserved[0].shortfall_db)
    return unserved, hints + shortfalls.diversity_hint(coverage, rows[0], deciding_sites[rows[0]])


def _least_lacking(search: Search, caps: Sequence[Cap]) -> Ints | None:
    """Return the placement whose worst sensor lacks least, or None if some sensor would lack a link."""
    start = search.any_link(caps).chosen
    if start is None:
        return None
    required_db = search.coverage.required_db
    chosen, _ = search.widen(start, np.full(len(required_db), ANY_LINK_DB), required_db, caps)
    return chosen


def _fewest_sites_for(task: Task, threshold_db: Floats, clock: Clock) -> Ints | None:
    """Return the fewest sites that give each row its threshold, or else the placement that lacks least."""
    if not clock.left_s or not np.isfinite(threshold_db).all():
        return None
    search = Search(task.search.rows, task.search.coverage.sites.separation_m, clock.for_at_most(_NEAREST_S))
    chosen = search.least(search.count, threshold_db, task.caps, task.start).chosen
    return _least_lacking(search, task.caps) if chosen is None else chosen


def _fewest_sites_to_free(task: Task, clock: Clock) -> Ints:
    """Return the fewest kept-out sites that would make a plan possible, or none if no number would."""
    sites, required_db = task.search.coverage.sites, task.search.coverage.required_db
    if not sites.kept_out.any():
        return NOTHING
    free = sites.free(sites.separation_m, kept_out_too=True)
    search = Search(task.search.rows, sites.separation_m, clock, free)
    freed = Objective.counting("sites to free", sites.kept_out)
    chosen = search.least(freed, required_db, task.caps).chosen
    if chosen is None:
        return NOTHING
    caps = [*task.caps, search.count.no_worse_than(chosen), freed.no_worse_than(chosen)]
    chosen, _ = search.widen(chosen, required_db, required_db, caps)
    return chosen[sites.kept_out[chosen]]


def _separation_hint(known: KnownRows, caps: Sequence[Cap], clock: Clock) -> str:
    possible_m = _widest_separation_m(known, caps, clock)
    if possible_m is not None:
        return f"lower min_separation to {possible_m:g} m"
    if clock.left_s:
        return "add mounts further apart"
    return "lower min_separation, or add mounts further apart"


def _widest_separation_m(known: KnownRows, caps: Sequence[Cap], clock: Clock) -> float | None:
    """Return the widest separation that has a covering, in whole steps, or None if none was found.

    The quick local search bisects between `works` and `gave_up`. Where those meet, the exact search tries the
    next step. If that has a covering after all, the bisection goes on up to `impossible`.
    """
    required_db, start = known.coverage.required_db, NOTHING
    works, impossible = -1, math.ceil(known.coverage.sites.separation_m / _SEPARATION_STEP_M)
    gave_up = impossible
    while impossible - works > 1 and (clock.left_s or works < 0):
        steps = max((works + gave_up) // 2, works + 1) if clock.left_s else 0
        search = Search(known, steps * _SEPARATION_STEP_M, clock)
        if steps < gave_up and clock.left_s:
            found = search.quick_plan(required_db, caps, start)
        else:
            found = search.any_plan(required_db, caps, start).chosen
            if found is None:
                break
        if found is None:
            gave_up = steps
            continue
        works, start = steps, found
        if steps >= gave_up:
            gave_up = impossible
    return None if works < 0 else round(works * _SEPARATION_STEP_M, 2)
