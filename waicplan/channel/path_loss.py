"""Median path loss and its shadowing, as positive numbers of dB."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats

MIN_DISTANCE_M = 1.0  # below this no fit holds: the logs diverge and the quadratic turns upward

A321 = "Airbus A321 cabin (2025 campaign, IEEE poster)"
BACHHUBER = "other aircraft: large cabins (M. Bachhuber, 2011)"
CHIU = "other aircraft: Boeing 737-200, ultra-wideband (S. Chiu, J. Chuang and D. G. Michelson, 2010)"


def log_distance(distance_m: Floats) -> Floats:
    """Return log10(d / 1 m), which is held at 0 under `MIN_DISTANCE_M`."""
    return np.log10(np.maximum(distance_m, MIN_DISTANCE_M))


class PathLoss(NamedTuple):
    """A model of the median path loss in dB against the distance d in metres:

        linear:      l0_db + 10 n0 log10 d
        quadratic:   l0_db + 10 n0 (log10 d)^2
        breakpoint:  linear, plus 10 (n1 - n0) log10(d / breakpoint_m) beyond the breakpoint

    Shadowing adds a Gaussian with the deviation `sigma_db`. `measured_m` is the span of distances behind the
    fit, where that is known, and `origin` says who measured it.

    >>> PATH_LOSS_MODELS["a321-breakpoint"].loss_db(np.array([5.0])).round(2)
    array([52.95])
    """

    shape: str
    l0_db: float
    n0: float
    sigma_db: float
    n1: float | None = None
    breakpoint_m: float | None = None
    measured_m: tuple[float, float] | None = None
    name: str = "custom"
    origin: str = "your own parameters"

    def loss_db(self, distance_m: Floats) -> Floats:
        """Return the median loss at each distance."""
        log_d = log_distance(distance_m)
        loss_db = self.l0_db + 10 * self.n0 * (log_d * log_d if self.shape == "quadratic" else log_d)
        if self.n1 is not None and self.breakpoint_m is not None:
            loss_db += 10 * (self.n1 - self.n0) * np.maximum(log_d - np.log10(self.breakpoint_m), 0)
        return loss_db

    def most_loss_db(self, near_m: Floats, far_m: Floats) -> Floats:
        """Return the highest median loss at any distance from `near_m` to `far_m`."""
        return reduce(np.maximum, map(self.loss_db, self._turning_points_m(near_m, far_m)))

    def least_loss_db(self, near_m: Floats, far_m: Floats) -> Floats:
        """Return the lowest median loss at any distance from `near_m` to `far_m`."""
        return reduce(np.minimum, map(self.loss_db, self._turning_points_m(near_m, far_m)))

    def _turning_points_m(self, near_m: Floats, far_m: Floats) -> list[Floats]:
        """Return the distances at which the loss can be highest or lowest within a range.

        Those are the two ends. With a negative `n0`, the loss also has a minimum at the breakpoint. It has no
        maximum there, as a layout with a negative `n1` is refused.
        """
        if near_m is far_m:
            return [near_m]
        if self.n0 < 0 and self.breakpoint_m is not None:
            return [near_m, far_m, np.clip(self.breakpoint_m, near_m, far_m)]
        return [near_m, far_m]

    def parameters(self) -> dict[str, float]:
        """Return the numbers that this shape takes in a layout."""
        return {key: getattr(self, key) for key in PATH_LOSS_KEYS[self.shape]}


PATH_LOSS_KEYS = {
    "linear": ("l0_db", "n0", "sigma_db"),
    "quadratic": ("l0_db", "n0", "sigma_db"),
    "breakpoint": ("l0_db", "n0", "n1", "breakpoint_m", "sigma_db"),
}

PATH_LOSS_MODELS = {
    model.name: model
    for model in (
        PathLoss("breakpoint", 45.55, 0.75, 0.93, 3.32, 4.12, name="a321-breakpoint", origin=A321),
        PathLoss("linear", 35.44, 2.83, 1.84, name="a321-linear", origin=A321),
        PathLoss("quadratic", 47.37, 1.56, 1.34, name="a321-quadratic", origin=A321),
        PathLoss("breakpoint", 40.45, -0.08, 1.76, 2.27, 2.84, name="bachhuber-breakpoint", origin=BACHHUBER),
        PathLoss("breakpoint", 46.72, 1.51, 2.74, 3.19, 7.24, name="chiu-breakpoint", origin=CHIU),
    )
}
DEFAULT_PATH_LOSS = PATH_LOSS_MODELS["a321-breakpoint"]
