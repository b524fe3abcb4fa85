"""Changing a YAML document's text in place, so that its comments and style stay."""

import re
from collections.abc import Iterable, Iterator
from itertools import accumulate

import yaml

from waicplan.base.findings import Problems
from waicplan.inputs.yaml_tree import Document, Node, Place, parse

_PLAIN = re.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)$)[A-Za-z][A-Za-z0-9_./-]*")
_COMMENT = re.compile(r"(?<!\S)#[^\r\n]*")


def scalar_text(text: str) -> str:
    """Return text as YAML that any reader takes for text.

    >>> print(scalar_text("ap-1"), scalar_text("NO"), scalar_text("1.10"))
    ap-1 "NO" "1.10"
    """
    return text if _PLAIN.fullmatch(text) else yaml.safe_dump(text, default_style='"', width=10**6).strip()


def flow_text(node: Node) -> str:
    """Return a value on one line, with its aliases written out."""
    if isinstance(node.value, list):
        return "[" + ", ".join(map(flow_text, node.value)) + "]"
    if isinstance(node.value, dict):
        return "{" + ", ".join(f"{key}: {flow_text(value)}" for key, (_, value) in node.pairs().items()) + "}"
    if node.is_null:
        return node.value or "null"
    return (
        node.value
        if not node.flow and re.fullmatch(r"-?[\w.][\w.%+ -]*", node.value)
        else scalar_text(node.value)
    )


def descendants(node: Node) -> Iterator[Node]:
    """Yield a node and all that is written inside it. An alias has nothing inside."""
    yield node
    if node.target is None and not isinstance(node.value, str):
        children = (
            node.value if isinstance(node.value, list) else [n for pair in node.value.values() for n in pair]
        )
        for child in children:
            yield from descendants(child)


class Editor:
    """Collects edits to one reading of the text. They must not overlap."""

    def __init__(self, text: str) -> None:
        self.document = Document("", text)
        self.root = parse(self.document, Problems())
        self.newline = match[0] if (match := re.search(r"\r\n|\n|\r", text)) else "\n"
        self._line_starts = [0, *accumulate(map(len, self.document.lines))]
        self._edits: dict[tuple[int, int], str] = {}

    def edited(self) -> str:
        pieces, done = [], 0
        for (start, end), text in sorted(self._edits.items()):
            pieces += [self.document.text[done:start], text.replace("\n", self.newline)]
            done = end
        return "".join([*pieces, self.document.text[done:]])

    def _offset(self, place: Place) -> int:
        return min(self._line_starts[place[0]] + place[1], len(self.document.text))

    def text_of(self, node: Node) -> str:
        return self.document.text[self._offset(node.start) : self._offset(node.end)]

    def end_of_line(self, node: Node) -> Place:
        """Return the end of the last line that a node is on."""
        line = node.end[0] - (node.end[1] == 0 and node.end != node.start)
        return line, len(self.document.lines[line].rstrip("\r\n"))

    def replace(self, start: Place, end: Place, text: str) -> None:
        self._edits[self._offset(start), self._offset(end)] = text

    def comments(self, start: Place, end: Place, inside: Node | None = None) -> list[str]:
        """Return the comments between two places, where the only values are those of `inside`."""
        first = self._offset(start)
        text = list(self.document.text[first : self._offset(end)])
        for node in descendants(inside) if inside else ():
            if isinstance(node.value, str):
                span = slice(self._offset(node.start) - first, self._offset(node.end) - first)
                text[span] = "x" * len(text[span])
        return _COMMENT.findall("".join(text))

    def set(self, mapping: Node, key: str, text: str) -> None:
        """Give a key of a mapping a one-line value. Comments inside the old value move to the file's end."""
        assert isinstance(mapping.value, dict)
        if key in mapping.value:
            key_node, old = mapping.value[key]
            self.replace(key_node.end, old.end, f": {text}")
            self.append(self.comments(key_node.end, old.end, old))
        elif not mapping.value:
            self.replace(mapping.start, mapping.end, f"{{{key}: {text}}}")
        else:
            key_node, last = list(mapping.value.values())[-1]
            key = f'"{key}"' if key_node.flow else key
            end = last.end if mapping.flow else self.end_of_line(last)
            self.replace(
                end, end, (", " if mapping.flow else "\n" + " " * key_node.start[1]) + f"{key}: {text}"
            )

    def append(self, lines: Iterable[str]) -> None:
        if added := "".join(f"{line}\n" for line in lines):
            end = len(self.document.text)
            before = "" if self.document.text.endswith(("\n", "\r")) else "\n"
            self._edits[end + 1, end + 1] = self._edits.get((end + 1, end + 1), before) + added

    def write_out_aliases(self, targets: Iterable[Node]) -> None:
        """Replace the aliases of these nodes with their values, so that the nodes can change or go."""
        anchored = {id(node) for node in targets if node.anchor}
        for node in descendants(self.root) if anchored else ():
            if id(node.target) in anchored:
                self.replace(node.start, node.end, flow_text(node))
