"""Straight paths whose ends are known only to within a tolerance."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints


class Segments(NamedTuple):
    """Each end is within `radii_m` of its stated place, and inside the box from `low_m` to `high_m`.

    Arrays go by segment, then end, then axis.
    """

    stated_m: Floats
    radii_m: Floats
    low_m: Floats
    high_m: Floats

    @classmethod
    def around(cls, starts_m: Floats, ends_m: Floats, radii_m: Floats) -> "Segments":
        stated_m = np.stack([starts_m, ends_m], axis=1)
        if not radii_m.any():
            return cls(stated_m, radii_m, stated_m, stated_m)
        reach_m = radii_m.repeat(3).reshape(stated_m.shape)
        return cls(stated_m, radii_m, stated_m - reach_m, stated_m + reach_m)

    def take(self, which: Ints | Bools) -> "Segments":
        numbers = np.flatnonzero(which) if which.dtype == bool else which
        return Segments._make(each.take(numbers, axis=0) for each in self)  # quicker than indexing rows

    def at(self, ends_m: Floats) -> "Segments":
        """Return the segments with their ends fixed at `ends_m`, which has shape (segments, 2 ends, 3)."""
        return self._replace(low_m=ends_m, high_m=ends_m)

    def grown(self, by_m: float) -> "Segments":
        return self._replace(low_m=self.low_m - by_m, high_m=self.high_m + by_m)

    def lengths_m(self) -> tuple[Floats, Floats]:
        """Return a lower and an upper bound on each segment's length."""
        least_m, most_m = self.low_m[:, 1] - self.high_m[:, 0], self.high_m[:, 1] - self.low_m[:, 0]
        near_m = _norm(np.maximum(np.maximum(least_m, -most_m), 0))
        far_m = _norm(np.maximum(-least_m, most_m))
        stated_m = _norm(self.stated_m[:, 1] - self.stated_m[:, 0])
        play_m = self.radii_m[:, 0] + self.radii_m[:, 1]
        return np.maximum(near_m, stated_m - play_m), np.minimum(far_m, stated_m + play_m)

    def direction(self) -> Floats:
        """Return the unit vector from each stated start to its end.

        It points aft where they are one point.
        """
        step_m = self.stated_m[:, 1] - self.stated_m[:, 0]
        step_m[_norm(step_m) == 0, 0] = 1
        return step_m / _norm(step_m)[:, None]

    def stretched(self) -> "Segments":
        """Return each segment with its ends as far apart as they can be."""
        outward = self.direction()[:, None] * np.array([-1.0, 1.0])[:, None]
        return self.at(self.stated_m + outward * self.radii_m[..., None])

    def samples(self) -> list["Segments"]:
        """Return three places of the ends to try.

        The last is at the middle of their boxes, and the one before is pushed out from there to the full
        tolerance. The first is pushed out along the nearest axis, as most faces are square.
        """
        shift_m = (self.low_m + self.high_m) / 2 - self.stated_m
        square_m = shift_m * (np.abs(shift_m).argmax(axis=2)[..., None] == np.arange(3))
        return [self._shifted(square_m, np.inf), self._shifted(shift_m, np.inf), self._shifted(shift_m, 1)]

    def _shifted(self, shift_m: Floats, most_times: float) -> "Segments":
        times = np.minimum(self.radii_m / np.maximum(_norm(shift_m), 1e-9), most_times)
        return self.at(self.stated_m + shift_m * times[..., None])

    def halved(self, end: Ints, axis: Ints) -> tuple["Segments", Ints]:
        """Return each segment's box cut in two across one axis at one end, and the index of each half's
        parent.
        """
        parents = np.arange(len(end)).repeat(2)
        stated_m, radii_m, low_m, high_m = self.take(parents)
        lower, upper = (np.arange(first, len(parents), 2) for first in (0, 1))
        cut_m = (low_m[lower, end, axis] + high_m[lower, end, axis]) / 2
        high_m[lower, end, axis], low_m[upper, end, axis] = cut_m, cut_m
        # Shrink each box to its part inside the sphere: an axis has what the other two leave of the radius.
        nearest = (np.clip(stated_m, low_m, high_m) - stated_m) ** 2
        spare = radii_m**2 - (nearest[..., 0] + nearest[..., 1] + nearest[..., 2])
        reach_m = np.sqrt(np.maximum(spare, 0)[..., None] + nearest)
        halves = Segments(
            stated_m, radii_m, np.maximum(low_m, stated_m - reach_m), np.minimum(high_m, stated_m + reach_m)
        )
        possible = (spare[:, 0] >= 0) & (spare[:, 1] >= 0)
        return halves.take(possible), parents[possible]


def _norm(vectors: Floats) -> Floats:
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    return np.asarray(np.sqrt(x * x + y * y + z * z))
