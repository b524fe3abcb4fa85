"""The best covering when every link loses the least that interference can take from it.

No plan is cheaper, and none of that cost has a wider margin.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.layout.model import AccessPoint, Layout, Sensor
from waicplan.links.ranking import Ranking, ranked
from waicplan.planner.coverage import Coverage
from waicplan.planner.network.problem import PlanningProblem
from waicplan.planner.rows import KnownRows
from waicplan.planner.search import Search
from waicplan.planner.task import Solution, covering

_Device = TypeVar("_Device", Sensor, AccessPoint)


class _TabledCoverage(Coverage):
    """The margins of `Scenario.best_margins_db`, held whole."""

    def __init__(self, problem: PlanningProblem) -> None:
        super().__init__(problem.task.layouts, problem.sites)
        sites = range(len(problem.sites.points))
        by_scenario_db = [each.best_margins_db(sites, with_interference=True) for each in problem.scenarios]
        self._table_db = np.hstack(by_scenario_db).T[self._order]

    def margins_db(self, rows: Ints, floor_db: Floats | None = None, among: Ints | None = None) -> Floats:
        if among is None:
            return self._table_db[rows]
        return self._table_db.take(among, axis=1).take(rows, axis=0)

    def ranking(self, chosen: Ints, rows: Bools | None = None) -> Ranking:
        among = np.union1d(self.sites.fixed, chosen)
        return ranked(self._table_db.take(among, axis=1), int(self.redundancy.max())).among(among)

    def reranked(self, ranking: Ranking, before: Ints, chosen: Ints) -> Ranking:
        return self.ranking(chosen)


def interfered_covering(problem: PlanningProblem) -> Solution:
    """Return the best covering under the interferers, and under crowding if the problem `is_tabled`."""
    if problem.is_tabled and problem.clock.left_s:
        return _covering_with(problem, _TabledCoverage(problem))
    return covering_under_interferers(problem)


def covering_under_interferers(problem: PlanningProblem) -> Solution:
    """Return the best covering with each receiver worse by the least that the interferers cost it."""
    if not any(scenario.least_outside_mw.any() for scenario in problem.scenarios):
        return covering(problem.task)
    scenario_of = {id(scenario.layout.sensors): scenario for scenario in problem.scenarios}

    def adjusted(layout: Layout) -> Layout:
        """Return the layout with each device's least loss to the interferers added to its receiver's."""
        scenario = scenario_of[id(layout.sensors)]
        quietest: dict[str, int] = {}  # a site of each kind of radio
        for site in np.argsort(scenario.least_outside_mw.sum(axis=1)).tolist():
            quietest.setdefault(layout.access_points[site].radio.air_interface, site)
        sites = np.array([quietest.get(device.radio.air_interface, 0) for device in layout.devices])
        losses_db = scenario.least_interference_db(sites, np.arange(len(sites))).tolist()
        sensors = map(_deafened, layout.sensors, losses_db)
        points = map(_deafened, layout.access_points, losses_db[scenario.first_site :])
        return replace(layout, sensors=tuple(sensors), access_points=tuple(points))

    return _covering_with(problem, Coverage(problem.task.layouts, problem.sites, adjusted))


def _covering_with(problem: PlanningProblem, coverage: Coverage) -> Solution:
    search = Search(KnownRows(coverage), problem.sites.separation_m, problem.clock)
    return covering(problem.task._replace(search=search))


def _deafened(device: _Device, loss_db: float) -> _Device:
    radio = device.radio._replace(implementation_loss_db=device.radio.implementation_loss_db + loss_db)
    return device._replace(radio=radio)
