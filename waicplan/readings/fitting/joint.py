"""One regression of some links' losses on the terms of a path-loss model and on the obstacles they cross.

    loss + rayleigh_share * mean fade = terms @ path coefficients + crossings @ obstacle changes + scatter

A change is what an obstacle loses beyond its stated loss. Each link is weighted by the inverse of its own
variance, sigma^2 + rayleigh_share * the variance of the fading which is left in its mean. `rayleigh_share` is
how much the links fade, beside Rayleigh links. It is estimated from the residuals.
"""

import math
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats
from waicplan.readings import fading
from waicplan.readings.fitting.link_losses import LinkLosses
from waicplan.survey.fitting.censored import linear_model
from waicplan.survey.fitting.regression import Estimate

_ROUNDS = 3
_DEPENDENT = 1e-9  # of a column's squared length
_LEAST_VARIANCE = 0.01  # in dB^2
_STATED_SIGMA_POINTS = 4  # an assumption: where a stated sigma counts, it is worth this many links


class JointFit(NamedTuple):
    """`changes` has an estimate for each column of `crossings`, or None for one that repeats earlier columns.

    `confounded` has shape (obstacles, terms + obstacles), and marks the columns that each obstacle cannot be
    told apart from. `sigma` is that of shadowing alone, and `scatter_db` the most that shadowing and fading
    together may be. `mean_fade_db` has shape (links,), and `deviance` is -2 log likelihood plus a constant.
    """

    path: tuple[Estimate, ...]
    changes: list[Estimate | None]
    confounded: Bools
    sigma: Estimate
    scatter_db: float
    mean_fade_db: Floats
    deviance: float

    @property
    def changes_db(self) -> Floats:
        return np.array([change.value if change else 0.0 for change in self.changes])


def fit_jointly(
    losses: LinkLosses, terms: Floats, crossings: Bools, stated_sigma_db: float, use_sigma_prior: bool
) -> JointFit | None:
    """Fit `terms`, with shape (links, terms), and `crossings`, with shape (links, obstacles).

    With `use_sigma_prior`, the stated sigma is evidence too, so that even one link gives an interval. Returns
    None if the links cannot fix the terms, or leave nothing to judge the scatter by.
    """
    design, is_read, path_terms = np.hstack([terms, crossings]), ~losses.at_least, terms.shape[1]
    kept, confounded = _independent_columns(design[is_read])
    stated_points = _STATED_SIGMA_POINTS if use_sigma_prior else 0
    if not kept.any() or not kept[:path_terms].all() or is_read.sum() + stated_points <= kept.sum() + 1:
        return None
    design = design[:, kept]

    mean_fade_db, fade_variance = fading.fade_moments(losses.order)
    shadowing_variance, rayleigh_share = stated_sigma_db**2, 1.0
    for round_number in range(_ROUNDS):
        variance = np.maximum(shadowing_variance + rayleigh_share * fade_variance, _LEAST_VARIANCE)
        weight = 1 / np.sqrt(variance)
        # The prior on sigma is `stated_points` more rows, each with a residual of one deviation.
        solution = linear_model(
            np.vstack([design * weight[:, None], np.zeros((stated_points, design.shape[1]))]),
            np.append((losses.loss_db + rayleigh_share * mean_fade_db) * weight, np.ones(stated_points)),
            np.append(losses.at_least, np.zeros(stated_points, bool)),
        )
        # The weighted residuals have the deviation 1 if the variances are right.
        usual_variance = 1 / float(np.mean(1 / variance))
        usual_fade_variance = usual_variance - shadowing_variance
        totals = Estimate(*(scale**2 * usual_variance for scale in solution.sigma))
        sigma = Estimate(*(math.sqrt(max(total - usual_fade_variance, 0)) for total in totals))
        if round_number < _ROUNDS - 1 and not use_sigma_prior:
            shadowing_variance = sigma.value**2
            if not losses.at_least.any():
                rayleigh_share = fading.fading_share(solution.residuals / weight, losses.order)

    estimates: list[Estimate | None] = [None] * len(kept)
    for column, estimate in zip(np.flatnonzero(kept).tolist(), solution.coefficients, strict=True):
        estimates[column] = estimate
    return JointFit(
        path=solution.coefficients[:path_terms],
        changes=estimates[path_terms:],
        confounded=confounded[path_terms:],
        sigma=sigma,
        scatter_db=math.sqrt(totals.high),
        mean_fade_db=rayleigh_share * mean_fade_db,
        deviance=solution.deviance + float(np.log(variance[is_read]).sum()),
    )


def _independent_columns(design: Floats) -> tuple[Bools, Bools]:
    """Return which columns are no combination of earlier ones, and which columns depend on each other.

    The second has shape (columns, columns). This is Gauss-Jordan elimination of the Gram matrix. It leaves,
    in a dependent column, its coefficients on the columns that were kept.
    """
    reduced = design.T @ design
    lengths = reduced.diagonal().copy()
    kept = np.zeros(len(reduced), bool)
    for column in range(len(reduced)):
        if reduced[column, column] > _DEPENDENT * lengths[column]:
            kept[column] = True
            pivot_row = reduced[column] / reduced[column, column]
            reduced -= np.outer(reduced[:, column], pivot_row)
            reduced[column] = pivot_row
    confounded = np.zeros(reduced.shape, bool)
    for column in np.flatnonzero(~kept).tolist():
        together = kept & (abs(reduced[:, column]) > 1e-6)
        together[column] = True
        confounded |= np.outer(together, together)
    np.fill_diagonal(confounded, False)
    return kept, confounded
