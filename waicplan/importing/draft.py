"""An imported cabin as the text of a layout, with what its user must know and do."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import shapely

from waicplan.base import limits
from waicplan.base.findings import InputError, refusal
from waicplan.base.wording import counted, point_text, printable, some
from waicplan.geometry.seats import Seat
from waicplan.geometry.volume import Volume
from waicplan.importing.imported import (
    MOST_ABREAST,
    ImportedCabin,
    ImportedDevice,
    ImportedMonument,
    UnreadMonument,
)
from waicplan.importing.lengths import TO_FILL_IN, length_text, lengths_text
from waicplan.importing.seat_naming import named_seats
from waicplan.importing.seating import seating
from waicplan.inputs.values import Names, Parts
from waicplan.inputs.yaml_text import (
    block_list,
    comment_lines,
    flow_list,
    flow_mapping,
    scalar_text,
    wrapped_lines,
)
from waicplan.layout import schema
from waicplan.layout.settings import SETTINGS

_SAME_PLACE_DECIMALS = 2
_LONGEST_NAME = 80
_ROUNDING_M = 0.0005  # lengths are written to the millimetre


class UserValues(NamedTuple):
    """Values that the user gives, as files of other tools do not hold them."""

    height_m: float | None = None
    monument_loss_db: float | None = None
    seat_sensor_height_m: float | None = None


class Draft(NamedTuple):
    """The layout and its seat table, if it has one. `account` has sentences under headings.

    The rest is as the layout names it. `device_ids` has the sensors, and then the access points.
    """

    layout: str
    seat_table: str
    account: dict[str, list[str]]
    to_do: list[str]
    seats: list[Seat]
    monument_ids: list[str]
    device_ids: list[str]


def draft(cabin: ImportedCabin, given: UserValues, table_name: str) -> Draft:
    """Return the layout for an imported cabin, with the account that its user is shown."""
    if given.height_m:
        _set_height(cabin, given.height_m)
    _keep_what_is_inside(cabin)
    _note_low_monuments(cabin)
    seats = named_seats(cabin)
    if given.seat_sensor_height_m is not None and not seats:
        message = "no seats were read, so no sensors can be put at them"
        raise refusal("bad-usage", message, hint="run it without --seat-sensors, to see what was left out")
    written = seating(seats, Volume.over(cabin.outline, (0, 1)), table_name)
    if not written.has_widths:
        cabin.assumed.append("some seats' widths, which only serve to draw them")
    body = [f"format: {schema.FORMAT}", f"name: {_text(cabin.name)}", "", "cabin:", *_walls(cabin)]
    body += block_list("seating", written.entries, "  ")
    unread = ["unread"] * len(cabin.unread_monuments)
    monument_ids = _unique([*(monument.name for monument in cabin.monuments), *unread])
    body += _monuments(cabin, monument_ids, given)
    ids = _unique(device.name for device in (*cabin.sensors, *cabin.access_points))
    points = list(map(_device, cabin.access_points, ids[len(cabin.sensors) :]))
    if points:
        body += ["", "# plan replaces each access point that does not have fixed: true"]
        body += block_list("access_points", points)
    body += ["", *_sensors(cabin, ids, seats, given)]
    account = {
        "Read": [_read(cabin, seats)],
        "Assumed": cabin.assumed,
        "Left out": cabin.left_out,
        "Not read": _not_read(cabin.unread_monuments),
    }
    account = {heading: sentences for heading, sentences in account.items() if sentences}
    head = comment_lines(f"Imported from {cabin.origin}.")
    for heading in ("Assumed", "Left out"):
        head += (line for each in account.get(heading, ()) for line in comment_lines(f"{heading}: {each}."))
    text, read_ids = "\n".join([*head, *body, ""]), monument_ids[: len(cabin.monuments)]
    return Draft(text, written.table, account, _to_do(cabin, given), seats, read_ids, ids)


def _set_height(cabin: ImportedCabin, height_m: float) -> None:
    """Move the ceiling. A monument that reached the file's own ceiling still reaches this one."""
    for index, monument in enumerate(cabin.monuments):
        if monument.z_m and _reaches_the_ceiling(monument, cabin.height_m):
            low_m, high_m = monument.z_m
            cabin.monuments[index] = monument._replace(z_m=(low_m, max(high_m, height_m)))
    cabin.height_m = height_m


def _reaches_the_ceiling(monument: ImportedMonument, height_m: float | None) -> bool:
    if monument.z_m is None:
        return True
    return height_m is not None and monument.z_m[1] >= height_m - _ROUNDING_M


def _note_low_monuments(cabin: ImportedCabin) -> None:
    low = [each.name for each in cabin.monuments if not _reaches_the_ceiling(each, cabin.height_m)]
    if low and cabin.height_m:
        cabin.assumed.append(
            f"a link can pass over a monument that ends below the ceiling: {some(low, 6)} "
            "(remove the z: of any that is closed at the top)"
        )


def _keep_what_is_inside(cabin: ImportedCabin) -> None:
    """Leave out the seats and monuments that are outside the cabin, and seats that are drawn twice.

    Drawings have legends and other decks. A sensor is kept wherever it is, so that `check` refuses it.
    """
    for what, count, most in (
        ("seats", sum(len(group.centres_m) for group in cabin.seat_groups), limits.SEATS),
        ("monuments", len(cabin.monuments) + len(cabin.unread_monuments), limits.MONUMENTS),
    ):
        if count > most:
            message = f"the file has {count:,} {what}, and the limit is {most:,}"
            raise refusal("too-large", message, hint="import a part of it")
    shapely.prepare(cabin.outline)
    groups, places, outside, doubled = [], set(), [], []
    for group in cabin.seat_groups:
        place = tuple(round(value, _SAME_PLACE_DECIMALS) for centre in group.centres_m for value in centre)
        names = [point_text(centre_m) for centre_m in group.centres_m]
        if not shapely.intersects_xy(cabin.outline, group.centres_m).any():
            outside += names
        elif place in places:
            doubled += names
        else:
            places.add(place)
            groups.append(group)
    cabin.seat_groups, cabin.seats_outside = groups, len(outside)
    cabin.leave_out("seat", outside, "outside the outline")
    cabin.leave_out("seat", doubled, "on top of others")
    monuments, outside = [], []
    for monument in cabin.monuments:
        low_m, high_m = monument.z_m or (0, 1)
        if cabin.outline.intersects(monument.outline) and high_m > 0 and low_m < (cabin.height_m or high_m):
            monuments.append(monument)
        elif cabin.may_have_legends:
            outside.append(monument.name)
        else:
            middle = monument.outline.centroid
            why = "it is on the deck, but comes out wholly outside the cabin, or above or below it"
            cabin.add_unread(monument.name, why, ((middle.x, middle.y),))
    cabin.monuments = monuments
    cabin.leave_out("monument", outside, "outside the cabin")


def _read(cabin: ImportedCabin, seats: Sequence[Seat]) -> str:
    x0, y0, x1, y1 = cabin.outline.bounds
    parts = [f"a cabin {x1 - x0:.2f} m long and {y1 - y0:.2f} m wide, from x = {x0:.2f} m"]
    parts.append(counted(len(seats), "seat"))
    if seats:
        parts[-1] += f" in {counted(len({seat.row for seat in seats}), 'row')}"
    parts.append(counted(len(cabin.monuments), "monument"))
    devices = {"sensor": cabin.sensors, "access point": cabin.access_points}
    return "; ".join(parts + [counted(len(found), noun) for noun, found in devices.items() if found])


def _not_read(unread: Sequence[UnreadMonument]) -> list[str]:
    """Return a sentence for each reason."""
    names = defaultdict(list)
    for each in unread:
        names[each.why].append(each.name)
    return [f"{some(alike, 6)}: {why}" for why, alike in names.items()]


def _to_do(cabin: ImportedCabin, given: UserValues) -> list[str]:
    steps = list(cabin.to_do)
    if cabin.height_m is None:
        steps.append(f"replace {TO_FILL_IN} with the cabin's height (--height gives it)")
    lossless = sum(not monument.loss_db for monument in cabin.monuments)
    if lossless and given.monument_loss_db is None:
        steps.append(
            f"replace {TO_FILL_IN} with your loss_db for {counted(lossless, 'monument')} "
            "(--monument-loss-db gives one for all)"
        )
    if cabin.seats_outside > MOST_ABREAST:
        steps.append(
            f"check that the outline is the whole cabin, as {cabin.seats_outside} seats are outside it"
        )
    if cabin.unread_monuments:
        unread = counted(len(cabin.unread_monuments), "unread monument")
        steps.append(
            f"replace {TO_FILL_IN} with the place of {unread}, or remove the entry of any that is no monument"
        )
    if floating := sum(device.z_m is None for device in (*cabin.sensors, *cabin.access_points)):
        steps.append(
            f"replace {TO_FILL_IN} with the height of {counted(floating, 'device')} "
            "(BLOCK=HEIGHT after --sensors or --access-points gives it)"
        )
    if not cabin.sensors and given.seat_sensor_height_m is None:
        at_seats = " (--seat-sensors HEIGHT puts one at each seat)" if cabin.seat_groups else ""
        steps.append(f"add your sensors, as the last lines show{at_seats}")
    return steps


def _walls(cabin: ImportedCabin) -> list[str]:
    x0, y0, x1, y1 = cabin.outline.bounds
    if _is_box(cabin.outline) and abs(y0 + y1) < 0.0005 and abs(x0) <= 1000:
        sizes_m = {"start": x0, "length": x1 - x0, "width": y1 - y0}
        lines = [f"  {key}: {length_text(size_m)}" for key, size_m in sizes_m.items()]
    else:
        lines = wrapped_lines(f"  outline: {_corners(cabin.outline)}", "    ")
    return [*lines, f"  height: {length_text(cabin.height_m)}"]


def _monuments(cabin: ImportedCabin, names: list[str], given: UserValues) -> list[str]:
    """Return the lines of the list. Each unread monument ends it with a comment, and a place to fill in."""
    loss_db = TO_FILL_IN if given.monument_loss_db is None else f"{given.monument_loss_db:g}"
    read, unread = cabin.monuments, cabin.unread_monuments
    ids = [scalar_text(name, escaped=False) for name in names]
    entries = []
    for monument, name in zip(read, ids[: len(read)], strict=True):
        shape = _shape(monument, cabin.height_m)
        entries.append(flow_mapping({"id": name, **shape, "loss_db": _typed(monument.loss_db or loss_db)}))
    lines = block_list("monuments", entries, "  ")
    if unread and not read:
        lines.append("  monuments:")
    for each, name in zip(unread, ids[len(read) :], strict=True):
        places = [lengths_text(place_m, 2) for place_m in each.places_m]
        near = f", near {some(places, 6)}" if places else ""
        lines += comment_lines(f"Not read: {each.name}{near}: {each.why}.", "    ")
        extent = lengths_text((None, None))
        lines.append("    - " + flow_mapping({"id": name, "x": extent, "y": extent, "loss_db": loss_db}))
    return lines


def _shape(monument: ImportedMonument, height_m: float | None) -> dict[str, str]:
    """Return the keys that give a monument its shape."""
    if _is_box(monument.outline):
        x0, y0, x1, y1 = monument.outline.bounds
        keys = {"x": lengths_text((x0, x1)), "y": lengths_text((y0, y1))}
    else:
        keys = {"outline": _corners(monument.outline)}
    if monument.z_m and (monument.z_m[0] > _ROUNDING_M or not _reaches_the_ceiling(monument, height_m)):
        keys["z"] = lengths_text(monument.z_m)
    return keys


def _sensors(cabin: ImportedCabin, ids: list[str], seats: Sequence[Seat], given: UserValues) -> list[str]:
    entries = list(map(_device, cabin.sensors, ids))
    if given.seat_sensor_height_m is not None:
        height = length_text(given.seat_sensor_height_m)
        entries.append(f'{{id: "seat-{{seat}}", seats: all, z: {height}, count: {len(seats)}}}')
    if entries:
        return block_list("sensors", entries)
    inside = (
        cabin.monuments[0].outline & cabin.outline if cabin.monuments else cabin.outline
    ).point_on_surface()
    tops_m = [cabin.height_m or 2, *(each.z_m[1] for each in cabin.monuments[:1] if each.z_m)]
    place = lengths_text((inside.x, inside.y, min(tops_m) - 0.1), 2)
    if seats:
        entries.append('{id: "belt-{seat}", seats: all, z: 0.5}')
    entries.append(f"{{id: smoke, at: {place}, requirements: {{redundancy: 2}}}}")
    examples = [f"# {line}" for line in block_list("sensors", entries)]
    return ["# Add your sensors. These are only examples:", *examples]


def _device(device: ImportedDevice, name: str) -> str:
    keys = {"id": scalar_text(name, escaped=False), "at": lengths_text((*device.place_m, device.z_m))}
    blocks: dict[str, dict[str, str]] = defaultdict(dict)
    for key, value in device.settings.items():
        block = SETTINGS[key].block if key in SETTINGS else ""
        if block:
            blocks[block][key] = _setting_text(key, value)
        else:
            keys[key] = _setting_text(key, value)
    return flow_mapping(keys | {block: flow_mapping(values) for block, values in blocks.items()})


def _setting_text(key: str, value: str) -> str:
    """Return an attribute's text as YAML. Several values are parted as in a table's cell, and make a list."""
    field = SETTINGS[key].field if key in SETTINGS else None
    with suppress(InputError):  # `check` says what is wrong with the text
        if isinstance(field, Names):
            return flow_list(map(_text, field.parse(value, key)))
        if isinstance(field, Parts):
            return field.typed(field.parse(value, key))
    return _typed(value)


def _unique(names: Iterable[str]) -> list[str]:
    """Return an id for each name. Those that share a name are numbered."""
    names = [printable(name.strip())[:_LONGEST_NAME] for name in names]
    times, numbers, ids = Counter(names), Counter[str](), []
    for name in names:
        unique = name
        while times[unique] > (unique == name):
            numbers[name] += 1
            unique = f"{name}-{numbers[name]}"
        ids.append(unique)
    return ids


def _is_box(outline: shapely.Polygon) -> bool:
    return bool(shapely.hausdorff_distance(outline.exterior, shapely.box(*outline.bounds).exterior) < 0.0005)


def _corners(outline: shapely.Polygon) -> str:
    rounded = shapely.set_precision(outline, 0.001)
    if isinstance(rounded, shapely.Polygon) and not rounded.is_empty:
        corners_m = shapely.get_coordinates(rounded.simplify(1e-9).normalize())[:-1]
        return flow_list(map(lengths_text, corners_m))
    return flow_list(lengths_text(corner, 6) for corner in outline.exterior.coords[:-1])


def _text(text: str) -> str:
    return scalar_text(printable(text)[:_LONGEST_NAME], escaped=False)


def _typed(value: str) -> str:
    """Return a value from the file, which is quoted unless it is a plain number or word."""
    return value if re.fullmatch(r"-?[0-9A-Za-z][0-9A-Za-z.%+-]*", value) else _text(value)
