"""Measure the FER at points scattered over every setting of a link with antennas and hopped attempts."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from waicplan.channel.diversity import Diversity
from waicplan.phy import fer_table
from waicplan.phy.diversity_formula import BAND_MHZ, LEAST_HOP_MHZ
from waicplan.phy.rates import RATES, field_bits
from waicplan.phy.table.importance import TiltedChannel
from waicplan.phy.table.joint_fades import JointFades
from waicplan.phy.table.subcarrier_link import SubcarrierLink

# Each number of antennas and attempts, and a single attempt twice, as all others build on it.
_COUNTS = [(antennas, attempts) for antennas in (1, 2, 3, 4) for attempts in (1, 1, 2, 3, 4)][2:]
# The last batches go where a dB buys least, and so the fit is hardest: few antennas in a nearly flat channel.
BATCHES, _FIRST_FLAT_BATCH = 224, 176
_FLAT_COUNTS = [(1, 2), (1, 3), (1, 4), (2, 1)] * 3 + [(2, 2), (2, 3), (2, 4), (3, 1)]
_FLAT_GAMMAS_NS = (fer_table.GAMMA_RANGE_NS[0], 16.0)
_BITS_RANGE = field_bits(fer_table.FRAME_BYTES_RANGE[0]), field_bits(fer_table.FRAME_BYTES_RANGE[1])
_AIMED_FERS = (0.95, 2e-10)
_DRAWS = {1: 3200, 2: 1600, 3: 1100, 4: 900}  # by antennas: with more, an error in the FER costs fewer dB


class MeasuredPoint(NamedTuple):
    """The chance that every attempt fails at one SNR per antenna."""

    rate_mbps: int
    frame_bytes: int
    gamma_ns: float
    antennas: int
    attempts: int
    hop_mhz: float
    snr_db: float
    fer: float
    standard_error: float


class PointsJob(NamedTuple):
    """Points that share a rate and a gamma, and so the ranking of error events, which is dear."""

    number: int
    seed: int
    effort: float

    def path(self, work: Path) -> Path:
        return work / f"seed{self.seed}-effort{self.effort:g}-diversity-{self.number}.json"

    def measure(self) -> list[MeasuredPoint]:
        """Return a point for each count of antennas and attempts, at a random length, hop and FER."""
        rng = np.random.default_rng([self.seed, self.number])
        turn, index = divmod(self.number, len(RATES))
        rate = list(RATES.values())[index]
        flat = self.number >= _FIRST_FLAT_BATCH
        gammas_ns, counts = (_FLAT_GAMMAS_NS, _FLAT_COUNTS) if flat else (fer_table.GAMMA_RANGE_NS, _COUNTS)
        # Steps of the golden ratio spread any number of batches evenly.
        gamma_ns = _towards_the_ends(*gammas_ns, (turn * 0.618034 + index / len(RATES)) % 1)
        channel, link = TiltedChannel(rate, gamma_ns), SubcarrierLink(rate, rng)
        points = []
        for antennas, attempts in counts:
            bits = _towards_the_ends(*_BITS_RANGE, rng.random())
            frame_bytes = round((bits - field_bits(0)) / 8)
            hop_mhz = 0.0
            if attempts > 1:
                hop_mhz = _towards_the_ends(LEAST_HOP_MHZ, BAND_MHZ / attempts, rng.random() ** 1.5)
            diversity = Diversity(antennas, "mrc", attempts, hop_mhz)
            laxest, strictest = np.sqrt(-np.log(_AIMED_FERS))
            fer = np.exp(-((laxest + (strictest - laxest) * rng.beta(0.8, 0.7)) ** 2))
            snr_db = _guess_db(rate.mbps, frame_bytes, fer, gamma_ns, diversity)
            found = JointFades(channel, diversity).estimate_fer(
                link, frame_bytes, snr_db, round(self.effort * _DRAWS[antennas]), rng
            )
            points.append(
                MeasuredPoint(rate.mbps, frame_bytes, gamma_ns, antennas, attempts, hop_mhz, snr_db, *found)
            )
        return points


def _towards_the_ends(low: float, high: float, share: float) -> float:
    """Return a value from `low` to `high`, for a `share` from 0 to 1.

    Even shares give values whose logs are denser near the ends, where a polynomial needs them.
    """
    return float(low * (high / low) ** (0.3 * share + 0.7 * np.sin(np.pi / 2 * share) ** 2))


def _guess_db(rate_mbps: int, frame_bytes: int, fer: float, gamma_ns: float, diversity: Diversity) -> float:
    """Return roughly the SNR for `fer`. It only places a point: the FER that is found there is fitted."""
    apart = gamma_ns * diversity.hop_mhz
    single = fer ** (1 / (1 + (diversity.attempts - 1) * apart / (apart + 100)))
    need = rate_mbps, frame_bytes, float(np.clip(single, *fer_table.FER_TABLE_RANGE))
    awgn_db = fer_table.awgn_snr_db(*need)
    fading_db = float(fer_table.required_snr_db(*need, gamma_ns)) - awgn_db
    beyond_db = max(np.log(fer_table.FER_TABLE_RANGE[0] / single), 0) * fading_db / 40
    return float(
        awgn_db + (fading_db + beyond_db) * diversity.antennas**-0.85 - 10 * np.log10(diversity.antennas)
    )
