"""The `cabin:` block, with the seats and monuments of the compartments too."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from waicplan.base import limits
from waicplan.base.findings import Finding, refusal
from waicplan.geometry.cabin import Cabin, Monument
from waicplan.geometry.spaces import Spaces
from waicplan.geometry.volume import Volume
from waicplan.inputs.fields import Record
from waicplan.layout import schema, shapes
from waicplan.layout.compartments import read_compartments
from waicplan.layout.context import Context, sound
from waicplan.layout.seats.seating import read_seats, require_unique_seats

_OVERHANG_M = 5.0  # a monument may be drawn through a wall, but not so far that a unit must be wrong
_HULL_KEYS = ("start", "length", "width", "outline", "height")


class CabinReading(NamedTuple):
    """`complete` is whether all of the seats could be read. `entries` are those of the compartments."""

    cabin: Cabin
    complete: bool
    entries: list[Record]


def read_cabin(layout: Record, context: Context) -> CabinReading | None:
    """Return the cabin, or None if its walls, or those of a compartment, could not be read."""
    record = layout.get("cabin", {})
    if "height" not in record or any(record.node.get(key) and key not in record for key in _HULL_KEYS):
        return None
    with context.problems.at(record.source()):
        hull = Volume.over(_outline(record), (0.0, record["height"]))
        found = read_compartments(layout, hull, context)
        compartments, entries = tuple(each for each, _ in found), [entry for _, entry in found]
        if len(found) < len(layout.get("compartments", ())):
            return None
        spaces = Spaces((hull, *(each.volume for each in compartments)))
        blocks = list(zip([record, *entries], spaces.volumes, strict=True))
        seatings = [read_seats(block, volume, context) for block, volume in blocks]
        seats = tuple(seat for each, _ in seatings for seat in each)
        if compartments:
            require_unique_seats(seats, context)
        cabin = Cabin(hull, seats, _monuments(blocks, spaces, context), record.source(), compartments)
        return CabinReading(cabin, all(complete for _, complete in seatings), entries)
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


def _monuments(blocks: list[tuple[Record, Volume]], spaces: Spaces, context: Context) -> tuple[Monument, ...]:
    monuments: list[Monument] = []
    for block, home in blocks:
        prefix = f"{block['id']}-" if "id" in block else ""
        for index, record in sound(block.get("monuments", ())):
            with context.problems.at():
                monuments.append(_monument(record, f"{prefix}monument-{index + 1}", home, spaces))
                if "id" in block:
                    context.report(_misplaced(monuments[-1], block["id"], home))
    if len(monuments) > limits.MONUMENTS:
        message = f"there are {len(monuments):,} monuments in all, and the limit is {limits.MONUMENTS:,}"
        raise refusal("too-large", message, hint="remove some")
    context.require_unique("the monument id", ((monument.id, monument.source) for monument in monuments))
    return tuple(monuments)


def _misplaced(monument: Monument, compartment: str, home: Volume) -> Iterator[Finding]:
    """Warn of a compartment's monument that is elsewhere, as when its z was counted from the floor there."""
    volume = monument.volume
    shared_m = min(volume.high[2], home.high[2]) - max(volume.low[2], home.low[2])
    if shared_m <= 0 or not volume.outline.intersects(home.outline):
        message = f"{monument.id} is listed under {compartment}, but is wholly outside it"
        hint = f"a monument's z counts from the cabin's floor; {compartment} spans {home.extents_text()}"
        yield Finding("unused-setting", message, monument.source, hint, others=(monument.id,))


def _monument(record: Record, unnamed: str, home: Volume, spaces: Spaces) -> Monument:
    if "outline" not in record:
        record.need("x")
    name, volume = record.get("id", unnamed), shapes.volume(record, home, spaces)
    overhang_m = max(*np.subtract(spaces.low, volume.low), *np.subtract(volume.high, spaces.high))
    if overhang_m > _OVERHANG_M:
        hint = f"check the units; {shapes.extents_text(spaces)}"
        raise refusal(
            "outside-cabin", f"{name} ends {overhang_m:g} m outside the cabin", record.source(), hint
        )
    space = spaces.volumes[spaces.of(np.add([volume.low], [volume.high]) / 2)[0]]
    return Monument(name, volume, record["loss_db"], record.source(), space)
