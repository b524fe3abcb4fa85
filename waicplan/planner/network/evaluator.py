"""Trying placements quickly, and keeping the best one that `check` passes."""

import math
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.network import eirp
from waicplan.network.serving import nose_to_tail
from waicplan.planner.network.association import Association, association_of
from waicplan.planner.network.band import Placement
from waicplan.planner.network.grouping import Grouping
from waicplan.planner.network.problem import PlanningProblem
from waicplan.planner.network.scenario import Scenario
from waicplan.planner.network.spectrum import ChannelUse
from waicplan.verdict.check import Verdict, judge

ROUNDING = 1e-9  # by which the quick sums may differ from those of `check`, which has the last word
_LINKS_A_STEP = 1_500  # a trial counts one step, and one more for every so many pairs of link and site
_STEPS_A_VERDICT = 30


class Aim(Enum):
    """What makes one plan better than another."""

    COST = auto()
    RETUNED = auto()
    FREQUENCIES = auto()
    MARGIN = auto()


class Score(NamedTuple):
    """How a plan does at each `Aim`, in that order. Less is better."""

    cost: float = math.inf
    retuned: float = math.inf
    frequencies: float = math.inf
    minus_margin_db: float = math.inf

    def at(self, aim: Aim) -> float:
        """Return the figure for one aim."""
        return self[aim.value - 1]

    def with_aim(self, aim: Aim, value: float) -> "Score":
        """Return the score with another figure for one aim."""
        return self._replace(**{self._fields[aim.value - 1]: value})


class Evaluation(NamedTuple):
    """One placement in one scenario. `margins_db` is by link, and `overload` by group; over 0 is too full."""

    association: Association
    use: ChannelUse
    margins_db: Floats
    overload: Floats
    excess_eirp_db: float

    @property
    def passes(self) -> bool:
        return bool(
            not len(self.association.missing)
            and self.overload.max(initial=0) <= ROUNDING
            and self.excess_eirp_db <= ROUNDING
            and (self.margins_db >= self.association.required_db - ROUNDING).all()
        )


class Rules(NamedTuple):
    """A search with a rule left out shows whether that rule is why there is no plan."""

    interference: bool = True
    total_eirp: bool = True


class Evaluator:
    """`steps` counts the work that was done, so that searches end alike on every machine."""

    def __init__(self, problem: PlanningProblem, rules: Rules) -> None:
        self.problem, self.rules = problem, rules
        self.scenarios, self.band, self.clock = problem.scenarios, problem.band, problem.clock
        self.aims: tuple[Aim, ...] = (Aim.COST, Aim.FREQUENCIES, Aim.MARGIN)
        if problem.widest:
            self.aims = (Aim.MARGIN, Aim.COST, Aim.FREQUENCIES)
        elif problem.keep:
            self.aims = (Aim.COST, Aim.RETUNED, Aim.MARGIN, Aim.FREQUENCIES)
        self._place_in_line = np.argsort(nose_to_tail(problem.sites.points)).tolist()
        self._costs = problem.costs.tolist()
        self._last: list[Association] = []
        self._unconfirmed: list[tuple[Placement, Score]] = []
        self._checked: Placement | None = None
        self.is_strict = False
        self.steps = 0.0
        self.best: Placement | None = None
        self.score = Score()
        self.verdicts: Sequence[Verdict] = ()
        self.refused: Sequence[Verdict] = ()  # the last that passed here and yet failed `check`

    def in_line(self, sites: Iterable[int]) -> tuple[int, ...]:
        """Return the sites from nose to tail, which is how `check` orders links that are level."""
        return tuple(sorted(sites, key=self._place_in_line.__getitem__))

    def cost(self, sites: Iterable[int]) -> float:
        return sum(self._costs[site] for site in sites)

    def within_caps(self, sites: Iterable[int]) -> bool:
        chosen = [site for site in sites if site >= len(self.problem.sites.fixed)]
        return all(cap.weights[chosen].sum() <= cap.most for cap in self.problem.caps)

    def retuned(self, placement: Placement) -> int:
        tuned = self.problem.own_mhz(placement)
        if not tuned:
            return 0
        return sum(tuned.get(site, frequency) != frequency for site, frequency in placement.items())

    def associations(self, sites: Iterable[int]) -> list[Association]:
        line = self.in_line(sites)
        if not self._last or self._last[0].sites != line:
            self._last = [association_of(scenario, line) for scenario in self.scenarios]
            self.steps += 2 * self._weight()
        return self._last

    def grouping(self, sites: Iterable[int], floor_db: float) -> Grouping:
        """Return the search for groups of these sites in which no link is under `floor_db`."""
        associations = self.associations(sites)
        self.steps += self._weight()
        return Grouping(associations, floor_db, self.rules.interference)

    def evaluate(self, placement: Placement) -> list[Evaluation]:
        """Return how a placement does in each scenario."""
        associations = self.associations(placement)
        frequencies_mhz = [placement[site] for site in associations[0].sites]
        return self.evaluate_with(
            [each.scenario.spectrum.use(each.sites, frequencies_mhz) for each in associations]
        )

    def evaluate_with(self, uses: Sequence[ChannelUse]) -> list[Evaluation]:
        """Return how the last sites given to `associations` do, with these channels in each scenario."""
        self.steps += self._weight()
        return [self._evaluation(*pair) for pair in zip(self._last, uses, strict=True)]

    def score_of(self, placement: Placement, evaluations: Sequence[Evaluation]) -> Score:
        frequencies = len(set(placement.values()))
        return Score(self.cost(placement), self.retuned(placement), frequencies, -worst_db(evaluations))

    def rank(self, score: Score) -> tuple[float, ...]:
        return tuple(map(score.at, self.aims))

    def beats_best(self, score: Score) -> bool:
        return self.rank(score) < self.rank(self.score)

    def is_as_good(self, placement: Placement, score: Score) -> bool:
        evaluations = self.evaluate(placement)
        ours = self.score_of(placement, evaluations)
        return self.rank(ours) <= self.rank(score) and all(evaluation.passes for evaluation in evaluations)

    def offer(self, placement: Placement, or_equal: bool = False) -> bool:
        """Keep a placement if it passes and is better than the best so far."""
        evaluations = self.evaluate(placement)
        score = self.score_of(placement, evaluations)
        better = self.beats_best(score) or (
            or_equal and placement != self.best and self.rank(score) == self.rank(self.score)
        )
        if (
            not better
            or not self.band.permits(placement)
            or not all(evaluation.passes for evaluation in evaluations)
        ):
            return False
        if self.is_strict and not self._passes_check(placement):
            return False
        self._unconfirmed.append((dict(placement), score))
        self.best, self.score = self._unconfirmed[-1]
        return True

    def tell_of_plan(self) -> None:
        """Report the best plan as the progress, if there is one."""
        if self.best:
            self.clock.tick(f"improving on a plan with {len(self.best)} access points")

    def confirm(self) -> bool:
        """Put the best plan through `check`, and return whether it passed.

        If not, the last plan before it that passes takes its place, and the evaluator `is_strict` from then.
        """
        offered = self.best
        while self._unconfirmed and not self._passes_check(self._unconfirmed[-1][0]):
            self._unconfirmed.pop()
            self.is_strict = True
        self.best, self.score = self._unconfirmed[-1] if self._unconfirmed else (None, Score())
        return self.best is offered

    def _passes_check(self, placement: Placement) -> bool:
        if placement == self._checked:
            return True
        verdicts = [judge(layout) for layout in self.problem.installed(placement)]
        if not all(verdict.passed for verdict in verdicts):
            self.steps += _STEPS_A_VERDICT * self._weight()
            self.refused = verdicts
            return False
        self._checked, self.verdicts = dict(placement), verdicts
        return True

    def _weight(self) -> float:
        return steps_of(self.scenarios, len(self._last[0].sites))

    def _evaluation(self, association: Association, use: ChannelUse) -> Evaluation:
        interfering = use if self.rules.interference else use.silenced()
        excess_db, limit_dbm = 0.0, association.scenario.layout.overall.max_total_eirp_dbm
        if self.rules.total_eirp and limit_dbm is not None and use.apart and use.groups:
            excess_db = eirp.excess_db(association.total_eirp_dbm(use), limit_dbm)
        return Evaluation(
            association, use, association.margins_db(interfering), association.overload(use), excess_db
        )


def steps_of(scenarios: Sequence[Scenario], access_points: int) -> float:
    """Return the steps that one evaluation of so many access points counts for."""
    return sum(1 + len(scenario.required_db) * access_points / _LINKS_A_STEP for scenario in scenarios)


def worst_db(evaluations: Sequence[Evaluation]) -> float:
    """Return the least margin, rounded so that plans which differ only in the order of a sum are level."""
    return round(min(float(evaluation.margins_db.min(initial=math.inf)) for evaluation in evaluations), 6)
