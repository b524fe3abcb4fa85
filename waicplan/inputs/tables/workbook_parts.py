"""What openpyxl's streaming reader leaves out of a workbook: merges, hidden rows and formulas."""

import io
import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from openpyxl.utils.cell import column_index_from_string, coordinate_to_tuple

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"mergeCell ref=[\"']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
_HIDDEN = re.compile(rb"<(?:\w+:)?row\s(?=[^>]*\bhidden=[\"'](?:1|true))[^>]*?\br=[\"'](\d{1,7})")


class Merge(NamedTuple):
    column: int  # from 0
    last_line: int


class Formula(NamedTuple):
    """A formula with no result, or with one that the workbook wants calculated again."""

    text: str
    calculated: bool


class SheetDetails(NamedTuple):
    """By line. `formulas` has those that cannot be taken at their word, each under its column from 0."""

    merges: dict[int, list[Merge]]
    hidden: set[int]
    formulas: dict[int, dict[int, Formula]]


class Package:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        main = next(
            (path for kind, path in self._related("").values() if kind.endswith("/officeDocument")),
            "xl/workbook.xml",
        )
        book, parts = ElementTree.fromstring(archive.read(main)), self._related(main)
        self._paths = {
            sheet.get("name"): parts[value][1]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id") and value in parts
        }
        # openpyxl reports fullCalcOnLoad as set wherever a workbook does not mention it.
        asked = {key: value for each in book.iterfind("{*}calcPr") for key, value in each.items()}
        self._out_of_date = asked.get("fullCalcOnLoad") in ("1", "true") or (
            asked.get("calcMode") == "manual" and asked.get("calcOnSave") in ("0", "false")
        )

    def details(self, title: str) -> SheetDetails:
        xml = self._archive.read(self._paths[title])
        merges: dict[int, list[Merge]] = {}
        for letters, first, last in _MERGED.findall(xml):
            column = column_index_from_string(letters.decode()) - 1
            merges.setdefault(int(first), []).append(Merge(column, int(last)))
        hidden = set(map(int, _HIDDEN.findall(xml))) if b"hidden=" in xml else set()
        return SheetDetails(merges, hidden, self._doubtful_formulas(xml) if _FORMULA.search(xml) else {})

    def _doubtful_formulas(self, xml: bytes) -> dict[int, dict[int, Formula]]:
        """Return the formulas whose results cannot be trusted, by line and column.

        A program that cannot calculate saves no result, or 0 for each, and asks for a calculation.
        """
        saved = list(_formulas(xml))
        only_zeros = self._out_of_date and all(each.result in (None, "", "0", "0.0") for each in saved)
        found: dict[int, dict[int, Formula]] = {}
        for line, column, text, result in saved:
            if result is None or self._out_of_date:
                calculated = result is not None and not only_zeros
                found.setdefault(line, {})[column] = Formula(text, calculated)
        return found

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """Return the type and path of each part that `part` refers to, by id."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing not in self._archive.namelist():
            return {}
        return {
            each.get("Id", ""): (
                each.get("Type", ""),
                posixpath.normpath(posixpath.join(folder, each.get("Target", ""))).lstrip("/"),
            )
            for each in ElementTree.fromstring(self._archive.read(listing))
        }


class _Saved(NamedTuple):
    line: int
    column: int
    text: str
    result: str | None


def _formulas(xml: bytes) -> Iterator[_Saved]:
    """Yield each formula of a sheet with its saved result, or None.

    Only a result of the type `str` can be empty.
    """
    line = 0
    for _, row in ElementTree.iterparse(io.BytesIO(xml)):
        namespace, _, tag = row.tag.rpartition("}")
        if tag != "row":
            continue
        line, column, prefix = int(float(row.get("r", line + 1))), 0, namespace and namespace + "}"
        for cell in row:
            column = coordinate_to_tuple(place)[1] if (place := cell.get("r")) else column + 1
            if (formula := cell.findtext(f"{prefix}f")) is not None:
                result = cell.findtext(f"{prefix}v")
                if cell.get("t") != "str":
                    result = result or cell.findtext(f"{prefix}is/{prefix}t") or None
                yield _Saved(line, column - 1, f"={formula}", result)
        row.clear()
