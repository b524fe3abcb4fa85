"""A planning task, as the searches for sites and frequencies see it."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.layout.model import AccessPoint, Layout
from waicplan.network import coupling_matrix, hopping
from waicplan.planner.fleet import installed_in_all
from waicplan.planner.network.band import Band, Placement, tuned_only
from waicplan.planner.network.scenario import Scenario, SiteLayout, scenarios_of
from waicplan.planner.network.sequences import SequenceChoice
from waicplan.planner.task import Task


class PlanningProblem:
    """A task, with one choice of hopping sequence.

    `costs` are whole numbers by site, whose sums order plans as the task's objectives do in turn.
    """

    def __init__(self, task: Task, sequence: SequenceChoice) -> None:
        self.sequence = sequence
        self.task, self.clock, self.caps, self.widest = task, task.search.clock, task.caps, task.margin_first
        self.sites = sites = task.search.coverage.sites
        self.keep = task.keeps
        self.fixed: list[int] = sites.fixed.tolist()
        self.standing: list[int] = sites.standing.tolist()
        self.costs: Floats = np.zeros(len(sites.points))
        for objective in task.objectives:
            self.costs = self.costs * (objective.weights.sum() + 1) + objective.weights
        self.costs[self.fixed] = 0
        self._points = [
            point._replace(id=f"\0{site}", frequency_mhz=None) if sites.is_new[site] else point
            for site, point in enumerate(sites.points)
        ]
        self._own_mhz = lru_cache(1_000)(self._worked_out_own_mhz)
        layouts = self._with(self._points)
        self.band = Band(layouts, len(self.fixed), sequence)
        free = sites.free(sites.separation_m)
        self.free: Ints = free[[bool(self.band.choices(site)) for site in free.tolist()]]
        self.scenarios: list[Scenario] = []
        self.pairs = len(sites.points) * sum(len(each.sensors) * len(each.channel.models) for each in layouts)
        self.is_tabled = self.pairs <= coupling_matrix.MOST_TABLED_PAIRS
        self.has_widest_spacing = True  # whether no other sequence would have a lower allowance
        for layout, spectrum in zip(layouts, self.band.spectra, strict=True):
            spacing_mhz = hopping.least_spacing_mhz(
                sequence.channels_mhz or layout.network.hopping_sequence_mhz or ()
            )
            if sequence.is_free and spacing_mhz < hopping.largest_hop_mhz(layout):
                self.has_widest_spacing = False
            least_outside_mw = self.band.least_outside_mw(spectrum)
            is_exact = len(layout.sensors) <= coupling_matrix.MOST_EXACT_SENSORS
            counts_crowding = self.is_tabled and is_exact and self.has_widest_spacing
            self.scenarios += scenarios_of(
                SiteLayout(layout, sites.is_new, spectrum, least_outside_mw, spacing_mhz, counts_crowding)
            )

    def chosen(self, sites: Iterable[int]) -> Ints:
        return np.array(sorted(set(sites) - set(self.fixed)), dtype=np.intp)

    def own_mhz(self, sites: Iterable[int]) -> Placement:
        """Return the frequencies that these sites have today, from an access point that stays or moves."""
        return self._own_mhz(frozenset(sites)) if self.standing else self.band.tuned_mhz

    def _worked_out_own_mhz(self, sites: frozenset[int]) -> Placement:
        own = {site: mhz for site, mhz in self.band.tuned_mhz.items() if site in sites}
        if len(own) < min(len(self.band.tuned_mhz), len(sites)):
            before = {point.id: point.frequency_mhz for point in self.sites.installed_before}
            new = {_place(self._points[site]): site for site in sites if self.sites.is_new[site]}
            for point in self.sites.installed(self.chosen(sites)):
                if (mhz := before.get(point.id)) and _place(point) in new:
                    own[new[_place(point)]] = mhz
        return own

    def installed(self, placement: Placement) -> list[Layout]:
        """Return the layouts as they would be written with this placement."""
        return self._with(self.sites.installed(self.chosen(placement), tuned_only(placement)))

    def _with(self, points: Sequence[AccessPoint]) -> list[Layout]:
        return installed_in_all(self.task.layouts, points, self.sequence.stated_mhz)


def _place(point: AccessPoint) -> object:
    return point.position_m, point.radio.air_interface
