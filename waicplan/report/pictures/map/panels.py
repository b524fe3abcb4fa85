"""The views of a layout, cut into panels that fit across the sheet."""

import math
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints, Point
from waicplan.geometry.cabin import Cabin
from waicplan.geometry.spaces import TOLERANCE_M

SHEET_PT, LEFT_PT, RIGHT_PT = 720.0, 30.0, 8.0
ROOM_PT = SHEET_PT - LEFT_PT - RIGHT_PT
Y, Z = 1, 2
MOST_PANELS = 24  # of compartments; any further compartment is only in the side view

_MOST_CUTS = 12
_STRETCH_M, _SIDE_STRETCH_M = 19.0, 75.0  # the longest at which seats, and decks, can still be told apart
_TALLEST_PT = 300.0
_OVERLAP_M, _BORDER_PT = 0.45, 4.0


class Panel(NamedTuple):
    """A stretch of one space from above, or with a `space` of None, of them all from the side.

    `upward` is the axis that runs up the sheet, over `across_m`. It runs on a little past its stretch.
    """

    title: str
    space: int | None
    stretch_m: tuple[float, float]
    across_m: tuple[float, float]
    pt_per_m: float
    left_pt: float = 0.0
    top_pt: float = 0.0

    @property
    def upward(self) -> int:
        return Z if self.space is None else Y

    @property
    def limits_m(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top."""
        (start_m, end_m), (low_m, high_m) = self.stretch_m, self.across_m
        border_m = _BORDER_PT / self.pt_per_m
        return start_m - _OVERLAP_M, end_m + _OVERLAP_M, low_m - border_m, high_m + border_m

    @property
    def size_pt(self) -> tuple[float, float]:
        left_m, right_m, bottom_m, top_m = self.limits_m
        return (right_m - left_m) * self.pt_per_m, (top_m - bottom_m) * self.pt_per_m

    def offsets_pt(self, points_m: Floats | Point) -> Floats:
        """From the panel's own top left corner."""
        left_m, _, _, top_m = self.limits_m
        points_m = np.asarray(points_m)
        return np.stack([points_m[..., 0] - left_m, top_m - points_m[..., self.upward]], -1) * self.pt_per_m

    def places_pt(self, points_m: Floats | Point) -> Floats:
        return np.add(self.offsets_pt(points_m), [self.left_pt, self.top_pt])

    def shows(self, points_m: Floats, spaces: Ints) -> Bools:
        return self.owns(points_m[:, 0]) & (self.space is None or spaces == self.space)

    def owns(self, x_m: Floats | float) -> Bools:
        """Whether a thing there belongs on this panel, and not on its neighbour."""
        start_m, end_m = self.stretch_m
        return np.logical_and(x_m >= start_m - TOLERANCE_M, x_m <= end_m + TOLERANCE_M)


def panels(cabin: Cabin) -> list[Panel]:
    """The cabin, each compartment at the same scale, and the side view; not yet placed on the sheet."""
    spaces = cabin.spaces
    width_m = max(each.high[1] - each.low[1] for each in spaces.volumes)
    longest_m = max(_STRETCH_M, 2.5 * width_m)
    scale = min(
        _TALLEST_PT / width_m, *(_fitting(each.high[0] - each.low[0], longest_m) for each in spaces.volumes)
    )
    found = _cut("Cabin, from above", 0, cabin.volume.low, cabin.volume.high, scale)
    most = len(found) + MOST_PANELS
    for space, each in enumerate(cabin.compartments, 1):
        more = _cut(f"{each.id}, from above", space, each.volume.low, each.volume.high, scale)
        if len(found) + len(more) > most:
            break
        found += more
    side_scale = min(scale, _fitting(spaces.high[0] - spaces.low[0], _SIDE_STRETCH_M))
    side_scale = min(side_scale, _TALLEST_PT / (spaces.high[2] - spaces.low[2]))
    return found + _cut("From the side", None, spaces.low, spaces.high, side_scale)


def whole_panel(title: str, stretch_m: tuple[float, float], across_m: tuple[float, float]) -> Panel:
    """Return one panel that shows all of an area from above."""
    length_m, width_m = stretch_m[1] - stretch_m[0], across_m[1] - across_m[0]
    return Panel(title, 0, stretch_m, across_m, min(_fitting(length_m, length_m), _TALLEST_PT / width_m))


def _fitting(length_m: float, longest_m: float) -> float:
    """The scale at which a length fills whole panels."""
    return ROOM_PT / (length_m / min(math.ceil(length_m / longest_m), _MOST_CUTS) + 2 * _OVERLAP_M)


def _cut(title: str, space: int | None, low: Point, high: Point, pt_per_m: float) -> list[Panel]:
    count = max(math.ceil((high[0] - low[0]) / (ROOM_PT / pt_per_m - 2 * _OVERLAP_M) - 1e-6), 1)
    cuts_m, upward = np.linspace(low[0], high[0], count + 1).tolist(), Z if space is None else Y
    return [
        Panel("" if n else title, space, (cuts_m[n], cuts_m[n + 1]), (low[upward], high[upward]), pt_per_m)
        for n in range(count)
    ]
