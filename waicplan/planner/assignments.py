"""Turning a change of every device's setting into the assignments that `--set` takes.

`--set radio.antennas=2` changes only the layout's default. An entry with a value of its own needs an
assignment of its own, such as `sensors.smoke.radio.antennas=2`. No assignment reaches a table's cell.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from waicplan.base.findings import InputError, Problems, Source
from waicplan.base.wording import some
from waicplan.inputs.fields import Record
from waicplan.inputs.text import InputFile, decode
from waicplan.inputs.yaml_tree import Document, Node, parse
from waicplan.layout import schema
from waicplan.layout.context import Folders, sound
from waicplan.layout.model import Layout
from waicplan.layout.overrides import Override
from waicplan.layout.reader import read_layout
from waicplan.layout.settings import SETTINGS, Settings, refined_by, written_in


class SettingsBlock(NamedTuple):
    """A place in a layout file that can hold settings: the top, `planning`, or an entry of a list.

    `prefix` is its path for `--set`, such as "sensors.smoke.". `settings` are those in force there, of which
    it states `own_keys` itself and inherits the others from `parent`.
    """

    prefix: str
    settings: Settings
    own_keys: frozenset[str]
    parent: "SettingsBlock | None"

    @property
    def is_for_access_points(self) -> bool:
        return self.prefix.startswith(("access_points.", "planning."))

    def value(self, key: str) -> Any:
        setting = SETTINGS[key]
        return setting.value_in(getattr(self.settings, setting.block or "radio"))

    def inherits(self, key: str) -> bool:
        if self.parent is None or key in self.own_keys:
            return False
        return not SETTINGS[key].of_kind or self.settings.radio.kind == self.parent.settings.radio.kind


NewValues = Callable[[SettingsBlock], Mapping[str, Any]]  # the values by key that a block should end up with


class LayoutFiles:
    """The files of a layout or a fleet, which can be read again with more assignments."""

    def __init__(self, layouts: Sequence[Layout]) -> None:
        self.layouts = layouts
        self.trees = [_tree_of(layout) for layout in layouts]
        self._blocks: list[tuple[str, SettingsBlock]] = []  # each with the path of its layout
        for layout, tree in zip(layouts, self.trees, strict=True):
            blocks = _settings_blocks(schema.LAYOUT.read(tree, "the layout", Problems()))
            self._blocks += [(layout.path, block) for block in blocks]

    def read_with(self, assignments: Sequence[str]) -> list[Layout]:
        """Return the layouts as `plan` would load them with these assignments too. Raises `InputError`."""
        return [
            read_layout(layout.files[0], (*layout.overrides, *assignments), _FilesAsRead(layout))
            for layout in self.layouts
        ]

    def assignments(self, new_values: NewValues, strongest: Callable[[Any, Any], Any] = max) -> list[str]:
        """Return the assignments that give every block its new values.

        One `--set` applies to every layout of a fleet. Where two layouts want different values in one place,
        `strongest` chooses. An entry that some layout lacks cannot be assigned to, and stays as it is.
        """
        wanted: dict[tuple[str, str], Any] = {}
        for _, block in self._blocks:
            for key, value in _values_to_assign(block, new_values).items():
                place = block.prefix, key
                wanted[place] = strongest(wanted.get(place, value), value)
        assignments = [
            f"{_place(prefix, key)}={SETTINGS[key].field.typed(value)}"
            for (prefix, key), value in wanted.items()
        ]
        return [assignment for assignment in assignments if self._applies_to_all(assignment)]

    def tables_stating(self, key: str) -> list[str]:
        """Return the paths of the tables whose cells give some device this setting."""
        paths: dict[str, None] = {}
        for layout in self.layouts:
            tables = {file.path for file in layout.files[1:]}
            for device in layout.devices:
                if key in device.written and device.written[key].path in tables:
                    paths[device.written[key].path] = None
        return list(paths)

    def layouts_stating_alone(self, key: str) -> list[str]:
        """Return the paths of a fleet's layouts that state this setting in an entry which another lacks."""
        paths: dict[str, None] = {}
        for path, block in self._blocks:
            if key in block.own_keys and not self._applies_to_all(f"{_place(block.prefix, key)}=1"):
                paths[path] = None
        return list(paths)

    def levelled(self, key: str, assignments: Sequence[str]) -> Iterator[str]:
        """Yield a sentence for each assignment of this key to layouts that now have different values."""
        for assignment in assignments:
            place, _, new = assignment.partition("=")
            values = {
                path: SETTINGS[key].field.typed(block.value(key))
                for path, block in self._blocks
                if _place(block.prefix, key) == place and block.value(key) is not None
            }
            if len(set(values.values())) > 1:
                now = some([f"{value} in {path}" for path, value in values.items()])
                yield f"The amount differs by layout: {place} becomes {new} in all, from {now}."

    def _applies_to_all(self, assignment: str) -> bool:
        if len(self.trees) == 1:
            return True
        try:
            for tree in self.trees:
                Override.parse(assignment, Problems()).applied_to(tree)
        except InputError:
            return False
        return True


def _place(prefix: str, key: str) -> str:
    """Return the left side of an assignment, such as `sensors.smoke.radio.antennas`."""
    return f"{prefix}{SETTINGS[key].block}.{key}"


def _values_to_assign(block: SettingsBlock, new_values: NewValues) -> dict[str, Any]:
    """Return those of a block's new values that it would not have, or inherit, without an assignment."""
    values = {}
    for key, value in new_values(block).items():
        if SETTINGS[key].sensors_own and block.is_for_access_points:
            continue
        otherwise = block.value(key)
        if block.parent and block.inherits(key):
            otherwise = new_values(block.parent).get(key, otherwise)
        if value != otherwise:
            values[key] = value
    return values


def _tree_of(layout: Layout) -> Node:
    """Return the layout's YAML tree, with the assignments that it was loaded with."""
    file, problems = layout.files[0], Problems()
    tree = parse(Document(file.path, decode(file).text), problems)
    for assignment in layout.overrides:
        override = Override.parse(assignment, problems)
        if not override.removed_access_point:
            tree = override.applied_to(tree)
    return tree


def _settings_blocks(layout: Record) -> Iterator[SettingsBlock]:
    top = SettingsBlock("", refined_by(Settings(), layout), frozenset(written_in(layout)), None)
    yield top
    yield from _entry_blocks(layout, "sensors", top)
    yield from _entry_blocks(layout, "access_points", top)
    if planning := layout.get("planning"):
        block = _inner_block("planning.", planning, top)
        yield block
        yield from _entry_blocks(planning, "mounts", block)
    else:
        yield SettingsBlock("planning.", top.settings, frozenset(), top)


def _entry_blocks(record: Record, key: str, parent: SettingsBlock) -> Iterator[SettingsBlock]:
    """Yield a block for each entry of a list. It goes by its id where `--set` can spell that."""
    seen = set()
    for index, entry in sound(record.get(key, ())):
        name = entry.get("id", "")
        is_usable = name and name == name.strip() and name not in seen and not set(name) & set(".=")
        seen.add(name)
        yield _inner_block(f"{parent.prefix}{key}.{name if is_usable else index}.", entry, parent)


def _inner_block(prefix: str, record: Record, parent: SettingsBlock) -> SettingsBlock:
    return SettingsBlock(prefix, refined_by(parent.settings, record), frozenset(written_in(record)), parent)


class _FilesAsRead(Folders):
    """Gives the tables as they were first read, even if they have changed on disk since."""

    def __init__(self, layout: Layout) -> None:
        self._files = {file.path: file for file in layout.files}

    def read(self, path: str, named_at: Source | None) -> InputFile:
        return self._files.get(path) or super().read(path, named_at)
