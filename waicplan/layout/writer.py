"""A layout with new access points, and the rest of the user's file as it was."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from waicplan.base.findings import InputError, Problems, refusal
from waicplan.inputs.text import InputFile, decode
from waicplan.inputs.yaml_edit import Editor, descendants
from waicplan.inputs.yaml_text import flow_list, flow_text, scalar_text
from waicplan.inputs.yaml_tree import Node
from waicplan.layout.access_point_list import with_access_points
from waicplan.layout.model import AccessPoint, Layout
from waicplan.layout.overrides import Override
from waicplan.layout.reader import read_layout

_FILE_KEYS = ("file", "channel")


def rewritten(
    layout: Layout,
    points: Sequence[AccessPoint],
    destination: str,
    sequence_mhz: Sequence[float] | None = None,
) -> bytes:
    """Return the layout's file for `destination`, with `points` and any overrides in it, in its own encoding.

    `sequence_mhz` is a hopping sequence to state. The result is read back, and refused unless it says just
    what was planned.
    """
    text, encoding, mark = decode(layout.files[0])
    original, assignments = text, list(layout.overrides)
    if sequence_mhz and tuple(sequence_mhz) != layout.network.hopping_sequence_mhz:
        channels = flow_list(f"{each:g}" for each in sequence_mhz)
        assignments.append(f"network.hopping_sequence_mhz={channels}")
        layout = replace(layout, network=layout.network._replace(hopping_sequence_mhz=tuple(sequence_mhz)))
    try:
        for assignment in assignments:
            override = Override.parse(assignment, Problems(), os.path.dirname(layout.path))
            if not override.removed_access_point:
                text = _with_override(text, override)
        as_written = replace(layout, access_points=layout.access_points + layout.removed_access_points)
        text = with_access_points(text, as_written, points)
        text = _with_paths_from(text, layout, os.path.dirname(destination))
        data = layout.files[0].data if text == original else mark + text.encode(encoding)
        faithful = _meaning(result := read_layout(InputFile(destination, data)), result.access_points)
    except (InputError, UnicodeEncodeError):
        faithful = None
    if faithful != _meaning(layout, points):
        hint = "run plan without --output, and copy the access points into the file"
        raise refusal(
            "unwritable-file", "this layout cannot be rewritten without changing it", layout.source, hint
        )
    return data


def _meaning(layout: Layout, points: Sequence[AccessPoint]) -> object:
    return (
        [
            (s.id, s.position_m, s.radio, s.requirements, s.traffic, s.energy, s.served_by)
            for s in layout.sensors
        ],
        # In a fleet, an access point with no EIRP limit takes on this layout's, which it was planned to meet.
        {
            p.id: (
                p.position_m,
                p.radio.as_access_point()._replace(max_eirp_dbm=None),
                p.fixed,
                p.frequency_mhz,
            )
            for p in points
        },
        [(monument.volume, monument.loss_db) for monument in layout.cabin.monuments],
        layout.channel._replace(written={}),
        [channel and channel._replace(written={}) for channel in layout.compartment_channels],
        layout.overall,
        layout.network.hopping_sequence_mhz,
    )


def _with_override(text: str, override: Override) -> str:
    editor = Editor(text)
    path = _path(editor.root, override)
    editor.write_out_aliases([*path, *descendants(path[-1])])
    editor = Editor(editor.edited())
    path = _path(editor.root, override)
    depth = min(len(path), len(override.steps)) - 1
    if not isinstance(path[depth].value, dict | list) or path[depth].target:
        depth -= 1
    parent, changed = path[depth], override.applied_to(path[depth], depth)
    if isinstance(parent.value, list):
        index = override.index_in(parent.value, depth)
        assert isinstance(changed.value, list)
        editor.replace(parent.value[index].start, parent.value[index].end, flow_text(changed.value[index]))
    else:
        key = override.steps[depth].lower()
        editor.set(parent, key, flow_text(changed.pairs()[key][1]))
    return editor.edited()


def _path(root: Node, override: Override) -> list[Node]:
    """Return the nodes on the way to an override's key, as far as they are written out in place."""
    path = [root]
    for depth, step in enumerate(override.steps):
        value = None if path[-1].target else path[-1].value
        if isinstance(value, list):
            path.append(value[override.index_in(value, depth)])
        elif isinstance(value, dict) and step.lower() in value:
            path.append(value[step.lower()][1])
        else:
            break
    return path


def _with_paths_from(text: str, layout: Layout, new_folder: str) -> str:
    """Return the text with every file that the layout names, wherever it does, named from the new folder."""
    old_folder, new_folder = os.path.realpath(os.path.dirname(layout.path)), os.path.realpath(new_folder)
    if old_folder == new_folder or len(layout.files) == 1:
        return text
    editor = Editor(text)
    mappings = (node.value for node in descendants(editor.root) if isinstance(node.value, dict))
    named = (pairs[key][1] for pairs in mappings for key in _FILE_KEYS if key in pairs)
    opened = {os.path.realpath(file.path) for file in layout.files}
    for node in (node.target or node for node in named):
        if isinstance(node.value, str) and not node.is_null and not os.path.isabs(node.value):
            path = os.path.join(old_folder, node.value.replace("\\", "/"))
            if os.path.realpath(path) in opened:
                name = scalar_text(Path(os.path.relpath(path, new_folder)).as_posix())
                editor.replace(node.start, node.end, f"&{node.anchor} {name}" if node.anchor else name)
    return editor.edited()
