"""The time that a group has left, as windows that repeat.

A window that repeats every p is also m windows that repeat every m p. A long slotframe takes one
of those, and the other m - 1 are stored as one entry, so nothing grows with the ratio of two slotframes. This
is tree scheduling (Bar-Noy, Dreizin and Patt-Shamir, INFOCOM 2002), with windows of any length.
"""

from bisect import bisect_left, insort
from collections.abc import Iterator
from typing import NamedTuple


class Window(NamedTuple):
    """`copies` stretches of free time, `stride_us` apart, which all repeat every `slotframe_us`.

    Windows sort by their length.
    """

    length_us: int
    start_us: int
    copies: int
    stride_us: int
    slotframe_us: int

    def stretch_starts_us(self, slotframe_us: int, most: int) -> Iterator[int]:
        """Yield the starts of its first `most` stretches within a slotframe that is a multiple of its own."""
        stretches = self.copies * (slotframe_us // self.slotframe_us)
        for number in range(min(most, stretches)):
            repeat, copy = divmod(number, self.copies)
            yield self.start_us + repeat * self.slotframe_us + copy * self.stride_us

    def contains(self, time_us: int) -> bool:
        """Return whether a time is in one of its stretches."""
        copy, offset_us = divmod((time_us - self.start_us) % self.slotframe_us, self.stride_us)
        return copy < self.copies and offset_us < self.length_us


class FreeTime:
    """A group's free time, which at first is all of its base. Scraps under `least_us` are dropped.

    `windows` has a list for each slotframe, with the shortest window first.
    """

    def __init__(self, base_us: int, least_us: int) -> None:
        self.windows = {base_us: [_one_stretch(0, base_us, base_us)]}
        self._least_us = least_us
        self._ranked_us: list[int] = []
        self._ranked_for_limit_us: int | None = None

    def slotframes_us(self, limit_us: int) -> list[int]:
        """Return the windows' slotframes up to a limit, led by those with a multiple nearest under it."""
        if self._ranked_for_limit_us != limit_us:
            self.windows = {size_us: windows for size_us, windows in self.windows.items() if windows}
            usable_us = (size_us for size_us in self.windows if size_us <= limit_us)
            self._ranked_us = sorted(usable_us, key=lambda size_us: (limit_us % size_us, -size_us))
            self._ranked_for_limit_us = limit_us
        return self._ranked_us

    def fitting(self, slotframe_us: int, length_us: int, most: int) -> list[Window]:
        """Return the `most` shortest windows of one slotframe that are long enough, and the longest too."""
        windows = self.windows[slotframe_us]
        first = bisect_left(windows, (length_us,))
        if len(windows) - first <= most:
            return windows[first:]
        return [*windows[first : first + most], windows[-1]]

    def take(
        self, window: Window, start_us: int, length_us: int, slotframe_us: int, strip_us: int
    ) -> list[Window]:
        """Take a time that repeats every `slotframe_us` out of a window, and return the pieces that are left.

        If the slotframe is longer than the window's own, only a strip of about `strip_us` changes to it. The
        rest keeps the window's slotframe, and so stays open to every multiple of that.
        """
        siblings = self.windows[window.slotframe_us]
        del siblings[bisect_left(siblings, window)]
        pieces = _pieces_left(window, start_us, length_us, slotframe_us, strip_us)
        kept = [piece for piece in pieces if piece.length_us >= self._least_us and piece.copies > 0]
        for piece in kept:
            if piece.slotframe_us not in self.windows:
                self.windows[piece.slotframe_us] = []
                self._ranked_for_limit_us = None
            insort(self.windows[piece.slotframe_us], piece)
        return kept


def _pieces_left(
    window: Window, start_us: int, length_us: int, slotframe_us: int, strip_us: int
) -> list[Window]:
    """Return what `FreeTime.take` leaves of a window. Some of the pieces may be empty.

    Here a window of one stretch gives up XX, in a slotframe of three times its own:

        |aa bbbb cc|    |aa dXXe cc|    |aa ffff cc|

    The strip is b, dXXe and f. Its sides a and c keep the window's slotframe, and the rest has the new one.
    """
    own_us, stride_us = window.slotframe_us, window.stride_us
    repeat, offset_us = divmod(start_us - window.start_us, own_us)
    copy, offset_us = divmod(offset_us, stride_us)
    stretch_start_us = window.start_us + copy * stride_us

    # The window's other copies stay as they are.
    later_copies = window.copies - copy - 1
    pieces = [
        Window(window.length_us, window.start_us, copy, stride_us, own_us),
        Window(window.length_us, stretch_start_us + stride_us, later_copies, stride_us, own_us),
    ]

    low_us, high_us = 0, window.length_us  # the strip, within the stretch
    if slotframe_us != own_us:
        if window.length_us >= 2 * strip_us:
            low_us = min(offset_us, window.length_us - strip_us)
            high_us = low_us + strip_us
        strip_start_us, width_us = stretch_start_us + low_us, high_us - low_us
        later_repeats = slotframe_us // own_us - repeat - 1
        pieces += [
            _one_stretch(stretch_start_us, low_us, own_us),  # a
            _one_stretch(stretch_start_us + high_us, window.length_us - high_us, own_us),  # c
            Window(width_us, strip_start_us, repeat, own_us, slotframe_us),  # b
            Window(
                width_us, strip_start_us + (repeat + 1) * own_us, later_repeats, own_us, slotframe_us
            ),  # f
        ]

    before_us, after_us = offset_us - low_us, high_us - offset_us - length_us
    pieces.append(_one_stretch(start_us - before_us, before_us, slotframe_us))  # d
    pieces.append(_one_stretch(start_us + length_us, after_us, slotframe_us))  # e
    return pieces


def _one_stretch(start_us: int, length_us: int, slotframe_us: int) -> Window:
    return Window(length_us, start_us, 1, slotframe_us, slotframe_us)
