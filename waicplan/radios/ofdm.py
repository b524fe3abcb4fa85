"""IEEE 802.11a: coded OFDM, 20 MHz wide, whose required SNR comes from decoding frames."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

from waicplan.base.arrays import Floats
from waicplan.phy import diversity, fer_table
from waicplan.phy.rates import NOISE_BANDWIDTH_HZ, RATES, SAMPLE_RATE_HZ
from waicplan.radios.kind import Frames, PhySettings, RadioFault

# What a radio that just meets the standard rejects at 6 Mb/s, by our conversion of second-hand figures.
STANDARD_REJECTION_DB = (20.0, 36.0)

_DATA_SHEET_FRAME_BYTES, _DATA_SHEET_FER = 1000, 0.1
_PREAMBLE_US = 20  # with the SIGNAL field
_SYMBOL_US = 4
_SIFS_US = 16  # the short interframe space
_ACK_BYTES = 14
_ACK_RATES_MBPS = (6, 12, 24)  # the highest that is not above the frame's is used


class Ofdm:
    """The `RadioKind` of IEEE 802.11a."""

    name = "802.11a"
    keys: tuple[str, ...] = (
        "rate_mbps",
        "implementation_loss_db",
        "sensitivity_dbm",
        "combining",
        "slot",
        "rejection_db",
    )
    defaults: Mapping[str, Any] = MappingProxyType({})
    fer_range = fer_table.FER_TABLE_RANGE

    def air_interface(self, radio: PhySettings) -> str:
        return self.name

    def describe(self, radio: PhySettings) -> str:
        return f"{self.name} at {radio.rate_mbps} Mb/s, {radio.frame_bytes}-byte frames"

    def faults(self, radio: PhySettings) -> Iterator[RadioFault]:
        if radio.combining != "mrc":
            yield RadioFault(
                ("combining",), f"{self.name} combines its antennas by mrc only", "remove combining"
            )

    def width_mhz(self, radio: PhySettings) -> float:
        return SAMPLE_RATE_HZ / 1e6

    def airtime_us(self, radio: PhySettings) -> int | None:
        """Return the time for a frame and its acknowledgement, each followed by a short interframe space.

        >>> from waicplan.radios.radio import Radio
        >>> Ofdm().airtime_us(Radio())
        236
        """
        ack_mbps = max(mbps for mbps in _ACK_RATES_MBPS if mbps <= radio.rate_mbps)
        symbols = RATES[radio.rate_mbps].symbols(radio.frame_bytes) + RATES[ack_mbps].symbols(_ACK_BYTES)
        return 2 * (_PREAMBLE_US + _SIFS_US) + _SYMBOL_US * symbols

    def exchange_us(self, radio: PhySettings) -> int | None:
        return self.airtime_us(radio)

    def noise_bandwidth_hz(self, radio: PhySettings) -> float:
        return NOISE_BANDWIDTH_HZ

    def ideal_sensitivity_snr_db(self, radio: PhySettings) -> float | None:
        return fer_table.awgn_snr_db(radio.rate_mbps, _DATA_SHEET_FRAME_BYTES, _DATA_SHEET_FER)

    def awgn_snr_db(self, frames: Frames, fer: float) -> float:
        return fer_table.awgn_snr_db(frames.rate_mbps, frames.frame_bytes, fer)

    def required_snr_db(self, frames: Frames, fer: float, gamma_ns: Floats) -> Floats:
        return diversity.required_snr_db(
            frames.rate_mbps, frames.frame_bytes, fer, gamma_ns, frames.diversity
        )

    def error_rate(self, frames: Frames, snr_db: Floats, gamma_ns: Floats) -> Floats:
        return diversity.frame_error_rate(
            frames.rate_mbps, frames.frame_bytes, snr_db, gamma_ns, frames.diversity
        )
