"""`plan`, as tables and as JSON."""

import sys
from collections.abc import Sequence

from waicplan.base.findings import Finding
from waicplan.base.wording import counted, margin_text, point_text, quoted, rounded_up, some
from waicplan.layout.model import AccessPoint, Layout
from waicplan.planner.changes import Changes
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
_FEWER = {"count": "access points", "new radios": "added", "retuned": "retuned", "frequencies": "frequencies"}


def as_document(plan: Plan, trade_offs: Sequence[TradeOff] | None, remedies: RemedyReport | None) -> str:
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
    """A column that is not read may be the traffic or a requirement, which the plan then does not meet."""
    unread = (finding for finding in _warnings(plan) if finding.rule == "unread-column")
    titles = [quoted(title) for title in dict.fromkeys(name for finding in unread for name in finding.ids)]
    if titles:
        text = f"Not read in full, and so not planned for: {some(titles, _UNREAD)}. See the warnings."
        screen.paragraph(text, "Not read", STYLES["warning"])


def render(
    screen: Screen,
    plan: Plan,
    trade_offs: Sequence[TradeOff] | None,
    remedies: RemedyReport | None,
    show_all: bool,
    interrupted: bool,
) -> None:
    """All that follows the headline."""
    first = plan.layouts[0]
    if plan.found:
        screen.paragraph(_claim(plan, interrupted))
        _unread_columns(screen, plan)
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
        screen.paragraph("No mounts are given, so the sites are along the ceiling's centre line.")
    errors = [finding for finding in plan.findings if finding.severity == "error"]
    most_lines = _FINDING_LINES_BESIDE_REMEDIES if remedies and remedies.remedies else _FINDING_LINES
    check_table.findings(screen, errors, sys.maxsize if show_all else most_lines)
    if remedies:
        remedies_report.render(screen, plan, remedies, show_all)
    if plan.found and not plan.keep:
        cost_drivers_report.render(screen, plan)
    if plan.changes and not plan.changes.none:
        _changes(screen, plan.changes, first)
    if plan.verdicts and not plan.found:
        _nearest(screen, plan, show_all)
    elif plan.verdicts:
        _placement(screen, plan, show_all)
    if plan.unserved:
        _unserved(screen, plan, show_all)
    if trade_offs:
        _trade_offs(screen, trade_offs)


def _claim(plan: Plan, interrupted: bool) -> str:
    count, margin = counted(len(plan.access_points), "access point"), margin_text(plan.worst_margin_db)
    if plan.changes and plan.changes.none and not plan.states_a_sequence:
        return f"Nothing needs to change: it passes check with its {count}. Worst margin {margin} dB."
    if plan.changes:
        counts = (f"{len(group):,} {name}" for name, group in plan.changes.once_each().items() if group)
        text, within = f"{count}: {', '.join(counts)}.", "for so small a change"
    else:
        fixed = sum(point.fixed for point in plan.access_points)
        text = count + f" ({fixed} fixed, at no cost)" * bool(fixed)
        text += f", cost {plan.cost:.12g}, lower bound {plan.lower_bound:.12g}."
        within = "at that cost" if plan.max_access_points is None else f"for at most {plan.max_access_points}"
    text += f" Worst margin {margin} dB"
    if plan.status == "optimal":
        return f"{text}, within {MARGIN_TOLERANCE_DB} dB of the best {within}. It passes check."
    ending = "Interrupted" if interrupted else "Time ran out" if plan.out_of_time else "The search has ended"
    return f"{text}. It passes check. {ending}: {_still_open(plan)}."


def _still_open(plan: Plan) -> str:
    if plan.max_access_points is not None and not plan.keep and plan.unproven in (MARGIN, "cost"):
        return "a wider margin may exist" if plan.unproven == MARGIN else "only a lower cost may exist"
    proven = "the fewest in a new position" if plan.keep else "the cost"
    if plan.unproven == MARGIN:
        return (
            f"{'the smallest change' if plan.keep else proven} is proven, and only the margin is still open"
        )
    if plan.unproven in _FEWER:
        return f"{proven} is proven, but a plan with fewer {_FEWER[plan.unproven]} may exist"
    if plan.keep:
        return f"a smaller change may exist, with no fewer than {plan.lower_bound:g} in a new position"
    return "a cheaper plan may exist"


def _changes(screen: Screen, changes: Changes, layout: Layout) -> None:
    def place(point: AccessPoint | None) -> str:
        tuning = f" {point.frequency_mhz:g} MHz" if point and point.frequency_mhz else ""
        return point_text(point.position_m) + tuning if point else ""

    cells = [
        [name, change.id, place(change.before), place(change.after)]
        + [
            layout.cabin.describe_point(point.position_m)
            for point in [change.after or change.before]
            if point
        ]
        for name, group in changes.once_each().items()
        for change in group
        if name != "kept"
    ]
    screen.line()
    screen.table(Rows(("Change", "Access point", "From", "To", "Near"), "lllll", cells))
    if changes.kept:
        screen.paragraph(f"Kept: {some([change.id for change in changes.kept], _KEPT)}")


def _nearest(screen: Screen, plan: Plan, show_all: bool) -> None:
    screen.line()
    screen.paragraph(
        f"The nearest placement has {counted(len(plan.access_points), 'access point')}, and fails (worst "
        f"margin {margin_text(plan.worst_margin_db)} dB). --nearest FILE draws it, and --all lists it."
    )
    if show_all:
        _placement(screen, plan, show_all)


def _placement(screen: Screen, plan: Plan, show_all: bool) -> None:
    tightest = min(plan.verdicts, key=lambda verdict: verdict.margins.spare_db.min())
    margins = tightest.margins
    if len(margins.budgets) > 1:
        screen.paragraph(summary.channel_line(margins))
    if batteries := reserves.battery_line(margins):
        screen.paragraph(batteries)
    screen.line()
    if len(plan.verdicts) > 1:
        cells = [[v.path, summary.outcome(v), margin_text(v.margins.worst_margin_db)] for v in plan.verdicts]
        screen.table(Rows(("Layout", "Result", "Worst dB"), "llr", cells))
        screen.line()
        screen.paragraph(f"In {tightest.path}, which is the tightest:")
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
    screen.table(
        Rows(
            ("Unserved sensor", "Cause", "Lacks dB", "Best site" * any(row[3] for row in cells)),
            "llrl",
            cells,
        )
    )
    check_table.more(screen, len(plan.unserved) - len(shown), "unserved")


def _trade_off_cells(row: TradeOff) -> list[str]:
    notes = []
    if row.obstacle == "placement":
        notes.append("too few for the links")
    elif row.obstacle and (row.obstacle == "network" or row.tx_power_dbm is None):
        notes.append("load or interference")
    if not row.within_eirp:
        notes.append("over the EIRP limit")
    if not row.proven:
        notes.append("not proven")
    power = ["none", ""]
    if row.tx_power_dbm is not None:
        power = [f"{row.tx_power_dbm:z.2f}", f"{row.power_change_db:+z.2f}"]
    result = "ok" if row.passed else "FAIL"
    return [str(row.access_points), margin_text(row.worst_margin_db), result, *power, ", ".join(notes)]


def _trade_offs(screen: Screen, trade_offs: Sequence[TradeOff]) -> None:
    screen.line()
    headers = ("Access points", "Worst dB", "Result", "Lowest tx dBm", "Change dB", "")
    screen.table(Rows(headers, "rrlrrl", list(map(_trade_off_cells, trade_offs))))
    screen.paragraph(
        "The lowest power passes with every device's power changed by the same amount.", style="dim"
    )
