"""The `sensors:` and `access_points:` lists."""

from functools import cached_property

import numpy as np

from waicplan.base import limits
from waicplan.base.findings import Finding, Source, refusal
from waicplan.base.wording import counted, quoted
from waicplan.geometry.cabin import Cabin
from waicplan.geometry.spaces import TOLERANCE_M, Spaces
from waicplan.inputs.fields import Record
from waicplan.inputs.values import Scalar
from waicplan.layout import shapes
from waicplan.layout.context import Context, sound
from waicplan.layout.model import AccessPoint, Sensor, TableEntry
from waicplan.layout.places import PlacedDevice, at_seats
from waicplan.layout.schema import ACCESS_POINT_COLUMNS, SENSOR_COLUMNS
from waicplan.layout.seats.seat_map import SeatMap
from waicplan.layout.settings import Settings, refined_by, require_no, written_in

_WAYS = ("at", "seat", "seats", "file")
_TABLE_KEYS = ("sheet", "unit", "columns")


class DeviceReader:
    def __init__(
        self, layout: Record, defaults: Settings, cabin: Cabin | None, seat_map: SeatMap, context: Context
    ) -> None:
        self.layout, self.defaults, self.cabin = layout, defaults, cabin
        self.spaces = cabin.spaces if cabin else None
        self.seat_map, self.context = seat_map, context
        self.counts: dict[str, tuple[int, Source]] = {}
        self.miscounts: list[Finding] = []
        self.table_entries: list[TableEntry] = []

    def sensors(self) -> tuple[Sensor, ...]:
        """Return the sensors of every entry that can be read, and report the faults of the others."""
        if self.layout.get("sensors") == []:
            hint = "list at least one: a gate never passes on nothing"
            self.context.problems.add(
                Finding("empty-input", "there are no sensors", self.layout.source("sensors"), hint)
            )
        places = [place for _, place in self._read("sensors", SENSOR_COLUMNS, limits.SENSORS)]
        for place in {place.settings.radio: place for place in reversed(places)}.values():
            with self.context.problems.at(place.source):
                require_no(place.settings.radio.faults(), place.settings.written)
        return tuple(
            Sensor(
                place.id,
                place.position_m,
                place.settings.radio,
                place.settings.requirements,
                place.source,
                place.entry,
                place.settings.written,
                place.settings.traffic,
                place.settings.assignment.served_by,
                place.address,
                place.settings.energy,
            )
            for place in places
        )

    def access_points(self) -> tuple[AccessPoint, ...]:
        """Return the access points of every entry that can be read, and report the faults of the others."""
        placed = self._read("access_points", ACCESS_POINT_COLUMNS, limits.ACCESS_POINTS)
        return tuple(
            AccessPoint(
                place.id,
                place.position_m,
                place.settings.radio,
                place.fixed,
                place.source,
                index,
                place.settings.written,
                place.settings.assignment.frequency_mhz,
                place.address,
            )
            for index, place in placed
        )

    @cached_property
    def _keys_in_use(self) -> set[str]:
        """Return the settings that the layout's own file gives to any device."""
        entries = [*self.layout.get("sensors", ()), *self.layout.get("access_points", ())]
        return {key for _, record in sound(entries) for key in written_in(record)} | {*self.defaults.written}

    def _read(self, key: str, columns: dict[str, Scalar], most: int) -> list[tuple[int, PlacedDevice]]:
        placed: list[tuple[int, PlacedDevice]] = []
        for index, entry in sound(self.layout.get(key, ())):
            with self.context.problems.at(entry.source()):
                places = self._places(entry, columns)
                placed += ((index, place) for place in places)
                self._require_count(entry, places)
                if "file" in entry:
                    rows = tuple(place.settings for place in places)
                    self.table_entries.append(TableEntry(entry["file"], written_in(entry), rows))
            if len(placed) > most:
                message = f"with this entry, {key} is past the limit of {most:,}"
                self.context.problems.add(Finding("too-large", message, entry.source(), "split the layout"))
                return []
        self.context.require_unique("the id", ((place.id, place.source) for _, place in placed))
        if not self.spaces or not placed:
            return placed
        places_m = np.array([place.position_m for _, place in placed])
        distances_m = self.spaces.distance_m(places_m)
        self._refuse_outside([placed[n] for n in np.flatnonzero(distances_m > TOLERANCE_M)], key, self.spaces)
        for number in np.flatnonzero(self.spaces.in_two(places_m)):
            place = placed[number][1]
            self.context.problems.add(shapes.in_two(place.entry, place.position_m, place.source))
        grazing = np.flatnonzero(distances_m)
        for number, (x, y, z) in zip(grazing, self.spaces.snapped(places_m[grazing]).tolist(), strict=True):
            index, place = placed[number]
            placed[number] = index, place._replace(position_m=(x, y, z))
        return placed

    def _places(self, entry: Record, columns: dict[str, Scalar]) -> list[PlacedDevice]:
        way = next((key for key in _WAYS if key in entry), None)
        if way is None:
            hint = "give it at: [x, y, z], or seat: with z:, or file:"
            raise refusal("missing-key", f"{entry.get('id', 'this entry')} has no position", hint=hint)
        entry.forbid([key for key in _WAYS if key != way], way)
        settings = refined_by(self.defaults, entry)
        if way == "file":
            entry.forbid(("id",), "file, whose rows have their own ids")
            from waicplan.layout.tables.position_tables import from_table

            return from_table(
                entry, settings, columns, self._keys_in_use, self.cabin, self.seat_map, self.context
            )
        entry.forbid(_TABLE_KEYS, way)
        entry.need("id")
        if way != "at":
            return at_seats(entry, settings, self.seat_map, self.context.problems)
        entry.forbid(("z", "offset"), "at, which is the whole position")
        name, fixed = entry["id"], entry.get("fixed", False)
        return [PlacedDevice(name, entry["at"], settings, entry.source(), name, fixed, entry.get("address"))]

    def _require_count(self, entry: Record, places: list[PlacedDevice]) -> None:
        """Hold an entry to its `count`. A miscount is no bad input: the layout is read, and fails."""
        if "count" not in entry:
            return
        name = entry.get("file") or entry["id"]
        earlier = self.counts[name][0] if name in self.counts else 0
        self.counts[name] = earlier + entry["count"], entry.source("count")
        if entry["count"] != len(places):
            message = (
                f"{quoted(name)} gives {counted(len(places), 'device')}, but count is {entry['count']:,}"
            )
            hint = "look for a cut-off export or a changed selector; if the change is meant, update count"
            self.miscounts.append(Finding("wrong-count", message, entry.source("count"), hint))

    def _refuse_outside(self, outside: list[tuple[int, PlacedDevice]], key: str, spaces: Spaces) -> None:
        reported = set()
        for index, place in outside:
            if place.source not in reported:
                reported.add(place.source)
                entry = self.layout[key][index]
                source = place.source
                if "file" not in entry:
                    source = entry.source("at" if "at" in entry else "z")
                finding = shapes.outside(place.id, place.position_m, spaces, source)
                if "file" in entry:
                    finding = finding._replace(
                        hint=f"{finding.hint}; a file: entry takes unit, offset and columns"
                    )
                self.context.problems.add(finding)
