"""A `seating` block: rows at a pitch, each with the same letters."""

from collections.abc import Mapping
from typing import NamedTuple

from waicplan.base import limits
from waicplan.base.findings import Finding, Problems, refusal
from waicplan.base.wording import counted
from waicplan.geometry.seats import SEAT_WIDTH_M, Seat, across, side_walls
from waicplan.geometry.volume import Volume
from waicplan.inputs.fields import Record
from waicplan.layout.context import in_any, row_spans

_AISLE_WIDTH_M = 0.48


class SeatRow(NamedTuple):
    number: int
    x_m: float


class _Group(NamedTuple):
    """Seats side by side. One that follows a `wall` has its letters' y measured from that wall."""

    letters_y_m: dict[str, float]
    width_m: float
    aft_m: float
    wall: str


def block_rows(
    block: Record, placed_m: Mapping[int, float], last_m: float | None, room: int
) -> list[SeatRow]:
    """Return a block's rows.

    `placed_m` has the x of each row so far, `last_m` that of the last, and `room` more seats are allowed.
    """
    block.need("rows", "seats")
    spans, skips = row_spans(block["rows"]), row_spans(block.get("skip", ()))
    if sum(map(len, spans)) * len("".join(block["seats"].groups)) > room:
        message = f"the cabin is past the limit of {limits.SEATS:,} seats"
        raise refusal("too-large", message, block.source("rows"), "check the row numbers")
    for skip in skips:
        if not any(skip.start < span.stop and span.start < skip.stop for span in spans):
            message = f"row {skip.start} is not one of this block's rows"
            raise refusal("no-such-seat", message, block.source("skip"), "skip only rows of this block")
    numbers = [number for span in spans for number in span if not in_any(number, skips)]
    if not numbers:
        raise refusal("empty-input", "this block has no rows", hint="give it rows that are not skipped")
    first_m = block.get("x", placed_m.get(numbers[0]))
    if first_m is None and last_m is None:
        block.need("x")
    if len(numbers) > 1 or first_m is None:
        block.need("pitch")
    pitch_m = block.get("pitch", 0.0)
    if first_m is None:
        first_m = last_m + pitch_m
    return [SeatRow(number, round(first_m + index * pitch_m, 9)) for index, number in enumerate(numbers)]


def block_seats(block: Record, rows: list[SeatRow], hull: Volume, problems: Problems) -> list[Seat]:
    """Return the seats of a block's rows, on the floor of `hull`."""
    if typed := block["seats"].like_a_range:
        letters = "".join(block["seats"].groups)
        message = f"{typed} looks like a range, but is read with an aisle, so a row has the seats {letters}"
        hint = "write every letter, and a space for each aisle: ABC DEF"
        pattern = str(block.node.pairs()["seats"][1].value)
        problems.add(Finding("seat-letter-range", message, block.source("seats"), hint, others=(pattern,)))
    groups, source, seats = _groups(block), block.source(), []
    for row in rows:
        for group in groups:
            x_m = round(row.x_m + group.aft_m, 9)
            from_m = side_walls(hull.outline, x_m)[group.wall == "right"] if group.wall else 0.0
            seats += [
                Seat(
                    row.number, letter, x_m, round(from_m + y_m, 9) + 0.0, group.width_m, hull.low[2], source
                )
                for letter, y_m in group.letters_y_m.items()
            ]
    return seats


def _groups(block: Record) -> list[_Group]:
    letters, wall = block["seats"].groups, block.get("wall", "")
    widths_m = _each(block, "seat_width", SEAT_WIDTH_M, len(letters), "group")
    afts_m = _each(block, "stagger", 0.0, len(letters), "group")
    if "wall_gap" in block:
        block.need("wall")
    if wall != "both":
        block.forbid(("y",) if wall else (), f"wall: {wall}")
        runs = [(slice(None), wall)]
    elif len(letters) < 2:
        message = "wall: both needs a group of seats for each wall"
        raise refusal("conflicting-keys", message, block.source("wall"), "write wall: left or wall: right")
    else:
        block.forbid(("aisle_width",) if len(letters) < 4 else (), "wall: both, where aisles take the rest")
        block.forbid(("y",) if len(letters) < 3 else (), "wall: both and no seats between the aisles")
        runs = [(slice(1), "left"), (slice(1, -1), ""), (slice(-1, None), "right")]
    groups = []
    for run, side in runs:
        if not letters[run]:
            continue
        places_m = _run(block, letters[run], widths_m[run], side)
        for group, width_m, aft_m in zip(letters[run], widths_m[run], afts_m[run], strict=True):
            groups.append(_Group({letter: places_m[letter] for letter in group}, width_m, aft_m, side))
    return groups


def _run(block: Record, letters: list[str], widths_m: list[float], wall: str) -> dict[str, float]:
    """Return each letter's y, for groups that move as one: from their `wall`, or from the centre line."""
    alone = block.get("wall") == "both" and wall
    aisles_m = [] if alone else _each(block, "aisle_width", _AISLE_WIDTH_M, len(letters) - 1, "aisle")
    places_m = across(letters, widths_m, aisles_m)
    clear_m = widths_m[0] / 2 - places_m[letters[0][0]] + block.get("wall_gap", 0.0)
    middle_m = {"left": clear_m, "right": -clear_m, "": block.get("y", 0.0)}[wall]
    return {letter: middle_m + y_m for letter, y_m in places_m.items()}


def _each(block: Record, key: str, default_m: float, count: int, noun: str) -> list[float]:
    """Return a length for each group or aisle, from a key that holds one for all, or a list."""
    value = block.get(key, default_m)
    if not isinstance(value, list):
        return [value] * count
    if len(value) != count:
        message = f"{key} has {counted(len(value), 'number')}, for {counted(count, noun)}"
        hint = f"give one for each {noun}, from left to right, and write decimals with a point"
        raise refusal("bad-value", message, block.source(key), hint)
    return value
