"""`Coupling`, remembered, for a search that tries many choices of access points in one layout."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.geometry.separation import distances_m
from waicplan.links.budget import chunks
from waicplan.network.coupling import Coupling

MOST_EXACT_SENSORS = 1_000
MOST_TABLED_PAIRS = 400_000  # of sensor and access point: a search comes to need nearly all of so few

_PAIRS_AT_ONCE = 6_000
_TABLED_PAIRS_AT_ONCE = 40_000
_PAIRS_KEPT = 1_000_000
_ROWS_KEPT = 300  # at least
_NEIGHBOURS = 32


class RowCache:
    """The rows of a large matrix, which are computed a few at a time when they are first asked for."""

    def __init__(self, rows_of: Callable[[Ints], Floats], rows: int, columns: int) -> None:
        pairs_at_once = _TABLED_PAIRS_AT_ONCE if rows * columns <= MOST_TABLED_PAIRS else _PAIRS_AT_ONCE
        self._block_size = size = max(1, pairs_at_once // columns)

        def block(number: int) -> Floats:
            return rows_of(np.arange(number * size, min((number + 1) * size, rows)))

        self._block = lru_cache(max(_PAIRS_KEPT // (size * columns) + 1, _ROWS_KEPT))(block)

    def __call__(self, rows: Sequence[int]) -> Floats:
        return np.array([self._block(row // self._block_size)[row % self._block_size] for row in rows])


class PointCouplings(NamedTuple):
    """The powers in mW to and from some access points.

    The first two have shape (points, sensors). `to_points_mw` has shape (points, receiving points).
    """

    to_sensors_mw: Floats
    from_sensors_mw: Floats
    to_points_mw: Floats


class CouplingMatrix:
    """The powers in mW between the devices of a layout, of whose access points only some are switched on.

    With few sensors it `is_exact`. With many, it leaves out the monuments and bounds the distant sensors.
    That is cautious, so a search can then find a plan, but cannot rule one out.
    """

    def __init__(self, coupling: Coupling) -> None:
        self._coupling, devices = coupling, coupling.devices
        self._sensors = np.arange(devices.first_access_point)
        self._points = np.arange(devices.first_access_point, len(devices.all))
        self.is_exact = len(self._sensors) <= MOST_EXACT_SENSORS
        self._of_points = RowCache(self._rows_of_points_mw, len(self._points), len(devices.all))
        kept = max(_PAIRS_KEPT // len(self._sensors), _ROWS_KEPT)
        self._strongest_sensor_mw = lru_cache(kept)(self._strongest_of_sensors_mw)

    def of_points(self, points: Sequence[int]) -> PointCouplings:
        """Return the powers of some access points. All of the layout's are the receiving points."""
        count, rows_mw = len(self._sensors), self._of_points(points)
        return PointCouplings(rows_mw[:, :count], rows_mw[:, count : 2 * count], rows_mw[:, 2 * count :])

    def strongest_mw(self, active: PointCouplings, sensors: Ints, points: Ints) -> Floats:
        """Return the power of the strongest of each access point and its sensors, at each end of each link.

        `active` has the access points that are on, which are also its receiving points. `sensors` and
        `points`, with shape (links,), are the serving links in the order of `points`, which index `active`.
        The result has shape (active, 2 links): first at the links' access points, then at their sensors. As
        in `Coupling.strongest`, a link's own sensor does not count.
        """
        count = len(self._sensors)
        to_sensors_mw, from_sensors_mw, between_mw = active
        firsts = np.searchsorted(points, np.arange(len(between_mw) + 1))

        members = (sensors[first:last] for first, last in pairwise(firsts.tolist()))
        among_sensors_mw = [self._strongest_sensor_mw(ours.tobytes()) for ours in members]
        at_sensors_mw = np.maximum(among_sensors_mw, to_sensors_mw).take(sensors, axis=1)

        arriving_mw = from_sensors_mw.take(sensors, axis=1)  # (active, links): each link's sensor at each
        strongest_mw = _per_access_point(np.maximum, arriving_mw, firsts)
        at_points_mw = np.maximum(strongest_mw.T, between_mw).take(points, axis=1)

        # A sensor with several links is a member of several sets. Where it leads one, the runner-up counts.
        shared = np.flatnonzero(np.bincount(sensors, minlength=count)[sensors] > 1)
        if len(shared):
            leads = arriving_mw == strongest_mw.take(points, axis=1)
            is_tied = _per_access_point(np.add, leads.astype(float), firsts) > 1
            runner_up_mw = _per_access_point(np.maximum, np.where(leads, 0, arriving_mw), firsts)
            runner_up_mw = np.maximum(np.where(is_tied, strongest_mw, runner_up_mw).T, between_mw)
            is_member = np.zeros((len(between_mw), count), dtype=bool)
            is_member[points, sensors] = True
            receivers = points[shared]
            is_strongest = arriving_mw[receivers, shared] == strongest_mw[receivers].T
            is_own = is_member[:, sensors[shared]] & is_strongest
            at_points_mw[:, shared] = np.where(is_own, runner_up_mw[:, receivers], at_points_mw[:, shared])
        return np.concatenate([at_points_mw, at_sensors_mw], axis=1)

    @cached_property
    def among_sensors_mw(self) -> Floats:
        """The power of every sensor at every other, with shape (senders, receivers)."""
        sensors = self._sensors
        power_mw = np.empty((len(sensors), len(sensors)))
        for part in chunks(len(sensors), len(sensors), _TABLED_PAIRS_AT_ONCE):
            later = slice(part.start, None)
            power_mw[part, later], back_mw = self._both_ways_mw(sensors[part, None], sensors[later])
            power_mw[later, part] = back_mw.T
        np.fill_diagonal(power_mw, 0)
        return power_mw

    def _rows_of_points_mw(self, numbers: Ints) -> Floats:
        """Return, for each access point, its power at the sensors, theirs at it, and its at the others."""
        ours = self._points[numbers, None]
        return np.hstack([*self._both_ways_mw(ours, self._sensors), self._received_mw(ours, self._points)])

    def _strongest_of_sensors_mw(self, members_as_bytes: bytes) -> Floats:
        """Return the power of the strongest of some sensors at each other one, with shape (sensors,)."""
        members = np.frombuffer(members_as_bytes, dtype=np.intp)
        if not len(members):
            return np.zeros(len(self._sensors))
        if self.is_exact:
            return np.asarray(self.among_sensors_mw.take(members, axis=0).max(axis=0))
        neighbours, neighbour_mw = self._neighbours
        is_member = np.zeros(len(self._sensors), dtype=bool)
        is_member[members] = True
        near_mw = (neighbour_mw * is_member[neighbours]).max(axis=1)
        # Any other member is no stronger than the weakest neighbour, nor nearer than the box round them all.
        places_m = self._coupling.devices.position_m[self._sensors]
        in_box_m = np.clip(places_m, places_m[members].min(axis=0), places_m[members].max(axis=0))
        bound_dbm = self._coupling.bound_dbm(members, self._sensors, distances_m(places_m, in_box_m))
        return np.asarray(np.maximum(near_mw, np.minimum(neighbour_mw.min(axis=1), 10 ** (bound_dbm / 10))))

    @cached_property
    def _neighbours(self) -> tuple[Ints, Floats]:
        """The strongest few other sensors at each sensor, and their powers, with shape (sensors, few)."""
        sensors, few = self._sensors, min(_NEIGHBOURS, len(self._sensors))
        neighbours, neighbour_mw = np.empty((len(sensors), few), np.intp), np.empty((len(sensors), few))
        for part in chunks(len(sensors), len(sensors)):
            power_mw = self._received_mw(sensors, sensors[part, None])
            power_mw[sensors == sensors[part, None]] = 0
            neighbours[part] = np.argpartition(-power_mw, few - 1, axis=1)[:, :few]
            neighbour_mw[part] = np.take_along_axis(power_mw, neighbours[part], axis=1)
        return neighbours, neighbour_mw

    def _both_ways_mw(self, senders: Ints, receivers: Ints) -> tuple[Floats, Floats]:
        """Return the powers at the receivers, and those that they would have at the senders."""
        there_mw = self._received_mw(senders, receivers)
        return there_mw, there_mw * 10 ** (self._coupling.reversal_db(senders, receivers) / 10)

    def _received_mw(self, senders: Ints, receivers: Ints) -> Floats:
        if self.is_exact:
            return 10 ** (self._coupling.received_dbm(senders, receivers) / 10)
        return 10 ** (self._coupling.clear_dbm(senders, receivers) / 10)


def _per_access_point(combine: np.ufunc, by_link: Floats, firsts: Ints) -> Floats:
    """Combine the columns of each access point's links, which start at `firsts`. One with none gets 0."""
    combined = np.zeros((len(by_link), len(firsts) - 1))
    has_links = firsts[1:] > firsts[:-1]
    combined[:, has_links] = combine.reduceat(by_link, firsts[:-1][has_links], axis=1)
    return combined
