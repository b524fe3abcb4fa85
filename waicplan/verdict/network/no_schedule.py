"""Why there is no schedule."""

from collections.abc import Iterator

import numpy as np

from waicplan.base.findings import Finding
from waicplan.layout.traffic import time_text
from waicplan.network.model import Network
from waicplan.network.schedule.model import Obstacle
from waicplan.verdict.grouping import grouped, ids, names
from waicplan.verdict.network.wording import group_text

_OF_A_GROUP = (Obstacle.GROUP_FULL, Obstacle.NO_ROOM)
_SPREAD = "put some access points on another frequency (`waicplan plan`), or lengthen periods and deadlines"
_SHORTER = "send fewer attempts, or shorten the slot"


def no_schedule(network: Network) -> Iterator[Finding]:
    """Yield one finding for each cause, and for each group or entry that it stops."""
    schedule, sensors = network.schedule, network.layout.sensors
    assert schedule is not None

    def cause_and_place(link: int) -> object:
        """Return what the links of one finding have in common."""
        obstacle, sensor = Obstacle(schedule.obstacle[link]), sensors[network.sensors[link]]
        if obstacle in _OF_A_GROUP:
            return obstacle, network.group_of[network.access_points[link]]
        return obstacle, sensor.source, sensor.entry

    stopped = np.flatnonzero(schedule.obstacle)
    is_beacon = network.demands.is_beacon[stopped]
    for links in grouped(stopped[~is_beacon].tolist(), cause_and_place).values():
        ours = list(dict.fromkeys(network.sensors[links].tolist()))
        cause, hint = _cause(network, links[0])
        message = f"{names(sensors, ours)}: {cause}"
        yield Finding("no-schedule", message, sensors[ours[0]].source, hint, ids(sensors, ours))

    # Where a group is full, its beacons are only some of what was left over, and its links have the finding.
    demands = network.demands
    is_full = np.isin(schedule.obstacle[stopped], _OF_A_GROUP)
    full_groups = demands.group[stopped[is_full & ~is_beacon]]
    is_reported = is_full & np.isin(demands.group[stopped], full_groups)
    beacon_rows = stopped[is_beacon & ~is_reported]
    if len(beacon_rows):
        yield _no_beacons(network, int(beacon_rows[0]))


def _no_beacons(network: Network, row: int) -> Finding:
    """Return the finding for a row of the network's demands that carries beacons."""
    settings, demands = network.layout.network, network.demands
    assert settings.beacon_period_us and network.schedule is not None
    group = group_text(network, network.groups[demands.group[row]])
    message = f"no cells were found for beacons every {time_text(settings.beacon_period_us)} in {group}"
    hint = "lengthen network.beacon_period"
    if network.schedule.obstacle[row] in _OF_A_GROUP:
        hint += f", or {_SPREAD}"
    return Finding("no-schedule", message, settings.written["beacon_period"], hint)


def _cause(network: Network, link: int) -> tuple[str, str]:
    """Return what stops a link, and the remedy."""
    schedule, demands, sensors = network.schedule, network.demands, network.layout.sensors
    assert schedule is not None
    span_us, period = schedule.least_span_us[link], time_text(demands.period_us[link])
    group = network.groups[demands.group[link]]
    match Obstacle(schedule.obstacle[link]):
        case Obstacle.PERIOD:
            airtime = time_text(demands.attempts[link] * demands.slot_us[link])
            return (
                f"its attempts take {airtime}, but its period is {period}",
                f"lengthen the period, {_SHORTER}",
            )
        case Obstacle.DEADLINE:
            cause = (
                f"no slot can meet its deadline of {time_text(demands.deadline_us[link])}: its attempts take "
                f"{time_text(span_us)}, and a frame may first wait as long for its cells"
            )
            return cause, f"make the deadline at least {time_text(2 * span_us)}, {_SHORTER}"
        case Obstacle.HOP:
            cycle_us = len(demands.sequences[demands.sequence[link]]) * demands.slot_us[link]
            cause = (
                f"no slotframe within its period and deadline keeps every {demands.attempts[link]} "
                f"successive attempts {demands.hop_mhz[link]:g} MHz apart"
            )
            hint = (
                f"make its period at least {time_text(cycle_us)} and any deadline "
                f"{time_text(cycle_us + span_us)}, or give a shorter network.hopping_sequence_mhz"
            )
            return cause, hint
        case Obstacle.SENSOR_BUSY:
            cause = "its links together need more than all of its time"
            return cause, f"lengthen its period and deadline, {_SHORTER}"
        case Obstacle.LONG_SLOT:
            rival = sensors[demands.sender[schedule.rival[link]]].id
            slot = time_text(schedule.length_us[link])
            cause = f"its slot of {slot} does not fit between two cells of {rival}"
            return (
                cause,
                f"serve the two on different frequencies, or lengthen the period and deadline of {rival}",
            )
        case Obstacle.GROUP_FULL:
            cause = (
                "needs more than all of its time, once slotframes are cut to fit deadlines, slots and hops"
            )
            return f"{group_text(network, group)} {cause}", _SPREAD
        case _:
            cause = f"no free slot was found in {group_text(network, group)}, at a load of {group.load:.1%}"
            return f"{cause}, though a schedule is not ruled out", _SPREAD
