"""YAML as a tree of untyped text that remembers where each value was written.

The tree is built from parser events, so that nesting and alias expansion are bounded as they are read.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from waicplan.base import limits
from waicplan.base.findings import Finding, InputError, Problems, Source, refusal
from waicplan.base.wording import quoted

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_LINE_START = re.compile("(?<=[\n\x85\u2028\u2029])|(?<=\r)(?!\n)")
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
_STANDARD_TAGS = {
    None,
    "!",
    *(f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "map", "seq")),
}
MERGE_KEY = "<<"

TextPosition = tuple[int, int]  # line and column, from 0


class Document:
    def __init__(self, path: str, text: str, numbered: bool = True) -> None:
        self.path = path
        self.text = text
        self.numbered = numbered
        self.lines = _LINE_START.split(text)
        self._excerpts = [line.rstrip("\r\n") for line in self.lines]

    def source(self, start: TextPosition, end: TextPosition) -> Source:
        if not self.numbered:
            return Source(self.path)
        line = min(start[0], len(self.lines) - 1)
        excerpt = self._excerpts[line]
        length = (end[1] if end[0] == line else len(excerpt)) - start[1]
        return Source(self.path, line + 1, start[1] + 1, max(length, 1), excerpt)


class Node:
    """A scalar (`str`), a list of nodes, or a mapping from lower-case key to key node and value node.

    An alias is a node at the alias's own place that shares the value of its `target`.
    `flow` is true of `[...]`, `{...}` and quoted text.
    """

    __slots__ = ("anchor", "document", "end", "flow", "start", "target", "value")

    def __init__(
        self, value: "Value", document: Document, start: TextPosition, end: TextPosition, flow: bool = True
    ) -> None:
        self.value = value
        self.document = document
        self.start = start
        self.end = end
        self.flow = flow
        self.anchor: str | None = None
        self.target: Node | None = None

    @property
    def source(self) -> Source:
        return self.document.source(self.start, self.end)

    @property
    def is_null(self) -> bool:
        return not self.flow and self.value in ("", "~", "null", "Null", "NULL")

    def holding(self, value: "Value") -> "Node":
        return Node(value, self.document, self.start, self.end)

    def pairs(self) -> "Pairs":
        """Return a mapping's keys, with those that `<<:` brings in. Its own win, then earlier merges."""
        assert isinstance(self.value, dict)
        if MERGE_KEY not in self.value:
            return self.value
        pairs = dict(self.value)
        for merged in _merged(pairs.pop(MERGE_KEY)[1]):
            pairs = merged.pairs() | pairs
        return pairs

    def get(self, key: str) -> "Node | None":
        pair = self.pairs().get(key) if isinstance(self.value, dict) else None
        return pair[1] if pair else None


Pairs = dict[str, tuple[Node, Node]]
Value = str | list[Node] | Pairs


def _merged(node: Node) -> list[Node]:
    return node.value if isinstance(node.value, list) else [node]


def parse(document: Document, problems: Problems) -> Node:
    """Return the document's tree. Duplicate keys go to `problems`; what ends the reading is raised."""
    if match := _FORBIDDEN.search(document.text):
        place = _place_of(document, match.start())
        message = f"the control character {match[0]!r} cannot be in YAML"
        raise refusal("yaml-syntax", message, document.source(place, place), "remove it")
    builder = _Builder(document, problems)
    try:
        roots = [root for root in builder.documents() if not root.is_null]
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(document, error) from None
    if not roots:
        hint = "`waicplan init` writes a layout to start from"
        raise refusal("empty-input", "the file is empty", document.source((0, 0), (0, 0)), hint)
    if len(roots) > 1:
        hint = "remove the --- above it, or give it a file of its own"
        raise refusal("yaml-syntax", "a second YAML document starts here", roots[1].source, hint)
    return roots[0]


class _Builder:
    def __init__(self, document: Document, problems: Problems) -> None:
        self.document = document
        self.problems = problems
        self.next_event: Any = _LOADER(document.text).get_event
        self.anchors: dict[str, tuple[Node, int, int]] = {}  # with the values and the depth inside
        self.values = 0
        self.deepest = 0

    def documents(self) -> Iterator[Node]:
        while not isinstance(event := self.next_event(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent):
                yield self.node(event, 1)

    def node(self, event: Any, depth: int) -> Node:
        """Return the node that starts with this event, with all that is inside it."""
        start, end = event.start_mark, event.end_mark
        node = Node("", self.document, (start.line, start.column), (end.line, end.column))
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self.alias(node, event.anchor, depth)
        values_before, deepest_before = self.values, self.deepest
        self.deepest = depth
        self.spend(node, 1, depth)
        if event.tag not in _STANDARD_TAGS:
            raise refusal("yaml-syntax", f"the tag {quoted(event.tag)} is not read", node.source, "remove it")
        if kind is yaml.ScalarEvent:
            node.value, node.flow = event.value, bool(event.style)
        else:
            node.flow = bool(event.flow_style)
            children = []
            while not isinstance(child := self.next_event(), yaml.CollectionEndEvent):
                children.append(self.node(child, depth + 1))
            closing: Any = child.end_mark
            node.end = (closing.line, closing.column) if node.flow else children[-1].end
            node.value = children if kind is yaml.SequenceStartEvent else self.mapping(children)
        if event.anchor:
            node.anchor = event.anchor
            self.anchors[event.anchor] = (node, self.values - values_before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest_before)
        return node

    def alias(self, node: Node, anchor: str, depth: int) -> Node:
        """Return an alias as a node that shares its anchor's value, and count that against the limits."""
        if anchor not in self.anchors:
            hint = f"define &{anchor} above it, outside this value, or put the text in quotes"
            raise refusal("yaml-syntax", f"*{anchor} refers to nothing", node.source, hint)
        node.target, values, inner_depth = self.anchors[anchor]
        node.value, node.flow = node.target.value, node.target.flow
        self.deepest = max(self.deepest, depth + inner_depth)
        self.spend(node, values, depth + inner_depth)
        return node

    def spend(self, node: Node, values: int, depth: int) -> None:
        """Count more values, and refuse a document that has too many or is nested too deep."""
        self.values += values
        if depth > limits.NESTING:
            raise _too_deep(node.source)
        if self.values > limits.YAML_VALUES:
            message = (
                f"with its aliases expanded, the file is past the limit of {limits.YAML_VALUES:,} values"
            )
            raise refusal(
                "too-large", message, node.source, "use fewer aliases, or move positions to a table"
            )

    def mapping(self, children: list[Node]) -> Pairs:
        """Return a mapping's pairs, from its keys and values in turn. A repeated key goes to `problems`."""
        pairs: Pairs = {}
        for key, value in zip(children[::2], children[1::2], strict=True):
            if not isinstance(key.value, str):
                raise refusal("yaml-syntax", "a key must be plain text", key.source, "put it in quotes")
            name = key.value.strip().lower()
            if name in pairs:
                message = f"{quoted(name)} is already set on line {pairs[name][0].start[0] + 1}"
                self.problems.add(
                    Finding("duplicate-key", message, key.source, "join the two, or remove one")
                )
            elif name == MERGE_KEY and not all(isinstance(item.value, dict) for item in _merged(value)):
                raise refusal("yaml-syntax", "<< can only merge mappings", value.source, "write <<: *anchor")
            else:
                pairs[name] = (key, value)
        return pairs


def _place_of(document: Document, offset: int) -> TextPosition:
    before = _LINE_START.split(document.text[:offset])
    return len(before) - 1, len(before[-1])


def _too_deep(source: Source) -> InputError:
    message = f"the nesting is deeper than the limit of {limits.NESTING} levels"
    return refusal("too-large", message, source, "look for an unclosed bracket")


def _syntax_error(document: Document, error: yaml.MarkedYAMLError) -> InputError:
    mark = error.problem_mark or error.context_mark
    place = (mark.line, mark.column) if mark else (0, 0)
    source = document.source(place, place)
    if "nesting depth" in str(error.problem):  # libyaml reads ahead, and may meet its own limit first
        return _too_deep(source)
    if source.excerpt.startswith("```"):
        return refusal("yaml-syntax", "this line is a Markdown code fence", source, "remove it, and its pair")
    indent = source.excerpt[: len(source.excerpt) - len(source.excerpt.lstrip(" \t\xa0-"))]
    if "\t" in indent or "\xa0" in indent:
        blank = "a tab" if "\t" in indent else "a no-break space"
        return refusal("yaml-syntax", f"this line is indented with {blank}", source, "indent with spaces")
    if spaced := re.search(":\xa0", "".join(document.lines[: place[0] + 1])):
        place = _place_of(document, spaced.start() + 1)
        message = "a no-break space follows this colon"
        return refusal("yaml-syntax", message, document.source(place, place), "type a plain space")
    message = f"this is not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        message += f" ({error.context} that starts on line {error.context_mark.line + 1})"
    if re.search(r"[^\s\"'{]\{(seat|row|letter)\}", source.excerpt):
        return refusal("yaml-syntax", message, source, 'an id with braces needs quotes: "vest-{seat}"')
    return refusal("yaml-syntax", message, source, "check the indentation, brackets and quotes")
