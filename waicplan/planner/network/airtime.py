"""What one serving link of each sensor asks of its group's time."""

import math

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.layout.model import Layout
from waicplan.network import load
from waicplan.network.demands import link_demands
from waicplan.network.schedule.obstacles import obstacles, timing_of
from waicplan.network.serving import link_counts


def groups_for(filled: float) -> int:
    """Return the whole number of groups for a result of `Airtime.groups_filled`."""
    return max(math.ceil(filled - 1e-9), 1)


class Airtime:
    """Arrays of shape (sensors,), which are zero where the layout has no traffic.

    `load` is the link's load, and `share` the time that it takes at least, as in the scheduler's `Timing`.
    That leaves out what a hopping sequence adds, so it holds for any sequence. `obstacle` is what stops a
    sensor even where each of its links has a group to itself.
    """

    def __init__(self, layout: Layout) -> None:
        count = len(layout.sensors)
        self.max_load, self.beacon_load = layout.overall.max_load, 0.0
        self.load: Floats = np.zeros(count)
        self.share: Floats = np.zeros(count)
        self.obstacle: Ints = np.zeros(count, dtype=np.intp)
        self.slot_us, self.gap_us = np.zeros((2, count), dtype=np.intp)
        if layout.has_traffic:
            sensors = np.arange(count).repeat(link_counts(layout))
            demands = link_demands(layout, sensors, np.arange(len(sensors)))
            timing = timing_of(demands)
            self.load, self.beacon_load = load.link_loads(layout), load.beacon_load(layout)
            self.share[sensors], self.gap_us[sensors] = timing.share, timing.gap_us
            self.slot_us[sensors] = demands.slot_us
            self.obstacle[sensors] = obstacles(demands, timing)[0]
        self.slots_may_clash = bool(self.slot_us.max() > self.gap_us.min())

        # The share of a group that a link fills, by whichever of the two measures is tighter over all.
        links = link_counts(layout)
        self.fill: Floats = max(self.load / self.max_load, self.share, key=lambda fill: float(fill @ links))

    def groups_filled(self, links: Ints) -> float:
        """Return how many groups it takes at least to carry so many `links` of each sensor, as a fraction."""
        return float(max(self.load @ links / self.max_load, self.share @ links))
