"""The one table reader: it finds the header, and sorts the rows below into data, comments and units."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from waicplan.base import limits
from waicplan.base.findings import Finding, Source, refusal
from waicplan.base.wording import quoted, some
from waicplan.inputs.quantities import LENGTH_UNITS
from waicplan.inputs.tables import row_kinds
from waicplan.inputs.tables.cells import Row, is_value
from waicplan.inputs.tables.grids import Grid, grids
from waicplan.inputs.tables.table import ID_HEADERS, Column, Table, column_from, matching
from waicplan.inputs.tables.units import BATTERY_UNITS, REMARKS, UNITS, same_unit
from waicplan.inputs.text import InputFile, encoding_findings

_HEADER_SEARCH_ROWS = 100
_UNIT_ENDINGS = {*LENGTH_UNITS, "db", "dbm", "dbi", "mw", "uw", "mhz", "ghz", "ms", "ns"}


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
    table = _only_table(tables, file.path, first_line, expected)
    findings = [*encoding_findings(file), *table.findings]
    return replace(table, passed_over=passed_over, findings=findings)


def _only_table(tables: list[Table], path: str, first_line: Source | None, expected: str) -> Table:
    """Return the one table that a file was found to have. Refuse none, several, or one with no rows."""
    if len(tables) > 1:
        message = f"several sheets have {expected}: {some([table.grid.sheet for table in tables])}"
        raise refusal("bad-table", message, Source(path, 1), "say which sheet to read")
    if not first_line:
        raise refusal("empty-input", "the table is empty", Source(path, 1), f"it needs {expected}")
    if not tables:
        raise refusal("bad-table", "no header row was found", first_line, f"it needs {expected}")
    (table,) = tables
    if not table.rows:
        where = table.source(table.header)
        raise refusal("empty-input", "the table has no rows below its header", where, "add at least one")
    return table


def _table(head: Table, below: Iterator[Row]) -> Table:
    """Sort the rows below a header into data, comments, units and totals."""
    rows: list[Row] = []
    remarks, findings, empty = list(head.remarks), list[Finding](), 0
    width = sum(bool(column.title) for column in head.columns)
    for row in _bounded(head, below):
        if not row.cells:
            empty += 1
            continue
        filled = [text for cell in row.cells if (text := cell.strip())]
        if head.grid.separator and '"' in head.grid.lines[row.line - 1]:
            findings += _swallowed_rows(head, row)
        if not filled or (not rows and row_kinds.is_ruling(filled)):
            empty += 1
        elif not rows and not row.fault and (units := _aligned_units(head, row)):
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
    if head.remarks:
        above = head.remarks[-1]
        if units := _aligned_units(head, above):
            head = _with_units(head, above, units)
            remarks.remove(above)
    table = replace(head, rows=rows, empty_rows=empty, remarks=remarks, findings=findings)
    return _without_hash(_without_totals(table))


def _without_totals(table: Table) -> Table:
    """Return the table without the rows that sum up others, and with a warning for each."""
    id_columns = [column.number for column in matching(table.columns, ID_HEADERS)]
    totals = row_kinds.summaries(table.rows, id_columns)
    rows, findings = [], list(table.findings)
    for row in table.rows:
        if row.line not in totals:
            rows.append(row)
            continue
        message = f"the row {quoted(totals[row.line])} is taken to sum up others, and is left out"
        hint = "remove it, or rename it if it is data"
        findings.append(table.warning("unread-rows", message, table.source(row), hint, totals[row.line]))
    return replace(table, rows=rows, findings=findings)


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


def _aligned_units(head: Table, row: Row) -> dict[int, str]:
    """Return a row's units by column, if they stand under their columns.

    `Unit,mm` is said of the whole table instead.
    """
    units = row_kinds.units_in(row)
    known = [unit for unit in units.values() if unit in UNITS]
    if head.grid.separator == " " or row.line < head.header.line:
        is_aligned = len(known) > (2 if row.text(0) else 1) and len(row.cells) == len(head.columns)
    else:
        is_aligned = len(known) > 1 or not row.text(0).startswith("#")
    return units if is_aligned else {}


def _with_units(head: Table, row: Row, units: dict[int, str]) -> Table:
    """Take units from a row of their own. One that contradicts its column's title is refused."""
    columns = []
    for column in head.columns:
        unit, suffix = units.get(column.number, ""), column.name.rpartition("_")
        titled = column.unit or (suffix[2] if suffix[0] and suffix[2] in _UNIT_ENDINGS else "")
        if titled in UNITS and unit in UNITS and not same_unit(titled, unit):
            message = f"this row gives {quoted(column.title)} in {unit}"
            raise refusal("bad-table", message, head.source(row, column), "correct it, or the header")
        if not titled or (titled in REMARKS and unit in UNITS | BATTERY_UNITS):
            column = column._replace(unit=unit)
        columns.append(column)
    return replace(head, columns=columns)


def _without_hash(table: Table) -> Table:
    """Return the table without a comment mark before its header.

    In the header `# x y z` over rows of three values, the # is no column.
    """
    header, width = table.header, sum(map(bool, table.header.cells))
    if table.grid.separator != " " or header.cells[0] != "#":
        return table
    if any(sum(map(bool, row.cells)) >= width for row in table.rows):
        return table
    columns = [column._replace(number=column.number - 1) for column in table.columns[1:]]
    return replace(table, header=header._replace(cells=header.cells[1:]), columns=columns)
