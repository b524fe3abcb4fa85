"""The lines, arcs and other curves of a drawing, as rows of points."""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from ezdxf.path import make_path

from waicplan.base.arrays import Floats
from waicplan.base.findings import refusal
from waicplan.importing.dxf.drawing import Block, Drawing, Instance

MOST_POINTS = 500_000
_SAG = 1e-4  # of a curve's size: how far a chord may stand off it
_CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "SOLID", "TRACE", "3DFACE")


class Curve(NamedTuple):
    """Rows of [x, y, z, 1], in the drawing's units and axes."""

    points: Floats
    layer: str
    owner: Instance


class Curves:
    """Traces each entity once, however often its block is placed."""

    def __init__(self, drawing: Drawing) -> None:
        self.drawing = drawing
        self._traced: dict[tuple[Block, str], list[Floats]] = {}
        self._corners: dict[Block, Floats] = {}
        self._points = 0

    def of(self, instance: Instance, layer: str) -> Iterator[Curve]:
        """What the instance's own block has on one of its layers."""
        for points in self._on(instance.block, layer):
            self.spend(len(points))
            yield Curve(self.drawing.finite(points @ instance.matrix), instance.layer_of(layer), instance)

    def corners(self, block: Block, without: Collection[Block]) -> Floats:
        """The corners of a convex outline round a block and those in it, in its own axes."""
        if block not in self._corners:
            parts = [points for layer in block.entities for points in self._on(block, layer)]
            for reference in block.references:
                if reference.block not in without:
                    inner = self.corners(reference.block, without)
                    self.spend(len(inner) * reference.copies)
                    parts += (inner @ self.drawing.finite(matrix) for matrix, _ in reference.matrices())
            points = self.drawing.finite(np.vstack([np.empty((0, 4)), *parts]))
            hull = shapely.get_coordinates(shapely.MultiPoint(points[:, :2]).convex_hull)
            self._corners[block] = np.array([(x, y, 0, 1) for x, y in hull]).reshape(-1, 4)
        return self._corners[block]

    def _on(self, block: Block, layer: str) -> list[Floats]:
        if (block, layer) not in self._traced:
            with self.drawing.reading():
                traced = [points for entity in block.entities[layer] for points in self._trace(entity)]
            self._traced[block, layer] = traced
        return self._traced[block, layer]

    def _trace(self, entity: Any) -> Iterator[Floats]:
        if not is_curve(entity):
            return
        for path in make_path(entity).sub_paths():
            if len(path):
                size = np.ptp(
                    self.drawing.finite(np.array([each.xyz for each in path.control_vertices()])), axis=0
                ).max()
                points = [(*each.xyz, 1.0) for each in path.flattening(max(size * _SAG, 1e-6), segments=2)]
                self.spend(len(points))
                yield np.array(points)

    def spend(self, points: int) -> None:
        self._points += points
        if self._points > MOST_POINTS:
            message = f"the chosen layers and blocks are past the limit of {MOST_POINTS:,} points"
            raise refusal("too-large", message, self.drawing.source, "export a simpler drawing")


def is_curve(entity: Any) -> bool:
    kind = entity.dxftype()
    if kind == "POLYLINE":
        return not (entity.is_polygon_mesh or entity.is_poly_face_mesh)
    return kind in _CURVES or kind in ("HATCH", "MPOLYGON")
