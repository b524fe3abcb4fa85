"""Whole weights must rank sets of sites as their exact costs do."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

from waicplan.planner.costs import LARGEST_WEIGHT, whole_weights


@pytest.mark.parametrize(
    "costs",
    [
        ["0", "0.7", "1.15", "1.15", "2"],
        ["0.01", "0.01", "0.03", "1e7", "2e7"],
        ["1", "3", "1e4", "1e9", "1e9"],
        ["1e-9", "2e-9", "5", "7.5", "1e9"],
    ],
)
def test_every_set_keeps_its_rank(costs):
    weights = whole_weights(np.array(list(map(float, costs))))
    assert weights.max() <= LARGEST_WEIGHT
    sets = list(itertools.product((0, 1), repeat=len(costs)))
    exact = [sum(Fraction(cost) * taken for cost, taken in zip(costs, each, strict=True)) for each in sets]
    ranks = np.unique(np.array(sets) @ weights, return_inverse=True)[1]
    assert ranks.tolist() == [sorted(set(exact)).index(total) for total in exact]
