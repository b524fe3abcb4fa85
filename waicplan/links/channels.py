"""Which channel model holds in which space."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Ints
from waicplan.layout.model import ChannelModel, Layout
from waicplan.links.devices import Devices


class SpaceChannel(NamedTuple):
    """A model, and by space whether it holds there."""

    model: ChannelModel
    extra_loss_db: float
    spaces: Bools

    def applies(self, devices: Devices, starts: Ints, ends: Ints) -> Bools:
        """Which paths have an end in one of its spaces."""
        return self.spaces[devices.space[starts]] | self.spaces[devices.space[ends]]


def space_channels(layout: Layout, model: ChannelModel) -> list[SpaceChannel]:
    """`model` for the cabin and the compartments with no channel; then each model of the others."""
    own = (None, *layout.compartment_channels)
    spaces: dict[tuple[ChannelModel, float], list[int]] = {}
    for space, channel in enumerate(own):
        for each in channel.models if channel else [model]:
            spaces.setdefault((each, (channel or layout.channel).extra_loss_db), []).append(space)
    return [SpaceChannel(*key, np.isin(np.arange(len(own)), numbers)) for key, numbers in spaces.items()]
