"""Trying base slotframes, within a bounded effort, until every demand of some groups has its bundle."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

from waicplan.network.schedule.base_slotframes import coarsened, doubled, ranked_bases
from waicplan.network.schedule.free_time import FreeTime
from waicplan.network.schedule.model import NO_BEACON, Bundle, Demand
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


class _Basis(NamedTuple):
    """What the slotframes of all groups have in common, which lets a sensor keep its cells in them apart."""

    unit_us: int
    doubling: bool


class Search:
    """The search for groups that share sensors, or for one group alone."""

    def __init__(self, groups: Sequence[Sequence[Demand]], grid_us: int) -> None:
        self._groups = [coarsened(demands) for demands in groups]
        self._grid_us = grid_us
        self._effort_left = _EFFORT + _EFFORT_PER_DEMAND * sum(map(len, groups))
        self.unplaced: Sequence[Demand] = ()  # what the try that came nearest left over

    def run(self) -> Placed | None:
        """Return the first placing that is found, or None once the effort is spent."""
        tried = set()
        for basis in self._bases():
            if basis.unit_us and basis not in tried:
                tried.add(basis)
                if placed := self._place_all(basis):
                    return placed
            if self._effort_left <= 0:
                break
        return None

    def _bases(self) -> Iterator[_Basis]:
        """Yield the bases to try. In whole cycles of the hopping sequence, every multiple keeps the rule."""
        rules = {demand.rule for demands in self._groups for demand in demands}
        cycles_us = [rule.cycle_us for rule in rules if rule.cycle_us > rule.slot_us]
        units_us = dict.fromkeys([math.lcm(self._grid_us, *cycles_us), self._grid_us])
        shortest_us = min(demands[0].longest_us for demands in self._groups)
        for unit_us in units_us:  # enough for most networks, which then need no ranking
            yield _Basis(shortest_us - shortest_us % unit_us, doubling=False)
        rankings = []
        for unit_us in units_us:
            for doubling in (False, True):
                rankings.append(
                    [_Basis(each, doubling) for each in ranked_bases(self._groups, unit_us, doubling)]
                )
        yield from filter(None, chain.from_iterable(zip_longest(*rankings)))

    def _place_all(self, basis: _Basis) -> Placed | None:
        """Place one group after another, each clear of what its sensors do in the earlier ones.

        A sensor keeps time by its best link in the first of its groups. Those beacons are then already placed
        when its other links are.
        """
        placed = Placed({}, {})
        busy: dict[int, list[Bundle]] = {}
        for place, demands in enumerate(self._groups):
            bundles = self._place_group(demands, basis, busy)
            if bundles is None:
                self._groups.insert(0, self._groups.pop(place))  # the hardest chooses first next time
                return None
            placed.bundles.update((demand.row, bundle) for demand, bundle in bundles.items())
            for demand in sorted(bundles, key=lambda demand: demand.row):
                busy.setdefault(demand.sender, []).append(bundles[demand])
                if demand.beacon not in (NO_BEACON, demand.row) and demand.sender not in placed.time_sources:
                    placed.time_sources[demand.sender] = demand.row
                    busy[demand.sender].append(placed.bundles[demand.beacon])
        return placed

    def _place_group(
        self, demands: Sequence[Demand], basis: _Basis, busy: dict[int, list[Bundle]]
    ) -> dict[Demand, Bundle] | None:
        """Return a bundle for every demand of one group, or None if no try places them all."""
        if basis.doubling:
            demands = doubled(demands, basis.unit_us)
        shortest_slot_us = min(demand.slot_us for demand in demands)
        for base_us, strip_us in self._cuts(demands, basis):
            placer = Placer(FreeTime(base_us, shortest_slot_us), strip_us, busy)
            unplaced = placer.place_all(demands)
            self._effort_left -= placer.effort + _EFFORT_PER_TRY
            if not unplaced:
                return placer.bundles
            if not self.unplaced or len(unplaced) < len(self.unplaced):
                self.unplaced = unplaced
            if self._effort_left <= 0:
                break
        return None

    def _cuts(self, demands: Sequence[Demand], basis: _Basis) -> Iterator[tuple[int, int]]:
        """Yield a group's own base, and the width of the strips that longer slotframes cut from it.

        Narrow strips let each demand have nearly its longest slotframe; wide ones leave fewer scraps.
        """
        widest_us = max(demand.span_us for demand in demands)
        for base_us in self._own_bases(demands, basis):
            strips_us = (base_us,) if basis.doubling else (widest_us, base_us, 1, 3 * widest_us)
            for strip_us in dict.fromkeys(min(strip_us, base_us) for strip_us in strips_us):
                yield base_us, strip_us

    def _own_bases(self, demands: Sequence[Demand], basis: _Basis) -> Iterator[int]:
        """Yield multiples of the common unit that one group may take as its base."""
        if len(self._groups) == 1:
            yield basis.unit_us
            return
        longest_us = demands[0].longest_us - demands[0].longest_us % basis.unit_us
        yield longest_us
        if not basis.doubling and longest_us > basis.unit_us:
            ranked_us = ranked_bases([demands], basis.unit_us, doubling=False)
            yield from (base_us for base_us in ranked_us[:_BASES_PER_GROUP] if base_us != longest_us)
