"""A device's part in the network: what it sends, to whom, and on which frequency."""

from typing import Annotated, NamedTuple

from waicplan.inputs.setting import Setting
from waicplan.inputs.values import Duration, Names, Number
from waicplan.radios import band

_PERIOD = Duration("Least time between two frames")


def time_text(microseconds: int) -> str:
    """Return a time as a layout would state it."""
    return _PERIOD.typed(int(microseconds))


class Traffic(NamedTuple):
    period_us: Annotated[int | None, Setting(_PERIOD, "higher")] = None
    deadline_us: Annotated[
        int | None,
        Setting(Duration("Longest time from a frame being ready to the end of its last attempt"), "higher"),
    ] = None


FREQUENCY = Number(
    band.LOW_MHZ, band.HIGH_MHZ, "MHz", "Centre of its channel; in a hopping network, the one in slot 0"
)


class Assignment(NamedTuple):
    """A sensor's `served_by`, or an access point's `frequency_mhz`. Like a position, each is a choice of
    design, which the verdict tests.
    """

    served_by: Annotated[
        tuple[str, ...] | None,
        Setting(Names("The access points that it sends to, in place of its best ones"), "neither"),
    ] = None
    frequency_mhz: Annotated[float | None, Setting(FREQUENCY, "neither")] = None
