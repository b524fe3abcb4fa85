"""What each access point does, and what its failure would cost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.layout.model import AccessPoint, Layout
from waicplan.links.ranking import Ranking
from waicplan.network.model import Network


class Duty(NamedTuple):
    """What one access point serves, and what its failure would cost.

    Without it, `lost` sensors have no passing link left, and `weakened` ones have too few.

    Radios do what they were configured to do, so only a sensor's other serving links count. A layout with no
    traffic and no frequencies configures nothing: there, a sensor without `served_by` may also use its next
    best link. `load` is the access point's share of its group's time, and None without traffic.
    """

    access_point: AccessPoint
    served: int
    worst_margin_db: float | None
    lost: list[str]
    weakened: list[str]
    load: float | None


def duties(network: Network, binding: Ranking, rankings: Sequence[Ranking], link_count: Ints) -> list[Duty]:
    """Return each access point's duty. `rankings` are by model, and `binding` is each sensor's worst."""
    layout, load = network.layout, network.access_point_load
    points, serving = layout.access_points, binding.first(link_count)
    served = np.bincount(binding.access_points[serving], minlength=len(points))
    worst_db = np.full(len(points), np.inf)
    np.minimum.at(worst_db, binding.access_points[serving], binding.margins_db[serving])
    lost: list[set[int]] = [set() for _ in points]
    weakened: list[set[int]] = [set() for _ in points]
    for ranking in rankings:
        for sensor, point, links_left in _harmed(layout, ranking, link_count):
            if links_left:
                weakened[point].add(sensor)
            else:
                lost[point].add(sensor)

    def ids(sensors: set[int]) -> list[str]:
        return [layout.sensors[sensor].id for sensor in sorted(sensors)]

    return [
        Duty(
            point,
            int(served[n]),
            float(worst_db[n]) if math.isfinite(worst_db[n]) else None,
            ids(lost[n]),
            ids(weakened[n] - lost[n]),
            None if load is None else float(load[n]),
        )
        for n, point in enumerate(points)
    ]


def _harmed(layout: Layout, ranking: Ranking, link_count: Ints) -> list[list[int]]:
    """Return the sensor, the access point and the passing links left, where a failure leaves too few."""
    required_db = np.array([sensor.requirements.min_margin_db for sensor in layout.sensors])
    redundancy = np.array([sensor.requirements.redundancy for sensor in layout.sensors])
    passing, serving = ranking.margins_db >= required_db[:, None], ranking.first(link_count)
    sensors, failed = ranking.pairs(link_count)
    links_left = (passing & serving).sum(axis=1)[sensors] - passing[serving]
    if layout.is_configured:
        is_harmed = links_left < redundancy[sensors]
    else:
        may_choose = np.array([not sensor.served_by for sensor in layout.sensors])
        links_left += may_choose[sensors] & passing[sensors, link_count[sensors]]
        is_harmed = passing[serving] & (links_left < redundancy[sensors])
    harmed: list[list[int]] = np.column_stack([sensors, failed, links_left])[is_harmed].tolist()
    return harmed
