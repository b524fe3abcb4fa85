"""Impulse responses from a table with a row for each tap."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from waicplan.base import limits
from waicplan.base.findings import refusal
from waicplan.base.wording import quoted
from waicplan.inputs.tables.grids import Row
from waicplan.inputs.tables.table import Column
from waicplan.survey.fitting.responses import delay_step_ns, from_taps
from waicplan.survey.measurements import LeftOut, Position
from waicplan.survey.reading import columns
from waicplan.survey.reading.columns import Heading
from waicplan.survey.reading.rows import Place, RowValue, SurveyRows, UnusableRow, by_position

_MOST_STEPS = 100_000
_LARGEST, _LARGEST_DB = 1e30, 300.0


class _Tap(NamedTuple):
    snapshot: str
    delay_ns: float
    power: float


def read_taps(rows: SurveyRows, heading: Heading) -> None:
    """Add the table's positions to the survey. `heading` is that of its delays."""
    table = rows.table
    delay, snapshot, power = rows.require(heading), rows.find(columns.SNAPSHOT), _power_reader(rows)
    _require_unit(rows, delay, f'"{delay.title} (ns)"')

    def tap(row: Row) -> _Tap:
        delay_ns = rows.number(row, delay, heading.units)
        if abs(delay_ns) > _LARGEST:
            raise UnusableRow(rows.left_out(row, delay, "is too large"))
        return _Tap(table.text(row, snapshot) if snapshot else "", delay_ns, power(row))

    room = limits.TABLE_CELLS
    for place, taps in by_position(rows.read(tap)):
        room -= _add_position(rows, place, taps, room)


def _add_position(rows: SurveyRows, place: Place, taps: list[RowValue[_Tap]], room: int) -> int:
    """Add one position to the survey, and return the cells of its grid, of which `room` are allowed.

    A delay that comes again belongs to the next snapshot.
    """
    seen: Counter[tuple[str, float]] = Counter()
    snapshots: dict[tuple[str, int], int] = {}
    numbers = []
    for _, _, tap in taps:
        seen[tap.snapshot, tap.delay_ns] += 1
        repeat = seen[tap.snapshot, tap.delay_ns]
        numbers.append(snapshots.setdefault((tap.snapshot, repeat), len(snapshots)))
    sources = [rows.source(each.row) for each in taps]
    snapshot = np.array(numbers)
    delay_ns, power = np.array([(each.value.delay_ns, each.value.power) for each in taps]).T
    step_ns = delay_step_ns(snapshot, delay_ns)
    if not step_ns:
        rows.survey.left_out += (LeftOut(source, "it is its response's only tap") for source in sources)
        return 0
    if np.ptp(delay_ns) > step_ns * min(_MOST_STEPS, room / len(snapshots)):
        message = f"the delays at {place.distance_m:g} m span too many steps of {step_ns:g} ns"
        hint = (
            f"check them; the limits are {_MOST_STEPS:,} steps a response and {limits.TABLE_CELLS:,} in all"
        )
        raise refusal("too-large", message, sources[int(delay_ns.argmax())], hint)
    responses = from_taps(snapshot, delay_ns, power, step_ns)
    rows.survey.positions.append(Position(*place, responses, sources))
    return responses.power.size


def _power_reader(rows: SurveyRows) -> Callable[[Row], float]:
    """Return a function that reads a tap's linear power, from whichever columns the table has."""
    table = rows.table

    def linear(row: Row, column: Column, heading: Heading) -> float:
        """Return the power that one cell stands for: it is in dB, a power, or an amplitude to be squared."""
        value = rows.number(row, column, {column.unit: 1.0})
        if abs(value) > _LARGEST or (column.unit.startswith("db") and value > _LARGEST_DB):
            raise UnusableRow(rows.left_out(row, column, "is too large"))
        if column.unit.startswith("db"):
            return 10 ** (value / 10)
        if value < 0 and heading in (columns.POWER, columns.AMPLITUDE):
            hint = "if it is in decibels, put (dB) in the header; signed values need real and imag"
            raise refusal("bad-value", f"{column.title} is negative", table.source(row, column), hint)
        return value if heading is columns.POWER else value * value

    if (real := rows.find(columns.REAL)) and (imaginary := rows.find(columns.IMAGINARY)):
        return lambda row: linear(row, real, columns.REAL) + linear(row, imaginary, columns.IMAGINARY)
    heading = columns.POWER if columns.POWER.among(table.columns) else columns.AMPLITUDE
    column = rows.find(heading)
    if column is None:
        raise refusal("bad-table", "the taps have a real part only", rows.header, "add a column imag")
    if heading is columns.POWER:
        _require_unit(rows, column, f'"{column.title} (dB)" or "{column.title} (linear)"')
    return lambda row: linear(row, column, heading)


def _require_unit(rows: SurveyRows, column: Column, example: str) -> None:
    if not column.unit:
        message = f"the column {quoted(column.title)} has no unit"
        raise refusal("bad-table", message, rows.title(column), f"write {example}")
