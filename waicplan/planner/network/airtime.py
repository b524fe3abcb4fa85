"""What one serving link of each sensor asks of its group's time."""

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.layout.model import Layout
from waicplan.network.groups import hop_step_mhz
from waicplan.network.model import demands, link_loads
from waicplan.network.schedule.obstacles import obstacles, timing_of
from waicplan.network.serving import link_counts


class Airtime:
    """No group may take more than 1 of either of the two columns of `shares`.

    One is the load, over `max_load`. The other is the time that turns really take, once deadlines and the
    grid of slots have shortened their intervals. No slot in a group may be longer than any `gap_us` in it.
    `obstacle` is what stops a sensor even where each of its links has a group to itself.
    """

    def __init__(self, layout: Layout) -> None:
        count = len(layout.sensors)
        self.shares: Floats = np.zeros((count, 2))
        self.obstacle: Ints = np.zeros(count, dtype=np.intp)
        self.slot_us, self.gap_us = np.zeros(count), np.full(count, np.inf)
        if layout.has_traffic:
            sensors = np.arange(count).repeat(link_counts(layout))
            asked = demands(layout.sensors, sensors, np.arange(len(sensors)))
            timing = timing_of(asked, hop_step_mhz(layout.sensors))
            airtime_us = asked.attempts * timing.slot_us
            gap_us = timing.longest_us - airtime_us
            self.shares[:, 0] = link_loads(layout.sensors) / layout.overall.max_load
            self.shares[sensors, 1] = airtime_us / np.maximum(timing.longest_us, airtime_us)
            self.obstacle[sensors] = obstacles(asked, timing)[0]
            self.slot_us[sensors] = timing.slot_us
            self.gap_us[sensors] = np.where(gap_us >= timing.slot_us, gap_us, np.inf)  # not for its own slot
        self.slots_may_clash = bool(self.slot_us.max() > self.gap_us.min())
