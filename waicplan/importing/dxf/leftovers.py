"""All that a drawing holds and that did not reach the cabin.

This goes through every object of every placed block, and does not depend on why a reader passed one over.

What may be a monument goes to `ImportedCabin.add_unread`, and most of the rest to `leave_out`. An instance is
one placing of a block, and it is "taken" if it is a seat or a device, or part of one. `matrix` takes a point
of the drawing to the layout's axes.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from ezdxf import bbox

from waicplan.base.arrays import Floats
from waicplan.base.wording import counted, some
from waicplan.importing.dxf.attributes import HEIGHT_TAGS, NAME_TAGS, Attributes
from waicplan.importing.dxf.curves import TEXTS
from waicplan.importing.dxf.drawing import INHERITED_LAYER, Block, Drawing, Instance
from waicplan.importing.dxf.scene import Scene, stands_on
from waicplan.importing.imported import ImportedCabin, PlanPoint
from waicplan.layout.schema import ACCESS_POINT_COLUMNS, SENSOR_COLUMNS

_LARGEST_SYMBOL_M = 0.6  # an assumption: a device's block that is larger may also draw what it is mounted in
_MOST_PLACES = 100  # of each kind of unread object


class Selection(NamedTuple):
    """The layers that any option names, those of the monuments, and the blocks of the devices."""

    layers: Collection[str]
    monument_layers: Collection[str]
    device_blocks: Collection[Block]


def note_leftovers(cabin: ImportedCabin, scene: Scene, chosen: Selection, matrix: Floats) -> None:
    """Add to the cabin's account everything in the drawing that was not read."""
    # The dicts are ordered sets. `on_layers` and `read` hold pairs of an instance and a layer of its block.
    # `used` holds every instance that was read, and those that it is nested in.
    on_layers = dict.fromkeys(scene.contents(chosen.layers))
    taken = [each for each in scene.instances if scene.is_taken(each)]
    read = on_layers | dict.fromkeys((each, layer) for each in taken for layer in each.block.entities)
    drawn = [instance for instance, _ in read]
    used = dict.fromkeys(holder for each in (*taken, *drawn) for holder in each.lineage())

    _note_hidden_layers(cabin, scene, read, used)
    _note_unread_objects(cabin, scene, chosen, on_layers, matrix)
    _note_monuments_in_items(cabin, scene, chosen, taken, matrix)
    _note_unused_losses(cabin, scene, chosen, matrix)
    _note_blocks_with_no_content(cabin, scene, chosen, matrix)
    _note_objects_not_in_view(cabin, scene, chosen)
    _note_strays(cabin, scene.drawing, chosen)
    _note_attributes(cabin, used)

    blocks = Counter(
        each.block.name for each in scene.instances[1:] if each not in used and not each.block.is_external
    )
    cabin.leave_out(
        "block", [f"{name} ({count})" for name, count in blocks.most_common()], "that no option names"
    )
    layers = {
        each.layer_of(layer)
        for each in scene.instances
        for layer in each.block.entities
        if (each, layer) not in read
    }
    cabin.leave_out("layer", sorted(layers), "with objects that no option names")


def _note_hidden_layers(
    cabin: ImportedCabin, scene: Scene, read: Iterable[tuple[Instance, str]], used: Collection[Instance]
) -> None:
    """Say which layers were read although they are off or frozen, and what stands on them."""
    layers = {each.layer_of(layer) for each, layer in read} | {each.layer for each in used}
    if not (hidden := scene.drawing.hidden & layers):
        return
    sentence = f"layers that are off or frozen still count: {some(sorted(hidden), 6)}"
    items = Counter[str]()
    for instance in used:
        if instance.block in scene.taken and any(holder.layer in hidden for holder in instance.lineage()):
            items[Attributes([instance]).take(NAME_TAGS) or instance.block.name] += 1
    if items:
        names = [name if count == 1 else f"{name} ({count})" for name, count in items.items()]
        sentence += f", with {some(names, 6)} on them"
    cabin.assumed.append(sentence)


def _note_unread_objects(
    cabin: ImportedCabin,
    scene: Scene,
    chosen: Selection,
    on_layers: Iterable[tuple[Instance, str]],
    matrix: Floats,
) -> None:
    """Name the objects that could not be traced as curves. Any on a monuments' layer may be a monument."""
    counts, places_m, among_monuments = Counter[str](), dict[str, list[PlanPoint]](), set()
    for instance, layer in scene.contents(chosen.monument_layers):
        among_monuments.add((instance.block, layer))
        unread = scene.curves.tracing(instance.block, layer).unread
        scene.curves.spend(len(unread))
        for entity in unread:
            kind = f"{entity.dxftype()} on the layer {instance.layer_of(layer)}"
            counts[kind] += 1
            if counts[kind] <= _MOST_PLACES:
                places_m.setdefault(kind, []).extend(_middle_m(entity, instance.matrix @ matrix))
    for kind, count in counts.items():
        name = kind if count == 1 else f"{count:,} times {kind}"
        why = "this kind of object is not read, or this one is damaged"
        cabin.add_unread(name, why, tuple(places_m[kind]))

    traced = scene.curves.traced
    others = [each.dxftype() for key in traced if key not in among_monuments for each in traced[key].unread]
    cabin.leave_out("object", others, "of the walls, seats or devices that could not be read")
    block_layers = dict.fromkeys((each.block, layer) for each, layer in on_layers)
    tracings = [traced[key] for key in block_layers]
    notes = [note.dxftype() for tracing in tracings for note in tracing.notes if note.dxftype() not in TEXTS]
    cabin.leave_out("annotation", notes, "on the chosen layers")
    cabin.leave_out("block", [block.name for block in scene.curves.clipped], "in part, where a clip hides it")


def _middle_m(entity: Any, matrix: Floats) -> list[PlanPoint]:
    """Return the middle of an entity, if ezdxf can tell it."""
    with suppress(Exception):
        place_m = np.array([*bbox.extents([entity], fast=True).center, 1]) @ matrix
        if np.isfinite(place_m).all():
            return [(place_m[0], place_m[1])]
    return []


def _note_monuments_in_items(
    cabin: ImportedCabin, scene: Scene, chosen: Selection, taken: Iterable[Instance], matrix: Floats
) -> None:
    """Report each seat's or device's block that may also draw a monument.

    The lines of such a block never become monuments, yet a suite's shell or a lavatory may be among them.
    """
    places_m: dict[str, list[PlanPoint]] = {}
    for instance in taken:
        layers = {instance.layer_of(layer) for layer in instance.block.entities}
        if any(each.block in chosen.device_blocks for each in instance.lineage()):
            among = stands_on(instance, chosen.monument_layers) or not layers.isdisjoint(
                chosen.monument_layers
            )
            corners_m = scene.curves.corners(instance.block, chosen.device_blocks) @ instance.matrix @ matrix
            doubtful = among and len(corners_m) > 0 and np.ptp(corners_m, axis=0).max() > _LARGEST_SYMBOL_M
        else:
            doubtful = not (layers - {instance.layer}).isdisjoint(chosen.monument_layers)
        if doubtful:
            places_m.setdefault(instance.block.name, []).append(_insertion_m(instance, matrix))
    for name, places in places_m.items():
        why = "it is a seat or a device, so its lines on the monuments' layers made no monument"
        cabin.add_unread(f"the block {name}", why, tuple(places))


def _note_unused_losses(cabin: ImportedCabin, scene: Scene, chosen: Selection, matrix: Floats) -> None:
    """Name each block on the monuments' layers whose LOSS_DB attribute no monument took.

    That happens when a larger shape surrounds the block.
    """
    passed_on = {
        holder for each in scene.instances if "loss_db" in each.used_tags for holder in each.lineage()
    }
    drawn = {holder for each, _ in scene.contents(chosen.monument_layers) for holder in each.lineage()}
    places_m: dict[str, list[PlanPoint]] = {}
    for instance in scene.instances:
        if "loss_db" not in instance.attributes or instance in passed_on or scene.is_taken(instance):
            continue
        if instance in drawn or stands_on(instance, chosen.monument_layers):
            name = f"LOSS_DB {instance.attributes['loss_db']} of the block {instance.block.name}"
            places_m.setdefault(name, []).append(_insertion_m(instance, matrix))
    for name, places in places_m.items():
        why = "this block does not draw the edge of a monument, so none has its loss"
        cabin.add_unread(name, why, tuple(places))


def _note_blocks_with_no_content(
    cabin: ImportedCabin, scene: Scene, chosen: Selection, matrix: Floats
) -> None:
    """Name the blocks that are empty, or are links to other drawings.

    A linked drawing has layers of its own, so wherever it stands, it may hold monuments.
    """
    places_m: dict[Block, list[PlanPoint]] = {}
    for instance in scene.instances[1:]:
        block = instance.block
        is_empty = not (block.layers or block.invisible or instance.attributes or scene.is_taken(instance))
        if block.is_external or (is_empty and stands_on(instance, chosen.monument_layers)):
            places_m.setdefault(block, []).append(_insertion_m(instance, matrix))
    for block, places in places_m.items():
        if not block.is_external:
            cabin.add_unread(f"the block {block.name}", "it is empty", tuple(places))
        elif chosen.monument_layers:
            why = "another file is never opened (bind it before the export)"
            cabin.add_unread(f"the linked drawing {block.name}", why)
        else:
            cabin.leave_out("linked drawing", [block.name], "(never opened; bind it before the export)")


def _note_objects_not_in_view(cabin: ImportedCabin, scene: Scene, chosen: Selection) -> None:
    """Name the chosen objects that are invisible or on a paper sheet, and the clips by height."""
    drawing, names = scene.drawing, {block.name for block in scene.taken}
    invisible = []
    for instance in scene.instances:
        whole = instance.block.invisible and (stands_on(instance, chosen.layers) or scene.is_taken(instance))
        for (layer, name), count in instance.block.invisible.items():
            if whole or instance.layer_of(layer) in chosen.layers or name in names:
                invisible.append((name, count))
    if invisible:
        objects = counted(sum(count for _, count in invisible), "invisible object")
        cabin.left_out.append(f"{objects}: {some(list(dict(invisible)), 6)}")
    on_paper = [name for layer, name in drawing.on_paper if layer in chosen.layers or name in names]
    cabin.leave_out("object", on_paper, "on a paper sheet, and not in the model space")
    cabin.leave_out("clip", drawing.clipped_by_height, "by height, so that all heights count")


def _note_strays(cabin: ImportedCabin, drawing: Drawing, chosen: Selection) -> None:
    """Name the objects that a damaged file has outside its sections."""
    if not drawing.strays:
        return
    name = f"{counted(drawing.strays.total(), 'object')} on the layers {some(sorted(drawing.strays), 6)}"
    why = "the file is damaged, and has objects outside its sections (export it again)"
    layers = {layer.lower() for layer in (*chosen.monument_layers, INHERITED_LAYER)}
    if chosen.monument_layers and any(layer.lower() in layers for layer in drawing.strays):
        cabin.add_unread(name, why)
    else:
        cabin.to_do.append(f"add what is missing of {name}: {why}")


def _note_attributes(cabin: ImportedCabin, used: Iterable[Instance]) -> None:
    """Name the attributes that set nothing, and point out any that resemble a layout's key."""
    tags = {tag for each in used for tag in each.attributes.keys() - each.used_tags}
    known = {*SENSOR_COLUMNS, *ACCESS_POINT_COLUMNS, *NAME_TAGS, *HEIGHT_TAGS, "loss_db"}
    for some_tags, why in (
        (tags & known, "that another overrules, or that does not apply where it stands"),
        (tags - known, "that no layout key is named like"),
    ):
        cabin.leave_out("attribute", sorted(tag.upper() for tag in some_tags), why)
    for tag in sorted(tags - known):
        stem = tag.removesuffix("_mw")
        keys = [key for unit in ("db", "dbm", "dbi", "mhz") if (key := f"{stem}_{unit}") in known]
        if keys:
            cabin.to_do.append(f"write the values of {tag.upper()} into the layout, if it means {keys[0]}")


def _insertion_m(instance: Instance, matrix: Floats) -> PlanPoint:
    x_m, y_m, *_ = (instance.point @ matrix).tolist()
    return x_m, y_m
