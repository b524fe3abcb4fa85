"""The bits of a packet's two fields, SIGNAL and DATA: building them, and reading them back."""

from typing import NamedTuple

import numpy as np

from waicplan.phy.arrays import Bits, Bytes
from waicplan.phy.chain.coding import SCRAMBLER_BITS, scrambler_sequence
from waicplan.phy.rates import RATES, SERVICE_BITS, TAIL_BITS, Rate, field_bits

SIGNAL_RATE = RATES[6]
SIGNAL_BITS = SIGNAL_RATE.data_bits_per_symbol

_LENGTH = slice(5, 17)
_PARITY = 17
_RATE_OF = {tuple(map(int, rate.signal_bits)): rate for rate in RATES.values()}


class Header(NamedTuple):
    """What SIGNAL says about the DATA field."""

    rate: Rate
    frame_bytes: int

    @property
    def symbols(self) -> int:
        return self.rate.symbols(self.frame_bytes)


def signal_field(header: Header) -> Bits:
    """Return the 24 bits of SIGNAL: the rate, a reserved bit, the length, even parity and the tail."""
    bits = np.zeros(SIGNAL_BITS, dtype=np.uint8)
    bits[:4] = [int(bit) for bit in header.rate.signal_bits]
    bits[_LENGTH] = header.frame_bytes >> np.arange(12) & 1
    bits[_PARITY] = bits.sum() % 2
    return bits


def read_signal_field(bits: Bits) -> Header | None:
    """Return what SIGNAL says, or None if it cannot be right.

    The rate must exist, the reserved bit be clear, the length not be 0, and the parity be even.
    """
    rate = _RATE_OF.get(tuple(bits[:4].tolist()))
    frame_bytes = int(bits[_LENGTH] @ (1 << np.arange(12)))
    if rate is None or bits[4] or not frame_bytes or bits[: _PARITY + 1].sum() % 2:
        return None
    return Header(rate, frame_bytes)


def data_field(frames: Bytes, rate: Rate, scrambler_state: Bits) -> Bits:
    """Return SERVICE, the frame, the tail and padding, scrambled, with shape (frames, bits).

    `frames` has shape (frames, bytes).
    """
    count, frame_bytes = frames.shape
    end = field_bits(frame_bytes)
    bits = np.zeros((count, rate.symbols(frame_bytes) * rate.data_bits_per_symbol), dtype=np.uint8)
    bits[:, SERVICE_BITS : end - TAIL_BITS] = np.unpackbits(frames, axis=1, bitorder="little")
    bits ^= scrambler_sequence(scrambler_state, bits.shape[1])
    bits[:, end - TAIL_BITS : end] = 0
    return bits


def read_data_field(bits: Bits) -> list[bytes | None]:
    """Return the frame in each row of decoded bits, or None where SERVICE is impossible.

    `bits` has shape (frames, bits), and ends with the tail.
    """
    # SERVICE starts with zeros, so its first scrambled bits are the scrambler's state.
    state, rest = bits[:, :SCRAMBLER_BITS], bits[:, SCRAMBLER_BITS:-TAIL_BITS]
    service, frames = np.hsplit(
        rest ^ scrambler_sequence(state, rest.shape[1]), [SERVICE_BITS - SCRAMBLER_BITS]
    )
    packed = np.packbits(frames, axis=1, bitorder="little")
    sound = state.any(axis=1) & ~service.any(axis=1)
    return [frame.tobytes() if good else None for frame, good in zip(packed, sound, strict=True)]
