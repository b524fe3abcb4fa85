"""The cabin from nose to tail, in a few lines of ASCII."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from waicplan.layout.model import positions_m
from waicplan.report.text.terminal import Screen
from waicplan.verdict.margins import Margins

_LABEL_WIDTH = 8  # characters for the labels on the left
_SPREAD_M = 0.4  # a sensor marks this much to either side, so that seat rows leave no gaps
_STYLES = {"X": "bold red", ".": "dim"}
_KEY = "nose at left; worst margin in dB, + is 10 or more, X fails"


class _Scale(NamedTuple):
    """The aircraft's length, spread over `width` columns of text."""

    nose_m: float
    tail_m: float
    width: int

    def column(self, x_m: float) -> int:
        share = (x_m - self.nose_m) / (self.tail_m - self.nose_m)
        return min(max(int(share * self.width), 0), self.width - 1)


def draw(screen: Screen, margins: Margins) -> None:
    """Add a line for the access points, one for the worst margin at each station, a ruler and a key."""
    layout = margins.layout
    scale = _Scale(layout.cabin.spaces.low[0], layout.cabin.spaces.high[0], screen.width - _LABEL_WIDTH - 2)

    taken = {scale.column(point.position_m[0]) for point in layout.access_points}
    arrows = "".join("v" if column in taken else " " for column in range(scale.width))
    screen.line("AP".ljust(_LABEL_WIDTH + 1), (arrows, "bold cyan"))

    runs = [("".join(run), _STYLES.get(mark, "green")) for mark, run in groupby(_marks(margins, scale))]
    screen.line("margin".ljust(_LABEL_WIDTH), "<", *runs, "]")

    if rows := layout.cabin.rows():
        heading, labels = "row", [(scale.column(x_m), str(row)) for row, x_m in rows.items()]
    else:
        ticks_m = np.linspace(scale.nose_m, scale.tail_m, 8)[:-1]
        heading, labels = "x m", [(scale.column(x_m), f"{x_m:.1f}") for x_m in ticks_m]
    screen.line(heading.ljust(_LABEL_WIDTH + 1), _ruler(labels, scale.width))
    screen.line(" " * _LABEL_WIDTH, (_KEY[: scale.width + 2], "dim"))


def _marks(margins: Margins, scale: _Scale) -> list[str]:
    """Return a character for each column: X if a sensor there fails, or else the worst margin."""
    stations_m, station_of = np.unique(positions_m(margins.layout.sensors)[:, 0], return_inverse=True)
    station_db = np.full(len(stations_m), np.inf)
    np.minimum.at(station_db, station_of, margins.margin_db)
    station_fails = np.bincount(station_of, ~margins.passing) > 0

    worst_db, failing = np.full(scale.width, np.inf), np.zeros(scale.width, dtype=bool)
    for x_m, margin_db, fails in zip(stations_m.tolist(), station_db, station_fails, strict=True):
        columns = slice(scale.column(x_m - _SPREAD_M), scale.column(x_m + _SPREAD_M) + 1)
        worst_db[columns] = np.minimum(worst_db[columns], margin_db)
        failing[columns] |= fails
    return ["X" if fails else _digit(margin_db) for margin_db, fails in zip(worst_db, failing, strict=True)]


def _digit(margin_db: float) -> str:
    """Return a margin as one character. A column with no sensor has an infinite margin."""
    if margin_db == np.inf:
        return "."
    if margin_db >= 10:
        return "+"
    if margin_db < 0:
        return "-"
    return str(int(margin_db))


def _ruler(labels: Iterable[tuple[int, str]], width: int) -> str:
    """Return a line with each label at its column, leaving out those that would crowd or overrun it."""
    ruler = ""
    for column, label in sorted(labels):
        if (not ruler or column > len(ruler) + 2) and column + len(label) <= width + 1:
            ruler = ruler.ljust(column) + label
    return ruler
