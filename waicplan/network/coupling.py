"""How strongly one device is heard at another that it is not talking to."""

from functools import reduce

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.links.budget import Budget, chunks

FADING_DB = (
    3.0  # an assumption: in simulation, taking a Rayleigh interferer as noise was up to this optimistic
)

_FIRST_NEIGHBOURS = 6  # to each side


class Coupling:
    """Its power, both gains and `FADING_DB`, less the median path loss and the obstacle loss.

    Each figure is the highest that the layout allows: over the lower loss of two spaces' models, and with
    both devices anywhere within the largest position tolerance. Indices are into `Devices`.
    """

    def __init__(self, budget: Budget) -> None:
        self._devices, self._paths, self._channels = budget.devices, budget.paths, budget.channels
        self._tolerance_m = float(self._devices.tolerance_m.max(initial=0))
        self._sent_dbm = self._devices.eirp_dbm + FADING_DB

    def received_dbm(self, senders: Ints, receivers: Ints) -> Floats:
        """The indices broadcast."""
        senders, receivers = np.broadcast_arrays(senders, receivers)
        monuments_db = self._monuments_db(senders.ravel(), receivers.ravel()).reshape(senders.shape)
        return self.clear_dbm(senders, receivers) - monuments_db

    def strongest(
        self, members: Ints, receivers: Ints, excepted: Ints, floor_dbm: Floats, most_seen: float = np.inf
    ) -> tuple[Floats, Ints]:
        """At each receiver, the power of the strongest member other than itself and `excepted`, and which.

        The search spreads fore and aft of the receiver until no member further off could be stronger. Once
        none could be above `floor_dbm`, or `most_seen` to each side have been seen, that bound stands in for
        the power.
        """
        x_m = self._devices.position_m[:, 0]
        members = members[np.argsort(x_m[members], kind="stable")]
        stations_m = np.concatenate([[-np.inf], x_m[members], [np.inf]])
        start = np.searchsorted(x_m[members], x_m[receivers])
        best_dbm, source = np.full(len(receivers), -np.inf), members[np.minimum(start, len(members) - 1)]
        left, seen = np.arange(len(receivers)), 0
        while True:
            fore_m = stations_m[np.maximum(start[left] - seen, 0)]
            aft_m = stations_m[np.minimum(start[left] + seen + 1, len(members) + 1)]
            gap_m = np.minimum(x_m[receivers[left]] - fore_m, aft_m - x_m[receivers[left]])
            left, gap_m = left[np.isfinite(gap_m)], gap_m[np.isfinite(gap_m)]
            bound_dbm = self.bound_dbm(members, receivers[left], gap_m)
            faint = (bound_dbm < floor_dbm[left]) | (seen >= most_seen)
            best_dbm[left[faint]] = np.maximum(best_dbm[left[faint]], bound_dbm[faint])
            left = left[bound_dbm > best_dbm[left] + 1e-9]
            if not len(left):
                return best_dbm, source
            reach = min(max(3 * seen, _FIRST_NEIGHBOURS), len(members))
            steps = np.concatenate([np.arange(seen, reach), -1 - np.arange(seen, reach)])
            for rows in (left[part] for part in chunks(len(left), len(steps))):
                senders = members[np.clip(start[rows, None] + steps, 0, len(members) - 1)]
                level_dbm = np.maximum(best_dbm[rows], floor_dbm[rows])
                power_dbm = self._above_dbm(senders, receivers[rows], excepted[rows], level_dbm)
                pick = np.arange(len(rows)), power_dbm.argmax(axis=1)
                source[rows] = np.where(power_dbm[pick] > best_dbm[rows], senders[pick], source[rows])
                best_dbm[rows] = np.maximum(best_dbm[rows], power_dbm[pick])
            seen = reach

    def bound_dbm(self, members: Ints, receivers: Ints, gap_m: Floats) -> Floats:
        """No member that is at least `gap_m` from a receiver is stronger there."""
        loudest_dbm = self._sent_dbm[members].max() + self._devices.highest_gain_dbi[receivers]
        return np.asarray(loudest_dbm - self._least_loss_beyond_db(gap_m))

    def _above_dbm(self, senders: Ints, receivers: Ints, excepted: Ints, level_dbm: Floats) -> Floats:
        """A row of senders for each receiver. Those that are not above its level are only bounded."""
        power_dbm = self.clear_dbm(senders, receivers[:, None])
        power_dbm[(senders == receivers[:, None]) | (senders == excepted[:, None])] = -np.inf
        rows, columns = np.nonzero(power_dbm > level_dbm[:, None])
        power_dbm[rows, columns] -= self._monuments_db(senders[rows, columns], receivers[rows])
        return power_dbm

    def _monuments_db(self, senders: Ints, receivers: Ints) -> Floats:
        return self._paths.least_monuments_db(senders, receivers, np.full(len(senders), self._tolerance_m))

    def clear_dbm(self, senders: Ints, receivers: Ints) -> Floats:
        """As if there were no monuments. The indices broadcast."""
        distance_m, play_m = self._paths.distance_m(senders, receivers), 2 * self._tolerance_m
        span_m = (distance_m - play_m, distance_m + play_m) if play_m else (distance_m, distance_m)
        losses_db = (
            np.where(
                channel.applies(self._devices, senders, receivers),
                channel.model.path_loss.least_loss_db(*span_m),
                np.inf,
            )
            for channel in self._channels
        )
        loss_db = reduce(np.minimum, losses_db) + self._paths.walls_db(senders, receivers)
        return np.asarray(self._sent_dbm[senders] + self._devices.highest_gain_dbi[receivers] - loss_db)

    def _least_loss_beyond_db(self, distance_m: Floats) -> Floats:
        """No model's loss falls with distance past its breakpoint."""
        near_m = distance_m - 2 * self._tolerance_m
        models = (channel.model.path_loss for channel in self._channels)
        return reduce(
            np.minimum,
            (each.least_loss_db(near_m, np.maximum(near_m, each.breakpoint_m or 0)) for each in models),
        )
