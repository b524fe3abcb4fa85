"""What a plan's access points are there for, as text and as JSON."""

from typing import Any

from waicplan.base.wording import counted, some
from waicplan.layout.settings import SETTINGS
from waicplan.planner.cost_drivers import CostDriver, cost_drivers
from waicplan.planner.plan import Plan
from waicplan.report.text.terminal import Screen
from waicplan.verdict.batteries import required_years

_MOST_LINES = 6


def as_records(plan: Plan) -> list[dict[str, Any]]:
    return [
        driver._asdict() | {"requirements": _own_requirements(plan, driver)} for driver in cost_drivers(plan)
    ]


def render(screen: Screen, plan: Plan) -> None:
    """Show a line for each reason. A plan with one access point needs none."""
    total, drivers = len(plan.access_points), cost_drivers(plan)
    if total < 2:
        return
    screen.line()
    screen.paragraph("What the access points are for:")
    for driver in drivers[:_MOST_LINES]:
        screen.paragraph(f"- {len(driver.access_points)} of {total} {_purpose(plan, driver)}.", indent="  ")
    if rest := sum(len(driver.access_points) for driver in drivers[_MOST_LINES:]):
        screen.paragraph(f"- The other {rest} are listed by --format json.")


def network_limits(plan: Plan) -> str:
    """Return what, beside reach, can rule out a placement for these layouts, as in "load or interference"."""
    limits = ["load", "interference"]
    if any(layout.overall.max_total_eirp_dbm is not None for layout in plan.layouts):
        limits.append("total EIRP")
    if any(required_years(layout).any() for layout in plan.layouts):
        limits.append("battery life")
    return f"{', '.join(limits[:-1])} or {limits[-1]}"


def _other_purpose(plan: Plan, reason: str) -> str:
    """Return why access points are there that no sensor needs. They cannot all go, but any one could."""
    if reason == "fixed":
        return "fixed"
    aims = []
    if reason == "margin" or (plan.max_access_points is not None and not plan.keep):
        aims.append("margin")
    if reason == "network":
        aims.append(network_limits(plan))
    return f"there for {', '.join(aims)}: each sensor there has another in reach"


def _purpose(plan: Plan, driver: CostDriver) -> str:
    is_one = len(driver.access_points) == 1
    if driver.reason != "sensors":
        return f"{'is' if is_one else 'are'} {_other_purpose(plan, driver.reason)}"
    place = " and ".join(driver.compartments) or "the cabin"
    text = f"{'serves' if is_one else 'serve'} {counted(len(driver.sensors), 'sensor')} in {place}"
    if own := _own_requirements(plan, driver):
        text += " with " + ", ".join(
            f"{key} {SETTINGS[key].field.typed(value)}" for key, value in own.items()
        )
    return f"{text}: {some(driver.sensors)}"


def _own_requirements(plan: Plan, driver: CostDriver) -> dict[str, Any]:
    """Return by key the sensors' requirements that are not the layout's defaults, and any redundancy."""
    if driver.requirements is None:
        return {}
    usual = plan.layouts[0].defaults.requirements._replace(redundancy=1)
    return {
        key: setting.value_in(driver.requirements)
        for key, setting in SETTINGS.items()
        if setting.block == "requirements"
        and setting.value_in(driver.requirements) != setting.value_in(usual)
    }
