"""From layouts to a checked plan."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.base.findings import Finding, refusal
from waicplan.layout.model import AccessPoint, Layout
from waicplan.planner.coverage import Coverage
from waicplan.planner.diagnosis import Unserved, diagnose
from waicplan.planner.fleet import under_every_limit
from waicplan.planner.program import Clock, Outcome
from waicplan.planner.search import Caps, Search
from waicplan.planner.sites import Sites
from waicplan.verdict.check import Verdict, judge
from waicplan.verdict.failures import crowded, over_eirp
from waicplan.verdict.margins import finite

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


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
        self.search = Search(Coverage(layouts, self.sites), self.sites.separation_m, clock)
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
        caps = self.caps(max_access_points)
        too_loud = list(over_eirp(replace(self.layouts[0], access_points=tuple(self.sites.too_loud))))
        outcome = self._cheapest() if max_access_points is None else self._widest(caps)
        if outcome.status == "impossible":
            findings, unserved, nearest = diagnose(self.search, caps, self.layouts[0].source)
            verdicts = () if nearest is None else self.verdicts(nearest)
            return plan._replace(findings=[*too_loud, *findings], unserved=unserved, verdicts=verdicts)
        if outcome.chosen is None:
            message, hint = "no plan was found or ruled out in the time given", "raise --time-limit"
            return plan._replace(
                status="unknown", findings=[Finding("no-plan-in-time", message, self.layouts[0].source, hint)]
            )
        verdicts = self.verdicts(outcome.chosen)
        if not all(verdict.passed for verdict in verdicts):
            raise RuntimeError("the plan that was found does not pass check")
        cost = self._cost(outcome.chosen)
        bound = cost if outcome.status == "solved" else min(round(outcome.bound, 6), cost)
        status: Status = "optimal" if outcome.status == "solved" else "feasible"
        skipped = [finding._replace(rule="mount-skipped") for finding in too_loud]
        return plan._replace(status=status, cost=cost, lower_bound=bound, verdicts=verdicts, findings=skipped)

    def caps(self, max_access_points: int | None) -> Caps:
        return Caps() if max_access_points is None else Caps(number=max_access_points - len(self.sites.fixed))

    def verdicts(self, chosen: Ints) -> list[Verdict]:
        points = self.sites.installed(chosen)
        return [judge(replace(layout, access_points=points)) for layout in self.layouts]

    def faults(self) -> list[Finding]:
        """What no choice of sites can mend: a sensor or fixed access point that breaks a limit."""
        fixed = tuple(under_every_limit(self.sites.points[site], self.layouts) for site in self.sites.fixed)
        faults = list(
            crowded(replace(self.layouts[0], access_points=fixed, min_separation_m=self.sites.separation_m))
        )
        for layout in self.layouts:
            faults += over_eirp(replace(layout, access_points=fixed))
        return list(dict.fromkeys(faults))

    def _cost(self, chosen: Ints) -> float:
        return round(math.fsum(self.sites.costs[chosen]), 9)

    def _cheapest(self) -> Outcome:
        outcome = self.search.cheapest(self.required_db, Caps())
        if outcome.status != "solved" or outcome.chosen is None:
            return outcome
        cost = self._cost(outcome.chosen)
        chosen, proven = self.search.widen(
            outcome.chosen, self.required_db, np.zeros_like(self.required_db), Caps(cost)
        )
        return Outcome("solved" if proven else "stopped", chosen, cost)

    def _widest(self, caps: Caps) -> Outcome:
        start, zero_db = self.search.any_plan(self.required_db, caps), np.zeros_like(self.required_db)
        if start.chosen is None:
            return start
        chosen, proven = self.search.widen(start.chosen, self.required_db, zero_db, caps)
        threshold_db = np.maximum(self.required_db, self.search.score_db(chosen, zero_db))
        cheapest = self.search.cheapest(threshold_db, caps)
        return (
            cheapest if proven and cheapest.status == "solved" else Outcome("stopped", chosen, cheapest.bound)
        )
