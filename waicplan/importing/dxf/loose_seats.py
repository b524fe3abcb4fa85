"""Seats that are shapes on a layer, and no blocks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from waicplan.base.wording import counted, point_text
from waicplan.importing.dxf.attributes import Attributes
from waicplan.importing.dxf.regions import GAP_M, outside, padded_union, place_of, regions
from waicplan.importing.dxf.seats import WIDEST_SINGLE_SEAT_M, seat_name, seats_abreast
from waicplan.importing.dxf.shapes import Shapes
from waicplan.importing.imported import ImportedCabin, PlanPoint, SeatGroup
from waicplan.importing.seat_naming import row_and_letters

# These sizes are assumptions. They only tell a seat from its parts, and from what else is on its layer.
_NARROWEST_M, _LONGEST_M = 0.25, 3.0
_SHORTEST_PITCH_M = 0.5
_PART_REACH_M = 0.1


def add_loose_seats(cabin: ImportedCabin, shapes: Shapes, counts: Mapping[str, str]) -> None:
    """Add a seat for each shape of a seat's size. `counts` has what followed `=` for each layer."""
    found = regions(shapes.lines_m, largest=cabin.outline.area / 2)
    areas = _without_parts([area for area in found.areas if _is_seat_sized(area)])
    reach = padded_union(areas, _PART_REACH_M)
    shapely.prepare(reach)
    pieces = [each for each in (*found.areas, *found.loose) if not reach.intersects(each)]
    clusters = [part.convex_hull for part in shapely.get_parts(padded_union(pieces, 2 * GAP_M))]
    areas += filter(_is_seat_sized, (each.buffer(-2 * GAP_M, join_style="mitre") for each in clusters))

    wide = 0
    for area in areas:
        count = shapes.edge_of(area).value_in(counts)
        seats = [area] if count else _seats_in(area, shapes)
        for seat in seats:
            name = _name(seat, shapes)
            label = f"{name[0]}{name[1]}" if name else ""
            group = SeatGroup.between(*_ends_m(seat), seats_abreast(count, name), [label])
            cabin.seat_groups.append(group)
            if group.seat_width_m > WIDEST_SINGLE_SEAT_M and not (count or name):
                wide += 1
    if wide:
        cabin.assumed.append(
            f"{counted(wide, 'shape')} over {WIDEST_SINGLE_SEAT_M} m wide: each is one seat "
            "(--seats LAYER=3 would make every shape three)"
        )
    rest = outside(list(shapes.tree.geometries), padded_union(areas, _NARROWEST_M))
    cabin.leave_out("line", [point_text(place_of(line)) for line in rest], "on the seats' layers, in no seat")


def _is_seat_sized(area: Any) -> bool:
    if area.is_empty:
        return False
    x0, _, x1, _ = area.bounds
    return x1 - x0 <= _LONGEST_M and not area.buffer(-_NARROWEST_M / 2).is_empty


def _without_parts(areas: list[shapely.Polygon]) -> list[shapely.Polygon]:
    """Return the areas that are not parts of another seat.

    A smaller shape less than a pitch ahead of or behind a seat is its backrest or its footrest.
    """
    areas = sorted(areas, key=lambda area: -area.area)
    middles, parts = shapely.STRtree([area.centroid for area in areas]), set[int]()
    for index, area in enumerate(areas):
        if index not in parts:
            x_m, (_, y0, _, y1) = area.centroid.x, area.bounds
            place = shapely.box(x_m - _SHORTEST_PITCH_M + GAP_M, y0, x_m + _SHORTEST_PITCH_M - GAP_M, y1)
            parts.update(other for other in middles.query(place).tolist() if other > index)
    return [area for index, area in enumerate(areas) if index not in parts]


def _seats_in(area: shapely.Polygon, shapes: Shapes) -> list[shapely.Polygon]:
    """Return the seats that an area stands for.

    A wide shape that holds several seats side by side is their frame.
    """
    _, y0, _, y1 = area.bounds
    if y1 - y0 <= WIDEST_SINGLE_SEAT_M:
        return [area]
    lines_m = [shapes.lines_m[index] for index in shapes.tree.query(padded_union([area]), "covers")]
    inner = _without_parts(list(filter(_is_seat_sized, regions(lines_m, largest=0.6 * area.area).areas)))
    ys_m = [each.centroid.y for each in inner]
    return inner if inner and np.ptp(ys_m) > _NARROWEST_M else [area]


def _name(area: shapely.Polygon, shapes: Shapes) -> tuple[int, str] | None:
    """Return a seat's row and letters: from a text in the shape, or else from the attributes of its block."""
    owner = shapes.edge_of(area).owner
    written = next(filter(None, map(row_and_letters, shapes.texts_in(area))), None)
    return written or seat_name(Attributes([owner]), Attributes(owner.lineage()))


def _ends_m(area: shapely.Polygon) -> tuple[PlanPoint, PlanPoint]:
    """Return the ends of the middle line of the rectangle round a shape: the one that lies more across the
    cabin.
    """
    slanted = shapely.oriented_envelope(area)
    rectangle = slanted if slanted.area < 0.9 * area.envelope.area else area.envelope
    corners_m = shapely.get_coordinates(rectangle)[:4]
    sides_m = np.diff(corners_m[:3], axis=0)
    half_m = max(sides_m, key=lambda side_m: abs(side_m[1]) / np.hypot(*side_m)) / 2
    (x0, y0), (x1, y1) = (corners_m.mean(axis=0) + np.array([-half_m, half_m])).tolist()
    return (x0, y0), (x1, y1)
