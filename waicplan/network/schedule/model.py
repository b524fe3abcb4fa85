"""What the scheduler is asked, and what it answers. Times are whole microseconds."""

from enum import IntEnum
from typing import NamedTuple

from waicplan.base.arrays import Floats, Ints

NO_DEADLINE = 2**60


class Demands(NamedTuple):
    """One element for each serving link. `sensor` and `group` are indices, from 0."""

    sensor: Ints
    group: Ints
    attempts: Ints
    slot_us: Ints
    period_us: Ints
    deadline_us: Ints  # NO_DEADLINE where there is none
    hop_mhz: Floats


class Obstacle(IntEnum):
    """Why a link has no place. Each but `NO_ROOM` proves that no schedule exists."""

    NONE = 0
    HOP = 1  # the network's step never takes its attempts far enough apart, or not within its period
    PERIOD = 2  # its attempts take longer than its period
    DEADLINE = 3  # a frame that just misses its turn ends too late, even with the air to itself
    SENSOR_BUSY = 4  # the links of its sensor together need more than all of the time
    LONG_SLOT = 5  # its slot does not fit between two turns of its `rival`
    GROUP_FULL = 6  # its group needs more than all of the time, once deadlines and the grid shorten intervals
    NO_ROOM = 7  # the search found none


class Schedule(NamedTuple):
    """One element for each link. Attempt `a` of link `i` starts at `start_us[i, a] + n * every_us[i]`.

    `start_us` is -1 past a link's last attempt. Unless the schedule is `found`, it is -1 throughout, and
    `every_us` and `worst_delay_us` are 0.
    """

    every_us: Ints
    start_us: Ints
    length_us: Ints  # of one attempt: the link's slot, or the longest of all where the network hops
    worst_delay_us: Ints  # from a frame being ready, at the worst moment, to the end of its last attempt
    obstacle: Ints
    least_span_us: Ints  # from the start of the first attempt to the end of the last, at best
    rival: Ints  # the other link of a LONG_SLOT, and otherwise -1

    @property
    def found(self) -> bool:
        return not self.obstacle.any()


class Link(NamedTuple):
    """One link, as the search sees it. Links sort in the order in which they are placed."""

    longest_us: int  # the longest interval between its turns that its period and deadline allow
    rank: int  # wide links go first
    number: int
    sensor: int
    attempts: int
    slot_us: int
    span_us: int
    deadline_us: int
    hop_hz: int

    @property
    def airtime_us(self) -> int:
        return self.attempts * self.slot_us


class Turn(NamedTuple):
    """The place that a link was given."""

    every_us: int
    starts_us: tuple[int, ...]
    slot_us: int
