"""Fit the polynomials of `diversity_formula` to measured points, by least squares in dB."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.phy.diversity_formula import PARTS, FormulaInputs, Polynomial
from waicplan.phy.table.diversity_points import MeasuredPoint

_USABLE_FERS = (2e-11, 0.98)
_LEAST_DOUBT_DB = 0.06
_STEPS = 12
_NUDGE = 1e-3


class _Shape(NamedTuple):
    """Which terms a polynomial has, and the size expected of its constant. Each degree halves that."""

    highest: tuple[int, ...]  # degree in each of VARIABLES
    total: int
    expected: float

    def degrees(self) -> Ints:
        """Return each term's degree in each variable, with shape (terms, variables)."""
        every = np.array(list(itertools.product(*(range(degree + 1) for degree in self.highest))))
        return np.asarray(every[every.sum(axis=1) <= self.total])


_SHAPES = {
    "attempts": _Shape((2, 2, 3, 3, 2, 4, 4), 4, 0.15),
    "hop": _Shape((1, 1, 2, 2, 2, 3, 3), 3, 0.15),
    "antennas": _Shape((2, 2, 4, 2, 0, 5, 5), 5, 4.0),
}


def fit(points: Sequence[MeasuredPoint]) -> dict[str, Polynomial]:
    """Return the polynomial of each of PARTS that fits the points best.

    It takes Gauss-Newton steps. Each point is weighted by its standard error, and each term is held towards
    zero.
    """
    points = [point for point in points if _USABLE_FERS[0] < point.fer < _USABLE_FERS[1]]
    case = cases(points)
    snr_db, fer, error = np.array([(point.snr_db, point.fer, point.standard_error) for point in points]).T
    log_fer = np.log(fer)
    degrees = {part: _SHAPES[part].degrees() for part in PARTS}
    odds_terms = np.hstack(
        [
            case.terms(degrees["attempts"], log_fer),
            case.terms(degrees["hop"], log_fer) * case.log_hop()[:, None],
        ]
    )
    stiffness = (
        np.concatenate([2.0 ** degrees[part].sum(axis=1) / _SHAPES[part].expected for part in PARTS]) ** 2
    )
    values = np.zeros(len(stiffness))
    values[0] = 2  # attempts start nearly independent
    of_odds, of_antennas = np.split(values, [odds_terms.shape[1]])  # views, which follow `values`

    def model(log_fer: Floats, log_odds: Floats) -> tuple[Floats, Floats]:
        attempt_log_fer = case.attempt_log_fer(log_fer, log_odds)
        terms = case.terms(degrees["antennas"], attempt_log_fer) * case.correction_share()[:, None]
        return case.rough_snr_db(attempt_log_fer) + terms @ of_antennas, terms

    for step in range(_STEPS):
        log_odds = odds_terms @ of_odds
        model_db, antenna_terms = model(log_fer, log_odds)
        db_per_odds = (model(log_fer, log_odds + _NUDGE)[0] - model_db) / _NUDGE
        db_per_neper = (model(log_fer - _NUDGE, log_odds)[0] - model_db) / _NUDGE
        doubt_db = np.hypot(db_per_neper * error / fer, _LEAST_DOUBT_DB)
        slopes = np.hstack([odds_terms * db_per_odds[:, None], antenna_terms]) / doubt_db[:, None]
        pull = slopes.T @ ((snr_db - model_db) / doubt_db) - stiffness * values
        values += min((step + 1) / 5, 1) * np.linalg.solve(slopes.T @ slopes + np.diag(stiffness), pull)
    parts = np.split(values, np.cumsum([len(degrees[part]) for part in PARTS[:-1]]))
    return {part: Polynomial(degrees[part], each) for part, each in zip(PARTS, parts, strict=True)}


def cases(points: Sequence[MeasuredPoint]) -> FormulaInputs:
    """Return the formula's inputs for all the points, along a first axis."""
    each = (
        FormulaInputs.of(p.rate_mbps, p.frame_bytes, p.antennas, p.attempts, p.hop_mhz, p.gamma_ns)
        for p in points
    )
    stacked = FormulaInputs._make(np.array(column) for column in zip(*each, strict=True))
    return stacked._replace(fer_axis=stacked.fer_axis[0])
