"""Where access points are, or may go."""

from collections.abc import Sequence
from itertools import count

import numpy as np

from waicplan.base.arrays import Bools, Ints
from waicplan.geometry.separation import too_close
from waicplan.layout.model import AccessPoint, Layout, positions_m
from waicplan.planner.fleet import shared_fixed, under_every_limit

_ONE_PLACE_M = 0.0005  # even with no separation, two access points of one kind cannot share a place


class Sites:
    """The fixed access points, then the candidates from nose to tail. A candidate's id is its mount's.

    The mounts are the first layout's; the keep-outs, separation and EIRP limits are those of all the layouts.
    `too_loud` has an access point for each mount that is left out for breaking such a limit.
    """

    def __init__(self, layouts: Sequence[Layout]) -> None:
        fixed, cheapest = shared_fixed(layouts), {}
        self.too_loud: list[AccessPoint] = []
        for mount in sorted(layouts[0].planning.mounts, key=lambda mount: mount.cost):
            radio, written = mount.settings.radio, mount.settings.written
            point = AccessPoint(mount.id, (0, 0, 0), radio, False, mount.source, None, written)
            point = under_every_limit(point, layouts[1:])
            if point.radio.eirp_room_db < 0:
                self.too_loud.append(point)
                continue
            for x, y, z in mount.sites_m.tolist():
                if ((x, y, z), radio) not in cheapest:
                    cheapest[(x, y, z), radio] = point._replace(position_m=(x, y, z)), mount.cost
        candidates = sorted(cheapest.values(), key=lambda site: site[0].position_m)
        self.points = (*fixed, *(point for point, _ in candidates))
        self.fixed: Ints = np.arange(len(fixed))
        self.costs = np.array([0.0] * len(fixed) + [cost for _, cost in candidates])
        self._interfaces = np.unique([p.radio.air_interface for p in self.points], return_inverse=True)[1]
        self.positions_m = positions_m(self.points)
        self.separation_m = max(layout.overall.min_separation_m for layout in layouts)
        self.keep_outs = [keep_out for layout in layouts for keep_out in layout.planning.keep_outs]
        self.kept_out: Bools = np.zeros(len(self.points), dtype=bool)
        for keep_out in self.keep_outs:
            self.kept_out |= keep_out.volume.holds(self.positions_m)
        self.kept_out[self.fixed] = False

    def near(self, site: int, separation_m: float, among: Ints) -> Bools:
        """Which of `among` are too close to a site. It is too close to itself."""
        near = too_close(self.positions_m[among], self.positions_m[site], max(separation_m, _ONE_PLACE_M))
        return near if separation_m else near & (self._interfaces[among] == self._interfaces[site])

    def free(self, separation_m: float, kept_out_too: bool = False) -> Ints:
        """The candidates that may be chosen."""
        free = np.flatnonzero(~self.kept_out | kept_out_too)
        for site in self.fixed:
            free = free[~self.near(site, separation_m, free)]
        return free

    def installed(self, chosen: Ints) -> tuple[AccessPoint, ...]:
        """The fixed and the chosen, from nose to tail, with the chosen named ap-1, ap-2 and so on."""
        fixed = [self.points[site] for site in self.fixed]
        taken = {point.id for point in fixed}
        names = (name for number in count(1) if (name := f"ap-{number}") not in taken)
        new = [self.points[site]._replace(id=next(names)) for site in sorted(chosen)]
        return tuple(sorted([*fixed, *new], key=lambda point: point.position_m))
