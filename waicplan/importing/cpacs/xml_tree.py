"""XML to elements that know their line. Entities are refused, and no other file is ever opened."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NoReturn
from xml.parsers import expat

from waicplan.base.findings import InputError, Source, refusal
from waicplan.inputs.quantities import quantity
from waicplan.inputs.text import InputFile, decode

MOST_ELEMENTS = 1_000_000
MOST_DEPTH = 100
_LARGEST = 1e6  # for metres, degrees and scales alike
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w.-]+)""", re.IGNORECASE)


class Element:
    """An XML element, which records what has been read of it so that the rest can be reported.

    `was_read` says whether its text was, and `asked` lists the attributes that were. `pieces` are the runs of
    its text, and `path` is that of the file.
    """

    __slots__ = ("asked", "attributes", "children", "line", "path", "pieces", "tag", "was_read")

    def __init__(self, tag: str, attributes: dict[str, str], path: str, line: int) -> None:
        self.tag, self.attributes, self.path, self.line = tag, attributes, path, line
        self.children: list[Element] = []
        self.pieces: list[str] = []
        self.was_read = False
        self.asked: tuple[str, ...] = ()

    @property
    def uid(self) -> str:
        return self.attributes.get("uID", "")

    def has(self, attribute: str, value: str) -> bool:
        """Return whether the attribute has this value, and if so count the attribute as read."""
        if self.attributes.get(attribute) != value:
            return False
        if attribute not in self.asked:
            self.asked += (attribute,)
        return True

    def pass_over(self) -> None:
        """Count the element as read, with all that it holds."""
        for element in self.descendants():
            element.was_read, element.asked = True, tuple(element.attributes)

    def all(self, path: str) -> list["Element"]:
        """Return the elements at a path such as `decks/deck`, where `*` is any tag."""
        found = [self]
        for tag in path.split("/"):
            found = [child for parent in found for child in parent.children if tag in (child.tag, "*")]
        return found

    def find(self, path: str) -> "Element | None":
        return next(iter(self.all(path)), None)

    def need(self, path: str) -> "Element":
        """Return the first element at a path, or refuse the file if there is none."""
        found = self.find(path)
        if not found:
            raise self.fault(f"{self.tag} has no {path}", "add it, or export the file again")
        return found

    def descendants(self) -> Iterator["Element"]:
        waiting = [self]
        while waiting:
            yield (element := waiting.pop())
            waiting += element.children

    def text(self, path: str = "") -> str:
        """Return the text of the element at a path, or its own, and count that element as read."""
        element = self.find(path) if path else self
        if not element:
            return ""
        element.was_read = True
        return "".join(element.pieces).strip()

    def numbers(self) -> list[float]:
        """Return the numbers of a vector, which CPACS separates with semicolons."""
        try:
            values = [quantity(part, self.tag, {}) for part in self.text().removesuffix(";").split(";")]
        except InputError as error:
            raise self.fault(error.findings[0].message, error.findings[0].hint) from None
        if max(map(abs, values)) > _LARGEST:
            raise self.fault(f"{self.tag} is far too large", "CPACS lengths are in metres")
        return values

    def number(self, path: str, default: float | None = None) -> float:
        """Return the one number at a path. With no `default`, a missing element is refused."""
        if default is not None and not self.find(path):
            return default
        value, *more = (element := self.need(path)).numbers()
        if more:
            raise element.fault(f"{element.tag} has several numbers", "give it one")
        return value

    def fault(self, message: str, hint: str, rule: str = "bad-import") -> InputError:
        return refusal(rule, message, Source(self.path, self.line), hint)


def parse(file: InputFile) -> Element:
    """Return the root element of an XML file."""
    whole = _text(file)
    text = whole.lstrip()
    lines_above = whole.count("\n", 0, len(whole) - len(text))
    parser, top = expat.ParserCreate("utf-8"), Element("", {}, file.path, 1)
    open_elements, count = [top], 0

    def here() -> Source:
        return Source(file.path, parser.CurrentLineNumber + lines_above)

    def start(tag: str, attributes: dict[str, str]) -> None:
        """Open an element, within the limits on their number and depth."""
        nonlocal count
        if (count := count + 1) > MOST_ELEMENTS or len(open_elements) > MOST_DEPTH:
            message = f"the file is past the limit of {MOST_ELEMENTS:,} elements, or of {MOST_DEPTH} levels"
            raise refusal("too-large", message, here(), "export only the fuselage and its decks")
        element = Element(
            tag.rpartition(":")[2], attributes, file.path, parser.CurrentLineNumber + lines_above
        )
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def refuse_definition(*_: object) -> NoReturn:
        message = "the file defines or uses XML entities or default values, which are never expanded"
        raise refusal("unreadable-file", message, here(), "write the values in place, and remove the DOCTYPE")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda piece: open_elements[-1].pieces.append(piece)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = refuse_definition
    try:
        parser.Parse(text.encode(errors="replace"), True)
    except expat.ExpatError as error:
        where = Source(file.path, error.lineno + lines_above)
        message = f"this is not valid XML: {expat.ErrorString(error.code)}"
        raise refusal("unreadable-file", message, where, "it may be cut short; export it again") from None
    return top.children[0]


def _text(file: InputFile) -> str:
    if declared := _DECLARED_ENCODING.match(file.data[:200]):
        with suppress(LookupError, ValueError):
            return file.data.decode(declared[1].decode())
    return decode(file).text
