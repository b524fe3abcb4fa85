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
    """The link margins, with a row for each sensor, layout and model and a column for each site.

    `redundancy`, `required_db` and `is_assigned` (whether it has a `served_by`) have shape (rows,). Rows run
    from nose to tail, whatever the order in the files, so that order cannot change the plan.
    """

    def __init__(
        self,
        layouts: Sequence[Layout],
        sites: Sites,
        adjust: Callable[[Layout], Layout] = lambda layout: layout,
    ) -> None:
        """Set up the budgets. `adjust` changes each layout once the sites are its access points."""
        pairs = len(sites.points) * sum(
            len(layout.sensors) * len(layout.channel.models) for layout in layouts
        )
        if pairs > limits.SENSOR_SITE_PAIRS:
            message = f"{pairs:,} sensor-site pairs are past the limit of {limits.SENSOR_SITE_PAIRS:,}"
            raise refusal("too-large", message, layouts[0].source, "use a wider spacing on the mounts")
        self.sites = sites
        self._budgets: list[Budget] = []  # for new sites, one for each layout and channel model
        self._unslipped: list[Budget] = []  # the same, for access points that are installed
        for layout in layouts:
            placed = adjust(replace(layout, access_points=sites.points))
            for model in placed.channel.models:
                self._budgets.append(Budget(placed, model, slip_m=SITE_SLIP_M))
                if not sites.is_new.all():
                    self._unslipped.append(Budget(placed, model))
        self._order, self._budget_of, self._sensor_of = _rows_from_nose_to_tail(self._budgets)
        counts = [link_counts(budget.layout) for budget in self._budgets]
        self.redundancy: Ints = np.concatenate(counts)[self._order]
        sensors = [sensor for budget in self._budgets for sensor in budget.layout.sensors]
        self.required_db: Floats = np.array([each.requirements.min_margin_db for each in sensors])[
            self._order
        ]
        self.is_assigned: Bools = np.array([bool(each.served_by) for each in sensors])[self._order]
        names = set().union(*(sensor.served_by or () for sensor in sensors))
        self._named = {name: sites.taken_by(name) for name in names}

    def subject(self, row: int) -> tuple[Layout, Sensor]:
        layout = self._budgets[self._budget_of[row]].layout
        return layout, layout.sensors[self._sensor_of[row]]

    def budget(self, row: int) -> tuple[Budget, int]:
        """Return a row's budget, and the index of its sensor there."""
        return self._budgets[self._budget_of[row]], int(self._sensor_of[row])

    def margins_db(self, rows: Ints, floor_db: Floats | None = None, among: Ints | None = None) -> Floats:
        """Return the margins of these rows to all sites, or to those `among`, with shape (rows, sites).

        A value under its row's `floor_db` may be only an upper bound, which saves tracing that path.
        """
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
        """Return the best links to the fixed and the chosen sites, for every row or only for `rows`."""
        among, count = np.union1d(self.sites.fixed, chosen), int(self.redundancy.max())
        shape = len(self._order), count
        if rows is None:
            rows = np.ones(len(self._order), dtype=bool)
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
        """Return `ranking(chosen)` from `ranking(before)`, which is quicker where few sites differ."""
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
        """Yield the budgets for the installed sites and those for the new, each with its columns of `among`.

        A new site must serve even if it is a little off. An installed one counts as `check` counts it.
        """
        new = self.sites.is_new[among]
        if not new.all():
            yield self._unslipped, ~new
        if new.any():
            yield self._budgets, new

    def deciding(self, ranking: Ranking) -> Ranking:
        """Return the link that decides each row, its k-th best for a redundancy of k, with shape (rows,)."""
        pick = np.arange(len(self.redundancy)), self.redundancy - 1
        return Ranking(ranking.access_points[pick], ranking.margins_db[pick])


def _rows_from_nose_to_tail(budgets: Sequence[Budget]) -> tuple[Ints, Ints, Ints]:
    """Return for each row its place among all the budgets' sensors, its budget, and its sensor there."""
    keys, subjects = [], []
    for number, budget in enumerate(budgets):
        for index, sensor in enumerate(budget.layout.sensors):
            keys.append((sensor.position_m, sensor.requirements, sensor.radio.air_interface, sensor.id))
            subjects.append((number, index))
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__))
    budget_of, sensor_of = np.array(subjects)[order].T
    return order, budget_of, sensor_of


def _links(sites: Ints, margins_db: Floats) -> Ranking:
    """Return the links to these sites in the form of a ranking, though not yet sorted."""
    return Ranking(np.where(margins_db > -np.inf, sites, -1), margins_db)


def _best_of(count: int, *rankings: Ranking) -> Ranking:
    """Return the `count` best links of each row among those of all the rankings."""
    sites, margins_db = (np.hstack(parts) for parts in zip(*rankings, strict=True))
    order = np.argsort(-margins_db, axis=1, kind="stable")[:, :count]
    return Ranking(np.take_along_axis(sites, order, 1), np.take_along_axis(margins_db, order, 1))
