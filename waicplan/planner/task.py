"""What a search is asked for, what it answers, and the answer where coverage is all that counts."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.base.findings import Finding
from waicplan.layout.model import Layout
from waicplan.planner.centring import centred
from waicplan.planner.costs import Objective
from waicplan.planner.program import Cap
from waicplan.planner.search import Search
from waicplan.verdict.check import Verdict

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
MARGIN = "margin"


class NearMiss(NamedTuple):
    """A placement that fails: its sites, their frequencies by site, and any hopping sequence to state."""

    chosen: Ints
    frequencies_mhz: Mapping[int, float] | None = None
    hopping_sequence_mhz: tuple[float, ...] | None = None


class Task(NamedTuple):
    """What a search is asked for: within the `caps`, the least of each objective in turn, then the margin.

    With `margin_first`, the largest worst margin comes before the objectives. `start` is a placement to begin
    from. A search that finds no plan adds the placements that came nearest to `near_misses`.
    """

    layouts: Sequence[Layout]
    search: Search
    objectives: Sequence[Objective]
    caps: Sequence[Cap]
    margin_first: bool
    start: Ints
    near_misses: list[NearMiss]

    @property
    def keeps(self) -> bool:
        """Whether it asks for the smallest change to what is installed."""
        return self.objectives[0].name != "cost"


class Solution(NamedTuple):
    """What a search answers. No plan has less of the first objective than `bound`.

    `frequencies_mhz` are by site. For a plan that is only feasible, `unproven` names the first objective that
    may not be at its best, or is `MARGIN`. Where there is no plan, `findings` say why, if coverage is not the
    cause.
    """

    status: Status
    chosen: Ints | None = None
    bound: float = 0.0
    unproven: str | None = None
    frequencies_mhz: Mapping[int, float] = {}
    hopping_sequence_mhz: tuple[float, ...] | None = None  # that the layouts must state
    findings: Sequence[Finding] = ()
    verdicts: Sequence[Verdict] = ()  # of `check` on this very plan, if the search has them


def covering(task: Task) -> Solution:
    """Return the best placement that gives every sensor its links, whatever the load and interference."""
    return _widest(task) if task.margin_first else _least(task)


def cheapest_covering(task: Task) -> Solution:
    """Return a placement with the cost of `covering`'s, without seeking its margin where that comes later."""
    return _widest(task) if task.margin_first else _least(task, widen=False)


def first_covering(task: Task) -> Solution:
    """Return the first placement that is found to give every sensor its links, however dear it is."""
    search, objective = task.search, task.objectives[0]
    outcome = search.any_plan(search.coverage.required_db, task.caps, task.start, objective)
    if outcome.chosen is None:
        return Solution("infeasible" if outcome.status == "impossible" else "unknown")
    return Solution("feasible", outcome.chosen, 0.0, objective.name)


def _least(task: Task, widen: bool = True) -> Solution:
    """Minimise each objective in turn, and then, if `widen`, find the largest worst margin."""
    search, caps, chosen, bounds = task.search, list(task.caps), task.start, []
    required_db = search.coverage.required_db
    for objective in task.objectives:
        outcome = search.least(objective, required_db, caps, chosen)
        bounds.append(outcome.bound)
        if outcome.chosen is None and len(bounds) == 1:
            return Solution("infeasible" if outcome.status == "impossible" else "unknown")
        chosen = chosen if outcome.chosen is None else outcome.chosen
        if outcome.status != "solved":
            return Solution("feasible", chosen, bounds[0], objective.name)
        caps.append(objective.no_worse_than(chosen))
    if not widen:
        return Solution("feasible", chosen, bounds[0], MARGIN)
    label = f"{task.objectives[0].name} {bounds[0]:g} is proven; "
    chosen, proven = search.widen(chosen, required_db, np.zeros_like(required_db), caps, label)
    if not proven:
        return Solution("feasible", chosen, bounds[0], MARGIN)
    return Solution("optimal", centred(search.rows, chosen, caps, search.clock), bounds[0])


def _widest(task: Task) -> Solution:
    """Find the largest worst margin, and then the least cost that keeps it."""
    search, (objective,) = task.search, task.objectives
    required_db = search.coverage.required_db
    first, zero_db = search.any_plan(required_db, task.caps, task.start), np.zeros_like(required_db)
    if first.chosen is None:
        return Solution("infeasible" if first.status == "impossible" else "unknown")
    widest, proven = search.widen(first.chosen, required_db, zero_db, task.caps)
    threshold_db = np.maximum(required_db, search.score_db(widest, zero_db))
    status, chosen, bound = search.least(objective, threshold_db, task.caps, widest)
    chosen = widest if chosen is None else chosen
    if not proven or status != "solved":
        return Solution("feasible", chosen, bound, objective.name if proven else MARGIN)
    caps = [*task.caps, objective.no_worse_than(chosen)]
    return Solution("optimal", centred(search.rows, chosen, caps, search.clock), bound)
