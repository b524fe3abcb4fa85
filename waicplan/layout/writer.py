"""A layout with new access points, and the rest of the user's file as it was."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

import yaml

from waicplan.base.findings import InputError, Problems, refusal
from waicplan.inputs.text import InputFile, decode
from waicplan.inputs.yaml_edit import Editor, descendants, flow_text, scalar_text
from waicplan.inputs.yaml_tree import Node
from waicplan.layout.model import AccessPoint, Layout
from waicplan.layout.overrides import Override
from waicplan.layout.reader import read_layout
from waicplan.layout.settings import SETTINGS, as_typed
from waicplan.radios.radio import Radio

_KEY = "access_points"
_OUR_COMMENT = "# planned: "  # goes when its access point does, unlike the user's comments


def rewritten(layout: Layout, points: Sequence[AccessPoint], destination: str) -> bytes:
    """The layout's file for `destination`, with `points` and any overrides in it, in its own encoding.

    The result is read back, and refused unless it says just what was planned.
    """
    text, encoding, mark = decode(layout.files[0])
    try:
        for assignment in layout.overrides:
            text = _with_override(text, Override.parse(assignment, Problems()))
        text = _with_access_points(text, layout, points)
        text = _with_paths_from(text, os.path.dirname(layout.path), os.path.dirname(destination))
        data = mark + text.encode(encoding)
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
        [(sensor.id, sensor.position_m, sensor.radio, sensor.requirements) for sensor in layout.sensors],
        # In a fleet, an access point with no EIRP limit takes on this layout's, which it was planned to meet.
        {
            p.id: (p.position_m, p.radio.as_access_point()._replace(max_eirp_dbm=None), p.fixed)
            for p in points
        },
        [(monument.volume, monument.loss_db) for monument in layout.cabin.monuments],
        layout.channel._replace(written={}),
        layout.overall,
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
    """The nodes on the way to an override's key, as far as they are written out in place."""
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


def _with_paths_from(text: str, old_folder: str, new_folder: str) -> str:
    old_folder, new_folder = os.path.realpath(old_folder), os.path.realpath(new_folder)
    if old_folder == new_folder:
        return text
    editor = Editor(text)
    channel = editor.root.get("channel")
    named = [channel.get("file") or channel] if channel else []
    for entries in filter(None, map(editor.root.get, ("sensors", _KEY))):
        named += filter(None, (entry.get("file") for entry in entries.value if isinstance(entry, Node)))
    for node in (node.target or node for node in named):
        if isinstance(node.value, str) and not node.is_null and not os.path.isabs(node.value):
            path = os.path.join(old_folder, node.value.replace("\\", "/"))
            anchor = f"&{node.anchor} " if node.anchor else ""
            editor.replace(
                node.start, node.end, anchor + scalar_text(Path(os.path.relpath(path, new_folder)).as_posix())
            )
    return editor.edited()


def _with_access_points(text: str, layout: Layout, points: Sequence[AccessPoint]) -> str:
    going = {point.entry for point in layout.access_points if not point.fixed}
    editor = Editor(text)
    editor.write_out_aliases(
        node for index, entry in _entries(editor) if index in going for node in descendants(entry)
    )
    editor = Editor(editor.edited())
    kept = {index: entry for index, entry in _entries(editor) if index not in going}
    staying = {point.id for point in layout.access_points if point.entry in kept}
    new = [point for point in points if point.id not in staying]
    texts = [_entry_text(point, layout.defaults.radio) for point in new]
    root = editor.root
    assert isinstance(root.value, dict)
    if root.flow:
        if next(iter(root.value.values()))[0].flow:  # quoted keys: it may have to stay JSON
            texts = [json.dumps(yaml.safe_load(entry)) for entry in texts]
        editor.set(root, _KEY, "[" + ", ".join([*map(editor.text_of, kept.values()), *texts]) + "]")
        return editor.edited()
    places = ("" if point.fixed else layout.cabin.describe(point.position_m[0]) for point in new)
    lines = [
        f"- {entry}{f'  {_OUR_COMMENT}{place}' if place else ''}"
        for entry, place in zip(texts, places, strict=True)
    ]
    key, old = root.value.get(_KEY, (None, None))
    indent = " " * next(iter(root.value.values()))[0].start[1]
    if key is None or old is None:
        end = editor.end_of_line(root)
        editor.replace(end, end, f"\n\n{indent}{_KEY}:" + "".join(f"\n{indent}  {line}" for line in lines))
    elif old.flow or old.target or old.is_null:
        end = editor.end_of_line(old)
        lines = [
            *editor.comments(key.end, end, old),
            *(f"- {editor.text_of(entry)}" for entry in kept.values()),
            *lines,
        ]
        editor.replace(key.end, end, ":" + "".join(f"\n{indent}  {line}" for line in lines))
    else:
        _edit_block(editor, going, lines)
    return editor.edited()


def _entries(editor: Editor) -> list[tuple[int, Node]]:
    """The entries that are written under the key itself, and not reached through an alias or a merge."""
    assert isinstance(editor.root.value, dict)
    _, node = editor.root.value.get(_KEY, (None, None))
    return list(enumerate(node.value)) if node and not node.target and isinstance(node.value, list) else []


def _edit_block(editor: Editor, going: set[int | None], new_lines: list[str]) -> None:
    entries, lines = _entries(editor), editor.document.lines
    for index, entry in entries:
        first = next(line for line in range(entry.start[0], -1, -1) if lines[line].lstrip().startswith("-"))
        indent, end = " " * lines[first].index("-"), editor.end_of_line(entry)
        added = new_lines if index == len(entries) - 1 else []
        start = end
        if index in going:
            start = (first - 1, len(lines[first - 1].rstrip("\r\n")))
            comments = editor.comments((first, 0), end, entry)
            added = [*(comment for comment in comments if not comment.startswith(_OUR_COMMENT)), *added]
        editor.replace(start, end, "".join(f"\n{indent}{line}" for line in added))


def _entry_text(point: AccessPoint, default: Radio) -> str:
    parts = [f"id: {scalar_text(point.id)}", f"at: [{', '.join(map(_number, point.position_m))}]"]
    own = {key: SETTINGS[key].field.typed(value) for key, value in as_typed(point.radio, default).items()}
    if own:
        parts.append("radio: {" + ", ".join(f"{key}: {value}" for key, value in own.items()) + "}")
    return "{" + ", ".join([*parts, *["fixed: true"] * point.fixed]) + "}"


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")
