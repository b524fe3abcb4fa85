"""A file's cells, under each way of reading it: one grid a separator, or one a worksheet."""

import csv
import io
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from waicplan.base import extras, limits
from waicplan.base.findings import Source, refusal
from waicplan.inputs.text import InputFile, decode

_SEPARATORS = ("\t", ";", ",", "|", " ")
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    line: int
    cells: list[str]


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
    if file.data.startswith(_OLD_EXCEL):
        message = "this is an old (.xls) or password-protected workbook"
        raise refusal("unreadable-file", message, Source(file.path), "save it as .xlsx or CSV")
    if file.data.startswith(_ZIP):
        extras.require("xlsx", "reading a workbook")
        from waicplan.inputs.workbook import worksheets

        yield from (Grid(partial(_numbered, rows), sheet=title) for title, rows in worksheets(file, sheet))
        return
    if sheet is not None:
        raise refusal("conflicting-keys", f"{file.path} is not a workbook", hint="name no sheet")
    text = decode(file).text
    if max(text.count("\n"), text.count("\r")) > limits.TABLE_ROWS:
        message = f"the table is past the limit of {limits.TABLE_ROWS:,} rows"
        raise refusal("too-large", message, Source(file.path), "remove what is not needed")
    lines = tuple(io.StringIO(text, newline=""))
    for separator in _SEPARATORS:
        yield Grid(partial(_text_rows, file.path, lines, separator), separator, lines=lines)


def _text_rows(path: str, lines: tuple[str, ...], separator: str) -> Iterator[Row]:
    # Strict quoting: an unclosed quote would otherwise swallow the rows after it without a word.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    widest = 0
    while True:
        line = reader.line_num + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if widest > 1:
                where = Source(path, line, 1, 1, lines[line - 1].rstrip("\r\n"))
                hint = 'close the quote, and double any " inside quoted text'
                raise refusal("bad-table", f"this row's quoting is broken ({error})", where, hint) from None
            cells = [lines[line - 1]]  # so far nothing says that this is the file's separator
        widest = max(widest, len(cells))
        yield Row(line, cells)


def _numbered(rows: Callable[[], Iterator[list[str]]]) -> Iterator[Row]:
    return (Row(line, cells) for line, cells in enumerate(rows(), 1))
