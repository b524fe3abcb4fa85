"""The cabin, with its seats, monuments and compartments."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.base.findings import Source
from waicplan.geometry.obstacles import Obstacles, obstacles_of
from waicplan.geometry.seats import Seat
from waicplan.geometry.segments import Segments
from waicplan.geometry.spaces import Spaces
from waicplan.geometry.volume import Volume


class Monument(NamedTuple):
    """A galley, a lavatory or the like. `space` is the cabin or compartment that it stands in."""

    id: str
    volume: Volume
    loss_db: float
    source: Source
    space: Volume


class Compartment(NamedTuple):
    """A space beside the cabin. It adds `loss_db` to a link that has exactly one end in it."""

    id: str
    volume: Volume
    loss_db: float
    source: Source


class Cabin(NamedTuple):
    """The cabin and its compartments.

    `volume` is the cabin's alone, but `seats` and `monuments` include those in the compartments.
    """

    volume: Volume
    seats: tuple[Seat, ...]
    monuments: tuple[Monument, ...]
    source: Source
    compartments: tuple[Compartment, ...] = ()

    @property
    def spaces(self) -> Spaces:
        return Spaces((self.volume, *(compartment.volume for compartment in self.compartments)))

    @property
    def obstacles(self) -> Obstacles:
        return obstacles_of(tuple((each.volume, each.space, each.loss_db) for each in self.monuments))

    def rows(self) -> dict[int, float]:
        """Return the x of each seat row, by its number."""
        return {seat.row: seat.x_m for seat in self.seats}

    def describe_point(self, point_m: tuple[float, float, float]) -> str:
        """Return a place in words: its compartment if it is in one, and the nearest seat row of its space."""
        if not self.compartments:
            return _by_row(point_m[0], self.seats)
        space = int(self.spaces.of(np.array([point_m]))[0])
        floor_m = self.spaces.volumes[space].low[2]
        row = _by_row(point_m[0], tuple(seat for seat in self.seats if seat.floor_m == floor_m))
        return ", ".join(filter(None, (self.compartments[space - 1].id if space else "", row)))

    def crossings(
        self, starts_m: Floats, ends_m: Floats, tolerance_m: Floats | float = 0.0
    ) -> Iterator[tuple[Monument, Ints]]:
        """Yield each monument that may attenuate some of the paths, with the indices of those paths.

        `starts_m` and `ends_m` have shape (paths, 3). Each end may be up to `tolerance_m` from its place.
        """
        radii_m = np.zeros((len(starts_m), 2)) + np.asarray(tolerance_m)[..., None]
        obstacles = self.obstacles
        segments = Segments.around(obstacles.trace_points(starts_m), obstacles.trace_points(ends_m), radii_m)
        met = obstacles.all_intersections(segments)
        for number in np.unique(met.monuments).tolist():
            yield self.monuments[number], met.segments[met.monuments == number]


def _by_row(x_m: float, seats: tuple[Seat, ...]) -> str:
    """Return an x by its nearest seat row, as "row 12" or "1.5 m aft of row 30"."""
    if not seats:
        return ""
    seat = min(seats, key=lambda seat: abs(seat.x_m - x_m))
    aft_m = x_m - seat.x_m
    if abs(aft_m) <= 0.6:
        return f"row {seat.row}"
    return f"{abs(aft_m):.1f} m {'aft' if aft_m > 0 else 'fwd'} of row {seat.row}"
