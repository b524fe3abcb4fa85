"""A seat plan, to a cabin: walls and monuments from layers, and seats and devices from blocks."""

from collections.abc import Collection, Sequence
from pathlib import PurePath

import shapely

from waicplan.base.arrays import Floats
from waicplan.base.findings import refusal
from waicplan.base.wording import counted, quoted, some
from waicplan.importing.dxf import axes
from waicplan.importing.dxf.choices import NOSES_DEGREES, Choices
from waicplan.importing.dxf.devices import devices
from waicplan.importing.dxf.drawing import Drawing
from waicplan.importing.dxf.monuments import add_monuments
from waicplan.importing.dxf.regions import largest_area, smoothed
from waicplan.importing.dxf.scene import Item, Scene
from waicplan.importing.dxf.seats import add_seats, seat_name
from waicplan.importing.imported import Imported
from waicplan.layout.schema import ACCESS_POINT_COLUMNS, SENSOR_COLUMNS


def read_dxf(drawing: Drawing, choices: Choices) -> Imported:
    scene = Scene(drawing)
    sensors, points = scene.take(choices.sensors), scene.take(choices.access_points)
    device_blocks = set(scene.taken)
    seats = scene.take(choices.seats)
    wall_layers, monument_layers = scene.layers(choices.outline), scene.layers(choices.monuments)
    walls = [curve.points for curve in scene.curves_on(wall_layers)]
    if not (enclosed := largest_area(walls)):
        message = f"the lines on {some(list(map(quoted, wall_layers)))} enclose no area"
        hint = "close the outline at both ends and across its doors, or give --outline for each of its layers"
        raise refusal("bad-import", message, drawing.source, hint)
    outline, others = enclosed
    unit_m = axes.unit_m(drawing, outline, choices.unit_m)
    floor = min(points[:, 2].min() for points in walls)
    matrix, assumed = _to_layout(outline, floor, unit_m, seats, choices.nose)

    path = PurePath(drawing.source.path)
    cabin = Imported(path.stem, f"{path.name} (DXF)", smoothed(_moved(outline, matrix)), assumed=assumed)
    if others:
        cabin.left_out.append(f"{counted(others, 'smaller area')} on the outline's layer")
    add_seats(cabin, seats, device_blocks, scene.curves, matrix)
    add_monuments(cabin, scene, monument_layers, matrix)
    cabin.sensors = devices(cabin, sensors, SENSOR_COLUMNS, matrix, unit_m)
    cabin.access_points = devices(cabin, points, ACCESS_POINT_COLUMNS, matrix, unit_m)
    _note_the_rest(cabin, scene, {*wall_layers, *monument_layers})
    return cabin


def _to_layout(
    outline: shapely.Polygon, floor: float, unit_m: float, seats: Sequence[Item], nose: str | None
) -> tuple[Floats, list[str]]:
    """The matrix from the drawing's axes to the layout's, and what was assumed for it."""
    rows = [(name[0], seat.instance.point) for seat in seats if (name := seat_name(seat))]
    degrees, way = (NOSES_DEGREES[nose], "") if nose else axes.aft_degrees(outline, rows)
    matrix = axes.rotation(degrees)
    matrix[:3] *= unit_m
    shift_m, moved = axes.shift_m(_moved(outline, matrix))
    matrix[3, :3] = *shift_m, -floor * unit_m
    return matrix, list(filter(None, (way, moved)))


def _moved(outline: shapely.Polygon, matrix: Floats) -> shapely.Polygon:
    return shapely.transform(outline, lambda points: points @ matrix[:2, :2] + matrix[3, :2])


def _note_the_rest(cabin: Imported, scene: Scene, layers: Collection[str]) -> None:
    model = scene.drawing.model
    used = {*layers, *(each.layer for each in scene.instances if each.block in scene.taken)}
    if hidden := sorted(scene.drawing.hidden & used):
        cabin.assumed.append(f"layers that are off or frozen still count: {some(hidden, 6)}")
    linked = [block.name for block in model.placed if block.is_external]
    cabin.leave_out("linked drawing", linked, "(never opened; bind it before the export)")
    if linked:
        cabin.to_do.append("add any monument that is in a linked drawing")
    read = {each.block for each, _ in scene.contents(layers)} | scene.taken
    read |= {inner for block in scene.taken for inner in block.placed}
    rest = [
        f"{block.name} ({count})"
        for block, count in model.placed.most_common()
        if block not in read and read.isdisjoint(block.placed) and not block.is_external
    ]
    cabin.leave_out("block", rest, "that no option names")
    cabin.leave_out("layer", sorted(model.layers.keys() - used), "that no option names")
