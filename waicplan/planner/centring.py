"""Moving each access point to where it serves its own sensors best.

Only the tightest access point decides a plan's worst margin. The search leaves the others wherever they are
good enough, and this gives them the margin that is there for nothing.
"""

from collections.abc import Sequence

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.geometry.separation import distances_m
from waicplan.planner.clock import Clock
from waicplan.planner.coverage import Coverage
from waicplan.planner.program import Cap
from waicplan.planner.rows import KnownRows

_LINKS = 250_000  # computed in all, which bounds the time
_NEIGHBOURS = 48
_PASSES = 4
_TIGHTEST = 4  # rows that rule out most options, before the others are traced


def centred(known: KnownRows, chosen: Ints, caps: Sequence[Cap], clock: Clock) -> Ints:
    """Return a placement that keeps the caps, and in which no access point's worst link is worse."""
    links = int(known.coverage.redundancy.sum())
    neighbours = min(_NEIGHBOURS, _LINKS // links)
    if neighbours <= 1:
        return chosen
    for _ in range(min(_PASSES, _LINKS // (links * neighbours))):
        before, chosen = chosen, _one_pass(known, chosen, caps, neighbours, clock)
        if np.array_equal(before, chosen):
            break
    return chosen


def _one_pass(known: KnownRows, chosen: Ints, caps: Sequence[Cap], neighbours: int, clock: Clock) -> Ints:
    """Move each access point in turn to the best nearby site that keeps the caps and the separation."""
    coverage, ranking, chosen = known.coverage, known.ranking(chosen), chosen.copy()
    sites = coverage.sites
    serving, free = ranking.first(coverage.redundancy), sites.free(sites.separation_m)
    for slot, site in enumerate(chosen.tolist()):
        rows, ranks = np.nonzero(serving & (ranking.access_points == site))
        options = free
        for weights, most in caps:
            options = options[weights[options] - weights[site] <= most - weights[chosen].sum()]
        apart_m = distances_m(sites.positions_m[options], sites.positions_m[site])
        nearest = np.argsort(apart_m, kind="stable")[:neighbours]
        options, reach_m = options[nearest], apart_m[nearest].max() + sites.separation_m + 1
        others = np.delete(chosen, slot)
        for other in others[distances_m(sites.positions_m[others], sites.positions_m[site]) < reach_m]:
            options = options[~sites.near(other, sites.separation_m, options)]
        if len(rows) and clock.left_s:
            chosen[slot] = _best_for(coverage, rows, ranking.margins_db[rows, ranks], options, site)
    return np.sort(chosen)


def _best_for(coverage: Coverage, rows: Ints, now_db: Floats, options: Ints, site: int) -> int:
    """Return the option whose worst link to these rows is best, or `site` if none beats its `now_db`."""
    floor_db = np.maximum(coverage.required_db[rows], now_db.min() + 1e-6)
    tightest, untraced = np.argsort(now_db, kind="stable")[:_TIGHTEST], np.full(len(rows), np.inf)
    every_row = slice(None)
    # Three sieves, the cheapest first: distance alone, the tightest rows' paths, and all the paths.
    for some, traced_db in ((every_row, untraced), (tightest, floor_db), (every_row, floor_db)):
        margins_db = coverage.margins_db(rows[some], traced_db[some], options)
        left = (margins_db >= floor_db[some, None]).all(axis=0)
        options, worst_db = options[left], margins_db.min(axis=0)[left]
    return int(options[worst_db.round(9).argmax()]) if len(options) else site
