"""Impulse responses on an even grid of delays, from listed taps or from frequency sweeps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from waicplan.base.arrays import Floats, Ints

Gains = NDArray[np.complex128]


class Responses(NamedTuple):
    """The tap powers of one position, with shape (snapshots, steps of delay).

    Unless `windowed`, nothing is known of the instrument's pulse.
    """

    power: Floats
    step_ns: float
    windowed: bool = False


def delay_step_ns(snapshot: Ints, delay_ns: Floats) -> float:
    """Return the usual gap between a snapshot's taps, despite missing taps and rounding; or 0 if none."""
    order = np.lexsort((delay_ns, snapshot))
    gaps = np.diff(delay_ns[order])[np.diff(snapshot[order]) == 0]
    if not len(gaps):
        return 0.0
    usual = np.quantile(gaps, 0.5, method="lower")
    return float(gaps[abs(gaps - usual) <= usual / 2].mean())


def from_taps(snapshot: Ints, delay_ns: Floats, power: Floats, step_ns: float) -> Responses:
    """Put listed taps on a grid of delays. The arguments have shape (taps,).

    A tap that is not listed has no power: to average only over those listed would stretch the profile.
    """
    column = np.rint((delay_ns - delay_ns.min()) / step_ns).astype(np.intp)
    grid = np.zeros((snapshot.max() + 1, column.max() + 1))
    np.add.at(grid, (snapshot, column), power)
    return Responses(grid, step_ns)


def from_sweeps(gains: Gains, spacing_hz: float) -> Responses:
    """Transform each row of evenly spaced gains, under a Hann window so that the peak does not leak.

    Delay wraps round every `1 / spacing_hz`. A wrapped exponential keeps its time constant, so the
    responses only have to be turned until they begin just before the first arrival.
    """
    count = gains.shape[1]
    power = abs(np.fft.ifft(gains * np.hanning(count + 2)[1:-1])) ** 2
    width = max(count // 16, 4)
    energy = np.append(0, np.tile(power.mean(axis=0), 3).cumsum())
    here = np.arange(count, 2 * count)
    after_less_before = energy[here + width] - 2 * energy[here] + energy[here - width]
    arrival = int(after_less_before.argmax())
    return Responses(np.roll(power, width - arrival, axis=1), 1e9 / (count * spacing_hz), windowed=True)
