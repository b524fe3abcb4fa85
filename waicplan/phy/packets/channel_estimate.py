"""Smoothing a noisy measurement of the subcarriers' gains, with no knowledge of the channel's statistics.

The estimate is the linear least-mean-square one for whichever of a few exponential delay profiles makes the
measurement likeliest. That choice, which all antennas share, also says where the first echo lies.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.phy.arrays import Gains, Samples, Singles
from waicplan.phy.jit import compiled
from waicplan.phy.packets.ofdm import SAMPLE_NS, SUBCARRIERS
from waicplan.phy.rates import FFT_SIZE

# For each time constant in ns: the first echoes tried, in samples after the supposed start, and how many
# samples before the first echo it is best to place the start. Long echoes leave no guard to spare.
_PROFILES = {
    12: ((-1, 0, 1), 4),
    30: ((-2, -1, 0, 1), 3),
    70: ((-4, -2, -1, 0, 1), 2),
    160: ((-8, -6, -4, -2, -1, 0), 1),
    350: ((-12, -8, -5, -3, -1), 0),
}
_ONSET_DOUBT_SAMPLES = 0.4


class ChannelEstimate(NamedTuple):
    """The gains as seen from the supposed start, and the samples by which to move that start.

    `gains` has shape (frames, antennas, subcarriers), and `shift` has (frames,).
    """

    gains: Gains
    shift: Ints


def estimate_channel(measured: Gains, noise: Floats) -> ChannelEstimate:
    """Return the smoothed gains, from `measured` ones with shape (frames, antennas, subcarriers).

    `noise`, with shape (frames, antennas), is the power of the measurement's error on one subcarrier.
    """
    modes, variances, shifts = _profiles()
    deviation = np.sqrt(noise)[..., None]
    scaled = (measured / deviation).astype(np.complex64)
    snr = np.maximum((np.abs(scaled) ** 2).mean(axis=2) - 1, np.float32(0.1))
    parts = _project(scaled.reshape(noise.size, -1), modes).reshape(*noise.shape, len(shifts), -1)
    expected = 1 + snr[..., None, None] * variances
    surprise = ((parts.real**2 + parts.imag**2) / expected + np.log(expected)).sum(axis=3)
    best, frames = surprise.sum(axis=1).argmin(axis=1), np.arange(len(measured))
    kept = parts[frames, :, best] * (1 - 1 / expected[frames, :, best])
    chosen_modes = modes.reshape(len(SUBCARRIERS), len(shifts), -1)[:, best].conj()
    return ChannelEstimate(np.einsum("kfm,fam->fak", chosen_modes, kept) * deviation, shifts[best])


def delayed(gains: Gains, samples: Ints | int) -> Gains:
    """Return the gains of the same channel when it comes later, by `samples` for each frame."""
    turn = np.exp(-2j * np.pi * np.multiply.outer(samples, SUBCARRIERS) / FFT_SIZE)
    return np.asarray(gains * turn[..., None, :])


@cache
def _profiles() -> tuple[Samples, Singles, Ints]:
    """Return the eigenvectors and eigenvalues of each profile's correlation, and its best shift.

    The eigenvectors are conjugated, with shape (subcarriers, profiles * modes). The eigenvalues have shape
    (profiles, modes).
    """
    radians = 2 * np.pi * np.subtract.outer(SUBCARRIERS, SUBCARRIERS) / FFT_SIZE
    modes, variances, shifts = [], [], []
    for gamma_ns, (onsets, lead) in _PROFILES.items():
        shape = np.exp(-((radians * _ONSET_DOUBT_SAMPLES) ** 2) / 2) / (
            1 + 1j * radians * gamma_ns / SAMPLE_NS
        )
        values, vectors = np.linalg.eigh(shape)
        modes += [delayed(vectors.T, onset).T.conj() for onset in onsets]
        variances += [np.maximum(values, 0)] * len(onsets)
        shifts += [onset - lead for onset in onsets]
    by_subcarrier = np.ascontiguousarray(np.hstack(modes), dtype=np.complex64)
    return by_subcarrier, np.array(variances, dtype=np.float32), np.array(shifts)


@compiled
def _project(rows: Samples, matrix: Samples) -> Samples:
    """Return `rows @ matrix`. BLAS would start threads of its own beside the simulator's."""
    result = np.zeros((len(rows), matrix.shape[1]), dtype=np.complex64)
    for row in range(len(rows)):
        for inner in range(len(matrix)):
            value = rows[row, inner]
            for column in range(matrix.shape[1]):
                result[row, column] += value * matrix[inner, column]
    return result
