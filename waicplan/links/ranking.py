"""Each sensor's best links."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.links.budget import Budget, chunks

_HELD_PAIRS = 1_500_000  # tracing is cheaper by the link when it is given many at once
_DECIMALS = 9  # links that are level to this many go by their access points' order


class Ranking(NamedTuple):
    """A row for each sensor, best first. Where there are too few links, -1 and minus infinity fill up."""

    access_points: Ints
    margins_db: Floats

    def first(self, counts: Ints) -> Bools:
        """Which links are among each sensor's `counts` best."""
        return (np.arange(self.access_points.shape[1]) < counts[:, None]) & (self.access_points >= 0)

    def pairs(self, counts: Ints) -> tuple[Ints, Ints]:
        """Those links as sensors and access points, sensor by sensor."""
        sensors, ranks = np.nonzero(self.first(counts))
        return sensors, self.access_points[sensors, ranks]


def best(
    budgets: Sequence[Budget], count: int, among: Ints | None = None, only: Ints | None = None
) -> Ranking:
    """Every sensor's `count` best links, to all access points or to those in `among`.

    The budgets are of one layout, and each link counts under the one that is worst for it.
    With `only`, the rows of all other sensors stay empty.
    """
    layout = budgets[0].layout
    among = np.arange(len(layout.access_points)) if among is None else among
    shape = (len(layout.sensors), count)
    ranking = Ranking(np.full(shape, -1), np.full(shape, -np.inf))
    wanted = np.arange(shape[0]) if only is None else np.unique(only)
    for part in chunks(len(wanted), len(among) if count else 0, _HELD_PAIRS):
        sensors = wanted[part]
        rows, columns, margins_db = _contenders(budgets, sensors, among, min(count, len(among)))
        order = np.lexsort((columns, -margins_db.round(_DECIMALS), rows))
        rows, columns, margins_db = rows[order], columns[order], margins_db[order]
        rank = np.arange(len(rows)) - np.searchsorted(rows, rows)
        kept = rank < count
        ranking.access_points[sensors[rows[kept]], rank[kept]] = among[columns[kept]]
        ranking.margins_db[sensors[rows[kept]], rank[kept]] = margins_db[kept]
    return ranking


def _contenders(
    budgets: Sequence[Budget], sensors: Ints, among: Ints, count: int
) -> tuple[Ints, Ints, Floats]:
    """The pairs that may be among a sensor's best, as row, column and margin.

    A monument only lowers a margin. So a link that, even when clear, is below the true margins of `count`
    others needs no tracing.
    """

    def traced_db(rows: Ints, columns: Ints) -> Floats:
        return reduce(np.minimum, (budget.margin_db(sensors[rows], among[columns]) for budget in budgets))

    clear_db = np.empty((len(sensors), len(among)))
    for part in chunks(len(sensors), len(among)):
        clear_db[part] = reduce(
            np.minimum, (each.clear_margin_db(sensors[part, None], among) for each in budgets)
        )
    rows = np.arange(len(sensors)).repeat(count)
    columns = np.argpartition(-clear_db, count - 1, axis=1)[:, :count].ravel()
    margins_db = traced_db(rows, columns)
    floor_db = margins_db.reshape(-1, count).min(axis=1, keepdims=True) - 10.0**-_DECIMALS
    clear_db[rows, columns] = -np.inf
    more_rows, more_columns = np.nonzero((clear_db >= floor_db) & (clear_db > -np.inf))
    if len(more_rows):
        rows, columns = np.concatenate([rows, more_rows]), np.concatenate([columns, more_columns])
        margins_db = np.concatenate([margins_db, traced_db(more_rows, more_columns)])
    linked = margins_db > -np.inf
    return rows[linked], columns[linked], margins_db[linked]
