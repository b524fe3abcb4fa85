"""Warnings about where the access points are."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from waicplan.base.arrays import Bools
from waicplan.base.findings import Finding
from waicplan.base.wording import some
from waicplan.geometry.separation import too_close
from waicplan.layout.model import AccessPoint, Layout, Mount, Planning, positions_m
from waicplan.verdict.grouping import about, by_entry, grouped, ids
from waicplan.verdict.margins import Margins

TWIN_M = 0.5  # an assumption: nearer than this, one bag or one fault is likely to take both
LEAST_SEPARATION_M = 0.25  # an assumption: a smaller min_separation parts nothing, and cannot replace TWIN_M
ON_MOUNT_M = 0.01

_ONE_POSITION_M = 1e-6
_ON_SURFACE_M, _NUDGE_M = 0.0005, 0.001
_BY_DISTANCE_DB = 0.1  # more than a nudge can cost, unless it brings a monument into the path


def misplaced(margins: Margins) -> Iterator[Finding]:
    """Yield the warnings about where devices are, against keep-outs, mounts, each other and monuments."""
    yield from _kept_out(margins.layout)
    yield from _off_mounts(margins.layout)
    yield from _mount_losses(margins.layout)
    yield from _twins(margins)
    yield from _on_surfaces(margins)


def _kept_out(layout: Layout) -> Iterator[Finding]:
    points = layout.access_points
    for keep_out in layout.planning.keep_outs:
        for index in np.flatnonzero(keep_out.volume.holds(positions_m(points))):
            point, hint = points[index], "move it, or run `waicplan plan`"
            message = f"{point.id} is inside {keep_out.id}"
            yield Finding("in-keep-out", message, point.source, hint, others=(point.id,))


def off_mounts(points: Sequence[AccessPoint], planning: Planning) -> Bools:
    """Return which access points are on none of the mounts, if any are stated, with shape (points,).

    One that is between two sites of a mount is on it.
    """
    shapes = [mount.shape for mount in planning.mounts if mount.shape]
    off, places_m = np.full(len(points), bool(shapes)), positions_m(points)
    for shape in shapes:
        if off.any():
            off[off] = shape.distance_m(places_m[off]) > ON_MOUNT_M
    return off


def _off_mounts(layout: Layout) -> Iterator[Finding]:
    points = [point for point in layout.access_points if not point.fixed]
    points = [point for point, off in zip(points, off_mounts(points, layout.planning), strict=True) if off]
    if not points:
        return
    mounts, places_m = layout.planning.mounts, positions_m(points)
    nearest_m, nearest = np.full(len(points), np.inf), np.zeros(len(points), dtype=int)
    for number, mount in enumerate(mounts):
        if mount.shape:
            away_m = mount.shape.distance_m(places_m)
            nearest[away_m < nearest_m] = number
            nearest_m = np.minimum(nearest_m, away_m)
    for point, number, gap_m in zip(points, nearest, nearest_m, strict=True):
        message = (
            f"{point.id} is on none of the mounts: the nearest, {mounts[number].id}, is {gap_m:.2f} m away"
        )
        hint = "move it there, add a mount, or mark it fixed: true"
        yield Finding("off-mount", message, point.source, hint, others=(point.id,))


def _mount_losses(layout: Layout) -> Iterator[Finding]:
    """Yield a warning for each access point that lacks its mount's loss, which `plan` would have copied."""
    key, mounts = "extra_loss_db", [mount for mount in layout.planning.mounts if mount.shape]
    points = [point for point in layout.access_points if not point.fixed and key not in point.written]
    if not points or not any(mount.settings.radio.extra_loss_db for mount in mounts):
        return
    places_m = positions_m(points)
    least: dict[int, Mount] = {}  # for each access point, the mount with the least loss that it is on
    for mount in sorted(mounts, key=lambda mount: -mount.settings.radio.extra_loss_db):
        assert mount.shape
        least |= dict.fromkeys(np.flatnonzero(mount.shape.distance_m(places_m) <= ON_MOUNT_M).tolist(), mount)
    for index, mount in least.items():
        if loss_db := mount.settings.radio.extra_loss_db:
            point = points[index]
            message = f"{point.id} is on {mount.id}, but is not charged that mount's {key} of {loss_db:g} dB"
            hint = f"add {key}: {loss_db:g} to it"
            yield Finding("missing-mount-loss", message, point.source, hint, others=(point.id,))


def twins(margins: Margins, within_m: float) -> dict[tuple[int, int], set[int]]:
    """Return the pairs of access points that are this near and serve one sensor, each with those sensors."""
    places_m = positions_m(margins.layout.access_points)
    pairs: dict[tuple[int, int], set[int]] = {}
    for _, sensors, points in margins.serving():
        # A sensor's links are next to each other, so each pair of them is some `step` apart.
        for step in range(1, int(margins.link_count.max())):
            links = np.flatnonzero(
                (sensors[step:] == sensors[:-step]) & (margins.redundancy[sensors[step:]] > 1)
            )
            links = links[too_close(places_m[points[links]], places_m[points[links + step]], within_m)]
            for link in links.tolist():
                first, second = sorted(points[[link, link + step]].tolist())
                pairs.setdefault((first, second), set()).add(int(sensors[link]))
    return pairs


def _twins(margins: Margins) -> Iterator[Finding]:
    """Yield a warning for each pair of `twins`, unless a real `min_separation` takes the place of ours."""
    layout = margins.layout
    if layout.overall.min_separation_m >= LEAST_SEPARATION_M:
        return
    for pair, sensors in sorted(twins(margins, TWIN_M).items()):
        first, second = (layout.access_points[index] for index in pair)
        apart_m = math.dist(first.position_m, second.position_m)
        where = f"only {apart_m:.3g} m from" if apart_m >= _ONE_POSITION_M else "at the same position as"
        served = some([layout.sensors[index].id for index in sorted(sensors)], 2)
        message = f"{second.id} is {where} {first.id}, yet both count towards the redundancy of {served}"
        hint = f"move it, and set requirements.min_separation to {LEAST_SEPARATION_M:g} m or more"
        yield Finding("same-position", message, second.source, hint, others=(first.id, second.id))


def _on_surfaces(margins: Margins) -> Iterator[Finding]:
    """Yield a warning for a device on a monument's surface, where a millimetre's move would fail a sensor.

    Such a device counts as outside the monument.
    """
    layout, devices = margins.layout, margins.budgets[0].devices
    exact = margins.passing & (devices.tolerance_m[: len(layout.sensors)] < _NUDGE_M)
    if not layout.cabin.monuments or not exact.any():
        return
    touching = layout.cabin.obstacles.on_surface(devices.position_m, _ON_SURFACE_M)
    if not len(touching.segments):
        return
    sensors = list(layout.sensors)
    for index in np.flatnonzero(exact).tolist():
        required = sensors[index].requirements._replace(position_tolerance_m=_NUDGE_M)
        sensors[index] = sensors[index]._replace(requirements=required)
    nudged = Margins(replace(layout, sensors=tuple(sensors)))
    failing = exact & ~nudged.passing & (nudged.margin_db < margins.margin_db - _BY_DISTANCE_DB)
    served, points = margins.ranking.pairs(margins.link_count)
    hurt: dict[int, list[int]] = {}  # by device, the failing sensors whose links end there
    ends = np.column_stack([served, points + devices.first_access_point])
    for sensor, point in ends[failing[served]].tolist():
        hurt[sensor] = [sensor]
        hurt.setdefault(point, []).append(sensor)
    monument_of = dict(zip(touching.segments.tolist(), touching.monuments.tolist(), strict=True))
    at_fault = [device for device in monument_of if device in hurt]
    for monument, numbers in grouped(at_fault, lambda device: monument_of[device]).items():
        for group in by_entry(devices.all, numbers):
            lost = some(ids(sensors, dict.fromkeys(sensor for number in group for sensor in hurt[number])), 2)
            name = layout.cabin.monuments[monument].id
            message = f"{{}}: on the surface of {name}, and a millimetre's move would fail {lost}"
            hint = "put it clearly inside or outside, and set requirements.position_tolerance"
            finding = Finding("on-surface", message, devices.all[group[0]].source, hint)
            yield about((devices.all[number] for number in group), finding)
