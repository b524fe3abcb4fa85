"""The formula that takes the FER table from one antenna and one attempt to several of each.

Attempts that share their echoes are worth `k` independent ones, from 1 up to their number, so each may fail
with probability `fer ** (1 / k)`. For that FER, L antennas gain `10 log10 L`, and leave about 1 / L of the
fading margin. Three polynomials hold the rest: the log odds of `(k - 1) / (attempts - 1)` at the least hop,
what a longer hop adds to them, and the antennas' correction in dB. `waicplan.phy.make_diversity` fits them to
decoded frames.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from waicplan.base.arrays import Floats, Ints
from waicplan.phy import fer_table
from waicplan.phy.rates import RATES, field_bits

MOST_ANTENNAS = MOST_ATTEMPTS = 4
LEAST_HOP_MHZ = 20.0
BAND_MHZ = 200.0

FIT_PATH = Path(__file__).with_name("diversity_fit.csv")
VARIABLES = ("code_rate", "modulation", "length", "antennas", "attempts", "gamma", "fer")
PARTS = ("attempts", "hop", "antennas")

_SMOOTHING_DEGREE = 3


class Polynomial(NamedTuple):
    """A sum of products of Chebyshev polynomials, one in each of VARIABLES."""

    degrees: Ints  # shape (terms, variables)
    coefficients: Floats


class FormulaInputs(NamedTuple):
    """The settings of some links, and their curves of SNR against FER for one antenna and one attempt.

    The arrays broadcast. `bits` is the length of the DATA field. The curves `awgn_db` and `fading_db` have
    one more axis, the last, whose points are `fer_axis`.
    """

    code_rate: Floats
    bits_per_subcarrier: Floats
    bits: Floats
    antennas: Floats
    attempts: Floats
    hop_mhz: Floats
    log_gamma: Floats
    fer_axis: Floats  # of the curves, and the same for all
    awgn_db: Floats
    fading_db: Floats

    @classmethod
    def of(
        cls,
        rate_mbps: int,
        frame_bytes: int,
        antennas: int,
        attempts: int,
        hop_mhz: float,
        gamma_ns: ArrayLike,
    ) -> "FormulaInputs":
        """Return the inputs for one kind of frame at each gamma. The hop is held within what was fitted."""
        curves, rate = fer_table.fading_curves(rate_mbps, frame_bytes), RATES[rate_mbps]
        log_gamma = np.log(gamma_ns)
        row, share = fer_table.bracket(curves.log_gamma, log_gamma)
        fading_db = (1 - share[..., None]) * curves.snr_db[row] + share[..., None] * curves.snr_db[row + 1]
        if antennas > 1:  # which do not have one antenna's knee at a short gamma
            fading_db = fading_db @ _smoother(curves.fer_axis)
        hop_mhz = min(max(hop_mhz, LEAST_HOP_MHZ), BAND_MHZ / attempts)
        numbers = (
            rate.data_bits_per_symbol / rate.coded_bits_per_symbol,
            rate.bits_per_subcarrier,
            field_bits(frame_bytes),
            antennas,
            attempts,
        )
        scalars = np.array([*numbers, hop_mhz], dtype=float)
        return cls._make(
            [*scalars, log_gamma, curves.fer_axis, fer_table.awgn_curve_db(rate_mbps, frame_bytes), fading_db]
        )

    def terms(self, degrees: Ints, log_fer: Floats) -> Floats:
        """Return the value of each of a polynomial's terms, along a new last axis."""
        of_fer = _chebyshev(_depth(log_fer), degrees[:, -1].max())[..., degrees[:, -1]]
        return np.asarray(self._factors_without_fer(degrees) * of_fer)

    def value(self, polynomial: Polynomial, log_fer: Floats) -> Floats:
        """Return a polynomial's value. For speed, terms of one degree in the FER are added up first."""
        degrees, coefficients = polynomial
        highest = degrees[:, -1].max()
        by_degree = (self._factors_without_fer(degrees) * coefficients) @ np.eye(highest + 1)[degrees[:, -1]]
        return np.asarray((by_degree * _chebyshev(_depth(log_fer), highest)).sum(axis=-1))

    def _factors_without_fer(self, degrees: Ints) -> Floats:
        """Return each term's product over all VARIABLES but the FER, along a new last axis."""
        shortest_bits, longest_bits = map(field_bits, fer_table.FRAME_BYTES_RANGE)
        variables = (
            _scaled(self.code_rate, 1 / 2, 3 / 4),
            _scaled(self.bits_per_subcarrier, 1, 6),
            _scaled(self.bits**-0.25, shortest_bits**-0.25, longest_bits**-0.25),
            _scaled(np.log(self.antennas), 0, np.log(MOST_ANTENNAS)),
            _scaled(self.attempts, 2, MOST_ATTEMPTS),
            _scaled(self.log_gamma, *np.log(fer_table.GAMMA_RANGE_NS)),
        )
        product = np.ones(len(degrees))
        for variable, column in zip(variables, degrees.T[:-1], strict=True):
            product = product * _chebyshev(variable, column.max())[..., column]
        return product

    def log_hop(self) -> Floats:
        return np.asarray(np.log(self.hop_mhz / LEAST_HOP_MHZ))

    def attempt_log_fer(self, log_fer: Floats, log_odds: Floats) -> Floats:
        """Return the log of the FER that one attempt may have, ln(fer) / k.

        The attempts are worth k = 1 + (attempts - 1) / (1 + exp(-log_odds)) independent ones.
        """
        return np.asarray(log_fer / (1 + (self.attempts - 1) / (1 + np.exp(-log_odds))))

    def rough_snr_db(self, attempt_log_fer: Floats) -> Floats:
        """Return the SNR that one attempt needs on L antennas, before their correction:

        AWGN SNR + (SNR in fading - AWGN SNR) / L - 10 log10 L
        """
        column, share = fer_table.bracket(self.fer_axis, fer_table.fer_axis(np.exp(attempt_log_fer)))
        curves_db = self.awgn_db + (self.fading_db - self.awgn_db) / self.antennas[..., None]
        low_db, high_db = (
            np.take_along_axis(curves_db, column[..., None] + step, -1)[..., 0] for step in (0, 1)
        )
        return np.asarray(low_db + share * (high_db - low_db) - 10 * np.log10(self.antennas))

    def correction_share(self) -> Floats:
        """Return 1 - 1 / L, which scales the antennas' polynomial so that one antenna has none."""
        return np.asarray(1 - 1 / self.antennas)

    def snr_db(self, fit: dict[str, Polynomial], log_fer: Floats) -> Floats:
        """Return the best estimate of the SNR per antenna. A longer hop never needs more."""
        per_hop = np.maximum(self.value(fit["hop"], log_fer), 0)
        log_odds = self.value(fit["attempts"], log_fer) + per_hop * self.log_hop()
        attempt_log_fer = self.attempt_log_fer(log_fer, log_odds)
        correction_db = self.correction_share() * self.value(fit["antennas"], attempt_log_fer)
        return np.asarray(self.rough_snr_db(attempt_log_fer) + correction_db)


@cache
def shipped_fit() -> dict[str, Polynomial]:
    return read_fit(FIT_PATH.read_text("ascii"))


def read_fit(text: str) -> dict[str, Polynomial]:
    """Return the polynomial of each of PARTS, from the text that `make_diversity` writes."""
    rows = [line.split(",") for line in text.splitlines()]
    fit = {}
    for part in PARTS:
        table = np.array([row[1:] for row in rows if row[0] == part], dtype=float)
        fit[part] = Polynomial(table[:, :-1].astype(np.intp), table[:, -1])
    return fit


def _scaled(value: Floats, low: float, high: float) -> Floats:
    """Return a value on the scale that runs from -1 at `low` to 1 at `high`."""
    return np.asarray(2 * (value - low) / (high - low) - 1)


def _chebyshev(value: Floats, highest: int) -> Floats:
    """Return the Chebyshev polynomials cos(n arccos x), for n from 0 to `highest`, along a new last axis.

    Importing numpy's own would slow `check` down.
    """
    return np.asarray(np.cos(np.arccos(value + 0j)[..., None] * np.arange(highest + 1)).real)


def _depth(log_fer: Floats) -> Floats:
    """Return sqrt(-ln fer), scaled from -1 at a FER of 1 to 1 at the table's lowest.

    Like a normal quantile, it straightens the curves.
    """
    return _scaled(np.sqrt(-log_fer), 0, np.sqrt(-np.log(fer_table.FER_TABLE_RANGE[0])))


def _smoother(fer_axis: Floats) -> Floats:
    """Return the matrix that replaces a curve by the nearest cubic in `_depth`."""
    basis = np.linalg.qr(_chebyshev(_depth(np.log(fer_table.fer_of(fer_axis))), _SMOOTHING_DEGREE)).Q
    return np.asarray(basis @ basis.T)
