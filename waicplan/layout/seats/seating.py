"""The `seating:` list of one space, to seats that fit in it."""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np
import shapely

from waicplan.base import limits
from waicplan.base.findings import Finding, Problems, Source
from waicplan.base.wording import rounded_up
from waicplan.geometry.seats import SEAT_DEPTH_M, Seat, footprints, overlaps
from waicplan.geometry.spaces import TOLERANCE_M
from waicplan.geometry.volume import Volume
from waicplan.inputs.fields import Record
from waicplan.layout.context import Context
from waicplan.layout.seats.seat_blocks import block_rows, block_seats
from waicplan.layout.seats.seat_map import SeatMap, flattened
from waicplan.layout.seats.seat_schema import BLOCK_KEYS, TABLE_KEYS
from waicplan.layout.shapes import extents_text

_MOST_OVERLAPS = 10_000  # looked through for faults of different entries


def read_seats(space: Record, hull: Volume, context: Context) -> tuple[tuple[Seat, ...], bool]:
    """Return the seats on the floor of `hull`, and whether every entry could be read."""
    seats: list[Seat] = []
    entries: list[Source] = []  # the entry that each seat is from
    rows_m: dict[int, float] = {}  # the x of each row so far, by its number
    last_row_m = None
    complete = "seating" in space or not space.node.get("seating")  # false if the list itself was refused
    previous_was_read = True
    for entry in space.get("seating", ()):
        # A block of rows with no x follows the entry before it, and cannot be placed without that.
        readable = (
            entry is not None and entry.sound and (previous_was_read or "x" in entry or "file" in entry)
        )
        was_read = False
        if readable:
            with context.problems.at(entry.source()):
                seats_left = limits.SEATS - len(seats)
                if "file" in entry:
                    from waicplan.layout.seats.seat_tables import table_seats  # only now, for a quick start

                    entry.forbid(BLOCK_KEYS, "file")
                    new = table_seats(entry, hull, seats_left, context)
                    last_row_m = None
                else:
                    entry.forbid(TABLE_KEYS, "a block of rows, only with file")
                    rows = block_rows(entry, rows_m, last_row_m, seats_left)
                    new = block_seats(entry, rows, hull, context.problems)
                    last_row_m = rows[-1].x_m
                    rows_m.update(rows)
                if new is not None:
                    new = _without_omitted(new, entry, context.problems)
                    _refuse_outside(new, entry, hull, context.problems)
                    seats += new
                    entries += [entry.source()] * len(new)
                    was_read = True
        complete &= was_read
        previous_was_read = was_read
    require_unique_seats(seats, context)
    if len({seat.name for seat in seats}) == len(seats):
        _refuse_overlaps(seats, entries, context.problems)
    return tuple(seats), complete


def require_unique_seats(seats: Iterable[Seat], context: Context) -> None:
    """Refuse a name that is used twice. Given the seats of every space, it reports no fault a second time."""
    context.require_unique("the seat", ((seat.name, seat.source) for seat in seats))


def _without_omitted(seats: list[Seat], entry: Record, problems: Problems) -> list[Seat]:
    """Return an entry's seats, less those that its `omit` names."""
    if "omit" not in entry:
        return seats
    own, source = SeatMap(seats, True, "table" if "file" in entry else "block"), entry.source("omit")
    omitted: set[Seat] = set()
    for item in flattened(entry["omit"]):
        with problems.at():
            omitted.update(own.listed([item], source, "omit", problems))
    return [seat for seat in seats if seat not in omitted]


def _refuse_outside(seats: list[Seat], entry: Record, hull: Volume, problems: Problems) -> None:
    """Report the first of an entry's seats that sticks out of the cabin, and by how much."""
    shapes = footprints(seats)
    room = hull.outline.buffer(TOLERANCE_M, join_style="mitre")
    shapely.prepare(room)
    if (out := np.flatnonzero(~shapely.covers(room, shapes))).size:
        seat, edge = seats[out[0]], shapely.segmentize(shapes[out[0]], 0.005)
        beyond_m = shapely.distance(hull.outline, shapely.points(shapely.get_coordinates(edge))).max()
        amount = f"{rounded_up(beyond_m)} m" if beyond_m >= 0.01 else f"{max(beyond_m * 1000, 1):.0f} mm"
        keys = "unit, offset and columns" if "file" in entry else "x, y, pitch, seat_width and aisle_width"
        message = f"seat {seat.name} sticks out of the cabin by {amount}"
        hint = f"check {keys}; {extents_text(hull)}"
        problems.add(Finding("outside-cabin", message, seat.source, hint))


def _refuse_overlaps(seats: Sequence[Seat], entries: Sequence[Source], problems: Problems) -> None:
    """Report one overlap for each pair of entries whose seats overlap."""
    reported = set()
    for first, second in islice(overlaps(seats), _MOST_OVERLAPS):
        earlier, later, pair = seats[first], seats[second], (entries[first], entries[second])
        if pair not in reported:
            reported.add(pair)
            problems.add(_overlap(earlier, later, in_table=later.source != entries[second]))


def _overlap(earlier: Seat, later: Seat, in_table: bool) -> Finding:
    where = f"line {earlier.source.line}"
    where += "" if earlier.source.path == later.source.path else f" of {earlier.source.path}"
    if earlier.row != later.row:
        message = (
            f"row {later.row} overlaps row {earlier.row} ({where}): {later.name} and {earlier.name} are "
            f"{abs(later.x_m - earlier.x_m):.2f} m apart along the cabin, and a seat takes {SEAT_DEPTH_M} m"
        )
        hint = "move x aft, or leave it out to follow the block before"
    else:
        apart_m, needed_m = abs(later.y_m - earlier.y_m), (later.width_m + earlier.width_m) / 2
        message = (
            f"seat {later.name} overlaps {earlier.name} ({where}): "
            f"they are {apart_m:.2f} m apart across the cabin, and need {needed_m:.2f} m"
        )
        hint = "move one block aside with y or wall, or make the seats narrower"
    if in_table:
        hint = "check the two seats' places and widths, and the table's unit"
    return Finding("bad-geometry", message, later.source, hint)
