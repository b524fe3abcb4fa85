"""The channel between two radios: Rayleigh echoes, a carrier offset and thermal noise.

Echoes are drawn 1.6 ns apart, much closer than the shortest gamma, because taps at the receiver's own 50 ns
would not give the subcarriers their true correlation. Each is applied by cubic interpolation to a signal
at OVERSAMPLING times 20 MHz. The channel stays still for the length of a packet.
"""

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.phy.arrays import Gains, Samples
from waicplan.phy.jit import compiled
from waicplan.phy.packets.ofdm import SAMPLE_NS
from waicplan.phy.rates import FFT_SIZE, SAMPLE_RATE_HZ

OVERSAMPLING = 4
TAP_NS = SAMPLE_NS / OVERSAMPLING
EARLY_TAPS = 1  # interpolation reaches this far ahead of the first echo

_ECHOES_PER_TAP = 8
ECHO_NS = TAP_NS / _ECHOES_PER_TAP
_SPAN_GAMMAS = 14  # what lies beyond is 60 dB down


def draw_echoes(gamma_ns: Floats, rng: np.random.Generator) -> Samples:
    """Return Rayleigh gains ECHO_NS apart, with shape (frames, echoes).

    Their mean powers fall as exp(-delay / gamma), and add up to 1.
    """
    count = _ECHOES_PER_TAP * int(np.ceil(_SPAN_GAMMAS * gamma_ns.max() / TAP_NS))
    power = np.exp(-np.arange(count) * ECHO_NS / gamma_ns[:, None])
    amplitude = np.sqrt(power / power.sum(axis=1, keepdims=True)).astype(np.float32)
    return np.asarray(amplitude * _gaussian(rng, power.shape, 1.0))


def hopped(echoes: Samples, hop_mhz: float) -> Samples:
    """Return the same echoes as a carrier meets them that is `hop_mhz` higher."""
    delay_ns = np.arange(echoes.shape[-1]) * ECHO_NS
    return np.asarray(echoes * np.exp(-2e-3j * np.pi * hop_mhz * delay_ns).astype(np.complex64))


def taps_of(echoes: Samples) -> Samples:
    """Return the filter that applies the echoes, with shape (frames, taps).

    Tap k has the delay (k - EARLY_TAPS) TAP_NS.
    """
    groups = echoes.reshape(len(echoes), -1, _ECHOES_PER_TAP)
    fraction = np.arange(_ECHOES_PER_TAP) / _ECHOES_PER_TAP
    nodes = np.arange(4) - EARLY_TAPS
    taps = np.zeros((len(echoes), groups.shape[1] + len(nodes) - 1), dtype=np.complex64)
    for index, node in enumerate(nodes):
        lagrange = np.prod([(fraction - other) / (node - other) for other in nodes if other != node], axis=0)
        taps[:, index : index + groups.shape[1]] += np.einsum(
            "fge,e->fg", groups, lagrange.astype(np.float32)
        )
    return taps


def response(taps: Samples, subcarriers: Ints) -> Gains:
    """Return the gains of filters with shape (..., taps), with shape (..., subcarriers)."""
    size = FFT_SIZE * OVERSAMPLING
    wraps = -(-taps.shape[-1] // size)
    spectrum = np.fft.fft(taps, wraps * size)[..., subcarriers * wraps]
    return np.asarray(spectrum * np.exp(2j * np.pi * subcarriers * EARLY_TAPS / size))


def propagate(sent: Samples, taps: Samples, arrival: Ints, offset_hz: float, length: int) -> Samples:
    """Return what the antennas receive at 20 MHz, with shape (frames, antennas, length).

    `sent` has the oversampled packets, and `taps` their filters, with shape (frames, antennas, taps). A
    packet's first echo comes at sample `arrival`.
    """
    turn = np.exp(2j * np.pi * offset_hz / SAMPLE_RATE_HZ * np.arange(length)).astype(np.complex64)
    antennas = [_filter(sent, np.ascontiguousarray(each), arrival, length) for each in taps.swapaxes(0, 1)]
    return np.asarray(np.stack(antennas, axis=1) * turn)


def thermal_noise(rng: np.random.Generator, shape: tuple[int, ...]) -> Samples:
    """Return white noise that has unit power on each subcarrier, so that a gain's square is its Es/N0."""
    return _gaussian(rng, shape, 1 / FFT_SIZE)


def _gaussian(rng: np.random.Generator, shape: tuple[int, ...], power: float) -> Samples:
    """Return complex Gaussian values of this power.

    They are drawn as exponential energy and uniform phase, which vectorise better than pairs of normal draws.
    """
    energy = -np.log((1 - rng.random(shape)).astype(np.float32))
    radians = np.float32(2 * np.pi) * rng.random(shape, dtype=np.float32)
    amplitude = np.sqrt(np.float32(power) * energy)
    values = np.empty(shape, dtype=np.complex64)
    values.real, values.imag = amplitude * np.cos(radians), amplitude * np.sin(radians)
    return values


@compiled
def _filter(sent: Samples, taps: Samples, arrival: Ints, length: int) -> Samples:
    """Convolve and keep every OVERSAMPLING-th sample. Split by phase, the input lets the loop vectorise."""
    received = np.empty((len(sent), length), dtype=np.complex64)
    history = taps.shape[1] // OVERSAMPLING + 1
    phases = np.empty((OVERSAMPLING, 2, history + length + 1), dtype=np.float32)
    real, imag = np.empty(length, dtype=np.float32), np.empty(length, dtype=np.float32)
    for frame in range(len(sent)):
        phases[:], real[:], imag[:] = 0, 0, 0
        for phase in range(OVERSAMPLING):
            values = sent[frame, phase::OVERSAMPLING][: length - arrival[frame]]
            phases[phase, 0, history + arrival[frame] :][: len(values)] = values.real
            phases[phase, 1, history + arrival[frame] :][: len(values)] = values.imag
        for index in range(taps.shape[1]):
            first, phase = divmod(history * OVERSAMPLING + EARLY_TAPS - index, OVERSAMPLING)
            tap, x, y = taps[frame, index], phases[phase, 0, first:], phases[phase, 1, first:]
            for n in range(length):
                real[n] += tap.real * x[n] - tap.imag * y[n]
                imag[n] += tap.real * y[n] + tap.imag * x[n]
        for n in range(length):
            received[frame, n] = complex(real[n], imag[n])
    return received
