"""How often `verify` errs, and how near `fit --layout` comes, on simulated installations.

python tests/benchmarks/bench_verify_rates.py [INSTALLATIONS]
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "readings"))
from simulated_cabin import EXPONENT, SPREAD_MHZ
from trials import Trials

ADJACENT_MHZ = 4202.5 + 5 * np.arange(16)
TRUE_DB = {"galley": 9.0, "lavatory": 1.0, "hold": 19.0}

# Each has the arguments of `Cabin.measure`, and those of `Rows.save`.
HEALTHY = {
    "1 frequency": ({"mhz": SPREAD_MHZ[1]}, {"floor_dbm": -np.inf}),
    "1 frequency, nothing heard under the floor": ({"mhz": SPREAD_MHZ[1]}, {}),
    "4 frequencies": ({"mhz": SPREAD_MHZ[4]}, {}),
    "16 frequencies": ({}, {}),
    "16 adjacent channels, by number": ({"mhz": ADJACENT_MHZ}, {"heading": "channel", "labels": range(16)}),
    "4, both ways, 3 access points, counts": (
        {"mhz": SPREAD_MHZ[4], "both_ways": True, "best": 3, "spread_db": 1.0},
        {"loss": 0.05},
    ),
}


def false_alarms(trials, runs):
    for name, (measuring, saving) in HEALTHY.items():
        results = (trials.verified(trials.cabin.measure(seed, **measuring), **saving) for seed in range(runs))
        errors = [{each.rule for each in result.findings if each.severity == "error"} for result in results]
        by_rule = dict(Counter(rule for rules in errors for rule in rules))
        print(f"healthy, {name}: {sum(map(bool, errors)) / runs:.1%} fail {by_rule}", flush=True)


def detection(trials, runs):
    for count, mhz in SPREAD_MHZ.items():
        stated = [
            trials.verified(trials.cabin.measure(seed, mhz)).assessment.resolution for seed in range(20)
        ]
        threshold_db = np.mean([each.threshold_db for each in stated])
        smallest_db = np.mean([each.smallest_fault_db for each in stated])
        faults_db = (12, smallest_db)
        found = [np.mean([trials.finds(seed, fault, mhz=mhz) for seed in range(runs)]) for fault in faults_db]
        print(
            f"{count} frequencies: threshold {threshold_db:.1f} dB; 12 dB found in {found[0]:.1%}; "
            f"the stated {smallest_db:.1f} dB in {found[1]:.1%}",
            flush=True,
        )


def fits(trials, runs):
    for count, mhz in SPREAD_MHZ.items():
        results = [trials.fitted(trials.cabin.measure(seed, mhz, best=8, **TRUE_DB)) for seed in range(runs)]
        for number, (name, true_db) in enumerate(TRUE_DB.items()):
            value, low, high = np.array([result.losses[number].estimate for result in results]).T
            covered = np.mean((low <= true_db) & (true_db <= high))
            print(
                f"{count} frequencies, {name}: off by {value.mean() - true_db:+.2f} dB, deviation "
                f"{value.std():.2f} dB, covered in {covered:.0%}"
            )
        models = [result.spaces[0].model for result in results]
        exponent = np.mean([model.n0 for model in models if model.shape == "linear"])
        sigma_db = np.mean([model.sigma_db for model in models])
        print(
            f"  n0 {exponent:.2f} for {EXPONENT}; sigma {sigma_db:.2f} for {trials.cabin.sigma_db}",
            flush=True,
        )


if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    with tempfile.TemporaryDirectory() as folder:
        four_hundred = Trials(folder)
        false_alarms(four_hundred, runs)
        detection(four_hundred, runs // 2)
        fits(Trials(folder, sensors=100, in_hold=10), runs // 10)
