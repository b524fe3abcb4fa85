"""How seats, rows and seat letters are written."""

import re

from waicplan.base.findings import refusal
from waicplan.base.wording import quoted
from waicplan.inputs.quantities import plain_dashes

_SEAT = re.compile(r"0*([0-9]{1,6})[ -]?([A-Z])")
_ROWS = re.compile(r"([0-9]{1,6})(?:\s*(?:-|\.\.|to)\s*([0-9]{1,6}))?")


def seat(text: str, name: str) -> str:
    """
    >>> seat("02c", "seat")
    '2C'
    """
    match = _SEAT.fullmatch(text.strip().upper())
    if not match:
        raise refusal(
            "bad-value", f"{name} is {quoted(text)}", hint="a seat is a row and a letter, such as 12C"
        )
    return match[1] + match[2]


def seat_or_all(text: str, name: str) -> str:
    return "all" if text.strip().lower() == "all" else seat(text, name)


def rows(text: str, name: str) -> list[range]:
    """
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


def letter_groups(text: str, name: str) -> list[str]:
    """
    >>> letter_groups("abc-def", "seats")
    ['ABC', 'DEF']
    """
    groups = re.split(r"[\s|_/-]+", plain_dashes(text).strip().upper())
    if not all(re.fullmatch("[A-Z]+", group) for group in groups):
        hint = "write the letters from left to right, with a space for each aisle: ABC DEF"
        raise refusal("bad-value", f"{name} is {quoted(text)}", hint=hint)
    letters = "".join(groups)
    if len(set(letters)) < len(letters):
        raise refusal(
            "duplicate-id", f"{name} has a letter twice: {text}", hint="give each seat its own letter"
        )
    return groups


def letters(text: str, name: str) -> str:
    """
    >>> letters("b, e", "letters")
    'BE'
    """
    found = re.sub(r"[\s,]+", "", text.upper())
    if not re.fullmatch("[A-Z]+", found):
        raise refusal("bad-value", f"{name} is {quoted(text)}", hint="list every letter, such as ABC")
    return found
