"""Seats as `seating:` entries: a few blocks where those say the same, and otherwise a table."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from waicplan.base.findings import InputError
from waicplan.geometry.seats import SEAT_WIDTH_M, Seat
from waicplan.geometry.volume import Volume
from waicplan.importing.lengths import length_text, lengths_text
from waicplan.inputs.fields import Items, Keys
from waicplan.inputs.text import InputFile
from waicplan.inputs.yaml_text import flow_list, flow_mapping, scalar_text
from waicplan.inputs.yaml_tree import Document, parse
from waicplan.layout.context import Context
from waicplan.layout.seats.seat_schema import SEATING
from waicplan.layout.seats.seating import read_seats

_MOST_BLOCKS = 12
_SAME_M = 0.002  # a block may put a seat this far from where the file has it
_LEAST_AISLE_M = 0.1
_SPACE = Keys({"seating": Items(SEATING, partial=True)})


class Seating(NamedTuple):
    """The entries as YAML, and the table that they name, if any. It `has_widths` if all are the file's."""

    entries: list[str]
    table: str = ""
    has_widths: bool = False


def seating(seats: Sequence[Seat], hull: Volume, table_name: str) -> Seating:
    """Return the shortest form that the layout's reader turns back into these seats."""
    known = all(seat.width_m for seat in seats)
    blocks = Seating(_blocks(seats), has_widths=known)
    if not seats or (blocks.entries and _reads_back(blocks, seats, hull)):
        return blocks
    entries = [flow_mapping({"file": scalar_text(table_name)})]
    with_widths = _table(seats, widths=any(seat.width_m for seat in seats))
    if _reads_back(Seating(["{file: seats.csv}"], with_widths), seats, hull):
        return Seating(entries, with_widths, known)
    return Seating(entries, _table(seats, widths=False))


def _table(seats: Sequence[Seat], widths: bool) -> str:
    rows = [("seat", "x", "y", "width")]
    for seat in seats:
        width = length_text(seat.width_m) if seat.width_m else ""
        rows.append((seat.name, length_text(seat.x_m), length_text(seat.y_m), width))
    return "".join(",".join(row[: 3 + widths]) + "\n" for row in rows)


def _reads_back(written: Seating, seats: Sequence[Seat], hull: Volume) -> bool:
    context = Context(InputFile("layout.yaml", b""))
    context.files["seats.csv"] = InputFile("seats.csv", written.table.encode())
    try:
        root = parse(Document("layout.yaml", f"seating: [{', '.join(written.entries)}]"), context.problems)
        read, _ = read_seats(_SPACE.read(root, "cabin", context.problems), hull, context)
        context.problems.settle()
    except InputError:
        return False
    places_m = {seat.name: (seat.x_m, seat.y_m) for seat in read}
    return len(read) == len(seats) and all(
        max(abs(places_m[seat.name][0] - seat.x_m), abs(places_m[seat.name][1] - seat.y_m)) <= _SAME_M
        for seat in seats
    )


def _blocks(seats: Sequence[Seat]) -> list[str]:
    """Return the seats as `seating` blocks.

    Rows that are alike and evenly spaced make a block. There are none if it would take too many.
    """
    kinds: list[list[list[Seat]]] = []
    for _, each in groupby(seats, key=lambda seat: seat.row):
        row = list(each)
        if kind := next((kind for kind in kinds if _alike(kind[0], row)), None):
            kind.append(row)
        elif len(kinds) == _MOST_BLOCKS:
            return []
        else:
            kinds.append([row])
    runs = sorted((run for kind in kinds for run in _evenly_spaced(kind)), key=lambda run: run[0][0].x_m)
    return [_block(run) for run in runs] if len(runs) <= _MOST_BLOCKS else []


def _alike(one: list[Seat], other: list[Seat]) -> bool:
    same_letters = [seat.letter for seat in one] == [seat.letter for seat in other]
    return same_letters and bool(
        np.abs(np.subtract(_cross_section_m(one), _cross_section_m(other))).max() <= _SAME_M / 2
    )


def _cross_section_m(row: list[Seat]) -> list[tuple[float, float, float]]:
    """Return each seat's distance aft of the row's first seat, its y and its width."""
    return [(seat.x_m - row[0].x_m, seat.y_m, seat.width_m) for seat in row]


def _evenly_spaced(rows: list[list[Seat]]) -> Iterator[list[list[Seat]]]:
    run = rows[:1]
    for row in rows[1:]:
        pitch_m = (row[0].x_m - run[0][0].x_m) / len(run)
        if not 0.5 <= pitch_m <= 3 or abs(row[0].x_m - run[-1][0].x_m - pitch_m) > _SAME_M:
            yield run
            run = []
        run.append(row)
    yield run


def _between_aisles(row: list[Seat]) -> list[list[Seat]]:
    """Return a row's seats in groups, with an aisle between each two."""
    groups = [row[:1]]
    for left, right in pairwise(row):
        seated_m = ((left.width_m or SEAT_WIDTH_M) + (right.width_m or SEAT_WIDTH_M)) / 2
        if right.y_m - left.y_m - seated_m >= _LEAST_AISLE_M:
            groups.append([])
        groups[-1].append(right)
    return groups


def _seat_width_m(group: list[Seat]) -> float:
    if len(group) == 1:
        return group[0].width_m or SEAT_WIDTH_M
    return (group[-1].y_m - group[0].y_m) / (len(group) - 1)


def _letters(group: list[Seat]) -> str:
    return "".join(seat.letter for seat in group)


def _block(rows: list[list[Seat]]) -> str:
    """Return the `seating` entry for rows that are alike and evenly spaced."""
    first = rows[0]
    groups = _between_aisles(first)
    widths_m = list(map(_seat_width_m, groups))
    edges_m = [
        (g[0].y_m - width / 2, g[-1].y_m + width / 2) for g, width in zip(groups, widths_m, strict=True)
    ]
    keys = {"rows": _rows_text([row[0].row for row in rows]), "x": length_text(first[0].x_m)}
    if rows[1:]:
        keys["pitch"] = length_text((rows[-1][0].x_m - first[0].x_m) / (len(rows) - 1), 5)
    keys["seats"] = " ".join(map(_letters, groups))
    keys["seat_width"] = _one_or_each(widths_m)
    if groups[1:]:
        keys["aisle_width"] = _one_or_each([right[0] - left[1] for left, right in pairwise(edges_m)])
    if abs(middle_m := (edges_m[0][0] + edges_m[-1][1]) / 2) >= 0.0005:
        keys["y"] = length_text(middle_m)
    afts_m = [group[0].x_m - first[0].x_m for group in groups]
    if max(map(abs, afts_m)) >= 0.0005:
        keys["stagger"] = lengths_text(afts_m)
    return flow_mapping(keys)


def _one_or_each(lengths_m: list[float]) -> str:
    texts = {length_text(length_m, 4) for length_m in lengths_m}
    return texts.pop() if len(texts) == 1 else lengths_text(lengths_m, 4)


def _rows_text(numbers: list[int]) -> str:
    """Return row numbers as a range, or as a list of ranges.

    >>> _rows_text([1, 2, 3]), _rows_text([11, 12, 14])
    ('1-3', '[11-12, 14]')
    """
    runs: list[list[int]] = []
    for number in numbers:
        if not runs or number != runs[-1][-1] + 1:
            runs.append([])
        runs[-1].append(number)
    texts = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs]
    return texts[0] if len(texts) == 1 else flow_list(texts)
