"""The exact search for the frequencies of one choice of sites.

The access points are split into blocks, each of which shares a frequency, and then each block is given one.
A branch ends only where its best case cannot beat the best plan.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from waicplan.planner.network.band import Placement
from waicplan.planner.network.evaluator import Evaluator, Score, worst_db
from waicplan.planner.network.grouping import Groups
from waicplan.planner.network.tuning import regrouped

_STEPS_A_RELATION = 0.1


class OutOfSteps(Exception):
    """A search has used the steps or the time that it was given."""


class Target(NamedTuple):
    """The plans that are sought have at most this cost and so many groups, and at least this margin.

    If the target `is_cheaper` than the best plan, then one plan is enough for each choice of sites.
    """

    cost: float
    groups: float = math.inf
    margin_db: float = -math.inf
    is_cheaper: bool = False


class ChannelAssignment:
    """The search for frequencies. No plan has less of an aim than `least`.

    `undecided` has the best cases that this hopping sequence did not reach, but that another might. Blocks
    list their access points by their place in `_line`, the sites from nose to tail.
    """

    def __init__(self, evaluator: Evaluator, least: Score) -> None:
        self._evaluator, self._band, self._least = evaluator, evaluator.band, least
        self.undecided: list[Score] = []
        if not evaluator.problem.has_widest_spacing:
            self.undecided.append(least)
        self._line: tuple[int, ...] = ()
        self._target, self._last_step = Target(math.inf), math.inf

    def most_groups(self, cost: float, target: Target) -> float:
        """Return how many groups are worth trying at this cost.

        More than the sequence has offsets for give no plan. They only show that the cost is undecided.
        """
        if not self._band.is_plain:
            return math.inf
        if any(score.cost <= cost for score in self.undecided if self._evaluator.beats_best(score)):
            return min(target.groups, self._band.most_frequencies)
        return min(target.groups, self._band.most_groups)

    def try_all(self, sites: Sequence[int], target: Target, last_step: float) -> None:
        """Offer the frequencies with which these sites meet the target and beat the best plan.

        Raises `OutOfSteps` if the evaluator passes `last_step` before that is done.
        """
        evaluator = self._evaluator
        associations = evaluator.associations(sites)
        self._line, self._target, self._last_step = associations[0].sites, target, last_step
        links = np.sum([association.links_served for association in associations], axis=0)
        if not links[np.isin(self._line, evaluator.problem.fixed, invert=True)].all():
            return  # it is as good without the idle access point
        if any(len(association.missing) for association in associations):
            return
        if self._band.is_plain:
            cost = evaluator.cost(sites)
            grouping = evaluator.grouping(sites, target.margin_db)
            if grouping.groups(self.most_groups(cost, target)) is None and not grouping.gave_up:
                return
            placement = regrouped(evaluator, sites, target.margin_db, target.groups)
            if placement:
                evaluator.offer(placement)
        self._split([], list(range(len(self._line))))

    def _spend(self, steps: float) -> None:
        self._evaluator.steps += steps
        if self._evaluator.steps > self._last_step or not self._evaluator.clock.left_s:
            raise OutOfSteps

    def _sites(self, block: Sequence[int]) -> list[int]:
        return [self._line[point] for point in block]

    def _split(self, blocks: Groups, rest: Sequence[int]) -> None:
        """Try every way to put the rest of the access points into blocks."""
        evaluator = self._evaluator
        if len(blocks) > self.most_groups(evaluator.cost(self._line), self._target):
            return
        if (bound := self._bound(blocks, ())) is None:
            return
        if not rest:
            if not self._band.is_plain or len(blocks) <= self._band.most_frequencies:
                self._tune(sorted(blocks, key=self._urgency), (), bound, set())
            if evaluator.problem.sequence.is_free and evaluator.beats_best(bound):
                self.undecided.append(bound)
            return
        point = rest[0]
        for number, block in enumerate(blocks):
            if self._band.may_share(self._sites([*block, point])):
                self._split([*blocks[:number], [*block, point], *blocks[number + 1 :]], rest[1:])
        if self._band.may_differ(list(map(self._sites, [*blocks, [point]]))):
            self._split([*blocks, [point]], rest[1:])

    def _urgency(self, block: list[int]) -> tuple[int, int]:
        """Return a key that sorts blocks with no choice first, and then those with a frequency to keep."""
        sites = self._sites(block)
        fewest_choices = min(len(self._band.choices(site)) for site in sites)
        return fewest_choices, -sum(site in self._band.tuned_mhz for site in sites)

    def _bound(self, blocks: Groups, tuned_mhz: Sequence[float]) -> Score | None:
        """Return the best case of these blocks, of which the first are tuned, or None if it falls short."""
        evaluator = self._evaluator
        self._spend(0)
        if self._target.is_cheaper and evaluator.cost(self._line) >= evaluator.score.cost:
            return None
        uses = [
            scenario.spectrum.at_best(self._line, blocks, tuned_mhz, scenario.least_outside_mw)
            for scenario in evaluator.scenarios
        ]
        evaluations = evaluator.evaluate_with(uses)
        firsts = self._sites([block[0] for block in blocks])
        bound = Score(
            evaluator.cost(self._line),
            self._fewest_retuned(blocks, tuned_mhz),
            max(self._band.fewest_frequencies(firsts), self._least.frequencies),
            -worst_db(evaluations),
        )
        if evaluator.beats_best(bound) and all(evaluation.passes for evaluation in evaluations):
            return bound
        return None

    def _fewest_retuned(self, blocks: Groups, tuned_mhz: Sequence[float]) -> int:
        retuned, own_mhz = 0, self._evaluator.problem.own_mhz(self._line)
        for number, block in enumerate(blocks):
            today_mhz = [own_mhz[site] for site in self._sites(block) if site in own_mhz]
            if number < len(tuned_mhz):
                kept = today_mhz.count(tuned_mhz[number])
            else:
                kept = max(map(today_mhz.count, today_mhz), default=0)
            retuned += len(today_mhz) - kept
        return retuned

    def _tune(self, blocks: Groups, tuned_mhz: tuple[float, ...], bound: Score, seen: set[object]) -> bool:
        """Try every way to give the other blocks frequencies. Return False once no other could do better."""
        if len(tuned_mhz) == len(blocks):
            return self._offer(blocks, tuned_mhz, bound)
        firsts = self._sites([block[0] for block in blocks])
        is_promising: dict[object, bool] = {}
        for frequency_mhz in self._frequencies_mhz(blocks, tuned_mhz):
            self._spend(_STEPS_A_RELATION * (2 + len(tuned_mhz)) ** 2)
            trying_mhz = (*tuned_mhz, frequency_mhz)
            likeness = self._band.likeness(firsts, trying_mhz)
            if len(trying_mhz) == len(blocks):
                if likeness in seen:
                    continue
                seen.add(likeness)
            elif likeness not in is_promising:
                is_promising[likeness] = self._bound(blocks, trying_mhz) is not None
            if is_promising.get(likeness, True) and not self._tune(blocks, trying_mhz, bound, seen):
                return False
        return True

    def _offer(self, blocks: Groups, tuned_mhz: Sequence[float], bound: Score) -> bool:
        """Offer one placement. Return whether other frequencies for the same blocks could do better."""
        evaluator = self._evaluator
        placement: Placement = {}
        for block, frequency_mhz in zip(blocks, tuned_mhz, strict=True):
            placement.update(dict.fromkeys(self._sites(block), frequency_mhz))
        refused = evaluator.refused
        evaluator.offer(placement)
        has_no_schedule = evaluator.refused is not refused and self._band.is_plain
        return evaluator.beats_best(bound) and not has_no_schedule

    def _frequencies_mhz(self, blocks: Groups, tuned_mhz: Sequence[float]) -> Iterator[float]:
        """Yield the choices of the next block: its own first, and none that a block of its kind has."""
        band, sites = self._band, self._sites(blocks[len(tuned_mhz)])
        taken_mhz = [
            frequency_mhz
            for block, frequency_mhz in zip(blocks, tuned_mhz, strict=False)
            if band.same_kind(self._line[block[0]], sites[0])
        ]
        own_mhz = filter(None, map(self._evaluator.problem.own_mhz(self._line).get, sites))
        for frequency_mhz in dict.fromkeys([*own_mhz, *band.best_first(sites[0], set(tuned_mhz))]):
            if frequency_mhz not in taken_mhz and all(band.takes(site, frequency_mhz) for site in sites):
                yield frequency_mhz
