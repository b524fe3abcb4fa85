"""The hopping sequence: the channel that an access point and its sensors are on in each slot."""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from waicplan.layout.model import AccessPoint, Layout
from waicplan.radios import band
from waicplan.radios.radio import Radio

Channels = tuple[float, ...]  # centres in MHz; as a sequence, in the order of the slots

ROUNDING_MHZ = 1e-6


class Retries(NamedTuple):
    """Any `attempts` successive cells of a link must be on channels at least `hop_mhz` from one another."""

    attempts: int
    hop_mhz: float

    def fit(self, channels_mhz: Iterable[float]) -> bool:
        """Return whether enough of these channels are that far apart."""
        return self.hop_mhz == 0 or len(spaced_out(channels_mhz, self.hop_mhz)) >= self.attempts


def spaced_out(channels_mhz: Iterable[float], spacing_mhz: float) -> Channels:
    """Return as many of the channels as can be `spacing_mhz` from one another, lowest first.

    >>> spaced_out([4210, 4230, 4250, 4290, 4310], 40)
    (4210, 4250, 4290)
    """
    picked: list[float] = []
    for channel_mhz in sorted(channels_mhz):
        if not picked or channel_mhz - picked[-1] >= spacing_mhz - ROUNDING_MHZ:
            picked.append(channel_mhz)
    return tuple(picked)


def least_spacing_mhz(channels_mhz: Sequence[float]) -> float:
    """Return the distance between the two nearest channels, or infinity if there is only one."""
    return min((high - low for low, high in pairwise(sorted(channels_mhz))), default=math.inf)


def largest_hop_mhz(layout: Layout) -> float:
    """Return the largest `hop_mhz` of any sensor, which is the step of a derived sequence."""
    return max(sensor.radio.hop_mhz for sensor in layout.sensors)


def hops(layout: Layout) -> bool:
    """Return whether the network changes channel from slot to slot. If any sensor hops, all devices do."""
    return layout.network.hopping_sequence_mhz is not None or largest_hop_mhz(layout) > 0


def retries_of(layout: Layout, air_interface: str) -> set[Retries]:
    """Return what the sensors with one kind of radio ask of their sequence."""
    radios = {sensor.radio for sensor in layout.sensors}
    return {
        Retries(radio.attempts, radio.hop_mhz)
        for radio in radios
        if radio.hop_mhz and radio.air_interface == air_interface
    }


def channels_by_slot(layout: Layout, access_points: Sequence[AccessPoint]) -> list[Channels]:
    """Return each access point's channel at ASN 0, 1, 2 and so on, until that repeats.

    This is its hopping sequence, rotated by its channel offset. The sequence is the first of these to apply:

    1. The layout's `hopping_sequence_mhz`.
    2. Steps of the largest `hop_mhz` round the band, if each step lands on one of the radio's channels.
    3. Steps of whole channels, as in `_sequence_on_the_grid`.

    An access point with no `frequency_mhz` starts on the first channel that it may use.
    """
    firsts_mhz = [point.frequency_mhz or _first_usable_mhz(layout, point.radio) for point in access_points]
    starts: dict[str, set[float]] = {}
    radios: dict[str, Radio] = {}
    for point, first_mhz in zip(access_points, firsts_mhz, strict=True):
        starts.setdefault(point.radio.air_interface, set()).add(first_mhz)
        radios[point.radio.air_interface] = point.radio

    rotated: dict[tuple[str, float], Channels] = {}
    for air_interface, radio in radios.items():
        for sequence in _sequences(layout, radio, starts[air_interface]):
            for offset, first_mhz in enumerate(sequence):
                rotated[air_interface, first_mhz] = sequence[offset:] + sequence[:offset]
    # An access point whose frequency is not in a stated sequence fails the check, and is taken not to hop.
    return [
        rotated.get((point.radio.air_interface, first_mhz), (first_mhz,))
        for point, first_mhz in zip(access_points, firsts_mhz, strict=True)
    ]


def from_lowest(channels_mhz: Channels) -> Channels:
    """Return a sequence rotated to start on its lowest channel, so that all of its rotations are equal."""
    offset = channels_mhz.index(min(channels_mhz))
    return channels_mhz[offset:] + channels_mhz[:offset]


def stepped_sequence(first_mhz: float, step_mhz: float, centres_mhz: Collection[float]) -> Channels | None:
    """Return 4200 + (first - 4200 + ASN step) mod 200 until it repeats, or None if it leaves the channels.

    >>> stepped_sequence(4250, 40, band.centres_mhz(20))
    (4250, 4290.0, 4330.0, 4370.0, 4210.0)
    >>> stepped_sequence(4250, 50, band.centres_mhz(20)) is None
    True
    """
    sequence = [first_mhz]
    while True:
        next_mhz = band.LOW_MHZ + (sequence[-1] - band.LOW_MHZ + step_mhz) % band.WIDTH_MHZ
        if next_mhz == first_mhz:
            return tuple(sequence)
        if next_mhz not in centres_mhz or next_mhz in sequence:
            return None
        sequence.append(next_mhz)


def _first_usable_mhz(layout: Layout, radio: Radio) -> float:
    if layout.network.hopping_sequence_mhz:
        return layout.network.hopping_sequence_mhz[0]
    return (layout.network.usable_mhz(radio) or radio.centres_mhz)[0]


def _sequences(layout: Layout, radio: Radio, firsts_mhz: Collection[float]) -> list[Channels]:
    """Return the sequences of one kind of radio, whose access points start on `firsts_mhz`."""
    if layout.network.hopping_sequence_mhz:
        return [layout.network.hopping_sequence_mhz]
    step_mhz, centres_mhz = largest_hop_mhz(layout), radio.centres_mhz
    # Without a hop, the step is 0, and each access point has a sequence of its one channel.
    stepped = [stepped_sequence(first_mhz, step_mhz, centres_mhz) for first_mhz in firsts_mhz]
    if all(stepped):
        return list(filter(None, stepped))
    retries = retries_of(layout, radio.air_interface)
    if not retries:
        return []
    return [_sequence_on_the_grid(radio, firsts_mhz, retries)]


def _sequence_on_the_grid(radio: Radio, firsts_mhz: Collection[float], retries: set[Retries]) -> Channels:
    """Return a sequence of sweeps up the band, in steps of the largest hop rounded up to whole channels.

    It has each sweep that an access point starts in, and further sweeps while the retries do not fit.

    >>> _sequence_on_the_grid(Radio(), [4250], {Retries(4, 50)})
    (4210.0, 4270.0, 4330.0, 4390.0, 4250.0, 4310.0, 4370.0)
    """
    hop_mhz = max(each.hop_mhz for each in retries)
    stride = math.ceil(hop_mhz / band.spacing_mhz(radio.width_mhz) - ROUNDING_MHZ)
    sweeps = [radio.centres_mhz[first::stride] for first in range(stride)]
    channels_mhz = {mhz for sweep in sweeps if not set(sweep).isdisjoint(firsts_mhz) for mhz in sweep}
    for sweep in sweeps:
        if all(each.fit(channels_mhz) for each in retries):
            break
        channels_mhz.update(sweep)
    return tuple(mhz for sweep in sweeps for mhz in sweep if mhz in channels_mhz)
