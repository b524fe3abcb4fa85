"""What every map is made of: a title, the panels in rows, a key and notes."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from waicplan.base.wording import counted, printable
from waicplan.report.pictures.figure import GREY
from waicplan.report.pictures.fonts import width_pt
from waicplan.report.pictures.map.lettering import LINE_PT, SIZE_PT, Lettering, Word, short, wrapped
from waicplan.report.pictures.map.panels import LEFT_PT, RIGHT_PT, ROOM_PT, SHEET_PT
from waicplan.report.pictures.map.scene import Scene

_PT_PER_INCH = 72
_GAP_PT, _KEY_LINE_PT, _NOTE_PT = 7.0, 15.0, 7.5

Painter = Callable[[Axes, Scene], None]


class Entry(NamedTuple):
    """In the key: a label after a patch, a marker, both or neither."""

    label: str
    patch: dict[str, Any] | None = None
    marker: dict[str, Any] | None = None


class Foot(NamedTuple):
    """What stands under the panels. Each list of the `key` starts a line."""

    key: list[list[Entry]]
    notes: list[str]


class Page:
    """Places the panels. `names` are those of the scenes' access points."""

    def __init__(self, title: list[Word], found: list[Scene], names: Sequence[str]) -> None:
        self._title = title
        self._letterings = [Lettering(scene, names) for scene in found]
        self.scenes: list[Scene] = []
        self.breaks_pt = [self._title[-1].place[1] + LINE_PT if title else 0.0]  # between rows of panels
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

    def unnamed_notes(self) -> list[str]:
        unnamed = sum(lettering.unnamed for lettering in self._letterings)
        return [f"There is no room for {counted(unnamed, 'name')}."] if unnamed else []

    def height_with_pt(self, foot: Foot) -> float:
        key_pt, notes_pt = _KEY_LINE_PT * len(_key_lines(foot)), LINE_PT * len(_note_lines(foot))
        return self.foot_pt + 2 * _GAP_PT + key_pt + notes_pt

    def paint(self, figure: Figure, foot: Foot, in_panel: Painter, on_page: Painter) -> None:
        """For each scene, `in_panel` paints in metres within its panel, and `on_page` in points over all."""
        height_pt = self.height_with_pt(foot)
        figure.set_layout_engine("none")
        figure.set_size_inches(SHEET_PT / _PT_PER_INCH, height_pt / _PT_PER_INCH)

        def axes_at(left: float, top: float, width: float, height: float) -> Axes:
            box = left / SHEET_PT, 1 - (top + height) / height_pt, width / SHEET_PT, height / height_pt
            axes = figure.add_axes(box, autoscale_on=False)
            axes.set_axis_off()
            return axes

        for scene in self.scenes:
            axes = axes_at(scene.panel.left_pt, scene.panel.top_pt, *scene.panel.size_pt)
            in_panel(axes, scene)
            axes.axis(scene.panel.limits_m)
        page = axes_at(0, 0, SHEET_PT, height_pt)
        page.axis((0, SHEET_PT, height_pt, 0))
        for scene, lettering in zip(self.scenes, self._letterings, strict=True):
            for word in lettering.words:
                _write(page, word, scene.panel.left_pt, scene.panel.top_pt)
            on_page(page, scene)
        for word in self._title:
            _write(page, word)
        self._draw_foot(page, foot)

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

    def _draw_foot(self, page: Axes, foot: Foot) -> None:
        y_pt = self.foot_pt + _GAP_PT + _KEY_LINE_PT / 2
        for entries in _key_lines(foot):
            x_pt = LEFT_PT
            for entry in entries:
                if entry.patch:
                    page.add_patch(Rectangle((x_pt, y_pt - 5), 16, 10, **entry.patch))
                if entry.marker:
                    page.plot(x_pt + 8, y_pt, **entry.marker)
                _write(page, Word(entry.label, (x_pt + 20 * any(entry[1:]), y_pt), align="left"))
                x_pt += _entry_pt(entry)
            y_pt += _KEY_LINE_PT
        for number, line in enumerate(_note_lines(foot)):
            _write(page, Word(line, (LEFT_PT, y_pt + number * LINE_PT), _NOTE_PT, GREY, "left"))


def title_words(subject: str, headline: str, indent_pt: float = 0.0) -> Iterator[Word]:
    """Yield a large subject, which leaves `indent_pt` free before it, over a small headline."""
    y_pt = 0.0
    for line in _lines(short(subject, 400), 14, ROOM_PT - indent_pt):
        y_pt += 16 if y_pt else 15
        yield Word(line, (LEFT_PT + indent_pt, y_pt), 14, align="left")
    y_pt += 5
    for line in _lines(headline, 9):
        y_pt += 12
        yield Word(line, (LEFT_PT, y_pt), 9, align="left")


def _key_lines(foot: Foot) -> list[list[Entry]]:
    lines: list[list[Entry]] = []
    for entries in foot.key:
        lines.append([])
        for entry in entries:
            if sum(map(_entry_pt, [*lines[-1], entry])) > ROOM_PT:
                lines.append([])
            lines[-1].append(entry)
    return lines


def _note_lines(foot: Foot) -> list[str]:
    return _lines(" ".join(foot.notes), _NOTE_PT)


def _entry_pt(entry: Entry) -> float:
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
