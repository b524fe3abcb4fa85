"""Candidate sites along lines and over areas."""

import math
from collections.abc import Sequence

import numpy as np

from waicplan.base.arrays import Floats, Point

_DECIMALS = 4  # a site is written to a layout exactly as it was planned


def steps(length_m: float, spacing_m: float) -> int:
    """Return how many sites fit on a length, the first at its start."""
    return math.floor(length_m / spacing_m + 1e-9) + 1


def along(start_m: Point, end_m: Point, spacing_m: float) -> Floats:
    """Return sites at a spacing from the start of a line, with shape (sites, 3).

    >>> along((0, 0, 2), (1.2, 0, 2), 0.5)[:, 0]
    array([0. , 0.5, 1. ])
    """
    length_m = math.dist(start_m, end_m)
    fractions = np.arange(steps(length_m, spacing_m)) * spacing_m / (length_m or 1)
    return _rounded(np.add(start_m, fractions[:, None] * np.subtract(end_m, start_m)))


def grid(spans_m: Sequence[tuple[float, float]], spacing_m: float) -> Floats:
    """Return sites over the spans of x, y and z, from the low corner, with shape (sites, 3)."""
    axes = [low + spacing_m * np.arange(steps(high - low, spacing_m)) for low, high in spans_m]
    return _rounded(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 3))


def _rounded(sites_m: Floats) -> Floats:
    return sites_m.round(_DECIMALS) + 0.0
