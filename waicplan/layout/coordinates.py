"""The table that a `file:` entry names, moved from its own units, axes and origin to the cabin's."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from waicplan.base.findings import refusal
from waicplan.base.wording import did_you_mean, quoted
from waicplan.inputs.fields import Record
from waicplan.inputs.grids import Row
from waicplan.inputs.quantities import LENGTH_UNITS, plain_dashes
from waicplan.inputs.table import Column, Table, column_from, matching, read_table
from waicplan.layout.context import Context

_AXES = ("x", "y", "z")


class _Length(NamedTuple):
    column: Column
    scale: float
    sign: int


class CoordinateTable:
    """Follows an entry's `file`, `sheet`, `unit`, `offset` and `columns`.

    `keys` are the columns to look for, and `lengths` those of them that hold lengths. A row is the header if
    `is_header` accepts the keys that it has, and its number of columns. `expected` words that for an error,
    with each key in braces. `columns` then has the column of each key that was found.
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
        for units in matching(self.table.columns, ("unit", "units")):
            self._require_unit(units)

    def metres(self, key: str, row: Row) -> float:
        """A row's length. On an axis it is reversed and shifted as the entry says."""
        column, scale, sign = self._lengths[key]
        offset_m: float = (
            self.entry["offset"][_AXES.index(key)] if "offset" in self.entry and key in _AXES else 0
        )
        return round(sign * self.table.number(row, column, LENGTH_UNITS, scale) + offset_m, 9) + 0.0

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
        header, stated = self.table.source(self.table.header), self.entry.get("unit")
        if len({column.number for column in columns.values()}) < len(columns):
            hint = "map each of x, y and z to a column of its own"
            raise refusal(
                "conflicting-keys", "two axes come from one column", self.entry.source("columns"), hint
            )
        scales = {
            key: self.table.scale(column, LENGTH_UNITS, stated or 1.0) for key, column in columns.items()
        }
        for key, column in columns.items():
            if stated and scales[key] != stated:
                message = f"unit disagrees with the column {quoted(column.title)}"
                raise refusal("conflicting-keys", message, self.entry.source("unit"), "correct or remove it")
            if not stated and not column.unit and set(scales.values()) != {1.0}:
                message = f"the column {quoted(column.title)} has no unit, while another has"
                raise refusal(
                    "bad-table", message, header, "give each of them its unit, or the entry a unit:"
                )
        return {
            key: _Length(column, scales[key], -1 if self._headers[key][0] == "-" else 1)
            for key, column in columns.items()
        }

    def _require_unit(self, column: Column) -> None:
        """A column that states each row's unit must agree with how the rows are read."""
        scales = {length.scale for length in self._lengths.values()}
        for row in self.table.rows:
            unit = self.table.text(row, column)
            if scales and LENGTH_UNITS.get(unit.lower()) not in (None, *scales):
                hint = (
                    f"give the entry unit: {unit}, or put the unit after each number and remove this column"
                )
                message = f"this row is in {unit}, but the table is not read so"
                raise refusal("bad-table", message, self.table.source(row, column), hint)


def _named(columns: list[Column], header: str) -> list[Column]:
    """The columns that a mapping's header means: those with its very title, or else with its name."""
    title = header.lstrip("+- ")
    found = matching(columns, (column_from(title).name,), LENGTH_UNITS)
    exact = [column for column in columns if column.title.lower() == title.lower()]
    if len(found) > 1 and len(exact) == 1 and column_from(title).unit:
        found = exact
    stem, _, unit = column_from(title).name.rpartition("_")
    if stem and unit in LENGTH_UNITS:
        return [column._replace(unit=column.unit or unit) for column in found]
    return found
