"""What every packet receiver does once it has timing, frequency and channel: FFT, soft bits and decoding."""

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.phy.arrays import Bits, Gains, Samples, Singles, Soft
from waicplan.phy.chain import coding, modulation
from waicplan.phy.chain.modulation import demap
from waicplan.phy.chain.trellis import LANES
from waicplan.phy.chain.viterbi import decode_lanes
from waicplan.phy.jit import compiled
from waicplan.phy.packets import ofdm
from waicplan.phy.rates import FFT_SIZE, SAMPLE_RATE_HZ, Rate


def symbol_windows(symbols: int) -> Ints:
    """Return where the FFT of each symbol after the preamble starts, counted from the packet's start."""
    return ofdm.PREAMBLE_SAMPLES + ofdm.GUARD_SAMPLES + ofdm.SYMBOL_SAMPLES * np.arange(symbols)


def spectra(samples: Samples, start: Ints, windows: Ints, offset_hz: Floats) -> Samples:
    """Return the FFTs at `start + windows`, with the carrier offset taken out.

    `samples` has shape (frames, antennas, samples), and the result (frames, antennas, windows, subcarriers).
    """
    frames, antennas, length = samples.shape
    radians = 2 * np.pi * offset_hz / SAMPLE_RATE_HZ
    blocks = _derotated_windows(
        samples.reshape(-1, length), start.repeat(antennas), windows, radians.repeat(antennas)
    )
    # Unless it has to scale the result, numpy works in double precision, which takes twice as long.
    bins = np.fft.fft(blocks, norm="forward").take(ofdm.SUBCARRIERS, axis=2)
    return np.asarray(bins * FFT_SIZE, dtype=np.complex64).reshape(frames, antennas, len(windows), -1)


def decode_field(received: Samples, gains: Gains, noise: Floats, rate: Rate, length: int) -> Bits:
    """Return the first `length` bits of a field, which must end with its tail, with shape (frames, length).

    `received` has shape (frames, antennas, symbols, subcarriers), and `gains` (frames, antennas,
    subcarriers). `noise`, with shape (frames, antennas), is the noise power on one subcarrier. Antennas are
    combined by maximal ratio.
    """
    level_gains = gains[..., ofdm.DATA] * np.sqrt(modulation.level_power(rate))
    weights = (level_gains.conj() / noise[..., None]).astype(np.complex64)
    products = (received.take(ofdm.DATA, axis=3) * weights[:, :, None]).sum(axis=1)
    matched = products.view(np.float32) if modulation.axes(rate) == 2 else np.ascontiguousarray(products.real)
    combined = (np.abs(level_gains) ** 2 / noise[..., None]).sum(axis=1)
    snr = combined.astype(np.float32).repeat(modulation.axes(rate), axis=1)
    order = coding.transmit_order(rate)
    bits = np.empty((len(received), length), dtype=np.uint8)
    for first in range(0, len(received), LANES):
        part = slice(first, first + LANES)
        soft = _soft_bits(matched[part], snr[part], order, 2 * rate.data_bits_per_symbol)
        bits[part] = decode_lanes(soft, length)[: len(snr[part])]
    return bits


@compiled
def _derotated_windows(samples: Samples, start: Ints, windows: Ints, radians_per_sample: Floats) -> Samples:
    """Return the samples of each FFT window, with the carrier offset's rotation taken out.

    `samples` has shape (frames, samples), and the result (frames, windows, FFT_SIZE). Samples outside the
    record are zero.
    """
    blocks = np.zeros((len(samples), len(windows), FFT_SIZE), dtype=np.complex64)
    for frame in range(len(samples)):
        rotation = np.exp(-1j * radians_per_sample[frame] * np.arange(FFT_SIZE))
        for window in range(len(windows)):
            first = start[frame] + windows[window]
            first_rotation = np.exp(-1j * radians_per_sample[frame] * first)
            for n in range(max(0, -first), min(FFT_SIZE, samples.shape[1] - first)):
                blocks[frame, window, n] = samples[frame, first + n] * rotation[n] * first_rotation
    return blocks


@compiled
def _soft_bits(matched: Singles, snr: Singles, order: Ints, positions_per_symbol: int) -> Soft:
    """Return the soft code words of up to LANES frames, with shape (positions, LANES).

    A lane is one of the frames that the decoder works on side by side. `matched` is the matched filter's
    output, with shape (frames, symbols, rows), and `snr` has shape (frames, rows). A row is one axis,
    in-phase or quadrature, of one data subcarrier.
    """
    frames, symbols, rows = matched.shape
    soft = np.zeros((symbols, positions_per_symbol, LANES), dtype=np.int16)
    by_lane, snr_by_lane = np.empty((rows, frames), dtype=np.float32), np.ascontiguousarray(snr.T)
    for symbol in range(symbols):
        for frame in range(frames):
            for row in range(rows):
                by_lane[row, frame] = matched[frame, symbol, row]
        demap(by_lane, snr_by_lane, order, soft[symbol])
    return soft.reshape((-1, LANES))
