"""The proofs: a small program that every plan satisfies, tightened until it settles the question.

It holds only the rows and the separations that its own answers have broken. So its bound holds for the whole
problem, and where it has no solution there is no plan.
"""

from collections.abc import Sequence

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.planner import program
from waicplan.planner.cliques import Cliques
from waicplan.planner.clock import Clock
from waicplan.planner.program import Cap, CoveringProgram, ProgramResult
from waicplan.planner.reduction import needed_rows, useful_sites

_LINEAR_ROUNDS = 6  # before each integer program


class Relaxation:
    """A covering program that gains rows and cliques as its solutions break them (constraint generation).

    `covers` and `demand` are those of the known rows, which only ever grow in number.
    """

    def __init__(self, cliques: Cliques) -> None:
        self._cliques = cliques
        self._binding: Ints = np.zeros(0, dtype=np.intp)
        self.work = 0  # the size of the last program

    def trial(
        self, covers: Bools, demand: Ints, costs: Floats, caps: Sequence[Cap], enough: float, clock: Clock
    ) -> ProgramResult:
        """Return an integer solution: the cheapest, or one that costs no more than `enough`.

        It may break constraints that the program does not hold yet. Those are added, so the next one will
        not. A few rounds of the cheaper linear relaxation come first, to find most of them.
        """
        if (covers.sum(axis=1) < demand).any():
            return ProgramResult("impossible")
        if not len(self._binding):
            self._bind_missed(covers, demand, np.zeros(len(costs)))
        bound, whole = 0.0, False
        for done in range(_LINEAR_ROUNDS + 1):
            sites, reduced = self._reduced(covers, demand, costs, caps)
            answer = program.exact(reduced, clock, enough) if whole else program.relaxed(reduced, clock)
            bound = max(bound, answer.bound)
            if answer.shares is None:
                return answer._replace(bound=bound)
            shares = np.zeros(len(costs))
            shares[sites] = answer.shares.round() if whole or answer.is_whole else answer.shares
            tightened = self._bind_missed(covers, demand, shares) | self._cliques.forbid_clashes(shares)
            last = done >= _LINEAR_ROUNDS - 1 or not tightened
            if whole or (last and answer.is_whole):
                break
            whole = last
        return ProgramResult(answer.status, shares, bound)

    def _reduced(
        self, covers: Bools, demand: Ints, costs: Floats, caps: Sequence[Cap]
    ) -> tuple[Ints, CoveringProgram]:
        """Return the sites that are not dominated, and the program on those sites alone."""
        rows = self._binding[needed_rows(covers[self._binding], demand[self._binding])]
        covers, demand = covers[rows], demand[rows]
        prices = np.array([costs, *(cap.weights for cap in caps)])
        sites = useful_sites(covers, self._cliques.matrix, prices, demand.max(initial=1))
        covers, cliques = covers[:, sites], self._cliques.matrix[:, sites]
        cliques = cliques[cliques.sum(axis=1) > 1]
        self.work = int(covers.sum() + cliques.sum())
        return sites, CoveringProgram(
            covers, demand, cliques, costs[sites], [cap.among(sites) for cap in caps]
        )

    def _bind_missed(self, covers: Bools, demand: Ints, shares: Floats) -> bool:
        """Add missed rows that share no site, those with the fewest sites first, and say if there were any.

        Such rows raise the bound most, and leave the most sites dominated.
        """
        taken = np.flatnonzero(shares > 1e-6)
        missed = np.flatnonzero(covers[:, taken] @ shares[taken] < demand - 1e-3)
        used, new = np.zeros(len(shares), dtype=bool), []
        for row in missed[np.argsort(covers[missed].sum(axis=1), kind="stable")].tolist():
            if not (covers[row] & used).any():
                used |= covers[row]
                new.append(row)
        self._binding = np.union1d(self._binding, np.array(new, dtype=np.intp))
        return bool(new)
