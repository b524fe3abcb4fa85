"""The margin that a sensor would have anywhere in the cabin."""

import math
from dataclasses import replace

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.layout.model import Layout, Sensor
from waicplan.verdict.margins import Margins

_CELL_M = 0.05
_MOST_CELLS = 60_000


def spare_map_db(layout: Layout, height_m: float, rank: int) -> Floats:
    """Over the cabin's bounding box, by y and then x: the margin to the `rank`-th best access point, less the
    margin required, for a sensor with the layout's own radio and requirements.
    """
    (x0, y0, _), (x1, y1, _) = layout.cabin.volume.low, layout.cabin.volume.high
    cell_m = max(_CELL_M, math.sqrt((x1 - x0) * (y1 - y0) / _MOST_CELLS))
    xs, ys = (_centres(low, high, cell_m) for low, high in ((x0, x1), (y0, y1)))
    radio, requirements, written = (
        layout.defaults.radio,
        layout.defaults.requirements,
        layout.defaults.written,
    )
    probe = Sensor("", (0, 0, 0), radio, requirements._replace(redundancy=rank), layout.source, "", written)
    probes = tuple(probe._replace(position_m=(x, y, height_m)) for y in ys for x in xs)
    return Margins(replace(layout, sensors=probes)).spare_db.reshape(len(ys), len(xs))


def _centres(low: float, high: float, cell_m: float) -> list[float]:
    return [float(value) for value in np.linspace(low, high, 2 * math.ceil((high - low) / cell_m) + 1)[1::2]]
