"""One integer program, on HiGHS."""

import math
import time
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import refusal

_TICK_S = 0.2


class Clock:
    """The time limit, and where progress goes."""

    def __init__(self, limit_s: float | None = None, progress: Callable[[str], None] | None = None) -> None:
        if limit_s is not None and not limit_s >= 0:
            raise refusal("out-of-range", f"the time limit is {limit_s:g} s", hint="give 0 or more seconds")
        self._deadline = math.inf if limit_s is None else time.monotonic() + limit_s
        self._progress = progress
        self._doing = ""

    @property
    def left_s(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    def tick(self, doing: str = "") -> None:
        self._doing = doing or self._doing
        if self._progress:
            self._progress(self._doing)


class Program(NamedTuple):
    """Choose columns of least cost: `demand` of each row of `covers`, and at most one of each clique.

    With `any_will_do`, the first solution within `max_cost` and `max_count` ends the search.
    """

    covers: Bools
    demand: Ints
    cliques: Bools
    costs: Floats
    max_cost: float
    max_count: float
    any_will_do: bool


class Outcome(NamedTuple):
    status: Literal["solved", "impossible", "stopped"]
    chosen: Ints | None = None
    bound: float = 0.0


def solve(program: Program, clock: Clock) -> Outcome:
    if (program.covers.sum(axis=1) < program.demand).any() or program.max_count < 0:
        return Outcome("impossible")
    if not len(program.demand):
        return Outcome("solved", np.zeros(0, dtype=np.intp))
    import highspy

    unit = program.costs[program.costs > 0].min(initial=program.costs.max() or 1.0)  # tolerances are absolute
    highs = _model(highspy, program, unit)
    statuses, columns = highspy.HighsModelStatus, len(program.costs)
    bound = 0.0
    # In a long, narrow cabin the linear relaxation is usually whole already, and far quicker.
    for whole in (False, True):
        if not clock.left_s:
            break
        if whole:
            highs.changeColsIntegrality(
                columns, np.arange(columns, dtype=np.int32), np.ones(columns, np.uint8)
            )
        _run(highs, clock)
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == statuses.kInfeasible:
            return Outcome("impossible")
        if status not in (statuses.kOptimal, statuses.kTimeLimit):
            raise RuntimeError(f"HiGHS ended with {highs.modelStatusToString(status)}")
        if whole or status == statuses.kOptimal:
            bound = max(bound, unit * (info.mip_dual_bound if whole else info.objective_function_value))
        values = np.array(highs.getSolution().col_value)
        if info.primal_solution_status == 2 and np.abs(values - values.round()).max() < 1e-5:
            return Outcome(
                "solved" if status == statuses.kOptimal else "stopped", np.flatnonzero(values > 0.5), bound
            )
    return Outcome("stopped", None, bound)


def _model(highspy: Any, program: Program, unit: float) -> Any:
    highs = highspy.Highs()
    gap = math.inf if program.any_will_do else 0.0
    options = {
        "output_flag": False,
        "mip_rel_gap": gap,
        "mip_abs_gap": 1e-7,
        "mip_feasibility_tolerance": 1e-8,
    }
    for option, value in options.items():
        highs.setOptionValue(option, value)
    count = len(program.costs)
    columns = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, columns, program.costs / unit)
    rows, entries = np.nonzero(np.vstack([program.covers, program.cliques]))
    lower = np.concatenate([program.demand, np.zeros(len(program.cliques))])
    upper = np.concatenate([np.full(len(program.demand), np.inf), np.ones(len(program.cliques))])
    starts = np.searchsorted(rows, np.arange(len(lower))).astype(np.int32)
    highs.addRows(len(lower), lower, upper, len(rows), starts, entries.astype(np.int32), np.ones(len(rows)))
    for limit, weights in (
        (program.max_cost / unit, program.costs / unit),
        (program.max_count, np.ones(count)),
    ):
        if limit < math.inf:
            highs.addRow(-np.inf, limit + 1e-7, count, columns, weights)
    return highs


def _run(highs: Any, clock: Clock) -> None:
    """Solve in a thread, so that this one can show progress and hear Ctrl-C."""
    highs.setOptionValue("time_limit", highs.getRunTime() + clock.left_s)
    highs.HandleUserInterrupt = True
    solver = highs.startSolve()
    try:
        while solver.is_alive():
            clock.tick()
            solver.join(_TICK_S)
    except BaseException:
        highs.cancelSolve()
        solver.join()
        raise
