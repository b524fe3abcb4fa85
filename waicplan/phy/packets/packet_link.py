"""Whole packets of random data, from the transmitter through the channel to a receiver."""

from typing import Literal, NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats
from waicplan.phy.chain.coding import SCRAMBLER_BITS
from waicplan.phy.chain.trellis import LANES
from waicplan.phy.packets import ideal_receiver, multipath, ofdm, practical_receiver
from waicplan.phy.packets.detection import SEARCH_SAMPLES
from waicplan.phy.packets.fields import Header
from waicplan.phy.packets.transmitter import transmit
from waicplan.phy.rates import RATES

Receiver = Literal["ideal", "practical"]

_ARRIVAL_SAMPLES = (2 * ofdm.GUARD_SAMPLES, SEARCH_SAMPLES - 2 * ofdm.GUARD_SAMPLES)
_BATCH_SAMPLES = 250_000
# Nothing is received at the one end, and single precision hides the noise at the other.
_SNR_RANGE_DB = (-100.0, 100.0)


class PacketLink(NamedTuple):
    """What stays the same from packet to packet."""

    rate_mbps: int
    frame_bytes: int
    receiver: Receiver
    offset_hz: float

    @property
    def header(self) -> Header:
        return Header(RATES[self.rate_mbps], self.frame_bytes)

    @property
    def record_samples(self) -> int:
        """How long the receiver listens: the packet starts at a random time, amid noise."""
        return SEARCH_SAMPLES + ofdm.packet_samples(self.header.symbols)

    @property
    def batch_frames(self) -> int:
        """How many frames to send at once: enough to fill the decoder, if some 50 MB allow."""
        frames = max(_BATCH_SAMPLES // self.record_samples, 4)
        return frames // LANES * LANES or frames

    def lost(self, snr_db: Floats, gamma_ns: Floats, rng: np.random.Generator) -> Bools:
        """Send one frame for each mean SNR and gamma, each through its own fade, and say which were lost.

        Both receivers use the same random numbers, so one seed shows them the same packets and noise.
        """
        count = len(snr_db)
        frames = rng.integers(0, 256, (count, self.frame_bytes), dtype=np.uint8)
        scrambler = rng.integers(1, 1 << SCRAMBLER_BITS, (count, 1)) >> np.arange(SCRAMBLER_BITS) & 1
        sent = transmit(frames, self.header.rate, scrambler.astype(np.uint8), multipath.OVERSAMPLING)

        taps = multipath.taps_of(multipath.draw_echoes(gamma_ns, rng))
        taps *= 10 ** (np.clip(snr_db, *_SNR_RANGE_DB)[:, None] / 20)
        arrival = rng.integers(*_ARRIVAL_SAMPLES, count)
        samples = multipath.propagate(sent, taps, arrival, self.offset_hz, self.record_samples)
        samples += multipath.thermal_noise(rng, samples.shape)

        if self.receiver == "ideal":
            received = ideal_receiver.receive(samples, self.header, arrival, self.offset_hz, taps)
        else:
            received = practical_receiver.receive(samples)
        return np.array([got != frame.tobytes() for got, frame in zip(received, frames, strict=True)])
