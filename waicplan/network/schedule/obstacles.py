"""What periods and deadlines leave the scheduler, and what rules a schedule out without a search."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.links.devices import numbered
from waicplan.network.hopping import Retries
from waicplan.network.schedule.model import Demands, Obstacle
from waicplan.network.schedule.retry_rule import RetryRule, retry_rule

ALL_OF_THE_TIME = 1 + 1e-9


class Timing(NamedTuple):
    """The best that each demand can hope for. Each field has one element for each demand.

    `span_us` is the least time from its first cell's start to its last one's end, and `longest_us` its
    longest slotframe. `alone` is the `Obstacle` that stops it even with the air to itself. Otherwise it takes
    at least `share` of the time, and leaves no gap longer than `gap_us`. A bundle of beacons may have cells
    that no access point uses, so it proves nothing of the others, and is given no share and any gap.
    """

    rules: list[RetryRule]
    span_us: Ints
    longest_us: Ints
    alone: Ints
    share: Floats
    gap_us: Ints


def timing_of(demands: Demands) -> Timing:
    """Return the timing, in which the longest slotframe is min(period, deadline - span), rounded down."""
    columns = demands.sequence, demands.attempts, demands.hop_mhz, demands.slot_us, demands.is_beacon
    kinds, kind_of = numbered(zip(*(column.tolist() for column in columns), strict=True))
    rules = [
        retry_rule(demands.sequences[sequence], Retries(attempts, hop_mhz), slot_us, is_beacon)
        for sequence, attempts, hop_mhz, slot_us, is_beacon in kinds
    ]
    span_us = demands.slot_us * np.array([rule.least_span for rule in rules], dtype=np.intp)[kind_of]
    limit_us = np.minimum(demands.period_us, demands.deadline_us - span_us)
    cases, case_of = numbered(zip(kind_of.tolist(), limit_us.tolist(), strict=True))
    allowed_us = [rules[kind].longest_allowed_us(most_us, demands.grid_us) for kind, most_us in cases]
    longest_us = np.array(allowed_us, dtype=np.intp)[case_of]

    airtime_us = demands.attempts * demands.slot_us
    alone = np.select(
        [
            airtime_us > demands.period_us,
            (span_us == 0) | (span_us > demands.period_us),
            span_us > limit_us,
            span_us > longest_us,
        ],
        [Obstacle.PERIOD, Obstacle.HOP, Obstacle.DEADLINE, Obstacle.HOP],
    )
    counts = (alone == Obstacle.NONE) & ~demands.is_beacon
    share = np.where(counts, airtime_us / np.maximum(longest_us, 1), 0.0)
    gap_us = np.where(counts, longest_us - airtime_us, np.iinfo(np.intp).max)
    return Timing([rules[kind] for kind in kind_of.tolist()], span_us, longest_us, alone, share, gap_us)


def obstacles(demands: Demands, timing: Timing) -> tuple[Ints, Ints]:
    """Return each demand's `Obstacle`, and the rival of each that is a LONG_SLOT."""
    rival = slot_clashes(demands.group, demands.slot_us, timing.gap_us)
    obstacle = np.select(
        [
            timing.alone != Obstacle.NONE,
            _totals(demands.sender, timing.share) > ALL_OF_THE_TIME,
            _totals(demands.group, timing.share) > ALL_OF_THE_TIME,
            rival >= 0,
        ],
        [timing.alone, Obstacle.SENSOR_BUSY, Obstacle.GROUP_FULL, Obstacle.LONG_SLOT],
    )
    return obstacle, np.where(obstacle == Obstacle.LONG_SLOT, rival, -1)


def slot_clashes(group: Ints, slot_us: Ints, gap_us: Ints) -> Ints:
    """Return, for each link, another of its group that leaves no gap as long as its slot; or -1.

    All four arrays have shape (links,). The other link is the one with the shortest gaps.
    """
    order = np.lexsort((gap_us, group))
    first = np.searchsorted(group[order], group)
    place = first + (order[first] == np.arange(len(group)))  # the second, where the first is itself
    rival = order[np.minimum(place, len(group) - 1)]
    clashes = (place < len(group)) & (group[rival] == group) & (slot_us > gap_us[rival])
    return np.where(clashes, rival, -1)


def _totals(label: Ints, share: Floats) -> Floats:
    """Return, for each element, the sum over all elements with its label."""
    return np.bincount(label, share)[label].astype(float)
