"""One choice of sites in one scenario: who serves whom, and what each choice of frequencies then leaves.

Every rule here is a call into `waicplan.network`, as in `check`.
"""

from functools import cached_property

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.network import eirp, load
from waicplan.network.interference import Receptions, interference_db
from waicplan.network.schedule.obstacles import slot_clashes
from waicplan.network.serving import serving_links
from waicplan.planner.network.scenario import Scenario
from waicplan.planner.network.spectrum import ChannelUse


class Association:
    """The serving links of `sites`, which run from nose to tail.

    `sensors` and `access_points`, with shape (links,), are in the order of the access points, which index
    `sites`. `missing` are the sensors with too few links.
    """

    def __init__(self, scenario: Scenario, sites: tuple[int, ...]) -> None:
        self.scenario, self.sites = scenario, sites
        quiet, airtime = scenario.quiet_margins(sites), scenario.airtime
        sensors, access_points = serving_links(quiet.rank_db.T, scenario.link_counts)
        order = access_points.astype(np.int16).argsort(kind="stable")  # a short integer sorts in linear time
        self.sensors, self.access_points = sensors[order], access_points[order]
        self.links_served = np.bincount(access_points, minlength=len(sites))
        links_found = np.bincount(sensors, minlength=len(scenario.link_counts))
        self.missing: Ints = np.flatnonzero(links_found < scenario.link_counts)
        self.required_db = scenario.required_db[self.sensors]
        links = self.access_points, self.sensors
        self._quiet_db = np.concatenate([quiet.up_db[links], quiet.down_db[links]])
        self.load = load.access_point_loads(
            airtime.load[sensors], access_points, len(sites), airtime.beacon_load
        )
        self._share = load.access_point_loads(
            airtime.share[sensors], access_points, len(sites), airtime.beacon_load
        )

    @property
    def fullness(self) -> Floats:
        """How much of a group each access point fills, with shape (sites,). A full group has 1."""
        return np.asarray(np.maximum(self.load / self.scenario.airtime.max_load, self._share))

    def margins_db(self, use: ChannelUse) -> Floats:
        """Return each link's margin in its worse direction, with interference, with shape (links,)."""
        margins_db = self._quiet_db
        if use.relation.any() or use.outside_mw.any():
            own = np.tile(use.tuning_of[self.access_points], 2)
            leaked_mw = np.zeros((len(use.on_tuning), len(own)))
            if use.relation.any():
                strongest_mw = np.array(
                    [self._strongest_mw[members].max(axis=0) for members in use.on_tuning]
                )
                leaked_mw = self.scenario.receivers.leaked_mw(
                    self._receptions, strongest_mw, use.relation[own].T
                )
            outside_mw = use.outside_mw[own, self._receptions.rejection]
            margins_db = margins_db - interference_db(
                self._receptions, leaked_mw, use.tunings_of_groups, outside_mw
            )
        return np.asarray(margins_db.reshape(2, -1).min(axis=0))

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
        return eirp.total_eirp_dbm(eirp.group_eirps_dbm(self._loudest_dbm, use.groups))

    @cached_property
    def _loudest_dbm(self) -> Floats:
        eirp_dbm, first_site = self.scenario.eirp_dbm, self.scenario.first_site
        return eirp.loudest_dbm(
            eirp_dbm[first_site + np.array(self.sites)], eirp_dbm[self.sensors], self.access_points
        )

    @cached_property
    def _receptions(self) -> Receptions:
        return self.scenario.receivers.of_links(self.sensors, np.array(self.sites)[self.access_points])

    @cached_property
    def _strongest_mw(self) -> Floats:
        return self.scenario.coupling.strongest_mw(self.sites, self.sensors, self.access_points)
