"""One panel's background, furniture and devices."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Polygon
from matplotlib.patheffects import withStroke

from waicplan.base.arrays import Bools, Floats
from waicplan.geometry.seats import SEAT_DEPTH_M, footprints
from waicplan.report.pictures.map.colouring import Colouring, spare_db
from waicplan.report.pictures.map.lettering import INK, KEEP_OUT, MONUMENT_GREY
from waicplan.report.pictures.map.panels import Panel
from waicplan.report.pictures.map.scene import Scene, Shape
from waicplan.verdict.coverage import Coverage

RED = "#A82000"  # dark, so that it stands out on every background, in grey too
MONUMENT: dict[str, Any] = {"facecolor": (MONUMENT_GREY, 0.85), "edgecolor": "#444444", "linewidth": 0.8}
KEPT_OUT: dict[str, Any] = {"facecolor": "none", "edgecolor": KEEP_OUT, "linewidth": 1, "linestyle": "--"}
UNCOVERED: dict[str, Any] = {"facecolor": "white", "edgecolor": "#ABABAB", "linewidth": 0.5, "hatch": "////"}
SENSOR: dict[str, Any] = {"markeredgecolor": INK, "markeredgewidth": 0.6, "linestyle": ""}
ACCESS_POINT: dict[str, Any] = SENSOR | {"marker": "^", "markeredgewidth": 1.1}
FAILING: dict[str, Any] = SENSOR | {
    "marker": "X",
    "color": RED,
    "markeredgecolor": "white",
    "markeredgewidth": 0.7,
}
HALO = [withStroke(linewidth=2.6, foreground="white")]

_SEAT_SYMBOL_M = np.array([(-0.5, 0.4), (0.3, 0.4), (0.5, 1.05)]) * (SEAT_DEPTH_M, 1)  # from the side


def background(axes: Axes, scene: Scene, coverage: Coverage, colouring: Colouring) -> None:
    """Hatching shows wherever a sensor would fail: red is kept for the sensors that do."""
    left_m, right_m, _, _ = scene.panel.limits_m
    first, last = np.searchsorted(coverage.xs_m, [left_m, right_m]).tolist()
    columns = slice(max(first - 1, 0), last + 1)
    grid = coverage.xs_m[columns], coverage.ys_m
    hull = Polygon(corners_m(scene.spaces[0], scene.panel), transform=axes.transData)

    def fill(field: Floats, level: float, colour: str, edge_pt: float = 0, hatch: str | None = None) -> None:
        if (most := field[:, columns].max()) >= level:
            area = axes.contourf(
                *grid, field[:, columns], [level - 1e-12, most + 1], colors=[colour], hatches=[hatch]
            )
            area.set(
                clip_path=hull,
                clip_box=axes.bbox,
                antialiased=True,
                zorder=0,
                linewidth=edge_pt,
                edgecolor=UNCOVERED["edgecolor"],
            )

    for band in colouring.bands(coverage):
        fill(*band, edge_pt=0 if colouring.access_points is None else 0.5)
    fill(-spare_db(coverage), 1e-11, UNCOVERED["facecolor"], 0.5, UNCOVERED["hatch"])


def furniture(axes: Axes, scene: Scene) -> None:
    if scene.panel.space is None:
        places_m = sorted({(seat.x_m, seat.floor_m) for seat in scene.seats})
        symbols = [_SEAT_SYMBOL_M + place_m for place_m in places_m]
        axes.add_collection(LineCollection(symbols, color="#AAAAAA", linewidth=0.8, zorder=1))
    elif scene.seats:
        seats = list(shapely.get_coordinates(footprints(scene.seats)).reshape(-1, 5, 2))
        axes.add_collection(PolyCollection(seats, fc=(1, 1, 1, 0.2), ec=(0, 0, 0, 0.4), lw=0.4, zorder=1))
    hull: dict[str, Any] = {"facecolor": "none", "edgecolor": INK, "linewidth": 1.2}
    for shapes, style in ((scene.monuments, MONUMENT), (scene.keep_outs, KEPT_OUT), (scene.spaces, hull)):
        outlines_m = [corners_m(shape, scene.panel) for shape in shapes]
        axes.add_collection(PolyCollection(outlines_m, zorder=2, **style))


def devices(axes: Axes, scene: Scene, passing: Bools, colouring: Colouring) -> None:
    """On the axes of the whole sheet, so that they lie over the leaders and no edge cuts them."""
    panel = scene.panel
    crowded_pt = 0.6 * math.sqrt(math.prod(panel.size_pt) / max(len(scene.sensors), 1))
    size_pt = max(min(0.19 * panel.pt_per_m, crowded_pt, 7.5), 3)
    places_pt, points_pt = panel.places_pt(scene.sensors_m), panel.places_pt(scene.access_points_m)
    classes, fine = colouring.sensors[scene.sensors], passing[scene.sensors]
    for number in np.unique(classes[fine])[::-1].tolist():
        look = colouring.looks[number] if number >= 0 else None
        colour, marker = (look.colour, look.marker) if look else ("white", "o")
        style: dict[str, Any] = SENSOR | {
            "markersize": size_pt * (0.85 if marker in "sD" else 1),
            "zorder": 4,
        }
        axes.plot(*places_pt[fine & (classes == number)].T, color=colour, marker=marker, **style)
    axes.plot(*places_pt[~fine].T, markersize=max(1.5 * size_pt, 6), zorder=6, **FAILING)
    colours = np.array([colouring.access_point_colour(index) for index in scene.access_points])
    style = ACCESS_POINT | {"markersize": min(max(0.3 * panel.pt_per_m, 7), 11), "path_effects": HALO}
    for colour in np.unique(colours).tolist():
        axes.plot(*points_pt[colours == colour].T, color=colour, zorder=5, **style)


def corners_m(shape: Shape, panel: Panel) -> Floats:
    (x0, _, z0), (x1, _, z1) = shape.volume.low, shape.volume.high
    outline = shapely.box(x0, z0, x1, z1) if panel.space is None else shape.volume.outline
    return np.asarray(shapely.get_coordinates(outline))
