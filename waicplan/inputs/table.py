"""The one table reader: CSV, TSV and XLSX, as people really save them."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from waicplan.base import limits
from waicplan.base.findings import Source, refusal
from waicplan.base.wording import quoted, some
from waicplan.inputs.grids import Grid, Row, grids
from waicplan.inputs.quantities import LENGTH_UNITS, Units, plain_dashes, quantity
from waicplan.inputs.text import InputFile

_HEADER_SEARCH_ROWS = 100
_BRACKETED_UNIT = re.compile(r"(.*)[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
_MARKED_NUMBER = re.compile(r"[+-]?([0-9]*)([.,])([0-9]+)([eE][+-]?[0-9]+)?\D*")
_NUMERIC = re.compile(r"\s*[-+\u2212]?[0-9]*[.,]?[0-9]+\s*")
_UNIT_WORDS = {*LENGTH_UNITS, "db", "dbm", "ns", "us", "s", "%", "-"}


class Column(NamedTuple):
    """`name` is the title in lower case with `_` between words, less any `unit`."""

    number: int
    title: str
    name: str
    unit: str


def column_from(title: str, number: int = 0) -> Column:
    """
    >>> column_from(" P_rx [dBm]")[2:]
    ('p_rx', 'dbm')
    """
    title = title.strip()
    match = _BRACKETED_UNIT.fullmatch(title[:200])
    name, unit = match.groups() if match else (title, "")
    return Column(number, title, "_".join(re.findall(r"[^\W_]+", name.lower())), unit.strip().lower())


def matching(columns: Sequence[Column], names: Collection[str], units: Collection[str] = ()) -> list[Column]:
    """The columns called one of `names`, perhaps ending in one of `units`, as in `x_mm` or `x in mm`."""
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
    """The rows below a header. Empty rows are left out and counted in `empty_rows`.

    `passed_over` has the first row of numbers above the header, and that of each sheet with no header.
    """

    path: str
    grid: Grid
    header: Row
    columns: list[Column]
    rows: list[Row]
    empty_rows: int
    passed_over: Sequence[tuple[Grid, Row]] = ()

    def find(self, names: Collection[str], units: Collection[str] = ()) -> Column | None:
        """The column that `matching` picks. Two such columns are refused."""
        found = matching(self.columns, names, units)
        if len(found) > 1:
            message = f"the columns {quoted(found[0].title)} and {quoted(found[1].title)} mean the same"
            raise refusal("bad-table", message, self.source(self.header, found[1]), "rename or remove one")
        return found[0] if found else None

    def text(self, row: Row, column: Column) -> str:
        return row.cells[column.number].strip() if column.number < len(row.cells) else ""

    def source(self, row: Row, column: Column | None = None) -> Source:
        return self.grid.source(self.path, row, column.number if column else None)

    def scale(self, column: Column, units: Units, default: float = 1.0) -> float:
        """The size of the unit in a column's header, or `default` if it names none."""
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
        """A cell's number, in the cell's own unit if it has one, and otherwise multiplied by `scale`."""
        return quantity(self.with_decimal_point(row, column, scale), column.title, units, scale)

    def with_decimal_point(self, row: Row, column: Column, scale: float = 1.0) -> str:
        """A numeric cell's text with a decimal point, unless its mark may as well group thousands."""
        text = plain_dashes(self.text(row, column))
        match = _MARKED_NUMBER.fullmatch(text[:100])
        if not match:
            return text
        if _may_group_thousands(match) and not self._is_decimal_mark(match[2], scale):
            readings = f"{text.replace(',', '.')} or {text.replace(match[2], '')}"
            hint = "write it without a thousands mark, or with one more decimal"
            raise refusal(
                "ambiguous-number", f"{column.title} is {text}, which may mean {readings}", hint=hint
            )
        return text.replace(",", ".")

    def _is_decimal_mark(self, mark: str, scale: float) -> bool:
        if mark == "." and self.grid.separator in (",", ""):
            return True
        if self._proven_marks:
            return self._proven_marks == {mark}
        if mark == ",":
            return self.grid.separator == ";" and scale != LENGTH_UNITS["mm"]
        return scale != LENGTH_UNITS["mm"]

    @cached_property
    def _proven_marks(self) -> set[str]:
        """The marks that some number in the table can only be using for decimals. Ids prove nothing."""
        counted = [column for column in self.columns if column.name not in ("id", "name")]
        cells = (plain_dashes(self.text(row, column)[:100]) for row in self.rows for column in counted)
        matches = filter(None, map(_MARKED_NUMBER.fullmatch, cells))
        return {match[2] for match in matches if not _may_group_thousands(match)}


def _may_group_thousands(match: re.Match[str]) -> bool:
    whole, _, fraction, exponent = match.groups()
    return 1 <= len(whole) <= 3 and whole[0] != "0" and len(fraction) == 3 and not exponent


def read_table(
    file: InputFile, is_header: Callable[[list[Column]], bool], expected: str, sheet: str | None = None
) -> Table:
    """Find the header that `is_header` accepts, under any title lines, and read the rows below it.

    `expected` words the header for the error, as in "the columns x, y and z".
    """
    tables, first_line = [], None
    passed_over: list[tuple[Grid, Row]] = []
    for grid in grids(file, sheet):
        rows, numbers_seen = grid.rows(), False
        for row in islice(rows, _HEADER_SEARCH_ROWS):
            if not any(map(str.strip, row.cells)):
                continue
            first_line = first_line or grid.source(file.path, row)
            columns = [column_from(title, number) for number, title in enumerate(row.cells)]
            if is_header(columns):
                tables.append(_table(file.path, grid, row, columns, rows))
                break
            if not numbers_seen and sum(bool(_NUMERIC.fullmatch(cell[:100])) for cell in row.cells) > 1:
                passed_over.append((grid, row))
                numbers_seen = True
        if tables and grid.separator:
            passed_over = [each for each in passed_over if each[0] is grid]
            break
    if len(tables) > 1:
        message = f"several sheets have {expected}: {some([table.grid.sheet for table in tables])}"
        raise refusal("bad-table", message, Source(file.path, 1), "say which sheet to read")
    if not first_line:
        raise refusal("empty-input", "the table is empty", Source(file.path, 1), f"it needs {expected}")
    if not tables:
        raise refusal("bad-table", "no header row was found", first_line, f"it needs {expected}")
    if not tables[0].rows:
        where = tables[0].source(tables[0].header)
        raise refusal("empty-input", "the table has no rows below its header", where, "add at least one")
    return replace(tables[0], passed_over=passed_over)


def _table(path: str, grid: Grid, header: Row, columns: list[Column], below: Iterator[Row]) -> Table:
    rows: list[Row] = []
    empty = cells = 0
    for row in below:
        cells += len(row.cells)
        if len(rows) + empty >= limits.TABLE_ROWS or cells > limits.TABLE_CELLS:
            message = (
                f"the table is past the limit of {limits.TABLE_ROWS:,} rows or {limits.TABLE_CELLS:,} cells"
            )
            raise refusal("too-large", message, Source(path, row.line), "remove what is not needed")
        if grid.sheet and row.line == header.line + 1:  # a header's cells may be merged over two rows
            titles = dict(enumerate(header.cells))
            row = Row(row.line, ["" if cell == titles.get(at) else cell for at, cell in enumerate(row.cells)])
        filled = [cell.strip() for cell in row.cells if cell.strip()]
        if not filled or (len(filled) == 1 and filled[0].startswith("#")):
            empty += 1
        elif (
            not rows and all(cell.lower().strip("()[]") in _UNIT_WORDS for cell in filled) and len(filled) > 1
        ):
            columns = _with_units(columns, row)
        else:
            rows.append(row)
    return Table(path, grid, header, columns, rows, empty)


def _with_units(columns: list[Column], row: Row) -> list[Column]:
    """Take units from a row of their own below the header."""
    units = dict(enumerate(cell.strip().lower().strip("()[]-") for cell in row.cells))
    return [column._replace(unit=column.unit or units.get(column.number, "")) for column in columns]
