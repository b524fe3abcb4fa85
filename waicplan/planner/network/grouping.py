"""Sharing access points out among groups, before any frequency is chosen.

Every other group is taken to be on a distant channel, which is the best case. So if there is no grouping,
no choice of frequencies passes. Two access points must share a group if one would alone drown a link of the
other. The clusters that this makes are packed into groups by a depth-first search, the fullest first.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.network.channels import Relation
from waicplan.network.interference import summed_mw
from waicplan.planner.network.association import Association

Groups = list[list[int]]  # the access points of each group, by their place in the association

_ROUNDING = 1e-6  # of a group's time
_MOST_TRIALS = 150


class OpenLinks(NamedTuple):
    """The links whose access point is not settled yet, sensor by sensor.

    `candidates` says which access points could have them. `tied_to` says whose group they must be in, as
    their sensor would drown a link of that access point. Both have shape (sensors, access points). `fills` is
    like `Association.fills`, with shape (2, sensors).
    """

    candidates: Bools
    tied_to: Bools
    fills: Floats


class _Victims(NamedTuple):
    """The receptions that other groups could drown.

    `leaked_mw` has shape (access points, receptions). The others have shape (receptions,), and
    `access_point` is that of the reception's link.
    """

    leaked_mw: Floats
    access_point: Ints
    headroom_mw: Floats


class Grouping:
    """The search for groups in which no link is under `floor_db` or its own requirement, and none too full.

    There is one association for each scenario, and any `open_links` are theirs. `trials` counts the work.
    """

    def __init__(
        self,
        associations: Sequence[Association],
        floor_db: float,
        with_interference: bool,
        open_links: Sequence[OpenLinks] = (),
    ) -> None:
        self._associations, self._floor_db = associations, floor_db
        self._with_interference = with_interference
        self._count = len(associations[0].sites)
        self._fills = np.concatenate([association.fills for association in associations])
        self._open_links = open_links
        # A group has an open link if the claims of its members come to 1.
        self._claims = [
            links.candidates / links.candidates.sum(axis=1, keepdims=True) + links.tied_to
            for links in open_links
        ]
        self._ties: list[tuple[Ints, Bools]] = []
        for links in open_links:
            if len(tied := np.flatnonzero(links.tied_to.any(axis=1))):
                self._ties.append((links.tied_to[tied].argmax(axis=1), links.candidates[tied]))
        self.trials = 0

    @property
    def gave_up(self) -> bool:
        """Whether the search stopped early, so that finding no groups proves nothing."""
        return self.trials > _MOST_TRIALS

    def groups(self, most_groups: float = math.inf, guess: Groups | None = None) -> Groups | None:
        """Return the `guess` if it will do, or else the first grouping that is found, or None."""
        if self._fills.max() > 1 + _ROUNDING:
            return None
        by_scenario = map(self._victims_in, self._associations)
        victims = _Victims._make(np.concatenate(each, axis=-1) for each in zip(*by_scenario, strict=True))
        if (victims.headroom_mw < 0).any():
            return None
        must_share = self._must_share(victims)
        if guess and len(guess) <= most_groups:
            group_of = _group_of(guess, self._count)
            is_whole = not (must_share & (group_of[:, None] != group_of)).any()
            if is_whole and all(map(self._fits, guess)) and self._is_viable(victims, guess):
                return guess
        clusters = sorted(_clusters(must_share), key=self._fullness, reverse=True)
        if not self._fits(clusters[0]):
            return None
        return self._packed(victims, [], clusters, most_groups)

    def _victims_in(self, association: Association) -> _Victims:
        if not self._with_interference:
            return _Victims(np.zeros((self._count, 0)), np.zeros(0, np.intp), np.zeros(0))
        own, headroom_mw = association.own_access_points, association.headroom_mw(self._floor_db)
        leaked_mw = association.scenario.receivers.leaked_mw(
            association.receptions, association.strongest_mw, Relation.FURTHER
        )
        leaked_mw[own, np.arange(len(own))] = 0
        at_risk = np.flatnonzero(leaked_mw.sum(axis=0) > headroom_mw)
        return _Victims(leaked_mw.take(at_risk, axis=1), own[at_risk], headroom_mw[at_risk])

    def _must_share(self, victims: _Victims) -> Bools:
        """Return pairs that must be in one group, with shape (access points, access points)."""
        must_share = np.zeros((self._count, self._count), dtype=bool)
        senders, receptions = np.nonzero(victims.leaked_mw > victims.headroom_mw)
        must_share[senders, victims.access_point[receptions]] = True
        for links in self._open_links:
            ties = links.tied_to.astype(float)
            must_share |= ties.T @ ties > 0
        return must_share

    def _packed(self, victims: _Victims, groups: Groups, clusters: Groups, most: float) -> Groups | None:
        """Return the groups with all the clusters added to them or beside them, or None."""
        if not clusters:
            return groups
        cluster, *rest = clusters
        for number in range(int(min(len(groups) + 1, most))):
            if number < len(groups):
                trial = [*groups[:number], groups[number] + cluster, *groups[number + 1 :]]
            else:
                trial = [*groups, cluster]
            if not self._fits(trial[number]):
                continue
            self.trials += 1
            if self.gave_up:
                return None
            if self._is_viable(victims, trial) and (packed := self._packed(victims, trial, rest, most)):
                return packed
        return None

    def _is_viable(self, victims: _Victims, groups: Groups) -> bool:
        """Return whether these groups, which may still lack members, leave each link its margin."""
        if len(groups) == 1:
            return True
        group_of = _group_of(groups, self._count)
        for anchors, candidates in self._ties:
            # A tied sensor needs a candidate in its anchor's group, or one that may yet join it.
            may_share = (group_of[:, None] == group_of) | (group_of[:, None] < 0) | (group_of < 0)
            if not (may_share[anchors] & candidates).any(axis=1).all():
                return False
        own = group_of[victims.access_point]
        leaked_mw = victims.leaked_mw * (group_of[:, None] != own)
        is_drowned = summed_mw(leaked_mw, groups, np.zeros(len(own))) > victims.headroom_mw
        return not (is_drowned & (own >= 0)).any()

    def _fits(self, members: list[int]) -> bool:
        return self._fullness(members) <= 1 + _ROUNDING

    def _fullness(self, members: list[int]) -> float:
        """Return how full a group of these access points is at least, in the scenario where that is most."""
        is_member = np.zeros(self._count)
        is_member[members] = 1
        totals = self._fills @ is_member
        for number, (links, claims) in enumerate(zip(self._open_links, self._claims, strict=True)):
            totals[2 * number : 2 * number + 2] += links.fills @ (claims @ is_member > 1 - _ROUNDING)
        return float(max(totals.tolist()))


def _clusters(must_share: Bools) -> Groups:
    """Return the connected sets of access points."""
    cluster_of = [[point] for point in range(len(must_share))]
    for one, other in np.argwhere(must_share).tolist():
        if cluster_of[one] is not cluster_of[other]:
            merged = cluster_of[one] + cluster_of[other]
            for point in merged:
                cluster_of[point] = merged
    return [cluster for point, cluster in enumerate(cluster_of) if cluster[0] == point]


def _group_of(groups: Groups, count: int) -> Ints:
    """Return the group of each of `count` access points, or -1 for one that has none yet."""
    group_of = [-1] * count
    for number, members in enumerate(groups):
        for point in members:
            group_of[point] = number
    return np.array(group_of)
