"""How far a healthy link's mean power may lie from its median.

    residual in dB = shadowing + 10 log10(mean of the fades on the link's frequencies)

Shadowing is Gaussian. Each fade is Rayleigh, so its power is exponential, and it does not change with time.
The mean of k independent fades has a gamma distribution of shape k. We call k the link's diversity order.
Near frequencies fade together, and are given the smaller, fractional order that they are worth.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.channel import normal

MOST_FREQUENCIES = 64  # of one link; of any more, an even selection counts

_STEP_DB = 0.05
_GRID_DB = _STEP_DB * np.arange(-4000, 4001)
_ORDER_STEP = 0.02  # in the natural log of the order, between two tables
_ORDERS = np.exp(_ORDER_STEP * np.arange(math.ceil(math.log(MOST_FREQUENCIES) / _ORDER_STEP) + 1))
_SCORES = np.linspace(-7, 7, 1401)
_CHUNK_ENTRIES = 500_000


def diversity_orders(offsets_mhz: Floats, gamma_ns: Floats, rarity: float) -> tuple[Floats, Floats]:
    """Return each link's order for the bulk of its distribution, and for fades of probability `rarity`.

    `offsets_mhz` has shape (links, n), and `gamma_ns` (links,). Under an exponential delay profile, two
    frequencies' gains have the correlation R = 1 / (1 + 2 pi j gamma df). The bulk order, n^2 / sum |R|^2,
    gives the mean power its true variance. Deep fades are rarer than that order says, as all n frequencies
    must fade at once. So the tail order k matches the Laplace transform instead:

        (1 + s / k)^k = det(I + s R / n),   at s = -4 ln(rarity), which is near the tail's saddle point.
    """
    count, s = offsets_mhz.shape[1], -4 * math.log(rarity)
    bulk, log_determinant = np.empty((2, len(gamma_ns)))
    size = max(1, _CHUNK_ENTRIES // count**2)
    for start in range(0, len(gamma_ns), size):
        part = slice(start, start + size)
        apart_mhz = offsets_mhz[part, :, None] - offsets_mhz[part, None, :]
        correlation = 1 / (1 + 2e-3j * np.pi * gamma_ns[part, None, None] * apart_mhz)
        bulk[part] = count**2 / (abs(correlation) ** 2).sum(axis=(1, 2))
        factor = np.linalg.cholesky(np.eye(count) + s * correlation / count)
        log_determinant[part] = 2 * np.log(factor.diagonal(axis1=1, axis2=2).real).sum(axis=1)
    return bulk, np.interp(log_determinant, _ORDERS * np.log1p(s / _ORDERS), _ORDERS)


def channel_step(power: Floats, next_power: Floats) -> float:
    """Return 2 pi gamma df between neighbouring channels, from the powers of the same links on both.

    If Rayleigh powers p and q have the correlation rho, the mean of |p - q| / (p + q) is r / (1 + r), where
    r^2 = 1 - rho. And rho = 1 / (1 + step^2).
    """
    contrast = float(np.mean(abs(power - next_power) / (power + next_power)))
    root = min(contrast / max(1 - contrast, 0.5), 0.999)
    return root / math.sqrt(1 - root**2)


def fade_moments(order: Floats) -> tuple[Floats, Floats]:
    """Return the mean in dB, and the variance in dB^2, of the fade that is left in a link's mean power.

    >>> np.round(fade_moments(np.array([1.0])), 2).ravel().tolist()
    [-2.51, 31.03]
    """
    mean_db, variance = _moment_table()
    return np.interp(order, _ORDERS, mean_db), np.interp(order, _ORDERS, variance)


def fading_share(residual_db: Floats, order: Floats) -> float:
    """Return the most of the Rayleigh fading's variance, from 0 to 1, that these residuals have room for.

    A wide channel or a direct path fades less. To correct such links for Rayleigh fading would flatter them.
    """
    count = len(residual_db)
    if count < 10:
        return 1.0
    most_variance = residual_db.var(ddof=1) * (1 + 2 / math.sqrt(count))
    return min(1.0, float(most_variance / fade_moments(order)[1].mean()))


def standard_score(residual_db: Floats, order: Floats, sigma_db: Floats) -> Floats:
    """Return the normal deviate that is as rare as each residual is on a healthy link, from -7 to 7."""
    scores = np.empty(len(residual_db))
    for links, quantiles_db in _quantile_tables(order, sigma_db):
        scores[links] = np.interp(residual_db[links], quantiles_db, _SCORES)
    return scores


def residual_at(score: float, order: Floats, sigma_db: Floats) -> Floats:
    """Return each link's residual in dB that has this standard score. It inverts `standard_score`."""
    residual_db = np.empty(len(order))
    for links, quantiles_db in _quantile_tables(order, sigma_db):
        residual_db[links] = np.interp(score, _SCORES, quantiles_db)
    return residual_db


def _quantile_tables(order: Floats, sigma_db: Floats) -> Iterator[tuple[Ints, Floats]]:
    """Yield each set of links that share an order and a sigma, with their residuals at `_SCORES`."""
    table = np.round(np.log(np.clip(order, 1, MOST_FREQUENCIES)) / _ORDER_STEP).astype(int)
    for sigma in np.unique(sigma_db).tolist():
        alike = np.flatnonzero(sigma_db == sigma)
        for number in np.unique(table[alike]).tolist():
            yield alike[table[alike] == number], _quantiles_db(number, sigma)


def _fade_probabilities(order: float) -> Floats:
    """Return the probability of each step of `_GRID_DB`: the density of u = ln(power) is e^(k (u - e^u))."""
    u = np.minimum(_GRID_DB * math.log(10) / 10, 10)
    density = np.exp(order * (1 + u - np.exp(u)))
    return np.asarray(density / density.sum())


@cache
def _moment_table() -> tuple[Floats, Floats]:
    probabilities = np.array([_fade_probabilities(order) for order in _ORDERS.tolist()])
    mean_db = probabilities @ _GRID_DB
    return mean_db, probabilities @ _GRID_DB**2 - mean_db**2


@lru_cache(maxsize=2048)
def _quantiles_db(table: int, sigma_db: float) -> Floats:
    reach = min(math.ceil(8 * sigma_db / _STEP_DB), len(_GRID_DB) // 2)
    shadowing = np.exp(-0.5 * (_STEP_DB * np.arange(-reach, reach + 1) / max(sigma_db, _STEP_DB)) ** 2)
    probabilities = np.convolve(_fade_probabilities(float(_ORDERS[table])), shadowing, mode="same")
    at_most = probabilities.cumsum() / probabilities.sum()
    return np.interp(normal.tail(-_SCORES), at_most, _GRID_DB + _STEP_DB / 2)
