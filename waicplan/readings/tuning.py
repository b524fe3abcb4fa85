"""Which of a log's frequencies the layout gives each access point."""

import numpy as np

from waicplan.base.arrays import Bools, Floats
from waicplan.layout.model import Layout
from waicplan.network.channels import channel_plan

_SAME_MHZ = 0.5


def planned_frequencies(layout: Layout, mhz: Floats) -> tuple[Bools, Bools]:
    """Return which of `mhz` each access point may use, and whether it may use no others.

    The shapes are (access points, frequencies) and (access points,).
    """
    channels = channel_plan(layout, layout.access_points)
    is_planned = np.zeros((len(channels.tunings), len(mhz)), bool)
    has_all = np.zeros(len(channels.tunings), bool)
    for number, tuning in enumerate(channels.tunings):
        is_same = abs(mhz[:, None] - tuning.possible_mhz) < _SAME_MHZ
        is_planned[number], has_all[number] = is_same.any(axis=1), is_same.any(axis=0).all()
    return is_planned[channels.tuning_of], has_all[channels.tuning_of]
