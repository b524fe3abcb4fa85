"""A file's cells, under each way of reading it: one grid a separator, or one a worksheet."""

import csv
import io
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import TYPE_CHECKING, NamedTuple

from waicplan.base import extras, limits
from waicplan.base.findings import Source, refusal
from waicplan.inputs.tables.cells import Row as Row
from waicplan.inputs.text import WORKBOOK_MARK, InputFile, decode

if TYPE_CHECKING:
    from waicplan.inputs.tables.workbook import Workbook

_SEPARATORS = ("\t", ";", ",", "|", " ")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Grid(NamedTuple):
    """`separator` is empty for a worksheet, and `sheet` is empty for text."""

    rows: Callable[[], Iterator[Row]]
    separator: str = ""
    sheet: str = ""
    lines: tuple[str, ...] = ()

    def source(self, path: str, row: Row, cell: int | None = None) -> Source:
        if not self.separator:
            return Source(path, row.line, 1 + (cell or 0))
        text = self.lines[row.line - 1].rstrip("\r\n")
        pieces = text.split(self.separator)
        if cell is None or cell >= len(pieces) or len(pieces) != len(row.cells):
            return Source(path, row.line, 1, len(text), text)
        return Source(path, row.line, 1 + cell + sum(map(len, pieces[:cell])), len(pieces[cell]), text)


def grids(file: InputFile, sheet: str | None) -> Iterator[Grid]:
    """Yield a grid for each worksheet of a workbook, or for each separator that a text file may have."""
    if file.data.startswith(_OLD_EXCEL):
        message = "this is an old (.xls) or password-protected workbook"
        raise refusal("unreadable-file", message, Source(file.path), "save it as .xlsx or CSV")
    if file.data.startswith(WORKBOOK_MARK):
        yield from (Grid(rows, sheet=title) for title, rows in _workbook(file).sheets(sheet))
        return
    if sheet is not None:
        raise refusal("conflicting-keys", f"{file.path} is not a workbook", hint="name no sheet")
    text = decode(file).text
    if max(text.count("\n"), text.count("\r")) > limits.TABLE_ROWS:
        message = f"the table is past the limit of {limits.TABLE_ROWS:,} rows"
        raise refusal("too-large", message, Source(file.path), "remove what is not needed")
    lines = tuple(io.StringIO(text, newline=""))
    for separator in _SEPARATORS:
        yield Grid(partial(_text_rows, lines, separator), separator, lines=lines)


@lru_cache(maxsize=1)  # a layout may name one workbook in an entry for each of its sheets
def _workbook(file: InputFile) -> "Workbook":
    extras.require("xlsx", "reading a workbook")
    from waicplan.inputs.tables.workbook import Workbook

    return Workbook(file)


def _text_rows(lines: tuple[str, ...], separator: str) -> Iterator[Row]:
    """Yield the rows of a text file.

    A line whose quoting is broken is split at each separator, and has a `fault`.
    """
    start = 0
    while start < len(lines):
        # Strict quoting: an unclosed quote would otherwise swallow the rows after it without a word.
        rest = map(lines.__getitem__, range(start, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        line = start + 1
        try:
            for cells in reader:
                yield Row(line, cells)
                line = start + reader.line_num + 1
            return
        except csv.Error as error:
            yield Row(line, lines[line - 1].rstrip("\r\n").split(separator), str(error))
            start = line
