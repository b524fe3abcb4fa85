"""Why there is no schedule."""

from collections.abc import Iterator

import numpy as np

from waicplan.base.findings import Finding
from waicplan.layout.model import Sensor
from waicplan.layout.traffic import time_text
from waicplan.network.model import Network
from waicplan.network.schedule.model import Obstacle
from waicplan.verdict.grouping import ids, names
from waicplan.verdict.network import group_text

_OF_A_GROUP = (Obstacle.GROUP_FULL, Obstacle.NO_ROOM)
_SPREAD = "put some access points on another frequency (`waicplan plan`), or lengthen periods and deadlines"


def no_schedule(network: Network) -> Iterator[Finding]:
    """One finding for each cause, and for each group or entry that it stops."""
    schedule, layout = network.schedule, network.layout
    assert schedule is not None
    cases: dict[object, list[int]] = {}
    for link in np.flatnonzero(schedule.obstacle).tolist():
        obstacle, point = Obstacle(schedule.obstacle[link]), network.access_points[link]
        where = (
            network.group_of[point]
            if obstacle in _OF_A_GROUP
            else _entry(layout.sensors[network.sensors[link]])
        )
        cases.setdefault((obstacle, where), []).append(link)
    for links in cases.values():
        sensors = list(dict.fromkeys(network.sensors[links].tolist()))
        cause, hint = _cause(network, links[0])
        source = layout.sensors[sensors[0]].source
        message = f"{names(layout.sensors, sensors)}: {cause}"
        yield Finding("no-schedule", message, source, hint, ids(layout.sensors, sensors))


def _entry(sensor: Sensor) -> object:
    return sensor.source, sensor.entry


def _cause(network: Network, link: int) -> tuple[str, str]:
    """What stops a link, and the remedy."""
    schedule, demands, sensors = network.schedule, network.demands, network.layout.sensors
    assert schedule is not None
    span_us, period = schedule.least_span_us[link], time_text(demands.period_us[link])
    group = network.groups[demands.group[link]]
    shorter = "send fewer attempts, or shorten the slot"
    match Obstacle(schedule.obstacle[link]):
        case Obstacle.PERIOD:
            cause = f"its attempts take {time_text(span_us)}, but its period is {period}"
            return cause, f"lengthen the period, {shorter}"
        case Obstacle.DEADLINE:
            cause = (
                f"no slot can meet its deadline of {time_text(demands.deadline_us[link])}: its attempts take "
                f"{time_text(span_us)}, and a frame may first wait as long for its turn"
            )
            return cause, f"make the deadline at least {time_text(2 * span_us)}, {shorter}"
        case Obstacle.HOP:
            cause = (
                f"the network steps by {network.step_mhz:g} MHz, which does not put its "
                f"{demands.attempts[link]} attempts {demands.hop_mhz[link]:g} MHz apart within its period"
            )
            return cause, "give every sensor the same hop_mhz"
        case Obstacle.SENSOR_BUSY:
            return (
                "its links together need more than all of its time",
                f"lengthen its period and deadline, {shorter}",
            )
        case Obstacle.LONG_SLOT:
            rival = sensors[demands.sensor[schedule.rival[link]]].id
            cause = (
                f"its slot of {time_text(schedule.length_us[link])} does not fit between two turns of {rival}"
            )
            return (
                cause,
                f"serve the two on different frequencies, or lengthen the period and deadline of {rival}",
            )
        case Obstacle.GROUP_FULL:
            cause = (
                "needs more than all of its time, as each turn must come early enough to end by its deadline"
            )
            return f"{group_text(network, group)} {cause}", _SPREAD
        case _:
            cause = f"no free slot was found in {group_text(network, group)}, at a load of {group.load:.1%}"
            return f"{cause}, though a schedule is not ruled out", _SPREAD
