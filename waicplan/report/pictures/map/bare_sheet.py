"""The map of a layout that has no sensors yet, and so no verdict and no coverage."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from waicplan.layout.model import Layout, positions_m
from waicplan.report.content import summary
from waicplan.report.pictures.map import painting, style
from waicplan.report.pictures.map.contents import PanelContents, furnished
from waicplan.report.pictures.map.key import KeyEntry
from waicplan.report.pictures.map.labels import short
from waicplan.report.pictures.map.lettering import DeviceLabels
from waicplan.report.pictures.map.overview import fitted_page
from waicplan.report.pictures.map.page import MapHeading, MapText, Page
from waicplan.report.pictures.map.panels import SHEET_PT, Panel, detail_panels

HEADLINE = "There are no sensors yet, so nothing is checked."


def draw(figure: Figure, layout: Layout, overview: bool = False) -> None:
    """Draw the spaces, their furniture and the access points on an empty figure."""
    cabin, points_m = layout.cabin, positions_m(layout.access_points)
    point_spaces = cabin.spaces.of(points_m)
    entries = []
    if layout.access_points:
        entries.append(KeyEntry("Access point", marker=style.ACCESS_POINT))
    if cabin.monuments:
        entries.append(KeyEntry("Monument", style.MONUMENT))
    if layout.planning.keep_outs:
        entries.append(KeyEntry("Keep-out", style.KEEP_OUT))
    key = [entries]
    names = DeviceLabels([short(point.id) for point in layout.access_points])
    notes = ["Nose at left.", summary.stamp(layout, 12)]
    text = MapText(MapHeading(summary.subject(layout), HEADLINE), [key], names, notes)

    def page_of(panels: list[Panel], sheet_pt: float) -> Page:
        contents = [
            each.with_access_points(points_m, point_spaces)
            for each in furnished(cabin, layout.planning.keep_outs, panels)
        ]
        return Page(text, contents, sheet_pt, overview)

    def on_page(axes: Axes, contents: PanelContents) -> None:
        painting.access_points(axes, contents, [style.YELLOW] * len(points_m))

    page = fitted_page(cabin, page_of) if overview else page_of(detail_panels(cabin), SHEET_PT)
    page.paint(figure, key, painting.furniture, on_page)
