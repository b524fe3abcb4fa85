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
from waicplan.planner.network.tuning import first_placements, keep_frequencies_of_moved, spread
from waicplan.planner.rows import KnownRows
from waicplan.planner.search import Search
from waicplan.planner.task import MARGIN, Solution, Task, covering
from waicplan.verdict.check import judge

_Device = TypeVar("_Device", Sensor, AccessPoint)

# In the steps that `Trials` counts.
_ANNEALING_STEPS = 50_000
_ANNEALING_STEPS_A_PAIR = 12  # of sensor and access point, where that comes to more
_MOST_ANNEALING_STEPS = 1_000_000
_EXHAUSTIVE_STEPS = 8_000
_SMALL_CASE_STEPS = 150_000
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
    cheapest = _search(trials, bounds, covered)
    if trials.best is None:
        if not cheapest and not question.clock.left_s:
            return Solution("unknown")
        cause = causes.searched_cause(trials, _eased(trials, bounds, covered), cheapest)
        for seed in count(1):  # a time limit is leave to go on looking
            if cheapest or trials.best or not 0 < question.clock.left_s < math.inf:
                break
            cheapest = _search(trials, bounds, covered, seed)
        if trials.best is None:
            return Solution("infeasible" if cheapest else "unknown", findings=[cause])
    return _finished(trials, bounds, cheapest)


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


def _annealing(trials: Trials, bounds: Bounds, covered: Solution, seed: int = 0) -> Annealing:
    """After its search for a first plan."""
    assert covered.chosen is not None
    question = trials.question
    sites = [*question.fixed, *covered.chosen.tolist()]
    pairs = max(len(sites), bounds.groups) * sum(len(case.required_db) for case in question.cases)
    steps = min(max(_ANNEALING_STEPS, _ANNEALING_STEPS_A_PAIR * pairs), _MOST_ANNEALING_STEPS)
    annealing = Annealing(trials, bounds, steps, seed)
    annealing.first_plan(first_placements(trials, sites, bounds.groups))
    return annealing


def _exhaustive(trials: Trials, bounds: Bounds) -> Exhaustive:
    steps = _SMALL_CASE_STEPS if len(trials.question.free) <= _SMALL_CASE_SITES else _EXHAUSTIVE_STEPS
    return Exhaustive(trials, bounds.beside(trials.standing), steps)


def _search(trials: Trials, bounds: Bounds, covered: Solution, seed: int = 0) -> bool:
    """Says whether no plan is cheaper than the best; with no best, that is whether there is none at all."""
    annealing = _annealing(trials, bounds, covered, seed)
    annealing.improve()
    if _open_aim(trials, bounds) is not None or len(set((trials.best or {}).values())) > 1:
        annealing.settle()
    if trials.best and trials.question.widest:
        return False
    if trials.standing.cost <= bounds.beside(trials.standing).cost:
        return True
    return _exhaustive(trials, bounds).run(cheaper_only=True)


def _eased(full: Trials, bounds: Bounds, covered: Solution) -> Trials | None:
    """A search that finds a plan once the limit on the total EIRP is left out, or interference as well."""
    limited = any(layout.overall.max_total_eirp_dbm is not None for layout in full.question.task.layouts)
    for rules in [Rules(True, False)] * limited + [Rules(False, False)] if not full.refused else []:
        eased = Trials(full.question, rules)
        _annealing(eased, bounds, covered)
        if eased.best is None:
            _exhaustive(eased, bounds).run(cheaper_only=True)
        if eased.best:
            return eased
    return None


def _open_aim(trials: Trials, bounds: Bounds, cheapest: bool = False) -> Aim | None:
    """The first at which the best plan has not reached its bound."""
    least = bounds.beside(trials.standing)
    open_aims = (aim for aim in trials.aims if trials.standing.at(aim) > least.at(aim))
    return next((aim for aim in open_aims if aim is not Aim.COST or not cheapest), None)


def _finished(trials: Trials, bounds: Bounds, cheapest: bool) -> Solution:
    question = trials.question
    aim = _open_aim(trials, bounds, cheapest)
    if aim and (cheapest or question.widest):
        aim = (
            None
            if _exhaustive(trials, bounds).run(cheaper_only=False)
            else _open_aim(trials, bounds, cheapest)
        )
    spread(trials)
    if question.keep:
        keep_frequencies_of_moved(trials)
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
