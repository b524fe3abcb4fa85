"""A layout's things, sorted by the panel that shows them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.geometry.cabin import Cabin
from waicplan.geometry.seats import Seat
from waicplan.geometry.volume import Volume
from waicplan.layout.model import KeepOut
from waicplan.report.pictures.map.panels import Panel
from waicplan.verdict.margins import Margins


class Shape(NamedTuple):
    """The cabin itself has no id."""

    id: str
    volume: Volume


class Scene(NamedTuple):
    """What is on one panel. `sensors` and `access_points` are indices, each beside its position.

    Of the sensors at one place on the panel, only the tightest is there. The tightest of all come last.
    """

    panel: Panel
    spaces: list[Shape]
    monuments: list[Shape]
    keep_outs: list[Shape]
    seats: list[Seat]
    row_ends: list[tuple[Seat, Seat]]  # the leftmost and rightmost seat of each row in the whole space
    sensors: Ints
    sensors_m: Floats
    access_points: Ints
    access_points_m: Floats


def scenes(margins: Margins, panels: list[Panel]) -> list[Scene]:
    layout, devices, tightest = margins.layout, margins.budgets[0].devices, margins.tightest()
    first, found = devices.first_access_point, []
    for scene in bare_scenes(layout.cabin, layout.planning.keep_outs, panels):
        shown = scene.panel.shows(devices.position_m, devices.space)
        sensors, points = tightest[shown[tightest]], np.flatnonzero(shown[first:])
        places_m = devices.position_m[sensors][:, [0, scene.panel.upward]].round(3)
        sensors = sensors[np.sort(np.unique(places_m, axis=0, return_index=True)[1])][::-1]
        found.append(
            scene._replace(
                sensors=sensors,
                sensors_m=devices.position_m[sensors],
                access_points=points,
                access_points_m=devices.position_m[first + points],
            )
        )
    return found


def bare_scenes(cabin: Cabin, keep_outs: Sequence[KeepOut], panels: list[Panel]) -> list[Scene]:
    """Return the scenes with no devices in them."""
    spaces = [Shape("", cabin.volume), *(Shape(each.id, each.volume) for each in cabin.compartments)]
    seats_m = np.array([(seat.x_m, seat.y_m, seat.floor_m + 0.01) for seat in cabin.seats]).reshape(-1, 3)
    seat_spaces, nobody, nowhere_m = cabin.spaces.of(seats_m), np.empty(0, np.intp), np.empty((0, 3))

    rows: dict[tuple[int, int], list[Seat]] = {}
    for number in seats_m[:, 1].argsort(kind="stable"):
        rows.setdefault((int(seat_spaces[number]), cabin.seats[number].row), []).append(cabin.seats[number])
    row_ends: dict[int | None, list[tuple[Seat, Seat]]] = {}
    for (space, _), seats in rows.items():
        row_ends.setdefault(space, []).append((seats[0], seats[-1]))

    def scene(panel: Panel) -> Scene:
        room = None if panel.space is None else spaces[panel.space].volume
        monuments = [Shape(m.id, m.volume) for m in cabin.monuments if room in (None, m.space)]
        kept_out = [Shape(k.id, k.volume) for k in keep_outs if _meets(k.volume, room)]
        return Scene(
            panel,
            _reaching(panel, spaces if panel.space is None else [spaces[panel.space]]),
            _reaching(panel, monuments),
            _reaching(panel, kept_out),
            [cabin.seats[n] for n in np.flatnonzero(panel.shows(seats_m, seat_spaces))],
            row_ends.get(panel.space, []),
            nobody,
            nowhere_m,
            nobody,
            nowhere_m,
        )

    return list(map(scene, panels))


def _meets(volume: Volume, room: Volume | None) -> bool:
    if room is None:
        return True
    level = volume.low[2] < room.high[2] and volume.high[2] > room.low[2]
    return level and bool(volume.outline.intersects(room.outline))


def _reaching(panel: Panel, shapes: list[Shape]) -> list[Shape]:
    left_m, right_m, _, _ = panel.limits_m
    return [each for each in shapes if each.volume.high[0] > left_m and each.volume.low[0] < right_m]
