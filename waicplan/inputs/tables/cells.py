"""A table's rows, and what the text of one cell looks like."""

import re
from typing import NamedTuple

from waicplan.inputs.quantities import LENGTH_UNITS, plain_dashes

# Lengths that no table may be in. They are known so that they are not mistaken for labels.
OTHER_LENGTHS = frozenset(("km", "dm", "yd", "yard", "yards", "mil", "thou", "um", "\xb5m", "\u03bcm"))
TIME_UNITS = frozenset(("ps", "ns", "us", "\xb5s", "\u03bcs", "ms", "s", "sec", "min", "h"))
RADIO_UNITS = frozenset(
    ("db", "dbm", "dbi", "dbd", "dbw", "w", "mw", "uw", "\xb5w", "\u03bcw", "hz", "khz", "mhz", "ghz")
) | {"mbps", "mb/s", "mbit/s", "kbps", "kb/s", "kbit/s", "bytes"}
UNITS = frozenset(LENGTH_UNITS) | OTHER_LENGTHS | TIME_UNITS | RADIO_UNITS | {"%", "\u2030", "\xb0c", "\xb0f"}

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[-+]?[0-9]+)?\s*(\D*)")
_SEAT = re.compile(r"[0-9]{1,3}[ -]?[A-Za-z]")
# Spreadsheets translate these: #REF! is also #BEZUG!, and #N/A is #NV.
_ERROR = r"#(?!TODO|NOTE|FIXME)[\xa1\xbf]?[\w/.]+[!?]|#(N/?[ABDV]|\u041d/\u0414|GETTING_DATA)"


class Row(NamedTuple):
    """`fault` says why a line of text could not be split. A `withdrawn` row is hidden or struck through."""

    line: int
    cells: list[str]
    fault: str = ""
    withdrawn: bool = False

    def text(self, number: int) -> str:
        return self.cells[number].strip() if number < len(self.cells) else ""


class Uncalculated(str):
    """A workbook's formula, in place of the result that it lacks."""


class Unconfirmed(str):
    """A formula's result, in a workbook that says that its results are out of date."""


def unit_after_number(text: str) -> str | None:
    """The unit of a number, which may be empty. None if the text is not a number in a known unit.

    >>> [unit_after_number(text) for text in ("-3,5", "3 dB", "3 May")]
    ['', 'db', None]
    """
    match = _NUMBER.fullmatch(plain_dashes(text[:100]).strip().lower())
    return match[1] if match and (not match[1] or match[1] in UNITS) else None


def is_value(text: str) -> bool:
    """Whether a cell holds what data holds and prose does not: a number or a seat."""
    return unit_after_number(text) is not None or is_seat(text)


def is_length(word: str) -> bool:
    return word.lower() in LENGTH_UNITS or word.lower() in OTHER_LENGTHS


def is_seat(text: str) -> bool:
    return bool(_SEAT.fullmatch(text.strip()))


def is_error(text: str) -> bool:
    """
    >>> [is_error(text) for text in ("#REF!", "#DIV/0!", "#NV", "#why?", "#1")]
    [True, True, True, False, False]
    """
    return text.startswith("#") and text.isupper() and bool(re.fullmatch(_ERROR, text))
