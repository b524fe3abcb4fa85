"""The best plan for the whole network, over the hopping sequences that are worth trying."""

import gc
import math

from waicplan.planner.network.problem import PlanningProblem
from waicplan.planner.network.sequences import sequence_choices
from waicplan.planner.network.solver import Solver
from waicplan.planner.task import Solution, Task

_SENSORS_WITH_LARGE_TABLES = 100


def networked(task: Task, covered: Solution) -> Solution:
    """Return the best plan. `covered` has any placement that gives every sensor its links.

    A longer hopping sequence is tried only where the first one may have had too few channel offsets. The
    effort is fixed. But while the cost is open, the search goes on until any time limit.
    """
    clock = task.search.clock
    if clock.is_trial and len(task.search.coverage.required_db) >= _SENSORS_WITH_LARGE_TABLES:
        gc.collect()  # the tables of earlier trials are held by cycles, and would add up
    sequence, *longer = sequence_choices(task.layouts, task.search.coverage.sites, task.keeps)
    first = Solver(PlanningProblem(task, sequence), covered)
    if first.causes:
        return Solution("infeasible", findings=first.causes)
    first.search()
    solvers = [first]
    if longer and first.may_lack_offsets and clock.left_s:
        other = Solver(PlanningProblem(task, longer[0]), covered)
        if not other.causes:
            other.bounds.raise_cost(first.bounds.cost)
            other.search()
            solvers.append(other)

    best = _cheapest(solvers)
    best.finish()
    while not best.is_settled and 0 < clock.left_s < math.inf:
        cost = best.cost
        for solver in solvers:
            solver.bounds.raise_cost(first.bounds.cost)
            solver.search_further()
        best = _cheapest(solvers)
        if best.cost < cost:
            best.finish()
    return best.solution()


def _cheapest(solvers: list[Solver]) -> Solver:
    return min(solvers, key=lambda solver: solver.cost)
