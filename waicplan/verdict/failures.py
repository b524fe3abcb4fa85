"""Findings for the requirements that a layout does not meet."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from waicplan.base.findings import Finding
from waicplan.base.wording import counted, margin_text, quoted, rounded_up, some
from waicplan.geometry.separation import distances_m, too_close
from waicplan.layout.model import AccessPoint, Layout, Sensor, positions_m
from waicplan.layout.requirements import Requirements
from waicplan.radios.radio import Radio
from waicplan.verdict.grouping import about, by_entry, ids, names
from waicplan.verdict.margins import Margins


def failures(margins: Margins) -> Iterator[Finding]:
    yield from _too_few(margins)
    yield from _LowMargins(margins).findings()
    yield from crowded(margins.layout)
    yield from over_eirp(margins.layout)


def _too_few(margins: Margins) -> Iterator[Finding]:
    layout = margins.layout
    sensors, total = layout.sensors, len(layout.access_points)
    if not total:
        message, everyone = "the layout has no access points", ids(sensors, range(len(sensors)))
        yield Finding(
            "too-few-access-points", message, layout.source, "`waicplan plan` places them", everyone
        )
        return
    speaking = Counter(point.radio.air_interface for point in layout.access_points)
    for group in by_entry(sensors, np.flatnonzero(np.isneginf(margins.margin_db))):
        sensor = sensors[group[0]]
        needed, interface = sensor.requirements.redundancy, sensor.radio.air_interface
        if speaking[interface] == total:
            rule, cause = "too-few-access-points", f"the layout has only {counted(total, 'access point')}"
            hint = f"add {needed - total} more; `waicplan plan` places them"
        else:
            rule = "incompatible-radios"
            cause = f"its radio is {interface}, as is that of {speaking[interface]} of the access points"
            hint = "radios of another kind or bandwidth cannot talk to it: add an access point that can"
        message = f"{names(sensors, group)}: redundancy is {needed}, but {cause}"
        yield Finding(rule, message, sensor.source, hint, ids(sensors, group))


class _LowMargins:
    def __init__(self, margins: Margins) -> None:
        self.margins, self.layout = margins, margins.layout
        self.reach_m: dict[tuple[Radio, Requirements, Radio, float], float] = {}

    def findings(self) -> Iterator[Finding]:
        margins, sensors = self.margins, self.layout.sensors
        low = ~margins.passing & ~np.isneginf(margins.margin_db)
        if not low.any():
            return
        order = margins.tightest()
        groups = by_entry(sensors, order[low[order]])
        worst = [group[0] for group in groups]
        points = [self.layout.access_points[margins.deciding[index]] for index in worst]
        crossed: list[list[str]] = [[] for _ in worst]
        places_m, enclosed_db = positions_m(sensors[i] for i in worst), np.zeros(len(worst))
        for monument, paths in self.layout.cabin.crossings(places_m, positions_m(points)):
            enclosed_db[paths] += monument.loss_db * monument.volume.holds(places_m[paths])
            for path in paths:
                crossed[path].append(f"{monument.id} ({monument.loss_db:g} dB)")
        for path, (group, point) in enumerate(zip(groups, points, strict=True)):
            obstacles, remedy = crossed[path], self._remedy(group, enclosed_db[path])
            message = self._message(group, point) + (f", through {some(obstacles)}" if obstacles else "")
            if len(margins.budgets) > 1:
                message += f", under {margins.model_of(group[0]).name}"
            yield Finding("low-margin", message, sensors[group[0]].source, remedy, ids(sensors, group))

    def _message(self, group: list[int], point: AccessPoint) -> str:
        margins, sensor = self.margins, self.layout.sensors[group[0]]
        lacking, required = rounded_up(-margins.spare_db[group[0]]), sensor.requirements
        link = f"{math.dist(sensor.position_m, point.position_m):.1f} m to {point.id}"
        if required.redundancy > 1:
            link += f", the last of the {required.redundancy} links that it needs"
        if len(group) == 1:
            shown = margin_text(margins.margin_db[group[0]], required.min_margin_db)
            margin = f"{shown} dB and must be {required.min_margin_db:g} dB"
            return f"{sensor.id} lacks {lacking} dB: its margin is {margin}, over {link}"
        cases = [
            f"{self.layout.sensors[i].id} ({margin_text(margins.margin_db[i], required.min_margin_db)} dB)"
            for i in group[:3]
        ]
        return (
            f"{len(group):,} sensors of {quoted(sensor.entry)} lack up to {lacking} dB of a "
            f"{required.min_margin_db:g} dB margin: {', '.join(cases)}{', ...' * (len(group) > 3)}; "
            f"the worst is {link}"
        )

    def _remedy(self, group: list[int], enclosed_db: float) -> str:
        """`enclosed_db` is the loss of the monuments that the worst sensor is inside."""
        sensor, lacking_db = self.layout.sensors[group[0]], -self.margins.spare_db[group[0]]
        remedies = []
        if reach_m := self._reach_m(group[0], sensor, enclosed_db):
            points = counted(sensor.requirements.redundancy, "access point").replace("1 a", "an a", 1)
            clear = "an otherwise clear" if enclosed_db else "a clear"
            remedies.append(f"have {points} within {reach_m:g} m on {clear} path (`waicplan plan`)")
        used = np.unique(self.margins.ranking.access_points[group, : sensor.requirements.redundancy])
        radios = (sensor.radio, *(self.layout.access_points[point].radio for point in used))
        if min(radio.eirp_room_db for radio in radios) >= lacking_db:
            remedies.append(f"raise tx_power_dbm by {rounded_up(lacking_db)} dB at both ends")
        return (
            ", or ".join(remedies)
            or "the EIRP limit allows too little power: use a better receiver or, with 802.11a, a lower rate"
        )

    def _reach_m(self, index: int, sensor: Sensor, enclosed_db: float) -> float:
        point = int(self.margins.deciding[index])
        key = sensor.radio, sensor.requirements, self.layout.access_points[point].radio, enclosed_db
        if key not in self.reach_m:
            reaches_m = (budget.reach_m(index, point, enclosed_db) for budget in self.margins.budgets)
            self.reach_m[key] = min(reach_m or 0.0 for reach_m in reaches_m)
        return self.reach_m[key]


def crowded(layout: Layout) -> Iterator[Finding]:
    """Each access point that is too near one listed before it."""
    points, needed_m = layout.access_points, layout.overall.min_separation_m
    places_m = positions_m(points)
    for index in range(1, len(points) if needed_m else 0):
        if too_close(places_m[:index], places_m[index], needed_m).any():
            apart_m = distances_m(places_m[:index], places_m[index])
            nearest, gap_m = points[apart_m.argmin()], apart_m.min()
            apart = f"{math.floor(gap_m * 1000 + 1e-7) / 1000:.3f} m from {nearest.id}"
            message = f"{points[index].id} is {apart}, but min_separation is {needed_m:g} m"
            hint = f"move one of them {rounded_up(needed_m - gap_m)} m further away"
            yield Finding(
                "access-points-too-close",
                message,
                points[index].source,
                hint,
                others=(nearest.id, points[index].id),
            )


def over_eirp(layout: Layout) -> Iterator[Finding]:
    kinds: tuple[Sequence[Sensor | AccessPoint], ...] = (layout.sensors, layout.access_points)
    for devices in kinds:
        over = (index for index, device in enumerate(devices) if device.radio.eirp_room_db < 0)
        groups: dict[object, list[int]] = {}
        for index in over:
            groups.setdefault((devices[index].radio, devices[index].written["max_eirp_dbm"]), []).append(
                index
            )
        for group in groups.values():
            first = devices[group[0]]
            radio, alone = first.radio, len(by_entry(devices, group)) == 1
            over_limit = f"{radio.eirp_dbm:.10g} dBm, and the limit is {radio.max_eirp_dbm:.10g} dBm"
            hint = f"lower tx_power_dbm or antenna_gain_dbi by {rounded_up(-radio.eirp_room_db)} dB"
            source = first.source if alone else first.written["max_eirp_dbm"]
            finding = Finding("eirp-exceeded", f"{{}}: the EIRP is {over_limit}", source, hint)
            yield about((devices[index] for index in group), finding)
