"""The table that a `file:` entry names, moved from its own units, axes and origin to the cabin's."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from waicplan.base.findings import Finding, refusal
from waicplan.base.wording import did_you_mean, quoted
from waicplan.inputs.fields import Record
from waicplan.inputs.quantities import LENGTH_UNITS, plain_dashes
from waicplan.inputs.tables.grids import Row
from waicplan.inputs.tables.reader import read_table
from waicplan.inputs.tables.table import Column, Table, column_from, matching
from waicplan.inputs.tables.units import units_in_header
from waicplan.layout.context import Context
from waicplan.layout.tables import table_units
from waicplan.layout.tables.unread import unread_rows

_AXES = ("x", "y", "z")
_FOUR_DIGITS = re.compile(r"\W?[0-9]{4}")


class _Length(NamedTuple):
    column: Column
    scale: float
    sign: int


class CoordinateTable:
    """Follows an entry's `file`, `sheet`, `unit`, `offset` and `columns`.

    `keys` are the columns to look for, and `lengths` those of them that hold lengths. A row is the header if
    `is_header` accepts the keys that it has, and its number of columns. `expected` words that for an error,
    with each key in braces. `columns` then has the column of each key that was found, and `unit` is that of a
    length whose column states none.
    """

    def __init__(
        self,
        entry: Record,
        context: Context,
        keys: Collection[str],
        is_header: Callable[[set[str], int], bool],
        expected: str,
        lengths: Collection[str] = _AXES,
    ) -> None:
        self.entry = entry
        self._headers = {key: plain_dashes(entry.get("columns", {}).get(key, key)).strip() for key in keys}

        def accepted(columns: list[Column]) -> bool:
            return is_header({key for key in keys if _named(columns, self._headers[key])}, len(columns))

        expected = expected.format(**{key: header.lstrip("+- ") for key, header in self._headers.items()})
        file = context.open(entry["file"], entry.source("file"))
        self.table: Table = read_table(
            file, accepted, f"{expected} (columns: in the layout maps others)", entry.get("sheet")
        )
        self.columns = {key: column for key in keys if (column := self._column(key))}
        self._lengths = self._scaled({key: self.columns[key] for key in lengths if key in self.columns})
        witnesses = [each.column for each in self._lengths.values()] if self._may_mark_thousands() else []
        self._for_lengths = replace(self.table, witnesses=witnesses)
        self._read_m: dict[str, list[float]] = {key: [] for key in self._lengths if key in _AXES}
        used = {length.scale for length in self._lengths.values()}
        self.unit = table_units.unit_name(entry.get("unit") or (min(used) if len(used) == 1 else 1.0))
        context.report((*self.table.findings, *unread_rows(self.table)))
        context.report(self.table.stale_results(self.columns.values()))
        context.report(table_units.other_statements(self.table, used))
        context.report(self._units_of_the_mapping())

    def metres(self, key: str, row: Row) -> float:
        """Return a row's length. On an axis it is reversed and shifted as the entry says."""
        column, scale, sign = self._lengths[key]
        length_m = sign * self._for_lengths.number(row, column, LENGTH_UNITS, scale)
        if key in _AXES:
            self._read_m[key].append(length_m)
            length_m += self.entry["offset"][_AXES.index(key)] if "offset" in self.entry else 0
        return round(length_m, 9) + 0.0

    def unit_doubts(self) -> Iterator[Finding]:
        """Warn if the positions that were read seem to be in a larger unit."""
        scales = {key: length.scale for key, length in self._lengths.items()}
        if axes := table_units.too_small(self._read_m, scales):
            reach_m = max(abs(length_m) for key in axes for length_m in self._read_m[key])
            unit = table_units.unit_name(scales[axes[0]])
            message = f"read in {unit}, no {' or '.join(axes)} of {self.table.path} is over {reach_m:.3g} m"
            where = (
                self.entry.source("unit") if "unit" in self.entry else self.table.source(self.table.header)
            )
            yield self.table.warning(
                "doubtful-unit", message, where, "check whether it is in a larger unit, such as m"
            )

    def _may_mark_thousands(self) -> bool:
        """Return whether the first length, usually x, is in mm and reaches 1 m only if 28.500 means 28500.

        A tag or chapter number such as 26.1 must not then be taken as proof of a decimal point.
        """
        first = next(iter(self._lengths.values()), None)
        if first is None or first.scale != LENGTH_UNITS["mm"]:
            return False
        texts = (self.table.text(row, first.column) for row in self.table.rows)
        return not any(map(_FOUR_DIGITS.match, texts))

    def _units_of_the_mapping(self) -> Iterator[Finding]:
        """Warn where `columns` names a length's header with a unit that the column is not read in."""
        for key, length in self._lengths.items():
            named = [column_from(self._headers[key]).unit, *units_in_header(self._headers[key])]
            unit = next((unit for unit in named if unit in LENGTH_UNITS), "")
            if LENGTH_UNITS.get(unit, length.scale) != length.scale:
                message = (
                    f"columns gives {key} in {unit}, but it is read in {table_units.unit_name(length.scale)}"
                )
                hint = "write the header as the table has it, and state a unit that it lacks with unit:"
                yield self.table.warning("doubtful-unit", message, self.entry["columns"].source(key), hint)

    def _column(self, key: str) -> Column | None:
        table, header = self.table, self._headers[key]
        found = _named(table.columns, header)
        if len(found) > 1:
            message = f"{quoted(found[0].title)} and {quoted(found[1].title)} could both be the {key} column"
            hint = "rename one, or choose it with columns: in the layout"
            raise refusal("bad-table", message, table.source(table.header, found[1]), hint)
        if not found and key in self.entry.get("columns", ()):
            message = f"{table.path} has no column {quoted(header)}"
            hint = did_you_mean(header, (column.title for column in table.columns))
            raise refusal("bad-table", message, self.entry["columns"].source(key), hint)
        return found[0] if found else None

    def _scaled(self, columns: dict[str, Column]) -> dict[str, _Length]:
        if len({column.number for column in columns.values()}) < len(columns):
            hint = "map each of x, y and z to a column of its own"
            raise refusal(
                "conflicting-keys", "two axes come from one column", self.entry.source("columns"), hint
            )
        scales = table_units.scales(self.table, self.entry, columns)
        return {
            key: _Length(column, scales[key], -1 if self._headers[key][0] == "-" else 1)
            for key, column in columns.items()
        }


def _named(columns: list[Column], header: str) -> list[Column]:
    """Return the columns that a mapping's header means: those with its very title, or else with its name."""
    title = header.lstrip("+- ")
    found = matching(columns, (column_from(title).name,), LENGTH_UNITS)
    exact = [column for column in columns if column.title.lower() == title.lower()]
    if len(found) > 1 and len(exact) == 1 and column_from(title).unit:
        found = exact
    stem, _, unit = column_from(title).name.rpartition("_")
    if stem and unit in LENGTH_UNITS:
        return [column._replace(unit=column.unit or unit) for column in found]
    return found
