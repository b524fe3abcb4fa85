"""The map of a verdict: each space with its devices, over its coverage."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from waicplan.base.wording import counted, shortfall_text, some
from waicplan.links.passengers import passenger_losses_db
from waicplan.report.content import summary
from waicplan.report.pictures.map import painting, style
from waicplan.report.pictures.map.colouring import TIGHT_DB, ColourBy, Colouring, colouring
from waicplan.report.pictures.map.contents import PanelContents, furnished, symbol_shifts_m, with_devices
from waicplan.report.pictures.map.key import Key, KeyEntry
from waicplan.report.pictures.map.labels import short
from waicplan.report.pictures.map.lettering import DeviceLabels
from waicplan.report.pictures.map.overview import fitted_page
from waicplan.report.pictures.map.page import MapHeading, MapText, Page
from waicplan.report.pictures.map.panels import SHEET_PT, Panel, detail_panels
from waicplan.report.pictures.map.sensor_kinds import sensor_kinds
from waicplan.verdict.check import Verdict
from waicplan.verdict.coverage import MarginGrid, coverage

_MOST_SWATCHES, _MOST_LOSSES, _MOST_FAILING = 20, 12, 6
_KEY_SYMBOL_PT = 6.0


class View(NamedTuple):
    """What a map shows. With no `height_m`, each space's background is at the height of its median sensor."""

    height_m: float | None = None
    second_best: bool = False
    colour_by: ColourBy = "margin"
    overview: bool = False


class Sheet:
    """A map that can be drawn in the view's colouring, or in any of `colour_by`, on the same `page`."""

    def __init__(
        self, verdict: Verdict, view: View, titled: bool = True, colour_by: Sequence[ColourBy] = ()
    ) -> None:
        self._verdict, self._view, self._titled = verdict, view, titled
        self._layout, self._margins = verdict.layout, verdict.margins
        self._tightest = self._margins.tightest()
        self._colour_by = colour_by or [view.colour_by]
        self._coverages: dict[int, MarginGrid] = {}
        self._colourings: dict[ColourBy, Colouring] = {}
        self.kinds = sensor_kinds(self._layout.sensors)
        self.symbol_shifts_m = symbol_shifts_m(self._margins, self.kinds.of_sensor)
        self._names = DeviceLabels(self._access_point_names(), self._failing_names())
        if view.overview:
            self.page = fitted_page(self._layout.cabin, self._page_of)
        else:
            self.page = self._page_of(detail_panels(self._layout.cabin), SHEET_PT)

    def draw(self, figure: Figure, by: ColourBy | None = None) -> None:
        """Draw the map on an empty figure."""
        colours = self._colourings[by or self._view.colour_by]

        def in_panel(axes: Axes, contents: PanelContents) -> None:
            if contents.panel.space is not None:
                painting.background(axes, contents, self._coverages[contents.panel.space], colours)
                painting.serving_lines(axes, contents, self._margins, colours)
            painting.furniture(axes, contents)

        def on_page(page: Axes, contents: PanelContents) -> None:
            painting.access_points(page, contents, colours.access_point_colours)
            painting.sensors(page, contents, self._margins, self.kinds)

        self.page.paint(figure, self._key(colours), in_panel, on_page)

    def _page_of(self, panels: list[Panel], sheet_pt: float) -> Page:
        spaces = {panel.space for panel in panels if panel.space is not None}
        if not spaces <= self._coverages.keys():
            self._find_coverage(sorted(spaces))
        panels = [panel._replace(subtitle=self._subtitle(panel)) for panel in panels]
        contents = [
            with_devices(each, self._margins, self._tightest, self.symbol_shifts_m)
            for each in furnished(self._layout.cabin, self._layout.planning.keep_outs, panels)
        ]
        keys = [self._key(each) for each in self._colourings.values()]
        text = MapText(self._heading() if self._titled else None, keys, self._names, self._notes(len(spaces)))
        return Page(text, contents, sheet_pt, self._view.overview)

    def _find_coverage(self, spaces: list[int]) -> None:
        view = self._view
        links = 2 if view.second_best else None
        self._coverages = {space: coverage(self._margins, space, view.height_m, links) for space in spaces}
        for by in self._colour_by:
            self._colourings[by] = colouring(self._margins, self._coverages, by, view.second_best)

    def _access_point_names(self) -> list[str]:
        """Return the ids, with their frequencies if those differ. An overview has them only on request."""
        points = self._layout.access_points
        wants_frequencies = not self._view.overview or self._view.colour_by == "frequency"
        if wants_frequencies and len(self._margins.network.groups) > 1:
            return [f"{short(point.id)} ({point.frequency_mhz:g})" for point in points]
        return [short(point.id) for point in points]

    def _failing_names(self) -> dict[int, str]:
        """Return each failing sensor's id and shortfall. Each kind's worst comes before any kind's second."""
        margins, kind_of = self._margins, self.kinds.of_sensor
        failing = self._tightest[~margins.passing[self._tightest]]
        place_in_kind = np.zeros(len(failing), dtype=np.intp)
        for kind in range(len(self.kinds.kinds)):
            ours = kind_of[failing] == kind
            place_in_kind[ours] = np.arange(ours.sum())

        names = {}
        for sensor in failing[np.lexsort((kind_of[failing], place_in_kind))].tolist():
            fault = "too few links"
            if np.isfinite(margins.margin_db[sensor]):
                fault = f"{shortfall_text(margins.margin_db[sensor], margins.required_db[sensor])} dB short"
            names[sensor] = f"{short(self._layout.sensors[sensor].id)} ({fault})"
        return names

    def _heading(self) -> MapHeading:
        verdict, failures = self._verdict, ""
        if failing := [short(self._layout.sensors[sensor].id) for sensor in self._names.failing]:
            failures = f"Failing: {some(failing, _MOST_FAILING)}."
        headline = f"{summary.headline(verdict)} {summary.channel_line(self._margins)}"
        if passenger_db := passenger_losses_db(self._layout).max():
            headline += f" Passengers take up to {passenger_db:g} dB."
        return MapHeading(summary.subject(self._layout), headline, summary.outcome(verdict), failures)

    def _subtitle(self, panel: Panel) -> str:
        """Return which sensor the background of a panel is for."""
        if panel.space is None or not panel.title:
            return ""
        found = self._coverages[panel.space]
        sensor = f"like {short(found.probe.id, 24)}" if found.probe.id else "with the layout's settings"
        text = f"Background: a sensor {sensor}, {found.height_m:.3g} m up"
        if (links := found.probe.requirements.redundancy) > 1:
            text += f", on {links} links"
        return text

    def _key(self, colours: Colouring) -> Key:
        return [self._sensor_entries(), self._other_entries(colours), self._colour_entries(colours)]

    def _sensor_entries(self) -> list[KeyEntry]:
        margins, entries = self._margins, [KeyEntry("Sensors:")]
        for kind in self.kinds.kinds:
            look = style.SENSOR | painting.symbol(kind, _KEY_SYMBOL_PT)
            entries.append(KeyEntry(f"{kind.name} ({kind.sensors:,})", marker=look))
        if (margins.passing & (margins.spare_db < TIGHT_DB)).any():
            look = style.TIGHT_SENSOR | {"marker": "o", "markersize": _KEY_SYMBOL_PT}
            entries.append(KeyEntry(f"open: under {TIGHT_DB} dB to spare", marker=look))
        if failing := len(self._names.failing):
            entries.append(
                KeyEntry(f"failing ({failing:,})", marker=style.FAILING_SENSOR | {"markersize": 10})
            )
        return entries

    def _other_entries(self, colours: Colouring) -> list[KeyEntry]:
        point = style.ACCESS_POINT
        if colours.serving is not None:
            point = point | {"color": "white"}
        ids = [short(each.id) for each in self._layout.access_points]
        text = "Access point" if self._names.access_points == ids else "Access point (MHz)"
        entries = [KeyEntry(text, marker=point)]
        if self._layout.cabin.monuments:
            entries.append(KeyEntry("Monument", style.MONUMENT))
        if self._layout.planning.keep_outs:
            entries.append(KeyEntry("Keep-out", style.KEEP_OUT))
        text = "No second link here" if self._view.second_best else "A sensor placed here would fail"
        return [*entries, KeyEntry(text, style.UNCOVERED)]

    def _colour_entries(self, colours: Colouring) -> list[KeyEntry]:
        entries = [KeyEntry(f"{colours.heading}:" if colours.swatches else f"{colours.heading}.")]
        for text, colour in colours.swatches[:_MOST_SWATCHES]:
            entries.append(KeyEntry(text, {"facecolor": colour, "edgecolor": "#777777", "linewidth": 0.5}))
        if len(colours.swatches) > _MOST_SWATCHES:
            entries.append(KeyEntry(f"and {len(colours.swatches) - _MOST_SWATCHES:,} more"))
        return entries

    def _notes(self, spaces_shown: int) -> list[str]:
        cabin = self._layout.cabin
        notes = ["Nose at left.", "Margin to spare is the margin less what the sensor requires."]
        if self.symbol_shifts_m.any():
            notes.append("Sensors above one another are drawn side by side.")
        if self._margins.network.has_interference:
            notes.append("Margins count interference.")
        losses = [f"{short(each.id)}\xa0({each.loss_db:g}\xa0dB)" for each in cabin.monuments]
        if losses and not self._view.overview:
            notes.append(f"Losses: {some(losses, _MOST_LOSSES)}.")
        if unseen := len(cabin.compartments) + 1 - spaces_shown:
            notes.append(f"Only from the side: {counted(unseen, 'more compartment')}.")
        return [*notes, summary.stamp(self._layout, 12).replace(" ", "\xa0")]
