"""Serving links with the same traffic, which the summary and the picture take together."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.base.wording import some
from waicplan.layout.traffic import Traffic
from waicplan.network.model import Network

_UNITS = (("h", 3_600_000_000), ("min", 60_000_000), ("s", 1_000_000), ("ms", 1_000), ("us", 1))


class Kind(NamedTuple):
    """The serving links, by number, that have one `traffic`. `name` is for their sensors' entries."""

    traffic: Traffic
    name: str
    links: Ints


def kinds(network: Network) -> list[Kind]:
    """Return the kinds of traffic in a network, the most urgent first."""
    sensors, links = network.layout.sensors, dict[Traffic, list[int]]()
    for link, sensor in enumerate(network.sensors.tolist()):
        links.setdefault(sensors[sensor].traffic, []).append(link)
    found = []
    for traffic, ours in links.items():
        entries = dict.fromkeys(sensors[sensor].entry for sensor in network.sensors[ours].tolist())
        found.append(Kind(traffic, some(list(entries), 1), np.array(ours)))
    return sorted(found, key=lambda kind: min(filter(None, kind.traffic)))


def time_unit(microseconds: float) -> tuple[str, int]:
    """Return the name and size of the largest unit in which a time is 1 or more; 2 for minutes and hours."""
    for name, size_us in _UNITS:
        least = 2 if name in ("min", "h") else 1
        if microseconds >= least * size_us:
            return name, size_us
    return _UNITS[-1]


def time_text(microseconds: int | None) -> str:
    """Return a time in words. It is rounded up, so that a delay never reads as shorter than it is.

    >>> [time_text(each) for each in (236, 960_000, 1_000_001, 300_000_000, 299_520_000, None)]
    ['236 us', '960 ms', '1.001 s', '5 min', '299.52 s', '-']
    """
    if microseconds is None:
        return "-"
    name, size = time_unit(microseconds)
    if size > 10**6 and microseconds % size:
        name, size = "s", 10**6
    return f"{-(-int(microseconds) * 1000 // size) / 1000:.9g} {name}"
