"""Row numbers and letters for imported seats: the file's own where it has them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from waicplan.base.findings import refusal
from waicplan.base.wording import counted
from waicplan.geometry.seats import SEAT_DEPTH_M, Seat
from waicplan.importing.imported import ImportedCabin, SeatGroup

_ROW_AND_LETTERS = re.compile(r"(?<![0-9])([0-9]{1,3})[ _-]?([A-Z]+)$")
_ROW = re.compile(r"ROW[ _-]?([0-9]{1,3})(?![0-9])")
_SIDES = ("LH", "RH", "CTR", "MID", "LEFT", "RIGHT", "CENTER", "CENTRE", "MIDDLE")
_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"  # with no I, which reads as 1


def row_and_letters(label: str) -> tuple[int, str] | None:
    """Return the row and the sorted letters that a label ends in, if it does.

    >>> row_and_letters("Seats_12fed"), row_and_letters("Seat module 1 LH")
    ((12, 'DEF'), None)
    """
    match = _ROW_AND_LETTERS.search(label.strip().upper()[-40:])
    if not match or match[2] in _SIDES or len(set(match[2])) < len(match[2]):
        return None
    return int(match[1]), "".join(sorted(match[2]))


def named_seats(cabin: ImportedCabin) -> list[Seat]:
    """Return every seat, front to back. Any name that had to be made up is noted in `cabin.assumed`."""
    named, nameless, taken = [], [], set[tuple[int, str]]()
    for group in cabin.seat_groups:
        readings = filter(None, map(row_and_letters, group.labels))
        row, letters = next((each for each in readings if len(each[1]) == len(group.centres_m)), (0, ""))
        if letters and taken.isdisjoint((row, letter) for letter in letters):
            taken.update((row, letter) for letter in letters)
            named.append((group, row, letters))
        else:
            nameless.append(group)
    step = -1 if _lettered_from_the_right(named) else 1
    seats = [
        Seat(row, letter, x_m, y_m, group.seat_width_m)
        for group, row, letters in named
        for letter, (x_m, y_m) in zip(letters[::step], group.centres_m, strict=True)
    ]
    if nameless:
        first = (max(seat.row for seat in seats) // 100 + 1) * 100 + 1 if seats else 1
        stated = None if seats else _stated_rows(nameless)
        made_up = list(_lettered(stated or _counted_rows(nameless, first)))
        rows = "" if stated else f"their rows are numbered from {first} at the front, and "
        cabin.assumed.append(
            f"the names of {counted(len(made_up), 'seat')}, which the file lacks or repeats: "
            f"{rows}each row is lettered from A on the left"
        )
        seats += made_up
    return sorted(seats, key=lambda seat: (seat.row, seat.y_m))


def _lettered_from_the_right(named: Sequence[tuple[SeatGroup, int, str]]) -> bool:
    letters = [(letters[0], group.centres_m[0][1]) for group, _, letters in named]
    return bool(letters) and min(letters)[0] != max(letters)[0] and min(letters)[1] > max(letters)[1]


def _stated_rows(groups: Sequence[SeatGroup]) -> dict[int, list[SeatGroup]] | None:
    """Return the groups by row, if each has a label such as "Row 12 left"."""
    rows = defaultdict(list)
    for group in groups:
        match = _ROW.search(" ".join(group.labels).upper())
        if not match:
            return None
        rows[int(match[1])].append(group)
    for row in rows.values():
        stations_m = [group.centres_m[0][0] for group in row]
        if max(stations_m) - min(stations_m) >= 3 * SEAT_DEPTH_M:
            return None
    return rows


def _counted_rows(groups: Sequence[SeatGroup], first: int) -> dict[int, list[SeatGroup]]:
    rows: list[list[SeatGroup]] = []
    for group in sorted(groups, key=lambda group: group.centres_m[0][0]):
        if not rows or group.centres_m[0][0] - rows[-1][0].centres_m[0][0] > 0.95 * SEAT_DEPTH_M:
            rows.append([])
        rows[-1].append(group)
    return dict(enumerate(rows, first))


def _lettered(rows: dict[int, list[SeatGroup]]) -> Iterator[Seat]:
    for row, groups in rows.items():
        places = sorted((y_m, x_m, group.seat_width_m) for group in groups for x_m, y_m in group.centres_m)
        if len(places) > len(_LETTERS):
            message = (
                f"{len(places)} seats stand abreast at x = {places[0][1]:.2f} m, more than there are letters"
            )
            raise refusal("bad-import", message, hint="check which way the nose points, and what is a seat")
        for letter, (y_m, x_m, width_m) in zip(_LETTERS, places, strict=False):
            yield Seat(row, letter, x_m, y_m, width_m)
