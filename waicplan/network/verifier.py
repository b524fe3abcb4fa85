"""Replay a network's cells against the rules, before `check` passes them.

This is a second opinion. It reads the layout, the channels and the finished cells, and imports nothing of the
scheduler, so that one slip cannot both make a wrong schedule and approve it.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.network.model import Network

if TYPE_CHECKING:
    from waicplan.network.cells import Cells

_MOST_SLOTS = 0xFFFF


class Violation(NamedTuple):
    """A rule that a schedule breaks, in words, and the sensors and access points that it breaks it for."""

    rule: str
    sensors: Ints
    access_points: Ints


def violations(network: Network, cells: "Cells") -> list[Violation]:
    """Return every rule that the cells break."""
    found = []
    for check in (_slots, _channels, _links, _beacons, _collisions):
        for rule, broken in check(network, cells):
            if broken.any():
                sensors = np.unique(cells.sensor[broken & (cells.sensor >= 0)])
                found.append(Violation(rule, sensors, np.unique(cells.access_point[broken])))
    return found + list(_missing(network, cells))


def _missing(network: Network, cells: "Cells") -> Iterator[Violation]:
    """Each serving link has one cell for each attempt, and each sensor's time source sends it beacons."""
    layout, count = network.layout, len(network.layout.access_points)
    is_data = cells.sensor >= 0
    scheduled = np.sort(cells.sensor[is_data] * count + cells.access_point[is_data])
    serving = network.sensors * count + network.access_points
    found = np.searchsorted(scheduled, serving, "right") - np.searchsorted(scheduled, serving, "left")
    wrong = found != np.array([sensor.radio.attempts for sensor in layout.sensors])[network.sensors]
    if wrong.any() or found.sum() != len(scheduled):
        yield Violation(
            "a link has one cell for each attempt", network.sensors[wrong], network.access_points[wrong]
        )
    if layout.network.beacon_period_us:
        silent = np.setdiff1d(np.arange(count), cells.access_point[~is_data])
        keeping_time = network.sensors[cells.time_source[network.sensors] == network.access_points]
        adrift = np.setdiff1d(network.sensors, keeping_time)
        if len(silent) or len(adrift):
            yield Violation("each sensor hears beacons from an access point that serves it", adrift, silent)


def _slots(network: Network, cells: "Cells") -> Iterator[tuple[str, Bools]]:
    """Each cell lies in its slotframe and is long enough. Where slots are counted, all are whole."""
    layout = network.layout
    radios = {sensor.radio for sensor in layout.sensors}
    slot_of = {radio: radio.slot_length_us or 0 for radio in radios}
    own_slot_us = np.array([slot_of[sensor.radio] for sensor in layout.sensors])
    yield (
        "a cell lies in its slotframe",
        (cells.start_us < 0) | (cells.start_us + cells.length_us > cells.slotframe_us),
    )
    yield (
        "a cell is as long as its sensor's slot",
        (cells.sensor >= 0) & (cells.length_us < own_slot_us[cells.sensor]),
    )

    is_tsch = {radio.kind for radio in radios} == {"802.15.4"} and own_slot_us.min() == own_slot_us.max()
    if network.hops or layout.network.beacon_period_us or is_tsch:
        slot_us = own_slot_us.max()
        is_whole = (
            (cells.length_us == slot_us)
            & (cells.start_us % slot_us == 0)
            & (cells.slotframe_us % slot_us == 0)
        )
        yield "cells and slotframes are whole slots", ~is_whole
        yield f"a slotframe has at most {_MOST_SLOTS:,} slots", cells.slotframe_us > _MOST_SLOTS * slot_us


def _channels(network: Network, cells: "Cells") -> Iterator[tuple[str, Bools]]:
    """Each access point is only ever on its radio's channels, and never on one that another group is on."""
    points = network.layout.access_points
    examples = np.unique(network.channels.tuning_of, return_index=True)[1].tolist()
    is_unreal, is_shared = np.zeros((2, len(examples)), dtype=bool)
    for number, point in enumerate(examples):
        ours_mhz = network.channels_mhz(point)
        is_unreal[number] = not set(ours_mhz) <= set(points[point].radio.centres_mhz)
        for other in examples:
            if network.group_of[other] != network.group_of[point]:
                theirs_mhz = network.channels_mhz(other)
                slots = np.lcm(len(ours_mhz), len(theirs_mhz))
                apart_mhz = np.abs(np.resize(ours_mhz, slots) - np.resize(theirs_mhz, slots)).min()
                is_shared[number] |= (
                    2 * apart_mhz < points[point].radio.width_mhz + points[other].radio.width_mhz
                )
    tuning = network.channels.tuning_of[cells.access_point]
    yield "every transmission is on one of its radio's channels", is_unreal[tuning]
    yield "two groups are never on one channel", is_shared[tuning]


def _links(network: Network, cells: "Cells") -> Iterator[tuple[str, Bools]]:
    """Whenever a frame is ready, its attempts end in time and are far enough apart in frequency."""
    sensors = network.layout.sensors
    period_us = np.array([sensor.traffic.period_us for sensor in sensors])
    deadline_us = np.array([sensor.traffic.deadline_us or np.inf for sensor in sensors])
    hop_mhz = np.array([sensor.radio.hop_mhz for sensor in sensors])
    is_split, is_seldom, is_late, is_near = np.zeros((4, len(cells.sensor)), dtype=bool)
    for rows in _bundles(cells, cells.sensor >= 0):
        first, last = rows[:, 0], rows[:, -1]
        sensor, slotframe_us = cells.sensor[first], cells.slotframe_us[first]
        is_split[rows] = cells.slotframe_us[rows] != slotframe_us[:, None]
        is_seldom[first] = slotframe_us > period_us[sensor]
        delay_us = slotframe_us + cells.start_us[last] + cells.length_us[last] - cells.start_us[first]
        is_late[first] = delay_us > deadline_us[sensor]
        is_near[first] = _least_hop_mhz(network, cells, rows) < hop_mhz[sensor] - 1e-6
    yield "a link's cells are in one slotframe", is_split
    yield "a link's slotframe is no longer than its period", is_seldom
    yield "a frame's last attempt ends by its deadline", is_late
    yield "successive attempts are hop_mhz apart", is_near


def _beacons(network: Network, cells: "Cells") -> Iterator[tuple[str, Bools]]:
    """An access point's beacons come often enough, and on as many channels as its sensors' attempts."""
    layout = network.layout
    hopped_attempts = np.array([each.radio.attempts if each.radio.hop_mhz else 1 for each in layout.sensors])
    wanted = np.array(
        [min(len(network.channels_mhz(point)), 2) for point in range(len(layout.access_points))]
    )
    np.maximum.at(wanted, network.access_points, hopped_attempts[network.sensors])
    is_seldom, is_stuck = np.zeros((2, len(cells.sensor)), dtype=bool)
    for rows in _bundles(cells, cells.sensor < 0):
        first = rows[:, 0]
        again_us = cells.start_us[first] + cells.slotframe_us[first]
        gaps_us = np.diff(np.column_stack([cells.start_us[rows], again_us]), axis=1)
        is_seldom[first] = gaps_us.max(axis=1) > (layout.network.beacon_period_us or 0)
        has_too_few = rows.shape[1] < wanted[cells.access_point[first]]
        is_stuck[first] = has_too_few | (_least_hop_mhz(network, cells, rows) == 0)
    yield "beacons are at most beacon_period apart", is_seldom
    yield "successive beacons are on different channels", is_stuck


def _collisions(network: Network, cells: "Cells") -> Iterator[tuple[str, Bools]]:
    """No two cells of a group ever overlap, nor two in which one sensor sends or listens."""
    everything = np.arange(len(cells.sensor))
    yield (
        "the cells of a group never overlap",
        _overlapping(cells, everything, network.group_of[cells.access_point]),
    )

    used, users = [everything[cells.sensor >= 0]], [cells.sensor[cells.sensor >= 0]]
    for rows in _bundles(cells, cells.sensor < 0):
        bundle_of = np.full(len(network.layout.access_points) + 1, -1)  # the last is for no time source
        bundle_of[cells.access_point[rows[:, 0]]] = np.arange(len(rows))
        listeners = np.flatnonzero(bundle_of[cells.time_source] >= 0)
        used.append(rows[bundle_of[cells.time_source[listeners]]].ravel())
        users.append(listeners.repeat(rows.shape[1]))
    yield (
        "the cells of a sensor never overlap",
        _overlapping(cells, np.concatenate(used), np.concatenate(users)),
    )


def _bundles(cells: "Cells", wanted: Bools) -> Iterator[Ints]:
    """Yield the wanted cells by pair of ends, as arrays of shape (pairs, cells) in the order of time."""
    rows = np.flatnonzero(wanted)
    rows = rows[np.lexsort((cells.start_us[rows], cells.access_point[rows], cells.sensor[rows]))]
    pair = (cells.sensor[rows] + 1) * (cells.access_point.max(initial=0) + 1) + cells.access_point[rows]
    _, firsts, sizes = np.unique(pair, return_index=True, return_counts=True)
    for size in set(sizes.tolist()):
        yield rows[firsts[sizes == size, None] + np.arange(size)]


def _least_hop_mhz(network: Network, cells: "Cells", rows: Ints) -> Floats:
    """Return, for bundles of n cells, the least distance in frequency among any n successive cells.

    Each bundle is played until the hopping sequence and its slotframe come round together.
    """
    count = rows.shape[1]
    least_mhz = np.full(len(rows), np.inf)
    tuning = network.channels.tuning_of[cells.access_point[rows[:, 0]]]
    for number in set(tuning.tolist()):
        sequence_mhz = np.array(network.channels.tunings[number].channels_mhz)
        ours = rows[tuning == number]
        first_asn = cells.start_us[ours] // cells.length_us[ours]
        slots = cells.slotframe_us[ours] // cells.length_us[ours]
        repeats = np.arange(len(sequence_mhz) + 1)[:, None]
        asn = (first_asn[:, None, :] + repeats * slots[:, None, :]).reshape(len(ours), -1)
        channel_mhz = sequence_mhz[asn % len(sequence_mhz)]
        for later in range(1, count):
            apart_mhz = np.abs(channel_mhz[:, later:] - channel_mhz[:, :-later]).min(axis=1)
            least_mhz[tuning == number] = np.minimum(least_mhz[tuning == number], apart_mhz)
    return least_mhz


def _overlapping(cells: "Cells", rows: Ints, owner: Ints) -> Bools:
    """Return cells among `rows` that ever overlap another of the same owner. Both have shape (uses,).

    Cells that repeat every p and every q meet at some time exactly if they overlap modulo gcd(p, q).
    """
    start_us, length_us, slotframe_us = cells.start_us[rows], cells.length_us[rows], cells.slotframe_us[rows]
    broken = np.zeros(len(cells.sensor), dtype=bool)
    sizes_us, size_of = np.unique(slotframe_us, return_inverse=True)
    for number, size_us in enumerate(sizes_us.tolist()):
        ours = np.flatnonzero(size_of == number)
        ours = ours[np.lexsort((start_us[ours], owner[ours]))]
        earlier, later = ours[:-1], ours[1:]
        runs_on = start_us[earlier] + length_us[earlier] > start_us[later]
        broken[rows[later[runs_on & (owner[earlier] == owner[later])]]] = True

        longer = np.flatnonzero((size_of > number) & np.isin(owner, owner[ours], kind="table"))
        divisors_us = np.gcd(size_us, sizes_us)[size_of[longer]]
        for divisor_us in set(divisors_us.tolist()):
            # Each owner has a stretch of its own on one line of time, with our cells on it three times over.
            origin_us = owner * (4 * divisor_us) + start_us % divisor_us
            taken_us = np.minimum(length_us, divisor_us)
            starts_us = (origin_us[ours] + np.array([[-divisor_us], [0], [divisor_us]])).ravel()
            order = starts_us.argsort()
            busy_until_us = np.maximum.accumulate((starts_us + np.tile(taken_us[ours], 3))[order])
            theirs = longer[divisors_us == divisor_us]
            last_before_end = np.searchsorted(starts_us[order], origin_us[theirs] + taken_us[theirs]) - 1
            broken[rows[theirs[busy_until_us[last_before_end] > origin_us[theirs]]]] = True
    return broken
