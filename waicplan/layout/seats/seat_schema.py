"""The keys that describe seats, and choose among them."""

from waicplan.geometry.seats import SEAT_WIDTH_RANGE_M
from waicplan.inputs.fields import Either, Field, Items, Keys, Schema
from waicplan.inputs.quantities import LENGTH_UNITS
from waicplan.inputs.values import Choice, Length, Lengths, Text
from waicplan.layout.seats import seat_names

_INCHES_FIRST = ("in", "cm", "mm")


def _one_or_more(field: Field, about: str) -> Either:
    return Either(field, Items(field), about=about)


class _BlockOrTable(Keys):
    def constraints(self) -> Schema:
        needed = [{"required": ["rows", "seats"]}, {"required": ["file"]}]
        return super().constraints() | {"type": "object", "anyOf": needed}


SEAT = Text("A seat, such as 12C", seat_names.seat)
SEAT_WIDTH = Length(*SEAT_WIDTH_RANGE_M, guesses=_INCHES_FIRST)
_SEATS = Text("A seat such as 12C, seats of a row such as 8D-G, or rows such as 10-12", seat_names.seat_items)
_ROWS = _one_or_more(Text(parser=seat_names.rows), "Row numbers, such as 7 or 1-14")

BLOCK_KEYS: dict[str, Field] = {
    "rows": _ROWS,
    "skip": _ROWS,
    "x": Length(about="Centre of the first row; left out, one pitch behind the block before"),
    "y": Length(-100, 100, "Middle of the row; default 0, the centre line"),
    "pitch": Length(0.5, 3, "Distance from row to row", guesses=_INCHES_FIRST),
    "seats": Text("Letters from left to right; a space is an aisle", seat_names.abreast),
    "aisle_width": _one_or_more(Length(0.1, 3, guesses=_INCHES_FIRST), "One, or one an aisle; default 0.48"),
    "stagger": Items(Length(-3, 3, guesses=_INCHES_FIRST), "How far aft each group of seats is set"),
    "wall": Choice(("left", "right", "both"), "The side wall that the seats follow, into a taper"),
    "wall_gap": Length(0, 3, "From that wall to the seats; default 0", guesses=("cm", "mm")),
}
TABLE_KEYS: dict[str, Field] = {
    "file": Text("A CSV, TSV or XLSX table with the columns seat, x, y and perhaps width"),
    "sheet": Text("The worksheet to read"),
    "unit": Choice(LENGTH_UNITS, "The table's unit of length"),
    "offset": Lengths("x", "y", "z", about="Added to the table's positions"),
    "columns": Keys(
        dict.fromkeys(("seat", "x", "y", "width"), Text("A column's header; a minus reverses an axis")),
        "Which column holds what",
    ),
}
SEATING = _BlockOrTable(
    BLOCK_KEYS
    | {
        "seat_width": _one_or_more(SEAT_WIDTH, "Armrests included; one, or one a group; default 0.525"),
        "omit": _one_or_more(_SEATS, "Seats that are not installed"),
    }
    | TABLE_KEYS
)
SELECTOR = Either(
    Text(parser=seat_names.seat_items_or_all),
    Items(_SEATS),
    Keys(
        {"rows": _ROWS, "letters": _one_or_more(Text(parser=seat_names.letters), "Seat letters, such as BE")}
    ),
    about="all, a list of seats and ranges, or {rows:, letters:}",
)
