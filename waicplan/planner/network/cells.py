"""One choice of sites in one case: who serves whom, and what each choice of frequencies then leaves."""

from functools import cached_property

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.planner.network.case import Case
from waicplan.planner.network.spectrum import NEXT, SAME, Neighbours


class Cells:
    """Links are in the order of their access points, which are numbered as in `sites`."""

    def __init__(self, case: Case, sites: tuple[int, ...]) -> None:
        self.case, self.sites = case, sites
        self._columns = case.columns(sites)
        self._serves = _serving(self._columns.rank_db, case.links_wanted)
        self.point, self.sensor = np.nonzero(self._serves)
        self.links = self._serves.sum(axis=1)
        self.missing: Ints = np.flatnonzero(self._serves.sum(axis=0) < case.links_wanted)
        self.required_db = case.required_db[self.sensor]
        self.load: Floats = self._serves @ case.airtime.shares
        self._quiet_db = np.stack([self._columns.up_db[self._serves], self._columns.down_db[self._serves]])

    def margins_db(self, neighbours: Neighbours) -> Floats:
        """Each link's margin in its worse direction, less interference."""
        over_noise = neighbours.outside_mw[self.point] * self._per_noise
        if neighbours.level.any():
            level = neighbours.level.T[:, None, self.point]
            heard = self._heard * np.where(level == NEXT, self._leak[0], self._leak[1]) * (level != SAME)
            for members in neighbours.groups:
                over_noise = over_noise + heard[members].max(axis=0)
        margins_db: Floats = (self._quiet_db - 10 * np.log10(1 + over_noise)).min(axis=0)
        return margins_db

    def overload(self, neighbours: Neighbours) -> Floats:
        """By how much of its time each group is too full. A slot that fits no gap counts as all of it."""
        excess = np.array([self.load[members].sum(axis=0).max() - 1 for members in neighbours.groups])
        if (airtime := self.case.airtime).slots_may_clash:
            slot_us = np.where(self._serves, airtime.slot_us, 0).max(axis=1)
            gap_us = np.where(self._serves, airtime.gap_us, np.inf).min(axis=1)
            excess[[slot_us[members].max() > gap_us[members].min() for members in neighbours.groups]] = 1
        return excess

    def total_eirp_mw(self, neighbours: Neighbours) -> float:
        return float(sum(self._loudest_mw[members].max() for members in neighbours.groups))

    @cached_property
    def _loudest_mw(self) -> Floats:
        sensors_mw, sites_mw = np.split(self.case.eirp_mw, [self.case.first_site])
        return np.asarray(np.maximum((self._serves * sensors_mw).max(axis=1), sites_mw[list(self.sites)]))

    @cached_property
    def _receivers(self) -> Ints:
        """Of each link, up and then down, as numbers among the case's devices."""
        return np.stack([self.case.first_site + np.array(self.sites)[self.point], self.sensor])

    @cached_property
    def _per_noise(self) -> Floats:
        return self.case.per_noise_mw[self._receivers]

    @cached_property
    def _leak(self) -> Floats:
        """What each receiver lets in from the next channel and from any further, over its noise."""
        return self.case.leak[:, self._receivers] * self._per_noise

    @cached_property
    def _heard(self) -> Floats:
        """The mW of each cell's strongest member at each end of each link, but for the link's own sensor."""
        at_sensors = [self.case.strongest_at_sensors_mw(members) for members in self._serves]
        to_sensors, from_sensors, between = self.case.heard(self.sites)
        down = np.maximum(at_sensors, to_sensors)[:, self.sensor]
        arriving = from_sensors.T[self.sensor]  # a row for each link's sensor
        strongest = self._by_cell(np.maximum, arriving)
        up = np.maximum(strongest, between)[:, self.point]
        if len(shared := np.flatnonzero(self.case.links_wanted[self.sensor] > 1)):
            leads = arriving == strongest[self.point]
            tied = self._by_cell(np.add, leads.astype(float)) > 1
            second = np.where(tied, strongest, self._by_cell(np.maximum, np.where(leads, 0, arriving)))
            point = self.point[shared]
            own = self._serves[:, self.sensor[shared]] & (arriving[shared, point] == strongest[:, point])
            up[:, shared] = np.where(own, np.maximum(second, between)[:, point], up[:, shared])
        return np.stack([up, down], axis=1)

    def _by_cell(self, combine: np.ufunc, rows: Floats) -> Floats:
        combined = np.zeros((len(self.sites), rows.shape[1]))
        busy = self.links > 0
        combined[busy] = combine.reduceat(rows, (self.links.cumsum() - self.links)[busy])
        return combined


def _serving(rank_db: Floats, wanted: Ints) -> Bools:
    """Each sensor's best links, with a row for each site. Of level links, the earlier site's wins."""
    serves = np.zeros(rank_db.shape, dtype=bool)
    sensors = np.arange(len(wanted))
    for taken in range(wanted.max()):
        sensors = sensors[wanted[sensors] > taken]
        left_db = np.where(serves[:, sensors], -np.inf, rank_db[:, sensors]) if taken else rank_db
        best = left_db.argmax(axis=0)
        linked = left_db[best, np.arange(len(sensors))] > -np.inf
        serves[best[linked], sensors[linked]] = True
    return serves
