"""The SNR per antenna that 802.11a needs with several receive antennas and hopped attempts, and the reverse.

The FER is the chance that every attempt fails, and antennas are combined by maximal ratio. One antenna and
one attempt read the FER table as it is. Anything more is `diversity_formula`, plus CAUTION_DB.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from waicplan.base.arrays import Floats
from waicplan.channel.diversity import Diversity
from waicplan.phy import fer_table

CAUTION_DB = 0.35  # the middle of the goal, which is from 0.3 dB optimistic to 1 dB cautious

_LEAST_STEP_DB = 0.001


def required_snr_db(
    rate_mbps: int, frame_bytes: int, fer: float, gamma_ns: ArrayLike, diversity: Diversity
) -> Floats:
    """Return the SNR per antenna at which all attempts fail with probability `fer`, for each gamma."""
    return _curves(rate_mbps, frame_bytes, diversity).required_snr_db(fer, gamma_ns)


def frame_error_rate(
    rate_mbps: int, frame_bytes: int, snr_db: ArrayLike, gamma_ns: ArrayLike, diversity: Diversity
) -> Floats:
    """Return the FER at each SNR and gamma. A result at either end of FER_TABLE_RANGE is only a bound."""
    fer = continued_fer(rate_mbps, frame_bytes, snr_db, gamma_ns, diversity)
    return np.minimum(fer, fer_table.FER_TABLE_RANGE[1])


def continued_fer(
    rate_mbps: int, frame_bytes: int, snr_db: ArrayLike, gamma_ns: ArrayLike, diversity: Diversity
) -> Floats:
    """Return `frame_error_rate`, continued up to a FER of 1, which is the one to take a mean of."""
    return _curves(rate_mbps, frame_bytes, diversity).continued_fer(snr_db, gamma_ns)


@lru_cache(maxsize=256)
def _curves(rate_mbps: int, frame_bytes: int, diversity: Diversity) -> fer_table.SnrCurves:
    """Return the SNR against the FER, at each gamma of the table, for these antennas and attempts."""
    plain = fer_table.fading_curves(rate_mbps, frame_bytes)
    antennas, combining, attempts, hop_mhz = diversity
    if antennas == attempts == 1:
        return plain
    from waicplan.phy import diversity_formula as formula

    if not (1 <= antennas <= formula.MOST_ANTENNAS and 1 <= attempts <= formula.MOST_ATTEMPTS):
        raise ValueError(f"antennas is {antennas} and attempts is {attempts}, but each is from 1 to 4")
    if antennas > 1 and combining != "mrc":
        raise ValueError(f"combining is {combining}, but 802.11a has only mrc")
    if attempts > 1 and not hop_mhz >= formula.LEAST_HOP_MHZ:
        raise ValueError(f"hop_mhz is {hop_mhz:g}, but a channel is {formula.LEAST_HOP_MHZ:g} MHz wide")
    inputs = formula.FormulaInputs.of(
        rate_mbps, frame_bytes, antennas, attempts, hop_mhz, np.exp(plain.log_gamma)[:, None]
    )
    snr_db = inputs.snr_db(formula.shipped_fit(), np.log(fer_table.fer_of(plain.fer_axis))) + CAUTION_DB
    # Near a FER of 1, a retry may earn less than the caution takes.
    snr_db = np.minimum(snr_db, plain.snr_db)
    # The inverse needs curves that fall strictly. Any mending raises them.
    slope_db = _LEAST_STEP_DB * np.arange(len(plain.fer_axis))
    return plain._replace(
        snr_db=np.maximum.accumulate((snr_db + slope_db)[:, ::-1], axis=1)[:, ::-1] - slope_db
    )
