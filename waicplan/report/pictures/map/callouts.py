"""Names that stand in lanes above or below a panel, each with a leader to the thing that it names."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.report.pictures.map.labels import LINE_PT, Label

_MOST_LANES = 3
_GAP_PT = 7.0  # between two names in a lane
_MOST_LEAN = 0.12  # of a leader within the panel: enough to part two leaders from one station


class Lanes(NamedTuple):
    """Room for names beside a panel, in points from the panel's corner.

    It starts at the height `edge_pt`, and grows `outward`: -1 is up the sheet, and 1 is down.
    """

    width_pt: float
    edge_pt: float
    outward: int


def call_out(names: list[Label], lanes: Lanes) -> tuple[list[Label], float]:
    """Return the names moved into the lanes, and the height that they take.

    Each name comes at the place of its thing, and the most wanted come first. The last are left out until
    the others fit.
    """
    total_widths_pt = _widths_pt(names).cumsum()
    names = names[: np.searchsorted(total_widths_pt, _MOST_LANES * lanes.width_pt, side="right")]
    while names:
        if dealt := _dealt(names, lanes.width_pt):
            placed = []
            for number, lane in enumerate(dealt):
                placed += _in_lane(lane, number, lanes)
            return placed, 5 + LINE_PT * len(dealt)
        names = names[:-1]
    return [], 0.0


def _dealt(names: list[Label], width_pt: float) -> list[list[Label]]:
    """Deal the names from fore to aft into the fewest lanes that hold them, or none if they do not fit."""
    names = sorted(names, key=lambda name: name.place)
    for count in range(1, min(_MOST_LANES, len(names)) + 1):
        lanes = [names[lane::count] for lane in range(count)]
        if all(_widths_pt(lane).sum() <= width_pt for lane in lanes):
            return lanes
    return []


def _in_lane(names: list[Label], number: int, lanes: Lanes) -> list[Label]:
    """Return the names of one lane, each with a leader that bends at the lanes' edge."""
    y_pt = lanes.edge_pt + lanes.outward * LINE_PT * (number + 1)
    widths_pt = _widths_pt(names)
    wanted_pt = np.array([name.place[0] for name in names]) - widths_pt / 2
    middles_pt = spread_pt(wanted_pt, widths_pt, 0, lanes.width_pt) + widths_pt / 2
    placed = []
    for name, x_pt in zip(names, middles_pt.tolist(), strict=True):
        thing_x_pt, thing_y_pt = name.place
        lean_pt = _MOST_LEAN * abs(lanes.edge_pt - thing_y_pt)
        bend_x_pt = min(max(x_pt, thing_x_pt - lean_pt), thing_x_pt + lean_pt)
        leader = (name.place, (bend_x_pt, lanes.edge_pt), (x_pt, y_pt - lanes.outward * 5))
        placed.append(name._replace(place=(x_pt, y_pt), leader=leader))
    return placed


def spread_pt(wanted_pt: Floats, widths_pt: Floats, left_pt: float, room_pt: float) -> Floats:
    """Return left edges for a row of boxes: near the wanted ones, in the same order, and with no overlap.

    Boxes that collide can be pushed all to the right, or all to the left. The result is the mean of the two.

    >>> spread_pt(np.array([10.0, 10.0, 95.0]), np.array([8.0, 8.0, 8.0]), 0, 100).tolist()
    [6.0, 14.0, 92.0]
    """
    packed_pt = left_pt + widths_pt.cumsum() - widths_pt
    shift_pt = np.clip(wanted_pt - packed_pt, 0, max(room_pt - widths_pt.sum(), 0))
    pushed_right_pt = np.maximum.accumulate(shift_pt)
    pushed_left_pt = np.minimum.accumulate(shift_pt[::-1])[::-1]
    return np.asarray(packed_pt + (pushed_right_pt + pushed_left_pt) / 2)


def _widths_pt(names: list[Label]) -> Floats:
    return np.array([name.width_pt + _GAP_PT for name in names])
