"""From demands to a schedule, or to the reason that there is none."""

from collections.abc import Sequence

import numpy as np

from waicplan.network.schedule.model import Bundle, Demand, Demands, Obstacle, Schedule
from waicplan.network.schedule.obstacles import Timing, obstacles, timing_of
from waicplan.network.schedule.search import Search

_last: dict[object, Schedule] = {}


def remembered_schedule(demands: Demands) -> Schedule:
    """Return `build_schedule(demands)`. A layout, its baseline and its variants mostly ask for the same."""
    key = (*(array.tobytes() for array in demands.arrays), demands.sequences, demands.grid_us)
    schedule = _last.get(key) or build_schedule(demands)
    _last.clear()
    _last[key] = schedule
    return schedule


def build_schedule(demands: Demands) -> Schedule:
    """Return a schedule for the demands, which says what stands in the way if none was found."""
    count = len(demands.sender)
    timing = timing_of(demands)
    obstacle, rival = obstacles(demands, timing)
    bundles: dict[int, Bundle] = {}
    keeps_time = np.zeros(count, dtype=bool)
    if not obstacle.any():
        for groups in _tied_groups(_one_by_one(demands, timing), demands.group.tolist()):
            search = Search(groups, demands.grid_us)
            if placed := search.run():
                bundles |= placed.bundles
                keeps_time[list(placed.time_sources.values())] = True
            else:
                obstacle[[demand.row for demand in search.unplaced]] = Obstacle.NO_ROOM

    slotframe_us, worst_delay_us = np.zeros((2, count), np.intp)
    start_us = np.full((count, demands.attempts.max(initial=1)), -1, np.intp)
    if not obstacle.any():
        ordered = [bundles[row] for row in range(count)]
        slotframe_us[:] = [bundle.slotframe_us for bundle in ordered]
        worst_delay_us[:] = [bundle.worst_delay_us for bundle in ordered]
        is_sent = np.arange(start_us.shape[1]) < demands.attempts[:, None]
        start_us[is_sent] = [start for bundle in ordered for start in bundle.starts_us]
    return Schedule(
        slotframe_us, start_us, demands.slot_us, worst_delay_us, keeps_time, obstacle, timing.span_us, rival
    )


def _one_by_one(demands: Demands, timing: Timing) -> list[Demand]:
    columns = (
        timing.longest_us,
        -timing.span_us,
        np.arange(len(demands.sender)),
        demands.sender,
        demands.beacon,
        demands.attempts,
        demands.slot_us,
        timing.span_us,
        demands.deadline_us,
    )
    return list(map(Demand._make, zip(*(column.tolist() for column in columns), timing.rules, strict=True)))


def _tied_groups(demands: Sequence[Demand], groups: Sequence[int]) -> list[list[list[Demand]]]:
    """Return the demands by group, with groups that share a sensor gathered together."""
    members: dict[int, list[Demand]] = {}
    first_group: dict[int, int] = {}
    ties = set()
    for demand, group in zip(demands, groups, strict=True):
        members.setdefault(group, []).append(demand)
        ties.add((first_group.setdefault(demand.sender, group), group))
    tied = {group: {group} for group in members}
    for one, other in ties:
        if tied[one] is not tied[other]:
            tied[one] |= tied[other]
            tied |= dict.fromkeys(tied[other], tied[one])
    gathered = []
    for group in sorted(tied):
        if group == min(tied[group]):
            gathered.append([members[each] for each in sorted(tied[group])])
    return gathered
