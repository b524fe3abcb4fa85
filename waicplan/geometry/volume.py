"""An upright prism: the shape of the cabin, a monument or a keep-out."""

from typing import NamedTuple

import numpy as np
import shapely

from waicplan.base.arrays import Bools, Floats, Point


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
        """Return which points are inside, the surface included."""
        x, y, z = points_m.T
        return np.asarray(
            shapely.intersects_xy(self.outline, x, y) & (z >= self.low[2]) & (z <= self.high[2])
        )

    def distance_m(self, points_m: Floats) -> Floats:
        """Return how far outside each point is."""
        x, y, z = points_m.T
        across_m = np.zeros(len(points_m))
        out = ~shapely.intersects_xy(self.outline, x, y)
        across_m[out] = shapely.distance(self.outline, shapely.points(points_m[out, :2]))
        return np.asarray(np.hypot(across_m, z - np.clip(z, self.low[2], self.high[2])))

    def snapped(self, points_m: Floats) -> Floats:
        """Return the points, with those that are a hair outside moved in.

        Out there, a path would pass round every partition.
        """
        points_m = np.clip(points_m, self.low, self.high)
        out = ~shapely.intersects_xy(self.outline, points_m[:, 0], points_m[:, 1])
        if out.any():
            lines = shapely.shortest_line(self.outline.buffer(-1e-6), shapely.points(points_m[out, :2]))
            points_m[out, :2] = shapely.get_coordinates(lines)[::2].round(9)
        return points_m
