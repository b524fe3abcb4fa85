"""The interference that the load forces on a receiver, wherever the access points go.

Take the sensors in the order of their power at a receiver, strongest first. Once their load is more than n
groups can carry, they are members of at least n + 1 groups. So n groups other than the receiver's own each
have a member that is at least as strong as the last sensor taken.
"""

import numpy as np

from waicplan.base.arrays import Floats

_ROUNDING = 1e-6  # of a group's time


def least_from_other_groups_mw(arriving_mw: Floats, fill: Floats, own_room: Floats | float) -> Floats:
    """Return a lower bound on the sum over the other groups of their strongest member, shape (receivers,).

    `arriving_mw` has shape (receivers, sensors), and `fill` is the share of a group that each sensor's links
    take together. `own_room`, one number or with shape (receivers, 1), is the share that can go unheard.

    >>> least_from_other_groups_mw(np.array([[1.0, 8.0, 4.0, 2.0]]), np.full(4, 0.6), 1.0).tolist()
    [5.0]
    """
    order = np.argsort(-arriving_mw, axis=1)
    other_groups = np.ceil(np.maximum(fill[order].cumsum(axis=1) - own_room - _ROUNDING, 0))
    new_groups = np.diff(other_groups, axis=1, prepend=0)
    return np.asarray((new_groups * np.take_along_axis(arriving_mw, order, axis=1)).sum(axis=1))
