"""Giving each demand of one group its bundle, shortest slotframe first, in the window that wastes least."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from waicplan.network.schedule.free_time import FreeTime, Window
from waicplan.network.schedule.model import Bundle, Demand

# How far each search looks, which keeps the time for one demand bounded.
_WINDOWS = 6
_ORIGINS = 4
_SLIDES = 12
_SCATTERED_SLOTFRAMES = 6
_SWAPS = 8


class Placer:
    """One try at one group. `elsewhere` holds the bundles that keep each sensor busy in other groups."""

    def __init__(self, free: FreeTime, strip_us: int, elsewhere: Mapping[int, Sequence[Bundle]]) -> None:
        self._free = free
        self._strip_us = strip_us
        self._elsewhere = elsewhere
        self.bundles: dict[Demand, Bundle] = {}
        self.effort = 0

    def place_all(self, demands: Sequence[Demand]) -> Sequence[Demand]:
        """Place the demands in order until one finds no room, and return those that are left."""
        for place, demand in enumerate(demands):
            bundle = self._find(demand) or self._swap(demand)
            if bundle is None:
                return demands[place:]
            self.bundles[demand] = bundle
        return ()

    def _find(self, demand: Demand) -> Bundle | None:
        busy = self._elsewhere.get(demand.sender, ())
        self.effort += 1
        if demand.span_us == demand.airtime_us and (bundle := self._in_a_row(demand, busy)):
            return bundle
        if demand.attempts > 1:
            return self._scattered(demand, busy)
        return None

    def _in_a_row(self, demand: Demand, busy: Sequence[Bundle]) -> Bundle | None:
        """Take a bundle whose cells are in successive slots."""
        length_us = demand.span_us
        for own_us in self._free.intervals(demand.longest_us):
            windows = self._free.fitting(own_us, length_us, _WINDOWS)
            if not windows:
                continue
            for slotframe_us in _slotframes(demand, own_us, demand.longest_us, busy, in_a_row=True):
                for window in windows:
                    start_us = _clear_start(window, demand, slotframe_us, busy)
                    if start_us is not None:
                        self._take(window, start_us, length_us, slotframe_us)
                        starts_us = tuple(range(start_us, start_us + length_us, demand.slot_us))
                        return Bundle(slotframe_us, starts_us, demand.slot_us)
        return None

    def _scattered(self, demand: Demand, busy: Sequence[Bundle]) -> Bundle | None:
        """Take a bundle whose cells lie apart: to use up scraps, or because the sequence calls for it."""
        for slotframe_us in islice(self._scattered_slotframes(demand, busy), _SCATTERED_SLOTFRAMES):
            within_us = min(slotframe_us, demand.deadline_us - slotframe_us) - demand.slot_us
            for most in (demand.attempts, 8 * demand.attempts):
                slots = self._free_slots(demand, slotframe_us, most, busy)
                self.effort += 1 + len(slots) // 8
                starts_us = demand.rule.pick(sorted(slots), slotframe_us, within_us)
                if starts_us:
                    pieces = {slots[start_us] for start_us in starts_us}
                    for start_us in starts_us:
                        window = next(piece for piece in pieces if piece.holds(start_us))
                        pieces.remove(window)
                        pieces.update(self._take(window, start_us, demand.slot_us, slotframe_us))
                    return Bundle(slotframe_us, starts_us, demand.slot_us)
        return None

    def _scattered_slotframes(self, demand: Demand, busy: Sequence[Bundle]) -> Iterator[int]:
        """Yield the slotframes worth trying. A shorter one leaves the cells more time to spread over."""
        tried = set()
        for own_us in self._free.intervals(demand.longest_us):
            for window in self._free.fitting(own_us, demand.slot_us, 0):
                usable_us = window.length_us // demand.slot_us * demand.slot_us
                stretches = math.ceil(demand.span_us / usable_us)
                stride_us = window.stride_us if window.copies >= stretches else own_us
                spread_us = (stretches - 1) * stride_us + demand.span_us
                for longest_us in (demand.longest_us, min(demand.longest_us, demand.deadline_us - spread_us)):
                    for slotframe_us in _slotframes(demand, own_us, longest_us, busy, in_a_row=False):
                        if slotframe_us >= demand.span_us and slotframe_us not in tried:
                            tried.add(slotframe_us)
                            yield slotframe_us

    def _free_slots(
        self, demand: Demand, slotframe_us: int, most: int, busy: Sequence[Bundle]
    ) -> dict[int, Window]:
        """Return the starts of some slots that are free in this slotframe, each with its window."""
        slots = {}
        enough = most + (2 * demand.span_us + demand.rule.cycle_us) // demand.slot_us - 1
        for own_us in [own_us for own_us in self._free.windows if slotframe_us % own_us == 0]:
            for window in self._free.fitting(own_us, demand.slot_us, most):
                starts_us = (
                    origin_us + offset_us
                    for origin_us in window.origins(slotframe_us, enough)
                    for offset_us in range(0, window.length_us - demand.slot_us + 1, demand.slot_us)
                )
                for start_us in islice(starts_us, enough):
                    if not _wait_us(start_us, demand.slot_us, slotframe_us, busy):
                        slots[start_us] = window
        return slots

    def _swap(self, demand: Demand) -> Bundle | None:
        """Take the bundle of a like demand, which moves to the room that this sensor is too busy to use."""
        busy = self._elsewhere.get(demand.sender)
        if not busy:
            return None
        latest = islice(reversed(self.bundles.items()), _SWAPS**2)
        offers = [(other, bundle) for other, bundle in latest if _suits(bundle, other, demand, busy)]
        for other, bundle in offers[:_SWAPS]:
            if moved := self._find(other):
                self.bundles[other] = moved
                return bundle
        return None

    def _take(self, window: Window, start_us: int, length_us: int, slotframe_us: int) -> list[Window]:
        strip_us = math.ceil(self._strip_us / length_us) * length_us
        return self._free.take(window, start_us, length_us, slotframe_us, strip_us)


def _suits(bundle: Bundle, owner: Demand, demand: Demand, busy: Sequence[Bundle]) -> bool:
    """Return whether the bundle that `owner` has would do for another demand."""
    if owner.rule is not demand.rule:  # one rule means the same attempts, slot, hop and sequence
        return False
    if bundle.slotframe_us > demand.longest_us or bundle.worst_delay_us > demand.deadline_us:
        return False
    return not any(
        _wait_us(start_us, bundle.slot_us, bundle.slotframe_us, busy) for start_us in bundle.starts_us
    )


def _slotframes(
    demand: Demand, own_us: int, longest_us: int, busy: Sequence[Bundle], in_a_row: bool
) -> list[int]:
    """Return multiples of a window's interval to try as the slotframe, longest first.

    They are the longest that the retry rule allows, the longest in whole cycles of the sequence, where any
    phase is as good as it can be, and any that the sensor has in another group.
    """
    rule = demand.rule
    best_us = rule.longest_allowed_us(longest_us, own_us, in_a_row)
    sizes_us = [best_us]
    if rule.cycle_us > rule.slot_us:
        sizes_us.append(longest_us - longest_us % math.lcm(own_us, rule.cycle_us))
    for bundle in busy:
        size_us = bundle.slotframe_us
        if size_us < best_us and size_us % own_us == 0 and rule.allows(size_us, in_a_row):
            sizes_us.append(size_us)
    return [size_us for size_us in dict.fromkeys(sizes_us) if size_us > 0]


def _clear_start(window: Window, demand: Demand, slotframe_us: int, busy: Sequence[Bundle]) -> int | None:
    """Return a start in the window from which cells in a row keep the rule and find the sensor idle.

    A start at either end is tried first, as it leaves the rest of the window in one piece.
    """

    def wait_us(start_us: int) -> int:
        if not demand.rule.holds_in_a_row(start_us, slotframe_us):
            return demand.slot_us
        return _wait_us(start_us, demand.span_us, slotframe_us, busy)

    slack_us = window.length_us - demand.span_us
    slides = _SLIDES + demand.rule.cycle_us // demand.slot_us - 1
    for origin_us in window.origins(slotframe_us, _ORIGINS):
        for start_us in (origin_us, origin_us + slack_us):
            if not wait_us(start_us):
                return start_us
        start_us = origin_us
        for _ in range(slides):
            slide_us = wait_us(start_us)
            if not slide_us:
                return start_us
            start_us += slide_us
            if start_us > origin_us + slack_us:
                break
    return None


def _wait_us(start_us: int, length_us: int, slotframe_us: int, busy: Sequence[Bundle]) -> int:
    """Return 0 if a stretch that repeats never meets the bundles, and otherwise how far it must move.

    The starts of two cells that repeat differ by every multiple of the greatest common divisor of their
    slotframes.
    """
    for bundle in busy:
        common_us = math.gcd(slotframe_us, bundle.slotframe_us)
        if length_us + bundle.slot_us > common_us:
            return slotframe_us
        for other_us in reversed(bundle.starts_us):
            overlap_us = (other_us + bundle.slot_us - start_us) % common_us
            if 0 < overlap_us < length_us + bundle.slot_us:
                return overlap_us
    return 0
