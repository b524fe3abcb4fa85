"""Dropping the rows and sites of a covering problem that cannot matter. The optimum stays the same."""

import numpy as np
from numpy.typing import NDArray

from waicplan.base.arrays import Bools, Floats, Ints


def _packed(matrix: Bools) -> NDArray[np.uint64]:
    """Return each row of a boolean matrix as a set of bits, in 64-bit words."""
    padded = np.zeros((len(matrix), matrix.shape[1] // 64 * 64 + 64), dtype=bool)
    padded[:, : matrix.shape[1]] = matrix
    return np.packbits(padded, axis=1).view(np.uint64)


def _undominated(sets: Bools, prices: Floats, order: Ints, enough: int) -> Ints:
    """Return the sets that are not contained in `enough` kept sets of no higher price.

    `sets` has shape (sets, elements) and `prices` has shape (sets, kinds). The sets are taken in `order`.
    """
    kept = []
    bits, prices, beaten = _packed(sets)[order], prices[order], np.zeros(len(order), dtype=int)
    while len(order):
        kept.append(order[0])
        beaten += ~(bits & ~bits[0]).any(axis=1) & (prices >= prices[0]).all(axis=1)
        left = beaten < enough
        left[0] = False
        order, bits, prices, beaten = order[left], bits[left], prices[left], beaten[left]
    return np.sort(np.array(kept, dtype=np.intp))


def needed_rows(covers: Bools, demand: Ints) -> Ints:
    """Return the rows that no other implies. One that demands as much from a subset of its sites does."""
    order = np.lexsort((-demand, covers.sum(axis=1)))
    return _undominated(~covers, -demand[:, None].astype(float), order[demand[order] > 0], 1)


def useful_sites(covers: Bools, cliques: Bools, prices: Floats, redundancy: int) -> Ints:
    """Return the sites that are not dominated. `prices` has shape (kinds of price, sites).

    A site is dominated if `redundancy` others each cover all that it does, in no other clique and at no
    higher price of any kind. A plan that uses it either uses all of those too, and can do without it, or can
    swap it for one of them. That holds for covering alone, and not where an access point can be overloaded or
    interfere.
    """
    sites = np.flatnonzero(covers.any(axis=0))
    sets, prices = np.vstack([covers[:, sites], ~cliques[:, sites]]).T, prices[:, sites].T
    order = np.lexsort((prices.sum(axis=1), -sets.sum(axis=1)))
    return sites[_undominated(sets, prices, order, redundancy)]
