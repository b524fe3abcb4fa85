"""Why one link's terms are what they are: what is in its way, what helps it, and who disturbs it."""

import math
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from waicplan.base.wording import some
from waicplan.links.gains import DiversityGain, earned
from waicplan.links.terms import Links
from waicplan.network.interference import InterferenceSource
from waicplan.report.content.records import Record, rounded
from waicplan.verdict.low_margins import obstacles
from waicplan.verdict.margins import Margins

_MOST_SOURCES = 3


class LinkDetails(NamedTuple):
    """The monuments in a link's way, its diversity gains and its interference, in its worse direction."""

    obstacles: list[str]
    earned: list[DiversityGain]
    sources: list[InterferenceSource]

    def record(self) -> Record:
        """Return the keys that `explain --format json` adds to a link."""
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


def of_links(margins: Margins, links: Links) -> list[LinkDetails]:
    """Return the details of each link."""
    monuments = obstacles(margins, links.sensor, links.access_point)[0]
    sources = margins.sources(links.sensor, links.access_point, links.uplink)
    return list(map(LinkDetails, monuments, _diversity_gains(margins, links), sources))


def _diversity_gains(margins: Margins, links: Links) -> Iterator[list[DiversityGain]]:
    """Yield what each link's antennas and attempts save. Many links are alike, and are worked out once."""
    layout = margins.layout
    known: dict[Hashable, list[DiversityGain]] = {}
    for link, distance_m in enumerate(links.fading_distance_m.tolist()):
        index = links.sensor[link]
        sensor, access_point = layout.sensors[index], layout.access_points[links.access_point[link]]
        receiver = access_point.radio if links.uplink[link] else sensor.radio
        if receiver.antennas == 1 and sensor.radio.attempts == 1:
            yield []
            continue
        model = margins.budgets[margins.binding[index]].channels[links.channel[link]].model
        key = sensor.radio, sensor.requirements, receiver, model, distance_m
        if key not in known:
            known[key] = earned(sensor, receiver, model, distance_m)
        yield known[key]


def of_link(margins: Margins, index: int, point: int) -> LinkDetails:
    """Return the details of the link between one sensor and one access point, both given by index."""
    return of_links(margins, margins.terms(np.array([index]), np.array([point])))[0]


def facts(margins: Margins, index: int, point: int) -> dict[str, str]:
    """Return one link's details as texts by label, leaving out what the layout does not use."""
    return _worded(margins, index, point, of_link(margins, index, point))


def all_facts(margins: Margins, links: Links) -> list[dict[str, str]]:
    """Return `facts` for each link."""
    each = zip(links.sensor.tolist(), links.access_point.tolist(), of_links(margins, links), strict=True)
    return [_worded(margins, index, point, details) for index, point, details in each]


def _worded(margins: Margins, index: int, point: int, details: LinkDetails) -> dict[str, str]:
    sensor, access_point = margins.layout.sensors[index], margins.layout.access_points[point]
    in_the_way = ", ".join(details.obstacles) or "none"
    if details.obstacles and sensor.requirements.position_tolerance_m:
        in_the_way += ", at worst within the position tolerance"
    own = [(each.id, each.radio.extra_loss_db) for each in (sensor, access_point)]
    sources = [
        f"{name} ({power_dbm:.1f} dBm{f', on {mhz:g} MHz' if mhz else ''})"
        for name, power_dbm, mhz, _ in details.sources
    ]
    gains = ", ".join(f"{each.gain_db:z.2f} dB from {each.measure}" for each in details.earned)
    delay_ms = margins.network.worst_delay_ms[index]
    found = {
        "Obstacles": in_the_way,
        "Devices' extra loss": ", ".join(f"{name} ({loss_db:g} dB)" for name, loss_db in own if loss_db),
        "Diversity gain": f"{gains}; the fading margin already counts it" if gains else "",
        "Frequency": f"{access_point.frequency_mhz:g} MHz" if access_point.frequency_mhz else "",
        "Interference from": some(sources, _MOST_SOURCES),
    }
    if margins.layout.has_traffic:
        found["Worst delay"] = (
            "unknown, as there is no schedule" if math.isnan(delay_ms) else f"{delay_ms:,.10g} ms"
        )
    return {label: text for label, text in found.items() if text}
