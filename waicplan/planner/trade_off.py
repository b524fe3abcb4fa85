"""What each number of access points buys, in margin or in transmit power."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.layout.model import AccessPoint, Layout, Sensor
from waicplan.planner.diagnosis import badly_assigned
from waicplan.planner.plan import Plan, Planner
from waicplan.planner.search import ANY_LINK_DB, NOTHING, Outcome
from waicplan.verdict.check import Verdict, judge

_Device = TypeVar("_Device", Sensor, AccessPoint)
_COUNTS_BELOW, _COUNTS_ABOVE = 8, 3
_EIRP_RULES = {"eirp-exceeded", "total-eirp-exceeded"}


class TradeOff(NamedTuple):
    """The best that this many `access_points` can do; the figures are None if they cannot be placed.

    Every device's power can change by `power_change_db`, which takes the layout's own to `tx_power_dbm`.
    Those are None where load or interference stands in the way, which power does not mend.
    """

    access_points: int
    worst_margin_db: float | None = None
    passed: bool = False
    power_change_db: float | None = None
    tx_power_dbm: float | None = None
    within_eirp: bool = True
    proven: bool = True


def trade_offs(planner: Planner, plan: Plan) -> list[TradeOff]:
    """Up to the most that are allowed or, with no such limit, around the cheapest plan's count."""
    if planner.faults() or badly_assigned(planner.search.coverage):
        return []
    size, lowest = len(plan.access_points), max(len(planner.sites.fixed), 1)
    if plan.max_access_points is None:
        counts = range(max(lowest, size - _COUNTS_BELOW), max(size, lowest) + _COUNTS_ABOVE + 1)
    else:
        counts = range(lowest, min(plan.max_access_points, len(planner.sites.points)) + 1)
    rows, start = [], NOTHING
    for count in counts:
        row, start = _trade_off(planner, count, start)
        rows.append(row)
    return rows


def _trade_off(planner: Planner, count: int, start: Ints) -> tuple[TradeOff, Ints]:
    """The row, and its placement for the next count to start from."""
    search, required_db, caps = planner.search, planner.required_db, planner.caps(count)
    if not search.clock.left_s:
        return TradeOff(count, proven=False), start
    anything_db = np.full(len(required_db), ANY_LINK_DB)
    first = Outcome("solved", start) if len(start) else search.any_link(caps)
    if first.chosen is None:
        return TradeOff(count, proven=first.status == "impossible"), start
    thrifty, proven = search.widen(first.chosen, anything_db, required_db, caps)
    change_db = math.ceil(1e-6 - 100 * search.score_db(thrifty, required_db)) / 100
    widest, reaching = thrifty, search.score_db(thrifty, required_db) >= 0
    if reaching and np.ptp(required_db):  # the widest margin and the most to spare may be different plans
        widest, also_proven = search.widen(thrifty, required_db, np.zeros_like(required_db), caps)
        proven &= also_proven
    verdicts = planner.verdicts(widest)
    layouts = planner.installed(thrifty)
    if reaching and planner.is_network and not _as_covered(verdicts, search.rows.achieved_db(widest).min()):
        solution = planner.solved(planner.task(count))
        proven = solution.status in ("optimal", "infeasible")
        if solution.chosen is not None:
            verdicts = planner.verdicts(
                solution.chosen, solution.frequencies_mhz, solution.hopping_sequence_mhz
            )
            layouts = [verdict.layout for verdict in verdicts]
            change_db = math.ceil(1e-6 - 100 * min(each.margins.spare_db.min() for each in verdicts)) / 100
    worst_db = min(float(verdict.margins.margin_db.min()) for verdict in verdicts)
    row = TradeOff(count, worst_db, all(verdict.passed for verdict in verdicts), proven=proven)
    return _with_power(row, planner, layouts, change_db), thrifty


def _as_covered(verdicts: list[Verdict], covered_db: float) -> bool:
    """Whether load and interference take nothing from a placement."""
    return all(each.passed and each.margins.margin_db.min() >= covered_db - 1e-9 for each in verdicts)


def _with_power(row: TradeOff, planner: Planner, layouts: Sequence[Layout], change_db: float) -> TradeOff:
    """The row with its lowest power, if `check` finds nothing but an EIRP limit against that."""
    verdicts = [judge(_at_power(layout, change_db)) for layout in layouts]
    errors = {finding.rule for each in verdicts for finding in each.findings if finding.severity == "error"}
    if errors <= _EIRP_RULES:
        power_dbm = round(planner.layouts[0].defaults.radio.tx_power_dbm + change_db, 9)
        return row._replace(power_change_db=change_db, tx_power_dbm=power_dbm, within_eirp=not errors)
    if not planner.is_network:
        raise RuntimeError("the lowest transmit power does not pass check")
    return row


def _at_power(layout: Layout, change_db: float) -> Layout:
    def changed(device: _Device) -> _Device:
        return device._replace(
            radio=device.radio._replace(tx_power_dbm=device.radio.tx_power_dbm + change_db)
        )

    return replace(
        layout,
        sensors=tuple(changed(s) for s in layout.sensors),
        access_points=tuple(changed(p) for p in layout.access_points),
    )
