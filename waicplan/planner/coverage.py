"""The margin matrix, computed only where the search looks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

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
        names = {name for layout in layouts for sensor in layout.sensors for name in sensor.served_by or ()}
        self._named = {name: sites.taken_by(name) for name in names}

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
            named = [self._named[name] for name in self.subject(rows[place])[1].served_by or ()]
            margins_db[place, ~np.isin(among, np.concatenate(named))] = -np.inf
        return margins_db

    def ranking(self, chosen: Ints, rows: Bools | None = None) -> Ranking:
        """The best links to the fixed and the chosen sites, of every row or only of `rows`."""
        among, count = np.union1d(self.sites.fixed, chosen), int(self.redundancy.max())
        shape, rows = (len(self._order), count), np.ones(len(self._order), bool) if rows is None else rows
        ranking = Ranking(np.full(shape, -1), np.full(shape, -np.inf))
        open_rows = rows & ~self.is_assigned
        for budgets, columns in self._by_slip(among):
            parts = (
                best(
                    [budget], count, among[columns], self._sensor_of[open_rows & (self._budget_of == number)]
                )
                for number, budget in enumerate(budgets)
            )
            more = Ranking(*(np.concatenate(part)[self._order] for part in zip(*parts, strict=True)))
            ranking = _best_of(count, ranking, more)
        if (assigned := rows & self.is_assigned).any():
            named = np.intersect1d(among, np.concatenate(list(self._named.values())))
            links = _links(named, self.margins_db(np.flatnonzero(assigned), among=named))
            none = Ranking(ranking.access_points[assigned], ranking.margins_db[assigned])
            ranking.access_points[assigned], ranking.margins_db[assigned] = _best_of(count, none, links)
        return ranking

    def reranked(self, ranking: Ranking, before: Ints, chosen: Ints) -> Ranking:
        """`ranking(chosen)` from `ranking(before)`, which is quicker where few sites differ."""
        added = np.setdiff1d(chosen, before)
        if 2 * len(added) > len(chosen):
            return self.ranking(chosen)
        hit = np.asarray(np.isin(ranking.access_points, np.setdiff1d(before, chosen)).any(axis=1))
        fresh, rows = self.ranking(chosen, rows=hit), np.flatnonzero(~hit)
        kept = Ranking(ranking.access_points[rows], ranking.margins_db[rows])
        added_db = self.margins_db(rows, kept.margins_db[:, -1], added)
        fresh.access_points[rows], fresh.margins_db[rows] = _best_of(
            kept.margins_db.shape[1], kept, _links(added, added_db)
        )
        return fresh

    def _by_slip(self, among: Ints) -> Iterator[tuple[list[Budget], Bools]]:
        """A new site must serve even if it is a hair off. What is installed counts as `check` counts it."""
        new = self.sites.is_new[among]
        yield from (each for each in ((self._unslipped, ~new), (self._budgets, new)) if each[1].any())

    def deciding(self, ranking: Ranking) -> Ranking:
        """Every row's k-th best link."""
        pick = np.arange(len(self.redundancy)), self.redundancy - 1
        return Ranking(ranking.access_points[pick], ranking.margins_db[pick])


def _links(sites: Ints, margins_db: Floats) -> Ranking:
    """Not yet in order."""
    return Ranking(np.where(margins_db > -np.inf, sites, -1), margins_db)


def _best_of(count: int, *rankings: Ranking) -> Ranking:
    sites, margins_db = (np.hstack(parts) for parts in zip(*rankings, strict=True))
    order = np.argsort(-margins_db, axis=1, kind="stable")[:, :count]
    return Ranking(np.take_along_axis(sites, order, 1), np.take_along_axis(margins_db, order, 1))
