"""Where access points are, or may go."""

from collections.abc import Collection, Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from waicplan.base import limits
from waicplan.base.arrays import Bools, Ints
from waicplan.base.findings import refusal
from waicplan.geometry.separation import too_close
from waicplan.layout.model import AccessPoint, Layout, positions_m
from waicplan.planner.changes import movers
from waicplan.planner.fleet import hardware, shared_fixed, shared_movable, under_every_limit
from waicplan.planner.program import Cap

MOST_SITES_WITH_MOVES = 2 * limits.SITES
_ONE_PLACE_M = 0.0005  # even with no separation, two access points of one kind cannot share a place
_ADDED = -1


class _Site(NamedTuple):
    """One place for an access point.

    Installed access points with the same radio form a stock. `stock` is the number of the one that this site
    takes an access point from, or `_ADDED` if it takes a new one.
    """

    point: AccessPoint
    cost: float = 0.0
    stock: int = _ADDED


class Sites:
    """The fixed access points, then the candidates from nose to tail. A candidate's id is its mount's.

    The mounts are the first layout's; the keep-outs, separation and EIRP limits are those of all the layouts.
    `too_loud` has an access point for each mount that is left out for breaking such a limit.

    With `keep`, the other installed access points are `standing` candidates, which come after the fixed ones.
    If their radios are not simply the mounts' own, each place is a candidate once more for each of those
    radios, and `quotas` say how many there are to move. An `unpinned` one counts as a radio of its own.
    """

    def __init__(self, layouts: Sequence[Layout], keep: bool = False, unpinned: Collection[str] = ()) -> None:
        fixed = shared_fixed(layouts, unpinned)
        movable, self.findings = shared_movable(layouts, fixed) if keep else ([], [])
        self._unpinned = unpinned
        self._taken_ids = {s.id for layout in layouts for s in layout.sensors if s.id.startswith("ap-")}
        self.installed_before = (*fixed, *movable)
        usable = [point for point in movable if under_every_limit(point, layouts).radio.eirp_room_db >= 0]
        self.too_loud: list[AccessPoint] = []
        standing, candidates = _with_moves(usable, self._on_mounts(layouts), layouts[0], unpinned)
        candidates.sort(key=lambda site: site.point.position_m)
        sites = [*map(_Site, fixed), *standing, *candidates]
        self.points = tuple(site.point for site in sites)
        self.fixed: Ints = np.arange(len(fixed))
        self.standing: Ints = len(fixed) + np.arange(len(standing))
        self.is_new: Bools = np.arange(len(sites)) >= len(fixed) + len(standing)
        self.costs = np.array([site.cost for site in sites])
        self._stock = np.array([site.stock for site in sites], dtype=int)
        self.is_added: Bools = self.is_new & (self._stock == _ADDED)
        stocks = [site.stock for site in standing]
        self.quotas = [
            Cap((self._stock == stock).astype(float), stocks.count(stock))
            for stock in range(self._stock.max(initial=_ADDED) + 1)
        ]
        self._interfaces = np.unique([p.radio.air_interface for p in self.points], return_inverse=True)[1]
        self.positions_m = positions_m(self.points)
        self.separation_m = max(layout.overall.min_separation_m for layout in layouts)
        self.keep_outs = [keep_out for layout in layouts for keep_out in layout.planning.keep_outs]
        self.kept_out: Bools = np.zeros(len(self.points), dtype=bool)
        for keep_out in self.keep_outs:
            self.kept_out |= keep_out.volume.holds(self.positions_m) & self.is_new

    def near(self, site: int, separation_m: float, among: Ints) -> Bools:
        """Return which of the sites `among` are too close to a site. A site is too close to itself."""
        near = too_close(self.positions_m[among], self.positions_m[site], max(separation_m, _ONE_PLACE_M))
        if separation_m:
            return near
        already_there = ~self.is_new[among] & ~self.is_new[site] & (among != site)
        return np.asarray(near & (self._interfaces[among] == self._interfaces[site]) & ~already_there)

    def taken_by(self, name: str) -> Ints:
        """Return the sites at which the fixed or `unpinned` access point with this id can be."""
        own = np.array(
            [site for site in np.flatnonzero(~self.is_new) if self.points[site].id == name], dtype=np.intp
        )
        return np.flatnonzero(np.isin(self._stock, self._stock[own])) if name in self._unpinned else own

    def free(self, separation_m: float, kept_out_too: bool = False) -> Ints:
        """Return the candidates that may be chosen: those not kept out or too close to a fixed one."""
        free = np.flatnonzero(~self.kept_out | kept_out_too)
        for site in self.fixed:
            free = free[~self.near(site, separation_m, free)]
        return free

    def installed(
        self, chosen: Ints, frequencies_mhz: Mapping[int, float] | None = None
    ) -> tuple[AccessPoint, ...]:
        """Return the fixed and the chosen access points, from nose to tail.

        One that is installed keeps its id, also where it moves. The others are named ap-1, ap-2 and so on.
        `frequencies_mhz` are by site. Without them, each keeps its own, if all have one.
        """
        chosen = np.sort(chosen)
        points = {site: self.points[site] for site in [*self.fixed.tolist(), *chosen.tolist()]}
        vacated, new = np.setdiff1d(self.standing, chosen), chosen[self.is_new[chosen]]
        for stock in np.unique(self._stock[vacated]):
            olds, places = vacated[self._stock[vacated] == stock], new[self._stock[new] == stock].tolist()
            for index, old in movers([self.points[s] for s in olds], [points[s] for s in places]).items():
                points[places[index]] = _moved(old, points[places[index]])
        if frequencies_mhz is not None or not all(point.frequency_mhz for point in points.values()):
            tuned = frequencies_mhz or {}
            points = {site: point._replace(frequency_mhz=tuned.get(site)) for site, point in points.items()}
        taken = self._taken_ids | {point.id for point in self.installed_before}
        names = (name for number in count(1) if (name := f"ap-{number}") not in taken)
        named = (
            point._replace(id=next(names)) if point.entry is None else point for point in points.values()
        )
        return tuple(sorted(named, key=lambda point: point.position_m))

    def _on_mounts(self, layouts: Sequence[Layout]) -> list[_Site]:
        """Return the sites of the mounts. Where two have one place and one radio, the cheaper is taken."""
        cheapest: dict[object, _Site] = {}
        for mount in sorted(layouts[0].planning.mounts, key=lambda mount: mount.cost):
            radio, written = mount.settings.radio, mount.settings.written
            point = AccessPoint(mount.id, (0, 0, 0), radio, False, mount.source, None, written)
            point = under_every_limit(point, layouts[1:])
            if point.radio.eirp_room_db < 0:
                self.too_loud.append(point)
                continue
            for x, y, z in mount.sites_m.tolist():
                if ((x, y, z), radio) not in cheapest:
                    cheapest[(x, y, z), radio] = _Site(point._replace(position_m=(x, y, z)), mount.cost)
        return list(cheapest.values())


def _moved(old: AccessPoint, site: AccessPoint) -> AccessPoint:
    """Return an installed access point at a new site, with its own radio and the larger of the two losses."""
    radio = old.radio._replace(extra_loss_db=max(old.radio.extra_loss_db, site.radio.extra_loss_db))
    return old._replace(position_m=site.position_m, radio=radio)


def _with_moves(
    movable: Sequence[AccessPoint], candidates: list[_Site], layout: Layout, unpinned: Collection[str]
) -> tuple[list[_Site], list[_Site]]:
    """Return the standing sites, and the candidates with a copy for each installed radio that could move."""

    def kind(point: AccessPoint) -> object:
        return point.id if point.id in unpinned else hardware(point.radio)

    examples = {kind(point): point for point in reversed(movable)}
    offered = {hardware(mount.settings.radio) for mount in layout.planning.mounts}
    if not movable or len(examples.keys() | offered) == 1:
        return list(map(_Site, movable)), candidates
    if (size := len(candidates) * (len(examples) + 1)) > MOST_SITES_WITH_MOVES:
        message = (
            f"moving {len(examples):,} different radios to {len(candidates):,} sites is {size:,} choices, "
            f"past the limit of {MOST_SITES_WITH_MOVES:,}"
        )
        hint = "use a wider spacing on the mounts, or mark access points as fixed"
        raise refusal("too-large", message, layout.source, hint)
    stocks = {radio: stock for stock, radio in enumerate(examples)}
    moves = [
        _Site(
            _moved(example, point)._replace(id=point.id, entry=None, frequency_mhz=None, address=None),
            cost,
            stocks[radio],
        )
        for radio, example in examples.items()
        for point, cost, _ in candidates
    ]
    return [_Site(point, stock=stocks[kind(point)]) for point in movable], candidates + moves
