"""From the links' demands to a schedule, or to the reason that there is none."""

from collections.abc import Sequence

import numpy as np

from waicplan.network.schedule.model import Demands, Link, Obstacle, Schedule, Turn
from waicplan.network.schedule.obstacles import obstacles, timing_of
from waicplan.network.schedule.search import Search


def build_schedule(demands: Demands, step_mhz: float = 0.0) -> Schedule:
    """A schedule in which no two rows of a group overlap, nor two of a sensor.

    With a `step_mhz` above zero the network hops: all links share one grid of slots as long as the longest,
    and each slot is that much higher than the last.
    """
    count = len(demands.sensor)
    grid, slot_us, hop_hz, span_us, longest_us = timing = timing_of(demands, step_mhz)
    obstacle, rival = obstacles(demands, timing)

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
