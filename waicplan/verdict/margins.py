"""Every sensor's margin, under the channel model that is worst for it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from waicplan.base import limits
from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import refusal
from waicplan.layout.model import AccessPoint, ChannelModel, Layout
from waicplan.links.budget import Budget
from waicplan.links.ranking import Ranking, best
from waicplan.links.terms import Links


class Duty(NamedTuple):
    """What one access point does. It serves the sensors that count it among their k best links.

    Without it, the `lost` sensors have no passing link left, and the `weakened` ones fewer than k.
    """

    access_point: AccessPoint
    served: int
    worst_margin_db: float | None
    lost: list[str]
    weakened: list[str]


class Margins:
    """Arrays with one element a sensor. One with too few access points has a margin of minus infinity."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.redundancy: Ints = np.array([sensor.requirements.redundancy for sensor in layout.sensors])
        self.required_db: Floats = np.array([sensor.requirements.min_margin_db for sensor in layout.sensors])
        self.budgets = [Budget(layout, model) for model in layout.channel.models]
        self.rankings = [best([budget], int(self.redundancy.max()) + 1) for budget in self.budgets]
        everyone = np.arange(len(layout.sensors))
        by_model = np.array([ranking.margins_db[everyone, self.redundancy - 1] for ranking in self.rankings])
        self.binding: Ints = by_model.argmin(axis=0)
        self.margin_db: Floats = by_model.min(axis=0)
        self.spare_db: Floats = self.margin_db - self.required_db
        self.passing: Bools = self.margin_db >= self.required_db
        self.ranking = self._under_binding_model(self.rankings)
        self.deciding: Ints = self.ranking.access_points[everyone, self.redundancy - 1]

    @property
    def worst_margin_db(self) -> float | None:
        return finite(self.margin_db.min())

    def model_of(self, sensor: int) -> ChannelModel:
        return self.budgets[int(self.binding[sensor])].model

    def tightest(self) -> Ints:
        """The sensors, from least to most to spare; by id where they are level."""
        ids = np.array([sensor.id for sensor in self.layout.sensors], dtype=object)
        return np.lexsort((ids.argsort().argsort(), self.spare_db.round(9), self.passing))

    def serving(self) -> Iterator[tuple[Budget, Ints, Ints]]:
        """Under each model, every sensor's k best links, as sensor and access point."""
        for budget, ranking in zip(self.budgets, self.rankings, strict=True):
            sensors, ranks = np.nonzero(ranking.first(self.redundancy))
            yield budget, sensors, ranking.access_points[sensors, ranks]

    def links(self, all_links: bool = False) -> Links:
        """Each sensor's k + 1 best links, or all of them: sensor by sensor, best first."""
        ranking, counts = self.ranking, self.redundancy + 1
        if all_links:
            counts = np.full_like(counts, len(self.layout.access_points))
            if counts.sum() > limits.LISTED_LINKS:
                message = f"{counts.sum():,} links are too many to list; the limit is {limits.LISTED_LINKS:,}"
                raise refusal("too-large", message, self.layout.source, "leave out --all-links")
            ranking = self._under_binding_model([best([budget], int(counts[0])) for budget in self.budgets])
        sensors, ranks = np.nonzero(ranking.first(counts))
        return self.terms(sensors, ranking.access_points[sensors, ranks])

    def terms(self, sensors: Ints, access_points: Ints) -> Links:
        """`Budget.links` under each sensor's own binding model."""
        groups = [np.flatnonzero(self.binding[sensors] == number) for number in range(len(self.budgets))]
        parts = [
            b.links(sensors[rows], access_points[rows]) for b, rows in zip(self.budgets, groups, strict=True)
        ]
        return Links.merged(parts, groups)

    def duties(self) -> list[Duty]:
        access_points = self.layout.access_points
        serving = self.ranking.first(self.redundancy)
        served = np.bincount(self.ranking.access_points[serving], minlength=len(access_points))
        worst_db = np.full(len(access_points), np.inf)
        np.minimum.at(worst_db, self.ranking.access_points[serving], self.ranking.margins_db[serving])
        lost: list[set[int]] = [set() for _ in access_points]
        weakened: list[set[int]] = [set() for _ in access_points]
        for ranking in self.rankings:
            passing = ranking.margins_db >= self.required_db[:, None]
            links = passing.sum(axis=1)
            sensors, ranks = np.nonzero(passing & (links <= self.redundancy)[:, None])
            needed = ranking.access_points[sensors, ranks].tolist()
            for sensor, access_point, only in zip(sensors.tolist(), needed, links[sensors] == 1, strict=True):
                (lost if only else weakened)[access_point].add(sensor)
        return [
            Duty(
                point,
                int(served[n]),
                finite(worst_db[n]),
                self._ids(lost[n]),
                self._ids(weakened[n] - lost[n]),
            )
            for n, point in enumerate(access_points)
        ]

    def _ids(self, sensors: set[int]) -> list[str]:
        return [self.layout.sensors[sensor].id for sensor in sorted(sensors)]

    def _under_binding_model(self, rankings: list[Ranking]) -> Ranking:
        pick = self.binding, np.arange(len(self.binding))
        return Ranking(*(np.array(field)[pick] for field in zip(*rankings, strict=True)))


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
