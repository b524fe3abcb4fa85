"""What each number of access points buys, in margin or in transmit power.

A row is the best that is known for at most its count. So it is never worse than the row before it, or than
the plan, though the search for a network is not exact.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.layout.model import Layout
from waicplan.layout.settings import Settings
from waicplan.network import eirp
from waicplan.planner.clock import TrialClock
from waicplan.planner.plan import Plan, Planner, least_spare_db
from waicplan.planner.search import ANY_LINK_DB, MARGIN_TOLERANCE_DB, NOTHING
from waicplan.planner.served_by import failing_named_links
from waicplan.planner.trial import try_planning
from waicplan.radios.radio import Radio
from waicplan.verdict.check import Verdict, judge

_COUNTS_BELOW, _COUNTS_ABOVE = 8, 3
_EIRP_RULES = {"eirp-exceeded", "total-eirp-exceeded"}
_EXTRA_POWERS_DB = (0.25, 1.0, 3.0, 6.0)  # over what coverage needs, tried in turn against interference
_TRIAL_S = 6.0


class TradeOff(NamedTuple):
    """The best that at most this many `access_points` can do.

    Every device's power can change by `power_change_db`, which takes the layout's own to `tx_power_dbm`. Both
    are None if no power was found that passes. `obstacle` is why a row fails: "placement" if so few cannot
    give every sensor its links at any power, "margin" if they are too far, and "network" for load or
    interference. A failing row has no `worst_margin_db` where that is better than a later row's.
    """

    access_points: int
    worst_margin_db: float | None = None
    passed: bool = False
    power_change_db: float | None = None
    tx_power_dbm: float | None = None
    within_eirp: bool = True
    proven: bool = True
    obstacle: str | None = None


def trade_offs(planner: Planner, plan: Plan) -> list[TradeOff]:
    """Return rows up to the most access points that are allowed, or else around the plan's count."""
    if planner.faults() or failing_named_links(planner.search.coverage):
        return []
    size, lowest = len(plan.access_points), max(len(planner.sites.fixed), 1)
    if plan.max_access_points is None:
        counts = range(max(lowest, size - _COUNTS_BELOW), max(size, lowest) + _COUNTS_ABOVE + 1)
    else:
        counts = range(lowest, min(plan.max_access_points, len(planner.sites.points)) + 1)
    search = _RowSearch(planner, plan)
    rows: list[TradeOff] = []
    for count in counts:
        before = rows[-1] if rows else TradeOff(0)
        rows.append(_no_worse_than(search.row(count, before), before))
    return _without_misleading_margins(rows)


def _no_worse_than(row: TradeOff, other: TradeOff) -> TradeOff:
    """Return the row with the other's margin or power where that is better. The other must fit its count."""
    if other.passed and (not row.passed or _margin_db(other) > _margin_db(row)):
        row = row._replace(worst_margin_db=other.worst_margin_db, passed=True, obstacle=None)
    if other.power_change_db is not None and other.power_change_db < _power_change_db(row):
        row = row._replace(
            power_change_db=other.power_change_db,
            tx_power_dbm=other.tx_power_dbm,
            within_eirp=other.within_eirp,
        )
    return row


def _margin_db(row: TradeOff) -> float:
    return -math.inf if row.worst_margin_db is None else row.worst_margin_db


def _power_change_db(row: TradeOff) -> float:
    return math.inf if row.power_change_db is None else row.power_change_db


def _without_misleading_margins(rows: list[TradeOff]) -> list[TradeOff]:
    """Drop the margin of a failing row that is over a later row's.

    That happens where sensors need different margins, as the one that fails need not have the worst.
    """
    later_db, kept = math.inf, []
    for row in reversed(rows):
        if _margin_db(row) > later_db + 1e-9:
            kept.append(row._replace(worst_margin_db=None))
        else:
            kept.append(row)
            later_db = later_db if row.worst_margin_db is None else row.worst_margin_db
    return kept[::-1]


class _RowSearch:
    """Finds the rows in rising order of count. Each starts from the placement of the one before."""

    def __init__(self, planner: Planner, plan: Plan) -> None:
        self._planner, self._plan, self._search = planner, plan, planner.search
        self._start: Ints = NOTHING

    def row(self, count: int, before: TradeOff) -> TradeOff:
        """Return the best row that is found for this count, or the plan's where that is as good."""
        row, plan = self._searched_row(count, before), self._plan
        if not plan.found or count < len(plan.access_points):
            return row
        of_plan = self._passing_row(count, plan.verdicts, row.proven)
        is_level = _margin_db(row) - _margin_db(of_plan) <= MARGIN_TOLERANCE_DB
        if is_level and count == (plan.max_access_points or len(plan.access_points)):
            row = row._replace(worst_margin_db=of_plan.worst_margin_db)
        if _power_change_db(row) - _power_change_db(of_plan) <= MARGIN_TOLERANCE_DB:
            of_plan = of_plan._replace(power_change_db=None)  # the row's also allows for a site's slip
        return _no_worse_than(row, of_plan)

    def _searched_row(self, count: int, before: TradeOff) -> TradeOff:
        if not self._search.clock.left_s:
            return TradeOff(count, proven=False)
        if not len(self._start):
            first = self._search.any_link(self._planner.caps(count))
            if first.status == "impossible":
                return TradeOff(count, obstacle="placement")
            if first.chosen is None:
                return TradeOff(count, proven=False)
            self._start = first.chosen
        row, spare_db, is_settled = self._covering_row(count)
        if is_settled:
            return row
        if spare_db >= 0:
            row = _no_worse_than(self._network_row(count), row)
        if row.passed or row.power_change_db is not None:
            return row
        return self._with_power_against_interference(row, max(-spare_db, 0), before)

    def _covering_row(self, count: int) -> tuple[TradeOff, float, bool]:
        """Return the row for coverage alone, its dB to spare, and whether the network leaves it as it is."""
        planner, search = self._planner, self._search
        required_db, caps = planner.required_db, planner.caps(count)
        any_link_db = np.full(len(required_db), ANY_LINK_DB)
        most_spare, proven = search.widen(self._start, any_link_db, required_db, caps)
        self._start, spare_db = most_spare, search.score_db(most_spare, required_db)
        widest = most_spare
        if spare_db >= 0 and np.ptp(required_db):  # the sensor with least to spare may not be the worst
            widest, also_proven = search.widen(most_spare, required_db, np.zeros_like(required_db), caps)
            proven &= also_proven
        covered_db = float(search.rows.achieved_db(widest).min())
        row = TradeOff(count, covered_db, proven=proven, obstacle="margin")
        row = self._with_power(row, planner.installed(most_spare), spare_db)
        verdicts = planner.verdicts(widest)
        is_passed, worst_db = all(verdict.passed for verdict in verdicts), _worst_db(verdicts)
        if not planner.is_network or (is_passed and worst_db >= covered_db - 1e-9):
            obstacle = None if is_passed else "margin"
            return row._replace(worst_margin_db=worst_db, passed=is_passed, obstacle=obstacle), spare_db, True
        if worst_db >= covered_db:  # the search allows for a site's slip, and `check` does not
            row = row._replace(worst_margin_db=worst_db)
        return row, spare_db, False

    def _network_row(self, count: int) -> TradeOff:
        """Return what `plan --max-access-points` finds, with frequencies, load and interference."""
        plan = self._plan
        if plan.max_access_points != count:
            clock = TrialClock(self._search.clock.for_at_most(math.inf, f"the row for {count}"), math.inf)
            plan = Planner(self._planner.layouts, clock).find(count)
        proven = plan.status in ("optimal", "infeasible")
        if plan.found:
            return self._passing_row(count, plan.verdicts, proven)
        return TradeOff(count, proven=proven, obstacle="network")

    def _passing_row(self, count: int, verdicts: Sequence[Verdict], proven: bool) -> TradeOff:
        row = TradeOff(count, _worst_db(verdicts), passed=True, proven=proven)
        return self._with_power(row, [verdict.layout for verdict in verdicts], least_spare_db(verdicts))

    def _with_power(self, row: TradeOff, layouts: Sequence[Layout], spare_db: float) -> TradeOff:
        """Return the row with the power that leaves nothing to spare, if these layouts pass with that.

        They count as passing if only an EIRP limit is broken.
        """
        change_db = math.ceil(1e-6 - 100 * spare_db) / 100
        errors = _errors_at(layouts, change_db)
        if errors <= _EIRP_RULES:
            return self._at(row, change_db)._replace(within_eirp=not errors)
        if not self._planner.is_network:
            raise RuntimeError("the lowest transmit power does not pass check")
        return row

    def _with_power_against_interference(self, row: TradeOff, lack_db: float, before: TradeOff) -> TradeOff:
        """Return the row with the first of a few powers at which a plan with frequencies is found.

        Coverage alone lacks `lack_db`. The plan is sought without the EIRP limits, and then held to them.
        """
        count = row.access_points
        clock = self._search.clock.for_at_most(math.inf, f"the power for {count} access points")
        for extra_db in _EXTRA_POWERS_DB:
            change_db = math.ceil(4 * (lack_db + extra_db)) / 4
            if change_db >= _power_change_db(before):
                break
            layouts = [_without_eirp_limits(_at_power(each, change_db)) for each in self._planner.layouts]
            plan = try_planning(layouts, TrialClock(clock, _TRIAL_S, stop_at_first_plan=True), count).plan
            if plan:
                return self._at(row, change_db)._replace(
                    within_eirp=self._is_within_eirp(plan, change_db), proven=False
                )
        return row if before.power_change_db is None else row._replace(proven=False)

    def _is_within_eirp(self, plan: Plan, change_db: float) -> bool:
        """Return whether the layouts' limits allow a plan that was made without them, at more power."""
        radios = {point.radio for point in self._planner.sites.points}
        for layout, verdict in zip(self._planner.layouts, plan.verdicts, strict=True):
            radios |= {sensor.radio for sensor in layout.sensors}
            total_dbm = verdict.margins.network.total_eirp_dbm
            if total_dbm is not None and eirp.excess_db(total_dbm, layout.overall.max_total_eirp_dbm):
                return False
        return all(radio.eirp_room_db >= change_db for radio in radios)

    def _at(self, row: TradeOff, change_db: float) -> TradeOff:
        power_dbm = round(self._planner.layouts[0].defaults.radio.tx_power_dbm + change_db, 9)
        return row._replace(power_change_db=change_db, tx_power_dbm=power_dbm)


def _worst_db(verdicts: Sequence[Verdict]) -> float:
    return min(float(verdict.margins.margin_db.min()) for verdict in verdicts)


def _errors_at(layouts: Sequence[Layout], change_db: float) -> set[str]:
    """Return the rules that `check` finds broken with every device's power changed."""
    verdicts = [judge(_at_power(layout, change_db)) for layout in layouts]
    return {finding.rule for each in verdicts for finding in each.findings if finding.severity == "error"}


def _at_power(layout: Layout, change_db: float) -> Layout:
    return _with_radios(
        layout, lambda radio: radio._replace(tx_power_dbm=round(radio.tx_power_dbm + change_db, 9))
    )


def _without_eirp_limits(layout: Layout) -> Layout:
    layout = _with_radios(layout, lambda radio: radio._replace(max_eirp_dbm=None))
    return replace(layout, overall=layout.overall._replace(max_total_eirp_dbm=None))


def _with_radios(layout: Layout, changed: Callable[[Radio], Radio]) -> Layout:
    """Return the layout with the radio of every sensor, access point and mount changed."""

    def in_settings(settings: Settings) -> Settings:
        return settings._replace(radio=changed(settings.radio))

    planning = layout.planning
    mounts = tuple(mount._replace(settings=in_settings(mount.settings)) for mount in planning.mounts)
    return replace(
        layout,
        defaults=in_settings(layout.defaults),
        sensors=tuple(sensor._replace(radio=changed(sensor.radio)) for sensor in layout.sensors),
        access_points=tuple(point._replace(radio=changed(point.radio)) for point in layout.access_points),
        planning=planning._replace(mounts=mounts, settings=in_settings(planning.settings)),
    )
