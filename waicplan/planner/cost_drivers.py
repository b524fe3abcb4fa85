"""What each access point of a plan is there for.

A sensor needs an access point if that serves it, and its next best link would not pass even without
interference, which may come from that very access point's group. Sensors are put into classes by their kind
of space and their requirements. The class that needs the most access points is credited with those, then the
class that needs the most of the rest, and so on. So each access point is counted once.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from waicplan.layout.model import Layout, Sensor, positions_m
from waicplan.layout.requirements import Requirements
from waicplan.planner.plan import Plan
from waicplan.verdict.margins import Margins


class CostDriver(NamedTuple):
    """Some of a plan's access points, by id, and the `reason` for them.

    For "sensors", `sensors` are those of one class that need them, which have these `requirements` and are in
    these `compartments`, or else in the cabin. No sensor needs the others: they are "fixed", or may be
    needed for the load, the interference or the batteries ("network"), or only widen the "margin".
    """

    reason: Literal["sensors", "fixed", "network", "margin"]
    access_points: tuple[str, ...]
    sensors: tuple[str, ...] = ()
    compartments: tuple[str, ...] = ()
    requirements: Requirements | None = None


class _SensorClass(NamedTuple):
    """Compartments with the same walls and channel, as two holds often have, are one kind of space."""

    kind_of_space: object
    requirements: Requirements
    air_interface: str


class _Need(NamedTuple):
    sensor: Sensor
    compartment: str | None
    access_point: str


def cost_drivers(plan: Plan) -> list[CostDriver]:
    """Return the reasons for a plan's access points, with the classes that need the most first."""
    if not plan.found:
        return []
    needs: dict[_SensorClass, list[_Need]] = {}
    for verdict in plan.verdicts:
        for sensor_class, need in _needs(verdict.margins):
            needs.setdefault(sensor_class, []).append(need)
    fixed = tuple(point.id for point in plan.access_points if point.fixed)
    left = [point.id for point in plan.access_points if not point.fixed]
    drivers = []
    while needs:
        candidates = {each: _driver(each, needs[each], left) for each in needs}
        chosen = max(candidates, key=lambda each: _weight(candidates[each]))
        if not candidates[chosen].access_points:
            break
        drivers.append(candidates[chosen])
        left = [name for name in left if name not in drivers[-1].access_points]
        del needs[chosen]
    if left:
        has_groups = any(verdict.margins.network.has_interference for verdict in plan.verdicts)
        drivers.append(CostDriver("network" if has_groups else "margin", tuple(left)))
    if fixed:
        drivers.append(CostDriver("fixed", fixed))
    return drivers


def _weight(driver: CostDriver) -> tuple[int, int]:
    """Of two classes that need as many access points, the smaller says more."""
    return len(driver.access_points), -len(driver.sensors)


def _driver(sensor_class: _SensorClass, needs: list[_Need], left: list[str]) -> CostDriver:
    """Return the access points among `left` that a class needs, and the sensors that need them."""
    is_left = set(left)
    ours = [need for need in needs if need.access_point in is_left]
    needed = {need.access_point for need in ours}
    return CostDriver(
        "sensors",
        tuple(name for name in left if name in needed),
        tuple(dict.fromkeys(need.sensor.id for need in ours)),
        tuple(dict.fromkeys(need.compartment for need in ours if need.compartment)),
        sensor_class.requirements,
    )


def _needs(margins: Margins) -> Iterator[tuple[_SensorClass, _Need]]:
    """Yield each serving link that its sensor has no substitute for, under some channel model."""
    layout = margins.layout
    spaces = layout.cabin.spaces.of(positions_m(layout.sensors)).tolist()
    kinds, names = _kinds_of_space(layout), [None, *(each.id for each in layout.cabin.compartments)]
    is_assigned = np.array([bool(sensor.served_by) for sensor in layout.sensors])
    for budget, ranking in zip(margins.budgets, margins.rankings, strict=True):
        place = np.arange(len(spaces)), margins.link_count
        next_best, next_best_db = ranking.access_points[place], ranking.margins_db[place]
        # A link that passes with its interference passes without, so only the others are traced again.
        in_doubt = np.flatnonzero((next_best >= 0) & (next_best_db < margins.required_db))
        next_best_db[in_doubt] = budget.margin_db(in_doubt, next_best[in_doubt])
        has_no_substitute = is_assigned | (next_best_db < margins.required_db)
        sensors, points = ranking.pairs(margins.link_count * has_no_substitute)
        for index, point in zip(sensors.tolist(), points.tolist(), strict=True):
            sensor, space = layout.sensors[index], spaces[index]
            sensor_class = _SensorClass(kinds[space], sensor.requirements, sensor.radio.air_interface)
            yield sensor_class, _Need(sensor, names[space], layout.access_points[point].id)


def _kinds_of_space(layout: Layout) -> list[object]:
    """Return a value for the cabin and for each compartment, which is equal for spaces that are alike."""
    kinds: list[object] = [None]
    for compartment, channel in zip(layout.cabin.compartments, layout.compartment_channels, strict=True):
        models = (channel or layout.channel).models
        kinds.append((compartment.loss_db, *(model.name for model in models)))
    return kinds
