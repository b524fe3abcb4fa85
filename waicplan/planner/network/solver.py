"""From the best covering to the best plan with one hopping sequence.

The covering is a relaxation, so it bounds every plan, and it is the plan wherever some choice of frequencies
carries it. Otherwise two searches take turns: annealing looks for a good plan, and the exhaustive search for
a cheaper one or for the proof that there is none.
"""

from functools import cached_property
from itertools import count

from waicplan.base.findings import Finding
from waicplan.planner.network import causes
from waicplan.planner.network.annealing import Annealing
from waicplan.planner.network.band import Placement, tuned_only
from waicplan.planner.network.bounds import Bounds, fewest_groups
from waicplan.planner.network.covering import covering_under_interferers, interfered_covering
from waicplan.planner.network.evaluator import Aim, Evaluator, Rules
from waicplan.planner.network.exhaustive import Exhaustive
from waicplan.planner.network.problem import PlanningProblem
from waicplan.planner.network.spectrum import UNTUNED
from waicplan.planner.network.tuning import first_placements, spread
from waicplan.planner.task import MARGIN, Solution, Status
from waicplan.verdict.check import judge

# The efforts, in the steps that `Evaluator` counts.
_ROUNDS = 5
_ROUNDS_WITH_NO_PLAN = 2
_FIRST_PROVING_STEPS = 4_000  # before any annealing
_PROVING_STEPS = 30_000  # in each round
_ANNEALING_STEPS = 15_000  # in each round
_ANNEALING_STEPS_AN_AIM = 4_000  # at each aim after the cost
_PROVING_STEPS_AN_AIM = 2_500
_SETTLING_STEPS = 1_500
_CAUSE_STEPS = 8_000

# A large plan gets one round, with more annealing for each pair of sensor and access point.
_USUAL_PAIRS = 16_000
_ANNEALING_STEPS_A_PAIR = 12
_MOST_ANNEALING_STEPS = 1_000_000
_SHARE_FOR_AN_AIM = 1 / 8

# With few sites, the exhaustive search is given the steps to finish.
_SMALL_CASE_SITES = 24
_SMALL_CASE_STEPS = 100_000

# With few access points, it can most often find and prove the widest margin, so it gets more steps for that.
_FEW_ACCESS_POINTS = 8
_PROVING_STEPS_WITH_FEW = 20_000


class Solver:
    """The searches for one problem. `covered` has any placement that gives every sensor its links.

    If it has `causes`, they prove that there is no plan, and nothing else may be asked of it.
    """

    def __init__(self, problem: PlanningProblem, covered: Solution) -> None:
        self._problem, self._clock = problem, problem.clock
        self._seeds, self._groups = count(), fewest_groups(problem)
        self._evaluator = Evaluator(problem, Rules())
        self._evaluator.is_strict = self._clock.stop_at_first_plan  # which must be a real one
        self._is_optimal = self._has_sought_cause = False
        self._eased_search: Evaluator | None = None
        self.causes: list[Finding] = causes.evident_causes(problem)
        if self.causes:
            return
        self._covered = interfered_covering(problem)
        if self._covered.status == "infeasible":
            self._covered = covered
            self.causes = [self._interference_cause()]
            return
        if self._covered.chosen is None:
            self._covered = covered._replace(status="feasible", unproven=problem.task.objectives[0].name)
        self.bounds = Bounds(problem, self._covered)

    @property
    def cost(self) -> float:
        """The best plan's cost in the units of `PlanningProblem.costs`, or infinity if there is none."""
        return self._evaluator.score.cost

    @property
    def is_settled(self) -> bool:
        """Whether no plan is cheaper than the best, or there is none. If the margin is first, any will do."""
        if self._problem.widest and self._evaluator.best:
            return True
        return self.cost <= self.bounds.beside(self._evaluator.score).cost

    @property
    def may_lack_offsets(self) -> bool:
        """Whether a sequence with more channel offsets could give a cheaper plan."""
        best, offsets = self._evaluator.best, len(self._problem.sequence.channels_mhz)
        return not self.is_settled and (best is None or len(set(best.values())) >= offsets)

    def search(self) -> None:
        """Seek the cheapest plan with a fixed effort.

        Later rounds seldom find a first plan, and are there for the proof. So they are left out where there
        is no plan, where the plan is large, and where this hopping sequence can prove nothing.
        """
        for start in self._starts(self._evaluator):
            self._evaluator.offer(start)
        self._exhaustive = Exhaustive(self._evaluator, self.bounds.beside(self._evaluator.score))
        self._prove(self._proving_steps(_FIRST_PROVING_STEPS))
        for number in range(_ROUNDS):
            self._round(0 if self._is_small else _PROVING_STEPS)
            is_hopeless = self._evaluator.best is None and number + 1 >= _ROUNDS_WITH_NO_PLAN
            if is_hopeless or self._extra_steps or not self._problem.has_widest_spacing:
                break

    def search_further(self) -> None:
        """Seek the cheapest plan for one more round. Each plan that is found goes through `check` at once."""
        self._evaluator.is_strict = True
        self._round(_PROVING_STEPS)

    def finish(self) -> None:
        """Take the best plan as far as it goes at the other aims, and put it through `check`."""
        evaluator = self._evaluator
        was_strict = evaluator.is_strict
        if evaluator.best:
            self._improve_other_aims()
        if not evaluator.confirm() and not was_strict:
            # The searches took a plan for granted that fails, so they may have passed over good ones.
            self._is_optimal = False
            self.search()
            self.finish()
        elif evaluator.best is None and self._clock.left_s:
            # This is done now, as a further search may use up the time.
            self._eased_search, self._has_sought_cause = self._eased(), True

    def solution(self) -> Solution:
        """Return the best plan with what is proven of it, or else why there is none."""
        problem, evaluator = self._problem, self._evaluator
        if evaluator.best is None:
            return self._no_plan()
        placement = self._untuned_if_possible(evaluator.best)
        chosen, aim = problem.chosen(placement), self._open_aim()
        first, *others = problem.task.objectives
        bound = first.of(chosen)
        if aim is Aim.COST or (aim is Aim.MARGIN and problem.widest):
            bound = self.bounds.first_objective
        names = {
            Aim.COST: first.name,
            Aim.RETUNED: "retuned",
            Aim.FREQUENCIES: "frequencies",
            Aim.MARGIN: MARGIN,
        }
        if others and bound >= first.of(chosen):
            names[Aim.COST] = others[0].name
        status: Status = "feasible" if aim else "optimal"
        verdicts = evaluator.verdicts if placement is evaluator.best else ()
        return Solution(
            status,
            chosen,
            bound,
            aim and names[aim],
            tuned_only(placement),
            problem.sequence.stated_mhz,
            verdicts=verdicts,
        )

    @property
    def _is_small(self) -> bool:
        return len(self._problem.free) <= _SMALL_CASE_SITES

    @cached_property
    def _extra_steps(self) -> float:
        """The steps of annealing that a large plan gets beyond the usual."""
        assert self._covered.chosen is not None
        size = max(len(self._problem.fixed) + len(self._covered.chosen), self._groups)
        pairs = size * sum(len(scenario.required_db) for scenario in self._problem.scenarios)
        return _ANNEALING_STEPS_A_PAIR * pairs if pairs > _USUAL_PAIRS else 0

    def _proving_steps(self, usual: float) -> float:
        return _SMALL_CASE_STEPS if self._is_small else usual

    def _starts(self, evaluator: Evaluator) -> list[Placement]:
        assert self._covered.chosen is not None
        sites = [*self._problem.fixed, *self._covered.chosen.tolist()]
        return list(first_placements(evaluator, sites, self._groups))

    def _annealing(self, evaluator: Evaluator, bounds: Bounds, steps: float) -> Annealing:
        return Annealing(evaluator, bounds, min(steps, _MOST_ANNEALING_STEPS), next(self._seeds))

    def _round(self, proving_steps: float) -> None:
        """Anneal from the start, and then go on with the exhaustive search."""
        if self.is_settled or not self._clock.left_s:
            return
        run = Evaluator(self._problem, Rules())
        run.is_strict = self._evaluator.is_strict
        annealing = self._annealing(run, self.bounds, _ANNEALING_STEPS + self._extra_steps)
        annealing.first_plan(self._starts(run))
        if not self._problem.widest:
            annealing.improve(Aim.COST)
        self._evaluator.refused = run.refused or self._evaluator.refused
        if run.best:
            self._evaluator.offer(run.best)
        self._prove(proving_steps)

    def _prove(self, steps: float) -> None:
        self._evaluator.tell_of_plan()
        if not self.is_settled and self._clock.left_s:
            self.bounds.raise_cost(self._exhaustive.cheapest(steps))

    def _improve_other_aims(self) -> None:
        evaluator, bounds = self._evaluator, self.bounds
        extra_steps = _SHARE_FOR_AN_AIM * min(self._extra_steps, _MOST_ANNEALING_STEPS)
        self._is_optimal = False
        evaluator.tell_of_plan()
        for aim in evaluator.aims:
            if aim is Aim.COST and not self._problem.widest:
                continue
            if aim is Aim.FREQUENCIES and evaluator.aims[:2] == (Aim.COST, aim):
                self._rule_out_fewer_frequencies()
            self._annealing(evaluator, bounds, _ANNEALING_STEPS_AN_AIM + extra_steps).improve(aim)
        if self._open_aim() or evaluator.score.frequencies > 1:
            self._annealing(evaluator, bounds, _SETTLING_STEPS + extra_steps).settle()
        if self._open_aim() and self.is_settled and self._clock.left_s:
            exhaustive = Exhaustive(evaluator, bounds.beside(evaluator.score))
            has_few = len(evaluator.best or ()) <= _FEW_ACCESS_POINTS
            steps = _PROVING_STEPS_WITH_FEW if has_few else _PROVING_STEPS_AN_AIM
            self._is_optimal = exhaustive.best(self._proving_steps(steps))
        spread(evaluator)

    def _rule_out_fewer_frequencies(self) -> None:
        evaluator = self._evaluator
        least = self.bounds.beside(evaluator.score)
        if evaluator.score.frequencies <= least.frequencies or not self._clock.left_s:
            return
        if Exhaustive(evaluator, least).fewest_frequencies(_PROVING_STEPS_AN_AIM):
            self.bounds.raise_frequencies(evaluator.score)

    def _open_aim(self) -> Aim | None:
        """Return the first aim at which the best plan is not proven to be the best."""
        score = self._evaluator.score
        least = self.bounds.beside(score)
        for aim in self._evaluator.aims:
            if score.at(aim) > least.at(aim) and not self._is_optimal:
                return aim
        return None

    def _untuned_if_possible(self, placement: Placement) -> Placement:
        """Return the placement with no frequencies, if it changes a layout that has none and passes so."""
        problem, untuned = self._problem, dict.fromkeys(placement, UNTUNED)
        has_none = problem.keep and not problem.band.tuned_mhz and not problem.sequence.is_stated
        if has_none and all(judge(layout).passed for layout in problem.installed(untuned)):
            return untuned
        return placement

    def _no_plan(self) -> Solution:
        if not self.is_settled and not self._has_sought_cause and not causes.short_batteries(self._evaluator):
            return Solution("unknown")
        cause = causes.searched_cause(self._evaluator, self._eased_search, self.is_settled)
        return Solution("infeasible" if self.is_settled else "unknown", findings=[cause])

    def _interference_cause(self) -> Finding:
        """Return why there is no covering under the least interference."""
        if covering_under_interferers(self._problem).status == "infeasible":
            return causes.interferers_cause(self._problem)
        return causes.searched_cause(self._evaluator, self._eased(), proven=True)

    def _eased(self) -> Evaluator | None:
        """Return a search that finds a plan with no limit on the total EIRP, or else no interference."""
        if self._evaluator.refused:
            return None
        rules_to_try = [Rules(interference=False, total_eirp=False)]
        if any(layout.overall.max_total_eirp_dbm is not None for layout in self._problem.task.layouts):
            rules_to_try.insert(0, Rules(total_eirp=False))
        for rules in rules_to_try:
            eased, bounds = Evaluator(self._problem, rules), Bounds(self._problem, Solution("unknown"))
            annealing = self._annealing(eased, bounds, _ANNEALING_STEPS + self._extra_steps)
            annealing.first_plan(self._starts(eased))
            if eased.best is None:
                Exhaustive(eased, bounds.beside(eased.score)).cheapest(self._proving_steps(_CAUSE_STEPS))
            if eased.best:
                return eased
        return None
