"""The rows of the margin matrix that the search has had reason to compute."""

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.links.ranking import Ranking
from waicplan.planner.clock import Clock
from waicplan.planner.coverage import Coverage

_ROWS_A_ROUND = 24
_PAIRS_A_TICK = 20_000


class KnownRows:
    """The rows whose margins to every site are held. `numbers` are their indices in `coverage`.

    It starts empty, and grows by the rows that trial placements miss, so most rows are never computed.
    """

    def __init__(self, coverage: Coverage) -> None:
        self.coverage = coverage
        self.numbers: Ints = np.zeros(0, dtype=np.intp)
        self._margins_db = np.zeros((0, len(coverage.sites.points)))
        self._floor_db = np.zeros(0)  # under this, a margin is only an upper bound
        self._last: tuple[Ints, Ranking] | None = None

    def problem(self, threshold_db: Floats, free: Bools, clock: Clock) -> tuple[Bools, Ints]:
        """Return which free sites serve each known row, and how many each needs beyond the fixed ones.

        The shapes are (known rows, sites) and (known rows,). If time runs out, sites may be marked that do
        not serve, so a lower bound that follows still holds.
        """
        needed_db = threshold_db[self.numbers]
        rough, size = np.flatnonzero(needed_db < self._floor_db), 1 + _PAIRS_A_TICK // (len(free) + 1)
        for start in range(0, len(rough), size):
            clock.tick()
            if not clock.left_s:
                break
            part = rough[start : start + size]
            self._floor_db[part] = np.minimum(needed_db, self.coverage.required_db[self.numbers])[part]
            self._margins_db[part] = self.coverage.margins_db(self.numbers[part], self._floor_db[part])
        covers = self._margins_db >= needed_db[:, None]
        demand = self.coverage.redundancy[self.numbers] - covers[:, self.coverage.sites.fixed].sum(axis=1)
        return covers & free, demand

    def ranking(self, chosen: Ints) -> Ranking:
        """Return the best links of every row, known or not, with these sites and the fixed ones."""
        if self._last is None:
            self._last = chosen.copy(), self.coverage.ranking(chosen)
        elif not np.array_equal(self._last[0], chosen):
            self._last = chosen.copy(), self.coverage.reranked(self._last[1], self._last[0], chosen)
        return self._last[1]

    def achieved_db(self, chosen: Ints) -> Floats:
        """Return the margin of every row with these sites and the fixed ones, with shape (rows,)."""
        return self.coverage.deciding(self.ranking(chosen)).margins_db

    def passes(self, chosen: Ints, threshold_db: Floats) -> bool:
        """Return whether every row has its threshold. If not, some of those that lack it become known."""
        achieved_db = self.achieved_db(chosen)
        missed = achieved_db < threshold_db
        self.learn(missed, achieved_db - threshold_db, len(chosen))
        return not missed.any()

    def learn(self, wanted: Bools, spare_db: Floats, plan_size: int) -> None:
        """Add the worst of the wanted rows in each stretch of the cabin to the known rows."""
        candidates = np.setdiff1d(np.flatnonzero(wanted), self.numbers)
        if len(candidates):
            stretches = np.array_split(candidates, min(len(candidates), max(_ROWS_A_ROUND, plan_size)))
            numbers = np.array([stretch[spare_db[stretch].argmin()] for stretch in stretches])
            self.numbers = np.concatenate([self.numbers, numbers])
            self._floor_db = np.concatenate([self._floor_db, np.full(len(numbers), np.inf)])
            self._margins_db = np.pad(self._margins_db, ((0, len(numbers)), (0, 0)), constant_values=np.inf)

    def ceiling_db(self, zero_db: Floats) -> float:
        """Return the least margin over `zero_db` with all sites together, which no placement can beat."""
        ranks = self.coverage.redundancy[self.numbers] - 1
        ranked_db = -np.partition(-self._margins_db, np.unique(ranks), axis=1)
        return float((ranked_db[np.arange(len(ranks)), ranks] - zero_db[self.numbers]).min())
