"""The minimum separation as constraints: sets of sites of which at most one may be chosen."""

import numpy as np

from waicplan.base.arrays import Bools, Ints
from waicplan.geometry.separation import distances_m
from waicplan.planner.sites import Sites


class Cliques:
    """Starts empty, and grows wherever a trial plan breaks the separation. Columns are the `free` sites."""

    def __init__(self, sites: Sites, free: Ints, separation_m: float) -> None:
        self._sites, self._free, self._separation_m = sites, free, separation_m
        self._seen: set[bytes] = set()
        self.matrix: Bools = np.zeros((0, len(free)), dtype=bool)

    def near(self, column: int, among: Ints) -> Bools:
        return self._sites.near(self._free[column], self._separation_m, self._free[among])

    def forbid_clashes(self, chosen: Ints) -> bool:
        """Rule out each pair of `chosen` that is too close, and say whether there was one."""
        pairs = [
            (first, second)
            for count, first in enumerate(chosen.tolist())
            for second in chosen[:count][self.near(first, chosen[:count])].tolist()
        ]
        new = []
        for pair in pairs:
            for clique in (self._around(*pair), *self._nearby_balls(pair[0])):
                if (key := np.packbits(clique).tobytes()) not in self._seen:
                    self._seen.add(key)
                    new.append(clique)
        self.matrix = np.vstack([self.matrix, *new])
        return bool(pairs)

    def _around(self, first: int, second: int) -> Bools:
        """A clique with this pair in it that no site can be added to, grown from between them."""
        places_m = self._sites.positions_m[self._free]
        everyone = np.arange(len(self._free))
        left = everyone[self.near(first, everyone) & self.near(second, everyone)]
        left = left[
            np.argsort(distances_m(places_m[left], places_m[[first, second]].mean(axis=0)), kind="stable")
        ]
        clique = np.zeros(len(self._free), dtype=bool)
        while len(left):
            clique[left[0]] = True
            left = left[1:][self.near(left[0], left[1:])]
        return clique

    def _nearby_balls(self, column: int) -> list[Bools]:
        """Balls as wide as the separation around a clash, as the next trial would only shift it a little."""
        places_m, radius_m = self._sites.positions_m[self._free], self._separation_m / 2 - 1e-6
        centres = np.flatnonzero(distances_m(places_m, places_m[column]) < 4 * radius_m)
        return [
            distances_m(places_m, places_m[centre]) < radius_m
            for centre in centres[:: 1 + len(centres) // 16]
        ]
