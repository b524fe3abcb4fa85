"""The channel plans of one layout, remembered for a search that tries the same frequencies many times."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.layout.model import Layout
from waicplan.links.devices import numbered
from waicplan.network import hopping
from waicplan.network.channels import (
    ChannelPlan,
    Relation,
    Tuning,
    channel_plan,
    distinct_rejections,
    group_members,
    interferer_sums_mw,
    least_distance_mhz,
)

UNTUNED = 0.0  # stands for no `frequency_mhz`

_MOST_REMEMBERED = 5_000


class ChannelUse(NamedTuple):
    """A `ChannelPlan` for some access points, in the form that the network's sums take.

    `groups` and `on_tuning` list the access points of each group and of each tuning, and `tunings_of_groups`
    each group's tunings. `outside_mw` is from the user's interferers, with shape (tunings, distinct
    rejections). Unless the groups are `apart`, they may yet merge.
    """

    tuning_of: Ints
    relation: Ints
    groups: list[Ints]
    on_tuning: list[Ints]
    tunings_of_groups: list[Ints]
    outside_mw: Floats
    apart: bool = True

    def silenced(self) -> "ChannelUse":
        """Return the same groups with no interference at all."""
        return self._replace(relation=0 * self.relation, outside_mw=0 * self.outside_mw)


class Spectrum:
    """A layout whose access points are the sites. Sites with one kind of radio are alike here."""

    def __init__(self, layout: Layout) -> None:
        self._layout, points = layout, layout.access_points
        self.hops = hopping.hops(layout)
        self.kind_of: list[int] = numbered(point.radio.air_interface for point in points)[1].tolist()
        self._examples = dict(zip(self.kind_of, points, strict=True))
        self._rejections = distinct_rejections(layout)
        self._plan = lru_cache(_MOST_REMEMBERED)(self._computed_plan)
        self._use = lru_cache(_MOST_REMEMBERED)(self._computed_use)
        self._outside_mw = lru_cache(None)(self._computed_outside_mw)

    def tuning(self, site: int, frequency_mhz: float) -> Tuning:
        return self._plan(((self.kind_of[site], frequency_mhz),)).tunings[0]

    def outside_mw(self, site: int, frequency_mhz: float) -> Floats:
        """Return the interferers' sum at a site on a frequency, with shape (distinct rejections,)."""
        return self._outside_mw(self.tuning(site, frequency_mhz))

    def least_outside_mw(self, site: int, choices_mhz: Sequence[float], any_sequence: bool) -> Floats:
        """Return the least that `outside_mw` can be on any of these frequencies, or with `any_sequence`."""
        if not any_sequence or not self.hops:
            every_mw = [self.outside_mw(site, frequency_mhz) for frequency_mhz in choices_mhz]
            return np.asarray(np.min(every_mw, axis=0)) if every_mw else np.zeros(len(self._rejections))
        radio = self._examples[self.kind_of[site]].radio
        retries = hopping.retries_of(self._layout, radio.air_interface)
        centres_mhz = np.array(radio.centres_mhz)
        alone = (Tuning(radio.air_interface, radio.width_mhz, (each,), (each,)) for each in radio.centres_mhz)
        least_mw = []
        for powers_mw in np.array(list(map(self._outside_mw, alone))).T:
            # The worst channel counts, so this is the lowest level under which the retries still fit.
            for level_mw in np.sort(powers_mw):
                quiet_mhz = centres_mhz[powers_mw <= level_mw].tolist()
                if all(each.fit(quiet_mhz) for each in retries):
                    break
            least_mw.append(level_mw)
        return np.array(least_mw)

    def relation(self, site: int, own_mhz: float, other: int, their_mhz: float) -> int:
        """Return the `Relation` of two access points, if there were no others."""
        plan = self._plan(((self.kind_of[site], own_mhz), (self.kind_of[other], their_mhz)))
        return int(plan.relation[plan.tuning_of[0], plan.tuning_of[1]])

    def use(self, sites: Sequence[int], frequencies_mhz: Sequence[float]) -> ChannelUse:
        kinds = (self.kind_of[site] for site in sites)
        return self._use(tuple(zip(kinds, frequencies_mhz, strict=True)))

    def at_best(
        self, sites: Sequence[int], blocks: Sequence[list[int]], tuned_mhz: Sequence[float], least_mw: Floats
    ) -> ChannelUse:
        """Return a lower bound on the interference of any completion of a partial channel assignment.

        The `blocks` of `sites` will each have a frequency of their own, and the first have `tuned_mhz`. A
        site in no block yet neither hears others nor is heard. `least_mw` is `least_outside_mw`, by site.
        """
        groups = [np.array(block) for block in blocks]
        assigned = {each for block in blocks for each in block}
        on_tuning = groups + [np.array([each]) for each in range(len(sites)) if each not in assigned]
        tuning_of = np.empty(len(sites), dtype=np.intp)
        for tuning, members in enumerate(on_tuning):
            tuning_of[members] = tuning
        firsts = [sites[members[0]] for members in on_tuning]
        outside_mw = least_mw[firsts]
        relation = np.full((len(on_tuning), len(on_tuning)), Relation.SAME_GROUP, dtype=np.intp)
        relation[: len(blocks), : len(blocks)] = Relation.FURTHER
        np.fill_diagonal(relation, Relation.SAME_GROUP)
        tuned = list(zip(firsts, tuned_mhz, strict=False))
        for number, ours in enumerate(tuned):
            outside_mw[number] = self.outside_mw(*ours)
            relation[number, : len(tuned)] = [self.relation(*ours, *theirs) for theirs in tuned]
        apart = len(self._examples) == 1
        if not apart:  # different radios on different frequencies may still be one group
            relation[:] = Relation.SAME_GROUP
        tunings_of_groups = list(np.arange(len(blocks))[:, None])
        return ChannelUse(tuning_of, relation, groups, on_tuning, tunings_of_groups, outside_mw, apart)

    def distance_mhz(self, site: int, one_mhz: float, other_mhz: float) -> float:
        """Return how near two groups that start on these frequencies ever come."""
        if not self.hops or UNTUNED in (one_mhz, other_mhz):
            return abs(one_mhz - other_mhz)
        return least_distance_mhz(self.tuning(site, one_mhz), self.tuning(site, other_mhz))

    def _computed_plan(self, tuned: tuple[tuple[int, float], ...]) -> ChannelPlan:
        points = [self._examples[kind]._replace(frequency_mhz=mhz or None) for kind, mhz in tuned]
        return channel_plan(self._layout, points)

    def _computed_use(self, tuned: tuple[tuple[int, float], ...]) -> ChannelUse:
        distinct = sorted(set(tuned))
        plan = self._plan(tuple(distinct))
        plan = plan._replace(tuning_of=plan.tuning_of[[distinct.index(each) for each in tuned]])
        return ChannelUse(
            plan.tuning_of,
            plan.relation,
            group_members(plan.group_of),
            group_members(plan.tuning_of),
            group_members(plan.group_of_tuning),
            np.array([self._outside_mw(tuning) for tuning in plan.tunings]),
        )

    def _computed_outside_mw(self, tuning: Tuning) -> Floats:
        return interferer_sums_mw(self._layout.network.interferers, tuning, self._rejections)
