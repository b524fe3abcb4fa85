"""From the best covering to the best plan for the whole network.

The covering is a relaxation, so it bounds every plan, and it is the plan wherever one frequency carries it.
Otherwise annealing looks for a good plan, and an exhaustive search for a better one or for the proof that
there is none. Both stop after a fixed effort, which only small cases need less than.
"""

import math
from dataclasses import replace
from itertools import count
from typing import TypeVar

from waicplan.layout.model import AccessPoint, Layout, Sensor
from waicplan.planner.coverage import Coverage
from waicplan.planner.network import causes
from waicplan.planner.network.annealing import Annealing
from waicplan.planner.network.bounds import Bounds
from waicplan.planner.network.exhaustive import Exhaustive
from waicplan.planner.network.question import Question
from waicplan.planner.network.spectrum import UNTUNED
from waicplan.planner.network.trials import Aim, Rules, Trials
from waicplan.planner.network.tuning import first_placements, spread
from waicplan.planner.rows import KnownRows
from waicplan.planner.search import Search
from waicplan.planner.task import MARGIN, Solution, Task, covering
from waicplan.verdict.check import judge

_Device = TypeVar("_Device", Sensor, AccessPoint)

# In the steps that `Trials` counts.
_ANNEALING_STEPS = 50_000
_ANNEALING_STEPS_A_PAIR = 12  # of sensor and access point, where that comes to more
_MOST_ANNEALING_STEPS = 1_000_000
_RESTARTS, _RESTART_STEPS = 3, 75_000  # the steps of all of them together
_PROVING_STEPS = 20_000  # for the cost
_LAST_STEPS = 8_000  # for the other aims, and for the cause
_SMALL_CASE_STEPS = 100_000
_SMALL_CASE_SITES = 24


def networked(task: Task, covered: Solution) -> Solution:
    """`covered` answers the task for coverage alone, and has a placement."""
    question = Question(task)
    if evident := causes.evident_causes(question):
        return Solution("infeasible", findings=evident)
    if any(case.least_outside_mw.any() for case in question.cases):
        covered = _covering_under_interferers(question)
        if covered.chosen is None:
            proven = covered.status == "infeasible"
            return covered._replace(findings=[causes.interferers_cause(question)] * proven)
    bounds, trials = Bounds(question, covered), Trials(question, Rules())
    seeds, clock = count(), question.clock
    steps = _seek_cheapest(trials, bounds, covered, next(seeds))
    if not _is_settled(trials, bounds):
        bounds.raise_cost(_exhaustive(trials, bounds, _PROVING_STEPS).cheapest())
    for _ in range(min(_RESTARTS, _RESTART_STEPS // (steps + 1))):
        if clock.left_s and not _is_settled(trials, bounds):
            _seek_cheapest(trials, bounds, covered, next(seeds))
    if trials.best is None:
        if not clock.left_s and not _is_settled(trials, bounds):
            return Solution("unknown")
        eased = None if trials.refused else _eased(trials, covered)
        while not trials.best and not _is_settled(trials, bounds) and 0 < clock.left_s < math.inf:
            _seek_cheapest(trials, bounds, covered, next(seeds))  # a time limit is leave to go on looking
        if trials.best is None:
            proven = _is_settled(trials, bounds)
            return Solution(
                "infeasible" if proven else "unknown", findings=[causes.searched_cause(trials, eased, proven)]
            )
    annealing = _annealing(trials, bounds, covered, next(seeds), _MOST_ANNEALING_STEPS / 4)
    annealing.improve(trials.aims if question.widest else trials.aims[1:])
    if _open_aim(trials, bounds) or trials.standing.frequencies > 1:
        annealing.settle()
    return _finished(trials, bounds)


def _covering_under_interferers(question: Question) -> Solution:
    """With each receiver worse by what the interferers cost it on its quietest frequency."""
    least_mw: dict[int, dict[str, float]] = {}
    for case in question.cases:
        by_kind = least_mw.setdefault(id(case.layout.sensors), {})
        for point, outside_mw in zip(case.layout.access_points, case.least_outside_mw.tolist(), strict=True):
            by_kind[point.radio.air_interface] = min(
                by_kind.get(point.radio.air_interface, math.inf), outside_mw
            )

    def adjusted(layout: Layout) -> Layout:
        def deafened(device: _Device) -> _Device:
            radio = device.radio
            over_noise = least_mw[id(layout.sensors)].get(radio.air_interface, 0) / 10 ** (
                radio.noise_dbm / 10
            )
            loss_db = radio.implementation_loss_db + 10 * math.log10(1 + over_noise)
            return device._replace(radio=radio._replace(implementation_loss_db=loss_db))

        sensors = tuple(deafened(sensor) for sensor in layout.sensors)
        return replace(
            layout, sensors=sensors, access_points=tuple(deafened(p) for p in layout.access_points)
        )

    task, sites = question.task, question.sites
    search = Search(KnownRows(Coverage(task.layouts, sites, adjusted)), sites.separation_m, question.clock)
    return covering(task._replace(search=search))


def _annealing(trials: Trials, bounds: Bounds, covered: Solution, seed: int, most_steps: float) -> Annealing:
    assert covered.chosen is not None
    size = max(len(trials.question.fixed) + len(covered.chosen), bounds.groups)
    pairs = size * sum(len(case.required_db) for case in trials.cases)
    steps = min(max(_ANNEALING_STEPS, _ANNEALING_STEPS_A_PAIR * pairs), most_steps)
    return Annealing(trials, bounds, steps, seed)


def _first_plan(trials: Trials, bounds: Bounds, covered: Solution, seed: int) -> Annealing:
    assert covered.chosen is not None
    annealing = _annealing(trials, bounds, covered, seed, _MOST_ANNEALING_STEPS)
    sites = [*trials.question.fixed, *covered.chosen.tolist()]
    annealing.first_plan(first_placements(trials, sites, bounds.groups))
    return annealing


def _exhaustive(trials: Trials, bounds: Bounds, steps: float) -> Exhaustive:
    steps = _SMALL_CASE_STEPS if len(trials.question.free) <= _SMALL_CASE_SITES else steps
    return Exhaustive(trials, bounds.beside(trials.standing), steps)


def _is_settled(trials: Trials, bounds: Bounds) -> bool:
    """Whether no plan is cheaper than the best, or there is none. If the margin comes first, any will do."""
    if trials.question.widest and trials.best:
        return True
    return trials.standing.cost <= bounds.beside(trials.standing).cost


def _seek_cheapest(trials: Trials, bounds: Bounds, covered: Solution, seed: int) -> int:
    """One run of annealing from the start, which offers its plan to `trials`. Returns its steps."""
    run = trials if seed == 0 else Trials(trials.question, trials.rules)
    annealing = _first_plan(run, bounds, covered, seed)
    if not trials.question.widest:
        annealing.improve([Aim.COST])
    if run.best:
        trials.offer(run.best)
    return int(run.steps)


def _eased(full: Trials, covered: Solution) -> Trials | None:
    """A search that finds a plan once the limit on the total EIRP is left out, or interference as well."""
    limited = any(layout.overall.max_total_eirp_dbm is not None for layout in full.question.task.layouts)
    for rules in [Rules(True, False)] * limited + [Rules(False, False)]:
        eased, bounds = Trials(full.question, rules), Bounds(full.question, covered)
        _first_plan(eased, bounds, covered, 0)
        if eased.best is None:
            _exhaustive(eased, bounds, _LAST_STEPS).cheapest()
        if eased.best:
            return eased
    return None


def _open_aim(trials: Trials, bounds: Bounds) -> Aim | None:
    """The first at which the best plan has not reached its bound."""
    least = bounds.beside(trials.standing)
    return next((aim for aim in trials.aims if trials.standing.at(aim) > least.at(aim)), None)


def _finished(trials: Trials, bounds: Bounds) -> Solution:
    question = trials.question
    aim = _open_aim(trials, bounds)
    if aim and (aim is not Aim.COST or question.widest):
        aim = None if _exhaustive(trials, bounds, _LAST_STEPS).best() else _open_aim(trials, bounds)
    spread(trials)
    assert trials.best is not None
    placement, first, second = trials.best, question.task.objectives[0], question.task.objectives[1:2]
    if question.keep and not question.band.tuned_mhz:
        untuned = dict.fromkeys(placement, UNTUNED)
        placement = (
            untuned if all(judge(layout).passed for layout in question.installed(untuned)) else placement
        )
    chosen = question.chosen(placement)
    bound = (
        bounds.first_objective
        if aim is Aim.COST or (aim is Aim.MARGIN and question.widest)
        else first.of(chosen)
    )
    names = {
        Aim.COST: (second[0] if second and bound >= first.of(chosen) else first).name,
        Aim.RETUNED: "retuned",
        Aim.FREQUENCIES: "frequencies",
        Aim.MARGIN: MARGIN,
    }
    frequencies_mhz = {site: mhz for site, mhz in placement.items() if mhz != UNTUNED}
    return Solution("feasible" if aim else "optimal", chosen, bound, aim and names[aim], frequencies_mhz)
