"""Soft Viterbi decoding of the 802.11a code, with LANES frames side by side.

A soft bit is log(P(0) / P(1)) as an int16, in units of 1 / SOFT_UNITS_PER_NAT and within +-SOFT_LIMIT.
A punctured bit is 0. Path costs are kept relative to state 0, which bounds them well inside int16.
"""

import numpy as np
from numpy.typing import NDArray

from waicplan.phy.arrays import Bits, Soft
from waicplan.phy.chain.coding import MEMORY, STATES
from waicplan.phy.chain.trellis import LANES, STATES_PER_WORD, trellis_step
from waicplan.phy.jit import compiled

SOFT_UNITS_PER_NAT = 32
SOFT_LIMIT = 1023

_CACHE_LINE_BYTES = 64
# More than the twelve soft bits that lead out of any start state can make up, and too little to overflow.
_UNREACHED = 16_000


def decode(soft: Soft) -> Bits:
    """Return the likeliest bits of frames that end in state 0, with shape (frames, bits).

    `soft` has shape (frames, 2 bits), in the order A0 B0 A1 B1 ...
    """
    frames, length = soft.shape
    bits = np.empty((frames, length // 2), dtype=np.uint8)
    lanes = np.zeros((length, LANES), dtype=np.int16)
    for first in range(0, frames, LANES):
        count = min(LANES, frames - first)
        lanes[:, :count] = soft[first : first + count].T
        bits[first : first + count] = decode_lanes(lanes, length // 2)[:count]
    return bits


@compiled
def decode_lanes(soft: Soft, steps: int) -> Bits:
    """Return the likeliest path that is in state 0 after `steps` bits, with shape (LANES, steps).

    `soft` has shape (code-word positions, LANES). The traceback runs over the whole frame.
    """
    costs = start_costs()
    choices = np.empty((steps, STATES // STATES_PER_WORD, LANES), dtype=np.uint16)
    for step in range(steps):
        trellis_step(costs, soft, choices, step)
    bits = np.empty((steps, LANES), dtype=np.uint8)
    states = np.zeros(LANES, dtype=np.uint8)
    for step in range(steps - 1, -1, -1):
        for lane in range(LANES):
            state = states[lane]
            bits[step, lane] = state >> (MEMORY - 1)
            from_odd = choices[step, state // STATES_PER_WORD, lane] >> state % STATES_PER_WORD & 1
            states[lane] = 2 * state % STATES + from_odd
    return bits.T


@compiled
def start_costs() -> Soft:
    """Return the path costs of frames that start in state 0, with shape (2 banks, STATES, LANES).

    They start on a cache line, which the vector instructions read fastest.
    """
    size = 2 * STATES * LANES
    memory = np.full(size + _CACHE_LINE_BYTES, _UNREACHED, dtype=np.int16)
    skip = (_CACHE_LINE_BYTES - np.int64(memory.ctypes.data % _CACHE_LINE_BYTES)) // memory.itemsize
    costs = memory[skip : skip + size].reshape((2, STATES, LANES))
    costs[0, 0] = 0
    return costs


@compiled
def follow_zero_path(costs: Soft, soft: Soft, first: int, steps: int, survived: NDArray[np.int32]) -> None:
    """Take `steps` more steps, after an even number `first`, where soft bits are signed so that 0 is right.

    `survived[lane]` is lowered to the number of steps for which the right path stayed state 0's survivor.
    A frame of any length, tail included, is decoded without error exactly if it is no longer than that.
    """
    lost_at = np.full(LANES, steps, dtype=np.int16)
    for step in range(steps):
        trellis_step(costs, soft, None, step)
        for lane in range(LANES):
            # Staying on the right path costs nothing, so only a wrong one takes state 0 below zero.
            lost = costs[~step & 1, 0, lane] < 0
            lost_at[lane] = min(lost_at[lane], np.int16(step if lost else steps))
    for lane in range(LANES):
        if lost_at[lane] < steps:
            survived[lane] = min(survived[lane], first + lost_at[lane])
