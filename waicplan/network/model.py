"""The network at work: who serves whom, the groups that take turns, their loads, and their schedule."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.layout.model import Layout, Sensor
from waicplan.links.devices import numbered
from waicplan.network.groups import group_numbers, hop_step_mhz

if TYPE_CHECKING:
    from waicplan.network.schedule.model import Demands, Schedule

_ROUNDING = 1e-9


class Group(NamedTuple):
    """`frequency_mhz` is its lowest, and None if none is given. `load` is None without traffic."""

    frequency_mhz: float | None
    access_points: Ints
    load: float | None
    eirp_dbm: float


def slots_us(sensors: Sequence[Sensor]) -> Ints:
    """Each sensor's slot. In a hopping network, all are as long as the longest."""
    radios, radio_of = numbered(sensor.radio for sensor in sensors)
    own_us = np.array([radio.slot_length_us for radio in radios], dtype=np.intp)[radio_of]
    return np.full_like(own_us, own_us.max()) if hop_step_mhz(sensors) else own_us


def link_loads(sensors: Sequence[Sensor]) -> Floats:
    """The share of a group's time that one serving link of each sensor takes. They must have traffic."""
    rates = [sensor.radio.attempts / min(filter(None, sensor.traffic)) for sensor in sensors]
    return np.asarray(rates * slots_us(sensors), dtype=float)


def demands(everyone: Sequence[Sensor], sensors: Ints, groups: Ints) -> "Demands":
    """What the scheduler must place, for links from these sensors in these groups."""
    from waicplan.network.schedule.model import NO_DEADLINE, Demands

    rows = [
        (each.radio.attempts, each.traffic.period_us, each.traffic.deadline_us or NO_DEADLINE)
        for each in everyone
    ]
    attempts, period_us, deadline_us = np.array(rows)[sensors].T
    hop_mhz = np.array([each.radio.hop_mhz for each in everyone])[sensors]
    return Demands(sensors, groups, attempts, slots_us(everyone)[sensors], period_us, deadline_us, hop_mhz)


@lru_cache(maxsize=1)
def _schedule(columns: tuple[tuple[float, ...], ...], step_mhz: float) -> "Schedule":
    """A layout, its baseline and its variants mostly ask for the same one."""
    from waicplan.network.schedule.build import build_schedule
    from waicplan.network.schedule.model import Demands

    *whole, hop_mhz = columns
    return build_schedule(Demands._make([*np.array(whole, dtype=np.intp), np.array(hop_mhz)]), step_mhz)


class Network:
    """`sensors` and `access_points` are the serving links, sensor by sensor, as indices into the layout's."""

    def __init__(self, layout: Layout, sensors: Ints, access_points: Ints) -> None:
        self.layout, self.sensors, self.access_points = layout, sensors, access_points
        self.step_mhz = hop_step_mhz(layout.sensors)
        self.hopping = self.step_mhz > 0
        self.group_of = group_numbers(layout.access_points, self.hopping)

    @cached_property
    def link_load(self) -> Floats | None:
        """Of each serving link."""
        return link_loads(self.layout.sensors)[self.sensors] if self.layout.has_traffic else None

    @cached_property
    def access_point_load(self) -> Floats | None:
        if self.link_load is None:
            return None
        return np.bincount(self.access_points, self.link_load, len(self.group_of)).astype(float)

    @cached_property
    def groups(self) -> list[Group]:
        points, load = self.layout.access_points, self.access_point_load
        eirp_dbm = np.array([point.radio.eirp_dbm for point in points])
        sensors_dbm = np.array([sensor.radio.eirp_dbm for sensor in self.layout.sensors])
        np.maximum.at(eirp_dbm, self.access_points, sensors_dbm[self.sensors])
        members = (
            np.flatnonzero(self.group_of == number) for number in range(self.group_of.max(initial=-1) + 1)
        )
        return [
            Group(
                min(filter(None, (points[index].frequency_mhz for index in ours)), default=None),
                ours,
                None if load is None else math.fsum(load[ours]),
                float(eirp_dbm[ours].max()),
            )
            for ours in members
        ]

    @property
    def has_interference(self) -> bool:
        """Whether anything can send while a link does: an interferer, or another group."""
        return len(self.groups) > 1 or bool(self.layout.network.interferers)

    @property
    def total_eirp_dbm(self) -> float | None:
        """Every group sends at once, each with its loudest member."""
        total_mw = math.fsum(10 ** (group.eirp_dbm / 10) for group in self.groups)
        return 10 * math.log10(total_mw) if total_mw else None

    def is_over(self, load: float | None) -> bool:
        return load is not None and load > self.layout.overall.max_load + _ROUNDING

    @cached_property
    def demands(self) -> "Demands":
        return demands(self.layout.sensors, self.sensors, self.group_of[self.access_points])

    @cached_property
    def schedule(self) -> "Schedule | None":
        """None without traffic, or if a group is overloaded. Otherwise it says whether one was found."""
        if not self.layout.has_traffic or any(self.is_over(group.load) for group in self.groups):
            return None
        return _schedule(tuple(tuple(column.tolist()) for column in self.demands), self.step_mhz)

    @cached_property
    def worst_delay_ms(self) -> Floats:
        """For each sensor, over its serving links; NaN where there is no schedule."""
        delay_ms = np.full(len(self.layout.sensors), np.nan)
        if self.schedule is not None and self.schedule.found:
            np.fmax.at(delay_ms, self.sensors, self.schedule.worst_delay_us / 1000)
        return delay_ms
