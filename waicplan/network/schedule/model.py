"""What the scheduler is asked, and what it answers."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.network.hopping import Channels
from waicplan.network.schedule.retry_rule import RetryRule

NO_DEADLINE = 2**60
NO_BEACON = -1


class Demands(NamedTuple):
    """The demands of a network, one in each row. Each array has shape (demands,).

    No two bundles of one `group` may overlap, nor two of one `sender`. A bundle's slotframe is at most its
    `period_us`. It hops through `sequences[sequence]`, with that sequence's first channel at ASN 0. Every
    start and every slotframe is a multiple of `grid_us`.

    For a link, `beacon` is the row that carries the beacons of its access point, or `NO_BEACON`. For a row of
    beacons, it is that row itself.
    """

    sender: Ints
    group: Ints
    attempts: Ints
    slot_us: Ints
    period_us: Ints
    deadline_us: Ints
    hop_mhz: Floats
    sequence: Ints
    beacon: Ints
    sequences: tuple[Channels, ...]
    grid_us: int

    @property
    def arrays(self) -> list[Ints | Floats]:
        """The fields that have one element for each demand."""
        return [field for field in self if isinstance(field, np.ndarray)]

    @property
    def is_beacon(self) -> Bools:
        """Whether each row carries beacons, and is no link."""
        return np.asarray(self.beacon == np.arange(len(self.beacon)))

    def followed_by(self, others: "Demands") -> "Demands":
        """Return these rows and then those of `others`, which must have the same sequences and grid."""
        joined = (np.concatenate(pair) for pair in zip(self.arrays, others.arrays, strict=True))
        return Demands._make([*joined, self.sequences, self.grid_us])


class Obstacle(IntEnum):
    """Why a demand has no bundle. Each but `NO_ROOM` proves that no schedule exists."""

    NONE = 0
    HOP = 1  # no slotframe that is short enough keeps its attempts `hop_mhz` apart
    PERIOD = 2  # its attempts take longer than its period
    DEADLINE = 3  # a frame that just misses its cells ends too late, even with the air to itself
    SENSOR_BUSY = 4  # the links of its sensor together need more than all of the time
    LONG_SLOT = 5  # its slot does not fit between the cells of its `rival`
    GROUP_FULL = 6  # its group needs more than all of the time, even with every slotframe at its limit
    NO_ROOM = 7  # the search found none


class Schedule(NamedTuple):
    """A bundle for each demand. Attempt a of demand i starts at `start_us[i, a] + n * slotframe_us[i]`.

    `start_us` has shape (demands, most attempts), and is -1 past a bundle's last attempt. The other arrays
    have shape (demands,). Unless the schedule is `found`, `start_us` is -1 throughout, and `slotframe_us` and
    `worst_delay_us` are 0.
    """

    slotframe_us: Ints
    start_us: Ints
    length_us: Ints  # of one cell
    worst_delay_us: Ints  # the slotframe plus the span
    keeps_time: Bools  # whether the link's access point is the time source of its sensor
    obstacle: Ints
    least_span_us: Ints  # the shortest span that the hopping sequence allows
    rival: Ints  # the other row of a LONG_SLOT, and otherwise -1

    @property
    def found(self) -> bool:
        """Whether every demand has its bundle."""
        return not self.obstacle.any()


class Demand(NamedTuple):
    """One row of `Demands`, with its limit, its least span and the rule for its hops."""

    row: int
    sender: int
    beacon: int
    attempts: int
    slot_us: int
    deadline_us: int
    limit_us: int
    least_span_us: int
    rule: RetryRule

    @property
    def airtime_us(self) -> int:
        """The time that its cells take in one slotframe."""
        return self.attempts * self.slot_us

    @property
    def listens_to_beacons(self) -> bool:
        """Whether it is a link whose access point sends beacons."""
        return self.beacon not in (NO_BEACON, self.row)


def placing_order(demand: Demand) -> tuple[int, int, int]:
    """Return the key that sorts demands as they are placed: the shortest limit first, and then the widest."""
    return demand.limit_us, -demand.least_span_us, demand.row


class Bundle(NamedTuple):
    """The cells that a demand was given. Each lasts `slot_us`, and repeats every `slotframe_us`."""

    slotframe_us: int
    starts_us: tuple[int, ...]
    slot_us: int

    @property
    def worst_delay_us(self) -> int:
        """The slotframe plus the span, which is how late a frame ends if it just misses the first cell."""
        span_us = self.starts_us[-1] + self.slot_us - self.starts_us[0]
        return self.slotframe_us + span_us
