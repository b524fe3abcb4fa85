"""A `file:` entry: devices from a table, moved from its own units, axes and origin to the cabin's."""

from pathlib import PurePath
from typing import Any, NamedTuple

from waicplan.base import limits
from waicplan.base.findings import InputError, refusal
from waicplan.base.wording import did_you_mean, quoted
from waicplan.inputs.fields import Record
from waicplan.inputs.grids import Row
from waicplan.inputs.quantities import LENGTH_UNITS, plain_dashes
from waicplan.inputs.table import Column, Table, column_from, matching, read_table
from waicplan.inputs.values import Number, Scalar, Text
from waicplan.layout import seat_names
from waicplan.layout.context import Context
from waicplan.layout.model import Settings
from waicplan.layout.places import Place, SeatMap
from waicplan.layout.settings import refined
from waicplan.layout.unread import unread

_ID_HEADERS = ("id", "sensor_id", "name")
_ID = Text()


class _Axis(NamedTuple):
    column: Column
    scale: float
    sign: int


def from_table(
    entry: Record, settings: Settings, fields: dict[str, Scalar], seat_map: SeatMap, context: Context
) -> list[Place]:
    mapping = entry.get("columns", {})
    if "columns" in entry and not mapping.sound:
        return []
    headers = {key: plain_dashes(mapping.get(key, key)).strip() for key in ("id", "x", "y", "z", "seat")}

    def is_header(columns: list[Column]) -> bool:
        found = {key for key, header in headers.items() if _named(columns, header)}
        return {"x", "y"} <= found or (
            "seat" in found and (len(found) > 1 or len(columns) == 1 or "z" in entry)
        )

    shown = {key: header.lstrip("+- ") for key, header in headers.items()}
    expected = "the columns {x}, {y} and {z}, or {seat} and {z} (columns: in the layout maps others)".format(
        **shown
    )
    file = context.open(entry["file"], entry.source("file"))
    table = read_table(file, is_header, expected, entry.get("sheet"))
    if len(table.rows) > limits.SENSORS:
        message = f"{table.path} has {len(table.rows):,} rows, and the limit is {limits.SENSORS:,}"
        raise refusal("too-large", message, entry.source("file"), "split the layout")
    reader = _RowReader(table, entry, headers, fields, seat_map, context)
    for finding in unread(table, reader.setting_columns.values(), fields):
        context.problems.add(finding)
    places = []
    for number, row in enumerate(table.rows, 1):
        try:
            places += reader.places(row, number, settings)
        except InputError as error:
            context.problems.absorb(error, table.source(row))
    return places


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


class _RowReader:
    def __init__(
        self,
        table: Table,
        entry: Record,
        headers: dict[str, str],
        fields: dict[str, Scalar],
        seat_map: SeatMap,
        context: Context,
    ) -> None:
        self.table, self.entry, self.headers = table, entry, headers
        self.fields, self.seat_map, self.problems = fields, seat_map, context.problems
        self.stem = PurePath(table.path).stem
        self.seat = self._column("seat")
        self.id = self._column("id") or next(filter(None, (table.find([name]) for name in _ID_HEADERS)), None)
        self.axes = self._axes()
        for units in matching(table.columns, ("unit", "units")):
            self._require_unit(units)
        self.setting_columns = {key: column for key in fields if (column := self._setting_column(key))}

    def _column(self, key: str) -> Column | None:
        found = _named(self.table.columns, self.headers[key])
        if len(found) > 1:
            message = f"{quoted(found[0].title)} and {quoted(found[1].title)} could both be the {key} column"
            hint = "rename one, or choose it with columns: in the layout"
            raise refusal("bad-table", message, self.table.source(self.table.header, found[1]), hint)
        if not found and key in self.entry.get("columns", ()):
            message = f"{self.table.path} has no column {quoted(self.headers[key])}"
            hint = did_you_mean(self.headers[key], (column.title for column in self.table.columns))
            raise refusal("bad-table", message, self.entry["columns"].source(key), hint)
        return found[0] if found else None

    def _setting_column(self, key: str) -> Column | None:
        """`min_margin_db` is also found as `Min margin (dB)` and as `min margin`."""
        stem, _, unit = key.rpartition("_")
        column = self.table.find((key, stem) if unit in ("db", "dbm", "dbi", "mbps") else (key,))
        field = self.fields[key]
        if column and isinstance(field, Number):
            self.table.scale(column, field.units)
        return column

    def _require_unit(self, column: Column) -> None:
        """A column that states each row's unit must agree with how the rows are read."""
        scales = {axis.scale for axis in self.axes.values()}
        for row in self.table.rows:
            unit = self.table.text(row, column)
            if scales and LENGTH_UNITS.get(unit.lower()) not in (None, *scales):
                hint = (
                    f"give the entry unit: {unit}, or put the unit after each number and remove this column"
                )
                message = f"this row is in {unit}, but the table is not read so"
                raise refusal("bad-table", message, self.table.source(row, column), hint)

    def _axes(self) -> dict[str, _Axis]:
        columns = {key: column for key in "xyz" if (column := self._column(key))}
        header, stated = self.table.source(self.table.header), self.entry.get("unit")
        if "z" in columns:
            self.entry.forbid(("z",), "a table that has a z column")
        elif "z" not in self.entry:
            raise refusal("bad-table", "the table has no z column", header, "add one, or give the entry a z:")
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
            key: _Axis(columns[key], scales[key], -1 if self.headers[key][0] == "-" else 1) for key in columns
        }

    def places(self, row: Row, number: int, settings: Settings) -> list[Place]:
        """The row's device, or nothing once the faults of all its cells are reported."""
        table = self.table
        table.require_aligned(row)
        by_seat = self.seat and not all(key in self.axes for key in "xy")
        if self.seat and not by_seat and table.text(row, self.seat):
            by_seat = not any(table.text(row, self.axes[key].column) for key in "xy")
        cells = {key: axis.column for key, axis in self.axes.items() if key == "z" or not by_seat}
        cells |= {key: column for key, column in self.setting_columns.items() if table.text(row, column)}
        cells |= {"id": self.id} if self.id else {}
        cells |= {"seat": self.seat} if self.seat and by_seat else {}
        values = {}
        for key, column in cells.items():
            try:
                values[key] = self._value(key, row, column)
            except InputError as error:
                self.problems.absorb(error, table.source(row, column))
        if len(values) < len(cells) or (by_seat and not values["seat"]):
            return []
        x_m, y_m = (values["seat"][0].x_m, values["seat"][0].y_m) if by_seat else (values["x"], values["y"])
        position_m = (x_m, y_m, values["z"] if "z" in values else self.entry["z"])
        own = {key: value for key, value in values.items() if key in self.fields and key != "fixed"}
        settings = refined(settings, own, {key: table.source(row, cells[key]) for key in own})
        name = values.get("id", f"{self.stem}-{number}")
        fixed = values.get("fixed", self.entry.get("fixed", False))
        return [Place(name, position_m, settings, table.source(row), name, fixed)]

    def _value(self, key: str, row: Row, column: Column) -> Any:
        table = self.table
        if key in self.axes:
            axis, offset_m = self.axes[key], self.entry.get("offset", (0, 0, 0))["xyz".index(key)]
            return round(axis.sign * table.number(row, column, LENGTH_UNITS, axis.scale) + offset_m, 9) + 0.0
        if key == "id":
            return _ID.parse(table.text(row, column), column.title)
        if key == "seat":
            return self.seat_map.find(
                seat_names.seat(table.text(row, column), key), table.source(row, column)
            )
        text = table.with_decimal_point(row, column)
        return self.fields[key].parse(text + column.unit if text[-1].isdigit() else text, key)
