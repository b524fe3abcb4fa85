"""The limit of each demand, and what rules a schedule out without a search."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.links.devices import numbered
from waicplan.network.hopping import Retries
from waicplan.network.schedule.model import Demands, Obstacle
from waicplan.network.schedule.retry_rule import RetryRule, retry_rule

ALL_OF_THE_TIME = 1 + 1e-9  # as a share, with room for rounding


class Timing(NamedTuple):
    """The best that each demand can hope for. Each field has one element for each demand.

    `own_obstacle` is the `Obstacle` that stops it even with the air to itself. If there is none, it takes at
    least `share` of its group's time, and leaves the others no gap longer than `gap_us`. A bundle of beacons
    may have cells that no access point uses, so it proves nothing of the others: it is given no share, and
    an endless gap.
    """

    rules: list[RetryRule]
    least_span_us: Ints
    limit_us: Ints
    own_obstacle: Ints
    share: Floats
    gap_us: Ints


def timing_of(demands: Demands) -> Timing:
    """Return the timing of each demand.

    Its limit is min(period, deadline - least span), rounded down to a slotframe that its rule allows.
    """
    columns = demands.sequence, demands.attempts, demands.hop_mhz, demands.slot_us, demands.is_beacon
    kinds, rule_of = numbered(zip(*(column.tolist() for column in columns), strict=True))
    rules = [
        retry_rule(demands.sequences[sequence], Retries(attempts, hop_mhz), slot_us, whole_cycles=is_beacon)
        for sequence, attempts, hop_mhz, slot_us, is_beacon in kinds
    ]
    span_us = demands.slot_us * np.array([rule.least_span_slots for rule in rules], dtype=np.intp)[rule_of]

    unrounded_us = np.minimum(demands.period_us, demands.deadline_us - span_us)
    cases, case_of = numbered(zip(rule_of.tolist(), unrounded_us.tolist(), strict=True))
    rounded_us = [rules[rule].longest_slotframe_us(most_us, demands.grid_us) for rule, most_us in cases]
    limit_us = np.array(rounded_us, dtype=np.intp)[case_of]

    airtime_us = demands.attempts * demands.slot_us
    own_obstacle = _first_that_holds(
        (airtime_us > demands.period_us, Obstacle.PERIOD),
        ((span_us == 0) | (span_us > demands.period_us), Obstacle.HOP),
        (span_us > unrounded_us, Obstacle.DEADLINE),
        (span_us > limit_us, Obstacle.HOP),
    )
    takes_time = (own_obstacle == Obstacle.NONE) & ~demands.is_beacon
    return Timing(
        rules=[rules[rule] for rule in rule_of.tolist()],
        least_span_us=span_us,
        limit_us=limit_us,
        own_obstacle=own_obstacle,
        share=np.where(takes_time, airtime_us / np.maximum(limit_us, 1), 0.0),
        gap_us=np.where(takes_time, limit_us - airtime_us, np.iinfo(np.intp).max),
    )


def obstacles(demands: Demands, timing: Timing) -> tuple[Ints, Ints]:
    """Return each demand's `Obstacle`, and its rival: the other row of a LONG_SLOT, or else -1."""
    rival = slot_clashes(demands.group, demands.slot_us, timing.gap_us)
    obstacle = _first_that_holds(
        (timing.own_obstacle != Obstacle.NONE, timing.own_obstacle),
        (_sum_by_label(demands.sender, timing.share) > ALL_OF_THE_TIME, Obstacle.SENSOR_BUSY),
        (_sum_by_label(demands.group, timing.share) > ALL_OF_THE_TIME, Obstacle.GROUP_FULL),
        (rival >= 0, Obstacle.LONG_SLOT),
    )
    return obstacle, np.where(obstacle == Obstacle.LONG_SLOT, rival, -1)


def slot_clashes(group: Ints, slot_us: Ints, gap_us: Ints) -> Ints:
    """Return, for each link, another of its group that leaves no gap as long as its slot; or -1.

    The arguments and the result have shape (links,). The other link is the one with the shortest gaps.
    """
    count = len(group)
    order = np.lexsort((gap_us, group))  # group by group, each with its shortest gaps first
    first_place = np.searchsorted(group[order], group)
    is_first = order[first_place] == np.arange(count)
    place = np.where(is_first, first_place + 1, first_place)  # a link is not its own rival
    rival = order[np.minimum(place, count - 1)]
    has_rival = (place < count) & (group[rival] == group)
    return np.where(has_rival & (slot_us > gap_us[rival]), rival, -1)


def _first_that_holds(*cases: tuple[Bools, Obstacle | Ints]) -> Ints:
    """Return, for each demand, the obstacle of the first case whose condition holds for it."""
    conditions = [condition for condition, _ in cases]
    return np.select(conditions, [obstacle for _, obstacle in cases], Obstacle.NONE)


def _sum_by_label(label: Ints, share: Floats) -> Floats:
    """Return, for each element, the sum of the shares of all elements with its label."""
    return np.bincount(label, share)[label].astype(float)
