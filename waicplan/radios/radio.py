"""A device's radio: each setting, and what follows from them."""

import math
from collections.abc import Iterator
from typing import Annotated, NamedTuple

from waicplan.channel.diversity import Diversity
from waicplan.inputs.setting import Setting, declared
from waicplan.inputs.values import Choice, Duration, Listed, LossField, Number, Parts, Power, Whole
from waicplan.phy.fer_table import FRAME_BYTES_RANGE
from waicplan.phy.rates import RATES
from waicplan.radios import band
from waicplan.radios.kind import Frames, RadioFault, RadioKind
from waicplan.radios.narrowband import Narrowband
from waicplan.radios.ofdm import Ofdm
from waicplan.radios.oqpsk import Oqpsk

_KINDS: tuple[RadioKind, ...] = (Ofdm(), Narrowband(), Oqpsk())
KINDS = {kind.name: kind for kind in _KINDS}

_BOLTZMANN_J_PER_K = 1.380649e-23
_DATA_SHEET_TEMPERATURE_C = 25.0  # an assumption: data sheets quote sensitivity at room temperature

# Two assumptions on a radio that is known only by its data sheet; see `interference_reference_dbm`.
_MOST_CREDITED_NOISE_FIGURE_DB = 9.0
_LEAST_SIR_DB = 7.0  # about what coherent BPSK needs for one wrong bit in a thousand, at one bit per hertz


class Radio(NamedTuple):
    """The settings of one device's radio. `phy` has what depends on its kind.

    In each `Setting`, "higher" or "lower" is the direction of change that makes a pass easier. A link takes a
    setting that is marked `sensors_own` from its sensor, in both directions.

    Only a kind that has no model of an ideal receiver keeps its `sensitivity_dbm`. For the others, a
    sensitivity holds at one rate only, so it becomes the `implementation_loss_db` that it implies.
    """

    kind: Annotated[
        str, Setting(Choice(tuple(KINDS), "Narrowband wherever bandwidth_mhz is given"), "either")
    ] = Ofdm.name
    tx_power_dbm: Annotated[float, Setting(Power(-200, 60, "Transmit power"), "higher")] = -20.0
    antenna_gain_dbi: Annotated[float, Setting(Number(-60, 40, "dBi", "Antenna gain"), "higher")] = 0.0
    peak_gain_dbi: Annotated[
        float | None,
        Setting(Number(-60, 40, "dBi", "Highest gain in any direction, for EIRP and interference"), "lower"),
    ] = None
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
        float, Setting(LossField("What the receiver needs beyond an ideal one"), "lower", of_kind=True)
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
        Setting(Power(-200, 100, "Your limit on transmit power plus peak gain"), "higher"),
    ] = None
    antennas: Annotated[int, Setting(Whole(1, 4, about="Receive antennas of this device"), "higher")] = 1
    combining: Annotated[  # "lower" compares the names, and "mrc", the better, sorts first
        str,
        Setting(Choice(("mrc", "selection"), "selection for 802.15.4 and narrowband"), "lower", of_kind=True),
    ] = "mrc"
    attempts: Annotated[
        int, Setting(Whole(1, 4, about="Times that a frame may be sent"), "higher", sensors_own=True)
    ] = 1
    hop_mhz: Annotated[
        float,
        Setting(
            Number(0, band.WIDTH_MHZ, "MHz", "Least distance in frequency between two attempts"),
            "higher",
            sensors_own=True,
        ),
    ] = 0.0
    slot_us: Annotated[
        int | None,
        Setting(
            Duration("Time that one attempt takes", round_up=True), "lower", sensors_own=True, of_kind=True
        ),
    ] = None
    rejection_db: Annotated[  # an assumption, from our integration of the 802.11a transmit mask
        tuple[float, float] | None,
        Setting(
            Parts(
                LossField(""), "next channel", "any further", about="How far other frequencies are suppressed"
            ),
            "higher",
            of_kind=True,
        ),
    ] = (26.0, 40.0)
    extra_loss_db: Annotated[
        float, Setting(LossField("Its own enclosure or cable, on top of the channel's"), "lower", block="")
    ] = 0.0

    @property
    def phy(self) -> RadioKind:
        return KINDS[self.kind]

    @property
    def air_interface(self) -> str:
        return self.phy.air_interface(self)

    @property
    def width_mhz(self) -> float:
        return self.phy.width_mhz(self)

    @property
    def centres_mhz(self) -> tuple[float, ...]:
        return band.centres_mhz(self.width_mhz)

    @property
    def slot_length_us(self) -> int | None:
        """The time that one attempt takes: as stated, or else its airtime, if that is known."""
        return self.slot_us or self.phy.airtime_us(self)

    @property
    def highest_gain_dbi(self) -> float:
        """The antenna's gain in its best direction, which is never under the gain that links are given."""
        if self.peak_gain_dbi is None:
            return self.antenna_gain_dbi
        return max(self.peak_gain_dbi, self.antenna_gain_dbi)

    @property
    def eirp_dbm(self) -> float:
        """The effective isotropic radiated power: transmit power plus the antenna's highest gain."""
        return self.tx_power_dbm + self.highest_gain_dbi

    @property
    def eirp_room_db(self) -> float:
        """The power that its EIRP limit leaves unused, which is negative if it is over the limit."""
        return math.inf if self.max_eirp_dbm is None else round(self.max_eirp_dbm - self.eirp_dbm, 9)

    @property
    def noise_dbm(self) -> float:
        """The receiver's noise power, 10 log10(k T F B / 1 mW), for noise factor F and bandwidth B.

        >>> round(Radio().noise_dbm, 2)
        -92.75
        """
        thermal_w = _BOLTZMANN_J_PER_K * (self.temperature_c + 273.15) * self.phy.noise_bandwidth_hz(self)
        return 10 * math.log10(1e3 * thermal_w) + self.noise_figure_db

    @property
    def data_sheet_noise_dbm(self) -> float:
        """The noise power at the temperature for which a data sheet quotes a sensitivity."""
        return self._replace(temperature_c=_DATA_SHEET_TEMPERATURE_C).noise_dbm

    @property
    def sensitivity_snr_db(self) -> float:
        """The SNR at its data sheet's sensitivity, or 0 if `sensitivity_dbm` is None."""
        if self.sensitivity_dbm is None:
            return 0.0
        return self.sensitivity_dbm - self.data_sheet_noise_dbm

    @property
    def interference_reference_dbm(self) -> float:
        """The power of interference that takes 3 dB of margin, which for most radios is their noise.

        A data sheet's sensitivity does not say what signal-to-interference ratio (SIR) the radio needs. That
        is taken as sensitivity - noise, which a worse noise figure would lower. So the noise figure counts
        only up to 9 dB, and the SIR is at least 7 dB. With the SNR at the sensitivity, all in dB:

            SIR       = max(SNR + max(noise figure - 9, 0), 7)
            reference = noise + SNR - SIR
        """
        if self.sensitivity_dbm is None:
            return self.noise_dbm
        uncredited_db = max(self.noise_figure_db - _MOST_CREDITED_NOISE_FIGURE_DB, 0.0)
        needed_sir_db = max(self.sensitivity_snr_db + uncredited_db, _LEAST_SIR_DB)
        return self.noise_dbm + self.sensitivity_snr_db - needed_sir_db

    def frames(self, receiver: "Radio") -> Frames:
        """Return what a sensor with this radio exchanges, in the direction that ends at `receiver`."""
        combining, attempts, hop_mhz = "mrc", 1, 0.0
        if receiver.antennas > 1 and receiver.kind == self.kind:
            combining = receiver.combining
        if self.attempts > 1 and self.hop_mhz:  # with no hop, a retry meets the same fade
            attempts, hop_mhz = self.attempts, self.hop_mhz
        diversity = Diversity(receiver.antennas, combining, attempts, hop_mhz)
        return Frames(self.rate_mbps, self.frame_bytes, diversity)

    def faults(self) -> Iterator[RadioFault]:
        """Yield the settings that cannot go together."""
        if own := list(self.phy.faults(self)):
            yield from own
            return
        if self.peak_gain_dbi is not None and self.peak_gain_dbi < self.antenna_gain_dbi:
            message = (
                f"peak_gain_dbi is {self.peak_gain_dbi:g}, under the antenna_gain_dbi of "
                f"{self.antenna_gain_dbi:g}"
            )
            hint = "give the antenna's highest gain as peak_gain_dbi, and its least as antenna_gain_dbi"
            yield RadioFault(("peak_gain_dbi",), message, hint)
        if self.attempts * self.hop_mhz > band.WIDTH_MHZ:
            message = (
                f"{self.attempts} attempts {self.hop_mhz:g} MHz apart need more than the band's "
                f"{band.WIDTH_MHZ:g} MHz"
            )
            hint = f"make hop_mhz at most {band.WIDTH_MHZ // self.attempts:g}"
            yield RadioFault(("attempts", "hop_mhz"), message, hint)
        if 0 < self.hop_mhz < self.width_mhz:
            message = f"a hop of {self.hop_mhz:g} MHz stays inside the {self.width_mhz:g} MHz channel"
            yield RadioFault(("hop_mhz",), message, f"make hop_mhz at least {self.width_mhz:g}, or 0")
        needed_us = self.phy.airtime_us(self) or 0
        if self.slot_us and self.slot_us < needed_us:
            message = (
                f"a slot of {self.slot_us:,} us is shorter than the {needed_us:,} us that an attempt takes"
            )
            yield RadioFault(
                ("slot", "frame_bytes", "rate_mbps"), message, "lengthen the slot, or shorten the frame"
            )

    def as_access_point(self) -> "Radio":
        """Return the radio with defaults for the settings that a link always takes from its sensor."""
        return self._replace(**_SENSORS_OWN)


RADIO_SETTINGS = declared(Radio, "radio")
_SENSORS_OWN = {each.attribute: each.default for each in RADIO_SETTINGS.values() if each.sensors_own}
