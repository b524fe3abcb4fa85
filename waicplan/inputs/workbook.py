"""The text that each cell of an XLSX workbook shows."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string

from waicplan.base import limits
from waicplan.base.findings import InputError, Source, refusal
from waicplan.base.wording import did_you_mean, quoted
from waicplan.inputs.text import InputFile

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"mergeCell ref=[\"']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")


def worksheets(file: InputFile, wanted: str | None) -> list[tuple[str, Callable[[], Iterator[list[str]]]]]:
    """The title of each sheet, or of the one that is wanted, and a way to read its rows."""
    sheets = _sheets(file, results=True)
    chosen = [sheet for sheet in sheets if wanted is None or sheet.title.lower() == wanted.lower()]
    if wanted is not None and not chosen:
        hint = did_you_mean(wanted, (sheet.title for sheet in sheets))
        raise refusal("bad-table", f"{file.path} has no sheet {quoted(wanted)}", hint=hint)
    return [(sheet.title, partial(_rows, file, sheet)) for sheet in chosen]


def _sheets(file: InputFile, results: bool) -> list[Any]:
    """With each formula's saved result, or else with the formula itself."""
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(file.data)).infolist())
        if unpacked > limits.UNPACKED_WORKBOOK_BYTES:
            message = (
                f"the workbook unpacks to more than the limit of {limits.UNPACKED_WORKBOOK_BYTES >> 20} MiB"
            )
            raise refusal("too-large", message, Source(file.path), "save the one sheet as CSV")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=results)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no one type for a damaged file
        raise _damaged(file.path, error) from None
    sheets: list[Any] = book.worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs record a size that would cut rows off
    return sheets


def _rows(file: InputFile, sheet: Any) -> Iterator[list[str]]:
    try:
        with sheet._get_source() as part:  # read-only mode has no public way to the merged ranges
            xml = part.read()
        rows = _with_formulas(file, sheet) if _FORMULA.search(xml) else sheet.values
        yield from _filled_down((["" if value is None else str(value) for value in row] for row in rows), xml)
    except Exception as error:
        raise _damaged(file.path, error) from None


def _with_formulas(file: InputFile, sheet: Any) -> Iterator[list[object]]:
    """A formula that was saved with no result shows as itself, and so cannot pass for a blank."""
    formulas = next(each for each in _sheets(file, results=False) if each.title == sheet.title)
    for cells, written in zip(sheet.iter_rows(), formulas.values, strict=True):
        yield [
            formula if cell.value is None and cell.data_type == "n" else cell.value
            for cell, formula in zip(cells, written, strict=True)
        ]


def _filled_down(rows: Iterator[list[str]], xml: bytes) -> Iterator[list[str]]:
    """A cell that is merged over several rows holds for each of them."""
    starting: dict[int, list[tuple[int, int]]] = {}
    for letters, first, last in _MERGED.findall(xml):
        starting.setdefault(int(first), []).append(
            (column_index_from_string(letters.decode()) - 1, int(last))
        )
    held: list[tuple[int, int, str]] = []
    for line, cells in enumerate(rows, 1):
        held = [each for each in held if each[1] >= line]
        for column, _, text in held:
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        held += (
            (column, last, cells[column]) for column, last in starting.get(line, ()) if column < len(cells)
        )
        yield cells


def _damaged(path: str, error: Exception) -> InputError:
    message = f"this is not a readable .xlsx workbook ({error})"
    return refusal("unreadable-file", message, Source(path), "save it again as .xlsx or CSV")
