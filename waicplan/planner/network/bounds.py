"""What no plan can better: from the best covering, and from the load."""

import math
from collections import Counter
from collections.abc import Hashable

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.links.devices import numbered
from waicplan.planner.network.case import Case
from waicplan.planner.network.question import Question
from waicplan.planner.network.trials import ROUNDING, Standing
from waicplan.planner.task import MARGIN, Solution
from waicplan.radios.radio import Radio


def shares_by_radio(case: Case) -> dict[Radio, float]:
    """How many groups' worth of time the sensors take, for one radio of each kind."""
    radios = [sensor.radio for sensor in case.layout.sensors]
    kind_of = numbered(radio.air_interface for radio in radios)[1]
    shares = case.airtime.shares * case.links_wanted[:, None]
    return {
        radios[np.argmax(kind_of == kind)]: float(shares[kind_of == kind].sum(axis=0).max())
        for kind in range(kind_of.max() + 1)
    }


def groups_for(share: float) -> int:
    return max(math.ceil(share - ROUNDING), 1)


class Bounds:
    """`covered` is the best placement for coverage alone, and `groups` the fewest that carry the load."""

    def __init__(self, question: Question, covered: Solution) -> None:
        self._question, self._covered = question, covered
        self._points: dict[str, int] = {}  # the fewest of each kind
        self.groups = frequencies = 1
        for case in question.cases:
            families: Counter[Hashable] = Counter()
            for radio, share in (shares := shares_by_radio(case)).items():
                self._points[radio.air_interface] = max(
                    self._points.get(radio.air_interface, 0), groups_for(share)
                )
                families[radio.centres_mhz] = max(families[radio.centres_mhz], groups_for(share))
            self.groups = max(self.groups, *map(groups_for, shares.values()))
            frequencies = max(frequencies, 1 if question.band.one_group else families.total())
        tuned = {question.band.tuned_mhz.get(site) for site in question.fixed} - {None}
        self._frequencies = max(frequencies, len(tuned))
        self._any_cost = self._for_load(question.costs)  # which no plan is under, whatever its margin
        self._covering_cost, self._covering_db = -math.inf, math.inf
        if covered.chosen is not None and covered.unproven in (None, MARGIN):
            self._covering_cost = question.costs[covered.chosen].sum()
        if covered.chosen is not None and covered.status == "optimal":
            self._covering_db = min(
                _kth_best_db(case, [*question.fixed, *covered.chosen.tolist()]) for case in question.cases
            )

    def raise_cost(self, cost: float) -> None:
        self._any_cost = max(self._any_cost, cost)

    def beside(self, best: Standing) -> Standing:
        """The least of each aim, for plans that are as good as `best` at the aims that come before it."""
        if self._question.widest:
            as_wide = -best.minus_margin_db >= self._covering_db
            cost, margin_db = max(self._any_cost, self._covering_cost if as_wide else 0), self._covering_db
        else:
            cost = max(self._any_cost, self._covering_cost)
            margin_db = self._covering_db if best.cost == self._covering_cost else math.inf
        return Standing(cost, 0, self._frequencies, -margin_db)

    @property
    def first_objective(self) -> float:
        """In the units that the user sees."""
        question = self._question
        first, *others = question.task.objectives
        weight = self._any_cost // math.prod(each.weights.sum() + 1 for each in others)
        least = max(self._for_load(first.values), first.floor(weight))
        return round(least if question.widest else max(least, self._covered.bound), 9)

    def _for_load(self, costs: Floats) -> float:
        """The cheapest sites that give each kind of radio an access point for each of its groups."""
        question, total = self._question, 0.0
        kinds = np.array([point.radio.air_interface for point in question.sites.points])
        for kind, count in self._points.items():
            lacking = max(count - np.count_nonzero(kinds[question.fixed] == kind), 0)
            total += np.sort(costs[question.free][kinds[question.free] == kind])[:lacking].sum()
        return total


def _kth_best_db(case: Case, sites: list[int]) -> float:
    """The worst margin, if groups did not hear each other."""
    ranked_db = -np.sort(-case.best_margins_db(sites, with_interferers=True), axis=0)
    return round(float(np.take_along_axis(ranked_db, case.links_wanted[None] - 1, axis=0).min()), 6)
