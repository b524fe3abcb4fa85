"""The page's tables of load and delay."""

import math
from typing import NamedTuple

from waicplan.base.wording import counted, some
from waicplan.layout.traffic import time_text
from waicplan.report.content import summary
from waicplan.report.content.summary import Rows
from waicplan.verdict.grouping import grouped
from waicplan.verdict.margins import Margins


class GroupRow(NamedTuple):
    """A group of access points that take turns. `load` is None if the layout has no traffic."""

    frequency: str
    access_points: list[str]
    eirp: str
    load: float | None
    is_overloaded: bool


def groups(margins: Margins) -> list[GroupRow]:
    """Return a row for each group that `summary.group_rows` lists, with all of its access points."""
    points, network, rows = margins.layout.access_points, margins.network, []
    for group, cells in zip(network.groups, summary.group_rows(margins).cells, strict=False):
        frequency, _, eirp, *_ = cells
        ids = [points[index].id for index in group.access_points]
        rows.append(GroupRow(frequency, ids, eirp, group.load, network.is_overloaded(group)))
    return rows


def delay_text(delay_ms: float) -> str:
    """Return a delay to 0.1 ms. It is a bound, so it is rounded up."""
    return "none" if math.isnan(delay_ms) else f"{math.ceil(delay_ms * 10 - 1e-6) / 10:,.1f}"


def delay_rows(margins: Margins) -> Rows:
    """Return a row for each pair of period and deadline, most urgent first, if there is a schedule."""
    sensors, delays_ms = margins.layout.sensors, margins.network.worst_delay_ms
    slowest_first: list[int] = (-delays_ms).argsort(kind="stable").tolist()
    scheduled = [index for index in slowest_first if not math.isnan(delays_ms[index])]
    by_traffic = grouped(scheduled, lambda index: sensors[index].traffic)

    cells = []
    for traffic in sorted(by_traffic, key=lambda each: min(filter(None, each))):
        indices = by_traffic[traffic]  # the slowest sensor comes first
        ids = [sensors[index].id for index in indices]
        period, deadline = (time_text(time_us) if time_us else "none" for time_us in traffic)
        names = f"{counted(len(ids), 'sensor')}: {some(ids, 2)}"
        cells.append([names, period, deadline, delay_text(delays_ms[indices[0]])])
    return Rows(("Sensors, most urgent first", "Period", "Deadline", "Worst delay ms"), "lrrr", cells)
