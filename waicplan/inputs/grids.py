"""A file's cells, under each way of reading it: one grid a separator, or one a worksheet."""

import csv
import io
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from waicplan import extras, limits
from waicplan.findings import InputError, Source, refusal
from waicplan.inputs.text import InputFile, decode
from waicplan.wording import did_you_mean, quoted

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
        yield from _worksheets(file, sheet)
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


def _worksheets(file: InputFile, wanted: str | None) -> Iterator[Grid]:
    extras.require("xlsx", "reading a workbook")
    import zipfile

    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(file.data)).infolist())
        if unpacked > limits.UNPACKED_WORKBOOK_BYTES:
            message = (
                f"the workbook unpacks to more than the limit of {limits.UNPACKED_WORKBOOK_BYTES >> 20} MiB"
            )
            raise refusal("too-large", message, Source(file.path), "save the one sheet as CSV")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            sheets = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True).worksheets
    except InputError:
        raise
    except Exception as error:  # openpyxl has no one type for a damaged file
        raise _damaged(file.path, error) from None
    chosen = [sheet for sheet in sheets if wanted is None or sheet.title.lower() == wanted.lower()]
    if wanted is not None and not chosen:
        hint = did_you_mean(wanted, (sheet.title for sheet in sheets))
        raise refusal("bad-table", f"{file.path} has no sheet {quoted(wanted)}", hint=hint)
    for sheet in chosen:
        yield Grid(partial(_sheet_rows, file.path, sheet), sheet=sheet.title)


def _sheet_rows(path: str, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record a size that would cut rows off
    try:
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            yield Row(line, ["" if value is None else str(value) for value in values])
    except Exception as error:
        raise _damaged(path, error) from None


def _damaged(path: str, error: Exception) -> InputError:
    message = f"this is not a readable .xlsx workbook ({error})"
    return refusal("unreadable-file", message, Source(path), "save it again as .xlsx or CSV")
