"""Seats, from blocks and their attributes."""

from collections.abc import Collection, Sequence

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.importing.dxf.curves import Curves
from waicplan.importing.dxf.drawing import Block, Instance
from waicplan.importing.dxf.scene import NAME_TAGS, Item
from waicplan.importing.imported import MOST_ABREAST, Imported, SeatGroup
from waicplan.importing.seat_naming import row_and_letters
from waicplan.inputs.values import Whole

_SEAT_TAGS = ("seat", "seats", "seat_no", "seatno", "seat_id", "seat_number", "number", *NAME_TAGS)
_LETTER_TAGS = ("letter", "letters", "seat", "seats")
_WIDEST_SINGLE_SEAT_M = 0.9


def seat_name(item: Item) -> tuple[int, str] | None:
    """From one attribute, such as 12C or 12ABC, or from ROW and LETTER, which may be an outer block's."""
    own, tags = item.attributes, item.instance.attributes
    labels = [own[tag] for tag in _SEAT_TAGS if tag in own]
    labels += (tags["row"] + tags[tag] for tag in _LETTER_TAGS if tag in tags and "row" in tags)
    return next(filter(None, map(row_and_letters, labels)), None)


def add_seats(
    cabin: Imported, items: Sequence[Item], devices: Collection[Block], curves: Curves, matrix: Floats
) -> None:
    wide = {}
    for item in items:
        name, instance = seat_name(item), item.instance
        if item.value:
            abreast = Whole(1, MOST_ABREAST).parse(item.value, "the count after --seats")
        else:
            abreast = len(name[1]) if name and len(name[1]) <= MOST_ABREAST else 1
        (x0, y0, *_), (x1, y1, *_) = _ends_m(instance, devices, curves, matrix).tolist()
        label = f"{name[0]}{name[1]}" if name else f"row {instance.attributes.get('row', '')}"
        cabin.seat_groups.append(group := SeatGroup.between((x0, y0), (x1, y1), abreast, [label]))
        if group.seat_width_m > _WIDEST_SINGLE_SEAT_M and not (item.value or name):
            wide[instance.block.name] = group.seat_width_m
    cabin.assumed += (
        f"{block} is one seat, {width_m:.2f} m wide (--seats {block}=3 would make it three)"
        for block, width_m in wide.items()
    )


def _ends_m(instance: Instance, devices: Collection[Block], curves: Curves, matrix: Floats) -> Floats:
    """The ends of the middle line of the rectangle round a block: the one that lies more across the cabin."""
    with curves.drawing.reading():
        corners = curves.corners(instance.block, devices)
    if not len(corners):
        return np.array([instance.point] * 2) @ matrix
    low, high, placing = corners.min(axis=0), corners.max(axis=0), instance.matrix @ matrix
    halves_m = np.diag(high - low)[:2] / 2 @ placing
    half_m = max(halves_m, key=lambda half_m: abs(half_m[1]) / (np.abs(half_m).sum() or 1))
    return np.asarray((low + high) / 2 @ placing + np.array([-half_m, half_m]))
