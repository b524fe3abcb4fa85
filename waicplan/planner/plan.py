"""From layouts to a checked plan."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from waicplan.base.arrays import Ints
from waicplan.base.findings import Finding, refusal
from waicplan.layout.model import AccessPoint, Layout
from waicplan.planner.clock import Clock
from waicplan.planner.costs import cost_objective
from waicplan.planner.coverage import Coverage
from waicplan.planner.diagnosis import Unserved, diagnose
from waicplan.planner.fleet import installed_in, under_every_limit
from waicplan.planner.program import Cap
from waicplan.planner.rows import KnownRows
from waicplan.planner.search import NOTHING, Search
from waicplan.planner.sites import Sites
from waicplan.planner.task import Status, Task, covering
from waicplan.verdict.check import Verdict, judge
from waicplan.verdict.failures import crowded, over_eirp
from waicplan.verdict.margins import finite


class Plan(NamedTuple):
    """`cost` is that of the new access points. `verdicts` are `check`'s, one a layout, on this placement.

    Without a plan, `findings` say why, and any access points are the placement that comes nearest.
    """

    layouts: Sequence[Layout]
    status: Status
    cost: float | None = None
    lower_bound: float | None = None
    verdicts: Sequence[Verdict] = ()
    unserved: Sequence[Unserved] = ()
    findings: Sequence[Finding] = ()
    max_access_points: int | None = None
    unproven: str | None = None

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def all_findings(self) -> tuple[Finding, ...]:
        """Why there is no plan, then the warnings and notes on the placement, or else on the layouts."""
        checked = (finding for each in self.verdicts or self.layouts for finding in each.findings)
        return (*self.findings, *dict.fromkeys(finding for finding in checked if finding.severity != "error"))

    @property
    def access_points(self) -> tuple[AccessPoint, ...]:
        return self.verdicts[0].layout.access_points if self.verdicts else ()

    @property
    def worst_margin_db(self) -> float | None:
        worst_db = min((verdict.margins.margin_db.min() for verdict in self.verdicts), default=-math.inf)
        return finite(worst_db)


class Planner:
    """Answers several questions about one fleet, each building on what the last one learnt."""

    def __init__(self, layouts: Sequence[Layout], clock: Clock) -> None:
        if not layouts:
            raise refusal("empty-input", "there is no layout to plan", hint="give at least one")
        self.layouts = layouts
        self.sites = Sites(layouts)
        self.search = Search(KnownRows(Coverage(layouts, self.sites)), self.sites.separation_m, clock)
        self.required_db = self.search.coverage.required_db

    def plan(self, max_access_points: int | None = None) -> Plan:
        """Least cost and then the largest worst margin; or, for a given count, the other way round."""
        if max_access_points is not None and max_access_points < 1:
            raise refusal(
                "out-of-range", f"the most access points is {max_access_points}", hint="allow 1 or more"
            )
        plan = Plan(self.layouts, "infeasible", max_access_points=max_access_points)
        if faults := self.faults():
            return plan._replace(findings=faults)
        objective = cost_objective(self.sites.costs, self.layouts[0].planning.mounts)
        caps = self.caps(max_access_points)
        task = Task(self.layouts, self.search, [objective], caps, max_access_points is not None, NOTHING)
        too_loud = list(over_eirp(replace(self.layouts[0], access_points=tuple(self.sites.too_loud))))
        self.search.clock.tick("looking for a first plan")
        solution = covering(task)
        if solution.status == "infeasible":
            findings, unserved, nearest = diagnose(task, max_access_points)
            verdicts = () if nearest is None else self.verdicts(nearest)
            return plan._replace(findings=[*too_loud, *findings], unserved=unserved, verdicts=verdicts)
        if solution.chosen is None:
            message, hint = "no plan was found or ruled out in the time given", "raise --time-limit"
            return plan._replace(
                status="unknown", findings=[Finding("no-plan-in-time", message, self.layouts[0].source, hint)]
            )
        verdicts = self.verdicts(solution.chosen)
        if not all(verdict.passed for verdict in verdicts):
            raise RuntimeError("the plan that was found does not pass check")
        cost = objective.of(solution.chosen)
        return plan._replace(
            status=solution.status,
            cost=cost,
            lower_bound=min(solution.bound, cost),
            unproven=solution.unproven,
            verdicts=verdicts,
            findings=[finding._replace(rule="mount-skipped") for finding in too_loud],
        )

    def caps(self, max_access_points: int | None) -> list[Cap]:
        """The one on the count, if any, comes last."""
        if max_access_points is None:
            return []
        return [Cap(self.search.count.weights, max_access_points - len(self.sites.fixed))]

    def installed(self, chosen: Ints) -> list[Layout]:
        points = self.sites.installed(chosen)
        return [installed_in(layout, points, layout is self.layouts[0]) for layout in self.layouts]

    def verdicts(self, chosen: Ints) -> list[Verdict]:
        return list(map(judge, self.installed(chosen)))

    def faults(self) -> list[Finding]:
        """What no choice of sites can mend: a sensor or fixed access point that breaks a limit."""
        fixed = tuple(under_every_limit(self.sites.points[site], self.layouts) for site in self.sites.fixed)
        overall = self.layouts[0].overall._replace(min_separation_m=self.sites.separation_m)
        faults = list(crowded(replace(self.layouts[0], access_points=fixed, overall=overall)))
        for layout in self.layouts:
            faults += over_eirp(replace(layout, access_points=fixed))
        return list(dict.fromkeys(faults))
