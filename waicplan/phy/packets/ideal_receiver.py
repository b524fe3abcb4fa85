"""The receiver that is told everything: header, timing, carrier offset, channel and noise level."""

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.phy.arrays import Samples
from waicplan.phy.packets import demodulator, multipath, ofdm
from waicplan.phy.packets.fields import Header, read_data_field
from waicplan.phy.rates import FFT_SIZE, GUARD_INTERVAL_NS, field_bits


def receive(
    samples: Samples, header: Header, arrival: Ints, offset_hz: float, taps: Samples
) -> list[bytes | None]:
    """Return the frame in each record, or None if it is plainly damaged.

    `samples` has shape (frames, antennas, samples), and its noise is `multipath.thermal_noise`.
    """
    windows = demodulator.symbol_windows(1 + header.symbols)[1:]
    received = demodulator.spectra(samples, arrival, windows, np.full(len(samples), offset_hz))
    # An echo later than the guard fills part of the FFT with the symbol before: less gain, and more noise.
    delay_ns = (np.arange(taps.shape[-1]) - multipath.EARLY_TAPS) * multipath.TAP_NS
    useful = np.clip(1 - (delay_ns - GUARD_INTERVAL_NS) / (FFT_SIZE * ofdm.SAMPLE_NS), 0, 1)
    gains = multipath.response(taps * useful, ofdm.SUBCARRIERS)
    noise = 1 + (np.abs(taps) ** 2 * (1 - useful**2)).sum(axis=-1)
    return read_data_field(
        demodulator.decode_field(received, gains, noise, header.rate, field_bits(header.frame_bytes))
    )
