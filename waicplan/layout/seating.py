"""Blocks of seat rows to seats."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from waicplan.base import limits
from waicplan.base.findings import Finding, Source, refusal
from waicplan.geometry.cabin import TOLERANCE_M
from waicplan.geometry.seats import SEAT_DEPTH_M, Seat, across, footprints
from waicplan.geometry.volume import Volume
from waicplan.inputs.fields import Record
from waicplan.layout.context import Context, listed, row_spans
from waicplan.layout.shapes import extents_text

_SEAT_WIDTH_M = 0.525
_AISLE_WIDTH_M = 0.48


class _Row(NamedTuple):
    x_m: float
    number: int
    source: Source


def read_seats(cabin: Record, hull: Volume, context: Context) -> tuple[tuple[Seat, ...], bool]:
    """The seats, and whether every block could be read."""
    seats: list[Seat] = []
    rows: list[_Row] = []
    complete = "seating" in cabin or not cabin.node.get("seating")
    anchored = True  # whether the block before is known, for one that follows it
    for block in cabin.get("seating", ()):
        readable = block is not None and block.sound and (anchored or "x" in block)
        anchored = False
        if readable:
            with context.problems.at(block.source()):
                placed = _rows(block, rows[-1].x_m if rows else None, limits.SEATS - len(seats))
                rows += placed
                seats += _seats(block, placed, hull, context)
                anchored = True
        complete &= anchored
    context.require_unique("the row number", ((str(row.number), row.source) for row in rows))
    _refuse_overlaps(rows, context)
    return tuple(seats), complete


def _rows(block: Record, previous_x_m: float | None, room: int) -> list[_Row]:
    spans, skips = row_spans(block["rows"]), row_spans(block.get("skip", ()))
    if sum(map(len, spans)) * len("".join(block["seats"])) > room:
        message = f"the cabin is past the limit of {limits.SEATS:,} seats"
        raise refusal("too-large", message, block.source("rows"), "check the row numbers")
    for skip in skips:
        if not any(skip.start < span.stop and span.start < skip.stop for span in spans):
            message = f"row {skip.start} is not one of this block's rows"
            raise refusal("no-such-seat", message, block.source("skip"), "skip only rows of this block")
    numbers = [number for span in spans for number in span if not any(number in skip for skip in skips)]
    if not numbers:
        raise refusal("empty-input", "this block has no rows", hint="give it rows that are not skipped")
    if previous_x_m is None:
        block.need("x")
    if len(numbers) > 1 or "x" not in block:
        block.need("pitch")
    pitch_m, source = block.get("pitch", 0.0), block.source()
    first_m = block["x"] if "x" in block else previous_x_m + pitch_m
    return [_Row(round(first_m + index * pitch_m, 9), number, source) for index, number in enumerate(numbers)]


def _seats(block: Record, rows: list[_Row], hull: Volume, context: Context) -> list[Seat]:
    width_m = block.get("seat_width", _SEAT_WIDTH_M)
    letters = across(block["seats"], width_m, block.get("aisle_width", _AISLE_WIDTH_M))
    named = {
        f"{row.number}{letter}": Seat(row.number, letter, row.x_m, y_m, width_m)
        for row in rows
        for letter, y_m in letters.items()
    }
    for name in dict.fromkeys(listed(block.get("omit", []))):
        if not named.pop(name, None):
            message = f"there is no seat {name} in this block"
            context.problems.add(
                Finding("no-such-seat", message, block.source("omit"), "omit only its own seats")
            )
    seats = list(named.values())
    shapes = footprints(seats)
    room = hull.outline.buffer(TOLERANCE_M, join_style="mitre")
    shapely.prepare(room)
    if (out := np.flatnonzero(~shapely.covers(room, shapes))).size:
        corners = shapely.points(shapely.get_coordinates(shapes[out[0]]))
        message = f"seat {seats[out[0]].name} sticks out of the cabin"
        message += f" by {shapely.distance(hull.outline, corners).max():.2f} m"
        hint = f"check x, pitch, seat_width and aisle_width; {extents_text(hull)}"
        context.problems.add(Finding("outside-cabin", message, block.source(), hint))
    return seats


def _refuse_overlaps(rows: list[_Row], context: Context) -> None:
    reported = set()
    for fore, aft in pairwise(sorted(rows, key=lambda row: row.x_m)):
        gap_m, blocks = aft.x_m - fore.x_m, frozenset((fore.source, aft.source))
        if gap_m < SEAT_DEPTH_M - 1e-6 and blocks not in reported:
            reported.add(blocks)
            earlier, later = sorted((fore, aft), key=lambda row: row.source.line or 0)
            message = (
                f"row {later.number} overlaps row {earlier.number} (line {earlier.source.line}): "
                f"they are {gap_m:.2f} m apart, and a seat takes {SEAT_DEPTH_M} m"
            )
            hint = "move x aft, or leave it out to follow the block before"
            context.problems.add(Finding("bad-geometry", message, later.source, hint))
