"""Whole packets of random data, from the transmitter through the channel to a receiver."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats
from waicplan.channel.diversity import Diversity
from waicplan.phy.arrays import Bytes, Samples
from waicplan.phy.chain.coding import SCRAMBLER_BITS
from waicplan.phy.chain.trellis import LANES
from waicplan.phy.packets import ideal_receiver, multipath, ofdm, practical_receiver
from waicplan.phy.packets.fields import Header
from waicplan.phy.packets.transmitter import transmit
from waicplan.phy.rates import RATES

_ARRIVAL_SAMPLES = (2 * ofdm.GUARD_SAMPLES, ofdm.SEARCH_SAMPLES - 2 * ofdm.GUARD_SAMPLES)
_BATCH_SAMPLES = 250_000
# Nothing is received at the one end, and single precision hides the noise at the other.
_SNR_RANGE_DB = (-100.0, 100.0)


class PacketLink(NamedTuple):
    """An 802.11a link: what stays the same from packet to packet."""

    rate_mbps: int
    frame_bytes: int
    receiver: str  # ideal or practical
    offset_hz: float
    diversity: Diversity = Diversity()

    @property
    def header(self) -> Header:
        return Header(RATES[self.rate_mbps], self.frame_bytes)

    @property
    def record_samples(self) -> int:
        """How long the receiver listens: the packet starts at a random time, amid noise."""
        return ofdm.SEARCH_SAMPLES + ofdm.packet_samples(self.header.symbols)

    @property
    def batch_frames(self) -> int:
        """How many frames to send at once: enough to fill the decoder, if some 50 MB allow."""
        frames = max(_BATCH_SAMPLES // (self.record_samples * self.diversity.antennas), 4)
        return frames // LANES * LANES or frames

    def lost(self, snr_db: Floats, gamma_ns: Floats, rng: np.random.Generator) -> Bools:
        """Send one frame for each mean SNR and gamma, each through its own fade, and say which were lost.

        A frame that does not arrive is sent again, a hop higher through the same echoes, while attempts last.
        Both receivers use the same random numbers, so one seed shows them the same first attempts.
        """
        count, antennas = len(snr_db), self.diversity.antennas
        frames = rng.integers(0, 256, (count, self.frame_bytes), dtype=np.uint8)
        sent = self._transmit(frames, rng)
        echoes = multipath.draw_echoes(gamma_ns.repeat(antennas), rng)
        amplitude = 10 ** (np.clip(snr_db, *_SNR_RANGE_DB)[:, None, None] / 20)
        lost = self._fails(frames, sent, echoes, amplitude, rng)
        for _ in range(1, self.diversity.attempts):
            echoes = multipath.hopped(echoes, self.diversity.hop_mhz)
            if lost.any():
                again = self._transmit(frames[lost], rng)
                lost[lost] = self._fails(
                    frames[lost], again, echoes[lost.repeat(antennas)], amplitude[lost], rng
                )
        return lost

    def _transmit(self, frames: Bytes, rng: np.random.Generator) -> Samples:
        """Return the oversampled packets of these frames, each with a random state of the scrambler."""
        scrambler = rng.integers(1, 1 << SCRAMBLER_BITS, (len(frames), 1)) >> np.arange(SCRAMBLER_BITS) & 1
        return transmit(frames, self.header.rate, scrambler.astype(np.uint8), multipath.OVERSAMPLING)

    def _fails(
        self, frames: Bytes, sent: Samples, echoes: Samples, amplitude: Floats, rng: np.random.Generator
    ) -> Bools:
        """Make one attempt at each frame, and return which fail.

        `echoes` has shape (frames * antennas, echoes).
        """
        taps = multipath.taps_of(echoes).reshape(len(frames), self.diversity.antennas, -1)
        taps *= amplitude
        arrival = rng.integers(*_ARRIVAL_SAMPLES, len(frames))
        samples = multipath.propagate(sent, taps, arrival, self.offset_hz, self.record_samples)
        samples += multipath.thermal_noise(rng, samples.shape)

        if self.receiver == "ideal":
            received = ideal_receiver.receive(samples, self.header, arrival, self.offset_hz, taps)
        else:
            received = practical_receiver.receive(samples)
        return np.array([got != frame.tobytes() for got, frame in zip(received, frames, strict=True)])
