"""The colours and line styles of the things on a map, as matplotlib's keyword arguments.

Backgrounds are pale and devices are dark or have a dark edge, so a map can be read in grey.
"""

from typing import Any

Style = dict[str, Any]

INK, YELLOW, PURPLE, MONUMENT_GREY = "#1B1B1B", "#F0E442", "#6A2C91", "#DBDBD6"
RED = "#A82000"  # only for failures; dark, so that it stands out on every background

HULL: Style = {"facecolor": "none", "edgecolor": INK, "linewidth": 1.2}
SEAT: Style = {"facecolor": "none", "edgecolor": (0, 0, 0, 0.3), "linewidth": 0.4}
MONUMENT: Style = {"facecolor": (MONUMENT_GREY, 0.85), "edgecolor": "#444444", "linewidth": 0.8}
KEEP_OUT: Style = {"facecolor": "none", "edgecolor": PURPLE, "linewidth": 1, "linestyle": "--"}
UNCOVERED: Style = {"facecolor": "none", "edgecolor": "#808080", "linewidth": 0.5, "hatch": "////"}

MARKER: Style = {"markeredgecolor": INK, "markeredgewidth": 0.6, "linestyle": ""}
SENSOR: Style = MARKER | {"color": INK, "markeredgecolor": "white", "markeredgewidth": 0.3}
TIGHT_SENSOR: Style = MARKER | {"color": "white", "markeredgewidth": 0.7}
FAILING_SENSOR: Style = MARKER | {"marker": "X", "color": RED, "markeredgecolor": "white"}
ACCESS_POINT: Style = MARKER | {"marker": "^", "color": YELLOW, "markeredgewidth": 1.1, "markersize": 9}
