"""For the sensors that lack margin: how much, over which link, and what would mend it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.base.findings import Finding
from waicplan.base.wording import counted, margin_text, quoted, rounded_up, shortfall_text, some
from waicplan.layout.model import positions_m
from waicplan.links.gains import DiversityGain, offer_text, on_offer
from waicplan.network.channels import Relation, leakage
from waicplan.radios import band
from waicplan.verdict.grouping import by_entry, ids
from waicplan.verdict.margins import Margins

_NOTABLE_DB = 0.5  # less interference than this is no cause, unless the link lacks even less
_MOST_IN_DETAIL = 200  # findings that name the source of interference and weigh antennas and attempts


class _Case(NamedTuple):
    """An entry's failing sensors, worst first, with the deciding link of the worst.

    `enclosed_db` is the loss of the monuments that this sensor is inside.
    """

    group: list[int]
    obstacles: list[str]
    enclosed_db: float
    uplink: bool
    interference_db: float
    offers: list[DiversityGain]
    detailed: bool


def low_margins(margins: Margins) -> Iterator[Finding]:
    low = ~margins.passing & ~np.isneginf(margins.margin_db)
    order, sensors, words = margins.tightest(), margins.layout.sensors, _Words(margins)
    for case in _cases(margins, by_entry(sensors, order[low[order]])):
        message, remedy = words.of(case)
        yield Finding("low-margin", message, sensors[case.group[0]].source, remedy, ids(sensors, case.group))


def obstacles(margins: Margins, sensors: Ints, points: Ints) -> tuple[list[list[str]], list[float]]:
    """What each link passes through, or may within its tolerance; and the loss of what its sensor is in."""
    cabin, devices = margins.layout.cabin, margins.budgets[0].devices
    ends = sensors, points + devices.first_access_point
    crossed: list[list[str]] = [[] for _ in sensors]
    for link, spaces in enumerate(zip(*(devices.space[end].tolist() for end in ends), strict=True)):
        walls = (cabin.compartments[space - 1] for space in spaces if space and spaces[0] != spaces[1])
        crossed[link] += (f"the wall of {each.id} ({each.loss_db:g} dB)" for each in walls)
    starts_m, enclosed_db = positions_m(margins.layout.sensors[n] for n in sensors), np.zeros(len(sensors))
    for monument, links in cabin.crossings(
        starts_m, devices.position_m[ends[1]], devices.tolerance_m[sensors]
    ):
        enclosed_db[links] += monument.loss_db * monument.volume.holds(starts_m[links])
        for link in links:
            crossed[link].append(f"{monument.id} ({monument.loss_db:g} dB)")
    return crossed, enclosed_db.tolist()


def _cases(margins: Margins, groups: list[list[int]]) -> Iterator[_Case]:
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
        yield _Case(
            group, crossed[n], enclosed_db[n], uplink, interference_db, offers.get(n, []), n in offers
        )


class _Words:
    def __init__(self, margins: Margins) -> None:
        self._margins, self._layout = margins, margins.layout
        self._reaches_m: dict[object, float] = {}

    def of(self, case: _Case) -> tuple[str, str]:
        """The message, and the remedy."""
        margins, index = self._margins, case.group[0]
        message, remedies = self._shortfall(case.group), self._closer(case)
        tolerance_m = self._layout.sensors[index].requirements.position_tolerance_m
        if case.obstacles:
            message += f", through {some(case.obstacles)}"
        if tolerance_m:
            message += f", with each end up to {tolerance_m:g} m off"
        if len(margins.budgets) > 1 or any(self._layout.compartment_channels):
            message += f", under {margins.model_of(index).name}"
        enough = case.interference_db >= -margins.spare_db[index]
        loudest, notable = None, enough or case.interference_db >= _NOTABLE_DB
        if notable:
            message += f"; interference takes {max(case.interference_db, 0.01):.2f} dB"
            if case.detailed:
                link = np.array([index]), margins.deciding[[index]], np.array([case.uplink])
                loudest = margins.sources(*link)[0][0]
                message += f", most of all from {loudest.id}"
        if loudest and loudest.frequency_mhz:
            message += f" on {loudest.frequency_mhz:g} MHz"
            if self._could_reject_more(case, loudest.relation):
                remedies.insert(
                    0, "put the two groups further apart in frequency" + " for a start" * (not enough)
                )
            else:
                remedies.append("use a receiver with more rejection_db")
        elif loudest and enough and self._leaves_room(loudest.id):
            choice = "a network.hopping_sequence_mhz" if margins.network.hops else "a frequency"
            remedies.insert(0, f"use {choice} further from {loudest.id}")
        if not notable or len(margins.network.groups) == 1:
            remedies += self._louder(case)
        remedy = ", or ".join(remedies) or "more power is no way out: use a better receiver or a lower rate"
        return message, "; ".join(filter(None, (remedy, offer_text(case.offers))))

    def _leaves_room(self, name: str) -> bool:
        """Return whether an interferer leaves a part of the band free."""
        interferer = next(each for each in self._layout.network.interferers if each.id == name)
        return interferer.from_mhz > band.LOW_MHZ or interferer.to_mhz < band.HIGH_MHZ

    def _could_reject_more(self, case: _Case, relation: Relation | None) -> bool:
        """Return whether a wider spacing would help. Beyond the next channel, it earns nothing."""
        sensor = self._layout.sensors[case.group[0]]
        point = self._layout.access_points[self._margins.deciding[case.group[0]]]
        receiver = point if case.uplink else sensor
        shares = leakage(receiver.radio.rejection_db)
        return relation is not None and bool(shares[relation] > shares[Relation.FURTHER])

    def _shortfall(self, group: list[int]) -> str:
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
        return (
            f"{len(group):,} sensors of {quoted(sensor.entry)} lack up to {lacking} dB of a "
            f"{required_db:g} dB margin: {cases}{', ...' * (len(group) > 3)}; the worst is {link}"
        )

    def _closer(self, case: _Case) -> list[str]:
        margins, index = self._margins, case.group[0]
        sensor, point = self._layout.sensors[index], int(margins.deciding[index])
        loss_db = case.enclosed_db + math.ceil(case.interference_db * 10) / 10
        space = margins.budgets[0].devices.space[index]
        key = sensor.radio, sensor.requirements, self._layout.access_points[point].radio, loss_db, space
        if key not in self._reaches_m:
            self._reaches_m[key] = min(each.reach_m(index, point, loss_db) or 0.0 for each in margins.budgets)
        if not self._reaches_m[key]:
            return []
        points = counted(sensor.requirements.redundancy, "access point").replace("1 a", "an a", 1)
        points += f" in {self._layout.cabin.compartments[space - 1].id}" if space else ""
        path = (
            f"within {self._reaches_m[key]:g} m on {'an otherwise' if case.enclosed_db else 'a'} clear path"
        )
        if sensor.served_by:
            return [f"name in served_by {points} {path}"]
        return [f"have {points} {path}"]

    def _louder(self, case: _Case) -> list[str]:
        """Not for a link that other groups disturb: it would disturb them in turn."""
        margins, index, layout = self._margins, case.group[0], self._layout
        used = np.unique(margins.ranking.access_points[case.group, : margins.link_count[index]])
        radios = (layout.sensors[index].radio, *(layout.access_points[point].radio for point in used))
        room_db, lacking_db = min(radio.eirp_room_db for radio in radios), -margins.spare_db[index]
        if layout.overall.max_total_eirp_dbm is not None:
            room_db = min(room_db, layout.overall.max_total_eirp_dbm - (margins.network.total_eirp_dbm or 0))
        if room_db < lacking_db:
            return []
        return [f"raise tx_power_dbm by {rounded_up(lacking_db)} dB at both ends"]
