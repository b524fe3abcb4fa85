"""A piece of text on a map, and how texts are shortened, wrapped and written."""

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes

from waicplan.base.wording import printable
from waicplan.report.pictures.fonts import width_pt
from waicplan.report.pictures.map.style import INK

SIZE_PT, SMALL_PT, LINE_PT = 8.0, 7.0, 11.0
_LONGEST_ID = 32
_HINTED_WIDER = 1.03  # letters that are fitted to the pixels can take more room than their outlines

Place = tuple[float, float]  # in points, to the right and downward


class Label(NamedTuple):
    """A text whose middle, left end or right end (`align`) is at `place`.

    `leader` is a line to the thing that it names. A `backing` colour hides the leaders of other labels.
    """

    text: str
    place: Place
    size_pt: float = SIZE_PT
    colour: str = INK
    align: str = "center"
    bold: bool = False
    upright: bool = False
    leader: tuple[Place, ...] = ()
    backing: str | None = "white"

    @property
    def width_pt(self) -> float:
        return width_pt(self.text, self.size_pt, self.bold)

    def write(self, page: Axes, left_pt: float = 0.0, top_pt: float = 0.0) -> None:
        """Write the label and its leader on the page. Its places count from (`left_pt`, `top_pt`)."""
        if self.leader:
            xs_pt = [left_pt + x_pt for x_pt, _ in self.leader]
            ys_pt = [top_pt + y_pt for _, y_pt in self.leader]
            page.plot(xs_pt, ys_pt, color=self.colour, linewidth=0.5, alpha=0.75, zorder=2)
        page.text(
            left_pt + self.place[0],
            top_pt + self.place[1],
            self.text,
            size=self.size_pt,
            color=self.colour,
            weight="bold" if self.bold else "normal",
            rotation=90 if self.upright else 0,
            ha=self.align,
            va="center" if self.upright or "\n" in self.text else "center_baseline",
            linespacing=1.0,
            bbox={"facecolor": self.backing, "linewidth": 0, "pad": 0.2} if self.backing else None,
            zorder=3,
        )


def short(text: str, most: int = _LONGEST_ID) -> str:
    """Cut the text to `most` characters. Long ids tend to differ at their ends, so the middle goes."""
    text = printable(text)
    if len(text) <= most:
        return text
    return f"{text[: most // 2]}\N{HORIZONTAL ELLIPSIS}{text[1 - most // 2 :]}"


def wrapped(parts: Sequence[str], room_pt: float, size_pt: float) -> list[str]:
    """Join the parts into as few lines as fit the room."""
    lines = [""]
    for part in parts:
        if lines[-1] and width_pt((lines[-1] + part).rstrip(), size_pt) > room_pt:
            lines.append("")
        lines[-1] += part
    return [line.rstrip() for line in lines]


def paragraph_lines(text: str, room_pt: float, size_pt: float) -> list[str]:
    """Break a text into lines at its spaces. A word that is too long for any line is broken anywhere."""
    room_pt /= _HINTED_WIDER
    parts: list[str] = []
    for word in printable(text).split(" "):
        if width_pt(f"{word} ", size_pt) < room_pt:
            parts.append(f"{word} ")
        else:
            parts += list(f"{word} ")
    return wrapped(parts, room_pt, size_pt)
