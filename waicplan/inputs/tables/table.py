"""A table that has been read: its columns, and the numbers in its cells."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from waicplan.base.findings import Finding, Source, refusal
from waicplan.base.wording import quoted, some
from waicplan.inputs.quantities import LENGTH_UNITS, Units, plain_dashes, quantity
from waicplan.inputs.tables.cells import Row, Uncalculated, Unconfirmed
from waicplan.inputs.tables.grids import Grid
from waicplan.inputs.tables.stated_units import StatedUnit, stated_units

_BRACKETED_UNIT = re.compile(r"(.*)[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
# A "mark" is a point or a comma in a number. The groups are the whole part, mark, fraction and exponent.
_MARKED_NUMBER = re.compile(r"[+-]?([0-9]*)([.,])([0-9]+)([eE][+-]?[0-9]+)?\D*")
# A number such as 12,500.5 mm. The groups are "12", ",500", the thousands mark, ".5" and " mm".
_GROUPED = (
    r"([+-]?[1-9][0-9]{0,2})((?P<mark>[ ,.\xa0\u202f])[0-9]{3}(?:(?P=mark)[0-9]{3})*)([.,][0-9]+)?(\D*)"
)
_PERCENT_WORDS = ("pct", "percent")
ID_HEADERS = ("id", "sensor_id", "name")


class Column(NamedTuple):
    """One column of a table. `number` counts from 0, and `title` is the header cell's text.

    `name` is the title in lower case with `_` between words, less any `unit`.
    """

    number: int
    title: str
    name: str
    unit: str


def column_from(title: str, number: int = 0) -> Column:
    """Return the column that has this title, with its name and unit.

    >>> column_from(" P_rx [dBm]")[2:]
    ('p_rx', 'dbm')
    >>> column_from("Outage in %")[2:]
    ('outage', '%')
    """
    title = title.strip()
    match = _BRACKETED_UNIT.fullmatch(title[:200])
    name, unit = match.groups() if match else (title, "")
    words, unit = re.findall(r"[^\W_]+", name.lower()), unit.strip().lower()
    sign = next((sign for sign in "%\u2030" if sign in name), "")
    if len(words) > 1 and words[-1] in _PERCENT_WORDS:
        words, sign = words[:-1], "%"
    elif name.endswith(('"', "\u2033")) and name.count('"') < 2:
        sign = '"'
    if sign and not unit:
        unit = sign
        if len(words) > 1 and words[-1] == "in":  # as in "Outage in %"
            words = words[:-1]
    return Column(number, title, "_".join(words), "%" if unit in _PERCENT_WORDS else unit)


def matching(columns: Sequence[Column], names: Collection[str], units: Collection[str] = ()) -> list[Column]:
    """Return the columns called one of `names`, perhaps ending in one of `units`, as `x in mm` does."""
    found = []
    for column in columns:
        stem, _, last = column.name.rpartition("_")
        if column.name in names:
            found.append(column)
        elif last in units and column.unit in ("", last) and stem.removesuffix("_in") in names:
            found.append(column._replace(name=stem.removesuffix("_in"), unit=last))
    return found


@dataclass(frozen=True)
class Table:
    """The rows below a header. Empty rows and comments are left out, and counted in `empty_rows`.

    `passed_over` has rows that look like data but are not read, so that a caller can warn of them: the first
    row of numbers above the header, and that of each sheet with no header.
    `remarks` has the title lines and comments. `findings` has what every reader of the table should pass on:
    a guessed encoding, a total that was left out, a cell that may hold rows. `witnesses` are the only columns
    whose cells may show which mark is the decimal one, if not all may.
    """

    path: str
    grid: Grid
    header: Row
    columns: list[Column]
    rows: list[Row]
    empty_rows: int
    passed_over: Sequence[tuple[Grid, Row]] = ()
    remarks: Sequence[Row] = ()
    findings: Sequence[Finding] = ()
    witnesses: Sequence[Column] = ()

    @cached_property
    def stated_units(self) -> list[StatedUnit]:
        """Return the units of length that the title lines and comments state.

        They are not applied to `columns`.
        """
        return [stated for row in self.remarks for stated in stated_units(row)]

    def find(self, names: Collection[str], units: Collection[str] = ()) -> Column | None:
        """Return the column that `matching` picks. Two such columns are refused."""
        return self.only(matching(self.columns, names, units))

    def only(self, found: Sequence[Column]) -> Column | None:
        """Return the one column of `found`, if it has any. Two are refused, as they mean the same."""
        if len(found) > 1:
            message = f"the columns {quoted(found[0].title)} and {quoted(found[1].title)} mean the same"
            raise refusal("bad-table", message, self.source(self.header, found[1]), "rename or remove one")
        return found[0] if found else None

    def text(self, row: Row, column: Column) -> str:
        return row.text(column.number)

    def warning(self, rule: str, message: str, source: Source, hint: str, about: str = "") -> Finding:
        """Return a finding that can be accepted under the name `about`, or else under the file's name."""
        return Finding(rule, message, source, hint, others=(about or os.path.basename(self.path),))

    def require_result(self, row: Row, column: Column) -> None:
        """Refuse a formula that was never calculated."""
        if column.number < len(row.cells) and isinstance(formula := row.cells[column.number], Uncalculated):
            message = f"{column.title} is the formula {quoted(formula)}, which was never calculated"
            hint = "open the workbook in a spreadsheet, recalculate it, and save it again"
            raise refusal("bad-value", message, self.source(row, column), hint)

    def stale_results(self, columns: Collection[Column]) -> Iterator[Finding]:
        """Warn if one of these columns has a formula's result that the workbook does not vouch for."""
        if not self.grid.sheet:
            return
        for row in self.rows:
            for column in columns:
                if column.number < len(row.cells) and isinstance(row.cells[column.number], Unconfirmed):
                    message = (
                        f"{column.title} is a formula's saved result, which the workbook marks as out of date"
                    )
                    hint = "open it in a spreadsheet, recalculate it, and save it again"
                    yield self.warning("stale-formula", message, self.source(row, column), hint)
                    return

    def source(self, row: Row, column: Column | None = None) -> Source:
        return self.grid.source(self.path, row, column.number if column else None)

    def scale(self, column: Column, units: Units, default: float = 1.0) -> float:
        """Return the size of the unit in a column's header, or `default` if it names none."""
        if column.unit and column.unit not in units:
            message = f"the column {quoted(column.title)} cannot be in {quoted(column.unit)}"
            hint = f"use one of: {some(list(units), 20)}" if units else "remove the unit"
            raise refusal("bad-table", message, self.source(self.header, column), hint)
        return units[column.unit] if column.unit else default

    def require_aligned(self, row: Row) -> None:
        """Refuse a row with more cells than the header: its values may be in the wrong columns."""
        if self.grid.separator and any(cell.strip() for cell in row.cells[len(self.columns) :]):
            message = f"this row has {len(row.cells)} cells, but the header has {len(self.columns)}"
            hint = "perhaps a decimal comma, or text that needs quotes"
            raise refusal("bad-table", message, self.source(row), hint)

    def number(self, row: Row, column: Column, units: Units, scale: float = 1.0) -> float:
        """Return a cell's number, in the cell's own unit if it has one, or else multiplied by `scale`."""
        return quantity(self.with_decimal_point(row, column, scale), column.title, units, scale)

    def with_decimal_point(self, row: Row, column: Column, scale: float = 1.0) -> str:
        """Return a numeric cell's text, with a point for decimals and no thousands marks.

        A cell such as 12.500 may mean 12.5 or 12500. The table's other cells, its separator and the column's
        unit, whose size is `scale`, decide which. If they do not, the cell is refused.
        """
        self.require_result(row, column)
        text = plain_dashes(self.text(row, column))
        match = _MARKED_NUMBER.fullmatch(text[:100])
        if not match:
            return text if text.isdigit() else _ungrouped(text)
        mark = match[2]
        as_decimal, as_thousands = text.replace(",", "."), text.replace(mark, "")
        if not _may_group_thousands(match) or self._is_decimal_mark(mark, scale):
            return as_decimal
        if self._thousands_marks == {mark} and mark not in self._decimal_marks:
            return as_thousands
        message = f"{column.title} is {text}, which may mean {as_decimal} or {as_thousands}"
        hint = "write it without a thousands mark, or with one more decimal"
        raise refusal("ambiguous-number", message, hint=hint)

    def _is_decimal_mark(self, mark: str, scale: float) -> bool:
        """Return whether a mark before three digits, as in 12.500, can be taken as a decimal mark.

        Where no other cell shows it, a column in millimetres stays in doubt, as its values run to thousands.
        """
        if mark == "." and self.grid.separator in (",", ""):
            return True
        if mark in self._thousands_marks and mark not in self._decimal_marks:
            return False
        if self._decimal_marks:
            return self._decimal_marks == {mark}
        if mark == ",":
            return self.grid.separator == ";" and scale != LENGTH_UNITS["mm"]
        return scale != LENGTH_UNITS["mm"]

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """Return the marks that some cell can only be using for decimals, as 1,5 and 0.250 do."""
        texts = self._cell_texts(self.witnesses or self.columns)
        matches = filter(None, map(_MARKED_NUMBER.fullmatch, texts))
        return {match[2] for match in matches if not _may_group_thousands(match)}

    @cached_property
    def _thousands_marks(self) -> set[str]:
        """Return the marks that a number with both, such as 12,500.5, uses between its thousands."""
        texts = self._cell_texts(self.columns)
        both = (re.fullmatch(_GROUPED, text) for text in texts if "," in text and "." in text)
        return {match["mark"] for match in both if match and match[4] and match["mark"] not in match[4]}

    def _cell_texts(self, columns: Sequence[Column]) -> Iterator[str]:
        """Return the text of every cell in these columns, apart from one called `id` or `name`."""
        counted = [column for column in columns if column.name not in ("id", "name")]
        return (plain_dashes(self.text(row, column)[:100]) for row in self.rows for column in counted)


def _ungrouped(text: str) -> str:
    """Return a number without its thousands marks, where they can be nothing else.

    >>> [_ungrouped(text) for text in ("12,500.5", "12.500,5 mm", "12 500", "1,2,3")]
    ['12500.5', '12500.5 mm', '12500', '1,2,3']
    """
    match = re.fullmatch(_GROUPED, text[:100])
    if not match:
        return text
    leading, groups, mark, fraction, unit = match.groups("")
    if mark in fraction:
        return text
    return leading + groups.replace(mark, "") + fraction.replace(",", ".") + unit


def _may_group_thousands(match: re.Match[str]) -> bool:
    """Return whether a match of `_MARKED_NUMBER` could be a whole number with a thousands mark."""
    whole, _, fraction, exponent = match.groups()
    return 1 <= len(whole) <= 3 and whole[0] != "0" and len(fraction) == 3 and not exponent
