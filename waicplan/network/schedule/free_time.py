"""The time that a group has left, as windows that repeat.

A window that repeats every p is also m windows that repeat every m p. A long slotframe takes one
of those, and the other m - 1 are stored as one entry, so nothing grows with the ratio of two intervals. This
is tree scheduling (Bar-Noy, Dreizin and Patt-Shamir, INFOCOM 2002), with windows of any length.
"""

from bisect import bisect_left, insort
from collections.abc import Iterator
from typing import NamedTuple


class Window(NamedTuple):
    """`copies` stretches of free time, `stride_us` apart, which all repeat `every_us`."""

    length_us: int
    start_us: int
    copies: int
    stride_us: int
    every_us: int

    def origins(self, every_us: int, most: int) -> Iterator[int]:
        """Yield where its first few stretches start, within a multiple of its own interval."""
        for number in range(min(most, self.copies * (every_us // self.every_us))):
            repeat, copy = divmod(number, self.copies)
            yield self.start_us + repeat * self.every_us + copy * self.stride_us

    def holds(self, start_us: int) -> bool:
        copy, offset_us = divmod((start_us - self.start_us) % self.every_us, self.stride_us)
        return copy < self.copies and offset_us < self.length_us


class FreeTime:
    """A group's free windows, by their interval and shortest first. Scraps under `least_us` are dropped."""

    def __init__(self, base_us: int, least_us: int) -> None:
        self.windows = {base_us: [Window(base_us, 0, 1, base_us, base_us)]}
        self._least_us = least_us
        self._ranked_for = 0
        self._ranked: list[int] = []

    def intervals(self, longest_us: int) -> list[int]:
        """Return the windows' intervals, led by those with a multiple nearest under `longest_us`."""
        if self._ranked_for != longest_us:
            self.windows = {every_us: windows for every_us, windows in self.windows.items() if windows}
            usable = (every_us for every_us in self.windows if every_us <= longest_us)
            self._ranked = sorted(usable, key=lambda every_us: (longest_us % every_us, -every_us))
            self._ranked_for = longest_us
        return self._ranked

    def fitting(self, every_us: int, length_us: int, most: int) -> list[Window]:
        """Return the shortest few windows of one interval that are long enough, and the longest."""
        windows = self.windows[every_us]
        first = bisect_left(windows, (length_us,))
        return (
            windows[first:] if len(windows) - first <= most else [*windows[first : first + most], windows[-1]]
        )

    def take(
        self, window: Window, start_us: int, length_us: int, every_us: int, strip_us: int
    ) -> list[Window]:
        """Take a stretch that repeats `every_us` out of a window, and return what is left of the window.

        Only a strip of about `strip_us` changes to the longer interval. The rest keeps the window's own, and
        so stays open to intervals that are no multiple of `every_us`.
        """
        own_us = window.every_us
        siblings = self.windows[own_us]
        del siblings[bisect_left(siblings, window)]
        repeat, offset_us = divmod(start_us - window.start_us, own_us)
        copy, offset_us = divmod(offset_us, window.stride_us)
        origin_us = window.start_us + copy * window.stride_us
        left = [  # the copies before and after the one that is used
            Window(window.length_us, window.start_us, copy, window.stride_us, own_us),
            Window(
                window.length_us,
                origin_us + window.stride_us,
                window.copies - copy - 1,
                window.stride_us,
                own_us,
            ),
        ]
        low_us, high_us = 0, window.length_us  # the strip, within the stretch
        if every_us != own_us:
            if window.length_us >= 2 * strip_us:
                low_us = min(offset_us, window.length_us - strip_us)
                high_us = low_us + strip_us
            width_us, later = high_us - low_us, every_us // own_us - repeat - 1
            left += [  # both sides of the strip, and the strip's earlier and later repeats
                Window(low_us, origin_us, 1, own_us, own_us),
                Window(window.length_us - high_us, origin_us + high_us, 1, own_us, own_us),
                Window(width_us, origin_us + low_us, repeat, own_us, every_us),
                Window(width_us, origin_us + low_us + (repeat + 1) * own_us, later, own_us, every_us),
            ]
        left += [  # the strip before and after what is taken
            Window(offset_us - low_us, start_us - offset_us + low_us, 1, every_us, every_us),
            Window(high_us - offset_us - length_us, start_us + length_us, 1, every_us, every_us),
        ]
        kept = [piece for piece in left if piece.length_us >= self._least_us and piece.copies]
        for piece in kept:
            if piece.every_us not in self.windows:
                self.windows[piece.every_us] = []
                self._ranked_for = 0
            insort(self.windows[piece.every_us], piece)
        return kept
