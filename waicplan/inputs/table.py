"""The one table reader: CSV, TSV and XLSX, as people really save them."""

import os
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from waicplan.base import limits
from waicplan.base.findings import Finding, Source, refusal
from waicplan.base.wording import quoted, some
from waicplan.inputs import row_kinds
from waicplan.inputs.cells import UNITS, Row, Uncalculated, Unconfirmed, is_value
from waicplan.inputs.grids import Grid, grids
from waicplan.inputs.quantities import LENGTH_UNITS, Units, plain_dashes, quantity
from waicplan.inputs.stated_units import StatedUnit, stated_units
from waicplan.inputs.text import InputFile, encoding_findings

_HEADER_SEARCH_ROWS = 100
_BRACKETED_UNIT = re.compile(r"(.*)[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
_MARKED_NUMBER = re.compile(r"[+-]?([0-9]*)([.,])([0-9]+)([eE][+-]?[0-9]+)?\D*")
_GROUPED = (
    r"([+-]?[1-9][0-9]{0,2})((?P<mark>[ ,.\xa0\u202f])[0-9]{3}(?:(?P=mark)[0-9]{3})*)([.,][0-9]+)?(\D*)"
)
_PERCENT_WORDS = ("pct", "percent")
_UNIT_ENDINGS = {*LENGTH_UNITS, "db", "dbm", "dbi", "mw", "uw", "mhz", "ghz", "ms", "ns"}
ID_HEADERS = ("id", "sensor_id", "name")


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
        words, unit = words[:-1] if words[1:][-1:] == ["in"] else words, sign
    return Column(number, title, "_".join(words), "%" if unit in _PERCENT_WORDS else unit)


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
    """The rows below a header. Empty rows and comments are left out, and counted in `empty_rows`.

    `passed_over` has the first row of numbers above the header, and that of each sheet with no header.
    `remarks` has the title lines and comments. `findings` has what every reader of the table should pass on:
    a guessed encoding, a total that was left out, a cell that may hold rows.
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

    @cached_property
    def stated_units(self) -> list[StatedUnit]:
        """The units of length that the title lines and comments state. They are not applied to `columns`."""
        return [stated for row in self.remarks for stated in stated_units(row)]

    def find(self, names: Collection[str], units: Collection[str] = ()) -> Column | None:
        """The column that `matching` picks. Two such columns are refused."""
        found = matching(self.columns, names, units)
        if len(found) > 1:
            message = f"the columns {quoted(found[0].title)} and {quoted(found[1].title)} mean the same"
            raise refusal("bad-table", message, self.source(self.header, found[1]), "rename or remove one")
        return found[0] if found else None

    def text(self, row: Row, column: Column) -> str:
        return row.text(column.number)

    def warning(self, rule: str, message: str, source: Source, hint: str, about: str = "") -> Finding:
        """A finding that can be accepted under the name `about`, or else under the file's name."""
        return Finding(rule, message, source, hint, others=(about or os.path.basename(self.path),))

    def require_result(self, row: Row, column: Column) -> None:
        """Refuse a formula that was never calculated."""
        if column.number < len(row.cells) and isinstance(formula := row.cells[column.number], Uncalculated):
            message = f"{column.title} is the formula {quoted(formula)}, which was never calculated"
            hint = "open the workbook in a spreadsheet, recalculate it, and save it again"
            raise refusal("bad-value", message, self.source(row, column), hint)

    def stale_results(self, columns: Collection[Column]) -> Iterator[Finding]:
        """Warn if one of these columns has a formula's result that the workbook does not vouch for."""
        for row in self.rows if self.grid.sheet else ():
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
        self.require_result(row, column)
        text = plain_dashes(self.text(row, column))
        match = _MARKED_NUMBER.fullmatch(text[:100])
        if not match:
            return text if text.isdigit() else _ungrouped(text)
        if _may_group_thousands(match) and not self._is_decimal_mark(match[2], scale):
            if self._thousands_marks == {match[2]} and match[2] not in self._proven_marks:
                return text.replace(match[2], "")
            readings = f"{text.replace(',', '.')} or {text.replace(match[2], '')}"
            hint = "write it without a thousands mark, or with one more decimal"
            raise refusal(
                "ambiguous-number", f"{column.title} is {text}, which may mean {readings}", hint=hint
            )
        return text.replace(",", ".")

    def _is_decimal_mark(self, mark: str, scale: float) -> bool:
        if mark == "." and self.grid.separator in (",", ""):
            return True
        if mark in self._thousands_marks and mark not in self._proven_marks:
            return False
        if self._proven_marks:
            return self._proven_marks == {mark}
        if mark == ",":
            return self.grid.separator == ";" and scale != LENGTH_UNITS["mm"]
        return scale != LENGTH_UNITS["mm"]

    @cached_property
    def _proven_marks(self) -> set[str]:
        """The marks that some number in the table can only be using for decimals. Ids prove nothing."""
        matches = filter(None, map(_MARKED_NUMBER.fullmatch, self._numbers()))
        return {match[2] for match in matches if not _may_group_thousands(match)}

    @cached_property
    def _thousands_marks(self) -> set[str]:
        """The marks that a number with both, such as 12,500.5, uses between its thousands."""
        both = (re.fullmatch(_GROUPED, text) for text in self._numbers() if "," in text and "." in text)
        return {match["mark"] for match in both if match and match[4] and match["mark"] not in match[4]}

    def _numbers(self) -> Iterator[str]:
        counted = [column for column in self.columns if column.name not in ("id", "name")]
        return (plain_dashes(self.text(row, column)[:100]) for row in self.rows for column in counted)


def _ungrouped(text: str) -> str:
    """A number without its thousands marks, where they can be nothing else.

    >>> [_ungrouped(text) for text in ("12,500.5", "12.500,5 mm", "12 500", "1,2,3")]
    ['12500.5', '12500.5 mm', '12500', '1,2,3']
    """
    match = re.fullmatch(_GROUPED, text[:100])
    if not match or match["mark"] in (match[4] or ""):
        return text
    return match[1] + match[2].replace(match["mark"], "") + (match[4] or "").replace(",", ".") + match[5]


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
        titles: list[Row] = []
        for row in islice(rows, _HEADER_SEARCH_ROWS):
            if not any(map(str.strip, row.cells)):
                continue
            first_line = first_line or grid.source(file.path, row)
            columns = [column_from(title, number) for number, title in enumerate(row.cells)]
            if not row.fault and is_header(columns):
                tables.append(_table(Table(file.path, grid, row, columns, [], 0, remarks=titles), rows))
                break
            titles.append(row)
            if not numbers_seen and sum(map(is_value, row.cells)) > 1:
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
    findings = [*encoding_findings(file), *tables[0].findings]
    return replace(tables[0], passed_over=passed_over, findings=findings)


def _table(head: Table, below: Iterator[Row]) -> Table:
    """Sort the rows below a header into data, comments, units and totals."""
    rows: list[Row] = []
    remarks, findings, empty = list(head.remarks), list[Finding](), 0
    width = sum(bool(column.title) for column in head.columns)
    for row in _bounded(head, below):
        filled = [text for cell in row.cells if (text := cell.strip())]
        if head.grid.separator and '"' in head.grid.lines[row.line - 1]:
            findings += _swallowed_rows(head, row)
        if not filled or (not rows and row_kinds.is_ruling(filled)):
            empty += 1
        elif not rows and not row.fault and (units := row_kinds.units_in(row)) and _aligned(head, row, units):
            head = _with_units(head, row, units)
        elif row_kinds.is_comment(filled, width, head.grid.separator):
            empty += 1
            remarks.append(row)
        elif row.fault:
            hint = (
                'close the quote, and double any " inside quoted text; write out what a ditto mark stands for'
            )
            message = f"this row's quoting is broken ({row.fault})"
            raise refusal("bad-table", message, head.source(row), hint)
        else:
            rows.append(row)
    if (
        head.remarks
        and (units := row_kinds.units_in(above := head.remarks[-1]))
        and _aligned(head, above, units)
    ):
        head = _with_units(head, above, units)
        remarks.remove(above)
    totals = row_kinds.summaries(rows, [column.number for column in matching(head.columns, ID_HEADERS)])
    for row in rows if totals else ():
        if row.line in totals:
            message = f"the row {quoted(totals[row.line])} is taken to sum up others, and is left out"
            findings.append(
                head.warning(
                    "unread-rows",
                    message,
                    head.source(row),
                    "remove it, or rename it if it is data",
                    totals[row.line],
                )
            )
    rows = [row for row in rows if row.line not in totals]
    return _without_hash(replace(head, rows=rows, empty_rows=empty, remarks=remarks, findings=findings))


def _bounded(head: Table, below: Iterator[Row]) -> Iterator[Row]:
    cells = 0
    for count, row in enumerate(below):
        cells += len(row.cells)
        if count >= limits.TABLE_ROWS or cells > limits.TABLE_CELLS:
            message = (
                f"the table is past the limit of {limits.TABLE_ROWS:,} rows or {limits.TABLE_CELLS:,} cells"
            )
            raise refusal("too-large", message, Source(head.path, row.line), "remove what is not needed")
        if head.grid.sheet and not count:  # a header's cells may be merged over two rows
            titles = dict(enumerate(head.header.cells))
            row = row._replace(
                cells=["" if cell == titles.get(at) else cell for at, cell in enumerate(row.cells)]
            )
        yield row


def _swallowed_rows(head: Table, row: Row) -> Iterator[Finding]:
    swallowed = row_kinds.swallowed(row, head.grid.separator)
    if swallowed is row_kinds.Swallowed.SURELY:
        message = 'a " in this row opens a quote, which takes in the rows after it as text'
        raise refusal(
            "bad-table", message, head.source(row), "remove it; write out what a ditto mark stands for"
        )
    if swallowed is row_kinds.Swallowed.PERHAPS:
        message = "a quoted cell of this row runs over lines that look like rows, and they are not read"
        yield head.warning(
            "unread-rows", message, head.source(row), 'remove a stray ", or put the text on one line'
        )


def _aligned(head: Table, row: Row, units: dict[int, str]) -> bool:
    """Whether a row's units stand under their columns. `Unit,mm` is said of the whole table instead."""
    known = [unit for unit in units.values() if unit in UNITS]
    if head.grid.separator == " " or row.line < head.header.line:
        return len(known) > (1 if not row.text(0) else 2) and len(row.cells) == len(head.columns)
    return len(known) > 1 or not row.text(0).startswith("#")


def _with_units(head: Table, row: Row, units: dict[int, str]) -> Table:
    """Take units from a row of their own. One that contradicts its column's title is refused."""
    columns = []
    for column in head.columns:
        unit, suffix = units.get(column.number, ""), column.name.rpartition("_")
        titled = column.unit or (suffix[2] if suffix[0] and suffix[2] in _UNIT_ENDINGS else "")
        if titled in UNITS and unit in UNITS and _meaning(titled) != _meaning(unit):
            message = f"this row gives {quoted(column.title)} in {unit}"
            raise refusal("bad-table", message, head.source(row, column), "correct it, or the header")
        columns.append(column if titled else column._replace(unit=unit))
    return replace(head, columns=columns)


def _meaning(unit: str) -> float | str:
    return LENGTH_UNITS.get(unit) or unit.replace("dbi", "db").replace("it/s", "ps").replace("/s", "ps")


def _without_hash(table: Table) -> Table:
    """In the header `# x y z` over rows of three values, the # is no column."""
    header, width = table.header, sum(map(bool, table.header.cells))
    if table.grid.separator != " " or header.cells[0] != "#":
        return table
    if any(sum(map(bool, row.cells)) >= width for row in table.rows):
        return table
    columns = [column._replace(number=column.number - 1) for column in table.columns[1:]]
    return replace(table, header=header._replace(cells=header.cells[1:]), columns=columns)
