"""A long table, a block of rows at a time.

The table reader finds the encoding, the separator, the header and its units in the first lines. It keeps
every cell of every row, which a million rows cannot afford, so the lines after those are only split.
"""

import csv
import io
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from waicplan.base import limits
from waicplan.base.findings import Finding, InputError, Source, refusal
from waicplan.inputs.tables import row_kinds
from waicplan.inputs.tables.cells import Row
from waicplan.inputs.tables.reader import read_table
from waicplan.inputs.text import WORKBOOK_MARK, InputFile, decode, encoding_findings
from waicplan.layout.tables.unread import unread_rows
from waicplan.readings.log import headings

_HEAD_LINES = 1_000
_BLOCK_ROWS = 20_000
_OLD_WORKBOOK_MARK = b"\xd0\xcf\x11\xe0"


class RowBlock(NamedTuple):
    """Some rows, each with its line. Every row has one cell for each column."""

    lines: list[int]
    rows: list[list[str]]


class LongTable:
    """`head` is the table of the first lines. `blocks` gives every row of data, and can be run once."""

    def __init__(self, file: InputFile, sheet: str | None, most_rows: int) -> None:
        self._rest: Iterator[str] = iter(())
        self.findings: list[Finding] = []
        if not file.data.startswith((WORKBOOK_MARK, _OLD_WORKBOOK_MARK)):
            self.findings += encoding_findings(file)
            self._rest = _lines_of(file, most_rows)
            file = InputFile(file.path, "".join(islice(self._rest, _HEAD_LINES)).encode())
        self.head = read_table(file, headings.is_header, headings.EXPECTED, sheet)
        self.empty_rows = self.head.empty_rows
        self.findings += self.head.findings
        # A k7 file, the trace format of the 6TiSCH simulator, is CSV under a line of JSON, which is no row.
        if not file.data.lstrip().startswith(b"{"):
            self.findings += unread_rows(self.head)

    def blocks(self) -> Iterator[RowBlock]:
        yield RowBlock([row.line for row in self.head.rows], [self._aligned(row) for row in self.head.rows])
        if self.head.grid.separator:
            yield from self._later_blocks()

    def _later_blocks(self) -> Iterator[RowBlock]:
        width, block, line = len(self.head.columns), RowBlock([], []), _HEAD_LINES
        reader = csv.reader(
            self._rest, delimiter=self.head.grid.separator, skipinitialspace=True, strict=True
        )
        try:
            for cells in reader:
                line += 1
                if line != _HEAD_LINES + reader.line_num:  # a quoted cell ran over several lines
                    self._require_one_row(Row(line, cells))
                    line = _HEAD_LINES + reader.line_num
                if len(cells) != width or not cells[0] or cells[0][0] == "#":
                    if self._holds_no_data(cells):
                        self.empty_rows += 1
                        continue
                    cells = self._aligned(Row(line, cells))
                block.lines.append(line)
                block.rows.append(cells)
                if len(block.rows) == _BLOCK_ROWS:
                    yield block
                    block = RowBlock([], [])
        except csv.Error as error:
            raise self._broken_quoting(line + 1, str(error)) from None
        if block.rows:
            yield block

    def _holds_no_data(self, cells: list[str]) -> bool:
        filled = [cell.strip() for cell in cells if cell.strip()]
        return not filled or row_kinds.is_comment(filled, len(self.head.columns), self.head.grid.separator)

    def _aligned(self, row: Row) -> list[str]:
        """Return a row's cells, one for each column. A row whose values may have shifted is refused."""
        width, separator = len(self.head.columns), self.head.grid.separator
        where = Source(self.head.path, row.line)
        if separator and any(map(str.strip, row.cells[width:])):
            message = f"this row has {len(row.cells)} cells, but the header has {width}"
            raise refusal("bad-table", message, where, "perhaps a decimal comma, or text that needs quotes")
        if separator == " " and sum(map(bool, row.cells)) < sum(map(bool, self.head.header.cells)):
            message = "this row has fewer values than the header has words"
            raise refusal("bad-table", message, where, "write - for a missing value, or separate with commas")
        return row.cells[:width] + [""] * (width - len(row.cells))

    def _require_one_row(self, row: Row) -> None:
        if row_kinds.swallowed(row, self.head.grid.separator) is not row_kinds.Swallowed.NO:
            raise self._broken_quoting(row.line, "a quote takes in the rows after it")

    def _broken_quoting(self, line: int, cause: str) -> InputError:
        message = f"this row's quoting is broken ({cause})"
        hint = 'close the quote, and double any " inside quoted text'
        return refusal("bad-table", message, Source(self.head.path, line), hint)


def _lines_of(file: InputFile, most_rows: int) -> Iterator[str]:
    """Return the file's lines, decoded as they are asked for. Too many are refused before any is split."""
    text, encoding, mark = decode(file)
    if max(text.count("\n"), text.count("\r")) > most_rows:
        message = f"the readings are past the limit of {limits.TABLE_ROWS:,} rows"
        raise refusal("too-large", message, Source(file.path), "keep a shorter period")
    data = io.BytesIO(file.data)
    data.seek(len(mark))
    return io.TextIOWrapper(data, encoding, newline="")
