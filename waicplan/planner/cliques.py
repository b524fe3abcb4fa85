"""The minimum separation as constraints: sets of sites of which at most one may be chosen."""

from functools import lru_cache

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.geometry.separation import distances_m
from waicplan.planner.sites import Sites

_CACHE_BYTES = 20_000_000
_OVERFULL = 1.01


class Cliques:
    """Sets of sites that are all too close to each other. `matrix` has shape (cliques, sites).

    It starts empty, and grows wherever a solution takes more than one site's worth from one place.
    `near(site)` marks the sites that are too close to one.
    """

    def __init__(self, sites: Sites, separation_m: float) -> None:
        self._positions_m, x_m = sites.positions_m, sites.positions_m[:, 0].copy()
        self.matrix: Bools = np.zeros((0, len(x_m)), dtype=bool)

        @lru_cache(maxsize=_CACHE_BYTES // (len(x_m) + 1))
        def near(site: int) -> Bools:
            around = np.flatnonzero(abs(x_m - x_m[site]) < separation_m + 0.01)
            too_close = np.zeros(len(x_m), dtype=bool)
            too_close[around] = sites.near(site, separation_m, around)
            return too_close

        self.near = near

    def forbid_clashes(self, shares: Floats) -> bool:
        """Add cliques in which these shares of the sites add up to over 1, and say whether there were any."""
        taken = np.flatnonzero(shares > 1e-6)
        taken = taken[np.argsort(-shares[taken], kind="stable")]
        new, done = [], np.zeros(len(shares), dtype=bool)
        for site in taken.tolist():
            if not done[site]:
                core = self._grown([site], taken[taken != site])
                if shares[core].sum() > _OVERFULL:
                    new.append(self._around(core))
                    done[core] = True
        if new:
            self.matrix = np.vstack([self.matrix, *new])
        return bool(new)

    def _around(self, core: list[int]) -> Bools:
        """Return a maximal clique that holds `core`, grown outwards from its middle, as a mask."""
        others = np.setdiff1d(np.flatnonzero(self.near(core[0])), core)
        apart_m = distances_m(self._positions_m[others], self._positions_m[core].mean(axis=0))
        clique = np.zeros(len(self._positions_m), dtype=bool)
        clique[self._grown(core, others[np.argsort(apart_m, kind="stable")])] = True
        return clique

    def _grown(self, clique: list[int], others: Ints) -> list[int]:
        """Return the clique with each of the others, in turn, that is too close to all its members."""
        clique = list(clique)
        for site in clique:
            others = others[self.near(site)[others]]
        while len(others):
            clique.append(int(others[0]))
            others = others[1:][self.near(clique[-1])[others[1:]]]
        return clique
