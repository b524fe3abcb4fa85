"""Findings for the requirements that a layout does not meet."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from waicplan.base.findings import Finding
from waicplan.base.wording import counted, rounded_up, some
from waicplan.geometry.separation import distances_m, too_close
from waicplan.layout.model import AccessPoint, Layout, Sensor, positions_m
from waicplan.verdict.grouping import about, by_entry, ids, names
from waicplan.verdict.margins import Margins


def failures(margins: Margins) -> Iterator[Finding]:
    """Yield the errors of single links and devices. Those of the network are in `verdict.network`."""
    yield from _too_few(margins)
    if np.isfinite(margins.margin_db[~margins.passing]).any():
        from waicplan.verdict.low_margins import low_margins

        yield from low_margins(margins)
    yield from crowded(margins.layout)
    yield from over_eirp(margins.layout)


def _too_few(margins: Margins) -> Iterator[Finding]:
    """Yield an error for the sensors that have fewer usable access points than their redundancy."""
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
        removed = [each.id for each in layout.removed_access_points if each.id in (sensor.served_by or ())]
        if removed:
            message = f"{names(sensors, group)}: served_by names {some(removed)}, which the what-if removes"
            hint = "name another access point"
            yield Finding("too-few-access-points", message, sensor.source, hint, ids(sensors, group))
            continue
        if speaking[interface] == total:
            rule, cause = "too-few-access-points", f"the layout has only {counted(total, 'access point')}"
            hint = f"add {needed - total} more; `waicplan plan` places them"
        else:
            rule = "incompatible-radios"
            cause = f"its radio is {interface}, as is that of {speaking[interface]} of the access points"
            hint = "radios of another kind or bandwidth cannot talk to it: add an access point that can"
        message = f"{names(sensors, group)}: redundancy is {needed}, but {cause}"
        yield Finding(rule, message, sensor.source, hint, ids(sensors, group))


def crowded(layout: Layout) -> Iterator[Finding]:
    """Yield an error for each access point that is too near one listed before it."""
    points, needed_m = layout.access_points, layout.overall.min_separation_m
    if not needed_m:
        return
    places_m = positions_m(points)
    for index in range(1, len(points)):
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
    """Yield an error for the devices that radiate more than their `max_eirp_dbm`, one for each radio."""
    kinds: tuple[Sequence[Sensor | AccessPoint], ...] = (layout.sensors, layout.access_points)
    for devices in kinds:
        groups: dict[object, list[int]] = {}
        for index, device in enumerate(devices):
            if device.radio.eirp_room_db < 0:
                groups.setdefault((device.radio, device.written["max_eirp_dbm"]), []).append(index)
        for group in groups.values():
            first = devices[group[0]]
            radio, alone = first.radio, len(by_entry(devices, group)) == 1
            over_limit = f"{radio.eirp_dbm:.10g} dBm, and the limit is {radio.max_eirp_dbm:.10g} dBm"
            hint = f"lower tx_power_dbm, or the antenna's peak gain, by {rounded_up(-radio.eirp_room_db)} dB"
            source = first.source if alone else first.written["max_eirp_dbm"]
            finding = Finding("eirp-exceeded", f"{{}}: the EIRP is {over_limit}", source, hint)
            yield about((devices[index] for index in group), finding)
