"""IEEE 802.11a: coded OFDM, 20 MHz wide, whose required SNR comes from decoding frames."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from waicplan.base.arrays import Floats
from waicplan.phy import fer_table
from waicplan.phy.rates import NOISE_BANDWIDTH_HZ
from waicplan.radios.kind import Fault, Frames

if TYPE_CHECKING:
    from waicplan.radios.radio import Radio

_DATA_SHEET_FRAME_BYTES, _DATA_SHEET_FER = 1000, 0.1


class Ofdm:
    name = "802.11a"
    keys: tuple[str, ...] = ("rate_mbps", "implementation_loss_db", "sensitivity_dbm")
    defaults: Mapping[str, Any] = MappingProxyType({})
    fer_range = fer_table.FER_TABLE_RANGE

    def air_interface(self, radio: "Radio") -> str:
        return self.name

    def describe(self, radio: "Radio") -> str:
        return f"{self.name} at {radio.rate_mbps} Mb/s, {radio.frame_bytes}-byte frames"

    def faults(self, radio: "Radio") -> Iterator[Fault]:
        yield from ()

    def noise_bandwidth_hz(self, radio: "Radio") -> float:
        return NOISE_BANDWIDTH_HZ

    def ideal_sensitivity_snr_db(self, radio: "Radio") -> float | None:
        return fer_table.awgn_snr_db(radio.rate_mbps, _DATA_SHEET_FRAME_BYTES, _DATA_SHEET_FER)

    def awgn_snr_db(self, frames: Frames, fer: float) -> float:
        return fer_table.awgn_snr_db(frames.rate_mbps, frames.frame_bytes, fer)

    def required_snr_db(self, frames: Frames, fer: float, gamma_ns: Floats) -> Floats:
        return fer_table.required_snr_db(frames.rate_mbps, frames.frame_bytes, fer, gamma_ns)

    def error_rate(self, frames: Frames, snr_db: Floats, gamma_ns: Floats) -> Floats:
        return fer_table.frame_error_rate(frames.rate_mbps, frames.frame_bytes, snr_db, gamma_ns)
