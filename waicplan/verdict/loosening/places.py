"""Changes to where things are, or may be, that ease a pass."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from waicplan.base.arrays import Point
from waicplan.base.findings import Finding
from waicplan.geometry.volume import Volume
from waicplan.layout.model import Layout
from waicplan.verdict.grouping import about, by_entry, dotted
from waicplan.verdict.margins import Margins
from waicplan.verdict.placement import LEAST_SEPARATION_M, TWIN_M, off_mounts, twins

_FAR_MOVE_M = 1.0


def loosened(old: Margins, new: Margins) -> Iterator[Finding]:
    yield from _compartments(old.layout, new.layout)
    yield from _keep_outs(old.layout, new.layout)
    yield from _mounts(old.layout, new.layout)
    yield from _mount_losses(old.layout, new.layout)
    yield from _separation(old.layout, new)
    yield from _moved_to_pass(old, new)


def _compartments(old: Layout, new: Layout) -> Iterator[Finding]:
    """One that was only renamed is found by its shape."""
    for was in old.cabin.compartments:
        alike = [each for each in new.cabin.compartments if same_shape(each.volume, was.volume)]
        now = next(iter(alike or [each for each in new.cabin.compartments if each.id == was.id]), None)
        if now is None:
            yield Finding(
                "loosened",
                f"the compartment {was.id} was removed",
                others=(was.id,),
                change="compartments.{}",
            )
            continue
        if now.loss_db < was.loss_db:
            message = f"loss_db of {now.id} went from {was.loss_db:.12g} to {now.loss_db:.12g}"
            yield Finding("loosened", message, now.source, others=(now.id,), change="compartments.{}.loss_db")
        if not alike:
            message = f"the compartment {now.id} was moved or resized"
            yield Finding("loosened", message, now.source, others=(now.id,), change="compartments.{}.shape")


def _keep_outs(old: Layout, new: Layout) -> Iterator[Finding]:
    sources = {keep_out.id: keep_out.source for keep_out in new.planning.keep_outs}
    for was in old.planning.keep_outs:
        if not any(_contains(now.volume, was.volume) for now in new.planning.keep_outs):
            message = f"the keep-out {was.id} was removed, moved or made smaller"
            yield Finding(
                "loosened", message, sources.get(was.id), others=(was.id,), change="planning.keep_out.{}"
            )


def same_shape(ours: Volume, theirs: Volume) -> bool:
    return _contains(ours, theirs) and _contains(theirs, ours)


def _contains(outer: Volume, inner: Volume) -> bool:
    return (
        outer.outline.covers(inner.outline)
        and outer.low[2] <= inner.low[2]
        and outer.high[2] >= inner.high[2]
    )


def _mounts(old: Layout, new: Layout) -> Iterator[Finding]:
    """Access points that the baseline's mounts would warn of, and that the change itself excuses."""
    points, fixed = new.access_points, {point.position_m for point in old.access_points if point.fixed}
    for point, was_off, off in zip(
        points, off_mounts(points, old.planning), off_mounts(points, new.planning), strict=True
    ):
        if was_off and (point.fixed or not off) and point.position_m not in fixed:
            excuse = "is now fixed" if off else "the mounts were changed"
            message = f"{point.id} is on none of the baseline's mounts, and {excuse}"
            yield Finding("loosened", message, point.source, others=(point.id,), change="access_points.{}.at")


def _mount_losses(old: Layout, new: Layout) -> Iterator[Finding]:
    losses_db = {mount.id: mount.settings.radio.extra_loss_db for mount in old.planning.mounts}
    for mount in new.planning.mounts:
        now_db = mount.settings.radio.extra_loss_db
        if now_db < losses_db.get(mount.id, 0):
            change = f"went from {losses_db[mount.id]:.12g} to {now_db:.12g}"
            yield Finding(
                "loosened",
                f"extra_loss_db of the mount {mount.id} {change}",
                mount.source,
                others=(mount.id,),
                change="planning.mounts.{}.extra_loss_db",
            )


def _separation(old: Layout, new: Margins) -> Iterator[Finding]:
    key, layout = "min_separation", new.layout
    if key in layout.written and key not in old.written and twins(new, TWIN_M):
        stated_m = layout.overall.min_separation_m
        if LEAST_SEPARATION_M <= stated_m < TWIN_M:
            message = f"a {key} of {stated_m:g} m took the place of the warning under {TWIN_M:g} m"
            yield Finding("loosened", message, layout.written[key], key=dotted(key))


def _moved_to_pass(old: Margins, new: Margins) -> Iterator[Finding]:
    """Yield the sensors that pass, and would fail where they were.

    One that passed may follow its seat a little, but not into or out of a compartment or a monument.
    """
    was = {sensor.id: index for index, sensor in enumerate(old.layout.sensors)}
    sensors, put_back, moves_m = new.layout.sensors, list(new.layout.sensors), {}
    for index, sensor in enumerate(sensors):
        if new.passing[index] and sensor.id in was:
            from_m = old.layout.sensors[was[sensor.id]].position_m
            distance_m = math.dist(from_m, sensor.position_m)
            if not distance_m:
                continue
            is_small = distance_m <= _FAR_MOVE_M and old.passing[was[sensor.id]]
            if not is_small or _enclosures(old.layout, from_m) != _enclosures(new.layout, sensor.position_m):
                put_back[index], moves_m[index] = sensor._replace(position_m=from_m), distance_m
    if not moves_m:
        return
    passing = Margins(replace(new.layout, sensors=tuple(put_back))).passing
    for group in by_entry(sensors, (index for index in moves_m if not passing[index])):
        length = f"{max(moves_m[index] for index in group):.3g} m"
        if len(group) > 1:
            length = f"up to {length}"
        message = f"a move of {length} turned a failure into a pass for {{}}"
        finding = Finding("loosened", message, sensors[group[0]].source, change="sensors.{}.at")
        yield about((sensors[index] for index in group), finding)


def _enclosures(layout: Layout, position_m: Point) -> set[str]:
    """Return the ids of the compartment and the monuments that a position is in."""
    found = set()
    for each in layout.cabin.compartments + layout.cabin.monuments:
        volume = each.volume
        in_bounds = all(
            low <= at <= high for low, at, high in zip(volume.low, position_m, volume.high, strict=True)
        )
        if in_bounds and volume.holds(np.array([position_m]))[0]:
            found.add(each.id)
    return found
