"""Finding a packet: a search for the whole preamble over arrival time and carrier offset."""

from functools import cache
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.phy.arrays import Samples, Singles
from waicplan.phy.jit import compiled
from waicplan.phy.packets.ofdm import OFFSET_STEP_HZ, OFFSET_STEPS, PREAMBLE_SAMPLES, SEARCH_SAMPLES
from waicplan.phy.packets.transmitter import preamble

_SPAN = SEARCH_SAMPLES + PREAMBLE_SAMPLES
_STEPS = np.arange(-OFFSET_STEPS, OFFSET_STEPS + 1)

_ECHO_DECAY = 0.75  # how much less each later sample's echo counts towards a start
# By antennas, in units of one correlation's mean power on noise. Noise alone passes about 1 time in 1000.
_THRESHOLDS = {1: 22.0, 2: 30.0, 3: 36.0, 4: 42.0}


class Detection(NamedTuple):
    """For each record: whether it holds a packet, about where that starts, and about its carrier offset."""

    found: Bools
    start: Ints
    offset_hz: Floats


def detect(samples: Samples) -> Detection:
    """Search each record for a packet.

    `samples` has shape (frames, antennas, samples), with at least SEARCH_SAMPLES + PREAMBLE_SAMPLES samples.
    """
    span = samples[..., :_SPAN]
    products = np.fft.fft(span)[:, :, None] * _filters()
    score, step, start = _best_start(np.asarray(np.fft.ifft(products), dtype=np.complex64))
    during = np.take_along_axis(span, start[:, None, None] + np.arange(PREAMBLE_SAMPLES), axis=2)
    power = (np.abs(during) ** 2).mean(axis=(1, 2))
    found = score > _THRESHOLDS[samples.shape[1]] * power
    return Detection(found, start, np.asarray(_STEPS[step] * OFFSET_STEP_HZ))


@cache
def _filters() -> Samples:
    """Return the spectra of unit-energy filters matched to the preamble, with shape (offsets, bins)."""
    known = preamble()[:PREAMBLE_SAMPLES]
    spectrum = np.fft.fft(known / np.linalg.norm(known), _SPAN).conj()
    return np.array([np.roll(spectrum, step) for step in _STEPS], dtype=np.complex64)


@compiled
def _best_start(correlation: Samples) -> tuple[Singles, Ints, Ints]:
    """Return the score, offset and lag at which the power of a lag and of its echoes is greatest."""
    frames, antennas, steps, _ = correlation.shape
    best = np.zeros(frames, dtype=np.float32)
    best_step, best_lag = np.zeros(frames, dtype=np.intp), np.zeros(frames, dtype=np.intp)
    for frame in range(frames):
        for step in range(steps):
            score = 0.0
            for lag in range(SEARCH_SAMPLES, -1, -1):
                score *= _ECHO_DECAY
                for antenna in range(antennas):
                    value = correlation[frame, antenna, step, lag]
                    score = score + value.real**2 + value.imag**2
                if score > best[frame]:
                    best[frame], best_step[frame], best_lag[frame] = score, step, lag
    return best, best_step, best_lag
