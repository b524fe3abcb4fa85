"""The shapes and transformations of CPACS 3.4 and later, as the corners of convex solids.

Axes, defaults and the order of a transformation are those of TiGL, the format's geometry library. The
parallelepiped, frustum and sphere of release 3.5 are centred on their origin, as its schema says.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.importing.cpacs.xml_tree import Element

_ANGLES = np.linspace(0, 2 * math.pi, 16, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_UNIT_CUBE = np.array(list(product((0, 1), repeat=3)))


class BoxReading(NamedTuple):
    """How a bounding box is placed, which the schema does not say.

    One with no origin starts at y = 0, unless it is `centred` on it. An origin is the point that places the
    box, in `shares` of its size; or else it is the box's front left lower corner, in metres.
    """

    centred: bool
    shares: bool


def triple(owner: Element, path: str, default: float = 0.0) -> Floats:
    return np.array([owner.number(f"{path}/{axis}", default) for axis in "xyz"])


def turned(points_m: Floats, axis: int, degrees: float) -> Floats:
    first, second, angle = (axis + 1) % 3, (axis + 2) % 3, math.radians(degrees)
    matrix = np.eye(3)
    matrix[first, first] = matrix[second, second] = math.cos(angle)
    matrix[first, second], matrix[second, first] = math.sin(angle), -math.sin(angle)
    return points_m @ matrix


def transformed(points_m: Floats, owner: Element) -> Floats:
    """Return the points scaled, turned about z, y and x in that order, and then moved, as `owner` says."""
    points_m = points_m * triple(owner, "transformation/scaling", 1.0)
    for axis, degrees in reversed(list(enumerate(triple(owner, "transformation/rotation")))):
        points_m = turned(points_m, axis, degrees) if degrees else points_m
    return points_m + triple(owner, "transformation/translation")


def solids(geometry: Element, boxes: BoxReading) -> list[Floats]:
    """Return the corners of each of a deck element's parts, with shape (corners, 3)."""
    if box := geometry.find("boundingBox"):
        for bounded in geometry.children:
            if bounded.tag not in ("boundingBox", "transformation"):
                bounded.pass_over()
        return [transformed(_bounding_box(box, boxes), geometry)]
    return [
        transformed(transformed(corners(shape), shape), geometry)
        for path, corners in _SHAPES.items()
        for shape in geometry.all(path)
    ]


def _bounding_box(box: Element, boxes: BoxReading) -> Floats:
    size_m = np.array([box.number(f"delta{axis}") for axis in "XYZ"])
    if not box.find("origin"):
        low_m = size_m * (0, -0.5 if boxes.centred else 0, 0)
    elif boxes.shares:
        low_m = -size_m * triple(box, "origin")
    else:
        low_m = triple(box, "origin")
    return np.asarray(low_m + size_m * _UNIT_CUBE)


def _parallelepiped(shape: Element) -> Floats:
    """Return the eight corners.

    Edge a lies along x, and b in the floor. alpha is between b and c, beta a and c, and gamma a and b.
    """
    cos_alpha, cos_beta, cos_gamma = (
        math.cos(math.radians(shape.number(angle, 90))) for angle in ("alpha", "beta", "gamma")
    )
    cosines = np.array([[1, cos_gamma, cos_beta], [cos_gamma, 1, cos_alpha], [cos_beta, cos_alpha, 1]])
    try:
        directions = np.linalg.cholesky(cosines)  # rows of unit vectors, with these products
    except np.linalg.LinAlgError:
        raise shape.fault("no parallelepiped has these angles", "give them in degrees") from None
    edges_m = directions * np.array([[shape.number(edge)] for edge in "abc"])
    return np.asarray((_UNIT_CUBE - 0.5) @ edges_m)


def _frustum(shape: Element) -> Floats:
    lower_m, half_m = shape.number("lowerRadius"), shape.number("height") / 2
    return np.vstack([_ring(lower_m, -half_m), _ring(shape.number("upperRadius", lower_m), half_m)])


def _sphere(shape: Element) -> Floats:
    return shape.number("radius") * _unit_sphere()


def _unit_sphere() -> Floats:
    return np.vstack([_ring(radius, z) for radius, z in _CIRCLE if radius > -1e-9])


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
    radii_m = [radius_m, shape.number("radiusY", radius_m), shape.number("radiusZ", radius_m)]
    return _unit_sphere() @ np.diag(radii_m)


_SHAPES = {
    "cuboids/cuboid": _cuboid,
    "cylinders/cylinder": _cylinder,
    "cones/cone": _cone,
    "ellipsoids/ellipsoid": _ellipsoid,
    "parallelepiped": _parallelepiped,
    "frustum": _frustum,
    "sphere": _sphere,
}
