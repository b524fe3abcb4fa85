"""From demands to a schedule, or to the reason that there is none."""

from collections.abc import Sequence

import numpy as np

from waicplan.network.schedule.model import Bundle, Demand, Demands, Obstacle, Schedule
from waicplan.network.schedule.obstacles import Timing, obstacles, timing_of
from waicplan.network.schedule.search import CellSearch

_latest_schedule: dict[object, Schedule] = {}  # at most one, by its demands


def remembered_schedule(demands: Demands) -> Schedule:
    """Return `build_schedule(demands)`, without a search if the last call had the same demands.

    A layout, its baseline and its what-ifs mostly do.
    """
    key = (*(array.tobytes() for array in demands.arrays), demands.sequences, demands.grid_us)
    schedule = _latest_schedule.get(key) or build_schedule(demands)
    _latest_schedule.clear()
    _latest_schedule[key] = schedule
    return schedule


def build_schedule(demands: Demands) -> Schedule:
    """Return a schedule for the demands, which says what stands in the way if none was found."""
    count = len(demands.sender)
    timing = timing_of(demands)
    obstacle, rival = obstacles(demands, timing)
    bundles: dict[int, Bundle] = {}
    keeps_time = np.zeros(count, dtype=bool)
    if not obstacle.any():
        for groups in _groups_that_share_sensors(_rows(demands, timing), demands.group.tolist()):
            search = CellSearch(groups, demands.grid_us)
            if placed := search.run():
                bundles |= placed.bundles
                keeps_time[list(placed.time_sources.values())] = True
            else:
                obstacle[[demand.row for demand in search.fewest_unplaced]] = Obstacle.NO_ROOM

    slotframe_us, worst_delay_us = np.zeros((2, count), np.intp)
    start_us = np.full((count, demands.attempts.max(initial=1)), -1, np.intp)
    if not obstacle.any():
        ordered = [bundles[row] for row in range(count)]
        slotframe_us[:] = [bundle.slotframe_us for bundle in ordered]
        worst_delay_us[:] = [bundle.worst_delay_us for bundle in ordered]
        is_sent = np.arange(start_us.shape[1]) < demands.attempts[:, None]
        start_us[is_sent] = [start for bundle in ordered for start in bundle.starts_us]
    return Schedule(
        slotframe_us=slotframe_us,
        start_us=start_us,
        length_us=demands.slot_us,
        worst_delay_us=worst_delay_us,
        keeps_time=keeps_time,
        obstacle=obstacle,
        least_span_us=timing.least_span_us,
        rival=rival,
    )


def _rows(demands: Demands, timing: Timing) -> list[Demand]:
    """Return a `Demand` for each row. The search reads them one by one, which is slow with arrays."""
    columns = (
        np.arange(len(demands.sender)),
        demands.sender,
        demands.beacon,
        demands.attempts,
        demands.slot_us,
        demands.deadline_us,
        timing.limit_us,
        timing.least_span_us,
    )
    lists = [column.tolist() for column in columns]
    return [Demand(*row) for row in zip(*lists, timing.rules, strict=True)]


def _groups_that_share_sensors(
    demands: Sequence[Demand], group_of: Sequence[int]
) -> list[list[list[Demand]]]:
    """Return the sets of groups that must be scheduled together, with each group as its demands.

    A sensor with links in two groups cannot send in both at once, so it ties them to each other.
    """
    members: dict[int, list[Demand]] = {}
    first_group_of_sender: dict[int, int] = {}
    ties = set()
    for demand, group in zip(demands, group_of, strict=True):
        members.setdefault(group, []).append(demand)
        first_group = first_group_of_sender.setdefault(demand.sender, group)
        ties.add((first_group, group))

    tied_to = {group: {group} for group in members}
    for one, other in ties:
        together = tied_to[one] | tied_to[other]
        for group in together:
            tied_to[group] = together

    sets = []
    for group in sorted(members):
        if group == min(tied_to[group]):
            sets.append([members[each] for each in sorted(tied_to[group])])
    return sets
