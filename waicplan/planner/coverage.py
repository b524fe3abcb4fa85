"""The margin matrix, computed only where the search looks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from waicplan.base import limits
from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import refusal
from waicplan.layout.model import Layout, Sensor
from waicplan.links.budget import SITE_SLIP_M, Budget
from waicplan.links.ranking import Ranking, best
from waicplan.network.serving import link_counts
from waicplan.planner.sites import Sites


class Coverage:
    """One row for each sensor of each layout under each channel model; one column for each site.

    Rows run from nose to tail, whatever the order in the files, so that order cannot change the plan.
    """

    def __init__(
        self,
        layouts: Sequence[Layout],
        sites: Sites,
        adjust: Callable[[Layout], Layout] = lambda layout: layout,
    ) -> None:
        """`adjust` changes each layout once the sites are its access points."""
        pairs = len(sites.points) * sum(
            len(layout.sensors) * len(layout.channel.models) for layout in layouts
        )
        if pairs > limits.SENSOR_SITE_PAIRS:
            message = f"{pairs:,} sensor-site pairs are past the limit of {limits.SENSOR_SITE_PAIRS:,}"
            raise refusal("too-large", message, layouts[0].source, "use a wider spacing on the mounts")
        self.sites = sites
        cases = [
            (placed, model)
            for placed in (adjust(replace(layout, access_points=sites.points)) for layout in layouts)
            for model in placed.channel.models
        ]
        self._budgets = [Budget(*case, slip_m=SITE_SLIP_M) for case in cases]
        self._unslipped = [] if sites.is_new.all() else [Budget(*case) for case in cases]
        rows = [
            (
                sensor.position_m,
                sensor.requirements,
                sensor.radio.air_interface,
                sensor.id,
                number,
                index,
            )
            for number, budget in enumerate(self._budgets)
            for index, sensor in enumerate(budget.layout.sensors)
        ]
        self._order: Ints = np.array(sorted(range(len(rows)), key=rows.__getitem__))
        self._budget_of, self._sensor_of = np.array([row[-2:] for row in rows])[self._order].T
        self.redundancy: Ints = np.concatenate([link_counts(layout) for layout, _ in cases])[self._order]
        self.required_db: Floats = np.array([row[1].min_margin_db for row in rows])[self._order]
        assigned = [bool(sensor.served_by) for layout, _ in cases for sensor in layout.sensors]
        self.is_assigned: Bools = np.array(assigned)[self._order]
        self._fixed_named = {sites.points[site].id: site for site in sites.fixed.tolist()}

    def subject(self, row: int) -> tuple[Layout, Sensor]:
        layout = self._budgets[self._budget_of[row]].layout
        return layout, layout.sensors[self._sensor_of[row]]

    def budget(self, row: int) -> tuple[Budget, int]:
        """A row's budget, and its sensor's index there."""
        return self._budgets[self._budget_of[row]], int(self._sensor_of[row])

    def margins_db(self, rows: Ints, floor_db: Floats | None = None, among: Ints | None = None) -> Floats:
        """These rows, for all sites or some. Under a row's `floor_db`, a value may be an upper bound."""
        among = np.arange(len(self.sites.points)) if among is None else among
        margins_db = np.empty((len(rows), len(among)))
        for budgets, columns in self._by_slip(among):
            for number in np.unique(self._budget_of[rows]).tolist():
                ours = self._budget_of[rows] == number
                margins_db[np.ix_(ours, columns)] = budgets[number].margins_db(
                    self._sensor_of[rows[ours]], among[columns], None if floor_db is None else floor_db[ours]
                )
        for place in np.flatnonzero(self.is_assigned[rows]).tolist():
            named = [self._fixed_named[name] for name in self.subject(rows[place])[1].served_by or ()]
            margins_db[place, ~np.isin(among, named)] = -np.inf
        return margins_db

    def ranking(self, chosen: Ints, spare_links: int = 0) -> Ranking:
        """Every row's best links to the fixed and the chosen sites."""
        among, count = np.union1d(self.sites.fixed, chosen), int(self.redundancy.max()) + spare_links
        sites, margins_db = (
            np.full((len(self._order), count), -1),
            np.full((len(self._order), count), -np.inf),
        )
        for budgets, columns in self._by_slip(among):
            parts = zip(*(best([budget], count, among[columns]) for budget in budgets), strict=True)
            more_sites, more_db = (np.concatenate(part)[self._order] for part in parts)
            sites, margins_db = _best_of(
                np.hstack([sites, more_sites]), np.hstack([margins_db, more_db]), count
            )
        if self.is_assigned.any():
            sites[self.is_assigned], margins_db[self.is_assigned] = _best_of(*self._assigned_links, count)
        return Ranking(sites, margins_db)

    @cached_property
    def _assigned_links(self) -> Ranking:
        """Of the rows whose `served_by` names their links, which no plan changes. Not in order."""
        margins_db = self.margins_db(np.flatnonzero(self.is_assigned), among=self.sites.fixed)
        return Ranking(np.where(margins_db > -np.inf, self.sites.fixed, -1), margins_db)

    def _by_slip(self, among: Ints) -> Iterator[tuple[list[Budget], Bools]]:
        """A new site must serve even if it is a hair off. What is installed counts as `check` counts it."""
        new = self.sites.is_new[among]
        yield from (each for each in ((self._unslipped, ~new), (self._budgets, new)) if each[1].any())

    def deciding(self, ranking: Ranking) -> Ranking:
        """Every row's k-th best link."""
        pick = np.arange(len(self.redundancy)), self.redundancy - 1
        return Ranking(ranking.access_points[pick], ranking.margins_db[pick])

    def achieved_db(self, chosen: Ints) -> Floats:
        return self.deciding(self.ranking(chosen)).margins_db


def _best_of(sites: Ints, margins_db: Floats, count: int) -> Ranking:
    padding = ((0, 0), (0, max(count - sites.shape[1], 0)))
    sites, margins_db = (
        np.pad(sites, padding, constant_values=-1),
        np.pad(margins_db, padding, constant_values=-np.inf),
    )
    order = np.argsort(-margins_db, axis=1, kind="stable")[:, :count]
    return Ranking(np.take_along_axis(sites, order, 1), np.take_along_axis(margins_db, order, 1))
