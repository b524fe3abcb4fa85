"""A seat plan, to a cabin: walls and monuments from layers, and seats and devices from blocks."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import PurePath

import numpy as np
import shapely

from waicplan.base.arrays import Floats
from waicplan.base.findings import InputError, refusal
from waicplan.base.wording import counted, point_text, quoted, some
from waicplan.importing.dxf import axes
from waicplan.importing.dxf.choices import NOSES_DEGREES, Choices, chosen, short_name
from waicplan.importing.dxf.curves import Curve, Curves, is_curve
from waicplan.importing.dxf.drawing import Block, Drawing, Instance, plain
from waicplan.importing.dxf.regions import GAP_M, regions
from waicplan.importing.imported import MOST_ABREAST, Device, Imported, Obstacle, SeatGroup
from waicplan.importing.seat_naming import row_and_letters
from waicplan.inputs.quantities import LENGTH_UNITS, quantity
from waicplan.inputs.values import Length, Whole
from waicplan.layout.schema import ACCESS_POINT_COLUMNS, SENSOR_COLUMNS

_NAME_TAGS = ("id", "sensor_id", "name", "tag", "label")
_HEIGHT_TAGS = ("z", "height")
_SEAT_TAGS = ("seat", "seats", "seat_no", "seatno", "seat_id", "seat_number", *_NAME_TAGS)
_LETTER_TAGS = ("letter", "letters", "seat", "seats")
_WIDEST_SINGLE_SEAT_M = 0.9
_HEIGHTS_M = (0.02, 15)  # a bare number outside these is not in the drawing's unit
_SMOOTHING_M = 0.002
_WORDS = ("TEXT", "MTEXT", "DIMENSION", "LEADER", "MULTILEADER", "POINT")


def largest_area(curves: Sequence[Curve]) -> tuple[shapely.Polygon, int] | None:
    """The largest area that the curves enclose, in the drawing's units, and how many others there are."""
    if not curves:
        return None
    size = max(np.ptp(curve.points[:, :2], axis=0).max() for curve in curves)
    gap = float(size) * 3e-4  # 6 mm for a wall 20 m long, whatever the unit
    areas = regions([curve.points[:, :2] for curve in curves], gap).areas if gap else []
    parts = [shapely.Polygon(part.exterior) for part in shapely.get_parts(shapely.union_all(areas))]
    return (max(parts, key=lambda part: part.area), len(parts) - 1) if parts else None


def read_dxf(drawing: Drawing, choices: Choices) -> Imported:
    return _Reader(drawing, choices).cabin


class _Reader:
    def __init__(self, drawing: Drawing, choices: Choices) -> None:
        self.drawing, self.source, self.curves = drawing, drawing.source, Curves(drawing)
        self.instances = drawing.instances()
        seats, sensors, points = self._blocks(choices)
        self.not_walls = {*seats, *sensors, *points}
        outline_layers, monument_layers = self._layers(choices)
        walls = list(self._curves_on(outline_layers))
        outline, others = largest_area(walls) or self._no_outline(outline_layers)
        self.unit_m = axes.unit_m(drawing, outline, choices.unit_m)
        seated = [each for each in self.instances if each.block in seats]
        floor = min(curve.points[:, 2].min() for curve in walls)
        self.matrix, assumed = self._axes(outline, floor, seated, choices.nose)
        name = os.path.basename(self.source.path)
        outline_m = _smoothed(self._moved(outline))
        self.cabin = cabin = Imported(PurePath(name).stem, f"{name} (DXF)", outline_m, assumed=assumed)
        if others:
            cabin.left_out.append(f"{counted(others, 'smaller area')} on the outline's layer")
        cabin.seat_groups = [self._seats(each, seats[each.block], {*sensors, *points}) for each in seated]
        self._doubt_wide_seats(seated, seats)
        self._read_monuments(monument_layers, outline_layers)
        cabin.sensors = self._devices(sensors, SENSOR_COLUMNS)
        cabin.access_points = self._devices(points, ACCESS_POINT_COLUMNS)
        self._note_the_rest({*outline_layers, *monument_layers})

    def _blocks(self, choices: Choices) -> list[dict[Block, str]]:
        """The seats, sensors and access points, each with its option's value.

        A block that holds others of its kind is only their frame.
        """
        placed, kinds = self.drawing.model.placed, list[dict[Block, str]]()
        for patterns in (choices.seats, choices.sensors, choices.access_points):
            values = chosen(patterns, (block.name for block in placed), "block", self.source)
            blocks = {block: values[block.name] for block in placed if block.name in values}
            if twice := next((block for block in blocks if any(block in kind for kind in kinds)), None):
                message = f"the block {quoted(twice.name)} is chosen as two different things"
                raise refusal("bad-usage", message, self.source, "name it after one option only")
            kinds.append({block: v for block, v in blocks.items() if blocks.keys().isdisjoint(block.placed)})
        return kinds

    def _layers(self, choices: Choices) -> list[Collection[str]]:
        known = self.drawing.model.layers
        return [
            chosen(each, known, "layer", self.source).keys() for each in (choices.outline, choices.monuments)
        ]

    def _contents(self, layers: Collection[str]) -> Iterator[tuple[Instance, str]]:
        """Each instance's layers that are chosen. A block on a chosen layer is taken whole."""
        for instance in self.instances if layers else ():
            lineage = list(instance.lineage())
            if not any(each.block in self.not_walls for each in lineage):
                whole = any(each.layer in layers and each.layer != "0" for each in lineage)
                for layer in instance.block.entities:
                    if whole or instance.layer_of(layer) in layers:
                        yield instance, layer

    def _curves_on(self, layers: Collection[str]) -> Iterator[Curve]:
        for instance, layer in self._contents(layers):
            yield from self.curves.of(instance, layer)

    def _no_outline(self, layers: Collection[str]) -> tuple[shapely.Polygon, int]:
        message = f"the lines on {some(list(map(quoted, layers)))} enclose no area"
        hint = "close the outline at both ends and across its doors, or give --outline for each of its layers"
        raise refusal("bad-import", message, self.source, hint)

    def _axes(
        self, outline: shapely.Polygon, floor: float, seated: list[Instance], nose: str | None
    ) -> tuple[Floats, list[str]]:
        named = ((_row_and_letters(each), each.point) for each in seated)
        degrees, way = axes.aft_degrees(outline, [(name[0], point) for name, point in named if name])
        self.matrix = axes.rotation(NOSES_DEGREES[nose] if nose else degrees)
        self.matrix[:3] *= self.unit_m
        shift_m, moved = axes.shift_m(self._moved(outline))
        self.matrix[3, :3] = *shift_m, -floor * self.unit_m
        return self.matrix, list(filter(None, ("" if nose else way, moved)))

    def _moved(self, outline: shapely.Polygon) -> shapely.Polygon:
        return shapely.transform(outline, lambda points: points @ self.matrix[:2, :2] + self.matrix[3, :2])

    def _seats(self, instance: Instance, count: str, devices: Collection[Block]) -> SeatGroup:
        """The block's seats share the rectangle round it, along the side that lies most across the cabin."""
        name = _row_and_letters(instance)
        abreast = Whole(1, MOST_ABREAST).parse(count, "the count after --seats") if count else 0
        abreast = abreast or (len(name[1]) if name and len(name[1]) <= MOST_ABREAST else 1)
        with self.drawing.reading():
            corners = self.curves.corners(instance.block, devices)
        if len(corners):
            low, high = corners.min(axis=0), corners.max(axis=0)
            middle, halves = (low + high) / 2, np.diag(high - low)[:2] / 2
            matrix = instance.matrix @ self.matrix
            half = max(halves, key=lambda half: abs((half @ matrix)[1]) / (np.abs(half @ matrix).sum() or 1))
            ends_m = np.array([middle - half, middle + half]) @ matrix
        else:
            ends_m = np.array([instance.point] * 2) @ self.matrix
        (x0, y0, *_), (x1, y1, *_) = self.curves.finite(ends_m).tolist()
        labels = ["".join(map(str, name))] if name else [f"row {instance.attributes.get('row', '')}"]
        return SeatGroup.between((x0, y0), (x1, y1), abreast, labels)

    def _doubt_wide_seats(self, seated: list[Instance], counts: Mapping[Block, str]) -> None:
        wide = {
            instance.block.name: group.seat_width_m
            for instance, group in zip(seated, self.cabin.seat_groups, strict=True)
            if group.seat_width_m > _WIDEST_SINGLE_SEAT_M and not counts[instance.block]
        }
        for name, width_m in wide.items():
            self.cabin.assumed.append(
                f"a seat of {name} is {width_m:.2f} m wide (--seats {name}=3 would make the block three)"
            )

    def _read_monuments(self, layers: Collection[str], outline_layers: Collection[str]) -> None:
        cabin = self.cabin
        curves = [
            each
            for each in self._curves_on(layers)
            if each.layer in layers or each.layer not in outline_layers
        ]
        lines_m = [(curve.points @ self.matrix)[:, :2] for curve in curves]
        found = regions(lines_m, largest=cabin.outline.area / 2)
        edges = shapely.STRtree([shapely.LineString(line) for line in lines_m])
        labels = self._labels(layers)
        for area in sorted(found.areas, key=lambda area: area.bounds):
            near = edges.query(area.exterior, "dwithin", GAP_M)
            rim = area.exterior.buffer(GAP_M)
            curve = curves[max(near, key=lambda index: (edges.geometries[index] & rim).length)]
            tags = curve.owner.own_attributes
            name = _first(tags, _NAME_TAGS) or next((text for text, at in labels if area.covers(at)), "")
            name = name or short_name(curve.owner.block.name.partition("*")[0] or curve.layer)
            cabin.monuments.append(Obstacle(name, _smoothed(area), None, tags.get("loss_db", "")))
        if cabin.monuments:
            cabin.assumed.append("monuments reach from floor to ceiling (give a lower one its z:)")
        if found.inner:
            cabin.left_out.append(f"{counted(found.inner, 'shape')} inside a monument, taken as its details")
        places = [f"from {point_text(line.coords[0])}" for line in found.loose]
        cabin.leave_out("line", places, "on the monuments' layers, round nothing, or round most of the cabin")
        blocks = {(instance.block, layer) for instance, layer in self._contents(layers)}
        others = (each for block, layer in blocks for each in block.entities[layer] if not is_curve(each))
        kinds = sorted(each.dxftype() for each in others if each.dxftype() not in _WORDS)
        cabin.leave_out("object", kinds, "on the monuments' layers, of a kind that is not read")
        cabin.lacks_monuments = bool(places or kinds)

    def _labels(self, layers: Collection[str]) -> list[tuple[str, shapely.Point]]:
        """The texts on the layers, each with its place."""
        labels = []
        with self.drawing.reading():
            for instance, layer in self._contents(layers):
                for entity in instance.block.entities[layer]:
                    if entity.dxftype() in ("TEXT", "MTEXT") and entity.plain_text().strip():
                        at = entity.dxf.insert
                        at = entity.ocs().to_wcs(at) if entity.dxftype() == "TEXT" else at
                        point_m = np.array([*at, 1]) @ instance.matrix @ self.matrix
                        labels.append(
                            (" ".join(plain(entity.plain_text()).split()), shapely.Point(point_m[:2]))
                        )
        return labels

    def _devices(self, heights: Mapping[Block, str], settings: Collection[str]) -> list[Device]:
        devices, unread = [], set[str]()
        for instance in self.instances:
            if instance.block in heights:
                tags = instance.own_attributes
                x_m, y_m, z_m, _ = self.curves.finite(instance.point @ self.matrix).tolist()
                name = _first(tags, _NAME_TAGS) or short_name(instance.block.name)
                seat = _row_and_letters(instance.parent) if instance.parent else None
                name += f"-{seat[0]}{seat[1]}" if seat else ""
                height_m = self._height_m(name, tags, z_m, heights[instance.block])
                own = {tag: text for tag, text in tags.items() if tag in settings}
                unread |= tags.keys() - {*own, *_NAME_TAGS, *_HEIGHT_TAGS}
                devices.append(Device(name, self._within_walls(x_m, y_m), height_m, own))
        self.cabin.leave_out("attribute", sorted(tag.upper() for tag in unread), "that no key is named like")
        return devices

    def _within_walls(self, x_m: float, y_m: float) -> tuple[float, float]:
        """A device on a curved wall is just outside the straight pieces that stand for that wall."""
        way = shapely.shortest_line(self.cabin.outline, shapely.Point(x_m, y_m))
        x_m, y_m = way.coords[0 if way.length <= GAP_M else 1]
        return x_m, y_m

    def _height_m(self, name: str, tags: Mapping[str, str], drawn_m: float, given: str) -> float | None:
        """From the option, an attribute or the insertion point. A flat drawing has everything at z = 0."""
        if given:
            return Length(0, _HEIGHTS_M[1]).parse(given, "the height after the block's name")
        if not (text := _first(tags, _HEIGHT_TAGS)):
            return drawn_m if abs(drawn_m) >= _HEIGHTS_M[0] else None
        try:
            height_m = quantity(text, "the height", LENGTH_UNITS, self.unit_m)
        except InputError:
            height_m = -1
        if _HEIGHTS_M[0] <= height_m <= _HEIGHTS_M[1] or height_m == 0:
            return height_m
        self.cabin.left_out.append(
            f"the height of {name}, {quoted(text)}, which is none in the drawing's unit"
        )
        return None

    def _note_the_rest(self, layers: set[str]) -> None:
        cabin, model = self.cabin, self.drawing.model
        used = {each.layer for each in self.instances if each.block in self.not_walls}
        if hidden := sorted(self.drawing.hidden & (used | layers)):
            cabin.assumed.append(f"layers that are off or frozen still count: {some(hidden, 6)}")
        linked = [block.name for block in model.placed if block.is_external]
        cabin.leave_out("linked drawing", linked, "(never opened; bind it before the export)")
        cabin.lacks_monuments |= bool(linked)
        taken = {each.block for each, _ in self._contents(layers)} | self.not_walls
        taken |= {inner for block in self.not_walls for inner in block.placed}
        rest = [
            f"{block.name} ({count})"
            for block, count in model.placed.most_common()
            if block not in taken and taken.isdisjoint(block.placed) and not block.is_external
        ]
        cabin.leave_out("block", rest, "that no option names")
        cabin.leave_out("layer", sorted(model.layers.keys() - layers - used), "that no option names")


def _smoothed(area: shapely.Polygon) -> shapely.Polygon:
    return shapely.Polygon(shapely.get_coordinates(area.simplify(_SMOOTHING_M)))


def _first(attributes: Mapping[str, str], tags: Sequence[str]) -> str:
    return next((attributes[tag] for tag in tags if tag in attributes), "")


def _row_and_letters(instance: Instance) -> tuple[int, str] | None:
    """From one attribute, such as 12C or 12ABC, or from ROW and LETTER, which may be an outer block's."""
    own, tags = instance.own_attributes, instance.attributes
    labels = [own[tag] for tag in _SEAT_TAGS if tag in own]
    labels += (tags["row"] + tags[tag] for tag in _LETTER_TAGS if tag in tags and "row" in tags)
    return next(filter(None, map(row_and_letters, labels)), None)
