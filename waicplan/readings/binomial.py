"""A bound on the tail of the binomial distribution, for counts of any size."""

import numpy as np

from waicplan.base.arrays import Floats, Ints

_TINY = 1e-300


def tail_bound(count: Floats | Ints, trials: Floats | Ints, chance: Floats) -> Floats:
    """Return Chernoff's upper bound on the probability of `count` or more events in `trials`.

    It is exp(-trials D), where D is the Kullback-Leibler divergence of count / trials from `chance`.

    >>> tail_bound(np.array([3, 1]), np.array([3, 10]), np.array([0.5, 0.5])).round(3).tolist()
    [0.125, 1.0]
    """
    share = count / np.maximum(trials, 1)
    divergence = np.zeros(len(share))
    for seen, expected in ((share, chance), (1 - share, 1 - chance)):
        divergence += seen * np.log(np.maximum(seen, _TINY) / np.maximum(expected, _TINY))
    return np.where(share > chance, np.exp(-trials * np.maximum(divergence, 0)), 1.0)
