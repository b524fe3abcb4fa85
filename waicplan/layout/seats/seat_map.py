"""Finding seats by name, range or selector."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from waicplan.base.findings import Finding, Problems, Source, refusal
from waicplan.geometry.seats import Seat
from waicplan.inputs.fields import Record
from waicplan.layout.context import in_any, listed, row_spans
from waicplan.layout.seats.seat_names import SeatItem, SeatSpan


def flattened(value: Any) -> list[SeatItem]:
    """Return the items of a list of seats, whether it was one text or a list of them."""
    return [item for part in listed(value) for item in listed(part)]


class SeatMap:
    """Seats by name. If the seating was not `complete`, a missing seat is no new error."""

    def __init__(self, seats: Sequence[Seat], complete: bool, whole: str = "cabin") -> None:
        self.seats = seats
        self.complete = complete
        self.whole = whole
        self._named = {seat.name: seat for seat in seats}

    @cached_property
    def _rows(self) -> dict[int, list[Seat]]:
        rows = defaultdict(list)
        for seat in self.seats:
            rows[seat.row].append(seat)
        return dict(rows)

    def find(self, name: str, source: Source) -> list[Seat]:
        """Return the seat of this name in a list, which is empty if the seating could not be read."""
        if name in self._named:
            return [self._named[name]]
        if not self.complete:
            return []
        row = int(name[:-1])
        letters = "".join(seat.letter for seat in self._rows.get(row, ()))
        hint = (
            f"row {row} has the seats {letters}" if letters else f"it has no row {row}: {self._rows_text()}"
        )
        raise refusal("no-such-seat", f"there is no seat {name} in this {self.whole}", source, hint)

    def select(self, entry: Record, problems: Problems) -> list[Seat]:
        """Return the seats that an entry's `seat` or `seats` selects."""
        key = "seat" if "seat" in entry else "seats"
        selector, source = entry[key], entry.source(key)
        if selector == "all":
            chosen = list(self.seats)
        elif isinstance(selector, Record):
            if not selector.sound:
                return []
            chosen = self._matching(selector, entry["id"], problems)
        else:
            chosen = self.listed(flattened(selector), source, entry["id"], problems)
        if not chosen and self.complete:
            raise refusal("empty-input", "this selector matches no seat", source, self._rows_text())
        return chosen

    def listed(self, items: Iterable[SeatItem], source: Source, owner: str, problems: Problems) -> list[Seat]:
        """Return the seats of a list. Ranges may overlap, but a seat that is named twice is given twice.

        `owner` is the name under which a warning about the list can be accepted.
        """
        chosen: dict[Seat, int] = {}  # how often each was named by itself
        for item in items:
            if isinstance(item, str):
                seats = self.find(item, source)
            elif isinstance(item, range):
                seats = self._whole_rows(item, source, owner, problems)
            else:
                seats = self._between(item, source)
            for seat in seats:
                chosen[seat] = chosen.get(seat, 0) + isinstance(item, str)
        return [seat for seat, times in chosen.items() for _ in range(max(times, 1))]

    def _between(self, span: SeatSpan, source: Source) -> list[Seat]:
        ends = [seat for end in (span.first, span.last) for seat in self.find(f"{span.row}{end}", source)]
        if len(ends) < 2:
            return []
        left_m, right_m = sorted(seat.y_m for seat in ends)
        floors_m = {seat.floor_m for seat in ends}
        row = sorted(self._rows[span.row], key=lambda seat: seat.y_m)
        return [seat for seat in row if left_m <= seat.y_m <= right_m and seat.floor_m in floors_m]

    def _whole_rows(self, span: range, source: Source, owner: str, problems: Problems) -> list[Seat]:
        numbers = sorted(row for row in min(span, self._rows, key=len) if row in span and row in self._rows)
        missing = [row for row in (span[0], span[-1]) if row not in self._rows]
        if missing and self.complete:
            message = f"there is no row {missing[0]} in this {self.whole}"
            if not numbers:
                raise refusal("no-such-seat", message, source, self._rows_text())
            problems.add(Finding("unmatched-selector", message, source, self._rows_text(), others=(owner,)))
        return [seat for row in numbers for seat in self._rows[row]]

    def _matching(self, selector: Record, owner: str, problems: Problems) -> list[Seat]:
        chosen = list(self.seats)
        if "letters" in selector:
            letters = set("".join(listed(selector["letters"])))
            chosen = [seat for seat in chosen if seat.letter in letters]
            if unmatched := "".join(sorted(letters - {seat.letter for seat in chosen})):
                message = f"no seat in this cabin has the letter {unmatched}"
                source = selector.source("letters")
                problems.add(
                    Finding("unmatched-selector", message, source, "check the letters", others=(owner,))
                )
        if "rows" in selector:
            spans = row_spans(selector["rows"])
            chosen = [seat for seat in chosen if in_any(seat.row, spans)]
            rows = {seat.row for seat in chosen}
            missed = next((span for span in spans if not _holds_any(span, rows)), None)
            if missed and chosen and self.complete:
                message = f"this selector matches no seat in row {missed.start}"
                source = selector.source("rows")
                problems.add(
                    Finding("unmatched-selector", message, source, self._rows_text(), others=(owner,))
                )
        return chosen

    def _rows_text(self) -> str:
        rows = self._rows
        return (
            f"the rows run from {min(rows)} to {max(rows)}, less any skipped" if rows else "add cabin.seating"
        )


def _holds_any(span: range, rows: Iterable[int]) -> bool:
    return any(row in span for row in rows)
