"""Where each word on a panel goes, so that none covers another. Places count from the panel's corner."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from waicplan.base.arrays import Floats
from waicplan.base.wording import printable
from waicplan.geometry.seats import SEAT_DEPTH_M, Seat
from waicplan.report.pictures.figure import GREY
from waicplan.report.pictures.fonts import width_pt
from waicplan.report.pictures.map.scene import Scene, Shape

INK, KEEP_OUT, MONUMENT_GREY = "#1B1B1B", "#6A2C91", "#DBDBD6"
SIZE_PT, LINE_PT = 8.0, 11.0
_NARROWEST_PT = 190.0  # a short compartment still gets this much room for its names

_NAME_PT, _NAME_LINE_PT, _SMALLEST_PT = 7.0, 7.6, 5.0
_TITLE_PT = 9.0
_LONGEST_ID = 32
_MOST_LANES = 3
_MOST_LEAN = 0.12  # of a leader within the panel: enough to part two from one station
_CLEAR_PT = 4.0  # round the middle of a device
_SAME_FILE_M, _SAME_BLOCK_M = 0.15, 2.5  # a seat within these of the one ahead needs no letter of its own

_Place = tuple[float, float]


class Word(NamedTuple):
    """`align` says which end of it is at `place`, at half its height.

    A `leader` runs to what it names, and a `backing` colour hides the leaders of others.
    """

    text: str
    place: _Place
    size_pt: float = SIZE_PT
    colour: str = INK
    align: str = "center"
    bold: bool = False
    upright: bool = False
    leader: tuple[_Place, ...] = ()
    backing: str | None = "white"


class Lettering:
    """The words of one panel, and the room that they take round it. `unnamed` counts those with no room."""

    def __init__(self, scene: Scene, access_point_names: Sequence[str]) -> None:
        self._scene, self._panel = scene, scene.panel
        self._width_pt, self._height_pt = self._panel.size_pt
        title = short(self._panel.title, 44)
        self.room_pt = max(self._width_pt, _NARROWEST_PT, width_pt(title, _TITLE_PT, bold=True))
        self.words: list[Word] = []
        self.above_pt = self.below_pt = 0.0
        self.unnamed = 0
        devices = self._panel.offsets_pt(np.concatenate([scene.sensors_m, scene.access_points_m]))
        self._devices = shapely.STRtree(np.asarray(shapely.points(devices)))
        self._written: list[shapely.Polygon] = []
        if self._panel.space is None:
            calls = list(self._names([each for each in scene.spaces if each.id], INK))
        else:
            self._row_numbers()
            self.words += self._seat_letters()
            calls = [
                *self._names(scene.monuments, INK, MONUMENT_GREY),
                *self._names(scene.keep_outs, KEEP_OUT),
            ]
        self._scales()
        kinds, half_pt = (list(self._access_points(access_point_names)), calls), self._height_pt / 2 + 1
        upper = [[word for word in kind if word.place[1] <= half_pt] for kind in kinds]
        lower = [[word for word in kind if word.place[1] > half_pt] for kind in kinds]
        self.above_pt = self._call_out(upper, self.above_pt, above=True)
        self.below_pt = self._call_out(lower, self.below_pt, above=False)
        if title:
            self.above_pt += LINE_PT + 2
            self.words.append(Word(title, (0, 5 - self.above_pt), _TITLE_PT, GREY, "left", True))

    def _scales(self) -> None:
        panel, upward = self._panel, "xyz"[self._panel.upward]
        for x_m in _ticks(panel.stretch_m, panel.pt_per_m, 45):
            x_pt, y_pt = float(panel.offsets_pt((x_m, 0, 0))[0]), self._height_pt + self.below_pt
            tick = ((x_pt, self._height_pt - 3), (x_pt, self._height_pt))
            self.words.append(Word(f"{x_m:zg} m", (x_pt, y_pt + 6), _NAME_PT, GREY, leader=tick))
        self.below_pt += LINE_PT
        for up_m in _ticks(panel.across_m, panel.pt_per_m, 20):
            y_pt = float(panel.offsets_pt((0, up_m, up_m))[1])
            self.words.append(Word(f"{up_m:zg}", (-3, y_pt), _NAME_PT, GREY, "right"))
        self.words.append(Word(f"{upward} (m)", (-23, self._height_pt / 2), _NAME_PT, GREY, upright=True))

    def _row_numbers(self) -> None:
        """By each row's top seat; and by its bottom seat too, if some row's two ends are far from level."""
        rows = [ends for ends in self._scene.row_ends if any(self._panel.owns(seat.x_m) for seat in ends)]
        if rows:
            self.words += self._numbers([top for _, top in rows], -3)
            self.above_pt = LINE_PT - 2
        if any(abs(bottom.x_m - top.x_m) > SEAT_DEPTH_M / 2 for bottom, top in rows):
            self.words += self._numbers([bottom for bottom, _ in rows], self._height_pt + 5)
            self.below_pt = LINE_PT - 1

    def _numbers(self, seats: list[Seat], y_pt: float) -> Iterator[Word]:
        """Where rows are too close, only some."""
        yield Word("row", (-6, y_pt), _NAME_PT, GREY, "right")
        free_pt = -math.inf
        for seat in sorted(seats, key=lambda seat: seat.x_m):
            x_pt = float(self._panel.offsets_pt((seat.x_m, 0, 0))[0])
            half_pt = width_pt(str(seat.row), SIZE_PT) / 2 + 1.5
            if x_pt - half_pt >= free_pt and self._panel.owns(seat.x_m):
                yield Word(str(seat.row), (x_pt, y_pt))
                free_pt = x_pt + half_pt

    def _seat_letters(self) -> Iterator[Word]:
        """Ahead of each row in which some letter is new, or has moved across the cabin."""
        seats = sorted(self._scene.seats, key=lambda seat: seat.x_m)
        files: dict[str, _Place] = {}  # by letter: the x that its file has got to, and the y where it began
        lettered = set()
        for seat in seats:
            x_m, y_m = files.get(seat.letter, (-math.inf, 0.0))
            if seat.x_m - x_m > _SAME_BLOCK_M or abs(seat.y_m - y_m) > _SAME_FILE_M:
                lettered.add(seat.row)
            files[seat.letter] = seat.x_m, seat.y_m if seat.row in lettered else y_m
        for seat in seats:
            size_pt = min(SIZE_PT, 0.9 * seat.width_m * self._panel.pt_per_m)
            if seat.row in lettered and size_pt >= _SMALLEST_PT:
                x_pt, y_pt = self._panel.offsets_pt((seat.x_m - SEAT_DEPTH_M / 2, seat.y_m, 0)).tolist()
                self._written.append(
                    shapely.box(x_pt - size_pt, y_pt - size_pt / 2, x_pt, y_pt + size_pt / 2)
                )
                yield Word(
                    printable(seat.letter),
                    (x_pt - 1.5, y_pt),
                    size_pt,
                    align="right",
                    bold=True,
                    backing=None,
                )

    def _names(self, shapes: list[Shape], colour: str, backing: str | None = None) -> Iterator[Word]:
        """Writes each name in its shape if it fits, and yields the others, each at its shape."""
        for name, volume in shapes:
            if not self._panel.owns((volume.low[0] + volume.high[0]) / 2):
                continue
            outline: BaseGeometry
            if self._panel.space is None:
                outline = shapely.box(*self._panel.offsets_pt(np.array([volume.low, volume.high])).ravel())
            else:
                outline = shapely.transform(volume.outline, self._panel.offsets_pt)
            outline = shapely.clip_by_rect(outline, 0, 0, self._width_pt, self._height_pt)
            if outline.is_empty or self._inscribe(short(name), outline, colour, backing):
                continue
            middle = outline.point_on_surface()
            _, top_pt, _, bottom_pt = (outline & shapely.box(middle.x - 0.1, 0, middle.x + 0.1, 1e6)).bounds
            y_pt = (
                max(bottom_pt - 2, middle.y) if middle.y > self._height_pt / 2 else min(top_pt + 2, middle.y)
            )
            yield Word(short(name), (middle.x, y_pt), _NAME_PT, colour)

    def _inscribe(self, name: str, outline: BaseGeometry, colour: str, backing: str | None) -> bool:
        left, top, right, bottom = outline.bounds
        for upright in (False, True):
            lines = _wrapped(name, (bottom - top if upright else right - left) - 2)
            size = max(width_pt(line, _NAME_PT) for line in lines), _NAME_LINE_PT * len(lines)
            half_x, half_y = (side / 2 for side in (size[::-1] if upright else size))
            for y in (top + half_y + 1, bottom - half_y - 1, (top + bottom) / 2):
                for x in ((left + right) / 2, left + half_x + 1, right - half_x - 1):
                    box = shapely.box(x - half_x, y - half_y, x + half_x, y + half_y)
                    if len(lines) <= 3 and outline.contains(box) and self._is_free(box):
                        self._written.append(box)
                        self.words.append(
                            Word("\n".join(lines), (x, y), _NAME_PT, colour, upright=upright, backing=backing)
                        )
                        return True
        return False

    def _is_free(self, box: shapely.Polygon) -> bool:
        taken = (
            len(self._devices.query(box.buffer(_CLEAR_PT))) or shapely.intersects(box, self._written).any()
        )
        return not taken

    def _access_points(self, names: Sequence[str]) -> Iterator[Word]:
        if self._panel.space is not None:
            for index, at_m in zip(self._scene.access_points, self._scene.access_points_m, strict=True):
                x_pt, y_pt = self._panel.offsets_pt(at_m).tolist()
                yield Word(names[index], (x_pt, y_pt), bold=True)

    def _call_out(self, kinds: list[list[Word]], taken_pt: float, above: bool) -> float:
        """Moves words into lanes beside the panel, and gives the room then taken. The last kind gives way."""
        words, lanes = [word for kind in kinds for word in kind], None
        words.sort(key=lambda word: word.place)
        for count in range(1, _MOST_LANES + 1):
            if all(_widths_pt(words[lane::count]).sum() <= self.room_pt for lane in range(count)):
                lanes = [words[lane::count] for lane in range(count)]
                break
        if lanes is None:
            self.unnamed += len(kinds[-1])
            return self._call_out(kinds[:-1], taken_pt, above)
        if not words:
            return taken_pt
        edge_pt, sign = (0.0, -1) if above else (self._height_pt, 1)
        for number, lane in enumerate(lanes):
            y_pt = edge_pt + sign * (taken_pt + 11 + LINE_PT * number)
            for word, x_pt in zip(lane, _spread(lane, self.room_pt).tolist(), strict=True):
                (from_x_pt, from_y_pt), bend_pt = word.place, edge_pt + sign * taken_pt
                lean_pt = _MOST_LEAN * abs(bend_pt - from_y_pt)
                bend = min(max(x_pt, from_x_pt - lean_pt), from_x_pt + lean_pt), bend_pt
                leader = (word.place, bend, (x_pt, y_pt - sign * 5))
                self.words.append(word._replace(place=(x_pt, y_pt), leader=leader))
        return taken_pt + 5 + LINE_PT * len(lanes)


def short(text: str, most: int = _LONGEST_ID) -> str:
    """Long ids tend to differ at their ends, so the middle goes."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}\N{HORIZONTAL ELLIPSIS}{text[1 - most // 2 :]}"


def wrapped(parts: Sequence[str], room_pt: float, size_pt: float) -> list[str]:
    """The parts joined into as few lines as fit."""
    lines = [""]
    for part in parts:
        if lines[-1] and width_pt((lines[-1] + part).rstrip(), size_pt) > room_pt:
            lines.append("")
        lines[-1] += part
    return [line.rstrip() for line in lines]


def _wrapped(name: str, room_pt: float) -> list[str]:
    return wrapped(re.split(r"(?<=[-_ /])", name), room_pt, _NAME_PT)


def _widths_pt(words: list[Word]) -> Floats:
    return np.array([width_pt(word.text, word.size_pt, word.bold) + 7 for word in words])


def _spread(words: list[Word], room_pt: float) -> Floats:
    """Middles near the words' own, in order and apart: the mean of pushing them all right and all left."""
    widths_pt = _widths_pt(words)
    packed_pt = widths_pt.cumsum() - widths_pt / 2
    slack_pt = np.clip([word.place[0] for word in words] - packed_pt, 0, room_pt - widths_pt.sum())
    pushed_pt = np.maximum.accumulate(slack_pt) + np.minimum.accumulate(slack_pt[::-1])[::-1]
    return np.asarray(packed_pt + pushed_pt / 2)


def _ticks(span_m: tuple[float, float], pt_per_m: float, apart_pt: float) -> list[float]:
    """
    >>> _ticks((3.6, 11), 30, 45)
    [4.0, 6.0, 8.0, 10.0]
    """
    step_m = next((step for step in (0.5, 1.0, 2.0, 5.0, 10.0, 20.0) if step * pt_per_m >= apart_pt), 50.0)
    first, last = math.ceil(span_m[0] / step_m - 1e-9), math.floor(span_m[1] / step_m + 1e-9)
    return [number * step_m for number in range(first, last + 1)]
