"""The SNR per antenna that 802.11a needs with several receive antennas and hopped attempts, and the reverse.

The FER is the chance that every attempt fails. Only the antennas' array gain is credited, which is cautious.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from waicplan.base.arrays import Floats
from waicplan.channel.diversity import Diversity
from waicplan.phy import fer_table


def required_snr_db(
    rate_mbps: int, frame_bytes: int, fer: float, gamma_ns: ArrayLike, diversity: Diversity
) -> Floats:
    """The SNR per antenna at which all attempts fail with probability `fer`."""
    return fer_table.required_snr_db(rate_mbps, frame_bytes, fer, gamma_ns) - _gain_db(diversity)


def frame_error_rate(
    rate_mbps: int, frame_bytes: int, snr_db: ArrayLike, gamma_ns: ArrayLike, diversity: Diversity
) -> Floats:
    """The inverse of `required_snr_db`. A result at either end of FER_TABLE_RANGE is only a bound."""
    fer = continued_fer(rate_mbps, frame_bytes, snr_db, gamma_ns, diversity)
    return np.minimum(fer, fer_table.FER_TABLE_RANGE[1])


def continued_fer(
    rate_mbps: int, frame_bytes: int, snr_db: ArrayLike, gamma_ns: ArrayLike, diversity: Diversity
) -> Floats:
    """`frame_error_rate`, continued up to a FER of 1. Average this one."""
    return fer_table.continued_fer(rate_mbps, frame_bytes, np.add(snr_db, _gain_db(diversity)), gamma_ns)


def _gain_db(diversity: Diversity) -> float:
    return 10 * math.log10(diversity.antennas)
