"""Which access points are one group, and how much a receiver lets in from other channels."""

import math
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.layout.model import AccessPoint, Interferer, Layout
from waicplan.links.devices import numbered
from waicplan.network import hopping
from waicplan.network.hopping import Channels
from waicplan.radios import band
from waicplan.radios.radio import Radio


class Rejection(NamedTuple):
    """How well a receiver keeps interference out: its `rejection_db`, and its `combining_factor`."""

    rejection_db: tuple[float, float] | None
    combining_factor: float

    @classmethod
    def of(cls, radio: Radio) -> "Rejection":
        return cls(radio.rejection_db, combining_factor(radio))


class Relation(IntEnum):
    """Where a sender is, seen from a receiver's channel."""

    SAME_GROUP = 0  # it never sends at the same time
    OVERLAPPING = 1
    NEXT_CHANNEL = 2
    FURTHER = 3


class Tuning(NamedTuple):
    """The channels of an access point and its sensors.

    At an ASN they are on `channels_mhz[ASN mod len(channels_mhz)]`. `possible_mhz` has the same channels,
    unless the layout names none: an installer may then choose any that is allowed.
    """

    air_interface: str
    width_mhz: float
    channels_mhz: Channels
    possible_mhz: Channels


class ChannelPlan(NamedTuple):
    """The channels of some access points.

    `tuning_of`, with shape (access points,), numbers each one's tuning. `group_of_tuning` has shape
    (tunings,), and `relation[a, b]` is the `Relation` of tuning b to a receiver on tuning a.
    """

    tunings: list[Tuning]
    tuning_of: Ints
    group_of_tuning: Ints
    relation: Ints

    @property
    def group_of(self) -> Ints:
        """Each access point's group, with shape (access points,)."""
        return self.group_of_tuning[self.tuning_of]

    @property
    def spacing_mhz(self) -> float:
        """The least distance between two channels of one hopping sequence."""
        spacings_mhz = (hopping.least_spacing_mhz(tuning.channels_mhz) for tuning in self.tunings)
        return min(spacings_mhz, default=math.inf)


def channel_plan(layout: Layout, access_points: Sequence[AccessPoint]) -> ChannelPlan:
    """Return the tunings and groups that these access points would have in a layout."""
    is_hopping = hopping.hops(layout)
    is_stated = layout.network.hopping_sequence_mhz is not None
    every = []
    for point, channels_mhz in zip(
        access_points, hopping.channels_by_slot(layout, access_points), strict=True
    ):
        radio = point.radio
        if point.frequency_mhz or is_stated:
            possible_mhz = channels_mhz
        elif is_hopping:
            possible_mhz = radio.centres_mhz
        else:
            possible_mhz = layout.network.usable_mhz(radio) or channels_mhz
        every.append(Tuning(radio.air_interface, radio.width_mhz, channels_mhz, possible_mhz))
    tunings, tuning_of = numbered(every)

    is_untuned = any(point.frequency_mhz is None for point in access_points)
    is_mixed = len({tuning.air_interface for tuning in tunings}) > 1
    if is_untuned or (is_hopping and is_mixed):  # different radios cannot keep apart while they hop
        group = np.zeros(len(tunings), dtype=np.intp)
    else:
        group = _group_numbers(tunings)

    relation = np.full((len(tunings), len(tunings)), Relation.SAME_GROUP, dtype=np.intp)
    for ours, theirs in zip(*np.nonzero(group[:, None] != group), strict=True):
        relation[ours, theirs] = channel_relation(tunings[ours], tunings[theirs])
    return ChannelPlan(tunings, tuning_of, group, relation)


def group_members(group_of: Ints) -> list[Ints]:
    """Return the indices that each group has, from the group of each index."""
    return [np.flatnonzero(group_of == group) for group in range(group_of.max(initial=-1) + 1)]


@lru_cache(maxsize=4096)
def least_distance_mhz(one: Tuning, other: Tuning) -> float:
    """Return the distance between the centres of two groups, in the slot in which they are nearest."""
    slots = math.lcm(len(one.channels_mhz), len(other.channels_mhz))
    return float(np.abs(np.resize(one.channels_mhz, slots) - np.resize(other.channels_mhz, slots)).min())


def channel_relation(one: Tuning, other: Tuning) -> Relation:
    """Return the relation of two groups at their nearest.

    They are on the next channel unless the wider of their two channels would fit between them.
    """
    spacings_mhz = band.spacing_mhz(one.width_mhz), band.spacing_mhz(other.width_mhz)
    gap_mhz = least_distance_mhz(one, other) - sum(spacings_mhz) / 2
    if gap_mhz < max(spacings_mhz):
        return Relation.NEXT_CHANNEL
    return Relation.FURTHER


def leakage(rejection_db: tuple[float, float] | None) -> Floats:
    """Return the share of a sender's power that a receiver lets in, 10^(-rejection / 10), by `Relation`.

    A receiver that states no rejection gets none. The next channel is never taken to be rejected better
    than further ones.

    >>> leakage((20, 30)).round(6).tolist()
    [0.0, 1.0, 0.01, 0.001]
    """
    next_db, further_db = rejection_db or (0.0, 0.0)
    return np.array([0.0, 1.0, 10 ** (-min(next_db, further_db) / 10), 10 ** (-further_db / 10)])


def combining_factor(radio: Radio) -> float:
    """Return how much worse than noise of the same power one of the user's interferers is for a receiver.

    Maximal-ratio combining of L antennas counts on independent noise at each. An interferer is one signal at
    all of them, so it can add up in phase. If its power after combining is f times its level, the FER grows
    by up to E[f^L]. That is L! for an exponential f, which a level of (L!)^(1 / L) times as much matches.
    An interferer that is equally strong at every antenna does less harm than that.

    >>> [round(10 * math.log10(combining_factor(Radio(antennas=count))), 1) for count in (1, 2, 3, 4)]
    [0.0, 1.5, 2.6, 3.5]
    """
    if radio.combining != "mrc":
        return 1.0
    return float(math.factorial(radio.antennas) ** (1 / radio.antennas))


def interferer_powers_mw(
    interferers: Sequence[Interferer], channels_mhz: Channels, width_mhz: float, rejection: Rejection
) -> Floats:
    """Return what each interferer adds to a receiver's noise, by channel, with shape (channels, interferers).

    An interferer counts in full where it overlaps the channel, and is rejected like any sender elsewhere.
    """
    rows = [(each.received_dbm, each.from_mhz, each.to_mhz) for each in interferers]
    received_dbm, from_mhz, to_mhz = np.array(rows, dtype=float).reshape(-1, 3).T
    centre_mhz = np.array(channels_mhz)[:, None]
    off_centre_mhz = np.maximum(from_mhz - centre_mhz, centre_mhz - to_mhz)
    relation = np.select(
        [off_centre_mhz < width_mhz / 2, off_centre_mhz < 1.5 * band.spacing_mhz(width_mhz)],
        [Relation.OVERLAPPING, Relation.NEXT_CHANNEL],
        Relation.FURTHER,
    )
    share = leakage(rejection.rejection_db)[relation] * rejection.combining_factor
    return np.asarray(10 ** (received_dbm / 10) * share)


def on_worst_channel_mw(interferers: Sequence[Interferer], tuning: Tuning, rejection: Rejection) -> Floats:
    """Return each interferer's power on the channel where their sum is highest, with shape (interferers,)."""
    powers_mw = interferer_powers_mw(interferers, tuning.possible_mhz, tuning.width_mhz, rejection)
    return np.asarray(powers_mw[powers_mw.sum(axis=1).argmax()])


def interferer_sums_mw(
    interferers: Sequence[Interferer], tuning: Tuning, rejections: Sequence[Rejection]
) -> Floats:
    """Return the interferers' sum on a tuning's worst channel, with shape (rejections,)."""
    return np.array([on_worst_channel_mw(interferers, tuning, each).sum() for each in rejections])


def distinct_rejections(layout: Layout) -> list[Rejection]:
    """Return each `Rejection` that a device has, once."""
    radios = dict.fromkeys(device.radio for device in layout.devices)
    return list(dict.fromkeys(Rejection.of(radio) for radio in radios))


def _group_numbers(tunings: Sequence[Tuning]) -> Ints:
    """Return each tuning's group, numbered up the band. Channels that overlap at ASN 0 are one group."""
    edges_mhz = [
        (each.channels_mhz[0] - each.width_mhz / 2, each.channels_mhz[0] + each.width_mhz / 2)
        for each in tunings
    ]
    numbers = np.zeros(len(tunings), dtype=np.intp)
    group, reached_mhz = -1, -math.inf
    for index in sorted(range(len(tunings)), key=edges_mhz.__getitem__):
        low_mhz, high_mhz = edges_mhz[index]
        if low_mhz >= reached_mhz:
            group += 1
        numbers[index] = group
        reached_mhz = max(reached_mhz, high_mhz)
    return numbers
