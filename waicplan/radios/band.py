"""The WAIC band, and its channels."""

import math

LOW_MHZ, HIGH_MHZ = 4200.0, 4400.0
WIDTH_MHZ = HIGH_MHZ - LOW_MHZ

_FINEST_SPACING_MHZ = 5.0


def spacing_mhz(width_mhz: float) -> float:
    """From one channel to the next: their width, rounded up to a multiple of 5 MHz."""
    return _FINEST_SPACING_MHZ * math.ceil(width_mhz / _FINEST_SPACING_MHZ)


def centres_mhz(width_mhz: float) -> tuple[float, ...]:
    """
    >>> centres_mhz(20)[:2], centres_mhz(2)[-1]
    ((4210.0, 4230.0), 4397.5)
    """
    step_mhz = spacing_mhz(width_mhz)
    return tuple(LOW_MHZ + (number + 0.5) * step_mhz for number in range(int(WIDTH_MHZ // step_mhz)))
