"""Shapes as convex upright pieces, and whether a segment can touch one.

A point that is a share `s` of the way along a segment is inside a half-space if a function that is linear in
`s` is at most 0. So each half-space of a piece leaves one range of `s`, and the segment touches the piece if
these ranges overlap (Cyrus and Beck's clipping). Where the ends may move, each takes its most favourable
place for each half-space, so that no segment that could touch is missed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.geometry.segments import Segments
from waicplan.geometry.volume import Volume

_SLIVER = 2e-9  # of a path's length: a shorter stretch only touches the surface
_ON_M = 1e-11  # nearer to a plane than this is on it


class Piece(NamedTuple):
    """Up to four corners seen from above, anticlockwise, between two heights. Two corners make a wall."""

    corners_m: Floats
    z_m: tuple[float, float]


def solid(volume: Volume) -> list[Piece]:
    """Return a volume as convex pieces: itself if it is a box, and otherwise triangular prisms."""
    parts = [volume.outline.envelope]
    if not volume.is_box:
        parts = list(shapely.get_parts(shapely.constrained_delaunay_triangles(volume.outline)))
    rings = (shapely.get_coordinates(shapely.orient_polygons(part))[:-1] for part in parts)
    return [Piece(ring, (volume.low[2], volume.high[2])) for ring in rings]


def surface(volume: Volume, space: Volume) -> list[Piece]:
    """Return a volume's walls, top and bottom as flat pieces.

    Faces that lie in the boundary of its `space` are left out, as no path leaves through them.
    """
    z_m = volume.low[2], volume.high[2]
    lines = map(shapely.get_coordinates, shapely.get_parts(volume.outline.boundary - space.outline.boundary))
    walls = [Piece(line[start : start + 2], z_m) for line in lines for start in range(len(line) - 1)]
    levels_m = [level_m for level_m in z_m if space.low[2] < level_m < space.high[2]]
    return walls + [Piece(piece.corners_m, (level, level)) for level in levels_m for piece in solid(volume)]


def runs(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Join the ranges from each start to start + count, and return two arrays with an item for each index.

    The first says which range the index is from, and the second is the index.

    >>> [each.tolist() for each in runs(np.array([7, 0, 3]), np.array([2, 0, 1]))]
    [[0, 0, 2], [7, 8, 3]]
    """
    which = np.arange(len(counts)).repeat(counts)
    return which, np.arange(len(which)) + (starts - counts.cumsum() + counts)[which]


class ConvexPieces:
    """Numbered shapes, each a union of convex pieces, to test many segments against at once.

    If the shapes are `thin`, as surfaces are, a segment that only grazes one touches it. Otherwise the
    segment must pass through its inside.
    """

    def __init__(self, shapes: Sequence[Sequence[Piece]], thin: bool) -> None:
        self._thin = thin
        self._counts = np.array([len(shape) for shape in shapes], dtype=np.intp)
        self._firsts = self._counts.cumsum() - self._counts
        pieces = [piece for shape in shapes for piece in shape]
        corners = [piece.corners_m[np.minimum(range(4), len(piece.corners_m) - 1)] for piece in pieces]
        self._corners_m = np.array(corners).reshape(-1, 4, 2)
        z_m = np.array([piece.z_m for piece in pieces]).reshape(-1, 2)
        self._low_m = np.column_stack([self._corners_m.min(axis=1), z_m[:, 0]])
        self._high_m = np.column_stack([self._corners_m.max(axis=1), z_m[:, 1]])
        self._normals = _rightward(np.roll(self._corners_m, -1, axis=1) - self._corners_m)
        self._slanted = bool(self._normals.all(axis=2).any())

    def touched(self, segments: Segments, shapes: Ints, sideways: bool = False) -> Bools:
        """Return whether each segment can touch the shape whose number is at the same index of `shapes`.

        With `sideways`, this also tests the two upright planes along the stated segment, which makes it
        exact for ends that may move in a sphere past an upright edge.
        """
        which, pieces = runs(self._firsts[shapes], self._counts[shapes])
        if not np.array_equal(which, np.arange(len(shapes))):
            segments = segments.take(which)
        low_m, high_m = self._low_m.T.take(pieces, axis=1), self._high_m.T.take(pieces, axis=1)
        outside_m = [_by_column(segments.low_m) - high_m, low_m - _by_column(segments.high_m)]
        normals = []
        if self._slanted:
            normals.append(self._normals[pieces])
        if sideways:
            across = _rightward(segments.direction()[:, None, :2])
            normals += [across, -across]
        if normals:
            outside_m.append(self._beyond_m(segments, pieces, np.concatenate(normals, axis=1)))
        overlap = _overlap(np.concatenate(outside_m, axis=1))
        touching = overlap >= -_SLIVER if self._thin else overlap > _SLIVER
        return np.bincount(which[touching], minlength=len(shapes)) > 0

    def pierced(self, segments: Segments, numbers: Ints, shapes: Ints, sealed_sides: Bools) -> Bools:
        """Return, for each pair, whether the segment passes through the shape wherever its ends move.

        Pair i is the segment `numbers[i]` and the shape `shapes[i]`. Each piece is shrunk by the larger
        tolerance of the segment's two ends, and the stated segment must still pass through it.

        `sealed_sides` has shape (all shapes, 6), for the high x, y and z bounds and then the low ones. A side
        is sealed if it reaches the boundary of its space. No path can go round it, so it is not shrunk.
        """
        which, pieces = runs(self._firsts[shapes], self._counts[shapes])
        numbers = numbers[which]
        ends_m = _by_column(segments.stated_m.take(numbers, axis=0))
        low_m, high_m = self._low_m.T.take(pieces, axis=1), self._high_m.T.take(pieces, axis=1)
        depth_m = np.maximum(*segments.radii_m.take(numbers, axis=0).T)
        outside_m = np.concatenate([ends_m - high_m, low_m - ends_m], axis=1)
        outside_m += depth_m * (~sealed_sides).T.take(shapes[which], axis=1)
        if self._slanted:  # otherwise the bounds are the sides
            stated, normals = segments.at(segments.stated_m).take(numbers), self._normals[pieces]
            beyond_m = self._beyond_m(stated, pieces, normals)
            outside_m = np.concatenate([outside_m, beyond_m + depth_m * normals.all(axis=2).T], axis=1)
        deep = _overlap(outside_m) > _SLIVER
        return np.bincount(which[deep], minlength=len(shapes)) > 0

    def _beyond_m(self, segments: Segments, pieces: Ints, normals: Floats) -> Floats:
        """Return how far each end must be beyond the whole piece, along each of these level directions.

        `normals` has shape (segments, directions, 2), and the result (2 ends, directions, segments).
        """
        columns = _by_column(normals)
        # An end lies in both a box and a sphere. Each gives a lower bound on its reach along a direction.
        in_box_m = _along_m(segments.low_m, columns.clip(min=0))
        in_box_m += _along_m(segments.high_m, columns.clip(max=0))
        in_sphere_m = _along_m(segments.stated_m, columns) - segments.radii_m.T[:, None]
        farthest_m = _along_m(self._corners_m.take(pieces, axis=0), columns).max(axis=0)
        return np.asarray(np.maximum(in_box_m, in_sphere_m) - farthest_m)


def _by_column(by_segment: Floats) -> Floats:
    """Return a copy with the segments on the last axis, as NumPy is many times slower along a short one."""
    return np.ascontiguousarray(by_segment.transpose(1, 2, 0))


def _along_m(points_m: Floats, directions: Floats) -> Floats:
    """Return the products of points and level directions, with shape (points, directions, segments).

    `points_m` has shape (segments, points, 2 or 3), and `directions` (directions, 2, segments).
    """
    from_above_m = _by_column(points_m[..., :2])[:, None]
    return np.asarray(from_above_m[:, :, 0] * directions[:, 0] + from_above_m[:, :, 1] * directions[:, 1])


def _rightward(steps: Floats) -> Floats:
    """Return the unit vector to the right of each step; zero for no step."""
    length = np.maximum(np.hypot(steps[..., 0], steps[..., 1]), 1e-300)
    return np.stack([steps[..., 1] / length, -steps[..., 0] / length], axis=-1)


def _overlap(outside_m: Floats) -> Floats:
    """Return the share of each segment that is inside all its half-spaces.

    `outside_m` says how far outside them the ends are, with shape (2 ends, half-spaces, segments).
    """
    start_m, end_m = outside_m
    start_out, end_out = start_m > _ON_M, end_m > _ON_M
    crossing = start_m / np.where(start_out != end_out, start_m - end_m, 1)
    enter, leave = np.where(start_out, crossing, 0).max(axis=0), np.where(end_out, crossing, 1).min(axis=0)
    return np.where((start_out & end_out).any(axis=0), -1, leave - enter)
