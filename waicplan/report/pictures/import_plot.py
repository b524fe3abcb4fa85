"""What `import` read, in colour, over the lines of the drawing that it was read from."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from waicplan.base.arrays import Bools, Floats
from waicplan.base.findings import Source
from waicplan.base.wording import counted
from waicplan.geometry.cabin import Cabin, Monument
from waicplan.geometry.seats import SEAT_WIDTH_M, footprints
from waicplan.geometry.volume import Volume
from waicplan.importing.draft import Draft
from waicplan.importing.imported import Backdrop, ImportedCabin, ImportedDevice
from waicplan.report.pictures.figure import BLUE, GREEN, ORANGE
from waicplan.report.pictures.map import painting, style
from waicplan.report.pictures.map.contents import PanelContents, Shape, furnished
from waicplan.report.pictures.map.key import KeyEntry
from waicplan.report.pictures.map.labels import short
from waicplan.report.pictures.map.lettering import DeviceLabels
from waicplan.report.pictures.map.page import MapHeading, MapText, Page
from waicplan.report.pictures.map.panels import Panel, detail_panels, whole_panel

_BORDER_M = 0.4  # of the drawing, round the cabin
_FARTHEST_M = 30.0  # from the cabin: the view of the whole drawing ends there
_ANY_HEIGHT_M = 2.0  # for the views from above, where the cabin's height is not known

_DRAWN: style.Style = {"color": style.INK, "linewidth": 0.45}
_WALL: style.Style = {"facecolor": "none", "edgecolor": (BLUE, 0.45), "linewidth": 4}
_MONUMENT: style.Style = {"facecolor": (ORANGE, 0.4), "edgecolor": (ORANGE, 0.8), "linewidth": 2}
_SEAT: style.Style = {"facecolor": (GREEN, 0.3), "edgecolor": "white", "linewidth": 1}
_SENSOR: style.Style = style.MARKER | {"marker": "o", "color": (BLUE, 0.8), "markersize": 6}
_UNREAD: style.Style = style.FAILING_SENSOR | {"markersize": 12}


class ImportPlot:
    """The cabin from above, and from the side if its height is known. A larger drawing is shown whole too."""

    def __init__(self, cabin: ImportedCabin, drafted: Draft) -> None:
        self._cabin, self._drafted = cabin, drafted
        self._backdrop = cabin.render() if cabin.render else Backdrop([])
        unread_m = [(*place_m, np.nan) for each in cabin.unread_monuments for place_m in each.places_m]
        self._marks = [
            ("Sensor", _positions_m(cabin.sensors), _SENSOR),
            ("Access point", _positions_m(cabin.access_points), style.ACCESS_POINT),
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
        """Draw the picture on an empty figure."""
        heading = MapHeading(self._cabin.origin, f"Read: {self._drafted.account['Read'][0]}.")
        names = DeviceLabels([short(name) for name in self._drafted.device_ids])
        contents, key = self._contents(), [self._key_entries()]
        page = Page(MapText(heading, [key], names, self._all_notes()), contents)
        page.paint(figure, key, self._in_panel, self._on_page)

    def _contents(self) -> list[PanelContents]:
        """Return what each panel shows. Sensors are listed as access points, so that they are named too."""
        cabin, z_m = self._cabin, self._z_m
        hull, nowhere = Volume.over(cabin.outline, z_m), Source("")
        frame = cabin.outline.envelope.buffer(_BORDER_M, join_style="mitre")
        views = detail_panels(Cabin(Volume.over(frame, z_m), (), (), nowhere))
        views = [each for each in views if each.space is not None or cabin.height_m]
        monuments = tuple(Monument(name, volume, 0, nowhere, hull) for name, volume in self._monuments)
        devices_m = np.nan_to_num(_positions_m([*cabin.sensors, *cabin.access_points]))
        found = []
        for contents in furnished(Cabin(hull, self._seats, monuments, nowhere), (), views):
            shown = np.flatnonzero(_within(contents.panel, devices_m) & contents.panel.owns(devices_m[:, 0]))
            found.append(contents._replace(access_points=shown, access_points_m=devices_m[shown]))
        if whole := self._whole_drawing(frame):
            found += furnished(Cabin(hull, (), (), nowhere), (), [whole])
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

    def _in_panel(self, axes: Axes, contents: PanelContents) -> None:
        """Paint what was read, and over it the drawing's own lines."""
        panel = contents.panel
        seats = footprints(self._seats) if self._seats and panel.space is not None else []
        for outlines, look in (
            ([shapely.get_coordinates(each) for each in seats], _SEAT),
            ([painting.corners_m(each, panel) for each in self._monuments], _MONUMENT),
            ([painting.corners_m(each, panel) for each in contents.spaces], _WALL),
        ):
            axes.add_collection(PolyCollection(outlines, zorder=1, **look))
        if panel.space is not None:
            left_m, right_m, _, _ = panel.limits_m
            lines_m = self._backdrop.lines_m
            near_m = [each for each in lines_m if each[:, 0].max() > left_m and each[:, 0].min() < right_m]
            axes.add_collection(LineCollection(near_m, zorder=2, **_DRAWN))

    def _on_page(self, page: Axes, contents: PanelContents) -> None:
        for _, marks_m, look in self._marks:
            places_pt = contents.panel.places_pt(marks_m[_within(contents.panel, marks_m)])
            page.plot(*places_pt.T, zorder=5, **look)

    def _key_entries(self) -> list[KeyEntry]:
        cabin = self._cabin
        key = [KeyEntry("Outline", _WALL)]
        if cabin.monuments:
            key.append(KeyEntry("Monument", _MONUMENT))
        if self._drafted.seats:
            key.append(KeyEntry("Seat", _SEAT))
        key += (KeyEntry(label, marker=look) for label, marks_m, look in self._marks if len(marks_m))
        if cabin.render:
            key.append(KeyEntry("The drawing", marker=_DRAWN | {"marker": "_", "markersize": 9}))
        return key

    def _all_notes(self) -> list[str]:
        cabin, notes = self._cabin, list(self._notes)
        if cabin.render:
            notes.append("The drawing has all layers, but no text. A line with no colour on it was not read.")
        if not self._backdrop.is_whole:
            notes.append("Some of the drawing is missing here, as it is too large or damaged.")
        if unplaced := sum(not each.places_m for each in cabin.unread_monuments):
            notes.append(f"Not marked, as the place is not known: {counted(unplaced, 'unread monument')}.")
        return notes


def _positions_m(devices: Sequence[ImportedDevice]) -> Floats:
    """Return rows of [x, y, z]. A height that is not known is not a number."""
    return np.array([(*device.place_m, device.z_m) for device in devices], dtype=float).reshape(-1, 3)


def _within(panel: Panel, points_m: Floats) -> Bools:
    left_m, right_m, bottom_m, top_m = panel.limits_m
    x_m, upward_m = points_m[:, 0], points_m[:, panel.upward]
    return (x_m >= left_m) & (x_m <= right_m) & (upward_m >= bottom_m) & (upward_m <= top_m)
