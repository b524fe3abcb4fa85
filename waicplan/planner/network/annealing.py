"""Finding good plans by simulated annealing. It proves nothing."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.planner.network.band import Placement
from waicplan.planner.network.bounds import Bounds
from waicplan.planner.network.evaluator import ROUNDING, Aim, Evaluation, Evaluator, Score, worst_db
from waicplan.planner.network.moves import Moves
from waicplan.planner.network.tuning import regrouped

# A placement's faults are added up in dB, and these are the rates of exchange.
_MOST_SHORT_DB = 15.0
_MISSING_LINK_DB = 30.0
_FULL_GROUP_DB = 200.0
_EIRP_WEIGHT = 20.0

_STEPS_A_CHANGE = 2  # besides its evaluation
_HEAT = 1.0  # a change is taken if it makes the faults worse by about this share, over the access points
_PATIENCE = 60  # changes that bring nothing, for each access point, before a search gives up
_PROGRESS = 0.99  # a change brings something if it leaves less than this share of the faults
_USEFUL_ADDITION = 0.9  # the same for one more access point
_FRUITLESS_ADDITIONS = 4
_FIRST_EFFORT = 0.25  # of the patience, before an access point is added
_SITES_TRIED = 12  # for an addition
_STARTS = 3
_WIDER_DB = 0.25
_SETTLING_PASSES = 3
_ROOM_LEFT = 0.98  # of the fullest group's time, once no schedule was found for it
_SHARE_AT_TROUBLE = 0.8  # of the changes; the others are made near any sensor
_SHARE_OF_DOUBLE_MOVES = 0.25
_SHARE_REGROUPED = 0.1  # of the changes, after which the groups are made afresh


class _State(NamedTuple):
    """A placement with its faults. Those count any margin under `floor_db`."""

    faults: float
    placement: Placement
    evaluations: Sequence[Evaluation]
    floor_db: float


class Annealing:
    """One run, which stops after `most_steps`. A `limits` argument has the most allowed of each aim."""

    def __init__(self, evaluator: Evaluator, bounds: Bounds, most_steps: float, seed: int) -> None:
        self._evaluator, self._bounds, self._moves = evaluator, bounds, Moves(evaluator, seed)
        self._last_step = evaluator.steps + most_steps
        self._room = 1.0  # the share of a group's time that is used, which falls when no schedule is found

    @property
    def _least(self) -> Score:
        return self._bounds.beside(self._evaluator.score)

    @property
    def _going(self) -> bool:
        return self._evaluator.steps < self._last_step and self._evaluator.clock.left_s > 0

    def first_plan(self, starts: Iterable[Placement]) -> None:
        """Mend the best of the starts, and add access points for as long as that helps."""
        evaluator = self._evaluator
        states = [self._state(start, Score()) for start in starts if evaluator.band.permits(start)]
        for state in states:
            evaluator.offer(state.placement)
        if evaluator.best or not states:
            return
        state = min(states, key=lambda state: state.faults)
        record, fruitless = math.inf, 0
        while self._going and fruitless < _FRUITLESS_ADDITIONS:
            evaluator.clock.tick(f"looking for a plan with {len(state.placement)} access points")
            cost = evaluator.cost(state.placement)
            if len(state.placement) >= self._least.frequencies and cost >= self._least.cost:
                state = self._mended(state.placement, Score(cost=cost), _FIRST_EFFORT * (1 + fruitless))
                if evaluator.best:
                    return
            if state.faults < _USEFUL_ADDITION * record:
                record, fruitless = state.faults, 0
            else:
                fruitless += 1
            state = self._grown(state)

    def improve(self, aim: Aim) -> None:
        """Take one aim as far as it goes, and give up nothing at those before it."""
        evaluator = self._evaluator
        while self._going and evaluator.best and evaluator.score.at(aim) > self._least.at(aim):
            evaluator.tell_of_plan()
            before, limits = evaluator.score, Score()
            for earlier in evaluator.aims[: evaluator.aims.index(aim)]:
                limits = limits.with_aim(earlier, before.at(earlier))
            if aim is Aim.MARGIN:
                self._widen(evaluator.best, limits)
            else:
                self._lower(aim, evaluator.best, limits.with_aim(aim, before.at(aim) - 1))
            if evaluator.score == before:
                return

    def settle(self) -> None:
        """Give the access points that do not decide the worst margin what margin there is for nothing."""
        evaluator, placement = self._evaluator, self._evaluator.best
        if placement is None:
            return
        state = self._state(placement, evaluator.score)
        for _ in range(_SETTLING_PASSES):
            before = state
            for site in evaluator.in_line(before.placement):
                state = self._settled(state, site)
            if state is before:
                break
        evaluator.offer(state.placement, or_equal=True)

    def _settled(self, state: _State, site: int) -> _State:
        """Return the state with one access point on the site nearby that leaves the least `_tension`."""
        limits = self._evaluator.score
        for moved in self._moves.nudged(state.placement, site):
            if self._going and self._allowed(moved, limits) and self._covers(moved, _floor_db(limits)):
                trial = self._state(moved, limits)
                if not trial.faults and _tension(trial.evaluations) < _tension(state.evaluations):
                    state = trial
        return state

    def _lower(self, aim: Aim, placement: Placement, limits: Score) -> None:
        """Take one off an aim that is a count or a cost, and mend what that breaks."""
        evaluator, moves = self._evaluator, self._moves
        starts = {Aim.COST: moves.cheaper, Aim.RETUNED: moves.restored, Aim.FREQUENCIES: moves.merged}[aim]
        states = []
        for start in starts(placement):
            if self._going and self._allowed(start, limits):
                states.append(self._state(start, limits))
        before = evaluator.score
        for state in sorted(states, key=lambda state: state.faults)[:_STARTS]:
            self._mended(state.placement, limits, 1)
            if evaluator.score != before:
                return

    def _widen(self, placement: Placement, limits: Score) -> None:
        """Aim a little above the best worst margin so far, and raise the aim with it."""
        margin_db, wider = -self._evaluator.score.minus_margin_db, []
        limits = limits.with_aim(Aim.MARGIN, -margin_db - _WIDER_DB)
        state, idle = self._state(placement, limits), 0
        while (
            self._going and idle < 2 * self._patience(placement) and -margin_db > self._least.minus_margin_db
        ):
            state, trial = self._step(state, limits, margin_db)
            idle += 1
            if trial and worst_db(trial.evaluations) > margin_db and not self._faults(trial.evaluations):
                wider.append(trial.placement)
                margin_db = worst_db(trial.evaluations)
                limits = limits.with_aim(Aim.MARGIN, -margin_db - _WIDER_DB)
                state, idle = self._state(trial.placement, limits), 0
        for placement in reversed(wider[-_STARTS:]):
            if self._evaluator.offer(placement):
                break

    def _mended(self, placement: Placement, limits: Score, effort: float) -> _State:
        """Return the least faulty placement on the way from this one. One with no fault is offered."""
        state = best = self._state(placement, limits)
        idle = 0
        while self._going and idle < effort * self._patience(placement):
            if not state.faults:
                refused = self._evaluator.refused
                if self._evaluator.offer(state.placement) or self._evaluator.refused is refused:
                    return state
                fullest = 1 + max(evaluation.overload.max() for evaluation in state.evaluations)
                self._room = min(self._room, _ROOM_LEFT * fullest)
                state = best = self._state(state.placement, limits)
            state, _ = self._step(state, limits, _floor_db(limits))
            idle = 0 if state.faults < _PROGRESS * best.faults else idle + 1
            if state.faults < best.faults:
                best = state
        return best

    def _patience(self, placement: Placement) -> float:
        """Return how many changes in a row may bring nothing. Few sites make few different changes."""
        return min(_PATIENCE, 3 * len(self._moves.free) + 10) * (len(placement) + 1)

    def _step(self, state: _State, limits: Score, floor_db: float) -> tuple[_State, _State | None]:
        """Return the next state, and the one that was tried.

        Most changes take some sensor out of reach of `floor_db`. They are dropped without an evaluation.
        """
        evaluator, draw = self._evaluator, self._moves.draw
        evaluator.steps += _STEPS_A_CHANGE
        changed = self._changed(state, limits)
        if not changed or changed == state.placement or not self._allowed(changed, limits):
            return state, None
        if not self._covers(changed, floor_db) and self._covers(state.placement, floor_db):
            return state, None
        if draw.random() < _SHARE_REGROUPED:
            afresh = regrouped(evaluator, changed, floor_db, limits.frequencies)
            if afresh and self._allowed(afresh, limits):
                changed = afresh
        trial = self._state(changed, limits)
        slack = _HEAT * draw.expovariate(1) / len(changed)
        if trial.faults <= state.faults * (1 + slack):
            return trial, trial
        return state, trial

    def _changed(self, state: _State, limits: Score) -> Placement | None:
        """Return the placement after one or two moves at the same trouble."""
        moves, trouble_m = self._moves, self._trouble_m(state)
        may_add = self._evaluator.cost(state.placement) < limits.cost
        changed = moves.changed(state.placement, trouble_m, may_add)
        if changed and moves.draw.random() < _SHARE_OF_DOUBLE_MOVES:
            return moves.changed(changed, trouble_m, may_add)
        return changed

    def _grown(self, state: _State) -> _State:
        """Return the state with the one more access point that helps most, if there is room for any."""
        grown = []
        for _ in range(_SITES_TRIED):
            for placement in self._moves.added(state.placement, self._trouble_m(state)):
                if self._going and self._allowed(placement, Score()):
                    grown.append(self._state(placement, Score()))
        return min(grown, key=lambda each: each.faults, default=state)

    def _allowed(self, placement: Placement, limits: Score) -> bool:
        evaluator = self._evaluator
        return (
            evaluator.cost(placement) <= limits.cost
            and len(set(placement.values())) <= limits.frequencies
            and evaluator.retuned(placement) <= limits.retuned
            and evaluator.within_caps(placement)
            and evaluator.band.permits(placement)
        )

    def _covers(self, placement: Placement, floor_db: float) -> bool:
        """Return whether every sensor has enough sites that could give it `floor_db` and its requirement."""
        for scenario in self._evaluator.scenarios:
            margins_db = scenario.best_margins_db(list(placement), self._evaluator.rules.interference)
            is_enough = margins_db >= np.maximum(scenario.required_db, floor_db) - ROUNDING
            if (is_enough.sum(axis=0) < scenario.link_counts).any():
                return False
        return True

    def _state(self, placement: Placement, limits: Score) -> _State:
        evaluations, floor_db = self._evaluator.evaluate(placement), _floor_db(limits)
        return _State(self._faults(evaluations, floor_db), placement, evaluations, floor_db)

    def _faults(self, evaluations: Sequence[Evaluation], floor_db: float = -math.inf) -> float:
        total = 0.0
        for evaluation in evaluations:
            short_db = np.maximum(evaluation.association.required_db, floor_db) - evaluation.margins_db
            over = np.maximum(evaluation.overload + (1 - self._room) - ROUNDING, 0)
            total += (
                float(np.minimum(short_db[short_db > ROUNDING], _MOST_SHORT_DB).sum())
                + _MISSING_LINK_DB * len(evaluation.association.missing)
                + _FULL_GROUP_DB * float(over @ (1 + over))
                + _EIRP_WEIGHT * max(evaluation.excess_eirp_db - ROUNDING, 0)
            )
        return total

    def _trouble_m(self, state: _State) -> Sequence[float]:
        """Return where a sensor in trouble is. Now and then it is any sensor."""
        draw = self._moves.draw
        evaluation = draw.choice(state.evaluations)
        sensors = evaluation.association.scenario.layout.sensors
        if draw.random() < _SHARE_AT_TROUBLE and (troubles := self._troubles(evaluation, state.floor_db)):
            troubled = draw.choice(troubles)
            return sensors[int(troubled[draw.randrange(len(troubled))])].position_m
        return draw.choice(sensors).position_m

    def _troubles(self, evaluation: Evaluation, floor_db: float) -> list[Ints]:
        """Return any sensors that lack margin, any that lack airtime, and any that lack a link."""
        association, use, margins_db, overload, _ = evaluation
        is_crowded = np.zeros(len(association.sites), dtype=bool)
        for members, excess in zip(use.groups, overload.tolist(), strict=True):
            is_crowded[members] = excess > self._room - 1
        short = association.sensors[margins_db < np.maximum(association.required_db, floor_db)]
        crowded = association.sensors[is_crowded[association.access_points]]
        return [sensors for sensors in (short, crowded, association.missing) if len(sensors)]


def _tension(evaluations: Sequence[Evaluation]) -> float:
    """Return the sum of exp(-margin) over the links, in which the least margins weigh most."""
    return sum(float(np.exp(-evaluation.margins_db).sum()) for evaluation in evaluations)


def _floor_db(limits: Score) -> float:
    """Return the margin to hold. Those in a `Score` are rounded, so it may be that much lower."""
    return -limits.minus_margin_db - 4.9e-7
