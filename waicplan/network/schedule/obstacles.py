"""What periods and deadlines leave the scheduler, and what rules a schedule out without a search."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.network.schedule.hopping import Grid, least_spread
from waicplan.network.schedule.model import Demands, Obstacle

_ALL_OF_THE_TIME = 1 + 1e-9


class Timing(NamedTuple):
    """For each link, the least `span_us` of its attempts (0 if none parts them) and the longest interval."""

    grid: Grid
    slot_us: Ints
    hop_hz: Ints
    span_us: Ints
    longest_us: Ints


def timing_of(demands: Demands, step_mhz: float) -> Timing:
    hopping = step_mhz > 0 and len(demands.sensor)
    grid = Grid(int(demands.slot_us.max()), round(step_mhz * 1e6)) if hopping else Grid()
    slot_us = np.maximum(demands.slot_us, grid.slot_us)
    hop_hz = np.rint(demands.hop_mhz * 1e6).astype(np.intp) * (demands.attempts > 1)
    shapes = zip(demands.attempts.tolist(), hop_hz.tolist(), strict=True)
    span_us = slot_us * np.array([least_spread(*shape, grid.step_hz) or 0 for shape in shapes], np.intp)
    longest_us = np.minimum(demands.period_us, demands.deadline_us - span_us) // grid.slot_us * grid.slot_us
    return Timing(grid, slot_us, hop_hz, span_us, longest_us)


def obstacles(demands: Demands, timing: Timing) -> tuple[Ints, Ints]:
    """Each link's `Obstacle`, and the rival of each LONG_SLOT."""
    slot_us, span_us, longest_us = timing.slot_us, timing.span_us, timing.longest_us
    airtime_us = demands.attempts * slot_us
    alone = np.select(
        [
            airtime_us > demands.period_us,
            (span_us == 0) | (span_us > demands.period_us),
            span_us > longest_us,
        ],
        [Obstacle.PERIOD, Obstacle.HOP, Obstacle.DEADLINE],
    )
    sound = alone == 0
    share = np.where(sound, airtime_us / np.maximum(longest_us, 1), 0)
    # However a link's attempts are spread, no gap between them is longer than this.
    gap_us = np.where(sound, longest_us - airtime_us, np.iinfo(np.intp).max)
    rival = _rivals(demands.group, gap_us)
    obstacle = np.select(
        [
            ~sound,
            _totals(demands.sensor, share) > _ALL_OF_THE_TIME,
            _totals(demands.group, share) > _ALL_OF_THE_TIME,
            (rival >= 0) & (slot_us > gap_us[rival]),
        ],
        [alone, Obstacle.SENSOR_BUSY, Obstacle.GROUP_FULL, Obstacle.LONG_SLOT],
    )
    return obstacle, np.where(obstacle == Obstacle.LONG_SLOT, rival, -1)


def _totals(label: Ints, share: Floats) -> Floats:
    """For each element, the sum over all with its label."""
    return np.bincount(label, share)[label].astype(float)


def _rivals(group: Ints, gap_us: Ints) -> Ints:
    """For each link, the other one in its group that leaves the shortest gaps, or -1 if it is alone."""
    order = np.lexsort((gap_us, group))
    first = np.searchsorted(group[order], group)
    place = first + (order[first] == np.arange(len(group)))
    rival = order[np.minimum(place, len(group) - 1)]
    return np.where((place < len(group)) & (group[rival] == group), rival, -1)
