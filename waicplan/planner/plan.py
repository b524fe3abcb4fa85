"""From layouts to a checked plan."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.base.findings import Finding, refusal
from waicplan.layout.model import AccessPoint, Layout
from waicplan.network.hopping import Channels
from waicplan.planner.changes import InstallationChanges, changes, radios_not_kept, tables_not_kept
from waicplan.planner.clock import Clock
from waicplan.planner.costs import Objective, cost_objective
from waicplan.planner.coverage import Coverage
from waicplan.planner.diagnosis import diagnose
from waicplan.planner.fleet import installed_in_all, under_every_limit
from waicplan.planner.network.relevance import network_matters
from waicplan.planner.program import Cap
from waicplan.planner.rows import KnownRows
from waicplan.planner.search import NOTHING, Search
from waicplan.planner.served_by import failing_named_links, named_access_points_to_move
from waicplan.planner.shortfalls import UnservedSensor
from waicplan.planner.sites import Sites
from waicplan.planner.task import (
    MARGIN,
    NearMiss,
    Solution,
    Status,
    Task,
    cheapest_covering,
    covering,
    first_covering,
)
from waicplan.verdict.batteries import battery_faults
from waicplan.verdict.check import Verdict, judge
from waicplan.verdict.failures import crowded, over_eirp
from waicplan.verdict.margins import finite
from waicplan.verdict.network.failures import short_slots


class Plan(NamedTuple):
    """The result of planning a layout or a fleet.

    `verdicts` are those of `check` on the placement, one for each layout. `cost` is that of the new access
    points or, with `keep`, how many are in a new position. `unproven` is as in a `Solution`.

    Without a plan, `findings` say why, and any `verdicts` are of the failing placement that comes nearest.
    """

    layouts: Sequence[Layout]
    status: Status
    cost: float | None = None
    lower_bound: float | None = None
    verdicts: Sequence[Verdict] = ()
    unserved: Sequence[UnservedSensor] = ()
    findings: Sequence[Finding] = ()
    max_access_points: int | None = None
    unproven: str | None = None
    out_of_time: bool = False
    keep: bool = False
    changes: InstallationChanges | None = None

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def cost_is_final(self) -> bool:
        """Whether a longer search would end with this cost too."""
        margin_comes_first = self.max_access_points is not None and not self.keep
        is_at_bound = self.found and self.cost == self.lower_bound
        return self.status == "optimal" or (is_at_bound and not margin_comes_first)

    @property
    def all_findings(self) -> tuple[Finding, ...]:
        """The reasons for no plan, and then the warnings and notes on the placement or on the layouts."""
        tables = tables_not_kept(self.layouts, self.access_points) if self.found else ()
        checked = (finding for each in self.verdicts or self.layouts for finding in each.findings)
        return (
            *self.findings,
            *tables,
            *dict.fromkeys(finding for finding in checked if finding.severity != "error"),
        )

    @property
    def access_points(self) -> tuple[AccessPoint, ...]:
        return self.verdicts[0].layout.access_points if self.verdicts else ()

    @property
    def hopping_sequence_mhz(self) -> Channels | None:
        """The sequence that the groups hop through, or None if they do not hop through one."""
        networks = (verdict.margins.network for verdict in self.verdicts)
        return next((network.hopping_sequence_mhz for network in networks if network.hops), None)

    @property
    def states_a_sequence(self) -> bool:
        """Whether the plan gives a layout a `hopping_sequence_mhz` that it did not have."""
        pairs = zip(self.layouts, self.verdicts, strict=False)
        return any(
            old.network.hopping_sequence_mhz != new.layout.network.hopping_sequence_mhz for old, new in pairs
        )

    @property
    def loads(self) -> list[float | None]:
        """Each access point's share of its group's time, in the layout where that is highest."""
        by_layout = [verdict.margins.network.access_point_load for verdict in self.verdicts]
        loads = [load for load in by_layout if load is not None]
        if not loads:
            return [None] * len(self.access_points)
        return list(np.max(loads, axis=0).tolist())

    @property
    def worst_margin_db(self) -> float | None:
        worst_db = min((verdict.margins.margin_db.min() for verdict in self.verdicts), default=-math.inf)
        return finite(worst_db)


def least_spare_db(verdicts: Sequence[Verdict]) -> float:
    """Return the least that any sensor has over its required margin, which is negative if one fails."""
    return min(float(verdict.margins.spare_db.min()) for verdict in verdicts)


def _with_moved(layout: Layout, moved: Mapping[str, AccessPoint]) -> Layout:
    """Return the layout with the positions and radios of these access points, which are by id."""
    points = []
    for point in layout.access_points:
        new = moved.get(point.id, point)
        points.append(point._replace(position_m=new.position_m, radio=new.radio))
    return replace(layout, access_points=tuple(points))


class Planner:
    """Plans one layout or fleet. Its searches share the links that they have computed.

    With `keep`, a plan is the smallest change to the access points that are installed. An access point that a
    `served_by` names stays where it is, unless its id is in `unpinned`.
    """

    def __init__(
        self, layouts: Sequence[Layout], clock: Clock, keep: bool = False, unpinned: Collection[str] = ()
    ) -> None:
        if not layouts:
            raise refusal("empty-input", "there is no layout to plan", hint="give at least one")
        self.layouts, self.keep, self.clock = layouts, keep, clock
        self.sites = Sites(layouts, keep, unpinned)
        self.search = Search(KnownRows(Coverage(layouts, self.sites)), self.sites.separation_m, clock)
        self.required_db = self.search.coverage.required_db
        self.is_network = network_matters(layouts, self.sites)

    def plan(
        self, max_access_points: int | None = None, on_verdict: Callable[[Plan], None] = lambda _: None
    ) -> Plan:
        """Return the result of `find`, and where there is no plan, its cause and the nearest placement.

        `on_verdict` hears that there is no plan before the cause is sought.
        """
        task = self._task_if_sound(max_access_points)
        plan = self._find(max_access_points, task)
        if plan.found:
            return plan
        on_verdict(plan)
        if task is None:
            return plan
        if task.near_misses:
            placements = [self.verdicts(*miss) for miss in task.near_misses]
            placements += self._own_near_miss(max_access_points)
            return plan._replace(verdicts=max(placements, key=least_spare_db))
        if plan.status == "unknown":
            return plan
        findings, unserved, nearest = diagnose(task, max_access_points)
        verdicts = () if nearest is None else self.verdicts(nearest)
        return plan._replace(findings=[*self._too_loud(), *findings], unserved=unserved, verdicts=verdicts)

    def _own_near_miss(self, max_access_points: int | None) -> list[list[Verdict]]:
        """Return the verdict on a single layout's own access points, if they fail only for lack of margin."""
        layout, *others = self.layouts
        count = len(layout.access_points)
        if others or not count or count > (max_access_points or count):
            return []
        verdict = judge(layout)
        errors = {finding.rule for finding in verdict.findings if finding.severity == "error"}
        return [[verdict]] if errors == {"low-margin"} else []

    def find(self, max_access_points: int | None = None) -> Plan:
        """Return the plan of least cost and then largest worst margin. Given a count, the margin leads."""
        return self._find(max_access_points, self._task_if_sound(max_access_points))

    def _task_if_sound(self, max_access_points: int | None) -> Task | None:
        """Return the task, or None if there is a fault that no choice of sites can mend."""
        if max_access_points is not None and max_access_points < 1:
            raise refusal(
                "out-of-range", f"the most access points is {max_access_points}", hint="allow 1 or more"
            )
        if self.faults() or failing_named_links(self.search.coverage):
            return None
        return self.task(max_access_points)

    def _find(self, max_access_points: int | None, task: Task | None) -> Plan:
        plan = Plan(self.layouts, "infeasible", max_access_points=max_access_points, keep=self.keep)
        if task is None:
            return self._with_faults(plan)
        if self.keep and (as_installed := self._as_installed(plan)):
            return as_installed
        solution = self.solved(task)
        skipped = [finding._replace(rule="mount-skipped") for finding in self._too_loud()]
        if solution.chosen is None and solution.findings:
            return plan._replace(status=solution.status, findings=[*solution.findings, *skipped])
        if solution.status == "infeasible":
            return plan
        if solution.chosen is None:
            return plan._replace(status="unknown", findings=[self._out_of_time()])
        out_of_time = solution.status != "optimal" and not self.search.clock.left_s
        verdicts = solution.verdicts or self.verdicts(
            solution.chosen, solution.frequencies_mhz, solution.hopping_sequence_mhz
        )
        if not all(verdict.passed for verdict in verdicts):
            raise RuntimeError("the plan that was found does not pass check")
        cost, points = task.objectives[0].of(solution.chosen), verdicts[0].layout.access_points
        return plan._replace(
            status=solution.status,
            cost=cost,
            lower_bound=min(solution.bound, cost),
            unproven=solution.unproven,
            out_of_time=out_of_time,
            verdicts=verdicts,
            findings=[*skipped, *self.sites.findings, *radios_not_kept(self.layouts, points, self.keep)],
            changes=changes(self.sites.installed_before, points) if self.keep else None,
        )

    def _with_faults(self, plan: Plan) -> Plan:
        """Return the faults that rule out a plan, unless `keep` mends them by moving an access point."""
        if faults := self.faults():
            return plan._replace(findings=faults)
        names = named_access_points_to_move(self.search.coverage) if self.keep else None
        if names and (moved := self._moving_named(names, plan)):
            return moved
        return plan._replace(findings=failing_named_links(self.search.coverage, self.keep))

    def _too_loud(self) -> list[Finding]:
        """Return an error for each mount whose radio is over the EIRP limit."""
        return list(over_eirp(replace(self.layouts[0], access_points=tuple(self.sites.too_loud))))

    def solved(self, task: Task) -> Solution:
        """Solve the task for coverage alone, and then for the whole network where that matters."""
        self.clock.tick("looking for a first plan")
        if self.clock.is_trial and not self.is_network:
            return first_covering(task) if self.clock.stop_at_first_plan else cheapest_covering(task)
        if not self.is_network:
            return covering(task)
        covered = first_covering(task)
        if covered.chosen is None:
            return covered
        if self.clock.is_trial and not self.clock.left_s:
            return Solution("unknown")  # a full search would go on from another covering
        from waicplan.planner.network.solution import networked

        with self.clock.holding_back_for_remedies():
            solution = networked(task, covered)
        if solution.chosen is None and not task.near_misses:
            nearest = covering(task).chosen if self.clock.left_s and not self.clock.is_trial else None
            task.near_misses.append(NearMiss(covered.chosen if nearest is None else nearest))
        return solution

    def caps(self, max_access_points: int | None) -> list[Cap]:
        """Return the caps that every plan must keep. The one on the count, if any, comes last."""
        if max_access_points is None:
            return self.sites.quotas
        return [*self.sites.quotas, Cap(self.search.count.weights, max_access_points - len(self.sites.fixed))]

    def installed(
        self,
        chosen: Ints,
        frequencies_mhz: Mapping[int, float] | None = None,
        sequence_mhz: Channels | None = None,
    ) -> list[Layout]:
        """Return the layouts with access points on these sites, and with any hopping sequence given."""
        return installed_in_all(self.layouts, self.sites.installed(chosen, frequencies_mhz), sequence_mhz)

    def verdicts(
        self,
        chosen: Ints,
        frequencies_mhz: Mapping[int, float] | None = None,
        sequence_mhz: Channels | None = None,
    ) -> list[Verdict]:
        """Return the verdict of `check` on each layout, with access points on these sites."""
        return list(map(judge, self.installed(chosen, frequencies_mhz, sequence_mhz)))

    def faults(self) -> list[Finding]:
        """Return the errors that no choice of sites can mend: of the input, a sensor or a fixed device."""
        fixed = tuple(under_every_limit(self.sites.points[site], self.layouts) for site in self.sites.fixed)
        overall = self.layouts[0].overall._replace(min_separation_m=self.sites.separation_m)
        faults = list(crowded(replace(self.layouts[0], access_points=fixed, overall=overall)))
        for layout in self.layouts:
            faults += over_eirp(replace(layout, access_points=fixed))
            faults += short_slots(layout)
            faults += battery_faults(layout)
            faults += (finding for finding in layout.findings if finding.severity == "error")
        return list(dict.fromkeys(faults))

    def task(self, max_access_points: int | None) -> Task:
        """Return what the searches must optimise: the cost, or with `keep` the size of the change."""
        sites, caps = self.sites, self.caps(max_access_points)
        if self.keep:
            objectives = [Objective.counting("new positions", sites.is_new), self.search.count]
            if sites.quotas:
                objectives.append(Objective.counting("new radios", sites.is_added))
            margin_first, start = False, sites.standing
        else:
            objectives = [cost_objective(sites.costs, self.layouts[0].planning.mounts)]
            margin_first, start = max_access_points is not None, NOTHING
        return Task(self.layouts, self.search, objectives, caps, margin_first, start, near_misses=[])

    def _as_installed(self, plan: Plan) -> Plan | None:
        """Return the plan that changes nothing, or None if the installed access points do not pass."""
        sites, before = self.sites, self.sites.installed_before
        usable = len(sites.fixed) + len(sites.standing)
        if not before or usable < len(before) or usable > (plan.max_access_points or usable):
            return None
        verdicts = self.verdicts(sites.standing)
        rules = {finding.rule for verdict in verdicts for finding in verdict.findings if not finding.accepted}
        if "several-sequences" in rules or not all(verdict.passed for verdict in verdicts):
            return None
        return plan._replace(
            status="optimal",
            cost=0.0,
            lower_bound=0.0,
            verdicts=verdicts,
            findings=sites.findings,
            changes=changes(before, verdicts[0].layout.access_points),
        )

    def _moving_named(self, names: set[str], plan: Plan) -> Plan | None:
        """Move the named access points to where the best covering has them, and plan the rest.

        Return None if no covering exists even so. The result is optimal only if it is as good as that
        covering.
        """
        clock, most = self.search.clock, plan.max_access_points
        unpinned = Planner(self.layouts, clock, keep=True, unpinned=names)
        covered = covering(unpinned.task(most))
        if covered.chosen is None:
            if covered.status == "unknown":
                return plan._replace(status="unknown", findings=[self._out_of_time()])
            return None
        moved = {point.id: point for point in unpinned.sites.installed(covered.chosen) if point.id in names}
        planner = Planner([_with_moved(layout, moved) for layout in self.layouts], clock, keep=True)
        rest = (planner.find(most) if clock.is_trial else planner.plan(most))._replace(layouts=self.layouts)
        if rest.cost is None:
            return rest._replace(status="unknown")
        cost = rest.cost + len(moved)
        covered_db = unpinned.search.rows.achieved_db(covered.chosen).min()
        short_of = {
            "new positions": cost > covered.bound,
            "count": len(rest.access_points) > len(covered.chosen) + len(unpinned.sites.fixed),
            MARGIN: (rest.worst_margin_db or 0) < covered_db - 1e-9,
        }
        unproven = next((name for name, short in short_of.items() if short), covered.unproven)
        return rest._replace(
            status="feasible" if unproven else "optimal",
            cost=cost,
            lower_bound=covered.bound,
            unproven=unproven,
            changes=changes(self.sites.installed_before, rest.access_points),
        )

    def _out_of_time(self) -> Finding:
        hint = "let it run for longer" if self.search.clock.interrupted else "raise --time-limit"
        message = "no plan was found or ruled out in the time given"
        return Finding("no-plan-in-time", message, self.layouts[0].source, hint)
