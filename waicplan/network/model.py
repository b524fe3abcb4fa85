"""The network of one layout: its serving links, channels, groups, loads and schedule."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.layout.model import Layout
from waicplan.network import eirp, hopping, load
from waicplan.network.channels import channel_plan, group_members
from waicplan.network.hopping import Channels

if TYPE_CHECKING:
    from waicplan.network.cells import Cells
    from waicplan.network.schedule.model import Demands, Schedule


class Group(NamedTuple):
    """Access points that take turns.

    `frequency_mhz` is the lowest of theirs, and None if none is given. `load` is None without traffic.
    """

    frequency_mhz: float | None
    access_points: Ints
    load: float | None
    eirp_dbm: float


class Network:
    """A layout at work. `sensors` and `access_points`, with shape (links,), are the serving links.

    They index the layout's devices, and run sensor by sensor with each one's best link first. The scheduler
    is imported only for a layout with traffic, which keeps the simplest `check` quick.
    """

    def __init__(self, layout: Layout, sensors: Ints, access_points: Ints) -> None:
        self.layout, self.sensors, self.access_points = layout, sensors, access_points
        self.hops = hopping.hops(layout)
        self.channels = channel_plan(layout, layout.access_points)
        self.group_of = self.channels.group_of

    def channels_mhz(self, access_point: int) -> Channels:
        """Return an access point's channel at ASN 0, 1, 2 and so on, until that repeats."""
        return self.channels.tunings[int(self.channels.tuning_of[access_point])].channels_mhz

    @cached_property
    def hopping_sequence_mhz(self) -> Channels | None:
        """The one sequence that every access point follows, or None if they follow several."""
        if stated := self.layout.network.hopping_sequence_mhz:
            return stated
        sequences = {hopping.from_lowest(tuning.channels_mhz) for tuning in self.channels.tunings}
        return sequences.pop() if len(sequences) == 1 else None

    @cached_property
    def link_load(self) -> Floats | None:
        """The load of each serving link, or None without traffic."""
        return load.link_loads(self.layout)[self.sensors] if self.layout.has_traffic else None

    @cached_property
    def access_point_load(self) -> Floats | None:
        """The load of each access point, or None without traffic."""
        if self.link_load is None:
            return None
        of_beacons = load.beacon_load(self.layout)
        return load.access_point_loads(self.link_load, self.access_points, len(self.group_of), of_beacons)

    @cached_property
    def groups(self) -> list[Group]:
        """The groups, from the lowest frequency to the highest."""
        points, members = self.layout.access_points, group_members(self.group_of)
        sensors_dbm = np.array([sensor.radio.eirp_dbm for sensor in self.layout.sensors])
        points_dbm = np.array([point.radio.eirp_dbm for point in points])
        loudest_dbm = eirp.loudest_dbm(points_dbm, sensors_dbm[self.sensors], self.access_points)
        eirps_dbm = eirp.group_eirps_dbm(loudest_dbm, members).tolist()
        loads: list[float | None] = [None] * len(members)
        if self.access_point_load is not None:
            loads = load.group_loads(self.access_point_load, members).tolist()
        groups = []
        for ours, group_load, eirp_dbm in zip(members, loads, eirps_dbm, strict=True):
            frequencies_mhz = filter(None, (points[index].frequency_mhz for index in ours))
            groups.append(Group(min(frequencies_mhz, default=None), ours, group_load, eirp_dbm))
        return groups

    @property
    def has_interference(self) -> bool:
        """Whether anything can send while a link does: an interferer, or another group."""
        return len(self.groups) > 1 or bool(self.layout.network.interferers)

    @property
    def total_eirp_dbm(self) -> float | None:
        """What all groups radiate at once, or None if there is no access point."""
        if not self.groups:
            return None
        return eirp.total_eirp_dbm(np.array([group.eirp_dbm for group in self.groups]))

    def is_overloaded(self, group: Group) -> bool:
        return group.load is not None and load.is_over(group.load, self.layout.overall.max_load)

    @cached_property
    def demands(self) -> "Demands":
        """What the scheduler must place: the serving links, and after them the beacons."""
        from waicplan.network.demands import network_demands

        return network_demands(self.layout, self.sensors, self.access_points, self.channels)

    @cached_property
    def schedule(self) -> "Schedule | None":
        """The scheduler's answer to `demands`; None without traffic, or if a group is overloaded."""
        if not self.layout.has_traffic or any(map(self.is_overloaded, self.groups)):
            return None
        from waicplan.network.schedule.build import remembered_schedule

        return remembered_schedule(self.demands)

    @cached_property
    def cells(self) -> "Cells | None":
        """Every cell of the schedule, or None if there is no schedule."""
        if self.schedule is None or not self.schedule.found:
            return None
        from waicplan.network.cells import cells_of

        return cells_of(self.schedule, self.sensors, self.access_points, self.channels, self.layout)

    @cached_property
    def worst_delay_ms(self) -> Floats:
        """Each sensor's worst delay over its serving links; NaN where there is no schedule."""
        delay_ms = np.full(len(self.layout.sensors), np.nan)
        if self.schedule is not None and self.schedule.found:
            np.fmax.at(delay_ms, self.sensors, self.schedule.worst_delay_us[: len(self.sensors)] / 1000)
        return delay_ms
