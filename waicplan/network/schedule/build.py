"""From the links' demands to a schedule, or to the reason that there is none."""

from collections.abc import Sequence

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.network.schedule.hopping import Grid, least_spread
from waicplan.network.schedule.model import Demands, Link, Obstacle, Schedule, Turn
from waicplan.network.schedule.search import Search

_ALL_OF_THE_TIME = 1 + 1e-9


def build_schedule(demands: Demands, step_mhz: float = 0.0) -> Schedule:
    """A schedule in which no two rows of a group overlap, nor two of a sensor.

    With a `step_mhz` above zero the network hops: all links share one grid of slots as long as the longest,
    and each slot is that much higher than the last.
    """
    count = len(demands.sensor)
    grid = Grid(int(demands.slot_us.max()), round(step_mhz * 1e6)) if step_mhz > 0 and count else Grid()
    slot_us = np.maximum(demands.slot_us, grid.slot_us)
    hop_hz = np.rint(demands.hop_mhz * 1e6).astype(np.intp) * (demands.attempts > 1)
    shapes = zip(demands.attempts.tolist(), hop_hz.tolist(), strict=True)
    span_us = slot_us * np.array([least_spread(*shape, grid.step_hz) or 0 for shape in shapes], np.intp)
    longest_us = np.minimum(demands.period_us, demands.deadline_us - span_us) // grid.slot_us * grid.slot_us
    obstacle, rival = _obstacles(demands, slot_us, span_us, longest_us)

    turns: dict[int, Turn] = {}
    if not obstacle.any():
        columns = (longest_us, -span_us, np.arange(count), demands.sensor, demands.attempts, slot_us, span_us)
        rows = zip(*(column.tolist() for column in (*columns, demands.deadline_us, hop_hz)), strict=True)
        for groups in _tied_groups([Link(*row) for row in rows], demands.group.tolist()):
            search = Search(groups, grid)
            if found := search.run():
                turns |= found
            else:
                obstacle[[link.number for link in search.unplaced]] = Obstacle.NO_ROOM

    every_us, worst_delay_us = np.zeros((2, count), np.intp)
    start_us = np.full((count, demands.attempts.max(initial=1)), -1, np.intp)
    if not obstacle.any():
        ordered = [turns[number] for number in range(count)]
        every_us[:] = [turn.every_us for turn in ordered]
        sent = np.arange(start_us.shape[1]) < demands.attempts[:, None]
        start_us[sent] = [start for turn in ordered for start in turn.starts_us]
        worst_delay_us = every_us + start_us.max(axis=1) + slot_us - start_us[:, 0]
    return Schedule(every_us, start_us, slot_us, worst_delay_us, obstacle, span_us, rival)


def _obstacles(demands: Demands, slot_us: Ints, span_us: Ints, longest_us: Ints) -> tuple[Ints, Ints]:
    """What rules a schedule out without a search, and the rival of each LONG_SLOT."""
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


def _tied_groups(links: Sequence[Link], group: Sequence[int]) -> list[list[list[Link]]]:
    """The links of each group, with groups that share a sensor gathered together."""
    members: dict[int, list[Link]] = {}
    home: dict[int, int] = {}
    ties = set()
    for link, number in zip(links, group, strict=True):
        members.setdefault(number, []).append(link)
        ties.add((home.setdefault(link.sensor, number), number))
    tied = {number: {number} for number in members}
    for one, other in ties:
        if tied[one] is not tied[other]:
            tied[one] |= tied[other]
            tied |= dict.fromkeys(tied[other], tied[one])
    sets = sorted(sorted(numbers) for number, numbers in tied.items() if number == min(numbers))
    return [[members[number] for number in numbers] for numbers in sets]
