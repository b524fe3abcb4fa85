"""A layout's things, sorted by the panel that shows them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.geometry.cabin import Cabin
from waicplan.geometry.seats import Seat
from waicplan.geometry.volume import Volume
from waicplan.layout.model import KeepOut, positions_m
from waicplan.report.pictures.map.panels import Panel
from waicplan.verdict.margins import Margins

SYMBOL_PITCH_M = 0.17  # between the symbols of sensors that are above one another
_WIDEST_SPREAD_M = 0.45  # of those symbols, which is within one seat


class Shape(NamedTuple):
    """A space, a monument or a keep-out. The cabin itself has no id."""

    id: str
    volume: Volume


class PanelContents(NamedTuple):
    """What is drawn on one panel.

    `sensors` and `access_points` index the layout's. `sensors_m` and `access_points_m` are where their
    symbols are, with shape (devices, 3). `row_ends` has the two outermost seats of each row in the space.
    """

    panel: Panel
    spaces: list[Shape]
    monuments: list[Shape]
    keep_outs: list[Shape]
    seats: list[Seat]
    row_ends: list[tuple[Seat, Seat]]
    sensors: Ints = np.empty(0, np.intp)
    sensors_m: Floats = np.empty((0, 3))
    access_points: Ints = np.empty(0, np.intp)
    access_points_m: Floats = np.empty((0, 3))

    def with_access_points(self, points_m: Floats, spaces: Ints) -> "PanelContents":
        """Return the contents with those of these access points that the panel shows."""
        shown = np.flatnonzero(self.panel.shows(points_m, spaces))
        return self._replace(access_points=shown, access_points_m=points_m[shown])


def symbol_shifts_m(margins: Margins, kind_of: Ints) -> Floats:
    """Return how far aft of each sensor its symbol is in a view from above, with shape (sensors,).

    A belt and a vest at one seat would hide each other, so the kinds at one place stand side by side.
    """
    sensors_m, spaces = positions_m(margins.layout.sensors), margins.budgets[0].devices.space.tolist()
    places = [(space, *xy_m) for space, xy_m in zip(spaces, sensors_m[:, :2].round(3).tolist(), strict=False)]
    kinds_at: dict[tuple[float, ...], set[int]] = {}
    for place, kind in zip(places, kind_of.tolist(), strict=True):
        kinds_at.setdefault(place, set()).add(kind)

    shifts_m = np.zeros(len(places))
    for sensor, place in enumerate(places):
        kinds = sorted(kinds_at[place])
        if gaps := len(kinds) - 1:
            pitch_m = min(SYMBOL_PITCH_M, _WIDEST_SPREAD_M / gaps)
            shifts_m[sensor] = pitch_m * (kinds.index(kind_of[sensor]) - gaps / 2)
    return shifts_m


def with_devices(
    contents: PanelContents, margins: Margins, tightest: Ints, shifts_m: Floats
) -> PanelContents:
    """Return the contents with the panel's devices. Of sensors at one spot, the first in `tightest` stays."""
    panel, devices = contents.panel, margins.budgets[0].devices
    sensors = tightest[panel.shows(devices.position_m[tightest], devices.space[tightest])]
    symbols_m = devices.position_m[sensors]
    if not panel.is_side_view:
        symbols_m[:, 0] += shifts_m[sensors]
    _, firsts = np.unique(symbols_m[:, [0, panel.upward]].round(3), axis=0, return_index=True)

    points = slice(devices.first_access_point, None)
    contents = contents.with_access_points(devices.position_m[points], devices.space[points])
    return contents._replace(sensors=sensors[firsts], sensors_m=symbols_m[firsts])


def furnished(cabin: Cabin, keep_outs: Sequence[KeepOut], panels: Sequence[Panel]) -> list[PanelContents]:
    """Return each panel's spaces, monuments, keep-outs and seats, but no devices."""
    spaces = [Shape("", cabin.volume), *(Shape(each.id, each.volume) for each in cabin.compartments)]
    seats_m = np.array([(seat.x_m, seat.y_m, seat.floor_m + 0.01) for seat in cabin.seats]).reshape(-1, 3)
    seat_spaces = cabin.spaces.of(seats_m)
    row_ends = _row_ends(cabin.seats, seat_spaces)

    found = []
    for panel in panels:
        shown, monuments, kept_out = spaces, list(cabin.monuments), list(keep_outs)
        if panel.space is not None:
            shown = [spaces[panel.space]]
            monuments = [each for each in monuments if each.space == shown[0].volume]
            kept_out = [each for each in kept_out if _overlap(each.volume, shown[0].volume)]
        found.append(
            PanelContents(
                panel,
                _reaching(panel, shown),
                _reaching(panel, [Shape(each.id, each.volume) for each in monuments]),
                _reaching(panel, [Shape(each.id, each.volume) for each in kept_out]),
                [cabin.seats[number] for number in np.flatnonzero(panel.shows(seats_m, seat_spaces))],
                row_ends.get(panel.space, []),
            )
        )
    return found


def _row_ends(seats: Sequence[Seat], spaces: Ints) -> dict[int | None, list[tuple[Seat, Seat]]]:
    """Return the leftmost and the rightmost seat of each row, by space."""
    rows: dict[tuple[int, int], list[Seat]] = {}
    for seat, space in sorted(zip(seats, spaces.tolist(), strict=True), key=lambda pair: pair[0].y_m):
        rows.setdefault((space, seat.row), []).append(seat)
    ends: dict[int | None, list[tuple[Seat, Seat]]] = {}
    for (space, _), row in rows.items():
        ends.setdefault(space, []).append((row[0], row[-1]))
    return ends


def _overlap(one: Volume, other: Volume) -> bool:
    share_heights = one.low[2] < other.high[2] and one.high[2] > other.low[2]
    return share_heights and bool(one.outline.intersects(other.outline))


def _reaching(panel: Panel, shapes: list[Shape]) -> list[Shape]:
    left_m, right_m, _, _ = panel.limits_m
    return [each for each in shapes if each.volume.high[0] > left_m and each.volume.low[0] < right_m]
