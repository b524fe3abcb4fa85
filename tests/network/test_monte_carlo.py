"""The margin under interference, against a Monte Carlo with real interferers."""

import json
import random
import statistics
import sys
from pathlib import Path

import numpy as np
import pytest

from waicplan import load
from waicplan.verdict.margins import Margins

sys.path.append(str(Path(__file__).parent))
from cabin_air import Air, Attempt, noise_dbm

SEQUENCE_MHZ = [4202.5, 4252.5, 4302.5, 4352.5]


def drawn(seed):
    """One link, and another group with one or many sensors at one distance from its access point."""
    draw = random.Random(seed)
    attempts, members = draw.choice([1, 1, 2, 4]), draw.choice([1, 1, 12])
    radio = draw.choice([{"kind": "802.15.4"}, {"bandwidth_mhz": 1, "sensitivity_dbm": -95}]) | {
        "tx_power_dbm": 0,
        "antennas": draw.choice([1, 2, 4]),
        "combining": draw.choice(["mrc", "selection"]),
        "attempts": attempts,
        "hop_mhz": 50 if attempts > 1 else 0,
        "rejection_db": [0, draw.choice([20, 35, 50, 60])],
    }
    radius_m, angles = draw.choice([0.1, 0.3, 0.8, 1.5]), np.arange(members) * 2 * np.pi / members
    others = [
        {
            "id": f"o{n}",
            "at": [10 + radius_m * np.cos(angle), radius_m * np.sin(angle), 2],
            "served_by": "far",
        }
        for n, angle in enumerate(angles)
    ]
    return {
        "cabin": {"length": 30, "width": 3.7, "height": 2.22},
        "channel": {"path_loss": draw.choice(["a321-breakpoint", "bachhuber-breakpoint", "chiu-breakpoint"])},
        "radio": radio,
        "requirements": {"fer": draw.choice([1e-2, 1e-3, 1e-4]), "outage": draw.choice(["1%", "5%"])},
        "sensors": [{"id": "s", "at": [draw.uniform(2, 9), 0, 1], "served_by": "ap"}, *others],
        "access_points": [
            {"id": "ap", "at": [10, 0, 2], "frequency_mhz": SEQUENCE_MHZ[0]},
            {"id": "far", "at": [29, 0, 2], "frequency_mhz": SEQUENCE_MHZ[2]},
        ],
    }


def caution_db(layout, rng, **effort):
    """How far the uplink's margin is under the simulated one, when the other group sends in every slot."""
    (sensor, *others), point = layout.sensors, layout.access_points[0]
    slots = [(SEQUENCE_MHZ[n], SEQUENCE_MHZ[n - 2]) for n in range(sensor.radio.attempts)]
    frames = [[Attempt(ours, [(other, theirs)]) for ours, theirs in slots] for other in others]
    simulated_db = Air(layout, rng, **effort).margin_db(sensor, sensor, point, frames)
    first = np.array([0])
    return simulated_db - Margins(layout).budgets[0].links(first, first, True).margin_db[0]


@pytest.mark.parametrize("seed", range(4))
def test_without_interference_the_simulation_gives_the_budget(layout, seed):
    typed = drawn(seed)
    typed["radio"]["rejection_db"] = [150, 150]
    cabin = load(layout(text=json.dumps(typed)))
    found_db = caution_db(cabin, np.random.default_rng(seed), installations=200, fades=10_000)
    assert found_db == pytest.approx(0, abs=0.3)


def test_a_margin_is_never_optimistic_and_seldom_very_cautious(layout):
    rng = np.random.default_rng(1)
    cautions_db = [
        caution_db(load(layout(text=json.dumps(drawn(seed)))), rng, fades=5000) for seed in range(30)
    ]
    assert min(cautions_db) > -0.3
    assert statistics.median(cautions_db) < 3


@pytest.mark.parametrize("antennas", [1, 2, 3, 4])
@pytest.mark.parametrize(("attempts", "hop_mhz"), [(1, 0), (2, 5)])
def test_a_steady_interferer_adds_up_in_phase_over_the_antennas(layout, antennas, attempts, hop_mhz):
    """The interferer is far above the noise, and has its stated level at every antenna."""
    level_dbm, sensitivity_dbm, gamma_us, fer = -60, -95, 0.025, 1e-3
    typed = {
        "cabin": {"length": 10, "width": 3.7, "height": 2.22},
        "channel": {
            "path_loss": {"shape": "linear", "l0_db": 45, "n0": 2, "sigma_db": 0},
            "delay": {"shape": "linear", "gamma0_ns": 1000 * gamma_us, "slope_ns": 0, "sigma_ns": 0},
        },
        "radio": {"bandwidth_mhz": 1, "sensitivity_dbm": sensitivity_dbm, "tx_power_dbm": 0}
        | {"antennas": antennas, "combining": "mrc", "attempts": attempts, "hop_mhz": hop_mhz},
        "requirements": {"fer": fer},
        "network": {"interferers": [{"received_dbm": level_dbm}]},
        "sensors": [{"id": "s", "at": [4, 0, 2]}],
        "access_points": [{"id": "ap", "at": [5, 0, 2]}],
    }
    cabin = load(layout(text=json.dumps(typed)))

    rng, shape = np.random.default_rng(antennas), (200_000, attempts, antennas)
    apart_mhz = hop_mhz * (np.arange(attempts)[:, None] - np.arange(attempts))
    mixing = np.linalg.cholesky(1 / (1 + 2j * np.pi * gamma_us * apart_mhz))
    gains = mixing @ (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)
    ratio = (np.abs(gains) ** 2).sum(axis=2) ** 2 / np.abs(gains.sum(axis=2)) ** 2
    needed_db = sensitivity_dbm - noise_dbm(cabin.sensors[0].radio)
    simulated_db = -45 - level_dbm - needed_db + 10 * np.log10(np.quantile(ratio.max(axis=1), fer))
    assert -0.3 < simulated_db - Margins(cabin).margin_db[0] < 3
