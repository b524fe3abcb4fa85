"""What the readable reports say about a verdict, before any of them formats it."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from waicplan.base.findings import Finding
from waicplan.base.wording import counted, margin_text, percent, shortfall_text, some
from waicplan.layout.model import Layout
from waicplan.verdict.check import Refused, Result, Verdict
from waicplan.verdict.duties import Duty
from waicplan.verdict.margins import Margins
from waicplan.version import __version__

if TYPE_CHECKING:
    from waicplan.verdict.baseline import Comparison, Shift

NO_CHANGE = "Nothing was added, removed, moved or loosened, and no margin was lost."

_BAR_CELLS = 20
_COUNTED_AS_FAILING = ("low-margin", "too-few-access-points", "incompatible-radios")


class Rows(NamedTuple):
    """A table of text. `align` has an l or an r for each column."""

    headers: Sequence[str]
    align: str
    cells: Sequence[Sequence[str]]


def outcome(result: Result) -> str:
    return "REFUSED" if isinstance(result, Refused) else "PASS" if result.passed else "FAIL"


def title(layout: Layout) -> str:
    return f"{layout.path} ({layout.name})" if layout.name else layout.path


def headline(verdict: Verdict) -> str:
    margins, sensors = verdict.margins, verdict.layout.sensors
    failing = int((~margins.passing).sum())
    state = (
        f"{failing:,} of {counted(len(sensors), 'sensor')} failing"
        if failing
        else f"{counted(len(sensors), 'sensor')} served"
    )
    text = f"{state} with {counted(len(verdict.layout.access_points), 'access point')}"
    if margins.worst_margin_db is not None:
        text += f"; worst margin {margin_text(margins.worst_margin_db)} dB"
    if count := len(accepted(verdict)):
        text += f"; {counted(count, 'warning')} accepted"
    rules = dict.fromkeys(finding.rule for finding in verdict.findings if verdict.fails_on(finding))
    if others := [rule for rule in rules if rule not in _COUNTED_AS_FAILING]:
        text += f"; {'it also' if failing else 'but it'} fails on {', '.join(others)}"
    return text + "."


def accepted(verdict: Verdict) -> list[Finding]:
    return [finding for finding in verdict.findings if finding.accepted]


def pairings(margins: Margins) -> int:
    """Of a path loss and a delay model, in the cabin and the compartments."""
    return len({channel.model for budget in margins.budgets for channel in budget.channels})


def channel_line(margins: Margins) -> str:
    worst = margins.model_of(int(margins.spare_db.argmin())).name
    count = pairings(margins)
    return f"Path loss / delay: {worst}" + (f" binds, of {count} pairings." if count > 1 else ".")


def stamp(layout: Layout, digits: int = 64) -> str:
    return f"waicplan {__version__}, inputs sha256 {layout.inputs_sha256[:digits]}"


def capacity_line(margins: Margins) -> str:
    layout, network = margins.layout, margins.network
    if not layout.has_traffic or not network.groups:
        return f"Capacity was not checked: there is no {'access point' if layout.has_traffic else 'traffic'}."
    highest = percent(max(group.load or 0.0 for group in network.groups))
    load = f"the highest load is {highest}, of {layout.overall.max_load * 100:g}% allowed"
    found = network.schedule is not None and network.schedule.found
    return f"{'A schedule carries all the traffic' if found else 'There is no schedule'}; {load}."


def group_rows(margins: Margins) -> Rows:
    """The access points that take turns. A bar is full at `max_load`. No rows, unless there is a network."""
    layout, network, cells = margins.layout, margins.network, []
    for group in network.groups if layout.has_traffic or len(network.groups) > 1 else ():
        points = [layout.access_points[index].id for index in group.access_points]
        row = [
            f"{group.frequency_mhz:g}" if group.frequency_mhz else "any",
            some(points, 2),
            f"{group.eirp_dbm:z.2f}",
        ]
        if group.load is not None:
            filled = min(math.ceil(group.load / layout.overall.max_load * _BAR_CELLS - 1e-6), _BAR_CELLS)
            row += [
                percent(group.load),
                f"[{'#' * filled:.<{_BAR_CELLS}}{'>' if network.is_overloaded(group) else ']'}",
            ]
        cells.append(row)
    columns = 5 if layout.has_traffic else 3
    return Rows(("Group MHz", "Access points", "EIRP dBm", "Load", "")[:columns], "llrrl"[:columns], cells)


def access_point_rows(layout: Layout, duties: Sequence[Duty]) -> Rows:
    tuned = any(point.frequency_mhz for point in layout.access_points)
    cells = [
        [
            duty.access_point.id + " (fixed)" * duty.access_point.fixed,
            *(f"{value:z.2f}" for value in duty.access_point.position_m),
            layout.cabin.describe_point(duty.access_point.position_m),
            *[f"{duty.access_point.frequency_mhz or 0:g}"] * tuned,
            f"{duty.served:,}",
            margin_text(duty.worst_margin_db),
        ]
        for duty in duties
    ]
    headers = ("Access point", "x m", "y m", "z m", "Near", *["MHz"] * tuned, "Sensors", "Worst dB")
    return Rows(headers, "lrrrlrr" + "r" * tuned, cells)


def failure_rows(duties: Sequence[Duty]) -> Rows:
    cells = [[duty.access_point.id, f"{len(duty.lost):,}", f"{len(duty.weakened):,}"] for duty in duties]
    return Rows(("If this fails", "Sensors lost", "Left short of their redundancy"), "lrr", cells)


def sensor_rows(margins: Margins, sensors: Iterable[int]) -> Rows:
    layout, cells = margins.layout, []
    for index in sensors:
        sensor, point = layout.sensors[index], margins.deciding[index]
        link, state = ["", ""], "FAIL, too few links"
        if point >= 0:
            access_point = layout.access_points[point]
            link = [access_point.id, f"{math.dist(sensor.position_m, access_point.position_m):.1f}"]
            state = "ok"
            if not margins.passing[index]:
                state = f"FAIL by {shortfall_text(margins.margin_db[index], margins.required_db[index])} dB"
        cells.append(
            [
                sensor.id,
                *link,
                margin_text(margins.margin_db[index], margins.required_db[index]),
                f"{margins.required_db[index]:g}",
                state,
            ]
        )
    return Rows(("Sensor", "Via", "Dist m", "Margin dB", "Needs dB", "Result"), "llrrrl", cells)


def changes(comparison: "Comparison") -> dict[str, list[str]]:
    """Each kind of change that there was, with its cases."""

    def shifts(found: "list[Shift]") -> list[str]:
        return [
            f"{each.id} ({margin_text(each.before_db)} to {margin_text(each.after_db)} dB)" for each in found
        ]

    kinds = {
        "Loosened": [
            finding.message + " (accepted)" * bool(finding.accepted)
            for finding in comparison.findings
            if finding.rule == "loosened"
        ],
        "Newly failing": shifts(comparison.newly_failing),
        "Newly passing": shifts(comparison.newly_passing),
        "Margin lost": shifts(comparison.margins_lost),
    }
    for noun, devices in (("Sensors", comparison.sensors), ("Access points", comparison.access_points)):
        kinds[f"{noun} added"], kinds[f"{noun} removed"] = devices.added, devices.removed
        kinds[f"{noun} moved"] = [f"{move.id} ({move.distance_m:.2f} m)" for move in devices.moved]
    kinds["Access points retuned"] = [
        f"{name} ({_frequency_text(from_mhz)} to {_frequency_text(to_mhz)})"
        for name, from_mhz, to_mhz in comparison.retuned
    ]
    kinds["Monuments moved"] = comparison.monuments_moved
    return {kind: items for kind, items in kinds.items() if items}


def _frequency_text(frequency_mhz: float | None) -> str:
    return "no frequency" if frequency_mhz is None else f"{frequency_mhz:g} MHz"


def change_lines(comparison: "Comparison", most: int) -> list[str]:
    """One line for each kind of change, naming all that was loosened and at most `most` of the others."""
    return [
        f"{kind} ({len(items):,}): {'; '.join(items) if kind == 'Loosened' else some(items, most)}"
        for kind, items in changes(comparison).items()
    ] or [NO_CHANGE]


def subject(layout: Layout) -> str:
    """A title for a picture, which must say so if it shows a what-if."""
    return (layout.name or layout.path) + "".join(f", with --set {each}" for each in layout.overrides)
