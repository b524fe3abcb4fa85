"""The page's tables of load and delay."""

import math
from typing import NamedTuple

from waicplan.base.wording import counted, some
from waicplan.layout.traffic import Traffic, time_text
from waicplan.report.content import summary
from waicplan.report.content.summary import Rows
from waicplan.verdict.margins import Margins


class GroupRow(NamedTuple):
    """Access points that take turns. `load` is None without traffic."""

    frequency: str
    access_points: list[str]
    eirp: str
    load: float | None
    over: bool


def groups(margins: Margins) -> list[GroupRow]:
    points, network = margins.layout.access_points, margins.network
    return [
        GroupRow(
            cells[0],
            [points[index].id for index in group.access_points],
            cells[2],
            group.load,
            network.is_overloaded(group),
        )
        for group, cells in zip(network.groups, summary.group_rows(margins).cells, strict=False)
    ]


def delay_text(delay_ms: float) -> str:
    """Rounded up, as a bound must be."""
    return "none" if math.isnan(delay_ms) else f"{math.ceil(delay_ms * 10 - 1e-6) / 10:,.1f}"


def delay_rows(margins: Margins) -> Rows:
    """One row for each period and deadline, the most urgent first; none without a schedule."""
    sensors, delays_ms = margins.layout.sensors, margins.network.worst_delay_ms
    alike: dict[Traffic, list[int]] = {}
    for index in (-delays_ms).argsort(kind="stable").tolist():
        if not math.isnan(delays_ms[index]):
            alike.setdefault(sensors[index].traffic, []).append(index)
    cells = [
        [
            f"{counted(len(ours), 'sensor')}: {some([sensors[index].id for index in ours], 2)}",
            *(time_text(time_us) if time_us else "none" for time_us in traffic),
            delay_text(delays_ms[ours[0]]),
        ]
        for traffic, ours in sorted(alike.items(), key=lambda item: min(filter(None, item[0])))
    ]
    return Rows(("Sensors, most urgent first", "Period", "Deadline", "Worst delay ms"), "lrrr", cells)
