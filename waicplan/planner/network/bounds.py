"""What no plan can better: from the best covering, and from the load."""

import math
from collections import Counter
from collections.abc import Hashable

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.links.devices import numbered
from waicplan.planner.network.airtime import groups_for
from waicplan.planner.network.evaluator import Score
from waicplan.planner.network.problem import PlanningProblem
from waicplan.planner.network.scenario import Scenario
from waicplan.planner.task import MARGIN, Solution
from waicplan.radios.radio import Radio


def shares_by_radio(scenario: Scenario) -> dict[Radio, float]:
    """How many groups' worth of time the sensors take, for one radio of each kind."""
    radios = [sensor.radio for sensor in scenario.layout.sensors]
    kind_of = numbered(radio.air_interface for radio in radios)[1]
    return {
        radios[np.argmax(kind_of == kind)]: scenario.airtime.groups_filled(
            scenario.link_counts * (kind_of == kind)
        )
        for kind in range(kind_of.max() + 1)
    }


class Bounds:
    """`covered` is the best placement for coverage alone, and `groups` the fewest that carry the load."""

    def __init__(self, problem: PlanningProblem, covered: Solution) -> None:
        self._question, self._covered = problem, covered
        self._points: dict[str, int] = {}  # the fewest of each kind
        self.groups = frequencies = 1
        for scenario in problem.scenarios:
            families: Counter[Hashable] = Counter()
            for radio, share in (shares := shares_by_radio(scenario)).items():
                self._points[radio.air_interface] = max(
                    self._points.get(radio.air_interface, 0), groups_for(share)
                )
                families[radio.centres_mhz] = max(families[radio.centres_mhz], groups_for(share))
            self.groups = max(self.groups, *map(groups_for, shares.values()))
            frequencies = max(frequencies, 1 if problem.band.one_group else families.total())
        tuned = {problem.band.tuned_mhz.get(site) for site in problem.fixed} - {None}
        self._frequencies = max(frequencies, len(tuned))
        self._any_cost = self._for_load(problem.costs)  # which no plan is under, whatever its margin
        self._covering_cost, self._covering_db = -math.inf, math.inf
        if covered.chosen is not None and covered.unproven in (None, MARGIN):
            self._covering_cost = problem.costs[covered.chosen].sum()
        if covered.chosen is not None and covered.status == "optimal":
            self._covering_db = min(
                _kth_best_db(scenario, [*problem.fixed, *covered.chosen.tolist()])
                for scenario in problem.scenarios
            )

    def raise_cost(self, cost: float) -> None:
        self._any_cost = max(self._any_cost, cost)

    def beside(self, best: Score) -> Score:
        """The least of each aim, for plans that are as good as `best` at the aims that come before it."""
        if self._question.widest:
            as_wide = -best.minus_margin_db >= self._covering_db
            cost, margin_db = max(self._any_cost, self._covering_cost if as_wide else 0), self._covering_db
        else:
            cost = max(self._any_cost, self._covering_cost)
            margin_db = self._covering_db if best.cost == self._covering_cost else math.inf
        return Score(cost, 0, self._frequencies, -margin_db)

    @property
    def first_objective(self) -> float:
        """In the units that the user sees."""
        problem = self._question
        first, *others = problem.task.objectives
        weight = self._any_cost // math.prod(each.weights.sum() + 1 for each in others)
        least = max(self._for_load(first.values), first.floor(weight))
        return round(least if problem.widest else max(least, self._covered.bound), 9)

    def _for_load(self, costs: Floats) -> float:
        """The cheapest sites that give each kind of radio an access point for each of its groups."""
        problem, total = self._question, 0.0
        kinds = np.array([point.radio.air_interface for point in problem.sites.points])
        for kind, count in self._points.items():
            lacking = max(count - np.count_nonzero(kinds[problem.fixed] == kind), 0)
            total += np.sort(costs[problem.free][kinds[problem.free] == kind])[:lacking].sum()
        return total


def _kth_best_db(scenario: Scenario, sites: list[int]) -> float:
    """The worst margin, if groups did not hear each other."""
    ranked_db = -np.sort(-scenario.best_margins_db(sites, with_interferers=True), axis=0)
    return round(float(np.take_along_axis(ranked_db, scenario.link_counts[None] - 1, axis=0).min()), 6)
