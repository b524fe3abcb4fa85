"""Frames of a narrowband or 802.15.4 radio, each through a flat fade of its own. No waveform is made."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats
from waicplan.channel.diversity import Diversity
from waicplan.channel.margin_table import correlation, hop_phase

_JITTER = 1e-13  # keeps the matrix of nearly equal attempts positive definite


class FlatLink(NamedTuple):
    """A link in flat Rayleigh fading. `error_rate` gives one attempt's chance to fail, from its SNR in dB."""

    diversity: Diversity
    error_rate: Callable[[Floats], Floats]

    @property
    def batch_frames(self) -> int:
        return 10_000

    def lost(self, snr_db: Floats, gamma_ns: Floats, rng: np.random.Generator) -> Bools:
        """Send one frame for each mean SNR and gamma, and return for which of them every attempt failed."""
        antennas, combining, attempts, hop_mhz = self.diversity
        matrix = correlation(attempts, hop_phase(hop_mhz, gamma_ns))
        white = rng.standard_normal((len(snr_db), attempts, 2 * antennas)).view(complex)
        powers = np.abs(np.linalg.cholesky(matrix + _JITTER * np.eye(attempts)) @ white) ** 2 / 2
        combined = powers.sum(axis=2) if combining == "mrc" else powers.max(axis=2)
        chances = self.error_rate(snr_db[:, None] + 10 * np.log10(combined))
        return np.asarray((rng.random(chances.shape) < chances).all(axis=1))
