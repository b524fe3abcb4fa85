"""The slots of a network, and the share of a group's time that its links and beacons take."""

from collections.abc import Sequence

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.layout.model import Layout
from waicplan.network import hopping
from waicplan.radios.oqpsk import Oqpsk

LONGEST_SLOTFRAME = 65_535  # slots: the size of a slotframe has 16 bits

_ROUNDING = 1e-9


def common_slot_us(layout: Layout) -> int | None:
    """Return the length of the network's slots, or None if each link keeps its own.

    A network that hops or has beacons counts its slots, so all are as long as the longest sensor's. A network
    of 802.15.4 radios with one `slot` counts them too. Any other sends at whole microseconds.
    """
    radios = {sensor.radio for sensor in layout.sensors}
    slots_us = {radio.slot_length_us or 0 for radio in radios}
    is_plain_tsch = len(slots_us) == 1 and all(radio.kind == Oqpsk.name for radio in radios)
    if is_plain_tsch or hopping.hops(layout) or layout.network.beacon_period_us:
        return max(slots_us) or None
    return None


def slot_lengths_us(layout: Layout) -> Ints:
    """Return how long one attempt of each sensor takes, with shape (sensors,). There must be traffic."""
    if slot_us := common_slot_us(layout):
        return np.full(len(layout.sensors), slot_us, dtype=np.intp)
    radios = {sensor.radio for sensor in layout.sensors}
    slot_of = {radio: radio.slot_length_us for radio in radios}
    return np.array([slot_of[sensor.radio] for sensor in layout.sensors], dtype=np.intp)


def link_loads(layout: Layout) -> Floats:
    """Return the load of one serving link of each sensor, with shape (sensors,). There must be traffic.

    load = attempts * slot / min(period, deadline, the longest slotframe)
    """
    attempts = np.array([sensor.radio.attempts for sensor in layout.sensors])
    interval_us = np.array([min(filter(None, sensor.traffic)) for sensor in layout.sensors])
    if slot_us := common_slot_us(layout):
        interval_us = np.minimum(interval_us, LONGEST_SLOTFRAME * slot_us)
    return np.asarray(attempts / interval_us * slot_lengths_us(layout))


def beacon_load(layout: Layout) -> float:
    """Return the load of one access point's beacons, slot / min(beacon period, the longest slotframe)."""
    slot_us, period_us = common_slot_us(layout), layout.network.beacon_period_us
    if not slot_us or not period_us:
        return 0.0
    return slot_us / min(period_us, LONGEST_SLOTFRAME * slot_us)


def access_point_loads(link_load: Floats, access_points: Ints, count: int, of_beacons: float) -> Floats:
    """Return the load of each of `count` access points: that of its links, and that of its beacons.

    `link_load` and `access_points` have shape (links,).
    """
    return np.asarray(np.bincount(access_points, link_load, count) + of_beacons, dtype=float)


def group_loads(access_point_load: Floats, groups: Sequence[Ints]) -> Floats:
    """Return each group's load, the sum over its access points, with shape (groups,)."""
    return np.array([access_point_load[members].sum() for members in groups])


def is_over(load: float, max_load: float) -> bool:
    """Return whether a load is over its limit by more than rounding."""
    return load > max_load + _ROUNDING
