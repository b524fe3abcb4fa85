"""The ways in which a link gets more than one look at the fading channel."""

from typing import NamedTuple


class Diversity(NamedTuple):
    """The receiver's `antennas` and how it combines them (`mrc` or `selection`), and the sender's `attempts`.

    Attempt i goes out `i * hop_mhz` above the first. Without a hop, a retry meets the same fade, and so
    `attempts` is then 1.
    """

    antennas: int = 1
    combining: str = "mrc"
    attempts: int = 1
    hop_mhz: float = 0.0
