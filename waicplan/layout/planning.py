"""The `planning:` block: mounts and keep-outs."""

import math

import numpy as np
import shapely

from waicplan.base import limits
from waicplan.base.arrays import Floats
from waicplan.base.findings import InputError, refusal
from waicplan.geometry import mounts
from waicplan.geometry.cabin import Cabin
from waicplan.geometry.mount_shapes import MountArea, MountLine
from waicplan.geometry.spaces import TOLERANCE_M, Spaces
from waicplan.geometry.volume import Volume
from waicplan.inputs.fields import Record
from waicplan.layout import shapes
from waicplan.layout.context import Context, sound
from waicplan.layout.model import KeepOut, Mount, Planning
from waicplan.layout.settings import Settings, refined_by

_SPACING_M = 0.25
_GRID_KEYS = ("x", "y", "z", "outline")


def read_planning(block: Record | None, defaults: Settings, cabin: Cabin, context: Context) -> Planning:
    """Return the mounts and keep-outs. With no mounts, the sites are along each ceiling's centre line."""
    settings, hull = defaults, cabin.spaces
    if not block:
        return Planning(_centre_lines(cabin, settings), (), settings)
    with context.problems.at():
        settings = refined_by(defaults, block)
    keep_outs: list[KeepOut] = []
    for index, record in sound(block.get("keep_out", ())):
        with context.problems.at(record.source()):
            if not record.keys() & _GRID_KEYS:
                record.need("x")
            name = record.get("id", f"keep-out-{index + 1}")
            keep_outs.append(KeepOut(name, shapes.volume(record, cabin.volume, hull), record.source()))
    found: list[Mount] = []
    room = limits.SITES
    for index, record in sound(block.get("mounts", ())):
        with context.problems.at(record.source()):
            name, (sites_m, shape) = record.get("id", f"mount-{index + 1}"), _sites_m(record, hull, room)
            found.append(
                Mount(
                    name,
                    sites_m,
                    record.get("cost", 1.0),
                    refined_by(settings, record),
                    record.source(),
                    shape,
                )
            )
            room -= len(sites_m)
    context.require_unique("the mount id", ((mount.id, mount.source) for mount in found))
    return Planning(tuple(found) or _centre_lines(cabin, settings), tuple(keep_outs), settings)


def _centre_lines(cabin: Cabin, settings: Settings) -> tuple[Mount, ...]:
    """Return a mount along each space's ceiling, or a centimetre under it where another space is above."""
    found, spaces = [], cabin.spaces
    names = ("ceiling", *(f"{compartment.id}-ceiling" for compartment in cabin.compartments))
    for name, volume in zip(names, spaces.volumes, strict=True):
        (x0, y0, _), (x1, y1, z_m) = volume.low, volume.high
        y_m = 0 if y0 < 0 < y1 else (y0 + y1) / 2
        sites_m = mounts.along((x0, y_m, z_m), (x1, y_m, z_m), _SPACING_M)
        sites_m[spaces.in_two(sites_m), 2] = round(z_m - 0.01, 4)
        sites_m = sites_m[volume.distance_m(sites_m) <= TOLERANCE_M]
        found.append(Mount(name, _inside(sites_m, spaces), 1.0, settings, cabin.source))
    return tuple(found)


def _inside(sites_m: Floats, hull: Spaces) -> Floats:
    return hull.snapped(sites_m[(hull.distance_m(sites_m) <= TOLERANCE_M) & ~hull.in_two(sites_m)])


def _too_many() -> InputError:
    message = f"with this mount, the layout is past the limit of {limits.SITES:,} candidate sites"
    return refusal("too-large", message, hint="use a wider spacing")


def _sites_m(record: Record, hull: Spaces, room: int) -> tuple[Floats, MountLine | MountArea]:
    spacing_m = record.get("spacing", _SPACING_M)
    if "at" in record:
        record.forbid(("from", "to", "spacing", *_GRID_KEYS), "at")
        shapes.require_inside(record, ("at",), hull)
        if not room:
            raise _too_many()
        return hull.snapped(np.array([record["at"]])), MountLine(record["at"], record["at"])
    if "from" in record or "to" in record:
        record.need("from", "to")
        record.forbid(_GRID_KEYS, "from and to")
        shapes.require_inside(record, ("from", "to"), hull)
        if mounts.steps(math.dist(record["from"], record["to"]), spacing_m) > room:
            raise _too_many()
        return _inside(mounts.along(record["from"], record["to"], spacing_m), hull), MountLine(
            record["from"], record["to"]
        )
    sites_m, area = _grid_m(record, hull, spacing_m, room)
    sites_m = _inside(sites_m, hull)
    if not len(sites_m):
        raise refusal("outside-cabin", "this grid has no site in the cabin", hint=shapes.extents_text(hull))
    return sites_m, area


def _grid_m(record: Record, hull: Spaces, spacing_m: float, room: int) -> tuple[Floats, MountArea]:
    if not any(isinstance(record.get(key), float) for key in "xyz"):
        hint = "give at:, or from: and to:, or a grid with one level, such as z: 2.15 for a ceiling"
        raise refusal("missing-key", "this mount is not a point, a line or a flat grid", hint=hint)
    bounds: Volume | Spaces = hull
    if "outline" in record:
        record.forbid(("x", "y"), "outline")
        bounds = Volume.over(shapes.polygon(record), (hull.low[2], hull.high[2]))
    spans_m = []
    for key, low, high in zip("xyz", bounds.low, bounds.high, strict=True):
        given = record.get(key, (low, high))
        spans_m.append((given, given) if isinstance(given, float) else (min(given), max(given)))
    if math.prod(mounts.steps(high - low, spacing_m) for low, high in spans_m) > room:
        raise _too_many()
    sites_m = mounts.grid(spans_m, spacing_m)
    if not isinstance(bounds, Volume):
        return sites_m, MountArea(tuple(spans_m), None)
    return sites_m[shapely.intersects_xy(bounds.outline, *sites_m.T[:2])], MountArea(
        tuple(spans_m), bounds.outline
    )
