"""The SNR that an ideal 802.11a receiver needs for a frame error rate (FER), and the reverse.

SNR is the mean Es/N0 of one subcarrier, and gamma is the time constant of the Rayleigh channel's delay
profile. The numbers are interpolated in a table that `waicplan.phy.make_table` computes by decoding frames.
Interpolation is in log gamma, in the log of the DATA field's length and in `fer_axis`: linear, between the
table's points and midpoints that follow its curvature.
"""

from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from waicplan.base.arrays import Floats, Ints
from waicplan.phy.rates import RATES, field_bits

FRAME_BYTES_RANGE = (1, 4095)
GAMMA_RANGE_NS = (5.0, 250.0)
FER_TARGET_RANGE = (1e-9, 0.5)
FER_TABLE_RANGE = (1e-9, 0.99)

TABLE_PATH = Path(__file__).with_name("fer_table.csv")
AWGN = "awgn"

_MOST_STEPS = 100  # by which a curve is continued; the FER rounds to 1 long before


class _RateTable(NamedTuple):
    """One rate's part of the table. Every axis rises, so SNR falls along the last."""

    log_gamma: Floats
    log_bits: Floats
    fer_axis: Floats
    snr_db: Floats  # shape (channels, lengths, FERs); channel 0 has no fading, the rest follow log_gamma


class SnrCurves(NamedTuple):
    """SNR against FER for one kind of frame, at each of several gammas. SNR falls strictly as FER rises."""

    log_gamma: Floats
    fer_axis: Floats
    snr_db: Floats  # shape (gammas, FERs)

    def required_snr_db(self, fer: float, gamma_ns: ArrayLike) -> Floats:
        """Return the SNR for this FER at each gamma, which is held within GAMMA_RANGE_NS."""
        by_gamma_db = _at_fer(self.fer_axis, self.snr_db, fer)
        return np.asarray(np.interp(_held_log_gamma(gamma_ns), self.log_gamma, by_gamma_db))

    def continued_fer(self, snr_db: ArrayLike, gamma_ns: ArrayLike) -> Floats:
        """Return the FER at each SNR and gamma, which broadcast.

        At a high SNR, it stops at the table's lowest FER. At a low SNR, it goes past the table's highest:
        each curve's last step is extrapolated towards a FER of 1.
        """
        snr, log_gamma = np.broadcast_arrays(np.asarray(snr_db, dtype=float), _held_log_gamma(gamma_ns))
        row, share = bracket(self.log_gamma, log_gamma)

        def needed_db(column: ArrayLike) -> Floats:
            index = np.asarray(column)
            return np.asarray((1 - share) * self.snr_db[row, index] + share * self.snr_db[row + 1, index])

        # Bisect for the two columns that each SNR lies between.
        last = len(self.fer_axis) - 1
        low, high = np.zeros(snr.shape, dtype=np.intp), np.full(snr.shape, last)
        for _ in range(last.bit_length()):
            middle = (low + high) // 2
            falls_short = snr < needed_db(middle)
            low, high = np.where(falls_short, middle, low), np.where(falls_short, high, middle)
        strict_db, lax_db = needed_db(low), needed_db(low + 1)
        along = np.clip((strict_db - snr) / (strict_db - lax_db), 0, _MOST_STEPS)
        axis = self.fer_axis[low] + along * (self.fer_axis[low + 1] - self.fer_axis[low])
        lowest, highest = FER_TABLE_RANGE
        fer = np.maximum(fer_of(axis), np.where(snr <= needed_db(last), highest, lowest))
        return np.where(snr >= needed_db(0), lowest, fer)


def awgn_snr_db(rate_mbps: int, frame_bytes: int, fer: float) -> float:
    """Return the SNR at which frames fail with probability `fer` when there is no fading."""
    return float(_at_fer(_rate_table(rate_mbps).fer_axis, awgn_curve_db(rate_mbps, frame_bytes), fer))


def required_snr_db(rate_mbps: int, frame_bytes: int, fer: float, gamma_ns: ArrayLike) -> Floats:
    """Return the SNR at which the FER, averaged over fading, is `fer`, for each gamma.

    Gamma is held within GAMMA_RANGE_NS.
    """
    return fading_curves(rate_mbps, frame_bytes).required_snr_db(fer, gamma_ns)


def frame_error_rate(rate_mbps: int, frame_bytes: int, snr_db: ArrayLike, gamma_ns: ArrayLike) -> Floats:
    """Return the FER at each SNR and gamma. A result at either end of FER_TABLE_RANGE is only a bound."""
    return np.minimum(continued_fer(rate_mbps, frame_bytes, snr_db, gamma_ns), FER_TABLE_RANGE[1])


def continued_fer(rate_mbps: int, frame_bytes: int, snr_db: ArrayLike, gamma_ns: ArrayLike) -> Floats:
    """Return `frame_error_rate` without its cap of 0.99, which would bias a mean of FERs low."""
    return fading_curves(rate_mbps, frame_bytes).continued_fer(snr_db, gamma_ns)


def fading_curves(rate_mbps: int, frame_bytes: int) -> SnrCurves:
    """Return the curves of one kind of frame in fading, at each gamma of the table."""
    table = _rate_table(rate_mbps)
    return SnrCurves(table.log_gamma, table.fer_axis, _curves_db(rate_mbps, frame_bytes)[1:])


def awgn_curve_db(rate_mbps: int, frame_bytes: int) -> Floats:
    """Return the SNR without fading, at the FERs of `fading_curves`, with shape (FERs,)."""
    return np.asarray(_curves_db(rate_mbps, frame_bytes)[0])


def fer_axis(fer: ArrayLike) -> Floats:
    """Return ln(-ln(1 - fer)), the log of the mean number of error events in a frame.

    It is ln(fer) when the FER is small, and still open-ended near 1.
    """
    return np.asarray(np.log(-np.log1p(-np.asarray(fer, dtype=float))))


def fer_of(axis: Floats) -> Floats:
    """Return the FER, 1 - exp(-exp(axis)), which inverts `fer_axis`."""
    return np.asarray(-np.expm1(-np.exp(axis)))


def _held_log_gamma(gamma_ns: ArrayLike) -> Floats:
    return np.asarray(np.log(np.clip(np.asarray(gamma_ns, dtype=float), *GAMMA_RANGE_NS)))


def bracket(nodes: Floats, value: Floats) -> tuple[Ints, Floats]:
    """Return the node below each value, and how far the value lies towards the next: 0 to 1 between them."""
    below = np.clip(np.searchsorted(nodes, value) - 1, 0, len(nodes) - 2)
    return below, (value - nodes[below]) / (nodes[below + 1] - nodes[below])


def _at_fer(axis: Floats, curves_db: Floats, fer: float) -> Floats:
    """Return the SNR of each curve at one FER. The curves run along the last axis."""
    lowest, highest = FER_TABLE_RANGE
    if not lowest <= fer <= highest:
        raise ValueError(f"fer is {fer:g}, but the table covers {lowest:g} to {highest:g}")
    column, share = bracket(axis, fer_axis(fer))
    return np.asarray((1 - share) * curves_db[..., column] + share * curves_db[..., column + 1])


@lru_cache(maxsize=256)
def _curves_db(rate_mbps: int, frame_bytes: int) -> Floats:
    """Return the SNR that frames of one length need, with shape (channels, FERs)."""
    shortest, longest = FRAME_BYTES_RANGE
    if not shortest <= frame_bytes <= longest:
        raise ValueError(f"frame_bytes is {frame_bytes}, but 802.11a carries {shortest} to {longest} bytes")
    table = _rate_table(rate_mbps)
    row, share = bracket(table.log_bits, np.log(np.asarray(field_bits(frame_bytes), dtype=float)))
    return np.asarray((1 - share) * table.snr_db[:, row] + share * table.snr_db[:, row + 1])


@cache
def _rate_table(rate_mbps: int) -> _RateTable:
    """Read one rate's rows, whose cells are the rate, gamma, the frame's bytes and an SNR for each FER."""
    if rate_mbps not in RATES:
        raise ValueError(f"rate_mbps is {rate_mbps}, but 802.11a has {', '.join(map(str, RATES))}")
    header, *lines = (line for line in TABLE_PATH.read_text("ascii").splitlines() if not line.startswith("#"))
    prefix = f"{rate_mbps:g},"
    rows = [line.split(",") for line in lines if line.startswith(prefix)]
    channels = dict.fromkeys(row[1] for row in rows)
    lengths = dict.fromkeys(row[2] for row in rows)
    gammas_ns = [float(gamma) for gamma in channels if gamma != AWGN]
    bits = [field_bits(int(length)) for length in lengths]
    snr_db = np.array([row[3:] for row in rows], dtype=float).reshape(len(gammas_ns) + 1, len(bits), -1)
    fers = np.array(header.split(",")[3:], dtype=float)
    return _refined(_RateTable(np.log(gammas_ns), np.log(bits), fer_axis(fers), snr_db))


def _refined(table: _RateTable) -> _RateTable:
    """Return the table with every step halved. Its curves are mostly concave, so chords are optimistic."""
    log_gamma, fading_db = _with_midpoints(table.log_gamma, table.snr_db[1:], 0)
    log_bits, snr_db = _with_midpoints(table.log_bits, np.concatenate([table.snr_db[:1], fading_db]), 1)
    axis, snr_db = _with_midpoints(table.fer_axis, snr_db, 2)
    return _RateTable(log_gamma, log_bits, axis, np.maximum.accumulate(snr_db, axis=1))


def _with_midpoints(nodes: Floats, values: Floats, axis: int) -> tuple[Floats, Floats]:
    """Return the nodes and the values with a midpoint in each step along one axis.

    A parabola with the second derivative f'' lies -f'' h^2 / 8 above its chord, at the middle of a step h.
    f'' is taken as the mean of the second differences at the step's two ends. The midpoint is kept within the
    middle half of the range between the two values.
    """
    values, steps = np.moveaxis(values, axis, -1), np.diff(nodes)
    rises = np.diff(values)
    curvatures = 2 * np.diff(rises / steps) / (steps[1:] + steps[:-1])
    curvatures = np.concatenate([curvatures[..., :1], curvatures, curvatures[..., -1:]], axis=-1)
    bulges = -(curvatures[..., 1:] + curvatures[..., :-1]) * steps**2 / 16
    bulges = np.clip(bulges, -abs(rises) / 4, abs(rises) / 4)
    between = np.arange(1, len(nodes))
    values = np.insert(values, between, values[..., :-1] + rises / 2 + bulges, axis=-1)
    return np.insert(nodes, between, nodes[:-1] + steps / 2), np.moveaxis(values, -1, axis)
