"""The sites that each access point may still take, in a search for plans with a given number of them.

The free sites are put in one order: by radio, by space, and from nose to tail. A set of them is the bits of
an integer. Each access point has such a set, its domain, and takes a later site than the one before it.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.links.devices import numbered
from waicplan.planner.network.problem import PlanningProblem
from waicplan.planner.reduction import needed_rows

Domains = tuple[int, ...]
Row = tuple[int, int]  # the sites that could serve a sensor, and how many of them it needs

_MOST_REMEMBERED = 2_000


class SiteOrder:
    """The order of a problem's free sites. `sites` has the site that each bit stands for."""

    def __init__(self, problem: PlanningProblem) -> None:
        self._all_sites, free = problem.sites, problem.free
        positions_m = problem.sites.positions_m[free]
        radio_of = numbered(problem.sites.points[site].radio for site in free.tolist())[1]
        space_of = problem.task.layouts[0].cabin.spaces.of(positions_m)
        order = np.lexsort((positions_m[:, 0], space_of, radio_of))
        self.sites: Ints = free[order]
        self.everywhere = (1 << len(order)) - 1
        self._by_radio = _partition(radio_of[order])
        costs = problem.costs[self.sites]
        self._by_cost = list(zip(np.unique(costs).tolist(), _partition(costs), strict=True))
        self._clashing = lru_cache(None)(self._computed_clashing)
        self.sites_in = lru_cache(_MOST_REMEMBERED)(self._computed_sites_in)

    def rows(self, covers: Bools, demand: Ints) -> list[Row]:
        """Return the rows that no other implies. `covers` has shape (sensors, `sites`)."""
        return [(_bits(covers[row]), int(demand[row])) for row in needed_rows(covers, demand)]

    def least_cost(self, domain: int) -> float:
        """Return the cost of a domain's cheapest site."""
        return float(next(cost for cost, sites in self._by_cost if sites & domain))

    def has_one_radio(self, domain: int) -> bool:
        """Return whether all of a domain's sites have the same radio."""
        return any(domain & sites == domain for sites in self._by_radio)

    def is_uniform(self, domain: int) -> bool:
        """Return whether all of a domain's sites have the same radio and the same cost."""
        return self.has_one_radio(domain) and any(domain & sites == domain for _, sites in self._by_cost)

    def halves(self, domain: int) -> tuple[int, int]:
        """Return a domain of several sites cut in two: by cost, or else by radio, or else in the middle."""
        for sites in (*(sites for _, sites in self._by_cost), *self._by_radio):
            if 0 < domain & sites < domain:
                return domain & sites, domain & ~sites
        later = domain
        for _ in range(domain.bit_count() // 2):
            later ^= _first(later)
        return domain ^ later, later

    def narrowed(self, domains: Domains, rows: Sequence[Row]) -> Domains | None:
        """Return the domains without the sites that order, separation and rows rule out, or None if all."""
        now, before = list(domains), None
        while now != before:
            before = now.copy()
            if not self._keep_apart(now) or not all(_cover(now, *row) for row in rows):
                return None
        return tuple(now)

    def _keep_apart(self, domains: list[int]) -> bool:
        """Drop the sites at the ends of each domain that leave no room for a neighbour. False if all go."""
        for point in range(1, len(domains)):
            while first := _first(domains[point]):
                if domains[point - 1] & (first - 1) & ~self._clashing(first):
                    break
                domains[point] ^= first
        for point in reversed(range(len(domains) - 1)):
            while last := _last(domains[point]):
                if domains[point + 1] & _after(last) & ~self._clashing(last):
                    break
                domains[point] ^= last
        for point, domain in enumerate(domains):
            if domain.bit_count() == 1:
                clear = ~self._clashing(domain)
                domains[:] = [each & clear for each in domains]
                domains[point] = domain
        return all(domains)

    def _computed_clashing(self, bit: int) -> int:
        site, separation_m = self.sites[bit.bit_length() - 1], self._all_sites.separation_m
        return bit | _bits(self._all_sites.near(site, separation_m, self.sites))

    def _computed_sites_in(self, domain: int) -> tuple[int, ...]:
        packed = np.frombuffer(domain.to_bytes(len(self.sites) // 8 + 1, "little"), dtype=np.uint8)
        return tuple(self.sites[np.flatnonzero(np.unpackbits(packed, bitorder="little"))].tolist())


def _cover(domains: list[int], sites: int, demand: int) -> bool:
    """Narrow the domains so that `demand` access points can be on these sites. False if they cannot."""
    able = [point for point, domain in enumerate(domains) if domain & sites]
    if len(able) < demand:
        return False
    if len(able) == demand:
        for point in able:
            domains[point] &= sites
    else:
        # The first `demand` of them cannot be past the sites, nor the last `demand` short of them.
        domains[able[demand - 1]] &= ~_after(_last(sites))
        domains[able[-demand]] &= ~(_first(sites) - 1)
    return True


def _first(sites: int) -> int:
    return sites & -sites


def _last(sites: int) -> int:
    return 1 << sites.bit_length() >> 1


def _after(bit: int) -> int:
    return ~(2 * bit - 1)


def _partition(values: Floats | Ints) -> list[int]:
    """Return the sites that have each value, from the lowest value up."""
    return [_bits(values == value) for value in np.unique(values)]


def _bits(flags: Bools) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
