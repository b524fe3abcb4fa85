"""Rewriting the list under `access_points:`, and no more of it than a plan changes."""

import json
import re
from collections.abc import Sequence
from itertools import pairwise

import yaml

from waicplan.base.wording import point_text, printable, some
from waicplan.inputs.yaml_edit import Editor, descendants
from waicplan.inputs.yaml_text import flow_list, flow_mapping, scalar_text
from waicplan.inputs.yaml_tree import Node
from waicplan.layout.model import AccessPoint, Layout
from waicplan.layout.settings import SETTINGS, as_typed

_KEY = "access_points"
_WHOLE = ""  # as the key of an edit: the entry itself
_OUR_COMMENT = "# planned: "  # goes when its access point does, unlike the user's comments
_ATTRIBUTED = re.compile(r"\(was on .*\)$")


def with_access_points(text: str, layout: Layout, points: Sequence[AccessPoint]) -> str:
    """Return the layout's text with these access points in place of its own.

    An entry stays as it is written if its access points do. One that moves has only its `at` changed.
    """
    planned = {point.id: point for point in points if point.entry is not None}
    olds: dict[int | None, list[AccessPoint]] = {}
    for point in layout.access_points:
        olds.setdefault(point.entry, []).append(point)
    entries = dict(enumerate(_entries(Editor(text))))
    edits = {index: _edits(entry, olds.get(index, []), planned, layout) for index, entry in entries.items()}
    staying = {point.id for index, edit in edits.items() if edit is not None for point in olds.get(index, [])}
    going = {index: olds[index] for index, edit in edits.items() if edit is None}
    new = [point for point in points if point.id not in staying]
    if not entries and _are_as_written(points, planned, layout):  # the list may come through an alias
        return text
    if not new and all(edit == {} for edit in edits.values()):
        return text
    text = _with_edits(text, edits, olds, planned, layout)
    return _with_entries(Editor(text), going, new, layout) if going or new else text


def _are_as_written(points: Sequence[AccessPoint], planned: dict[str, AccessPoint], layout: Layout) -> bool:
    if len(points) != len(layout.access_points):
        return False
    return all(_fields(old, layout) == _fields(planned.get(old.id), layout) for old in layout.access_points)


def _with_edits(
    text: str,
    edits: dict[int, dict[str, str] | None],
    olds: dict[int | None, list[AccessPoint]],
    planned: dict[str, AccessPoint],
    layout: Layout,
) -> str:
    """Return the text with each entry's keys set. One key is set at a time, so that no edits overlap."""
    editor = Editor(text)
    touched = (entry for index, entry in enumerate(_entries(editor)) if edits[index] != {})
    editor.write_out_aliases(node for entry in touched for node in descendants(entry))
    text = editor.edited()
    for key in dict.fromkeys(key for edit in edits.values() for key in edit or ()):
        editor = Editor(text)
        for index, entry in enumerate(_entries(editor)):
            value = (edits[index] or {}).get(key)
            if not value:
                continue
            if key == _WHOLE:
                editor.replace(entry.start, entry.end, _in_style(editor, value))
                editor.append(editor.comments(entry.start, entry.end, entry))
            else:
                editor.set(entry, key, value)
            if key in ("at", _WHOLE):
                _renew_our_comment(editor, entry, planned[olds[index][0].id], layout)
        text = editor.edited()
    return text


def _edits(
    entry: Node, olds: list[AccessPoint], planned: dict[str, AccessPoint], layout: Layout
) -> dict[str, str] | None:
    """Return the keys to set in an entry.

    None means that it must go, and any of its access points that stay be written afresh.
    """
    pairs = [(_fields(old, layout), _fields(planned.get(old.id), layout)) for old in olds]
    if all(before == after for before, after in pairs):
        return {}
    (before, after), *others = pairs
    if not after or others or entry.get("file"):
        return None
    edits = {key: value for key, value in after.items() if before.get(key) != value}
    by_key = before.keys() <= after.keys() and "radio" not in edits and ("at" not in edits or entry.get("at"))
    return edits if by_key and not entry.target else {_WHOLE: flow_mapping(after)}


def _fields(point: AccessPoint | None, layout: Layout) -> dict[str, str]:
    """Return every key that the entry for an access point needs, with its value as text."""
    if point is None:
        return {}
    at = flow_list(repr(value + 0.0).removesuffix(".0") for value in point.position_m)
    fields = {"id": scalar_text(point.id), "at": at}
    blocks: dict[str, dict[str, str]] = {}
    for key, value in as_typed(point.radio, layout.defaults.radio).items():
        setting = SETTINGS[key]
        if setting.block:
            blocks.setdefault(setting.block, {})[key] = setting.field.typed(value)
        else:
            fields[key] = setting.field.typed(value)
    fields |= {name: flow_mapping(pairs) for name, pairs in blocks.items()}
    if point.frequency_mhz:
        fields["frequency_mhz"] = SETTINGS["frequency_mhz"].field.typed(point.frequency_mhz)
    if point.address is not None:
        fields["address"] = scalar_text(point.address)
    return fields | ({"fixed": "true"} if point.fixed else {})


def _our_comment(point: AccessPoint, layout: Layout) -> str:
    place = "" if point.fixed else layout.cabin.describe_point(point.position_m)
    return f"  {_OUR_COMMENT}{printable(place)}" if place else ""


def _renew_our_comment(editor: Editor, entry: Node, point: AccessPoint, layout: Layout) -> None:
    end = editor.end_of_line(entry)
    rest = editor.document.lines[end[0]][entry.end[1] : end[1]] if end[0] == entry.end[0] else ""
    if rest.lstrip().startswith(_OUR_COMMENT) and rest.count("#") == 1:
        editor.replace(entry.end, end, _our_comment(point, layout))


def _entries(editor: Editor) -> list[Node]:
    """Return the entries written under the key itself, and not reached through an alias or a merge."""
    assert isinstance(editor.root.value, dict)
    _, node = editor.root.value.get(_KEY, (None, None))
    return node.value if node and not node.target and isinstance(node.value, list) else []


def _in_style(editor: Editor, entry: str) -> str:
    """Return an entry's text in the file's style.

    A layout in braces, with quoted keys, may have to stay JSON.
    """
    root = editor.root
    assert isinstance(root.value, dict)
    return (
        json.dumps(yaml.safe_load(entry)) if root.flow and next(iter(root.value.values()))[0].flow else entry
    )


def _with_entries(
    editor: Editor, going: dict[int, list[AccessPoint]], new: Sequence[AccessPoint], layout: Layout
) -> str:
    texts = [flow_mapping(_fields(point, layout)) for point in new]
    root, entries = editor.root, _entries(editor)
    assert isinstance(root.value, dict)
    first_key = next(iter(root.value.values()))[0]
    if root.flow:
        texts = [_in_style(editor, entry) for entry in texts]
        kept = [editor.text_of(entry) for index, entry in enumerate(entries) if index not in going]
        editor.set(root, _KEY, flow_list([*kept, *texts]))
        return editor.edited()
    lines = [f"- {entry}{_our_comment(point, layout)}" for entry, point in zip(texts, new, strict=True)]
    key, old = root.value.get(_KEY, (None, None))
    indent = " " * first_key.start[1]
    if key is None or old is None:
        end = editor.end_of_line(root)
        editor.replace(end, end, f"\n\n{indent}{_KEY}:" + "".join(f"\n{indent}  {line}" for line in lines))
    elif old.flow or old.target or old.is_null:
        lines = [*_flow_as_lines(editor, key, old, going), *lines]
        editor.replace(key.end, editor.end_of_line(old), ":" + "".join(f"\n{indent}  {n}" for n in lines))
    else:
        _edit_block(editor, going, lines)
    return editor.edited()


def _flow_as_lines(editor: Editor, key: Node, old: Node, going: dict[int, list[AccessPoint]]) -> list[str]:
    """Return the entries that stay of a list in brackets, each with the comments that followed it."""
    entries, end = _entries(editor), editor.end_of_line(old)
    if not entries:
        return editor.comments(key.end, end, old)
    lines = editor.comments(key.end, entries[0].start)
    for index, (start, stop) in enumerate(pairwise([*(entry.start for entry in entries), end])):
        entry = entries[index]
        if index in going:
            lines += _attributed(editor.comments(start, stop, entry), going[index])
        else:
            lines.append("  ".join([f"- {editor.text_of(entry)}", *editor.comments(entry.end, stop)]))
    return lines


def _edit_block(editor: Editor, going: dict[int, list[AccessPoint]], new_lines: list[str]) -> None:
    entries, lines = _entries(editor), editor.document.lines
    for index, entry in enumerate(entries):
        first = next(line for line in range(entry.start[0], -1, -1) if lines[line].lstrip().startswith("-"))
        indent, end = " " * lines[first].index("-"), editor.end_of_line(entry)
        added = new_lines if index == len(entries) - 1 else []
        start = end
        if index in going:
            # A comment just above an entry is about it. Above the first, it may be about the whole list.
            while (
                index and first - 1 > entries[index - 1].end[0] and lines[first - 1].lstrip().startswith("#")
            ):
                first -= 1
            start = (first - 1, len(lines[first - 1].rstrip("\r\n")))
            added = [*_attributed(editor.comments((first, 0), end, entry), going[index]), *added]
        editor.replace(start, end, "".join(f"\n{indent}{line}" for line in added))


def _attributed(comments: list[str], points: list[AccessPoint]) -> list[str]:
    """Return the user's comments on an entry that goes, each saying what it was about."""
    names = some([printable(point.id) for point in points])
    if len(points) == 1:
        names += f" at {point_text(points[0].position_m)}"
    kept = []
    for comment in comments:
        theirs = re.sub(f"^{_OUR_COMMENT}[^#]*", "", comment).rstrip()
        if theirs:
            kept.append(theirs if _ATTRIBUTED.search(theirs) else f"{theirs} (was on {names})")
    return kept
