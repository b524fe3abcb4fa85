"""Each sensor's best links."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.links.budget import Budget, chunks

_HELD_PAIRS = 1_500_000  # tracing is cheaper by the link when it is given many at once
_DECIMALS = 9  # margins that agree to this many are a tie, which the earlier access point wins


class Ranking(NamedTuple):
    """Each sensor's best links, best first. Both arrays have shape (sensors, ranks).

    Where a sensor has too few links, its row ends in the access point -1, with a margin of minus infinity.
    """

    access_points: Ints
    margins_db: Floats

    def first(self, counts: Ints) -> Bools:
        """Return which links are among each sensor's `counts` best, with shape (sensors, ranks)."""
        return (np.arange(self.access_points.shape[1]) < counts[:, None]) & (self.access_points >= 0)

    def pairs(self, counts: Ints) -> tuple[Ints, Ints]:
        """Return the sensors and the access points of the `first` links, sensor by sensor."""
        sensors, ranks = np.nonzero(self.first(counts))
        return sensors, self.access_points[sensors, ranks]

    def among(self, access_points: Ints) -> "Ranking":
        """Return the ranking with each column's number replaced by the access point in that column."""
        return self._replace(access_points=np.append(access_points, -1)[self.access_points])


def ranked(margins_db: Floats, count: int) -> Ranking:
    """Return the `count` best columns of each row of a matrix. Of equal links, the earlier column wins."""
    rows = np.arange(len(margins_db))
    ranking = Ranking(np.full((len(rows), count), -1), np.full((len(rows), count), -np.inf))
    unranked_db = margins_db.round(_DECIMALS)
    for rank in range(min(count, margins_db.shape[1])):
        columns = unranked_db.argmax(axis=1)
        linked = unranked_db[rows, columns] > -np.inf
        ranking.access_points[:, rank] = np.where(linked, columns, -1)
        ranking.margins_db[:, rank] = np.where(linked, margins_db[rows, columns], -np.inf)
        unranked_db[rows, columns] = -np.inf
    return ranking


def best(
    budgets: Sequence[Budget], count: int, among: Ints | None = None, only: Ints | None = None
) -> Ranking:
    """Return every sensor's `count` best links, to all access points or to those in `among`.

    The budgets are of one layout, and each link counts under the one that is worst for it. With `only`, the
    rows of all other sensors stay empty.
    """
    layout = budgets[0].layout
    among = np.arange(len(layout.access_points)) if among is None else among
    shape = (len(layout.sensors), count)
    ranking = Ranking(np.full(shape, -1), np.full(shape, -np.inf))
    wanted = np.arange(shape[0]) if only is None else np.unique(only)
    for part in chunks(len(wanted), len(among) if count else 0, _HELD_PAIRS):
        sensors = wanted[part]
        margins_db = _contenders_db(budgets, sensors, among, min(count, len(among)))
        ranking.access_points[sensors], ranking.margins_db[sensors] = ranked(margins_db, count).among(among)
    return ranking


def _contenders_db(budgets: Sequence[Budget], sensors: Ints, among: Ints, count: int) -> Floats:
    """Return the margins of the links that may be among a sensor's `count` best, and -inf for the rest.

    The result has shape (sensors, among). Tracing a link through the monuments is slow, and can only lower
    its margin. So the `count` links with the best clear-path margins are traced first. Any other link is
    traced only if its clear-path margin reaches the worst of their true margins.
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
    contenders_db = np.full(clear_db.shape, -np.inf)
    contenders_db[rows, columns] = margins_db
    if len(more_rows):
        contenders_db[more_rows, more_columns] = traced_db(more_rows, more_columns)
    return contenders_db
