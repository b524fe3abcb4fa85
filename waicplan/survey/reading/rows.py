"""A measurement table's rows: each gives its values, or is left out with a reason."""

import bisect
import heapq
import re
import statistics
from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from waicplan.base.arrays import Bools, Floats
from waicplan.base.findings import Finding, InputError, Problems, Source, refusal
from waicplan.base.wording import quoted
from waicplan.channel.path_loss import MIN_DISTANCE_M
from waicplan.inputs.quantities import LENGTH_UNITS, Units, likely_unit, plain_dashes, quantity
from waicplan.inputs.tables.grids import Row
from waicplan.inputs.tables.table import Column, Table
from waicplan.survey.measurements import LeftOut, Survey
from waicplan.survey.reading import columns, units
from waicplan.survey.reading.columns import Heading
from waicplan.survey.reading.plain_rows import PlainRows

_LONGEST_M = 1000.0
_LONGEST_USUAL_M = 100.0  # no cabin is longer, so such a median is in another unit
_ONE_PLACE_M = 0.5  # the most that the distances of one position's snapshots may differ by
_BOUND_SIGNS = str.maketrans("\u2264\u2265", "<>")
_LEDGER_NEGATIVE = re.compile(r"\([0-9.,]*[0-9]\)|[0-9.,]*[0-9]-")
_LEADING_NUMBER = re.compile(r"[+-]?[0-9]*\.?[0-9]+([eE][+-]?[0-9]{1,2})?")

Value = TypeVar("Value")


class UnusableRow(Exception):
    """The row is to be left out, for the reason in `left_out`."""

    def __init__(self, left_out: LeftOut) -> None:
        self.left_out = left_out


class Place(NamedTuple):
    """A position's name, which may be empty, and the distance of one of its rows."""

    name: str
    distance_m: float


class RowValue(NamedTuple, Generic[Value]):
    """A usable row, and what it gave."""

    row: Row
    place: Place
    value: Value


class SurveyRows:
    """Reads one table into a survey.

    `found` has the columns in use, by number, and `set_aside` the rows not to be read, by line. The rows
    of a long table that are `plain` are not in `table`.
    """

    def __init__(self, table: Table, survey: Survey, plain: PlainRows | None = None) -> None:
        self.table, self.survey, self.plain = table, survey, plain
        self.header = table.source(table.header)
        self.found: dict[int, Column] = {}
        self.set_aside: dict[int, LeftOut] = {}
        self.distance = units.with_title_unit(table, self.require(columns.DISTANCE))
        self._position = columns.POSITION.among(table.columns)[:1]
        self._units = units.UnitColumns(table, self.distance)
        self._unitless_m = array("d")

    @property
    def count(self) -> int:
        """The number of rows of data, plain or not."""
        if self.plain is None:
            return len(self.table.rows)
        return len(self.table.rows) + len(self.plain.lines)

    def at_line(self, line: int) -> Row:
        """Return the row of data that starts on this line."""
        index = bisect.bisect_left(self.table.rows, line, key=lambda row: row.line)
        row = self.table.rows[index]
        if row.line == line:
            return row
        assert self.plain
        return self.plain.row(line)

    def plain_distances_m(self, wanted: Bools) -> Floats:
        """Return each `wanted` plain row's distance; NaN for the others, and for those that need `read`."""
        assert self.plain
        if self.plain.template.line in self.set_aside:
            return np.full(len(wanted), np.nan)
        unit = self._units.length(self.plain.row(int(self.plain.lines[0])))
        unit = unit or self.distance.unit
        distance_m = (self.plain.distance * LENGTH_UNITS.get(unit, 1.0)).round(9)
        usable = wanted & (distance_m >= MIN_DISTANCE_M) & (distance_m <= _LONGEST_M)
        if not unit:
            self._unitless_m.frombytes(distance_m[usable].tobytes())
        return np.where(usable, distance_m, np.nan)

    def find(self, heading: Heading) -> Column | None:
        """Return the column under this heading, or None. Two are refused, and so is a wrong unit."""
        if column := self.table.find(heading.names.split(), heading.units):
            self.table.scale(column, heading.units)
            self.found[column.number] = column
        return column

    def require(self, heading: Heading) -> Column:
        """Return the column under a heading that the header is known to have."""
        column = self.find(heading)
        assert column
        return column

    def source(self, row: Row) -> Source:
        return Source(self.table.path, row.line)

    def title(self, column: Column) -> Source:
        """Return where the column is headed."""
        return self.table.source(self.table.header, column)

    def report(self, rule: str, message: str, where: Source, hint: str = "") -> None:
        self.survey.findings.append(Finding(rule, message, where, hint))

    def left_out(self, row: Row, column: Column, fault: str) -> LeftOut:
        return LeftOut(self.source(row), f"{column.title} {fault}", self.table.text(row, column))

    def number(self, row: Row, column: Column, allowed: Units) -> float:
        """Return a cell's number. If it holds none, raise `UnusableRow`."""
        scale = allowed.get(column.unit, 1.0)
        text = self.table.with_decimal_point(row, column, scale)
        try:
            return quantity(text, column.title, allowed, scale)
        except InputError:
            # To leave out just the negative values would bias the rest.
            if _LEDGER_NEGATIVE.fullmatch(text[:100]):
                message = f"{column.title} is {quoted(text)}, which may be a negative number"
                raise refusal("bad-value", message, hint="write the minus sign in front") from None
            raise UnusableRow(self.left_out(row, column, "is not a number" if text else "is blank")) from None

    def number_or_bound(self, row: Row, column: Column, allowed: Units, sign: str) -> tuple[float, bool]:
        """Return a cell's number, and whether it is a bound with this `sign`, as in "< -91"."""
        text = self.table.text(row, column).translate(_BOUND_SIGNS)
        if text.startswith(sign):
            with suppress(UnusableRow):
                bare = Row(row.line, [*row.cells[: column.number], text[1:].lstrip("= ")])
                return self.number(bare, column, allowed), True
        return self.number(row, column, allowed), False

    def any_number(self, row: Row, column: Column) -> float | None:
        """Return the number that a cell begins with, in any unit. It serves to judge a column, not to fit."""
        match = _LEADING_NUMBER.match(plain_dashes(self.table.text(row, column)[:40]).replace(",", "."))
        return float(match[0]) if match else None

    def read(self, value: Callable[[Row], Value], plain_lines: Iterable[int] = ()) -> list[RowValue[Value]]:
        """Return the usable rows of `table`, and of these plain ones, each with its `value`.

        A row that may be misread refuses the table, as others may be misread too.
        """
        problems, found = Problems(), []
        for remark in self.table.remarks:
            if self.table.rows[0].line < remark.line < self.table.rows[-1].line:
                units.require_same_header(self.table, remark, self.distance)
        self.survey.findings += units.other_units(self.table, self.distance)
        for row in heapq.merge(self.table.rows, map(self.at_line, plain_lines)):
            try:
                found.append(RowValue(row, self._place(row), value(row)))
            except UnusableRow as unusable:
                self.survey.left_out.append(unusable.left_out)
            except InputError as error:
                problems.absorb(error, self.table.source(row))
        problems.settle()
        if self._unitless_m:
            self._assume_metres(float(np.median(self._unitless_m)))
        return found

    def _place(self, row: Row) -> Place:
        """Return a row's position and distance. If no model holds there, raise `UnusableRow`."""
        table, distance = self.table, self.distance
        if self.any_number(row, distance) is None:
            units.require_same_header(table, row, distance)
        table.require_aligned(row)
        # Spaces leave no trace of a blank cell. A row with one value has only its first.
        if table.grid.separator == " " and 1 < sum(map(bool, row.cells)) < sum(map(bool, table.header.cells)):
            raise UnusableRow(LeftOut(self.source(row), "it has fewer values than the header has words"))
        if row.line in self.set_aside:
            raise UnusableRow(self.set_aside[row.line])
        distance_m = self.number(row, distance, LENGTH_UNITS)
        if unit := self._units.length(row):
            distance_m = self.number(row, distance._replace(unit=unit), LENGTH_UNITS)
        elif not distance.unit and table.text(row, distance)[-1].isdigit():
            self._unitless_m.append(distance_m)
        distance_m = round(distance_m, 9)  # so that a metre, written in feet, is not under a metre
        if distance_m < MIN_DISTANCE_M:
            fault = f"is under {MIN_DISTANCE_M:g} m, where no model holds"
            raise UnusableRow(self.left_out(row, distance, fault))
        if distance_m > _LONGEST_M:
            raise UnusableRow(self.left_out(row, distance, f"is over {_LONGEST_M:,g} m"))
        return Place("".join(table.text(row, column) for column in self._position), distance_m)

    def _assume_metres(self, usual_m: float) -> None:
        """Note that distances with no unit are read as metres; refuse them if no cabin is that long."""
        title, where = self.distance.title, self.title(self.distance)
        if usual_m > _LONGEST_USUAL_M:
            unit = likely_unit(lambda metres: MIN_DISTANCE_M * 2 <= usual_m * metres <= _LONGEST_USUAL_M)
            message = f"{quoted(title)} has no unit, and its median of {usual_m:g} m is longer than a cabin"
            hint = f'''give the unit, as in "{title} ({unit or "m"})"'''
            raise refusal("implausible-length", message, where, hint)
        message = f"{quoted(title)} has no unit, and is read as metres"
        self.report("survey-assumption", message, where)


def by_position(read: Iterable[RowValue[Value]]) -> Iterator[tuple[Place, list[RowValue[Value]]]]:
    """Yield the rows of each position: one name and nearly one distance, or no name and one distance."""
    named: dict[str, dict[float, list[RowValue[Value]]]] = {}
    for each in read:
        named.setdefault(each.place.name, {}).setdefault(each.place.distance_m, []).append(each)
    for name, groups in named.items():
        if name and max(groups) - min(groups) <= _ONE_PLACE_M:
            yield Place(name, statistics.mean(groups)), [each for group in groups.values() for each in group]
        else:
            for distance_m, group in groups.items():
                yield Place(name, distance_m), group
