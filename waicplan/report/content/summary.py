"""What the readable reports say about a verdict, before any of them formats it."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from waicplan.base.findings import Finding
from waicplan.base.wording import counted, margin_text, percent, shortfall_text, some
from waicplan.layout.model import ChannelModel, Layout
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
    """Return PASS, FAIL or REFUSED."""
    if isinstance(result, Refused):
        return "REFUSED"
    return "PASS" if result.passed else "FAIL"


def title(layout: Layout) -> str:
    """Return the layout's path, and its name if it has one."""
    return f"{layout.path} ({layout.name})" if layout.name else layout.path


def headline(verdict: Verdict) -> str:
    """Return one sentence on how many sensors fail, the worst margin, and any other rule that fails."""
    margins, sensors = verdict.margins, verdict.layout.sensors
    failing = int((~margins.passing).sum())
    state = f"{counted(len(sensors), 'sensor')} served"
    if failing:
        state = f"{failing:,} of {counted(len(sensors), 'sensor')} failing"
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
    """Return the warnings that the layout lists under `accept:`."""
    return [finding for finding in verdict.findings if finding.accepted]


def channel_model_text(model: ChannelModel) -> str:
    """Return the names of a channel model's two parts, each with what it is for."""
    return f"{model.path_loss.name} path loss, {model.delay.name} delay"


def channel_line(margins: Margins, sensor: int | None = None) -> str:
    """Return a sentence that names the worst channel model for a sensor, by default the tightest one."""
    if sensor is None:
        sensor = int(margins.spare_db.argmin())
    count = len({channel.model for budget in margins.budgets for channel in budget.channels})
    start = f"The worst of {count} channel models has" if count > 1 else "Channel model:"
    return f"{start} {channel_model_text(margins.model_of(sensor))}."


def stamp(layout: Layout, digits: int = 64) -> str:
    """Return the version, and the first `digits` of the inputs' hash."""
    return f"waicplan {__version__}, inputs sha256 {layout.inputs_sha256[:digits]}"


def capacity_line(margins: Margins) -> str:
    """Return one sentence on the schedule and the highest load, or on why they were not checked."""
    layout, network = margins.layout, margins.network
    if not layout.has_traffic or not network.groups:
        return f"Capacity was not checked: there is no {'access point' if layout.has_traffic else 'traffic'}."
    highest = percent(max(group.load or 0.0 for group in network.groups))
    load = f"the highest load is {highest}, of {layout.overall.max_load * 100:g}% allowed"
    found = network.schedule is not None and network.schedule.found
    return f"{'A schedule carries all the traffic' if found else 'There is no schedule'}; {load}."


def group_rows(margins: Margins) -> Rows:
    """Return a row for each group of access points that take turns. A lone group with no traffic has none."""
    layout, network = margins.layout, margins.network
    headers, align = ["Group MHz", "Access points", "EIRP dBm"], "llr"
    if layout.has_traffic:
        headers, align = [*headers, "Load", ""], "llrrl"
    elif len(network.groups) < 2:
        return Rows(headers, align, [])

    cells = []
    for group in network.groups:
        frequency = f"{group.frequency_mhz:g}" if group.frequency_mhz else "any"
        ids = [layout.access_points[index].id for index in group.access_points]
        row = [frequency, some(ids, 2), f"{group.eirp_dbm:z.2f}"]
        if group.load is not None:
            bar = _load_bar(group.load / layout.overall.max_load, network.is_overloaded(group))
            row += [percent(group.load), bar]
        cells.append(row)
    return Rows(headers, align, cells)


def _load_bar(share_of_limit: float, is_overloaded: bool) -> str:
    """Return a bar that is full at `max_load`, and ends in an arrow beyond it.

    >>> _load_bar(0.25, False), _load_bar(1.3, True)
    ('[#####...............]', '[####################>')
    """
    filled = min(math.ceil(share_of_limit * _BAR_CELLS - 1e-6), _BAR_CELLS)
    end = ">" if is_overloaded else "]"
    return "[" + ("#" * filled).ljust(_BAR_CELLS, ".") + end


def access_point_rows(layout: Layout, duties: Sequence[Duty]) -> Rows:
    """Return a row for each duty's access point. There is a column of frequencies if any has one."""
    has_frequencies = any(point.frequency_mhz for point in layout.access_points)
    cells = []
    for duty in duties:
        point = duty.access_point
        row = [f"{point.id} (fixed)" if point.fixed else point.id]
        row += [f"{value_m:z.2f}" for value_m in point.position_m]
        row.append(layout.cabin.describe_point(point.position_m))
        if has_frequencies:
            row.append(f"{point.frequency_mhz or 0:g}")
        cells.append([*row, f"{duty.served:,}", margin_text(duty.worst_margin_db)])

    headers, align = ["Access point", "x m", "y m", "z m", "Near"], "lrrrl"
    if has_frequencies:
        headers, align = [*headers, "MHz"], align + "r"
    return Rows([*headers, "Sensors", "Worst dB"], align + "rr", cells)


def failure_rows(duties: Sequence[Duty]) -> Rows:
    """Return how many sensors depend on each access point."""
    cells = [[duty.access_point.id, f"{len(duty.lost):,}", f"{len(duty.weakened):,}"] for duty in duties]
    return Rows(("If this fails", "Sensors lost", "Left short of their redundancy"), "lrr", cells)


def sensor_rows(margins: Margins, sensors: Iterable[int]) -> Rows:
    """Return a row for each of these sensors, with the link that decides its margin."""
    layout, life_years, cells = margins.layout, margins.drain.life_years, []
    for index in sensors:
        sensor, point = layout.sensors[index], margins.deciding[index]
        margin_db, required_db = margins.margin_db[index], margins.required_db[index]
        via, distance, state = "", "", "FAIL, too few links"
        if point >= 0:
            access_point = layout.access_points[point]
            via, distance = access_point.id, f"{math.dist(sensor.position_m, access_point.position_m):.1f}"
            state = "ok" if margins.passing[index] else f"FAIL by {shortfall_text(margin_db, required_db)} dB"
        if state == "ok" and life_years[index] < sensor.requirements.min_battery_life_years:
            state = "FAIL, battery"
        margin = margin_text(margin_db, required_db)
        cells.append([sensor.id, via, distance, margin, f"{required_db:g}", state])
    return Rows(("Sensor", "Via", "Dist m", "Margin dB", "Needs dB", "Result"), "llrrrl", cells)


def changes(comparison: "Comparison") -> dict[str, list[str]]:
    """Return the changes from a baseline as texts, under a heading for each kind that occurs."""

    def shifts(found: "list[Shift]") -> list[str]:
        return [
            f"{each.id} ({margin_text(each.before_db)} to {margin_text(each.after_db)} dB)" for each in found
        ]

    kinds = {
        "Loosened": [
            f"{finding.message} (accepted)" if finding.accepted else finding.message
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
    """Return a line for each kind of change. It names all that was loosened, and `most` of any other kind."""
    lines = []
    for kind, items in changes(comparison).items():
        listed = "; ".join(items) if kind == "Loosened" else some(items, most)
        lines.append(f"{kind} ({len(items):,}): {listed}")
    return lines or [NO_CHANGE]


def subject(layout: Layout) -> str:
    """Return a title for a picture, which says so if it shows a what-if."""
    return (layout.name or layout.path) + "".join(f", with --set {each}" for each in layout.overrides)
