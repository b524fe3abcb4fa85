"""The light error events of the punctured code, and where they land in the OFDM symbols.

An error event is a path that leaves the right one and first rejoins it. Its weight is the number of
transmitted bits in which the two differ.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from waicplan.base.arrays import Ints
from waicplan.phy.chain import coding
from waicplan.phy.chain.coding import MEMORY, OUTPUTS, STATES
from waicplan.phy.rates import Rate

# The free distances are 10, 6 and 5. These limits give each code 1,500 to 6,000 events for each period.
_HEAVIEST = {"1/2": 16, "2/3": 11, "3/4": 9}
_PERIOD_STEPS = {"1/2": 1, "2/3": 2, "3/4": 3}


@dataclass(frozen=True)
class ErrorEvents:
    """Every light event that starts in a frame's first symbol. Each later symbol repeats them."""

    places: NDArray[np.int16]  # shape (events, bits): positions in the interleaved stream, padded with -1
    end: NDArray[np.int16]  # how many trellis steps of the frame have passed when the event ends


@lru_cache(maxsize=2)
def error_events(rate: Rate) -> ErrorEvents:
    """Return the events of up to `_HEAVIEST` bits: those of one puncturing period, shifted along a symbol."""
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


def _sent_ones(outputs: int, is_sent: list[bool]) -> list[int]:
    """Return which of a step's two outputs, 0 for A and 1 for B, are 1 and survive puncturing."""
    return [k for k in (0, 1) if outputs >> (1 - k) & 1 and is_sent[k]]


def _least_weights_back(weights: Ints, heaviest: int) -> Ints:
    """Return the least weight of a path from each state to state 0, with shape (period, STATES).

    `weights` has shape (period, 2 STATES): that of each step, by its phase and the shift register.
    """
    period = len(weights)
    way_back = np.full((period, STATES), heaviest + 1)
    for _ in range(STATES):
        way_back[:, 0] = 0
        onward = np.roll(way_back, -1, axis=0).repeat(2, axis=1)
        way_back = (weights + onward).reshape(period, 2, STATES).min(axis=1)
    way_back[:, 0] = 0
    return way_back


def _paths(sent: list[bool], heaviest: int) -> list[tuple[tuple[int, ...], int]]:
    """Return the code-word positions and the end of each event that starts in the first puncturing period.

    This is a depth-first search, which drops a path once it cannot get back to state 0 within `heaviest`.
    """
    period = len(sent) // 2
    differing, weights = [], []
    for phase in range(period):
        by_register = [_sent_ones(outputs, sent[2 * phase : 2 * phase + 2]) for outputs in OUTPUTS.tolist()]
        differing.append(by_register)
        weights.append([len(bits) for bits in by_register])
    allowed = (heaviest - _least_weights_back(np.array(weights), heaviest)).tolist()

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
