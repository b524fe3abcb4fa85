"""Seats across a row, and their footprints."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

SEAT_DEPTH_M = 0.5  # an assumption, used to find overlaps and to draw; seats add no loss


class Seat(NamedTuple):
    row: int
    letter: str
    x_m: float
    y_m: float
    width_m: float

    @property
    def name(self) -> str:
        return f"{self.row}{self.letter}"


def across(groups: Sequence[str], seat_width_m: float, aisle_width_m: float) -> dict[str, float]:
    """Each letter's y, for groups of seats with an aisle between them, centred on y = 0.

    >>> across(["AC", "D"], 0.5, 1.0)
    {'A': -1.0, 'C': -0.5, 'D': 1.0}
    """
    left_m = -(sum(map(len, groups)) * seat_width_m + (len(groups) - 1) * aisle_width_m) / 2
    letters = [(aisles, letter) for aisles, group in enumerate(groups) for letter in group]
    return {
        letter: round(left_m + (before + 0.5) * seat_width_m + aisles * aisle_width_m, 9) + 0.0
        for before, (aisles, letter) in enumerate(letters)
    }


def footprints(seats: Sequence[Seat]) -> Any:
    """An array of one rectangle a seat."""
    x, y, width = np.array([seat[2:] for seat in seats]).reshape(-1, 3).T
    return shapely.box(x - SEAT_DEPTH_M / 2, y - width / 2, x + SEAT_DEPTH_M / 2, y + width / 2)
