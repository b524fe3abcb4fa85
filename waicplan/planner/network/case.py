"""One layout under one channel model, with every site as an access point: the figures that trials add up.

They come from the same code as those of `check`, a few sites at a time as the search asks for them.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.geometry.separation import distances_m
from waicplan.layout.model import Layout
from waicplan.links.budget import SITE_SLIP_M, Budget, chunks
from waicplan.network.coupling import Coupling
from waicplan.network.serving import link_counts
from waicplan.planner.network.airtime import Airtime
from waicplan.planner.network.band import Band
from waicplan.planner.network.spectrum import Spectrum

_PAIRS_AT_ONCE = 6_000  # of sensor and site
_PAIRS_KEPT = 2_000_000
_MOST_EXACT_SENSORS = 1_000
_SLIP_DB = 0.1  # more than a slip can cost by distance alone


class Columns(NamedTuple):
    """A row for each of some sites, and a column for each sensor. `rank_db` decides which links serve."""

    rank_db: Floats
    up_db: Floats
    down_db: Floats


class Heard(NamedTuple):
    """A row for each of some sites, before rejection."""

    to_sensors_mw: Floats
    from_sensors_mw: Floats
    to_sites_mw: Floats


class _BySite:
    """Rows that are worked out for a run of sites at a time. The oldest are forgotten."""

    def __init__(self, rows_of: Callable[[Ints], Floats], sites: int, width: int) -> None:
        self._size = size = max(1, _PAIRS_AT_ONCE // width)
        self._run = lru_cache(max(_PAIRS_KEPT // (size * width), 300))(
            lambda run: rows_of(np.arange(run * size, min((run + 1) * size, sites)))
        )

    def __call__(self, sites: Sequence[int]) -> Floats:
        return np.array([self._run(site // self._size)[site % self._size] for site in sites])


def cases_of(layout: Layout, is_new: Bools, spectrum: Spectrum, band: Band) -> list["Case"]:
    """One for each model. They share their serving links, which are the best under the worst model."""
    budgets = [Budget(layout, model) for model in layout.channel.models]
    sensors, number = np.arange(len(layout.sensors)), {p.id: n for n, p in enumerate(layout.access_points)}
    required_db = np.array([sensor.requirements.min_margin_db for sensor in layout.sensors])
    named = {
        n: [number[name] for name in each.served_by]
        for n, each in enumerate(layout.sensors)
        if each.served_by
    }

    def ranks_db(sites: Ints) -> Floats:
        """A link that cannot pass even when clear is never in a plan, so its rank need not be exact."""
        rank_db: Floats = np.min(
            [b.margins_db(sensors, sites, required_db) for b in budgets], axis=0
        ).T.round(9)
        for sensor, own in named.items():
            rank_db[~np.isin(sites, own), sensor] = -np.inf
        return rank_db

    ranks, airtime = _BySite(ranks_db, len(number), len(sensors)), Airtime(layout)
    return [Case(budget, is_new, ranks, airtime, spectrum, band) for budget in budgets]


class Case:
    """Arrays by device have the sensors, and then from `first_site` on the sites.

    With few sensors it `is_exact`. With many, other groups are heard as if there were no monuments, and from
    the nearest point of the box round each cell. That is cautious, so it can find a plan but not rule one
    out.
    """

    def __init__(
        self, budget: Budget, is_new: Bools, ranks: _BySite, airtime: Airtime, spectrum: Spectrum, band: Band
    ) -> None:
        self.layout, self.airtime, self.spectrum = budget.layout, airtime, spectrum
        layout, devices = budget.layout, budget.devices
        self.first_site = devices.first_access_point
        self.is_exact = self.first_site <= _MOST_EXACT_SENSORS
        self._sensors_m = devices.position_m[: self.first_site]
        self.links_wanted = link_counts(layout)
        self.required_db = np.array([sensor.requirements.min_margin_db for sensor in layout.sensors])
        self.eirp_mw: Floats = 10 ** (devices.eirp_dbm / 10)
        self.per_noise_mw: Floats = 10 ** (-devices.noise_dbm / 10)
        rejection_db = np.array([radio.rejection_db or (0.0, 0.0) for radio in devices.radios])
        self.leak: Floats = 10 ** (
            -rejection_db[devices.radio_of].T / 10
        )  # from the next channel, and further
        sites = len(layout.access_points)
        self.least_outside_mw = np.zeros(sites)
        for site in range(sites) if layout.network.interferers else ():
            self.least_outside_mw[site] = min(
                (spectrum.outside_mw(site, mhz) for mhz in band.choices(site)), default=0
            )
        self._budgets = (budget, ~is_new), (Budget(layout, budget.model, SITE_SLIP_M), is_new)
        self._coupling = Coupling(budget)
        self._sensors, self._ranks = np.arange(self.first_site), ranks
        self._ways = _BySite(self._ways_db, sites, self.first_site)
        self._heard = _BySite(self._heard_mw, sites, self.first_site + sites)
        self._strongest = lru_cache(max(_PAIRS_KEPT // self.first_site, 300))(self._strongest_mw)

    def columns(self, sites: Sequence[int]) -> Columns:
        """A link that a slip of its site would put through a monument ranks as it then would."""
        rank_db, (up_db, down_db) = self._ranks(sites), self._ways(sites).swapaxes(0, 1)
        slipped_db = np.minimum(up_db, down_db)
        return Columns(np.where(slipped_db < rank_db - _SLIP_DB, slipped_db, rank_db), up_db, down_db)

    def heard(self, sites: Sequence[int]) -> Heard:
        rows, count = self._heard(sites), self.first_site
        return Heard(rows[:, :count], rows[:, count : 2 * count], rows[:, 2 * count :][:, list(sites)])

    def best_margins_db(self, sites: Sequence[int], with_interferers: bool) -> Floats:
        """What no frequencies can better, with a row for each site."""
        rank_db, up_db, down_db = self.columns(sites)
        outside_mw = self.least_outside_mw[list(sites), None] * with_interferers
        up_db = up_db - 10 * np.log10(
            1 + outside_mw * self.per_noise_mw[self.first_site :][list(sites), None]
        )
        down_db = down_db - 10 * np.log10(1 + outside_mw * self.per_noise_mw[: self.first_site])
        return np.where(rank_db > -np.inf, np.minimum(up_db, down_db), -np.inf)

    def strongest_at_sensors_mw(self, members: Bools) -> Floats:
        """At each sensor, the strongest of some sensors other than itself."""
        return self._strongest(members.tobytes())

    def _strongest_mw(self, key: bytes) -> Floats:
        members = np.flatnonzero(np.frombuffer(key, dtype=bool))
        if not len(members):
            return np.zeros(self.first_site)
        if self.is_exact:
            return np.asarray(self._among_sensors_mw[members].max(axis=0))
        everyone_m, ours_m = self._sensors_m, self._sensors_m[members]
        gap_m = distances_m(everyone_m, np.clip(everyone_m, ours_m.min(axis=0), ours_m.max(axis=0)))
        return 10 ** (self._coupling.bound_dbm(members, self._sensors, gap_m) / 10)

    @cached_property
    def _among_sensors_mw(self) -> Floats:
        sensors = self._sensors
        power_mw = np.vstack(
            [self._received_mw(sensors[part, None], sensors) for part in chunks(*[len(sensors)] * 2)]
        )
        np.fill_diagonal(power_mw, 0)
        return power_mw

    def _ways_db(self, sites: Ints) -> Floats:
        """As in the covering search, a new site must still serve when it is a millimetre off."""
        clear_db = self._budgets[0][0].clear_margin_db(self._sensors, sites[:, None])
        ways_db = np.stack([clear_db, clear_db], axis=1)
        for budget, ours in self._budgets:
            rows, sensors = np.nonzero((clear_db >= self.required_db) & ours[sites, None])
            if len(rows):
                ways_db[rows, :, sensors] = budget.each_way_db(sensors, sites[rows]).T
        return ways_db

    def _heard_mw(self, sites: Ints) -> Floats:
        ours, everywhere = (
            self.first_site + sites[:, None],
            self.first_site + np.arange(len(self.layout.access_points)),
        )
        ends = (ours, self._sensors), (self._sensors, ours), (ours, everywhere)
        return np.hstack([self._received_mw(*pair) for pair in ends])

    def _received_mw(self, senders: Ints, receivers: Ints) -> Floats:
        received_dbm = self._coupling.received_dbm if self.is_exact else self._coupling.clear_dbm
        return 10 ** (received_dbm(senders, receivers) / 10)
