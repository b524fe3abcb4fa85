"""The 802.11a transmitter: from frames to the complex baseband samples of whole packets."""

import numpy as np

from waicplan.phy.arrays import Bits, Bytes, Samples
from waicplan.phy.chain import coding
from waicplan.phy.chain.modulation import modulate
from waicplan.phy.packets import ofdm
from waicplan.phy.packets.fields import SIGNAL_RATE, Header, data_field, signal_field
from waicplan.phy.rates import FFT_SIZE, Rate

_CACHED_FRAMES = 8  # are transformed at once, so that the work stays in the cache


def transmit(frames: Bytes, rate: Rate, scrambler_state: Bits, oversampling: int = 1) -> Samples:
    """Return packets at `oversampling` times 20 MHz, with shape (frames, samples).

    `frames` has shape (frames, bytes).

    As in the standard's worked example, each part runs on for one sample, which it shares half and half with
    the next. So a packet has one sample more than its duration takes.
    """
    header = Header(rate, frames.shape[1])
    spectra = np.empty((len(frames), 1 + header.symbols, len(ofdm.SUBCARRIERS)), dtype=np.complex64)
    spectra[:, :1, ofdm.DATA] = data_subcarriers(signal_field(header), SIGNAL_RATE)
    spectra[:, 1:, ofdm.DATA] = data_subcarriers(data_field(frames, rate, scrambler_state), rate)
    spectra[:, :, ofdm.PILOTS] = ofdm.pilot_values(1 + header.symbols)

    start = ofdm.PREAMBLE_SAMPLES * oversampling
    samples = np.zeros(
        (len(frames), ofdm.packet_samples(header.symbols) * oversampling + 1), dtype=np.complex64
    )
    _join(samples[:, start:], spectra, ofdm.GUARD_SAMPLES, ofdm.SYMBOL_SAMPLES, oversampling)
    samples[:, : start + 1] += preamble(oversampling)
    return samples


def data_subcarriers(bits: Bits, rate: Rate) -> Samples:
    """Encode, puncture, interleave and map a field's bits, to shape (..., symbols, data subcarriers)."""
    return modulate(coding.symbol_bits(coding.encode(bits), rate), rate)


def preamble(oversampling: int = 1) -> Samples:
    """Return the short and the long training, with the half sample that runs on into SIGNAL."""
    samples = np.zeros((1, ofdm.PREAMBLE_SAMPLES * oversampling + 1), dtype=np.complex64)
    # The short training repeats every 16 samples, so it may share the long training's double guard.
    spectra = np.array([[ofdm.SHORT_TRAINING, ofdm.LONG_TRAINING]])
    _join(samples, spectra, 2 * ofdm.GUARD_SAMPLES, ofdm.TRAINING_SAMPLES, oversampling)
    return samples.reshape(-1)


def _join(samples: Samples, spectra: Samples, guard: int, length: int, oversampling: int) -> None:
    """Fill `samples` with the cyclic extensions of `spectra`, one part after another.

    `spectra` has shape (frames, parts, subcarriers).
    """
    size, length = FFT_SIZE * oversampling, length * oversampling
    cycle = (np.arange(length + 1) - guard * oversampling) % size
    for first in range(0, len(samples), _CACHED_FRAMES):
        rows, parts = samples[first : first + _CACHED_FRAMES], spectra[first : first + _CACHED_FRAMES]
        bins = np.zeros((*parts.shape[:2], size), dtype=np.complex64)
        bins[..., ofdm.SUBCARRIERS] = parts * oversampling
        periods = np.fft.ifft(bins)
        rows[:, :-1] = periods.take(cycle[:-1], axis=2).reshape(len(rows), -1)
        rows[:, ::length] /= 2
        rows[:, length::length] += periods[..., cycle[-1]] / 2
