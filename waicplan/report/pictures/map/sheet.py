"""The map of a verdict: each panel over its coverage."""

from collections.abc import Iterator
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from waicplan.base.wording import counted, some
from waicplan.report.content import summary
from waicplan.report.pictures.figure import BLUE
from waicplan.report.pictures.map import painting
from waicplan.report.pictures.map.colouring import YELLOW, ColourBy, Colouring, colouring
from waicplan.report.pictures.map.lettering import Word, short
from waicplan.report.pictures.map.page import Entry, Foot, Page, title_words
from waicplan.report.pictures.map.panels import LEFT_PT, panels
from waicplan.report.pictures.map.scene import Scene, scenes
from waicplan.verdict.check import Verdict
from waicplan.verdict.coverage import coverage

_MOST_IN_KEY, _MOST_IN_NOTES = 20, 12


class View(NamedTuple):
    """What the background shows. With no `height_m`, each space has that of its middle sensor."""

    height_m: float | None = None
    second_best: bool = False
    colour_by: ColourBy = "margin"


class Sheet(Page):
    """Every colouring has its panels in the same places. Only the key, under `foot_pt`, differs."""

    def __init__(self, verdict: Verdict, view: View, titled: bool = True) -> None:
        self.verdict, self.layout, self.view = verdict, verdict.layout, view
        found = scenes(verdict.margins, panels(self.layout.cabin))
        spaces = dict.fromkeys(scene.panel.space for scene in found)
        self.coverages = {
            space: coverage(verdict.margins, space, view.height_m, 2 if view.second_best else None)
            for space in spaces
            if space is not None
        }
        names = [
            short(point.id)
            + (f" ({point.frequency_mhz:g})" if len(verdict.margins.network.groups) > 1 else "")
            for point in self.layout.access_points
        ]
        super().__init__(list(self._title_words()) if titled else [], found, names)

    def height_pt(self, by: ColourBy) -> float:
        key = self._key(colouring(self.verdict.margins, by, self.view.second_best))
        return self.height_with_pt(Foot(key, self._notes()))

    def draw(self, figure: Figure, by: ColourBy | None = None) -> None:
        colours = colouring(self.verdict.margins, by or self.view.colour_by, self.view.second_best)

        def in_panel(axes: Axes, scene: Scene) -> None:
            if scene.panel.space is not None:
                painting.background(axes, scene, self.coverages[scene.panel.space], colours)
            painting.furniture(axes, scene)

        def on_page(page: Axes, scene: Scene) -> None:
            painting.devices(page, scene, self.verdict.margins.passing, colours)

        self.paint(figure, Foot(self._key(colours), self._notes()), in_panel, on_page)

    def _title_words(self) -> Iterator[Word]:
        verdict = self.verdict
        colour = BLUE if verdict.passed else painting.RED
        yield Word(summary.outcome(verdict), (LEFT_PT, 15), 14, colour, "left", bold=True)
        headline = f"{summary.headline(verdict)} {summary.channel_line(verdict.margins)}"
        yield from title_words(summary.subject(self.layout), headline, indent_pt=48)

    def _key(self, colours: Colouring) -> list[list[Entry]]:
        by_margin, dot = colours.access_points is None, painting.SENSOR | {"markersize": 6}
        point = painting.ACCESS_POINT | {"color": YELLOW if by_margin else "white", "markersize": 9}
        things = [
            Entry("Access point" + " (MHz)" * (len(self.verdict.margins.network.groups) > 1), marker=point),
            Entry("Passing sensor", marker=dot | {"marker": "o", "color": "white"}),
            *[Entry("Failing sensor", marker=painting.FAILING | {"markersize": 10})]
            * (not self.verdict.margins.passing.all()),
            *[Entry("Monument", painting.MONUMENT)] * bool(self.layout.cabin.monuments),
            *[Entry("Keep-out", painting.KEPT_OUT)] * bool(self.layout.planning.keep_outs),
            Entry(
                "No second link here" if self.view.second_best else "A sensor here would fail",
                painting.UNCOVERED,
            ),
        ]
        looks = [Entry(f"{colours.heading}:")] + [
            Entry(
                look.label,
                {"facecolor": look.background, "edgecolor": "#777777", "linewidth": 0.5},
                None if by_margin else dot | {"marker": look.marker, "color": look.colour, "markersize": 5},
            )
            for look in colours.looks[:_MOST_IN_KEY]
        ]
        if len(colours.looks) > _MOST_IN_KEY:
            looks.append(Entry(f"and {len(colours.looks) - _MOST_IN_KEY:,} more, whose looks repeat"))
        return [things, looks]

    def _notes(self) -> list[str]:
        cabin, margins = self.layout.cabin, self.verdict.margins
        probes = []
        for space, each in self.coverages.items():
            links = each.probe.requirements.redundancy
            text = f"like {short(each.probe.id)}" if each.probe.id else "with the layout's settings"
            text += f", {each.height_m:.3g} m above the floor" + f", on {links} links" * (links > 1)
            probes.append(text + (f" in {short(cabin.compartments[space - 1].id)}" if space else ""))
        notes = [
            "Nose at left. Where sensors share a place, the tightest is drawn.",
            f"The background is for a sensor {'; '.join(probes[:4])}{'; and so on' * (len(probes) > 4)}.",
            *["Interference is counted."] * margins.network.has_interference,
        ]
        if losses := [f"{short(each.id)}\xa0({each.loss_db:g}\xa0dB)" for each in cabin.monuments]:
            notes.append(f"Losses: {some(losses, _MOST_IN_NOTES)}.")
        notes += self.unnamed_notes()
        if unseen := len(cabin.compartments) + 1 - len(self.coverages):
            notes.append(f"Only from the side: {counted(unseen, 'more compartment')}.")
        return [*notes, summary.stamp(self.layout, 12).replace(" ", "\xa0")]
