"""Why one link's terms are what they are: what is in its way, what helps it, and who disturbs it."""

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from waicplan.base.wording import some
from waicplan.links.gains import Gain, earned
from waicplan.links.terms import Links
from waicplan.network.interference import InterferenceSource
from waicplan.report.content.records import Record, rounded
from waicplan.verdict.low_margins import obstacles
from waicplan.verdict.margins import Margins

_MOST_SOURCES = 3


class Story(NamedTuple):
    """All in the link's worse direction."""

    obstacles: list[str]
    earned: list[Gain]
    sources: list[InterferenceSource]

    def record(self) -> Record:
        return {
            "earned": [{"measure": each.measure, "gain_db": rounded(each.gain_db)} for each in self.earned],
            "interference": [
                {
                    "id": each.id,
                    "received_dbm": rounded(each.received_dbm),
                    "frequency_mhz": each.frequency_mhz,
                }
                for each in self.sources
            ],
        }


def stories(margins: Margins, links: Links) -> list[Story]:
    layout, pairs, gains = margins.layout, (links.sensor, links.access_point), []
    known: dict[Hashable, list[Gain]] = {}
    for index, point, uplink, channel, distance_m in zip(
        *pairs, links.uplink, links.channel, links.fading_distance_m.tolist(), strict=True
    ):
        sensor = layout.sensors[index]
        receiver = layout.access_points[point].radio if uplink else sensor.radio
        model = margins.budgets[margins.binding[index]].channels[channel].model
        case = sensor.radio, sensor.requirements, receiver, model, distance_m
        if case not in known:
            plain = receiver.antennas == sensor.radio.attempts == 1
            known[case] = [] if plain else earned(sensor, receiver, model, distance_m)
        gains.append(known[case])
    return list(map(Story, obstacles(margins, *pairs)[0], gains, margins.sources(*pairs, links.uplink)))


def story(margins: Margins, index: int, point: int) -> Story:
    return stories(margins, margins.terms(np.array([index]), np.array([point])))[0]


def facts(margins: Margins, index: int, point: int) -> dict[str, str]:
    """By label, leaving out what the layout does not use."""
    return _worded(margins, index, point, story(margins, index, point))


def all_facts(margins: Margins, links: Links) -> list[dict[str, str]]:
    each = zip(links.sensor.tolist(), links.access_point.tolist(), stories(margins, links), strict=True)
    return [_worded(margins, index, point, told) for index, point, told in each]


def _worded(margins: Margins, index: int, point: int, told: Story) -> dict[str, str]:
    sensor, access_point = margins.layout.sensors[index], margins.layout.access_points[point]
    moves = sensor.requirements.position_tolerance_m
    own = [(each.id, each.radio.extra_loss_db) for each in (sensor, access_point)]
    sources = [
        f"{name} ({power_dbm:.1f} dBm{f', on {mhz:g} MHz' if mhz else ''})"
        for name, power_dbm, mhz, _ in told.sources
    ]
    delay_ms = margins.network.worst_delay_ms[index]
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
