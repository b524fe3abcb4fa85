"""A verification as a picture: measured against predicted, and the flagged links on a map of each space."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from waicplan.base.arrays import Bools, Ints
from waicplan.base.wording import printable
from waicplan.readings.verification import Verification
from waicplan.report.content import summary
from waicplan.report.pictures.figure import BLUE, GREY, ORANGE
from waicplan.report.pictures.map import painting, style
from waicplan.report.pictures.map.contents import PanelContents, furnished
from waicplan.report.pictures.map.labels import short
from waicplan.report.pictures.map.panels import Panel, plan_view
from waicplan.report.readings import content

# Each fault has its own marker and dashes too, for print and for colour-blind readers.
_FAULT_LOOKS = {
    "weak": (style.RED, "X", "-"),
    "lossy": (ORANGE, "D", "--"),
    "silent": ("black", "s", ":"),
    "offset": (style.PURPLE, "v", "-."),
}
_WIDTH_IN, _SCATTER_IN, _MAP_WORDS_IN = 10.0, 4.2, 0.75
_TALLEST_MAP_IN = 3.5
_MOST_MAPS, _MOST_NAMES, _MOST_FAULTY_NAMES = 6, 16, 4
_MOST_VECTOR_POINTS = 5_000
_BORDER_M = 0.3
_NAME_LIFTS_PT = (9, -14)  # neighbours take turns above and below
_RING: style.Style = {"markerfacecolor": "none", "markeredgewidth": 1.5, "markersize": 14, "color": style.RED}
_NAME: style.Style = {"ha": "center", "size": 7, "path_effects": painting.HALO}
_MAP_PT_PER_M = 30.0  # only sets how far a panel reaches past its space


def draw(figure: Figure, verification: Verification, titled: bool = True) -> None:
    """Draw the levels at the top, and under them a map of each space, all to one scale."""
    spaces, maps = verification.layout.cabin.spaces, _panel_contents(verification)
    length_m = spaces.high[0] - spaces.low[0] + 2 * _BORDER_M
    heights_in = []
    for contents in maps:
        width_m = contents.panel.across_m[1] - contents.panel.across_m[0] + 2 * _BORDER_M
        heights_in.append(min(0.93 * _WIDTH_IN * width_m / length_m, _TALLEST_MAP_IN) + _MAP_WORDS_IN)
    figure.set_size_inches(_WIDTH_IN, _SCATTER_IN + sum(heights_in))
    if titled:
        title = f"{content.outcome(verification)}  {short(summary.subject(verification.layout), 90)}"
        figure.suptitle(f"{title}, as installed\n{printable(content.headline(verification))}", wrap=True)
    grid = figure.add_gridspec(1 + len(maps), 1, height_ratios=[_SCATTER_IN, *heights_in])
    _measured_against_predicted(figure.add_subplot(grid[0]), verification)
    for row, contents in enumerate(maps, 1):
        axes = figure.add_subplot(grid[row])
        _map(axes, contents, verification)
        axes.set_xlim(spaces.low[0] - _BORDER_M, spaces.high[0] + _BORDER_M)


def _panel_contents(verification: Verification) -> list[PanelContents]:
    """Return the cabin, and then the compartments with devices: first those that have a flagged link."""
    installation, cabin = verification.installation, verification.layout.cabin
    flagged = set(installation.spaces[content.shown_status(verification) != "ok"].ravel().tolist())
    compartments = sorted(
        set(installation.devices.space.tolist()) - {0}, key=lambda each: (each not in flagged, each)
    )
    titles = ["Cabin", *(short(compartment.id) for compartment in cabin.compartments)]
    panels = []
    for space in [0, *compartments][:_MOST_MAPS]:
        title = f"{titles[space]}, from above"
        panels.append(plan_view(cabin, space, _MAP_PT_PER_M)._replace(title=title))
    return furnished(cabin, (), panels)


def _measured_against_predicted(axes: Axes, verification: Verification) -> None:
    """A link with no level is drawn under all the others, at its predicted level."""
    assessment, installation = verification.assessment, verification.installation
    statuses = content.shown_status(verification)
    worse = np.arange(len(installation.ends)), assessment.worse_way
    predicted_dbm, heard = installation.prediction.median_dbm[worse], installation.is_heard[worse]
    lowest_dbm = min(predicted_dbm.min(), installation.measured_dbm[worse][heard].min(initial=np.inf))
    measured_dbm = np.where(heard, installation.measured_dbm[worse], lowest_dbm - 3)

    def points(links: Bools, label: str, **look: Any) -> None:
        if count := int(links.sum()):
            look |= {"label": f"{label} ({count:,})", "rasterized": count > _MOST_VECTOR_POINTS}
            axes.plot(predicted_dbm[links], measured_dbm[links], linestyle="", markeredgewidth=0, **look)

    healthy = heard & (statuses == "ok")
    points(healthy & ~installation.serving, "ok, spare", marker="o", color="#AAAAAA", markersize=3)
    points(healthy & installation.serving, "ok, serving", marker="o", color=BLUE, markersize=4, alpha=0.7)
    for status, (colour, marker, _) in _FAULT_LOOKS.items():
        points(statuses == status, status, marker=marker, color=colour, markersize=6.5)

    span_dbm = np.array([predicted_dbm.min() - 1, predicted_dbm.max() + 1])
    axes.plot(span_dbm, span_dbm, color=GREY, linewidth=1, label="as planned")
    if assessment.resolution:
        baseline_db = np.median(assessment.residuals.baseline_db[installation.serving])
        limit_dbm = span_dbm + baseline_db - assessment.resolution.threshold_db
        axes.plot(span_dbm, limit_dbm, "--", color=GREY, linewidth=1, label="weak below, for the median link")
    if installation.floor.is_known:
        axes.axhline(installation.floor.level_dbm, color=GREY, linestyle=":", label="receivers' floor")
    axes.set(xlabel="Predicted (dBm)", ylabel="Measured (dBm)")
    axes.grid(alpha=0.25)
    axes.legend(loc="upper left", ncols=2)


def _map(axes: Axes, contents: PanelContents, verification: Verification) -> None:
    """Draw one space from above, with its devices and its flagged links."""
    devices, panel = verification.installation.devices, contents.panel
    painting.furniture(axes, contents)
    here = np.flatnonzero(devices.space == panel.space)
    sensors, access_points = here[here < devices.first_access_point], here[here >= devices.first_access_point]
    axes.plot(*devices.position_m[sensors, :2].T, ".", color=BLUE, markersize=3, zorder=3)
    axes.plot(*devices.position_m[access_points, :2].T, zorder=5, **style.ACCESS_POINT)
    _flagged_links(axes, panel, verification)

    weak = here[verification.assessment.devices.flagged[here]]
    if len(weak):
        axes.plot(*devices.position_m[weak, :2].T, "o", label="weak device", zorder=7, **_RING)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderpad=0, markerscale=0.7)
    named = dict.fromkeys([*weak, *_faulty_sensors(panel, verification), *access_points])
    fore_to_aft = sorted(list(named)[:_MOST_NAMES], key=lambda index: devices.position_m[index, 0])
    for index, lift_pt in zip(fore_to_aft, cycle(_NAME_LIFTS_PT)):
        name, place = short(devices.all[index].id), tuple(devices.position_m[index, :2])
        axes.annotate(name, place, (0, lift_pt), textcoords="offset points", zorder=8, **_NAME)

    low_m, high_m = panel.across_m
    axes.set(aspect="equal", ylim=(low_m - _BORDER_M, high_m + _BORDER_M), xlabel="x (m)", ylabel="y (m)")
    axes.set_title(panel.title, loc="left", size=9, weight="bold", color=GREY)
    axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))


def _flagged_links(axes: Axes, panel: Panel, verification: Verification) -> None:
    """Draw serving links thick and spare ones thin. A link between two spaces is on both of their maps."""
    installation, statuses = verification.installation, content.shown_status(verification)
    here = (installation.spaces == panel.space).any(axis=1)
    for status, (colour, marker, dashes) in _FAULT_LOOKS.items():
        for serving, width_pt in ((False, 0.4), (True, 1.3)):
            links = here & (statuses == status) & (installation.serving == serving)
            ends_m = installation.devices.position_m[installation.ends[links], :2]
            lines = LineCollection(list(ends_m), color=colour, linestyle=dashes, linewidth=width_pt, zorder=4)
            axes.add_collection(lines)
            if serving:
                axes.plot(*ends_m[:, 0].T, marker, color=colour, markersize=6, markeredgewidth=0, zorder=6)


def _faulty_sensors(panel: Panel, verification: Verification) -> Ints:
    """Return the first few sensors on a panel whose serving links are flagged."""
    installation = verification.installation
    sensors = installation.ends[installation.serving & (content.shown_status(verification) != "ok"), 0]
    return np.asarray(sensors[installation.devices.space[sensors] == panel.space][:_MOST_FAULTY_NAMES])
