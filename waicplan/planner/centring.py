"""Moving each access point to where it serves its own sensors best.

Only the tightest access point decides a plan's worst margin. The search leaves the others wherever they are
good enough, and this gives them the margin that is there for nothing.
"""

from collections.abc import Sequence

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.geometry.separation import distances_m
from waicplan.planner.coverage import Coverage
from waicplan.planner.program import Cap

_LINKS = 250_000  # computed in all, which bounds the time
_NEIGHBOURS = 48
_PASSES = 4


def centred(coverage: Coverage, chosen: Ints, caps: Sequence[Cap]) -> Ints:
    """A plan that passes, within the same caps, in which no access point's worst link is worse."""
    links = int(coverage.redundancy.sum())
    neighbours = min(_NEIGHBOURS, _LINKS // links)
    for _ in range(min(_PASSES, _LINKS // (links * neighbours)) if neighbours > 1 else 0):
        before, chosen = chosen, _one_pass(coverage, chosen, caps, neighbours)
        if np.array_equal(before, chosen):
            break
    return chosen


def _one_pass(coverage: Coverage, chosen: Ints, caps: Sequence[Cap], neighbours: int) -> Ints:
    sites, ranking, chosen = coverage.sites, coverage.ranking(chosen), chosen.copy()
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
        if len(rows):
            required_db = coverage.required_db[rows]
            margins_db = coverage.margins_db(rows, required_db, options)
            worst_db = np.where(margins_db >= required_db[:, None], margins_db, -np.inf).min(axis=0)
            if worst_db.max() > ranking.margins_db[rows, ranks].min() + 1e-6:
                chosen[slot] = options[worst_db.round(9).argmax()]
    return np.sort(chosen)
