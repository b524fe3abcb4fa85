"""The exact search.

Only a few sensors ever bind. So solve for a small set of rows, add the rows that the result misses (and
the separations that it breaks), and repeat. Each program is a relaxation of the whole problem, so its bound
holds for the whole, and a solution that misses nothing is optimal for the whole.
"""

import math
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.planner.cliques import Cliques
from waicplan.planner.coverage import Coverage
from waicplan.planner.program import Clock, Outcome, Program, solve
from waicplan.planner.reduction import needed_rows, useful_sites

MARGIN_TOLERANCE_DB = 0.04
ANY_LINK_DB = -1e9  # a threshold that every link meets, if its radios can talk to each other
_ROWS_A_ROUND = 24

NOTHING: Ints = np.zeros(0, dtype=np.intp)


class Caps(NamedTuple):
    """The most that the new access points may cost, and the most that there may be."""

    cost: float = math.inf
    number: float = math.inf


class Search:
    """Chosen sites go in and out as indices into `Sites.points`, without the fixed ones."""

    def __init__(self, coverage: Coverage, separation_m: float, clock: Clock) -> None:
        self.coverage, self.clock = coverage, clock
        self._free = coverage.sites.free(separation_m)
        self._costs = coverage.sites.costs[self._free]
        self._cliques = Cliques(coverage.sites, self._free, separation_m)
        self._rows = NOTHING
        self._free_db = np.zeros((0, len(self._free)))
        self._fixed_db = np.zeros((0, len(coverage.sites.fixed)))
        self._last: tuple[bytes, Floats] | None = None

    def cheapest(self, threshold_db: Floats, caps: Caps, by_count: bool = False) -> Outcome:
        """The least cost, or count, that gives every row its threshold."""
        return self._or_greedy(self._solve(threshold_db, caps, by_count, False), threshold_db, caps, by_count)

    def any_plan(self, threshold_db: Floats, caps: Caps) -> Outcome:
        return self._or_greedy(self._solve(threshold_db, caps, True, True), threshold_db, caps, True)

    def widen(self, chosen: Ints, floor_db: Floats, zero_db: Floats, caps: Caps) -> tuple[Ints, bool]:
        """The plan whose least margin over `zero_db` is largest, with no row under `floor_db`, by bisection.

        Starts from `chosen`. Also says whether that was proven, to `MARGIN_TOLERANCE_DB`, in time.
        """
        low, high, proven = self.score_db(chosen, zero_db), math.inf, True
        self._activate(np.ones(len(zero_db), dtype=bool), self._achieved_db(chosen) - zero_db, len(chosen))
        while proven and (high := min(high, self._ceiling_db(zero_db))) - low > MARGIN_TOLERANCE_DB:
            self.clock.tick(f"widening the worst margin: between {low:.2f} and {high:.2f} dB")
            middle = (low + high) / 2
            outcome = self._solve(np.maximum(floor_db, zero_db + middle), caps, math.isinf(caps.cost), True)
            if outcome.status == "solved" and outcome.chosen is not None:
                chosen, low = outcome.chosen, self.score_db(outcome.chosen, zero_db)
            elif outcome.status == "impossible":
                high = middle
            else:
                proven = False
        return self._pruned(chosen, np.maximum(floor_db, zero_db + low - 1e-9)), proven

    def score_db(self, chosen: Ints, zero_db: Floats) -> float:
        return float((self._achieved_db(chosen) - zero_db).min())

    def _achieved_db(self, chosen: Ints) -> Floats:
        if not self._last or self._last[0] != chosen.tobytes():
            self._last = chosen.tobytes(), self.coverage.achieved_db(chosen)
        return self._last[1]

    def _solve(self, threshold_db: Floats, caps: Caps, by_count: bool, any_will_do: bool) -> Outcome:
        """If time runs out, `chosen` is the last trial, which may not be a plan."""
        costs = np.ones(len(self._free)) if by_count else self._costs
        trial, bound = NOTHING, 0.0
        while self.clock.left_s:
            if not any_will_do:
                self.clock.tick(f"finding the least {'count' if by_count else 'cost'}: at least {bound:.6g}")
            columns, program = self._reduced(threshold_db, costs, caps, any_will_do)
            outcome = solve(program, self.clock)
            if outcome.status == "impossible":
                return outcome
            bound = max(bound, outcome.bound)
            trial = trial if outcome.chosen is None else columns[outcome.chosen]
            if outcome.status == "stopped":
                break
            if not self._cliques.forbid_clashes(trial) | self._activate_missed(trial, threshold_db):
                return Outcome("solved", self._free[trial], bound)
        return Outcome("stopped", self._free[trial], bound)

    def _problem(self, threshold_db: Floats) -> tuple[Bools, Ints]:
        """Which free sites cover each active row, and how many it needs beyond the fixed ones."""
        needed_db = threshold_db[self._rows, None]
        demand = self.coverage.redundancy[self._rows] - (self._fixed_db >= needed_db).sum(axis=1)
        return self._free_db >= needed_db, demand

    def _reduced(
        self, threshold_db: Floats, costs: Floats, caps: Caps, any_will_do: bool
    ) -> tuple[Ints, Program]:
        covers, demand = self._problem(threshold_db)
        rows = needed_rows(covers, demand)
        covers, demand = covers[rows], demand[rows]
        spare_db = np.where(covers, self._free_db[rows] - threshold_db[self._rows[rows], None], np.inf)
        quality = spare_db.min(axis=0, initial=np.inf)
        columns = useful_sites(covers, self._cliques.matrix, costs, quality, demand.max(initial=1))
        cliques = self._cliques.matrix[:, columns]
        program = Program(
            covers[:, columns], demand, cliques[cliques.sum(axis=1) > 1], costs[columns], *caps, any_will_do
        )
        return columns, program

    def _activate_missed(self, trial: Ints, threshold_db: Floats) -> bool:
        achieved_db = self._achieved_db(self._free[trial])
        missed = achieved_db < threshold_db
        if missed.any() and not self._activate(missed, achieved_db - threshold_db, len(trial)):
            raise RuntimeError("the solver's plan misses a row that it was given")
        return bool(missed.any())

    def _activate(self, wanted: Bools, spare_db: Floats, plan_size: int) -> bool:
        """Take in the worst of the wanted rows from each stretch of the cabin."""
        candidates = np.setdiff1d(np.flatnonzero(wanted), self._rows)
        if not len(candidates):
            return False
        stretches = np.array_split(candidates, min(len(candidates), max(_ROWS_A_ROUND, 3 * plan_size)))
        rows = np.array([stretch[spare_db[stretch].argmin()] for stretch in stretches])
        margins_db = self.coverage.margins_db(rows)
        self._rows = np.concatenate([self._rows, rows])
        self._free_db = np.vstack([self._free_db, margins_db[:, self._free]])
        self._fixed_db = np.vstack([self._fixed_db, margins_db[:, self.coverage.sites.fixed]])
        return True

    def _ceiling_db(self, zero_db: Floats) -> float:
        """No plan does better than all the sites together do on the active rows."""
        redundancy = self.coverage.redundancy[self._rows]
        ranked_db = np.partition(
            -np.hstack([self._free_db, self._fixed_db]), np.unique(redundancy - 1), axis=1
        )
        return float((-ranked_db[np.arange(len(redundancy)), redundancy - 1] - zero_db[self._rows]).min())

    def _or_greedy(self, outcome: Outcome, threshold_db: Floats, caps: Caps, by_count: bool) -> Outcome:
        """When time has run out, complete the last trial, or failing that start afresh."""
        if outcome.status != "stopped":
            return outcome
        assert outcome.chosen is not None
        self.clock.tick("out of time: completing a plan without proof")
        costs = np.ones(len(self._free)) if by_count else self._costs
        plans = [
            self._greedy(start, threshold_db, costs)
            for start in (np.searchsorted(self._free, outcome.chosen), NOTHING)
        ]
        covers, demand = self._problem(threshold_db)
        if (covers.sum(axis=1) < demand).any():
            return Outcome("impossible")
        within = [plan for plan in plans if plan is not None and len(plan) <= caps.number]
        best = min(within, key=lambda plan: costs[np.searchsorted(self._free, plan)].sum(), default=None)
        return Outcome(
            "stopped", best, max(outcome.bound, float(np.sort(costs)[: demand.max(initial=0)].sum()))
        )

    def _greedy(self, start: Ints, threshold_db: Floats, costs: Floats) -> Ints | None:
        everyone = np.arange(len(self._free))
        taken: list[int] = []
        usable = np.ones(len(everyone), dtype=bool)

        def take(column: int) -> None:
            taken.append(column)
            usable[self._cliques.near(column, everyone)] = False

        for column in start.tolist():
            if usable[column]:
                take(column)
        while True:
            covers, demand = self._problem(threshold_db)
            demand -= covers[:, taken].sum(axis=1)
            while (demand > 0).any():
                gains = covers[demand > 0].sum(axis=0) * usable
                if not gains.any():
                    return None
                take(int(np.argmax(gains / (costs + 1e-12))))
                demand -= covers[:, taken[-1]]
            trial = np.array(sorted(taken), dtype=np.intp)
            if not self._activate_missed(trial, threshold_db):
                return self._pruned(self._free[trial], threshold_db)

    def _pruned(self, chosen: Ints, threshold_db: Floats) -> Ints:
        """The plan less the sites that it can do without, dearest first."""
        ranking = self.coverage.ranking(chosen, spare_links=2)
        links = np.where(ranking.margins_db >= threshold_db[:, None], ranking.access_points, -1)
        kept = []
        for site in chosen[np.argsort(-self.coverage.sites.costs[chosen], kind="stable")].tolist():
            rows = np.flatnonzero((links == site).any(axis=1))
            if ((links[rows] >= 0).sum(axis=1) > self.coverage.redundancy[rows]).all():
                links[links == site] = -1
            else:
                kept.append(site)
        return np.array(sorted(kept), dtype=np.intp)
