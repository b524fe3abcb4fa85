"""Whether access points are far enough apart."""

import numpy as np

from waicplan.base.arrays import Bools, Floats


def distances_m(points_m: Floats, point_m: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points_m - point_m, axis=-1))


def too_close(points_m: Floats, point_m: Floats, separation_m: float) -> Bools:
    """Return which points are nearer than the separation.

    Exactly that is far enough, whatever the rounding.
    """
    return distances_m(points_m, point_m) < separation_m - 1e-9
