"""The whole map: a title, the panels in rows, a key and notes."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from waicplan.base.wording import counted, printable, some
from waicplan.report.content import summary
from waicplan.report.pictures.figure import BLUE, GREY
from waicplan.report.pictures.fonts import width_pt
from waicplan.report.pictures.map import painting
from waicplan.report.pictures.map.colouring import YELLOW, ColourBy, Colouring, colouring
from waicplan.report.pictures.map.lettering import LINE_PT, SIZE_PT, Lettering, Word, short, wrapped
from waicplan.report.pictures.map.panels import LEFT_PT, RIGHT_PT, ROOM_PT, SHEET_PT, panels
from waicplan.report.pictures.map.scene import Scene, scenes
from waicplan.verdict.check import Verdict
from waicplan.verdict.coverage import coverage

_PT_PER_INCH = 72
_GAP_PT, _KEY_LINE_PT, _NOTE_PT = 7.0, 15.0, 7.5
_MOST_IN_KEY, _MOST_IN_NOTES = 20, 12


class View(NamedTuple):
    """What the background shows. With no `height_m`, each space has that of its middle sensor."""

    height_m: float | None = None
    second_best: bool = False
    colour_by: ColourBy = "margin"


class _Entry(NamedTuple):
    """In the key: a label after a patch, a marker, both or neither."""

    label: str
    patch: dict[str, Any] | None = None
    marker: dict[str, Any] | None = None


class Sheet:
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
        self._title = list(self._title_words()) if titled else []
        self._letterings = [Lettering(scene, names) for scene in found]
        self.scenes: list[Scene] = []
        self.breaks_pt = [self._title[-1].place[1] + LINE_PT if titled else 0.0]  # between rows of panels
        for row in self._rows(found):
            top_pt = self.breaks_pt[-1] + _GAP_PT + max(lettering.above_pt for _, lettering, _ in row)
            self.scenes += (
                scene._replace(panel=scene.panel._replace(left_pt=left_pt, top_pt=top_pt))
                for scene, _, left_pt in row
            )
            self.breaks_pt.append(
                top_pt + max(s.panel.size_pt[1] + words.below_pt for s, words, _ in row) + 2
            )
        self.foot_pt = self.breaks_pt[-1]

    def height_pt(self, by: ColourBy) -> float:
        key = self._key(colouring(self.verdict.margins, by, self.view.second_best))
        return self.foot_pt + 2 * _GAP_PT + _KEY_LINE_PT * len(key) + LINE_PT * len(self._notes())

    def draw(self, figure: Figure, by: ColourBy | None = None) -> None:
        by = by or self.view.colour_by
        colours, height_pt = colouring(self.verdict.margins, by, self.view.second_best), self.height_pt(by)
        figure.set_layout_engine("none")
        figure.set_size_inches(SHEET_PT / _PT_PER_INCH, height_pt / _PT_PER_INCH)

        def axes_at(left: float, top: float, width: float, height: float) -> Axes:
            box = left / SHEET_PT, 1 - (top + height) / height_pt, width / SHEET_PT, height / height_pt
            axes = figure.add_axes(box, autoscale_on=False)
            axes.set_axis_off()
            return axes

        for scene in self.scenes:
            axes = axes_at(scene.panel.left_pt, scene.panel.top_pt, *scene.panel.size_pt)
            if scene.panel.space is not None:
                painting.background(axes, scene, self.coverages[scene.panel.space], colours)
            painting.furniture(axes, scene)
            axes.axis(scene.panel.limits_m)
        page = axes_at(0, 0, SHEET_PT, height_pt)
        page.axis((0, SHEET_PT, height_pt, 0))
        for scene, lettering in zip(self.scenes, self._letterings, strict=True):
            for word in lettering.words:
                _write(page, word, scene.panel.left_pt, scene.panel.top_pt)
            painting.devices(page, scene, self.verdict.margins.passing, colours)
        for word in self._title:
            _write(page, word)
        self._draw_foot(page, self._key(colours))

    def _rows(self, found: list[Scene]) -> list[list[tuple[Scene, Lettering, float]]]:
        """Short compartments stand side by side. Each panel comes with where its left edge is."""
        rows: list[list[tuple[Scene, Lettering, float]]] = []
        left_pt = SHEET_PT
        for scene, lettering in zip(found, self._letterings, strict=True):
            if not scene.panel.space or left_pt + lettering.room_pt > SHEET_PT - RIGHT_PT + 0.01:
                rows.append([])
                left_pt = LEFT_PT
            rows[-1].append((scene, lettering, left_pt))
            left_pt += lettering.room_pt + LEFT_PT + _GAP_PT
        return rows

    def _title_words(self) -> Iterator[Word]:
        verdict, y_pt = self.verdict, 0.0
        colour = BLUE if verdict.passed else painting.RED
        yield Word(summary.outcome(verdict), (LEFT_PT, 15), 14, colour, "left", bold=True)
        for line in _lines(short(summary.subject(self.layout), 400), 14, ROOM_PT - 48):
            y_pt += 16 if y_pt else 15
            yield Word(line, (LEFT_PT + 48, y_pt), 14, align="left")
        y_pt += 5
        for line in _lines(f"{summary.headline(verdict)} {summary.channel_line(verdict.margins)}", 9):
            y_pt += 12
            yield Word(line, (LEFT_PT, y_pt), 9, align="left")

    def _key(self, colours: Colouring) -> list[list[_Entry]]:
        """Line by line."""
        by_margin, dot = colours.access_points is None, painting.SENSOR | {"markersize": 6}
        point = painting.ACCESS_POINT | {"color": YELLOW if by_margin else "white", "markersize": 9}
        things = [
            _Entry("Access point" + " (MHz)" * (len(self.verdict.margins.network.groups) > 1), marker=point),
            _Entry("Passing sensor", marker=dot | {"marker": "o", "color": "white"}),
            *[_Entry("Failing sensor", marker=painting.FAILING | {"markersize": 10})]
            * (not self.verdict.margins.passing.all()),
            *[_Entry("Monument", painting.MONUMENT)] * bool(self.layout.cabin.monuments),
            *[_Entry("Keep-out", painting.KEPT_OUT)] * bool(self.layout.planning.keep_outs),
            _Entry(
                "No second link here" if self.view.second_best else "A sensor here would fail",
                painting.UNCOVERED,
            ),
        ]
        looks = [_Entry(f"{colours.heading}:")] + [
            _Entry(
                look.label,
                {"facecolor": look.background, "edgecolor": "#777777", "linewidth": 0.5},
                None if by_margin else dot | {"marker": look.marker, "color": look.colour, "markersize": 5},
            )
            for look in colours.looks[:_MOST_IN_KEY]
        ]
        if len(colours.looks) > _MOST_IN_KEY:
            looks.append(_Entry(f"and {len(colours.looks) - _MOST_IN_KEY:,} more, whose looks repeat"))
        lines: list[list[_Entry]] = []
        for entries in (things, looks):
            lines.append([])
            for entry in entries:
                if sum(map(_entry_pt, [*lines[-1], entry])) > ROOM_PT:
                    lines.append([])
                lines[-1].append(entry)
        return lines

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
        if unnamed := sum(lettering.unnamed for lettering in self._letterings):
            notes.append(f"There is no room for {counted(unnamed, 'name')}.")
        if unseen := len(cabin.compartments) + 1 - len(self.coverages):
            notes.append(f"Only from the side: {counted(unseen, 'more compartment')}.")
        return _lines(" ".join([*notes, summary.stamp(self.layout, 12).replace(" ", "\xa0")]), _NOTE_PT)

    def _draw_foot(self, page: Axes, key: list[list[_Entry]]) -> None:
        y_pt = self.foot_pt + _GAP_PT + _KEY_LINE_PT / 2
        for entries in key:
            x_pt = LEFT_PT
            for entry in entries:
                if entry.patch:
                    page.add_patch(Rectangle((x_pt, y_pt - 5), 16, 10, **entry.patch))
                if entry.marker:
                    page.plot(x_pt + 8, y_pt, **entry.marker)
                _write(page, Word(entry.label, (x_pt + 20 * any(entry[1:]), y_pt), align="left"))
                x_pt += _entry_pt(entry)
            y_pt += _KEY_LINE_PT
        for number, line in enumerate(self._notes()):
            _write(page, Word(line, (LEFT_PT, y_pt + number * LINE_PT), _NOTE_PT, GREY, "left"))


def _entry_pt(entry: _Entry) -> float:
    return 20 * bool(entry.patch or entry.marker) + width_pt(entry.label, SIZE_PT) + 11


def _lines(text: str, size_pt: float, room_pt: float = ROOM_PT) -> list[str]:
    """A word too long for any line is broken anywhere."""
    words = [f"{word} " for word in printable(text).split(" ")]
    parts = [part for word in words for part in ([word] if width_pt(word, size_pt) < room_pt else word)]
    return wrapped(parts, room_pt, size_pt)


def _write(page: Axes, word: Word, left_pt: float = 0.0, top_pt: float = 0.0) -> None:
    if word.leader:
        xs, ys = zip(*((left_pt + x, top_pt + y) for x, y in word.leader), strict=True)
        page.plot(xs, ys, color=word.colour, linewidth=0.5, alpha=0.75, zorder=2)
    page.text(
        left_pt + word.place[0],
        top_pt + word.place[1],
        word.text,
        size=word.size_pt,
        color=word.colour,
        weight="bold" if word.bold else "normal",
        rotation=90 * word.upright,
        ha=word.align,
        va="center" if word.upright or "\n" in word.text else "center_baseline",
        linespacing=1.0,
        bbox={"facecolor": word.backing, "linewidth": 0, "pad": 0.2} if word.backing else None,
        zorder=3,
    )
