"""From a drawing's unit, direction and origin to the layout's."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from waicplan.base.arrays import Floats
from waicplan.base.findings import refusal
from waicplan.importing.dxf.choices import NOSES_DEGREES
from waicplan.importing.dxf.drawing import UNIT_NAMES, UNITS_M, Drawing
from waicplan.importing.lengths import length_text
from waicplan.inputs.quantities import LENGTH_UNITS
from waicplan.layout.schema import MAX_CABIN_LENGTH_M, MAX_CABIN_WIDTH_M

_UNITS = ("m", "cm", "mm", "in", "ft")
_USUAL_WIDTH_M = (1.3, 8.0)  # an assumption, wide enough for any airliner; only used to doubt a unit
_COMMON_WIDTH_M = (2.0, 6.6)  # an assumption too: a unit that gives another width is used, but doubted
_LAST_FRONT_STATION_M = 100


class UnitDoubt(NamedTuple):
    """Why the drawing's unit cannot be taken as it is, and the `unit` that seems meant, if only one does."""

    message: str
    hint: str
    unit: str | None


def unit_doubt(drawing: Drawing, outline: shapely.Polygon) -> UnitDoubt | None:
    """Return why the drawing's unit cannot be used, if it cannot.

    A drawing's own unit is only believed if it makes the outline the size of a cabin.
    """
    width, (least_m, most_m) = _size(outline)[1], _USUAL_WIDTH_M
    if drawing.unit and least_m <= width * UNITS_M[drawing.unit] <= most_m:
        return None
    widths_m = {unit: width * LENGTH_UNITS[unit] for unit in _UNITS}
    usual = [unit for unit, width_m in widths_m.items() if least_m <= width_m <= most_m]
    options = [
        f"--unit {unit} makes it {_size_text(outline, LENGTH_UNITS[unit])}"
        for unit in widths_m
        if _is_allowed(outline, LENGTH_UNITS[unit])
    ]
    if not drawing.unit:
        message = f"the drawing states no unit, and its outline is {width:.4g} units wide"
    else:
        name, size_m = UNIT_NAMES[drawing.unit], UNITS_M[drawing.unit]
        message = (
            f"in the drawing's unit, {name}, the outline is {_size_text(outline, size_m)}, unlike a cabin"
        )
    hint = ", or ".join([*options, "check --outline"])
    return UnitDoubt(message, hint, usual[0] if len(usual) == 1 and not drawing.unit else None)


def unit_m(drawing: Drawing, outline: shapely.Polygon, given_m: float | None) -> float:
    """Return the metres in one unit of the drawing, and refuse a unit that gives no cabin's size."""
    if given_m is None and (doubt := unit_doubt(drawing, outline)):
        raise refusal("implausible-length", doubt.message, drawing.source, doubt.hint)
    size_m = given_m or UNITS_M[drawing.unit or 0]
    if not _is_allowed(outline, size_m):
        message = f"the outline is {_size_text(outline, size_m)}"
        hint = f"a cabin is 0.5 to {MAX_CABIN_WIDTH_M} m wide, so check --unit and --outline"
        raise refusal("implausible-length", message, drawing.source, hint)
    return size_m


def size_doubt(drawing: Drawing, outline: shapely.Polygon) -> str:
    """Return what to check if the drawing's unit gives a rare width, or another unit a common one."""
    name, size_m = UNIT_NAMES[drawing.unit or 0], UNITS_M[drawing.unit or 0]
    width, (least_m, most_m) = _size(outline)[1], _COMMON_WIDTH_M
    others = [
        f"--unit {unit} makes it {_size_text(outline, LENGTH_UNITS[unit])}"
        for unit in _UNITS
        if unit != name and least_m <= width * LENGTH_UNITS[unit] <= most_m
    ]
    stated = f"check the unit, as the drawing's own ({name}) makes the cabin {_size_text(outline, size_m)}"
    if others:
        return f"{stated}, but {', and '.join(others)}"
    return "" if least_m <= width * size_m <= most_m else f"{stated}, which is a rare width"


def _is_allowed(outline: shapely.Polygon, size_m: float) -> bool:
    length, width = _size(outline)
    return 0.5 <= width * size_m <= MAX_CABIN_WIDTH_M and length * size_m <= MAX_CABIN_LENGTH_M


def _size(outline: shapely.Polygon) -> list[float]:
    """Return an outline's length and width, whichever way it lies."""
    return sorted((math.hypot(*side) for side in _sides(outline)), reverse=True)


def _size_text(outline: shapely.Polygon, size_m: float) -> str:
    length, width = _size(outline)
    return f"{length * size_m:,.2f} by {width * size_m:,.2f} m"


def aft_degrees(outline: shapely.Polygon, rows: Sequence[tuple[int, Floats]]) -> tuple[float, str]:
    """Return which way is aft, along the cabin and the way that `rows` rise, with a sentence on it."""
    x0, y0, x1, y1 = outline.bounds
    degrees = NOSES_DEGREES["left" if x1 - x0 >= y1 - y0 else "up"]
    if (x1 - x0) * (y1 - y0) > 1.5 * shapely.oriented_envelope(outline).area:  # it lies at a slant
        x, y = max(_sides(outline), key=lambda side: math.hypot(*side))
        degrees = (math.degrees(math.atan2(y, x)) + 90) % 180 - 90
    reason = "--nose changes that"
    if len({row for row, _ in rows}) > 1:
        stations = [(point @ rotation(degrees))[0] for _, point in rows]
        if np.cov([row for row, _ in rows], stations)[0, 1] < 0:
            degrees += 180
        reason = "as the row numbers rise from there"
    way = next((name for name, each in NOSES_DEGREES.items() if each == degrees % 360), None)
    towards = way or f"at {(degrees + 180) % 360:.1f} degrees"
    return degrees, f"the nose points {towards} in the drawing ({reason})"


def rotation(aft_degrees: float) -> Floats:
    """Return the matrix that turns rows of [x, y, z, 1] so that x points aft.

    A view from above is never mirrored.
    """
    cosine, sine = (round(part(math.radians(aft_degrees)), 15) for part in (math.cos, math.sin))
    matrix = np.eye(4)
    matrix[:2, :2] = [[cosine, -sine], [sine, cosine]]
    return matrix


def shift_m(outline_m: shapely.Polygon) -> tuple[Floats, str]:
    """Return the move, if any, that makes x a station and y = 0 the centre line, with a sentence on it."""
    x0, y0, _, y1 = outline_m.bounds
    aft_m = 0.0 if -1 <= x0 <= _LAST_FRONT_STATION_M else -x0
    right_m = 0.0 if abs(y0 + y1) <= (y1 - y0) / 4 else -(y0 + y1) / 2
    moves = []
    if aft_m:
        moves.append(f"the front wall is at x = 0 (x is moved by {length_text(aft_m)} m)")
    if right_m:
        moves.append(f"the middle of the outline is at y = 0 (y is moved by {length_text(right_m)} m)")
    return np.array([aft_m, right_m]), ", and ".join(moves)


def _sides(outline: shapely.Polygon) -> Floats:
    """Return two sides of the smallest rectangle round the outline."""
    return np.diff(shapely.get_coordinates(shapely.oriented_envelope(outline))[:3], axis=0)
