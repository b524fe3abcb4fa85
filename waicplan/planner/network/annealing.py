"""Finding good plans by simulated annealing. It proves nothing."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from waicplan.planner.network.band import Placement
from waicplan.planner.network.bounds import Bounds
from waicplan.planner.network.evaluator import ROUNDING, Aim, Evaluation, Evaluator, Score, worst_db
from waicplan.planner.network.moves import Moves

# A placement's faults are added up in dB, and these are the rates of exchange.
_MOST_SHORT_DB = 15.0
_MISSING_LINK_DB = 30.0
_FULL_GROUP_DB = 200.0
_EIRP_WEIGHT = 20.0

_HEAT = 1.0  # a change is taken if it makes the faults worse by about this share, over the access points
_PATIENCE = 60  # changes that bring nothing, for each access point, before a search gives up
_STARTS = 3
_WIDER_DB = 0.25
_FRUITLESS_ADDITIONS = 4
_SITES_TRIED = 12
_SETTLING_PASSES = 3
_SHARE_AT_TROUBLE = 0.8  # of the changes; the others are made near any sensor
_SHARE_OF_DOUBLE_MOVES = 0.25


class _State(NamedTuple):
    faults: float
    placement: Placement
    evaluations: Sequence[Evaluation]


class Annealing:
    """`limits` arguments hold the most that a placement may have at each aim."""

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
        states: list[_State] = []
        for start in filter(evaluator.band.permits, starts):
            if not evaluator.best and (not states or evaluator.clock.left_s):
                states.append(self._state(start, Score()))
                evaluator.offer(start)
        if evaluator.best or not states:
            return
        states.sort(key=lambda state: state.faults)
        state, record, fruitless = states[0], math.inf, 0
        while self._going and fruitless < _FRUITLESS_ADDITIONS:
            evaluator.clock.tick(f"looking for a plan with {len(state.placement)} access points")
            if len(state.placement) >= self._least.frequencies:
                limits = Score(cost=evaluator.cost(state.placement))
                state = self._mended(state.placement, limits, 0.25 * (1 + fruitless))
                if evaluator.best:
                    return
            record, fruitless = (state.faults, 0) if state.faults < 0.9 * record else (record, fruitless + 1)
            state = self._grown(state)

    def improve(self, aims: Iterable[Aim]) -> None:
        """Take each aim in turn as far as it goes, and give up nothing at the earlier ones."""
        evaluator = self._evaluator
        for aim in aims:
            place = evaluator.aims.index(aim)
            while self._going and evaluator.best and evaluator.score.at(aim) > self._least.at(aim):
                evaluator.clock.tick(f"improving on a plan with {len(evaluator.best)} access points")
                held = (
                    value if Aim(n + 1) in evaluator.aims[:place] else math.inf
                    for n, value in enumerate(evaluator.score)
                )
                before = evaluator.score
                self._improve(aim, evaluator.best, Score(*held))
                if evaluator.score == before:
                    break

    def settle(self) -> None:
        """Give the access points that do not decide the worst margin what margin there is for nothing."""
        evaluator, placement = self._evaluator, self._evaluator.best
        if placement is None or not self._going:
            return
        limits, tension = evaluator.score, _tension(evaluator.evaluate(placement))
        for place in [*range(len(placement))] * _SETTLING_PASSES:
            site = evaluator.in_line(placement)[place]
            for moved in self._moves.nudged(placement, site) if self._going else ():
                if self._allowed(moved, limits):
                    state = self._state(moved, limits)
                    if not state.faults and _tension(state.evaluations) < tension:
                        placement, tension = moved, _tension(state.evaluations)
        evaluator.offer(placement, or_equal=True)

    def _improve(self, aim: Aim, placement: Placement, limits: Score) -> None:
        evaluator, moves = self._evaluator, self._moves
        if aim is Aim.MARGIN:
            self._widen(placement, limits)
            return
        starts = {Aim.COST: moves.cheaper, Aim.RETUNED: moves.restored, Aim.FREQUENCIES: moves.merged}[aim]
        limits = limits._replace(**{Score._fields[aim.value - 1]: evaluator.score.at(aim) - 1})
        states = [
            self._state(start, limits)
            for start in starts(placement)
            if self._going and self._allowed(start, limits)
        ]
        before = evaluator.score
        for state in sorted(states, key=lambda state: state.faults)[:_STARTS]:
            self._mended(state.placement, limits, 1)
            if evaluator.score != before:
                return

    def _widen(self, placement: Placement, limits: Score) -> None:
        """Aim a little above the best worst margin so far, and raise the aim with it."""
        widest, idle = [(-self._evaluator.score.minus_margin_db, placement)], 0
        state = self._state(placement, limits := limits._replace(minus_margin_db=-widest[-1][0] - _WIDER_DB))
        while (
            self._going
            and idle < 2 * self._patience(placement)
            and -widest[-1][0] > self._least.minus_margin_db
        ):
            state, trial = self._step(state, limits)
            idle += 1
            if (
                trial
                and worst_db(trial.evaluations) > widest[-1][0]
                and not self._faults(trial.evaluations, -math.inf)
            ):
                widest.append((worst_db(trial.evaluations), trial.placement))
                limits = limits._replace(minus_margin_db=-widest[-1][0] - _WIDER_DB)
                state, idle = self._state(trial.placement, limits), 0
        for _, wider in reversed(widest[1:][-_STARTS:]):
            if self._evaluator.offer(wider):
                break

    def _mended(self, placement: Placement, limits: Score, effort: float) -> _State:
        """The least faulty placement that is met on the way from this one. One with none is offered."""
        state = best = self._state(placement, limits)
        idle = 0
        while self._going and idle < effort * self._patience(placement):
            if not state.faults:
                refused = self._evaluator.refused
                if self._evaluator.offer(state.placement) or self._evaluator.refused is refused:
                    return state
                fullest = 1 + max(evaluation.overload.max() for evaluation in state.evaluations)
                self._room = min(self._room, 0.98 * fullest)
                state = best = self._state(state.placement, limits)
            state, _ = self._step(state, limits)
            idle = 0 if state.faults < 0.99 * best.faults else idle + 1
            best = state if state.faults < best.faults else best
        return best

    def _patience(self, placement: Placement) -> float:
        """Few sites make few different changes."""
        return min(_PATIENCE, 3 * len(self._moves.free) + 10) * (len(placement) + 1)

    def _step(self, state: _State, limits: Score) -> tuple[_State, _State | None]:
        """The next state, and the one that was tried."""
        moves, trouble_m = self._moves, self._trouble_m(state, limits)
        self._evaluator.steps += 1
        may_add = self._evaluator.cost(state.placement) < limits.cost
        changed = moves.changed(state.placement, trouble_m, may_add)
        if changed and moves.draw.random() < _SHARE_OF_DOUBLE_MOVES:
            changed = moves.changed(changed, trouble_m, may_add)
        if not changed or changed == state.placement or not self._allowed(changed, limits):
            return state, None
        trial = self._state(changed, limits)
        slack = _HEAT * moves.draw.expovariate(1) / len(changed)
        return trial if trial.faults <= state.faults * (1 + slack) else state, trial

    def _grown(self, state: _State) -> _State:
        """With the one more access point that helps most, if there is room for any."""
        grown = (
            self._state(placement, Score())
            for _ in range(_SITES_TRIED)
            for placement in self._moves.added(state.placement, self._trouble_m(state, Score()))
            if self._going and self._allowed(placement, Score())
        )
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

    def _state(self, placement: Placement, limits: Score) -> _State:
        evaluations = self._evaluator.evaluate(placement)
        return _State(self._faults(evaluations, _floor_db(limits)), placement, evaluations)

    def _faults(self, evaluations: Sequence[Evaluation], floor_db: float) -> float:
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

    def _trouble_m(self, state: _State, limits: Score) -> Sequence[float]:
        """Where a sensor is that lacks margin, or a link, or airtime. Now and then it is any sensor."""
        draw = self._moves.draw
        association, use, margins_db, overload, _ = draw.choice(state.evaluations)
        crowded = np.zeros(len(association.sites), dtype=bool)
        for members, excess in zip(use.groups, overload.tolist(), strict=True):
            crowded[members] = excess > self._room - 1
        short = margins_db < np.maximum(association.required_db, _floor_db(limits))
        sensors, layout = association.sensors, association.scenario.layout
        kinds = sensors[short], sensors[crowded[association.access_points]], association.missing
        troubles = [each for each in kinds if len(each)]
        if troubles and draw.random() < _SHARE_AT_TROUBLE:
            troubled = draw.choice(troubles)
            return layout.sensors[int(troubled[draw.randrange(len(troubled))])].position_m
        return layout.sensors[draw.randrange(len(layout.sensors))].position_m


def _tension(evaluations: Sequence[Evaluation]) -> float:
    """A sum in which the least margins weigh most."""
    return sum(float(np.exp(-evaluation.margins_db).sum()) for evaluation in evaluations)


def _floor_db(limits: Score) -> float:
    """Margins in a `Score` are rounded, so one that is held may be that much lower."""
    return -limits.minus_margin_db - 4.9e-7
