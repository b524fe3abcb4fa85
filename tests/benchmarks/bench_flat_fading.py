"""The flat-fading tables between their nodes: `python tests/benchmarks/bench_flat_fading.py`.

Exits 1 if a margin is over 0.3 dB optimistic or 1 dB cautious.
"""

import sys

import numpy as np
from scipy import optimize

from waicplan.channel import flat_fading
from waicplan.channel.diversity import Diversity
from waicplan.phy import oqpsk
from waicplan.phy.make_flat_tables import OutageIntegral

FRAMES = 500_000
SNRS_DB = np.linspace(-20, 10, 3001)


def phase(diversity, gamma_ns):
    return 2 * np.pi * diversity.hop_mhz * 1e6 * gamma_ns * 1e-9


def integrated_db(diversity, frame_bytes, gamma_ns, fer, rng):
    """By the tables' own method, with other samples and four times as many."""
    integral = OutageIntegral(diversity, frame_bytes, 2**16, seed=int(rng.integers(1, 2**31)))
    return integral.powers_db(phase(diversity, gamma_ns), (fer,))[0]


def plain_db(diversity, frame_bytes, gamma_ns, fer, rng):
    """By plain Monte Carlo, which shares only the bit error rate with the tables."""
    antennas, combining, attempts, _ = diversity
    steps = np.subtract.outer(range(attempts), range(attempts))
    values, vectors = np.linalg.eigh(1 / (1 + 1j * phase(diversity, gamma_ns) * steps))
    white = rng.standard_normal((FRAMES * antennas, 2 * attempts)).view(complex)
    gains = (white @ (vectors * np.sqrt(np.maximum(values, 0) / 2)).T).reshape(FRAMES, antennas, attempts)
    powers_db = 10 * np.log10((np.sum if combining == "mrc" else np.max)(np.abs(gains) ** 2, axis=1))
    if frame_bytes is None:
        return -np.quantile(powers_db.max(axis=1), fer)
    lost = 1 - (1 - oqpsk.bit_error_rate(SNRS_DB)) ** (8 * (frame_bytes + 6))
    return optimize.brentq(
        lambda snr_db: np.interp(powers_db + snr_db, SNRS_DB, lost).prod(axis=1).mean() - fer,
        -15,
        25,
        xtol=1e-3,
    )


def error_db(method, is_oqpsk, lowest_fer, rng):
    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    antennas, attempts = rng.integers(1, 5, 2).tolist()
    hop_mhz = between(2 if is_oqpsk else 0.001, 200 / attempts)
    diversity = Diversity(antennas, str(rng.choice(["mrc", "selection"])), attempts, hop_mhz)
    gamma_ns, fer = between(5, rng.choice([100, 10_000])), between(lowest_fer, 0.5)
    if not is_oqpsk:
        return flat_fading.margin_db(fer, gamma_ns, diversity) - method(diversity, None, gamma_ns, fer, rng)
    frame_bytes = round(between(1, 127))
    table_db = oqpsk.required_snr_db(frame_bytes, fer, gamma_ns, diversity)
    return table_db - method(diversity, frame_bytes, gamma_ns, fer, rng)


def main():
    rng, met = np.random.default_rng(1), True
    for method, lowest_fer, points in ((integrated_db, 1e-9, 200), (plain_db, 0.02, 25)):
        for name, is_oqpsk in (("narrowband", False), ("802.15.4", True)):
            errors_db = np.array([error_db(method, is_oqpsk, lowest_fer, rng) for _ in range(points)])
            print(
                f"{name} less {method.__name__}, {points} points down to FER {lowest_fer:g}: "
                f"{errors_db.min():+.3f} to {errors_db.max():+.3f} dB, mean {errors_db.mean():+.3f}",
                flush=True,
            )
            met &= errors_db.min() >= -0.3 and errors_db.max() <= 1
    sys.exit(0 if met else "missed the goal")


if __name__ == "__main__":
    main()
