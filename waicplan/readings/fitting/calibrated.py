"""A layout with fitted values in it.

Each value becomes an assignment, as `--set` takes it. The layout's reader then applies the rules of
inheritance, and its writer keeps the comments.
"""

import os
from collections.abc import Mapping, Sequence

from waicplan.base.findings import InputError, Problems, refusal
from waicplan.channel.path_loss import PathLoss
from waicplan.geometry.spaces import CABIN
from waicplan.inputs.text import decode
from waicplan.inputs.yaml_text import flow_list, flow_mapping, scalar_text
from waicplan.inputs.yaml_tree import Document, Node, parse
from waicplan.layout.model import Layout
from waicplan.layout.overrides import Override
from waicplan.layout.reader import read_layout
from waicplan.layout.writer import rewritten
from waicplan.readings.fitting.obstacles import ObstacleLoss


def calibrated(layout: Layout, models: Mapping[int, PathLoss], losses: Sequence[ObstacleLoss] = ()) -> Layout:
    """Return the layout with these path-loss models, by space, and with the losses that were fitted.

    `losses` is empty, or has every obstacle in the order of `obstacles_of`.
    """
    spaces = _space_nodes(layout)
    assignments = [_channel_assignment(*spaces[space], model) for space, model in models.items()]
    if losses:
        for key, loss in zip(_loss_keys(spaces), losses, strict=True):
            if loss.is_fitted:
                assignments.append(f"{key}={loss.loss_db:g}")
    if not assignments:
        return layout
    result = read_layout(layout.files[0], (*layout.overrides, *assignments))
    written_db = [monument.loss_db for monument in result.cabin.monuments]
    written_db += [compartment.loss_db for compartment in result.cabin.compartments]
    if losses and written_db != [loss.loss_db for loss in losses]:
        raise _cannot_rewrite(layout)
    return result


def file_of(calibrated_layout: Layout, destination: str) -> bytes:
    """Return the layout's file for `destination`, with the fitted values and all else as it was."""
    try:
        return rewritten(calibrated_layout, calibrated_layout.access_points, destination)
    except InputError:
        raise _cannot_rewrite(calibrated_layout) from None


def _cannot_rewrite(layout: Layout) -> InputError:
    hint = "give each monument and compartment an id without dots, or copy the values into the file"
    return refusal("unwritable-file", "the fitted values cannot be put into this layout", layout.source, hint)


def _space_nodes(layout: Layout) -> list[tuple[str, Node]]:
    """Return, for each space, the start of the keys of its `channel`, and the mapping that has that key."""
    problems = Problems()
    root = parse(Document(layout.path, decode(layout.files[0]).text), problems)
    for assignment in layout.overrides:
        root = Override.parse(assignment, problems, os.path.dirname(layout.path)).applied_to(root)
    return [("", root), *_entries("compartments", root.get("compartments"))]


def _entries(key: str, items: Node | None) -> list[tuple[str, Node]]:
    """Return each entry of a list, after the start of its keys: by its id where that can be a step."""
    if items is None or not isinstance(items.value, list):
        return []
    entries = []
    for index, item in enumerate(items.value):
        step, name = str(index), item.get("id")
        if name and isinstance(name.value, str) and not {".", "="} & set(name.value):
            step = name.value
        entries.append((f"{key}.{step}.", item))
    return entries


def _loss_keys(spaces: list[tuple[str, Node]]) -> list[str]:
    """Return the key of each monument's loss, and then of each wall's."""
    cabin = spaces[CABIN][1].get("cabin")
    assert cabin
    compartments = spaces[1:]
    monuments = []
    for start, node in [("cabin.", cabin), *compartments]:
        monuments += _entries(f"{start}monuments", node.get("monuments"))
    return [f"{start}loss_db" for start, _ in [*monuments, *compartments]]


def _channel_assignment(start: str, node: Node, model: PathLoss) -> str:
    """A channel that is just a file's name keeps that file, for its other keys."""
    assert model.measured_m
    keys = {"shape": model.shape}
    keys |= {key: f"{value:.10g}" for key, value in model.parameters().items()}
    keys["measured_m"] = flow_list(f"{end_m:g}" for end_m in model.measured_m)
    path_loss = flow_mapping(keys)
    channel = node.get("channel")
    if channel and isinstance(channel.value, str) and not channel.is_null:
        with_file = flow_mapping({"file": scalar_text(channel.value), "path_loss": path_loss})
        return f"{start}channel={with_file}"
    return f"{start}channel.path_loss={path_loss}"
