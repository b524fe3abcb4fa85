"""One link as the budget sees it, the conditions of a run, and the FER that the budget predicts."""

from typing import Literal, NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.base.findings import refusal
from waicplan.channel import margin_table
from waicplan.channel.delay import MIN_GAMMA_NS
from waicplan.channel.diversity import Diversity
from waicplan.layout.model import AccessPoint, ChannelModel, Sensor
from waicplan.links.budget import Budget
from waicplan.phy.diversity import CAUTION_DB, continued_fer
from waicplan.radios.kind import Frames
from waicplan.radios.ofdm import Ofdm
from waicplan.radios.radio import Radio

_LONGEST_GAMMA_NS = 1000.0  # a packet's time and memory grow with gamma
_SHADOWING_NODES = np.linspace(-7, 7, 281)[:, None]
_GAMMA_NODES = np.linspace(-5, 5, 41)


class Conditions(NamedTuple):
    """How a run is made. `offset_hz` is the carrier offset between the two radios.

    With `median`, shadowing and gamma stay at their medians. Otherwise each frame draws its own.
    """

    frames: int
    receiver: Literal["ideal", "practical"]
    median: bool
    offset_hz: float
    seed: int


class Trial(NamedTuple):
    """One direction of a link. `snr_db` is at median shadowing, and over the thermal noise alone.

    Under a position tolerance, `snr_db` is the worst case, and gamma is taken at `fading_distance_m`.
    """

    sensor: Sensor
    access_point: AccessPoint
    model: ChannelModel
    uplink: bool
    distance_m: float
    fading_distance_m: float
    snr_db: float
    interference_db: float
    delay_constant_ns: float
    implementation_loss_db: float
    margin_db: float

    @classmethod
    def of(cls, budget: Budget, sensor: int, access_point: int, uplink: bool | None = None) -> "Trial":
        """Return the trial of one link, in the direction that `uplink` asks for or else in its worse one."""
        terms = budget.links(np.array([sensor]), np.array([access_point]), uplink=uplink)
        ends = budget.layout.sensors[sensor], budget.layout.access_points[access_point]
        model = budget.channels[terms.channel.item()].model
        # The fields from `uplink` on have the same names as the link budget's terms.
        figures = {key: getattr(terms, key).item() for key in cls._fields[3:]}
        trial = cls(*ends, model, **figures)
        if trial.sends_packets and trial.delay_constant_ns > _LONGEST_GAMMA_NS:
            message = (
                f"gamma is {trial.delay_constant_ns:.0f} ns at {trial.distance_m:.3g} m, "
                f"but the simulator takes at most {_LONGEST_GAMMA_NS:g} ns"
            )
            channels = filter(None, (budget.layout.channel, *budget.layout.compartment_channels))
            source = next(each.written.get("delay") for each in channels if model in each.models)
            raise refusal("out-of-range", message, source, "check channel.delay and the distance")
        return trial

    @property
    def name(self) -> str:
        """The two ends' ids, from the sender to the receiver."""
        if self.uplink:
            return f"{self.sensor.id} to {self.access_point.id}"
        return f"{self.access_point.id} to {self.sensor.id}"

    @property
    def receiver(self) -> Radio:
        return (self.access_point if self.uplink else self.sensor).radio

    @property
    def frames(self) -> Frames:
        return self.sensor.radio.frames(self.receiver)

    @property
    def sends_packets(self) -> bool:
        """Whether it is simulated as time samples, as 802.11a is. Of the other kinds, only the fading is."""
        return self.sensor.radio.kind == Ofdm.name

    def channel(self, shadowing: Floats, spread: Floats, median: bool) -> tuple[Floats, Floats]:
        """Return the mean SNR and gamma, for standard normal values of shadowing and of gamma's spread.

        Interference counts as more noise, as it does in the budget.
        """
        path_loss, delay = self.model
        sigma_db, sigma_ns = (0.0, 0.0) if median else (path_loss.sigma_db, delay.sigma_ns)
        gamma_ns = delay.trend_ns(np.array(self.fading_distance_m)) + sigma_ns * spread
        return self.snr_db - self.interference_db - sigma_db * shadowing, np.maximum(gamma_ns, MIN_GAMMA_NS)

    def loss_db(self, conditions: Conditions) -> float:
        """Return the implementation loss allowed to the simulated receiver. The ideal one has none."""
        return 0.0 if conditions.receiver == "ideal" else self.implementation_loss_db

    def caution_db(self, conditions: Conditions) -> float:
        """Return the safety margin to take out of the budget's curves, to predict the simulated receiver.

        The curves of 802.11a with several antennas or attempts include `CAUTION_DB`. It is taken out for the
        ideal receiver, and left in for the practical one.
        """
        allowed = self.sends_packets and self.frames.diversity != Diversity()
        return CAUTION_DB if allowed and conditions.receiver == "ideal" else 0.0

    def budget_fer(self, conditions: Conditions) -> float:
        """Return the FER that the budget predicts, with its implementation loss."""
        return self._mean_fer(self.implementation_loss_db, conditions.median)

    def predicted_fer(self, conditions: Conditions) -> float:
        """Return the FER that the budget's curves predict for the receiver that is simulated."""
        return self._mean_fer(self.loss_db(conditions) - self.caution_db(conditions), conditions.median)

    def bound(self, fer: float) -> str | None:
        """Return "upper" for a prediction at or beyond the low end of its table, which is only a bound."""
        return "upper" if fer <= max(self.sensor.radio.phy.fer_range[0], margin_table.FERS[0]) else None

    def _mean_fer(self, loss_db: float, median: bool) -> float:
        """Return the FER of a receiver with this loss, averaged over shadowing and gamma's spread."""
        snr_db, gamma_ns = np.broadcast_arrays(*self.channel(_SHADOWING_NODES, _GAMMA_NODES, median))
        frames, snr_db = self.frames, snr_db - self.receiver.sensitivity_snr_db - loss_db
        if self.sends_packets:  # `error_rate` stops at 0.99, which would pull the mean down
            fer = continued_fer(frames.rate_mbps, frames.frame_bytes, snr_db, gamma_ns, frames.diversity)
        else:
            fer = self.sensor.radio.phy.error_rate(frames, snr_db, gamma_ns)
        mean = np.average(fer, weights=np.exp(-(_SHADOWING_NODES**2 + _GAMMA_NODES**2) / 2))
        return float(f"{mean:.6g}")
