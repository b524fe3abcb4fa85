"""Where one entry under `sensors:` or `access_points:` puts its devices."""

from typing import NamedTuple

from waicplan.base.arrays import Point
from waicplan.base.findings import Finding, Problems, Source, refusal
from waicplan.base.wording import quoted
from waicplan.geometry.seats import Seat
from waicplan.inputs.fields import Record
from waicplan.layout.context import listed, row_spans
from waicplan.layout.model import Settings


class Place(NamedTuple):
    id: str
    position_m: Point
    settings: Settings
    source: Source
    entry: str
    fixed: bool


class SeatMap:
    """Seats by name. If the seating was not `complete`, a missing seat is no new error."""

    def __init__(self, seats: tuple[Seat, ...], complete: bool) -> None:
        self.seats = seats
        self.complete = complete
        self._named = {seat.name: seat for seat in seats}

    def find(self, name: str, source: Source) -> list[Seat]:
        if name in self._named:
            return [self._named[name]]
        if not self.complete:
            return []
        row = int(name[:-1])
        letters = "".join(seat.letter for seat in self.seats if seat.row == row)
        hint = (
            f"row {row} has the seats {letters}" if letters else f"it has no row {row}: {self._rows_text()}"
        )
        raise refusal("no-such-seat", f"there is no seat {name} in this cabin", source, hint)

    def select(self, entry: Record, problems: Problems) -> list[Seat]:
        key = "seat" if "seat" in entry else "seats"
        selector, source = entry[key], entry.source(key)
        if selector == "all":
            chosen = list(self.seats)
        elif isinstance(selector, Record):
            if not selector.sound:
                return []
            chosen = self._matching(selector, problems)
        else:
            chosen = [seat for name in listed(selector) for seat in self.find(name, source)]
        if not chosen and self.complete:
            raise refusal("empty-input", "this selector matches no seat", source, self._rows_text())
        return chosen

    def _matching(self, selector: Record, problems: Problems) -> list[Seat]:
        chosen = list(self.seats)
        if "letters" in selector:
            letters = set("".join(listed(selector["letters"])))
            chosen = [seat for seat in chosen if seat.letter in letters]
            if unmatched := "".join(sorted(letters - {seat.letter for seat in chosen})):
                message = f"no seat in this cabin has the letter {unmatched}"
                problems.add(
                    Finding("unmatched-selector", message, selector.source("letters"), "check the letters")
                )
        if "rows" in selector:
            spans = row_spans(selector["rows"])
            rows = {row for row in {seat.row for seat in chosen} if any(row in span for span in spans)}
            chosen = [seat for seat in chosen if seat.row in rows]
            missed = next((span for span in spans if not any(row in span for row in rows)), None)
            if missed and chosen and self.complete:
                message = f"this selector matches no seat in row {missed.start}"
                problems.add(
                    Finding("unmatched-selector", message, selector.source("rows"), self._rows_text())
                )
        return chosen

    def _rows_text(self) -> str:
        rows = [seat.row for seat in self.seats]
        return (
            f"the rows run from {min(rows)} to {max(rows)}, less any skipped" if rows else "add cabin.seating"
        )


def at_seats(entry: Record, settings: Settings, seat_map: SeatMap, problems: Problems) -> list[Place]:
    entry.need("z")
    seats, pattern = seat_map.select(entry, problems), entry["id"]
    source, z_m, fixed = entry.source(), entry["z"], entry.get("fixed", False)
    ids = [
        pattern.replace("{seat}", seat.name).replace("{row}", str(seat.row)).replace("{letter}", seat.letter)
        for seat in seats
    ]
    if len(set(ids)) < len(set(seats)):
        message = f"several of these seats would get the same id from {quoted(pattern)}"
        raise refusal("duplicate-id", message, entry.source("id"), 'put {seat} in it, as in "vest-{seat}"')
    return [
        Place(name, (seat.x_m, seat.y_m, z_m), settings, source, pattern, fixed)
        for name, seat in zip(ids, seats, strict=True)
    ]
