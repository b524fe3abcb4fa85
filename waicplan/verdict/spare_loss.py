"""How much further loss a layout that passes could take.

Interference does not depend on the extra loss or on passengers, so a further loss comes straight off the
margin of each link that pays it. If every link pays, they keep their order, and the answer is the least that
any sensor has to spare over its `min_margin_db`.

Passengers spare the links that have no end among seats. A sensor in a hold may then be handed over from an
access point in the cabin to one in a hold. In a network, that changes loads, interference and the schedule,
so the layout is judged again after each handover.

Losses are counted in whole steps of 0.01 dB and rounded down, so a figure passes exactly as it is printed.
Only errors count: a warning may come up sooner.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.layout.model import Channel, Layout
from waicplan.links.budget import Budget
from waicplan.links.passengers import has_seats
from waicplan.links.ranking import best
from waicplan.verdict.check import Verdict, errors
from waicplan.verdict.margins import Margins

_STEPS_A_DB = 100
_ROUNDING_DB = 1e-8
_MOST_HANDOVERS = 8  # each costs a whole check


class SpareLoss(NamedTuple):
    """The further loss on every link that still passes, and the further passenger loss that does.

    Both are None if the layout fails. `passengers_db` is also None if no amount of it could fail the layout,
    as when there are no seats. If `is_lower_bound`, it passes, but more may pass too.
    """

    every_link_db: float | None = None
    passengers_db: float | None = None
    is_lower_bound: bool = False


def spare_loss(verdict: Verdict) -> SpareLoss:
    """Return the further loss that a layout could take."""
    margins = verdict.margins
    if not margins.passing.all() or any(finding.severity == "error" for finding in verdict.findings):
        return SpareLoss()
    every_link_db = _steps(margins.spare_db.min()) / _STEPS_A_DB
    among_seats = has_seats(verdict.layout.cabin)[margins.budgets[0].devices.space]
    if not among_seats.any():
        return SpareLoss(every_link_db)
    if among_seats[: len(verdict.layout.sensors)].all():
        return SpareLoss(every_link_db, every_link_db)
    if verdict.layout.is_network:
        return SpareLoss(every_link_db, *_through_handovers(margins, among_seats))
    return SpareLoss(every_link_db, _link_by_link(margins, among_seats))


def with_more_passenger_loss(layout: Layout, added_db: float) -> Layout:
    """Return the layout with `added_db` on top of the passenger loss of every space."""

    def raised(channel: Channel) -> Channel:
        return channel._replace(passenger_loss_db=channel.passenger_loss_db + added_db)

    own = tuple(channel and raised(channel) for channel in layout.compartment_channels)
    return replace(layout, channel=raised(layout.channel), compartment_channels=own)


def _steps(loss_db: float) -> int:
    """Return the whole steps that fit in a loss, with room for the rounding of a sum."""
    return max(math.floor((loss_db - _ROUNDING_DB) * _STEPS_A_DB), 0)


def _link_by_link(margins: Margins, among_seats: Bools) -> float | None:
    """Return the spare passenger loss where any passing link may serve. `among_seats` is by device.

    A sensor that needs k links, and has u passing ones that do not pay, lasts as long as its (k - u)-th best
    link that does.
    """
    is_seated = among_seats[: len(margins.spare_db)]
    least_db = margins.spare_db[is_seated].min(initial=np.inf)
    sensors = np.flatnonzero(~is_seated)
    required_db, link_count = margins.required_db[sensors], margins.link_count[sensors]
    for budget in margins.budgets:
        paying_db, exempt_db = _best_of_each_sort([budget], sensors, among_seats, int(link_count.max()))
        still_needed = link_count - (exempt_db >= required_db[:, None]).sum(axis=1)
        rows = np.flatnonzero(still_needed > 0)
        spare_db = paying_db[rows, still_needed[rows] - 1] - required_db[rows]
        least_db = spare_db.min(initial=least_db)
    if math.isinf(least_db):
        return None
    return _steps(least_db) / _STEPS_A_DB


def _through_handovers(margins: Margins, among_seats: Bools) -> tuple[float | None, bool]:
    """Return the spare passenger loss of a network, and whether that is only a lower bound."""
    layout, steps = margins.layout, 0
    for _ in range(_MOST_HANDOVERS):
        spare_db = _least_spare_of_paying_links_db(margins, among_seats)
        if math.isinf(spare_db):
            return None, False
        handover_db = _next_handover_db(margins, among_seats)
        if handover_db > spare_db + 1 / _STEPS_A_DB:
            return (steps + _steps(spare_db)) / _STEPS_A_DB, False
        steps += _steps(min(spare_db, handover_db))
        margins = Margins(with_more_passenger_loss(layout, (steps + 1) / _STEPS_A_DB))
        if any(errors(margins)):
            return steps / _STEPS_A_DB, False
        steps += 1
    return steps / _STEPS_A_DB, True


def _least_spare_of_paying_links_db(margins: Margins, among_seats: Bools) -> float:
    """Return the least that a serving link with an end among seats has to spare, under any model."""
    first_point, least_db = len(margins.spare_db), np.inf
    for ranking in margins.rankings:
        sensors, points = ranking.pairs(margins.link_count)
        spare_db = ranking.margins_db[ranking.first(margins.link_count)] - margins.required_db[sensors]
        pays = among_seats[sensors] | among_seats[first_point + points]
        least_db = spare_db[pays].min(initial=least_db)
    return float(least_db)


def _next_handover_db(margins: Margins, among_seats: Bools) -> float:
    """Return the further passenger loss at which some sensor first changes an access point.

    That is when its weakest serving link that pays falls to its best other link that does not.
    """
    layout, first_point = margins.layout, len(margins.spare_db)
    may_choose = np.array([not sensor.served_by for sensor in layout.sensors])
    pays = among_seats[first_point + margins.ranking.access_points]
    paying_count = (pays & margins.ranking.first(margins.link_count)).sum(axis=1)
    sensors = np.flatnonzero(may_choose & ~among_seats[:first_point] & (paying_count > 0))
    if not len(sensors):
        return math.inf
    link_count, paying_count = margins.link_count[sensors], paying_count[sensors]
    paying_db, exempt_db = _best_of_each_sort(margins.budgets, sensors, among_seats, int(link_count.max()))
    rows = np.arange(len(sensors))
    return float((paying_db[rows, paying_count - 1] - exempt_db[rows, link_count - paying_count]).min())


def _best_of_each_sort(
    budgets: Sequence[Budget], sensors: Ints, among_seats: Bools, count: int
) -> tuple[Floats, Floats]:
    """Return these sensors' best margins to access points among seats, and to the others.

    Both are without interference, best first, with shape (sensors, count).
    """
    is_seated = among_seats[budgets[0].devices.first_access_point :]
    paying = best(budgets, count, np.flatnonzero(is_seated), sensors)
    exempt = best(budgets, count, np.flatnonzero(~is_seated), sensors)
    return paying.margins_db[sensors], exempt.margins_db[sensors]
