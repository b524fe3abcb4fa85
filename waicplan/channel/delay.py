"""The time constant gamma of the exponential power delay profile, and the coherence bandwidth."""

import math
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.channel.path_loss import A321, BACHHUBER, CHIU, MIN_DISTANCE_M, log_distance

MIN_GAMMA_NS = 5.0  # the models with a wide spread would otherwise draw a gamma at or below zero


class Delay(NamedTuple):
    """A model of gamma against the distance d in metres:

        linear:  gamma0_ns + slope_ns d
        log:     gamma0_ns + 10 slope_ns log10 d

    Links of one length differ from that by a Gaussian with the deviation `sigma_ns`. `measured_m` is the span
    of distances behind the fit, where that is known, and `origin` says who measured it.

    >>> DELAY_MODELS["a321-linear"].gamma_ns(np.array([5.0])).round(2)
    array([30.08])
    """

    shape: str
    gamma0_ns: float
    slope_ns: float
    sigma_ns: float
    measured_m: tuple[float, float] | None = None
    name: str = "custom"
    origin: str = "your own parameters"

    def trend_ns(self, distance_m: Floats) -> Floats:
        """Return the centre of gamma's spread at each distance, which may be under `MIN_GAMMA_NS`."""
        if self.shape == "log":
            return self.gamma0_ns + 10 * self.slope_ns * log_distance(distance_m)
        return self.gamma0_ns + self.slope_ns * np.maximum(distance_m, MIN_DISTANCE_M)

    def gamma_ns(self, distance_m: Floats) -> Floats:
        """Return the median gamma at each distance."""
        return np.maximum(self.trend_ns(distance_m), MIN_GAMMA_NS)

    def parameters(self) -> dict[str, float]:
        """Return the numbers that this shape takes in a layout."""
        return {key: getattr(self, key) for key in DELAY_KEYS[self.shape]}


def coherence_bandwidth_mhz(gamma_ns: Floats, correlation: float = 0.5) -> Floats:
    """Return the spacing at which two frequencies' gains have the correlation r.

    An exponential delay profile gives r = 1 / |1 + 2 pi j B gamma|, so B = sqrt(1 / r^2 - 1) / (2 pi gamma).

    >>> coherence_bandwidth_mhz(np.array([30.08])).round(2)
    array([9.16])
    """
    return 1e3 * math.sqrt(1 / correlation**2 - 1) / (2 * math.pi * gamma_ns)


DELAY_KEYS = dict.fromkeys(("linear", "log"), ("gamma0_ns", "slope_ns", "sigma_ns"))

DELAY_MODELS = {
    model.name: model
    for model in (
        Delay("linear", 21.714, 1.673, 1.077, name="a321-linear", origin=A321),
        Delay("log", 21.788, 1.197, 1.207, name="a321-log", origin=A321),
        Delay("linear", 14.74, 2.28, 5.66, name="bachhuber-linear", origin=BACHHUBER),
        Delay("linear", 16.68, 3.26, 9.40, name="chiu-linear", origin=CHIU),
        Delay("log", 12.7, 1.10, 0.648, name="chiu-log-1", origin=CHIU),
        Delay("log", 16.02, 1.54, 1.22, name="chiu-log-2", origin=CHIU),
    )
}
DEFAULT_DELAY = DELAY_MODELS["a321-linear"]
