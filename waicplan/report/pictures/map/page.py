"""What every map is made of. From the top: a heading, the key, the panels in rows, and notes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from waicplan.base.wording import counted
from waicplan.report.pictures.figure import BLUE, GREY
from waicplan.report.pictures.map.callouts import spread_pt
from waicplan.report.pictures.map.contents import PanelContents
from waicplan.report.pictures.map.key import Key, draw_key, key_height_pt
from waicplan.report.pictures.map.labels import LINE_PT, SMALL_PT, Label, paragraph_lines, short
from waicplan.report.pictures.map.lettering import DeviceLabels, Lettering, lettering_width_pt
from waicplan.report.pictures.map.panels import LEFT_PT, RIGHT_PT, SHEET_PT, Panel, room_pt
from waicplan.report.pictures.map.style import INK, RED

_PT_PER_INCH = 72
_GAP_PT, _NOTE_LINE_PT = 6.0, 9.5
_BETWEEN_PT = LEFT_PT + _GAP_PT  # two panels in a row, for the second one's scale
_SUBJECT_PT, _HEADLINE_PT, _OUTCOME_ROOM_PT = 14.0, 9.0, 48.0
_LONGEST_SUBJECT = 400

Painter = Callable[[Axes, PanelContents], None]


class MapHeading(NamedTuple):
    """The `outcome` and the `subject` are in large type, over a `headline` and the `failures` in red."""

    subject: str
    headline: str
    outcome: str = ""
    failures: str = ""


class MapText(NamedTuple):
    """All that a map says. `keys` are those that it may be drawn with; there is room for the tallest."""

    heading: MapHeading | None
    keys: Sequence[Key]
    names: DeviceLabels
    notes: Sequence[str]


class _Slot(NamedTuple):
    """A panel in its row, `left_pt` from the sheet's left edge."""

    contents: PanelContents
    left_pt: float


class Page:
    """Places everything on a sheet `width_pt` wide, and finds its `height_pt`.

    In an `overview`, the panels line up by x, as far as there is room. `contents` has the panels with their
    places. `breaks_pt` are the heights between the key, the rows and the notes.
    """

    def __init__(
        self, text: MapText, contents: list[PanelContents], width_pt: float = SHEET_PT, overview: bool = False
    ) -> None:
        self.width_pt, self._room_pt = width_pt, room_pt(width_pt)
        self._heading = _heading_labels(text.heading, self._room_pt) if text.heading else []
        self._key_top_pt = self._heading[-1].place[1] + LINE_PT - 2 if self._heading else 2.0
        key_pt = max(key_height_pt(key, self._room_pt) for key in text.keys)
        self.breaks_pt = [self._key_top_pt + key_pt + 2]
        self.contents: list[PanelContents] = []
        self._letterings: list[Lettering] = []
        arrange = _aligned_rows if overview else _packed_rows
        for row in arrange(contents, width_pt):
            self._place_row(row, text.names, terse=overview)

        notes = " ".join([*self._notes_on_names(text.names), *text.notes])
        self._note_lines = paragraph_lines(notes, self._room_pt, SMALL_PT)
        self.height_pt = self.breaks_pt[-1] + _GAP_PT + _NOTE_LINE_PT * len(self._note_lines) + 2

    def paint(self, figure: Figure, key: Key, in_panel: Painter, on_page: Painter) -> None:
        """Draw the page. For each panel, `in_panel` paints in metres, and then `on_page` in points."""
        figure.set_layout_engine("none")
        figure.set_size_inches(self.width_pt / _PT_PER_INCH, self.height_pt / _PT_PER_INCH)
        for contents in self.contents:
            panel = contents.panel
            axes = self._add_axes(figure, panel.left_pt, panel.top_pt, *panel.size_pt)
            in_panel(axes, contents)
            axes.axis(panel.limits_m)

        page = self._add_axes(figure, 0, 0, self.width_pt, self.height_pt)
        page.axis((0, self.width_pt, self.height_pt, 0))
        for label in self._heading:
            label.write(page)
        draw_key(page, key, self._key_top_pt, self._room_pt)
        for contents, lettering in zip(self.contents, self._letterings, strict=True):
            for label in lettering.labels:
                label.write(page, contents.panel.left_pt, contents.panel.top_pt)
            on_page(page, contents)
        for number, line in enumerate(self._note_lines):
            y_pt = self.breaks_pt[-1] + _GAP_PT + _NOTE_LINE_PT * (number + 0.3)
            Label(line, (LEFT_PT, y_pt), SMALL_PT, GREY, "left").write(page)

    def _place_row(self, row: list[_Slot], names: DeviceLabels, terse: bool) -> None:
        letterings = [Lettering(slot.contents, names, terse) for slot in row]
        top_pt = self.breaks_pt[-1] + _GAP_PT + max(each.above_pt for each in letterings)
        bottom_pt = top_pt
        for slot, lettering in zip(row, letterings, strict=True):
            panel = slot.contents.panel._replace(left_pt=slot.left_pt, top_pt=top_pt)
            self.contents.append(slot.contents._replace(panel=panel))
            bottom_pt = max(bottom_pt, top_pt + panel.size_pt[1] + lettering.below_pt)
        self._letterings += letterings
        self.breaks_pt.append(bottom_pt + 2)

    def _notes_on_names(self, names: DeviceLabels) -> list[str]:
        notes = []
        named = sum(each.named_sensors for each in self._letterings)
        if named < len(names.failing):
            total = counted(len(names.failing), "failing sensor")
            notes.append(f"The map names {named:,} of {total}; waicplan check --all lists them all.")
        if left_out := sum(each.left_out for each in self._letterings):
            notes.append(f"There is no room for {counted(left_out, 'name')}.")
        return notes

    def _add_axes(self, figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
        """Add bare axes over a box that is given in points from the sheet's top left corner."""
        bottom = self.height_pt - top - height
        shares = left / self.width_pt, bottom / self.height_pt, width / self.width_pt, height / self.height_pt
        axes = figure.add_axes(shares, autoscale_on=False)
        axes.set_axis_off()
        return axes


def _packed_rows(found: list[PanelContents], sheet_pt: float) -> list[list[_Slot]]:
    """Start each row at the left margin. Short compartments stand side by side."""
    rows: list[list[_Slot]] = []
    left_pt = sheet_pt
    for contents in found:
        width_pt = lettering_width_pt(contents.panel)
        if not _is_compartment(contents.panel) or left_pt + width_pt > sheet_pt - RIGHT_PT + 0.01:
            rows.append([])
            left_pt = LEFT_PT
        rows[-1].append(_Slot(contents, left_pt))
        left_pt += width_pt + _BETWEEN_PT
        if not _is_compartment(contents.panel):
            left_pt = sheet_pt
    return rows


def _aligned_rows(found: list[PanelContents], sheet_pt: float) -> list[list[_Slot]]:
    """Put each panel at its own x. Compartments share rows, and move aside if they would collide."""
    nose_m = min(each.panel.limits_m[0] for each in found)
    tail_m = max(each.panel.limits_m[1] for each in found)
    pt_per_m = found[0].panel.pt_per_m
    nose_pt = LEFT_PT + (room_pt(sheet_pt) - (tail_m - nose_m) * pt_per_m) / 2
    rows = []
    for packed in _packed_rows(found, sheet_pt):
        panels = [slot.contents.panel for slot in packed]
        wanted_pt = np.array([nose_pt + (panel.limits_m[0] - nose_m) * pt_per_m for panel in panels])
        widths_pt = np.array([lettering_width_pt(panel) + _BETWEEN_PT for panel in panels])
        starts_pt = spread_pt(wanted_pt, widths_pt, LEFT_PT, room_pt(sheet_pt) + _BETWEEN_PT)
        rows.append(
            [_Slot(slot.contents, x_pt) for slot, x_pt in zip(packed, starts_pt.tolist(), strict=True)]
        )
    return rows


def _is_compartment(panel: Panel) -> bool:
    return panel.space not in (0, None)


def _heading_labels(heading: MapHeading, width_pt: float) -> list[Label]:
    labels, indent_pt, y_pt = [], 0.0, 15.0
    if heading.outcome:
        colour = BLUE if heading.outcome == "PASS" else RED
        labels.append(Label(heading.outcome, (LEFT_PT, y_pt), _SUBJECT_PT, colour, "left", bold=True))
        indent_pt = _OUTCOME_ROOM_PT
    for line in paragraph_lines(short(heading.subject, _LONGEST_SUBJECT), width_pt - indent_pt, _SUBJECT_PT):
        labels.append(Label(line, (LEFT_PT + indent_pt, y_pt), _SUBJECT_PT, align="left"))
        y_pt += 16
    for text, colour in ((heading.headline, INK), (heading.failures, RED)):
        if not text:
            continue
        for line in paragraph_lines(text, width_pt, _HEADLINE_PT):
            labels.append(Label(line, (LEFT_PT, y_pt), _HEADLINE_PT, colour, "left"))
            y_pt += 12
    return labels
