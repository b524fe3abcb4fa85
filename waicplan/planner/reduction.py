"""Dropping the rows and sites of a covering problem that cannot matter. The optimum stays the same."""

import numpy as np
from numpy.typing import NDArray

from waicplan.base.arrays import Bools, Floats, Ints


def _packed(matrix: Bools) -> NDArray[np.uint64]:
    """Each row as a set of bits."""
    padded = np.zeros((len(matrix), matrix.shape[1] // 64 * 64 + 64), dtype=bool)
    padded[:, : matrix.shape[1]] = matrix
    return np.packbits(padded, axis=1).view(np.uint64)


def _undominated(sets: Bools, prices: Floats, order: Ints, enough: int) -> Ints:
    """The sets not contained in `enough` kept sets of no higher price. Earlier ones are kept first."""
    kept = []
    bits, prices, beaten = _packed(sets)[order], prices[order], np.zeros(len(order), dtype=int)
    while len(order):
        kept.append(order[0])
        beaten += ~(bits & ~bits[0]).any(axis=1) & (prices >= prices[0])
        left = beaten < enough
        left[0] = False
        order, bits, prices, beaten = order[left], bits[left], prices[left], beaten[left]
    return np.sort(np.array(kept, dtype=np.intp))


def needed_rows(covers: Bools, demand: Ints) -> Ints:
    """A row is implied by another that demands as much from a subset of its sites."""
    order = np.lexsort((-demand, covers.sum(axis=1)))
    return _undominated(~covers, -demand.astype(float), order[demand[order] > 0], 1)


def useful_sites(covers: Bools, cliques: Bools, costs: Floats, quality: Floats, redundancy: int) -> Ints:
    """A site can go if `redundancy` others each cover all that it does, at no more cost or cliques.

    A plan that uses it either uses all of those too, and can do without it, or can swap it for one of them.
    Among equals, the highest `quality` stays.
    """
    sets = np.vstack([covers, ~cliques]).T
    order = np.lexsort((-quality, costs, -sets.sum(axis=1)))
    return _undominated(sets, costs, order[covers[:, order].any(axis=0)], redundancy)
