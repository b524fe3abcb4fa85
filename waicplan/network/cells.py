"""A schedule as radios are configured with it: one cell at a time."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.layout.model import Layout
from waicplan.network.channels import ChannelPlan
from waicplan.network.demands import beacon_bundles
from waicplan.network.schedule.model import Schedule

BEACON = -1  # in the place of a cell's sensor


class Cells(NamedTuple):
    """Every cell of a network. A cell starts at `start_us + n * slotframe_us`, for n = 0, 1, 2 and so on.

    In a cell, `sensor` sends to `access_point`, or the access point sends a `BEACON`. All arrays have shape
    (cells,) but `time_source`, which has shape (sensors,): the access point whose beacons each sensor listens
    to, or -1 if there are none. The links come first, each with its cells in the order of time.
    """

    sensor: Ints
    access_point: Ints
    start_us: Ints
    length_us: Ints
    slotframe_us: Ints
    time_source: Ints


def cells_of(
    schedule: Schedule, sensors: Ints, access_points: Ints, plan: ChannelPlan, layout: Layout
) -> Cells:
    """Return the cells of a schedule that was found for `network_demands` with the same arguments."""
    link, attempt = np.nonzero(schedule.start_us[: len(sensors)] >= 0)
    columns = (
        sensors[link],
        access_points[link],
        schedule.start_us[link, attempt],
        schedule.length_us[link],
        schedule.slotframe_us[link],
    )
    beacons = []
    for row, bundle in enumerate(beacon_bundles(layout, plan), len(sensors)):
        count, bundle_us = bundle.retries.attempts, schedule.slotframe_us[row]
        # Each access point moves on by one cell of the bundle at each repeat, and so changes its channel.
        for place, point in enumerate(bundle.access_points.tolist()):
            for repeat in range(count):
                start_us = repeat * bundle_us + schedule.start_us[row, (place + repeat) % count]
                beacons.append((BEACON, point, start_us, schedule.length_us[row], count * bundle_us))
    table = np.hstack([np.array(columns), np.array(beacons, dtype=np.intp).reshape(-1, len(columns)).T])

    time_source = np.full(len(layout.sensors), -1)
    keeps_time = schedule.keeps_time[: len(sensors)]
    time_source[sensors[keeps_time]] = access_points[keeps_time]
    return Cells._make([*table, time_source])
