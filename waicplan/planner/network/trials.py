"""Trying placements quickly, and keeping the best one that `check` passes."""

import math
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.planner.network.band import Placement
from waicplan.planner.network.cells import Cells
from waicplan.planner.network.question import Question
from waicplan.planner.network.spectrum import Neighbours
from waicplan.verdict.check import Verdict, judge

ROUNDING = 1e-9  # by which the quick sums may differ from those of `check`, which has the last word
_LINKS_A_STEP = 1_500  # a trial counts one step, and one more for every so many pairs of link and site
_STEPS_A_VERDICT = 30


class Aim(Enum):
    """What makes one plan better than another."""

    COST = auto()
    RETUNED = auto()
    FREQUENCIES = auto()
    MARGIN = auto()


class Standing(NamedTuple):
    """How a plan does at each `Aim`, in that order. Less is better."""

    cost: float = math.inf
    retuned: float = math.inf
    frequencies: float = math.inf
    minus_margin_db: float = math.inf

    def at(self, aim: Aim) -> float:
        return self[aim.value - 1]


class Reading(NamedTuple):
    """One placement in one case. `excess` is above zero where there is too much load, or too much power."""

    cells: Cells
    neighbours: Neighbours
    margins_db: Floats
    overload: Floats
    excess_eirp_db: float

    @property
    def passes(self) -> bool:
        return bool(
            not len(self.cells.missing)
            and self.overload.max(initial=0) <= ROUNDING
            and self.excess_eirp_db <= ROUNDING
            and (self.margins_db >= self.cells.required_db - ROUNDING).all()
        )


class Rules(NamedTuple):
    """A search with a rule left out shows whether that rule is why there is no plan."""

    interference: bool = True
    total_eirp: bool = True


class Trials:
    """`steps` counts the work that was done, so that searches end alike on every machine."""

    def __init__(self, question: Question, rules: Rules) -> None:
        self.question, self.rules = question, rules
        self.cases, self.band, self.clock = question.cases, question.band, question.clock
        self.aims = (
            (Aim.MARGIN, Aim.COST, Aim.FREQUENCIES)
            if question.widest
            else (Aim.COST, Aim.RETUNED, Aim.MARGIN, Aim.FREQUENCIES)
            if question.keep
            else (Aim.COST, Aim.FREQUENCIES, Aim.MARGIN)
        )
        points = question.sites.points
        order = sorted(range(len(points)), key=lambda site: (points[site].position_m, points[site].id))
        self._place_in_line = np.argsort(order).tolist()
        self._costs = question.costs.tolist()
        self._last: list[Cells] = []
        self.steps = 0.0
        self.best: Placement | None = None
        self.standing = Standing()
        self.verdicts: Sequence[Verdict] = ()
        self.refused: Sequence[Verdict] = ()  # the last that passed here and yet failed `check`

    def in_line(self, sites: Iterable[int]) -> tuple[int, ...]:
        """From nose to tail, which is how `check` orders links that are level."""
        return tuple(sorted(sites, key=self._place_in_line.__getitem__))

    def cost(self, sites: Iterable[int]) -> float:
        return sum(self._costs[site] for site in sites)

    def within_caps(self, sites: Iterable[int]) -> bool:
        chosen = [site for site in sites if site >= len(self.question.sites.fixed)]
        return all(cap.weights[chosen].sum() <= cap.most for cap in self.question.caps)

    def retuned(self, placement: Placement) -> int:
        tuned = self.question.own_mhz(placement)
        return sum(tuned.get(site, frequency) != frequency for site, frequency in placement.items())

    def cells(self, sites: Iterable[int]) -> list[Cells]:
        line = self.in_line(sites)
        if not self._last or self._last[0].sites != line:
            self._last = [Cells(case, line) for case in self.cases]
            self.steps += 2 * self._weight()
        return self._last

    def read(self, placement: Placement) -> list[Reading]:
        every = self.cells(placement)
        frequencies = tuple(placement[site] for site in every[0].sites)
        return self.read_with([cells.case.spectrum.neighbours(cells.sites, frequencies) for cells in every])

    def read_with(self, neighbours: Sequence[Neighbours]) -> list[Reading]:
        """The sites that `cells` was last given, with these neighbours in each case."""
        self.steps += self._weight()
        return [self._reading(*pair) for pair in zip(self._last, neighbours, strict=True)]

    def standing_of(self, placement: Placement, readings: Sequence[Reading]) -> Standing:
        frequencies = len(set(placement.values()))
        return Standing(self.cost(placement), self.retuned(placement), frequencies, -worst_db(readings))

    def rank(self, standing: Standing) -> tuple[float, ...]:
        return tuple(map(standing.at, self.aims))

    def beats_best(self, standing: Standing) -> bool:
        return self.rank(standing) < self.rank(self.standing)

    def is_as_good(self, placement: Placement, standing: Standing) -> bool:
        readings = self.read(placement)
        ours = self.standing_of(placement, readings)
        return self.rank(ours) <= self.rank(standing) and all(reading.passes for reading in readings)

    def offer(self, placement: Placement, or_equal: bool = False) -> bool:
        """Keep a placement if it passes and is better than the best so far."""
        readings = self.read(placement)
        standing = self.standing_of(placement, readings)
        better = self.beats_best(standing) or (
            or_equal and placement != self.best and self.rank(standing) == self.rank(self.standing)
        )
        if not better or not self.band.permits(placement) or not all(reading.passes for reading in readings):
            return False
        if self.rules == Rules():
            self.steps += _STEPS_A_VERDICT * self._weight()
            verdicts = [judge(layout) for layout in self.question.installed(placement)]
            if not all(verdict.passed for verdict in verdicts):
                self.refused = verdicts
                return False
            self.verdicts = verdicts
        self.best, self.standing = dict(placement), standing
        return True

    def _weight(self) -> float:
        return sum(1 + len(cells.sensor) * len(cells.sites) / _LINKS_A_STEP for cells in self._last)

    def _reading(self, cells: Cells, neighbours: Neighbours) -> Reading:
        heard = neighbours if self.rules.interference else neighbours.silenced()
        excess_db, limit_dbm = 0.0, cells.case.layout.overall.max_total_eirp_dbm
        if self.rules.total_eirp and limit_dbm is not None and neighbours.apart and neighbours.groups:
            excess_db = 10 * math.log10(cells.total_eirp_mw(neighbours)) - limit_dbm
        return Reading(cells, neighbours, cells.margins_db(heard), cells.overload(neighbours), excess_db)


def worst_db(readings: Sequence[Reading]) -> float:
    """The least margin, rounded so that plans which differ only in the order of a sum are level."""
    return round(min(float(reading.margins_db.min(initial=math.inf)) for reading in readings), 6)
