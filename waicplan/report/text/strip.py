"""The cabin from nose to tail, in a few lines of ASCII."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from waicplan.layout.model import positions_m
from waicplan.report.text.terminal import Screen
from waicplan.verdict.margins import Margins

_MARGIN = 8  # characters for the labels on the left
_SPREAD_M = 0.4  # a sensor marks this much to either side, so that seat rows leave no gaps
_STYLES = {"X": "bold red", ".": "dim"}


def draw(screen: Screen, margins: Margins) -> None:
    layout, width = margins.layout, screen.width - _MARGIN - 2
    nose_m, tail_m = layout.cabin.spaces.low[0], layout.cabin.spaces.high[0]

    def cell(x_m: float) -> int:
        return min(max(int((x_m - nose_m) / (tail_m - nose_m) * width), 0), width - 1)

    worst_db, failing = np.full(width, np.inf), np.zeros(width, dtype=bool)
    stations_m, which = np.unique(positions_m(layout.sensors)[:, 0], return_inverse=True)
    station_db, station_fails = np.full(len(stations_m), np.inf), np.bincount(which, ~margins.passing) > 0
    np.minimum.at(station_db, which, margins.margin_db)
    for x_m, margin_db, fails in zip(stations_m.tolist(), station_db, station_fails, strict=True):
        cells = slice(cell(x_m - _SPREAD_M), cell(x_m + _SPREAD_M) + 1)
        worst_db[cells] = np.minimum(worst_db[cells], margin_db)
        failing[cells] |= fails
    marks = "".join(
        "X" if fails else _digit(margin_db) for margin_db, fails in zip(worst_db, failing, strict=True)
    )

    taken = {cell(point.position_m[0]) for point in layout.access_points}
    screen.line(
        "AP".ljust(_MARGIN + 1),
        ("".join("v" if index in taken else " " for index in range(width)), "bold cyan"),
    )
    runs = (("".join(run), _STYLES.get(mark, "green")) for mark, run in groupby(marks))
    screen.line("margin".ljust(_MARGIN), "<", *runs, "]")
    if rows := layout.cabin.rows():
        screen.line(
            "row".ljust(_MARGIN + 1), _ruler(((cell(x_m), str(row)) for row, x_m in rows.items()), width)
        )
    else:
        ticks_m = np.linspace(nose_m, tail_m, 8)[:-1]
        screen.line("x m".ljust(_MARGIN + 1), _ruler(((cell(x_m), f"{x_m:.1f}") for x_m in ticks_m), width))
    screen.line(
        " " * _MARGIN, ("nose at left; worst margin in dB, + is 10 or more, X fails"[: width + 2], "dim")
    )


def _digit(margin_db: float) -> str:
    return (
        "."
        if margin_db == np.inf
        else "+"
        if margin_db >= 10
        else "-"
        if margin_db < 0
        else str(int(margin_db))
    )


def _ruler(labels: Iterable[tuple[int, str]], width: int) -> str:
    ruler = ""
    for cell, label in sorted(labels):
        if (not ruler or cell > len(ruler) + 2) and cell + len(label) <= width + 1:
            ruler = ruler.ljust(cell) + label
    return ruler
