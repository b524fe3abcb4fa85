"""The time that a group has left, as windows that repeat.

A window that repeats every p is also m windows that repeat every m p. A link with a long interval takes one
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
        """Where its first few stretches start, within a multiple of its own interval."""
        for number in range(min(most, self.copies * (every_us // self.every_us))):
            repeat, copy = divmod(number, self.copies)
            yield self.start_us + repeat * self.every_us + copy * self.stride_us

    def holds(self, start_us: int) -> bool:
        copy, offset_us = divmod((start_us - self.start_us) % self.every_us, self.stride_us)
        return copy < self.copies and offset_us < self.length_us


class FreeTime:
    """Windows by their interval, shortest first. Scraps under `least_us` are dropped."""

    def __init__(self, frame_us: int, least_us: int) -> None:
        self.windows = {frame_us: [Window(frame_us, 0, 1, frame_us, frame_us)]}
        self._least_us = least_us
        self._ranked_for = 0
        self._ranked: list[int] = []

    def intervals(self, longest_us: int) -> list[int]:
        """The windows' intervals, led by those with a multiple nearest under `longest_us`."""
        if self._ranked_for != longest_us:
            self.windows = {every_us: windows for every_us, windows in self.windows.items() if windows}
            usable = (every_us for every_us in self.windows if every_us <= longest_us)
            self._ranked = sorted(usable, key=lambda every_us: (longest_us % every_us, -every_us))
            self._ranked_for = longest_us
        return self._ranked

    def fitting(self, every_us: int, length_us: int, most: int) -> list[Window]:
        """The shortest few windows of one interval that are long enough, and the longest."""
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
        whole, first, copies, stride, own = window
        siblings = self.windows[own]
        del siblings[bisect_left(siblings, window)]
        repeat, offset = divmod(start_us - first, own)
        copy, offset = divmod(offset, stride)
        origin = first + copy * stride
        low, high = 0, whole
        left = [(whole, first, copy, stride, own), (whole, origin + stride, copies - copy - 1, stride, own)]
        if every_us != own:
            if whole >= 2 * strip_us:
                low = min(offset, whole - strip_us)
                high = low + strip_us
            left += [
                (low, origin, 1, own, own),
                (whole - high, origin + high, 1, own, own),
                (high - low, origin + low, repeat, own, every_us),
                (high - low, origin + low + (repeat + 1) * own, every_us // own - repeat - 1, own, every_us),
            ]
        left += [
            (offset - low, start_us - offset + low, 1, every_us, every_us),
            (high - offset - length_us, start_us + length_us, 1, every_us, every_us),
        ]
        kept = [Window(*piece) for piece in left if piece[0] >= self._least_us and piece[2]]
        for piece in kept:
            if piece.every_us not in self.windows:
                self.windows[piece.every_us] = []
                self._ranked_for = 0
            insort(self.windows[piece.every_us], piece)
        return kept
