"""Trying frames, within a bounded effort, until every link of some groups has a turn."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from waicplan.network.schedule.frames import coarsened, doubled, ranked_frames
from waicplan.network.schedule.free_time import FreeTime
from waicplan.network.schedule.hopping import Grid
from waicplan.network.schedule.model import Link, Turn
from waicplan.network.schedule.placing import Placer

# Effort is counted in links placed, not in seconds, so that the result is the same on every machine.
_EFFORT = 30_000
_EFFORT_PER_LINK = 10
_EFFORT_PER_TRY = 10
_FRAMES_PER_GROUP = 3


class _Basis(NamedTuple):
    """What the intervals of all groups have in common, which lets one sensor keep its turns in them apart."""

    unit_us: int
    doubling: bool


class Search:
    """The search for groups that share sensors, or for one group alone."""

    def __init__(self, groups: Sequence[Sequence[Link]], grid: Grid) -> None:
        self._groups = [coarsened(links) for links in groups]
        self._grid = grid
        self._effort_left = _EFFORT + _EFFORT_PER_LINK * sum(map(len, groups))
        self.unplaced: Sequence[Link] = ()  # what the try that came nearest left over

    def run(self) -> dict[int, Turn] | None:
        """Each link's turn, by its number."""
        for basis in self._bases():
            if turns := self._place_all(basis):
                return turns
            if self._effort_left <= 0:
                break
        return None

    def _bases(self) -> Iterator[_Basis]:
        shortest_us = min(links[0].longest_us for links in self._groups)
        plain = _Basis(shortest_us - shortest_us % self._grid.slot_us, doubling=False)
        yield plain  # enough for most networks, which then need no ranking
        free, doubling = (
            [_Basis(unit_us, flag) for unit_us in ranked_frames(self._groups, self._grid.slot_us, flag)]
            for flag in (False, True)
        )
        yield from (
            basis for pair in zip_longest(free, doubling) for basis in pair if basis and basis != plain
        )

    def _place_all(self, basis: _Basis) -> dict[int, Turn] | None:
        turns: dict[int, Turn] = {}
        by_sensor: dict[int, list[Turn]] = {}
        for place, links in enumerate(self._groups):
            placed = self._place_group(links, basis, by_sensor)
            if placed is None:
                self._groups.insert(0, self._groups.pop(place))  # the hardest chooses first next time
                return None
            for link, turn in placed.items():
                turns[link.number] = turn
                by_sensor.setdefault(link.sensor, []).append(turn)
        return turns

    def _place_group(
        self, links: Sequence[Link], basis: _Basis, elsewhere: dict[int, list[Turn]]
    ) -> dict[Link, Turn] | None:
        if basis.doubling:
            links = doubled(links, basis.unit_us)
        least_us = min(link.slot_us for link in links)
        for frame_us, strip_us in self._cuts(links, basis):
            placer = Placer(FreeTime(frame_us, least_us), strip_us, self._grid, elsewhere)
            stuck = next((place for place, link in enumerate(links) if not placer.place(link)), None)
            self._effort_left -= placer.effort + _EFFORT_PER_TRY
            if stuck is None:
                return placer.turns
            if not self.unplaced or len(links) - stuck < len(self.unplaced):
                self.unplaced = links[stuck:]
            if self._effort_left <= 0:
                break
        return None

    def _cuts(self, links: Sequence[Link], basis: _Basis) -> Iterator[tuple[int, int]]:
        """A group's own frame, and the width of the strips that longer intervals cut from it.

        Narrow strips let each link have nearly its longest interval; wide ones leave fewer scraps.
        """
        widest_us = max(link.span_us for link in links)
        for frame_us in self._frames(links, basis):
            strips_us = (frame_us,) if basis.doubling else (widest_us, frame_us, 1, 3 * widest_us)
            for strip_us in dict.fromkeys(min(strip_us, frame_us) for strip_us in strips_us):
                yield frame_us, strip_us

    def _frames(self, links: Sequence[Link], basis: _Basis) -> Iterator[int]:
        longest_us = links[0].longest_us - links[0].longest_us % basis.unit_us
        if len(self._groups) == 1:
            yield basis.unit_us
            return
        yield longest_us
        if not basis.doubling and longest_us > basis.unit_us:
            ranked = ranked_frames([links], basis.unit_us, doubling=False)
            yield from (frame_us for frame_us in ranked[:_FRAMES_PER_GROUP] if frame_us != longest_us)
