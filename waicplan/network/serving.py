"""Who serves whom, where the whole network is judged and so each sensor has one set of serving links."""

from collections.abc import Sequence

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.layout.model import Layout
from waicplan.links.budget import Budget
from waicplan.links.ranking import Ranking, best


def link_counts(layout: Layout) -> Ints:
    """How many links each sensor sends over."""
    return np.array([len(each.served_by or ()) or each.requirements.redundancy for each in layout.sensors])


def serving_first(budgets: Sequence[Budget], count: int) -> Ranking:
    """Each sensor's `count` best links without interference, but with those that `served_by` names first.

    Level links go by their access points' positions, so that the order in the file decides nothing.
    """
    layout, points = budgets[0].layout, budgets[0].layout.access_points
    order = sorted(range(len(points)), key=lambda index: (points[index].position_m, points[index].id))
    ranking = best(budgets, count, np.array(order, dtype=np.intp))
    number = {point.id: index for index, point in enumerate(points)}
    named = [(index, sensor.served_by) for index, sensor in enumerate(layout.sensors) if sensor.served_by]
    pairs = [(index, number[name]) for index, names in named for name in names if name in number]
    sensors, chosen = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    links: dict[int, list[tuple[float, int]]] = {index: [] for index, _ in named}
    if pairs:
        margins_db = np.min([budget.margin_db(sensors, chosen) for budget in budgets], axis=0)
        for (index, point), margin_db in zip(pairs, margins_db.tolist(), strict=True):
            links[index] += [(margin_db, point)] * (margin_db > -np.inf)
    for index, names in named:
        ours, taken = sorted(links[index], key=lambda link: -link[0]), {point for _, point in links[index]}
        others = zip(ranking.margins_db[index].tolist(), ranking.access_points[index].tolist(), strict=True)
        rest = [link for link in others if link[1] not in taken] if len(ours) == len(names) else []
        row = [*ours, *rest, *[(-np.inf, -1)] * count][:count]
        ranking.margins_db[index], ranking.access_points[index] = zip(*row, strict=True)
    return ranking
