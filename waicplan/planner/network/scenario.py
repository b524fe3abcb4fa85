"""One layout under one channel model, with every site as an access point.

Its margins and couplings come from the same code as those of `check`, a few sites at a time as the search
asks for them.
"""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.layout.model import Layout
from waicplan.links.budget import SITE_SLIP_M, Budget
from waicplan.network.channels import Relation
from waicplan.network.coupling_matrix import CouplingMatrix, RowCache
from waicplan.network.interference import Receivers, noise_rise_db
from waicplan.network.serving import link_counts, may_serve
from waicplan.planner.network.airtime import Airtime
from waicplan.planner.network.crowding import least_from_other_groups_mw
from waicplan.planner.network.spectrum import Spectrum

_SLIP_DB = 0.1  # more than a slip can cost by distance alone


class SiteLinks(NamedTuple):
    """The links of some sites, each array with shape (sites, sensors).

    The margins are without interference, and `rank_db` decides which links serve. The allowances are those of
    `Receptions`, at the site and at the sensor.
    """

    rank_db: Floats
    up_db: Floats
    down_db: Floats
    up_allowance: Floats
    down_allowance: Floats


class SiteLayout(NamedTuple):
    """A layout with every site as an access point, and what its scenarios share.

    `is_new` marks the sites that have no access point yet. `least_outside_mw` is `Band.least_outside_mw`, and
    `spacing_mhz` is the least distance between two channels of the hopping sequence. If it `counts_crowding`,
    the least interference includes that of `least_from_other_groups_mw`.
    """

    layout: Layout
    is_new: Bools
    spectrum: Spectrum
    least_outside_mw: Floats
    spacing_mhz: float
    counts_crowding: bool


def scenarios_of(site_layout: SiteLayout) -> list["Scenario"]:
    """Return one for each model. They share their serving links, which are the best under the worst model."""
    layout = site_layout.layout
    budgets = [Budget(layout, model) for model in layout.channel.models]
    shape = len(layout.access_points), len(layout.sensors)
    margins = [RowCache(partial(_margins_db, budget, site_layout.is_new), *shape) for budget in budgets]
    airtime = Airtime(layout)
    return [
        Scenario(site_layout, budget, airtime, own, margins)
        for budget, own in zip(budgets, margins, strict=True)
    ]


def _margins_db(budget: Budget, is_new: Bools, sites: Ints) -> Floats:
    """Return the margins as `check` finds them, and then up and down, with shape (sites, 3, sensors).

    As in the covering search, the last two hold when a new site is a millimetre off. A link that cannot pass
    even when it is clear is never in a plan, so it is not traced.
    """
    sensors = budget.layout.sensors
    clear_db = budget.clear_margin_db(np.arange(len(sensors)), sites[:, None])
    margins_db = np.stack([clear_db, clear_db, clear_db], axis=1)
    rows, columns = np.nonzero(clear_db >= [sensor.requirements.min_margin_db for sensor in sensors])
    if len(rows):
        stated_db, slipped_db = budget.each_way_db(columns, sites[rows], SITE_SLIP_M)
        margins_db[rows, 0, columns] = stated_db.min(axis=0)
        margins_db[rows, 1:, columns] = np.where(is_new[sites[rows]], slipped_db, stated_db).T
    return margins_db


class Scenario:
    """The links and couplings of all sites. Arrays by device have the sites from `first_site` on.

    `margins` has the rows of `_margins_db` under this model, and `all_margins` those under every model.
    """

    def __init__(
        self,
        site_layout: SiteLayout,
        budget: Budget,
        airtime: Airtime,
        margins: RowCache,
        all_margins: Sequence[RowCache],
    ) -> None:
        self.layout, self.spectrum, self.airtime = site_layout.layout, site_layout.spectrum, airtime
        self.least_outside_mw = site_layout.least_outside_mw
        self.first_site = budget.devices.first_access_point
        self.eirp_dbm = budget.devices.eirp_dbm
        self.link_counts = link_counts(self.layout)
        self.required_db = np.array([sensor.requirements.min_margin_db for sensor in self.layout.sensors])
        self.receivers = Receivers(budget, site_layout.spacing_mhz)
        self.coupling = CouplingMatrix(self.receivers.coupling)
        self.is_crowded = site_layout.counts_crowding and airtime.groups_filled(self.link_counts) > 1
        self._sensors = np.arange(self.first_site)
        self._assigned = np.flatnonzero([sensor.served_by is not None for sensor in self.layout.sensors])
        self._margins, self._all_margins = margins, all_margins
        shape = len(self.layout.access_points), self.first_site
        self._links = RowCache(self._computed_links, *shape)
        self._best_margins = RowCache(self._computed_best_margins_db, *shape)

    def links(self, sites: Sequence[int]) -> SiteLinks:
        """Return the links of some sites."""
        return SiteLinks._make(self._links(sites).swapaxes(0, 1))

    def best_margins_db(self, sites: Sequence[int], with_interference: bool) -> Floats:
        """Return margins that no other sites or frequencies can better, with shape (sites, sensors)."""
        if with_interference:
            return self._best_margins(sites)
        links = self.links(sites)
        return np.where(links.rank_db > -np.inf, np.minimum(links.up_db, links.down_db), -np.inf)

    def least_interference_db(self, sites: Ints, devices: Ints, from_groups_mw: Floats | float = 0) -> Floats:
        """Return the least margin that devices lose on the channels of sites. All arguments broadcast.

        It is lost to the interferers, and to `from_groups_mw` on distant channels, with its allowance.
        """
        rejection = self.receivers.rejection_of[devices]
        leaked_mw = from_groups_mw * self.receivers.leakage[rejection, Relation.FURTHER]
        total_mw = self.least_outside_mw[sites, rejection] + leaked_mw
        return noise_rise_db(total_mw, self.receivers.reference_mw[devices])

    def _computed_links(self, sites: Ints) -> Floats:
        """Return the arrays of `SiteLinks`, with shape (sites, 5, sensors)."""
        numbers = sites.tolist()
        rank_db = np.min([margins(numbers)[:, 0] for margins in self._all_margins], axis=0)
        is_open = may_serve(self.layout, self._assigned, sites).T
        rank_db[:, self._assigned] = np.where(is_open, rank_db[:, self._assigned], -np.inf)

        # A link that a slip of its site would block ranks as it then would.
        _, up_db, down_db = self._margins(numbers).swapaxes(0, 1)
        slipped_db = np.minimum(up_db, down_db)
        rank_db = np.where(slipped_db < rank_db - _SLIP_DB, slipped_db, rank_db)

        allowances = self.receivers.allowances(
            np.tile(self._sensors, len(sites)), sites.repeat(len(self._sensors))
        )
        return np.stack([rank_db, up_db, down_db, *allowances.reshape(2, len(sites), -1)], axis=1)

    def _computed_best_margins_db(self, sites: Ints) -> Floats:
        links, column = self.links(sites.tolist()), sites[:, None]
        at_sites_mw, at_sensors_mw = np.zeros((2, 1))
        if self.is_crowded:
            at_sites_mw = links.up_allowance * self._crowding_at_sites_mw(sites)[:, None]
            at_sensors_mw = links.down_allowance * self._crowding_at_sensors_mw
        up_db = links.up_db - self.least_interference_db(column, self.first_site + column, at_sites_mw)
        down_db = links.down_db - self.least_interference_db(column, self._sensors, at_sensors_mw)
        return np.where(links.rank_db > -np.inf, np.minimum(up_db, down_db), -np.inf)

    def _crowding_at_sites_mw(self, sites: Ints) -> Floats:
        """Return what each site hears of other groups at least. Its link's own sensor may be in several."""
        fill = self.airtime.fill
        unheard_fill = float((fill * (self.link_counts - 1)).max())
        arriving_mw = self.coupling.of_points(sites.tolist()).from_sensors_mw
        return least_from_other_groups_mw(arriving_mw, fill * self.link_counts, 1 + unheard_fill)

    @cached_property
    def _crowding_at_sensors_mw(self) -> Floats:
        """What each sensor hears of other groups at least. Its own link takes room in its own group."""
        fill, arriving_mw = self.airtime.fill, self.coupling.among_sensors_mw.T
        return least_from_other_groups_mw(arriving_mw, fill * self.link_counts, 1 - fill[:, None])
