"""Choosing the frame: the time of which every interval is a multiple."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.network.schedule.model import Link

_MOST_INTERVALS = 64  # a group with more has them rounded down, by under _RUNG
_RUNG = 1.01
_LEADING_INTERVALS = 16  # those that carry most of the load, whose fractions are tried as frames


def coarsened(links: Sequence[Link]) -> Sequence[Link]:
    """The links in placing order, with intervals that are all but equal made equal if there are very many."""
    ordered = sorted(links)
    if len({link.longest_us for link in ordered}) <= _MOST_INTERVALS:
        return ordered
    rung_us = 0
    for place, link in enumerate(ordered):
        if link.longest_us > rung_us * _RUNG or rung_us < link.span_us:
            rung_us = link.longest_us
        ordered[place] = Link(rung_us, *link[1:])
    return sorted(ordered)


def doubled(links: Sequence[Link], frame_us: int) -> Sequence[Link]:
    """The links in placing order, with each interval rounded down to the frame times a power of two."""
    return sorted(
        Link(frame_us << (link.longest_us // frame_us).bit_length() - 1, *link[1:]) for link in links
    )


def ranked_frames(groups: Sequence[Sequence[Link]], unit_us: int, doubling: bool) -> list[int]:
    """Multiples of `unit_us` that could serve as the frame of all of these groups, most promising first.

    A short frame loses little when intervals are rounded down to its multiples, and a long one packs better.
    With `doubling`, intervals are rounded to the frame times a power of two. The best such frame adds at most
    a factor of 1 / ln 2 to the load of one group.
    """
    airtimes = [_airtime_by_interval(links) for links in groups]
    frames_us = _candidates(groups, airtimes, unit_us, doubling)
    used, score = np.zeros((2, len(frames_us)))
    for links, airtime in zip(groups, airtimes, strict=True):
        share = _share(airtime, frames_us, doubling)
        weights = [link.airtime_us / link.longest_us for link in links]
        typical_us = np.average([link.airtime_us for link in links], weights=weights)
        slot_us = min(link.slot_us for link in links)
        packed = share * frames_us / np.maximum(frames_us - frames_us % slot_us, slot_us)
        used = np.maximum(used, share)
        score = np.maximum(score, packed * (1 + 0.5 * typical_us / frames_us))
    order = np.argsort(score, kind="stable")
    return [int(frame_us) for frame_us in frames_us[order][used[order] <= 1 + 1e-9]]


def _airtime_by_interval(links: Sequence[Link]) -> Counter[int]:
    airtime: Counter[int] = Counter()
    for link in links:
        airtime[link.longest_us] += link.airtime_us
    return airtime


def _share(airtime: Counter[int], frames_us: Ints, doubling: bool) -> Floats:
    """The share of the time that a group takes, with its intervals rounded for each frame."""
    multiples = np.array(list(airtime)) // frames_us[:, None]
    rounded = 2.0 ** (np.frexp(multiples)[1] - 1) if doubling else multiples
    share: Floats = (np.array(list(airtime.values())) / rounded).sum(axis=1) / frames_us
    return share


def _candidates(
    groups: Sequence[Sequence[Link]], airtimes: Sequence[Counter[int]], unit_us: int, doubling: bool
) -> Ints:
    """Whole fractions of the intervals that matter most, as they are and cut to whole slots and turns."""
    load: dict[int, float] = {}
    for airtime in airtimes:
        for longest_us, airtime_us in airtime.items():
            load[longest_us] = load.get(longest_us, 0) + airtime_us / longest_us
    shortest_us = min(load)
    leading = sorted(load, key=lambda longest_us: -load[longest_us])[
        : _LEADING_INTERVALS * (8 if doubling else 1)
    ]
    fractions = set()
    for longest_us in (shortest_us, *leading):
        fewest = -(-longest_us // shortest_us)
        if doubling:
            fractions.add(longest_us >> (fewest - 1).bit_length())
        else:
            parts = (*range(fewest, fewest + 6), *(fewest * n for n in (2, 3, 4, 6, 8, 12, 16, 24, 32)))
            fractions.update(longest_us // count for count in parts)
    sizes = Counter(
        size_us for links in groups for link in links for size_us in (link.slot_us, link.airtime_us)
    )
    cuts_us = (1, *(size_us for size_us, _ in sizes.most_common(4)))
    frames = {
        frame_us // cut_us * cut_us // unit_us * unit_us for frame_us in fractions for cut_us in cuts_us
    }
    least_us = min(max(link.slot_us for link in links) for links in groups)
    return np.array(sorted((frame_us for frame_us in frames if frame_us >= least_us), reverse=True), np.intp)
