"""Which access points take turns, and how well a receiver rejects the others."""

from collections.abc import Iterable, Sequence

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.layout.model import AccessPoint, Sensor
from waicplan.radios import band
from waicplan.radios.radio import Radio


def hop_step_mhz(sensors: Iterable[Sensor]) -> float:
    """How far the whole network moves at each slot; 0 if no sensor hops."""
    return max((sensor.radio.hop_mhz for sensor in sensors), default=0.0)


def group_numbers(points: Sequence[AccessPoint], hopping: bool) -> Ints:
    """Each access point's group, numbered by frequency. Channels that overlap are one group."""
    numbers = np.zeros(len(points), dtype=np.intp)
    if any(point.frequency_mhz is None for point in points):
        return numbers
    if hopping and len({point.radio.air_interface for point in points}) > 1:
        return numbers  # different radios cannot hop in step
    edges_mhz = [occupied_mhz(point.radio, point.frequency_mhz or 0.0) for point in points]
    group, reached_mhz = -1, -np.inf
    for index in sorted(range(len(points)), key=edges_mhz.__getitem__):
        low_mhz, high_mhz = edges_mhz[index]
        group += low_mhz >= reached_mhz
        numbers[index], reached_mhz = group, max(reached_mhz, high_mhz)
    return numbers


def occupied_mhz(radio: Radio, frequency_mhz: float) -> tuple[float, float]:
    return frequency_mhz - radio.width_mhz / 2, frequency_mhz + radio.width_mhz / 2


def rejection_db(receiver: Radio, own_mhz: float, sender: Radio, their_mhz: float, hopping: bool) -> float:
    """Of a sender in another group. It is on the next channel unless the wider of the two fits between them.

    A radio that states no rejection gets none.

    >>> [rejection_db(Radio(), 4210, Radio(), their_mhz, True) for their_mhz in (4230, 4250, 4390)]
    [26.0, 40.0, 26.0]
    """
    apart_mhz = abs(own_mhz - their_mhz)
    if hopping:
        apart_mhz = min(apart_mhz, band.WIDTH_MHZ - apart_mhz)
    ours_mhz, theirs_mhz = band.spacing_mhz(receiver.width_mhz), band.spacing_mhz(sender.width_mhz)
    next_db, further_db = receiver.rejection_db or (0.0, 0.0)
    return next_db if apart_mhz - (ours_mhz + theirs_mhz) / 2 < max(ours_mhz, theirs_mhz) else further_db
