"""How findings name a group and a hopping sequence."""

from waicplan.base.wording import some
from waicplan.network.hopping import Channels
from waicplan.network.model import Group, Network
from waicplan.verdict.grouping import ids


def group_text(network: Network, group: Group) -> str:
    """Return a group's name in a sentence, with its frequency and its access points."""
    names = some(ids(network.layout.access_points, group.access_points))
    if group.frequency_mhz:
        return f"the group on {group.frequency_mhz:g} MHz ({names})"
    return f"the one group ({names})"


def sequence_text(channels_mhz: Channels, most: int = 8) -> str:
    """Return the first `most` channels of a sequence.

    >>> sequence_text((4242.5, 4342.5))
    '4242.5, 4342.5 MHz'
    """
    return some([f"{each:g}" for each in channels_mhz], most) + " MHz"
