"""A panel is one rectangular view on a map. This module cuts an aircraft into panels that fit the sheet."""

import math
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints, Point
from waicplan.geometry.cabin import Cabin
from waicplan.geometry.spaces import TOLERANCE_M

SHEET_PT = 720.0  # the width of a sheet, unless an overview needs a wider one
LEFT_PT, RIGHT_PT = 30.0, 8.0  # its margins

_Y, _Z = 1, 2
_MOST_COMPARTMENT_PANELS = 24  # any further compartment is only in the side view
_MOST_CUTS = 12
_STRETCH_M, _SIDE_STRETCH_M = (
    26.0,
    75.0,
)  # the longest at which a seat's sensors, and decks, can be told apart
_TALLEST_PT = 300.0
_OVERLAP_M, _BORDER_PT = 0.45, 4.0


class Panel(NamedTuple):
    """A stretch of one space from above or, if `space` is None, of all the spaces from the side.

    `stretch_m` is its range of x, and `across_m` its range of y, or of z from the side. It shows a little
    more at each end. `left_pt` and `top_pt` are its corner on the sheet, once a `Page` has placed it.
    """

    title: str
    space: int | None
    stretch_m: tuple[float, float]
    across_m: tuple[float, float]
    pt_per_m: float
    subtitle: str = ""
    left_pt: float = 0.0
    top_pt: float = 0.0

    @property
    def is_side_view(self) -> bool:
        return self.space is None

    @property
    def upward(self) -> int:
        """The index of the aircraft's axis that runs up the sheet."""
        return _Z if self.is_side_view else _Y

    @property
    def limits_m(self) -> tuple[float, float, float, float]:
        """The left, right, bottom and top edges."""
        (start_m, end_m), (low_m, high_m) = self.stretch_m, self.across_m
        border_m = _BORDER_PT / self.pt_per_m
        return start_m - _OVERLAP_M, end_m + _OVERLAP_M, low_m - border_m, high_m + border_m

    @property
    def size_pt(self) -> tuple[float, float]:
        left_m, right_m, bottom_m, top_m = self.limits_m
        return (right_m - left_m) * self.pt_per_m, (top_m - bottom_m) * self.pt_per_m

    def offsets_pt(self, points_m: Floats | Point) -> Floats:
        """Return how far right of and below the panel's corner points are: shape (..., 3) gives (..., 2)."""
        left_m, _, _, top_m = self.limits_m
        points_m = np.asarray(points_m)
        return np.stack([points_m[..., 0] - left_m, top_m - points_m[..., self.upward]], -1) * self.pt_per_m

    def places_pt(self, points_m: Floats | Point) -> Floats:
        """Return `offsets_pt`, but from the corner of the sheet."""
        return np.add(self.offsets_pt(points_m), [self.left_pt, self.top_pt])

    def shows(self, points_m: Floats, spaces: Ints) -> Bools:
        """Return which points, each in its space, are drawn on this panel."""
        return self.owns(points_m[:, 0]) & (self.is_side_view or spaces == self.space)

    def owns(self, x_m: Floats | float) -> Bools:
        """Return whether a thing at this x belongs on this panel, and not on its neighbour."""
        start_m, end_m = self.stretch_m
        return np.logical_and(x_m >= start_m - TOLERANCE_M, x_m <= end_m + TOLERANCE_M)


def room_pt(sheet_pt: float) -> float:
    """Return the width between the margins of a sheet."""
    return sheet_pt - LEFT_PT - RIGHT_PT


def detail_panels(cabin: Cabin) -> list[Panel]:
    """Return the cabin and each compartment at one scale, and then the side view, cut to fit the sheet."""
    spaces = cabin.spaces
    width_m = max(each.high[1] - each.low[1] for each in spaces.volumes)
    longest_m = max(_STRETCH_M, 2.5 * width_m)
    scales = [_scale_to_fill(each.high[0] - each.low[0], longest_m) for each in spaces.volumes]
    pt_per_m = min(_TALLEST_PT / width_m, *scales)

    found = _cut(plan_view(cabin, 0, pt_per_m))
    most = len(found) + _MOST_COMPARTMENT_PANELS
    for space in range(1, len(spaces.volumes)):
        more = _cut(plan_view(cabin, space, pt_per_m))
        if len(found) + len(more) > most:
            break
        found += more

    side_pt_per_m = min(
        pt_per_m,
        _scale_to_fill(spaces.high[0] - spaces.low[0], _SIDE_STRETCH_M),
        _TALLEST_PT / (spaces.high[2] - spaces.low[2]),
    )
    return found + _cut(_side_view(cabin, side_pt_per_m))


def overview_panels(cabin: Cabin, length_pt: float, compartments: int) -> list[Panel]:
    """Return the cabin, the first compartments from fore to aft, and then the side view, all uncut.

    They share one scale, at which the whole aircraft is `length_pt` long.
    """
    spaces = cabin.spaces
    pt_per_m = length_pt / (spaces.high[0] - spaces.low[0] + 2 * _OVERLAP_M)
    fore_to_aft = sorted(range(1, compartments + 1), key=lambda space: spaces.volumes[space].low[0])
    from_above = [plan_view(cabin, space, pt_per_m) for space in (0, *fore_to_aft)]
    return [*from_above, _side_view(cabin, pt_per_m)]


def whole_panel(title: str, stretch_m: tuple[float, float], across_m: tuple[float, float]) -> Panel:
    """Return one panel that shows all of an area from above."""
    length_m, width_m = stretch_m[1] - stretch_m[0], across_m[1] - across_m[0]
    pt_per_m = min(_scale_to_fill(length_m, length_m), _TALLEST_PT / width_m)
    return Panel(title, 0, stretch_m, across_m, pt_per_m)


def plan_view(cabin: Cabin, space: int, pt_per_m: float) -> Panel:
    """Return one uncut panel that shows a space from above."""
    name = cabin.compartments[space - 1].id if space else "Cabin"
    low, high = cabin.spaces.volumes[space].low, cabin.spaces.volumes[space].high
    return Panel(f"{name}, from above", space, (low[0], high[0]), (low[_Y], high[_Y]), pt_per_m)


def _side_view(cabin: Cabin, pt_per_m: float) -> Panel:
    low, high = cabin.spaces.low, cabin.spaces.high
    return Panel("From the side", None, (low[0], high[0]), (low[_Z], high[_Z]), pt_per_m)


def _scale_to_fill(length_m: float, longest_m: float) -> float:
    """Return the scale at which a length fills whole panels, each of at most `longest_m` if it can be."""
    count = min(math.ceil(length_m / longest_m), _MOST_CUTS)
    return room_pt(SHEET_PT) / (length_m / count + 2 * _OVERLAP_M)


def _cut(view: Panel) -> list[Panel]:
    """Cut a view into equal panels that fit across the sheet. Only the first has the title."""
    start_m, end_m = view.stretch_m
    longest_m = room_pt(SHEET_PT) / view.pt_per_m - 2 * _OVERLAP_M
    count = max(math.ceil((end_m - start_m) / longest_m - 1e-6), 1)
    cuts_m = np.linspace(start_m, end_m, count + 1).tolist()
    return [
        view._replace(title="" if number else view.title, stretch_m=(cuts_m[number], cuts_m[number + 1]))
        for number in range(count)
    ]
