"""Whether a survey was made in the WAIC band. Loss at a lower frequency is lower."""

import re

from waicplan.inputs.tables.grids import Row
from waicplan.inputs.tables.table import Column
from waicplan.radios.band import HIGH_MHZ, LOW_MHZ
from waicplan.survey.reading import columns
from waicplan.survey.reading.rows import SurveyRows

LOW_HZ, HIGH_HZ = LOW_MHZ * 1e6, HIGH_MHZ * 1e6

_LEAST_CARRIER_HZ = 300e6  # a smaller figure in a title is a bandwidth
_LEAST_RADIO_HZ = 1e6  # a smaller one in a column is the logger's rate
_STATED = re.compile(r"(?:(\d[\d.]{0,12})\s*(?:[gm]hz)?\s*(?:-|\u2013|to)\s*)?(\d[\d.,]{0,12})\s*([gm]hz)")


def keep_to_band(rows: SurveyRows) -> None:
    """Set aside the rows from other bands. If none is in the band, keep them all, and warn."""
    for column in columns.FREQUENCY.among(rows.table.columns):
        within = [_within(rows, row, column) for row in rows.table.rows]
        outside = [row for row, inside in zip(rows.table.rows, within, strict=True) if inside is False]
        if outside:
            _handle_other_bands(rows, column, outside, leave_out=any(within))
        if outside or any(within):
            return
    _check_title(rows)


def _handle_other_bands(rows: SurveyRows, column: Column, outside: list[Row], leave_out: bool) -> None:
    stated = f"{column.title} is {rows.table.text(outside[0], column)}"
    if not leave_out:
        _warn(rows, outside[0], stated)
        return
    _warn(rows, outside[0], stated, "such rows are left out")
    for row in outside:
        left_out = rows.left_out(row, column, "is in another band")
        rows.set_aside[row.line] = left_out._replace(kind="other band")


def _within(rows: SurveyRows, row: Row, column: Column) -> bool | None:
    """Return whether a cell's frequency is in the band, or None if it gives no frequency.

    One with no unit is in the band if any unit would put it there.
    """
    number, units = rows.any_number(row, column), columns.FREQUENCY.units
    unit = rows.table.text(row, column).lower().lstrip("0123456789.,+e \xa0") or column.unit
    if not number or (unit and unit not in units) or (not unit and column.name in columns.VAGUE_FREQUENCIES):
        return None
    if unit and number * units[unit] < _LEAST_RADIO_HZ:
        return None
    scales = [units[unit]] if unit else units.values()
    return any(LOW_HZ <= round(number * scale) <= HIGH_HZ for scale in scales)


def _check_title(rows: SurveyRows) -> None:
    """Warn if a title, a comment or the header names only other bands, as in "Survey at 2.4 GHz"."""
    outside = []
    for row in (*rows.table.remarks, rows.table.header):
        for match in _STATED.finditer((rows.table.grid.separator or " ").join(row.cells).lower()[:1000]):
            try:
                ends = (float(end.replace(",", ".")) for end in (match[1] or match[2], match[2]))
                low_hz, high_hz = (round(end * columns.FREQUENCY.units[match[3]]) for end in ends)
            except ValueError:
                continue
            if low_hz <= HIGH_HZ and high_hz >= LOW_HZ:
                return
            if high_hz >= _LEAST_CARRIER_HZ:
                outside.append((row, match[0]))
    if outside:
        row, stated = outside[0]
        _warn(rows, row, "this line says " + stated.replace("ghz", "GHz").replace("mhz", "MHz"))


def _warn(rows: SurveyRows, row: Row, stated: str, hint: str = "measure in the WAIC band") -> None:
    message = f"{stated}, which is outside 4.2 to 4.4 GHz"
    rows.report("survey-out-of-band", message, rows.source(row), hint)
