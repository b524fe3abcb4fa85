"""Where one entry under `sensors:` or `access_points:` puts its devices."""

from typing import NamedTuple

from waicplan.base.arrays import Point
from waicplan.base.findings import Problems, Source, refusal
from waicplan.base.wording import quoted
from waicplan.geometry.seats import Seat
from waicplan.inputs.fields import Record
from waicplan.layout.seats.seat_map import SeatMap
from waicplan.layout.settings import Settings


class PlacedDevice(NamedTuple):
    id: str
    position_m: Point
    settings: Settings
    source: Source
    entry: str
    fixed: bool
    address: str | None


def at_seat(seat: Seat, z_m: float, offset_m: Point = (0.0, 0.0, 0.0)) -> Point:
    """Return the point `z_m` above the floor at a seat's centre, moved by `offset_m`."""
    aft_m, right_m, up_m = offset_m
    if not (aft_m or right_m or up_m or seat.floor_m):
        return seat.x_m, seat.y_m, z_m
    moved_m = seat.x_m + aft_m, seat.y_m + right_m, seat.floor_m + z_m + up_m
    x, y, z = (round(value, 9) + 0.0 for value in moved_m)
    return x, y, z


def at_seats(entry: Record, settings: Settings, seat_map: SeatMap, problems: Problems) -> list[PlacedDevice]:
    """Return a device for each seat that an entry selects."""
    entry.need("z")
    seats, pattern = seat_map.select(entry, problems), entry["id"]
    source, z_m, fixed = entry.source(), entry["z"], entry.get("fixed", False)
    offset_m = entry.get("offset", (0.0, 0.0, 0.0))
    ids = [
        pattern.replace("{seat}", seat.name).replace("{row}", str(seat.row)).replace("{letter}", seat.letter)
        for seat in seats
    ]
    if len(set(ids)) < len({seat.name for seat in seats}):
        message = f"several of these seats would get the same id from {quoted(pattern)}"
        raise refusal("duplicate-id", message, entry.source("id"), 'put {seat} in it, as in "vest-{seat}"')
    return [
        PlacedDevice(
            name, at_seat(seat, z_m, offset_m), settings, source, pattern, fixed, entry.get("address")
        )
        for name, seat in zip(ids, seats, strict=True)
    ]
