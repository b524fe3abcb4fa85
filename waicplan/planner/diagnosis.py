"""Why there is no plan, who is affected, and the smallest change that would help."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import Finding, Source
from waicplan.base.wording import counted, point_text, rounded_up, some
from waicplan.layout.model import AccessPoint
from waicplan.links.gains import offer_text, on_offer
from waicplan.links.ranking import Ranking
from waicplan.planner.clock import Clock
from waicplan.planner.costs import Objective
from waicplan.planner.coverage import Coverage
from waicplan.planner.program import Cap
from waicplan.planner.rows import KnownRows
from waicplan.planner.search import ANY_LINK_DB, MARGIN_TOLERANCE_DB, NOTHING, Search
from waicplan.planner.task import Task
from waicplan.verdict.margins import finite

DIAGNOSIS_S = 6.0
_NEAREST_S = 2.0
_SEPARATION_STEP_M = 0.01
_SAMPLE_SITES = 200
_FIRST_ROWS, _PARTS = 3, 60
_FINDINGS_WITH_DIVERSITY = 20  # the worst, as that sum is slow and there may be thousands


class Unserved(NamedTuple):
    """`shortfall_db` is None where no amount of power would help."""

    sensor: str
    shortfall_db: float | None
    cause: str
    layout: str
    best_site: AccessPoint | None


class Diagnosis(NamedTuple):
    """`nearest` is the placement that comes nearest to passing, where one was sought."""

    findings: list[Finding]
    unserved: list[Unserved]
    nearest: Ints | None = None


def diagnose(task: Task, max_access_points: int | None) -> Diagnosis:
    """Each search for a remedy has its share of `DIAGNOSIS_S`. A remedy works even if it was cut short."""
    coverage, source = task.search.coverage, task.layouts[0].source
    separation_m, required_db = coverage.sites.separation_m, coverage.required_db
    whole = task.search.clock.for_at_most(DIAGNOSIS_S, "no plan exists; finding out why")

    def share(parts: int) -> Clock:
        return whole.for_at_most(whole.left_s / parts)

    openings = _fewest_openings(task, share(3))
    if (diagnosis := _beyond_every_site(task, openings, whole)).findings:
        return diagnosis
    uncounted = task.caps if max_access_points is None else task.caps[:-1]
    search = Search(task.search.rows, separation_m, share(3))
    unlimited = None if max_access_points is None else search.least(search.count, required_db, uncounted)
    nearest_clock = share(2)
    nearest = nearest_miss(Search(task.search.rows, separation_m, nearest_clock), task.caps)
    cut_short = not nearest_clock.left_s
    if max_access_points and unlimited and unlimited.status != "impossible":
        cause, fixed = "count", len(coverage.sites.fixed)
        message = f"no placement of {counted(max_access_points, 'access point')} passes"
        hint = "allow more" if unlimited.chosen is None else f"allow {len(unlimited.chosen) + fixed}"
    else:
        cause = "separation"
        apart = f"{separation_m:g} m apart" if separation_m else "at different places"
        message = f"no placement with access points {apart} passes"
        possible_m = _widest_separation_m(task.search.rows, uncounted, whole)
        if possible_m is not None:
            hint = f"lower min_separation to {possible_m:g} m"
        else:
            hint = "lower min_separation, or " * (not whole.left_s) + "add mounts further apart"
    deciding = coverage.deciding(coverage.ranking(NOTHING if nearest is None else nearest))
    achieved_db = deciding.margins_db
    rows = _worst_rows(coverage, achieved_db)
    if nearest is None and not whole.left_s:
        rows = []
    elif nearest is None and (needy := [row for row in rows if coverage.redundancy[row] > 1]):
        rows = needy
    unserved = [
        _unserved(coverage, row, -math.inf if nearest is None else achieved_db[row], cause, -1)
        for row in rows
    ]
    if len(openings):
        hint += f", or {_freeing(coverage, openings)}"
    if unserved and nearest is not None:
        hint += _more_power(
            coverage, rows, np.union1d(coverage.sites.fixed, nearest), unserved[0].shortfall_db
        )
        hint += _more_diversity(coverage, rows[0], deciding.access_points[rows[0]])
    if cut_short or not whole.left_s:
        hint += " (time ran out, so a smaller change may do)"
    names = tuple(each.sensor for each in unserved)
    message += f"; it affects {some(names)}" if names else ""
    return Diagnosis([Finding(f"no-plan-{cause}", message, source, hint, names)], unserved, nearest)


def badly_assigned(coverage: Coverage, keep: bool = False) -> list[Finding]:
    """The sensors that fail on a link that their `served_by` names."""
    if not coverage.is_assigned.any():
        return []
    sites, deciding = coverage.sites, coverage.deciding(coverage.ranking(NOTHING))
    groups: dict[Source, list[int]] = {}
    for row in _worst_rows(coverage, np.where(coverage.is_assigned, deciding.margins_db, np.inf)):
        groups.setdefault(coverage.subject(row)[1].written["served_by"], []).append(row)
    findings = []
    for source, rows in groups.items():
        names, point = (
            tuple(coverage.subject(row)[1].id for row in rows),
            sites.points[deciding.access_points[rows[0]]],
        )
        lack_db = coverage.required_db[rows[0]] - deciding.margins_db[rows[0]]
        if np.isinf(lack_db):
            message = f"{some(names)}: served_by names an access point that the what-if removes"
            findings.append(Finding("no-plan-reach", message, source, "name another access point", names))
            continue
        message = f"{some(names)}: served_by names {point.id}, and that link lacks {rounded_up(lack_db)} dB"
        hint = "remove served_by"
        if not point.fixed and not keep:
            hint += f", or let plan --keep move {point.id} to a mount near enough"
        findings.append(Finding("no-plan-reach", message, source, hint, names))
    return findings


def too_far(coverage: Coverage) -> set[str]:
    """The access points that fail a sensor whose `served_by` names them, and are not marked as fixed."""
    if not coverage.is_assigned.any():
        return set()
    sites, margins_db = coverage.ranking(NOTHING, rows=coverage.is_assigned)
    failing = np.unique(sites[(sites >= 0) & (margins_db < coverage.required_db[:, None])])
    return {point.id for site in failing if not (point := coverage.sites.points[site]).fixed}


def nearest_miss(search: Search, caps: Sequence[Cap]) -> Ints | None:
    """The placement whose worst sensor lacks least."""
    required_db = search.coverage.required_db
    floor_db = np.full(len(required_db), ANY_LINK_DB)
    start = search.any_link(caps).chosen
    return None if start is None else search.widen(start, floor_db, required_db, caps)[0]


def _more_power(coverage: Coverage, rows: list[int], sites: Ints, shortfall_db: float | None) -> str:
    """That remedy, if it would help and no EIRP limit forbids it."""
    devices = [*(coverage.subject(row)[1] for row in rows), *(coverage.sites.points[site] for site in sites)]
    if shortfall_db is None or any(device.radio.eirp_room_db < shortfall_db for device in devices):
        return ""
    return f", or raise tx_power_dbm by {rounded_up(shortfall_db)} dB"


def _more_diversity(coverage: Coverage, row: int, site: int) -> str:
    """What another antenna or attempt would earn the link that decides a row."""
    if site < 0:
        return ""
    budget, sensor = coverage.budget(row)
    (gains,) = on_offer(budget, np.array([sensor]), np.array([site]))
    return f"; {offer}" if (offer := offer_text(gains)) else ""


def _fewest_openings(task: Task, clock: Clock) -> Ints:
    """The fewest kept-out sites that would make a plan possible; none if that is not the trouble."""
    coverage, sites = task.search.coverage, task.search.coverage.sites
    if not sites.kept_out.any():
        return NOTHING
    free = sites.free(sites.separation_m, kept_out_too=True)
    search = Search(task.search.rows, sites.separation_m, clock, free)
    openings, required_db = Objective.counting("openings", sites.kept_out), coverage.required_db
    if (chosen := search.least(openings, required_db, task.caps).chosen) is None:
        return NOTHING
    caps = [*task.caps, search.count.no_worse_than(chosen), openings.no_worse_than(chosen)]
    chosen, _ = search.widen(chosen, required_db, required_db, caps)
    return chosen[sites.kept_out[chosen]]


def _widest_separation_m(rows: KnownRows, caps: Sequence[Cap], clock: Clock) -> float | None:
    """By bisection on the local search, and then by proof just above where that gives up."""
    required_db, start = rows.coverage.required_db, NOTHING
    low, impossible = -1, math.ceil(rows.coverage.sites.separation_m / _SEPARATION_STEP_M)
    high = impossible
    while impossible - low > 1 and (clock.left_s or low < 0):
        middle = max((low + high) // 2, low + 1) if clock.left_s else 0
        search = Search(rows, middle * _SEPARATION_STEP_M, clock)
        if middle < high and clock.left_s:
            found = search.quick_plan(required_db, caps, start)
        elif (found := search.any_plan(required_db, caps, start).chosen) is None:
            break
        if found is None:
            high = middle
        else:
            low, high, start = middle, impossible if middle >= high else high, found
    return None if low < 0 else round(low * _SEPARATION_STEP_M, 2)


def _worst_rows(coverage: Coverage, achieved_db: Floats) -> list[int]:
    """The rows that fall short, worst first, and one for each sensor."""
    spare_db = achieved_db - coverage.required_db
    worst: dict[tuple[str, str], int] = {}
    for row in np.argsort(spare_db, kind="stable")[: np.count_nonzero(spare_db < 0)].tolist():
        layout, sensor = coverage.subject(row)
        worst.setdefault((layout.path, sensor.id), row)
    return list(worst.values())


def _unserved(coverage: Coverage, row: int, achieved_db: float, cause: str, site: int) -> Unserved:
    layout, sensor = coverage.subject(row)
    best_site = coverage.sites.points[site] if site >= 0 else None
    return Unserved(sensor.id, finite(coverage.required_db[row] - achieved_db), cause, layout.path, best_site)


def _ranking_where_short(known: KnownRows, among: Ints, clock: Clock) -> tuple[Ranking, Bools]:
    """The rows that fall short even with all these sites, as far as time allows, and their best links.

    The search's own hopeless rows come first. A sample of the sites is enough to clear most of the others.
    """
    coverage, sample = known.coverage, among[:: 1 + len(among) // _SAMPLE_SITES]
    required_db, everyone = coverage.required_db, np.arange(len(coverage.required_db))
    covers, demand = known.problem(required_db, np.isin(np.arange(len(coverage.sites.points)), among), clock)
    hopeless = known.numbers[covers.sum(axis=1) < demand][:_FIRST_ROWS]
    others = np.setdiff1d(everyone, hopeless)
    ranking, short = coverage.ranking(NOTHING), np.zeros(len(everyone), dtype=bool)
    for number, part in enumerate([hopeless, *np.array_split(others, min(_PARTS, 1 + len(others) // 50))]):
        clock.tick()
        if number and not clock.left_s:
            break
        rows = np.isin(everyone, part)
        for sites in (sample, among) if len(sample) < len(among) else (among,):
            found = coverage.ranking(sites, rows=rows)
            rows &= coverage.deciding(found).margins_db < required_db
        ranking.access_points[rows], ranking.margins_db[rows] = (
            found.access_points[rows],
            found.margins_db[rows],
        )
        short |= rows
    return ranking, short


def _beyond_every_site(task: Task, openings: Ints, clock: Clock) -> Diagnosis:
    """The sensors that would fail even with an access point on every site that is allowed."""
    known = task.search.rows
    coverage, sites = known.coverage, known.coverage.sites
    ranking, short = _ranking_where_short(known, np.flatnonzero(~sites.kept_out), clock)
    allowed, ending = (
        coverage.deciding(ranking),
        "" if clock.left_s else " (time ran out, so there may be more)",
    )
    everywhere = (
        coverage.ranking(np.arange(len(sites.points)), rows=short) if sites.kept_out.any() else ranking
    )
    unhindered_db = coverage.deciding(everywhere).margins_db
    unserved = []
    groups: dict[tuple[Source, str], list[tuple[int, Unserved]]] = {}
    for row in _worst_rows(coverage, np.where(short, allowed.margins_db, np.inf)):
        required_db, achieved_db = coverage.required_db[row], allowed.margins_db[row]
        if unhindered_db[row] >= required_db or (
            math.isinf(achieved_db) and math.isfinite(unhindered_db[row])
        ):
            cause = "keep-out"
        else:
            cause = "redundancy" if ranking.margins_db[row, 0] >= required_db else "reach"
        unserved.append(_unserved(coverage, row, achieved_db, cause, ranking.access_points[row, 0]))
        groups.setdefault((coverage.subject(row)[1].source, cause), []).append((row, unserved[-1]))
    findings: list[Finding] = []
    for (source, cause), group in groups.items():
        (row, worst), names = group[0], tuple(each.sensor for _, each in group)
        redundancy, reaching = (
            coverage.redundancy[row],
            (ranking.margins_db[row] >= coverage.required_db[row]).sum(),
        )
        if cause == "keep-out":
            needed = openings if len(openings) else everywhere.access_points[row, :redundancy]
            message, hint = "the sites that it needs are kept out", _freeing(coverage, needed)
        elif cause == "redundancy":
            message = f"its redundancy is {redundancy}, but only {counted(reaching, 'site')} can serve it"
            hint = f"add a mount near it, or lower its redundancy to {reaching}"
        else:
            message, hint = "no site reaches it", "add a mount near it"
        if worst.best_site:
            message += f"; its best site is {worst.best_site.id} at {point_text(worst.best_site.position_m)}"
        elif cause == "reach":
            message += f", as no usable mount has its radio, {coverage.subject(row)[1].radio.air_interface}"
            hint = "set planning.radio, or add a mount with such a radio"
        if worst.shortfall_db is not None:
            message += f"; it lacks {rounded_up(worst.shortfall_db)} dB"
            links = ranking.access_points[row, :redundancy]
            hint += _more_power(coverage, [each for each, _ in group], links, worst.shortfall_db)
            if len(findings) < _FINDINGS_WITH_DIVERSITY:
                hint += _more_diversity(coverage, row, allowed.access_points[row])
        others = f" (worst of {len(names):,})" if len(names) > 1 else ""
        findings.append(
            Finding(f"no-plan-{cause}", f"{worst.sensor}{others}: {message}", source, hint + ending, names)
        )
    if not findings:
        return Diagnosis([], [])
    within_reach_db = np.where(short, allowed.margins_db - MARGIN_TOLERANCE_DB, coverage.required_db)
    return Diagnosis(findings, unserved, _fewest_for(task, within_reach_db, clock))


def _fewest_for(task: Task, threshold_db: Floats, clock: Clock) -> Ints | None:
    """Return the fewest sites that give each row its threshold, or else those that come nearest to that."""
    if not clock.left_s or not np.isfinite(threshold_db).all():
        return None
    search = Search(task.search.rows, task.search.coverage.sites.separation_m, clock.for_at_most(_NEAREST_S))
    chosen = search.least(search.count, threshold_db, task.caps, task.start).chosen
    return nearest_miss(search, task.caps) if chosen is None else chosen


def _freeing(coverage: Coverage, needed: Ints) -> str:
    sites = coverage.sites
    places_m = sites.positions_m[needed[sites.kept_out[needed]]]
    names = list(dict.fromkeys(each.id for each in sites.keep_outs if each.volume.holds(places_m).any()))
    places = some(list(map(point_text, places_m)), 8)
    return f"free the site{'s' * (len(places_m) > 1)} at {places} from {some(names)}"
