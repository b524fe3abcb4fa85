"""Timing whole processes, and made-up cabins of any size."""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

WAICPLAN = str(Path(sys.executable).with_name("waicplan"))
A321 = Path(__file__).parents[2] / "layouts" / "a321.yaml"


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    out: bytes


def once(command):
    started = time.perf_counter()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        out = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {command[:6]}")
    return Cost(time.perf_counter() - started, usage.ru_maxrss / 1024, out)


def medians(commands, runs):
    """Each command's median time and largest memory. They take turns, so that they share any disturbance."""
    rounds = [[once(command) for command in commands] for _ in range(runs)]
    return [
        Cost(statistics.median(c.seconds for c in costs), max(c.megabytes for c in costs), costs[0].out)
        for costs in zip(*rounds, strict=True)
    ]


def show(name, cost, note=""):
    print(f"{name:44}{cost.seconds:8.2f} s{cost.megabytes:7.0f} MB  {note}", flush=True)


def random_cabin(folder, sensors, sites, redundancy, length_m):
    """Sensors and ceiling sites scattered over a cabin with a galley about every 9 m."""
    rng = np.random.default_rng(sensors)
    places = rng.uniform((0, -1.8, 0.2), (length_m, 1.8, 1.8), (sensors, 3))
    np.savetxt(folder / "sensors.csv", places, "%.3f", ",", header="x,y,z", comments="")
    galleys = [f"{{x: [{x}, {x + 1}], y: [0.5, 1.8], loss_db: 3}}" for x in range(4, int(length_m) - 1, 9)]
    mounts = rng.uniform((0, -1.5, 2.1), (length_m, 1.5, 2.2), (sites, 3)).round(3).tolist()
    lines = [
        f"cabin: {{length: {length_m}, width: 3.7, height: 2.22, monuments: [{', '.join(galleys)}]}}",
        "radio: {antenna_gain_dbi: 2.15}",
        f"requirements: {{redundancy: {redundancy}}}",
        "sensors: [{file: sensors.csv}]",
        "planning:\n  mounts:",
        *(f"    - {{at: {mount}}}" for mount in mounts),
    ]
    path = folder / "random.yaml"
    path.write_text("\n".join(lines))
    return path
