"""What no plan can better: from the best covering, from the load, and from the exhaustive search."""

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
    """Return how many groups' worth of time the sensors take, for one radio of each kind."""
    radios = [sensor.radio for sensor in scenario.layout.sensors]
    kind_of = numbered(radio.air_interface for radio in radios)[1]
    shares = {}
    for kind in range(kind_of.max() + 1):
        is_ours = kind_of == kind
        shares[radios[is_ours.argmax()]] = scenario.airtime.groups_filled(scenario.link_counts * is_ours)
    return shares


def fewest_groups(problem: PlanningProblem) -> int:
    """Return how many groups the load of the busiest kind of radio needs."""
    return max(groups_for(max(shares_by_radio(scenario).values())) for scenario in problem.scenarios)


class Bounds:
    """The bounds of one problem. `covered` is the result of `interfered_covering`, or may be `unknown`.

    No plan costs less than `cost`, whatever its margin.
    """

    def __init__(self, problem: PlanningProblem, covered: Solution) -> None:
        self._problem, self._covered = problem, covered
        self._fewest_points: Counter[str] = Counter()  # of each kind of radio
        self._frequencies = max(len({problem.band.tuned_mhz.get(site) for site in problem.fixed} - {None}), 1)
        for scenario in problem.scenarios:
            by_grid: Counter[Hashable] = Counter()  # two kinds with one grid may share their frequencies
            for radio, share in shares_by_radio(scenario).items():
                self._fewest_points |= Counter({radio.air_interface: groups_for(share)})
                by_grid |= Counter({radio.centres_mhz: groups_for(share)})
            if not problem.band.one_group:
                self._frequencies = max(self._frequencies, by_grid.total())
        self._frequencies_at_cost: dict[float, float] = {}
        self.cost = self._for_load(problem.costs)
        self._covering_cost, self._covering_db = -math.inf, math.inf
        if covered.chosen is not None and covered.unproven in (None, MARGIN):
            self._covering_cost = problem.costs[covered.chosen].sum()
            if not problem.widest:
                self.raise_cost(self._covering_cost)
        if covered.chosen is not None and covered.status == "optimal":
            sites = [*problem.fixed, *covered.chosen.tolist()]
            self._covering_db = min(_covering_margin_db(scenario, sites) for scenario in problem.scenarios)

    def raise_cost(self, cost: float) -> None:
        """Take note that no plan costs less."""
        self.cost = max(self.cost, cost)

    def raise_frequencies(self, score: Score) -> None:
        """Take note that no plan of this score's cost has fewer frequencies."""
        self._frequencies_at_cost[score.cost] = score.frequencies

    def beside(self, best: Score) -> Score:
        """Return the least of each aim, for plans that are as good as `best` at the aims before it."""
        cost, margin_db = self.cost, math.inf
        if self._problem.widest:
            margin_db = self._covering_db
            if -best.minus_margin_db >= self._covering_db:
                cost = max(cost, self._covering_cost)
        elif best.cost == self._covering_cost:
            margin_db = self._covering_db
        return Score(cost, 0, self._frequencies_at_cost.get(best.cost, self._frequencies), -margin_db)

    @property
    def first_objective(self) -> float:
        """The bound on the task's first objective, in the units that the user sees."""
        first, *others = self._problem.task.objectives
        weight = self.cost // math.prod(each.weights.sum() + 1 for each in others)
        least = max(self._for_load(first.values), first.floor(weight))
        if not self._problem.widest:
            least = max(least, self._covered.bound)
        return round(least, 9)

    def _for_load(self, costs: Floats) -> float:
        """Return the cost of the cheapest sites that give each kind of radio one for each of its groups."""
        problem, total = self._problem, 0.0
        kinds = np.array([point.radio.air_interface for point in problem.sites.points])
        for kind, count in self._fewest_points.items():
            lacking = max(count - np.count_nonzero(kinds[problem.fixed] == kind), 0)
            total += np.sort(costs[problem.free][kinds[problem.free] == kind])[:lacking].sum()
        return total


def _covering_margin_db(scenario: Scenario, sites: list[int]) -> float:
    """Return the worst margin of these sites under the least interference."""
    ranked_db = -np.sort(-scenario.best_margins_db(sites, with_interference=True), axis=0)
    return round(float(np.take_along_axis(ranked_db, scenario.link_counts[None] - 1, axis=0).min()), 6)
