"""The lines, arcs and other curves of a drawing, as rows of points.

Tracing sorts every object into one of three kinds: it gives curves, it is a note, or it is unread.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from ezdxf.lldxf.const import VTX_SPLINE_FRAME_CONTROL_POINT
from ezdxf.path import make_path
from ezdxf.render.trace import TraceBuilder

from waicplan.base.arrays import Floats
from waicplan.base.findings import InputError, refusal
from waicplan.importing.dxf.drawing import Block, Drawing, Instance

MOST_POINTS = 500_000
TEXTS = ("TEXT", "MTEXT")
_SAG = 1e-4  # of a curve's size: how far a chord may stand off it
_CURVES = {
    *("LINE", "MLINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "HELIX"),
    *("SOLID", "TRACE", "3DFACE", "HATCH", "MPOLYGON"),
}
_NOTES = {
    *TEXTS,
    *("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER", "MULTILEADER", "MLEADER"),
    *("TOLERANCE", "ACAD_TABLE", "POINT", "XLINE", "RAY", "WIPEOUT"),
}
_NO_FACES = np.empty((0, 4, 4))


class DrawnCurve(NamedTuple):
    """Rows of [x, y, z, 1], in the drawing's units and axes.

    A curve that is drawn with a width also has the `faces` that it covers, with shape (faces, 4 corners, 4).
    """

    points: Floats
    faces: Floats
    layer: str
    owner: Instance

    def value_in(self, by_layer: Mapping[str, str]) -> str:
        """Return the value of its own layer, or else that of the nearest block that holds it."""
        layers = (self.layer, *(holder.layer for holder in self.owner.lineage()))
        return next((by_layer[layer] for layer in layers if layer in by_layer), "")


@dataclass
class Tracing:
    """The objects that a block has on one layer. `curves` are pairs of points and faces, in its own axes."""

    curves: list[tuple[Floats, Floats]] = field(default_factory=list)
    notes: list[Any] = field(default_factory=list)
    unread: list[Any] = field(default_factory=list)


class CurveTracer:
    """Traces each entity once, however often its block is placed. `clipped` has the blocks that lost some."""

    def __init__(self, drawing: Drawing) -> None:
        self.drawing = drawing
        self.traced: dict[tuple[Block, str], Tracing] = {}
        self.clipped: dict[Block, None] = {}
        self._corners: dict[Block, Floats] = {}
        self._points = 0

    def of(self, instance: Instance, layer: str) -> Iterator[DrawnCurve]:
        """Yield the curves that the instance's own block has on one of its layers, as far as no clip hides
        them.
        """
        for points, faces in self.tracing(instance.block, layer).curves:
            self.spend(len(points) + 4 * len(faces))
            points, faces = (self.drawing.finite(each @ instance.matrix) for each in (points, faces))
            curve = DrawnCurve(points, faces, instance.layer_of(layer), instance)
            drawn = np.vstack([points, *faces])[:, :2]
            if instance.window is None or instance.window.covers(shapely.MultiPoint(drawn).convex_hull):
                yield curve
            else:
                self.clipped[instance.block] = None
                yield from _within(curve, instance.window)

    def corners(self, block: Block, without: Collection[Block]) -> Floats:
        """Return the corners of a convex outline round a block and those in it, in its own axes."""
        if block not in self._corners:
            parts = []
            for layer in block.entities:
                for points, faces in self.tracing(block, layer).curves:
                    parts += [points, *faces]
            for reference in block.references:
                if reference.block not in without:
                    inner = self.corners(reference.block, without)
                    self.spend(len(inner) * reference.copies)
                    with self.drawing.reading():
                        parts += (inner @ self.drawing.finite(matrix) for matrix, _ in reference.matrices())
            points = self.drawing.finite(np.vstack([np.empty((0, 4)), *parts]))
            hull = shapely.get_coordinates(shapely.MultiPoint(points[:, :2]).convex_hull)
            self._corners[block] = np.array([(x, y, 0, 1) for x, y in hull]).reshape(-1, 4)
        return self._corners[block]

    def tracing(self, block: Block, layer: str) -> Tracing:
        """Return what a block has on one layer, sorted into curves, notes and what could not be read."""
        if (block, layer) not in self.traced:
            tracing = Tracing()
            for entity in block.entities[layer]:
                if entity.dxftype() in _NOTES:
                    tracing.notes.append(entity)
                elif curves := self._curves(entity):
                    tracing.curves += curves
                else:
                    tracing.unread.append(entity)
            self.traced[block, layer] = tracing
        return self.traced[block, layer]

    def spend(self, points: int) -> None:
        self._points += points
        if self._points > MOST_POINTS:
            message = f"the chosen layers and blocks are past the limit of {MOST_POINTS:,} points"
            raise refusal("too-large", message, self.drawing.source, "export a simpler drawing")

    def _curves(self, entity: Any) -> list[tuple[Floats, Floats]]:
        """Return none for an entity that ezdxf cannot trace, which it says with errors of many kinds."""
        if entity.dxftype() not in _CURVES:
            return []
        try:
            if entity.dxftype() == "MLINE":
                curves = _multiline(entity)
            else:
                _remove_spline_frame(entity)
                faces = _width(entity)
                curves = [
                    (self._flattened(path), faces) for path in make_path(entity).sub_paths() if len(path)
                ]
        except InputError:
            raise
        except Exception:
            return []
        self.spend(sum(len(points) + 4 * len(faces) for points, faces in curves))
        return curves

    def _flattened(self, path: Any) -> Floats:
        size = np.ptp(self.drawing.finite(_rows(path.control_vertices())), axis=0).max()
        return _rows(path.flattening(max(size * _SAG, 1e-6), segments=2))


def covered_area(faces: Floats) -> Any:
    """Return the area that faces cover from above. Each is padded a little, so that neighbours join."""
    corners = faces[..., :2]
    pad = 1e-6 * float(np.ptp(corners, axis=1).max())
    hulls = shapely.convex_hull(shapely.multipoints(corners))
    return shapely.union_all(shapely.buffer(hulls, pad, join_style="mitre", cap_style="square"))


def _rows(vertices: Any) -> Floats:
    return np.array([(*each.xyz, 1.0) for each in vertices])


def _remove_spline_frame(entity: Any) -> None:
    """Remove the frame of a spline-fitted polyline, which ezdxf would trace, but CAD programs do not draw."""
    if entity.dxftype() == "POLYLINE":
        drawn = [each for each in entity.vertices if not each.dxf.flags & VTX_SPLINE_FRAME_CONTROL_POINT]
        entity.vertices[:] = drawn


def _width(entity: Any) -> Floats:
    """Return the faces of a polyline that has a width."""
    if entity.dxftype() == "LWPOLYLINE" and entity.has_width:
        elevation = entity.dxf.elevation
    elif entity.dxftype() == "POLYLINE" and entity.is_2d_polyline and entity.has_width:
        elevation = entity.dxf.elevation.z
    else:
        return _NO_FACES
    faces = TraceBuilder.from_polyline(entity).faces_wcs(entity.ocs(), elevation)
    return np.array([_rows(face) for face in faces]).reshape(-1, 4, 4)


def _multiline(entity: Any) -> list[tuple[Floats, Floats]]:
    """Return an MLINE as its reference line, with faces between its outermost parallel lines."""
    vertices = [*entity.vertices, *entity.vertices[:1]] if entity.is_closed else entity.vertices
    joints = []
    for vertex in vertices:
        offsets = [parameters[0] for parameters in vertex.line_params if parameters] or [0]
        joints.append([vertex.location + vertex.miter_direction * pick(offsets) for pick in (min, max)])
    faces = [_rows([*start, *end]) for start, end in pairwise(joints)]
    return [(_rows(vertex.location for vertex in vertices), np.array(faces))] if faces else []


def _within(curve: DrawnCurve, window: Any) -> Iterator[DrawnCurve]:
    """Yield the parts of a curve that a clip leaves. What was closed is closed again along the clip."""
    flat = curve.points[:, :2]
    shapes: list[Any] = [shapely.LineString(flat)]
    if len(flat) > 3 and np.allclose(flat[0], flat[-1], rtol=0, atol=1e-9 * np.ptp(flat)):
        shapes = [shapely.make_valid(shapely.Polygon(flat), method="structure")]
    if len(curve.faces):
        shapes.append(covered_area(curve.faces))
    for part in shapely.get_parts(shapely.intersection(shapes, window)):
        places = shapely.get_coordinates(part.exterior if isinstance(part, shapely.Polygon) else part)
        if len(places) > 1:
            rest = np.tile((curve.points[:, 2].min(), 1), (len(places), 1))
            yield curve._replace(points=np.hstack([places, rest]), faces=_NO_FACES)
