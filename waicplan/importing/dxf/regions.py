"""The areas that curves enclose, whether each is closed or several meet end to end."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from waicplan.base.arrays import Floats
from waicplan.base.findings import refusal

MOST_NEAR_PAIRS = 1_000_000
GAP_M = 0.005  # ends this near each other are joined
_SMOOTHING_M = 0.002
_BATCH = 100


class Regions(NamedTuple):
    """Outermost areas. `inner` counts those inside another, and `loose` has the lines that are in none."""

    areas: list[shapely.Polygon]
    inner: int
    loose: list[shapely.LineString]


def regions(curves: Sequence[Floats], gap: float = GAP_M, largest: float = np.inf) -> Regions:
    """`curves` are rows of [x, y], and `gap` is in their unit. An area over `largest` is passed over."""
    curves = [curve for curve in curves if np.ptp(curve, axis=0).max() > gap / 100]
    if not curves:
        return Regions([], 0, [])
    _require_untangled(curves, gap)
    closed = [len(curve) > 3 and np.hypot(*(curve[0] - curve[-1])) <= gap for curve in curves]
    rings = [
        shapely.Polygon(curve[:-1]) for curve, is_closed in zip(curves, closed, strict=True) if is_closed
    ]
    lines = _joined([curve for curve, is_closed in zip(curves, closed, strict=True) if not is_closed], gap)
    faces = shapely.polygonize([shapely.union_all(lines, grid_size=gap / 1000)])
    if lines and rings:  # lines may close against a ring, as a lavatory does against a galley's wall
        edges = shapely.union_all([*lines, *(ring.exterior for ring in rings)], grid_size=gap / 1000)
        faces = shapely.polygonize([edges])
    shapes = [*shapely.make_valid(np.array(rings, dtype=object), method="structure"), faces]
    filled = [
        shapely.Polygon(part.exterior)
        for part in shapely.get_parts(shapes)
        if isinstance(part, shapely.Polygon) and part.area > gap * part.length / 20
    ]
    filled = sorted((area for area in filled if area.area <= largest), key=lambda area: -area.area)
    padded = shapely.buffer(np.array(filled, dtype=object), gap, join_style="mitre")
    holders, held = shapely.STRtree(filled).query(padded, "covers")
    inner = set(held[holders < held].tolist())
    drawn = set(shapely.STRtree(lines).query(padded, "covers")[1].tolist())
    covered = shapely.union_all(padded) if len(drawn) < len(lines) else None
    loose = [
        line for index, line in enumerate(lines) if index not in drawn and not shapely.covers(covered, line)
    ]
    loose += [shapely.LineString(ring.exterior) for ring in rings if ring.area > largest]
    return Regions([area for index, area in enumerate(filled) if index not in inner], len(inner), loose)


def largest_area(curves: Sequence[Floats]) -> tuple[shapely.Polygon, int] | None:
    """The largest area that the curves enclose, whatever their unit, and how many others there are."""
    flat = [curve[:, :2] for curve in curves]
    longest = max((float(np.ptp(curve, axis=0).max()) for curve in flat), default=0)
    areas = regions(flat, gap=longest * 3e-4).areas if longest else []  # 6 mm for a wall 20 m long
    parts = [shapely.Polygon(part.exterior) for part in shapely.get_parts(shapely.union_all(areas))]
    return (max(parts, key=lambda part: part.area), len(parts) - 1) if parts else None


def smoothed(area_m: shapely.Polygon) -> shapely.Polygon:
    return shapely.Polygon(shapely.get_coordinates(area_m.simplify(_SMOOTHING_M)))


def _joined(curves: Sequence[Floats], gap: float) -> list[Any]:
    """Lines whose near ends are moved onto one point."""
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
    """Finding where lines cross takes time and memory for each two that are near each other."""
    starts, ends = np.vstack([curve[:-1] for curve in curves]), np.vstack([curve[1:] for curve in curves])
    boxes: Any = shapely.box(*(np.minimum(starts, ends) - gap / 2).T, *(np.maximum(starts, ends) + gap / 2).T)
    tree, pairs = shapely.STRtree(boxes), 0
    for start in range(0, len(boxes), _BATCH):
        pairs += tree.query(boxes[start : start + _BATCH]).shape[1]
        if pairs > 2 * MOST_NEAR_PAIRS:
            message = f"the chosen layers are past the limit of {MOST_NEAR_PAIRS:,} pairs of lines that meet"
            raise refusal("too-large", message, hint="put the outlines on a layer of their own")
