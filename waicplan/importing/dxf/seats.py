"""Seats, from blocks and their attributes."""

from collections.abc import Collection, Sequence

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.base.wording import point_text
from waicplan.importing.dxf.attributes import NAME_TAGS, Attributes
from waicplan.importing.dxf.curves import CurveTracer
from waicplan.importing.dxf.drawing import Block, Instance
from waicplan.importing.dxf.scene import ChosenInstance
from waicplan.importing.imported import MOST_ABREAST, ImportedCabin, SeatGroup
from waicplan.importing.seat_naming import row_and_letters
from waicplan.inputs.values import Whole

_SEAT_TAGS = ("seat", "seats", "seat_no", "seatno", "seat_id", "seat_number", "number", *NAME_TAGS)
_LETTER_TAGS = ("letter", "letters", "seat", "seats")
WIDEST_SINGLE_SEAT_M = 0.9


def seat_name(own: Attributes, inherited: Attributes) -> tuple[int, str] | None:
    """Return a seat's row and letters: from one attribute, such as 12C or 12ABC, or from ROW and LETTER,
    which may be an outer block's.
    """
    for tag in _SEAT_TAGS:
        if row_and_letters(own.peek(tag)):
            return row_and_letters(own.take([tag]))
    for tag in _LETTER_TAGS:
        if inherited.peek("row") and row_and_letters(inherited.peek("row") + inherited.peek(tag)):
            return row_and_letters(inherited.take(["row"]) + inherited.take([tag]))
    return None


def seats_abreast(typed: str, name: tuple[int, str] | None) -> int:
    """Return how many seats a block or a shape is: as typed after `=`, or else one for each letter."""
    if typed:
        return Whole(1, MOST_ABREAST).parse(typed, "the count after --seats")
    return len(name[1]) if name and len(name[1]) <= MOST_ABREAST else 1


def add_seats(
    cabin: ImportedCabin,
    items: Sequence[ChosenInstance],
    devices: Collection[Block],
    curves: CurveTracer,
    matrix: Floats,
) -> None:
    """Add the seats of each placed block, as far as no clip hides them."""
    wide, clipped, to_drawing = {}, list[str](), np.linalg.inv(matrix)
    for item in items:
        name, instance = seat_name(item.own, item.inherited), item.instance
        (x0, y0, *_), (x1, y1, *_) = _ends_m(instance, devices, curves, matrix).tolist()
        label = f"{name[0]}{name[1]}" if name else f"row {item.inherited.take(['row'])}"
        group = SeatGroup.between((x0, y0), (x1, y1), seats_abreast(item.value, name), [label])
        shown = tuple(at for at in group.centres_m if instance.shows(np.array([*at, 0, 1]) @ to_drawing))
        clipped += (point_text(at) for at in group.centres_m if at not in shown)
        if shown:
            cabin.seat_groups.append(group._replace(centres_m=shown))
        if group.seat_width_m > WIDEST_SINGLE_SEAT_M and not (item.value or name):
            wide[instance.block.name] = group.seat_width_m
    cabin.leave_out("seat", clipped, "that a clip hides")
    cabin.assumed += (
        f"{block} is one seat, {width_m:.2f} m wide (--seats {block}=3 would make it three)"
        for block, width_m in wide.items()
    )


def _ends_m(instance: Instance, devices: Collection[Block], curves: CurveTracer, matrix: Floats) -> Floats:
    """Return the ends of the middle line of the rectangle round a block: the one that lies more across the
    cabin.
    """
    corners = curves.corners(instance.block, devices)
    if not len(corners):
        return np.array([instance.point] * 2) @ matrix
    low, high, placing = corners.min(axis=0), corners.max(axis=0), instance.matrix @ matrix
    halves_m = np.diag(high - low)[:2] / 2 @ placing
    half_m = max(halves_m, key=lambda half_m: abs(half_m[1]) / (np.abs(half_m).sum() or 1))
    return np.asarray((low + high) / 2 @ placing + np.array([-half_m, half_m]))
