"""What-if values, as in `--set radio.tx_power_dbm=-17`."""

import os
from contextlib import suppress
from typing import NamedTuple

from waicplan.base import limits
from waicplan.base.findings import Finding, InputError, Problems, Source, refusal
from waicplan.base.wording import did_you_mean, quoted, some
from waicplan.inputs.text import decode, read_file
from waicplan.inputs.yaml_tree import Document, Node, Pairs, parse

NULL_HINT = "give a value; null removes only an access point, as in access_points.fwd=null"

_MODEL_KEYS = ("path_loss", "delay")


def label(assignment: str) -> str:
    """Return the path in the `Source` of every value that an assignment sets."""
    return f"--set {assignment}"


class Override(NamedTuple):
    """`folder` is the layout's, which the names of files are relative to."""

    steps: list[str]
    text: str
    value: Node
    problems: Problems
    folder: str

    @classmethod
    def parse(cls, assignment: str, problems: Problems, folder: str = "") -> "Override":
        """Return the override for `KEY=VALUE`, where dots part the key's steps and the value is YAML."""
        path, _, text = (part.strip() for part in assignment.partition("="))
        steps = path.split(".")
        if not text or not all(steps) or len(steps) > limits.NESTING:
            hint = "write KEY=VALUE, as in radio.tx_power_dbm=-17"
            raise refusal("bad-usage", "this is not an assignment", Source(label(assignment)), hint)
        document = Document(label(assignment), text, numbered=False)
        if text.lower() not in ("null", "~"):
            return cls(steps, text, parse(document, problems), problems, folder)
        if len(steps) < 2 or steps[0].lower() != "access_points":
            raise refusal("empty-input", f"{path} is given no value", Source(label(assignment)), NULL_HINT)
        return cls(steps, text, Node("null", document, (0, 0), (0, 0), flow=False), problems, folder)

    @property
    def removed_access_point(self) -> str | None:
        """Return the id in `access_points.ID=null`, which may itself have dots.

        That may be a table's row, so it is removed after reading.
        """
        if len(self.steps) >= 2 and self.steps[0].lower() == "access_points" and self.value.is_null:
            return ".".join(self.steps[1:])
        return None

    def applied_to(self, node: Node, depth: int = 0) -> Node:
        """Return a copy of the tree with the value set.

        Other aliases of the same anchor keep their values.
        """
        if depth == len(self.steps):
            return self._in_place_of(node)
        if isinstance(node.value, list):
            items, index = list(node.value), self.index_in(node.value, depth)
            items[index] = self.applied_to(items[index], depth + 1)
            return node.holding(items)
        if isinstance(node.value, str) and not node.is_null:
            parent = ".".join(self.steps[:depth])
            message = f"{parent} is {quoted(node.value)}, which has no keys"
            raise refusal("bad-usage", message, self.value.source, f"set the whole of {parent}")
        pairs, key = {} if node.is_null else dict(node.pairs()), self.steps[depth].lower()
        key_node, child = pairs.get(key, (self.value.holding(key), self.value.holding({})))
        pairs[key] = (key_node, self.applied_to(child, depth + 1))
        return node.holding(pairs)

    def index_in(self, items: list[Node], depth: int) -> int:
        """Return the index that a step into a list names: by an entry's id, or else by a number from 0."""
        step = self.steps[depth]
        ids = [
            str(node.value) if (node := item.get("id")) else str(index) for index, item in enumerate(items)
        ]
        if step in ids:
            return ids.index(step)
        if step.isdecimal() and len(step) < 10 and int(step) < len(items):
            return int(step)
        message = f"{'.'.join(self.steps[:depth])} has no entry {quoted(step)}"
        raise refusal(
            "bad-usage", message, self.value.source, did_you_mean(step, ids) if ids else "it is empty"
        )

    def _in_place_of(self, old: Node) -> Node:
        """Return the value that replaces `old`.

        A mapping is replaced whole, and the keys that go are warned of. Only `channel` keeps its own.
        """
        if not isinstance(old.value, dict) or not self.value.value:
            return self.value
        key = ".".join(self.steps)
        if key.lower() == "channel" and not isinstance(self.value.value, list):
            return self._channel(old.pairs())
        if isinstance(self.value.value, dict) and self.steps[-1].lower() not in _MODEL_KEYS:
            gone = [name for name in old.pairs() if name not in self.value.pairs()]
            if gone:
                message = f"{self.value.source} replaces all of {key}, and so drops {some(gone)}"
                hint = f"set one key at a time, as in --set {key}.{next(iter(self.value.pairs()))}=..."
                self.problems.add(Finding("dropped-setting", message, old.source, hint, key=key))
        return self.value

    def _channel(self, old: Pairs) -> Node:
        """Return the `channel` block under this override.

        The layout's own keys stay, but for the models that a new file brings.
        """
        named = isinstance(self.value.value, str)
        new = {"file": (self.value.holding("file"), self.value)} if named else self.value.pairs()
        brought = self._models_in(str(new["file"][1].value)) if "file" in new else ()
        kept = {key: pair for key, pair in old.items() if key not in (*new, *brought)}
        return self.value.holding(new | kept) if kept else self.value

    def _models_in(self, name: str) -> tuple[str, ...]:
        with suppress(InputError):  # the channel's reader says what is wrong with the file
            file = read_file(os.path.join(self.folder or ".", name.replace("\\", "/")))
            root = parse(Document(file.path, decode(file).text), Problems())
            return tuple(filter((root.get("channel") or root).get, _MODEL_KEYS))
        return _MODEL_KEYS
