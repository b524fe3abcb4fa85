"""Small changes to a placement, aimed at a sensor that is in trouble."""

import math
import random
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.geometry.separation import distances_m
from waicplan.planner.network.band import Placement
from waicplan.planner.network.evaluator import Evaluator

_NEAREST_SITES = 400
_CHEAPER_SITES = 3
_NUDGES = 8
_PAIRS_REMEMBERED = 100_000

# Most draws from a list in order of distance are among about so many of the first.
_TYPICAL_MOVER, _TYPICAL_NEIGHBOUR = 1.5, 2
_TYPICAL_SITES = 3, 8, 30

_SHARE_OF_ADDITIONS = 0.5  # of the moves that may add an access point
_SHARE_OF_BEST_FREQUENCY = 0.7  # of the moves to a new frequency; the others take any


class _Move(Enum):
    NUDGE = auto()  # an access point near the trouble, to a site nearby
    RETURN = auto()  # it, or a new one, to where one is installed today, or else to the trouble
    FETCH = auto()  # any access point, or a new one, to the trouble
    REMOVE = auto()  # an access point near the trouble
    RETUNE = auto()  # it, to a neighbour's frequency or a new one
    RETUNE_GROUP = auto()  # the same for all of its group


_WEIGHTS = {
    _Move.NUDGE: 50,
    _Move.RETURN: 10,
    _Move.FETCH: 20,
    _Move.REMOVE: 2,
    _Move.RETUNE: 12,
    _Move.RETUNE_GROUP: 6,
}


class Moves:
    """The changes are drawn from a generator with a fixed seed, so the same problem gets the same plan."""

    def __init__(self, evaluator: Evaluator, seed: int) -> None:
        self._problem, self._band, self._sites = evaluator.problem, evaluator.band, evaluator.problem.sites
        self.draw = random.Random(seed)
        self.free: Ints = evaluator.problem.free
        self._first_free = len(self._sites.fixed)
        self._nearest_sites = lru_cache(None)(self._computed_nearest_sites)
        self._clashing = lru_cache(_PAIRS_REMEMBERED // _NEAREST_SITES)(self._computed_clashing)

    def changed(self, placement: Placement, trouble_m: Sequence[float], may_add: bool) -> Placement | None:
        """Return the placement with one random change near a point, or None if that cannot be made."""
        nearest = self._by_distance(list(placement), trouble_m)
        site = nearest[self._rank(len(nearest), _TYPICAL_MOVER)]
        (move,) = self.draw.choices(list(_WEIGHTS), list(_WEIGHTS.values()))
        adds = may_add and self.draw.random() < _SHARE_OF_ADDITIONS
        match move:
            case _Move.NUDGE:
                return self._moved(placement, site, self._near(self._position_m(site)), placement[site])
            case _Move.RETURN:
                standing = self._problem.standing
                target = self.draw.choice(standing) if standing else self._near(trouble_m)
                return self._moved(placement, None if adds else site, target, placement[site])
            case _Move.FETCH:
                mover = site if adds else self.draw.choice(nearest)
                frequency_mhz = self.draw.choice([placement[site], placement[mover], None])
                return self._moved(placement, None if adds else mover, self._near(trouble_m), frequency_mhz)
            case _Move.REMOVE if site >= self._first_free and len(placement) > 1:
                return _without(placement, site)
        retuned = [site]
        if move is _Move.RETUNE_GROUP:
            retuned = [each for each in placement if placement[each] == placement[site]]
        neighbours_mhz = placement[nearest[self._rank(len(nearest), _TYPICAL_NEIGHBOUR)]]
        return self._retuned(placement, retuned, self._other_frequency_mhz(placement, site, neighbours_mhz))

    def added(self, placement: Placement, trouble_m: Sequence[float]) -> Iterator[Placement]:
        """Yield one more access point near a point: on its neighbour's frequency, and on one of its own."""
        neighbour, target = self._by_distance(list(placement), trouble_m)[0], self._near(trouble_m)
        for frequency_mhz in (placement[neighbour], None):
            if grown := self._moved(placement, None, target, frequency_mhz):
                yield grown

    def nudged(self, placement: Placement, site: int) -> Iterator[Placement]:
        """Yield the placement with one access point on each of the sites around it."""
        for target in self._nearest_sites(self._position_m(site))[: _NUDGES + 1]:
            if moved := self._moved(placement, site, target, placement[site]):
                yield moved

    def cheaper(self, placement: Placement) -> Iterator[Placement]:
        """Yield the placement with one access point taken out, or moved to a cheaper site nearby."""
        costs = self._problem.costs
        for site in placement:
            if site < self._first_free or not costs[site]:
                continue
            if len(placement) > 1:
                yield _without(placement, site)
            cheaper = np.setdiff1d(self.free[costs[self.free] < costs[site]], list(placement)).tolist()
            for target in self._by_distance(cheaper, self._position_m(site))[:_CHEAPER_SITES]:
                if moved := self._moved(placement, site, target, placement[site]):
                    yield moved

    def merged(self, placement: Placement) -> Iterator[Placement]:
        """Yield the placement with one frequency given up. Its access points join their nearest others."""
        for given_up_mhz in dict.fromkeys(placement.values()):
            staying = [site for site in placement if placement[site] != given_up_mhz]
            merged = dict(placement)
            for site in placement.keys() - staying:
                hosts = [host for host in staying if self._band.takes(site, placement[host])]
                if hosts:
                    merged[site] = placement[self._by_distance(hosts, self._position_m(site))[0]]
            if given_up_mhz not in merged.values():
                yield merged

    def restored(self, placement: Placement) -> Iterator[Placement]:
        """Yield a retuned access point back on its own frequency: alone, or by two groups trading theirs."""
        for site, now_mhz in placement.items():
            own_mhz = self._problem.own_mhz(placement).get(site, now_mhz)
            if own_mhz == now_mhz:
                continue
            trade = {own_mhz: now_mhz, now_mhz: own_mhz}
            traded = {each: trade.get(mhz, mhz) for each, mhz in placement.items()}
            for restored in ({**placement, site: own_mhz}, traded):
                if all(self._band.takes(*entry) for entry in restored.items()):
                    yield restored

    def _retuned(self, placement: Placement, sites: Sequence[int], frequency_mhz: float) -> Placement | None:
        if not all(self._band.takes(site, frequency_mhz) for site in sites):
            return None
        return {**placement, **dict.fromkeys(sites, frequency_mhz)}

    def _other_frequency_mhz(self, placement: Placement, site: int, wanted_mhz: float) -> float:
        """Return the wanted frequency, or if the site has it already, most often the best unused one."""
        if wanted_mhz != placement[site]:
            return wanted_mhz
        choices_mhz = self._band.best_first(site, set(placement.values()))
        if self.draw.random() < _SHARE_OF_BEST_FREQUENCY:
            return choices_mhz[0]
        return self.draw.choice(choices_mhz)

    def _moved(
        self, placement: Placement, leaving: int | None, target: int | None, frequency_mhz: float | None
    ) -> Placement | None:
        """Return the placement with `target` in place of any site that is `leaving`, if that is allowed."""
        if target is None or target in placement or (leaving is not None and leaving < self._first_free):
            return None
        rest = _without(placement, leaving)
        if not self._clashing(target).isdisjoint(rest):
            return None
        frequency_mhz = self._band.tuned_mhz.get(target, frequency_mhz)
        if frequency_mhz is None or not self._band.takes(target, frequency_mhz):
            frequency_mhz = self._band.best_first(target, set(rest.values()))[0]
        return {**rest, target: frequency_mhz}

    def _near(self, point_m: Sequence[float]) -> int | None:
        """Return a free site, most often one of the nearest to a point."""
        around = self._nearest_sites(tuple(point_m))
        if not around:
            return None
        return around[self._rank(len(around), self.draw.choice(_TYPICAL_SITES))]

    def _position_m(self, site: int) -> Sequence[float]:
        return self._sites.points[site].position_m

    def _by_distance(self, sites: list[int], point_m: Sequence[float]) -> list[int]:
        return sorted(sites, key=lambda site: math.dist(self._position_m(site), point_m))

    def _computed_nearest_sites(self, point_m: Sequence[float]) -> list[int]:
        away_m = distances_m(self._sites.positions_m[self.free], np.array(point_m))
        return list(self.free[away_m.argsort(kind="stable")[:_NEAREST_SITES]].tolist())

    def _computed_clashing(self, site: int) -> set[int]:
        return set(self.free[self._sites.near(site, self._sites.separation_m, self.free)].tolist())

    def _rank(self, count: int, typical: float) -> int:
        return int(self.draw.expovariate(1 / typical)) % count


def _without(placement: Placement, site: int | None) -> Placement:
    return {each: frequency_mhz for each, frequency_mhz in placement.items() if each != site}
