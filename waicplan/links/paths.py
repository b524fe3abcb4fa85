"""The straight path between any two devices: how long it is, and what it passes through."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.geometry.cabin import Cabin
from waicplan.geometry.segments import Segments
from waicplan.links.devices import Devices
from waicplan.links.worst_case import ClearLoss, worst_case


class PathBounds(NamedTuple):
    """The range of some paths' lengths, and their loss in monuments and walls.

    `near_m` and `far_m` are one and the same array if the ends cannot move, which saves work downstream.
    """

    near_m: Floats
    far_m: Floats
    obstacle_loss_db: Floats


class Paths:
    """The paths between a layout's devices. `starts` and `ends` are arrays of indices into `Devices`."""

    def __init__(self, cabin: Cabin, devices: Devices) -> None:
        self._obstacles, self._devices = cabin.obstacles, devices
        self._traced_m = self._obstacles.trace_points(devices.position_m)
        self._wall_db = np.array([0.0, *(compartment.loss_db for compartment in cabin.compartments)])

    def distance_m(self, starts: Ints, ends: Ints) -> Floats:
        """Return the distances between the stated places. The indices broadcast."""
        position_m = self._devices.position_m
        x, y, z = (position_m[starts, axis] - position_m[ends, axis] for axis in range(3))
        return np.asarray(np.sqrt(x * x + y * y + z * z))

    def walls_db(self, starts: Ints, ends: Ints) -> Floats:
        """Return the wall loss of both ends' spaces, or 0 within one space. The indices broadcast."""
        if len(self._wall_db) == 1:
            return np.zeros(())
        ours, theirs = self._devices.space[starts], self._devices.space[ends]
        return np.asarray((self._wall_db[ours] + self._wall_db[theirs]) * (ours != theirs))

    def clear(self, starts: Ints, ends: Ints) -> PathBounds:
        """Return the paths as stated and with no monuments, which is quick. The indices broadcast."""
        distance_m = self.distance_m(starts, ends)
        return PathBounds(distance_m, distance_m, self.walls_db(starts, ends))

    def worst(
        self, starts: Ints, ends: Ints, tolerance_m: Floats, slip_m: float, clear_loss: ClearLoss
    ) -> PathBounds:
        """Return the worst paths with each end within `tolerance_m`, and the second `slip_m` further still.

        Every array has shape (links,).
        """
        near_m = far_m = self.distance_m(starts, ends)
        radii_m, moving = np.column_stack([tolerance_m, tolerance_m]), np.flatnonzero(tolerance_m)
        if slip_m and len(moving):
            unslipped = self.worst(starts, ends, tolerance_m, 0.0, clear_loss)
            return self.slipped(starts, ends, tolerance_m, slip_m, unslipped)
        if len(moving) == len(starts):
            monuments_db = np.zeros(len(starts))
        else:
            slipping = self._segments(starts, ends, radii_m + np.array([0, slip_m]))
            monuments_db = self._obstacles.most_loss_db(slipping)
        if len(moving):
            segments = self._segments(starts[moving], ends[moving], radii_m[moving])
            worst = worst_case(
                segments, self._obstacles, lambda links, *span: clear_loss(moving[links], *span)
            )
            near_m, far_m = near_m.copy(), far_m.copy()
            near_m[moving], far_m[moving], monuments_db[moving] = worst
        if slip_m:
            near_m, far_m = near_m - slip_m, far_m + slip_m
        return PathBounds(near_m, far_m, monuments_db + self.walls_db(starts, ends))

    def slipped(
        self, starts: Ints, ends: Ints, tolerance_m: Floats, slip_m: float, worst: PathBounds
    ) -> PathBounds:
        """Return the `worst` path, which was found with no slip, with its second end `slip_m` further off."""
        radii_m = np.column_stack([tolerance_m, tolerance_m])
        before_db = self._obstacles.most_loss_db(self._segments(starts, ends, radii_m))
        after_db = self._obstacles.most_loss_db(self._segments(starts, ends, radii_m + np.array([0, slip_m])))
        loss_db = worst.obstacle_loss_db + (after_db - before_db)
        return PathBounds(worst.near_m - slip_m, worst.far_m + slip_m, loss_db)

    def least_monuments_db(self, starts: Ints, ends: Ints, tolerance_m: Floats) -> Floats:
        """Return the loss of the monuments in the way wherever, within `tolerance_m`, the ends are."""
        radii_m = np.column_stack([tolerance_m, tolerance_m])
        return self._obstacles.least_loss_db(self._segments(starts, ends, radii_m))

    def _segments(self, starts: Ints, ends: Ints, radii_m: Floats) -> Segments:
        return Segments.around(
            self._traced_m.take(starts, axis=0), self._traced_m.take(ends, axis=0), radii_m
        )
