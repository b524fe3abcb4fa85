"""Sensors and access points, from blocks and their attributes."""

from collections.abc import Collection, Sequence

import shapely

from waicplan.base.arrays import Floats
from waicplan.base.findings import InputError
from waicplan.base.wording import quoted
from waicplan.importing.dxf.choices import short_name
from waicplan.importing.dxf.regions import GAP_M
from waicplan.importing.dxf.scene import NAME_TAGS, Item, first_of
from waicplan.importing.dxf.seats import seat_name
from waicplan.importing.imported import Device, Imported, Place
from waicplan.inputs.quantities import LENGTH_UNITS, quantity
from waicplan.inputs.values import Length

_HEIGHT_TAGS = ("z", "height")
_LOWEST_M, _HIGHEST_M = 0.02, 15  # a bare height outside these is not in the drawing's unit


def devices(
    cabin: Imported,
    items: Sequence[Item],
    keys: Collection[str],
    matrix: Floats,
    unit_m: float,
) -> list[Device]:
    """An attribute named like one of `keys` sets it, on the device's own block or on one that holds it."""
    found, unread, doubtful, overruled = [], set[str](), [], []
    for item in items:
        x_m, y_m, drawn_m, _ = (item.instance.point @ matrix).tolist()
        typed = first_of(item.attributes, _HEIGHT_TAGS)
        if item.value:
            z_m: float | None = Length(0, _HIGHEST_M).parse(item.value, "the height after the block's name")
            overruled += [_name(item)] * (bool(typed) or abs(drawn_m) >= _LOWEST_M)
        elif not typed:
            z_m = drawn_m if abs(drawn_m) >= _LOWEST_M else None  # a flat drawing has everything at z = 0
        elif (z_m := _stated_height_m(typed, unit_m)) is None:
            doubtful.append(quoted(typed))
        tags = item.instance.attributes | dict(item.attributes)
        settings = {tag: text for tag, text in tags.items() if tag in keys}
        unread |= item.attributes.keys() - {*settings, *NAME_TAGS, *_HEIGHT_TAGS}
        found.append(Device(_name(item), _within(cabin.outline, x_m, y_m), z_m, settings))
    cabin.leave_out("height", doubtful, "that cannot be in the drawing's unit")
    cabin.leave_out("height", overruled, "in the drawing, as the option gives one")
    cabin.leave_out("attribute", sorted(tag.upper() for tag in unread), "that no layout key is named like")
    return found


def _name(item: Item) -> str:
    """One that is part of a seat's block is named after that seat too."""
    name, holder = first_of(item.attributes, NAME_TAGS), item.instance.parent
    seat = holder and seat_name(Item(holder, holder.own_attributes, ""))
    return (name or short_name(item.instance.block.name)) + (f"-{seat[0]}{seat[1]}" if seat else "")


def _stated_height_m(typed: str, unit_m: float) -> float | None:
    try:
        height_m = quantity(typed, "the height", LENGTH_UNITS, unit_m)
    except InputError:
        return None
    return height_m if _LOWEST_M <= height_m <= _HIGHEST_M or height_m == 0 else None


def _within(outline: shapely.Polygon, x_m: float, y_m: float) -> Place:
    """A device on a curved wall is just outside the straight pieces that stand for that wall."""
    way = shapely.shortest_line(outline, shapely.Point(x_m, y_m))
    x_m, y_m = way.coords[0 if way.length <= GAP_M else 1]
    return x_m, y_m
