"""The exact search: every choice of sites that covers the sensors, with every way to share out frequencies.

No site is dropped for being no better than another, as a covering search would drop it: the other may be too
far from the load, or too near a neighbour. A branch ends only where its best case cannot beat the best plan.
A best case holds for any hopping sequence. So where the plan may choose its sequence, and the chosen one
falls short of a best case, that branch is not ruled out.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from waicplan.base.arrays import Bools
from waicplan.planner.network.band import Placement
from waicplan.planner.network.evaluator import ROUNDING, Aim, Evaluator, Score, worst_db
from waicplan.planner.reduction import needed_rows

MOST_PAIRS = 2_000_000  # of sensor and site; with more, the search could never end
_STEPS_A_NODE = 0.1


class _OutOfSteps(Exception):
    pass


class Exhaustive:
    """Sets of free sites are the bits of an integer."""

    def __init__(self, evaluator: Evaluator, least: Score, most_steps: float) -> None:
        self._evaluator, self._least = evaluator, least
        self._last_step = evaluator.steps + most_steps
        self._sites = evaluator.problem.sites
        self._free = evaluator.problem.free
        self._fixed = self._sites.fixed.tolist()
        self._costs = evaluator.problem.costs[self._free].tolist()
        self._cheapest = min(self._costs, default=0.0)
        self._clashes: dict[int, int] = {}
        self._rows: list[tuple[int, int]] = []
        pairs = len(self._free) * sum(len(scenario.required_db) for scenario in evaluator.scenarios)
        self._too_large = pairs > MOST_PAIRS or not all(
            scenario.coupling.is_exact for scenario in evaluator.scenarios
        )
        self._span = 0.0, math.inf  # of the costs that are being tried
        self._next_cost = math.inf  # the least of those that were put off
        self._idle: set[int] = set()
        # The best cases that this hopping sequence did not reach, but that another might.
        self._undecided = [] if evaluator.problem.has_widest_spacing else [least]

    def cheapest(self) -> float:
        """Offer the plans that cost less than the best, cheapest first. Returns a cost that none is under."""
        evaluator, floor = self._evaluator, self._least.cost
        if self._too_large or not evaluator.clock.left_s:
            return floor
        self._rows = self._covering_rows(-math.inf)
        ceiling = floor
        with suppress(_OutOfSteps):
            while floor < evaluator.score.cost:
                evaluator.clock.tick("ruling out cheaper plans")
                self._span, self._next_cost = (floor, ceiling), math.inf
                self._choose([], 0, (1 << len(self._free)) - 1, 1)
                floor, ceiling = self._next_cost, max(self._next_cost, ceiling + self._cheapest)
        return min(floor, evaluator.score.cost, *(each.cost for each in self._undecided))

    def best(self) -> bool:
        """Offer every plan that beats the best, which must be the cheapest if that is the first aim.

        Says whether the search finished.
        """
        evaluator, score = self._evaluator, self._evaluator.score
        if self._too_large or not evaluator.clock.left_s:
            return False
        earlier = evaluator.aims[: evaluator.aims.index(Aim.MARGIN)]
        margin_decides = all(aim is Aim.COST or score.at(aim) <= self._least.at(aim) for aim in earlier)
        self._rows = self._covering_rows(-score.minus_margin_db - 1e-6 if margin_decides else -math.inf)
        self._span = (score.cost, score.cost) if earlier else (0, math.inf)
        evaluator.clock.tick("ruling out better plans")
        try:
            self._choose([], 0, (1 << len(self._free)) - 1, 0)
        except _OutOfSteps:
            return False
        return not any(map(evaluator.beats_best, self._undecided))

    def _spend(self, steps: float) -> None:
        self._evaluator.steps += steps
        if self._evaluator.steps > self._last_step or not self._evaluator.clock.left_s:
            raise _OutOfSteps

    def _covering_rows(self, floor_db: float) -> list[tuple[int, int]]:
        """For each sensor that matters, the free sites that could serve it and how many of them it needs."""
        covers, demands = [], []
        for scenario in self._evaluator.scenarios:
            best_db = scenario.best_margins_db(
                [*self._fixed, *self._free.tolist()], self._evaluator.rules.interference
            )
            enough = (best_db >= np.maximum(scenario.required_db, floor_db) - ROUNDING).T
            covers.append(enough[:, len(self._fixed) :])
            demands.append(scenario.link_counts - enough[:, : len(self._fixed)].sum(axis=1))
        cover, demand = np.vstack(covers), np.concatenate(demands)
        return sorted(
            ((_bits(cover[row]), int(demand[row])) for row in needed_rows(cover, demand)),
            key=lambda row: row[0].bit_length(),
        )

    def _choose(self, chosen: list[int], taken: int, allowed: int, saving: int) -> None:
        """Every way to add allowed sites to `chosen` at a cost in the span, and `saving` under the best."""
        self._spend(_STEPS_A_NODE * (1 + len(self._rows) / 20))
        evaluator = self._evaluator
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
        cost = evaluator.cost(placed) + needed * self._cheapest
        if (
            taken in self._idle
            or (saving and cost + saving > evaluator.score.cost)
            or not evaluator.within_caps(placed)
        ):
            return
        if cost > self._span[1]:
            self._next_cost = min(self._next_cost, cost)
        elif not needed and cost >= self._span[0] and not self._share_out(placed):
            self._idle.add(taken)
        elif options and evaluator.cost(placed) + self._cheapest > self._span[1]:
            self._next_cost = min(self._next_cost, evaluator.cost(placed) + self._cheapest)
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
        associations = self._evaluator.associations(placed)
        line, links = associations[0].sites, np.sum([each.links_served for each in associations], axis=0)
        if any(site >= len(self._fixed) and not count for site, count in zip(line, links, strict=True)):
            return False
        self._split(line, [], list(range(len(line))))
        return True

    def _split(self, line: tuple[int, ...], blocks: list[list[int]], rest: Sequence[int]) -> None:
        """Every way to put the rest of the access points into blocks, each of which shares a frequency."""
        if (bound := self._bound(line, blocks, ())) is None:
            return
        if not rest:
            self._tune(line, sorted(blocks, key=lambda block: self._haste(line, block)), (), bound, set())
            if self._evaluator.problem.sequence.is_free and self._evaluator.beats_best(bound):
                self._undecided.append(bound)
            return
        band, point = self._evaluator.band, rest[0]
        for number, block in enumerate(blocks):
            if band.may_share([line[each] for each in (*block, point)]):
                self._split(line, [*blocks[:number], [*block, point], *blocks[number + 1 :]], rest[1:])
        if band.may_differ([[line[each] for each in block] for block in (*blocks, [point])]):
            self._split(line, [*blocks, [point]], rest[1:])

    def _haste(self, line: tuple[int, ...], block: list[int]) -> tuple[int, int]:
        """Blocks with no choice of frequency are tuned first, and then those that have one to keep."""
        band, sites = self._evaluator.band, [line[each] for each in block]
        return min(len(band.choices(site)) for site in sites), -sum(site in band.tuned_mhz for site in sites)

    def _bound(self, line: tuple[int, ...], blocks: list[list[int]], tuned: Sequence[float]) -> Score | None:
        """The best case of these blocks, of which the first are tuned; None if that is not good enough."""
        evaluator = self._evaluator
        self._spend(0)
        evaluations = evaluator.evaluate_with(
            [
                scenario.spectrum.at_best(line, blocks, tuned, scenario.least_outside_mw)
                for scenario in evaluator.scenarios
            ]
        )
        retuned, own_mhz = 0, evaluator.problem.own_mhz(line)
        for number, block in enumerate(blocks):
            own = [own_mhz[line[each]] for each in block if line[each] in own_mhz]
            retuned += len(own) - (
                own.count(tuned[number]) if number < len(tuned) else max(map(own.count, own), default=0)
            )
        frequencies = max(
            evaluator.band.fewest_frequencies([line[block[0]] for block in blocks]), self._least.frequencies
        )
        bound = Score(evaluator.cost(line), retuned, frequencies, -worst_db(evaluations))
        return (
            bound
            if evaluator.beats_best(bound) and all(evaluation.passes for evaluation in evaluations)
            else None
        )

    def _tune(
        self,
        line: tuple[int, ...],
        blocks: list[list[int]],
        tuned: tuple[float, ...],
        bound: Score,
        seen: set[object],
    ) -> bool:
        """Every way to give the other blocks frequencies. False once no other way could do better."""
        evaluator = self._evaluator
        if len(tuned) == len(blocks):
            placement: Placement = {
                line[each]: mhz for block, mhz in zip(blocks, tuned, strict=True) for each in block
            }
            refused = evaluator.refused
            evaluator.offer(placement)
            return evaluator.beats_best(bound) and (
                evaluator.refused is refused or not evaluator.band.is_plain
            )
        verdicts: dict[object, bool] = {}
        for frequency in self._frequencies(line, blocks, tuned):
            self._spend(_STEPS_A_NODE * (2 + len(tuned)) ** 2)
            trying = (*tuned, frequency)
            likeness = evaluator.band.likeness([line[block[0]] for block in blocks], trying)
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
        band, sites = self._evaluator.band, [line[each] for each in blocks[len(tuned)]]
        taken = [
            mhz for block, mhz in zip(blocks, tuned, strict=False) if band.same_kind(line[block[0]], sites[0])
        ]
        own = filter(None, map(self._evaluator.problem.own_mhz(line).get, sites))
        for frequency in dict.fromkeys([*own, *band.best_first(sites[0], set(tuned))]):
            if frequency not in taken and all(band.takes(site, frequency) for site in sites):
                yield frequency


def _bits(flags: Bools) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
