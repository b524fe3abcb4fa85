"""How seats, rows and seat letters are written."""

import re
from typing import NamedTuple

from waicplan.base.findings import refusal
from waicplan.base.wording import quoted
from waicplan.inputs.quantities import plain_dashes

_SEAT = re.compile(r"0*([0-9]{1,6})[ -]?([A-Z])")
_TO = r"\s*(?:-|\.\.|TO)\s*"
_ROWS = re.compile(rf"([0-9]{{1,6}})(?:{_TO}([0-9]{{1,6}}))?", re.IGNORECASE)
_SEATS_OF_A_ROW = re.compile(rf"{_SEAT.pattern}{_TO}(?:0*\1[ -]?)?([A-Z])")
_LETTER_RANGE = re.compile(r"(?<![A-Z])(?<![A-Z]-)([A-Z])(?:\s*-+\s*|\s+TO\s+)([A-Z])(?!-?[A-Z])")


class SeatSpan(NamedTuple):
    """The seats of one row from `first` to `last`, in their order across the cabin."""

    row: int
    first: str
    last: str


SeatItem = str | SeatSpan | range
"""One item of a list of seats: a seat's name, several seats of a row, or whole rows."""


class Abreast(NamedTuple):
    """A row's letters, in `groups` with an aisle between each two. `like_a_range` is a part such as A-C."""

    groups: list[str]
    like_a_range: str


def seat(text: str, name: str) -> str:
    """Return a seat's name in its usual form.

    >>> seat("02c", "seat")
    '2C'
    """
    match = _SEAT.fullmatch(text.strip().upper())
    if not match:
        raise refusal(
            "bad-value", f"{name} is {quoted(text)}", hint="a seat is a row and a letter, such as 12C"
        )
    return match[1] + match[2]


def seat_items(text: str, name: str) -> list[SeatItem]:
    """Return the seats, spans of seats and ranges of rows in a list that has commas between them.

    >>> seat_items("2c, 8D-G, 10-12", "seats")
    ['2C', SeatSpan(row=8, first='D', last='G'), range(10, 13)]
    """
    items: list[SeatItem] = []
    for part in map(str.strip, plain_dashes(text).upper().split(",")):
        if _SEAT.fullmatch(part):
            items.append(seat(part, name))
        elif span := _SEATS_OF_A_ROW.fullmatch(part):
            items.append(SeatSpan(int(span[1]), span[2], span[3]))
        elif _ROWS.fullmatch(part):
            items += rows(part, name)
        else:
            hint = "write a seat such as 12C, seats of one row such as 8D-G, or whole rows such as 10-12"
            raise refusal("bad-value", f"{name} is {quoted(text)}", hint=hint)
    return items


def seat_items_or_all(text: str, name: str) -> list[SeatItem] | str:
    return "all" if text.strip().lower() == "all" else seat_items(text, name)


def rows(text: str, name: str) -> list[range]:
    """Return the ranges of rows in a list that has commas between them.

    >>> rows("010-012, 7", "rows")
    [range(10, 13), range(7, 8)]
    """
    spans = []
    for part in plain_dashes(text).lower().split(","):
        match = _ROWS.fullmatch(part.strip())
        if not match or int(match[1]) > int(match[2] or match[1]):
            hint = "write one row, such as 7, or a rising range, such as 1-14"
            raise refusal("bad-value", f"{name} is {quoted(text)}", hint=hint)
        spans.append(range(int(match[1]), int(match[2] or match[1]) + 1))
    return spans


def abreast(text: str, name: str) -> Abreast:
    """Return the groups of letters in a row, and any part that looks like a range.

    >>> abreast("abc-def", "seats"), abreast("A-C D-F", "seats").like_a_range
    (Abreast(groups=['ABC', 'DEF'], like_a_range=''), 'A-C')
    """
    typed = plain_dashes(text).strip().upper()
    groups = re.split(r"[\s|_/-]+", typed)
    if not all(re.fullmatch("[A-Z]+", group) for group in groups):
        hint = "write the letters from left to right, with a space for each aisle: ABC DEF"
        raise refusal("bad-value", f"{name} is {quoted(text)}", hint=hint)
    letters = "".join(groups)
    if len(set(letters)) < len(letters):
        raise refusal(
            "duplicate-id", f"{name} has a letter twice: {text}", hint="give each seat its own letter"
        )
    ranged = _LETTER_RANGE.search(typed)
    return Abreast(groups, ranged[0] if ranged else "")


def letters(text: str, name: str) -> str:
    """Return seat letters in upper case, with nothing between them.

    >>> letters("b, e", "letters")
    'BE'
    """
    found = re.sub(r"[\s,]+", "", text.upper())
    if not re.fullmatch("[A-Z]+", found):
        raise refusal("bad-value", f"{name} is {quoted(text)}", hint="list every letter, such as ABC")
    return found
