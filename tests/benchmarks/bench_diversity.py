"""Accuracy of 802.11a with antennas and hopped attempts: `python tests/benchmarks/bench_diversity.py`.

Prints the required SNR less that of fresh runs: at random settings, at the corners of the range, and where
the fit is hardest. Exits 1 if one is over 0.3 dB optimistic or 1 dB cautious, allowing twice its standard
error.
"""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from waicplan.channel.diversity import Diversity
from waicplan.phy import fer_table
from waicplan.phy.diversity import CAUTION_DB, required_snr_db
from waicplan.phy.rates import RATES
from waicplan.phy.table.importance import TiltedChannel
from waicplan.phy.table.joint_fades import JointFades
from waicplan.phy.table.subcarrier_link import SubcarrierLink

POINTS_PER_RATE = 8
DRAWS = 10_000  # shared among the antennas
COUNTS = [(antennas, attempts) for antennas in (1, 2, 3, 4) for attempts in (1, 2, 3, 4)][1:]


def error_db(rate, counts, shares, rng):
    """At the point that lies `shares` of the way along each range; and its standard error."""
    antennas, attempts = counts[rng.integers(len(counts))]
    ranges = (
        fer_table.FRAME_BYTES_RANGE,
        fer_table.GAMMA_RANGE_NS,
        fer_table.FER_TARGET_RANGE,
        (20, 200 / attempts),
    )
    length, gamma_ns, fer, hop_mhz = (
        low * (high / low) ** share for (low, high), share in zip(ranges, shares, strict=True)
    )
    frame_bytes, diversity = (
        round(length),
        Diversity(antennas, "mrc", attempts, hop_mhz if attempts > 1 else 0),
    )
    snr_db, laxer_db = (
        float(required_snr_db(rate.mbps, frame_bytes, each, gamma_ns, diversity)) for each in (fer, 1.2 * fer)
    )
    found, error = JointFades(TiltedChannel(rate, gamma_ns), diversity).estimate_fer(
        SubcarrierLink(rate, rng), frame_bytes, snr_db - CAUTION_DB, DRAWS // antennas, rng
    )
    db_per_neper = (snr_db - laxer_db) / np.log(1.2)
    result = CAUTION_DB + db_per_neper * np.log(fer / found), db_per_neper * error / found
    print(
        f"{rate.mbps:2} Mb/s {frame_bytes:4} bytes {gamma_ns:5.1f} ns FER {fer:.1e}, {antennas} antennas, "
        f"{attempts} attempts {diversity.hop_mhz:3.0f} MHz apart: "
        f"{result[0]:+.2f} dB, standard error {result[1]:.2f}",
        flush=True,
    )
    return result


def main():
    rng, met = np.random.default_rng(1), True
    for name, counts, place in (
        ("between", COUNTS, lambda: rng.random(4)),
        ("corners", COUNTS, lambda: rng.integers(2, size=4)),
        ("hardest", COUNTS[:4], lambda: rng.random(4) * (1, 0.12, 1, 0.15)),  # under 8 ns and 26 MHz
    ):
        errors_db, doubts_db = np.array(
            [error_db(rate, counts, place(), rng) for rate in [*RATES.values()] * POINTS_PER_RATE]
        ).T
        print(
            f"{name}: {len(errors_db)} points, mean {errors_db.mean():+.2f} dB, "
            f"deviation {errors_db.std():.2f}, from {errors_db.min():+.2f} to {errors_db.max():+.2f}; "
            f"median standard error {np.median(doubts_db):.2f}"
        )
        met &= ((errors_db + 2 * doubts_db >= -0.3) & (errors_db - 2 * doubts_db <= 1)).all()
    sys.exit(0 if met else "missed the goal")


if __name__ == "__main__":
    main()
