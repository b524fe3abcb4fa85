"""Giving each link of one group its turn, shortest interval first, in the window that wastes least."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from math import gcd

from waicplan.network.schedule.free_time import FreeTime, Window
from waicplan.network.schedule.hopping import Grid, pick_parted
from waicplan.network.schedule.model import Link, Turn

# How far each search looks, which keeps the time for a link bounded.
_WINDOWS = 6
_ORIGINS = 4
_SLIDES = 12
_SCATTERED_INTERVALS = 6
_SWAPS = 8


class Placer:
    """One try at one group. `elsewhere` holds the turns that each sensor has in other groups."""

    def __init__(
        self, free: FreeTime, strip_us: int, grid: Grid, elsewhere: Mapping[int, Sequence[Turn]]
    ) -> None:
        self._free = free
        self._strip_us = strip_us
        self._grid = grid
        self._elsewhere = elsewhere
        self.turns: dict[Link, Turn] = {}
        self.effort = 0

    def place(self, link: Link) -> bool:
        turn = self._find(link) or self._swap(link)
        if turn:
            self.turns[link] = turn
        return turn is not None

    def _find(self, link: Link) -> Turn | None:
        busy = self._elsewhere.get(link.sensor, ())
        self.effort += 1
        turn = self._in_a_row(link, busy) if link.span_us == link.airtime_us else None
        return turn or (self._scattered(link, busy) if link.attempts > 1 else None)

    def _in_a_row(self, link: Link, busy: Sequence[Turn]) -> Turn | None:
        """A turn whose attempts follow one another."""
        length_us = link.span_us
        for own_us in self._free.intervals(link.longest_us):
            windows = self._free.fitting(own_us, length_us, _WINDOWS)
            for every_us in _multiples(own_us, link.longest_us, busy) if windows else ():
                for window in windows:
                    start_us = _clear_start(window, length_us, every_us, busy) if busy else window.start_us
                    if start_us is not None:
                        self._take(window, start_us, length_us, every_us)
                        starts_us = tuple(range(start_us, start_us + length_us, link.slot_us))
                        return Turn(every_us, starts_us, link.slot_us)
        return None

    def _scattered(self, link: Link, busy: Sequence[Turn]) -> Turn | None:
        """A turn whose attempts lie apart: to use up scraps, or because the network's step calls for it."""
        for every_us in islice(self._scattered_intervals(link, busy), _SCATTERED_INTERVALS):
            within_us = min(every_us, link.deadline_us - every_us) - link.slot_us
            for most in (link.attempts, 8 * link.attempts):
                slots = self._free_slots(link, every_us, most, busy)
                self.effort += 1 + len(slots) // 8
                starts_us = pick_parted(sorted(slots), link.attempts, within_us, link.hop_hz, self._grid)
                if starts_us:
                    pieces = {slots[start_us] for start_us in starts_us}
                    for start_us in starts_us:
                        window = next(piece for piece in pieces if piece.holds(start_us))
                        pieces.remove(window)
                        pieces.update(self._take(window, start_us, link.slot_us, every_us))
                    return Turn(every_us, starts_us, link.slot_us)
        return None

    def _scattered_intervals(self, link: Link, busy: Sequence[Turn]) -> Iterator[int]:
        """The intervals worth trying. A shorter one leaves the attempts more time to spread over."""
        tried = set()
        for own_us in self._free.intervals(link.longest_us):
            for window in self._free.fitting(own_us, link.slot_us, 0):
                stretches = -(-link.span_us // (window.length_us // link.slot_us * link.slot_us))
                stride_us = window.stride_us if window.copies >= stretches else own_us
                spread_us = (stretches - 1) * stride_us + link.span_us
                for longest_us in (link.longest_us, min(link.longest_us, link.deadline_us - spread_us)):
                    for every_us in _multiples(own_us, longest_us, busy):
                        if every_us >= link.span_us and every_us not in tried:
                            tried.add(every_us)
                            yield every_us

    def _free_slots(self, link: Link, every_us: int, most: int, busy: Sequence[Turn]) -> dict[int, Window]:
        """Some slots that do not overlap and are free at this interval, each with its window."""
        slots = {}
        enough = most + 2 * link.span_us // link.slot_us
        for own_us in [own_us for own_us in self._free.windows if every_us % own_us == 0]:
            for window in self._free.fitting(own_us, link.slot_us, most):
                starts_us = (
                    origin_us + offset_us
                    for origin_us in window.origins(every_us, enough)
                    for offset_us in range(0, window.length_us - link.slot_us + 1, link.slot_us)
                )
                for start_us in islice(starts_us, enough):
                    if not _wait_us(start_us, link.slot_us, every_us, busy):
                        slots[start_us] = window
        return slots

    def _swap(self, link: Link) -> Turn | None:
        """Take the turn of a like link, which moves to the room that this sensor is too busy to use."""
        busy = self._elsewhere.get(link.sensor)
        if not busy:
            return None
        offers = (
            (other, turn)
            for other, turn in islice(reversed(self.turns.items()), _SWAPS**2)
            if (other.attempts, other.slot_us, other.hop_hz) == (link.attempts, link.slot_us, link.hop_hz)
            and turn.every_us <= link.longest_us
            and turn.every_us + turn.starts_us[-1] + turn.slot_us - turn.starts_us[0] <= link.deadline_us
            and not any(_wait_us(start_us, turn.slot_us, turn.every_us, busy) for start_us in turn.starts_us)
        )
        for other, turn in list(islice(offers, _SWAPS)):
            if moved := self._find(other):
                self.turns[other] = moved
                return turn
        return None

    def _take(self, window: Window, start_us: int, length_us: int, every_us: int) -> list[Window]:
        strip_us = -(-self._strip_us // length_us) * length_us
        return self._free.take(window, start_us, length_us, every_us, strip_us)


def _multiples(own_us: int, longest_us: int, busy: Sequence[Turn]) -> list[int]:
    """The longest multiple of a window's interval, and then any that the sensor uses in another group."""
    best_us = longest_us - longest_us % own_us
    return [best_us, *(t.every_us for t in busy if t.every_us < best_us and t.every_us % own_us == 0)]


def _clear_start(window: Window, length_us: int, every_us: int, busy: Sequence[Turn]) -> int | None:
    """A start in the window at which the sensor is idle. One at either end leaves the rest in one piece."""
    slack_us = window.length_us - length_us
    for origin_us in window.origins(every_us, _ORIGINS):
        for start_us in (origin_us, origin_us + slack_us):
            if not _wait_us(start_us, length_us, every_us, busy):
                return start_us
        start_us = origin_us
        for _ in range(_SLIDES):
            wait_us = _wait_us(start_us, length_us, every_us, busy)
            if not wait_us:
                return start_us
            start_us += wait_us
            if start_us > origin_us + slack_us:
                break
    return None


def _wait_us(start_us: int, length_us: int, every_us: int, busy: Sequence[Turn]) -> int:
    """0 if a stretch that repeats never meets the turns, and otherwise how far it must move at least.

    The starts of two rows that repeat differ by every multiple of the greatest common divisor of their
    intervals.
    """
    for turn in busy:
        common_us = gcd(every_us, turn.every_us)
        if length_us + turn.slot_us > common_us:
            return every_us
        for other_us in reversed(turn.starts_us):
            overlap_us = (other_us + turn.slot_us - start_us) % common_us
            if 0 < overlap_us < length_us + turn.slot_us:
                return overlap_us
    return 0
