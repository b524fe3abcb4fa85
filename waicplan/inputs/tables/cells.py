"""A table's rows, and what the text of one cell looks like."""

import re
from typing import NamedTuple

from waicplan.inputs.tables.units import unit_after_number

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


class Suffixed(str):
    """A workbook's number, less the `suffix` that its format shows: a label, or a rare unit."""

    suffix = ""


def is_value(text: str) -> bool:
    """Return whether a cell holds what data holds and prose does not: a number or a seat."""
    return unit_after_number(text) is not None or is_seat(text)


def is_seat(text: str) -> bool:
    return bool(_SEAT.fullmatch(text.strip()))


def is_error(text: str) -> bool:
    """Return whether a cell holds a spreadsheet's error value.

    >>> [is_error(text) for text in ("#REF!", "#DIV/0!", "#NV", "#why?", "#1")]
    [True, True, True, False, False]
    """
    return text.startswith("#") and text.isupper() and bool(re.fullmatch(_ERROR, text))
