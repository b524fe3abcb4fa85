"""The areas that curves enclose, whether each is closed or several meet end to end."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from waicplan.base.arrays import Floats
from waicplan.base.findings import refusal

MOST_NEAR_PAIRS = 100_000
GAP_M = 0.005  # ends this near each other are joined
_SMOOTHING_M = 0.002
_BATCH = 100


class Regions(NamedTuple):
    """Outermost areas. `loose` has the lines that are in none."""

    areas: list[shapely.Polygon]
    loose: list[shapely.LineString]


def regions(curves: Sequence[Floats], gap: float = GAP_M, largest: float = np.inf) -> Regions:
    """Return the areas that curves enclose, and the lines that are in none.

    `curves` are rows of [x, y], and `gap` is in their unit. No area is over `largest`.
    """
    lines = [shapely.LineString(curve).simplify(gap / 20, preserve_topology=False) for curve in curves]
    closed, unclosed = list[Floats](), list[Floats]()
    for points in (shapely.get_coordinates(line) for line in lines if line.length > gap / 100):
        is_closed = len(points) > 3 and np.hypot(*(points[0] - points[-1])) <= gap
        (closed if is_closed else unclosed).append(points)
    _require_untangled(closed, gap)
    drawn = []
    for points in closed:
        enclosed = _areas(shapely.make_valid(shapely.Polygon(points[:-1]), method="structure"), gap)
        drawn += enclosed
        if not enclosed:  # it is too thin to be more than a line
            unclosed.append(points)
    areas = _outermost([area for area in drawn if area.area <= largest], gap)
    zones = [shapely.LineString(area.exterior) for area in drawn if area.area > largest]

    # The rest may enclose more, alone or against those areas, as a lavatory does against a galley's wall.
    rest = _outside(list(map(shapely.LineString, unclosed)), areas, gap)
    edges = [*(area.exterior for area in areas), *zones]
    _require_untangled([shapely.get_coordinates(line) for line in (*rest, *edges)], gap)
    if rest := _joined(list(map(shapely.get_coordinates, rest)), gap):
        faces = _areas(shapely.polygonize([shapely.union_all([*rest, *edges], grid_size=gap / 1000)]), gap)
        faces = _outside([face for face in faces if face.area <= largest], areas, gap)
        areas = _outermost(areas + faces, gap)
    return Regions(areas, _outside(rest, areas, gap))


def _areas(shapes: Any, gap: float) -> list[shapely.Polygon]:
    """Return the polygons among the shapes, with their holes filled, and without slivers."""
    parts = (part for part in shapely.get_parts(shapes) if isinstance(part, shapely.Polygon))
    return [shapely.Polygon(part.exterior) for part in parts if part.area > gap * part.length / 20]


def _padded(areas: Sequence[shapely.Polygon], gap: float) -> Any:
    return shapely.buffer(np.array(areas, dtype=object), gap, join_style="mitre")


def _outermost(areas: Sequence[shapely.Polygon], gap: float) -> list[shapely.Polygon]:
    """Return the areas that are inside no other, largest first."""
    areas = sorted(areas, key=lambda area: -area.area)
    tree, inner = shapely.STRtree(areas), set[int]()
    for index, padded in enumerate(_padded(areas, gap)):
        if index not in inner:
            inner.update(held for held in tree.query(padded, "covers").tolist() if held > index)
    return [area for index, area in enumerate(areas) if index not in inner]


def padded_union(areas: Sequence[Any], gap: float = GAP_M) -> Any:
    return shapely.union_all(_padded(areas, gap))


def outside(shapes: Sequence[Any], area: Any) -> list[Any]:
    """Return the shapes that the area does not wholly cover."""
    shapely.prepare(area)
    return [shape for shape in shapes if not shapely.covers(area, _pieces(shape)).all()]


def _outside(shapes: Sequence[Any], areas: Sequence[shapely.Polygon], gap: float) -> list[Any]:
    return outside(shapes, padded_union(areas, gap))


def place_of(line: Any, area: Any = None) -> tuple[float, float]:
    """Return a point on a line: the middle of one of its pieces, and of one in the area if there is such."""
    points = shapely.get_coordinates(line)
    middles = (points[:-1] + points[1:]) / 2
    index = shapely.intersects_xy(area, middles).argmax() if area else len(middles) // 2
    return float(middles[index, 0]), float(middles[index, 1])


def _pieces(shape: Any) -> Any:
    """Return a line's straight pieces.

    To test it whole, each of its own crossings would first be worked out.
    """
    if not isinstance(shape, shapely.LineString):
        return [shape]
    points = shapely.get_coordinates(shape)
    return shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))


def enclosure(curves: Sequence[Floats]) -> tuple[shapely.Polygon | None, list[shapely.LineString]]:
    """Return the largest area that the curves enclose, in any unit, and the lines that are in none."""
    flat = [curve[:, :2] for curve in curves]
    longest = max((float(np.ptp(curve, axis=0).max()) for curve in flat), default=0)
    if not longest:
        return None, []
    found = regions(flat, gap=longest * 3e-4)  # 6 mm for a wall 20 m long
    parts = [shapely.Polygon(part.exterior) for part in shapely.get_parts(shapely.union_all(found.areas))]
    return max(parts, key=lambda part: part.area, default=None), found.loose


def smoothed(area_m: shapely.Polygon) -> shapely.Polygon:
    return shapely.Polygon(shapely.get_coordinates(area_m.simplify(_SMOOTHING_M)))


def _joined(curves: Sequence[Floats], gap: float) -> list[Any]:
    """Return the curves as lines, with ends that are near each other moved on to one point."""
    if not curves:
        return []
    ends = np.array([curve[end] for curve in curves for end in (0, -1)])
    points: Any = shapely.points(ends)
    own, near = shapely.STRtree(points).query(points, "dwithin", gap)
    first = np.arange(len(ends))
    np.minimum.at(first, own, near)
    pairs = ends[first].reshape(-1, 2, 2)
    return [shapely.LineString([a, *curve[1:-1], b]) for curve, (a, b) in zip(curves, pairs, strict=True)]


def _require_untangled(curves: Sequence[Floats], gap: float) -> None:
    """Refuse curves that meet too often.

    Finding where lines cross takes time and memory for each two that are near each other.
    """
    if not curves:
        return
    starts, ends = np.vstack([curve[:-1] for curve in curves]), np.vstack([curve[1:] for curve in curves])
    boxes: Any = shapely.box(*(np.minimum(starts, ends) - gap / 2).T, *(np.maximum(starts, ends) + gap / 2).T)
    tree, pairs = shapely.STRtree(boxes), 0
    for start in range(0, len(boxes), _BATCH):
        pairs += tree.query(boxes[start : start + _BATCH]).shape[1]
        if pairs > 2 * MOST_NEAR_PAIRS:
            message = f"the chosen layers are past the limit of {MOST_NEAR_PAIRS:,} pairs of lines that meet"
            raise refusal("too-large", message, hint="put the outlines on a layer of their own")
