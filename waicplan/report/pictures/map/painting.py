"""Paints one panel's background, furniture and devices."""

import math

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Polygon
from matplotlib.patheffects import withStroke

from waicplan.base.arrays import Floats
from waicplan.geometry.seats import SEAT_DEPTH_M, footprints
from waicplan.layout.model import positions_m
from waicplan.report.pictures.figure import GREY
from waicplan.report.pictures.map import style
from waicplan.report.pictures.map.colouring import TIGHT_DB, Colouring, FilledContour, spare_db
from waicplan.report.pictures.map.contents import SYMBOL_PITCH_M, PanelContents, Shape
from waicplan.report.pictures.map.panels import Panel
from waicplan.report.pictures.map.sensor_kinds import SensorKind, SensorKinds
from waicplan.verdict.coverage import MarginGrid
from waicplan.verdict.margins import Margins

_SEAT_FROM_THE_SIDE_M = np.array([(-0.5, 0.4), (0.3, 0.4), (0.5, 1.05)]) * (SEAT_DEPTH_M, 1)
HALO = [withStroke(linewidth=2.6, foreground="white")]
_MOST_OF_A_RARE_KIND = 40  # such a kind has large symbols, so that it is not lost among the seats' sensors
_SYMBOL_SCALES = {
    "s": 0.85,
    "D": 0.8,
    "*": 1.7,
    "P": 1.2,
    "p": 1.1,
}  # at which they look as large as a circle


def background(axes: Axes, contents: PanelContents, coverage: MarginGrid, colouring: Colouring) -> None:
    """Colour a view from above, and hatch it wherever one more sensor would fail."""
    panel = contents.panel
    assert panel.space is not None
    left_m, right_m, _, _ = panel.limits_m
    first, last = np.searchsorted(coverage.xs_m, [left_m, right_m]).tolist()
    columns = slice(max(first - 1, 0), last + 1)
    corners = corners_m(contents.spaces[0], panel)
    hull = Polygon(_cut_off(corners, left_m, right_m), transform=axes.transData)

    def fill(contour: FilledContour, edge_pt: float, hatch: str | None = None) -> None:
        """Fill where the contour's field reaches its level, within the walls."""
        field = contour.field[:, columns]
        if field.max() < contour.level:
            return
        levels = [contour.level - 1e-12, field.max() + 1]
        area = axes.contourf(
            coverage.xs_m[columns], coverage.ys_m, field, levels, colors=[contour.colour], hatches=[hatch]
        )
        area.set(clip_path=hull, antialiased=True, zorder=0)
        area.set(linewidth=edge_pt, edgecolor=style.UNCOVERED["edgecolor"])

    for contour in colouring.contours[panel.space]:
        fill(contour, edge_pt=0 if colouring.serving is None else 0.5)
    shortfall = FilledContour(-spare_db(coverage), 1e-11, style.UNCOVERED["facecolor"])
    fill(shortfall, style.UNCOVERED["linewidth"], style.UNCOVERED["hatch"])


def serving_lines(axes: Axes, contents: PanelContents, margins: Margins, colouring: Colouring) -> None:
    """Join each sensor of a view from above to its access point, if the colouring is by who serves."""
    if colouring.serving is None:
        return
    points = colouring.serving[contents.sensors]
    linked = points >= 0
    points_m = positions_m(margins.layout.access_points)[points[linked]]
    lines_m = np.stack([contents.sensors_m[linked, :2], points_m[:, :2]], axis=1)
    width_pt = 0.25 if len(lines_m) > _MOST_OF_A_RARE_KIND else 0.6
    axes.add_collection(LineCollection(list(lines_m), color=GREY, linewidth=width_pt, alpha=0.5, zorder=3))


def furniture(axes: Axes, contents: PanelContents) -> None:
    """Draw the seats, the monuments, the keep-outs and the walls."""
    if contents.panel.is_side_view:
        places_m = sorted({(seat.x_m, seat.floor_m) for seat in contents.seats})
        symbols_m = [_SEAT_FROM_THE_SIDE_M + place_m for place_m in places_m]
        axes.add_collection(LineCollection(symbols_m, color="#AAAAAA", linewidth=0.8, zorder=1))
    elif contents.seats:
        seats_m = list(shapely.get_coordinates(footprints(contents.seats)).reshape(-1, 5, 2))
        axes.add_collection(PolyCollection(seats_m, zorder=1, **style.SEAT))
    for shapes, look in (
        (contents.monuments, style.MONUMENT),
        (contents.keep_outs, style.KEEP_OUT),
        (contents.spaces, style.HULL),
    ):
        outlines_m = [corners_m(shape, contents.panel) for shape in shapes]
        axes.add_collection(PolyCollection(outlines_m, zorder=2, **look))


def sensors(page: Axes, contents: PanelContents, margins: Margins, kinds: SensorKinds) -> None:
    """Draw the sensors on the whole sheet's axes, where they cover the leaders and no edge cuts them."""
    places_pt = contents.panel.places_pt(contents.sensors_m)
    passing, tight = margins.passing[contents.sensors], margins.spare_db[contents.sensors] < TIGHT_DB
    for number, kind in reversed(list(enumerate(kinds.kinds))):  # the strictest kind lies on top
        ours = kinds.of_sensor[contents.sensors] == number
        size_pt = _symbol_pt(contents, kind)
        layer = 5 if kind.sensors <= _MOST_OF_A_RARE_KIND else 3.5  # over or under the access points
        for which, look in ((~tight, style.SENSOR), (tight, style.TIGHT_SENSOR)):
            page.plot(*places_pt[ours & passing & which].T, zorder=layer, **look | symbol(kind, size_pt))
        cross_pt = max(1.5 * size_pt, 5.5)
        page.plot(*places_pt[ours & ~passing].T, markersize=cross_pt, zorder=6, **style.FAILING_SENSOR)


def access_points(page: Axes, contents: PanelContents, colours: list[str]) -> None:
    """Draw the access points on the axes of the whole sheet. `colours` has one for each of the layout's."""
    places_pt = contents.panel.places_pt(contents.access_points_m)
    size_pt = min(max(0.35 * contents.panel.pt_per_m, 7.5), 11)
    ours = np.array([colours[point] for point in contents.access_points])
    for colour in np.unique(ours).tolist():
        look: style.Style = {"color": colour, "markersize": size_pt, "path_effects": HALO}
        page.plot(*places_pt[ours == colour].T, zorder=4, **style.ACCESS_POINT | look)


def symbol(kind: SensorKind, size_pt: float) -> style.Style:
    """Return the shape of a kind's symbol, as large to the eye as a circle `size_pt` across."""
    return {"marker": kind.marker, "markersize": size_pt * _SYMBOL_SCALES.get(kind.marker, 1)}


def corners_m(shape: Shape, panel: Panel) -> Floats:
    """Return the corners of a shape as the panel sees it, with shape (corners, 2)."""
    (x0, _, z0), (x1, _, z1) = shape.volume.low, shape.volume.high
    outline = shapely.box(x0, z0, x1, z1) if panel.is_side_view else shape.volume.outline
    return np.asarray(shapely.get_coordinates(outline))


def _cut_off(outline_m: Floats, left_m: float, right_m: float) -> Floats:
    """Return an outline with what lies beyond two stations pressed flat against them."""
    dense_m = shapely.get_coordinates(shapely.segmentize(shapely.linestrings(outline_m), 0.1))
    dense_m[:, 0] = dense_m[:, 0].clip(left_m, right_m)
    return np.asarray(dense_m)


def _symbol_pt(contents: PanelContents, kind: SensorKind) -> float:
    pt_per_m = contents.panel.pt_per_m
    if kind.sensors <= _MOST_OF_A_RARE_KIND:
        return min(max(0.24 * pt_per_m, 5), 7.5)
    room_each_pt = math.sqrt(math.prod(contents.panel.size_pt) / max(len(contents.sensors), 1))
    return max(min(0.95 * SYMBOL_PITCH_M * pt_per_m, 0.6 * room_each_pt, 6.5), 2.4)
