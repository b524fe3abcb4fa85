"""Planning a changed layout for a bounded time, to learn whether it has a plan."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from waicplan.base.findings import InputError
from waicplan.layout.model import Layout
from waicplan.planner.clock import TrialClock
from waicplan.planner.plan import Plan, Planner

_EIRP_RULES = {"eirp-exceeded", "no-plan-total-eirp"}


class PlanTrial(NamedTuple):
    """What `plan` makes of a changed layout. `plan` has passed `check`, and is given only with "plan".

    "over-eirp" is no plan because of an EIRP limit, and "out-of-time" is no answer.
    """

    outcome: Literal["plan", "no-plan", "over-eirp", "out-of-time"]
    plan: Plan | None = None


def try_planning(
    layouts: Sequence[Layout], clock: TrialClock, max_access_points: int | None, keep: bool = False
) -> PlanTrial:
    """Run the search that `plan` would run, as far as the clock allows.

    The search is deterministic. So `plan` itself goes through the same steps, and ends with this plan or
    with a better one.
    """
    clock.tick()
    if not clock.left_s:
        return PlanTrial("out-of-time")
    try:
        planner = Planner(layouts, clock, keep)
        plan = planner.find(max_access_points)
    except InputError:  # the change has made the problem too large, for example
        return PlanTrial("no-plan")
    if plan.found and planner.is_network and not clock.left_s and not clock.had_plan_in_time:
        return PlanTrial(
            "out-of-time"
        )  # it came from a step that was cut short, which a full search may miss
    if plan.found:
        return PlanTrial("plan", plan)
    if plan.status == "unknown" and not clock.left_s:
        return PlanTrial("out-of-time")
    if any(finding.rule in _EIRP_RULES for finding in plan.findings):
        return PlanTrial("over-eirp")
    return PlanTrial("no-plan")
