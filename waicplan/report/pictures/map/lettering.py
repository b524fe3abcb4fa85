"""Where each label of a panel goes, so that none covers another. Places count from the panel's corner."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from waicplan.base.wording import printable
from waicplan.geometry.seats import SEAT_DEPTH_M, Seat
from waicplan.report.pictures.figure import GREY
from waicplan.report.pictures.fonts import width_pt
from waicplan.report.pictures.map.callouts import Lanes, call_out
from waicplan.report.pictures.map.contents import PanelContents, Shape
from waicplan.report.pictures.map.labels import LINE_PT, SIZE_PT, SMALL_PT, Label, Place, short, wrapped
from waicplan.report.pictures.map.panels import Panel
from waicplan.report.pictures.map.style import INK, PURPLE, RED

_NARROWEST_PT = 190.0  # a short compartment still gets this much room for its names
_NAME_LINE_PT, _SMALLEST_PT, _TITLE_PT = 7.6, 5.0, 9.0
_LONGEST_TITLE = 44
_MOST_NAME_LINES = 3
_MOST_FAILING = 8  # named on one panel
_CLEAR_PT = 4.0  # round the middle of a device
_SAME_FILE_M, _SAME_BLOCK_M = 0.15, 2.5  # a seat within these of the one ahead needs no letter of its own


class DeviceLabels(NamedTuple):
    """What to write for each access point, and for each failing sensor by its index, most wanted first."""

    access_points: Sequence[str]
    failing: Mapping[int, str] = {}


def lettering_width_pt(panel: Panel) -> float:
    """Return the width that a panel and its labels take on the sheet."""
    title, subtitle = _titles(panel)
    return max(panel.size_pt[0], _NARROWEST_PT, title.width_pt, subtitle.width_pt)


class Lettering:
    """The `labels` of one panel, and the height that they take above and below it.

    A `terse` lettering names a monument or a keep-out only if the name fits inside it.

    `named_sensors` counts the failing sensors that are named, and `left_out` the other names with no room.
    """

    def __init__(self, contents: PanelContents, names: DeviceLabels, terse: bool) -> None:
        self._contents, self._panel = contents, contents.panel
        self._width_pt, self._height_pt = self._panel.size_pt
        devices_pt = self._panel.offsets_pt(np.concatenate([contents.sensors_m, contents.access_points_m]))
        self._devices = shapely.STRtree(np.asarray(shapely.points(devices_pt)))
        self._written: list[shapely.Polygon] = []
        self.labels: list[Label] = []
        self.above_pt = self.below_pt = 0.0
        self.named_sensors = self.left_out = 0

        if self._panel.is_side_view:
            devices = []
            shapes = self._name_shapes([each for each in contents.spaces if each.id], INK)
        else:
            self._number_rows()
            self._letter_seats()
            devices = [*self._failing_sensors(names.failing), *self._access_points(names.access_points)]
            shapes = self._name_shapes(contents.monuments, INK)
            shapes += self._name_shapes(contents.keep_outs, PURPLE)
        self._add_scales()
        self._call_out(devices if terse else devices + shapes)
        self._add_title()

    def _add_title(self) -> None:
        """Put the title over everything else, with the subtitle after it if there is room, or else below."""
        title, subtitle = _titles(self._panel)
        if not title.text:
            return
        subtitle_left_pt = title.width_pt + 8
        is_one_line = subtitle_left_pt + subtitle.width_pt <= lettering_width_pt(self._panel)
        if subtitle.text and not is_one_line:
            self.above_pt += LINE_PT
            self.labels.append(subtitle._replace(place=(0, 4 - self.above_pt)))
        self.above_pt += LINE_PT + 2
        y_pt = 5 - self.above_pt
        self.labels.append(title._replace(place=(0, y_pt)))
        if subtitle.text and is_one_line:
            self.labels.append(subtitle._replace(place=(subtitle_left_pt, y_pt + 0.7)))

    def _add_scales(self) -> None:
        panel, axis = self._panel, "xyz"[self._panel.upward]
        for x_m in _ticks_m(panel.stretch_m, panel.pt_per_m, 45):
            x_pt, y_pt = float(panel.offsets_pt((x_m, 0, 0))[0]), self._height_pt + self.below_pt
            tick = ((x_pt, self._height_pt - 3), (x_pt, self._height_pt))
            self.labels.append(Label(f"{x_m:zg} m", (x_pt, y_pt + 6), SMALL_PT, GREY, leader=tick))
        self.below_pt += LINE_PT
        for up_m in _ticks_m(panel.across_m, panel.pt_per_m, 20):
            y_pt = float(panel.offsets_pt((0, up_m, up_m))[1])
            self.labels.append(Label(f"{up_m:zg}", (-3, y_pt), SMALL_PT, GREY, "right"))
        self.labels.append(Label(f"{axis} (m)", (-23, self._height_pt / 2), SMALL_PT, GREY, upright=True))

    def _number_rows(self) -> None:
        """Number the rows along the top edge, and along the bottom too if a row's two ends are staggered."""
        owns = self._panel.owns
        rows = [(bottom, top) for bottom, top in self._contents.row_ends if owns(bottom.x_m) or owns(top.x_m)]
        if rows:
            self.labels += self._row_numbers([top for _, top in rows], -3)
            self.above_pt = LINE_PT - 2
        if any(abs(bottom.x_m - top.x_m) > SEAT_DEPTH_M / 2 for bottom, top in rows):
            self.labels += self._row_numbers([bottom for bottom, _ in rows], self._height_pt + 5)
            self.below_pt = LINE_PT - 1

    def _row_numbers(self, seats: list[Seat], y_pt: float) -> Iterator[Label]:
        """Yield the number of each seat's row, but skip one that would touch the number before it."""
        yield Label("row", (-6, y_pt), SMALL_PT, GREY, "right")
        free_from_pt = -math.inf
        for seat in sorted(seats, key=lambda seat: seat.x_m):
            x_pt = float(self._panel.offsets_pt((seat.x_m, 0, 0))[0])
            number = Label(str(seat.row), (x_pt, y_pt), SMALL_PT)
            half_pt = number.width_pt / 2 + 1.5
            if x_pt - half_pt >= free_from_pt and self._panel.owns(seat.x_m):
                yield number
                free_from_pt = x_pt + half_pt

    def _letter_seats(self) -> None:
        lettered_rows = _rows_to_letter(self._contents.seats)
        for seat in self._contents.seats:
            size_pt = min(SIZE_PT, 0.8 * seat.width_m * self._panel.pt_per_m)
            if seat.row not in lettered_rows or size_pt < _SMALLEST_PT:
                continue
            x_pt, y_pt = self._panel.offsets_pt((seat.x_m - SEAT_DEPTH_M / 2, seat.y_m, 0)).tolist()
            self._written.append(shapely.box(x_pt - size_pt, y_pt - size_pt / 2, x_pt, y_pt + size_pt / 2))
            letter = printable(seat.letter)
            self.labels.append(Label(letter, (x_pt - 1, y_pt), size_pt, align="right", backing=None))

    def _name_shapes(self, shapes: list[Shape], colour: str) -> list[Label]:
        """Write each name inside its shape if it fits. Return the others, each at its shape's nearer edge."""
        outside = []
        for shape in shapes:
            if not self._panel.owns((shape.volume.low[0] + shape.volume.high[0]) / 2):
                continue
            name = Label(short(shape.id), (0, 0), SMALL_PT, colour)
            outline = self._outline_pt(shape)
            if outline.is_empty or self._write_inside(name._replace(backing=None), outline):
                continue
            middle = outline.point_on_surface()
            _, top_pt, _, bottom_pt = (outline & shapely.box(middle.x - 0.1, 0, middle.x + 0.1, 1e6)).bounds
            if middle.y > self._height_pt / 2:
                y_pt = max(bottom_pt - 2, middle.y)
            else:
                y_pt = min(top_pt + 2, middle.y)
            outside.append(name._replace(place=(middle.x, y_pt)))
        return outside

    def _outline_pt(self, shape: Shape) -> BaseGeometry:
        volume = shape.volume
        outline: BaseGeometry
        if self._panel.is_side_view:
            outline = shapely.box(*self._panel.offsets_pt(np.array([volume.low, volume.high])).ravel())
        else:
            outline = shapely.transform(volume.outline, self._panel.offsets_pt)
        return shapely.clip_by_rect(outline, 0, 0, self._width_pt, self._height_pt)

    def _write_inside(self, name: Label, outline: BaseGeometry) -> bool:
        """Try nine places in the outline, level and then upright. Return whether the name was written."""
        left, top, right, bottom = outline.bounds
        parts = re.split(r"(?<=[-_ /])", name.text)
        for upright, length_pt in ((False, right - left), (True, bottom - top)):
            lines = wrapped(parts, length_pt - 2, SMALL_PT)
            if len(lines) > _MOST_NAME_LINES:
                continue
            half_x = max(width_pt(line, SMALL_PT) for line in lines) / 2
            half_y = _NAME_LINE_PT * len(lines) / 2
            if upright:
                half_x, half_y = half_y, half_x
            ys = top + half_y + 1, bottom - half_y - 1, (top + bottom) / 2
            xs = (left + right) / 2, left + half_x + 1, right - half_x - 1
            for y, x in product(ys, xs):
                box = shapely.box(x - half_x, y - half_y, x + half_x, y + half_y)
                if outline.contains(box) and self._is_free(box):
                    self._written.append(box)
                    self.labels.append(name._replace(text="\n".join(lines), place=(x, y), upright=upright))
                    return True
        return False

    def _is_free(self, box: shapely.Polygon) -> bool:
        covers_a_device = len(self._devices.query(box.buffer(_CLEAR_PT))) > 0
        return not covers_a_device and not shapely.intersects(box, self._written).any()

    def _failing_sensors(self, names: Mapping[int, str]) -> list[Label]:
        places_pt = self._panel.offsets_pt(self._contents.sensors_m).tolist()
        place_of = dict(zip(self._contents.sensors.tolist(), places_pt, strict=True))
        wanted = [sensor for sensor in names if sensor in place_of][:_MOST_FAILING]
        return [Label(names[sensor], tuple(place_of[sensor]), colour=RED, bold=True) for sensor in wanted]

    def _access_points(self, names: Sequence[str]) -> Iterator[Label]:
        places_pt = self._panel.offsets_pt(self._contents.access_points_m).tolist()
        for point, (x_pt, y_pt) in zip(self._contents.access_points, places_pt, strict=True):
            yield Label(names[point], (x_pt, y_pt), bold=True)

    def _call_out(self, names: list[Label]) -> None:
        """Move each name to a lane above or below the panel."""
        width_pt = lettering_width_pt(self._panel)
        upper, above_pt = call_out(
            [name for name in names if self._goes_above(name)],
            Lanes(width_pt, -self.above_pt, outward=-1),
        )
        lower, below_pt = call_out(
            [name for name in names if not self._goes_above(name)],
            Lanes(width_pt, self._height_pt + self.below_pt, outward=1),
        )
        self.labels += upper + lower
        self.above_pt += above_pt
        self.below_pt += below_pt
        self.named_sensors = sum(name.colour == RED for name in upper + lower)
        others_named = len(upper + lower) - self.named_sensors
        self.left_out = sum(name.colour != RED for name in names) - others_named

    def _goes_above(self, name: Label) -> bool:
        """Return whether the top edge is nearer. On the centre line, only failing sensors are named below."""
        below_middle_pt = name.place[1] - self._height_pt / 2
        if abs(below_middle_pt) <= 1:
            return name.colour != RED
        return below_middle_pt < 0


def _titles(panel: Panel) -> tuple[Label, Label]:
    """Return the panel's title and its subtitle, not yet placed."""
    return (
        Label(short(panel.title, _LONGEST_TITLE), (0, 0), _TITLE_PT, GREY, "left", bold=True),
        Label(panel.subtitle, (0, 0), SMALL_PT, GREY, "left"),
    )


def _rows_to_letter(seats: list[Seat]) -> set[int]:
    """Return the rows in which some letter is new, follows a long gap, or has moved across the cabin."""
    files: dict[str, Place] = {}  # by letter: the x that its file has got to, and the y where it was lettered
    rows = set()
    for seat in sorted(seats, key=lambda seat: seat.x_m):
        x_m, y_m = files.get(seat.letter, (-math.inf, 0.0))
        if seat.x_m - x_m > _SAME_BLOCK_M or abs(seat.y_m - y_m) > _SAME_FILE_M:
            rows.add(seat.row)
        if seat.row in rows:
            y_m = seat.y_m
        files[seat.letter] = seat.x_m, y_m
    return rows


def _ticks_m(span_m: tuple[float, float], pt_per_m: float, apart_pt: float) -> list[float]:
    """Return round numbers within the span, at least `apart_pt` from each other on the sheet.

    >>> _ticks_m((3.6, 11), 30, 45)
    [4.0, 6.0, 8.0, 10.0]
    """
    step_m = next((step for step in (0.5, 1.0, 2.0, 5.0, 10.0, 20.0) if step * pt_per_m >= apart_pt), 50.0)
    first, last = math.ceil(span_m[0] / step_m - 1e-9), math.floor(span_m[1] / step_m + 1e-9)
    return [number * step_m for number in range(first, last + 1)]
