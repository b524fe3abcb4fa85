"""The bounds and the branch and bound, held to a search of every placement and every tuning."""

import json
import math
import random
from itertools import combinations, groupby, product

import pytest

from waicplan import check, load
from waicplan.planner.clock import Clock
from waicplan.planner.network import solver
from waicplan.planner.network.assignment import Target
from waicplan.planner.network.bounds import Bounds
from waicplan.planner.network.covering import interfered_covering
from waicplan.planner.network.evaluator import Evaluator, Rules, Score
from waicplan.planner.network.exhaustive import Exhaustive
from waicplan.planner.network.problem import PlanningProblem
from waicplan.planner.network.sequences import sequence_choices
from waicplan.planner.plan import Planner
from waicplan.planner.search import MARGIN_TOLERANCE_DB
from waicplan.planner.task import Solution
from waicplan.verdict.check import judge

# On most of these, the best plan costs more than the bounds, so the search has costs to rule out.
SEEDS = [2, 3, 5, 6, 10, 12, 16, 20, 21, 22, 34, 39, 40, 41, 43]


def corridor(seed):
    """A layout with enough sites for the search to cut their ranges, and a load of more than one group."""
    draw = random.Random(seed)
    length_m, sensors, hops = draw.choice([12, 18, 24]), draw.randint(10, 20), draw.random() < 0.5
    frequencies, sites = draw.choice([(2, 9), (3, 7)])
    allowed = sorted(
        draw.sample((4202.5, 4207.5, 4262.5, 4397.5) if hops else (4210, 4230, 4250, 4390), frequencies)
    )
    period_us = (20_000 if hops else 236) * sensors / draw.uniform(0.6, 0.6 * frequencies)

    def place(number, count, z_m):
        x_m = (number + draw.uniform(0.1, 0.9)) * length_m / count
        return [round(x_m, 2), round(draw.uniform(-1.5, 1.5), 2), z_m]

    def sensor(number):
        return {
            "id": f"s{number}",
            "at": place(number, sensors, draw.choice([0.4, 1.5])),
            "traffic": {"period": f"{round(period_us * draw.choice([0.7, 1, 2]))} us"},
            "requirements": {"redundancy": draw.choice([1] * 6 + [2]), "min_margin_db": draw.choice([0, 1])},
        }

    def mount(number):
        entry = {"at": place(number, sites, 2.1), "cost": draw.choice([1, 1, 2, 3])}
        if draw.random() < 0.2:
            entry["radio"] = {"antenna_gain_dbi": 3}
        return entry

    radio = {"kind": "802.15.4", "attempts": 2, "hop_mhz": 5} if hops else {}
    radio["tx_power_dbm"] = round(draw.uniform(-27, -18) if hops else draw.uniform(-16, -7), 1)
    radio["rejection_db"] = draw.choice([[10, 26], [20, 30], [26, 35], [30, 45]])
    layout = {
        "cabin": {
            "length": length_m,
            "width": 3.7,
            "height": 2.2,
            "monuments": [{"x": [5.005, 5.505], "y": [-0.505, 1.8], "loss_db": 6}],
        },
        "radio": radio,
        "requirements": {"min_separation": draw.choice([0, 2])},
        "network": {"hopping_sequence_mhz" if hops else "frequencies_mhz": allowed},
        "sensors": [sensor(number) for number in range(sensors)],
        "planning": {"mounts": [mount(number) for number in range(sites)]},
    }
    if draw.random() < 0.3:
        layout["network"]["interferers"] = [{"received_dbm": -100, "to_mhz": allowed[0] + 1}]
    if draw.random() < 0.2:
        layout["channel"] = {"path_loss": ["a321-breakpoint", "a321-quadratic"]}
    if draw.random() < 0.2:
        layout["access_points"] = [{"id": "own", "at": place(0, 1, 2.15), "fixed": True}]
    return json.dumps(layout)


def problem_of(cabin):
    planner = Planner([cabin], Clock())
    sequence = sequence_choices([cabin], planner.sites, False)[0]
    return PlanningProblem(planner.task(None), sequence)


def passing(evaluator, sites):
    """Each tuning of these sites that passes the quick sums, with its score."""
    problem = evaluator.problem
    positions_m = problem.sites.positions_m[sites]
    if any(math.dist(*pair) < problem.sites.separation_m for pair in combinations(positions_m, 2)):
        return
    for association in evaluator.associations(sites):
        if len(association.missing) or (association.quiet_db.reshape(2, -1) < association.required_db).any():
            return
    for tuning in product(*map(problem.band.choices, sites)):
        placement = dict(zip(sites, tuning, strict=True))
        evaluations = evaluator.evaluate(placement)
        if all(evaluation.passes for evaluation in evaluations):
            yield evaluator.score_of(placement, evaluations), placement


def best_of_all(problem):
    """The best score of any placement and tuning that passes `check`. No bound or search has a part in it."""
    evaluator, free = Evaluator(problem, Rules()), problem.free.tolist()
    choices = [[*problem.fixed, *each] for size in range(len(free) + 1) for each in combinations(free, size)]
    for _, level in groupby(sorted(filter(None, choices), key=evaluator.cost), evaluator.cost):
        found = [each for sites in level for each in passing(evaluator, sites)]
        for score, placement in sorted(found, key=lambda each: each[0]):
            if judge(problem.installed(placement)[0]).passed:
                return score
    return Score()


@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_and_proofs_agree_with_trying_every_plan(layout, seed):
    cabin = load(layout(text=corridor(seed)))
    problem = problem_of(cabin)
    best = best_of_all(problem)

    covered = interfered_covering(problem)
    if best.cost < math.inf:
        assert covered.status == "optimal"
        assert Bounds(problem, covered).beside(best)._replace(minus_margin_db=-math.inf) <= best

    # The branch and bound, with no plan to start from and only the load for a bound.
    evaluator, bounds = Evaluator(problem, Rules()), Bounds(problem, Solution("unknown"))
    evaluator.is_strict = True
    assert Exhaustive(evaluator, bounds.beside(Score())).cheapest(math.inf) == best.cost
    assert evaluator.score.cost == best.cost
    plan = Planner([cabin], Clock()).plan()
    if best.cost == math.inf:
        assert plan.status == "infeasible"
        return
    assert Exhaustive(evaluator, bounds.beside(evaluator.score)).fewest_frequencies(math.inf)
    assert evaluator.score.frequencies == best.frequencies
    assert Exhaustive(evaluator, bounds.beside(evaluator.score)).best(math.inf)
    assert evaluator.score == pytest.approx(best, abs=MARGIN_TOLERANCE_DB)

    used = {point.frequency_mhz for point in plan.verdicts[0].layout.access_points}
    assert (plan.status, len(used)) == ("optimal", best.frequencies)
    assert plan.cost == plan.lower_bound == problem.task.objectives[0].of(problem.chosen(evaluator.best))
    assert plan.worst_margin_db >= -best.minus_margin_db - MARGIN_TOLERANCE_DB


class OneBranch(Exhaustive):
    """The branch and bound, on the one branch that holds some sites, for plans as good as a score."""

    def follow(self, sites, score):
        bits = sorted(1 << self._order.sites.tolist().index(site) for site in sites)
        target = Target(score.cost, score.frequencies, -score.minus_margin_db - 1e-5, is_cheaper=True)
        self._least_cost = self._most_cost = score.cost
        self._start()
        nodes = [node for node in self._stack if len(node.domains) == len(bits)]
        while nodes:
            children = self._children(nodes.pop(), target, math.inf)
            nodes = [child for child in children if all(map(int.__and__, child.domains, bits))]


def keeps_its_branch(cabin):
    problem = problem_of(cabin)
    covered = interfered_covering(problem)
    search = solver.Solver(problem, covered)
    search.search()
    search.finish()
    sites, score = search.solution().chosen.tolist(), search._evaluator.score
    evaluator = Evaluator(problem, Rules())
    OneBranch(evaluator, Bounds(problem, covered).beside(Score())).follow(sites, score)
    return evaluator.best is not None and problem.chosen(evaluator.best).tolist() == sites


def test_no_branch_that_holds_a_plan_is_dropped_in_a_full_cabin(root):
    """The target is the plan's own margin, so a best case that is at all too low drops the branch."""
    assert keeps_its_branch(load(root / "layouts/a321-tsch.yaml"))


def test_a_time_limit_is_used_while_the_cost_is_open(layout, monkeypatch):
    monkeypatch.setattr(solver, "_SMALL_CASE_STEPS", 0)
    cabin = load(layout(text=corridor(16)))
    cost = best_of_all(problem_of(cabin)).cost
    assert Planner([cabin], Clock()).plan().lower_bound < cost
    plan = Planner([cabin], Clock(3600)).plan()
    assert plan.cost == plan.lower_bound == cost


def test_the_plan_of_a_narrow_body_is_proven_and_no_worse_than_the_shipped_one(root):
    cabin = load(root / "layouts/a321-tsch.yaml")
    plan = Planner([cabin], Clock()).plan()
    assert (plan.status, plan.cost) == ("optimal", len(cabin.access_points))
    assert plan.worst_margin_db >= check(cabin).worst_margin_db - MARGIN_TOLERANCE_DB
