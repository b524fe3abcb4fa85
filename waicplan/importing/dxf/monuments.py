"""Monuments, from what is drawn on their layers."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import shapely

from waicplan.base.arrays import Floats
from waicplan.base.wording import counted
from waicplan.importing.dxf.attributes import NAME_TAGS, Attributes
from waicplan.importing.dxf.choices import short_name
from waicplan.importing.dxf.curves import covered_area
from waicplan.importing.dxf.regions import GAP_M, outside, padded_union, place_of, regions, smoothed
from waicplan.importing.dxf.shapes import Shapes
from waicplan.importing.dxf.walls import THICKEST_WALL_M
from waicplan.importing.imported import ImportedCabin, ImportedMonument
from waicplan.inputs.values import LossField

_LARGEST_MONUMENT_M2 = 10.0  # an assumption: a larger area with shapes in it may be a section of the cabin


def add_monuments(
    cabin: ImportedCabin,
    shapes: Shapes,
    losses: Mapping[str, str],
    wall_layers: Collection[str],
    matrix: Floats,
) -> None:
    """Add a monument for each enclosed area, and for each line in none, as to drop it would flatter links.

    `losses` has what followed `=` for each of the monuments' layers. The cabin already has its devices.
    """
    for layer, loss_db in losses.items():
        if loss_db:
            LossField("").parse(loss_db, f"the loss after {layer}")
    found = regions(shapes.lines_m, largest=cabin.outline.area / 2)
    walls = cabin.outline.exterior.buffer(2 * GAP_M)
    areas = _widened(found.areas, _bands(shapes, wall_layers, cabin.outline, matrix))
    open_lines = outside(outside(found.loose, walls), padded_union(areas))
    thin = [_filled(line.buffer(GAP_M, cap_style="square", join_style="mitre")) for line in open_lines]
    areas = [*sorted(areas, key=lambda area: area.bounds), *thin]
    cabin.monuments += (_monument(area, shapes, losses) for area in areas)

    if cabin.monuments:
        cabin.assumed.append("monuments reach from floor to ceiling (give a lower one its z:)")
    if thin:
        cabin.assumed.append(
            f"{counted(len(thin), 'open line')} on the monuments' layers: each is a partition "
            f"{2000 * GAP_M:g} mm thick, at the end of the list (remove any that is not)"
        )
    _note_details(cabin, shapes, found.areas)
    cabin.leave_out("text", shapes.texts_outside(areas), "on the monuments' layers, in no monument")
    _note_uncovered(cabin, list(shapes.tree.geometries), padded_union(areas, 2 * GAP_M))


def note_lost_losses(
    cabin: ImportedCabin, shapes: Shapes, losses: Mapping[str, str], default_loss_db: float | None
) -> None:
    """Make an unread monument of the lines that became part of a monument with less loss than their layer's.

    A loss that is not known yet may be any. One from a block's attribute overrules that of every layer.
    """
    lines_by_loss: dict[float | None, list[Any]] = defaultdict(list)
    for curve, line in zip(shapes.curves, shapes.tree.geometries, strict=True):
        lines_by_loss[_loss_db(curve.value_in(losses), default_loss_db)].append(line)
    if len(lines_by_loss) < 2:
        return

    areas_by_loss: dict[float | None, list[shapely.Polygon]] = defaultdict(list)
    for monument in cabin.monuments:
        loss_db: float | None = math.inf
        if not Attributes(shapes.edge_of(monument.outline).owner.lineage()).peek("loss_db"):
            loss_db = _loss_db(monument.loss_db, default_loss_db)
        areas_by_loss[loss_db].append(monument.outline)

    in_monuments = padded_union([monument.outline for monument in cabin.monuments], 2 * GAP_M)
    for loss_db, lines in lines_by_loss.items():
        lossy_enough = []
        for theirs_db, areas in areas_by_loss.items():
            if _is_at_least(theirs_db, loss_db):
                lossy_enough += areas
        rest = outside(lines, padded_union(lossy_enough, 2 * GAP_M))
        lost = [line for line in rest if not outside([line], in_monuments)]
        if lost:
            own = "no loss yet" if loss_db is None else f"a loss of {loss_db:g} dB"
            name = f"{counted(len(lost), 'line')} with {own}"
            why = "this became part of a monument from another layer, which has that layer's loss"
            cabin.add_unread(name, why, tuple(map(place_of, lost)))


def _loss_db(typed: str, default_db: float | None) -> float | None:
    return LossField("").parse(typed, "the loss") if typed else default_db


def _is_at_least(ours_db: float | None, theirs_db: float | None) -> bool:
    """Return whether one loss is sure to be no lower than another. None is a loss that is not known yet."""
    if ours_db is None or theirs_db is None:
        return ours_db in (theirs_db, math.inf)
    return ours_db >= theirs_db


def _note_details(cabin: ImportedCabin, shapes: Shapes, areas: list[shapely.Polygon]) -> None:
    """Name the lines inside monuments, which no link pays for.

    That is safe while a link pays for the monument itself. A link with both ends inside does not, and the
    monument may be only a frame round the real ones. So a line between such ends is an unread monument.
    So is any line in an area that is large enough for `plan` to put access points in it.
    """
    count = 0
    for area in areas:
        within = shapes.tree.geometries[shapes.tree.query(padded_union([area]), "covers")]
        details = outside(list(within), area.exterior.buffer(2 * GAP_M))
        if details and area.area > _LARGEST_MONUMENT_M2:
            name = f"{counted(len(details), 'shape')} inside a monument of {area.area:.0f} square metres"
            why = "that may be a section of the cabin, and what stands in it made no monument of its own"
            cabin.add_unread(name, why, tuple(map(place_of, details)))
            continue
        count += len(details)
        sensors = [each for each in cabin.sensors if shapely.intersects_xy(area, *each.place_m)]
        points = [each for each in cabin.access_points if shapely.intersects_xy(area, *each.place_m)]
        if not (details and sensors and points):
            continue
        for point in points:
            paths = shapely.MultiLineString([(point.place_m, sensor.place_m) for sensor in sensors])
            between = [line for line in details if line.intersects(paths)]
            if between:
                name = f"{counted(len(between), 'line')} between {point.name} and a sensor"
                why = "both are in one monument, whose inner lines made no monument of their own"
                cabin.add_unread(name, why, tuple(map(place_of, between)))
                break
    if count:
        cabin.left_out.append(f"{counted(count, 'shape')} inside a monument, taken as its details")


def _note_uncovered(cabin: ImportedCabin, lines: list[Any], monuments: Any) -> None:
    """Hold the result against the drawing: every line must have become part of a monument or of the walls."""
    rim = cabin.outline.exterior
    rest = outside([line for line in lines if line.length > GAP_M], monuments | rim.buffer(2 * GAP_M))
    inner = outside(rest, monuments | rim.buffer(THICKEST_WALL_M))
    inner = [line for line in inner if line.intersects(cabin.outline)]
    if len(rest) > len(inner):
        count = counted(len(rest) - len(inner), "line")
        cabin.left_out.append(f"{count} on the monuments' layers, along the walls or round them")
    if inner:
        name = f"{counted(len(inner), 'line')} on the monuments' layers"
        why = "no monument came of this, as happens to a shape over half the cabin in size"
        cabin.add_unread(name, why, tuple(map(place_of, inner)))


def _bands(
    shapes: Shapes, wall_layers: Collection[str], outline: shapely.Polygon, matrix: Floats
) -> list[tuple[Any, shapely.Polygon]]:
    """Return each line that is drawn wider than a partition, with the area that its width covers."""
    bands = []
    for curve, line in zip(shapes.curves, shapes.tree.geometries, strict=True):
        is_wall = curve.layer in wall_layers and outline.exterior.buffer(2 * GAP_M).covers(line)
        if len(curve.faces) and not is_wall:
            for part in shapely.get_parts(covered_area(curve.faces @ matrix)):
                if not part.buffer(-GAP_M).is_empty and _filled(part).area <= outline.area / 2:
                    bands.append((line, _filled(part)))
    return bands


def _widened(areas: list[shapely.Polygon], bands: list[tuple[Any, shapely.Polygon]]) -> list[shapely.Polygon]:
    """Return the areas, with the bands joined to them.

    A band widens the area whose edge or detail it is. Any other is an area of its own.
    """
    tree, widened = shapely.STRtree([padded_union([area]) for area in areas]), list(areas)
    for line, band in bands:
        holders = [
            index for index in tree.query(line, "covered_by").tolist() if areas[index].intersects(band)
        ]
        joined = widened[holders[0]] | band if holders else None
        if isinstance(joined, shapely.Polygon):
            widened[holders[0]] = _filled(joined)
        else:
            widened.append(band)
    return widened


def _filled(area: Any) -> shapely.Polygon:
    return shapely.Polygon(area.exterior)


def _monument(area: shapely.Polygon, shapes: Shapes, losses: Mapping[str, str]) -> ImportedMonument:
    edge = shapes.edge_of(area)
    attributes = Attributes(edge.owner.lineage())
    own_name = Attributes([edge.owner]).take(NAME_TAGS)
    fallback = short_name(edge.owner.block.name.partition("*")[0] or edge.layer)
    name = own_name or next(iter(shapes.texts_in(area)), "") or attributes.take(NAME_TAGS) or fallback
    return ImportedMonument(name, smoothed(area), None, attributes.take(["loss_db"]) or edge.value_in(losses))
