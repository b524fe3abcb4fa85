"""Why one link's terms are what they are: what is in its way, what helps it, and who disturbs it."""

import math
from typing import NamedTuple

import numpy as np

from waicplan.base.wording import some
from waicplan.links.gains import Gain, earned
from waicplan.report.content.records import Record, rounded
from waicplan.verdict.low_margins import obstacles
from waicplan.verdict.margins import Margins

_MOST_SOURCES = 3


class Source(NamedTuple):
    """Of interference, after the receiver's rejection. An interferer has no `frequency_mhz`."""

    id: str
    received_dbm: float | None
    frequency_mhz: float | None


class Story(NamedTuple):
    """All in the link's worse direction."""

    obstacles: list[str]
    earned: list[Gain]
    heard: list[Source]

    def record(self) -> Record:
        return {
            "earned": [{"measure": each.measure, "gain_db": rounded(each.gain_db)} for each in self.earned],
            "interference": [each._asdict() for each in self.heard],
        }


def story(margins: Margins, index: int, point: int) -> Story:
    pair = np.array([index]), np.array([point])
    link, sensor = margins.terms(*pair), margins.layout.sensors[index]
    uplink, model = (
        bool(link.uplink[0]),
        margins.budgets[margins.binding[index]].channels[link.channel[0]].model,
    )
    receiver = margins.layout.access_points[point].radio if uplink else sensor.radio
    return Story(
        obstacles(margins, *pair)[0][0],
        earned(sensor, receiver, model, float(link.fading_distance_m[0])),
        [Source(name, rounded(dbm), mhz) for name, dbm, mhz in margins.heard(index, point, uplink)],
    )


def facts(margins: Margins, index: int, point: int) -> dict[str, str]:
    """By label, leaving out what the layout does not use."""
    sensor, access_point = margins.layout.sensors[index], margins.layout.access_points[point]
    told, moves = story(margins, index, point), sensor.requirements.position_tolerance_m
    own = [(each.id, each.radio.extra_loss_db) for each in (sensor, access_point)]
    sources = [
        f"{name} ({power_dbm:.1f} dBm{f', on {mhz:g} MHz' if mhz else ''})"
        for name, power_dbm, mhz in told.heard
    ]
    delay_ms = margins.operation.worst_delay_ms[index]
    found = {
        "May pass through" if moves else "Passes through": ", ".join(told.obstacles) or "no monument",
        "Own extra loss": ", ".join(f"{name} ({loss_db:g} dB)" for name, loss_db in own if loss_db),
        "Fading margin saved by": "; ".join(
            f"{each.measure}: {each.gain_db:z.2f} dB" for each in told.earned
        ),
        "Frequency": f"{access_point.frequency_mhz:g} MHz" if access_point.frequency_mhz else "",
        "Interference from": some(sources, _MOST_SOURCES),
    }
    if margins.layout.has_traffic:
        found["Worst delay"] = "none, with no schedule" if math.isnan(delay_ms) else f"{delay_ms:,.10g} ms"
    return {label: text for label, text in found.items() if text}
