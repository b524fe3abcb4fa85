"""The WAIC band, and its channels."""

import math

LOW_MHZ, HIGH_MHZ = 4200.0, 4400.0
WIDTH_MHZ = HIGH_MHZ - LOW_MHZ
WAVELENGTH_M = 299_792_458 / 4.3e9  # in the middle of the band

_FINEST_SPACING_MHZ = 5.0
MOST_CHANNELS = round(WIDTH_MHZ / _FINEST_SPACING_MHZ)


def spacing_mhz(width_mhz: float) -> float:
    """Return the distance between neighbouring channels: their width, rounded up to a multiple of 5 MHz."""
    return _FINEST_SPACING_MHZ * math.ceil(width_mhz / _FINEST_SPACING_MHZ)


def centres_mhz(width_mhz: float) -> tuple[float, ...]:
    """Return the centres of the channels of this width that fit in the band, from the lowest.

    >>> centres_mhz(20)[:2], centres_mhz(2)[-1]
    ((4210.0, 4230.0), 4397.5)
    """
    step_mhz = spacing_mhz(width_mhz)
    return tuple(LOW_MHZ + (number + 0.5) * step_mhz for number in range(int(WIDTH_MHZ // step_mhz)))
