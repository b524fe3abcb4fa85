"""One choice of sites in one scenario: who serves whom, and what each choice of frequencies then leaves.

Every rule here is a call into `waicplan.network`, as in `check`.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.network import eirp, load
from waicplan.network.coupling_matrix import PointCouplings
from waicplan.network.interference import Receptions, interference_db, tolerable_mw
from waicplan.network.schedule.obstacles import slot_clashes
from waicplan.network.serving import serving_links
from waicplan.planner.network.scenario import Scenario, SiteLinks
from waicplan.planner.network.spectrum import ChannelUse

_ROUNDING_DB = 1e-6


def association_of(scenario: Scenario, sites: tuple[int, ...]) -> "Association":
    """Return the association of some sites, which run from nose to tail."""

    def couplings() -> PointCouplings:
        of_sites = scenario.coupling.of_points(sites)
        return of_sites._replace(to_points_mw=of_sites.to_points_mw.take(sites, axis=1))

    links = scenario.links(sites)
    sensors, access_points = serving_links(links.rank_db.T, scenario.link_counts)
    order = access_points.astype(np.int16).argsort(kind="stable")  # a short integer sorts in linear time
    return Association(scenario, sites, links, couplings, sensors[order], access_points[order])


class Association:
    """The serving links of `sites`.

    `sensors` and `access_points`, with shape (links,), are in the order of the access points, which index
    `sites` and the rows of `links`. `quiet_db`, the margins without interference, and `own_access_points`
    are in the order of `receptions`. `couplings` is called only if interference is asked for.
    """

    def __init__(
        self,
        scenario: Scenario,
        sites: tuple[int, ...],
        links: SiteLinks,
        couplings: Callable[[], PointCouplings],
        sensors: Ints,
        access_points: Ints,
    ) -> None:
        self.scenario, self.sites, self._links, self._couplings = scenario, sites, links, couplings
        self.sensors, self.access_points = sensors, access_points
        self.own_access_points = np.concatenate([access_points, access_points])
        self.required_db = scenario.required_db[sensors]
        self.quiet_db = self._at_both_ends(links.up_db, links.down_db)
        self.load = self._by_access_point(scenario.airtime.load)
        self._share = self._by_access_point(scenario.airtime.share)

    @cached_property
    def missing(self) -> Ints:
        """The sensors that have too few links."""
        counts = self.scenario.link_counts
        return np.flatnonzero(np.bincount(self.sensors, minlength=len(counts)) < counts)

    @property
    def links_served(self) -> Ints:
        """How many links each access point has, with shape (sites,)."""
        return np.bincount(self.access_points, minlength=len(self.sites))

    @cached_property
    def fills(self) -> Floats:
        """How much of a group each access point fills by load and by time, with shape (2, sites)."""
        return np.array([self.load / self.scenario.airtime.max_load, self._share])

    @cached_property
    def receptions(self) -> Receptions:
        """The links at their access points, and then at their sensors."""
        allowances = self._at_both_ends(self._links.up_allowance, self._links.down_allowance)
        sites = np.array(self.sites)[self.access_points]
        return self.scenario.receivers.of_links(self.sensors, sites, allowances)

    @cached_property
    def strongest_mw(self) -> Floats:
        """The power of the strongest of each access point and its sensors, with shape (sites, receptions)."""
        return self.scenario.coupling.strongest_mw(self._couplings(), self.sensors, self.access_points)

    def headroom_mw(self, floor_db: float) -> Floats:
        """Return how much other groups may add at each reception, with shape (receptions,).

        With more, the link is under `floor_db` or its own requirement, even on the quietest channels.
        """
        needed_db = np.maximum(self.required_db, floor_db) - _ROUNDING_DB
        spare_db = (self.quiet_db.reshape(2, -1) - needed_db).ravel()
        sites = np.array(self.sites)[self.own_access_points]
        outside_mw = self.scenario.least_outside_mw[sites, self.receptions.rejection]
        return np.asarray(tolerable_mw(spare_db, self.receptions.reference_mw) - outside_mw)

    def margins_db(self, use: ChannelUse) -> Floats:
        """Return each link's margin in its worse direction, with interference, with shape (links,)."""
        margins_db, has_other_groups = self.quiet_db, use.relation.any()
        if has_other_groups or use.outside_mw.any():
            own = use.tuning_of[self.own_access_points]
            leaked_mw = np.zeros((len(use.on_tuning), len(own)))
            if has_other_groups:
                strongest_mw = np.array(
                    [self.strongest_mw.take(members, axis=0).max(axis=0) for members in use.on_tuning]
                )
                relation = use.relation.T.take(own, axis=1)
                leaked_mw = self.scenario.receivers.leaked_mw(self.receptions, strongest_mw, relation)
            outside_mw = use.outside_mw[own, self.receptions.rejection]
            taken_db = interference_db(self.receptions, leaked_mw, use.tunings_of_groups, outside_mw)
            margins_db = margins_db - taken_db
        count = len(self.sensors)
        return np.minimum(margins_db[:count], margins_db[count:])

    def overload(self, use: ChannelUse) -> Floats:
        """Return by how much of its time each group is too full. A slot that fits no gap counts as all."""
        airtime = self.scenario.airtime
        loads = load.group_loads(self.load, use.groups) / airtime.max_load
        excess = np.maximum(loads, load.group_loads(self._share, use.groups)) - 1
        if airtime.slots_may_clash:
            group_of = len(use.groups) + np.arange(len(self.sites))  # a site in no group yet is on its own
            for number, members in enumerate(use.groups):
                group_of[members] = number
            group = group_of[self.access_points]
            clashes = slot_clashes(group, airtime.slot_us[self.sensors], airtime.gap_us[self.sensors]) >= 0
            excess[group[clashes & (group < len(use.groups))]] = 1
        return np.asarray(excess)

    def total_eirp_dbm(self, use: ChannelUse) -> float:
        """Return what all groups radiate at once."""
        return eirp.total_eirp_dbm(eirp.group_eirps_dbm(self._loudest_dbm, use.groups))

    @cached_property
    def _loudest_dbm(self) -> Floats:
        eirp_dbm, first_site = self.scenario.eirp_dbm, self.scenario.first_site
        return eirp.loudest_dbm(
            eirp_dbm[first_site + np.array(self.sites)], eirp_dbm[self.sensors], self.access_points
        )

    def _at_both_ends(self, up: Floats, down: Floats) -> Floats:
        """Return the serving links' entries of two arrays of shape (sites, sensors), one after the other."""
        return np.concatenate([up[self.access_points, self.sensors], down[self.access_points, self.sensors]])

    def _by_access_point(self, of_one_link: Floats) -> Floats:
        beacon_load = self.scenario.airtime.beacon_load
        return load.access_point_loads(
            of_one_link[self.sensors], self.access_points, len(self.sites), beacon_load
        )
