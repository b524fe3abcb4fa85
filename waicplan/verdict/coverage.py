"""The margin that a sensor would have anywhere in the cabin or a compartment."""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.geometry.spaces import TOLERANCE_M
from waicplan.geometry.volume import Volume
from waicplan.layout.model import Layout, Sensor
from waicplan.links.budget import Budget
from waicplan.network.interference import Interference
from waicplan.network.serving import serving_first
from waicplan.verdict.margins import Margins

_STEP_M = 0.06
_MOST_PROBES, _FEWEST_PROBES = 30_000, 5_000  # in all the spaces together; each group heard costs time


class MarginGrid(NamedTuple):
    """The margins of a sensor like `probe` on a grid over one space, `height_m` above its floor.

    `spare_db` is the margin less what is required, with shape (ys, xs). `access_points` has shape (ys, xs,
    links that the probe needs), best first, and -1 for a missing link. `places_m` has shape (ys, xs, 3).
    """

    probe: Sensor
    height_m: float
    xs_m: Floats
    ys_m: Floats
    spare_db: Floats
    access_points: Ints
    places_m: Floats


def coverage(
    margins: Margins, space: int, height_m: float | None = None, links: int | None = None
) -> MarginGrid:
    """Return a space's coverage for its commonest sensor, by default at median height and with its links."""
    layout, volumes = margins.layout, margins.layout.cabin.spaces.volumes
    volume, space_of = volumes[space], margins.budgets[0].devices.space
    ours = [sensor for sensor, its in zip(layout.sensors, space_of, strict=False) if its == space]
    probe, (_, _, floor_m), (_, _, ceiling_m) = _commonest(ours, layout), volume.low, volume.high
    if links:
        probe = probe._replace(requirements=probe.requirements._replace(redundancy=links))
    if height_m is None:
        heights_m = sorted(sensor.position_m[2] - floor_m for sensor in ours) or [(ceiling_m - floor_m) / 2]
        height_m = heights_m[(len(heights_m) - 1) // 2]
    height_m = min(height_m, ceiling_m - floor_m)
    area_m2 = sum((each.high[0] - each.low[0]) * (each.high[1] - each.low[1]) for each in volumes)
    count = max(_MOST_PROBES / max(len(margins.network.groups), 1), _FEWEST_PROBES)
    step_m = max(_STEP_M, math.sqrt(area_m2 / count))
    xs_m, ys_m = (
        np.linspace(low, high, math.ceil((high - low) / step_m) + 1)
        for low, high in zip(volume.low[:2], volume.high[:2], strict=True)
    )
    places_m = _within(volume, np.stack(np.meshgrid(xs_m, ys_m, floor_m + height_m), axis=-1).reshape(-1, 3))
    margin_db, points = _listen(margins, _copies(probe, places_m))
    spare_db, shape = margin_db - probe.requirements.min_margin_db, (len(ys_m), len(xs_m))
    points, places_m = points.reshape(*shape, -1), places_m.reshape(*shape, 3)
    return MarginGrid(probe, height_m, xs_m, ys_m, spare_db.reshape(shape), points, places_m)


def received_dbm(margins: Margins, found: MarginGrid, rank: int) -> Floats:
    """Return the probe's median power at its best access point (rank 0) or its next, with shape (ys, xs).

    It is the lowest under any of the channel models, and minus infinity where there is no such access point.
    """
    points = found.access_points[..., rank]
    linked, power_dbm = points >= 0, np.full(points.shape, -np.inf)
    if linked.any():
        alone = replace(margins.layout, sensors=_copies(found.probe, found.places_m[linked]))
        pairs = np.arange(len(alone.sensors)), points[linked]
        by_model = [Budget(alone, model).links(*pairs, uplink=True) for model in alone.channel.models]
        power_dbm[linked] = np.min([links.rx_power_dbm for links in by_model], axis=0)
    return power_dbm


def _copies(probe: Sensor, places_m: Floats) -> tuple[Sensor, ...]:
    return tuple(probe._replace(position_m=tuple(at)) for at in places_m.tolist())


def _commonest(sensors: list[Sensor], layout: Layout) -> Sensor:
    """Return a sensor with the commonest settings or, if there is none, with the layout's own and no id."""
    if not sensors:
        own = layout.defaults
        return Sensor("", (0, 0, 0), own.radio, own.requirements, layout.source, "", own.written)
    counts = Counter((sensor.radio, sensor.requirements) for sensor in sensors)
    return max(sensors, key=lambda sensor: counts[sensor.radio, sensor.requirements])._replace(served_by=None)


def _within(volume: Volume, points_m: Floats) -> Floats:
    """Return the points moved just inside the volume, as a neighbouring space may share its surface."""
    return volume.snapped(
        np.clip(points_m, np.add(volume.low, TOLERANCE_M), np.subtract(volume.high, TOLERANCE_M))
    )


def _listen(margins: Margins, probes: tuple[Sensor, ...]) -> tuple[Floats, Ints]:
    """Return each probe's margin and access points. Probes hear the real network, but do not disturb it."""
    layout, count = margins.layout, probes[0].requirements.redundancy
    alone = replace(layout, sensors=probes)
    if not layout.is_network:
        quiet = Margins(alone)
        return quiet.margin_db, quiet.ranking.access_points[:, :count]
    ranking = serving_first([Budget(alone, model) for model in layout.channel.models], count)
    margins_db, linked = ranking.margins_db, ranking.access_points >= 0
    if linked.any() and margins.network.has_interference:
        beside, numbers = replace(layout, sensors=layout.sensors + probes), np.nonzero(linked)[0]
        for model in layout.channel.models:
            budget = Budget(beside, model)
            heard_db = budget.under(Interference(budget, margins.network)).interfered_margin_db(
                numbers + len(layout.sensors), ranking.access_points[linked]
            )
            margins_db[linked] = np.minimum(margins_db[linked], heard_db)
    return margins_db.min(axis=1), ranking.access_points
