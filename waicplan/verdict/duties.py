"""What each access point does, and what its failure would cost."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Ints
from waicplan.layout.model import AccessPoint
from waicplan.links.ranking import Ranking
from waicplan.network.model import Network


class Duty(NamedTuple):
    """Without it, the `lost` sensors have no passing link left, and the `weakened` ones too few.

    A sensor may fall back on its next best link, unless `served_by` names its links or that link's group
    would be overloaded. `load` is its own links' share of its group's time, and None without traffic.
    """

    access_point: AccessPoint
    served: int
    worst_margin_db: float | None
    lost: list[str]
    weakened: list[str]
    load: float | None


def duties(network: Network, binding: Ranking, rankings: Sequence[Ranking], link_count: Ints) -> list[Duty]:
    layout, load = network.layout, network.access_point_load
    points, serving = layout.access_points, binding.first(link_count)
    served = np.bincount(binding.access_points[serving], minlength=len(points))
    worst_db = np.full(len(points), np.inf)
    np.minimum.at(worst_db, binding.access_points[serving], binding.margins_db[serving])
    required_db = np.array([sensor.requirements.min_margin_db for sensor in layout.sensors])
    redundancy = np.array([sensor.requirements.redundancy for sensor in layout.sensors])
    lost: list[set[int]] = [set() for _ in points]
    weakened: list[set[int]] = [set() for _ in points]
    for ranking in rankings:
        passing, serving = ranking.margins_db >= required_db[:, None], ranking.first(link_count)
        sensors, failed = ranking.pairs(link_count)
        spare = ranking.access_points[sensors, link_count[sensors]]
        falls_back = passing[sensors, link_count[sensors]] & _may_fall_back(network, sensors, failed, spare)
        left = (passing & serving).sum(axis=1)[sensors] - 1 + falls_back
        hurt = passing[serving] & (left < redundancy[sensors])
        for sensor, point, count in zip(
            *(each[hurt].tolist() for each in (sensors, failed, left)), strict=True
        ):
            (weakened if count else lost)[point].add(sensor)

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


def _may_fall_back(network: Network, sensors: Ints, failed: Ints, spare: Ints) -> Bools:
    """For each serving link: whether its sensor may move to `spare`, when all of `failed`'s sensors move."""
    free = np.array([not sensor.served_by for sensor in network.layout.sensors])[sensors] & (spare >= 0)
    if network.link_load is None or not len(sensors):
        return np.asarray(free)
    own, target = network.group_of[failed], network.group_of[spare]
    moves, move_of = np.unique(failed * len(network.groups) + target, return_inverse=True)
    added = np.bincount(move_of, network.link_load * (free & (target != own)), len(moves))[move_of]
    loads = np.array([group.load for group in network.groups], dtype=float)[target] + added
    return np.asarray(free & ~np.vectorize(network.is_over)(loads))
