"""IEEE 802.15.4's O-QPSK at 250 kb/s: the SNR that an ideal receiver needs, and the frames that it loses.

SNR is the mean at one antenna, in the signal's 2 MHz. `frame_bytes` leaves out the preamble and header.
"""

import math
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from waicplan.base.arrays import Floats
from waicplan.channel.diversity import Diversity
from waicplan.channel.margin_table import MarginSurface, cubic_weights, hop_phase, read_surface

FRAME_BYTES_RANGE = (1, 127)
HEADER_BYTES = 6
TABLE_PATH = Path(__file__).with_name("oqpsk.csv")
TABLE_FRAME_BYTES = (1, 24, 127)

_DATA_SHEET_FRAME_BYTES = 20
_DATA_SHEET_FER = 0.01


def bit_error_rate(snr_db: ArrayLike) -> Floats:
    """Return the bit error rate without fading, by the formula of IEEE 802.15.4:

        BER = 1/30 * sum over k from 2 to 16 of (-1)^k C(16, k) exp(20 SNR (1/k - 1))

    It is that of 16 orthogonal symbols of 32 chips.

    >>> bit_error_rate([-1, -4]).round(4)
    array([0.0011, 0.0392])
    """
    snr = 10 ** (np.minimum(snr_db, 100) / 10)
    terms = ((-1) ** k * math.comb(16, k) * np.exp(20 * snr * (1 / k - 1)) for k in range(2, 17))
    return np.asarray(np.minimum(sum(terms) / 30, 0.5))


def awgn_frame_error_rate(frame_bytes: int, snr_db: ArrayLike) -> Floats:
    """Return 1 - (1 - BER)^bits, the chance that any bit of the frame is wrong at a steady SNR."""
    return np.asarray(-np.expm1(_bits(frame_bytes) * np.log1p(-bit_error_rate(snr_db))))


def awgn_snr_db(frame_bytes: int, fer: float) -> float:
    """Return the SNR at which frames fail with probability `fer` when there is no fading."""
    return float(awgn_snrs_db(frame_bytes, np.asarray(fer)))


def awgn_snrs_db(frame_bytes: int, fers: Floats) -> Floats:
    """Return the SNR for each FER, which inverts `awgn_frame_error_rate` to 0.0001 dB."""
    ber = -np.expm1(np.log1p(-fers) / _bits(frame_bytes))
    return np.asarray(np.interp(-np.log(ber), *_inverse_ber()))


def sensitivity_snr_db() -> float:
    """Return the SNR at which an ideal receiver meets a data sheet's test: 1% of 20-byte frames lost.

    >>> round(sensitivity_snr_db(), 2)
    0.51
    """
    return awgn_snr_db(_DATA_SHEET_FRAME_BYTES, _DATA_SHEET_FER)


def required_snr_db(frame_bytes: int, fer: float, gamma_ns: Floats, diversity: Diversity) -> Floats:
    """Return the SNR at which all attempts fail with probability `fer`, over flat Rayleigh fading."""
    surface = _surface(frame_bytes, diversity._replace(hop_mhz=0))
    return surface.needed_db(fer, hop_phase(diversity.hop_mhz, gamma_ns))


def frame_error_rate(frame_bytes: int, snr_db: Floats, gamma_ns: Floats, diversity: Diversity) -> Floats:
    """Return the FER at each SNR and gamma, which inverts `required_snr_db`. The two arrays broadcast."""
    surface = _surface(frame_bytes, diversity._replace(hop_mhz=0))
    return surface.error_rate(snr_db, hop_phase(diversity.hop_mhz, gamma_ns))


def _bits(frame_bytes: int) -> int:
    shortest, longest = FRAME_BYTES_RANGE
    if not shortest <= frame_bytes <= longest:
        raise ValueError(f"frame_bytes is {frame_bytes}, but 802.15.4 carries {shortest} to {longest} bytes")
    return 8 * (frame_bytes + HEADER_BYTES)


@cache
def _inverse_ber() -> tuple[Floats, Floats]:
    snr_db = np.linspace(-20, 10, 1501)
    return -np.log(bit_error_rate(snr_db)), snr_db


@lru_cache(maxsize=256)
def _surface(frame_bytes: int, diversity: Diversity) -> MarginSurface:
    """Return the table for frames of this length.

    It is interpolated between the table's lengths by the log of the log of the bits, which the SNR nearly
    follows.
    """
    nodes = np.log(np.log([_bits(length) for length in TABLE_FRAME_BYTES]))
    weights = cubic_weights(nodes, np.log(np.log([_bits(frame_bytes)])))[0]
    tabled = [read_surface(TABLE_PATH, diversity, f"{length},") for length in TABLE_FRAME_BYTES]
    power_db = np.tensordot(weights, [surface.power_db for surface in tabled], axes=1)
    return MarginSurface(tabled[0].log_phase, np.maximum.accumulate(power_db[::-1])[::-1])
