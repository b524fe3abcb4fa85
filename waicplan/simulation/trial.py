"""One link as the budget sees it, the conditions of a run, and the FER that the budget predicts."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.base.findings import refusal
from waicplan.channel.delay import MIN_GAMMA_NS
from waicplan.layout.model import AccessPoint, ChannelModel, Sensor
from waicplan.links.budget import Budget
from waicplan.phy import fer_table
from waicplan.phy.packets.packet_link import Receiver

_LONGEST_GAMMA_NS = 1000.0  # time and memory grow with gamma
_SHADOWING_NODES = np.linspace(-7, 7, 281)[:, None]
_GAMMA_NODES = np.linspace(-5, 5, 41)


class Conditions(NamedTuple):
    """With `median`, shadowing and gamma stay at their means; otherwise each frame draws its own."""

    frames: int
    receiver: Receiver
    median: bool
    offset_hz: float
    seed: int


class Trial(NamedTuple):
    """A link in its worse direction. `snr_db` is at median shadowing."""

    sensor: Sensor
    access_point: AccessPoint
    model: ChannelModel
    uplink: bool
    distance_m: float
    snr_db: float
    delay_constant_ns: float
    implementation_loss_db: float
    margin_db: float

    @classmethod
    def of(cls, budget: Budget, sensor: int, access_point: int) -> "Trial":
        terms = budget.links(np.array([sensor]), np.array([access_point]))
        ends = budget.layout.sensors[sensor], budget.layout.access_points[access_point]
        trial = cls(*ends, budget.model, **{key: getattr(terms, key).item() for key in cls._fields[3:]})
        if trial.delay_constant_ns > _LONGEST_GAMMA_NS:
            message = (
                f"gamma is {trial.delay_constant_ns:.0f} ns at {trial.distance_m:.3g} m, "
                f"but the simulator takes at most {_LONGEST_GAMMA_NS:g} ns"
            )
            source = budget.layout.channel.written.get("delay")
            raise refusal("out-of-range", message, source, "check channel.delay and the distance")
        return trial

    def channel(self, shadowing: Floats, spread: Floats, median: bool) -> tuple[Floats, Floats]:
        """Mean SNR and gamma, for standard normal values of shadowing and of gamma's spread."""
        path_loss, delay = self.model
        sigma_db, sigma_ns = (0.0, 0.0) if median else (path_loss.sigma_db, delay.sigma_ns)
        gamma_ns = delay.trend_ns(np.array(self.distance_m)) + sigma_ns * spread
        return self.snr_db - sigma_db * shadowing, np.maximum(gamma_ns, MIN_GAMMA_NS)

    def budget_fer(self, conditions: Conditions) -> float:
        """What the budget predicts. Either end of FER_TABLE_RANGE is only a bound."""
        return self._mean_fer(self.implementation_loss_db, conditions.median)

    def predicted_fer(self, conditions: Conditions) -> float:
        """The same for the receiver that is simulated: the ideal one has no implementation loss."""
        loss_db = 0.0 if conditions.receiver == "ideal" else self.implementation_loss_db
        return self._mean_fer(loss_db, conditions.median)

    def _mean_fer(self, loss_db: float, median: bool) -> float:
        snr_db, gamma_ns = self.channel(_SHADOWING_NODES, _GAMMA_NODES, median)
        radio = self.sensor.radio
        fer = fer_table.frame_error_rate(radio.rate_mbps, radio.frame_bytes, snr_db - loss_db, gamma_ns)
        mean = np.average(fer, weights=np.exp(-(_SHADOWING_NODES**2 + _GAMMA_NODES**2) / 2))
        return float(f"{mean:.6g}")
