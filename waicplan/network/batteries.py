"""How long each sensor's battery lasts on the schedule.

    current = sleep_ua + attempts a second * attempt_uc + beacons a second * beacon_uc
    life    = battery_mah / current

Every cell that a sensor is in counts as used: each attempt on each of its serving links, and each beacon of
its time source, the access point that it sets its clock by. A cell comes round once in its slotframe, which
may be well under the sensor's period.
"""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.layout.energy import DAYS_A_YEAR, NO_ENERGY
from waicplan.layout.model import Layout
from waicplan.network.model import Network
from waicplan.network.serving import link_counts

_US_A_SECOND = 1e6
_UAH_A_MAH = 1000
_HOURS_A_YEAR = 24 * DAYS_A_YEAR


class Drain(NamedTuple):
    """What empties the batteries. Each array has shape (sensors,), and is NaN where it is not known."""

    battery_mah: Floats
    sleep_ua: Floats
    attempt_uc: Floats
    beacon_uc: Floats
    attempts_hz: Floats
    beacons_hz: Floats

    @property
    def attempts_ua(self) -> Floats:
        return self.attempts_hz * self.attempt_uc

    @property
    def beacons_ua(self) -> Floats:
        """The mean current for receiving beacons. With no beacons it is 0, even if `beacon_uc` is NaN."""
        return np.where(self.beacons_hz == 0, 0.0, self.beacons_hz * self.beacon_uc)

    @property
    def current_ua(self) -> Floats:
        return self.sleep_ua + self.attempts_ua + self.beacons_ua

    @property
    def life_years(self) -> Floats:
        return self.battery_mah * _UAH_A_MAH / self.current_ua / _HOURS_A_YEAR


def has_energy(layout: Layout) -> bool:
    """Return whether any sensor has a figure under `energy`."""
    return any(sensor.energy != NO_ENERGY for sensor in layout.sensors)


def scheduled_drain(network: Network) -> Drain:
    """Return the drain of the network's schedule. It is not known for a sensor that lacks a link."""
    layout, count = network.layout, len(network.layout.sensors)
    if not has_energy(layout) or network.cells is None:
        return Drain._make(np.full((len(Drain._fields), count), np.nan))
    from waicplan.network.cells import BEACON

    cells = network.cells
    cell_hz, is_beacon = _US_A_SECOND / cells.slotframe_us, cells.sensor == BEACON
    has_its_links = np.bincount(network.sensors, minlength=count) == link_counts(layout)
    attempts_hz = np.where(
        has_its_links, np.bincount(cells.sensor[~is_beacon], cell_hz[~is_beacon], count), np.nan
    )

    sent_hz = np.bincount(cells.access_point[is_beacon], cell_hz[is_beacon], len(layout.access_points))
    listens = cells.time_source >= 0
    beacons_hz = np.zeros(count)
    beacons_hz[listens] = sent_hz[cells.time_source[listens]]
    return _drain(layout, attempts_hz, beacons_hz)


def least_drain(layout: Layout) -> Drain:
    """Return a lower bound on the drain of any schedule and placement. The layout must have traffic.

    Each link has the longest slotframe that its period and deadline allow, and beacons are as rare as they
    may be. A sensor whose attempts fit in no slotframe has no known drain.
    """
    from waicplan.network.demands import link_demands
    from waicplan.network.schedule.obstacles import timing_of

    sensors = np.arange(len(layout.sensors))
    demands = link_demands(layout, sensors, groups=np.zeros_like(sensors))
    longest_us = timing_of(demands).limit_us
    slotframe_us = np.where(longest_us > 0, longest_us, np.nan)
    attempts_hz = link_counts(layout) * demands.attempts * _US_A_SECOND / slotframe_us
    beacons_hz = np.zeros(len(sensors))
    if period_us := layout.network.beacon_period_us:
        beacons_hz += _US_A_SECOND / period_us
    return _drain(layout, attempts_hz, beacons_hz)


def _drain(layout: Layout, attempts_hz: Floats, beacons_hz: Floats) -> Drain:
    figures = np.array([sensor.energy for sensor in layout.sensors], dtype=float)  # None becomes NaN
    return Drain._make([*figures.T, attempts_hz, beacons_hz])
