"""The shapes and transformations of CPACS 3.4 and later, as the corners of convex solids.

Axes, defaults and the order of a transformation are those of TiGL, the format's geometry library.
"""

import math
from itertools import product

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.importing.cpacs.xml_tree import Element

_ANGLES = np.linspace(0, 2 * math.pi, 16, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def triple(owner: Element, path: str, default: float = 0.0) -> Floats:
    return np.array([owner.number(f"{path}/{axis}", default) for axis in "xyz"])


def turned(points_m: Floats, axis: int, degrees: float) -> Floats:
    first, second, angle = (axis + 1) % 3, (axis + 2) % 3, math.radians(degrees)
    matrix = np.eye(3)
    matrix[first, first] = matrix[second, second] = math.cos(angle)
    matrix[first, second], matrix[second, first] = math.sin(angle), -math.sin(angle)
    return points_m @ matrix


def transformed(points_m: Floats, owner: Element) -> Floats:
    """Scaled, turned about z, y and x in that order, and then moved, as `owner`'s transformation says."""
    points_m = points_m * triple(owner, "transformation/scaling", 1.0)
    for axis, degrees in reversed(list(enumerate(triple(owner, "transformation/rotation")))):
        points_m = turned(points_m, axis, degrees) if degrees else points_m
    return points_m + triple(owner, "transformation/translation")


def solids(geometry: Element, centred: bool) -> list[Floats]:
    """A deck element's parts. A bounding box with no origin starts at y = 0, unless it is `centred` on it."""
    if box := geometry.find("boundingBox"):
        size_m = np.array([box.number(f"delta{axis}") for axis in "XYZ"])
        low_m = triple(box, "origin") if box.find("origin") else size_m * (0, -centred / 2, 0)
        return [low_m + size_m * np.array(list(product((0, 1), repeat=3)))]
    return [
        transformed(transformed(corners(shape), shape), geometry)
        for path, corners in _SHAPES.items()
        for shape in geometry.all(path)
    ]


def _cuboid(shape: Element) -> Floats:
    length_m, depth_m, height_m = map(shape.number, ("lengthX", "depthY", "heightZ"))
    top_x_m = shape.number("upperFaceXmin", 0), shape.number("upperFaceXmax", length_m)
    top_y_m = shape.number("upperFaceYmin", 0), shape.number("upperFaceYmax", depth_m)
    return np.array([*product((0, length_m), (0, depth_m), (0,)), *product(top_x_m, top_y_m, (height_m,))])


def _ring(radius_m: float, z_m: float) -> Floats:
    return np.column_stack([radius_m * _CIRCLE, np.full(len(_CIRCLE), z_m)])


def _cylinder(shape: Element) -> Floats:
    return np.vstack([_ring(shape.number("radius"), z_m) for z_m in (0, shape.number("height"))])


def _cone(shape: Element) -> Floats:
    top = _ring(shape.number("upperRadius", 0), shape.number("height"))
    return np.vstack([_ring(shape.number("lowerRadius"), 0), top])


def _ellipsoid(shape: Element) -> Floats:
    radius_m = shape.number("radiusX")
    sphere = np.vstack([_ring(radius, z) for radius, z in _CIRCLE if radius > -1e-9])
    return sphere @ np.diag([radius_m, shape.number("radiusY", radius_m), shape.number("radiusZ", radius_m)])


_SHAPES = {
    "cuboids/cuboid": _cuboid,
    "cylinders/cylinder": _cylinder,
    "cones/cone": _cone,
    "ellipsoids/ellipsoid": _ellipsoid,
}
