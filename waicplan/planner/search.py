"""The exact search.

A local search finds the plans, and a relaxation proves that no better one exists. Where the local search is
stuck and the relaxation has a solution, that solution is its next start, and the relaxation grows tighter. In
the end the relaxation's solution is a plan itself, so the result never depends on the local search's luck.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.planner.cliques import Cliques
from waicplan.planner.clock import Clock
from waicplan.planner.costs import Objective
from waicplan.planner.local_search import LocalSearch
from waicplan.planner.program import Cap
from waicplan.planner.relaxation import Relaxation
from waicplan.planner.rows import KnownRows

MARGIN_TOLERANCE_DB = 0.04
ANY_LINK_DB = -1e9  # a threshold that every link meets, if its radios can talk to each other
NOTHING: Ints = np.zeros(0, dtype=np.intp)

_STEPS_A_SITE = 6  # of the local search, before it gives way to the relaxation
_WORK_A_STEP = 10  # entries of a program that take the solver about as long as one such step
_DESCENTS = 30
_LIKELY_LACKS_DB = (1, 3, 6)  # a start this near saves tracing the paths to far sites


class SearchResult(NamedTuple):
    """What a search found. No plan has less of the objective than `bound`.

    If it was "stopped" by the clock, `chosen` is the best placement so far, if there is any.
    """

    status: Literal["solved", "impossible", "stopped"]
    chosen: Ints | None = None
    bound: float = 0.0


class Search:
    """The exact search for coverings. A `threshold_db` is the margin that each row must have, by row.

    Placements go in and out as sorted indices into `Sites.points`, without the fixed ones. Searches with
    other separations or free sites can share their `rows`.
    """

    def __init__(self, rows: KnownRows, separation_m: float, clock: Clock, free: Ints | None = None) -> None:
        self.rows, self.coverage, self.clock = rows, rows.coverage, clock
        sites = self.coverage.sites
        self.count = Objective.counting("count", np.ones(len(sites.points), dtype=bool))
        self._free = np.zeros(len(sites.points), dtype=bool)
        self._free[sites.free(separation_m) if free is None else free] = True
        self._cliques = Cliques(sites, separation_m)
        self._relaxation = Relaxation(self._cliques)
        self._attempts = 0

    def least(
        self, objective: Objective, threshold_db: Floats, caps: Sequence[Cap] = (), start: Ints = NOTHING
    ) -> SearchResult:
        """Return the placement with the least of the objective that gives every row its threshold.

        The local search asks for one unit less until it is stuck. The relaxation then raises the bound, or
        gives it a new start, until the best placement and the bound meet.
        """
        first = self.any_plan(threshold_db, caps, start, objective)
        if first.chosen is None:
            return first
        best, weights, stuck, descents = first.chosen, objective.weights, False, 0
        bound = self._plain_bound(weights, threshold_db)
        while (value := weights[best].sum()) > bound and self.clock.left_s:
            self.clock.tick(f"{objective.name} {objective.of(best):g}, at least {objective.floor(bound):g}")
            better = [*caps, Cap(weights, value - 1)]
            if not stuck and descents < _DESCENTS:
                found = self._mended(best, weights, threshold_db, better)
                stuck, descents = found is None, descents + 1
            else:
                status, found, proven = self._tighten(weights, threshold_db, better, bound)
                bound = value if status == "impossible" else max(bound, proven)
                stuck, descents = found is None, 0
            if found is not None:
                best = found
        if value > bound or not weights[best].all():
            best = self._pruned(best, threshold_db)
        if value <= bound:
            return SearchResult("solved", best, objective.of(best))
        return SearchResult("stopped", best, objective.floor(bound))

    def any_plan(
        self,
        threshold_db: Floats,
        caps: Sequence[Cap] = (),
        start: Ints = NOTHING,
        prefer: Objective | None = None,
    ) -> SearchResult:
        """Return the first placement found that gives every row its threshold, or prove that none does."""
        weights = (prefer or self.count).weights
        if (found := self._mended(start, weights, threshold_db, caps, self.clock.with_grace())) is not None:
            return SearchResult("solved", found)
        return self._settle(weights, threshold_db, caps)

    def quick_plan(
        self, threshold_db: Floats, caps: Sequence[Cap] = (), start: Ints = NOTHING
    ) -> Ints | None:
        """Return a placement if the local search alone finds one. None proves nothing."""
        return self._mended(start, self.count.weights, threshold_db, caps)

    def any_link(self, caps: Sequence[Cap]) -> SearchResult:
        """Return a placement in which every sensor has its number of links, however weak they are."""
        required_db = self.coverage.required_db
        for lack_db in _LIKELY_LACKS_DB:
            if (found := self.quick_plan(required_db - lack_db, caps)) is not None:
                return SearchResult("solved", found)
        return self.any_plan(np.full(len(required_db), ANY_LINK_DB), caps)

    def widen(
        self, chosen: Ints, floor_db: Floats, zero_db: Floats, caps: Sequence[Cap], label: str = ""
    ) -> tuple[Ints, bool]:
        """Return the placement whose least margin over `zero_db` is largest, with no row under `floor_db`.

        Also return whether that was proven in time, to `MARGIN_TOLERANCE_DB`. From `chosen`, the local search
        climbs in growing strides. Where it is stuck it is most often at the top, so one proof is tried just
        above. If that finds a placement instead, the next proof is tried halfway to the upper bound.
        """
        weights = caps[-1].weights if caps else self.count.weights
        low, high = self.score_db(chosen, zero_db), math.inf
        spare_db = self.rows.achieved_db(chosen) - zero_db
        self.rows.learn(spare_db <= low + MARGIN_TOLERANCE_DB, spare_db, len(chosen))
        self.rows.problem(np.maximum(floor_db, zero_db + low), self._free, self.clock)
        least_db = 0.999 * MARGIN_TOLERANCE_DB
        stride_db, halve = 4 * least_db, False
        while (high := min(high, self.rows.ceiling_db(zero_db))) - low > MARGIN_TOLERANCE_DB:
            if not self.clock.left_s:
                break
            self.clock.tick(f"{label}worst margin {low:.2f} dB, at most {high:.2f}")
            aim = low + max(least_db, min(stride_db, (high - low) / 2))
            found = self._mended(chosen, weights, np.maximum(floor_db, zero_db + aim), caps)
            if found is not None:
                stride_db *= 2
            elif aim > low + least_db:
                stride_db = (aim - low) / 4
            else:
                aim = max(aim, (low + high) / 2) if halve else aim
                status, found, _ = self._settle(weights, np.maximum(floor_db, zero_db + aim), caps)
                halve = found is not None
                if status == "impossible":
                    high = aim
            if found is not None:
                chosen, low = found, self.score_db(found, zero_db)
        chosen = self._pruned(chosen, np.maximum(floor_db, zero_db + low - 1e-9))
        return chosen, high - low <= MARGIN_TOLERANCE_DB

    def score_db(self, chosen: Ints, zero_db: Floats) -> float:
        """Return the least that any row's margin is over `zero_db` with these sites."""
        return float((self.rows.achieved_db(chosen) - zero_db).min())

    def _settle(self, weights: Floats, threshold_db: Floats, caps: Sequence[Cap]) -> SearchResult:
        """Tighten the relaxation until it gives a placement or rules all out, or time runs out."""
        while (outcome := self._tighten(weights, threshold_db, caps, math.inf)).chosen is None:
            if outcome.status == "impossible" or not self.clock.left_s:
                break
        return outcome

    def _tighten(
        self, weights: Floats, threshold_db: Floats, caps: Sequence[Cap], enough: float
    ) -> SearchResult:
        """Solve the relaxation once, and let the local search try to make a covering of its solution."""
        covers, demand = self.rows.problem(threshold_db, self._free, self.clock)
        status, shares, bound = self._relaxation.trial(covers, demand, weights, caps, enough, self.clock)
        if shares is None:
            return SearchResult(status, None, bound)
        trial = np.flatnonzero(shares > 0.5)
        if not all(cap.weights[trial].sum() <= cap.most for cap in caps):
            raise RuntimeError("the solver's plan breaks a limit that it was given")
        steps = self._relaxation.work // _WORK_A_STEP
        found = self._mended(trial, weights, threshold_db, caps, extra_steps=steps)
        return SearchResult("stopped" if found is None else "solved", found, bound)

    def _mended(
        self,
        start: Ints,
        weights: Floats,
        threshold_db: Floats,
        caps: Sequence[Cap],
        clock: Clock | None = None,
        extra_steps: int = 0,
    ) -> Ints | None:
        """Return a covering that the local search reaches from `start`, or None if it gives up."""
        if any(cap.most < 0 for cap in caps):
            return None
        self._attempts += 1
        search = LocalSearch(self._cliques.near, weights, caps, start[self._free[start]], self._attempts)
        clock = clock or self.clock
        while True:
            covers, demand = self.rows.problem(threshold_db, self._free, clock)
            if (covers.sum(axis=1) < demand).any():
                return None
            rows = np.flatnonzero(demand > 0)
            size = max(len(search.chosen), len(start), demand.max(initial=0))
            steps = _STEPS_A_SITE * (size + 4) + extra_steps
            if not search.mend(rows, covers[rows], demand[rows], steps, clock):
                return None
            known = len(self.rows.numbers)
            if self.rows.passes(search.chosen, threshold_db):
                return search.chosen
            if not clock.left_s:
                return None
            if len(self.rows.numbers) == known:
                raise RuntimeError("a plan misses a row that the search knew")

    def _plain_bound(self, weights: Floats, threshold_db: Floats) -> float:
        """Return a lower bound that needs no solver: rows that share no site each need sites of their own."""
        covers, demand = self.rows.problem(threshold_db, self._free, self.clock)
        used, bound = np.zeros(len(weights), dtype=bool), 0.0
        for row in np.argsort(covers.sum(axis=1), kind="stable").tolist():
            if demand[row] > 0 and not (covers[row] & used).any():
                used |= covers[row]
                bound += np.sort(weights[covers[row]])[: demand[row]].sum()
        return bound

    def _pruned(self, chosen: Ints, threshold_db: Floats) -> Ints:
        """Return the placement less the sites that it can do without, which are dropped dearest first."""
        clock = self.clock.with_grace()
        covers, demand = self.rows.problem(threshold_db, self._free, clock)
        for site in chosen[np.argsort(-self.coverage.sites.costs[chosen], kind="stable")].tolist():
            rest = chosen[chosen != site]
            likely = (covers[:, rest].sum(axis=1) >= demand).all()
            if likely and clock.left_s and self.rows.passes(rest, threshold_db):
                chosen = rest
        return chosen
