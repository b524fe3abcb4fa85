"""Which monuments attenuate a path.

A monument adds its loss, once, to a path that passes through it or along its surface. If both of the path's
ends are in the monument, it does so only if the path touches the surface. So a device on a surface counts as
outside: a path from it is attenuated towards the inside, and not towards the outside. `trace_points` makes
the one exception.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.geometry.pieces import ConvexPieces, runs, solid, surface
from waicplan.geometry.segments import Segments
from waicplan.geometry.volume import Volume

_CHUNK_PIECES = 20_000
_GAP_M = 0.15  # an assumption: nothing is mounted in a narrower gap between a monument and the cabin's wall
_HAIR_M = 1e-6

_Monuments = tuple[tuple[Volume, Volume, float], ...]  # each monument's volume, its space's, and its loss


class Intersections(NamedTuple):
    """Pairs of a segment and a monument, as indices. Each array has shape (pairs,).

    Where `enclosed`, both of the segment's stated ends are in the monument.
    """

    segments: Ints
    monuments: Ints
    enclosed: Bools

    def where(self, which: Bools | Ints) -> "Intersections":
        return Intersections(self.segments[which], self.monuments[which], self.enclosed[which])


class Obstacles:
    """A layout's monuments, arranged to trace many segments at once.

    `loss_db` has shape (monuments,). `low_m` and `high_m` are the corners of their bounding boxes, with shape
    (monuments, 3).
    """

    def __init__(self, monuments: _Monuments) -> None:
        self._volumes, self._spaces = [each[0] for each in monuments], [each[1] for each in monuments]
        self.loss_db: Floats = np.array([each[2] for each in monuments], dtype=float)
        self.low_m, self.high_m = _bounds_m(self._volumes)
        self._outlines = np.array([volume.outline for volume in self._volumes], dtype=object)
        shapes = list(map(solid, self._volumes))
        self._solids = ConvexPieces(shapes, thin=False)
        self._fore_to_aft = np.argsort(self.low_m[:, 0], kind="stable")
        self._pieces_before = np.cumsum([0, *(len(shapes[number]) for number in self._fore_to_aft)])

    def trace_points(self, points_m: Floats) -> Floats:
        """Return the points to trace paths from, with shape (points, 3).

        A point on a monument's face that backs on to the cabin's wall is moved a hair inside the monument.
        """
        points_m, dots = points_m.copy(), Segments.around(points_m, points_m, np.zeros((len(points_m), 2)))
        for pairs in self._near(dots):
            points, monuments, _ = pairs.where(pairs.enclosed)
            on_face = ~shapely.contains_xy(
                self._outlines[monuments], points_m[points, 0], points_m[points, 1]
            )
            for point, monument in zip(points[on_face].tolist(), monuments[on_face].tolist(), strict=True):
                gap = shapely.shortest_line(
                    self._spaces[monument].outline.boundary, shapely.Point(points_m[point, :2])
                )
                wall_m, own_m = shapely.get_coordinates(gap)
                if 0 < gap.length < _GAP_M:
                    inward_m = own_m + (own_m - wall_m) * _HAIR_M / gap.length
                    if shapely.contains_xy(self._outlines[monument], *inward_m):
                        points_m[point, :2] = inward_m
        return points_m

    def intersections(self, segments: Segments) -> Iterator[Intersections]:
        """Yield the monuments that could attenuate each segment, for some segments at a time."""
        sideways = bool(segments.radii_m.any())
        for pairs in self._near(segments):
            yield pairs.where(self.attenuates(segments, pairs, sideways))

    def all_intersections(self, segments: Segments) -> Intersections:
        nothing = Intersections(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0, bool))
        return Intersections(*map(np.concatenate, zip(nothing, *self.intersections(segments), strict=True)))

    def most_loss_db(self, segments: Segments) -> Floats:
        """Return each segment's loss from all the monuments that could attenuate it, with shape (segments,).

        That is its exact loss if its ends cannot move.
        """
        count = len(segments.radii_m)
        return sum((self.total_db(pairs, count) for pairs in self.intersections(segments)), np.zeros(count))

    def least_loss_db(self, segments: Segments) -> Floats:
        """Return each segment's loss from the monuments that attenuate it wherever its ends are."""
        if not segments.radii_m.any():
            return self.most_loss_db(segments)
        low_m, high_m = _bounds_m(self._spaces)
        sealed_sides = np.hstack([self.high_m >= high_m, self.low_m <= low_m])
        loss_db = np.zeros(len(segments.radii_m))
        # On an axis, one end is surely above a monument if the higher of the two ends' low bounds is.
        last_low_m = np.maximum(segments.low_m[:, 0], segments.low_m[:, 1])
        first_high_m = np.minimum(segments.high_m[:, 0], segments.high_m[:, 1])
        for pairs in self._near(segments):
            deep = pairs.where(self._solids.pierced(segments, pairs.segments, pairs.monuments, sealed_sides))
            has_end_outside = np.zeros(len(deep.segments), dtype=bool)
            for axis in range(3):
                has_end_outside |= last_low_m[deep.segments, axis] > self.high_m[deep.monuments, axis]
                has_end_outside |= first_high_m[deep.segments, axis] < self.low_m[deep.monuments, axis]
            loss_db += self.total_db(deep.where(has_end_outside), len(loss_db))
        return loss_db

    def total_db(self, pairs: Intersections, count: int) -> Floats:
        """Return the sum of the monuments' losses for each of `count` segments, with shape (count,)."""
        return np.bincount(pairs.segments, self.loss_db[pairs.monuments], count).astype(float)

    def attenuates(self, segments: Segments, pairs: Intersections, sideways: bool = False) -> Bools:
        """Return, for each pair, whether the monument could attenuate the segment."""
        touched = self._solids.touched(segments.take(pairs.segments), pairs.monuments, sideways)
        if pairs.enclosed.any():
            inside = pairs.where(pairs.enclosed)
            touched[pairs.enclosed] = self._surfaces.touched(
                segments.take(inside.segments), inside.monuments, sideways
            )
        return touched

    def on_surface(self, points_m: Floats, within_m: float) -> Intersections:
        """Return the points that are this near a monument's surface. `segments` then holds their indices."""
        segments = Segments.around(points_m, points_m, np.full((len(points_m), 2), within_m))
        pairs = self.all_intersections(segments)
        return pairs.where(self._surfaces.touched(segments.take(pairs.segments), pairs.monuments))

    @cached_property
    def _surfaces(self) -> ConvexPieces:
        return ConvexPieces(list(map(surface, self._volumes, self._spaces)), thin=True)

    def _near(self, segments: Segments) -> Iterator[Intersections]:
        """Yield the pairs of a segment and a monument whose bounding boxes touch, a chunk at a time.

        The monuments are sorted along x, so a segment's candidates are one range of them, from `first` up to
        `last`. A chunk has about `_CHUNK_PIECES` convex pieces among its candidates, which bounds the memory.
        """
        if not self._volumes:
            return
        low_m = np.minimum(segments.low_m[:, 0], segments.low_m[:, 1])
        high_m = np.maximum(segments.high_m[:, 0], segments.high_m[:, 1])
        order = self._fore_to_aft
        first = np.searchsorted(np.maximum.accumulate(self.high_m[order, 0]), low_m[:, 0])
        last = np.maximum(np.searchsorted(self.low_m[order, 0], high_m[:, 0], side="right"), first)
        chunk = (self._pieces_before[last] - self._pieces_before[first]).cumsum() // _CHUNK_PIECES
        for part in np.split(np.arange(len(chunk)), np.flatnonzero(np.diff(chunk)) + 1):
            which, places = runs(first[part], (last - first)[part])
            ours, monuments = part[which], order[places]
            for axis in (1, 2, 0):
                near = (low_m[ours, axis] <= self.high_m[monuments, axis]) & (
                    high_m[ours, axis] >= self.low_m[monuments, axis]
                )
                ours, monuments = ours[near], monuments[near]
            if len(ours):
                yield Intersections(ours, monuments, self._holds_both(segments.stated_m, ours, monuments))

    def _holds_both(self, ends_m: Floats, segments: Ints, monuments: Ints) -> Bools:
        """Return whether each monument holds both ends of the segment beside it."""
        rows = np.arange(len(segments))
        for axis, end in product(range(3), range(2)):
            place_m, ours = ends_m[segments[rows], end, axis], monuments[rows]
            rows = rows[(place_m >= self.low_m[ours, axis]) & (place_m <= self.high_m[ours, axis])]
        x_m, y_m = ends_m[segments[rows], :, 0], ends_m[segments[rows], :, 1]
        holds = np.zeros(len(segments), dtype=bool)
        holds[rows] = shapely.intersects_xy(self._outlines[monuments[rows], None], x_m, y_m).all(axis=1)
        return holds


@lru_cache(maxsize=4)
def obstacles_of(monuments: _Monuments) -> Obstacles:
    return Obstacles(monuments)


def _bounds_m(volumes: list[Volume]) -> tuple[Floats, Floats]:
    bounds_m = np.array([(volume.low, volume.high) for volume in volumes], dtype=float).reshape(-1, 2, 3)
    return bounds_m[:, 0], bounds_m[:, 1]
