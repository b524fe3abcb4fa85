"""What transmitter and receivers both know of an 802.11a packet: its layout in time, training and pilots."""

import numpy as np

from waicplan.phy.arrays import Singles
from waicplan.phy.chain.coding import SCRAMBLER_BITS, scrambler_sequence
from waicplan.phy.rates import (
    DATA_SUBCARRIERS,
    FFT_SIZE,
    GUARD_INTERVAL_NS,
    PILOT_SUBCARRIERS,
    SAMPLE_RATE_HZ,
    USED_SUBCARRIERS,
)

SAMPLE_NS = 1e9 / SAMPLE_RATE_HZ
GUARD_SAMPLES = round(GUARD_INTERVAL_NS / SAMPLE_NS)
SYMBOL_SAMPLES = GUARD_SAMPLES + FFT_SIZE
TRAINING_SAMPLES = 160  # the short training, and again the long
PREAMBLE_SAMPLES = 2 * TRAINING_SAMPLES

# A receiver searches this many samples for a packet's start, and this many steps either way for its carrier.
SEARCH_SAMPLES = 320
OFFSET_STEPS = 7
OFFSET_STEP_HZ = SAMPLE_RATE_HZ / (SEARCH_SAMPLES + PREAMBLE_SAMPLES)
MAX_OFFSET_HZ = OFFSET_STEPS * OFFSET_STEP_HZ

# A spectrum is an array over the 52 used subcarriers. These index it.
SUBCARRIERS = np.array(USED_SUBCARRIERS)
DATA = np.searchsorted(SUBCARRIERS, DATA_SUBCARRIERS)
PILOTS = np.searchsorted(SUBCARRIERS, PILOT_SUBCARRIERS)


def _signs(text: str) -> Singles:
    return np.array([1 if sign == "+" else -1 for sign in text], dtype=np.float32)


SHORT_TRAINING = np.zeros(len(SUBCARRIERS), dtype=np.complex64)
SHORT_TRAINING[SUBCARRIERS % 4 == 0] = np.sqrt(13 / 6) * (1 + 1j) * _signs("+-+--+--++++")
LONG_TRAINING = _signs("++--++-+-++++++--++-+-++++" + "+--++-+-+-----++--+-+-++++").astype(np.complex64)


def pilot_values(symbols: int) -> Singles:
    """Return the pilots of the first symbols after the preamble, with shape (symbols, 4).

    SIGNAL is symbol 0.
    """
    polarity = 1 - 2 * scrambler_sequence(np.ones(SCRAMBLER_BITS, dtype=np.uint8), symbols).astype(np.float32)
    return np.outer(polarity, _signs("+++-")).astype(np.float32)


def packet_samples(data_symbols: int) -> int:
    """Return the length of a packet, from the start of the preamble to the end of its last symbol."""
    return PREAMBLE_SAMPLES + (1 + data_symbols) * SYMBOL_SAMPLES
