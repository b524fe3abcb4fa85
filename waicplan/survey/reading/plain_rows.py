"""The plain rows of a long table of losses, which are read a column at a time.

To read a row with care takes a hundred times as long as to split it. Nearly all the rows of a long table are
just like the first, but for their two numbers. Those are taken out, and the table reader gets the rest.
"""

import io
import re
from array import array
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from waicplan.base import limits
from waicplan.base.arrays import Floats, Ints
from waicplan.base.findings import InputError
from waicplan.inputs.tables.cells import Row
from waicplan.inputs.tables.reader import read_table
from waicplan.inputs.tables.table import Table
from waicplan.inputs.text import WORKBOOK_MARK, InputFile, decode, encoding_findings
from waicplan.survey.reading import columns

CAREFUL_LINES = 1_000  # at each end of a file, where its header, units and totals are

_SET_UP = (columns.TX_POWER, columns.TX_GAIN, columns.RX_GAIN, columns.FREQUENCY)


class PlainRows(NamedTuple):
    """Rows that differ from `template` only in their distance, their level and cells that are not read.

    The arrays have shape (rows,). `distance` and `level` are the cells' numbers, in their columns' units.
    `text` has every line of the file.
    """

    template: Row
    lines: Ints
    distance: Floats
    level: Floats
    text: list[str]
    separator: str

    def row(self, line: int) -> Row:
        return Row(line, self.text[line - 1].rstrip("\r\n").split(self.separator))


def read_survey_table(file: InputFile, sheet: str | None) -> tuple[Table, PlainRows | None]:
    """Return a survey's table less its plain rows, and those rows if it has any."""
    plain = None
    if sheet is None and not file.data.startswith(WORKBOOK_MARK):
        plain = _plain_rows(file)
    if plain is None:
        return read_table(file, columns.is_header, columns.EXPECTED, sheet), None

    other_lines = np.array(plain.text, dtype=object)
    other_lines[plain.lines - 1] = "\r\n"  # so that the other rows keep their line numbers
    table = _table_of(file.path, other_lines.tolist())
    if table.rows[-1].line < plain.lines[-1]:  # `SurveyRows` needs the last row of data in the table
        return read_table(file, columns.is_header, columns.EXPECTED), None
    findings = [*encoding_findings(file), *table.findings]
    return replace(table, empty_rows=table.empty_rows - len(plain.lines), findings=findings), plain


def _table_of(path: str, lines: list[str]) -> Table:
    return read_table(InputFile(path, "".join(lines).encode()), columns.is_header, columns.EXPECTED)


def _plain_rows(file: InputFile) -> PlainRows | None:
    """Return None unless the file is a long table of losses. A file that is refused is refused later."""
    if not 2 * CAREFUL_LINES < file.data.count(b"\n") <= limits.TABLE_ROWS:
        return None
    try:
        lines = list(io.StringIO(decode(file).text, newline=""))
        head = _table_of(file.path, lines[:CAREFUL_LINES])
    except InputError:
        return None
    pattern = _pattern_of_a_plain_row(head)
    if pattern is None or '"' in "".join(lines[CAREFUL_LINES:]):  # a quote may join lines
        return None

    numbers, distances, levels = array("q"), array("d"), array("d")
    for number, line in enumerate(lines[CAREFUL_LINES:-CAREFUL_LINES], CAREFUL_LINES + 1):
        if match := pattern.fullmatch(line):
            numbers.append(number)
            distances.append(float(match["distance"].replace(",", ".")))
            levels.append(float(match["level"].replace(",", ".")))
    if not numbers:
        return None
    found = np.array(numbers, np.intp), np.array(distances), np.array(levels)
    return PlainRows(head.rows[0], *found, lines, head.grid.separator)


def _pattern_of_a_plain_row(head: Table) -> re.Pattern[str] | None:
    """Return what matches a line that is like the first row, or None if this is no table of losses.

    A cell that is not read may differ if it has a digit: a time or an id has one, and a unit has none.
    """
    heading, separator = columns.loss_heading(head.columns), head.grid.separator
    if heading is None or columns.delay_heading(head.columns) or columns.FILE.among(head.columns):
        return None
    number = r"-?[0-9]{1,15}(?:\.[0-9]{1,20})?"
    if separator not in (",", " "):
        number = r"-?[0-9]{1,15}(?:[.,](?![0-9]{3}\b)[0-9]{1,20})?"  # before 3 digits, it may mark thousands
    patterns = {
        columns.DISTANCE.among(head.columns)[0].number: f"(?P<distance>{number})",
        heading.among(head.columns)[0].number: f"(?P<level>{number})",
    }
    set_up = {column.number for each in _SET_UP for column in each.among(head.columns)}
    with_a_digit = rf"[^{separator}#0-9\r\n]*[0-9][^{separator}\r\n]*"
    cells = []
    for column in head.columns:
        same = re.escape(head.rows[0].text(column.number))
        if column.number in patterns:
            cells.append(patterns[column.number])
        elif column.number in set_up:
            cells.append(same)
        else:
            cells.append(f"(?>{with_a_digit}|{same})")
    return re.compile(f"{re.escape(separator)} *+".join(cells) + r"\r?\n")
