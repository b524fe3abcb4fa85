"""The key of a map, which says what its symbols and colours mean."""

from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from waicplan.report.pictures.map.labels import Label
from waicplan.report.pictures.map.panels import LEFT_PT
from waicplan.report.pictures.map.style import Style

_LINE_PT, _GAP_PT = 13.0, 9.0
_PATCH_PT, _MARKER_PT = 16.0, 9.0


class KeyEntry(NamedTuple):
    """A text after a patch or a marker. With neither, it is a heading."""

    text: str
    patch: Style | None = None
    marker: Style | None = None

    @property
    def indent_pt(self) -> float:
        """The room before the text."""
        if self.patch:
            return _PATCH_PT + 3
        return _MARKER_PT + 3 if self.marker else 0

    @property
    def label(self) -> Label:
        return Label(self.text, (self.indent_pt, 0), align="left", bold=not self.indent_pt)

    @property
    def width_pt(self) -> float:
        return self.indent_pt + self.label.width_pt + _GAP_PT


Key = list[list[KeyEntry]]  # each inner list starts a line


def key_height_pt(key: Key, room_pt: float) -> float:
    return _LINE_PT * len(_lines(key, room_pt))


def draw_key(page: Axes, key: Key, top_pt: float, room_pt: float) -> None:
    """Draw the key on the page, from `top_pt` down."""
    for number, line in enumerate(_lines(key, room_pt)):
        x_pt, y_pt = LEFT_PT, top_pt + _LINE_PT * (number + 0.5)
        for entry in line:
            if entry.patch:
                page.add_patch(Rectangle((x_pt, y_pt - 4.5), _PATCH_PT, 9, **entry.patch))
            if entry.marker:
                page.plot(x_pt + _MARKER_PT / 2, y_pt, **entry.marker)
            entry.label.write(page, x_pt, y_pt)
            x_pt += entry.width_pt


def _lines(key: Key, room_pt: float) -> Key:
    """Return the key with each line that is too long broken."""
    lines: Key = []
    for entries in key:
        free_pt = -1.0
        for entry in entries:
            if entry.width_pt - _GAP_PT > free_pt:
                lines.append([])
                free_pt = room_pt
            lines[-1].append(entry)
            free_pt -= entry.width_pt
    return lines
