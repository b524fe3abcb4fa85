"""Which cells keep a link's attempts far enough apart in frequency, whenever its frame is ready.

A stack sends a waiting frame in the next cell to its neighbour, so any cell may be the first attempt. With n
cells in a slotframe, a frame then uses the later cells of one slotframe and the earlier cells of the next.
For cells in slots a < b of a slotframe of s slots, and for every whole number m, the rule is therefore

    |channel(a + m s) - channel(b + m s)| >= hop    and    |channel(b + m s) - channel(a + (m + 1) s)| >= hop

Only a, b and s modulo the length of the sequence matter. Those remainders are called phases here, and a set
of phases is held in the bits of an integer.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache

import numpy as np

from waicplan.network.hopping import ROUNDING_MHZ, Channels, Retries, from_lowest

_PICKING_STEPS = 64


class RetryRule:
    """The rule for the links with one sequence, `Retries` and slot. Get one from `retry_rule`.

    With `whole_cycles`, a slotframe must be a multiple of the sequence's length, so that each cell stays on
    one channel.
    """

    def __init__(self, channels_mhz: Channels, retries: Retries, slot_us: int, whole_cycles: bool) -> None:
        self._table = _phase_table(from_lowest(channels_mhz), retries)
        self._offset = from_lowest(channels_mhz).index(channels_mhz[0])
        self._length, self.slot_us, self._whole_cycles = len(channels_mhz), slot_us, whole_cycles
        self.cycle_us = self._length * slot_us

    @property
    def least_span(self) -> int:
        """The fewest slots from a bundle's first cell to its last, both counted; 0 if no cells will do."""
        return self._table.least_span

    def allows(self, slotframe_us: int, in_a_row: bool = False) -> bool:
        """Return whether some cells in a slotframe of this size keep the rule, or some in a row do."""
        phase = slotframe_us // self.slot_us % self._length
        if self._whole_cycles and phase:
            return False
        if in_a_row:
            return self._table.first_phases_in_a_row(phase) > 0
        return self._table.has_bundle(phase)

    def longest_allowed_us(self, most_us: int, unit_us: int, in_a_row: bool = False) -> int:
        """Return the longest multiple of `unit_us`, up to `most_us`, that it `allows`; or 0."""
        multiples_us = range(most_us - most_us % unit_us, 0, -unit_us)[: self._length]
        return next((size_us for size_us in multiples_us if self.allows(size_us, in_a_row)), 0)

    def holds_in_a_row(self, start_us: int, slotframe_us: int) -> bool:
        """Return whether cells in successive slots from `start_us` keep the rule."""
        firsts = self._table.first_phases_in_a_row(slotframe_us // self.slot_us % self._length)
        return bool(firsts >> self._phase(start_us) & 1)

    def pick(self, starts_us: Sequence[int], slotframe_us: int, within_us: int) -> tuple[int, ...] | None:
        """Return a bundle's worth of the sorted starts that keep the rule and lie within `within_us`.

        The search is cut short, so it may miss some.
        """
        followers = self._table.followers(slotframe_us // self.slot_us % self._length)
        steps_left = _PICKING_STEPS

        def extended(picked: tuple[int, ...], rest: Sequence[int]) -> tuple[int, ...] | None:
            nonlocal steps_left
            missing = self._table.attempts - len(picked)
            if missing == 1:
                return (*picked, rest[0]) if rest else None
            for place, start_us in enumerate(rest[: max(len(rest) - missing + 1, 0)]):
                if rest[place + missing - 1] - start_us > within_us:
                    continue
                steps_left -= 1
                if steps_left < 0:
                    break
                allowed = followers[self._phase(start_us)]
                near = (each for each in rest[place + 1 :] if each - start_us <= within_us)
                later = [each for each in near if allowed >> self._phase(each) & 1]
                if found := extended((*picked, start_us), later):
                    return found
            return None

        return extended((), starts_us)

    def _phase(self, start_us: int) -> int:
        return (start_us // self.slot_us + self._offset) % self._length


@lru_cache(maxsize=4096)
def retry_rule(
    channels_mhz: Channels, retries: Retries, slot_us: int, whole_cycles: bool = False
) -> RetryRule:
    """Return the rule for a link that is on `channels_mhz[ASN mod len(channels_mhz)]`.

    >>> rule = retry_rule((4202.5, 4302.5), Retries(2, 100), 10_000)
    >>> rule.allows(240_000), rule.allows(250_000)
    (True, False)
    """
    if retries.attempts == 1 or retries.hop_mhz == 0:
        return RetryRule((0.0,), Retries(retries.attempts, 0.0), slot_us, whole_cycles)
    return RetryRule(channels_mhz, retries, slot_us, whole_cycles)


class _PhaseTable:
    """The rule in phases, for a sequence at channel offset 0. Each answer is worked out when first asked."""

    def __init__(self, sequence_mhz: Channels, retries: Retries) -> None:
        self.attempts, self._length = retries.attempts, len(sequence_mhz)
        channels_mhz = np.array(sequence_mhz)
        self._is_apart = np.abs(channels_mhz[:, None] - channels_mhz) >= retries.hop_mhz - ROUNDING_MHZ
        self._can_fit = retries.fit(sequence_mhz)
        self.followers = lru_cache(None)(self._followers)
        self.has_bundle = lru_cache(None)(self._has_bundle)
        self.first_phases_in_a_row = lru_cache(None)(self._first_phases_in_a_row)

    @cached_property
    def least_span(self) -> int:
        if not self._can_fit:
            return 0
        followers, length = self.followers(0), self._length
        for span in range(self.attempts, length):
            for first in range(length):
                window = sum(1 << (first + step) % length for step in range(1, span))
                if _has_chain(window & followers[first], self.attempts - 1, followers):
                    return span
        return max(length, self.attempts)

    def _followers(self, slotframe: int) -> list[int]:
        """Return, for a cell at each phase, the phases that a later cell of its bundle may have."""
        phases = np.arange(self._length)
        shifts = (phases * slotframe)[:, None, None]
        earlier, later = (phases[:, None] + shifts) % self._length, (phases + shifts) % self._length
        earlier_again = (earlier + slotframe) % self._length
        allowed = (self._is_apart[earlier, later] & self._is_apart[later, earlier_again]).all(axis=0)
        return [int(bits) for bits in allowed @ (1 << phases)]

    def _has_bundle(self, slotframe: int) -> bool:
        return _has_chain((1 << self._length) - 1, self.attempts, self.followers(slotframe))

    def _first_phases_in_a_row(self, slotframe: int) -> int:
        followers, firsts = self.followers(slotframe), 0
        for first in range(self._length):
            row = [(first + step) % self._length for step in range(self.attempts)]
            if all(followers[row[a]] >> row[b] & 1 for b in range(len(row)) for a in range(b)):
                firsts |= 1 << first
        return firsts


@lru_cache(maxsize=1024)
def _phase_table(sequence_mhz: Channels, retries: Retries) -> _PhaseTable:
    return _PhaseTable(sequence_mhz, retries)


def _has_chain(phases: int, count: int, followers: Sequence[int]) -> bool:
    """Return whether `count` of the phases can be put in an order in which each may follow all before it."""
    if count <= 1:
        return count == 0 or phases > 0
    return any(_has_chain(phases & followers[phase], count - 1, followers) for phase in _members(phases))


def _members(phases: int) -> Iterator[int]:
    return (phase for phase in range(phases.bit_length()) if phases >> phase & 1)
