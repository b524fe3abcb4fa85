"""Choosing a group's base slotframe: the time of which each of its slotframes is a multiple."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.network.schedule.model import Demand

_MOST_SIZES = 64  # a group with more different limits has them rounded down, by less than _RUNG
_RUNG = 1.01
_LEADING_SIZES = 16  # those that carry most of the load, whose fractions are tried as the base


def coarsened(demands: Sequence[Demand]) -> Sequence[Demand]:
    """Return the demands in placing order. If they have very many limits, near ones are made equal."""
    ordered = sorted(demands)
    if len({demand.longest_us for demand in ordered}) <= _MOST_SIZES:
        return ordered
    rung_us = 0
    for place, demand in enumerate(ordered):
        if demand.longest_us > rung_us * _RUNG or rung_us < demand.span_us:
            rung_us = demand.longest_us
        ordered[place] = demand._replace(longest_us=rung_us)
    return sorted(ordered)


def doubled(demands: Sequence[Demand], base_us: int) -> Sequence[Demand]:
    """Return the demands in placing order, with each limit rounded down to the base times a power of two."""
    rounded = []
    for demand in demands:
        doublings = (demand.longest_us // base_us).bit_length() - 1
        rounded.append(demand._replace(longest_us=base_us * 2**doublings))
    return sorted(rounded)


def ranked_bases(groups: Sequence[Sequence[Demand]], unit_us: int, doubling: bool) -> list[int]:
    """Return multiples of `unit_us` that could be the base of all these groups, most promising first.

    A short base loses little when limits are rounded down to its multiples, and a long one packs better.
    With `doubling`, limits are rounded to the base times a power of two. The best such base adds at most a
    factor of 1 / ln 2 to the load of one group.
    """
    airtimes = [_airtime_by_limit(demands) for demands in groups]
    bases_us = _candidates(groups, airtimes, unit_us, doubling)
    used, score = np.zeros((2, len(bases_us)))
    for demands, airtime in zip(groups, airtimes, strict=True):
        share = _share(airtime, bases_us, doubling)
        weights = [demand.airtime_us / demand.longest_us for demand in demands]
        typical_us = np.average([demand.airtime_us for demand in demands], weights=weights)
        slot_us = min(demand.slot_us for demand in demands)
        in_whole_slots = share * bases_us / np.maximum(bases_us - bases_us % slot_us, slot_us)
        used = np.maximum(used, share)
        # About half a bundle is wasted at the end of each base slotframe.
        score = np.maximum(score, in_whole_slots * (1 + 0.5 * typical_us / bases_us))
    order = np.argsort(score, kind="stable")
    return [int(base_us) for base_us in bases_us[order][used[order] <= 1 + 1e-9]]


def _airtime_by_limit(demands: Sequence[Demand]) -> Counter[int]:
    airtime: Counter[int] = Counter()
    for demand in demands:
        airtime[demand.longest_us] += demand.airtime_us
    return airtime


def _share(airtime: Counter[int], bases_us: Ints, doubling: bool) -> Floats:
    """Return the share of the time that a group takes under each base, with shape (bases,)."""
    multiples = np.array(list(airtime)) // bases_us[:, None]
    rounded = 2.0 ** (np.frexp(multiples)[1] - 1) if doubling else multiples
    share: Floats = (np.array(list(airtime.values())) / rounded).sum(axis=1) / bases_us
    return share


def _candidates(
    groups: Sequence[Sequence[Demand]], airtimes: Sequence[Counter[int]], unit_us: int, doubling: bool
) -> Ints:
    """Return whole fractions of the limits that matter most, as they are and cut to slots and bundles."""
    sizes: Counter[int] = Counter()
    for demands in groups:
        for demand in demands:
            sizes.update((demand.slot_us, demand.airtime_us))
    cuts_us = (1, *(size_us for size_us, _ in sizes.most_common(4)))
    bases_us = {
        fraction_us // cut_us * cut_us // unit_us * unit_us
        for fraction_us in _fractions(airtimes, doubling)
        for cut_us in cuts_us
    }
    longest_slots_us = [max(demand.slot_us for demand in demands) for demands in groups]
    return np.array(
        sorted((each for each in bases_us if each >= min(longest_slots_us)), reverse=True), np.intp
    )


def _fractions(airtimes: Sequence[Counter[int]], doubling: bool) -> set[int]:
    """Return times, none longer than the shortest limit, that divide a limit with much of the load."""
    load: dict[int, float] = {}
    for airtime in airtimes:
        for longest_us, airtime_us in airtime.items():
            load[longest_us] = load.get(longest_us, 0) + airtime_us / longest_us
    shortest_us = min(load)
    count = 8 * _LEADING_SIZES if doubling else _LEADING_SIZES
    leading_us = sorted(load, key=lambda longest_us: -load[longest_us])[:count]
    fractions_us = set()
    for longest_us in (shortest_us, *leading_us):
        fewest = -(-longest_us // shortest_us)
        if doubling:
            fractions_us.add(longest_us >> (fewest - 1).bit_length())
        else:
            parts = (*range(fewest, fewest + 6), *(fewest * n for n in (2, 3, 4, 6, 8, 12, 16, 24, 32)))
            fractions_us.update(longest_us // part for part in parts)
    return fractions_us
