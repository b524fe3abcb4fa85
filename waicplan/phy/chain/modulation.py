"""Gray-coded constellations: bits to points, and received points to max-log soft bits."""

import numpy as np
from numpy.typing import NDArray

from waicplan.base.arrays import Ints
from waicplan.phy.arrays import Bits, Samples, Singles, Soft
from waicplan.phy.chain.viterbi import SOFT_LIMIT, SOFT_UNITS_PER_NAT
from waicplan.phy.jit import compiled
from waicplan.phy.rates import Rate

# The amplitude on one axis for each value of its bits, the first bit being the most significant.
LEVELS = {1: (-1, 1), 2: (-3, -1, 3, 1), 3: (-7, -5, -1, -3, 7, 5, 1, 3)}


def axes(rate: Rate) -> int:
    """Return 1 for BPSK, which leaves the quadrature axis empty, and 2 otherwise."""
    return min(rate.bits_per_subcarrier, 2)


def bits_per_axis(rate: Rate) -> int:
    return rate.bits_per_subcarrier // axes(rate)


def level_power(rate: Rate) -> float:
    """Return the power of level 1 on one axis, when the constellation has unit mean power."""
    return 1 / (axes(rate) * float(np.mean(np.square(LEVELS[bits_per_axis(rate)]))))


def levels(bits: Bits, rate: Rate) -> NDArray[np.int8]:
    """Return the odd integers that interleaved bits select: in-phase, then quadrature, by subcarrier."""
    count = bits_per_axis(rate)
    value = bits[..., ::count]
    for later in range(1, count):
        value = 2 * value + bits[..., later::count]
    return np.array(LEVELS[count], dtype=np.int8).take(value)


def modulate(bits: Bits, rate: Rate) -> Samples:
    """Return the constellation point of each subcarrier's bits, scaled to unit mean power."""
    amplitudes = np.ascontiguousarray(levels(bits, rate) * np.float32(np.sqrt(level_power(rate))))
    return amplitudes.view(np.complex64) if axes(rate) == 2 else amplitudes.astype(np.complex64)


@compiled
def demap(matched: Singles, snr: Singles, order: Ints, soft: Soft) -> None:
    """Write one symbol's max-log soft bits into `soft`, deinterleaved by `coding.transmit_order`.

    A lane is one of the frames that are decoded side by side. `soft` has shape (code-word positions, lanes),
    and the inputs have shape (axes of all subcarriers, lanes). For a sample `g level + noise` whose complex
    noise has power N0, `matched` is `g sample / N0` and `snr` is `g^2 / N0`.
    """
    count = len(order) // len(matched)
    lanes = matched.shape[1]
    for row in range(len(matched)):
        first = order[row * count]
        if count == 1:
            for lane in range(lanes):
                soft[first, lane] = _quantise(np.float32(-4) * matched[row, lane])
        elif count == 2:
            second = order[row * count + 1]
            for lane in range(lanes):
                z, p = matched[row, lane], snr[row, lane]
                at_1, at_3 = _cost(1, z, p), _cost(3, z, p)
                soft[first, lane] = _quantise(np.copysign(_cost(-1, z, p) - min(at_1, at_3), -z))
                soft[second, lane] = _quantise(at_1 - at_3)
        else:
            second, third = order[row * count + 1], order[row * count + 2]
            for lane in range(lanes):
                z, p = matched[row, lane], snr[row, lane]
                at_1, at_3, at_5, at_7 = _cost(1, z, p), _cost(3, z, p), _cost(5, z, p), _cost(7, z, p)
                inner, outer = min(at_1, at_3), min(at_5, at_7)
                soft[first, lane] = _quantise(np.copysign(_cost(-1, z, p) - min(inner, outer), -z))
                soft[second, lane] = _quantise(inner - outer)
                soft[third, lane] = _quantise(min(at_3, at_5) - min(at_1, at_7))


@compiled
def _cost(level: int, matched: np.float32, snr: np.float32) -> np.float32:
    """Return minus the log-likelihood of a level on the sample's side of zero, up to a constant."""
    return np.float32(level * level) * snr - np.float32(2 * level) * abs(matched)


@compiled
def _quantise(nats: np.float32) -> np.int16:
    """Return a log-likelihood ratio in the decoder's units, rounded and held within its limit."""
    limit = np.float32(SOFT_LIMIT)
    return np.int16(np.int32(np.rint(min(max(nats * np.float32(SOFT_UNITS_PER_NAT), -limit), limit))))
