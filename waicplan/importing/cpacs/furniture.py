"""A deck's seats and monuments, in the deck's own axes, from either generation of the format."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.base.wording import quoted
from waicplan.importing.cpacs.solids import BoxReading, solids, transformed
from waicplan.importing.cpacs.xml_tree import Element
from waicplan.importing.imported import MOST_ABREAST

MOST_SOLIDS = 20_000
_SEAT_PATHS = ("seatElements/seatElement", "seatModules/seatModule")
_MONUMENT_PATHS = (
    "floorElements/floorElement",
    "galleys/galley",
    "lavatories/lavatory",
    "classDividers/classDivider",
    "genericFloorModules/genericFloorModule",
)
_KINDS = {
    "kitchen": "galley",
    "toilet": "lavatory",
    "classDivider": "divider",
    "genericFloorModule": "module",
}


class SeatModule(NamedTuple):
    """Seats `abreast` between two ends, or at the `centres_m` that the file states."""

    labels: tuple[str, ...]
    ends_m: Floats
    abreast: int
    centres_m: Floats | None = None


class DeckMonument(NamedTuple):
    """A monument, with the corners of each solid that could be read of it. It may have none."""

    name: str
    solids_m: list[Floats]
    element: Element
    definition: Element | None = None


def seat_elements(deck: Element) -> list[Element]:
    return [element for path in _SEAT_PATHS for element in deck.all(path)]


class Furniture:
    """`unread_seats` has the labels of the seat modules that could not be read, under each reason.

    `definitions` are the deck elements that are used, and `ambiguous` the uIDs that name several.
    `deck_origin_m` is in the aircraft's axes, for a part that is placed in those.
    """

    def __init__(self, root: Element, deck: Element, deck_origin_m: Floats, boxes: BoxReading) -> None:
        self.seats: list[SeatModule] = []
        self.monuments: list[DeckMonument] = []
        self.unread_seats: dict[str, list[str]] = {}
        self.definitions: dict[str, Element] = {}
        self.ambiguous: set[str] = set()
        self.boxes = boxes
        self._deck_origin_m, self._solids = deck_origin_m, 0
        self._library: dict[str, list[Element]] = {}
        for definition in root.all("vehicles/deckElements/*/*"):
            self._library.setdefault(definition.uid, []).append(definition)
        for element in seat_elements(deck):
            self._count(element, 1)
            self.seats += self._seat_module(element) if element.tag == "seatModule" else [_old_seats(element)]
        for element in (element for path in _MONUMENT_PATHS for element in deck.all(path)):
            self._count(element, 1)
            self.monuments += self._fixtures(element)

    def _fixtures(self, element: Element) -> list[DeckMonument]:
        """Return the monument, and its mirror image if it has one."""
        kind = element.text("type") or element.tag
        name = element.text("name") or _KINDS.get(kind, kind)
        if element.tag == "floorElement":
            return [DeckMonument(name, [_old_box(element)], element)]
        definition, parts_m = self._definition(element), self._parts(element)
        if not parts_m:
            return [DeckMonument(name, [], element, definition)]
        placed = zip(*(self._placed(part_m, element) for part_m in parts_m), strict=True)
        return [DeckMonument(name, list(each), element, definition) for each in placed]

    def _count(self, element: Element, more: int) -> None:
        self._solids += more
        if self._solids > MOST_SOLIDS:
            message = f"the deck is past the limit of {MOST_SOLIDS:,} parts and shapes"
            raise element.fault(message, "export a simpler cabin", "too-large")

    def _definition(self, element: Element) -> Element:
        link = element.need("deckElementUID")
        if link.text() not in self._library:
            message = f"{quoted(link.text())} is not under vehicles/deckElements"
            raise link.fault(message, "export the cabin with its deck elements, in one file")
        *others, definition = self._library[link.text()]
        if others:
            self.ambiguous.add(definition.uid)
        self.definitions[definition.uid] = definition
        return definition

    def _parts(self, element: Element) -> list[Floats]:
        geometry = self._definition(element).find("geometry")
        if not geometry:
            return []
        self._count(element, len(geometry.all("*/*")))
        return solids(geometry, self.boxes)

    def _placed(self, points_m: Floats, element: Element) -> Iterator[Floats]:
        """Yield the points where the element puts them, and again if it is mirrored to the other side."""
        points_m = transformed(points_m, element)
        translation = element.find("transformation/translation")
        if translation and translation.has("refType", "absGlobal"):
            points_m = points_m - self._deck_origin_m
        yield points_m
        if element.has("symmetry", "x-z-plane"):
            yield points_m * np.array([1, -1, 1])

    def _seat_module(self, element: Element) -> list[SeatModule]:
        definition = self._definition(element)
        if not definition.find("numberOfSeats"):
            return self._no_seats(element, "with no numberOfSeats")
        count, parts_m = _seat_count(definition, "numberOfSeats"), self._parts(element)
        if not parts_m:
            return self._no_seats(element, "with no shape that is read")
        low_m, high_m = np.vstack(parts_m).min(axis=0), np.vstack(parts_m).max(axis=0)
        ends_m = np.array([((low_m[0] + high_m[0]) / 2, y_m, low_m[2]) for y_m in (low_m[1], high_m[1])])
        return [SeatModule(_labels(element), placed_m, count) for placed_m in self._placed(ends_m, element)]

    def _no_seats(self, element: Element, why: str) -> list[SeatModule]:
        self.unread_seats.setdefault(why, []).append(label(element))
        element.pass_over()
        del self.definitions[element.text("deckElementUID")]
        return []


def _old_seats(element: Element) -> SeatModule:
    """Return the seats of a `seatElement`. Before CPACS 3.4, x is the front edge and y the middle."""
    x_m, y_m = element.number("x") + element.number("length") / 2, element.number("y")
    count, half_m, centres_m = _seat_count(element, "nSeats"), element.number("width") / 2, None
    element.text("height")  # a layout's seats have none
    if (stated := element.find("dySeats")) and stated.text():
        centres_m = np.array([(x_m, y_m + dy_m, 0) for dy_m in stated.numbers()])
        if len(centres_m) != count:
            raise stated.fault(f"dySeats has {len(centres_m)} numbers, but nSeats is {count}", "correct one")
    return SeatModule(
        _labels(element), np.array([(x_m, y_m - half_m, 0), (x_m, y_m + half_m, 0)]), count, centres_m
    )


def _old_box(element: Element) -> Floats:
    x_m, y_m, length_m, width_m, height_m = map(element.number, ("x", "y", "length", "width", "height"))
    return np.array(
        list(product((x_m, x_m + length_m), (y_m - width_m / 2, y_m + width_m / 2), (0, height_m)))
    )


def _seat_count(element: Element, tag: str) -> int:
    count = element.number(tag)
    if count not in range(1, MOST_ABREAST + 1):
        raise element.need(tag).fault(f"{tag} is {count:g}", f"a group has 1 to {MOST_ABREAST} seats")
    return int(count)


def _labels(element: Element) -> tuple[str, ...]:
    return element.text("name"), element.uid


def label(element: Element) -> str:
    return f"{element.text('name') or element.uid or element.tag} (line {element.line})"
