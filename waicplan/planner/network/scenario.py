"""One layout under one channel model, with every site as an access point.

Its margins and couplings come from the same code as those of `check`, a few sites at a time as the search
asks for them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.layout.model import Layout
from waicplan.links.budget import SITE_SLIP_M, Budget
from waicplan.network.coupling_matrix import CouplingMatrix, RowCache
from waicplan.network.interference import Receivers, noise_rise_db
from waicplan.network.serving import link_counts, may_serve
from waicplan.planner.network.airtime import Airtime
from waicplan.planner.network.spectrum import Spectrum

_SLIP_DB = 0.1  # more than a slip can cost by distance alone


class QuietMargins(NamedTuple):
    """Margins without interference, each with shape (sites, sensors). `rank_db` decides which links serve."""

    rank_db: Floats
    up_db: Floats
    down_db: Floats


class Installation(NamedTuple):
    """What the scenarios of one layout share.

    `is_new` marks the sites that have no access point yet. `least_outside_mw` is `Band.least_outside_mw`, and
    `spacing_mhz` is the least distance between two channels of the hopping sequence.
    """

    layout: Layout
    is_new: Bools
    spectrum: Spectrum
    least_outside_mw: Floats
    spacing_mhz: float


def scenarios_of(installation: Installation) -> list["Scenario"]:
    """Return one for each model. They share their serving links, which are the best under the worst model."""
    layout = installation.layout
    budgets = [Budget(layout, model) for model in layout.channel.models]
    sensors = np.arange(len(layout.sensors))
    assigned = np.flatnonzero([sensor.served_by is not None for sensor in layout.sensors])
    required_db = np.array([sensor.requirements.min_margin_db for sensor in layout.sensors])

    def ranks_db(sites: Ints) -> Floats:
        # A link that cannot pass even when clear is never in a plan, so its rank need not be exact.
        rank_db: Floats = np.min(
            [budget.margins_db(sensors, sites, required_db) for budget in budgets], axis=0
        )
        rank_db[assigned] = np.where(may_serve(layout, assigned, sites), rank_db[assigned], -np.inf)
        return rank_db.T

    ranks, airtime = RowCache(ranks_db, len(layout.access_points), len(sensors)), Airtime(layout)
    return [Scenario(installation, budget, ranks, airtime) for budget in budgets]


class Scenario:
    """Arrays by device have the sensors, and then from `first_site` on the sites."""

    def __init__(self, installation: Installation, budget: Budget, ranks: RowCache, airtime: Airtime) -> None:
        self.layout, self.spectrum, self.airtime = installation.layout, installation.spectrum, airtime
        self.least_outside_mw = installation.least_outside_mw
        self.first_site = budget.devices.first_access_point
        self.eirp_dbm = budget.devices.eirp_dbm
        self.link_counts = link_counts(self.layout)
        self.required_db = np.array([sensor.requirements.min_margin_db for sensor in self.layout.sensors])
        self.receivers = Receivers(budget, installation.spacing_mhz)
        self.coupling = CouplingMatrix(self.receivers.coupling)
        self._budget, self._is_new = budget, installation.is_new
        self._slipped_budget = Budget(self.layout, budget.model, SITE_SLIP_M)
        self._sensors, self._ranks = np.arange(self.first_site), ranks
        self._both_ways = RowCache(self._both_ways_db, len(self.layout.access_points), self.first_site)

    def quiet_margins(self, sites: Sequence[int]) -> QuietMargins:
        """Return the margins. A link that a slip of its site would block ranks as it then would."""
        rank_db, (up_db, down_db) = self._ranks(sites), self._both_ways(sites).swapaxes(0, 1)
        slipped_db = np.minimum(up_db, down_db)
        return QuietMargins(np.where(slipped_db < rank_db - _SLIP_DB, slipped_db, rank_db), up_db, down_db)

    def best_margins_db(self, sites: Sequence[int], with_interferers: bool) -> Floats:
        """Return margins that no choice of frequencies can better, with shape (sites, sensors)."""
        rank_db, up_db, down_db = self.quiet_margins(sites)
        if with_interferers:
            rows = np.array(sites)[:, None]
            up_db = up_db - self.least_interference_db(rows, self.first_site + rows)
            down_db = down_db - self.least_interference_db(rows, self._sensors)
        return np.where(rank_db > -np.inf, np.minimum(up_db, down_db), -np.inf)

    def least_interference_db(self, sites: Ints, devices: Ints) -> Floats:
        """Return the least that interferers take from devices on the channels of sites. Both broadcast."""
        outside_mw = self.least_outside_mw[sites, self.receivers.rejection_of[devices]]
        return noise_rise_db(outside_mw, self.receivers.reference_mw[devices])

    def _both_ways_db(self, sites: Ints) -> Floats:
        """Return the margins up and down, with shape (sites, 2, sensors).

        As in the covering search, a new site must still serve when it is a millimetre off.
        """
        clear_db = self._budget.clear_margin_db(self._sensors, sites[:, None])
        margins_db = np.stack([clear_db, clear_db], axis=1)
        for budget, applies in ((self._budget, ~self._is_new), (self._slipped_budget, self._is_new)):
            rows, sensors = np.nonzero((clear_db >= self.required_db) & applies[sites, None])
            if len(rows):
                margins_db[rows, :, sensors] = budget.each_way_db(sensors, sites[rows]).T
        return margins_db
