"""The cabin's outline, and what else is drawn on its layers."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import shapely

from waicplan.base.arrays import Floats
from waicplan.base.findings import refusal
from waicplan.base.wording import counted, quoted, some
from waicplan.importing.dxf.curves import DrawnCurve
from waicplan.importing.dxf.regions import GAP_M, enclosure, outside, place_of
from waicplan.importing.dxf.scene import Scene
from waicplan.importing.imported import ImportedCabin

THICKEST_WALL_M = 0.3  # an assumption: a line this near the outline is the wall's other face, or its lining
_MOST_SLENDER = 30  # an area over its thickness squared, which for a cabin is its length over its width
_NEARLY_ROUND = 0.6  # the share of an enclosure that loose lines must follow to be its walls
_ON_THE_HULL = 0.01  # of twice its area over its perimeter, which is about its width


def read_outline(scene: Scene, layers: Collection[str], curves: Sequence[DrawnCurve]) -> shapely.Polygon:
    """Return the largest area that the curves enclose, unless they leave a larger one open."""
    outline, loose = enclosure([curve.points for curve in curves])
    lines = [shapely.LineString(curve.points[:, :2]) for curve in curves]
    hull = shapely.MultiLineString(lines).convex_hull
    if outline and not _is_not_the_cabin(outline, loose, hull):
        return outline
    message = f"the lines on {some(list(map(quoted, layers)))} enclose no area"
    if outline:
        message += " but walls or small parts"
    gaps = sorted(_gaps(hull, lines), key=lambda gap: -gap.length) if hull.area else []
    if gaps:
        corners = shapely.get_coordinates(lines)
        places = some([_gap_text(gap, corners) for gap in gaps[:3]])
        message += f": in the drawing's units, there is a gap {places}"
    contents = scene.contents(layers)
    unread = {
        each.dxftype() for at, layer in contents for each in scene.curves.tracing(at.block, layer).unread
    }
    hint = "close the outline at both ends and across its doors, or give --outline for each of its layers"
    if unread:
        hint = f"{some(sorted(unread))} could not be read, so draw the walls with lines, and {hint}"
    raise refusal("bad-import", message, scene.drawing.source, hint)


def note_other_lines(cabin: ImportedCabin, curves: Sequence[DrawnCurve], matrix: Floats) -> None:
    """Account for each curve on the outline's layers. One that stands in the cabin may be a partition."""
    lines = [shapely.LineString((curve.points @ matrix)[:, :2]) for curve in curves]
    rim, core = cabin.outline.exterior, cabin.outline.buffer(-THICKEST_WALL_M)
    on_the_rim, thickness = rim.buffer(2 * GAP_M), rim.buffer(THICKEST_WALL_M)
    shapely.prepare([on_the_rim, thickness, core])
    others = outside(lines, on_the_rim)
    apart = outside(others, thickness)
    inner = [line for line in apart if core.intersects(line)]
    partitions = [line for line in inner if not _is_centre_line(line, cabin.outline)]
    for count, what in (
        (len(others) - len(apart), "just beside the outline, taken as the wall's thickness"),
        (len(apart) - len(inner), "outside the cabin"),
        (len(inner) - len(partitions), "along the centre line"),
    ):
        if count:
            cabin.left_out.append(f"{counted(count, 'line')} on the outline's layers, {what}")
    if partitions:
        name = f"{counted(len(partitions), 'line')} on the outline's layers, inside the cabin"
        why = "a partition may be drawn so (name that layer after --monuments too, to read it as one)"
        cabin.add_unread(name, why, tuple(place_of(line, core) for line in partitions))


def _is_not_the_cabin(outline: shapely.Polygon, loose: Sequence[Any], hull: Any) -> bool:
    """Return whether the area is only a thick wall, or a small part inside walls that do not close."""
    if outline.area > hull.area / 2:
        return False
    thickness = 2 * shapely.maximum_inscribed_circle(outline).length
    if outline.area > _MOST_SLENDER * thickness**2:
        return True
    return bool(sum(gap.length for gap in _gaps(hull, loose)) < (1 - _NEARLY_ROUND) * hull.length)


def _gaps(hull: Any, lines: Sequence[Any]) -> list[Any]:
    """Return the stretches of a convex hull that no line follows. A cabin is nearly convex."""
    reach = _reach(hull)
    near = [line for line in lines if shapely.dwithin(line, hull.exterior, reach)]
    drawn = shapely.union_all([line.simplify(reach / 4).buffer(reach, cap_style="flat") for line in near])
    open_stretches = shapely.line_merge(hull.exterior.difference(drawn)) if near else hull.exterior
    return [gap for gap in shapely.get_parts(open_stretches) if gap.length > reach / 10]


def _reach(hull: Any) -> float:
    return _ON_THE_HULL * float(2 * hull.area / hull.length)


def _gap_text(gap: Any, corners: Floats) -> str:
    """Name the drawn corners that are nearest to the gap's ends."""
    ends = [corners[np.hypot(*(corners - gap.coords[end]).T).argmin()].tolist() for end in (0, -1)]
    return "from " + " to ".join(f"({x:z.7g}, {y:z.7g})" for x, y in sorted(ends))


def _is_centre_line(line: shapely.LineString, outline: shapely.Polygon) -> bool:
    (x0, y0, x1, y1), (front_m, left_m, rear_m, right_m) = line.bounds, outline.bounds
    middle_m = (left_m + right_m) / 2
    return max(abs(y0 - middle_m), abs(y1 - middle_m)) <= 2 * GAP_M and x1 - x0 >= 0.9 * (rear_m - front_m)
