"""One deck of a CPACS file, to a cabin."""

import os
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from waicplan.base.arrays import Floats
from waicplan.base.findings import Source, refusal
from waicplan.base.wording import counted, did_you_mean, quoted, some
from waicplan.importing.cpacs.furniture import Fixture, Furniture, Seats, seat_elements
from waicplan.importing.cpacs.solids import triple, turned
from waicplan.importing.cpacs.xml_tree import Element, parse
from waicplan.importing.imported import Imported, Obstacle, SeatGroup
from waicplan.inputs.text import InputFile
from waicplan.layout.schema import MAX_CABIN_LENGTH_M, MAX_CABIN_WIDTH_M

_LOWEST_CEILING_M = 1.0  # contours that end below this only describe the floor
_THINNEST_M = 0.001
_NOT_MODELLED = {
    "doors/*": "door",
    "deckDoors/*": "door",
    "luggageCompartments/*": "overhead bin",
    "ceilingPanels/*": "ceiling panel",
    "sidewallPanels/*": "sidewall panel",
    "cargoContainers/*": "cargo container",
}

_ToLayout = Callable[[Floats], Floats]


class _Deck(NamedTuple):
    model: Element
    fuselage: Element
    element: Element

    @property
    def id(self) -> str:
        return self.element.attributes.get("uID") or self.element.text("name") or f"line-{self.element.line}"

    @property
    def origin_m(self) -> Floats:
        """In the fuselage's axes."""
        deck = self.element
        before_3_4_m = [deck.number(f"{axis}0", 0) for axis in "xyz"]
        return np.asarray(triple(deck, "transformation/translation") + before_3_4_m)

    def to_layout(self, points_m: Floats) -> Floats:
        """From the deck's axes to the fuselage's, but with the floor level and at z = 0."""
        points_m = points_m * triple(self.element, "transformation/scaling", 1.0)
        points_m = turned(points_m, 2, self.element.number("transformation/rotation/z", 0))
        return np.asarray(points_m + self.origin_m * (1, 1, 0))


def read_cpacs(file: InputFile, deck_name: str | None = None) -> Imported:
    root = parse(file)
    decks = _decks(root)
    deck = _chosen(decks, deck_name, file.path)
    outline, height_m = _walls(deck)
    name = deck.model.text("name") or root.text("header/name") or deck.id
    origin = f"{os.path.basename(file.path)} (CPACS), deck {deck.id}"
    cabin = Imported(name, origin, outline, height_m)
    _furnish(cabin, root, deck)
    others = [other.id for other in decks if other is not deck]
    cabin.leave_out("other deck", others, "(--deck chooses one)")
    rest = [
        counted(len(found), noun) for path, noun in _NOT_MODELLED.items() if (found := deck.element.all(path))
    ]
    if rest:
        cabin.left_out.append(f"what a layout does not hold: {', '.join(rest)}")
    links = [f"line {each.line}" for each in root.descendants() if each.tag in ("externaldata", "include")]
    cabin.leave_out("link", links, "to other files, which are never opened")
    return cabin


def _decks(root: Element) -> list[_Deck]:
    if root.tag.lower() != "cpacs":
        message = f"this XML file is not CPACS: its root is {quoted(root.tag)}"
        raise root.fault(message, "export the cabin as CPACS or DXF", "unreadable-file")
    decks = [
        _Deck(model, fuselage, deck)
        for model in root.all("vehicles/*/model")
        for fuselage in model.all("fuselages/fuselage")
        for deck in fuselage.all("decks/deck")
    ]
    if not decks:
        hint = "a cabin is under fuselages/fuselage/decks/deck, in this file itself; export it with its cabin"
        raise root.fault("the file has no deck", hint)
    return decks


def _chosen(decks: Sequence[_Deck], name: str | None, path: str) -> _Deck:
    """The deck that is named, or else the one with most seats."""
    if name is None:
        return max(decks, key=lambda deck: (len(seat_elements(deck.element)), bool(_geometry(deck.element))))
    found = [deck for deck in decks if deck.id == name]
    found = found or [deck for deck in decks if deck.element.text("name").lower() == name.lower()]
    if len(found) != 1:
        message = f"{counted(len(found), 'deck')} of this file are called {quoted(name)}"
        ids = [deck.id for deck in decks]
        hint = f"use one of: {some(ids, 14)}" if found else did_you_mean(name, ids)
        raise refusal("bad-usage", message, Source(path), hint)
    return found[0]


def _geometry(deck: Element) -> Element | None:
    return deck.find("cabinGeometry") or deck.find("cabGeometry")


def _walls(deck: _Deck) -> tuple[shapely.Polygon, float | None]:
    """The outline where the cabin is widest, and the height of its top contour.

    Each contour gives the wall's distance from the centre line, at one height and at every x.
    """
    geometry = _geometry(deck.element)
    if not geometry:
        hint = "export the deck with its walls, or choose another with --deck"
        raise deck.element.fault(f"the deck {deck.id} has no cabinGeometry", hint)
    x_m = np.array(geometry.need("x").numbers())
    contours = [contour.need("y") for contour in geometry.all("contours/contour")]
    contours += (child for child in geometry.children if re.fullmatch(r"y(Z[0-9]+)?", child.tag))
    half_m = np.zeros(len(x_m))
    for contour in contours:
        if len(y_m := contour.numbers()) != len(x_m):
            message = f"{contour.tag} has {counted(len(y_m), 'number')}, but x has {len(x_m)}"
            raise contour.fault(message, "give the wall's y at each x")
        half_m = np.maximum(half_m, np.abs(y_m))
    right_m = np.column_stack([x_m, half_m, np.zeros(len(x_m))])
    ring_m = deck.to_layout(np.vstack([right_m, right_m[::-1] * (1, -1, 1), right_m[:1], right_m[:1]]))
    steps_m = np.diff(x_m)
    if steps_m.size and steps_m.min() < 0 < steps_m.max():
        raise geometry.need("x").fault(
            "x does not run in order along the cabin", "list the stations in order"
        )
    outline = shapely.make_valid(shapely.Polygon(ring_m[:, :2]), method="structure", keep_collapsed=False)
    if not isinstance(outline, shapely.Polygon) or outline.is_empty:
        raise geometry.fault("the contours do not enclose one cabin", "give each a width along its length")
    x0, y0, x1, y1 = outline.bounds
    if x1 - x0 > MAX_CABIN_LENGTH_M or y1 - y0 > MAX_CABIN_WIDTH_M or min(x1 - x0, y1 - y0) < 0.5:
        message = f"the cabin is {x1 - x0:g} m long and {y1 - y0:g} m wide"
        raise geometry.fault(message, "CPACS lengths are in metres", "implausible-length")
    levels_m = [
        z_m for each in geometry.all("contours/contour/z") + geometry.all("z") for z_m in each.numbers()
    ]
    height_m = deck.to_layout(np.array([[0, 0, max(levels_m, default=0)]]))[0, 2]
    return outline, float(height_m) if height_m >= _LOWEST_CEILING_M else None


def _furnish(cabin: Imported, root: Element, deck: _Deck) -> None:
    origin_m = deck.origin_m
    translation = deck.element.find("transformation/translation")
    if not translation or translation.attributes.get("refType") != "absGlobal":
        origin_m = origin_m + triple(deck.fuselage, "transformation/translation")
    furniture = Furniture(root, deck.element, origin_m, centred=False)
    if furniture.guessed:
        centred = Furniture(root, deck.element, origin_m, centred=True)
        furniture = min(furniture, centred, key=lambda each: _overhang_m(each, cabin.outline, deck.to_layout))
        anchor = "the middle of its front edge" if furniture.centred else "its front left corner"
        cabin.assumed.append(
            f"a bounding box with no origin is placed by {anchor}, which fits the walls best"
        )
    cabin.seat_groups = [_group(seats, deck.to_layout) for seats in furniture.seats]
    for fixture in furniture.monuments:
        obstacles = _obstacles(fixture, deck.to_layout)
        cabin.monuments += obstacles
        if not obstacles:
            furniture.unread["monument", "with no thickness or height"].append(fixture.name)
    for (noun, why), names in furniture.unread.items():
        cabin.leave_out(noun, names, why)
        cabin.lacks_monuments |= noun == "monument"


def _overhang_m(furniture: Furniture, outline: shapely.Polygon, to_layout: _ToLayout) -> float:
    """How far the furniture's corners are outside the walls, in all, to the centimetre."""
    parts_m = [seats.ends_m for seats in furniture.seats]
    parts_m += (solid_m for fixture in furniture.monuments for solid_m in fixture.solids_m)
    corners = shapely.points(to_layout(np.vstack(parts_m))[:, :2])
    return round(float(shapely.distance(outline, corners).sum()), 2)


def _group(seats: Seats, to_layout: _ToLayout) -> SeatGroup:
    (x0, y0, _), (x1, y1, _) = to_layout(seats.ends_m).tolist()
    group = SeatGroup.between((x0, y0), (x1, y1), seats.abreast, seats.labels)
    if seats.centres_m is None:
        return group
    centres_m = sorted(((x, y) for x, y, _ in to_layout(seats.centres_m).tolist()), key=lambda at: at[1])
    return group._replace(centres_m=tuple(centres_m))


def _obstacles(fixture: Fixture, to_layout: _ToLayout) -> list[Obstacle]:
    """A monument as seen from above, over its whole height: one for each piece that stands apart."""
    solids_m = [to_layout(solid_m) for solid_m in fixture.solids_m]
    heights_m = np.vstack(solids_m)[:, 2]
    z_m = float(heights_m.min()), float(heights_m.max())
    shadow = shapely.union_all(
        [shapely.MultiPoint(solid_m[:, :2]).convex_hull for solid_m in solids_m], grid_size=_THINNEST_M / 10
    )
    return [
        Obstacle(fixture.name, shapely.Polygon(piece.exterior), z_m)
        for piece in shapely.get_parts(shadow)
        if piece.area > _THINNEST_M * piece.length / 2 and z_m[1] - z_m[0] > _THINNEST_M
    ]
