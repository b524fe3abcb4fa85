"""A radio known only by its data sheet: a frame is lost when flat fading takes it under the sensitivity.

Its SNRs count from that sensitivity, which `Radio.sensitivity_snr_db` adds.
"""

import math
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

from waicplan.base.arrays import Floats
from waicplan.channel import flat_fading
from waicplan.radios.kind import Frames, PhySettings, RadioFault


class Narrowband:
    """The `RadioKind` of a radio that is known only by its bandwidth and sensitivity."""

    name = "narrowband"
    keys: tuple[str, ...] = ("bandwidth_mhz", "sensitivity_dbm", "combining", "slot", "rejection_db")
    defaults: Mapping[str, Any] = MappingProxyType(
        {"implementation_loss_db": 0.0, "combining": "selection", "rejection_db": None}
    )
    fer_range = (-math.inf, math.inf)

    def air_interface(self, radio: PhySettings) -> str:
        return f"{radio.bandwidth_mhz:.12g} MHz narrowband"

    def describe(self, radio: PhySettings) -> str:
        return f"{self.air_interface(radio)}, sensitivity {radio.sensitivity_dbm:g} dBm, flat Rayleigh fading"

    def faults(self, radio: PhySettings) -> Iterator[RadioFault]:
        """Yield a fault unless the radio has both a bandwidth and a sensitivity."""
        if radio.bandwidth_mhz is None:
            hint = "add bandwidth_mhz: and sensitivity_dbm:"
            yield RadioFault(("kind",), "a narrowband radio has no bandwidth", hint, "missing-key")
        elif radio.sensitivity_dbm is None:
            hint = "add sensitivity_dbm: beside it, from the data sheet"
            yield RadioFault(
                ("kind", "bandwidth_mhz"), "a radio with a bandwidth needs a sensitivity", hint, "missing-key"
            )

    def width_mhz(self, radio: PhySettings) -> float:
        assert radio.bandwidth_mhz
        return radio.bandwidth_mhz

    def noise_bandwidth_hz(self, radio: PhySettings) -> float:
        return 1e6 * self.width_mhz(radio)

    def airtime_us(self, radio: PhySettings) -> int | None:
        return None

    def exchange_us(self, radio: PhySettings) -> int | None:
        return None

    def ideal_sensitivity_snr_db(self, radio: PhySettings) -> float | None:
        return None

    def awgn_snr_db(self, frames: Frames, fer: float) -> float:
        return 0.0

    def required_snr_db(self, frames: Frames, fer: float, gamma_ns: Floats) -> Floats:
        return flat_fading.margin_db(fer, gamma_ns, frames.diversity)

    def error_rate(self, frames: Frames, snr_db: Floats, gamma_ns: Floats) -> Floats:
        return flat_fading.error_rate(snr_db, gamma_ns, frames.diversity)
