"""How strongly one device arrives at another that it is not talking to, and which of many is strongest."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.channel.path_loss import MIN_DISTANCE_M
from waicplan.links.budget import Budget, chunks
from waicplan.radios.band import WAVELENGTH_M

_FIRST_NEIGHBOURS = 6  # to each side
_CROWD_FACTOR = 20  # so many times more members are looked at while some are within a metre


class Effort(NamedTuple):
    """When `Coupling.strongest` may stop looking, and give a bound in place of the power.

    That is when no member left could arrive above `floor_dbm`, with shape (receivers,), or once it has looked
    at `most_neighbours` to each side. The bound leaves the monuments out, so it is cautious.
    """

    floor_dbm: Floats
    most_neighbours: float


def near_field_gain_db(distance_m: Floats) -> Floats:
    """Return how much stronger than at 1 m a sender is in free space: -20 log10(d / 1 m), for d under 1 m.

    It stops growing at half a wavelength.

    >>> near_field_gain_db(np.array([0.0, 0.25, 3.0])).round(1).tolist()
    [29.2, 12.0, 0.0]
    """
    return np.asarray(20 * np.log10(MIN_DISTANCE_M / np.clip(distance_m, WAVELENGTH_M / 2, MIN_DISTANCE_M)))


class Coupling:
    """The median power of a sender at a receiver, before rejection, in dBm:

        EIRP + the receiver's peak gain + near-field gain - path loss - obstacle loss

    Each term is the highest that the layout allows. Of two spaces' models the worse counts, and both devices
    may be anywhere within the layout's largest position tolerance. `excess_db` gives what to add to a path
    for the deviation of its shadowing. All indices are into `Devices`.
    """

    def __init__(self, budget: Budget, excess_db: Callable[[float], float]) -> None:
        self.devices = budget.devices
        self._paths, self._channels = budget.paths, budget.channels
        self._excess_db = [excess_db(channel.model.path_loss.sigma_db) for channel in self._channels]
        self._tolerance_m = float(self.devices.tolerance_m.max(initial=0))

    def received_dbm(self, senders: Ints, receivers: Ints) -> Floats:
        """Return the power of each sender at its receiver. The indices broadcast."""
        senders, receivers = np.broadcast_arrays(senders, receivers)
        monuments_db = self._monuments_db(senders.ravel(), receivers.ravel()).reshape(senders.shape)
        return self.clear_dbm(senders, receivers) - monuments_db

    def clear_dbm(self, senders: Ints, receivers: Ints) -> Floats:
        """Return `received_dbm` as if there were no monuments, which is quick and never lower."""
        near_m = far_m = self._paths.distance_m(senders, receivers)
        if self._tolerance_m:
            near_m, far_m = near_m - 2 * self._tolerance_m, far_m + 2 * self._tolerance_m
        losses_db = []
        for channel, excess_db in zip(self._channels, self._excess_db, strict=True):
            loss_db = channel.model.path_loss.least_loss_db(near_m, far_m) - excess_db
            losses_db.append(np.where(channel.applies(self.devices, senders, receivers), loss_db, np.inf))
        loss_db = reduce(np.minimum, losses_db) + self._paths.walls_db(senders, receivers)
        gain_db = self.devices.highest_gain_dbi[receivers] + near_field_gain_db(near_m)
        return np.asarray(self.devices.eirp_dbm[senders] + gain_db - loss_db)

    def reversal_db(self, senders: Ints, receivers: Ints) -> Floats:
        """Return what to add to `received_dbm` when the receiver sends instead. The indices broadcast.

        A path loses as much in one direction as in the other.
        """
        conducted_dbm = self.devices.eirp_dbm - self.devices.highest_gain_dbi
        return np.asarray(conducted_dbm[receivers] - conducted_dbm[senders])

    def bound_dbm(self, members: Ints, receivers: Ints, gap_m: Floats) -> Floats:
        """Return a power, for each receiver, that no member at least `gap_m` from it exceeds."""
        near_m = gap_m - 2 * self._tolerance_m
        losses_db = []
        for channel, excess_db in zip(self._channels, self._excess_db, strict=True):
            model = channel.model.path_loss  # its loss may fall with distance, but not past its breakpoint
            losses_db.append(
                model.least_loss_db(near_m, np.maximum(near_m, model.breakpoint_m or 0)) - excess_db
            )
        gain_db = self.devices.highest_gain_dbi[receivers] + near_field_gain_db(near_m)
        return np.asarray(self.devices.eirp_dbm[members].max() + gain_db - reduce(np.minimum, losses_db))

    def strongest(
        self, members: Ints, receivers: Ints, partners: Ints, effort: Effort
    ) -> tuple[Floats, Ints]:
        """Return the power of the strongest member at each receiver, and which member that is.

        A receiver and its partner, the other end of its link, do not count. `receivers`, `partners` and both
        results have shape (receivers,). The search spreads fore and aft of each receiver, until no member
        further off could be stronger.
        """
        x_m = self.devices.position_m[:, 0]
        members = members[np.argsort(x_m[members], kind="stable")]
        stations_m = np.concatenate([[-np.inf], x_m[members], [np.inf]])
        first_aft = np.searchsorted(x_m[members], x_m[receivers])
        strongest_dbm = np.full(len(receivers), -np.inf)
        strongest = members[np.minimum(first_aft, len(members) - 1)]
        unsettled, seen = np.arange(len(receivers)), 0
        while True:
            next_fore_m = stations_m[np.maximum(first_aft[unsettled] - seen, 0)]
            next_aft_m = stations_m[np.minimum(first_aft[unsettled] + seen + 1, len(members) + 1)]
            gap_m = np.minimum(
                x_m[receivers[unsettled]] - next_fore_m, next_aft_m - x_m[receivers[unsettled]]
            )
            unsettled, gap_m = unsettled[np.isfinite(gap_m)], gap_m[np.isfinite(gap_m)]

            bound_dbm = self.bound_dbm(members, receivers[unsettled], gap_m)
            most_neighbours = effort.most_neighbours * np.where(gap_m < MIN_DISTANCE_M, _CROWD_FACTOR, 1)
            gives_up = (bound_dbm < effort.floor_dbm[unsettled]) | (seen >= most_neighbours)
            bounded = unsettled[gives_up]
            strongest_dbm[bounded] = np.maximum(strongest_dbm[bounded], bound_dbm[gives_up])
            unsettled = unsettled[bound_dbm > strongest_dbm[unsettled] + 1e-9]
            if not len(unsettled):
                return strongest_dbm, strongest

            reach = min(max(3 * seen, _FIRST_NEIGHBOURS), len(members))
            steps = np.concatenate([np.arange(seen, reach), -1 - np.arange(seen, reach)])
            for part in chunks(len(unsettled), len(steps)):
                rows = unsettled[part]
                senders = members[np.clip(first_aft[rows, None] + steps, 0, len(members) - 1)]
                level_dbm = np.maximum(strongest_dbm[rows], effort.floor_dbm[rows])
                power_dbm = self._traced_above_dbm(senders, receivers[rows], partners[rows], level_dbm)
                pick = np.arange(len(rows)), power_dbm.argmax(axis=1)
                strongest[rows] = np.where(
                    power_dbm[pick] > strongest_dbm[rows], senders[pick], strongest[rows]
                )
                strongest_dbm[rows] = np.maximum(strongest_dbm[rows], power_dbm[pick])
            seen = reach

    def _traced_above_dbm(self, senders: Ints, receivers: Ints, partners: Ints, level_dbm: Floats) -> Floats:
        """Return the powers of a row of senders at each receiver, with shape (receivers, senders).

        Only the paths that could be above a receiver's level are traced through the monuments.
        """
        power_dbm = self.clear_dbm(senders, receivers[:, None])
        power_dbm[(senders == receivers[:, None]) | (senders == partners[:, None])] = -np.inf
        rows, columns = np.nonzero(power_dbm > level_dbm[:, None])
        power_dbm[rows, columns] -= self._monuments_db(senders[rows, columns], receivers[rows])
        return power_dbm

    def _monuments_db(self, senders: Ints, receivers: Ints) -> Floats:
        return self._paths.least_monuments_db(senders, receivers, np.full(len(senders), self._tolerance_m))
