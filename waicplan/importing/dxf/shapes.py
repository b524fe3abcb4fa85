"""The curves and texts on some layers, in the layout's axes."""

from collections.abc import Collection, Iterator

import numpy as np
import shapely

from waicplan.base.arrays import Floats
from waicplan.importing.dxf.curves import TEXTS, DrawnCurve
from waicplan.importing.dxf.drawing import plain
from waicplan.importing.dxf.regions import GAP_M
from waicplan.importing.dxf.scene import Scene

_SAME_EDGE = 0.95  # of the longest: curves that follow this much of an edge draw the same shape


class Shapes:
    """`lines_m` has rows of [x, y] for each of `curves`, and `tree` has them as lines."""

    def __init__(self, scene: Scene, layers: Collection[str], matrix: Floats) -> None:
        self.curves = scene.curves_on(layers)
        self.lines_m = [(curve.points @ matrix)[:, :2] for curve in self.curves]
        self.tree = shapely.STRtree([shapely.LineString(line) for line in self.lines_m])
        found = list(texts_on(scene, layers))
        self._texts = [text for text, _ in found]
        self._places = shapely.STRtree([shapely.Point((point @ matrix)[:2]) for _, point in found])

    def edge_of(self, area: shapely.Polygon) -> DrawnCurve:
        """Return the curve that makes most of the area's edge.

        A shape may be drawn twice, as by a block and a hatch. The one in a block with attributes then counts.
        """
        rim = area.exterior.buffer(2 * GAP_M, join_style="mitre")
        shapely.prepare(rim)
        near = self.tree.query(rim).tolist() or self.tree.query_nearest(area).tolist()
        lengths_m = {index: _length_within_m(self.lines_m[index], rim) for index in near}
        longest_first = sorted(near, key=lambda index: -lengths_m[index])
        least_m = _SAME_EDGE * max(lengths_m.values())
        alike: list[DrawnCurve] = [
            self.curves[index] for index in longest_first if lengths_m[index] >= least_m
        ]
        return next((curve for curve in alike if curve.owner.attributes), alike[0])

    def texts_in(self, area: shapely.Polygon) -> list[str]:
        return [self._texts[index] for index in sorted(self._places.query(area, "covers"))]

    def texts_outside(self, areas: Collection[shapely.Polygon]) -> list[str]:
        inside = {index for area in areas for index in self._places.query(area, "covers").tolist()}
        return [text for index, text in enumerate(self._texts) if index not in inside]


def texts_on(scene: Scene, layers: Collection[str]) -> Iterator[tuple[str, Floats]]:
    """Yield each text on the layers, with its place as [x, y, z, 1] in the drawing's axes."""
    with scene.drawing.reading():
        for instance, layer in scene.contents(layers):
            scene.curves.spend(len(notes := scene.curves.tracing(instance.block, layer).notes))
            for entity in notes:
                if entity.dxftype() in TEXTS and (words := plain(entity.plain_text()).split()):
                    at = entity.dxf.insert
                    at = entity.ocs().to_wcs(at) if entity.dxftype() == "TEXT" else at
                    point = scene.drawing.finite(np.array([*at, 1]) @ instance.matrix)
                    if instance.shows(point):
                        yield " ".join(words), point


def _length_within_m(line_m: Floats, area: shapely.Polygon) -> float:
    """Return the length of the line's pieces whose middles are in the area."""
    within = shapely.intersects_xy(area, (line_m[:-1] + line_m[1:]) / 2)
    return float(np.hypot(*np.diff(line_m, axis=0).T)[within].sum())
