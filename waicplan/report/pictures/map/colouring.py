"""What the background's colours mean. Lightness or lines say the same, for print and colour-blind readers."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from waicplan.base.arrays import Floats, Ints
from waicplan.base.wording import counted, percent
from waicplan.report.pictures.figure import BLUE, GREEN, ORANGE
from waicplan.report.pictures.map.labels import short
from waicplan.report.pictures.map.style import YELLOW
from waicplan.verdict.coverage import MarginGrid, received_dbm
from waicplan.verdict.margins import Margins

ColourBy = Literal["margin", "power", "access-point", "frequency"]
COLOURINGS: dict[ColourBy, str] = {
    "margin": "Margin",
    "power": "Received power",
    "access-point": "Access point",
    "frequency": "Frequency",
}

TIGHT_DB = 2  # a sensor with less than this to spare has an open symbol
_MARGIN_LEVELS_DB = (0, TIGHT_DB, 5, 10, 15)
_MARGIN_COLOURS = ("#FFFFE0", "#E4F4BC", "#BFE5B4", "#96D3BC", "#70BDC8")
_POWER_STEPS_DB = (2, 3, 5, 10, 20, 50)
_POWER_COLOURS = ("#FCFAFD", "#EAE6F4", "#D7D3EB", "#C3C0E2", "#AEADD9", "#9A9BD0")
# The first six are Okabe and Ito's. None is near the red of a failure, and neighbours differ in lightness.
_HUES = (BLUE, YELLOW, GREEN, ORANGE, "#56B4E9", "#CC79A7", "#999933", "#6655BB")
_TINT = 0.3
_NO_LINK_DB = -1000.0  # stands in for minus infinity, which cannot be contoured


class FilledContour(NamedTuple):
    """The background has this colour where `field`, on a `MarginGrid`'s grid, is at least `level`."""

    field: Floats
    level: float
    colour: str


class Colouring(NamedTuple):
    """One way to colour a map.

    `swatches` are the key's texts, each with its colour. `contours` are by space, in the order of painting.
    `serving` has the access point that each sensor is joined to by a line, or -1, with shape (sensors,). It
    is None where the colours show a level.
    """

    heading: str
    swatches: list[tuple[str, str]]
    contours: dict[int, list[FilledContour]]
    access_point_colours: list[str]
    serving: Ints | None = None


def colouring(
    margins: Margins, coverages: Mapping[int, MarginGrid], by: ColourBy, second_best: bool
) -> Colouring:
    """Return a colouring of the coverages, which are by space."""
    rank, link = (1, "second-best") if second_best else (0, "best")
    if by == "margin":
        fields = {space: spare_db(each) for space, each in coverages.items()}
        heading = "Margin to spare on the second link (dB)" if second_best else "Margin to spare (dB)"
        return _by_level(margins, heading, fields, _MARGIN_LEVELS_DB, _MARGIN_COLOURS)
    if by == "power":
        fields = {space: _finite(received_dbm(margins, each, rank)) for space, each in coverages.items()}
        levels_dbm = _power_levels_dbm(list(fields.values()))
        return _by_level(
            margins, f"Power at the {link} access point (dBm)", fields, levels_dbm, _POWER_COLOURS
        )
    if by == "access-point":
        heading = f"Colours and lines lead to the {link} access point"
        return _by_class(margins, heading, coverages, rank, _places_in_line(margins), [])
    heading = f"Frequency of the {link} access point"
    return _by_class(margins, heading, coverages, rank, margins.network.group_of, _group_names(margins))


def spare_db(coverage: MarginGrid) -> Floats:
    """Return the coverage's margin over what is required, with a finite value where there is no link."""
    return _finite(coverage.spare_db)


def _finite(field_db: Floats) -> Floats:
    return np.maximum(field_db, _NO_LINK_DB)


def _by_level(
    margins: Margins, heading: str, fields: dict[int, Floats], levels: Sequence[float], colours: Sequence[str]
) -> Colouring:
    """Return a colouring in which each colour runs from its level up to the next."""
    texts = [
        f"under {high:g}" if low < _NO_LINK_DB / 2 else f"{low:g} to {high:g}"
        for low, high in pairwise(levels)
    ]
    texts.append(f"over {levels[-1]:g}")
    contours = {}
    for space, field in fields.items():
        contours[space] = [FilledContour(field, *step) for step in zip(levels, colours, strict=True)]
    swatches = list(zip(texts, colours, strict=True))
    return Colouring(heading, swatches, contours, [YELLOW] * len(margins.layout.access_points))


def _power_levels_dbm(fields_dbm: list[Floats]) -> list[float]:
    """Return round levels that span nearly all the powers. The first is under every power of a real link."""
    powers_dbm = np.concatenate([field[field > _NO_LINK_DB] for field in fields_dbm])
    low_dbm, high_dbm = np.percentile(powers_dbm, [1, 99]) if len(powers_dbm) else (-90.0, -60.0)
    wide_enough = (step for step in _POWER_STEPS_DB if step * len(_POWER_COLOURS) >= high_dbm - low_dbm)
    step_db = next(wide_enough, _POWER_STEPS_DB[-1])
    middle_dbm = step_db * round((low_dbm + high_dbm) / 2 / step_db)
    return [_NO_LINK_DB + 1, *(middle_dbm + step_db * steps for steps in range(-2, 3))]


def _by_class(
    margins: Margins,
    heading: str,
    coverages: Mapping[int, MarginGrid],
    rank: int,
    class_of: Ints,
    names: list[str],
) -> Colouring:
    """Return a colouring by the class of the access point at a `rank`. `class_of` is by access point."""
    contours: dict[int, list[FilledContour]] = {}
    for space, coverage in coverages.items():
        classes = np.append(class_of, -1)[coverage.access_points[..., rank]]  # no access point is class -1
        present = np.unique(classes[classes >= 0]).tolist()
        contours[space] = [FilledContour((classes == n).astype(float), 0.5, _tint(n)) for n in present]
    swatches = [(name, _tint(number)) for number, name in enumerate(names)]
    colours = [_hue(number) for number in class_of.tolist()]
    return Colouring(heading, swatches, contours, colours, margins.ranking.access_points[:, rank])


def _places_in_line(margins: Margins) -> Ints:
    """Number the access points space by space and from fore to aft, so that neighbours differ in colour."""
    devices = margins.budgets[0].devices
    points = slice(devices.first_access_point, None)
    return np.lexsort((devices.position_m[points, 0], devices.space[points])).argsort()


def _group_names(margins: Margins) -> list[str]:
    """Return each group's frequencies, with its load or else its size."""
    points, names = margins.layout.access_points, []
    for group in margins.network.groups:
        tuned_mhz = sorted({points[index].frequency_mhz or 0 for index in group.access_points})
        name = ", ".join(f"{mhz:g}" for mhz in tuned_mhz) + " MHz" if group.frequency_mhz else "none given"
        about = counted(len(group.access_points), "access point")
        if group.load is not None:
            about = f"load {percent(group.load)}"
        names.append(f"{short(name)} ({about})")
    return names


def _hue(number: int) -> str:
    return _HUES[number % len(_HUES)]


def _tint(number: int) -> str:
    red, green, blue = (1 - _TINT * (1 - part) for part in to_rgb(_hue(number)))
    return to_hex((red, green, blue))
