"""The receiver that is told nothing: it finds the packet, and learns all the rest from the samples.

Its antennas share one clock and one oscillator, so start, offset and phase are estimated from all of them.
"""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.phy.arrays import Gains, Samples
from waicplan.phy.packets import ofdm
from waicplan.phy.packets.channel_estimate import delayed, estimate_channel
from waicplan.phy.packets.demodulator import decode_field, spectra, symbol_windows
from waicplan.phy.packets.detection import detect
from waicplan.phy.packets.fields import SIGNAL_BITS, SIGNAL_RATE, Header, read_data_field, read_signal_field
from waicplan.phy.rates import FFT_SIZE, SAMPLE_RATE_HZ, field_bits

# FFTs of the training start this many samples early, inside the long training's double guard.
_EARLY = 8
_SHORT_WINDOWS = np.array([32, 96]) - _EARLY
_LONG_WINDOWS = _SHORT_WINDOWS + ofdm.TRAINING_SAMPLES
_RADIANS_PER_SYMBOL_HZ = 2 * np.pi * ofdm.SYMBOL_SAMPLES / SAMPLE_RATE_HZ

_LEAST_NOISE = 1e-7  # of the received power: about the precision of the samples
_LEAST_OFFSET_DOUBT_HZ = 400.0
_TRACKING_SYMBOLS = 8  # pilots are averaged over this many symbols on either side
_WANDER_RADIANS = 0.1  # how far the phase is expected to stray from a steady turn


class PreambleEstimate(NamedTuple):
    """What the preamble says about each packet. `gains` are as seen by FFTs placed from `start`.

    `gains` has shape (frames, antennas, subcarriers), and `noise` has (frames, antennas).
    """

    start: Ints
    offset_hz: Floats
    gains: Gains
    noise: Floats

    def of(self, rows: Ints) -> "PreambleEstimate":
        return PreambleEstimate(self.start[rows], self.offset_hz[rows], self.gains[rows], self.noise[rows])


def receive(samples: Samples) -> list[bytes | None]:
    """Return the frame in each record, or None if there is none or it is plainly damaged.

    `samples` has shape (frames, antennas, samples).
    """
    frames: list[bytes | None] = [None] * len(samples)
    detection = detect(samples)
    found = np.flatnonzero(detection.found)
    if not len(found):
        return frames
    samples = samples[found]
    lock = synchronise(samples, detection.start[found], detection.offset_hz[found])
    signal = spectra(samples, lock.start, symbol_windows(1), lock.offset_hz)
    fields = decode_field(signal, lock.gains, lock.noise, SIGNAL_RATE, SIGNAL_BITS)
    distinct, field_of = np.unique(fields, axis=0, return_inverse=True)
    for index, header in enumerate(map(read_signal_field, distinct)):
        if header and ofdm.packet_samples(header.symbols) <= samples.shape[2]:
            rows = np.flatnonzero(field_of == index)
            for row, frame in zip(found[rows], _read_data(samples[rows], lock.of(rows), header), strict=True):
                frames[row] = frame
    return frames


def synchronise(samples: Samples, start: Ints, offset_hz: Floats) -> PreambleEstimate:
    """Refine a rough start and offset, and estimate the channel and the noise."""
    rough = _train(samples, start, offset_hz)
    # What is left of the offset turns the phase between the short training and the long.
    short = spectra(samples, start, _SHORT_WINDOWS, offset_hz).mean(axis=2)
    expected = delayed(rough.gains, rough.start - start + _EARLY) * ofdm.SHORT_TRAINING
    radians = np.angle((expected * short.conj()).sum(axis=(1, 2)))
    return _train(samples, start, offset_hz + radians / (2 * np.pi) * SAMPLE_RATE_HZ / ofdm.TRAINING_SAMPLES)


def _train(samples: Samples, start: Ints, offset_hz: Floats) -> PreambleEstimate:
    """Return the channel, the noise and the best start, from the two long training symbols."""
    first, second = np.moveaxis(spectra(samples, start, _LONG_WINDOWS, offset_hz) * ofdm.LONG_TRAINING, 2, 0)
    measured = delayed((first + second) / 2, -_EARLY)
    noise = _power(first - second) / 2 + _LEAST_NOISE * _power(measured) + np.finfo(np.float32).tiny
    gains, shift = estimate_channel(measured, noise / 2)
    return PreambleEstimate(start + shift, offset_hz, delayed(gains, -shift), noise)


def _read_data(samples: Samples, lock: PreambleEstimate, header: Header) -> list[bytes | None]:
    """Return the frames of packets that share a header, with their phase tracked by the pilots."""
    windows = symbol_windows(1 + header.symbols)
    received = spectra(samples, lock.start, windows, lock.offset_hz)
    pilots = lock.gains[:, :, None, ofdm.PILOTS] * ofdm.pilot_values(len(windows))
    matched = (received[..., ofdm.PILOTS] * pilots.conj()).sum(axis=3)
    evidence = (2 * matched / lock.noise[..., None]).sum(axis=1)
    since_training = (windows - _LONG_WINDOWS.mean()) / ofdm.SYMBOL_SAMPLES
    phase = _track_phase(evidence, since_training, _offset_doubt_hz(lock) * _RADIANS_PER_SYMBOL_HZ)
    received *= np.exp(-1j * phase).astype(np.complex64)[:, None, :, None]
    # The pilots also show what the training cannot: interference from echoes beyond the guard.
    noise = np.maximum(lock.noise, _power(received[..., ofdm.PILOTS] - pilots).mean(axis=2))
    return read_data_field(
        decode_field(received[:, :, 1:], lock.gains, noise, header.rate, field_bits(header.frame_bytes))
    )


def _offset_doubt_hz(lock: PreambleEstimate) -> Floats:
    """Return the standard deviation of the error that `synchronise` leaves in the offset."""
    snr = np.maximum(_power(lock.gains) / lock.noise, 1e-3).sum(axis=1)
    radians = 1 / np.sqrt(2 * FFT_SIZE * snr)
    return np.asarray(radians / (2 * np.pi) * SAMPLE_RATE_HZ / ofdm.TRAINING_SAMPLES + _LEAST_OFFSET_DOUBT_HZ)


def _track_phase(evidence: Gains, time: Floats, rate_doubt: Floats) -> Floats:
    """Return each symbol's phase: the likeliest steady turn since the training, plus a local correction.

    `evidence` and the result have shape (frames, symbols).

    The log-likelihood of a symbol's phase is `Re(evidence exp(-j phase))`. `time` is in symbols, and
    `rate_doubt` is the prior deviation of the turn, in radians a symbol.
    """
    size = 1 << (8 * len(time) + 63).bit_length()
    rates = 2 * np.pi * np.fft.fftfreq(size)
    stiffness = rate_doubt[:, None] ** -2
    likelihood = (np.fft.fft(evidence, size) * np.exp(-1j * rates * time[0])).real
    rate = rates[(likelihood - stiffness * rates**2 / 2).argmax(axis=1), None]
    left = evidence * np.exp(-1j * rate * time)
    slope = (time * left.imag).sum(axis=1, keepdims=True) - stiffness * rate
    rate += slope / ((time**2 * np.abs(left)).sum(axis=1, keepdims=True) + stiffness)

    padded = np.pad(
        evidence * np.exp(-1j * rate * time), ((0, 0), (_TRACKING_SYMBOLS + 1, _TRACKING_SYMBOLS))
    )
    running = padded.cumsum(axis=1)
    nearby = running[:, 2 * _TRACKING_SYMBOLS + 1 :] - running[:, : len(time)]
    return np.asarray(rate * time + np.angle(nearby + _WANDER_RADIANS**-2))


def _power(values: Gains | Samples) -> Floats:
    return np.asarray((np.abs(values) ** 2).mean(axis=-1, dtype=float))
