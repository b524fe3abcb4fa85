"""What carries a trial's frames, for each kind of radio."""

from typing import Protocol

import numpy as np

from waicplan.base import extras
from waicplan.base.arrays import Bools, Floats
from waicplan.phy import oqpsk
from waicplan.radios.narrowband import Narrowband
from waicplan.simulation.flat_link import FlatLink
from waicplan.simulation.trial import Conditions, Trial


class SimulatedLink(Protocol):
    """A transmitter, a fading channel and a receiver."""

    @property
    def batch_frames(self) -> int:
        """How many frames to send at once."""

    def lost(self, snr_db: Floats, gamma_ns: Floats, rng: np.random.Generator) -> Bools:
        """Send one frame for each mean SNR and gamma, and say which were lost."""


def sender(trial: Trial, conditions: Conditions) -> SimulatedLink:
    """Return the link that carries a trial's frames.

    Only 802.11a has a receiver here. For the other kinds, the budget's implementation loss stands in.
    """
    rate_mbps, frame_bytes, diversity = trial.frames
    if trial.sends_packets:
        extras.require("sim", "simulating 802.11a")
        from waicplan.phy.packets.packet_link import PacketLink

        return PacketLink(rate_mbps, frame_bytes, conditions.receiver, conditions.offset_hz, diversity)
    loss_db = trial.receiver.sensitivity_snr_db + trial.loss_db(conditions)
    if trial.sensor.radio.kind == Narrowband.name:
        return FlatLink(diversity, lambda snr_db: (snr_db < loss_db).astype(float))
    return FlatLink(diversity, lambda snr_db: oqpsk.awgn_frame_error_rate(frame_bytes, snr_db - loss_db))
