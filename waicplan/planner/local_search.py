"""Mending a placement by moving one access point at a time. It finds plans quickly, and proves nothing.

Each step serves one row that falls short, by the move that does least harm elsewhere. Rows that keep falling
short gain weight, which drives the search out of dead ends.
"""

import math
import random
from collections.abc import Callable, Sequence

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.planner.clock import Clock
from waicplan.planner.program import Cap

_CANDIDATES = 48  # sites tried in one step
_TABU_STEPS = 3
_STEPS_A_TICK = 64


class LocalSearch:
    """A placement that keeps the separation and the caps, and may leave rows short of links.

    Each access point has a slot. `near` gives the sites that are too close to one site, itself included. Of
    equal moves, the one that adds least to `costs` is taken. All sums are of whole numbers and the draws are
    seeded, so the same problem always takes the same steps.
    """

    def __init__(
        self, near: Callable[[int], Bools], costs: Floats, caps: Sequence[Cap], start: Ints, seed: int
    ) -> None:
        sites = len(costs)
        self._near, self._none, self._costs = near, sites, np.append(costs, 0)
        self._draw = random.Random(seed)
        self._weights = np.array([np.append(cap.weights, 0) for cap in caps]).reshape(-1, sites + 1)
        self._room = np.array([cap.most for cap in caps], dtype=float)
        self._slots = np.array([sites])  # the first stays empty: to move from it is to add
        self._blocks = np.zeros((sites + 1, 1), dtype=bool)  # which slots each site is too close to
        self._moved = np.full(sites + 1, -_TABU_STEPS)
        self._urgency: dict[int, float] = {}
        self.steps = 0
        for site in start.tolist():
            if not self._blocks[site].any() and (self._weights[:, site] <= self._room).all():
                self._move(0, site)

    @property
    def chosen(self) -> Ints:
        return np.sort(self._slots[1:])

    def mend(self, rows: Ints, covers: Bools, demand: Ints, patience: int, clock: Clock) -> bool:
        """Move until each row has its demand, and return True. Give up after `patience` steps without gain.

        `covers` has shape (rows, sites), and `demand` has shape (rows,). A move's gain is the urgency of the
        short rows that its new site serves, less that of the rows that its old site leaves short.
        """
        serves = np.zeros((self._none + 1, len(rows)), dtype=np.int8)
        serves[:-1] = covers.T
        urgency = np.array([self._urgency.get(row, 1) for row in rows.tolist()], dtype=np.float32)
        held = serves[self._slots].astype(np.float32)
        short = demand.astype(np.float32) - held.sum(axis=0)
        fewest, last_step = math.inf, 0
        while len(unmet := np.flatnonzero(short > 0)):
            if (lack := short[unmet].sum()) < fewest:
                fewest, last_step = lack, self.steps + patience
            if self.steps >= last_step:
                break
            if self.steps % _STEPS_A_TICK == 0:
                clock.tick()
                if not clock.left_s:
                    break
            self.steps += 1
            sites = self._candidates(covers[self._any(unmet)])
            if len(allowed := np.flatnonzero(self._allowed(sites))):
                offered = serves[sites].astype(np.float32)
                lacking, just_met = urgency * (short > 0), urgency * (short == 0)
                gains = (offered * just_met) @ held.T + (offered @ lacking)[:, None]
                gains = (gains - held @ (lacking + just_met)).ravel()[allowed]
                choices, slots = np.divmod(allowed[gains == gains.max()], len(self._slots))
                added = self._costs[sites[choices]] - self._costs[self._slots[slots]]
                best = self._any(np.flatnonzero(added == added.min()))
                self._move(int(slots[best]), int(sites[choices[best]]))
            elif len(sites) and len(self._slots) > 1:
                in_the_way = np.flatnonzero(self._blocks[self._any(sites)])
                self._remove(self._any(in_the_way if len(in_the_way) else np.arange(1, len(self._slots))))
            held = serves[self._slots].astype(np.float32)
            short = (demand - held.sum(axis=0)).astype(np.float32)
            urgency += short > 0
        self._urgency.update(zip(rows.tolist(), urgency.tolist(), strict=True))
        return not len(unmet)

    def _any(self, choices: Ints) -> int:
        return int(choices[int(self._draw.random() * len(choices))])

    def _candidates(self, serving: Bools) -> Ints:
        """Return an even sample of the sites that serve a row, less those that were just taken or left."""
        sites = np.flatnonzero(serving)
        if len(sites) > _CANDIDATES:
            picks = (np.arange(_CANDIDATES) + self._draw.random()) * (len(sites) / _CANDIDATES)
            sites = sites[np.minimum(picks.astype(np.intp), len(sites) - 1)]
        return sites[self._moved[sites] <= self.steps - _TABU_STEPS]

    def _allowed(self, sites: Ints) -> Bools:
        """Return which slots may move to each site, with shape (sites, slots).

        A slot may if no other is too close to the site, the caps hold, and it has not just moved.
        """
        blocks = self._blocks[sites]
        allowed: Bools = (blocks.sum(axis=1)[:, None] == blocks) & (sites[:, None] != self._slots)
        allowed &= self._moved[self._slots] < self.steps - 1
        for weights, room in zip(self._weights, self._room, strict=True):
            allowed &= weights[sites, None] <= room + weights[self._slots]
        return allowed

    def _move(self, slot: int, site: int) -> None:
        old = self._slots[slot]
        self._room += self._weights[:, old] - self._weights[:, site]
        self._moved[site] = self.steps
        if slot:
            self._moved[old] = self.steps
        else:
            slot = len(self._slots)
            self._slots = np.append(self._slots, site)
            self._blocks = np.hstack([self._blocks, self._blocks[:, :1]])
        self._slots[slot] = site
        self._blocks[:-1, slot] = self._near(site)

    def _remove(self, slot: int) -> None:
        self._room += self._weights[:, self._slots[slot]]
        self._moved[self._slots[slot]] = self.steps
        self._slots, self._blocks = np.delete(self._slots, slot), np.delete(self._blocks, slot, axis=1)
