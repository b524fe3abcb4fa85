"""The eight rates of 802.11a, and the numbers that shape its 20 MHz OFDM symbol."""

from typing import NamedTuple

SAMPLE_RATE_HZ = 20e6
FFT_SIZE = 64
SUBCARRIER_SPACING_HZ = SAMPLE_RATE_HZ / FFT_SIZE
GUARD_INTERVAL_NS = 800.0

USED_SUBCARRIERS = tuple(k for k in range(-26, 27) if k != 0)
PILOT_SUBCARRIERS = (-21, -7, 7, 21)
DATA_SUBCARRIERS = tuple(k for k in USED_SUBCARRIERS if k not in PILOT_SUBCARRIERS)

# Signal power over the noise in this bandwidth is the mean Es/N0 of one subcarrier.
NOISE_BANDWIDTH_HZ = len(USED_SUBCARRIERS) * SUBCARRIER_SPACING_HZ

SERVICE_BITS = 16
TAIL_BITS = 6


class Rate(NamedTuple):
    """One modulation and coding scheme. `signal_bits` is its RATE code in the SIGNAL field."""

    mbps: int
    modulation: str
    bits_per_subcarrier: int
    code_rate: str
    signal_bits: str

    @property
    def coded_bits_per_symbol(self) -> int:
        return len(DATA_SUBCARRIERS) * self.bits_per_subcarrier

    @property
    def data_bits_per_symbol(self) -> int:
        return 4 * self.mbps  # a symbol lasts 4 microseconds

    def symbols(self, frame_bytes: int) -> int:
        """Return how many OFDM symbols the DATA field of a frame takes."""
        return -(-field_bits(frame_bytes) // self.data_bits_per_symbol)


def field_bits(frame_bytes: int) -> int:
    """Return the length of the DATA field before padding: SERVICE, the frame and the tail."""
    return SERVICE_BITS + 8 * frame_bytes + TAIL_BITS


RATES: dict[int, Rate] = {
    rate.mbps: rate
    for rate in (
        Rate(6, "BPSK", 1, "1/2", "1101"),
        Rate(9, "BPSK", 1, "3/4", "1111"),
        Rate(12, "QPSK", 2, "1/2", "0101"),
        Rate(18, "QPSK", 2, "3/4", "0111"),
        Rate(24, "16-QAM", 4, "1/2", "1001"),
        Rate(36, "16-QAM", 4, "3/4", "1011"),
        Rate(48, "64-QAM", 6, "2/3", "0001"),
        Rate(54, "64-QAM", 6, "3/4", "0011"),
    )
}
