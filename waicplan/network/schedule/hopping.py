"""Which slots of a hopping network lie far enough apart in frequency."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from waicplan.radios import band

BAND_HZ = round(band.WIDTH_MHZ * 1e6)
LONGEST_SPREAD_SLOTS = 1_000  # over which the attempts of one frame may lie


class Grid(NamedTuple):
    """Slots start at multiples of `slot_us`, and each is `step_hz` higher than the last, round the band."""

    slot_us: int = 1
    step_hz: int = 0

    def parts(self, gap_us: int, hop_hz: int) -> bool:
        """Whether two slots that start `gap_us` apart are at least `hop_hz` apart."""
        return hop_hz <= gap_us // self.slot_us * self.step_hz % BAND_HZ <= BAND_HZ - hop_hz


@lru_cache(maxsize=1024)
def least_spread(attempts: int, hop_hz: int, step_hz: int) -> int | None:
    """The fewest slots from a frame's first attempt to its last, both counted; None if no spread parts them.

    >>> least_spread(4, 20_000_000, 50_000_000), least_spread(4, 20_000_000, 66_000_000)
    (4, 31)
    >>> least_spread(3, 20_000_000, 100_000_000) is None
    True
    """
    if attempts == 1 or hop_hz == 0:
        return attempts
    spacing_hz = math.gcd(step_hz, BAND_HZ)  # between the frequencies that are ever visited
    if attempts * -(-hop_hz // spacing_hz) * spacing_hz > BAND_HZ:
        return None
    grid = Grid(1, step_hz)
    parted = backwards = 0  # bit n: slot n is far enough from slot 0; from slot `last`
    for last in range(1, LONGEST_SPREAD_SLOTS):
        usable = grid.parts(last, hop_hz)
        parted |= usable << last
        backwards = backwards << 1 | usable
        if usable and _holds(parted & backwards, attempts - 2, parted):
            return last + 1
    return None


def _holds(slots: int, count: int, parted: int) -> bool:
    """Whether `count` of the slots, a set of bits, are parted from one another."""
    if count <= 1:
        return count == 0 or slots > 0
    while slots:
        lowest = slots & -slots
        slots ^= lowest
        if _holds(slots & parted * lowest, count - 1, parted):
            return True
    return False


def pick_parted(
    starts_us: Sequence[int], count: int, within_us: int, hop_hz: int, grid: Grid
) -> tuple[int, ...] | None:
    """`count` of the sorted starts, `hop_hz` apart and within `within_us`. The search is cut short."""
    steps_left = 64

    def extend(picked: tuple[int, ...], rest: Sequence[int]) -> tuple[int, ...] | None:
        nonlocal steps_left
        missing = count - len(picked)
        if missing == 1:
            return (*picked, rest[0]) if rest else None
        for place, start in enumerate(rest[: max(len(rest) - missing + 1, 0)]):
            if rest[place + missing - 1] - start > within_us:
                continue
            steps_left -= 1
            if steps_left < 0:
                break
            later = [t for t in rest[place + 1 :] if t - start <= within_us and grid.parts(t - start, hop_hz)]
            if found := extend((*picked, start), later):
                return found
        return None

    return extend((), starts_us)
