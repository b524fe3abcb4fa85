"""The `sensors:` and `access_points:` lists."""

import numpy as np

from waicplan.base import limits
from waicplan.base.findings import Finding, refusal
from waicplan.geometry.cabin import TOLERANCE_M
from waicplan.geometry.volume import Volume
from waicplan.inputs.fields import Record
from waicplan.inputs.values import Scalar
from waicplan.layout import shapes
from waicplan.layout.context import Context, sound
from waicplan.layout.model import AccessPoint, Sensor
from waicplan.layout.places import Place, SeatMap, at_seats
from waicplan.layout.position_tables import from_table
from waicplan.layout.schema import ACCESS_POINT_COLUMNS, SENSOR_COLUMNS
from waicplan.layout.settings import Settings, refined_by

_WAYS = ("at", "seat", "seats", "file")
_TABLE_KEYS = ("sheet", "unit", "offset", "columns")


class DeviceReader:
    def __init__(
        self, layout: Record, defaults: Settings, hull: Volume | None, seat_map: SeatMap, context: Context
    ) -> None:
        self.layout, self.defaults, self.hull = layout, defaults, hull
        self.seat_map, self.context = seat_map, context

    def sensors(self) -> tuple[Sensor, ...]:
        if self.layout.get("sensors") == []:
            hint = "list at least one: a gate never passes on nothing"
            self.context.problems.add(
                Finding("empty-input", "there are no sensors", self.layout.source("sensors"), hint)
            )
        return tuple(
            Sensor(name, position_m, settings.radio, settings.requirements, source, entry, settings.written)
            for _, (name, position_m, settings, source, entry, _) in self._read(
                "sensors", SENSOR_COLUMNS, limits.SENSORS
            )
        )

    def access_points(self) -> tuple[AccessPoint, ...]:
        placed = self._read("access_points", ACCESS_POINT_COLUMNS, limits.ACCESS_POINTS)
        return tuple(
            AccessPoint(name, position_m, settings.radio, fixed, source, index, settings.written)
            for index, (name, position_m, settings, source, _, fixed) in placed
        )

    def _read(self, key: str, columns: dict[str, Scalar], most: int) -> list[tuple[int, Place]]:
        placed: list[tuple[int, Place]] = []
        for index, entry in sound(self.layout.get(key, ())):
            with self.context.problems.at(entry.source()):
                placed += ((index, place) for place in self._places(entry, columns))
            if len(placed) > most:
                message = f"with this entry, {key} is past the limit of {most:,}"
                self.context.problems.add(Finding("too-large", message, entry.source(), "split the layout"))
                return []
        self.context.require_unique("the id", ((place.id, place.source) for _, place in placed))
        if not self.hull or not placed:
            return placed
        places_m = np.array([place.position_m for _, place in placed])
        distances_m = self.hull.distance_m(places_m)
        self._refuse_outside([placed[n] for n in np.flatnonzero(distances_m > TOLERANCE_M)], key, self.hull)
        grazing = np.flatnonzero(distances_m)
        for number, (x, y, z) in zip(grazing, self.hull.snapped(places_m[grazing]).tolist(), strict=True):
            index, place = placed[number]
            placed[number] = index, place._replace(position_m=(x, y, z))
        return placed

    def _places(self, entry: Record, columns: dict[str, Scalar]) -> list[Place]:
        way = next((key for key in _WAYS if key in entry), None)
        if way is None:
            hint = "give it at: [x, y, z], or seat: with z:, or file:"
            raise refusal("missing-key", f"{entry.get('id', 'this entry')} has no position", hint=hint)
        entry.forbid([key for key in _WAYS if key != way], way)
        settings = refined_by(self.defaults, entry)
        if way == "file":
            entry.forbid(("id",), "file, whose rows have their own ids")
            return from_table(entry, settings, columns, self.seat_map, self.context)
        entry.forbid(_TABLE_KEYS, way)
        entry.need("id")
        if way != "at":
            return at_seats(entry, settings, self.seat_map, self.context.problems)
        entry.forbid(("z",), "at, which has its own z")
        return [
            Place(entry["id"], entry["at"], settings, entry.source(), entry["id"], entry.get("fixed", False))
        ]

    def _refuse_outside(self, outside: list[tuple[int, Place]], key: str, hull: Volume) -> None:
        reported = set()
        for index, place in outside:
            if place.source not in reported:
                reported.add(place.source)
                entry = self.layout[key][index]
                source = place.source if "file" in entry else entry.source("at" if "at" in entry else "z")
                finding = shapes.outside(place.id, place.position_m, hull, source)
                if "file" in entry:
                    finding = finding._replace(
                        hint=f"{finding.hint}; a file: entry takes unit, offset and columns"
                    )
                self.context.problems.add(finding)
