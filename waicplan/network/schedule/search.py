"""Trying one base after another, within a bounded effort, until every demand has its bundle."""

import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from waicplan.network.schedule.base_slotframes import (
    ranked_bases,
    with_doubling_limits,
    with_near_limits_merged,
)
from waicplan.network.schedule.free_time import FreeTime
from waicplan.network.schedule.model import Bundle, Demand
from waicplan.network.schedule.placing import Placer

# Effort is counted in bundles placed, not in seconds, so that the result is the same on every machine.
_EFFORT = 30_000
_EFFORT_PER_DEMAND = 10
_EFFORT_PER_TRY = 10
_BASES_PER_GROUP = 3


class Placed(NamedTuple):
    """Each demand's bundle by its row, and for each sensor the row of the link to its time source."""

    bundles: dict[int, Bundle]
    time_sources: dict[int, int]


class _CommonBase(NamedTuple):
    """A time that divides the base of every group, so that a sensor can keep its cells in two groups apart.

    With `doubling`, every slotframe is that time multiplied by a power of two.
    """

    base_us: int
    doubling: bool


class CellSearch:
    """The search for groups that share sensors, or for one group alone. Each group is a list of demands.

    If `run` finds nothing, `fewest_unplaced` has the demands that were left by the try that came nearest.
    """

    def __init__(self, groups: Sequence[Sequence[Demand]], grid_us: int) -> None:
        self._groups = [with_near_limits_merged(demands) for demands in groups]
        self._grid_us = grid_us
        self._effort_left = _EFFORT + _EFFORT_PER_DEMAND * sum(map(len, groups))
        self.fewest_unplaced: Sequence[Demand] = ()

    def run(self) -> Placed | None:
        """Return the first placing that is found, or None once the bases or the effort are used up."""
        tried = set()
        for common in self._common_bases():
            if common.base_us > 0 and common not in tried:
                tried.add(common)
                if placed := self._place_groups(common):
                    return placed
            if self._effort_left <= 0:
                break
        return None

    def _common_bases(self) -> Iterator[_CommonBase]:
        """Yield the common bases to try, most promising first.

        They are counted in two units. One is whole cycles of the hopping sequence, in which every multiple
        of the base keeps the retry rule. The other is the grid, which loses less to rounding.
        """
        rules = {demand.rule for demands in self._groups for demand in demands}
        cycles_us = [rule.cycle_us for rule in rules if rule.hops]
        units_us = list(dict.fromkeys([math.lcm(self._grid_us, *cycles_us), self._grid_us]))

        # The shortest limit serves most networks, which then need no ranking.
        shortest_us = min(demands[0].limit_us for demands in self._groups)
        for unit_us in units_us:
            yield _CommonBase(shortest_us - shortest_us % unit_us, doubling=False)

        rankings = []
        for unit_us in units_us:
            for doubling in (False, True):
                bases_us = ranked_bases(self._groups, unit_us, doubling)
                rankings.append([_CommonBase(base_us, doubling) for base_us in bases_us])
        for of_one_rank in zip_longest(*rankings):  # the best of each ranking, then the second, and so on
            yield from (common for common in of_one_rank if common is not None)

    def _place_groups(self, common: _CommonBase) -> Placed | None:
        """Place one group after another, each clear of what its sensors do in the earlier ones.

        A sensor's time source is its best link in the first of its groups. The beacons that it listens to
        are then already placed when its other links are.
        """
        placed = Placed({}, {})
        busy_by_sender: dict[int, list[Bundle]] = {}
        for place, demands in enumerate(self._groups):
            bundles = self._place_group(demands, common, busy_by_sender)
            if bundles is None:
                self._groups.insert(0, self._groups.pop(place))  # the hardest chooses first next time
                return None
            placed.bundles.update((demand.row, bundle) for demand, bundle in bundles.items())
            for demand in sorted(bundles, key=lambda demand: demand.row):  # a sensor's best link is first
                busy = busy_by_sender.setdefault(demand.sender, [])
                busy.append(bundles[demand])
                if demand.listens_to_beacons and demand.sender not in placed.time_sources:
                    placed.time_sources[demand.sender] = demand.row
                    busy.append(placed.bundles[demand.beacon])
        return placed

    def _place_group(
        self, demands: Sequence[Demand], common: _CommonBase, busy_by_sender: dict[int, list[Bundle]]
    ) -> dict[Demand, Bundle] | None:
        """Return a bundle for every demand of one group, or None if no try places them all."""
        if common.doubling:
            demands = with_doubling_limits(demands, common.base_us)
        shortest_slot_us = min(demand.slot_us for demand in demands)
        for base_us in self._group_bases_us(demands, common):
            for strip_us in _strip_widths_us(demands, base_us, common.doubling):
                placer = Placer(FreeTime(base_us, shortest_slot_us), strip_us, busy_by_sender)
                unplaced = placer.place_all(demands)
                self._effort_left -= placer.effort + _EFFORT_PER_TRY
                if not unplaced:
                    return placer.bundles
                if not self.fewest_unplaced or len(unplaced) < len(self.fewest_unplaced):
                    self.fewest_unplaced = unplaced
                if self._effort_left <= 0:
                    return None
        return None

    def _group_bases_us(self, demands: Sequence[Demand], common: _CommonBase) -> Iterator[int]:
        """Yield the multiples of the common base that one group tries as its own, the longest first."""
        if len(self._groups) == 1:
            yield common.base_us
            return
        shortest_limit_us = demands[0].limit_us
        longest_us = shortest_limit_us - shortest_limit_us % common.base_us
        yield longest_us
        if not common.doubling and longest_us > common.base_us:
            ranked_us = ranked_bases([demands], common.base_us, doubling=False)
            yield from (base_us for base_us in ranked_us[:_BASES_PER_GROUP] if base_us != longest_us)


def _strip_widths_us(demands: Sequence[Demand], base_us: int, doubling: bool) -> list[int]:
    """Return the widths to try for the strips of `FreeTime.take`.

    Narrow strips let each demand have a slotframe near its limit, and wide ones leave fewer scraps.
    """
    if doubling:
        return [base_us]
    widest_bundle_us = max(demand.least_span_us for demand in demands)
    widths_us = (widest_bundle_us, base_us, 1, 3 * widest_bundle_us)
    return list(dict.fromkeys(min(width_us, base_us) for width_us in widths_us))
