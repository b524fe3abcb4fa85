"""An upright prism: the shape of the cabin, a monument or a keep-out."""

from typing import NamedTuple

import numpy as np
import shapely

from waicplan.base.arrays import Bools, Floats, Point

_SLIVER = 1e-9  # of a path's length: a shorter stretch only touches the surface


class Volume(NamedTuple):
    outline: shapely.Polygon
    low: Point
    high: Point
    is_box: bool

    @classmethod
    def over(cls, outline: shapely.Polygon, z_m: tuple[float, float]) -> "Volume":
        x0, y0, x1, y1 = outline.bounds
        shapely.prepare(outline)
        return cls(outline, (x0, y0, z_m[0]), (x1, y1, z_m[1]), outline.area >= (x1 - x0) * (y1 - y0) - 1e-12)

    def extents_text(self) -> str:
        spans = zip("xyz", self.low, self.high, strict=True)
        return ", ".join(f"{axis} {low:g} to {high:g}" for axis, low, high in spans) + " m"

    def holds(self, points_m: Floats) -> Bools:
        """Which points are inside, the surface included."""
        x, y, z = points_m.T
        return np.asarray(
            shapely.intersects_xy(self.outline, x, y) & (z >= self.low[2]) & (z <= self.high[2])
        )

    def distance_m(self, points_m: Floats) -> Floats:
        """How far outside each point is."""
        x, y, z = points_m.T
        across_m = np.zeros(len(points_m))
        out = ~shapely.intersects_xy(self.outline, x, y)
        across_m[out] = shapely.distance(self.outline, shapely.points(points_m[out, :2]))
        return np.asarray(np.hypot(across_m, z - np.clip(z, self.low[2], self.high[2])))

    def snapped(self, points_m: Floats) -> Floats:
        """Points that are a hair outside, moved in. Out there, a path would pass round every partition."""
        points_m = np.clip(points_m, self.low, self.high)
        out = ~shapely.intersects_xy(self.outline, points_m[:, 0], points_m[:, 1])
        if out.any():
            lines = shapely.shortest_line(self.outline.buffer(-1e-6), shapely.points(points_m[out, :2]))
            points_m[out, :2] = shapely.get_coordinates(lines)[::2].round(9)
        return points_m

    def blocks(self, starts_m: Floats, ends_m: Floats) -> Bools:
        """Which straight paths pass through, other than those with both ends inside.

        A path along the surface passes through; one that only ends on it does not. A path from one wall
        to another has neither end inside, so a partition still counts between devices on its two faces.
        """
        step_m = ends_m - starts_m
        enter, leave = self._within_bounds(starts_m, step_m)
        blocked: Bools = leave - enter > 2 * _SLIVER
        hit = np.flatnonzero(blocked)
        starts_m, ends_m = starts_m[hit], ends_m[hit]
        if not self.is_box:
            fractions = np.column_stack([enter[hit] + _SLIVER, leave[hit] - _SLIVER])
            pieces = starts_m[:, None, :2] + fractions[:, :, None] * step_m[hit, None, :2]
            crossing = shapely.intersects(self.outline, shapely.linestrings(pieces))
            blocked[hit] = crossing | shapely.intersects_xy(self.outline, *pieces[:, 0].T)
        whole = (enter[hit] == 0) & (leave[hit] == 1)
        if whole.any():
            starts_m, ends_m = starts_m[whole], ends_m[whole]
            off_the_walls = self._off_the_walls(starts_m) | self._off_the_walls(ends_m)
            blocked[hit[whole]] &= ~(self.holds(starts_m) & self.holds(ends_m) & off_the_walls)
        return blocked

    def _off_the_walls(self, points_m: Floats) -> Bools:
        return shapely.contains_xy(self.outline, points_m[:, 0], points_m[:, 1])

    def _within_bounds(self, starts_m: Floats, step_m: Floats) -> tuple[Floats, Floats]:
        """The fractions of each path between which it is inside the bounding box."""
        enter, leave = np.zeros(len(starts_m)), np.ones(len(starts_m))
        for start, step, low, high in zip(starts_m.T, step_m.T, self.low, self.high, strict=True):
            level = np.abs(step) < 1e-12
            slope = np.where(level, 1, step)
            first = np.where(level, np.where((start >= low) & (start <= high), 0, 1), (low - start) / slope)
            second = np.where(level, 1, (high - start) / slope)
            enter = np.maximum(enter, np.minimum(first, second))
            leave = np.minimum(leave, np.maximum(first, second))
        return enter, leave
