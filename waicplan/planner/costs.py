"""Costs as small whole numbers, which a floating-point solver compares without error."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import refusal
from waicplan.layout.model import Mount
from waicplan.planner.program import Cap

LARGEST_WEIGHT = 1_000_000
_ROUNDING = 1e-4  # the most that a cost with too many digits may be rounded by, as a share of itself


class Objective(NamedTuple):
    """A sum to minimise: that of `values` over a plan's sites. Both arrays have shape (sites,).

    The solver sees `weights`, which are whole numbers that put plans in the same order.
    """

    name: str
    values: Floats
    weights: Floats

    @classmethod
    def counting(cls, name: str, counted: Bools) -> "Objective":
        """Return the objective that counts the chosen sites among those marked in `counted`."""
        return cls(name, counted.astype(float), counted.astype(float))

    def of(self, chosen: Ints) -> float:
        return round(math.fsum(self.values[chosen]), 9)

    def floor(self, weight: float) -> float:
        """Return the least value that a plan with this much weight can have."""
        heavy = self.weights > 0
        return round(weight * float((self.values[heavy] / self.weights[heavy]).min()), 6) if weight else 0.0

    def no_worse_than(self, chosen: Ints) -> Cap:
        """Return the cap that allows no more weight than these sites have."""
        return Cap(self.weights, self.weights[chosen].sum())


def cost_objective(costs: Floats, mounts: Sequence[Mount]) -> Objective:
    """Return the objective for the sites' costs. Costs that the solver could not tell apart are refused."""
    if (weights := whole_weights(costs)) is None:
        dearest = max(mounts, key=lambda mount: mount.cost)
        message = (
            f"beside a cost of {dearest.cost:.12g}, the mounts' costs differ by too little "
            "for the cheapest plan to be proven"
        )
        hint = "round the costs to six digits of the dearest; to forbid a place, use a keep_out"
        raise refusal("out-of-range", message, dearest.source, hint)
    return Objective("cost", costs, weights)


def whole_weights(costs: Floats) -> Floats | None:
    """Return whole numbers that put any two sets of these sites in the same order as their costs do.

    Costs with more than six digits are rounded to six. The result is None if that would lose too much.

    >>> whole_weights(np.array([0, 0.7, 1.15]))
    array([ 0., 14., 23.])
    >>> whole_weights(np.array([0.01, 0.02, 1e7]))
    array([1., 2., 4.])
    """
    values, which, counts = np.unique(costs, return_inverse=True, return_counts=True)
    exact = [Fraction(f"{value:.12g}") for value in values]
    scale = math.lcm(*(value.denominator for value in exact))
    weights = _gaps_closed([int(value * scale) for value in exact], counts.tolist())
    if max(weights, default=0) > LARGEST_WEIGHT:
        scaled = values * (LARGEST_WEIGHT / values[-1])
        rounded = scaled.round()
        if len(set(rounded)) < len(set(exact)) or (abs(rounded - scaled) > _ROUNDING * scaled).any():
            return None
        weights = _lowest_terms(rounded.astype(int).tolist())
    return np.array(weights, dtype=float)[which]


def _lowest_terms(weights: list[int]) -> list[int]:
    divisor = math.gcd(*weights) or 1
    return [weight // divisor for weight in weights]


def _gaps_closed(weights: list[int], counts: list[int]) -> list[int]:
    """Return smaller weights that keep the order of all plans. `counts` are the sites with each weight.

    Where the least step among the dear sites outweighs all the cheap ones together, only that fact matters.
    The step can then shrink to one more than their total.
    """
    weights = _lowest_terms(weights)
    if max(weights, default=0) <= LARGEST_WEIGHT:
        return weights
    for split in range(len(weights) - 1, 0, -1):
        cheap, dear = weights[:split], weights[split:]
        if 0 < _total(cheap, counts) < math.gcd(*dear):
            cheap = _gaps_closed(cheap, counts)
            return cheap + [weight * (_total(cheap, counts) + 1) for weight in _lowest_terms(dear)]
    return weights


def _total(weights: list[int], counts: list[int]) -> int:
    return sum(weight * count for weight, count in zip(weights, counts, strict=False))
