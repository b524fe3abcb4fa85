"""The cabin from above, to scale, over a map of its coverage. A long cabin is cut into panels."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from waicplan.base.arrays import Floats
from waicplan.base.wording import printable
from waicplan.geometry.seats import footprints
from waicplan.geometry.volume import Volume
from waicplan.layout.model import positions_m
from waicplan.report.content import summary
from waicplan.report.pictures import map_labels
from waicplan.report.pictures.figure import BLUE, GREY, VERMILION
from waicplan.verdict.check import Verdict
from waicplan.verdict.coverage import spare_map_db

_SPAN_DB = 10.0
# Red to blue without its white middle, so that the pass line is a step in colour.
_COLOURS = ListedColormap(colormaps["RdBu"](np.r_[np.linspace(0.1, 0.36, 10), np.linspace(0.56, 0.86, 10)]))
_SCALE = Normalize(-_SPAN_DB, _SPAN_DB)
_PASSING: dict[str, Any] = {
    "marker": "o",
    "markeredgecolor": "black",
    "markeredgewidth": 0.5,
    "linestyle": "",
}
_FAILING: dict[str, Any] = _PASSING | {"marker": "X"}
_ACCESS_POINT: dict[str, Any] = _PASSING | {
    "marker": "^",
    "markerfacecolor": "#F0E442",
    "markeredgewidth": 1,
    "markersize": 11,
}
_MONUMENT: dict[str, Any] = {"facecolor": (0.3, 0.3, 0.3, 0.18), "edgecolor": "#333333", "linewidth": 0.9}
_KEEP_OUT: dict[str, Any] = {"fill": False, "hatch": "///", "edgecolor": "#7A3E9D", "linewidth": 0.7}

# In inches.
_WIDTH, _LEFT, _RIGHT = 11.0, 0.55, 0.2
_TITLE, _ABOVE_PANEL, _BELOW_PANEL, _LEGEND, _KEY_LINE = 0.55, 0.42, 0.24, 0.85, 0.145
_TALLEST_PANEL = 6.0
_PANEL_ASPECT, _MOST_PANELS = 5.0, 8
_MOST_KEYED = 60


class View(NamedTuple):
    """The coverage map is at `height_m`, for the `rank`-th best access point."""

    height_m: float
    rank: int


class CabinMap:
    def __init__(self, verdict: Verdict, view: View, titled: bool = True) -> None:
        self.verdict, self.layout, self.view = verdict, verdict.layout, view
        (x0, y0, _), (x1, y1, _) = self.layout.cabin.volume.low, self.layout.cabin.volume.high
        self.extent_m = (x0, x1, y0, y1)
        self.panels = min(max(round((x1 - x0) / (y1 - y0) / _PANEL_ASPECT), 1), _MOST_PANELS)
        self.stretch_m, self.border_m = (x1 - x0) / self.panels, 0.04 * (y1 - y0)
        length_m, width_m = self.stretch_m + 2 * self.border_m, y1 - y0 + 2 * self.border_m
        self.inches_per_m = min((_WIDTH - _LEFT - _RIGHT) / length_m, _TALLEST_PANEL / width_m)
        self.panel_size = length_m * self.inches_per_m, width_m * self.inches_per_m
        self.key = textwrap.wrap(";  ".join(self._key()), 185, break_on_hyphens=False)
        self.footer = _LEGEND + _KEY_LINE * (len(self.key) + 1)
        self.panel_pitch = _ABOVE_PANEL + self.panel_size[1] + _BELOW_PANEL
        self.header = _TITLE * titled
        self.size = _WIDTH, self.header + self.panels * self.panel_pitch + self.footer

    def places(self, points_m: Floats) -> Floats:
        """Where points are in the picture, as shares of its width and height, from the top left."""
        x_m, y_m = points_m[:, 0] - self.extent_m[0], self.extent_m[3] - points_m[:, 1]
        panel = np.clip(x_m // self.stretch_m, 0, self.panels - 1)
        across = _LEFT + (x_m - panel * self.stretch_m + self.border_m) * self.inches_per_m
        down = (
            self.header + panel * self.panel_pitch + _ABOVE_PANEL + (y_m + self.border_m) * self.inches_per_m
        )
        return np.column_stack([across / self.size[0], down / self.size[1]])

    def draw(self, figure: Figure) -> None:
        figure.set_layout_engine("none")
        figure.set_size_inches(*self.size)
        spare_db = _on_scale(spare_map_db(self.layout, *self.view))
        for panel in range(self.panels):
            below = self.footer + (self.panels - 1 - panel) * self.panel_pitch + _BELOW_PANEL
            axes = self._axes(figure, _LEFT, below, *self.panel_size)
            start_m = self.extent_m[0] + panel * self.stretch_m
            self._coverage(axes, spare_db)
            self._furniture(axes)
            self._devices(axes)
            axes.set_xlim(start_m - self.border_m, start_m + self.stretch_m + self.border_m)
            axes.set_ylim(self.extent_m[2] - self.border_m, self.extent_m[3] + self.border_m)
            axes.set_yticks([y_m for y_m in axes.get_yticks() if self.extent_m[2] <= y_m <= self.extent_m[3]])
            axes.set_ylabel("y (m)", fontsize=8, labelpad=1)
            axes.tick_params(labelsize=7.5, color=GREY)
            axes.xaxis.set_major_formatter("{x:g} m")
            axes.spines[:].set_visible(False)
            map_labels.rows(axes, self.layout.cabin, self.inches_per_m)
            map_labels.access_points(axes, self.layout.access_points, self.inches_per_m)
        if self.header:
            self._title(figure)
        self._legend(figure)

    def _axes(self, figure: Figure, left: float, below: float, width: float, height: float) -> Axes:
        across, up = self.size
        return figure.add_axes((left / across, below / up, width / across, height / up))

    def _coverage(self, axes: Axes, spare_db: Floats) -> None:
        hull = _patch(self.layout.cabin.volume, fill=False, edgecolor="black", linewidth=1.3, zorder=3)
        axes.add_patch(hull)
        image = axes.imshow(
            spare_db,
            _COLOURS,
            _SCALE,
            extent=self.extent_m,
            origin="lower",
            aspect="auto",
            interpolation="nearest",
        )
        image.set_clip_path(hull)

    def _furniture(self, axes: Axes) -> None:
        seats = shapely.get_coordinates(footprints(self.layout.cabin.seats)).reshape(-1, 5, 2)
        axes.add_collection(
            PolyCollection(list(seats), facecolor=(1, 1, 1, 0.25), edgecolor=(0, 0, 0, 0.35), linewidth=0.4)
        )
        shapes = (
            ("M", [monument.volume for monument in self.layout.cabin.monuments], _MONUMENT),
            ("K", [keep_out.volume for keep_out in self.layout.planning.keep_outs], _KEEP_OUT),
        )
        for letter, volumes, style in shapes:
            for number, volume in enumerate(volumes, 1):
                axes.add_patch(_patch(volume, **style))
                if number <= _MOST_KEYED:
                    map_labels.corner(axes, volume, f"{letter}{number}", top=letter == "M")

    def _devices(self, axes: Axes) -> None:
        """Of the sensors at one place on the floor plan, the tightest is drawn."""
        margins = self.verdict.margins
        order, places_m = margins.tightest(), positions_m(self.layout.sensors)[:, :2]
        shown = order[np.sort(np.unique(places_m[order], axis=0, return_index=True)[1])][::-1]
        size = min(max(0.2 * 72 * self.inches_per_m, 2.5), 8) * min(1, 20 / math.sqrt(len(shown)) + 0.3)
        for passing, marker, scale, layer in ((True, "o", 1, 4), (False, "X", 1.35, 6)):
            sensors = shown[margins.passing[shown] == passing]
            colours = _COLOURS(_SCALE(_on_scale(margins.spare_db[sensors])))
            x_m, y_m = places_m[sensors].T
            axes.scatter(
                x_m, y_m, (size * scale) ** 2, colours, marker=marker, ec="black", lw=0.5, zorder=layer
            )
        axes.add_line(Line2D(*positions_m(self.layout.access_points).T[:2], zorder=5, **_ACCESS_POINT))

    def _title(self, figure: Figure) -> None:
        verdict, left, top = self.verdict, _LEFT / _WIDTH, 1 - 0.1 / self.size[1]
        colour = BLUE if verdict.passed else VERMILION
        figure.text(left, top, summary.outcome(verdict), color=colour, size=13, weight="bold", va="top")
        figure.text(left + 0.06, top, printable(summary.subject(self.layout)), size=13, va="top")
        about = f"{summary.headline(verdict)} {summary.channel_line(verdict.margins)}"
        figure.text(left, top - 0.26 / self.size[1], printable(about), size=8.5, va="top")

    def _legend(self, figure: Figure) -> None:
        key_height, left = _KEY_LINE * (len(self.key) + 1), _LEFT / _WIDTH
        bar_axes = self._axes(figure, _WIDTH - _RIGHT - 4.3, key_height + 0.57, 4.2, 0.13)
        bar = figure.colorbar(
            ScalarMappable(_SCALE, _COLOURS), bar_axes, orientation="horizontal", extend="both"
        )
        bar.set_ticks([-10, -5, 0, 5, 10], labels=["-10", "-5", "pass line", "+5", "+10"], size=7.5)
        which = "best" if self.view.rank == 1 else "second-best"
        about = f"Background: {self.view.height_m:g} m above the floor, to the {which} access point"
        bar.set_label(f"Margin to spare (dB)\n{about}", size=7.5, labelpad=1)
        handles = {
            "Access point": Line2D([], [], **_ACCESS_POINT),
            "Passing sensor": Line2D([], [], color=_COLOURS(0.7), markersize=7, **_PASSING),
            "Failing sensor": Line2D([], [], color=_COLOURS(0.3), markersize=9, **_FAILING),
            **({"Monument": Patch(**_MONUMENT)} if self.layout.cabin.monuments else {}),
            **({"Keep-out": Patch(**_KEEP_OUT)} if self.layout.planning.keep_outs else {}),
        }
        anchor = (left, (key_height + 0.75) / self.size[1])
        figure.legend(
            handles.values(),
            handles,
            loc="upper left",
            bbox_to_anchor=anchor,
            ncols=5,
            fontsize=8,
            columnspacing=1,
            handletextpad=0.4,
            borderaxespad=0,
            borderpad=0,
        )
        note = "Nose at left, seen from above. Where sensors share a place, the tightest is drawn."
        figure.text(left, (key_height + 0.3) / self.size[1], note, size=7.5)
        lines = "\n".join([*self.key, summary.stamp(self.layout, 12)])
        figure.text(left, 0.07 / self.size[1], lines, size=7, color=GREY, va="bottom", linespacing=1.4)

    def _key(self) -> Iterator[str]:
        for number, monument in enumerate(self.layout.cabin.monuments[:_MOST_KEYED], 1):
            yield printable(f"M{number} {monument.id}, {monument.loss_db:g} dB").replace(" ", "\xa0")
        for number, keep_out in enumerate(self.layout.planning.keep_outs[:_MOST_KEYED], 1):
            yield printable(f"K{number} {keep_out.id}").replace(" ", "\xa0")


def _on_scale(spare_db: Floats) -> Floats:
    return np.clip(spare_db, -_SPAN_DB, _SPAN_DB)


def _patch(volume: Volume, **style: Any) -> Polygon:
    return Polygon(shapely.get_coordinates(volume.outline), **style)
