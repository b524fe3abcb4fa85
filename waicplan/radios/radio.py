"""A device's radio: each setting, and what follows from them."""

import math
from typing import Annotated, NamedTuple

from waicplan.channel.diversity import Diversity
from waicplan.inputs.setting import Setting, declared
from waicplan.inputs.values import Choice, Listed, Loss, Number, Whole
from waicplan.phy.fer_table import FRAME_BYTES_RANGE
from waicplan.phy.rates import RATES
from waicplan.radios.kind import Frames, Kind
from waicplan.radios.narrowband import Narrowband
from waicplan.radios.ofdm import Ofdm

_KINDS: tuple[Kind, ...] = (Ofdm(), Narrowband())
KINDS = {kind.name: kind for kind in _KINDS}

_BOLTZMANN_J_PER_K = 1.380649e-23
_DATA_SHEET_TEMPERATURE_C = 25.0  # an assumption: data sheets quote sensitivity at room temperature


class Radio(NamedTuple):
    """Only a kind that has no model of an ideal receiver keeps its `sensitivity_dbm`. For the others, a
    sensitivity holds at one rate only, so it becomes the `implementation_loss_db` that it implies.
    """

    kind: Annotated[
        str, Setting(Choice(tuple(KINDS), "Narrowband wherever bandwidth_mhz is given"), "either")
    ] = Ofdm.name
    tx_power_dbm: Annotated[float, Setting(Number(-200, 60, "dBm", "Transmit power"), "higher")] = -20.0
    antenna_gain_dbi: Annotated[float, Setting(Number(-60, 40, "dBi", "Antenna gain"), "higher")] = 0.0
    noise_figure_db: Annotated[float, Setting(Number(0, 60, "dB", "Receiver noise figure"), "lower")] = 9.0
    temperature_c: Annotated[float, Setting(Number(-100, 200, "\xb0C", "Receiver temperature"), "lower")] = (
        25.0
    )
    rate_mbps: Annotated[
        int, Setting(Listed(RATES, "Mb/s", "802.11a rate"), "lower", sensors_own=True, of_kind=True)
    ] = 6
    frame_bytes: Annotated[
        int, Setting(Whole(*FRAME_BYTES_RANGE, "bytes", "Frame size"), "lower", sensors_own=True)
    ] = 100
    implementation_loss_db: Annotated[
        float, Setting(Loss("What the receiver needs beyond an ideal one"), "lower", of_kind=True)
    ] = 3.0
    bandwidth_mhz: Annotated[
        float | None,
        Setting(
            Number(0.001, 200, "MHz", "Bandwidth of a radio known only by its data sheet"),
            "either",
            of_kind=True,
        ),
    ] = None
    sensitivity_dbm: Annotated[
        float | None, Setting(Number(-170, -20, "dBm", "Data-sheet sensitivity"), "lower", of_kind=True)
    ] = None
    max_eirp_dbm: Annotated[
        float | None,
        Setting(Number(-200, 100, "dBm", "Your limit on transmit power plus antenna gain"), "higher"),
    ] = None

    @property
    def phy(self) -> Kind:
        return KINDS[self.kind]

    @property
    def air_interface(self) -> str:
        return self.phy.air_interface(self)

    @property
    def eirp_dbm(self) -> float:
        return self.tx_power_dbm + self.antenna_gain_dbi

    @property
    def eirp_room_db(self) -> float:
        """How much more power its limit allows; negative if it is over."""
        return math.inf if self.max_eirp_dbm is None else round(self.max_eirp_dbm - self.eirp_dbm, 9)

    @property
    def noise_dbm(self) -> float:
        """k T F B.

        >>> round(Radio().noise_dbm, 2)
        -92.75
        """
        thermal_w = _BOLTZMANN_J_PER_K * (self.temperature_c + 273.15) * self.phy.noise_bandwidth_hz(self)
        return 10 * math.log10(1e3 * thermal_w) + self.noise_figure_db

    @property
    def sensitivity_snr_db(self) -> float:
        """The SNR at its data sheet's sensitivity; 0 if it has none."""
        if self.sensitivity_dbm is None:
            return 0.0
        return self.sensitivity_dbm - self._replace(temperature_c=_DATA_SHEET_TEMPERATURE_C).noise_dbm

    def frames(self, receiver: "Radio") -> Frames:
        """What a sensor with this radio exchanges, in the direction that ends at `receiver`."""
        return Frames(self.rate_mbps, self.frame_bytes, Diversity())

    def as_access_point(self) -> "Radio":
        """With defaults for what has no effect there, being always the sensor's."""
        return self._replace(**_SENSORS_OWN)


RADIO_SETTINGS = declared(Radio, "radio")
_SENSORS_OWN = {each.attribute: each.default for each in RADIO_SETTINGS.values() if each.sensors_own}
