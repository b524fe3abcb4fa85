"""The public functions and their results, whose fields are named as in the JSON reports."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from waicplan.base.findings import Finding as Finding
from waicplan.base.findings import InputError as InputError
from waicplan.layout.model import Layout as Layout
from waicplan.layout.reader import load as load
from waicplan.planner.clock import Clock
from waicplan.planner.plan import Planner
from waicplan.planner.task import Status
from waicplan.report.content import records, reserves
from waicplan.verdict.check import judge

_Path = str | os.PathLike[str]
_Source = Layout | _Path
_Record = TypeVar(
    "_Record", "Link", "SensorResult", "AccessPoint", "Unserved", "Change", "MeasuredLink", "DeviceResult"
)


@dataclass(frozen=True, kw_only=True)
class Link:
    """One link's budget, in its worse direction. `fer_bound` is "upper" or "lower" if `fer` is a bound."""

    access_point: str
    distance_m: float
    path_loss_db: float
    obstacle_loss_db: float
    snr_db: float
    delay_constant_ns: float
    coherence_bandwidth_mhz: float
    awgn_snr_db: float
    fading_margin_db: float
    shadowing_margin_db: float
    implementation_loss_db: float
    margin_db: float
    fer: float
    fer_bound: str | None
    outage: float
    device_loss_db: float = 0.0
    interference_db: float = 0.0
    serving: bool = True
    passenger_loss_db: float = 0.0


@dataclass(frozen=True, kw_only=True)
class SensorResult:
    """`margin_db` is None if there are too few access points. `links` are best first."""

    id: str
    position_m: tuple[float, float, float]
    passed: bool
    margin_db: float | None
    links: tuple[Link, ...]
    worst_delay_ms: float | None = None
    compartment: str | None = None
    battery_life_years: float | None = None


@dataclass(frozen=True, kw_only=True)
class AccessPoint:
    id: str
    position_m: tuple[float, float, float]
    fixed: bool
    frequency_mhz: float | None = None
    load: float | None = None


@dataclass(frozen=True, kw_only=True)
class Group:
    """The access points that take turns, by id. `load` is a fraction, and None without traffic."""

    frequency_mhz: float | None
    access_points: tuple[str, ...]
    load: float | None


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """True, as a condition, only if the layout passed."""

    path: str
    passed: bool
    worst_margin_db: float | None
    access_points: tuple[AccessPoint, ...] = field(repr=False)
    sensors: tuple[SensorResult, ...] = field(repr=False)
    findings: tuple[Finding, ...]
    groups: tuple[Group, ...] = field(default=(), repr=False)
    total_eirp_dbm: float | None = None
    spare_loss_db: float | None = None
    spare_passenger_loss_db: float | None = None
    battery_life_years: float | None = None

    def __bool__(self) -> bool:
        return self.passed


@dataclass(frozen=True, kw_only=True)
class Unserved:
    sensor: str
    shortfall_db: float | None
    cause: str


@dataclass(frozen=True, kw_only=True)
class Change:
    """One access point before and after. What it was is None if it is added; what it becomes, if removed."""

    id: str
    from_m: tuple[float, float, float] | None
    to_m: tuple[float, float, float] | None
    from_mhz: float | None
    to_mhz: float | None


@dataclass(frozen=True, kw_only=True)
class Changes:
    """What `plan(..., keep=True)` does. One that is both moved and retuned is in both."""

    kept: tuple[Change, ...]
    moved: tuple[Change, ...]
    added: tuple[Change, ...]
    retuned: tuple[Change, ...]
    removed: tuple[Change, ...]


@dataclass(frozen=True, kw_only=True)
class PlanResult:
    """True, as a condition, only if a plan was found. `layouts` then hold it, ready for `check`."""

    status: Status
    cost: float | None
    lower_bound: float | None
    worst_margin_db: float | None
    access_points: tuple[AccessPoint, ...]
    unserved: tuple[Unserved, ...]
    findings: tuple[Finding, ...]
    layouts: tuple[Layout, ...]
    changes: Changes | None = None
    unproven: str | None = None

    def __bool__(self) -> bool:
        return bool(self.layouts)


@dataclass(frozen=True, kw_only=True)
class MeasuredLink:
    """One link, in its worse direction. `status` is "ok", "weak", "silent" or "lossy"."""

    sensor: str
    access_point: str
    serving: bool
    predicted_dbm: float
    measured_dbm: float | None
    frequencies: int
    status: str


@dataclass(frozen=True, kw_only=True)
class DeviceResult:
    """`offset_db` is how far a device's links lie above those of the others, or None if it was not heard."""

    id: str
    offset_db: float | None
    flagged: bool


@dataclass(frozen=True, kw_only=True)
class VerifyResult:
    """True, as a condition, only if the installation passed. `limits` say what the readings cannot show."""

    path: str
    passed: bool
    offset_db: float | None
    smallest_fault_db: float | None
    limits: tuple[str, ...]
    findings: tuple[Finding, ...]
    devices: tuple[DeviceResult, ...] = field(repr=False)
    links: tuple[MeasuredLink, ...] = field(repr=False)

    def __bool__(self) -> bool:
        return self.passed


def check(layout: _Source, *, strict: bool = False, all_links: bool = False) -> CheckResult:
    """The verdict on a layout, or on the file at a path. With `strict`, a warning fails it."""
    verdict = judge(_loaded(layout), strict=strict)
    sensors = []
    for record in records.sensor_records(verdict.margins, all_links):
        links = tuple(_built(Link, link) for link in record["links"])
        sensors.append(_built(SensorResult, record | {"links": links}))
    network = records.network_record(verdict.margins)
    return CheckResult(
        path=verdict.path,
        passed=verdict.passed,
        worst_margin_db=verdict.margins.worst_margin_db,
        access_points=_access_points(verdict.layout, [duty.load for duty in verdict.margins.duties()]),
        sensors=tuple(sensors),
        findings=verdict.findings,
        groups=tuple(
            Group(**group | {"access_points": tuple(group["access_points"])}) for group in network["groups"]
        ),
        total_eirp_dbm=network["total_eirp_dbm"],
        **reserves.record(verdict),
    )


def plan(
    layouts: _Source | Iterable[_Source],
    *,
    max_access_points: int | None = None,
    time_limit_s: float | None = None,
    keep: bool = False,
) -> PlanResult:
    """The cheapest access points that serve a layout or a fleet; or the best `max_access_points`.

    With `keep`, the smallest change to those that are installed.
    """
    clock = Clock(time_limit_s)
    fleet = (
        [_loaded(layouts)] if isinstance(layouts, Layout | str | os.PathLike) else list(map(_loaded, layouts))
    )
    result = Planner(fleet, clock, keep).plan(max_access_points)
    changes = {}
    if result.changes:
        for kind, listed in result.changes.records().items():
            changes[kind] = tuple(_built(Change, each) for each in listed)
    return PlanResult(
        status=result.status,
        cost=result.cost,
        lower_bound=result.lower_bound,
        worst_margin_db=result.worst_margin_db,
        access_points=_access_points(result.verdicts[0].layout, result.loads) if result.verdicts else (),
        unserved=tuple(_built(Unserved, records.unserved_record(each)) for each in result.unserved),
        findings=result.all_findings,
        layouts=tuple(verdict.layout for verdict in result.verdicts if result.found),
        changes=Changes(**changes) if changes else None,
        unproven=result.unproven,
    )


def verify(
    layout: _Source,
    readings: _Path | Iterable[_Path],
    *,
    strict: bool = False,
    floor_dbm: float | None = None,
    sheet: str | None = None,
) -> VerifyResult:
    """Return the verdict on an installed cabin, from one or more files of readings."""
    from waicplan.readings import verification
    from waicplan.readings.log.reader import read_log
    from waicplan.readings.samples import FLOOR_DBM
    from waicplan.report.readings import records as measured
    from waicplan.report.readings.content import limits_of_the_readings

    if isinstance(readings, str | os.PathLike):
        readings = [readings]
    if floor_dbm is not None:
        floor_dbm = FLOOR_DBM.parse(str(floor_dbm), "floor_dbm")
    planned = judge(_loaded(layout), strict=strict)
    log = read_log([os.fspath(path) for path in readings], planned.layout, sheet)
    result = verification.verify(planned, log, floor_dbm)
    return VerifyResult(
        path=planned.path,
        passed=result.passed,
        offset_db=measured.number(result.assessment.offset_db),
        smallest_fault_db=measured.resolution_record(result)["smallest_fault_db"],
        limits=tuple(limits_of_the_readings(result)),
        findings=result.findings,
        devices=tuple(_built(DeviceResult, record) for record in measured.device_records(result)),
        links=tuple(_built(MeasuredLink, record) for record in measured.link_records(result)),
    )


def _access_points(layout: Layout, loads: Iterable[float | None]) -> tuple[AccessPoint, ...]:
    return tuple(
        _built(AccessPoint, records.access_point_record(point, layout) | {"load": records.load(share)})
        for point, share in zip(layout.access_points, loads, strict=True)
    )


def _loaded(layout: _Source) -> Layout:
    return layout if isinstance(layout, Layout) else load(layout)


def _built(kind: type[_Record], record: dict[str, Any]) -> _Record:
    return kind(**{each.name: record[each.name] for each in fields(kind)})
