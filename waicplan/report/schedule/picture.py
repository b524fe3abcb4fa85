"""The schedule as a chart: a lane for each access point, over a long stretch of time and a short one."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from waicplan.base.arrays import Floats, Ints
from waicplan.base.wording import percent, printable
from waicplan.network.cells import BEACON, Cells
from waicplan.network.model import Network
from waicplan.network.schedule.model import Schedule
from waicplan.report.content import summary
from waicplan.report.pictures.figure import BLUE, GREEN, GREY, ORANGE, VERMILION
from waicplan.report.schedule.kinds import Kind, kinds, time_text, time_unit

_COLOURS = (VERMILION, BLUE, GREEN, ORANGE, "#CC79A7", "#56B4E9")  # the last two are Okabe and Ito's too
_BEACON_COLOUR = "#000000"
_TURNS_IN_THE_LONG_VIEW = 600
_TURNS_IN_THE_SHORT_VIEW = 10  # of the longest kind, which leaves room to name the sensor
_MOST_ACCESS_POINT_LANES = 30
_MOST_NAMED_LANES = 60
_NAME_CHARACTERS = 24
_CHARACTERS_ACROSS = 220


class _Lanes(NamedTuple):
    """`of_access_point` counts from the top. `groups` has each group's label, and the lane after its last."""

    names: list[str]
    of_access_point: Ints
    groups: list[tuple[str, int]]


def draw(figure: Figure, network: Network, schedule: Schedule) -> None:
    """Draw a schedule that was found, with a colour for each of the most urgent kinds of traffic."""
    lanes, every = _lanes(network), kinds(network)
    cells = network.cells
    assert cells is not None
    colours = np.full(len(network.layout.sensors), GREY, dtype="U7")
    for kind, colour in zip(every, _COLOURS, strict=False):
        colours[network.sensors[kind.links]] = colour
    colours = np.where(cells.sensor == BEACON, _BEACON_COLOUR, colours[cells.sensor])
    figure.set_size_inches(11, 2.3 + 2 * max(0.26 * min(len(lanes.names), _MOST_NAMED_LANES), 0.7))
    figure.suptitle(printable(f"Schedule: {summary.subject(network.layout)}"), wrap=True)
    busy_us = _TURNS_IN_THE_LONG_VIEW / (1 / schedule.slotframe_us).sum()
    short_us = int(min(_TURNS_IN_THE_SHORT_VIEW * schedule.least_span_us.max(), busy_us)) or 1
    long_us = max(min(busy_us, 2.0 * schedule.slotframe_us.max()), 2 * short_us)
    long_axes, short_axes = figure.subplots(2, 1)
    for axes, span_us in ((long_axes, long_us), (short_axes, short_us)):
        _panel(axes, lanes, span_us)
        rows, starts_us = _repeats(cells, span_us)
        _bars(
            axes,
            starts_us,
            cells.length_us[rows],
            lanes.of_access_point[cells.access_point[rows]],
            colours[rows],
            span_us,
            axes is short_axes,
        )
    step = "; each slot is on the next channel of the hopping sequence" if network.hops else ""
    long_axes.set_title(
        "Who has the air: a group's access points take turns, and groups send at once", loc="left"
    )
    short_axes.set_title(f"The first {time_text(short_us)}, attempt by attempt{step}", loc="left")
    _names(short_axes, network, schedule, lanes, short_us)
    handles = [Patch(color=colour, label=_label(kind)) for kind, colour in zip(every, _COLOURS, strict=False)]
    if len(every) > len(_COLOURS):
        handles.append(Patch(color=GREY, label="less urgent traffic"))
    if network.layout.network.beacon_period_us:
        handles.append(Patch(color=_BEACON_COLOUR, label="beacons"))
    figure.legend(handles=handles, loc="outside lower center", ncols=2)


def _short(name: str) -> str:
    name = printable(name)
    return name if len(name) <= _NAME_CHARACTERS else f"{name[: _NAME_CHARACTERS - 3]}..."


def _label(kind: Kind) -> str:
    deadline = f", deadline {time_text(kind.traffic.deadline_us)}" if kind.traffic.deadline_us else ""
    return f"Period {time_text(kind.traffic.period_us)}{deadline}: {printable(kind.name)[:50]}"


def _lanes(network: Network) -> _Lanes:
    """With very many access points, each group has one lane."""
    points = network.layout.access_points
    names: list[str] = []
    groups, lane = [], np.zeros(len(points), dtype=np.intp)
    for group in network.groups:
        members = sorted(group.access_points.tolist(), key=lambda index: points[index].position_m)
        if len(points) <= _MOST_ACCESS_POINT_LANES:
            lane[members] = len(names) + np.arange(len(members))
            names += [_short(points[index].id) for index in members]
        else:
            lane[members] = len(names)
            names.append(f"{len(members):,} access points")
        frequency = f"{group.frequency_mhz:g} MHz, " if group.frequency_mhz else ""
        groups.append((f"{frequency}load {percent(group.load or 0)}", len(names)))
    return _Lanes(names, lane, groups)


def _panel(axes: Axes, lanes: _Lanes, span_us: float) -> None:
    unit, size_us = time_unit(span_us)
    axes.set(xlim=(0, span_us / size_us), ylim=(len(lanes.names), 0), xlabel=f"Time ({unit})")
    axes.set_yticks(np.arange(len(lanes.names)) + 0.5, lanes.names)
    axes.tick_params(axis="y", length=0)
    top = 0
    for number, (label, bottom) in enumerate(lanes.groups):
        axes.axhspan(top, bottom, color="#f0f0f0" if number % 2 else "white", linewidth=0, zorder=0)
        axes.text(1.01, (top + bottom) / 2, label, transform=axes.get_yaxis_transform(), va="center")
        top = bottom


def _repeats(cells: Cells, span_us: float) -> tuple[Ints, Ints]:
    """Return the cell and the start of every repeat of a cell that begins within the span."""
    rows = np.flatnonzero(cells.start_us < span_us)
    first_us, every_us = cells.start_us[rows], cells.slotframe_us[rows]
    counts = np.ceil((span_us - first_us) / every_us).astype(np.intp)
    repeat = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
    return rows.repeat(counts), first_us.repeat(counts) + repeat * every_us.repeat(counts)


def _bars(
    axes: Axes,
    starts_us: Ints,
    lengths_us: Ints,
    lane: Ints,
    colours: NDArray[np.str_],
    span_us: float,
    parted: bool,
) -> None:
    """An outline in its own colour keeps a short attempt visible, and a white one parts wide ones."""
    size_us = time_unit(span_us)[1]
    left, right = starts_us / size_us, (starts_us + lengths_us) / size_us
    corners = [(left, lane + 0.12), (right, lane + 0.12), (right, lane + 0.88), (left, lane + 0.88)]
    boxes: Floats = np.array(corners).transpose(2, 0, 1)
    edges = np.where(parted & (lengths_us > span_us / 300), "#FFFFFF", colours)
    axes.add_collection(
        PolyCollection(list(boxes), facecolors=colours.tolist(), edgecolors=edges.tolist(), linewidths=0.4)
    )


def _names(axes: Axes, network: Network, schedule: Schedule, lanes: _Lanes, span_us: int) -> None:
    """Each sensor's id on its first turn, where its attempts are in a row and wide enough to hold it."""
    size_us = time_unit(span_us)[1]
    first_us, turn_us = schedule.start_us[:, 0], schedule.worst_delay_us - schedule.slotframe_us
    in_a_row = turn_us == schedule.length_us * network.demands.attempts
    for link in np.flatnonzero(
        in_a_row & (first_us + turn_us <= span_us) & ~network.demands.is_beacon
    ).tolist():
        name = printable(network.layout.sensors[network.sensors[link]].id)
        room = int(_CHARACTERS_ACROSS * turn_us[link] / span_us)
        if room >= min(len(name), 10):
            text = name if len(name) <= room else f"...{name[3 - room :]}"
            place = (
                (first_us[link] + turn_us[link] / 2) / size_us,
                lanes.of_access_point[network.access_points[link]] + 0.52,
            )
            backing = {"facecolor": "white", "linewidth": 0, "pad": 0.6, "alpha": 0.85}
            axes.text(*place, text, fontsize=5.5, ha="center", va="center", bbox=backing)
