"""The light error events of the punctured code, and where they land in the OFDM symbols.

An error event is a path that leaves the right one and first rejoins it. Its weight is the number of
transmitted bits in which the two differ.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from waicplan.phy.chain import coding
from waicplan.phy.chain.coding import MEMORY, OUTPUTS, STATES
from waicplan.phy.rates import Rate

# The free distances are 10, 6 and 5. These limits give each code 1,500 to 6,000 events for each period.
_HEAVIEST = {"1/2": 16, "2/3": 11, "3/4": 9}
_PERIOD_STEPS = {"1/2": 1, "2/3": 2, "3/4": 3}


@dataclass(frozen=True)
class ErrorEvents:
    """Every light event that starts in a frame's first symbol. Each later symbol repeats them."""

    places: NDArray[np.int16]  # [event, bit]: positions in the interleaved stream, padded with -1
    end: NDArray[np.int16]  # how many trellis steps of the frame have passed when the event ends


@lru_cache(maxsize=2)
def error_events(rate: Rate) -> ErrorEvents:
    period = _PERIOD_STEPS[rate.code_rate]
    word_length = 2 * rate.data_bits_per_symbol
    place_of = np.full(word_length, -1, dtype=np.int16)
    place_of[coding.transmit_order(rate)] = np.arange(rate.coded_bits_per_symbol)
    heaviest = _HEAVIEST[rate.code_rate]
    paths = _paths((place_of[: 2 * period] >= 0).tolist(), heaviest)
    positions = np.array([bits + (-1,) * (heaviest - len(bits)) for bits, _ in paths], dtype=np.int16)
    shifts = np.arange(0, rate.data_bits_per_symbol, period, dtype=np.int16)[:, None]
    symbol, position = np.divmod(positions + 2 * shifts[..., None], word_length)
    places = np.where(positions < 0, -1, symbol * rate.coded_bits_per_symbol + place_of[position])
    end = np.array([end for _, end in paths], dtype=np.int16) + shifts
    return ErrorEvents(places.reshape(-1, heaviest), end.reshape(-1))


def _paths(sent: list[bool], heaviest: int) -> list[tuple[tuple[int, ...], int]]:
    """For each event that starts in the first puncturing period, its code-word positions and its end."""
    period = len(sent) // 2
    differing = [
        [
            [k for k in (0, 1) if outputs >> (1 - k) & 1 and sent[2 * phase + k]]
            for outputs in OUTPUTS.tolist()
        ]
        for phase in range(period)
    ]
    weights = np.array([[len(bits) for bits in by_register] for by_register in differing])
    way_back = np.full((period, STATES), heaviest + 1)  # the least weight from each state to state 0
    for _ in range(STATES):
        way_back[:, 0] = 0
        onward = np.roll(way_back, -1, axis=0).repeat(2, axis=1)
        way_back = (weights + onward).reshape(period, 2, STATES).min(axis=1)
    way_back[:, 0] = 0
    allowed = (heaviest - way_back).tolist()

    found = []
    pending: list[tuple[int, int, tuple[int, ...]]] = [(step, STATES, ()) for step in range(period)]
    while pending:
        step, register, bits = pending.pop()
        bits += tuple(2 * step + k for k in differing[step % period][register])
        step, state = step + 1, register >> 1
        if len(bits) > allowed[step % period][state]:
            continue
        if state == 0:
            found.append((bits, step))
        else:
            pending += [(step, bit << MEMORY | state, bits) for bit in (0, 1)]
    return found
