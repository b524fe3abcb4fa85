"""What the rest of waicplan may ask of a kind of radio."""

from collections.abc import Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from waicplan.base.arrays import Floats
from waicplan.channel.diversity import Diversity

if TYPE_CHECKING:
    from waicplan.radios.radio import Radio


class Frames(NamedTuple):
    """What is sent over one direction of a link, and the looks at the channel that it gets."""

    rate_mbps: int
    frame_bytes: int
    diversity: Diversity


class RadioFault(NamedTuple):
    """Settings that cannot go together. It is reported where the last of `keys` was typed."""

    keys: tuple[str, ...]
    message: str
    hint: str
    rule: str = "conflicting-keys"


class RadioKind(Hashable, Protocol):
    """SNRs are those of an ideal receiver, for each antenna. A real one needs `implementation_loss_db` more.

    `keys` are the settings marked `of_kind` that it takes, and `defaults` replace those of `Radio`.
    `fer_range` is where `error_rate` is more than a bound.
    """

    name: str
    keys: tuple[str, ...]
    defaults: Mapping[str, Any]
    fer_range: tuple[float, float]

    def air_interface(self, radio: "Radio") -> str:
        """Two radios can talk to each other exactly when this is the same."""

    def describe(self, radio: "Radio") -> str:
        """A sensor's frames, in words."""

    def faults(self, radio: "Radio") -> Iterator[RadioFault]:
        """What this kind cannot do."""

    def width_mhz(self, radio: "Radio") -> float:
        """Of its channel."""

    def noise_bandwidth_hz(self, radio: "Radio") -> float: ...

    def airtime_us(self, radio: "Radio") -> int | None:
        """Return the shortest slot that a layout may state, if that is known. It is the default slot."""

    def exchange_us(self, radio: "Radio") -> int | None:
        """Return the time for a frame, the turnaround and the acknowledgement, if that is known."""

    def ideal_sensitivity_snr_db(self, radio: "Radio") -> float | None:
        """What an ideal receiver needs in a data sheet's test. None if only the data sheet is known."""

    def awgn_snr_db(self, frames: Frames, fer: float) -> float:
        """What one attempt on one antenna needs with no fading."""

    def required_snr_db(self, frames: Frames, fer: float, gamma_ns: Floats) -> Floats:
        """The mean SNR at which every attempt fails with probability `fer`, averaged over fading."""

    def error_rate(self, frames: Frames, snr_db: Floats, gamma_ns: Floats) -> Floats:
        """The inverse of `required_snr_db`."""
