"""What is left of an element once the reader has taken all that it understands.

The format has changed with each release, and institutes add tags of their own. So no list here says what may
be missed. Every value counts as unread unless it was read, or is known to say nothing of a shape or a place.
"""

import re
from collections.abc import Iterator

from waicplan.importing.cpacs.xml_tree import Element

_NOT_GEOMETRY = {
    "name",
    "description",
    "type",
    "deckType",
    "mass",
    "number",
    "numberOfSeats",
    "numberOfTrolleys",
    "structuralMounts",
    "seatModuleElementUID",
    "longFloorBeam1UID",
    "longFloorBeam2UID",
}
_BOOKKEEPING = re.compile(r"uID|mapType|isLink|representation|xmlns.*|xsi:.*")
_DEFAULTS = {("refType", "absLocal"), ("symmetry", "none"), ("symmetry", "inherit")}
_ZERO = re.compile(r"[-+]?0*\.?0*([eE][-+]?[0-9]+)?")
_ONE = re.compile(r"\+?1(\.0*)?")


def leftovers(element: Element) -> list[str]:
    """Return the tags and attributes under the element that were not read, each with its line.

    They then count as read, so that each is named once.
    """
    found = list(dict.fromkeys(_unread(element, "")))
    element.pass_over()
    return found


def _unread(element: Element, parent_tag: str) -> Iterator[str]:
    """Yield the tags and attributes that were not read.

    A branch of which nothing was read is named as one.
    """
    if element.tag in _NOT_GEOMETRY:
        return
    for name, value in element.attributes.items():
        if not (name in element.asked or _BOOKKEEPING.fullmatch(name) or (name, value) in _DEFAULTS):
            yield f'{name}="{value[:40]}" (line {element.line})'
    inner = [each for child in element.children for each in _unread(child, element.tag)]
    no_effect = _ONE if parent_tag == "scaling" else _ZERO
    text = "".join(element.pieces).strip()
    has_value = bool(text) and not element.was_read and not no_effect.fullmatch(text)
    if has_value or (inner and parent_tag and _is_untouched(element)):
        yield f"<{element.tag}> (line {element.line})"
    else:
        yield from inner


def _is_untouched(element: Element) -> bool:
    """Return whether nothing in an element was read.

    A geometry is always looked into, so it is the kind of shape in it that was not read.
    """
    return element.tag != "geometry" and not any(each.was_read for each in element.descendants())
