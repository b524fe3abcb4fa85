"""Reading the tables of flat-fading margins that `waicplan.phy.make_flat_tables` computes.

Gamma is the time constant of the channel's exponential delay profile, and the hop is the distance in
frequency between two attempts. They matter only through `hop_phase`. So each `Diversity` setting of antennas
and attempts has one surface, over that phase and the frame error rate (FER).
"""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from waicplan.base.arrays import Floats, Ints
from waicplan.channel.diversity import Diversity

_LOW_FERS = (float(f"{digit}e-{decade}") for decade in range(10, 1, -1) for digit in (1, 3))
FERS = (*_LOW_FERS, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 0.999)
_REFINEMENT = 8  # cubics between the table's points are drawn as this many chords


def hop_phase(hop_mhz: float, gamma_ns: Floats) -> Floats:
    """Return 2 pi hop gamma, the radians by which one hop turns an echo that comes gamma late."""
    return np.asarray(2e-3 * math.pi * hop_mhz * gamma_ns)


def correlation(attempts: int, phase: Floats) -> NDArray[np.complex128]:
    """Return the correlation of the attempts' gains at each phase, with shape (..., attempts, attempts).

    It is the Fourier transform of the exponential delay profile: 1 / (1 + j phase (m - n)) for attempts m and
    n.
    """
    steps = np.arange(attempts)
    return np.asarray(1 / (1 + 1j * np.multiply.outer(phase, steps[:, None] - steps)))


def row_key(diversity: Diversity) -> str:
    """Return the cells that start the table's rows for this setting. One antenna has nothing to combine."""
    combining = diversity.combining if diversity.antennas > 1 else "mrc"
    return f"{diversity.antennas},{combining},{diversity.attempts},"


class MarginSurface(NamedTuple):
    """The mean received power that one `Diversity` setting needs. It falls as the phase or the FER rises.

    `power_db` is in dB over the receiver's threshold in the narrowband table, and over the noise in that of
    802.15.4. `log_phase` has shape (phases,), and is log2 of `hop_phase`.

    The first row holds for any smaller phase, and is that of a single attempt. The last holds for any larger.
    """

    log_phase: Floats
    power_db: Floats  # shape (phases, FERs)

    def needed_db(self, fer: float, phase: Floats) -> Floats:
        """Return, for each `hop_phase`, the mean power at which all attempts fail with probability `fer`."""
        if not FERS[0] <= fer <= FERS[-1]:
            raise ValueError(f"fer is {fer:g}, but the table covers {FERS[0]:g} to {FERS[-1]:g}")
        column, share = _bracket(_fine_fer_axis(), _fer_axis(np.asarray(fer)))
        curve_db = (1 - share) * self.power_db[:, column] + share * self.power_db[:, column + 1]
        return np.asarray(np.interp(self._clipped_log_phase(phase), self.log_phase, curve_db))

    def error_rate(self, power_db: Floats, phase: Floats) -> Floats:
        """Return the FER at each mean power and `hop_phase`, which inverts `needed_db`.

        Beyond the table it extrapolates linearly on `_fer_axis`, which overstates a low FER.
        """
        power_db, log_phase = np.broadcast_arrays(power_db, self._clipped_log_phase(phase))
        row, share = _bracket(self.log_phase, log_phase)
        axis = _fine_fer_axis()

        def at_db(column: Ints) -> Floats:
            return (1 - share) * self.power_db[row, column] + share * self.power_db[row + 1, column]

        # A binary search, a bit at a time, for the last column that needs more than this power.
        column = np.zeros(power_db.shape, dtype=np.intp)
        for bit in reversed(range(len(axis).bit_length())):
            further = np.minimum(column + 2**bit, len(axis) - 2)
            column = np.where(power_db < at_db(further), further, column)
        along = (at_db(column) - power_db) / (at_db(column) - at_db(column + 1))
        place = axis[column] + along * (axis[column + 1] - axis[column])
        return np.asarray(-np.expm1(-np.exp(np.clip(place, -690, 10))))  # the inverse of `_fer_axis`

    def _clipped_log_phase(self, phase: Floats) -> Floats:
        """Return log2 of each phase, held within the table."""
        return np.asarray(np.clip(np.log2(np.maximum(phase, 1e-30)), self.log_phase[0], self.log_phase[-1]))


@cache
def read_surface(path: Path, diversity: Diversity, prefix: str = "") -> MarginSurface:
    """Return one setting's surface, from the rows that start with `prefix`. The hop plays no part."""
    rows = _rows(path, prefix + row_key(diversity))
    power_db = rows[:, 1:] @ _fine_weights().T
    if diversity.attempts == 1:
        return MarginSurface(np.arange(2.0), np.repeat(power_db, 2, axis=0))
    fewer = read_surface(path, diversity._replace(attempts=diversity.attempts - 1), prefix)
    log_phase = _subdivided(rows[:, 0])
    power_db = np.concatenate([fewer.power_db[:1], cubic_weights(rows[:, 0], log_phase) @ power_db])
    # Rounding must not make a wider hop, or another attempt, need more.
    power_db = np.maximum.accumulate(power_db[::-1])[::-1]
    power_db = np.minimum(power_db, fewer.power_db if diversity.attempts > 2 else fewer.power_db[0])
    return MarginSurface(np.concatenate([log_phase[:1] - 1, log_phase]), power_db)


def cubic_weights(nodes: Floats, places: Floats) -> Floats:
    """Return the weights W, with shape (places, nodes), such that W @ values interpolates at `places`.

    Each place x takes Lagrange's cubic through its nearest four nodes. The weight of node j is the product,
    over the other three nodes k, of (x - x_k) / (x_j - x_k).
    """
    count = min(4, len(nodes))
    first = np.clip(np.searchsorted(nodes, places) - count // 2, 0, len(nodes) - count)
    near = first[:, None] + np.arange(count)
    own = np.eye(count, dtype=bool)
    numerators = np.where(own, 1, (places[:, None] - nodes[near])[:, None, :])
    denominators = np.where(own, 1, nodes[near][:, :, None] - nodes[near][:, None, :])
    weights = np.zeros((len(places), len(nodes)))
    np.put_along_axis(weights, near, (numerators / denominators).prod(axis=2), axis=1)
    return weights


@cache
def _lines(path: Path) -> Sequence[str]:
    return path.read_text("ascii").splitlines()


def _rows(path: Path, key: str) -> Floats:
    """Return the cells after `key` in its rows: log2 of the phase, then the power at each of `FERS`."""
    rows = [line.removeprefix(key).split(",") for line in _lines(path) if line.startswith(key)]
    if not rows:
        raise ValueError(f"{path.name} has no rows for {key} as it covers 1 to 4 antennas and attempts")
    return np.array(rows, dtype=float)


def _fer_axis(fer: Floats) -> Floats:
    """Return ln(-ln(1 - fer)), on which one antenna's margin for one attempt is a straight line."""
    return np.asarray(np.log(-np.log1p(-fer)))


@cache
def _fine_fer_axis() -> Floats:
    """Return the `_fer_axis` of a surface's columns, which subdivide the table's `FERS`."""
    return _subdivided(_fer_axis(np.array(FERS)))


@cache
def _fine_weights() -> Floats:
    """Return the weights from the table's columns to a surface's, with shape (fine FERs, FERS)."""
    return cubic_weights(_fer_axis(np.array(FERS)), _fine_fer_axis())


def _subdivided(nodes: Floats) -> Floats:
    """Return the nodes with each step cut into `_REFINEMENT` equal parts."""
    places = np.arange((len(nodes) - 1) * _REFINEMENT + 1) / _REFINEMENT
    return np.asarray(np.interp(places, np.arange(len(nodes)), nodes))


def _bracket(nodes: Floats, value: Floats) -> tuple[Ints, Floats]:
    """Return the node below each value, and the share of the way from it to the next."""
    place = np.interp(value, nodes, np.arange(len(nodes)))
    below = np.minimum(place.astype(np.intp), len(nodes) - 2)
    return below, place - below
