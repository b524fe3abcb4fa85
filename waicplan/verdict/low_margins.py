"""For the sensors that lack margin: how much, over which link, and what would mend it."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.base.findings import Finding
from waicplan.base.wording import counted, margin_text, quoted, rounded_up, shortfall_text, some
from waicplan.geometry.spaces import CABIN
from waicplan.layout.model import positions_m
from waicplan.links.gains import DiversityGain, offer_text, on_offer
from waicplan.network.channels import Relation, leakage
from waicplan.radios import band
from waicplan.verdict.grouping import by_entry, ids
from waicplan.verdict.margins import Margins

if TYPE_CHECKING:
    from waicplan.network.interference import InterferenceSource

_NOTABLE_DB = 0.5  # less interference than this is no cause, unless the link lacks even less
_MOST_IN_DETAIL = 200  # findings that name the source of interference and weigh antennas and attempts


class _FailingEntry(NamedTuple):
    """The failing sensors of one entry, worst first, with what is known of the worst one's deciding link.

    `enclosed_db` is the loss of the monuments that this sensor is inside. Only a `detailed` entry has
    `offers`.
    """

    group: list[int]
    obstacles: list[str]
    enclosed_db: float
    uplink: bool
    interference_db: float
    offers: list[DiversityGain]
    detailed: bool


def low_margins(margins: Margins) -> Iterator[Finding]:
    """Yield one error for each entry of the layout that has sensors short of margin, the worst first."""
    low = ~margins.passing & ~np.isneginf(margins.margin_db)
    order, sensors, wording = margins.tightest(), margins.layout.sensors, _Wording(margins)
    for entry in _failing_entries(margins, by_entry(sensors, order[low[order]])):
        message, remedy = wording.of(entry)
        yield Finding(
            "low-margin", message, sensors[entry.group[0]].source, remedy, ids(sensors, entry.group)
        )


def obstacles(margins: Margins, sensors: Ints, points: Ints) -> tuple[list[list[str]], list[float]]:
    """Return what each link passes through, in words, and the loss of the monuments that its sensor is in.

    With a position tolerance, that is all that it may pass through.
    """
    cabin, devices = margins.layout.cabin, margins.budgets[0].devices
    ends = sensors, points + devices.first_access_point
    crossed: list[list[str]] = [[] for _ in sensors]
    for link, spaces in enumerate(zip(*(devices.space[end].tolist() for end in ends), strict=True)):
        if spaces[0] != spaces[1]:
            walls = [cabin.compartments[space - 1] for space in spaces if space != CABIN]
            crossed[link] += [f"the wall of {each.id} ({each.loss_db:g} dB)" for each in walls]
    starts_m, enclosed_db = positions_m(margins.layout.sensors[n] for n in sensors), np.zeros(len(sensors))
    for monument, links in cabin.crossings(
        starts_m, devices.position_m[ends[1]], devices.tolerance_m[sensors]
    ):
        enclosed_db[links] += monument.loss_db * monument.volume.holds(starts_m[links])
        for link in links:
            crossed[link].append(f"{monument.id} ({monument.loss_db:g} dB)")
    return crossed, enclosed_db.tolist()


def _failing_entries(margins: Margins, groups: list[list[int]]) -> Iterator[_FailingEntry]:
    worst = np.array([group[0] for group in groups], dtype=np.intp)
    points = margins.deciding[worst]
    links, (crossed, enclosed_db) = margins.terms(worst, points), obstacles(margins, worst, points)
    offers: dict[int, list[DiversityGain]] = {}
    for number, budget in enumerate(margins.budgets):
        ours = np.flatnonzero(margins.binding[worst[:_MOST_IN_DETAIL]] == number)
        if len(ours):
            offers |= zip(ours.tolist(), on_offer(budget, worst[ours], points[ours]), strict=True)
    for n, group in enumerate(groups):
        uplink, interference_db = bool(links.uplink[n]), float(links.interference_db[n])
        yield _FailingEntry(
            group, crossed[n], enclosed_db[n], uplink, interference_db, offers.get(n, []), n in offers
        )


class _Wording:
    """Words the findings of one layout. Entries with the same radios share the search for their reach."""

    def __init__(self, margins: Margins) -> None:
        self._margins, self._layout = margins, margins.layout
        self._reaches_m: dict[object, float] = {}

    def of(self, entry: _FailingEntry) -> tuple[str, str]:
        """Return the message, and the remedy."""
        margins, index = self._margins, entry.group[0]
        message, remedies = self._shortfall(entry.group) + self._circumstances(entry), self._closer(entry)
        explains_it_all = entry.interference_db >= -margins.spare_db[index]
        is_notable = explains_it_all or entry.interference_db >= _NOTABLE_DB
        if is_notable:
            message += f"; interference takes {max(entry.interference_db, 0.01):.2f} dB"
        if is_notable and entry.detailed:
            link = np.array([index]), margins.deciding[[index]], np.array([entry.uplink])
            loudest = margins.sources(*link)[0][0]
            message += f", most of all from {loudest.id}"
            if loudest.frequency_mhz:
                message += f" on {loudest.frequency_mhz:g} MHz"
            remedies = self._against(loudest, entry, explains_it_all, remedies)
        if not is_notable or len(margins.network.groups) == 1:
            remedies += self._louder(entry)
        remedy = ", or ".join(remedies) or "more power is no way out: use a better receiver or a lower rate"
        return message, "; ".join(filter(None, (remedy, offer_text(entry.offers, is_notable))))

    def _circumstances(self, entry: _FailingEntry) -> str:
        """Return the clauses on a link's obstacles, tolerance and channel model, where it has a choice."""
        margins, index, text = self._margins, entry.group[0], ""
        if entry.obstacles:
            text += f", through {some(entry.obstacles)}"
        if tolerance_m := self._layout.sensors[index].requirements.position_tolerance_m:
            text += f", with each end up to {tolerance_m:g} m off"
        if len(margins.budgets) > 1 or any(self._layout.compartment_channels):
            text += f", under {margins.model_of(index).name}"
        return text

    def _against(
        self, loudest: "InterferenceSource", entry: _FailingEntry, explains_it_all: bool, remedies: list[str]
    ) -> list[str]:
        """Return the remedies, with one against the strongest interference if there is any."""
        if loudest.frequency_mhz:  # it is a member of another group
            if not self._could_reject_more(entry, loudest.relation):
                return [*remedies, "use a receiver with more rejection_db"]
            retune = "put the two groups further apart in frequency"
            return [retune if explains_it_all else f"{retune} for a start", *remedies]
        if explains_it_all and self._leaves_room(loudest.id):
            choice = "a network.hopping_sequence_mhz" if self._margins.network.hops else "a frequency"
            return [f"use {choice} further from {loudest.id}", *remedies]
        return remedies

    def _leaves_room(self, name: str) -> bool:
        """Return whether an interferer leaves a part of the band free."""
        interferer = next(each for each in self._layout.network.interferers if each.id == name)
        return interferer.from_mhz > band.LOW_MHZ or interferer.to_mhz < band.HIGH_MHZ

    def _could_reject_more(self, entry: _FailingEntry, relation: Relation | None) -> bool:
        """Return whether a wider spacing would help. Beyond the next channel, it earns nothing."""
        sensor = self._layout.sensors[entry.group[0]]
        point = self._layout.access_points[self._margins.deciding[entry.group[0]]]
        receiver = point if entry.uplink else sensor
        shares = leakage(receiver.radio.rejection_db)
        return relation is not None and bool(shares[relation] > shares[Relation.FURTHER])

    def _shortfall(self, group: list[int]) -> str:
        """Return the start of the message: who lacks how much, and over which link."""
        margins, sensors = self._margins, self._layout.sensors
        sensor, point = sensors[group[0]], self._layout.access_points[margins.deciding[group[0]]]
        required_db = sensor.requirements.min_margin_db
        lacking = shortfall_text(margins.margin_db[group[0]], required_db)
        shown = [f"{margin_text(margins.margin_db[index], required_db)} dB" for index in group[:3]]
        link = f"{math.dist(sensor.position_m, point.position_m):.1f} m to {point.id}"
        if (count := margins.link_count[group[0]]) > 1:
            link += f", the weakest of the {count} links that it needs"
        if len(group) == 1:
            margin = f"{shown[0]} and must be {required_db:g} dB"
            return f"{sensor.id} lacks {lacking} dB: its margin is {margin}, over {link}"
        cases = ", ".join(f"{sensors[index].id} ({text})" for index, text in zip(group, shown, strict=False))
        if len(group) > 3:
            cases += ", ..."
        return (
            f"{len(group):,} sensors of {quoted(sensor.entry)} lack up to {lacking} dB of a "
            f"{required_db:g} dB margin: {cases}; the worst is {link}"
        )

    def _closer(self, entry: _FailingEntry) -> list[str]:
        """Return the remedy of a nearer access point, or none if no distance is short enough."""
        margins, index = self._margins, entry.group[0]
        sensor, point = self._layout.sensors[index], int(margins.deciding[index])
        loss_db = entry.enclosed_db + math.ceil(entry.interference_db * 10) / 10
        space = margins.budgets[0].devices.space[index]
        key = sensor.radio, sensor.requirements, self._layout.access_points[point].radio, loss_db, space
        if key not in self._reaches_m:
            self._reaches_m[key] = min(each.reach_m(index, point, loss_db) or 0.0 for each in margins.budgets)
        if not self._reaches_m[key]:
            return []
        points = counted(sensor.requirements.redundancy, "access point").replace("1 a", "an a", 1)
        if space != CABIN:
            points += f" in {self._layout.cabin.compartments[space - 1].id}"
        path = (
            f"within {self._reaches_m[key]:g} m on {'an otherwise' if entry.enclosed_db else 'a'} clear path"
        )
        if sensor.served_by:
            return [f"name in served_by {points} {path}"]
        return [f"have {points} {path}"]

    def _louder(self, entry: _FailingEntry) -> list[str]:
        """Return the remedy of more power, or none if an EIRP limit leaves too little room for it.

        It is not offered to a link that other groups disturb, which would disturb them in turn.
        """
        margins, index, layout = self._margins, entry.group[0], self._layout
        used = np.unique(margins.ranking.access_points[entry.group, : margins.link_count[index]])
        radios = (layout.sensors[index].radio, *(layout.access_points[point].radio for point in used))
        room_db, lacking_db = min(radio.eirp_room_db for radio in radios), -margins.spare_db[index]
        if layout.overall.max_total_eirp_dbm is not None:
            room_db = min(room_db, layout.overall.max_total_eirp_dbm - (margins.network.total_eirp_dbm or 0))
        if room_db < lacking_db:
            return []
        return [f"raise tx_power_dbm by {rounded_up(lacking_db)} dB at both ends"]
