"""Declared settings that were eased: each device's, and the layout's own."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from waicplan.base.findings import Finding, Source
from waicplan.inputs.setting import Setting
from waicplan.layout.model import AccessPoint, Layout
from waicplan.layout.settings import OVERALL_SETTINGS, SETTINGS, Settings
from waicplan.phy.fer_table import GAMMA_RANGE_NS, required_snr_db
from waicplan.radios.radio import Radio
from waicplan.verdict.grouping import Device, about, dotted, grouped
from waicplan.verdict.margins import Margins
from waicplan.verdict.plausibility import MOST_GAIN_DBI

_GAMMAS_NS = np.geomspace(*GAMMA_RANGE_NS, 20)
_RECEIVER_KEYS = ("sensitivity_dbm", "implementation_loss_db", "noise_figure_db")
_ROUNDING_DB = 0.002  # of the implementation loss that a sensitivity implies

Values = dict[str, Any]
Change = tuple[str, str]  # a key, and what became of it


def loosened(old: Margins, new: Margins) -> Iterator[Finding]:
    """Warn of each setting or count that is easier to pass than the baseline's."""
    yield from _eased_devices(old.layout.sensors, new.layout.sensors, old.layout, new)
    yield from _eased_devices(old.layout.access_points, new.layout.access_points, old.layout, new)
    before = {key: each.value_in(old.layout.overall) for key, each in OVERALL_SETTINGS.items()}
    after = {key: each.value_in(new.layout.overall) for key, each in OVERALL_SETTINGS.items()}
    for key, change in _eased(before, after, OVERALL_SETTINGS):
        yield Finding("loosened", change, new.layout.written.get(key), key=dotted(key))
    yield from _lowered_counts(old.layout, new.layout)
    yield from _fewer_required_links(old, new)


def _fewer_required_links(old: Margins, new: Margins) -> Iterator[Finding]:
    """Warn of sensors that need fewer passing links than the baseline's `served_by` named.

    Every link that `served_by` names must pass, so it can ask for more links than `redundancy` does.
    """
    needed = {
        sensor.id: len(sensor.served_by)
        for sensor in old.layout.sensors
        if sensor.served_by and len(sensor.served_by) > sensor.requirements.redundancy
    }
    affected: dict[Finding, list[Device]] = {}
    for sensor, count in zip(new.layout.sensors, new.link_count.tolist(), strict=True):
        if count < needed.get(sensor.id, 0):
            message = (
                f"the links that must pass went from the {needed[sensor.id]} of served_by to {count} for {{}}"
            )
            source = sensor.written.get("served_by", sensor.source)
            finding = Finding("loosened", message, source, change="sensors.{}.served_by")
            affected.setdefault(finding, []).append(sensor)
    return (about(sensors, finding) for finding, sensors in affected.items())


def _lowered_counts(old: Layout, new: Layout) -> Iterator[Finding]:
    """Warn of each entry's `count` that was lowered or removed.

    An entry or a file that was only renamed is known by its count: a new name has the same one.
    """
    renamed = Counter(count for name, (count, _) in new.counts.items() if name not in old.counts)
    for name, (was, _) in old.counts.items():
        now, source = new.counts.get(name, (0, None))
        if not now and renamed[was]:
            renamed[was] -= 1
        elif now < was:
            change = f"went from {was:,} to {now:,}" if now else "was removed"
            message = f"the count of {name} {change}"
            yield Finding("loosened", message, source, others=(name,), key=f"{name}.count")


def _eased_devices(
    old: Sequence[Device], new: Sequence[Device], was: Layout, margins: Margins
) -> Iterator[Finding]:
    """Warn of the eased settings of the sensors, or of the access points.

    A device with no counterpart is compared with the baseline's defaults, unless the baseline had one just
    like it. If it is an access point, it is also compared with what all of the baseline's have in common.
    """
    known = set(map(_compared_settings, old))
    interfered = margins.network.has_interference
    affected: dict[Finding, list[Device]] = {}
    changes: dict[object, dict[str, str]] = {}  # kept, as most devices share their settings
    for device, before in _with_counterparts(old, new):
        is_unchanged = (
            _compared_settings(device) == _compared_settings(before)
            if before
            else _compared_settings(device) in known
        )
        if is_unchanged:
            continue
        reference = before or was.defaults
        case = (
            _compared_settings(reference),
            _compared_settings(device),
            _count_stating_sensitivity(reference, device),
        )
        if case not in changes:
            changes[case] = dict(_changes(reference, device, interfered))
            if before is None and isinstance(device, AccessPoint):
                changes[case] = _unlike_all(was.access_points, device, interfered) | changes[case]
        for key, change in changes[case].items():
            source, shared_key = _origin(key, before, device, was, margins.layout)
            block = "access_points" if isinstance(device, AccessPoint) else "sensors"
            path = f"{block}.{{}}.{dotted(key)}"
            finding = Finding("loosened", f"{change} for {{}}", source, key=shared_key, change=path)
            affected.setdefault(finding, []).append(device)
    return (about(devices, finding) for finding, devices in affected.items())


def _with_counterparts(
    old: Sequence[Device], new: Sequence[Device]
) -> Iterator[tuple[Device, Device | None]]:
    """Yield each device with the one in the baseline that it replaces, if any.

    That is the one with its id. `plan` renames and moves access points, so a new one replaces the nearest
    that went. A new sensor in the very place of one that went is taken to be that one, renamed.
    """
    by_id = {device.id: device for device in old}
    staying = {device.id for device in new}
    gone = [device for device in old if device.id not in staying]
    gone_from = grouped(gone, _rounded_position_m)
    for device in new:
        if device.id in by_id:
            yield device, by_id[device.id]
        elif gone and isinstance(device, AccessPoint):
            yield device, min(gone, key=lambda point: math.dist(point.position_m, device.position_m))
        else:
            there = gone_from.get(_rounded_position_m(device), [])
            alike = [each for each in there if _compared_settings(each) == _compared_settings(device)]
            yield device, next(iter(alike + there), None)


def _origin(
    key: str, before: Device | None, device: Device, was: Layout, now: Layout
) -> tuple[Source | None, str | None]:
    """Return where a device's setting was eased, and its `--set` key if a layout-wide default eased it.

    `before` is the device's counterpart in the baseline `was`, if it has one.
    """
    reference = before or was.defaults
    had_own = reference.written.get(key) != was.defaults.written.get(key)
    has_own = device.written.get(key) != now.defaults.written.get(key)
    source = device.written.get(key) or (device.source if had_own else None)
    if had_own or has_own or not SETTINGS[key].block:
        return source, None
    if before is None and _values(was.defaults)[key] == _values(now.defaults)[key]:
        return device.source, None
    return source, dotted(key)


def _rounded_position_m(device: Device) -> tuple[float, ...]:
    """Return a device's position, to the centimetre."""
    return tuple(round(length_m, 2) for length_m in device.position_m)


def _unlike_all(old: Sequence[AccessPoint], new: AccessPoint, interfered: bool) -> dict[str, str]:
    """Return, by key, where a new access point is better than every old one of its air interface."""
    peers = {point.radio: point for point in old if point.radio.air_interface == new.radio.air_interface}
    found = [dict(_changes(peer, new, interfered)) for peer in peers.values()]
    if not found:
        return {}
    common = set(found[0]).intersection(*found)
    return {key: change for key, change in found[0].items() if key in common}


def _compared_settings(device: Device | Settings) -> object:
    """Return all of a device's settings that a baseline is compared in, as one hashable value."""
    if isinstance(device, AccessPoint):
        return device.radio
    return device.radio, device.requirements, device.traffic, device.energy


def _values(device: Device | Settings) -> Values:
    """Return a device's settings by key."""
    if isinstance(device, AccessPoint):
        values = device.radio.as_access_point()._asdict()
    else:
        values = device.radio._asdict() | device.requirements._asdict() | device.traffic._asdict()
        values |= device.energy._asdict()
    return {key: values[each.attribute] for key, each in SETTINGS.items() if each.attribute in values}


def _count_stating_sensitivity(*devices: Device | Settings) -> int:
    return sum("sensitivity_dbm" in device.written for device in devices)


def _changes(before: Device | Settings, after: Device, interfered: bool) -> Iterator[Change]:
    """Yield the key of each setting that is easier in `after`, with the change in words.

    If either device states a sensitivity, its noise figure and implementation loss trade against each other.
    So the two are compared by their sensitivity, stated or implied. A higher noise figure then costs nothing,
    and makes interference seem smaller beside the noise. It counts as eased if the network is `interfered`.
    """
    old, new = _values(before), _values(after)
    stating = _count_stating_sensitivity(before, after)
    if stating > 0 and before.radio.kind == after.radio.kind:
        new = {key: value for key, value in new.items() if key not in _RECEIVER_KEYS}
        was_dbm, now_dbm = (_sensitivity_dbm(each.radio, after.radio) for each in (before, after))
        if now_dbm < was_dbm - _ROUNDING_DB:
            typed = stating == 2 and before.radio.rate_mbps == after.radio.rate_mbps
            change = f"went from {round(was_dbm, 2):g} to {round(now_dbm, 2):g}"
            yield "sensitivity_dbm", f"sensitivity_dbm {change}{'' if typed else ' in effect'}"
        was_db, now_db = before.radio.noise_figure_db, after.radio.noise_figure_db
        if interfered and now_db > was_db and now_dbm < was_dbm + now_db - was_db - _ROUNDING_DB:
            change = f"went from {was_db:g} to {now_db:g}, which makes interference count for less,"
            yield "noise_figure_db", f"noise_figure_db {change}"
    yield from _peak_gain(before.radio, after.radio)
    yield from _eased(old, {key: value for key, value in new.items() if key != "peak_gain_dbi"}, SETTINGS)


def _peak_gain(before: Radio, after: Radio) -> Iterator[Change]:
    """Yield a fall in peak gain, which lowers EIRP and interference.

    If the baseline states no peak gain, the fall counts only from a gain over `MOST_GAIN_DBI`.
    """
    was_dbi, now_dbi = before.highest_gain_dbi, after.highest_gain_dbi
    if now_dbi >= was_dbi:
        return
    if before.peak_gain_dbi is not None or was_dbi > MOST_GAIN_DBI:
        stated = before.peak_gain_dbi is not None or after.peak_gain_dbi is not None
        key = "peak_gain_dbi" if stated else "antenna_gain_dbi"
        yield key, f"peak_gain_dbi went from {was_dbi:g} to {now_dbi:g}{'' if stated else ' in effect'}"


def _sensitivity_dbm(radio: Radio, tested: Radio) -> float:
    """Return a radio's stated sensitivity, or else the one that it would have at the rate of `tested`."""
    if radio.sensitivity_dbm is not None:
        return radio.sensitivity_dbm
    ideal_db = tested.phy.ideal_sensitivity_snr_db(tested) or 0.0
    return radio.data_sheet_noise_dbm + ideal_db + radio.implementation_loss_db


def _eased(before: Values, after: Values, settings: Mapping[str, Setting]) -> Iterator[Change]:
    """Yield the key of each value that is easier in `after`, with the change in words."""
    for key, new in after.items():
        old, setting = before[key], settings[key]
        if setting.of_kind and before["kind"] != after["kind"]:
            continue
        if setting.eased(old, new) or (key == "rate_mbps" and _rate_needs_less_snr(after, old)):
            was = setting.field.typed(old)
            if new is None:
                yield key, f"the {key} of {was} was removed"
            else:
                yield key, f"{key} went from {was} to {setting.field.typed(new)}"


def _rate_needs_less_snr(after: Values, old_mbps: int) -> bool:
    """Return whether the new rate needs less SNR than the old, at any gamma.

    In fading, a faster rate with a stronger code can, as 12 Mb/s does beside 9.
    """
    if after["rate_mbps"] == old_mbps or "fer" not in after:
        return False
    rates = after["rate_mbps"], old_mbps
    new_db, old_db = (required_snr_db(rate, after["frame_bytes"], after["fer"], _GAMMAS_NS) for rate in rates)
    return bool((new_db < old_db).any())
