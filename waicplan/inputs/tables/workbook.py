"""The text that each cell of an XLSX workbook shows."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import openpyxl

from waicplan.base import limits
from waicplan.base.findings import InputError, Source, refusal
from waicplan.base.wording import did_you_mean, quoted
from waicplan.inputs.tables.cells import Row, Uncalculated, Unconfirmed
from waicplan.inputs.tables.number_formats import shown
from waicplan.inputs.tables.workbook_parts import Merge, Package
from waicplan.inputs.text import InputFile


class Workbook:
    """Opened once, however many of its sheets are read."""

    def __init__(self, file: InputFile) -> None:
        self._path = file.path
        try:
            archive = zipfile.ZipFile(io.BytesIO(file.data))
            if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
                most = limits.UNPACKED_WORKBOOK_BYTES >> 20
                message = f"the workbook unpacks to more than the limit of {most} MiB"
                raise refusal("too-large", message, Source(file.path), "save the one sheet as CSV")
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                book = openpyxl.load_workbook(
                    io.BytesIO(file.data), read_only=True, data_only=True, keep_links=False
                )
            self._package = Package(archive)
        except InputError:
            raise
        except Exception as error:  # openpyxl has no one type for a damaged file
            raise self._damaged(error) from None
        self._sheets: list[Any] = book.worksheets

    def sheets(self, wanted: str | None) -> list[tuple[str, Callable[[], Iterator[Row]]]]:
        """Return the title of each sheet, or of the one that is wanted, and a way to read its rows."""
        chosen = [sheet for sheet in self._sheets if wanted is None or sheet.title.lower() == wanted.lower()]
        if wanted is not None and not chosen:
            hint = did_you_mean(wanted, (sheet.title for sheet in self._sheets))
            raise refusal("bad-table", f"{self._path} has no sheet {quoted(wanted)}", hint=hint)
        return [(sheet.title, partial(self._rows, sheet)) for sheet in chosen]

    def _rows(self, sheet: Any) -> Iterator[Row]:
        try:
            sheet.reset_dimensions()  # some programs record a size that would cut rows off
            details = self._package.details(sheet.title)
            held: list[tuple[Merge, str]] = []
            for line, cells in enumerate(sheet.iter_rows(), 1):
                texts = [_text(cell) for cell in cells]
                for column, formula in details.formulas.get(line, {}).items():
                    texts[column] = (
                        Unconfirmed(texts[column]) if formula.calculated else Uncalculated(formula.text)
                    )
                # A cell that is merged over several rows holds for each of them.
                held = [(merge, text) for merge, text in held if merge.last_line >= line]
                for merge, text in held:
                    texts += [""] * (merge.column + 1 - len(texts))
                    texts[merge.column] = text
                starting = details.merges.get(line, ())
                held += ((merge, texts[merge.column]) for merge in starting if merge.column < len(texts))
                yield Row(line, texts, withdrawn=line in details.hidden or _is_struck(cells))
        except Exception as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> InputError:
        message = f"this is not a readable .xlsx workbook ({error})"
        return refusal("unreadable-file", message, Source(self._path), "save it again as .xlsx or CSV")


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float) and cell.has_style:
        return shown(value, cell.number_format)
    return "" if value is None else str(value)


def _is_struck(cells: tuple[Any, ...]) -> bool:
    first = next((cell for cell in cells if cell.value is not None), None)
    return bool(first and first.has_style and first.font.strike)
