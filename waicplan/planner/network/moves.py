"""Small changes to a placement, aimed at a sensor that is in trouble."""

import random
from collections.abc import Iterator, Sequence
from enum import Enum, auto

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.geometry.separation import distances_m
from waicplan.planner.network.band import Placement
from waicplan.planner.network.evaluator import Evaluator

_NEAREST_SITES = 400
_CHEAPER_SITES = 3
_NUDGES = 8


class _Move(Enum):
    NUDGE = auto()  # an access point near the trouble, to a site nearby
    RETURN = auto()  # it, or a new one, to where one is installed today, or else to the trouble
    FETCH = auto()  # any access point, or a new one, to the trouble
    REMOVE = auto()
    RETUNE = auto()
    RETUNE_GROUP = auto()


_WEIGHTS = {
    _Move.NUDGE: 50,
    _Move.RETURN: 10,
    _Move.FETCH: 20,
    _Move.REMOVE: 2,
    _Move.RETUNE: 12,
    _Move.RETUNE_GROUP: 6,
}


class Moves:
    """Drawn from a generator with a fixed seed, so the same problem gets the same plan."""

    def __init__(self, evaluator: Evaluator, seed: int) -> None:
        self._evaluator, self._band, self._sites = evaluator, evaluator.band, evaluator.problem.sites
        self.draw = random.Random(seed)
        self.free: Ints = evaluator.problem.free
        self._first_free = len(self._sites.fixed)
        self._around: dict[tuple[float, ...], list[int]] = {}

    def changed(self, placement: Placement, trouble_m: Sequence[float], may_add: bool) -> Placement | None:
        """Return the placement with one random change near a point, or None if that cannot be made."""
        line = list(placement)
        order = distances_m(self._sites.positions_m[line], np.array(trouble_m)).argsort(kind="stable")
        nearest = [line[index] for index in order]
        site = nearest[self._rank(len(line), 1.5)]
        (move,) = self.draw.choices(list(_WEIGHTS), list(_WEIGHTS.values()))
        adds = may_add and self.draw.random() < 0.5
        match move:
            case _Move.NUDGE:
                return self._moved(
                    placement, site, self._near(self._sites.points[site].position_m), placement[site]
                )
            case _Move.RETURN:
                standing = self._evaluator.problem.standing
                target = self.draw.choice(standing) if standing else self._near(trouble_m)
                return self._moved(placement, None if adds else site, target, placement[site])
            case _Move.FETCH:
                leaving = None if adds else self.draw.choice(line)
                frequency = self.draw.choice(
                    [placement[site], placement[site if leaving is None else leaving], None]
                )
                return self._moved(placement, leaving, self._near(trouble_m), frequency)
            case _Move.REMOVE if site >= self._first_free and len(line) > 1:
                return without(placement, site)
        retuned = [site]
        if move is _Move.RETUNE_GROUP:
            retuned = [each for each in line if placement[each] == placement[site]]
        neighbours_mhz = placement[nearest[self._rank(len(line), 2)]]
        return self.retuned(placement, retuned, self._other_than(placement, site, neighbours_mhz))

    def added(self, placement: Placement, trouble_m: Sequence[float]) -> Iterator[Placement]:
        """With one more access point near a point: on its neighbour's frequency, and on one of its own."""
        line, target = list(placement), self._near(trouble_m)
        neighbour = line[distances_m(self._sites.positions_m[line], np.array(trouble_m)).argmin()]
        for frequency in (placement[neighbour], None):
            if grown := self._moved(placement, None, target, frequency):
                yield grown

    def nudged(self, placement: Placement, site: int) -> Iterator[Placement]:
        """With one access point on each of the sites around it."""
        for target in self._nearest(self._sites.points[site].position_m)[: _NUDGES + 1]:
            if moved := self._moved(placement, site, target, placement[site]):
                yield moved

    def cheaper(self, placement: Placement) -> Iterator[Placement]:
        """With one access point taken out, or moved to a cheaper site nearby."""
        costs = self._evaluator.problem.costs
        for site in (site for site in placement if site >= self._first_free and costs[site]):
            if len(placement) > 1:
                yield without(placement, site)
            cheaper = self.free[costs[self.free] < costs[site]]
            away_m = distances_m(self._sites.positions_m[cheaper], self._sites.positions_m[site])
            nearest = cheaper[away_m.argsort(kind="stable")].tolist()
            for target in [target for target in nearest if target not in placement][:_CHEAPER_SITES]:
                if moved := self._moved(placement, site, target, placement[site]):
                    yield moved

    def merged(self, placement: Placement) -> Iterator[Placement]:
        """With one frequency given up: each of its access points joins the nearest that has another."""
        for frequency in dict.fromkeys(placement.values()):
            merged: Placement | None = placement
            for site in (site for site in placement if placement[site] == frequency):
                hosts = [
                    s for s in placement if placement[s] != frequency and self._band.takes(site, placement[s])
                ]
                if not hosts or merged is None:
                    break
                away_m = distances_m(self._sites.positions_m[hosts], self._sites.positions_m[site])
                merged = self.retuned(merged, [site], placement[hosts[away_m.argmin()]])
            else:
                yield from filter(None, [merged])

    def restored(self, placement: Placement) -> Iterator[Placement]:
        """With a retuned access point back on its own frequency: alone, or by two groups trading theirs."""
        for site, now in placement.items():
            own = self._evaluator.problem.own_mhz(placement).get(site, now)
            traded = {each: {own: now, now: own}.get(mhz, mhz) for each, mhz in placement.items()}
            if own == now:
                continue
            for restored in ({**placement, site: own}, traded):
                if all(self._band.takes(*entry) for entry in restored.items()):
                    yield restored

    def retuned(self, placement: Placement, sites: Sequence[int], frequency: float) -> Placement | None:
        if not all(self._band.takes(site, frequency) for site in sites):
            return None
        return {**placement, **dict.fromkeys(sites, frequency)}

    def _other_than(self, placement: Placement, site: int, frequency: float) -> float:
        """That frequency if it is not the site's already; otherwise mostly the best that is not in use."""
        if frequency != placement[site]:
            return frequency
        choices = self._band.best_first(site, set(placement.values()))
        return choices[0] if self.draw.random() < 0.7 else self.draw.choice(choices)

    def _moved(
        self, placement: Placement, leaving: int | None, target: int | None, frequency: float | None
    ) -> Placement | None:
        if target is None or target in placement or (leaving is not None and leaving < self._first_free):
            return None
        rest = without(placement, leaving)
        if self._sites.near(target, self._sites.separation_m, np.array(list(rest), np.intp)).any():
            return None
        frequency = self._band.tuned_mhz.get(target, frequency)
        if frequency is None or not self._band.takes(target, frequency):
            frequency = self._band.best_first(target, set(rest.values()))[0]
        return {**rest, target: frequency}

    def _near(self, point_m: Sequence[float]) -> int | None:
        """A site, most often one of the nearest."""
        around = self._nearest(point_m)
        return around[self._rank(len(around), self.draw.choice((3, 8, 30)))] if around else None

    def _nearest(self, point_m: Sequence[float]) -> list[int]:
        key = tuple(point_m)
        if key not in self._around:
            away_m = distances_m(self._sites.positions_m[self.free], np.array(point_m))
            self._around[key] = self.free[away_m.argsort(kind="stable")[:_NEAREST_SITES]].tolist()
        return self._around[key]

    def _rank(self, count: int, typical: float) -> int:
        return int(self.draw.expovariate(1 / typical)) % count


def without(placement: Placement, site: int | None) -> Placement:
    return {each: frequency for each, frequency in placement.items() if each != site}
