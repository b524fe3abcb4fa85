"""Plays a schedule's rows out in time and holds them to the rules. It imports nothing of the scheduler."""

import math
from collections import defaultdict
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

MOST_EVENTS = 200_000


class Row(NamedTuple):
    start_us: int
    length_us: int
    every_us: int


class Sender(NamedTuple):
    """A serving link, and the rows that it was given in the order of its attempts."""

    sensor: object
    group: object
    attempts: int
    slot_us: int
    period_us: int
    deadline_us: float
    hop_mhz: float
    channels_mhz: tuple[float, ...]  # from ASN 0
    rows: list[Row]


def faults(senders):
    """Every broken rule, in words."""
    found = []
    sharing = defaultdict(list)
    for sender in senders:
        found += [f"{sender}: {fault}" for fault in own_faults(sender)]
        sharing["group", sender.group] += sender.rows
        sharing["sensor", sender.sensor] += sender.rows
    return found + [f"rows of {who} overlap" for who, rows in sharing.items() if overlap(rows)]


def worst_delay_us(rows):
    """A frame is ready just after a first attempt has begun, so it waits for the next."""
    return rows[-1].start_us + rows[-1].every_us + rows[-1].length_us - rows[0].start_us


def own_faults(sender):
    rows = sender.rows
    if len(rows) != sender.attempts or len({row.every_us for row in rows}) != 1:
        yield "not one row for each attempt, with one interval"
    if any(row.length_us != sender.slot_us for row in rows):
        yield "wrong length"
    if any(a.start_us >= b.start_us for a, b in pairwise(rows)):
        yield "attempts out of order"
    if rows[0].start_us < 0 or rows[-1].start_us + rows[-1].length_us > rows[0].every_us:
        yield "a row lies outside its first interval"
    if rows[0].every_us > sender.period_us:
        yield "too seldom"
    if worst_delay_us(rows) > sender.deadline_us:
        yield "too late"
    if len(sender.channels_mhz) > 1 and any(
        row.start_us % sender.slot_us or row.every_us % sender.slot_us for row in rows
    ):
        yield "off the grid"
    slots = [row.start_us // sender.slot_us for row in rows]
    if not keeps_apart(slots, rows[0].every_us // sender.slot_us, sender.channels_mhz, sender.hop_mhz):
        yield "attempts too near in frequency"


def keeps_apart(slots, slotframe, channels_mhz, hop_mhz):
    """Whichever cell a frame starts in, its attempts are on channels that are `hop_mhz` apart."""
    asns = [repeat * slotframe + slot for repeat in range(len(channels_mhz) + 1) for slot in slots]
    tuned_mhz = [channels_mhz[asn % len(channels_mhz)] for asn in asns]
    frames = (tuned_mhz[first : first + len(slots)] for first in range(len(asns)))
    return all(abs(a - b) >= hop_mhz for frame in frames for a, b in combinations(frame, 2))


def overlap(rows):
    """Plays every row until all repeat together, or where that takes too long, works out each pair."""
    cycle_us = math.lcm(*(row.every_us for row in rows))
    if cycle_us < 2**60 and sum(cycle_us // row.every_us for row in rows) <= MOST_EVENTS:
        starts = [np.arange(row.start_us, row.start_us + 2 * cycle_us, row.every_us) for row in rows]
        ends = np.concatenate([times + row.length_us for times, row in zip(starts, rows, strict=True)])
        return bool((np.sort(np.concatenate(starts))[1:] < np.sort(ends)[:-1]).any())
    start, length, every = np.array(rows).T
    for one in range(len(rows) - 1):  # two rows drift past each other in steps of their intervals' divisor
        drift = np.gcd(every[one], every[one + 1 :])
        lead = (start[one + 1 :] - start[one]) % drift
        if ((lead < length[one]) | (lead + length[one + 1 :] > drift)).any():
            return True
    return bool((length > every).any())


def senders_of(demands, schedule):
    """The scheduler's arrays, a link at a time."""
    arrays = (*demands.arrays[:-1], schedule.start_us, schedule.length_us, schedule.slotframe_us)
    senders = []
    for *asked, sequence, starts_us, length_us, every_us in zip(
        *(each.tolist() for each in arrays), strict=True
    ):
        rows = [Row(start_us, length_us, every_us) for start_us in starts_us if start_us >= 0]
        senders.append(Sender(*asked, demands.sequences[sequence], rows))
    return senders
