"""Where a mount is: all of its line or area, and not just the sites that `plan` tries."""

from typing import NamedTuple

import numpy as np
import shapely

from waicplan.base.arrays import Floats, Point


class MountLine(NamedTuple):
    """A single site is a line that ends where it starts."""

    start_m: Point
    end_m: Point

    def distance_m(self, points_m: Floats) -> Floats:
        step_m, from_start_m = np.subtract(self.end_m, self.start_m), points_m - self.start_m
        along = np.clip(from_start_m @ step_m / (step_m @ step_m or 1), 0, 1)
        return np.asarray(np.linalg.norm(from_start_m - along[:, None] * step_m, axis=1))


class MountArea(NamedTuple):
    """The spans of x, y and z, and the outline that they are cut to, if any."""

    spans_m: tuple[tuple[float, float], ...]
    outline: shapely.Polygon | None

    def distance_m(self, points_m: Floats) -> Floats:
        low_m, high_m = np.array(self.spans_m).T
        outside_m = points_m - np.clip(points_m, low_m, high_m)
        if self.outline is None:
            return np.asarray(np.linalg.norm(outside_m, axis=1))
        across_m = shapely.distance(self.outline, shapely.points(points_m[:, :2]))
        return np.asarray(np.hypot(across_m, outside_m[:, 2]))
