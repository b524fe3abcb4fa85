"""The fade margin of a narrowband radio, which loses a frame when its power is below a threshold.

Fading is flat and Rayleigh. Antennas fade independently, and hopped attempts as the delay profile says.
"""

import math
from pathlib import Path

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.channel.diversity import Diversity
from waicplan.channel.margin_table import MarginSurface, hop_phase, read_surface

TABLE_PATH = Path(__file__).with_name("flat_fading.csv")


def flat_rayleigh_margin_db(fer: float) -> float:
    """Return the margin for one antenna and one attempt, -10 log10(-ln(1 - fer)).

    The power of a Rayleigh channel is exponential, so it is under 1 / m of its mean with probability 1 -
    exp(-1 / m).

    >>> round(flat_rayleigh_margin_db(1e-3), 2)
    30.0
    """
    return -10 * math.log10(-math.log1p(-fer))


def flat_rayleigh_fer(excess_db: Floats) -> Floats:
    """Return the FER at a mean power `excess_db` over the threshold, 1 - exp(-10^(-excess_db / 10))."""
    return -np.expm1(-(10 ** (np.clip(-excess_db, -3000, 100) / 10)))


def margin_db(fer: float, gamma_ns: Floats, diversity: Diversity) -> Floats:
    """Return, for each gamma, the mean power over the threshold at which all attempts fail with `fer`.

    >>> margin_db(1e-4, np.array([15.0, 40.0]), Diversity(attempts=2, hop_mhz=5)).round(1)
    array([23.7, 21.1])
    """
    if diversity.antennas == diversity.attempts == 1:
        return np.full(np.shape(gamma_ns), flat_rayleigh_margin_db(fer))
    return _surface(diversity).needed_db(fer, hop_phase(diversity.hop_mhz, gamma_ns))


def error_rate(excess_db: Floats, gamma_ns: Floats, diversity: Diversity) -> Floats:
    """Return the probability that all attempts fail, which inverts `margin_db`. The two arrays broadcast."""
    if diversity.antennas == diversity.attempts == 1:
        return flat_rayleigh_fer(np.broadcast_arrays(excess_db, gamma_ns)[0])
    return _surface(diversity).error_rate(excess_db, hop_phase(diversity.hop_mhz, gamma_ns))


def _surface(diversity: Diversity) -> MarginSurface:
    return read_surface(TABLE_PATH, diversity._replace(hop_mhz=0))
