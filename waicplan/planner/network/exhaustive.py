"""The exact search: branch and bound over the sites of each number of access points.

A node gives each access point a domain of sites. The domains are narrowed to those that can cover the
sensors. The node is dropped if its best case has no grouping, and otherwise one domain is cut in two. Where
every domain has one site, `ChannelAssignment` tries the frequencies.

No site is dropped for being no better than another, as a covering search would drop it: the other may be too
far from the load, or too near a neighbour. A best case holds for any hopping sequence. So where the plan may
choose its sequence, and the chosen one falls short of a best case, that branch is not ruled out.
"""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from waicplan.planner.network.assignment import ChannelAssignment, OutOfSteps, Target
from waicplan.planner.network.best_case import BestCase, BestCases
from waicplan.planner.network.domains import Domains, Row, SiteOrder
from waicplan.planner.network.evaluator import Aim, Evaluator, Score, steps_of
from waicplan.planner.network.grouping import Grouping, Groups
from waicplan.planner.search import MARGIN_TOLERANCE_DB

MOST_PAIRS = 1_000_000  # of sensor and site; with more, the search could never end

_STEPS_A_NODE = 1
_EVALUATIONS_A_BEST_CASE = 4


class _Node(NamedTuple):
    """`cut` is the access point whose domain was cut to make this node, and `groups` those of its parent."""

    domains: Domains
    cut: int | None = None
    groups: Groups | None = None


class Exhaustive:
    """The exact searches for plans that beat the evaluator's best. No plan has less of an aim than `least`.

    Each search stops after its `steps`. `cheapest` goes on from there when it is called again.
    """

    def __init__(self, evaluator: Evaluator, least: Score) -> None:
        self._evaluator, self._least, problem = evaluator, least, evaluator.problem
        is_exact = all(scenario.coupling.is_exact for scenario in problem.scenarios)
        self._is_possible = is_exact and problem.pairs <= MOST_PAIRS
        self._order = SiteOrder(problem)
        self._fixed = [(site,) for site in problem.fixed]
        self._assignment = ChannelAssignment(evaluator, least)
        self._least_cost = self._most_cost = least.cost  # of the plans that are being tried
        self._next_cost = math.inf  # the least of those that were put off
        self._stack: list[_Node] = []
        self._floor_db = math.nan
        self._cases: list[BestCases] = []
        self._rows: list[Row] = []
        self._cuts: Counter[int] = Counter()
        self._dead_ends: Counter[int | None] = Counter()

    def cheapest(self, steps: float) -> float:
        """Offer the plans that cost less than the best, cheapest first. Return a cost that none is under."""
        evaluator = self._evaluator
        last_step = evaluator.steps + steps
        cheapest_site = self._order.least_cost(self._order.everywhere) if self._order.everywhere else 0

        def target() -> Target:
            return Target(evaluator.score.cost - 1, is_cheaper=True)

        while self._is_possible and self._least_cost < evaluator.score.cost:
            evaluator.clock.tick("ruling out cheaper plans")
            if not self._stack:
                self._start()
            if not self._search(target, last_step):
                break
            self._least_cost = self._next_cost
            self._most_cost = max(self._next_cost, self._most_cost + cheapest_site)
        undecided = (score.cost for score in self._assignment.undecided)
        return min(self._least_cost, evaluator.score.cost, *undecided)

    def fewest_frequencies(self, steps: float) -> bool:
        """Offer the plans of the best one's cost on fewer frequencies. Return whether none is left."""
        evaluator = self._evaluator

        def target() -> Target:
            return Target(evaluator.score.cost, groups=evaluator.score.frequencies - 1)

        self._least_cost = self._most_cost = evaluator.score.cost
        evaluator.clock.tick("ruling out plans with fewer frequencies")
        finished = self._from_the_start(target, steps)
        undecided = self._assignment.undecided
        return finished and all(score.frequencies >= evaluator.score.frequencies for score in undecided)

    def best(self, steps: float) -> bool:
        """Offer the plans that beat the best. Return whether none is left.

        The best must be the cheapest, if that is the first aim.
        """
        evaluator = self._evaluator
        if evaluator.problem.widest:
            self._least_cost, self._most_cost = 0, math.inf
        else:
            self._least_cost = self._most_cost = evaluator.score.cost
        evaluator.clock.tick("ruling out better plans")
        finished = self._from_the_start(self._better_than_best, steps)
        return finished and not any(map(evaluator.beats_best, self._assignment.undecided))

    def _better_than_best(self) -> Target:
        """Return what a plan needs to beat the best. Its margin counts once the aims before it are met."""
        aims, score = self._evaluator.aims, self._evaluator.score
        earlier, target = aims[: aims.index(Aim.MARGIN)], Target(self._most_cost)
        if Aim.FREQUENCIES in earlier:
            target = target._replace(groups=score.frequencies)
        if any(aim is not Aim.COST and score.at(aim) > self._least.at(aim) for aim in earlier):
            return target
        if aims[-1] is Aim.MARGIN:
            return target._replace(margin_db=-score.minus_margin_db + MARGIN_TOLERANCE_DB / 2)
        return target._replace(margin_db=-score.minus_margin_db - 1e-6)  # a tie may win at a later aim

    def _from_the_start(self, target: Callable[[], Target], steps: float) -> bool:
        if not self._is_possible:
            return False
        self._start()
        return self._search(target, self._evaluator.steps + steps)

    def _start(self) -> None:
        """Put a node on the stack for each number of access points that the costs allow, the least on top."""
        problem = self._evaluator.problem
        # An access point with no link is never needed.
        most = min(len(problem.free), sum(int(each.link_counts.sum()) for each in problem.scenarios))
        for cap in problem.caps:
            is_within_cap = np.sort(cap.weights[problem.free]).cumsum() <= cap.most
            most = min(most, int(is_within_cap.sum()))
        costs = np.sort(problem.costs[problem.free])
        self._next_cost = math.inf
        self._stack = []
        for count in range(max(int(self._least.frequencies) - len(self._fixed), 0), most + 1):
            if costs[:count].sum() > self._most_cost:
                self._next_cost = float(costs[:count].sum())
                break
            if costs[::-1][:count].sum() >= self._least_cost:
                self._stack.insert(0, _Node((self._order.everywhere,) * count))

    def _search(self, target: Callable[[], Target], last_step: float) -> bool:
        """Work through the stack, towards a target that only ever gets harder. Return whether it is empty."""
        evaluator = self._evaluator
        while self._stack:
            if target().cost < self._least_cost or target().groups < self._least.frequencies:
                self._stack.clear()
                break
            if evaluator.steps >= last_step or not evaluator.clock.left_s:
                return False
            try:
                children = self._children(self._stack[-1], target(), last_step)
            except OutOfSteps:
                return False
            node = self._stack.pop()
            if not children:
                self._dead_ends[node.cut] += 1
            self._stack += children
        return True

    def _children(self, node: _Node, target: Target, last_step: float) -> list[_Node]:
        """Return the two halves of a node, the more promising one last, or none if it is settled."""
        evaluator, order = self._evaluator, self._order
        evaluator.steps += _STEPS_A_NODE
        if target.margin_db != self._floor_db:
            self._raise_floor(target.margin_db)
        domains = order.narrowed(node.domains, self._rows)
        if domains is None:
            return []
        cost = sum(map(order.least_cost, domains))
        placed = [order.sites_in(domain)[0] for domain in domains if domain.bit_count() == 1]
        if cost > target.cost or not evaluator.within_caps(placed):
            return []
        if cost > self._most_cost:
            self._next_cost = min(self._next_cost, cost)
            return []
        if len(placed) == len(domains):
            if cost >= self._least_cost:
                self._assignment.try_all([*evaluator.problem.fixed, *placed], target, last_step)
            return []
        cases = self._best_cases(domains)
        if cases is None:
            return []
        grouping = Grouping(
            [case.association for case in cases],
            target.margin_db,
            evaluator.rules.interference and evaluator.band.is_plain,
            [case.open_links for case in cases],
        )
        groups = grouping.groups(self._assignment.most_groups(cost, target), node.groups)
        evaluator.steps += grouping.trials
        if groups is None and not grouping.gave_up:
            return []
        return self._cut(domains, cases[0], groups)

    def _raise_floor(self, floor_db: float) -> None:
        """Find the sites that can serve each sensor with this margin."""
        evaluator, fixed = self._evaluator, self._evaluator.problem.fixed
        self._floor_db = floor_db
        self._cases = [
            BestCases(each, floor_db, evaluator.rules.interference, evaluator.band.is_plain)
            for each in evaluator.scenarios
        ]
        sites = [*fixed, *self._order.sites.tolist()]
        covers = np.hstack([cases.covers(sites) for cases in self._cases])
        counts = np.concatenate([scenario.link_counts for scenario in evaluator.scenarios])
        self._rows = self._order.rows(covers[len(fixed) :].T, counts - covers[: len(fixed)].sum(axis=0))

    def _best_cases(self, domains: Domains) -> list[BestCase] | None:
        """Return the best case in each scenario, or None if they rule out every plan within the domains."""
        evaluator = self._evaluator
        sites = [*self._fixed, *map(self._order.sites_in, domains)]
        has_one_radio = np.array([True] * len(self._fixed) + list(map(self._order.has_one_radio, domains)))
        evaluator.steps += _EVALUATIONS_A_BEST_CASE * steps_of(evaluator.scenarios, len(sites))
        cases = []
        for best_cases in self._cases:
            if (case := best_cases.of(sites, has_one_radio)) is None:
                return None
            cases.append(case)
        is_of_use = np.any([case.may_serve.any(axis=1) for case in cases], axis=0)
        if not is_of_use[len(self._fixed) :].all():
            return None
        return cases

    def _cut(self, domains: Domains, case: BestCase, groups: Groups | None) -> list[_Node]:
        """Cut the domain that is widest, bears on most sensors, and has led to dead ends most often."""
        order, may_serve = self._order, case.may_serve[len(self._fixed) :]
        sensors = may_serve.sum(axis=1).tolist()

        def urgency(point: int) -> tuple[bool, float]:
            dead_end_rate = (self._dead_ends[point] + 1) / (self._cuts[point] + 1)
            others = domains[point].bit_count() - 1
            return not order.is_uniform(domains[point]), others * (1 + sensors[point]) * dead_end_rate**2

        point = max(range(len(domains)), key=urgency)
        self._cuts[point] += 1

        def promise(half: int) -> float:
            margins_db = self._cases[0].highest_margins_db(order.sites_in(half))
            others_db = np.delete(case.margins_db, len(self._fixed) + point, axis=0)
            best_db = np.maximum(margins_db, others_db.max(axis=0, initial=-np.inf))
            return -float(np.exp(-best_db[may_serve[point]]).sum())

        halves = sorted(order.halves(domains[point]), key=promise)
        return [_Node((*domains[:point], half, *domains[point + 1 :]), point, groups) for half in halves]
