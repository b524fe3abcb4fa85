"""What a choice of frequencies means in one layout: its groups, and what each of them hears."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.layout.model import AccessPoint, Layout
from waicplan.links.devices import numbered
from waicplan.network.groups import group_numbers, hop_step_mhz, rejection_db
from waicplan.network.interference import reaches

UNTUNED = 0.0  # stands for no `frequency_mhz`
SAME, NEXT, FURTHER = range(3)

_MOST_REMEMBERED = 5_000


class Neighbours(NamedTuple):
    """For some access points. `level[a, b]` says which rejection `a` has of `b`, and is SAME in one group.

    `outside_mw` is from the user's interferers. Unless they are `apart`, the groups may yet merge.
    """

    groups: list[Ints]
    level: Ints
    outside_mw: Floats
    apart: bool = True

    def silenced(self) -> "Neighbours":
        return self._replace(level=0 * self.level, outside_mw=0 * self.outside_mw)


class Spectrum:
    """It remembers what the rules of `check` say of each kind of radio on each frequency."""

    def __init__(self, layout: Layout, points: Sequence[AccessPoint]) -> None:
        self._network = layout.network
        self.hopping = hop_step_mhz(layout.sensors) > 0
        self._kind_of: list[int] = numbered(point.radio.air_interface for point in points)[1].tolist()
        self._examples = dict(zip(self._kind_of, points, strict=True))
        self._outside: dict[tuple[int, float], float] = {}
        self._levels: dict[tuple[int, float, int, float], int] = {}
        self._known: dict[object, Neighbours] = {}

    def outside_mw(self, site: int, frequency_mhz: float) -> float:
        if (key := (self._kind_of[site], frequency_mhz)) not in self._outside:
            radio, network = self._examples[key[0]].radio, self._network
            self._outside[key] = sum(
                10 ** (each.received_dbm / 10)
                for each in network.interferers
                if reaches(each, radio, frequency_mhz or None, self.hopping, network)
            )
        return self._outside[key]

    def level(self, site: int, own_mhz: float, other: int, their_mhz: float) -> int:
        """Of two access points alone."""
        if (key := (self._kind_of[site], own_mhz, self._kind_of[other], their_mhz)) not in self._levels:
            ours, theirs = self._tuned(site, own_mhz), self._tuned(other, their_mhz)
            probe = ours.radio._replace(rejection_db=(NEXT, FURTHER))
            apart = bool(group_numbers([ours, theirs], self.hopping).any())
            self._levels[key] = apart * int(
                rejection_db(probe, own_mhz, theirs.radio, their_mhz, self.hopping)
            )
        return self._levels[key]

    def neighbours(self, sites: Sequence[int], frequencies: tuple[float, ...]) -> Neighbours:
        kinds = tuple(self._kind_of[site] for site in sites)
        if (kinds, frequencies) not in self._known:
            if len(self._known) > _MOST_REMEMBERED:
                self._known.clear()
            distinct, cell_of = numbered(zip(kinds, frequencies, strict=True))
            cells = [(sites[kinds.index(kind)], mhz) for kind, mhz in distinct]
            group = group_numbers([self._tuned(*cell) for cell in cells], self.hopping)
            level = np.array([[self.level(*a, *b) for b in cells] for a in cells]) * (group[:, None] != group)
            self._known[kinds, frequencies] = Neighbours(
                [np.flatnonzero(group[cell_of] == number) for number in range(group.max() + 1)],
                level[cell_of][:, cell_of],
                np.array([self.outside_mw(*cell) for cell in cells], dtype=float)[cell_of],
            )
        return self._known[kinds, frequencies]

    def at_best(
        self, sites: Sequence[int], blocks: Sequence[list[int]], tuned: Sequence[float], least_mw: Floats
    ) -> Neighbours:
        """No worse than any way to go on, where blocks differ in frequency and the first are tuned.

        Sites in no block yet neither hear others nor are heard. `least_mw` is the least from outside, by
        site.
        """
        apart = len(self._examples) == 1
        outside_mw, block_of = least_mw[list(sites)], np.full(len(sites), len(blocks))
        level = np.zeros((len(blocks) + 1,) * 2, dtype=np.intp)
        level[:-1, :-1] = FURTHER * (1 - np.eye(len(blocks), dtype=np.intp))
        for number, block in enumerate(blocks):
            block_of[block] = number
        cells = [(sites[block[0]], mhz) for block, mhz in zip(blocks, tuned, strict=False)]
        for number, cell in enumerate(cells):
            outside_mw[blocks[number]] = self.outside_mw(*cell)
            level[number, : len(cells)] = [self.level(*cell, *other) for other in cells]
        return Neighbours(
            list(map(np.array, blocks)), level[block_of][:, block_of] * apart, outside_mw, apart
        )

    def _tuned(self, site: int, frequency_mhz: float) -> AccessPoint:
        return self._examples[self._kind_of[site]]._replace(frequency_mhz=frequency_mhz or None)
