"""Why there is no plan, who is affected, and the smallest change that would help."""

import math
from copy import copy
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.base.findings import Finding, Source
from waicplan.base.wording import counted, point_text, rounded_up, some
from waicplan.layout.model import AccessPoint
from waicplan.planner.coverage import Coverage
from waicplan.planner.search import ANY_LINK_DB, NOTHING, Caps, Search
from waicplan.verdict.margins import finite

_SEPARATION_STEP_M = 0.01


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


def diagnose(search: Search, caps: Caps, source: Source) -> Diagnosis:
    coverage = search.coverage
    openings = _fewest_openings(search, caps)
    if (diagnosis := _beyond_every_site(coverage, openings)).findings:
        return diagnosis
    nearest = nearest_miss(search, caps)
    unlimited = (
        search.cheapest(coverage.required_db, Caps(), by_count=True) if caps.number < math.inf else None
    )
    if unlimited and unlimited.status != "impossible":
        cause, fixed = "count", len(coverage.sites.fixed)
        message = f"no placement of {counted(int(caps.number) + fixed, 'access point')} passes"
        hint = "allow more" if unlimited.chosen is None else f"allow {len(unlimited.chosen) + fixed}"
    else:
        cause, separation_m = "separation", coverage.sites.separation_m
        apart = f"{separation_m:g} m apart" if separation_m else "at different places"
        message = f"no placement with access points {apart} passes"
        possible_m = _widest_separation_m(search)
        hint = (
            "add mounts further apart" if possible_m is None else f"lower min_separation to {possible_m:g} m"
        )
    achieved_db = coverage.achieved_db(NOTHING if nearest is None else nearest)
    rows = _worst_rows(coverage, achieved_db)
    if nearest is None and (needy := [row for row in rows if coverage.redundancy[row] > 1]):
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
    names = tuple(each.sensor for each in unserved)
    message += f"; it affects {some(names)}" if names else ""
    return Diagnosis([Finding(f"no-plan-{cause}", message, source, hint, names)], unserved, nearest)


def nearest_miss(search: Search, caps: Caps) -> Ints | None:
    """The placement whose worst sensor lacks least."""
    required_db = search.coverage.required_db
    floor_db = np.full(len(required_db), ANY_LINK_DB)
    start = search.any_plan(floor_db, caps).chosen
    return None if start is None else search.widen(start, floor_db, required_db, caps)[0]


def _more_power(coverage: Coverage, rows: list[int], sites: Ints, shortfall_db: float | None) -> str:
    """That remedy, if it would help and no EIRP limit forbids it."""
    devices = [*(coverage.subject(row)[1] for row in rows), *(coverage.sites.points[site] for site in sites)]
    if shortfall_db is None or any(device.radio.eirp_room_db < shortfall_db for device in devices):
        return ""
    return f", or raise tx_power_dbm by {rounded_up(shortfall_db)} dB"


def _fewest_openings(search: Search, caps: Caps) -> Ints:
    """The fewest kept-out sites that would make a plan possible; none if that is not the trouble."""
    kept_out = search.coverage.sites.kept_out
    if not kept_out.any():
        return NOTHING
    coverage = copy(search.coverage)
    sites = coverage.sites = copy(coverage.sites)
    sites.costs, sites.kept_out = kept_out.astype(float), np.zeros_like(kept_out)
    chosen = Search(coverage, sites.separation_m, search.clock).cheapest(coverage.required_db, caps).chosen
    return NOTHING if chosen is None else chosen[kept_out[chosen]]


def _widest_separation_m(search: Search) -> float | None:
    coverage = search.coverage
    low, high = -1, math.ceil(coverage.sites.separation_m / _SEPARATION_STEP_M)
    while high - low > 1:
        middle = (low + high) // 2
        trial = Search(coverage, middle * _SEPARATION_STEP_M, search.clock).any_plan(
            coverage.required_db, Caps()
        )
        low, high = (low, middle) if trial.chosen is None else (middle, high)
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


def _beyond_every_site(coverage: Coverage, openings: Ints) -> Diagnosis:
    """The sensors that would fail even with an access point on every site that is allowed."""
    sites = coverage.sites
    ranking = coverage.ranking(np.flatnonzero(~sites.kept_out))
    allowed = coverage.deciding(ranking)
    everywhere = coverage.ranking(np.arange(len(sites.points))) if sites.kept_out.any() else ranking
    unhindered_db = coverage.deciding(everywhere).margins_db
    unserved = []
    groups: dict[tuple[Source, str], list[tuple[int, Unserved]]] = {}
    for row in _worst_rows(coverage, allowed.margins_db):
        required_db, achieved_db = coverage.required_db[row], allowed.margins_db[row]
        if unhindered_db[row] >= required_db or (
            math.isinf(achieved_db) and math.isfinite(unhindered_db[row])
        ):
            cause = "keep-out"
        else:
            cause = "redundancy" if ranking.margins_db[row, 0] >= required_db else "reach"
        unserved.append(_unserved(coverage, row, achieved_db, cause, ranking.access_points[row, 0]))
        groups.setdefault((coverage.subject(row)[1].source, cause), []).append((row, unserved[-1]))
    findings = []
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
        others = f" (worst of {len(names):,})" if len(names) > 1 else ""
        findings.append(
            Finding(f"no-plan-{cause}", f"{worst.sensor}{others}: {message}", source, hint, names)
        )
    return Diagnosis(findings, unserved)


def _freeing(coverage: Coverage, needed: Ints) -> str:
    sites = coverage.sites
    places_m = sites.positions_m[needed[sites.kept_out[needed]]]
    names = list(dict.fromkeys(each.id for each in sites.keep_outs if each.volume.holds(places_m).any()))
    places = some(list(map(point_text, places_m)), 8)
    return f"free the site{'s' * (len(places_m) > 1)} at {places} from {some(names)}"
