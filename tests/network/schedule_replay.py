"""Plays a schedule's rows out in time and holds them to the rules. It imports nothing of the scheduler."""

import math
from collections import defaultdict
from fractions import Fraction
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
    rows: list[Row]


def faults(senders, step_mhz=0):
    """Every broken rule, in words."""
    found = []
    grid_us = max((sender.slot_us for sender in senders), default=0) if step_mhz else None
    sharing = defaultdict(list)
    for sender in senders:
        found += [f"{sender}: {fault}" for fault in own_faults(sender, grid_us, step_mhz)]
        sharing["group", sender.group] += sender.rows
        sharing["sensor", sender.sensor] += sender.rows
    return found + [f"rows of {who} overlap" for who, rows in sharing.items() if overlap(rows)]


def worst_delay_us(rows):
    """A frame is ready just after a first attempt has begun, so it waits for the next."""
    return rows[-1].start_us + rows[-1].every_us + rows[-1].length_us - rows[0].start_us


def own_faults(sender, grid_us, step_mhz):
    rows = sender.rows
    if len(rows) != sender.attempts or len({row.every_us for row in rows}) != 1:
        yield "not one row for each attempt, with one interval"
    if any(row.length_us != (grid_us or sender.slot_us) for row in rows):
        yield "wrong length"
    if any(a.start_us >= b.start_us for a, b in pairwise(rows)):
        yield "attempts out of order"
    if rows[0].start_us < 0 or rows[-1].start_us + rows[-1].length_us > rows[0].every_us:
        yield "a row lies outside its first interval"
    if rows[0].every_us > sender.period_us:
        yield "too seldom"
    if worst_delay_us(rows) > sender.deadline_us:
        yield "too late"
    if grid_us:
        if any(row.start_us % grid_us or row.every_us % grid_us for row in rows):
            yield "off the grid"
        step, hop = Fraction(str(step_mhz)), Fraction(str(sender.hop_mhz))
        for turn in range(2):
            tuned = [(row.start_us + turn * row.every_us) // grid_us * step % 200 for row in rows]
            if any(min(abs(a - b), 200 - abs(a - b)) < hop for a, b in combinations(tuned, 2)):
                yield "attempts too near in frequency"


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
    columns = (
        column.tolist() for column in (*demands, schedule.start_us, schedule.length_us, schedule.every_us)
    )
    return [
        Sender(*asked, [Row(start_us, length_us, every_us) for start_us in starts_us if start_us >= 0])
        for *asked, starts_us, length_us, every_us in zip(*columns, strict=True)
    ]
