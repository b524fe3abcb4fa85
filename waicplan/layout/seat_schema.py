"""The keys that describe seats, and choose among them."""

from waicplan.inputs.fields import Either, Field, Items, Keys
from waicplan.inputs.values import Length, Text
from waicplan.layout import seat_names


def _one_or_more(field: Field, about: str) -> Either:
    return Either(field, Items(field), about=about)


SEAT = Text("A seat, such as 12C", seat_names.seat)
_ROWS = _one_or_more(Text(parser=seat_names.rows), "Row numbers, such as 7 or 1-14")

SEATING = Keys(
    {
        "rows": _ROWS,
        "skip": _ROWS,
        "x": Length(about="Centre of the first row; left out, one pitch behind the block before"),
        "pitch": Length(0.5, 3, "Distance from row to row", guesses=("in", "cm", "mm")),
        "seats": Text("Letters from left to right; a space is an aisle", seat_names.letter_groups),
        "seat_width": Length(0.2, 2, "Armrests included; default 0.525", guesses=("in", "cm", "mm")),
        "aisle_width": Length(0.1, 3, "Default 0.48", guesses=("in", "cm", "mm")),
        "omit": _one_or_more(SEAT, "Seats that are not installed"),
    },
    required=("rows", "seats"),
)
SELECTOR = Either(
    Text(parser=seat_names.seat_or_all),
    Items(SEAT),
    Keys(
        {"rows": _ROWS, "letters": _one_or_more(Text(parser=seat_names.letters), "Seat letters, such as BE")}
    ),
    about="all, a list of seats, or {rows:, letters:}",
)
