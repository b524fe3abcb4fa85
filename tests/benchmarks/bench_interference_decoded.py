"""How cautious 802.11a is under interference: python tests/benchmarks/bench_interference_decoded.py

Frames of 100 bytes at 6 Mb/s are decoded beside one interferer, far above the noise. Both paths have their
own frequency-selective fading, and the receiver combines and decodes as if the interference were white noise.
"""

import json
import math
import tempfile
from itertools import product
from pathlib import Path
from statistics import NormalDist

import numba
import numpy as np

from waicplan import load
from waicplan.verdict.margins import Margins

LINKS = [(1, 1, 1e-2), (2, 1, 1e-2), (4, 1, 1e-2), (1, 2, 1e-2), (2, 4, 1e-2), (1, 1, 1e-3), (2, 2, 1e-3)]
GAMMAS_NS = (10, 30)
SIGMA_DB, OUTAGE, HOP_MHZ = 2, 0.01, 20
LOST_FRAMES, FRAMES_AT_ONCE = 100, 2000
STEPS_DB = np.arange(-3, 4, 0.25)  # from the signal-to-interference ratio (SIR) that `check` asks for

FRAME_BITS = 16 + 8 * 100 + 6
SUBCARRIERS_MHZ = 0.3125 * np.array([k for k in range(-26, 27) if abs(k) not in (0, 7, 21)])
SUBCARRIER_OF_BIT = np.array([3 * (bit % 16) + bit // 16 for bit in range(48)])
SIGNS = np.array([[(-1) ** (bits & taps).bit_count() for taps in (0o133, 0o171)] for bits in range(128)])


@numba.njit(fastmath=True)
def is_decoded(gain, deviation, noise):
    """Whether a Viterbi decoder keeps to a frame of zeros, given each subcarrier's combined output."""
    scores, next_scores = np.full(64, -1e9), np.empty(64)
    scores[0] = 0
    for step in range(FRAME_BITS):
        one, other = SUBCARRIER_OF_BIT[2 * step % 48], SUBCARRIER_OF_BIT[(2 * step + 1) % 48]
        first = gain[one] + deviation[one] * noise[2 * step]
        second = gain[other] + deviation[other] * noise[2 * step + 1]
        for state in range(64):
            even, odd = 2 * state, 2 * state + 1
            by_even = scores[even % 64] + SIGNS[even, 0] * first + SIGNS[even, 1] * second
            by_odd = scores[odd % 64] + SIGNS[odd, 0] * first + SIGNS[odd, 1] * second
            if state == 0 and by_odd > by_even:
                return False
            next_scores[state] = max(by_even, by_odd)
        scores, next_scores = next_scores, scores
    return True


def asked_sir_db(antennas, attempts, fer, gamma_ns, path):
    """The SIR that `check` asks for, less the margin that the shadowing of the two paths needs."""
    radio = {"tx_power_dbm": 0, "rejection_db": [0, 0], "implementation_loss_db": 0, "antennas": antennas}
    typed = {
        "cabin": {"length": 100, "width": 3.7, "height": 2.22},
        "channel": {
            "path_loss": {"shape": "linear", "l0_db": 45, "n0": 2, "sigma_db": SIGMA_DB},
            "delay": {"shape": "linear", "gamma0_ns": gamma_ns, "slope_ns": 0, "sigma_ns": 0},
        },
        "radio": radio | {"attempts": attempts, "hop_mhz": HOP_MHZ if attempts > 1 else 0},
        "requirements": {"fer": fer, "outage": OUTAGE},
        "sensors": [  # each 1 m from the first access point, so that the median SIR is 0 dB
            {"id": "wanted", "at": [9, 0, 1.5], "served_by": "near"},
            {"id": "other", "at": [11, 0, 1.5], "served_by": "far"},
        ],
        "access_points": [
            {"id": "near", "at": [10, 0, 1.5], "frequency_mhz": 4210},
            {"id": "far", "at": [99, 0, 1.5], "frequency_mhz": 4310},
        ],
    }
    path.write_text(json.dumps(typed))
    first = np.array([0])
    margin_db = Margins(load(path)).budgets[0].links(first, first, True).margin_db[0]
    return -margin_db - NormalDist().inv_cdf(1 - OUTAGE) * math.hypot(SIGMA_DB, SIGMA_DB)


def faded(rng, antennas, attempts, gamma_ns):
    """Rayleigh gains on an exponential delay profile, with shape (frames, antennas, attempts, 48)."""
    frequencies_mhz = (HOP_MHZ * np.arange(attempts)[:, None] + SUBCARRIERS_MHZ).ravel()
    apart_mhz = frequencies_mhz[:, None] - frequencies_mhz
    powers, modes = np.linalg.eigh(1 / (1 + 2j * np.pi * gamma_ns / 1000 * apart_mhz))
    mixing = (modes[:, powers > 1e-4] * np.sqrt(powers[powers > 1e-4])).T
    shape = (FRAMES_AT_ONCE * antennas, len(mixing))
    unit = (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / math.sqrt(2)
    return (unit @ mixing).reshape(FRAMES_AT_ONCE, antennas, attempts, -1)


def caution_db(rng, antennas, attempts, fer, gamma_ns, path):
    """How far the SIR that `check` asks for is above the one at which decoded frames meet their FER."""
    amplitudes = 10 ** ((asked_sir_db(antennas, attempts, fer, gamma_ns, path) + STEPS_DB) / 20)
    batches, lost = round(LOST_FRAMES / fer / FRAMES_AT_ONCE), np.zeros(len(STEPS_DB))
    for _ in range(batches):
        wanted, other = (faded(rng, antennas, attempts, gamma_ns) for _ in range(2))
        gains = (np.abs(wanted) ** 2).sum(axis=1)
        deviations = np.abs((wanted.conj() * other).sum(axis=1)) / math.sqrt(2)
        for gain, deviation in zip(gains, deviations, strict=True):
            noise = rng.normal(size=(attempts, 2 * FRAME_BITS))
            for step, amplitude in enumerate(amplitudes):
                if any(map(is_decoded, amplitude * gain, deviation, noise)):
                    break
                lost[step] += 1
    rates = lost / (batches * FRAMES_AT_ONCE) + 1e-9
    return -np.interp(-math.log(fer), -np.log(rates), STEPS_DB)


if __name__ == "__main__":
    rng, cautions_db = np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as folder:
        for (antennas, attempts, fer), gamma_ns in product(LINKS, GAMMAS_NS):
            cautions_db.append(caution_db(rng, antennas, attempts, fer, gamma_ns, Path(folder) / "link.yaml"))
            link = f"antennas {antennas}, attempts {attempts}, fer {fer:g}, gamma {gamma_ns} ns"
            print(f"{link:50}{cautions_db[-1]:+.2f} dB", flush=True)
    least_db, median_db, most_db = np.percentile(cautions_db, [0, 50, 100])
    print(f"least {least_db:+.2f} dB, median {median_db:+.2f} dB, most {most_db:+.2f} dB")
