"""What a change did to a layout."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from waicplan.base.arrays import Point
from waicplan.base.findings import Finding
from waicplan.base.wording import some
from waicplan.layout.model import AccessPoint, Layout, Sensor
from waicplan.verdict.loosening import loosened, monuments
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


class Retuning(NamedTuple):
    """An access point's frequency before and after, which is None where it has none."""

    id: str
    from_mhz: float | None
    to_mhz: float | None


class DeviceChanges(NamedTuple):
    added: list[str]
    removed: list[str]
    moved: list[Move]


class Comparison(NamedTuple):
    """Devices are matched by id. An added sensor that fails is newly failing."""

    baseline: Margins
    sensors: DeviceChanges
    access_points: DeviceChanges
    margins_lost: list[Shift]
    newly_failing: list[Shift]
    newly_passing: list[Shift]
    findings: list[Finding]
    retuned: list[Retuning]
    monuments_moved: list[str]


def compare(old: Margins, new: Margins) -> Comparison:
    """Compare the margins of a layout with those of its baseline, and warn of all that was eased."""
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
    findings = list(loosened(old, new))
    findings += _shared_files(old.layout, new.layout)
    if sensors.removed:
        message = f"{some(sensors.removed, 2)}: in the baseline, and no longer checked"
        hint = "restore them, or accept that they went"
        findings.append(
            Finding("sensor-removed", message, new.layout.source, hint, others=tuple(sensors.removed))
        )
    access_points = _changes(old.layout.access_points, new.layout.access_points)
    by_loss = [shift for _, shift in sorted(lost, key=lambda pair: pair[0])]
    retuned = _retuned(old.layout.access_points, new.layout.access_points)
    moved = [now.id for _, now in monuments.moves(old.layout, new.layout)]
    return Comparison(old, sensors, access_points, by_loss, failing, passing, findings, retuned, moved)


def _retuned(old: Sequence[AccessPoint], new: Sequence[AccessPoint]) -> list[Retuning]:
    before_mhz = {point.id: point.frequency_mhz for point in old}
    return [
        Retuning(point.id, before_mhz[point.id], point.frequency_mhz)
        for point in new
        if point.id in before_mhz and before_mhz[point.id] != point.frequency_mhz
    ]


def _shared_files(old: Layout, new: Layout) -> Iterator[Finding]:
    """A change to a file that both read cannot show. Only a what-if has reason to be its own baseline."""

    def identity(path: str) -> object:
        with suppress(OSError):
            status = os.stat(path)
            return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)
        return path

    theirs = [identity(file.path) for file in old.files]
    if new.overrides and identity(new.path) == theirs[0]:
        return
    folder = os.path.dirname(new.path) or "."
    shared = [os.path.relpath(file.path, folder) for file in new.files if identity(file.path) in theirs]
    if shared:
        names = tuple(name.replace(os.sep, "/") for name in shared)
        message = (
            f"the baseline is not independent: it reads {some(names, 2)} too, so a change there cannot show"
        )
        hint = "use --baseline git:REV, which reads every file from that revision"
        yield Finding("dependent-baseline", message, new.source, hint, others=names)


def _changes(old: Sequence[Sensor | AccessPoint], new: Sequence[Sensor | AccessPoint]) -> DeviceChanges:
    before = {device.id: device.position_m for device in old}
    after = {device.id: device.position_m for device in new}
    moves = (
        Move(name, before[name], at, math.dist(before[name], at))
        for name, at in after.items()
        if name in before
    )
    return DeviceChanges(
        [name for name in after if name not in before],
        [name for name in before if name not in after],
        [move for move in moves if move.distance_m >= _MOVED_M],
    )
