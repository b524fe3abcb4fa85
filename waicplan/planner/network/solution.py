"""From the best covering to the best plan for the whole network.

The covering is a relaxation, so it bounds every plan, and it is the plan wherever one frequency carries it.
Otherwise annealing looks for a good plan, and an exhaustive search for a better one or for the proof that
there is none. Both stop after a fixed effort, which only small cases need less than.
"""

import math
from dataclasses import replace
from itertools import count
from typing import TypeVar

import numpy as np

from waicplan.layout.model import AccessPoint, Layout, Sensor
from waicplan.planner.coverage import Coverage
from waicplan.planner.network import causes
from waicplan.planner.network.annealing import Annealing
from waicplan.planner.network.bounds import Bounds
from waicplan.planner.network.evaluator import Aim, Evaluator, Rules
from waicplan.planner.network.exhaustive import Exhaustive
from waicplan.planner.network.problem import PlanningProblem
from waicplan.planner.network.sequences import sequence_choices
from waicplan.planner.network.spectrum import UNTUNED
from waicplan.planner.network.tuning import first_placements, spread
from waicplan.planner.rows import KnownRows
from waicplan.planner.search import Search
from waicplan.planner.task import MARGIN, Solution, Status, Task, covering
from waicplan.verdict.check import judge

_Device = TypeVar("_Device", Sensor, AccessPoint)

# In the steps that `Evaluator` counts.
_ANNEALING_STEPS = 50_000
_ANNEALING_STEPS_A_PAIR = 12  # of sensor and access point, where that comes to more
_MOST_ANNEALING_STEPS = 1_000_000
_RESTARTS, _RESTART_STEPS = 3, 75_000  # the steps of all of them together
_PROVING_STEPS = 20_000  # for the cost
_LAST_STEPS = 8_000  # for the other aims, and for the cause
_SMALL_CASE_STEPS = 100_000
_SMALL_CASE_SITES = 24


def networked(task: Task, covered: Solution) -> Solution:
    """Return the best plan. `covered` answers the task for coverage alone, and has a placement.

    A longer hopping sequence is tried only where the first one may have had too few channel offsets.
    """
    sites, first = task.search.coverage.sites, task.objectives[0]
    sequence, *longer = sequence_choices(task.layouts, sites, task.keeps)
    best = _with_sequence(PlanningProblem(task, sequence), covered)
    if not longer or best.status in ("optimal", "infeasible") or not task.search.clock.left_s:
        return best
    if best.chosen is not None:
        has_spare_offset = len(set(best.frequencies_mhz.values())) < len(sequence.channels_mhz)
        if has_spare_offset or best.unproven != first.name:
            return best
    other = _with_sequence(PlanningProblem(task, longer[0]), covered)
    if other.chosen is not None and (best.chosen is None or first.of(other.chosen) < first.of(best.chosen)):
        return other._replace(bound=max(best.bound, other.bound))
    return best


def _with_sequence(problem: PlanningProblem, covered: Solution) -> Solution:
    """Return the best plan with the problem's hopping sequence."""
    if evident := causes.evident_causes(problem):
        return Solution("infeasible", findings=evident)
    if any(scenario.least_outside_mw.any() for scenario in problem.scenarios):
        covered = _covering_under_interferers(problem)
        if covered.chosen is None:
            proven = covered.status == "infeasible"
            return covered._replace(findings=[causes.interferers_cause(problem)] * proven)
    bounds, evaluator = Bounds(problem, covered), Evaluator(problem, Rules())
    seeds, clock = count(), problem.clock
    steps = _seek_cheapest(evaluator, bounds, covered, next(seeds))
    if not _is_settled(evaluator, bounds):
        bounds.raise_cost(_exhaustive(evaluator, bounds, _PROVING_STEPS).cheapest())
    for _ in range(min(_RESTARTS, _RESTART_STEPS // (steps + 1))):
        if clock.left_s and not _is_settled(evaluator, bounds):
            _seek_cheapest(evaluator, bounds, covered, next(seeds))
    if evaluator.best is None:
        if not clock.left_s and not _is_settled(evaluator, bounds):
            return Solution("unknown")
        eased = None if evaluator.refused else _eased(evaluator, covered)
        while not evaluator.best and not _is_settled(evaluator, bounds) and 0 < clock.left_s < math.inf:
            _seek_cheapest(evaluator, bounds, covered, next(seeds))  # a time limit is leave to go on looking
        if evaluator.best is None:
            proven = _is_settled(evaluator, bounds)
            return Solution(
                "infeasible" if proven else "unknown",
                findings=[causes.searched_cause(evaluator, eased, proven)],
            )
    annealing = _annealing(evaluator, bounds, covered, next(seeds), _MOST_ANNEALING_STEPS / 4)
    annealing.improve(evaluator.aims if problem.widest else evaluator.aims[1:])
    if _open_aim(evaluator, bounds) or evaluator.score.frequencies > 1:
        annealing.settle()
    return _finished(evaluator, bounds)


def _covering_under_interferers(problem: PlanningProblem) -> Solution:
    """Return the best covering with each receiver worse by the least that the interferers cost it."""
    scenario_of = {id(scenario.layout.sensors): scenario for scenario in problem.scenarios}

    def deafened(device: _Device, loss_db: float) -> _Device:
        radio = device.radio
        return device._replace(
            radio=radio._replace(implementation_loss_db=radio.implementation_loss_db + loss_db)
        )

    def adjusted(layout: Layout) -> Layout:
        scenario = scenario_of[id(layout.sensors)]
        quietest: dict[str, int] = {}  # a site of each kind of radio
        for site in np.argsort(scenario.least_outside_mw.sum(axis=1)).tolist():
            quietest.setdefault(layout.access_points[site].radio.air_interface, site)
        sites = np.array([quietest.get(device.radio.air_interface, 0) for device in layout.devices])
        losses_db = scenario.least_interference_db(sites, np.arange(len(sites))).tolist()
        sensors = map(deafened, layout.sensors, losses_db)
        points = map(deafened, layout.access_points, losses_db[scenario.first_site :])
        return replace(layout, sensors=tuple(sensors), access_points=tuple(points))

    task, sites = problem.task, problem.sites
    search = Search(KnownRows(Coverage(task.layouts, sites, adjusted)), sites.separation_m, problem.clock)
    return covering(task._replace(search=search))


def _annealing(
    evaluator: Evaluator, bounds: Bounds, covered: Solution, seed: int, most_steps: float
) -> Annealing:
    assert covered.chosen is not None
    size = max(len(evaluator.problem.fixed) + len(covered.chosen), bounds.groups)
    pairs = size * sum(len(scenario.required_db) for scenario in evaluator.scenarios)
    steps = min(max(_ANNEALING_STEPS, _ANNEALING_STEPS_A_PAIR * pairs), most_steps)
    return Annealing(evaluator, bounds, steps, seed)


def _first_plan(evaluator: Evaluator, bounds: Bounds, covered: Solution, seed: int) -> Annealing:
    assert covered.chosen is not None
    annealing = _annealing(evaluator, bounds, covered, seed, _MOST_ANNEALING_STEPS)
    sites = [*evaluator.problem.fixed, *covered.chosen.tolist()]
    annealing.first_plan(first_placements(evaluator, sites, bounds.groups))
    return annealing


def _exhaustive(evaluator: Evaluator, bounds: Bounds, steps: float) -> Exhaustive:
    steps = _SMALL_CASE_STEPS if len(evaluator.problem.free) <= _SMALL_CASE_SITES else steps
    return Exhaustive(evaluator, bounds.beside(evaluator.score), steps)


def _is_settled(evaluator: Evaluator, bounds: Bounds) -> bool:
    """Whether no plan is cheaper than the best, or there is none. If the margin comes first, any will do."""
    if evaluator.problem.widest and evaluator.best:
        return True
    return evaluator.score.cost <= bounds.beside(evaluator.score).cost


def _seek_cheapest(evaluator: Evaluator, bounds: Bounds, covered: Solution, seed: int) -> int:
    """One run of annealing from the start, which offers its plan to `evaluator`. Returns its steps."""
    run = evaluator if seed == 0 else Evaluator(evaluator.problem, evaluator.rules)
    annealing = _first_plan(run, bounds, covered, seed)
    if not evaluator.problem.widest:
        annealing.improve([Aim.COST])
    if run.best:
        evaluator.offer(run.best)
    return int(run.steps)


def _eased(full: Evaluator, covered: Solution) -> Evaluator | None:
    """A search that finds a plan once the limit on the total EIRP is left out, or interference as well."""
    limited = any(layout.overall.max_total_eirp_dbm is not None for layout in full.problem.task.layouts)
    for rules in [Rules(True, False)] * limited + [Rules(False, False)]:
        eased, bounds = Evaluator(full.problem, rules), Bounds(full.problem, covered)
        _first_plan(eased, bounds, covered, 0)
        if eased.best is None:
            _exhaustive(eased, bounds, _LAST_STEPS).cheapest()
        if eased.best:
            return eased
    return None


def _open_aim(evaluator: Evaluator, bounds: Bounds) -> Aim | None:
    """The first at which the best plan has not reached its bound."""
    least = bounds.beside(evaluator.score)
    return next((aim for aim in evaluator.aims if evaluator.score.at(aim) > least.at(aim)), None)


def _finished(evaluator: Evaluator, bounds: Bounds) -> Solution:
    problem = evaluator.problem
    aim = _open_aim(evaluator, bounds)
    if aim and (aim is not Aim.COST or problem.widest):
        aim = None if _exhaustive(evaluator, bounds, _LAST_STEPS).best() else _open_aim(evaluator, bounds)
    spread(evaluator)
    assert evaluator.best is not None
    placement, first, second = evaluator.best, problem.task.objectives[0], problem.task.objectives[1:2]
    if problem.keep and not problem.band.tuned_mhz and not problem.sequence.is_stated:
        untuned = dict.fromkeys(placement, UNTUNED)
        placement = (
            untuned if all(judge(layout).passed for layout in problem.installed(untuned)) else placement
        )
    chosen = problem.chosen(placement)
    bound = (
        bounds.first_objective
        if aim is Aim.COST or (aim is Aim.MARGIN and problem.widest)
        else first.of(chosen)
    )
    names = {
        Aim.COST: (second[0] if second and bound >= first.of(chosen) else first).name,
        Aim.RETUNED: "retuned",
        Aim.FREQUENCIES: "frequencies",
        Aim.MARGIN: MARGIN,
    }
    frequencies_mhz = {site: mhz for site, mhz in placement.items() if mhz != UNTUNED}
    status: Status = "feasible" if aim else "optimal"
    return Solution(status, chosen, bound, aim and names[aim], frequencies_mhz, problem.sequence.stated_mhz)
