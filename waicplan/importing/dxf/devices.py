"""Sensors and access points, from blocks and their attributes."""

from collections.abc import Collection, Sequence

import shapely

from waicplan.base.arrays import Floats
from waicplan.base.findings import InputError
from waicplan.base.wording import quoted
from waicplan.importing.dxf.attributes import HEIGHT_TAGS, NAME_TAGS, Attributes
from waicplan.importing.dxf.choices import short_name
from waicplan.importing.dxf.regions import GAP_M
from waicplan.importing.dxf.scene import ChosenInstance
from waicplan.importing.dxf.seats import seat_name
from waicplan.importing.imported import ImportedCabin, ImportedDevice, PlanPoint
from waicplan.inputs.quantities import LENGTH_UNITS, quantity
from waicplan.inputs.values import Length

_LOWEST_M, _HIGHEST_M = 0.02, 15  # a bare height outside these is not in the drawing's unit
_FARTHEST_SYMBOL_M = 0.3


def devices(
    cabin: ImportedCabin,
    items: Sequence[ChosenInstance],
    keys: Collection[str],
    matrix: Floats,
    unit_m: float,
) -> list[ImportedDevice]:
    """Return a device for each placed block.

    An attribute named like one of `keys` sets it, on the device's own block or on one that holds it. A
    device's height is the first that is given of these: the value after `=` in the option that chose its
    block, a height attribute, and the z of its insertion point.

    `matrix` takes a point of the drawing, as the row (x, y, z, 1), to the layout's axes in metres. `unit_m`
    is the drawing's unit.
    """
    found, clipped, doubtful, overruled = [], [], [], []
    for item in items:
        name, height_text = _name(item), item.own.take(HEIGHT_TAGS)
        settings = {tag: item.inherited.take([tag]) for tag in item.inherited.tags() if tag in keys}
        if not item.instance.shows(item.instance.point):
            clipped.append(name)
            continue
        x_m, y_m, drawn_m, _ = (item.instance.point @ matrix).tolist()
        if item.value:
            z_m: float | None = Length(0, _HIGHEST_M).parse(item.value, "the height after the block's name")
            if height_text or abs(drawn_m) >= _LOWEST_M:
                overruled.append(name)
        elif not height_text:
            z_m = drawn_m if abs(drawn_m) >= _LOWEST_M else None  # a flat drawing has everything at z = 0
        elif (z_m := _stated_height_m(height_text, unit_m)) is None:
            doubtful.append(quoted(height_text))
        found.append(ImportedDevice(name, _snapped_to_outline(cabin.outline, x_m, y_m), z_m, settings))
    cabin.leave_out("device", clipped, "that a clip hides")
    cabin.leave_out("height", doubtful, "that cannot be in the drawing's unit")
    cabin.leave_out("height", overruled, "in the drawing, as the option gives one")
    return found


def doubt_far_symbol(cabin: ImportedCabin, name: str, offsets_m: Floats) -> None:
    """Ask the user to check a device whose symbol is drawn far from its place.

    A device stands at its insertion point. `offsets_m` are its symbol's corners from there, as rows.
    """
    symbol = shapely.MultiPoint(offsets_m[:, :2]).convex_hull
    if len(offsets_m) and (distance_m := symbol.distance(shapely.Point(0, 0))) > _FARTHEST_SYMBOL_M:
        cabin.to_do.append(
            f"check where each {name} is: it stands at the block's insertion point, "
            f"but is drawn {distance_m:.2f} m from there"
        )


def _name(item: ChosenInstance) -> str:
    """Return a device's id. One that is part of a seat's block is named after that seat too."""
    name, holder = item.own.take(NAME_TAGS), item.instance.parent
    seat = holder and seat_name(Attributes([holder]), Attributes(holder.lineage()))
    return (name or short_name(item.instance.block.name)) + (f"-{seat[0]}{seat[1]}" if seat else "")


def _stated_height_m(height_text: str, unit_m: float) -> float | None:
    """Return the height in an attribute's text, or None if it is no length or is implausible."""
    try:
        height_m = quantity(height_text, "the height", LENGTH_UNITS, unit_m)
    except InputError:
        return None
    return height_m if _LOWEST_M <= height_m <= _HIGHEST_M or height_m == 0 else None


def _snapped_to_outline(outline: shapely.Polygon, x_m: float, y_m: float) -> PlanPoint:
    """Return a place, moved on to the outline if it is a hair outside.

    A device on a curved wall is just outside the straight pieces that stand for that wall.
    """
    gap = shapely.shortest_line(outline, shapely.Point(x_m, y_m))
    in_outline, own = gap.coords
    x_m, y_m = in_outline if gap.length <= GAP_M else own
    return x_m, y_m
