"""A `file:` entry: devices from a table, each with its place and its own settings."""

from pathlib import PurePath
from typing import Any

from waicplan.base import limits
from waicplan.base.findings import InputError, refusal
from waicplan.inputs.fields import Record
from waicplan.inputs.grids import Row
from waicplan.inputs.table import Column
from waicplan.inputs.values import Number, Scalar, Text
from waicplan.layout import seat_names
from waicplan.layout.context import Context
from waicplan.layout.coordinates import CoordinateTable
from waicplan.layout.model import Settings
from waicplan.layout.places import Place, SeatMap
from waicplan.layout.settings import refined
from waicplan.layout.unread import unread

_ID_HEADERS = ("id", "sensor_id", "name")
_ID = Text()


def from_table(
    entry: Record, settings: Settings, fields: dict[str, Scalar], seat_map: SeatMap, context: Context
) -> list[Place]:
    mapping = entry.get("columns", {})
    if "columns" in entry and not mapping.sound:
        return []

    def is_header(found: set[str], width: int) -> bool:
        return {"x", "y"} <= found or ("seat" in found and (len(found) > 1 or width == 1 or "z" in entry))

    expected = "the columns {x}, {y} and {z}, or {seat} and {z}"
    located = CoordinateTable(entry, context, ("id", "x", "y", "z", "seat"), is_header, expected)
    table = located.table
    if len(table.rows) > limits.SENSORS:
        message = f"{table.path} has {len(table.rows):,} rows, and the limit is {limits.SENSORS:,}"
        raise refusal("too-large", message, entry.source("file"), "split the layout")
    reader = _RowReader(located, fields, seat_map, context)
    for finding in unread(table, reader.setting_columns.values(), fields):
        context.problems.add(finding)
    places = []
    for number, row in enumerate(table.rows, 1):
        try:
            places += reader.places(row, number, settings)
        except InputError as error:
            context.problems.absorb(error, table.source(row))
    return places


class _RowReader:
    def __init__(
        self, located: CoordinateTable, fields: dict[str, Scalar], seat_map: SeatMap, context: Context
    ) -> None:
        self.located, self.table, self.entry = located, located.table, located.entry
        self.fields, self.seat_map, self.problems = fields, seat_map, context.problems
        self.stem = PurePath(self.table.path).stem
        self.seat = located.columns.get("seat")
        self.id = located.columns.get("id") or next(
            filter(None, (self.table.find([name]) for name in _ID_HEADERS)), None
        )
        self.axes = {key: column for key, column in located.columns.items() if key in "xyz"}
        if "z" in self.axes:
            self.entry.forbid(("z",), "a table that has a z column")
        elif "z" not in self.entry:
            header = self.table.source(self.table.header)
            raise refusal("bad-table", "the table has no z column", header, "add one, or give the entry a z:")
        self.setting_columns = {key: column for key in fields if (column := self._setting_column(key))}

    def _setting_column(self, key: str) -> Column | None:
        """`min_margin_db` is also found as `Min margin (dB)` and as `min margin`."""
        stem, _, unit = key.rpartition("_")
        column = self.table.find((key, stem) if unit in ("db", "dbm", "dbi", "mbps") else (key,))
        field = self.fields[key]
        if column and isinstance(field, Number):
            self.table.scale(column, field.units)
        return column

    def places(self, row: Row, number: int, settings: Settings) -> list[Place]:
        """The row's device, or nothing once the faults of all its cells are reported."""
        table = self.table
        table.require_aligned(row)
        by_seat = self.seat and not all(key in self.axes for key in "xy")
        if self.seat and not by_seat and table.text(row, self.seat):
            by_seat = not any(table.text(row, self.axes[key]) for key in "xy")
        cells = {key: column for key, column in self.axes.items() if key == "z" or not by_seat}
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
            return self.located.metres(key, row)
        if key == "id":
            return _ID.parse(table.text(row, column), column.title)
        if key == "seat":
            return self.seat_map.find(
                seat_names.seat(table.text(row, column), key), table.source(row, column)
            )
        text = table.with_decimal_point(row, column)
        return self.fields[key].parse(text + column.unit if text[-1].isdigit() else text, key)
