"""A measurement table's rows: each gives its values, or is left out with a reason."""

import statistics
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from waicplan.base.findings import Finding, InputError, Problems, Source, refusal
from waicplan.base.wording import quoted
from waicplan.channel.path_loss import MIN_DISTANCE_M
from waicplan.inputs.grids import Row
from waicplan.inputs.quantities import LENGTH_UNITS, Units, likely_unit, quantity
from waicplan.inputs.table import Column, Table
from waicplan.survey import columns
from waicplan.survey.measurements import LeftOut, Survey

_LONGEST_M = 1000.0
_LONGEST_USUAL_M = 100.0  # no cabin is longer, so such a median is in another unit
_ONE_PLACE_M = 0.5  # the most that the distances of one position's snapshots may differ by

Value = TypeVar("Value")


class UnusableRow(Exception):
    """The row is to be left out, for the reason in `left_out`."""

    def __init__(self, left_out: LeftOut) -> None:
        self.left_out = left_out


class Place(NamedTuple):
    """A position's name, which may be empty, and the distance of one of its rows."""

    name: str
    distance_m: float


class Rows:
    def __init__(self, table: Table, survey: Survey) -> None:
        self.table, self.survey, self.header = table, survey, table.source(table.header)
        distance = columns.DISTANCE.find(table)
        assert distance
        self._distance, self._position = distance, columns.POSITION.among(table.columns)[:1]
        self._unitless_m: list[float] = []

    def source(self, row: Row) -> Source:
        return Source(self.table.path, row.line)

    def unusable(self, row: Row, column: Column, fault: str, lost: bool = False) -> UnusableRow:
        reason = f"{column.title} {fault}"
        return UnusableRow(LeftOut(self.source(row), reason, self.table.text(row, column), lost))

    def number(self, row: Row, column: Column, units: Units, signal: bool = False) -> float:
        """A cell's number. A word in place of a `signal` may mean that nothing was received."""
        scale = units.get(column.unit, 1.0)
        text = self.table.with_decimal_point(row, column, scale)
        try:
            return quantity(text, column.title, units, scale)
        except InputError:
            raise self.unusable(row, column, "is not a number" if text else "is blank", signal) from None

    def read(self, value: Callable[[Row], Value]) -> list[tuple[Row, Place, Value]]:
        """The usable rows. One that may be misread refuses the table, as others may be too."""
        problems, found = Problems(), []
        for row in self.table.rows:
            try:
                self._require_aligned(row)
                place = self._place(row)
                found.append((row, place, value(row)))
            except UnusableRow as unusable:
                self.survey.left_out.append(unusable.left_out)
            except InputError as error:
                problems.absorb(error, self.table.source(row))
        problems.settle()
        if self._unitless_m:
            self._assume_metres(statistics.median(self._unitless_m))
        return found

    def _require_aligned(self, row: Row) -> None:
        self.table.require_aligned(row)
        header = self.table.header
        if self.table.grid.separator == " " and sum(map(bool, row.cells)) < sum(map(bool, header.cells)):
            raise UnusableRow(LeftOut(self.source(row), "it has fewer values than the header has words"))

    def _place(self, row: Row) -> Place:
        distance_m = self.number(row, self._distance, LENGTH_UNITS)
        if not self._distance.unit and self.table.text(row, self._distance)[-1].isdigit():
            self._unitless_m.append(distance_m)
        if distance_m < MIN_DISTANCE_M:
            raise self.unusable(row, self._distance, f"is under {MIN_DISTANCE_M:g} m, where no model holds")
        if distance_m > _LONGEST_M:
            raise self.unusable(row, self._distance, f"is over {_LONGEST_M:,g} m")
        return Place("".join(self.table.text(row, column) for column in self._position), distance_m)

    def _assume_metres(self, usual_m: float) -> None:
        title, where = self._distance.title, self.table.source(self.table.header, self._distance)
        if usual_m > _LONGEST_USUAL_M:
            unit = likely_unit(lambda metres: MIN_DISTANCE_M * 2 <= usual_m * metres <= _LONGEST_USUAL_M)
            message = f"{quoted(title)} has no unit, and its median of {usual_m:g} m is longer than a cabin"
            hint = f'''give the unit, as in "{title} ({unit or "m"})"'''
            raise refusal("implausible-length", message, where, hint)
        message = f"{quoted(title)} has no unit, and is read as metres"
        self.survey.findings.append(Finding("survey-assumption", message, where))


def by_position(read: Iterable[tuple[Row, Place, Value]]) -> Iterator[tuple[Place, list[tuple[Row, Value]]]]:
    """Rows with one name and nearly one distance, or with no name and the same distance."""
    named: dict[str, dict[float, list[tuple[Row, Value]]]] = {}
    for row, place, value in read:
        named.setdefault(place.name, {}).setdefault(place.distance_m, []).append((row, value))
    for name, groups in named.items():
        if name and max(groups) - min(groups) <= _ONE_PLACE_M:
            yield Place(name, statistics.mean(groups)), [each for group in groups.values() for each in group]
        else:
            yield from ((Place(name, distance_m), group) for distance_m, group in groups.items())
