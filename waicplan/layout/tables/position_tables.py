"""A `file:` entry: devices from a table, each with its place and its own settings."""

from collections.abc import Collection, Iterator
from pathlib import PurePath
from typing import Any

from waicplan.base import limits
from waicplan.base.arrays import Point
from waicplan.base.findings import Finding, InputError, refusal
from waicplan.geometry.cabin import Cabin
from waicplan.inputs.fields import Record
from waicplan.inputs.tables.cells import Row, is_error
from waicplan.inputs.tables.table import ID_HEADERS, Column
from waicplan.inputs.values import Scalar, Text
from waicplan.layout.context import Context
from waicplan.layout.energy import BATTERY_KEYS
from waicplan.layout.places import PlacedDevice, at_seat
from waicplan.layout.seats import seat_names
from waicplan.layout.seats.seat_map import SeatMap
from waicplan.layout.settings import Settings, refined
from waicplan.layout.tables.coordinates import CoordinateTable
from waicplan.layout.tables.doubtful_rows import DeviceRow, doubtful_rows, seat_mismatches, space_mismatches
from waicplan.layout.tables.setting_columns import SettingColumns
from waicplan.layout.tables.setting_units import units_stated_apart
from waicplan.layout.tables.unread import UnreadColumns

_ID = Text()
_FIXED = "fixed"  # only access points have this column


def from_table(
    entry: Record,
    settings: Settings,
    fields: dict[str, Scalar],
    keys_in_use: Collection[str],
    cabin: Cabin | None,
    seat_map: SeatMap,
    context: Context,
) -> list[PlacedDevice]:
    """Return the table's devices.

    `fields` are the settings that a column can hold, and `keys_in_use` those that the layout's own file has.
    """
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
    context.mapped |= {(table.path, key) for key in mapping}
    reader = _RowReader(located, fields, keys_in_use, seat_map, context)
    devices = []
    for number, row in enumerate(table.rows, 1):
        try:
            if place := reader.place(row, number, settings):
                devices.append(DeviceRow(row, place))
        except InputError as error:
            context.problems.absorb(error, table.source(row))
    of_sensors = _FIXED not in fields
    context.unread.append(reader.unread(of_sensors).findings)
    misplaced = space_mismatches(table, devices, cabin) if cabin else ()
    for finding in (*reader.doubts(devices, of_sensors), *misplaced):
        context.problems.add(finding if of_sensors else finding._replace(sensors=(), others=finding.ids))
    return [device.place for device in devices]


class _RowReader:
    def __init__(
        self,
        located: CoordinateTable,
        fields: dict[str, Scalar],
        keys_in_use: Collection[str],
        seat_map: SeatMap,
        context: Context,
    ) -> None:
        self.located, self.table, self.entry = located, located.table, located.entry
        self.fields, self.seat_map, self.problems = fields, seat_map, context.problems
        self.stem = PurePath(self.table.path).stem
        self.columns = dict(located.columns)
        if "id" not in self.columns and (
            named := next(filter(None, (self.table.find([name]) for name in ID_HEADERS)), None)
        ):
            self.columns["id"] = named
        self.across = [self.columns[key] for key in "xy" if key in self.columns]
        if "z" in self.columns:
            self.entry.forbid(("z",), "a table that has a z column")
        elif "z" not in self.entry:
            header = self.table.source(self.table.header)
            raise refusal("bad-table", "the table has no z column", header, "add one, or give the entry a z:")
        taken = [column.number for column in self.columns.values()]
        self.settings = SettingColumns(located, fields, taken, keys_in_use, context.columns)

    def place(self, row: Row, number: int, settings: Settings) -> PlacedDevice | None:
        """Return the row's device, or nothing once the faults of all its cells are reported."""
        table = self.table
        table.require_aligned(row)
        if is_error(first := next(filter(None, map(str.strip, row.cells)))) and not any(
            cell.strip() and not is_error(cell.strip()) for cell in row.cells
        ):
            raise _spreadsheet_error("this row", first)
        unused = ("x", "y") if self._is_by_seat(row) else ("seat",)
        cells = {key: column for key, column in self.columns.items() if key not in unused}
        cells |= self.settings.filled(row)
        values = {}
        for key, column in cells.items():
            try:
                values[key] = self._value(key, row, column)
            except InputError as error:
                self.problems.absorb(error, table.source(row, column))
        if len(values) < len(cells) or values.get("seat") == []:
            return None
        own = {key: value for key, value in values.items() if key in self.fields}
        fixed = own.pop(_FIXED, self.entry.get(_FIXED, False))
        address = own.pop("address", self.entry.get("address"))
        settings = refined(settings, own, {key: table.source(row, cells[key]) for key in own})
        name = values.get("id", f"{self.stem}-{number}")
        return PlacedDevice(name, self._position_m(values), settings, table.source(row), name, fixed, address)

    def unread(self, of_sensors: bool) -> UnreadColumns:
        known = {column.number for column in self.columns.values()} | self.settings.numbers
        fields = self.fields
        if not self.settings.has_batteries:  # then a column on batteries cannot change the verdict
            fields = {key: field for key, field in fields.items() if key not in BATTERY_KEYS}
        return UnreadColumns(self.table, known, fields, {*self.columns, *self.settings.by_key}, of_sensors)

    def doubts(self, devices: list[DeviceRow], of_sensors: bool) -> Iterator[Finding]:
        """Warn of what was not read, or was read and may not be meant."""
        yield from self.table.stale_results([each.column for each in self.settings.by_key.values()])
        yield from self.settings.warnings
        yield from units_stated_apart(self.table, self.settings.by_key)
        yield from doubtful_rows(self.located, devices, of_sensors)
        yield from seat_mismatches(self.located, devices, self.seat_map)
        yield from self.located.unit_doubts()
        if len(self.across) < 2 and any(self.entry.get("offset", (0, 0))[:2]):
            message = "the x and y of offset have no effect, as this table places its devices by seat"
            yield self.table.warning(
                "unused-setting", message, self.entry.source("offset"), "give the table x and y columns"
            )
        if "z" not in self.columns and self.entry.get("offset", (0, 0, 0))[2]:
            message = "the z of offset has no effect, as the entry's own z is not moved"
            yield self.table.warning(
                "unused-setting", message, self.entry.source("offset"), "make it 0, and work it into z:"
            )

    def _is_by_seat(self, row: Row) -> bool:
        if "seat" not in self.columns:
            return False
        if len(self.across) < 2:
            return True
        filled = (self.table.text(row, column) for column in self.across)
        return bool(self.table.text(row, self.columns["seat"])) and not any(filled)

    def _position_m(self, values: dict[str, Any]) -> Point:
        z_m = values["z"] if "z" in values else self.entry["z"]
        return at_seat(values["seat"][0], z_m) if "seat" in values else (values["x"], values["y"], z_m)

    def _value(self, key: str, row: Row, column: Column) -> Any:
        if key in ("x", "y", "z"):
            return self.located.metres(key, row)
        if key in self.fields:
            return self.settings.value(key, row)
        self.table.require_result(row, column)
        if is_error(text := self.table.text(row, column)):
            raise _spreadsheet_error(column.title, text)
        if key == "id":
            return _ID.parse(text, column.title)
        return self.seat_map.find(seat_names.seat(text, key), self.table.source(row, column))


def _spreadsheet_error(what: str, text: str) -> InputError:
    return refusal("bad-value", f"{what} holds the spreadsheet error {text}", hint="mend its formula")
