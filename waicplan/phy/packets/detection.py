"""Finding a packet: a search for the whole preamble over arrival time and carrier offset."""

from functools import cache
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.phy.arrays import Samples, Singles
from waicplan.phy.jit import compiled
from waicplan.phy.packets.ofdm import PREAMBLE_SAMPLES
from waicplan.phy.packets.transmitter import preamble
from waicplan.phy.rates import SAMPLE_RATE_HZ

SEARCH_SAMPLES = 320  # a packet must start within this many samples of the record's start

_SPAN = SEARCH_SAMPLES + PREAMBLE_SAMPLES
_OFFSET_STEP_HZ = SAMPLE_RATE_HZ / _SPAN
_OFFSET_STEPS = np.arange(-7, 8)
MAX_OFFSET_HZ = float(_OFFSET_STEPS[-1] * _OFFSET_STEP_HZ)

_ECHO_DECAY = 0.75  # how much less each later sample's echo counts towards a start
# In units of the correlation's mean power on noise. Noise alone passes about 1 time in 1000.
_THRESHOLD = 22.0


class Detection(NamedTuple):
    """For each record: whether it holds a packet, about where that starts, and about its carrier offset."""

    found: Bools
    start: Ints
    offset_hz: Floats


def detect(samples: Samples) -> Detection:
    """Search records [frame, sample] that are at least SEARCH_SAMPLES + PREAMBLE_SAMPLES long."""
    span = samples[:, :_SPAN]
    products = np.fft.fft(span)[:, None, :] * _filters()
    score, step, start = _best_start(np.asarray(np.fft.ifft(products), dtype=np.complex64))
    during = np.take_along_axis(span, start[:, None] + np.arange(PREAMBLE_SAMPLES), axis=1)
    power = (np.abs(during) ** 2).mean(axis=1)
    return Detection(score > _THRESHOLD * power, start, np.asarray(_OFFSET_STEPS[step] * _OFFSET_STEP_HZ))


@cache
def _filters() -> Samples:
    """The spectrum [offset, bin] of a filter of unit energy matched to the preamble at each offset."""
    known = preamble()[:PREAMBLE_SAMPLES]
    spectrum = np.fft.fft(known / np.linalg.norm(known), _SPAN).conj()
    return np.array([np.roll(spectrum, step) for step in _OFFSET_STEPS], dtype=np.complex64)


@compiled
def _best_start(correlation: Samples) -> tuple[Singles, Ints, Ints]:
    """The score, offset and lag at which the power of a lag and of the echoes after it is greatest."""
    frames, steps, _ = correlation.shape
    best = np.zeros(frames, dtype=np.float32)
    best_step, best_lag = np.zeros(frames, dtype=np.intp), np.zeros(frames, dtype=np.intp)
    for frame in range(frames):
        for step in range(steps):
            score = 0.0
            for lag in range(SEARCH_SAMPLES, -1, -1):
                value = correlation[frame, step, lag]
                score = _ECHO_DECAY * score + value.real**2 + value.imag**2
                if score > best[frame]:
                    best[frame], best_step[frame], best_lag[frame] = score, step, lag
    return best, best_step, best_lag
