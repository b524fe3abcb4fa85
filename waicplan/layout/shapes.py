"""Outlines, boxes and positions, checked against the cabin."""

from collections.abc import Sequence

import numpy as np
import shapely

from waicplan.base.arrays import Floats, Point
from waicplan.base.findings import Finding, InputError, Source, refusal
from waicplan.base.wording import point_text
from waicplan.geometry.spaces import TOLERANCE_M, Spaces
from waicplan.geometry.volume import Volume
from waicplan.inputs.fields import Record
from waicplan.inputs.quantities import likely_unit

_UNIT_NAMES = {"mm": "millimetres", "cm": "centimetres", "in": "inches"}


def polygon(record: Record) -> shapely.Polygon:
    """Return an entry's `outline`, and refuse one that crosses itself or has no area."""
    corners, source = record["outline"], record.source("outline")
    if len(set(corners)) < 3:
        raise refusal("bad-geometry", "the outline has fewer than three corners", source, "add corners")
    outline = shapely.Polygon(corners)
    if not outline.is_valid or outline.area < 1e-9:
        message = f"the outline crosses itself or has no area ({shapely.is_valid_reason(outline)})"
        raise refusal("bad-geometry", message, source, "list the corners in order round the edge")
    return outline


def shape(record: Record, home: Volume) -> Volume:
    """Return an entry's box or outline as a volume. An extent that is left out is that of `home`."""
    x, y, z = (_extent(record, axis, home) for axis in range(3))
    if "outline" in record:
        record.forbid(("x", "y"), "outline")
    return Volume.over(polygon(record) if "outline" in record else shapely.box(x[0], y[0], x[1], y[1]), z)


def volume(record: Record, home: Volume, spaces: Spaces) -> Volume:
    """Return an entry's shape, and refuse one that reaches into neither the cabin nor a compartment."""
    found = shape(record, home)
    if not any(
        found.outline.intersects(each.outline)
        and found.low[2] <= each.high[2]
        and found.high[2] >= each.low[2]
        for each in spaces.volumes
    ):
        message = f"{record.get('id', 'this')} is wholly outside the cabin"
        raise refusal("outside-cabin", message, record.source(), f"check the units; {extents_text(spaces)}")
    return found


def _extent(record: Record, axis: int, cabin: Volume) -> tuple[float, float]:
    key = "xyz"[axis]
    low, high = sorted(record.get(key, (cabin.low[axis], cabin.high[axis])))
    if high - low < 1e-4:
        hint = f"give it a thickness, as in [{low:g}, {low + 0.05:g}]"
        raise refusal("bad-geometry", f"{key} starts and ends at {low:g}", record.source(key), hint)
    return low, high


def extents_text(cabin: Volume | Spaces) -> str:
    return f"the cabin spans {cabin.extents_text()}"


def outside(name: str, position_m: Point, cabin: Spaces, source: Source) -> Finding:
    """Return the error for a position outside the cabin, with the unit that may have been meant."""
    point_m = np.array([position_m])
    distance_m = cabin.distance_m(point_m)[0]
    decimals = 3 if distance_m < 0.1 else 2
    message = f"{name} at {point_text(position_m)} is {distance_m:,.{decimals}f} m outside the cabin"
    hint = extents_text(cabin)
    if distance_m > 10:
        hint = _unit_hint(point_m, cabin) or hint
    return Finding("outside-cabin", message, source, hint)


def _unit_hint(point_m: Floats, cabin: Spaces) -> str:
    far = (point_m < cabin.low) | (point_m > cabin.high)
    unit = likely_unit(
        lambda metres: cabin.distance_m(np.where(far, point_m * metres, point_m))[0] <= TOLERANCE_M
    )
    if not unit:
        return ""
    return f'did you mean {_UNIT_NAMES[unit]}? Write the unit, as in "{np.abs(point_m).max():g} {unit}"'


def require_inside(record: Record, keys: Sequence[str], cabin: Spaces) -> None:
    for key in keys:
        if cabin.distance_m(np.array([record[key]]))[0] > TOLERANCE_M:
            raise InputError(outside(record.get("id", "this"), record[key], cabin, record.source(key)))
        if cabin.in_two(np.array([record[key]]))[0]:
            raise InputError(in_two(record.get("id", "this"), record[key], record.source(key)))


def in_two(name: str, position_m: Point, source: Source) -> Finding:
    message = (
        f"{name} at {point_text(position_m)} is on the surface between two spaces, and could be in either"
    )
    return Finding("bad-geometry", message, source, "move it a centimetre into the one that it is in")
