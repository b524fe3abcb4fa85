"""A `seating` entry that names a table, with a row for each seat."""

from collections.abc import Iterator
from itertools import islice

from waicplan.base import limits
from waicplan.base.findings import Finding, InputError, Problems, refusal
from waicplan.base.wording import quoted
from waicplan.geometry.seats import SEAT_WIDTH_M, SEAT_WIDTH_RANGE_M, Seat, overlaps, side_walls
from waicplan.geometry.volume import Volume
from waicplan.inputs.fields import Record
from waicplan.inputs.quantities import LENGTH_UNITS
from waicplan.inputs.tables.grids import Row
from waicplan.inputs.tables.table import Table, matching
from waicplan.layout.context import Context
from waicplan.layout.seats import seat_names
from waicplan.layout.tables.coordinates import CoordinateTable

_LENGTHS = ("x", "y", "width")
_NEIGHBOURS = 4  # at most, on average, that a seat of the default width can overlap in a sound table


def table_seats(entry: Record, hull: Volume, room: int, context: Context) -> list[Seat] | None:
    """Return the table's seats, or None once its faults are reported. At most `room` seats are allowed."""
    if "columns" in entry and not entry["columns"].sound:
        return None
    if isinstance(entry.get("seat_width"), list):
        hint = "give one seat_width, or add a column width"
        raise refusal("bad-value", "seat_width is a list", entry.source("seat_width"), hint)
    located = CoordinateTable(
        entry,
        context,
        ("seat", *_LENGTHS),
        lambda found, _: {"seat", "x", "y"} <= found,
        "the columns {seat}, {x} and {y}",
        _LENGTHS,
    )
    if len(located.table.rows) > room:
        message = f"the cabin is past the limit of {limits.SEATS:,} seats"
        raise refusal("too-large", message, entry.source("file"), "check that this is the right table")
    context.report(_other_floors(located.table))
    if entry.get("offset", (0, 0, 0))[2]:
        message = "the z of offset has no effect, as seats stand on the floor"
        context.problems.add(
            located.table.warning("idle-setting", message, entry.source("offset"), "make it 0")
        )
    read = [_seat(located, row, hull, context.problems) for row in located.table.rows]
    seats = [seat for seat in read if seat]
    return _fitted(seats, hull) if len(seats) == len(read) else None


def _other_floors(table: Table) -> Iterator[Finding]:
    """Warn of a column that puts the seats on several floors.

    Every seat of a table stands on its space's floor, so an export of two decks must be split.
    """
    for column in matching(table.columns, ("z", "deck"), LENGTH_UNITS):
        if len({table.text(row, column) for row in table.rows}) > 1:
            message = f"the column {quoted(column.title)} is not read: all these seats are put on one floor"
            hint = "give each deck a table of its own, in its compartment, or remove the column"
            yield table.warning(
                "unread-column", message, table.source(table.header, column), hint, column.title
            )


def _seat(located: CoordinateTable, row: Row, hull: Volume, problems: Problems) -> Seat | None:
    """Return a row's seat, with a width of 0 if none is stated."""
    table, column = located.table, None
    try:
        table.require_aligned(row)
        column = located.columns["seat"]
        name = seat_names.seat(table.text(row, column), column.title)
        lengths_m = {"width": located.entry.get("seat_width", 0.0)}
        for key in _LENGTHS:
            column = located.columns.get(key)
            if key != "width":
                lengths_m[key] = located.metres(key, row)
            elif column and table.text(row, column):
                lengths_m[key] = _plausible_width(located.metres(key, row))
    except InputError as error:
        problems.absorb(error, table.source(row, column))
        return None
    x_m, y_m, width_m = (lengths_m[key] for key in _LENGTHS)
    return Seat(int(name[:-1]), name[-1], x_m, y_m, width_m, hull.low[2], table.source(row))


def _plausible_width(width_m: float) -> float:
    least_m, most_m = SEAT_WIDTH_RANGE_M
    if not least_m <= width_m <= most_m:
        message = f"width is {width_m:g} m, but must be {least_m:g} to {most_m:g} m"
        raise refusal("implausible-length", message, hint="check the number, and the entry's unit:")
    return width_m


def _fitted(seats: list[Seat], hull: Volume) -> list[Seat]:
    """Return the seats, each with a width.

    A seat with no stated width gets the default, or what its neighbours and the walls leave of that.
    """
    free_m = {index: SEAT_WIDTH_M for index, seat in enumerate(seats) if not seat.width_m}
    if not free_m:
        return seats
    widened = [seat._replace(width_m=seat.width_m or SEAT_WIDTH_M) for seat in seats]
    for pair in islice(overlaps(widened), _NEIGHBOURS * len(seats)):
        for own, other in (pair, pair[::-1]):
            if own in free_m:
                apart_m = abs(seats[own].y_m - seats[other].y_m)
                free_m[own] = min(free_m[own], 2 * apart_m - (seats[other].width_m or apart_m))
    stations_m = {seats[index].x_m for index in free_m}
    walls_m = {x_m: side_walls(hull.outline, x_m) for x_m in stations_m}
    for index, width_m in free_m.items():
        seat = seats[index]
        left_m, right_m = walls_m[seat.x_m]
        width_m = min(width_m, 2 * (seat.y_m - left_m), 2 * (right_m - seat.y_m))
        widened[index] = seat._replace(width_m=round(max(width_m, SEAT_WIDTH_RANGE_M[0]), 9))
    return widened
