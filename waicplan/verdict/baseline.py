"""What a change did to a layout."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from waicplan.base.arrays import Point
from waicplan.base.findings import Finding
from waicplan.base.wording import counted, some
from waicplan.layout.model import AccessPoint, Sensor
from waicplan.verdict.loosening import loosened
from waicplan.verdict.margins import Margins, finite

_MOVED_M = 0.001
_LOST_DB = 0.005


class Move(NamedTuple):
    id: str
    from_m: Point
    to_m: Point
    distance_m: float


class Shift(NamedTuple):
    id: str
    before_db: float | None
    after_db: float | None


class Changes(NamedTuple):
    added: list[str]
    removed: list[str]
    moved: list[Move]


class Comparison(NamedTuple):
    """Devices are matched by id. An added sensor that fails is newly failing."""

    baseline: Margins
    sensors: Changes
    access_points: Changes
    margins_lost: list[Shift]
    newly_failing: list[Shift]
    newly_passing: list[Shift]
    findings: list[Finding]


def compare(old: Margins, new: Margins) -> Comparison:
    was = {sensor.id: index for index, sensor in enumerate(old.layout.sensors)}
    lost: list[tuple[float, Shift]] = []
    failing: list[Shift] = []
    passing: list[Shift] = []
    for index in new.tightest().tolist():
        name, after_db = new.layout.sensors[index].id, new.margin_db[index]
        before_db, passed = (
            (old.margin_db[was[name]], old.passing[was[name]]) if name in was else (-math.inf, True)
        )
        shift = Shift(name, finite(before_db), finite(after_db))
        if after_db < before_db - _LOST_DB:
            lost.append((after_db - before_db, shift))
        if passed != new.passing[index]:
            (failing if passed else passing).append(shift)
    sensors = _changes(old.layout.sensors, new.layout.sensors)
    findings = list(loosened(old.layout, new.layout))
    if sensors.removed:
        message = f"{counted(len(sensors.removed), 'sensor')} of the baseline went: {some(sensors.removed)}"
        findings.append(Finding("sensor-removed", message, new.layout.source, "confirm that this is meant"))
    access_points = _changes(old.layout.access_points, new.layout.access_points)
    by_loss = [shift for _, shift in sorted(lost, key=lambda pair: pair[0])]
    return Comparison(old, sensors, access_points, by_loss, failing, passing, findings)


def _changes(old: Sequence[Sensor | AccessPoint], new: Sequence[Sensor | AccessPoint]) -> Changes:
    before, after = ({device.id: device.position_m for device in devices} for devices in (old, new))
    moves = (
        Move(name, before[name], at, math.dist(before[name], at))
        for name, at in after.items()
        if name in before
    )
    return Changes(
        [name for name in after if name not in before],
        [name for name in before if name not in after],
        [move for move in moves if move.distance_m >= _MOVED_M],
    )
