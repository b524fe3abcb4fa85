"""The cabin, with its seats and monuments."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.base.findings import Source
from waicplan.geometry.seats import Seat
from waicplan.geometry.volume import Volume

TOLERANCE_M = 0.001  # how far outside a wall still counts as on it


class Monument(NamedTuple):
    id: str
    volume: Volume
    loss_db: float
    source: Source


class Cabin(NamedTuple):
    volume: Volume
    seats: tuple[Seat, ...]
    monuments: tuple[Monument, ...]
    source: Source

    def rows(self) -> dict[int, float]:
        """Each seat row's x."""
        return {seat.row: seat.x_m for seat in self.seats}

    def describe(self, x_m: float) -> str:
        """A station, by the nearest seat row; empty if there are no seats."""
        if not self.seats:
            return ""
        seat = min(self.seats, key=lambda seat: abs(seat.x_m - x_m))
        aft_m = x_m - seat.x_m
        if abs(aft_m) <= 0.6:
            return f"row {seat.row}"
        return f"{abs(aft_m):.1f} m {'aft' if aft_m > 0 else 'fwd'} of row {seat.row}"

    def crossings(self, starts_m: Floats, ends_m: Floats) -> Iterator[tuple[Monument, Ints]]:
        """Each monument that is in some path's way, with the paths that pass through it."""
        if not self.monuments or not len(starts_m):
            return
        fore_m, aft_m = np.minimum(starts_m[:, 0], ends_m[:, 0]), np.maximum(starts_m[:, 0], ends_m[:, 0])
        foremost_m, aftmost_m = fore_m.min(), aft_m.max()
        for monument in self.monuments:
            volume = monument.volume
            if volume.low[0] <= aftmost_m and volume.high[0] >= foremost_m:
                near = np.flatnonzero((fore_m <= volume.high[0]) & (aft_m >= volume.low[0]))
                if near.size and (paths := near[volume.blocks(starts_m[near], ends_m[near])]).size:
                    yield monument, paths
