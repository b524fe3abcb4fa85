"""The cabin and its compartments, as the places where a device may be."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints, Point
from waicplan.geometry.volume import Volume

TOLERANCE_M = 0.001  # how far outside a wall still counts as on it
CABIN = 0  # its number among the spaces; the compartments follow


class Spaces(NamedTuple):
    volumes: tuple[Volume, ...]

    @property
    def low(self) -> Point:
        x, y, z = map(min, zip(*(volume.low for volume in self.volumes), strict=True))
        return x, y, z

    @property
    def high(self) -> Point:
        x, y, z = map(max, zip(*(volume.high for volume in self.volumes), strict=True))
        return x, y, z

    def extents_text(self) -> str:
        text = self.volumes[CABIN].extents_text()
        if len(self.volumes) > 1:
            text += ", and each compartment has its own extents"
        return text

    def of(self, points_m: Floats) -> Ints:
        """Return the number of the space that each point is in, or else is nearest to."""
        if len(self.volumes) == 1:
            return np.full(len(points_m), CABIN)
        return np.asarray(self._distances_m(points_m).argmin(axis=0))

    def distance_m(self, points_m: Floats) -> Floats:
        """Return how far each point is outside all the spaces."""
        return np.asarray(self._distances_m(points_m).min(axis=0))

    def in_two(self, points_m: Floats) -> Bools:
        """Return which points are on a surface that two spaces share, and so could be in either."""
        if len(self.volumes) == 1:
            return np.zeros(len(points_m), dtype=bool)
        return np.asarray(np.sort(self._distances_m(points_m), axis=0)[1] < TOLERANCE_M / 2)

    def snapped(self, points_m: Floats) -> Floats:
        """Return the points, with those that are a hair outside moved in."""
        points_m, space = points_m.copy(), self.of(points_m)
        for number, volume in enumerate(self.volumes):
            points_m[space == number] = volume.snapped(points_m[space == number])
        return points_m

    def _distances_m(self, points_m: Floats) -> Floats:
        return np.array([volume.distance_m(points_m) for volume in self.volumes])
