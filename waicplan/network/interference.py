"""How much margin the other groups and the user's interferers take from each end of a link."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.links.budget import Budget, chunks
from waicplan.network.allowance import Allowance
from waicplan.network.channels import (
    Rejection,
    Relation,
    distinct_rejections,
    group_members,
    interferer_sums_mw,
    leakage,
    on_worst_channel_mw,
)
from waicplan.network.coupling import Coupling, Effort
from waicplan.network.model import Network

EXACT_DEVICES = 1_500  # with more, tracing every member through every monument would take minutes

# How far under the noise a group is only bounded, and how many members to each side are looked at.
_EXACT_EFFORT = 50.0, np.inf  # a bound that low adds 0.00004 dB
_MAP_EFFORT = 20.0, np.inf  # a bound that low adds 0.04 dB
_LARGE_LAYOUT_EFFORT = 20.0, 54
_POWERS_AT_ONCE = 2_000_000  # of link and tuning


class Receptions(NamedTuple):
    """One end of each of some links, as the receiver. Every array has shape (receptions,).

    `receiver` and `partner`, the other end, index `Devices`. `rejection` numbers the receiver's row of
    `Receivers.leakage`. `allowance` is a factor, and `reference_mw` is the receiver's noise.
    """

    receiver: Ints
    partner: Ints
    rejection: Ints
    allowance: Floats
    reference_mw: Floats


class InterferenceSource(NamedTuple):
    """An interferer, or the strongest member of a group, as it adds to one receiver's noise."""

    id: str
    received_dbm: float
    frequency_mhz: float | None  # of the group; None for an interferer
    relation: Relation | None = None  # of the group


class Receivers:
    """How the devices of one budget suffer from interference, whoever serves whom.

    `spacing_mhz` is that of the channel plan. `leakage` has shape (distinct rejections, relations).
    """

    def __init__(self, budget: Budget, spacing_mhz: float) -> None:
        self._devices = budget.devices
        self._allowance = Allowance(budget, spacing_mhz)
        self.coupling = Coupling(budget, self._allowance.excess_db)
        radios, radio_of = budget.devices.radios, budget.devices.radio_of
        self.rejections = distinct_rejections(budget.layout)
        numbers = {rejection: number for number, rejection in enumerate(self.rejections)}
        self.rejection_of: Ints = np.array([numbers[Rejection.of(radio)] for radio in radios])[radio_of]
        self.leakage = np.array([leakage(rejection.rejection_db) for rejection in self.rejections])
        reference_dbm = np.array([radio.interference_reference_dbm for radio in radios])
        self.reference_mw: Floats = 10 ** (reference_dbm[radio_of] / 10)

    def allowances(self, sensors: Ints, access_points: Ints) -> Floats:
        """Return `Receptions.allowance` for some links, with shape (2 links,)."""
        points = access_points + self._devices.first_access_point
        return 10 ** (self._allowance.of_links_db(sensors, points) / 10)

    def of_links(self, sensors: Ints, access_points: Ints, allowances: Floats | None = None) -> Receptions:
        """Return the receptions of some links: all at their access points, and then all at their sensors.

        A caller that has kept their `allowances` may give them.
        """
        points = access_points + self._devices.first_access_point
        receivers, partners = np.concatenate([points, sensors]), np.concatenate([sensors, points])
        if allowances is None:
            allowances = self.allowances(sensors, access_points)
        return Receptions(
            receivers, partners, self.rejection_of[receivers], allowances, self.reference_mw[receivers]
        )

    def leaked_mw(self, receptions: Receptions, strongest_mw: Floats, relation: Ints | Relation) -> Floats:
        """Return allowance * leakage * power: what the strongest sender on each tuning adds to the noise.

        `strongest_mw`, `relation` and the result broadcast to the shape (tunings, receptions).
        """
        shares = self.leakage[receptions.rejection, relation]
        return np.asarray(strongest_mw * shares * receptions.allowance)


def interference_db(
    receptions: Receptions, leaked_mw: Floats, groups: Sequence[Ints], outside_mw: Floats
) -> Floats:
    """Return the margin that interference takes, with shape (receptions,):

        10 log10(1 + (interferers + sum over the groups of their strongest member) / noise)

    `leaked_mw` is from `Receivers.leaked_mw`, and `groups` lists each group's rows of it. One member of a
    group sends at a time, and the strongest is taken to do so always. `outside_mw` is the interferers' sum.
    """
    return noise_rise_db(summed_mw(leaked_mw, groups, outside_mw), receptions.reference_mw)


def summed_mw(leaked_mw: Floats, groups: Sequence[Ints] | Sequence[list[int]], outside_mw: Floats) -> Floats:
    """Return `outside_mw` plus each group's strongest row of `leaked_mw`, with shape (receptions,)."""
    total_mw = outside_mw.copy()
    for rows in groups:
        if len(rows) == 1:
            total_mw += leaked_mw[rows[0]]
        else:
            total_mw += leaked_mw.take(rows, axis=0).max(axis=0)
    return total_mw


def noise_rise_db(interference_mw: Floats, noise_mw: Floats) -> Floats:
    """Return 10 log10(1 + interference / noise)."""
    return np.asarray(10 * np.log10(1 + interference_mw / noise_mw))


def tolerable_mw(rise_db: Floats, noise_mw: Floats) -> Floats:
    """Return the interference whose `noise_rise_db` is `rise_db`: noise (10^(rise / 10) - 1)."""
    return np.asarray(noise_mw * (10 ** (rise_db / 10) - 1))


class Interference:
    """The interference in one network, under one budget's channel models.

    A link that does not serve is taken to be on its access point's channels.
    """

    def __init__(self, budget: Budget, network: Network) -> None:
        self._devices, self._network, self._plan = budget.devices, network, network.channels
        self._receivers = Receivers(budget, self._plan.spacing_mhz)
        self._groups = group_members(self._plan.group_of_tuning)
        interferers, rejections = network.layout.network.interferers, self._receivers.rejections
        self._outside_mw = np.array(
            [interferer_sums_mw(interferers, each, rejections) for each in self._plan.tunings]
        )

    def __call__(self, sensors: Ints, access_points: Ints) -> tuple[Floats, Floats]:
        """Return `interference_db` at the links' access points and at their sensors, each (links,)."""
        taken_db = np.empty((2, len(sensors)))
        for part in chunks(len(sensors), len(self._plan.tunings), _POWERS_AT_ONCE):
            receptions = self._receivers.of_links(sensors[part], access_points[part])
            own = np.tile(self._plan.tuning_of[access_points[part]], 2)
            leaked_mw, _ = self._leaked_mw(receptions, own)
            outside_mw = self._outside_mw[own, receptions.rejection]
            taken_db[:, part] = interference_db(receptions, leaked_mw, self._groups, outside_mw).reshape(
                2, -1
            )
        return taken_db[0], taken_db[1]

    def sources(self, sensors: Ints, access_points: Ints, uplink: Bools) -> list[list[InterferenceSource]]:
        """Return what interferes with one direction of each link, strongest first."""
        chosen = np.arange(len(sensors)) + np.where(uplink, 0, len(sensors))
        receptions = Receptions._make(
            each[chosen] for each in self._receivers.of_links(sensors, access_points)
        )
        own = self._plan.tuning_of[access_points]
        pairs = list(zip(own.tolist(), receptions.rejection.tolist(), strict=True))
        outside = {pair: self._interferers_at(*pair) for pair in set(pairs)}
        found = [list(outside[pair]) for pair in pairs]

        leaked_mw, members = self._leaked_mw(receptions, own)
        for tunings in self._groups:
            strongest = tunings[leaked_mw[tunings].argmax(axis=0)]
            for link, tuning in enumerate(strongest.tolist()):
                if leaked_mw[tuning, link] > 0:
                    source = InterferenceSource(
                        self._devices.all[members[tuning, link]].id,
                        float(10 * np.log10(leaked_mw[tuning, link])),
                        self._plan.tunings[tuning].channels_mhz[0],
                        Relation(self._plan.relation[own[link], tuning]),
                    )
                    found[link].append(source)
        return [sorted(sources, key=lambda source: -source.received_dbm) for sources in found]

    def _interferers_at(self, tuning: int, rejection: int) -> list[InterferenceSource]:
        interferers = self._network.layout.network.interferers
        tunings, rejections = self._plan.tunings, self._receivers.rejections
        powers_dbm = 10 * np.log10(on_worst_channel_mw(interferers, tunings[tuning], rejections[rejection]))
        return [
            InterferenceSource(interferer.id, power_dbm, None)
            for interferer, power_dbm in zip(interferers, powers_dbm.tolist(), strict=True)
        ]

    def _leaked_mw(self, receptions: Receptions, own: Ints) -> tuple[Floats, Ints]:
        """Return `Receivers.leaked_mw`, and the member that each power is from. `own` are the tunings."""
        relation = self._plan.relation[own].T
        share = self._receivers.leaked_mw(receptions, np.ones(()), relation)
        strongest_mw, members = np.zeros(relation.shape), np.zeros(relation.shape, dtype=np.intp)
        for tuning in range(len(relation)):
            rows = np.flatnonzero(relation[tuning] != Relation.SAME_GROUP)
            if len(rows):
                ends = receptions.receiver[rows], receptions.partner[rows]
                noticed_dbm = 10 * np.log10(receptions.reference_mw[rows] / share[tuning, rows])
                power_dbm, members[tuning, rows] = self._strongest(tuning, *ends, noticed_dbm)
                strongest_mw[tuning, rows] = 10 ** (power_dbm / 10)
        return strongest_mw * share, members

    def _strongest(
        self, tuning: int, receivers: Ints, partners: Ints, noticed_dbm: Floats
    ) -> tuple[Floats, Ints]:
        """Return `Coupling.strongest` for the devices on a tuning. `noticed_dbm` would equal the noise."""
        devices, network = self._devices, self._network
        is_member = np.zeros(len(devices.all), dtype=bool)
        is_member[devices.first_access_point :] = self._plan.tuning_of == tuning
        is_member[network.sensors[self._plan.tuning_of[network.access_points] == tuning]] = True

        # A partner matters only if it is a member, so most links of one receiver need just one search.
        excepted = np.where(is_member[partners], partners, receivers)
        searches, search_of = np.unique(receivers * len(devices.all) + excepted, return_inverse=True)
        level_dbm = np.full(len(searches), np.inf)
        np.minimum.at(level_dbm, search_of, noticed_dbm)
        faint_db, most_neighbours = self._effort()
        power_dbm, member = self._receivers.coupling.strongest(
            np.flatnonzero(is_member),
            *np.divmod(searches, len(devices.all)),
            Effort(level_dbm - faint_db, most_neighbours),
        )
        return power_dbm[search_of], member[search_of]

    def _effort(self) -> tuple[float, float]:
        """Return how far to search. A map's probes only listen, so they do not make a network large."""
        layout = self._network.layout
        if len(layout.sensors) + len(layout.access_points) > EXACT_DEVICES:
            return _LARGE_LAYOUT_EFFORT
        return _MAP_EFFORT if len(self._devices.all) > EXACT_DEVICES else _EXACT_EFFORT
