"""Seats across a row, their footprints, and the room that they have."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from waicplan.base.findings import Source

SEAT_DEPTH_M = 0.5  # an assumption, used to find overlaps and to draw; seats add no loss
SEAT_WIDTH_M = 0.525  # where the layout states none
SEAT_WIDTH_RANGE_M = (0.2, 2.0)
_ROUNDING_M = 0.02  # seats whose places are rounded to centimetres may seem to overlap by this much
_PAIRS_AT_ONCE = 2_000_000


class Seat(NamedTuple):
    """A seat's centre, seen from above, and the z of the floor that it stands on."""

    row: int
    letter: str
    x_m: float
    y_m: float
    width_m: float
    floor_m: float = 0.0
    source: Source = Source("")

    @property
    def name(self) -> str:
        return f"{self.row}{self.letter}"


def across(groups: Sequence[str], widths_m: Sequence[float], aisles_m: Sequence[float]) -> dict[str, float]:
    """Return each letter's y, centred on y = 0, given each group's seat width and the aisles between the
    groups.

    >>> across(["AC", "D"], [0.5, 0.5], [1.0])
    {'A': -1.0, 'C': -0.5, 'D': 1.0}
    """
    seated_m = sum(len(group) * width_m for group, width_m in zip(groups, widths_m, strict=True))
    left_m, places = -(seated_m + sum(aisles_m)) / 2, {}
    for group, width_m, aisle_m in zip(groups, widths_m, (*aisles_m, 0.0), strict=False):
        for before, letter in enumerate(group):
            places[letter] = round(left_m + (before + 0.5) * width_m, 9) + 0.0
        left_m += len(group) * width_m + aisle_m
    return places


def footprints(seats: Sequence[Seat], less_m: float = 0.0) -> Any:
    """Return a rectangle for each seat, which is `less_m` shorter and narrower than the seat."""
    x, y, width = np.array([(seat.x_m, seat.y_m, seat.width_m) for seat in seats]).reshape(-1, 3).T
    half_depth, half_width = (SEAT_DEPTH_M - less_m) / 2, (width - less_m) / 2
    return shapely.box(x - half_depth, y - half_width, x + half_depth, y + half_width)


def overlaps(seats: Sequence[Seat]) -> Iterator[tuple[int, int]]:
    """Yield the indices of each two seats that take the same room, the lower first.

    They are found a batch at a time, so that a caller can give up on a heap of seats in one spot.
    """
    shapes = footprints(seats, _ROUNDING_M)
    tree, batch = shapely.STRtree(shapes), max(1, _PAIRS_AT_ONCE // max(1, len(seats)))
    for start in range(0, len(seats), batch):
        pairs = tree.query(shapes[start : start + batch]).T + np.array([start, 0])
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        yield from ((int(first), int(second)) for first, second in pairs[np.lexsort(pairs.T[::-1])])


def side_walls(outline: shapely.Polygon, x_m: float) -> tuple[float, float]:
    """Return the y of the left and right walls, where they leave least room for a seat centred on `x_m`.

    >>> side_walls(shapely.Polygon([(0, -2), (4, -1), (4, 2), (0, 2)]), 1.75)
    (-1.5, 2.0)
    >>> side_walls(shapely.Polygon([(0, -1), (4, -2), (4, 2), (0, 2)]), 2.25)
    (-1.5, 2.0)
    """
    _, left_m, _, right_m = outline.bounds
    half_m = SEAT_DEPTH_M / 2 - 1e-9
    strip = shapely.box(x_m - half_m, left_m - 1, x_m + half_m, right_m + 1)
    outside = sorted(shapely.bounds(shapely.get_parts(strip - outline))[:, 1::2].tolist())
    gaps = [(before[1], after[0]) for before, after in pairwise(outside)]
    left_m, right_m = max(gaps, key=lambda gap: gap[1] - gap[0], default=(left_m, right_m))
    return round(left_m, 6), round(right_m, 6)
