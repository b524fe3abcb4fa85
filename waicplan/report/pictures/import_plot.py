"""What `import` read, in colour, over the lines of the drawing that it was read from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from waicplan.base.arrays import Floats
from waicplan.base.findings import Source
from waicplan.base.wording import counted
from waicplan.geometry.cabin import Cabin, Monument
from waicplan.geometry.seats import SEAT_WIDTH_M, footprints
from waicplan.geometry.volume import Volume
from waicplan.importing.draft import Draft
from waicplan.importing.imported import Backdrop, Device, Imported
from waicplan.report.pictures.figure import BLUE, GREEN, ORANGE
from waicplan.report.pictures.map import painting
from waicplan.report.pictures.map.colouring import YELLOW
from waicplan.report.pictures.map.lettering import INK, short
from waicplan.report.pictures.map.page import Entry, Foot, Page, title_words
from waicplan.report.pictures.map.panels import Panel, panels, whole_panel
from waicplan.report.pictures.map.scene import Scene, Shape, bare_scenes

_BORDER_M = 0.4  # of the drawing, round the cabin
_FARTHEST_M = 30.0  # from the cabin: the view of the whole drawing ends there
_ANY_HEIGHT_M = 2.0  # for the views from above, where the cabin's height is not known

_DRAWN: dict[str, Any] = {"color": INK, "linewidth": 0.45}
_WALL: dict[str, Any] = {"facecolor": "none", "edgecolor": (BLUE, 0.45), "linewidth": 4}
_MONUMENT: dict[str, Any] = {"facecolor": (ORANGE, 0.4), "edgecolor": (ORANGE, 0.8), "linewidth": 2}
_SEAT: dict[str, Any] = {"facecolor": (GREEN, 0.3), "edgecolor": "white", "linewidth": 1}
_SENSOR: dict[str, Any] = painting.SENSOR | {"marker": "o", "color": (BLUE, 0.8), "markersize": 6}
_ACCESS_POINT: dict[str, Any] = painting.ACCESS_POINT | {"color": YELLOW, "markersize": 9}
_UNREAD: dict[str, Any] = painting.FAILING | {"markersize": 12}


class ImportPlot:
    """The cabin from above, and from the side if its height is known. A larger drawing is shown whole too."""

    def __init__(self, cabin: Imported, drafted: Draft) -> None:
        self._cabin, self._drafted = cabin, drafted
        self._backdrop = cabin.render() if cabin.render else Backdrop([])
        unread_m = [(*place_m, np.nan) for each in cabin.unread_monuments for place_m in each.places_m]
        self._marks = [
            ("Sensor", _positions_m(cabin.sensors), _SENSOR),
            ("Access point", _positions_m(cabin.access_points), _ACCESS_POINT),
            ("Not read", np.array(unread_m).reshape(-1, 3), _UNREAD),
        ]
        self._seats = tuple(seat._replace(width_m=seat.width_m or SEAT_WIDTH_M) for seat in drafted.seats)
        self._z_m = 0.0, cabin.height_m or _ANY_HEIGHT_M
        self._monuments = [
            Shape(name, Volume.over(each.outline, each.z_m or self._z_m))
            for each, name in zip(cabin.monuments, drafted.monument_ids, strict=True)
        ]
        self._notes = ["Nose at left."]

    def draw(self, figure: Figure) -> None:
        cabin = self._cabin
        names = list(map(short, self._drafted.device_ids))
        title = list(title_words(cabin.origin, f"Read: {self._drafted.account['Read'][0]}."))
        page = Page(title, self._scenes(), names)
        page.paint(figure, self._foot(page), self._in_panel, self._on_page)

    def _scenes(self) -> list[Scene]:
        """Sensors stand among the scenes' access points, so that they are named too if there is room."""
        cabin, z_m = self._cabin, self._z_m
        hull, nowhere = Volume.over(cabin.outline, z_m), Source("")
        frame = cabin.outline.envelope.buffer(_BORDER_M, join_style="mitre")
        views = panels(Cabin(Volume.over(frame, z_m), (), (), nowhere))
        views = [each for each in views if each.space is not None or cabin.height_m]
        monuments = tuple(Monument(name, volume, 0, nowhere, hull) for name, volume in self._monuments)
        devices_m = np.nan_to_num(_positions_m([*cabin.sensors, *cabin.access_points]))
        found = []
        for scene in bare_scenes(Cabin(hull, self._seats, monuments, nowhere), (), views):
            shown = np.flatnonzero(_within(scene.panel, devices_m) & scene.panel.owns(devices_m[:, 0]))
            found.append(scene._replace(access_points=shown, access_points_m=devices_m[shown]))
        if whole := self._whole_drawing(frame):
            found += bare_scenes(Cabin(hull, (), (), nowhere), (), [whole])
        return found

    def _whole_drawing(self, frame: shapely.Polygon) -> Panel | None:
        """Return a view of all that there is, unless the other views show it."""
        near_m = shapely.get_coordinates(frame)
        places_m = np.vstack([near_m, *self._backdrop.lines_m, *(marks[1][:, :2] for marks in self._marks)])
        low_m, high_m = places_m.min(axis=0), places_m.max(axis=0)
        beyond_m = max(*(near_m.min(axis=0) - low_m), *(high_m - near_m.max(axis=0)))
        if beyond_m <= 0:
            return None
        if beyond_m > _FARTHEST_M:
            self._notes.append(f"What lies over {_FARTHEST_M:g} m from the cabin is not shown.")
        x0, y0 = np.maximum(low_m, near_m.min(axis=0) - _FARTHEST_M).tolist()
        x1, y1 = np.minimum(high_m, near_m.max(axis=0) + _FARTHEST_M).tolist()
        return whole_panel("The cabin, and all round it", (x0, x1), (y0, y1))

    def _in_panel(self, axes: Axes, scene: Scene) -> None:
        panel = scene.panel
        seats = footprints(self._seats) if self._seats and panel.space is not None else []
        for outlines, style in (
            ([shapely.get_coordinates(each) for each in seats], _SEAT),
            ([painting.corners_m(each, panel) for each in self._monuments], _MONUMENT),
            ([painting.corners_m(each, panel) for each in scene.spaces], _WALL),
        ):
            axes.add_collection(PolyCollection(outlines, zorder=1, **style))
        if panel.space is not None:
            left_m, right_m, _, _ = panel.limits_m
            lines_m = self._backdrop.lines_m
            near_m = [each for each in lines_m if each[:, 0].max() > left_m and each[:, 0].min() < right_m]
            axes.add_collection(LineCollection(near_m, zorder=2, **_DRAWN))

    def _on_page(self, page: Axes, scene: Scene) -> None:
        for _, marks_m, style in self._marks:
            places_pt = scene.panel.places_pt(marks_m[_within(scene.panel, marks_m)])
            page.plot(*places_pt.T, zorder=5, **style)

    def _foot(self, page: Page) -> Foot:
        cabin, notes = self._cabin, list(self._notes)
        key = [Entry("Outline", _WALL)]
        if cabin.monuments:
            key.append(Entry("Monument", _MONUMENT))
        if self._drafted.seats:
            key.append(Entry("Seat", _SEAT))
        key += (Entry(label, marker=style) for label, marks_m, style in self._marks if len(marks_m))
        if cabin.render:
            key.append(Entry("The drawing", marker=_DRAWN | {"marker": "_", "markersize": 14}))
            notes.append("The drawing has all layers, but no text. A line with no colour on it was not read.")
        if not self._backdrop.is_whole:
            notes.append("Some of the drawing is missing here, as it is too large or damaged.")
        if unplaced := sum(not each.places_m for each in cabin.unread_monuments):
            notes.append(f"Not marked, as the place is not known: {counted(unplaced, 'unread monument')}.")
        return Foot([key], notes + page.unnamed_notes())


def _positions_m(devices: Sequence[Device]) -> Floats:
    """Return rows of [x, y, z]. A height that is not known is not a number."""
    return np.array([(*device.place_m, device.z_m) for device in devices], dtype=float).reshape(-1, 3)


def _within(panel: Panel, points_m: Floats) -> Any:
    left_m, right_m, bottom_m, top_m = panel.limits_m
    x_m, upward_m = points_m[:, 0], points_m[:, panel.upward]
    return (x_m >= left_m) & (x_m <= right_m) & (upward_m >= bottom_m) & (upward_m <= top_m)
