"""What the colours of a map mean. Lightness or shape says the same, for print and colour-blind readers."""

from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from waicplan.base.arrays import Floats, Ints
from waicplan.base.wording import counted, percent
from waicplan.report.pictures.figure import BLUE, GREEN
from waicplan.report.pictures.map.lettering import short
from waicplan.verdict.coverage import Coverage
from waicplan.verdict.margins import Margins

ColourBy = Literal["margin", "access-point", "frequency"]
COLOURINGS: dict[ColourBy, str] = {
    "margin": "Margin",
    "access-point": "Access point",
    "frequency": "Frequency",
}
YELLOW = "#F0E442"

_STEPS_DB = (0, 2, 4, 6, 10)
_BLUES = ("#EAF3FB", "#CDE1F2", "#A9CCE8", "#82B4DC", "#5B9BD0")
# Okabe and Ito's, without the two near the red of a failure. Five hues and four shapes make twenty looks.
_HUES, _MARKERS = (BLUE, YELLOW, GREEN, "#56B4E9", "#CC79A7"), "osDv"
_TINT = 0.3
_FLOOR_DB = -30.0  # stands in for no link at all


class Look(NamedTuple):
    """Of one class of sensors, and of the `background` where a sensor would be in that class."""

    label: str
    colour: str
    background: str
    marker: str = "o"


class Band(NamedTuple):
    """The background has this colour where `field` is at least `level`."""

    field: Floats
    level: float
    colour: str


class Colouring(NamedTuple):
    """`sensors` and `access_points` index `looks`. In a map by margin, access points have none."""

    heading: str
    looks: list[Look]
    sensors: Ints
    access_points: Ints | None = None
    rank: int = 0

    def bands(self, coverage: Coverage) -> list[Band]:
        """To be painted in this order."""
        if self.access_points is None:
            return [
                Band(spare_db(coverage), step_db, look.background)
                for step_db, look in zip(_STEPS_DB, self.looks, strict=True)
            ]
        classes = np.append(self.access_points, -1)[coverage.access_points[..., self.rank]]
        present = [number for number in np.unique(classes).tolist() if number >= 0]
        return [Band((classes == number) * 1.0, 0.5, self.looks[number].background) for number in present]

    def access_point_colour(self, index: int) -> str:
        return YELLOW if self.access_points is None else self.looks[self.access_points[index]].colour


def spare_db(coverage: Coverage) -> Floats:
    return np.maximum(coverage.spare_db, _FLOOR_DB)


def colouring(margins: Margins, by: ColourBy, second_best: bool) -> Colouring:
    if by == "margin":
        labels = [*(f"{low} to {high}" for low, high in pairwise(_STEPS_DB)), f"over {_STEPS_DB[-1]}"]
        looks = [Look(label, colour, colour) for label, colour in zip(labels, _BLUES, strict=True)]
        return Colouring("Margin to spare (dB)", looks, np.digitize(margins.spare_db, _STEPS_DB[1:]))
    labels, classes = _by_access_point(margins) if by == "access-point" else _by_frequency(margins)
    rank = int(second_best)
    heading = "second-best access point" if second_best else "serving access point"
    heading = heading.capitalize() if by == "access-point" else f"Frequency of the {heading}"
    sensors = np.append(classes, -1)[margins.ranking.access_points[:, rank]]
    return Colouring(heading, [_look(*each) for each in enumerate(labels)], sensors, classes, rank)


def _by_access_point(margins: Margins) -> tuple[list[str], Ints]:
    """Space by space and from fore to aft, so that neighbours differ."""
    points, devices = margins.layout.access_points, margins.budgets[0].devices
    ours = slice(devices.first_access_point, None)
    order = np.lexsort((devices.position_m[ours, 0], devices.space[ours]))
    return [short(points[index].id) for index in order], order.argsort()


def _by_frequency(margins: Margins) -> tuple[list[str], Ints]:
    """One class for each group that takes turns."""
    points, labels = margins.layout.access_points, []
    for group in margins.network.groups:
        tuned = sorted({points[index].frequency_mhz or 0 for index in group.access_points})
        name = ", ".join(f"{mhz:g}" for mhz in tuned) + " MHz" if group.frequency_mhz else "none given"
        about = counted(len(group.access_points), "access point")
        about = about if group.load is None else f"load {percent(group.load)}"
        labels.append(f"{short(name)} ({about})")
    return labels, margins.network.group_of


def _look(number: int, label: str) -> Look:
    colour = _HUES[number % len(_HUES)]
    red, green, blue = (1 - _TINT * (1 - part) for part in to_rgb(colour))
    return Look(label, colour, to_hex((red, green, blue)), _MARKERS[number % len(_MARKERS)])
