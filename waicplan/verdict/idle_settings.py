"""Findings for the settings in a layout's files that reach no link.

A device's `written` says where each of its settings was typed, so a typed value that is in no device's
`written` was lost on the way. That is a warning where a radio of another kind dropped it, and a note where
each device has a value of its own. A value that a device has, and no use for, is a note too.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from waicplan.base.findings import Finding, Source
from waicplan.base.wording import some
from waicplan.layout.model import AccessPoint, Layout, Sensor, positions_m
from waicplan.layout.overrides import label
from waicplan.layout.settings import RECEIVER_KEYS, SETTINGS, Settings
from waicplan.network.hopping import largest_hop_mhz
from waicplan.radios.narrowband import Narrowband
from waicplan.radios.radio import RADIO_SETTINGS, Radio
from waicplan.verdict.grouping import Device, about, dotted

_NOT_NEEDED = "remove it, unless you mean to use it later"

_Holder = Sensor | AccessPoint | Settings  # each has a radio, and says where its settings are written


class _Condition(NamedTuple):
    """When a radio has no use for a setting, in the layout that it is in."""

    holds: Callable[[Radio, Layout], bool]
    reason: str


_IDLE_WHEN = {
    "combining": _Condition(lambda radio, _: radio.antennas == 1, "there is only one antenna"),
    "hop_mhz": _Condition(
        lambda radio, layout: radio.attempts == 1 and not layout.is_network, "there is only one attempt"
    ),
    "slot": _Condition(lambda _, layout: not layout.has_traffic, "there is no traffic"),
    "rejection_db": _Condition(lambda _, layout: not layout.is_network, "nothing is on another frequency"),
    "beacon_uc": _Condition(lambda _, layout: not layout.network.beacon_period_us, "there are no beacons"),
    "frame_bytes": _Condition(
        lambda radio, _: radio.kind == Narrowband.name and radio.slot_us is None,
        "a narrowband radio is judged by its sensitivity alone",
    ),
}


def idle_settings(layout: Layout) -> Iterator[Finding]:
    """Yield a finding for each such setting. What `--set` gave has warnings of its own."""
    what_ifs = set(map(label, layout.overrides))
    for part in (_layout_wide, _of_table_entries, _of_planning, _of_no_use, _of_channel):
        for finding in part(layout):
            if finding.source and finding.source.path not in what_ifs:
                yield finding
    yield from _sensors_own(layout)


def _layout_wide(layout: Layout) -> Iterator[Finding]:
    """Yield a finding for each of the layout's own defaults that reaches no device.

    Only access points that a sensor can talk to count. Until there are any, the mounts stand in.
    """
    points: Sequence[_Holder] = layout.access_points or _mounts(layout)
    radios = {sensor.radio for sensor in layout.sensors}
    interfaces = {radio.air_interface for radio in radios}
    devices = [*layout.sensors, *(point for point in points if point.radio.air_interface in interfaces)]
    for key, source in layout.defaults.written.items():
        if is_shared(key):
            found = _lost(key, source, devices, "device")
        else:
            found = _lost(key, source, layout.sensors, "sensor")
        yield from (finding._replace(key=dotted(key)) for finding in found)


def _of_table_entries(layout: Layout) -> Iterator[Finding]:
    for entry in layout.table_entries:
        for key, source in entry.written.items():
            for finding in _lost(key, source, entry.rows, "row"):
                yield finding._replace(others=(entry.file,))


def _of_planning(layout: Layout) -> Iterator[Finding]:
    for key, source in layout.planning.settings.written.items():
        if source != layout.defaults.written.get(key):
            for finding in _lost(key, source, _mounts(layout), "mount"):
                yield finding._replace(key=f"planning.{dotted(key)}")


def _lost(key: str, source: Source, holders: Sequence[_Holder], noun: str) -> Iterator[Finding]:
    """Yield a finding if none of the holders, who all inherit it, still has the value typed at `source`."""
    if any(holder.written.get(key) == source for holder in holders):
        return
    replacements = RECEIVER_KEYS if key in RECEIVER_KEYS else {key}
    dropping = [holder for holder in holders if replacements.isdisjoint(holder.written)]
    if dropping:
        kinds = sorted({holder.radio.kind for holder in dropping})
        message = f"{key} reaches no {noun}: it was given for another kind of radio than {some(kinds)}"
        hint = f"write kind: {kinds[0]} beside it, or move it to where that kind is set"
        yield Finding("unused-setting", message, source, hint)
    else:
        message = f"{key} has no effect here: every {noun} has its own {' or '.join(sorted(replacements))}"
        yield Finding("idle-setting", message, source, _NOT_NEEDED)


def _sensors_own(layout: Layout) -> Iterator[Finding]:
    """Yield a warning where an access point or a mount sets what links always take from their sensor.

    There is none if some sensor has the same value.
    """
    radios = {sensor.radio for sensor in layout.sensors}
    holders: list[_Holder] = [*layout.access_points, *_mounts(layout)]
    for key, setting in RADIO_SETTINGS.items():
        if not setting.sensors_own:
            continue
        used = set(map(setting.value_in, radios))
        if key == "hop_mhz":  # if any sensor hops, every access point must hop with it
            used = {largest_hop_mhz(layout)}
        idle: dict[Source, list[AccessPoint]] = {}
        for point in holders:
            radio, written = point.radio, point.written
            quotes_a_sensitivity = key == "rate_mbps" and "sensitivity_dbm" in written
            is_own = key in written and written[key] != layout.defaults.written.get(key)
            if is_own and not quotes_a_sensitivity and setting.value_in(radio) not in used:
                points = idle.setdefault(written[key], [])
                if isinstance(point, AccessPoint):
                    points.append(point)
        for source, points in idle.items():
            message = f"an access point's {key} has no effect: it is the sensor's in both directions"
            finding = Finding("unused-setting", message, source, "set it on the sensors")
            if points:
                yield about(points, finding._replace(message=f"{{}}: {message}"))
            else:
                yield finding._replace(key=f"planning.{dotted(key)}")


def _of_no_use(layout: Layout) -> Iterator[Finding]:
    """Yield a note for each value that no device with it can use. A table's column counts as one value."""
    for key, (holds, reason) in _IDLE_WHEN.items():
        devices: Sequence[Device] = layout.devices if is_shared(key) else layout.sensors
        by_origin: dict[Source | str, list[Device]] = {}
        for device in devices:
            if source := device.written.get(key):
                origin = source if source.path == layout.path else source.path
                by_origin.setdefault(origin, []).append(device)
        for group in by_origin.values():
            radios = {device.radio for device in group}
            if all(holds(radio, layout) for radio in radios):
                message = f"{{}}: {key} has no effect, as {reason}"
                yield about(group, Finding("idle-setting", message, group[0].written[key], _NOT_NEEDED))


def _of_channel(layout: Layout) -> Iterator[Finding]:
    if not any(layout.compartment_channels):
        return
    for key, source in layout.channel.written.items():
        if key != "file" and not reaches_a_space(layout, key):
            message = f"{key} has no effect here: every device is in a compartment with its own"
            yield Finding("idle-setting", message, source, _NOT_NEEDED, key=f"channel.{key}")


def reaches_a_space(layout: Layout, key: str) -> bool:
    """Return whether a key of the layout's `channel` holds in a space that has a device."""
    spaces = layout.cabin.spaces.of(positions_m(layout.devices))
    channels = (layout.channel_by_space[space] for space in set(spaces.tolist()))
    return any(channel.written[key] == layout.channel.written[key] for channel in channels)


def _mounts(layout: Layout) -> list[Settings]:
    return [mount.settings for mount in layout.planning.mounts]


def is_shared(key: str) -> bool:
    """Return whether an access point has a use for the setting, as a sensor has."""
    return key in RADIO_SETTINGS and not SETTINGS[key].sensors_own
