"""Which channel model holds in which space."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Ints
from waicplan.layout.model import ChannelModel, Layout
from waicplan.links.devices import Devices


class SpaceChannel(NamedTuple):
    """A channel model with its extra loss. `spaces`, with shape (spaces,), marks where it holds."""

    model: ChannelModel
    extra_loss_db: float
    spaces: Bools

    def applies(self, devices: Devices, starts: Ints, ends: Ints) -> Bools:
        """Return which paths have an end in one of its spaces. The indices into `devices` broadcast."""
        return self.spaces[devices.space[starts]] | self.spaces[devices.space[ends]]


def space_channels(layout: Layout, model: ChannelModel) -> list[SpaceChannel]:
    """Return the channels that a layout's links must pass under, when its cabin has `model`.

    That model also holds in each compartment with no channel of its own. The others bring all of their
    models.
    """
    own_channels = (None, *layout.compartment_channels)
    spaces: dict[tuple[ChannelModel, float], list[int]] = {}
    for space, own in enumerate(own_channels):
        models, extra_loss_db = [model], layout.channel.extra_loss_db
        if own:
            models, extra_loss_db = own.models, own.extra_loss_db
        for each in models:
            spaces.setdefault((each, extra_loss_db), []).append(space)
    every_space = np.arange(len(own_channels))
    return [SpaceChannel(*key, np.isin(every_space, numbers)) for key, numbers in spaces.items()]
