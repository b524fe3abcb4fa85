"""Values as YAML text. All that waicplan writes into a layout, or offers for one, is spelled here.

The functions for lists and mappings take values that are YAML already.
"""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence

import yaml

from waicplan.base.wording import printable
from waicplan.inputs.yaml_tree import Node

_LINE_WIDTH = 110
_PLAIN = re.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)$)[A-Za-z][A-Za-z0-9_./-]*")
_AFTER_A_CORNER = re.compile(r"(?<=[0-9]\],) (?=\[)")


def scalar_text(text: str, escaped: bool = True) -> str:
    """Return text as YAML that any reader takes for text. If `escaped`, it fits a file in any encoding.

    >>> print(scalar_text("ap-1"), scalar_text("NO"), scalar_text("1.10"))
    ap-1 "NO" "1.10"
    """
    return text if _PLAIN.fullmatch(text) else quoted_text(text, escaped)


def quoted_text(text: str, escaped: bool = False) -> str:
    """Return text in double quotes. If `escaped`, each character that is not ASCII is written as its code."""
    return yaml.safe_dump(text, default_style='"', width=10**6, allow_unicode=not escaped).strip()


def flow_list(values: Iterable[str]) -> str:
    return "[" + ", ".join(values) + "]"


def flow_mapping(values: Mapping[str, str]) -> str:
    return "{" + ", ".join(f"{key}: {value}" for key, value in values.items()) + "}"


def flow_text(node: Node) -> str:
    """Return a value that was read, on one line, with its aliases written out."""
    if isinstance(node.value, list):
        return flow_list(map(flow_text, node.value))
    if isinstance(node.value, dict):
        return flow_mapping({key: flow_text(value) for key, (_, value) in node.pairs().items()})
    if node.is_null:
        return node.value or "null"
    if not node.flow and re.fullmatch(r"-?[\w.][\w.%+ -]*", node.value):
        return node.value
    return scalar_text(node.value)


def block_list(key: str, entries: Sequence[str], indent: str = "") -> list[str]:
    """Return the lines of a key with a dash before each entry, or no lines if it has no entries."""
    if not entries:
        return []
    lines = [f"{indent}{key}:"]
    for entry in entries:
        lines += wrapped_lines(f"{indent}  - {entry}", f"{indent}     ")
    return lines


def wrapped_lines(line: str, indent: str) -> list[str]:
    """Return a long line, broken between the corners of an outline. `indent` starts each further line."""
    first, *parts = _AFTER_A_CORNER.split(line)
    lines = [first]
    for part in parts:
        if len(lines[-1]) + len(part) < _LINE_WIDTH:
            lines[-1] += f" {part}"
        else:
            lines.append(indent + part)
    return lines


def comment_lines(text: str, indent: str = "") -> list[str]:
    first, further = f"{indent}# ", f"{indent}#   "
    return textwrap.wrap(printable(text), _LINE_WIDTH, initial_indent=first, subsequent_indent=further)
