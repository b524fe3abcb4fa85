"""The bit operations of 802.11a: scrambler, convolutional code, puncturing and interleaver.

Bits are uint8 arrays with time on the last axis, so one call handles many frames.
"""

from functools import cache, reduce
from operator import xor

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.phy.arrays import Bits
from waicplan.phy.rates import Rate

MEMORY = 6
STATES = 1 << MEMORY
SCRAMBLER_BITS = 7
SCRAMBLER_PERIOD = 127

# The taps of outputs A and B on the shift register, whose highest bit is the newest.
_GENERATORS = (0o133, 0o171)
# Which of A0 B0 A1 B1 ... are sent.
_PUNCTURING = {"1/2": (1, 1), "2/3": (1, 1, 1, 0), "3/4": (1, 1, 1, 0, 0, 1)}


def _outputs(register: int) -> int:
    """Return the encoder's two outputs, as 2 A + B. Each is the parity of the register's tapped bits."""
    a, b = ((register & taps).bit_count() % 2 for taps in _GENERATORS)
    return 2 * a + b


OUTPUTS = np.array([_outputs(register) for register in range(2 * STATES)])


def scrambler_sequence(state: Bits, length: int) -> Bits:
    """Return the bits that the scrambler x^7 + x^4 + 1 adds to the data, with shape (..., length).

    `state` has its last seven outputs, oldest first.
    """
    sequence = np.zeros((*state.shape[:-1], SCRAMBLER_BITS + min(length, SCRAMBLER_PERIOD)), dtype=np.uint8)
    sequence[..., :SCRAMBLER_BITS] = state
    for n in range(SCRAMBLER_BITS, sequence.shape[-1]):
        sequence[..., n] = sequence[..., n - 7] ^ sequence[..., n - 4]
    return sequence.take(SCRAMBLER_BITS + np.arange(length) % SCRAMBLER_PERIOD, axis=-1)


def encode(bits: Bits) -> Bits:
    """Return the rate-1/2 code word A0 B0 A1 B1 ..., from the zero state. It is twice as long as `bits`."""
    length = bits.shape[-1]
    padded = np.concatenate([np.zeros((*bits.shape[:-1], MEMORY), dtype=np.uint8), bits], axis=-1)
    outputs = []
    for generator in _GENERATORS:
        tapped = [padded[..., tap : tap + length] for tap in range(MEMORY + 1) if generator >> tap & 1]
        outputs.append(reduce(xor, tapped))
    return np.stack(outputs, axis=-1).reshape(*bits.shape[:-1], 2 * length)


def unpunctured(rate: Rate) -> Ints:
    """Return the positions, in one symbol's worth of the rate-1/2 code word, that survive puncturing."""
    return np.flatnonzero(np.resize(_PUNCTURING[rate.code_rate], 2 * rate.data_bits_per_symbol))


def interleaver(rate: Rate) -> Ints:
    """Return where each coded bit of a symbol goes, with shape (coded bits per symbol,).

    The first permutation puts neighbouring bits on distant subcarriers. The second puts them on more and less
    reliable bits of the constellation in turn.
    """
    count = rate.coded_bits_per_symbol
    per_axis = max(rate.bits_per_subcarrier // 2, 1)
    source = np.arange(count)
    spread = count // 16 * (source % 16) + source // 16
    return np.asarray(per_axis * (spread // per_axis) + (spread + count - 16 * spread // count) % per_axis)


@cache
def transmit_order(rate: Rate) -> Ints:
    """Return the code-word position of each bit that a symbol carries: puncturing and interleaving in one."""
    return unpunctured(rate)[np.argsort(interleaver(rate))]


def symbol_bits(code_word: Bits, rate: Rate) -> Bits:
    """Puncture and interleave a code word that fills whole symbols, to shape (..., symbols, bits)."""
    by_symbol = code_word.reshape(*code_word.shape[:-1], -1, 2 * rate.data_bits_per_symbol)
    return by_symbol.take(transmit_order(rate), axis=-1)
