"""Changing a YAML document's text in place, so that its comments and style stay."""

import re
from collections.abc import Iterable, Iterator
from itertools import accumulate

from waicplan.base.findings import Problems
from waicplan.inputs.yaml_text import flow_mapping, flow_text
from waicplan.inputs.yaml_tree import Document, Node, TextPosition, parse

_COMMENT = re.compile(r"(?<!\S)#[^\r\n]*")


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
    """Collects edits to a YAML text, which `edited` then applies all at once.

    A position is a line and a column of the original text, both from 0. Edits must not overlap.
    """

    def __init__(self, text: str) -> None:
        self.document = Document("", text)
        self.root = parse(self.document, Problems())
        self.newline = match[0] if (match := re.search(r"\r\n|\n|\r", text)) else "\n"
        self._line_starts = [0, *accumulate(map(len, self.document.lines))]
        self._edits: dict[tuple[int, int], str] = {}

    def edited(self) -> str:
        """Return the text with every edit applied."""
        pieces, done = [], 0
        for (start, end), text in sorted(self._edits.items()):
            pieces += [self.document.text[done:start], text.replace("\n", self.newline)]
            done = end
        return "".join([*pieces, self.document.text[done:]])

    def _offset(self, place: TextPosition) -> int:
        return min(self._line_starts[place[0]] + place[1], len(self.document.text))

    def text_of(self, node: Node) -> str:
        return self.document.text[self._offset(node.start) : self._offset(node.end)]

    def end_of_line(self, node: Node) -> TextPosition:
        """Return the end of the last line that a node is on."""
        line, column = node.end
        if column == 0 and node.end != node.start:  # it ends with the line break before this line
            line -= 1
        return line, len(self.document.lines[line].rstrip("\r\n"))

    def replace(self, start: TextPosition, end: TextPosition, text: str) -> None:
        self._edits[self._offset(start), self._offset(end)] = text

    def comments(self, start: TextPosition, end: TextPosition, inside: Node | None = None) -> list[str]:
        """Return the comments between two positions. `inside` must hold every value between them."""
        first = self._offset(start)
        text = list(self.document.text[first : self._offset(end)])
        if inside:
            for node in descendants(inside):
                if isinstance(node.value, str):  # a # in a value starts no comment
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
            self.replace(mapping.start, mapping.end, flow_mapping({key: text}))
        else:
            key_node, last = list(mapping.value.values())[-1]
            is_quoted = key_node.flow  # as in JSON, which the file must then remain
            entry = f'"{key}": {text}' if is_quoted else f"{key}: {text}"
            if mapping.flow:
                self.replace(last.end, last.end, f", {entry}")
            else:
                end, indent = self.end_of_line(last), " " * key_node.start[1]
                self.replace(end, end, f"\n{indent}{entry}")

    def append(self, lines: Iterable[str]) -> None:
        """Add lines at the end of the file."""
        if added := "".join(f"{line}\n" for line in lines):
            past_end = len(self.document.text) + 1  # so that it sorts after an edit at the very end
            span = past_end, past_end
            before = "" if self.document.text.endswith(("\n", "\r")) else "\n"
            self._edits[span] = self._edits.get(span, before) + added

    def write_out_aliases(self, targets: Iterable[Node]) -> None:
        """Replace the aliases of these nodes with their values, so that the nodes can change or go."""
        anchored = {id(node) for node in targets if node.anchor}
        if not anchored:
            return
        for node in descendants(self.root):
            if id(node.target) in anchored:
                self.replace(node.start, node.end, flow_text(node))
