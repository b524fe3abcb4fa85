"""A planning task, as the searches for sites and frequencies see it."""

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.layout.model import AccessPoint, Layout
from waicplan.planner.fleet import installed_in
from waicplan.planner.network.band import Band, Placement
from waicplan.planner.network.case import cases_of
from waicplan.planner.task import Task


class Question:
    """`costs` are whole numbers by site, whose sums order plans as the task's objectives do in turn."""

    def __init__(self, task: Task) -> None:
        self.task, self.clock, self.caps, self.widest = task, task.search.clock, task.caps, task.margin_first
        self.sites = sites = task.search.coverage.sites
        self.keep = task.objectives[0].name != "cost"
        self.fixed: list[int] = sites.fixed.tolist()
        self.standing: list[int] = sites.standing.tolist()
        self.free: Ints = sites.free(sites.separation_m)
        self.costs: Floats = np.zeros(len(sites.points))
        for objective in task.objectives:
            self.costs = self.costs * (objective.weights.sum() + 1) + objective.weights
        self.costs[self.fixed] = 0
        self._points = [
            point._replace(id=f"\0{site}", frequency_mhz=None) if sites.is_new[site] else point
            for site, point in enumerate(sites.points)
        ]
        self.band = Band(task.layouts, self._points, len(self.fixed))
        self.cases = [
            case
            for layout, spectrum in zip(self._with(self._points), self.band.spectra, strict=True)
            for case in cases_of(layout, sites.is_new, spectrum, self.band)
        ]

    def chosen(self, placement: Placement) -> Ints:
        return np.array(sorted(placement.keys() - set(self.fixed)), dtype=np.intp)

    def installed(self, placement: Placement) -> list[Layout]:
        return self._with(
            [self._points[site]._replace(frequency_mhz=mhz or None) for site, mhz in placement.items()]
        )

    def _with(self, points: list[AccessPoint]) -> list[Layout]:
        layouts = self.task.layouts
        return [installed_in(layout, points, layout is layouts[0]) for layout in layouts]
