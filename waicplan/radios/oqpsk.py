"""IEEE 802.15.4: O-QPSK at 250 kb/s, 2 MHz wide, in flat Rayleigh fading."""

import math
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

from waicplan.base.arrays import Floats
from waicplan.phy import oqpsk
from waicplan.radios.kind import Frames, PhySettings, RadioFault

_BYTE_US = 32  # at 250 kb/s
_TURNAROUND_US = 192  # 12 symbols
_ACKNOWLEDGEMENT_BYTES = 5  # the shortest that there is


class Oqpsk:
    """The `RadioKind` of IEEE 802.15.4."""

    name = "802.15.4"
    keys: tuple[str, ...] = ("implementation_loss_db", "sensitivity_dbm", "combining", "slot", "rejection_db")
    # The rejection is the standard's minimum, which real chips beat.
    defaults: Mapping[str, Any] = MappingProxyType(
        {"combining": "selection", "slot_us": 10_000, "rejection_db": (0.0, 30.0)}
    )
    fer_range = (-math.inf, math.inf)

    def air_interface(self, radio: PhySettings) -> str:
        return self.name

    def describe(self, radio: PhySettings) -> str:
        return f"{self.name}, {radio.frame_bytes}-byte frames"

    def faults(self, radio: PhySettings) -> Iterator[RadioFault]:
        longest = oqpsk.FRAME_BYTES_RANGE[1]
        if radio.frame_bytes > longest:
            message = f"frame_bytes is {radio.frame_bytes}, but {self.name} carries at most {longest}"
            yield RadioFault(("frame_bytes",), message, "shorten the frame", "out-of-range")

    def width_mhz(self, radio: PhySettings) -> float:
        return 2.0

    def noise_bandwidth_hz(self, radio: PhySettings) -> float:
        return 1e6 * self.width_mhz(radio)

    def airtime_us(self, radio: PhySettings) -> int | None:
        return (radio.frame_bytes + oqpsk.HEADER_BYTES) * _BYTE_US

    def exchange_us(self, radio: PhySettings) -> int | None:
        acknowledgement_us = (_ACKNOWLEDGEMENT_BYTES + oqpsk.HEADER_BYTES) * _BYTE_US
        return (self.airtime_us(radio) or 0) + _TURNAROUND_US + acknowledgement_us

    def ideal_sensitivity_snr_db(self, radio: PhySettings) -> float | None:
        return oqpsk.sensitivity_snr_db()

    def awgn_snr_db(self, frames: Frames, fer: float) -> float:
        return oqpsk.awgn_snr_db(frames.frame_bytes, fer)

    def required_snr_db(self, frames: Frames, fer: float, gamma_ns: Floats) -> Floats:
        return oqpsk.required_snr_db(frames.frame_bytes, fer, gamma_ns, frames.diversity)

    def error_rate(self, frames: Frames, snr_db: Floats, gamma_ns: Floats) -> Floats:
        return oqpsk.frame_error_rate(frames.frame_bytes, snr_db, gamma_ns, frames.diversity)
