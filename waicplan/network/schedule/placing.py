"""Giving each demand of one group its bundle, shortest limit first, in the window that wastes least.

Throughout, `busy` is the bundles in which a demand's sensor already sends or listens in other groups.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from waicplan.network.schedule.free_time import FreeTime, Window
from waicplan.network.schedule.model import Bundle, Demand

# How far each search looks, which keeps the time for one demand bounded.
_WINDOWS = 6  # of one slotframe
_STRETCHES = 4  # of one window
_SLIDES = 12  # within one stretch
_SCATTERED_SLOTFRAMES = 6
_WINDOWS_PER_ATTEMPT = (1, 8)  # for scattered cells: a quick look, and then a thorough one
_SWAP_CANDIDATES = 64  # the bundles that were placed last
_SWAPS = 8

_SLOTS_PER_EFFORT = 8  # looking at so many free slots takes about as long as placing one bundle


class Placer:
    """One try at one group. It fills `bundles`, and counts its `effort`.

    `strip_us` is for `FreeTime.take`, and `busy_by_sender` has each sensor's `busy` bundles.
    """

    def __init__(self, free: FreeTime, strip_us: int, busy_by_sender: Mapping[int, Sequence[Bundle]]) -> None:
        self._free = free
        self._strip_us = strip_us
        self._busy_by_sender = busy_by_sender
        self.bundles: dict[Demand, Bundle] = {}
        self.effort = 0

    def place_all(self, demands: Sequence[Demand]) -> Sequence[Demand]:
        """Place the demands in order until one finds no room, and return that one and all after it."""
        for place, demand in enumerate(demands):
            bundle = self._take_bundle(demand) or self._take_from_another(demand)
            if bundle is None:
                return demands[place:]
            self.bundles[demand] = bundle
        return ()

    def _take_bundle(self, demand: Demand) -> Bundle | None:
        """Take a bundle out of the free time: in successive slots if that can be, and otherwise scattered."""
        busy = self._busy_by_sender.get(demand.sender, ())
        self.effort += 1
        bundle = None
        if demand.least_span_us == demand.airtime_us:
            bundle = self._take_in_a_row(demand, busy)
        if bundle is None and demand.attempts > 1:
            bundle = self._take_scattered(demand, busy)
        return bundle

    def _take_in_a_row(self, demand: Demand, busy: Sequence[Bundle]) -> Bundle | None:
        """Take a bundle whose cells are in successive slots."""
        length_us = demand.airtime_us
        for window_slotframe_us in self._free.slotframes_us(demand.limit_us):
            windows = self._free.fitting(window_slotframe_us, length_us, _WINDOWS)
            if not windows:
                continue
            slotframes_us = _slotframes_us(demand, window_slotframe_us, demand.limit_us, busy, in_a_row=True)
            for slotframe_us in slotframes_us:
                for window in windows:
                    start_us = _start_of_a_row_us(window, demand, slotframe_us, busy)
                    if start_us is not None:
                        self._take_time(window, start_us, length_us, slotframe_us)
                        starts_us = tuple(range(start_us, start_us + length_us, demand.slot_us))
                        return Bundle(slotframe_us, starts_us, demand.slot_us)
        return None

    def _take_scattered(self, demand: Demand, busy: Sequence[Bundle]) -> Bundle | None:
        """Take a bundle whose cells lie apart: to use up scraps, or because the sequence calls for it."""
        for slotframe_us in islice(self._scattered_slotframes_us(demand, busy), _SCATTERED_SLOTFRAMES):
            longest_span_us = min(slotframe_us, demand.deadline_us - slotframe_us)
            for per_attempt in _WINDOWS_PER_ATTEMPT:
                window_of = self._free_slots(demand, slotframe_us, per_attempt * demand.attempts, busy)
                self.effort += 1 + len(window_of) // _SLOTS_PER_EFFORT
                starts_us = demand.rule.choose_cells(sorted(window_of), slotframe_us, longest_span_us)
                if starts_us:
                    bundle = Bundle(slotframe_us, starts_us, demand.slot_us)
                    self._take_cells(bundle, {window_of[start_us] for start_us in starts_us})
                    return bundle
        return None

    def _scattered_slotframes_us(self, demand: Demand, busy: Sequence[Bundle]) -> Iterator[int]:
        """Yield the slotframes worth trying for scattered cells, each once.

        The deadline is shared between the slotframe and the span. So after the longest slotframe comes one
        that leaves time for the cells to spread over several stretches of the longest window.
        """
        tried = set()
        for window_slotframe_us in self._free.slotframes_us(demand.limit_us):
            for longest_window in self._free.fitting(window_slotframe_us, demand.slot_us, most=0):
                spread_limit_us = demand.deadline_us - _spread_span_us(demand, longest_window)
                for limit_us in (demand.limit_us, min(demand.limit_us, spread_limit_us)):
                    slotframes_us = _slotframes_us(
                        demand, window_slotframe_us, limit_us, busy, in_a_row=False
                    )
                    for slotframe_us in slotframes_us:
                        if slotframe_us >= demand.least_span_us and slotframe_us not in tried:
                            tried.add(slotframe_us)
                            yield slotframe_us

    def _free_slots(
        self, demand: Demand, slotframe_us: int, most_windows: int, busy: Sequence[Bundle]
    ) -> dict[int, Window]:
        """Return the starts of some slots that are free in this slotframe, each with its window.

        A window gives enough slots for a bundle to start at any phase.
        """
        slot_us, window_of = demand.slot_us, {}
        most_slots = most_windows + (2 * demand.least_span_us + demand.rule.cycle_us) // slot_us - 1
        for window_slotframe_us in self._free.windows:
            if slotframe_us % window_slotframe_us != 0:
                continue
            for window in self._free.fitting(window_slotframe_us, slot_us, most_windows):
                starts_us = (
                    stretch_start_us + offset_us
                    for stretch_start_us in window.stretch_starts_us(slotframe_us, most_slots)
                    for offset_us in range(0, window.length_us - slot_us + 1, slot_us)
                )
                for start_us in islice(starts_us, most_slots):
                    if _shift_to_clear_us(start_us, slot_us, slotframe_us, busy) == 0:
                        window_of[start_us] = window
        return window_of

    def _take_from_another(self, demand: Demand) -> Bundle | None:
        """Take the bundle of a like demand, which moves to free time that this sensor is too busy to use."""
        busy = self._busy_by_sender.get(demand.sender)
        if not busy:
            return None
        latest = islice(reversed(self.bundles.items()), _SWAP_CANDIDATES)
        offers = [(owner, bundle) for owner, bundle in latest if _would_serve(bundle, owner, demand, busy)]
        for owner, bundle in offers[:_SWAPS]:
            if replacement := self._take_bundle(owner):
                self.bundles[owner] = replacement
                return bundle
        return None

    def _take_cells(self, bundle: Bundle, windows: set[Window]) -> None:
        """Take a bundle's cells out of their windows. A later cell may be in what an earlier one leaves."""
        for start_us in bundle.starts_us:
            window = next(each for each in windows if each.contains(start_us))
            windows.remove(window)
            windows.update(self._take_time(window, start_us, bundle.slot_us, bundle.slotframe_us))

    def _take_time(self, window: Window, start_us: int, length_us: int, slotframe_us: int) -> list[Window]:
        """Return `FreeTime.take`, with a strip that holds a whole number of such lengths."""
        strip_us = math.ceil(self._strip_us / length_us) * length_us
        return self._free.take(window, start_us, length_us, slotframe_us, strip_us)


def _spread_span_us(demand: Demand, window: Window) -> int:
    """Return about the span of a bundle that is spread over as many of a window's stretches as it needs."""
    usable_us = window.length_us - window.length_us % demand.slot_us
    stretches = math.ceil(demand.least_span_us / usable_us)
    stride_us = window.stride_us if window.copies >= stretches else window.slotframe_us
    return (stretches - 1) * stride_us + demand.least_span_us


def _would_serve(bundle: Bundle, owner: Demand, demand: Demand, busy: Sequence[Bundle]) -> bool:
    """Return whether the bundle that `owner` has would do for another demand."""
    if owner.rule is not demand.rule:  # one rule means the same attempts, slot, hop and sequence
        return False
    if bundle.slotframe_us > demand.limit_us or bundle.worst_delay_us > demand.deadline_us:
        return False
    return all(
        _shift_to_clear_us(start_us, bundle.slot_us, bundle.slotframe_us, busy) == 0
        for start_us in bundle.starts_us
    )


def _slotframes_us(
    demand: Demand, window_slotframe_us: int, limit_us: int, busy: Sequence[Bundle], in_a_row: bool
) -> list[int]:
    """Return the multiples of a window's slotframe, up to a limit, that a demand should try in turn:

    1. The longest that the retry rule allows.
    2. The longest in whole cycles of the sequence, which leaves the widest choice of phases.
    3. Any shorter one that the sensor has in another group, as cells of one slotframe are easily kept apart.
    """
    rule = demand.rule
    longest_us = rule.longest_slotframe_us(limit_us, window_slotframe_us, in_a_row)
    sizes_us = [longest_us]
    if rule.hops:
        sizes_us.append(limit_us - limit_us % math.lcm(window_slotframe_us, rule.cycle_us))
    for bundle in busy:
        size_us = bundle.slotframe_us
        if size_us < longest_us and size_us % window_slotframe_us == 0 and rule.allows(size_us, in_a_row):
            sizes_us.append(size_us)
    return [size_us for size_us in dict.fromkeys(sizes_us) if size_us > 0]


def _start_of_a_row_us(
    window: Window, demand: Demand, slotframe_us: int, busy: Sequence[Bundle]
) -> int | None:
    """Return a start in the window from which cells in a row keep the rule and find the sensor idle.

    A start at either end of a stretch is tried first, as it leaves the rest in one piece. After that the row
    slides along the stretch.
    """

    def shift_us(start_us: int) -> int:
        """Return 0 if the row may start here, and otherwise how much later to try."""
        if not demand.rule.allows_row_at(start_us, slotframe_us):
            return demand.slot_us
        return _shift_to_clear_us(start_us, demand.airtime_us, slotframe_us, busy)

    most_slides = _SLIDES + demand.rule.cycle_us // demand.slot_us - 1
    for first_us in window.stretch_starts_us(slotframe_us, _STRETCHES):
        last_us = first_us + window.length_us - demand.airtime_us
        for start_us in (first_us, last_us):
            if shift_us(start_us) == 0:
                return start_us
        start_us = first_us
        for _ in range(most_slides):
            slide_us = shift_us(start_us)
            if slide_us == 0:
                return start_us
            start_us += slide_us
            if start_us > last_us:
                break
    return None


def _shift_to_clear_us(start_us: int, length_us: int, slotframe_us: int, busy: Sequence[Bundle]) -> int:
    """Return 0 if a time that repeats never meets a busy cell, and otherwise how much later to try.

    The starts of two cells that repeat differ by every multiple of the greatest common divisor of their
    slotframes. So they meet exactly if they overlap modulo that divisor. If both do not fit into it, no start
    will do, and the shift is the whole slotframe.
    """
    for bundle in busy:
        divisor_us = math.gcd(slotframe_us, bundle.slotframe_us)
        if length_us + bundle.slot_us > divisor_us:
            return slotframe_us
        for busy_start_us in reversed(bundle.starts_us):
            to_its_end_us = (busy_start_us + bundle.slot_us - start_us) % divisor_us
            if 0 < to_its_end_us < length_us + bundle.slot_us:
                return to_its_end_us
    return 0
