"""Every sensor's margin, under the channel model that is worst for it."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from waicplan.base import limits
from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import refusal
from waicplan.layout.model import ChannelModel, Layout
from waicplan.links.budget import Budget
from waicplan.links.ranking import Ranking, best
from waicplan.links.terms import Links
from waicplan.network.batteries import Drain, scheduled_drain
from waicplan.network.model import Network
from waicplan.network.serving import link_counts, serving_first
from waicplan.verdict.duties import Duty, duties

if TYPE_CHECKING:
    from waicplan.network.interference import Interference, InterferenceSource


class Margins:
    """The margins of a layout's sensors. Each of these arrays has shape (sensors,):

    | Array | Meaning |
    |---|---|
    | `link_count` | How many links serve it: its first ones in a ranking |
    | `margin_db` | The least margin of those, with interference; minus infinity if there are too few |
    | `required_db`, `spare_db` | Its `min_margin_db`, and its margin over that |
    | `binding` | The index, into `budgets` and `rankings`, of the channel model that is worst for it |
    | `deciding` | The access point of its weakest serving link, or -1 if it has too few |

    Links are ranked without interference. Where the layout says nothing of the network, each channel model
    has its own ranking. Otherwise all share one, as the schedule must know who serves whom. `ranking` has
    each sensor's row from its binding model.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.redundancy: Ints = np.array([sensor.requirements.redundancy for sensor in layout.sensors])
        self.link_count = link_counts(layout)
        self.required_db: Floats = np.array([sensor.requirements.min_margin_db for sensor in layout.sensors])
        self.budgets = [Budget(layout, model) for model in layout.channel.models]
        self._interference: list[Interference] = []
        self.rankings = self._ranked(int(self.link_count.max()) + 1)
        if layout.is_network:
            self._add_interference(self.rankings[0])

        serves = np.arange(self.rankings[0].margins_db.shape[1]) < self.link_count[:, None]
        by_model_db = [ranking.margins_db for ranking in self.rankings]
        serving_db = np.where(serves, by_model_db, np.inf)  # shape (models, sensors, ranks)
        self.binding: Ints = serving_db.min(axis=2).argmin(axis=0)
        self.margin_db: Floats = serving_db.min(axis=(0, 2))
        self.spare_db: Floats = self.margin_db - self.required_db
        self.passing: Bools = self.margin_db >= self.required_db

        self.ranking = self._under_binding_model(self.rankings)
        # Of serving links that tie for the weakest, the last in the ranking decides.
        is_weakest = serves & (self.ranking.margins_db <= self.margin_db[:, None] + 1e-9)
        last_weakest = is_weakest.shape[1] - 1 - is_weakest[:, ::-1].argmax(axis=1)
        self.deciding: Ints = self.ranking.access_points[np.arange(len(last_weakest)), last_weakest]

    @cached_property
    def network(self) -> Network:
        return self._network(self.ranking)

    @cached_property
    def drain(self) -> Drain:
        """What the schedule takes from each sensor's battery."""
        return scheduled_drain(self.network)

    @property
    def worst_margin_db(self) -> float | None:
        return finite(self.margin_db.min())

    def model_of(self, sensor: int) -> ChannelModel:
        """Return the model under which a sensor's deciding link is worst: the cabin's, or a compartment's."""
        budget = self.budgets[int(self.binding[sensor])]
        return budget.channels[int(self._deciding_channel[sensor])].model

    def tightest(self) -> Ints:
        """Return the sensors' indices, from least to most to spare. Equal ones go by their ids."""
        ids = np.array([sensor.id for sensor in self.layout.sensors], dtype=object)
        id_rank = ids.argsort().argsort()
        return np.lexsort((id_rank, self.spare_db.round(9), self.passing))

    def serving(self) -> Iterator[tuple[Budget, Ints, Ints]]:
        """Yield each model's budget, with the sensors and the access points of its serving links."""
        for budget, ranking in zip(self.budgets, self.rankings, strict=True):
            yield budget, *ranking.pairs(self.link_count)

    def is_serving(self, sensors: Ints, access_points: Ints) -> Bools:
        """Return whether each access point serves the sensor beside it, with shape (links,)."""
        serving = np.where(self.ranking.first(self.link_count), self.ranking.access_points, -1)
        return np.asarray((serving[sensors] == access_points[:, None]).any(axis=1))

    def links(self, all_links: bool = False) -> Links:
        """Return each sensor's serving links and its next best, or all of its links, in ranked order."""
        ranking, counts = self.ranking, self.link_count + 1
        if all_links:
            counts = np.full_like(counts, len(self.layout.access_points))
            if counts.sum() > limits.LISTED_LINKS:
                message = f"{counts.sum():,} links are too many to list; the limit is {limits.LISTED_LINKS:,}"
                raise refusal("too-large", message, self.layout.source, "leave out --all-links")
            ranking = self._under_binding_model(self._ranked(int(counts[0])))
        return self.terms(*ranking.pairs(counts))

    def terms(self, sensors: Ints, access_points: Ints) -> Links:
        """Return the link budget of each of these links, under the model that is worst for its sensor."""
        groups = [np.flatnonzero(self.binding[sensors] == number) for number in range(len(self.budgets))]
        parts = [
            b.links(sensors[rows], access_points[rows]) for b, rows in zip(self.budgets, groups, strict=True)
        ]
        return Links.merged(parts, groups)

    def sources(self, sensors: Ints, access_points: Ints, uplink: Bools) -> "list[list[InterferenceSource]]":
        """Return the sources of interference on each link, strongest first.

        The arguments have shape (links,), and `uplink` says which direction of each link is meant.
        """
        found: list[list[InterferenceSource]] = [[] for _ in sensors]
        for number, interference in enumerate(self._interference):
            rows = np.flatnonzero(self.binding[sensors] == number)
            by_link = interference.sources(sensors[rows], access_points[rows], uplink[rows])
            for row, sources in zip(rows.tolist(), by_link, strict=True):
                found[row] = sources
        return found

    def duties(self) -> list[Duty]:
        """Return what each access point serves, and what its failure would cost."""
        return duties(self.network, self.ranking, self.rankings, self.link_count)

    @cached_property
    def _deciding_channel(self) -> Ints:
        """For each sensor, the index into its budget's channels under which its deciding link is worst."""
        channel, linked = np.zeros(len(self.deciding), dtype=np.intp), np.flatnonzero(self.deciding >= 0)
        if any(self.layout.compartment_channels):
            channel[linked] = self.terms(linked, self.deciding[linked]).channel
        return channel

    def _ranked(self, count: int) -> list[Ranking]:
        """Return each sensor's first `count` links, as one ranking for each channel model."""
        if self.layout.is_network:
            return [serving_first(self.budgets, count)] * len(self.budgets)
        return [best([budget], count) for budget in self.budgets]

    def _network(self, ranking: Ranking) -> Network:
        return Network(self.layout, *ranking.pairs(self.link_count))

    def _add_interference(self, ranking: Ranking) -> None:
        """Give the shared ranking its margins under each model, with interference."""
        self.network = self._network(ranking)
        if self.network.has_interference:
            from waicplan.network.interference import Interference

            self._interference = [Interference(budget, self.network) for budget in self.budgets]
            self.budgets = list(map(Budget.under, self.budgets, self._interference))
        elif len(self.budgets) == 1:
            return
        listed = ranking.first(self.link_count + 1)
        self.rankings = [ranking._replace(margins_db=np.full(listed.shape, -np.inf)) for _ in self.budgets]
        for budget, each in zip(self.budgets, self.rankings, strict=True):
            each.margins_db[listed] = budget.interfered_margin_db(*ranking.pairs(self.link_count + 1))

    def _under_binding_model(self, rankings: list[Ranking]) -> Ranking:
        """Return one ranking, with each sensor's row from the ranking of its binding model."""
        pick = self.binding, np.arange(len(self.binding))
        return Ranking(*(np.array(field)[pick] for field in zip(*rankings, strict=True)))


def finite(value: float) -> float | None:
    """Return a number as a plain float, or None if it is infinite or NaN."""
    return float(value) if math.isfinite(value) else None
