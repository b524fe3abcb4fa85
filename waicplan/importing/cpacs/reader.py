"""One deck of a CPACS file, to a cabin."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from waicplan.base.arrays import Floats
from waicplan.base.findings import Source, refusal
from waicplan.base.wording import counted, did_you_mean, quoted, some
from waicplan.importing.cpacs.furniture import DeckMonument, Furniture, SeatModule, label, seat_elements
from waicplan.importing.cpacs.leftovers import leftovers
from waicplan.importing.cpacs.placing import ancestry, origin_m
from waicplan.importing.cpacs.solids import BoxReading, triple, turned
from waicplan.importing.cpacs.xml_tree import Element, parse
from waicplan.importing.imported import ImportedCabin, ImportedMonument, SeatGroup
from waicplan.inputs.text import InputFile
from waicplan.layout.schema import MAX_CABIN_LENGTH_M, MAX_CABIN_WIDTH_M

_LOWEST_CEILING_M = 1.0  # contours that end below this only describe the floor
_THINNEST_M = 0.001
_NOT_MODELLED = {
    "aisles/*": "aisle",
    "spaces/*": "clear space",
    "doors/*": "door",
    "deckDoors/*": "door",
    "luggageCompartments/*": "overhead bin",
    "ceilingPanels/*": "ceiling panel",
    "sidewallPanels/*": "sidewall panel",
    "cargoContainers/*": "cargo container",
}
_LINKS = ("externaldata", "include")

_ToLayout = Callable[[Floats], Floats]


@dataclass
class _Deck:
    model: Element
    fuselage: Element
    element: Element

    @property
    def id(self) -> str:
        return self.element.uid or self.element.text("name") or f"line-{self.element.line}"

    @cached_property
    def origin_m(self) -> Floats:
        """Return the deck's origin in the fuselage's axes."""
        return origin_m(self.element, self.model) - origin_m(self.fuselage, self.model)

    def to_layout(self, points_m: Floats) -> Floats:
        """Return points of the deck in the fuselage's axes, but with the floor level and at z = 0."""
        points_m = points_m * triple(self.element, "transformation/scaling", 1.0)
        points_m = turned(points_m, 2, self.element.number("transformation/rotation/z", 0))
        return np.asarray(points_m + self.origin_m * (1, 1, 0))


def read_cpacs(file: InputFile, deck_name: str | None = None) -> ImportedCabin:
    """Return the cabin on the deck of this name, or else on the deck with most seats."""
    root = parse(file)
    decks = _decks(root)
    deck = _chosen(decks, deck_name, file.path)
    outline, height_m = _walls(deck)
    name = deck.model.text("name") or root.text("header/name") or deck.id
    origin = f"{os.path.basename(file.path)} (CPACS), deck {deck.id}"
    cabin = ImportedCabin(name, origin, outline, height_m)
    if _is_flattened(deck):
        cabin.assumed.append("the walls' y lists one contour after another, each at every x")
    furniture = _furniture(cabin, root, deck)
    cabin.seat_groups = [_group(seats, deck.to_layout) for seats in furniture.seats]
    for why, labels in furniture.unread_seats.items():
        cabin.leave_out("seat module", labels, why)
    _add_monuments(cabin, furniture.monuments, deck.to_layout)
    others = [other.id for other in decks if other is not deck]
    cabin.leave_out("other deck", others, "(--deck chooses one)")
    _note_the_rest(cabin, root, deck, furniture)
    return cabin


def _note_the_rest(cabin: ImportedCabin, root: Element, deck: _Deck, furniture: Furniture) -> None:
    """Name all that is still unread. Whatever is unknown on the deck itself may be a monument."""
    rest = []
    for path, noun in _NOT_MODELLED.items():
        if found := deck.element.all(path):
            rest.append(counted(len(found), noun))
        for element in found:
            element.pass_over()
    if rest:
        cabin.left_out.append(f"what a layout does not hold: {', '.join(rest)}")
    walls = deck.fuselage.all("structure/walls/wallSegments/*")
    cabin.leave_out("wall", list(map(label, walls)), "of the fuselage's structure, which may cross the deck")
    links = [f"line {each.line}" for each in root.descendants() if each.tag in _LINKS]
    cabin.leave_out("link", links, "to other files, which are never opened")

    frames = (each for part in ancestry(deck.element, deck.model) for each in part.all("transformation"))
    harmless = [*seat_elements(deck.element), *furniture.definitions.values(), *frames]
    if geometry := _geometry(deck.element):
        harmless.append(geometry)
    tags = [tag for element in harmless for tag in leftovers(element)]
    cabin.leave_out("unread tag", tags, "of the seats, the walls or the deck's position")
    for tag in leftovers(deck.element):
        cabin.add_unread(tag, "this is on the deck, and its meaning is not known")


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
    """Return the deck that is named, or else the one with most seats."""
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


def _is_flattened(deck: _Deck) -> bool:
    """Return whether one array holds several contours, as the schema has it up to CPACS 3.3."""
    geometry = _geometry(deck.element)
    if not geometry or not all(map(geometry.find, "xyz")):
        return False
    stations, values, levels = (len(geometry.need(axis).numbers()) for axis in "xyz")
    return levels > 1 and values == stations * levels


def _walls(deck: _Deck) -> tuple[shapely.Polygon, float | None]:
    """Return the outline where the cabin is widest, and the height of its top contour.

    Each contour gives the wall's distance from the centre line, at one height and at every x.
    """
    geometry = _geometry(deck.element)
    if not geometry:
        hint = "export the deck with its walls, or choose another with --deck"
        raise deck.element.fault(f"the deck {deck.id} has no cabinGeometry", hint)
    x_m = np.array(geometry.need("x").numbers())
    half_m = _half_widths_m(geometry, len(x_m), _is_flattened(deck))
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
    return outline, _height_m(deck, geometry)


def _half_widths_m(geometry: Element, stations: int, flattened: bool) -> Floats:
    """Return the widest contour's distance from the centre line, with shape (stations,)."""
    contours = [contour.need("y") for contour in geometry.all("contours/contour")]
    contours += (child for child in geometry.children if re.fullmatch(r"y(Z[0-9]+)?", child.tag))
    half_m = np.zeros(stations)
    for contour in contours:
        y_m = np.abs(contour.numbers())
        if flattened and contour is geometry.find("y"):
            y_m = y_m.reshape(-1, stations).max(axis=0)
        if len(y_m) != stations:
            message = f"{contour.tag} has {counted(len(y_m), 'number')}, but x has {stations}"
            raise contour.fault(message, "give the wall's y at each x")
        half_m = np.maximum(half_m, y_m)
    return half_m


def _height_m(deck: _Deck, geometry: Element) -> float | None:
    """Return the height of the top contour, or None if the contours only describe the floor."""
    levels_m = []
    for level in geometry.all("contours/contour/z") + geometry.all("z"):
        levels_m += level.numbers()
    height_m = deck.to_layout(np.array([[0, 0, max(levels_m, default=0)]]))[0, 2]
    return float(height_m) if height_m >= _LOWEST_CEILING_M else None


def _furniture(cabin: ImportedCabin, root: Element, deck: _Deck) -> Furniture:
    """Read the furniture, and note how its bounding boxes were taken to be placed."""
    path, deck_origin_m = "geometry/boundingBox", origin_m(deck.element, deck.model)
    origins = [triple(box, "origin") for box in root.all(f"vehicles/deckElements/*/*/{path}")]
    shares = all(origin.min() >= 0 and origin.max() <= 1 for origin in origins)
    furniture = Furniture(root, deck.element, deck_origin_m, BoxReading(centred=False, shares=shares))
    boxes = [box for definition in furniture.definitions.values() for box in definition.all(path)]
    if not all(box.find("origin") for box in boxes):
        centred = Furniture(root, deck.element, deck_origin_m, BoxReading(centred=True, shares=shares))
        furniture = min(furniture, centred, key=lambda each: _overhang_m(each, cabin.outline, deck.to_layout))
        anchor = "the middle of its front edge" if furniture.boxes.centred else "its front left corner"
        cabin.assumed.append(
            f"a bounding box with no origin is placed by {anchor}, which fits the walls best"
        )
    if any(triple(box, "origin").any() for box in boxes):
        meaning = "its front left lower corner in metres, as some are not between 0 and 1"
        if shares:
            meaning = "the point that places it, as a fraction of its size: 0.5 is its middle"
        cabin.assumed.append(f"a bounding box's origin, which the schema does not explain, is {meaning}")
    if furniture.ambiguous:
        shared = some(sorted(furniture.ambiguous), 6)
        cabin.assumed.append(f"of the deck elements that share a uID, the last is meant: {shared}")
    return furniture


def _add_monuments(cabin: ImportedCabin, fixtures: Sequence[DeckMonument], to_layout: _ToLayout) -> None:
    """Keep what was read of each monument. It is also unread if that is nothing, or not all."""
    unread_tags: dict[Element, list[str]] = {}
    sunk = []
    for fixture in fixtures:
        obstacles = _obstacles(fixture, to_layout)
        for obstacle in obstacles:
            low_m, high_m = obstacle.z_m or (0, 1)
            if abs(low_m + high_m) < _THINNEST_M:
                obstacle = obstacle._replace(z_m=(0.0, high_m - low_m))
                sunk.append(obstacle.name)
            cabin.monuments.append(obstacle)
        places_m = tuple((each.outline.centroid.x, each.outline.centroid.y) for each in obstacles)
        if not fixture.solids_m:
            x_m, y_m, _ = to_layout(triple(fixture.element, "transformation/translation")).tolist()
            places_m = ((x_m, y_m),)
            fixture.element.pass_over()
        tags = []
        for element in filter(None, (fixture.element, fixture.definition)):
            if element not in unread_tags:
                unread_tags[element] = leftovers(element)
            tags += unread_tags[element]
        if tags and obstacles:
            why = f"it is listed without {some(tags)}, which may change its shape or place"
        elif tags:
            why = f"its shape is in {some(tags)}"
        elif not obstacles:
            why = "it has no thickness or height" if fixture.solids_m else "it has no geometry"
        else:
            continue
        cabin.add_unread(f"{fixture.name} (line {fixture.element.line})", why, places_m)
    if sunk:
        cabin.assumed.append(
            f"a monument whose middle is at floor level stands on the floor: {some(sunk, 6)}"
        )


def _overhang_m(furniture: Furniture, outline: shapely.Polygon, to_layout: _ToLayout) -> float:
    """Return how far the furniture's corners are outside the walls, in all, to the centimetre."""
    parts_m = [seats.ends_m for seats in furniture.seats]
    parts_m += (solid_m for fixture in furniture.monuments for solid_m in fixture.solids_m)
    corners = shapely.points(to_layout(np.vstack([np.empty((0, 3)), *parts_m]))[:, :2])
    return round(float(shapely.distance(outline, corners).sum()), 2)


def _group(seats: SeatModule, to_layout: _ToLayout) -> SeatGroup:
    (x0, y0, _), (x1, y1, _) = to_layout(seats.ends_m).tolist()
    group = SeatGroup.between((x0, y0), (x1, y1), seats.abreast, seats.labels)
    if seats.centres_m is None:
        return group
    centres_m = sorted(((x, y) for x, y, _ in to_layout(seats.centres_m).tolist()), key=lambda at: at[1])
    return group._replace(centres_m=tuple(centres_m))


def _obstacles(fixture: DeckMonument, to_layout: _ToLayout) -> list[ImportedMonument]:
    """Return a monument as seen from above, over its whole height: one for each piece that stands apart."""
    if not fixture.solids_m:
        return []
    solids_m = [to_layout(solid_m) for solid_m in fixture.solids_m]
    heights_m = np.vstack(solids_m)[:, 2]
    z_m = float(heights_m.min()), float(heights_m.max())
    shadow = shapely.union_all(
        [shapely.MultiPoint(solid_m[:, :2]).convex_hull for solid_m in solids_m], grid_size=_THINNEST_M / 10
    )
    return [
        ImportedMonument(fixture.name, shapely.Polygon(piece.exterior), z_m)
        for piece in shapely.get_parts(shadow)
        if piece.area > _THINNEST_M * piece.length / 2 and z_m[1] - z_m[0] > _THINNEST_M
    ]
