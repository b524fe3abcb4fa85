"""The straight path between any two devices: how long it is, and what it passes through."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.geometry.cabin import Cabin
from waicplan.links.devices import Devices


class Path(NamedTuple):
    distance_m: Floats
    obstacle_loss_db: Floats


class Paths:
    """Methods take two arrays of indices into `Devices`, which broadcast."""

    def __init__(self, cabin: Cabin, devices: Devices) -> None:
        self._cabin, self._position_m = cabin, devices.position_m

    def clear(self, starts: Ints, ends: Ints) -> Path:
        """As if there were no monuments, which is quick."""
        x, y, z = (self._position_m[starts, axis] - self._position_m[ends, axis] for axis in range(3))
        return Path(np.asarray(np.sqrt(x * x + y * y + z * z)), np.zeros(()))

    def traced(self, starts: Ints, ends: Ints) -> Path:
        distance_m, _ = self.clear(starts, ends)
        loss_db = np.zeros(distance_m.size)
        if self._cabin.monuments:
            ends_m = (self._position_m[each.ravel()] for each in np.broadcast_arrays(starts, ends))
            for monument, paths in self._cabin.crossings(*ends_m):
                loss_db[paths] += monument.loss_db
        return Path(distance_m, loss_db.reshape(distance_m.shape))
