"""The `cabin:` block."""

import numpy as np
import shapely

from waicplan.base.findings import refusal
from waicplan.geometry.cabin import Cabin, Monument
from waicplan.geometry.volume import Volume
from waicplan.inputs.fields import Record
from waicplan.layout import schema, shapes
from waicplan.layout.context import Context, sound
from waicplan.layout.seating import read_seats

_OVERHANG_M = 5.0  # a monument may be drawn through a wall, but not so far that a unit must be wrong
_HULL_KEYS = ("start", "length", "width", "outline", "height")


def read_cabin(record: Record, context: Context) -> tuple[Cabin, bool] | None:
    """The cabin, and whether all of its seats could be read; None if its walls could not be."""
    if "height" not in record or any(record.node.get(key) and key not in record for key in _HULL_KEYS):
        return None
    with context.problems.at(record.source()):
        hull = Volume.over(_outline(record), (0.0, record["height"]))
        seats, complete = read_seats(record, hull, context)
        return Cabin(hull, seats, _monuments(record, hull, context), record.source()), complete
    return None


def _outline(record: Record) -> shapely.Polygon:
    if "outline" not in record:
        record.need("length", "width")
        start_m, half_m = float(record.get("start", 0)), float(record["width"]) / 2
        return shapely.box(start_m, -half_m, round(start_m + float(record["length"]), 9), half_m)
    outline = shapes.polygon(record)
    x0, y0, x1, y1 = outline.bounds
    if x1 - x0 > schema.MAX_CABIN_LENGTH_M or y1 - y0 > schema.MAX_CABIN_WIDTH_M:
        message = f"the outline is {x1 - x0:g} m long and {y1 - y0:g} m wide"
        raise refusal(
            "implausible-length", message, record.source("outline"), 'write the unit, as in "1850 mm"'
        )
    for key, outlined_m in (("start", x0), ("length", x1 - x0), ("width", y1 - y0)):
        if abs(record.get(key, outlined_m) - outlined_m) > 0.01:
            message = f"{key} is {record[key]:g} m, but the outline makes it {outlined_m:g} m"
            raise refusal(
                "conflicting-keys", message, record.source(key), f"remove {key}: the outline is enough"
            )
    return outline


def _monuments(cabin: Record, hull: Volume, context: Context) -> tuple[Monument, ...]:
    monuments = []
    for index, record in sound(cabin.get("monuments", ())):
        with context.problems.at():
            if "outline" not in record:
                record.need("x")
            name, volume = record.get("id", f"monument-{index + 1}"), shapes.volume(record, hull)
            overhang_m = max(*np.subtract(hull.low, volume.low), *np.subtract(volume.high, hull.high))
            if overhang_m > _OVERHANG_M:
                hint = f"check the units; {shapes.extents_text(hull)}"
                raise refusal(
                    "outside-cabin", f"{name} ends {overhang_m:g} m outside the cabin", record.source(), hint
                )
            monuments.append(Monument(name, volume, record["loss_db"], record.source()))
    context.require_unique("the monument id", ((monument.id, monument.source) for monument in monuments))
    return tuple(monuments)
