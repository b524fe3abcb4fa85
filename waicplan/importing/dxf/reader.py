"""A seat plan, to a cabin: walls and monuments from layers, devices from blocks, and seats from either."""

from collections.abc import Collection, Sequence
from functools import partial
from pathlib import PurePath

import shapely

from waicplan.base.arrays import Floats
from waicplan.base.findings import refusal
from waicplan.importing.dxf import axes
from waicplan.importing.dxf.choices import NOSES_DEGREES, Choices, blocks_and_layers
from waicplan.importing.dxf.devices import devices, doubt_far_symbol
from waicplan.importing.dxf.drawing import UNIT_NAMES, Drawing
from waicplan.importing.dxf.leftovers import Selection, note_leftovers
from waicplan.importing.dxf.loose_seats import add_loose_seats
from waicplan.importing.dxf.monuments import add_monuments, note_lost_losses
from waicplan.importing.dxf.regions import smoothed
from waicplan.importing.dxf.scene import ChosenInstance, Scene
from waicplan.importing.dxf.seats import add_seats, seat_name
from waicplan.importing.dxf.shapes import Shapes, texts_on
from waicplan.importing.dxf.walls import note_other_lines, read_outline
from waicplan.importing.imported import Backdrop, ImportedCabin
from waicplan.importing.seat_naming import row_and_letters
from waicplan.layout.schema import ACCESS_POINT_COLUMNS, SENSOR_COLUMNS


def read_dxf(drawing: Drawing, choices: Choices, default_loss_db: float | None = None) -> ImportedCabin:
    """Return the cabin in a drawing. `default_loss_db` is that of a monument whose layer is given none."""
    scene, model = Scene(drawing), drawing.model
    sensors, points = scene.take(choices.sensors), scene.take(choices.access_points)
    device_blocks = set(scene.taken)
    block_names = [block.name for block in model.placed]
    of_blocks, of_layers = blocks_and_layers(choices.seats, block_names, list(model.layers), drawing.source)
    seats, seat_layers = scene.take(of_blocks), scene.layers(of_layers)
    wall_layers, monument_layers = scene.layers(choices.outline), scene.layers(choices.monuments)
    if any(wall_layers.values()):
        raise refusal("bad-usage", "--outline takes no value", drawing.source, "remove = and what follows")

    walls = scene.curves_on(wall_layers)
    outline = read_outline(scene, wall_layers, walls)
    unit_m = axes.unit_m(drawing, outline, choices.unit_m)
    floor = min(curve.points[:, 2].min() for curve in walls)
    matrix, assumed = _to_layout(outline, floor, unit_m, _rows(scene, seats, seat_layers), choices.nose)
    path = PurePath(drawing.source.path)
    cabin = ImportedCabin(path.stem, f"{path.name} (DXF)", smoothed(_moved(outline, matrix)), assumed=assumed)
    cabin.render = partial(_render, drawing, matrix)
    cabin.may_have_legends = True
    if choices.unit_m is None:
        cabin.assumed.insert(0, f"the drawing's own unit ({UNIT_NAMES[drawing.unit or 0]}) is right")
        if doubt := axes.size_doubt(drawing, outline):
            cabin.to_do.append(doubt)

    add_seats(cabin, seats, device_blocks, scene.curves, matrix)
    add_loose_seats(cabin, Shapes(scene, seat_layers, matrix), seat_layers)
    cabin.sensors = devices(cabin, sensors, SENSOR_COLUMNS, matrix, unit_m)
    cabin.access_points = devices(cabin, points, ACCESS_POINT_COLUMNS, matrix, unit_m)
    monuments = Shapes(scene, monument_layers, matrix)
    add_monuments(cabin, monuments, monument_layers, wall_layers, matrix)
    note_lost_losses(cabin, monuments, monument_layers, default_loss_db)
    also_monuments = {(curve.owner, curve.layer) for curve in monuments.curves}
    note_other_lines(
        cabin, [each for each in walls if (each.owner, each.layer) not in also_monuments], matrix
    )
    for block, instance in {item.instance.block: item.instance for item in (*sensors, *points)}.items():
        corners = scene.curves.corners(block, device_blocks) @ instance.matrix
        doubt_far_symbol(cabin, block.name, (corners - instance.point) @ matrix)

    layers = {*wall_layers, *monument_layers, *seat_layers}
    note_leftovers(cabin, scene, Selection(layers, monument_layers, device_blocks), matrix)
    if not cabin.monuments and not cabin.unread_monuments:
        cabin.to_do.append(
            "add any monument that is missing, as links through it would look better than they are"
        )
    return cabin


def _rows(
    scene: Scene, seats: Sequence[ChosenInstance], seat_layers: Collection[str]
) -> list[tuple[int, Floats]]:
    """Return the row number and the place of each seat that has a name."""
    names = [(seat_name(seat.own, seat.inherited), seat.instance.point) for seat in seats]
    names += ((row_and_letters(text), point) for text, point in texts_on(scene, seat_layers))
    return [(name[0], point) for name, point in names if name]


def _to_layout(
    outline: shapely.Polygon,
    floor: float,
    unit_m: float,
    rows: Sequence[tuple[int, Floats]],
    nose: str | None,
) -> tuple[Floats, list[str]]:
    """Return the matrix from the drawing's axes to the layout's, and what was assumed for it."""
    degrees, way = (NOSES_DEGREES[nose], "") if nose else axes.aft_degrees(outline, rows)
    matrix = axes.rotation(degrees)
    matrix[:3] *= unit_m
    shift_m, moved = axes.shift_m(_moved(outline, matrix))
    matrix[3, :3] = *shift_m, -floor * unit_m
    return matrix, list(filter(None, (way, moved)))


def _moved(outline: shapely.Polygon, matrix: Floats) -> shapely.Polygon:
    return shapely.transform(outline, lambda points: points @ matrix[:2, :2] + matrix[3, :2])


def _render(drawing: Drawing, matrix: Floats) -> Backdrop:
    from waicplan.importing.dxf.backdrop import backdrop  # its libraries come with the extra for pictures

    return backdrop(drawing, matrix)
