"""`plan`, as tables and as JSON."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

from waicplan.base.findings import Finding
from waicplan.base.wording import counted, margin_text, point_text, quoted, rounded_up, some
from waicplan.layout.model import AccessPoint, Layout
from waicplan.planner.changes import InstallationChanges
from waicplan.planner.plan import Plan
from waicplan.planner.remedies import RemedyReport
from waicplan.planner.search import MARGIN_TOLERANCE_DB
from waicplan.planner.task import MARGIN
from waicplan.planner.trade_off import TradeOff
from waicplan.report.content import records, reserves, summary
from waicplan.report.content.summary import Rows
from waicplan.report.formats import as_json
from waicplan.report.text import check_table, cost_drivers_report, remedies_report
from waicplan.report.text.terminal import STYLES, Screen

_UNSERVED = 10
_FINDING_LINES, _FINDING_LINES_BESIDE_REMEDIES = 28, 14
_KEPT = 12
_UNREAD = 10
_NETWORK_LIMIT = "a network limit"
_FEWER = {
    "count": "access points",
    "new radios": "new radios",
    "retuned": "changes of frequency",
    "frequencies": "frequencies",
}


class PlanReport(NamedTuple):
    """All that one run of `plan` has to say. `remedies` and `trade_offs` are None if they were not sought."""

    plan: Plan
    remedies: RemedyReport | None
    trade_offs: Sequence[TradeOff] | None
    interrupted: bool


def as_document(report: PlanReport) -> str:
    """Return the text of `plan --format json`."""
    plan, remedies, trade_offs, _ = report
    first = plan.layouts[0]
    worst_db = [verdict.margins.worst_margin_db for verdict in plan.verdicts] or [None] * len(plan.layouts)
    fields = {
        "status": plan.status,
        "cost": plan.cost,
        "lower_bound": plan.lower_bound,
        "unproven": plan.unproven,
        "worst_margin_db": records.rounded(plan.worst_margin_db),
        "access_points": [
            records.access_point_record(point, first) | {"load": records.load(load)}
            for point, load in zip(plan.access_points, plan.loads, strict=True)
        ],
        "hopping_sequence_mhz": plan.hopping_sequence_mhz,
        "battery_life_years": reserves.shortest_life_years(plan.verdicts),
        "unserved": list(map(records.unserved_record, plan.unserved)),
        "changes": plan.changes and plan.changes.records(),
        "cost_drivers": cost_drivers_report.as_records(plan),
        **remedies_report.as_fields(remedies or RemedyReport()),
        "mounts_from": first.path,
        "layouts": [
            {
                "path": layout.path,
                "worst_margin_db": records.rounded(margin_db),
                **records.inputs_record(layout),
            }
            for layout, margin_db in zip(plan.layouts, worst_db, strict=True)
        ],
        "findings": list(map(records.finding_record, plan.all_findings)),
    }
    if trade_offs is not None:
        fields["trade_off"] = [
            row._replace(worst_margin_db=records.rounded(row.worst_margin_db))._asdict() for row in trade_offs
        ]
    return as_json.document(fields)


def headline(screen: Screen, plan: Plan) -> None:
    word = "PLAN" if plan.found else "NO PLAN"
    subject = summary.title(plan.layouts[0]) if len(plan.layouts) == 1 else f"a fleet of {len(plan.layouts)}"
    text = f"{word}  {subject}: {plan.status}"
    if plan.found and (warnings := _warnings(plan)):
        text += f", with {counted(len(warnings), 'warning')}"
    screen.paragraph(text, word, STYLES["PASS" if plan.found else "FAIL"])


def _warnings(plan: Plan) -> list[Finding]:
    return [finding for finding in plan.all_findings if finding.standing == "warning"]


def _unread_columns(screen: Screen, plan: Plan) -> None:
    """Name the columns that were not read, as one may hold traffic or a requirement that the plan misses."""
    unread = [finding for finding in _warnings(plan) if finding.rule == "unread-column"]
    titles = list(dict.fromkeys(quoted(title) for finding in unread for title in finding.ids))
    if titles:
        text = f"Not read in full, and so not planned for: {some(titles, _UNREAD)}. See the warnings."
        screen.paragraph(text, "Not read", STYLES["warning"])


def render(screen: Screen, report: PlanReport, show_all: bool) -> None:
    """Show all that follows the headline."""
    plan = report.plan
    if plan.found:
        screen.paragraph(_claim(plan, report.interrupted))
        _unread_columns(screen, plan)
    _premises(screen, plan)
    if plan.found:
        _found_plan(screen, plan, show_all)
    else:
        _no_plan(screen, plan, report.remedies or RemedyReport(), show_all)
    if report.trade_offs:
        _trade_offs(screen, plan, report.trade_offs)


def _premises(screen: Screen, plan: Plan) -> None:
    """Show what the result rests on, beyond the layout as it is saved."""
    first = plan.layouts[0]
    if plan.states_a_sequence and plan.hopping_sequence_mhz:
        channels = ", ".join(f"{each:g}" for each in plan.hopping_sequence_mhz)
        screen.paragraph(f"Every radio must hop through network.hopping_sequence_mhz: [{channels}].")
    if len(plan.layouts) > 1:
        screen.paragraph(
            f"Mounts and new radios are those of {first.path}. "
            "Every layout's keep-outs and fixed access points count."
        )
    check_table.what_if(screen, first.overrides)
    if first.planning.mounts[0].source is first.cabin.source and not (plan.changes and plan.changes.none):
        screen.paragraph("With no planning.mounts, access points may go on the ceiling's centre line.")


def _found_plan(screen: Screen, plan: Plan, show_all: bool) -> None:
    if not plan.keep:
        cost_drivers_report.render(screen, plan)
    if plan.changes and not plan.changes.none:
        _changes(screen, plan.changes, plan.layouts[0])
    _placement(screen, plan, show_all)


def _no_plan(screen: Screen, plan: Plan, remedies: RemedyReport, show_all: bool) -> None:
    errors = [finding for finding in plan.findings if finding.severity == "error"]
    most_lines = _FINDING_LINES_BESIDE_REMEDIES if remedies.remedies else _FINDING_LINES
    check_table.findings(screen, errors, sys.maxsize if show_all else most_lines)
    remedies_report.render(screen, plan, remedies, show_all)
    if plan.verdicts:
        _nearest(screen, plan, show_all)
    if plan.unserved:
        _unserved(screen, plan, show_all)


def _claim(plan: Plan, interrupted: bool) -> str:
    """Return the paragraph that sums a plan up: its size, its margin, and what is proven about it."""
    count, margin = counted(len(plan.access_points), "access point"), margin_text(plan.worst_margin_db)
    if plan.changes and plan.changes.none and not plan.states_a_sequence:
        return f"Nothing needs to change: it passes check with its {count}. Worst margin {margin} dB."
    text = f"{count}{_cost_text(plan)}. Worst margin {margin} dB. It passes check."
    if plan.status == "optimal":
        return f"{text} {_proven_text(plan)}"
    if interrupted:
        return f"{text} Interrupted: {_still_open(plan)}."
    if plan.out_of_time:
        return f"{text} Time ran out: {_still_open(plan)}."
    return f"{text} The search ended without a full proof: {_still_open(plan)}."


def _cost_text(plan: Plan) -> str:
    if plan.changes:
        counts = [f"{len(group):,} {name}" for name, group in plan.changes.once_each().items() if group]
        return f": {', '.join(counts)}"
    text = f", cost {plan.cost:.12g}, lower bound {plan.lower_bound:.12g}"
    if fixed := sum(point.fixed for point in plan.access_points):
        return f" ({fixed} fixed, at no cost){text}"
    return text


def _proven_text(plan: Plan) -> str:
    better = f"has over {MARGIN_TOLERANCE_DB} dB more margin"
    if plan.keep:
        return f"No smaller change passes, and none this small {better}."
    if plan.max_access_points is None:
        return f"No plan is cheaper, and none at this cost {better}."
    return f"No plan with at most {counted(plan.max_access_points, 'access point')} {better}."


def _still_open(plan: Plan) -> str:
    """Return a clause on what is not proven about a plan that is only feasible."""
    if plan.max_access_points is not None and not plan.keep:
        if plan.unproven == MARGIN:
            return "a plan with more margin may exist"
        if plan.unproven == "cost":
            return "the margin is proven, but a cheaper plan with that margin may exist"
    if plan.unproven == MARGIN:
        proven = "no smaller change passes" if plan.keep else "the cost is proven"
        return f"{proven}, but a plan with more margin may exist"
    if plan.unproven in _FEWER:
        proven = "no plan moves or adds fewer" if plan.keep else "the cost is proven"
        return f"{proven}, but a plan with fewer {_FEWER[plan.unproven]} may exist"
    if plan.keep and plan.lower_bound:
        least = counted(int(plan.lower_bound), "access point")
        return f"a smaller change may exist, but at least {least} must be moved or added"
    return "a smaller change may exist" if plan.keep else "a cheaper plan may exist"


def _changes(screen: Screen, changes: InstallationChanges, layout: Layout) -> None:
    cells = []
    for name, group in changes.once_each().items():
        if name == "kept":
            continue
        for change in group:
            point = change.after or change.before
            assert point
            near = layout.cabin.describe_point(point.position_m)
            cells.append([name, change.id, _place_text(change.before), _place_text(change.after), near])
    screen.line()
    screen.table(Rows(("Change", "Access point", "From", "To", "Near"), "lllll", cells))
    if changes.kept:
        screen.paragraph(f"Kept: {some([change.id for change in changes.kept], _KEPT)}")


def _place_text(point: AccessPoint | None) -> str:
    if point is None:
        return ""
    if point.frequency_mhz:
        return f"{point_text(point.position_m)} {point.frequency_mhz:g} MHz"
    return point_text(point.position_m)


def _nearest(screen: Screen, plan: Plan, show_all: bool) -> None:
    fault = f"(worst margin {margin_text(plan.worst_margin_db)} dB)"
    if all(verdict.margins.passing.all() for verdict in plan.verdicts):
        rules = []
        for verdict in plan.verdicts:
            rules += [finding.rule for finding in verdict.findings if verdict.fails_on(finding)]
        fault = f"on {some(list(dict.fromkeys(rules)))}"
    screen.line()
    screen.paragraph(
        f"The nearest placement has {counted(len(plan.access_points), 'access point')}, and fails {fault}. "
        "--nearest FILE draws it, and --all lists it."
    )
    if show_all:
        _placement(screen, plan, show_all)


def _placement(screen: Screen, plan: Plan, show_all: bool) -> None:
    """Show the access points and the tightest sensors, in the layout that has least to spare."""
    tightest = min(plan.verdicts, key=lambda verdict: verdict.margins.spare_db.min())
    margins = tightest.margins
    if len(margins.budgets) > 1:
        screen.paragraph(summary.channel_line(margins))
    if batteries := reserves.fleet_battery_line(plan.verdicts):
        screen.paragraph(batteries)
    screen.line()
    if len(plan.verdicts) > 1:
        cells = [[v.path, summary.outcome(v), margin_text(v.margins.worst_margin_db)] for v in plan.verdicts]
        screen.table(Rows(("Layout", "Result", "Worst dB"), "llr", cells))
        screen.line()
        screen.paragraph(f"The least margin to spare is in {tightest.path}:")
    check_table.placement(screen, margins, margins.duties(), show_all=True)
    if plan.found:
        check_table.sensors(screen, margins, show_all)


def _unserved(screen: Screen, plan: Plan, show_all: bool) -> None:
    shown = plan.unserved if show_all else plan.unserved[:_UNSERVED]
    cells = [
        [
            each.sensor,
            each.cause,
            "" if each.shortfall_db is None else rounded_up(each.shortfall_db),
            f"{each.best_site.id} {point_text(each.best_site.position_m)}" if each.best_site else "",
        ]
        for each in shown
    ]
    screen.line()
    site_header = "Best site" if any(each.best_site for each in shown) else ""
    screen.table(Rows(("Unserved sensor", "Cause", "Lacks dB", site_header), "llrl", cells))
    check_table.more(screen, len(plan.unserved) - len(shown), "unserved")


def _trade_off_cells(row: TradeOff) -> list[str]:
    notes = []
    if row.obstacle == "placement":
        notes.append("too few for the links")
    elif row.obstacle and (row.obstacle == "network" or row.tx_power_dbm is None):
        notes.append(_NETWORK_LIMIT)
    if not row.within_eirp:
        notes.append("over the EIRP limit")
    if not row.proven:
        notes.append("not proven")
    power = ["none", ""]
    if row.tx_power_dbm is not None:
        power = [f"{row.tx_power_dbm:z.2f}", f"{row.power_change_db:+z.2f}"]
    result = "ok" if row.passed else "FAIL"
    return [str(row.access_points), margin_text(row.worst_margin_db), result, *power, ", ".join(notes)]


def _trade_offs(screen: Screen, plan: Plan, trade_offs: Sequence[TradeOff]) -> None:
    screen.line()
    headers = ("Access points", "Worst dB", "Result", "Lowest tx dBm", "Change dB", "")
    cells = list(map(_trade_off_cells, trade_offs))
    screen.table(Rows(headers, "rrlrrl", cells))
    if any(_NETWORK_LIMIT in row[-1] for row in cells):
        screen.paragraph(f"A network limit is {cost_drivers_report.network_limits(plan)}.", style="dim")
    if not all(row.proven for row in trade_offs):
        screen.paragraph(
            "Not proven: the row is the best that was found, and a better may exist.", style="dim"
        )
    screen.paragraph(
        "Change dB is how far every device's power can fall, or must rise, for the row to pass.", style="dim"
    )
