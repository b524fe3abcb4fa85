"""Which cells keep a link's attempts far enough apart in frequency, whenever its frame is ready.

A stack sends a waiting frame in the next cell to its neighbour, so any cell may be the first attempt. With n
cells in a slotframe, a frame then uses the later cells of one slotframe and the earlier cells of the next.
For cells in slots a < b of a slotframe of s slots, and for every whole number m, the rule is therefore

    |channel(a + m s) - channel(b + m s)| >= hop    and    |channel(b + m s) - channel(a + (m + 1) s)| >= hop

Only a, b and s modulo the length of the sequence matter. Those remainders are called phases here.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from waicplan.network.hopping import ROUNDING_MHZ, Channels, Retries, from_lowest

Phases = int  # a set of phases, in which bit p stands for phase p

_CHOOSING_STEPS = 64


class RetryRule:
    """The rule for the links with one sequence, `Retries` and slot. Get one from `retry_rule`.

    `cycle_us` is the time that the sequence takes. With `whole_cycles`, a slotframe must be a multiple of it,
    so that each cell stays on one channel.
    """

    def __init__(self, channels_mhz: Channels, retries: Retries, slot_us: int, whole_cycles: bool) -> None:
        sequence_mhz = from_lowest(channels_mhz)  # so that all groups share one table
        self._table = _phase_table(sequence_mhz, retries)
        self._channel_offset = sequence_mhz.index(channels_mhz[0])
        self._length = len(sequence_mhz)
        self._whole_cycles = whole_cycles
        self._slot_us = slot_us
        self.cycle_us = self._length * slot_us
        self.hops = self._length > 1

    @property
    def least_span_slots(self) -> int:
        """The fewest slots from a bundle's first cell to its last, both counted; 0 if no cells will do."""
        return self._table.least_span_slots

    def allows(self, slotframe_us: int, in_a_row: bool = False) -> bool:
        """Return whether some cells in a slotframe of this size keep the rule, or some in a row do."""
        slotframe_phase = self._slotframe_phase(slotframe_us)
        if self._whole_cycles and slotframe_phase != 0:
            return False
        if in_a_row:
            return self._table.starts_of_rows(slotframe_phase) != 0
        return self._table.has_bundle(slotframe_phase)

    def longest_slotframe_us(self, most_us: int, unit_us: int, in_a_row: bool = False) -> int:
        """Return the longest multiple of `unit_us`, up to `most_us`, that the rule `allows`; or 0."""
        multiples_us = range(most_us - most_us % unit_us, 0, -unit_us)
        for slotframe_us in multiples_us[: self._length]:  # after so many, their phases repeat
            if self.allows(slotframe_us, in_a_row):
                return slotframe_us
        return 0

    def allows_row_at(self, start_us: int, slotframe_us: int) -> bool:
        """Return whether cells in successive slots from `start_us` keep the rule."""
        starts = self._table.starts_of_rows(self._slotframe_phase(slotframe_us))
        return _contains(starts, self._cell_phase(start_us))

    def choose_cells(
        self, starts_us: Sequence[int], slotframe_us: int, longest_span_us: int
    ) -> tuple[int, ...] | None:
        """Return as many of the sorted starts as there are attempts, which keep the rule and the span.

        The search is depth first, earliest cell first, and passes over a cell whose phase leaves no way on.
        It is cut short, so None does not prove that there are none.
        """
        slotframe_phase = self._slotframe_phase(slotframe_us)
        followers = self._table.followers(slotframe_phase)
        phase_of = {start_us: self._cell_phase(start_us) for start_us in starts_us}
        reach_us = longest_span_us - self._slot_us  # from the first start to the last
        steps_left = _CHOOSING_STEPS

        def completed(chosen_us: tuple[int, ...], open_us: Sequence[int]) -> tuple[int, ...] | None:
            """Return the chosen starts and enough of `open_us`, each of which may follow them all."""
            nonlocal steps_left
            missing = self._table.attempts - len(chosen_us)
            if len(open_us) < missing:
                return None
            if missing == 1:
                return (*chosen_us, open_us[0])
            open_phases = _set_of({phase_of[each_us] for each_us in open_us})
            for place in range(len(open_us) - missing + 1):
                start_us = open_us[place]
                if open_us[place + missing - 1] - start_us > reach_us:
                    continue
                allowed = followers[phase_of[start_us]]
                if not self._table.has_cells_among(open_phases & allowed, missing - 1, slotframe_phase):
                    continue
                steps_left -= 1
                if steps_left < 0:
                    return None
                later_us = [
                    each_us
                    for each_us in open_us[place + 1 :]
                    if each_us - start_us <= reach_us and _contains(allowed, phase_of[each_us])
                ]
                if found_us := completed((*chosen_us, start_us), later_us):
                    return found_us
            return None

        return completed((), starts_us)

    def _slotframe_phase(self, slotframe_us: int) -> int:
        return slotframe_us // self._slot_us % self._length

    def _cell_phase(self, start_us: int) -> int:
        return (start_us // self._slot_us + self._channel_offset) % self._length


@lru_cache(maxsize=4096)
def retry_rule(
    channels_mhz: Channels, retries: Retries, slot_us: int, whole_cycles: bool = False
) -> RetryRule:
    """Return the rule for a link that is on `channels_mhz[ASN mod len(channels_mhz)]`.

    A link that counts on no hop may have any cells, as if its sequence had one channel.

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
        self._has_enough_channels = retries.fit(sequence_mhz)
        self.followers = lru_cache(None)(self._followers)
        self.has_bundle = lru_cache(None)(self._has_bundle)
        self.has_cells_among = lru_cache(4096)(self._has_cells_among)
        self.starts_of_rows = lru_cache(None)(self._starts_of_rows)

    @cached_property
    def least_span_slots(self) -> int:
        """The least span in a slotframe of whole cycles, which allows whatever any other slotframe does."""
        if not self._has_enough_channels:
            return 0
        followers = self.followers(0)
        for span in range(self.attempts, self._length):
            for first in range(self._length):
                in_span = _set_of((first + step) % self._length for step in range(1, span))
                if _has_chain(in_span & followers[first], self.attempts - 1, followers):
                    return span
        return max(self._length, self.attempts)

    def _followers(self, slotframe_phase: int) -> list[Phases]:
        """Return, for a cell at each phase a, the phases b that a later cell of its bundle may have.

        This is the rule of the module's docstring, on arrays with the axes (m, a, b).
        """
        phases = np.arange(self._length)
        shifts = (phases * slotframe_phase)[:, None, None]
        earlier = (phases[:, None] + shifts) % self._length
        later = (phases + shifts) % self._length
        earlier_again = (earlier + slotframe_phase) % self._length
        allowed = (self._is_apart[earlier, later] & self._is_apart[later, earlier_again]).all(axis=0)
        return [int(bits) for bits in allowed @ (1 << phases)]

    def _has_bundle(self, slotframe_phase: int) -> bool:
        """Return whether any cells keep the rule."""
        return self._has_cells_among(_set_of(range(self._length)), self.attempts, slotframe_phase)

    def _has_cells_among(self, phases: Phases, count: int, slotframe_phase: int) -> bool:
        """Return whether `count` cells at some of these phases keep the rule."""
        return _has_chain(phases, count, self.followers(slotframe_phase))

    def _starts_of_rows(self, slotframe_phase: int) -> Phases:
        """Return the phases from which cells in successive slots keep the rule."""
        followers, starts = self.followers(slotframe_phase), []
        for first in range(self._length):
            row = [(first + step) % self._length for step in range(self.attempts)]
            if all(_contains(followers[earlier], later) for earlier, later in combinations(row, 2)):
                starts.append(first)
        return _set_of(starts)


@lru_cache(maxsize=1024)
def _phase_table(sequence_mhz: Channels, retries: Retries) -> _PhaseTable:
    return _PhaseTable(sequence_mhz, retries)


def _has_chain(phases: Phases, count: int, followers: Sequence[Phases]) -> bool:
    """Return whether `count` of the phases can be put in an order in which each may follow all before it."""
    if count == 0:
        return True
    return any(_has_chain(phases & followers[phase], count - 1, followers) for phase in _members(phases))


def _set_of(phases: Iterable[int]) -> Phases:
    """Return the set of some different phases."""
    return sum(1 << phase for phase in phases)


def _contains(phases: Phases, phase: int) -> bool:
    return bool(phases >> phase & 1)


def _members(phases: Phases) -> Iterator[int]:
    return (phase for phase in range(phases.bit_length()) if _contains(phases, phase))
