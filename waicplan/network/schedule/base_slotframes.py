"""Choosing a group's base: the slotframe of which each of its slotframes is a multiple.

A short base loses little time when limits are rounded down to its multiples, and a long one packs better.
With `doubling`, every slotframe is the base times a power of two. Each then divides all longer ones, so they
pack without gaps, and the best such base adds at most a factor of 1 / ln 2 to the load of one group.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.network.schedule.model import Demand, placing_order
from waicplan.network.schedule.obstacles import ALL_OF_THE_TIME

_MOST_LIMITS = 64  # a group with more different limits has near ones merged
_MERGED_WITHIN = 1.01  # as a ratio of two limits

# The bases that are ranked are whole fractions of the limits that carry most of the load.
_LEADING_LIMITS = 16
_LEADING_LIMITS_WITH_DOUBLING = 128  # as each gives only one base
_NEXT_FRACTIONS = 6
_FINER_FRACTIONS = (2, 3, 4, 6, 8, 12, 16, 24, 32)
_COMMON_LENGTHS = 4  # of slots and bundles, to whose multiples those fractions are also rounded


def with_near_limits_merged(demands: Sequence[Demand]) -> Sequence[Demand]:
    """Return the demands in placing order. If they have very many limits, near ones are made equal."""
    ordered = sorted(demands, key=placing_order)
    if len({demand.limit_us for demand in ordered}) <= _MOST_LIMITS:
        return ordered
    merged, limit_us = [], 0
    for demand in ordered:
        if demand.limit_us > limit_us * _MERGED_WITHIN or limit_us < demand.least_span_us:
            limit_us = demand.limit_us
        merged.append(demand._replace(limit_us=limit_us))
    return sorted(merged, key=placing_order)


def with_doubling_limits(demands: Sequence[Demand], base_us: int) -> Sequence[Demand]:
    """Return the demands in placing order, with each limit rounded down to the base times a power of two."""
    rounded = []
    for demand in demands:
        doublings = (demand.limit_us // base_us).bit_length() - 1
        rounded.append(demand._replace(limit_us=base_us * 2**doublings))
    return sorted(rounded, key=placing_order)


def ranked_bases(groups: Sequence[Sequence[Demand]], unit_us: int, doubling: bool) -> list[int]:
    """Return multiples of `unit_us` that could be the base of all these groups, most promising first.

    A base ranks by the share of the time that its fullest group would take, with the expected waste.
    """
    airtimes_us = [_airtime_by_limit_us(demands) for demands in groups]
    bases_us = _candidate_bases_us(groups, _fractions_us(airtimes_us, doubling), unit_us)
    highest_share, highest_with_waste = np.zeros((2, len(bases_us)))
    for demands, airtime_us in zip(groups, airtimes_us, strict=True):
        share = _share_of_the_time(airtime_us, bases_us, doubling)
        highest_share = np.maximum(highest_share, share)
        highest_with_waste = np.maximum(highest_with_waste, _with_waste(share, demands, bases_us))
    order = np.argsort(highest_with_waste, kind="stable")
    fits = highest_share[order] <= ALL_OF_THE_TIME
    return [int(base_us) for base_us in bases_us[order][fits]]


def _airtime_by_limit_us(demands: Sequence[Demand]) -> Counter[int]:
    """Return the summed airtime of the demands that have each limit."""
    airtime_us: Counter[int] = Counter()
    for demand in demands:
        airtime_us[demand.limit_us] += demand.airtime_us
    return airtime_us


def _share_of_the_time(airtime_by_limit_us: Counter[int], bases_us: Ints, doubling: bool) -> Floats:
    """Return the sum of airtime / slotframe over a group, under each base, with shape (bases,)."""
    limits_us = np.array(list(airtime_by_limit_us))
    airtimes_us = np.array(list(airtime_by_limit_us.values()))
    multiples = limits_us // bases_us[:, None]  # (bases, limits)
    if doubling:
        multiples = 2 ** np.floor(np.log2(multiples))
    return np.asarray((airtimes_us / multiples).sum(axis=1) / bases_us)


def _with_waste(share: Floats, demands: Sequence[Demand], bases_us: Ints) -> Floats:
    """Return a group's share under each base, raised by what is wasted at the end of the base.

    That is any part of a slot, and about half of a typical bundle.
    """
    slot_us = min(demand.slot_us for demand in demands)
    in_whole_slots_us = np.maximum(bases_us - bases_us % slot_us, slot_us)
    loads = [demand.airtime_us / demand.limit_us for demand in demands]
    typical_airtime_us = np.average([demand.airtime_us for demand in demands], weights=loads)
    return np.asarray(share * bases_us / in_whole_slots_us * (1 + 0.5 * typical_airtime_us / bases_us))


def _candidate_bases_us(groups: Sequence[Sequence[Demand]], fractions_us: set[int], unit_us: int) -> Ints:
    """Return the fractions, as they are and in whole slots and bundles, rounded down to the unit."""
    lengths_us: Counter[int] = Counter()
    longest_slots_us = []
    for demands in groups:
        longest_slots_us.append(max(demand.slot_us for demand in demands))
        for demand in demands:
            lengths_us.update((demand.slot_us, demand.airtime_us))
    steps_us = [1, *(length_us for length_us, _ in lengths_us.most_common(_COMMON_LENGTHS))]

    least_us, bases_us = min(longest_slots_us), set()
    for fraction_us in fractions_us:
        for step_us in steps_us:
            in_steps_us = fraction_us - fraction_us % step_us
            base_us = in_steps_us - in_steps_us % unit_us
            if base_us >= least_us:
                bases_us.add(base_us)
    return np.array(sorted(bases_us, reverse=True), np.intp)


def _fractions_us(airtimes_by_limit_us: Sequence[Counter[int]], doubling: bool) -> set[int]:
    """Return times, none longer than the shortest limit, that divide a limit with much of the load."""
    load_by_limit: dict[int, float] = {}
    for airtime_by_limit_us in airtimes_by_limit_us:
        for limit_us, airtime_us in airtime_by_limit_us.items():
            load_by_limit[limit_us] = load_by_limit.get(limit_us, 0) + airtime_us / limit_us
    shortest_us = min(load_by_limit)
    by_load_us = sorted(load_by_limit, key=lambda limit_us: -load_by_limit[limit_us])
    leading_us = by_load_us[: _LEADING_LIMITS_WITH_DOUBLING if doubling else _LEADING_LIMITS]

    fractions_us: set[int] = set()
    for limit_us in (shortest_us, *leading_us):
        fewest_parts = math.ceil(limit_us / shortest_us)
        if doubling:
            part_counts = [2 ** math.ceil(math.log2(fewest_parts))]
        else:
            part_counts = list(range(fewest_parts, fewest_parts + _NEXT_FRACTIONS))
            part_counts += [fewest_parts * factor for factor in _FINER_FRACTIONS]
        fractions_us.update(limit_us // parts for parts in part_counts)
    return fractions_us
