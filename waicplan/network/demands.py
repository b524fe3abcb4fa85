"""What a layout asks of the scheduler: a bundle of cells for each serving link, and bundles for beacons.

A fade stays put in a still cabin, so a sensor may never hear a beacon that is always on one channel. An
access point's beacons therefore go round as many channels as its sensors' attempts, and as far apart. They
are scheduled as a link with that many attempts. Each access point sends in only one cell of that bundle at a
time, and moves on by one cell for its next beacon, so a bundle of n cells carries n access points.
"""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.layout.model import Layout
from waicplan.network import hopping, load
from waicplan.network.channels import ChannelPlan, Tuning
from waicplan.network.hopping import Channels, Retries
from waicplan.network.schedule.model import NO_BEACON, NO_DEADLINE, Demands


class BeaconBundle(NamedTuple):
    """Some access points of one tuning, whose beacons share `retries.attempts` cells."""

    tuning: int
    retries: Retries
    access_points: Ints


def link_demands(layout: Layout, sensors: Ints, groups: Ints) -> Demands:
    """Return the demands of links from these sensors in these groups, before any hopping or beacon."""
    rows = [
        (each.radio.attempts, each.traffic.period_us, each.traffic.deadline_us or NO_DEADLINE)
        for each in layout.sensors
    ]
    attempts, period_us, deadline_us = np.array(rows)[sensors].T
    slot_us = load.common_slot_us(layout)
    if slot_us:
        period_us = np.minimum(period_us, load.LONGEST_SLOTFRAME * slot_us)
    return Demands(
        sender=sensors,
        group=groups,
        attempts=attempts,
        slot_us=load.slot_lengths_us(layout)[sensors],
        period_us=period_us,
        deadline_us=deadline_us,
        hop_mhz=np.zeros(len(sensors)),
        sequence=np.zeros(len(sensors), dtype=np.intp),
        beacon=np.full(len(sensors), NO_BEACON),
        sequences=((0.0,),),
        grid_us=slot_us or 1,
    )


def network_demands(layout: Layout, sensors: Ints, access_points: Ints, plan: ChannelPlan) -> Demands:
    """Return the demands of a network: first its serving links, and then its `beacon_bundles`."""
    bundles = beacon_bundles(layout, plan)
    beacon_row = np.full(len(plan.tuning_of), NO_BEACON)
    for row, bundle in enumerate(bundles, len(sensors)):
        beacon_row[bundle.access_points] = row
    sequences: tuple[Channels, ...] = tuple(tuning.channels_mhz for tuning in plan.tunings)
    links = link_demands(layout, sensors, plan.group_of[access_points])._replace(
        hop_mhz=np.array([each.radio.hop_mhz for each in layout.sensors])[sensors],
        sequence=plan.tuning_of[access_points],
        beacon=beacon_row[access_points],
        sequences=sequences,
    )
    if not bundles:
        return links

    assert layout.network.beacon_period_us
    period_us, slot_us = layout.network.beacon_period_us, links.grid_us
    cells = np.array([bundle.retries.attempts for bundle in bundles])
    tunings = np.array([bundle.tuning for bundle in bundles])
    beacons = links._replace(
        sender=len(layout.sensors) + np.arange(len(bundles)),
        group=plan.group_of_tuning[tunings],
        attempts=cells,
        slot_us=np.full(len(bundles), slot_us),
        # An access point is back in its first cell after `cells` of these, which must fit in one slotframe.
        period_us=np.minimum(period_us, load.LONGEST_SLOTFRAME // cells * slot_us),
        # Two beacons are a slotframe apart, plus the step from one cell to the next. The scheduler keeps
        # slotframe + span within a deadline, and the longest step is at most span - (cells - 1) slots.
        deadline_us=np.where(cells > 1, period_us + (cells - 1) * slot_us, NO_DEADLINE),
        hop_mhz=np.array([bundle.retries.hop_mhz for bundle in bundles]),
        sequence=tunings,
        beacon=len(sensors) + np.arange(len(bundles)),
    )
    return links.followed_by(beacons)


def beacon_bundles(layout: Layout, plan: ChannelPlan) -> list[BeaconBundle]:
    """Return the bundles that carry every access point's beacons; none if there is no `beacon_period`."""
    if not layout.network.beacon_period_us:
        return []
    air_interfaces = {tuning.air_interface for tuning in plan.tunings}
    retries_by_radio = {each: hopping.retries_of(layout, each) for each in air_interfaces}
    bundles = []
    for number, tuning in enumerate(plan.tunings):
        retries = _beacon_retries(tuning, retries_by_radio[tuning.air_interface])
        access_points = np.flatnonzero(plan.tuning_of == number)
        for first in range(0, len(access_points), retries.attempts):
            bundles.append(BeaconBundle(number, retries, access_points[first : first + retries.attempts]))
    return bundles


def _beacon_retries(tuning: Tuning, of_sensors: set[Retries]) -> Retries:
    """Return how many channels beacons go round, and how far apart: as the most attempts, or else two."""
    if len(tuning.channels_mhz) == 1:
        return Retries(1, 0.0)
    fitting = [each for each in of_sensors if each.attempts > 1 and each.fit(tuning.channels_mhz)]
    return max(fitting, default=Retries(2, tuning.width_mhz))
