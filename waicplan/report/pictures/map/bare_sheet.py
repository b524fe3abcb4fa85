"""The map of a layout that has no sensors yet, and so no verdict and no coverage."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from waicplan.layout.model import Layout, positions_m
from waicplan.report.content import summary
from waicplan.report.pictures.map import painting
from waicplan.report.pictures.map.colouring import YELLOW
from waicplan.report.pictures.map.lettering import short
from waicplan.report.pictures.map.page import Entry, Foot, Page, title_words
from waicplan.report.pictures.map.panels import panels
from waicplan.report.pictures.map.scene import Scene, bare_scenes

HEADLINE = "There are no sensors yet, so nothing is checked."
_ACCESS_POINT: dict[str, Any] = painting.ACCESS_POINT | {"color": YELLOW, "markersize": 9}


def draw(figure: Figure, layout: Layout) -> None:
    cabin, points_m = layout.cabin, positions_m(layout.access_points)
    spaces, found = cabin.spaces.of(points_m), []
    for scene in bare_scenes(cabin, layout.planning.keep_outs, panels(cabin)):
        shown = np.flatnonzero(scene.panel.shows(points_m, spaces))
        found.append(scene._replace(access_points=shown, access_points_m=points_m[shown]))
    title = list(title_words(summary.subject(layout), HEADLINE))
    page = Page(title, found, [short(point.id) for point in layout.access_points])
    key = [
        entry
        for entry, things in (
            (Entry("Access point", marker=_ACCESS_POINT), layout.access_points),
            (Entry("Monument", painting.MONUMENT), cabin.monuments),
            (Entry("Keep-out", painting.KEPT_OUT), layout.planning.keep_outs),
        )
        if things
    ]
    notes = ["Nose at left.", *page.unnamed_notes(), summary.stamp(layout, 12)]
    page.paint(figure, Foot([key], notes), painting.furniture, _access_points)


def _access_points(page: Axes, scene: Scene) -> None:
    page.plot(*scene.panel.places_pt(scene.access_points_m).T, zorder=5, **_ACCESS_POINT)
