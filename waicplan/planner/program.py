"""One integer program, on HiGHS."""

import math
import threading
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.planner.clock import Clock

_TICK_S = 0.05
_WHOLE = 1e-7  # a value this near a whole number is one
_OPTIONS: dict[str, object] = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.5,  # costs are whole
    "mip_feasibility_tolerance": 1e-8,
    "mip_pscost_minreliable": 0,  # strong branching costs more here than it saves
}


class Cap(NamedTuple):
    """A limit on a placement: its sites' `weights`, which are whole numbers, add up to `most` or less."""

    weights: Floats
    most: float

    def among(self, sites: Ints) -> "Cap":
        return Cap(self.weights[sites], self.most)


class CoveringProgram(NamedTuple):
    """A set multicover: minimise costs @ x, with covers @ x >= demand, cliques @ x <= 1 and the caps.

    x is 0 or 1 for each site. `covers` has shape (rows, sites), and `cliques` has shape (cliques, sites).
    """

    covers: Bools
    demand: Ints
    cliques: Bools
    costs: Floats
    caps: Sequence[Cap]


class ProgramResult(NamedTuple):
    """What the solver found. `shares` is x, with shape (sites,). No solution costs less than `bound`."""

    status: Literal["solved", "impossible", "stopped"]
    shares: Floats | None = None
    bound: float = 0.0

    @property
    def is_whole(self) -> bool:
        return self.shares is not None and bool((abs(self.shares - self.shares.round()) < _WHOLE).all())


def relaxed(program: CoveringProgram, clock: Clock) -> ProgramResult:
    """Return the optimum of the linear relaxation, in which x may be anywhere from 0 to 1."""
    return _solve(program, clock, whole=False)


def exact(program: CoveringProgram, clock: Clock, enough: float = -math.inf) -> ProgramResult:
    """Return the integer optimum, or the first solution that costs no more than `enough`."""
    return _solve(program, clock, whole=True, enough=enough)


def _solve(program: CoveringProgram, clock: Clock, whole: bool, enough: float = -math.inf) -> ProgramResult:
    if (program.covers.sum(axis=1) < program.demand).any() or any(cap.most < 0 for cap in program.caps):
        return ProgramResult("impossible")
    if not len(program.demand):
        return ProgramResult("solved", np.zeros(len(program.costs)))
    if not clock.left_s:
        return ProgramResult("stopped")
    import highspy

    highs = _model(highspy, program, whole)
    _checked(highs.setOptionValue("objective_target", enough + 0.5))
    _run(highs, clock)
    return _result(highspy, highs, whole)


def _result(highspy: Any, highs: Any, whole: bool) -> ProgramResult:
    """Return what HiGHS has found, with its bound rounded up to a whole number, as all costs are."""
    status, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):  # every column is bounded
        return ProgramResult("impossible")
    solved = status in (statuses.kOptimal, statuses.kObjectiveTarget)
    if not solved and status not in (statuses.kTimeLimit, statuses.kInterrupt):
        raise RuntimeError(f"HiGHS ended with {highs.modelStatusToString(status)}")
    bound = 0.0
    if whole:
        bound = info.mip_dual_bound
    elif solved:
        bound = info.objective_function_value
    bound = math.ceil(bound - 1e-3 - 1e-9 * bound) if 0 < bound < math.inf else 0
    if whole and status == statuses.kOptimal:
        bound = round(info.objective_function_value)
    found = info.primal_solution_status == int(highspy.kSolutionStatusFeasible)
    if solved and not found:
        raise RuntimeError("HiGHS ended without a solution")
    shares = np.array(highs.getSolution().col_value) if found else None
    return ProgramResult("solved" if solved else "stopped", shares, bound)


def _checked(status: Any) -> None:
    if status.name == "kError":
        raise RuntimeError("HiGHS refused the program")


def _model(highspy: Any, program: CoveringProgram, whole: bool) -> Any:
    """Return a HiGHS model of the program, whose variables are integers if `whole`."""
    highs = highspy.Highs()
    for option, value in _OPTIONS.items():
        _checked(highs.setOptionValue(option, value))
    count = len(program.costs)
    columns = np.arange(count, dtype=np.int32)
    _checked(highs.addVars(count, np.zeros(count), np.ones(count)))
    _checked(highs.changeColsCost(count, columns, program.costs))
    if whole:
        _checked(highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8)))
    rows, entries = np.nonzero(np.vstack([program.covers, program.cliques]))
    lower = np.concatenate([program.demand, np.full(len(program.cliques), -np.inf)])
    upper = np.concatenate([np.full(len(program.demand), np.inf), np.ones(len(program.cliques))])
    starts = np.searchsorted(rows, np.arange(len(lower))).astype(np.int32)
    entries, ones = entries.astype(np.int32), np.ones(len(rows))
    _checked(highs.addRows(len(lower), lower, upper, len(rows), starts, entries, ones))
    for weights, most in program.caps:
        used = columns[weights > 0]
        _checked(highs.addRow(-np.inf, most, len(used), used, weights[used]))
    return highs


def _run(highs: Any, clock: Clock) -> None:
    """Solve in a thread, so that this one can show progress and hear Ctrl-C.

    The thread is our own, as highspy's allows one solve at a time in the whole process.
    """
    stop, statuses = threading.Event(), []

    def listen(event: Any) -> None:
        if stop.is_set():
            event.interrupt()

    for callback in (highs.cbSimplexInterrupt, highs.cbMipInterrupt):
        callback.subscribe(listen)
    _checked(highs.setOptionValue("time_limit", clock.limit_left_s))
    solver = threading.Thread(target=lambda: statuses.append(highs.run()))
    solver.start()
    try:
        while solver.is_alive() and clock.left_s:
            clock.tick()
            solver.join(_TICK_S)
    finally:
        stop.set()
        solver.join()
    if not statuses:
        raise RuntimeError("HiGHS failed")
    _checked(statuses[0])
