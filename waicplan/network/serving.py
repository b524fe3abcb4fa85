"""Who serves whom.

A sensor sends every frame over its serving links. They are the links that its `served_by` names, or else its
`redundancy` best ones, ranked without interference and under the worst channel model. If two links have the
same margin, the access point nearer the nose serves, so that the order in the file decides nothing.
"""

from collections.abc import Sequence

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.layout.model import AccessPoint, Layout
from waicplan.links.budget import Budget, chunks
from waicplan.links.ranking import Ranking, best, ranked


def link_counts(layout: Layout) -> Ints:
    """Return how many links each sensor sends over, with shape (sensors,)."""
    return np.array([len(each.served_by or ()) or each.requirements.redundancy for each in layout.sensors])


def nose_to_tail(access_points: Sequence[AccessPoint]) -> Ints:
    """Return the access points' indices in the order that decides between links of the same margin."""
    keys = [(point.position_m, point.id) for point in access_points]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.intp)


def may_serve(layout: Layout, sensors: Ints, access_points: Ints) -> Bools:
    """Return which pairs `served_by` leaves open, with shape (sensors, access points)."""
    column_of = {
        layout.access_points[point].id: column for column, point in enumerate(access_points.tolist())
    }
    allowed = np.ones((len(sensors), len(access_points)), dtype=bool)
    for row, sensor in enumerate(sensors.tolist()):
        if names := layout.sensors[sensor].served_by:
            allowed[row] = False
            allowed[row, [column_of[name] for name in names if name in column_of]] = True
    return allowed


def serving_links(margins_db: Floats, counts: Ints) -> tuple[Ints, Ints]:
    """Return the row and the column of each serving link, sensor by sensor.

    `margins_db` has shape (sensors, access points), with the access points from nose to tail, and is minus
    infinity where a pair may not be a link. `counts` is `link_counts`.
    """
    return ranked(margins_db, int(counts.max())).pairs(counts)


def serving_first(budgets: Sequence[Budget], count: int) -> Ranking:
    """Return each sensor's first `count` links: those that serve it, and then its best others.

    The links are those of `serving_links`, but the margins of a large layout are never all held at once.
    """
    layout = budgets[0].layout
    order = nose_to_tail(layout.access_points)
    ranking = best(budgets, count, order)
    assigned = np.flatnonzero([sensor.served_by is not None for sensor in layout.sensors])
    for part in chunks(len(assigned), len(order)):
        _put_named_first(ranking, assigned[part], _named_links(budgets, assigned[part], order, count), layout)
    return ranking


def _named_links(budgets: Sequence[Budget], sensors: Ints, order: Ints, count: int) -> Ranking:
    """Return the links that these sensors name in `served_by`, best first."""
    rows, columns = np.nonzero(may_serve(budgets[0].layout, sensors, order))
    margins_db = np.full((len(sensors), len(order)), -np.inf)
    if len(rows):
        by_model_db = [budget.margin_db(sensors[rows], order[columns]) for budget in budgets]
        margins_db[rows, columns] = np.min(by_model_db, axis=0)
    return ranked(margins_db, count).among(order)


def _put_named_first(ranking: Ranking, sensors: Ints, named: Ranking, layout: Layout) -> None:
    """Rewrite these sensors' rows. A sensor that lacks a link that it names gets no other in its place."""
    count = ranking.access_points.shape[1]
    for row, sensor in enumerate(sensors.tolist()):
        points, margins_db = named.access_points[row], named.margins_db[row]
        found = np.count_nonzero(points >= 0)
        if found == len(layout.sensors[sensor].served_by or ()):
            others = ~np.isin(ranking.access_points[sensor], points[:found])
            points = np.concatenate([points[:found], ranking.access_points[sensor, others]])
            margins_db = np.concatenate([margins_db[:found], ranking.margins_db[sensor, others]])
        ranking.access_points[sensor] = points[:count]
        ranking.margins_db[sensor] = margins_db[:count]
