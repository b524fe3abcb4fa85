"""What the rest of waicplan may ask of a kind of radio."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol

from waicplan.base.arrays import Floats
from waicplan.channel.diversity import Diversity


class Frames(NamedTuple):
    """What is sent over one direction of a link, and the antennas and attempts that it has against fading."""

    rate_mbps: int
    frame_bytes: int
    diversity: Diversity


class RadioFault(NamedTuple):
    """Settings that cannot go together. It is reported where the last of `keys` was typed."""

    keys: tuple[str, ...]
    message: str
    hint: str
    rule: str = "conflicting-keys"


class PhySettings(Protocol):
    """The settings that a kind of radio reads. `Radio` has them all."""

    @property
    def rate_mbps(self) -> int: ...

    @property
    def frame_bytes(self) -> int: ...

    @property
    def combining(self) -> str: ...

    @property
    def bandwidth_mhz(self) -> float | None: ...

    @property
    def sensitivity_dbm(self) -> float | None: ...


class RadioKind(Hashable, Protocol):
    """One kind of radio: 802.11a, 802.15.4, or one that is known only by its data sheet.

    Every SNR is the mean at one antenna of an ideal receiver. A real one needs `implementation_loss_db` more.
    Gamma is the time constant of the channel's delay profile.

    Some of `Radio`'s settings are marked `of_kind`, and apply to some kinds only. `keys` lists those that
    apply to this one. `defaults` replace the defaults of `Radio`. `fer_range` is the range of frame error
    rates that its model covers: at either end, the result of `error_rate` is only a bound.
    """

    name: str
    keys: tuple[str, ...]
    defaults: Mapping[str, Any]
    fer_range: tuple[float, float]

    def air_interface(self, radio: PhySettings) -> str:
        """Return a name that two radios share exactly when they can talk to each other."""

    def describe(self, radio: PhySettings) -> str:
        """Return a sensor's frames in words."""

    def faults(self, radio: PhySettings) -> Iterator[RadioFault]:
        """Yield the settings that this kind cannot work with."""

    def width_mhz(self, radio: PhySettings) -> float:
        """Return the width of its channel."""

    def noise_bandwidth_hz(self, radio: PhySettings) -> float:
        """Return the bandwidth B of the receiver's noise, k T F B."""

    def airtime_us(self, radio: PhySettings) -> int | None:
        """Return the shortest slot that a layout may state, if that is known. It is the default slot.

        For 802.11a this includes the acknowledgement, and equals `exchange_us`. For 802.15.4 it is the frame
        alone.
        """

    def exchange_us(self, radio: PhySettings) -> int | None:
        """Return the time for a frame, the turnaround and the acknowledgement, if that is known."""

    def ideal_sensitivity_snr_db(self, radio: PhySettings) -> float | None:
        """Return the SNR that an ideal receiver needs in a data sheet's test, if there is a model of one."""

    def awgn_snr_db(self, frames: Frames, fer: float) -> float:
        """Return the SNR that one attempt on one antenna needs with no fading."""

    def required_snr_db(self, frames: Frames, fer: float, gamma_ns: Floats) -> Floats:
        """Return the mean SNR at which all attempts fail with probability `fer`, for each gamma."""

    def error_rate(self, frames: Frames, snr_db: Floats, gamma_ns: Floats) -> Floats:
        """Return the probability that all attempts fail, for each mean SNR and gamma."""
