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
    """The bundles to place. Each array has shape (bundles,).

    No two bundles of one `group` may overlap, nor two of one `sender`. A bundle's slotframe is at most its
    `period_us`. It hops through `sequences[sequence]`, with that sequence's first channel at ASN 0. `beacon`
    is the bundle that carries the beacons of a link's access point; for such a bundle, it is itself. Every
    start and every slotframe is a multiple of `grid_us`.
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
    def arrays(self) -> tuple[Ints | Floats, ...]:
        return self[:-2]

    @property
    def is_beacon(self) -> Bools:
        return np.asarray(self.beacon == np.arange(len(self.beacon)))

    def followed_by(self, others: "Demands") -> "Demands":
        joined = (np.concatenate(pair) for pair in zip(self.arrays, others.arrays, strict=True))
        return Demands._make([*joined, self.sequences, self.grid_us])


class Obstacle(IntEnum):
    """Why a bundle has no place. Each but `NO_ROOM` proves that no schedule exists."""

    NONE = 0
    HOP = 1  # no slotframe that is short enough keeps its attempts `hop_mhz` apart
    PERIOD = 2  # its attempts take longer than its period
    DEADLINE = 3  # a frame that just misses its cells ends too late, even with the air to itself
    SENSOR_BUSY = 4  # the links of its sensor together need more than all of the time
    LONG_SLOT = 5  # its slot does not fit between the cells of its `rival`
    GROUP_FULL = 6  # its group needs more than all of the time, once slotframes are rounded down
    NO_ROOM = 7  # the search found none


class Schedule(NamedTuple):
    """A bundle for each demand. Attempt a of bundle i starts at `start_us[i, a] + n * slotframe_us[i]`.

    `start_us` has shape (bundles, most attempts), and is -1 past a bundle's last attempt. The other arrays
    have shape (bundles,). Unless the schedule is `found`, `start_us` is -1 throughout, and `slotframe_us` and
    `worst_delay_us` are 0.
    """

    slotframe_us: Ints
    start_us: Ints
    length_us: Ints  # of one cell
    worst_delay_us: Ints  # the slotframe, plus the time from the first cell's start to the last one's end
    keeps_time: Bools  # whether the link's sensor listens to the beacons of this access point
    obstacle: Ints
    least_span_us: Ints  # from the first cell's start to the last one's end, at best
    rival: Ints  # the other bundle of a LONG_SLOT, and otherwise -1

    @property
    def found(self) -> bool:
        return not self.obstacle.any()


class Demand(NamedTuple):
    """One row of `Demands`, as the search sees it. Demands sort in the order in which they are placed."""

    longest_us: int  # the longest slotframe that its period, deadline and rule allow
    rank: int  # of those with one `longest_us`, wide bundles go first
    row: int
    sender: int
    beacon: int
    attempts: int
    slot_us: int
    span_us: int
    deadline_us: int
    rule: RetryRule

    @property
    def airtime_us(self) -> int:
        return self.attempts * self.slot_us


class Bundle(NamedTuple):
    """The cells that a demand was given."""

    slotframe_us: int
    starts_us: tuple[int, ...]
    slot_us: int

    @property
    def worst_delay_us(self) -> int:
        return self.slotframe_us + self.starts_us[-1] + self.slot_us - self.starts_us[0]
