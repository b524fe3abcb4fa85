"""The best case of some access points, each of which is only known to be on one of several sites.

Each link gets the highest margin, and each interfering path the lowest power, that any of the sites has. A
link counts only if it serves whichever sites are taken. So every placement within the domains has these
links, with no more margin and no less interference.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.network.channels import Relation
from waicplan.network.coupling_matrix import PointCouplings
from waicplan.planner.network.association import Association
from waicplan.planner.network.evaluator import ROUNDING
from waicplan.planner.network.grouping import OpenLinks
from waicplan.planner.network.scenario import Scenario, SiteLinks

_LEVEL_DB = 1e-6  # of two links that are closer in rank, either may serve
_VALUES_KEPT = 5_000_000


class _Envelope(NamedTuple):
    """The extremes over the sites of one domain.

    `by_sensor` has shape (9, sensors). Its rows are those of `SiteLinks` with the highest rank of a link that
    can pass, then the lowest rank, the highest margin, and the powers to and from the sensors.
    `to_points_mw` has shape (all sites,).
    """

    by_sensor: Floats
    to_points_mw: Floats


class BestCase(NamedTuple):
    """The links that are sure to serve, and the others.

    `may_serve`, and the highest `margins_db` of the links that may, have shape (access points, sensors).
    """

    association: Association
    open_links: OpenLinks
    may_serve: Bools
    margins_db: Floats


class BestCases:
    """The best cases in one scenario, for plans in which no link is under `floor_db`.

    Interference between groups counts only if the band `is_plain`.
    """

    def __init__(self, scenario: Scenario, floor_db: float, with_interference: bool, is_plain: bool) -> None:
        self._floor_db, self._ties_sensors = floor_db, with_interference and is_plain
        self._scenario, self._with_interference = scenario, with_interference
        self._needed_db = np.maximum(scenario.required_db, floor_db) - ROUNDING
        self._sensors = np.arange(scenario.first_site)
        self._fills = np.array([scenario.airtime.load / scenario.airtime.max_load, scenario.airtime.share])
        self._most_kept = _VALUES_KEPT // (9 * len(self._sensors) + len(scenario.layout.access_points))
        self._envelopes: dict[tuple[int, ...], _Envelope] = {}

    def covers(self, sites: Sequence[int]) -> Bools:
        """Return which links can pass at all, with shape (sites, sensors)."""
        return np.asarray(self._scenario.best_margins_db(sites, self._with_interference) >= self._needed_db)

    def highest_margins_db(self, domain: tuple[int, ...]) -> Floats:
        """Return the highest margin that each sensor can have with one of these sites."""
        return np.asarray(self._envelope(domain).by_sensor[6])

    def of(self, domains: Sequence[tuple[int, ...]], has_one_radio: Bools) -> BestCase | None:
        """Return the best case of an access point in each domain, or None if some sensor must fail.

        Unless its domain `has_one_radio`, an access point's receiver is not known, so its links stay open.
        """
        envelopes = [self._envelope(domain) for domain in domains]
        table = np.array([envelope.by_sensor for envelope in envelopes]).swapaxes(0, 1)
        links, (lowest_rank_db, margins_db, to_sensors_mw, from_sensors_mw) = SiteLinks(*table[:5]), table[5:]
        counts = self._scenario.link_counts
        may_serve = links.rank_db >= self._ranked_db(lowest_rank_db, counts) - _LEVEL_DB
        may_serve &= links.rank_db > -np.inf
        spare = may_serve.sum(axis=0) - counts
        if (spare < 0).any():
            return None
        is_sure = (spare == 0) | (lowest_rank_db > self._ranked_db(links.rank_db, counts + 1) + _LEVEL_DB)
        is_sure &= may_serve & has_one_radio[:, None]

        def couplings() -> PointCouplings:
            to_sites_mw = np.array([envelope.to_points_mw for envelope in envelopes])
            firsts = np.cumsum([0, *map(len, domains[:-1])])
            between_mw = np.minimum.reduceat(to_sites_mw.take(sum(domains, ()), axis=1), firsts, axis=1)
            return PointCouplings(to_sensors_mw, from_sensors_mw, between_mw)

        access_points, sensors = np.nonzero(is_sure)
        examples = tuple(domain[0] for domain in domains)
        association = Association(self._scenario, examples, links, couplings, sensors, access_points)
        open_counts = counts - is_sure.sum(axis=0)
        unsettled = np.flatnonzero(open_counts)
        tied_to = np.zeros((len(unsettled), len(domains)), dtype=bool)
        if self._ties_sensors:
            tied_to = self._ties(association, unsettled, from_sensors_mw * ~is_sure)
        fills = self._fills[:, unsettled] * open_counts[unsettled]
        open_links = OpenLinks((may_serve & ~is_sure).T[unsettled], tied_to, fills)
        return BestCase(association, open_links, may_serve, margins_db)

    def _ties(self, association: Association, senders: Ints, at_points_mw: Floats) -> Bools:
        """Return which sender would drown a link of which access point, with shape (senders, points).

        `at_points_mw`, with shape (access points, sensors), leaves out each access point's own sensors.
        """
        leakage = self._scenario.receivers.leaked_mw(association.receptions, np.ones(()), Relation.FURTHER)
        most_up_mw, most_down_mw = (association.headroom_mw(self._floor_db) / leakage).reshape(2, -1)
        most_at_points_mw = np.full(len(at_points_mw), np.inf)
        np.minimum.at(most_at_points_mw, association.access_points, most_up_mw)
        tied_to = most_at_points_mw < at_points_mw.take(senders, axis=1).T

        arriving_mw = self._scenario.coupling.among_sensors_mw.take(senders, axis=0)
        at_risk = np.flatnonzero(arriving_mw.max(axis=0, initial=0)[association.sensors] > most_down_mw)
        drowns = arriving_mw.take(association.sensors[at_risk], axis=1) > most_down_mw[at_risk]
        rows, links = np.nonzero(drowns)
        tied_to[rows, association.access_points[at_risk[links]]] = True
        return np.asarray(tied_to)

    def _ranked_db(self, rank_db: Floats, places: Ints) -> Floats:
        """Return the entry of each column that has this place, from 1 for the highest, or minus infinity."""
        leaders_db = np.full((int(places.max()), rank_db.shape[1]), -np.inf)
        ranked_db = np.sort(rank_db, axis=0)[::-1][: len(leaders_db)]
        leaders_db[: len(ranked_db)] = ranked_db
        return np.asarray(leaders_db[places - 1, self._sensors])

    def _envelope(self, domain: tuple[int, ...]) -> _Envelope:
        if domain not in self._envelopes:
            if len(self._envelopes) > self._most_kept:
                self._envelopes.clear()
            self._envelopes[domain] = self._computed_envelope(domain)
        return self._envelopes[domain]

    def _computed_envelope(self, domain: tuple[int, ...]) -> _Envelope:
        links, couplings = self._scenario.links(domain), self._scenario.coupling.of_points(domain)
        margins_db = self._scenario.best_margins_db(domain, self._with_interference)
        by_sensor = [
            np.where(margins_db >= self._needed_db, links.rank_db, -np.inf).max(axis=0),
            links.up_db.max(axis=0),
            links.down_db.max(axis=0),
            links.up_allowance.min(axis=0),
            links.down_allowance.min(axis=0),
            links.rank_db.min(axis=0),
            margins_db.max(axis=0),
            couplings.to_sensors_mw.min(axis=0),
            couplings.from_sensors_mw.min(axis=0),
        ]
        return _Envelope(np.array(by_sensor), couplings.to_points_mw.min(axis=0))
