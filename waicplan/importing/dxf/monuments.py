"""Monuments, from what is drawn on their layers."""

from collections.abc import Collection

import numpy as np
import shapely

from waicplan.base.arrays import Floats
from waicplan.base.wording import counted
from waicplan.importing.dxf.choices import short_name
from waicplan.importing.dxf.curves import Curve, is_curve
from waicplan.importing.dxf.drawing import plain
from waicplan.importing.dxf.regions import GAP_M, regions, smoothed
from waicplan.importing.dxf.scene import NAME_TAGS, Scene, first_of
from waicplan.importing.imported import Imported, Obstacle

_TEXTS = ("TEXT", "MTEXT")
_NOTES = (*_TEXTS, "DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "POINT", "XLINE", "RAY", "WIPEOUT")


def add_monuments(cabin: Imported, scene: Scene, layers: Collection[str], matrix: Floats) -> None:
    """Each enclosed area is a monument. So is each line in none, as to drop it would flatter the links."""
    curves = scene.curves_on(layers)
    lines_m = [(curve.points @ matrix)[:, :2] for curve in curves]
    found = regions(lines_m, largest=cabin.outline.area / 2)
    walls = cabin.outline.exterior.buffer(2 * GAP_M)
    loose = [line for line in found.loose if not walls.covers(line)]
    open_lines = [line for line in loose if not line.is_closed]
    thin = [
        shapely.Polygon(line.buffer(GAP_M, cap_style="square", join_style="mitre").exterior)
        for line in open_lines
    ]
    edges = shapely.STRtree([shapely.LineString(line) for line in lines_m])
    texts, places = _labels(scene, layers, matrix)
    for area in [*sorted(found.areas, key=lambda area: area.bounds), *thin]:
        rim = area.exterior.buffer(2 * GAP_M, join_style="mitre")
        shapely.prepare(rim)
        own = max(edges.query(rim), key=lambda index: _length_within_m(lines_m[index], rim))
        label = next((texts[index] for index in sorted(places.query(area, "covers"))), "")
        cabin.monuments.append(_monument(area, curves[own], label))
    if cabin.monuments:
        cabin.assumed.append("monuments reach from floor to ceiling (give a lower one its z:)")
    if thin:
        cabin.assumed.append(
            f"{counted(len(thin), 'open line')} on the monuments' layers: each is a partition "
            f"{2000 * GAP_M:g} mm thick, at the end of the list (remove any that is not)"
        )
    if found.inner:
        cabin.left_out.append(f"{counted(found.inner, 'shape')} inside a monument, taken as its details")
    if zones := len(loose) - len(open_lines):
        cabin.left_out.append(
            f"{counted(zones, 'shape')} on the monuments' layers, over half the cabin in size"
        )
    blocks = {(instance.block, layer) for instance, layer in scene.contents(layers)}
    others = (each for block, layer in blocks for each in block.entities[layer] if not is_curve(each))
    kinds = sorted(each.dxftype() for each in others if each.dxftype() not in _NOTES)
    cabin.leave_out("object", kinds, "on the monuments' layers, of a kind that is not read")
    if kinds or not cabin.monuments:
        cabin.to_do.append(
            "add any monument that is missing, as links through it would look better than they are"
        )


def _length_within_m(line_m: Floats, area: shapely.Polygon) -> float:
    """Of the line's pieces whose middles are in the area."""
    within = shapely.intersects_xy(area, (line_m[:-1] + line_m[1:]) / 2)
    return float(np.hypot(*np.diff(line_m, axis=0).T)[within].sum())


def _monument(area: shapely.Polygon, edge: Curve, label: str) -> Obstacle:
    tags, block = edge.owner.own_attributes, edge.owner.block.name
    name = first_of(tags, NAME_TAGS) or label or short_name(block.partition("*")[0] or edge.layer)
    return Obstacle(name, smoothed(area), None, tags.get("loss_db", ""))


def _labels(scene: Scene, layers: Collection[str], matrix: Floats) -> tuple[list[str], shapely.STRtree]:
    """The texts on the layers, and their places."""
    texts, places_m = [], []
    with scene.drawing.reading():
        for instance, layer in scene.contents(layers):
            scene.curves.spend(len(entities := instance.block.entities[layer]))
            for entity in entities:
                if entity.dxftype() in _TEXTS and (words := plain(entity.plain_text()).split()):
                    at = entity.dxf.insert
                    at = entity.ocs().to_wcs(at) if entity.dxftype() == "TEXT" else at
                    texts.append(" ".join(words))
                    places_m.append(shapely.Point((np.array([*at, 1]) @ instance.matrix @ matrix)[:2]))
    return texts, shapely.STRtree(places_m)
