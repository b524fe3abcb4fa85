"""Rows that are read as devices, where that may not be what their author meant."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.findings import Finding, InputError
from waicplan.base.wording import quoted, some
from waicplan.geometry.cabin import Cabin
from waicplan.geometry.spaces import CABIN
from waicplan.inputs.tables.cells import Row
from waicplan.inputs.tables.row_kinds import summary_label
from waicplan.inputs.tables.table import Table
from waicplan.layout.places import PlacedDevice
from waicplan.layout.seats import seat_names
from waicplan.layout.seats.seat_map import SeatMap
from waicplan.layout.tables.coordinates import CoordinateTable

NEAR_SEAT_M = 0.75  # an assumption: just under the pitch of an economy row

_SPACE_HEADERS = ("compartment", "deck", "space", "zone", "area", "location")
_NOT_THE_CABIN = re.compile(r"\b(hold|cargo|crown|crew.?rest|^lower$|lower.deck)\b", re.IGNORECASE)
_STATUS_WORDS = frozenset(("status", "state", "enabled", "active", "installed", "fitted", "used", "include"))
_NOT_IN_USE = frozenset(
    (
        *("no", "n", "false", "0", "off", "disabled", "inactive", "removed", "deleted", "cancelled"),
        *("obsolete", "spare", "not installed", "not fitted", "not used", "unused"),
    )
)


class DeviceRow(NamedTuple):
    row: Row
    place: PlacedDevice


def doubtful_rows(
    located: CoordinateTable, devices: Sequence[DeviceRow], of_sensors: bool
) -> Iterator[Finding]:
    """Warn of rows that may not be meant as devices.

    One sensor too many cannot make a layout pass, but one access point too many can.
    """
    table = located.table
    hashed = [each for each in devices if each.row.text(0).startswith("#")]
    ids = [located.columns["id"].number] if "id" in located.columns else []
    doubts = {
        "starts with #": hashed if len(hashed) < len(devices) else [],
        "is named like a total": [each for each in devices[1:] if ids and summary_label(each.row, ids)],
    }
    if table.grid.separator == " ":
        width = sum(map(bool, table.header.cells))
        short = [each for each in devices if sum(map(bool, each.row.cells)) < width]
        doubts["has fewer values than the header has words"] = short
    if not of_sensors:
        doubts["is hidden or struck through"] = [each for each in devices if each.row.withdrawn]
        doubts["is marked as not in use"] = _not_in_use(table, devices)
    for doubt, found in doubts.items():
        if found:
            names = [each.place.id for each in found]
            message = f"a row that {doubt} is read like any other: {some(names)}"
            hint = "remove the row if it is not meant, and otherwise write it like the others"
            yield Finding("doubtful-row", message, found[0].place.source, hint, tuple(names))


def _not_in_use(table: Table, devices: Sequence[DeviceRow]) -> list[DeviceRow]:
    columns = [column for column in table.columns if not _STATUS_WORDS.isdisjoint(column.name.split("_"))]
    found = []
    for device in devices:
        if any(table.text(device.row, column).lower() in _NOT_IN_USE for column in columns):
            found.append(device)
    return found


def space_mismatches(table: Table, devices: Sequence[DeviceRow], cabin: Cabin) -> Iterator[Finding]:
    """Warn of rows that name a compartment, or a space that can only be one, and are somewhere else."""
    columns = [column for column in table.columns if column.name in _SPACE_HEADERS]
    if not columns:
        return
    names = ["the cabin", *(compartment.id for compartment in cabin.compartments)]
    number_of = {name.lower(): number for number, name in enumerate(names)}
    spaces = cabin.spaces.of(np.array([each.place.position_m for each in devices]).reshape(-1, 3)).tolist()
    found = []
    for device, number in zip(devices, spaces, strict=True):
        for column in columns:
            text = table.text(device.row, column)
            names_another = number_of.get(text.lower(), number) != number
            if names_another or (number == CABIN and _NOT_THE_CABIN.search(text)):
                found.append((device.place, text, names[number]))
    if found:
        (first, text, space), ids = found[0], tuple(dict.fromkeys(place.id for place, _, _ in found))
        others = f", and likewise {some(ids[1:])}" if ids[1:] else ""
        message = f"{first.id} is listed in {quoted(text)}, but its position is in {space}{others}"
        hint = (
            "the position is used: z counts from the cabin's floor, and a hold needs an entry in compartments"
        )
        yield Finding("doubtful-row", message, first.source, hint, ids)


def seat_mismatches(
    located: CoordinateTable, devices: Sequence[DeviceRow], seat_map: SeatMap
) -> Iterator[Finding]:
    """Warn of rows that have both a seat and coordinates, which disagree."""
    if "seat" not in located.columns or not seat_map.seats:
        return
    found = [(each.place, how) for each in devices if (how := _mismatch(located, each, seat_map))]
    if found:
        (first, how), names = found[0], [place.id for place, _ in found]
        others = f", and likewise {some(names[1:])}" if names[1:] else ""
        used = "x and y are" if {"x", "y"} <= located.columns.keys() else "the seat is"
        hint = f"{used} used: correct or clear the one that is wrong, and check unit, offset and columns"
        yield Finding("seat-mismatch", f"{first.id} {how}{others}", first.source, hint, tuple(names))


def _mismatch(located: CoordinateTable, device: DeviceRow, seat_map: SeatMap) -> str:
    table, row = located.table, device.row
    axes = [key for key in "xy" if key in located.columns and table.text(row, located.columns[key])]
    if not axes:
        return ""
    try:
        name = seat_names.seat(table.text(row, located.columns["seat"]), "seat")
        given_m = [located.metres(key, row) for key in axes]
    except InputError:
        return ""  # a word such as "galley" is a remark
    try:
        seats = seat_map.find(name, device.place.source)
    except InputError:
        return f"names seat {name}, which this cabin does not have"
    for seat in seats:
        apart_m = math.dist(given_m, [seat.x_m if key == "x" else seat.y_m for key in axes])
        if apart_m > NEAR_SEAT_M:
            return f"is {apart_m:.2f} m from its seat {name}"
    return ""
