"""The exact search: every choice of sites that covers the sensors, with every way to share out frequencies.

No site is dropped for being no better than another, as a covering search would drop it: the other may be too
far from the load, or too near a neighbour. A branch ends only where its best case cannot beat the best plan.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from waicplan.base.arrays import Bools
from waicplan.planner.network.band import Placement
from waicplan.planner.network.trials import ROUNDING, Aim, Standing, Trials, worst_db
from waicplan.planner.reduction import needed_rows

MOST_PAIRS = 2_000_000  # of sensor and site; with more, the search could never end
_STEPS_A_NODE = 0.1


class _OutOfSteps(Exception):
    pass


class Exhaustive:
    """Sets of free sites are the bits of an integer."""

    def __init__(self, trials: Trials, least: Standing, most_steps: float) -> None:
        self._trials, self._least = trials, least
        self._last_step = trials.steps + most_steps
        self._sites = trials.question.sites
        self._free = trials.question.free
        self._fixed = self._sites.fixed.tolist()
        self._costs = trials.question.costs[self._free].tolist()
        self._cheapest = min(self._costs, default=0.0)
        self._clashes: dict[int, int] = {}
        self._rows: list[tuple[int, int]] = []
        pairs = len(self._free) * sum(len(case.required_db) for case in trials.cases)
        self._too_large = pairs > MOST_PAIRS or not all(case.is_exact for case in trials.cases)
        self._span = 0.0, math.inf  # of the costs that are being tried
        self._next_cost = math.inf  # the least of those that were put off
        self._idle: set[int] = set()

    def cheapest(self) -> float:
        """Offer the plans that cost less than the best, cheapest first. Returns a cost that none is under."""
        trials, floor = self._trials, self._least.cost
        if self._too_large or not trials.clock.left_s:
            return floor
        self._rows = self._covering_rows(-math.inf)
        ceiling = floor
        with suppress(_OutOfSteps):
            while floor < trials.standing.cost:
                trials.clock.tick("ruling out cheaper plans")
                self._span, self._next_cost = (floor, ceiling), math.inf
                self._choose([], 0, (1 << len(self._free)) - 1, 1)
                floor, ceiling = self._next_cost, max(self._next_cost, ceiling + self._cheapest)
        return min(floor, trials.standing.cost)

    def best(self) -> bool:
        """Offer every plan that beats the best, which must be the cheapest if that is the first aim.

        Says whether the search finished.
        """
        trials, standing = self._trials, self._trials.standing
        if self._too_large or not trials.clock.left_s:
            return False
        earlier = trials.aims[: trials.aims.index(Aim.MARGIN)]
        margin_decides = all(aim is Aim.COST or standing.at(aim) <= self._least.at(aim) for aim in earlier)
        self._rows = self._covering_rows(-standing.minus_margin_db - 1e-6 if margin_decides else -math.inf)
        self._span = (standing.cost, standing.cost) if earlier else (0, math.inf)
        trials.clock.tick("ruling out better plans")
        try:
            self._choose([], 0, (1 << len(self._free)) - 1, 0)
        except _OutOfSteps:
            return False
        return True

    def _spend(self, steps: float) -> None:
        self._trials.steps += steps
        if self._trials.steps > self._last_step or not self._trials.clock.left_s:
            raise _OutOfSteps

    def _covering_rows(self, floor_db: float) -> list[tuple[int, int]]:
        """For each sensor that matters, the free sites that could serve it and how many of them it needs."""
        covers, demands = [], []
        for case in self._trials.cases:
            best_db = case.best_margins_db(
                [*self._fixed, *self._free.tolist()], self._trials.rules.interference
            )
            enough = (best_db >= np.maximum(case.required_db, floor_db) - ROUNDING).T
            covers.append(enough[:, len(self._fixed) :])
            demands.append(case.links_wanted - enough[:, : len(self._fixed)].sum(axis=1))
        cover, demand = np.vstack(covers), np.concatenate(demands)
        return sorted(
            ((_bits(cover[row]), int(demand[row])) for row in needed_rows(cover, demand)),
            key=lambda row: row[0].bit_length(),
        )

    def _choose(self, chosen: list[int], taken: int, allowed: int, saving: int) -> None:
        """Every way to add allowed sites to `chosen` at a cost in the span, and `saving` under the best."""
        self._spend(_STEPS_A_NODE * (1 + len(self._rows) / 20))
        trials = self._trials
        needed, apart, options = 0, 0, allowed
        for sites, demand in self._rows:
            if (lacking := demand - (sites & taken).bit_count()) > 0:
                sites &= allowed
                if sites.bit_count() < lacking:
                    return
                if not sites & apart:  # rows that share no site each need their own
                    needed, apart = needed + lacking, apart | sites
                options = min(options, sites, key=int.bit_count)
        placed = [*self._fixed, *self._free[chosen].tolist()]
        needed = max(needed, int(self._least.frequencies) - len(placed))
        cost = trials.cost(placed) + needed * self._cheapest
        if (
            taken in self._idle
            or (saving and cost + saving > trials.standing.cost)
            or not trials.within_caps(placed)
        ):
            return
        if cost > self._span[1]:
            self._next_cost = min(self._next_cost, cost)
        elif not needed and cost >= self._span[0] and not self._share_out(placed):
            self._idle.add(taken)
        elif options and trials.cost(placed) + self._cheapest > self._span[1]:
            self._next_cost = min(self._next_cost, trials.cost(placed) + self._cheapest)
        else:
            while options:
                bit = options & -options
                options, allowed, column = options ^ bit, allowed ^ bit, bit.bit_length() - 1
                self._choose([*chosen, column], taken | bit, allowed & ~self._clashing(column), saving)

    def _clashing(self, column: int) -> int:
        if column not in self._clashes:
            self._clashes[column] = _bits(
                self._sites.near(self._free[column], self._sites.separation_m, self._free)
            )
        return self._clashes[column]

    def _share_out(self, placed: list[int]) -> bool:
        """Try these sites on all frequencies. False if one is idle, as it would stay among more."""
        every = self._trials.cells(placed)
        line, links = every[0].sites, sum(cells.links for cells in every)
        if any(
            site >= len(self._fixed) and not count
            for site, count in zip(line, np.asarray(links), strict=True)
        ):
            return False
        self._split(line, [], list(range(len(line))))
        return True

    def _split(self, line: tuple[int, ...], blocks: list[list[int]], rest: Sequence[int]) -> None:
        """Every way to put the rest of the access points into blocks, each of which shares a frequency."""
        if (bound := self._bound(line, blocks, ())) is None:
            return
        if not rest:
            self._tune(line, sorted(blocks, key=lambda block: self._haste(line, block)), (), bound, set())
            return
        band, point = self._trials.band, rest[0]
        for number, block in enumerate(blocks):
            if band.may_share([line[each] for each in (*block, point)]):
                self._split(line, [*blocks[:number], [*block, point], *blocks[number + 1 :]], rest[1:])
        if band.may_differ([[line[each] for each in block] for block in (*blocks, [point])]):
            self._split(line, [*blocks, [point]], rest[1:])

    def _haste(self, line: tuple[int, ...], block: list[int]) -> tuple[int, int]:
        """Blocks with no choice of frequency are tuned first, and then those that have one to keep."""
        band, sites = self._trials.band, [line[each] for each in block]
        return min(len(band.choices(site)) for site in sites), -sum(site in band.tuned_mhz for site in sites)

    def _bound(
        self, line: tuple[int, ...], blocks: list[list[int]], tuned: Sequence[float]
    ) -> Standing | None:
        """The best case of these blocks, of which the first are tuned; None if that is not good enough."""
        trials = self._trials
        self._spend(0)
        readings = trials.read_with(
            [case.spectrum.at_best(line, blocks, tuned, case.least_outside_mw) for case in trials.cases]
        )
        retuned, own_mhz = 0, trials.question.own_mhz(line)
        for number, block in enumerate(blocks):
            own = [own_mhz[line[each]] for each in block if line[each] in own_mhz]
            retuned += len(own) - (
                own.count(tuned[number]) if number < len(tuned) else max(map(own.count, own), default=0)
            )
        frequencies = max(
            trials.band.fewest_frequencies([line[block[0]] for block in blocks]), self._least.frequencies
        )
        bound = Standing(trials.cost(line), retuned, frequencies, -worst_db(readings))
        return bound if trials.beats_best(bound) and all(reading.passes for reading in readings) else None

    def _tune(
        self,
        line: tuple[int, ...],
        blocks: list[list[int]],
        tuned: tuple[float, ...],
        bound: Standing,
        seen: set[object],
    ) -> bool:
        """Every way to give the other blocks frequencies. False once no other way could do better."""
        trials = self._trials
        if len(tuned) == len(blocks):
            placement: Placement = {
                line[each]: mhz for block, mhz in zip(blocks, tuned, strict=True) for each in block
            }
            refused = trials.refused
            trials.offer(placement)
            return trials.beats_best(bound) and (trials.refused is refused or not trials.band.is_plain)
        verdicts: dict[object, bool] = {}
        for frequency in self._frequencies(line, blocks, tuned):
            self._spend(_STEPS_A_NODE * (2 + len(tuned)) ** 2)
            trying = (*tuned, frequency)
            likeness = trials.band.likeness([line[block[0]] for block in blocks], trying)
            if len(trying) == len(blocks):
                if likeness in seen:
                    continue
                seen.add(likeness)
            elif likeness not in verdicts:
                verdicts[likeness] = self._bound(line, blocks, trying) is not None
            if verdicts.get(likeness, True) and not self._tune(line, blocks, trying, bound, seen):
                return False
        return True

    def _frequencies(
        self, line: tuple[int, ...], blocks: list[list[int]], tuned: Sequence[float]
    ) -> Iterator[float]:
        band, sites = self._trials.band, [line[each] for each in blocks[len(tuned)]]
        taken = [
            mhz for block, mhz in zip(blocks, tuned, strict=False) if band.same_kind(line[block[0]], sites[0])
        ]
        own = filter(None, map(self._trials.question.own_mhz(line).get, sites))
        for frequency in dict.fromkeys([*own, *band.best_first(sites[0], set(tuned))]):
            if frequency not in taken and all(band.takes(site, frequency) for site in sites):
                yield frequency


def _bits(flags: Bools) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
