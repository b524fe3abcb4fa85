"""The chance that a frame fails in each of many known channels, however small it is.

An error event is a path that leaves the sent one in the trellis, and later rejoins it. A union bound on a
frame's mean number of error events sorts the channels into three classes:

- Errors are too rare for decoding to see any. The bound itself is the estimate.
- Errors are scarce. Many frames are decoded.
- Errors are plenty. A few frames are decoded.

The bound is Bhattacharyya's, summed over the trellis with the code's own puncturing and interleaver, so it
sees a fade that falls on the few subcarriers of one error event.
"""

from functools import cache

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.phy.chain import coding, modulation
from waicplan.phy.chain.coding import OUTPUTS, STATES
from waicplan.phy.jit import compiled
from waicplan.phy.rates import Rate, field_bits
from waicplan.phy.table.subcarrier_link import SubcarrierLink
from waicplan.phy.table.union_bound import axis_transforms

_LANES = 32  # channels that are worked on side by side, so that the inner loops vectorise
_LONGEST_EVENT_STEPS = 36
# A grid of the square root of the SNR of the constellation's innermost level, +-1 on one axis. At its top, a
# bit is as good as certain.
_AMPLITUDES = np.linspace(0, 6, 4096)
# An event whose bound is exp(-x) has a chance near exp(-x) / sqrt(4 pi x). Rare ones have x over 8.
_CHANCE_OVER_BOUND = 0.1
_DECODED_ABOVE_PER_BIT = 3e-6
_BITS_PER_CHANNEL = 8000
_PLENTY = 0.2  # error events in a frame
_FRAMES_WHERE_PLENTY = 16


def failure_chances(link: SubcarrierLink, snr: Floats, frame_bytes: int) -> Floats:
    """Return an estimate for each channel. `snr` is Es/N0, with shape (channels, data subcarriers)."""
    bits, events = field_bits(frame_bytes), mean_error_events(link.rate, snr, frame_bytes)
    chances = -np.expm1(-events)
    # Channels are decoded side by side until the last has failed, so similar ones are kept together.
    order = np.argsort(events)
    _, scarce, plenty = np.split(
        order, np.searchsorted(events[order], [_DECODED_ABOVE_PER_BIT * bits, _PLENTY])
    )
    most = _BITS_PER_CHANNEL // max(bits, link.rate.data_bits_per_symbol) + 1
    for part, frames in ((scarce, most), (plenty, min(most // 4 + 1, _FRAMES_WHERE_PLENTY))):
        if len(part):
            chances[part] = link.failure_shares(snr[part], [frame_bytes], frames)[:, 0]
    return chances


def mean_error_events(rate: Rate, snr: Floats, frame_bytes: int) -> Floats:
    """Return the bound on a frame's error events: a little too high when small, and else far too high."""
    amplitude = np.sqrt(snr * modulation.level_power(rate))
    nearest = np.minimum(amplitude / _AMPLITUDES[1] + 0.5, len(_AMPLITUDES) - 1).astype(np.intp)
    steps = rate.data_bits_per_symbol
    by_end = _bounds_by_end(nearest, _bhattacharyya_factors(rate), coding.transmit_order(rate), steps)
    # An event that ends at a given step can start in each symbol that leaves it room before the frame's end.
    steps_left = field_bits(frame_bytes) - np.arange(1, by_end.shape[1] + 1)
    starting_symbols = np.maximum(steps_left // steps + 1, 0)
    return np.asarray(by_end @ (_CHANCE_OVER_BOUND * starting_symbols))


@cache
def _bhattacharyya_factors(rate: Rate) -> Floats:
    """Return E[exp(-soft bit / 2)], with shape (amplitudes, bits of a subcarrier)."""
    coarse = np.linspace(0, _AMPLITUDES[-1], 121)
    single_bits, half = 1 << np.arange(modulation.bits_per_axis(rate)), np.array([0.5 + 0j])
    snr_db = 10 * np.log10(coarse[1:] ** 2 / modulation.level_power(rate))
    logs = np.log([axis_transforms(rate, each, half)[single_bits, 0].real for each in snr_db])
    fine = [np.interp(_AMPLITUDES**2, coarse**2, np.r_[0, column]) for column in logs.T]
    return np.tile(np.exp(np.stack(fine, axis=1)), modulation.axes(rate))


@compiled
def _bounds_by_end(amplitude: Ints, factors: Floats, order: Ints, symbol_steps: int) -> Floats:
    """Return the bound on the events that start in the first symbol, by the step at which they end.

    `amplitude` has shape (channels, data subcarriers), and indexes the rows of `factors`. `order` gives the
    place in the code word of each bit that is sent. The result has shape (channels, steps).

    A path's bound is the product of the factors of the coded bits in which it differs from the all-zero path.
    `old` and `new` hold the sum of those products over the paths that reach each state.
    """
    bounds = np.empty((len(amplitude), symbol_steps + _LONGEST_EVENT_STEPS))
    word = np.ones((2 * symbol_steps, _LANES))  # a punctured bit keeps its 1
    branch = np.ones((4, _LANES))
    per_carrier = factors.shape[1]
    for first in range(0, len(amplitude), _LANES):
        lanes = min(_LANES, len(amplitude) - first)
        for place in range(len(order)):
            carrier, bit = divmod(place, per_carrier)
            for lane in range(lanes):
                word[order[place], lane] = factors[amplitude[first + lane, carrier], bit]
        old, new = np.zeros((STATES, _LANES)), np.zeros((STATES, _LANES))
        for step in range(bounds.shape[1]):
            a, b = word[2 * (step % symbol_steps)], word[2 * (step % symbol_steps) + 1]
            for lane in range(lanes):
                branch[1, lane], branch[2, lane], branch[3, lane] = b[lane], a[lane], a[lane] * b[lane]
                old[0, lane] = step < symbol_steps  # an event may start only in the first symbol
                bounds[first + lane, step] = old[1, lane] * branch[OUTPUTS[1], lane]
            for state in range(1, STATES):
                even = 2 * state % STATES
                via_even, via_odd = OUTPUTS[2 * state], OUTPUTS[2 * state + 1]
                for lane in range(lanes):
                    new[state, lane] = (
                        old[even, lane] * branch[via_even, lane] + old[even + 1, lane] * branch[via_odd, lane]
                    )
            old, new = new, old
    return bounds
