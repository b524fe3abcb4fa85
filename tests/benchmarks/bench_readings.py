"""A million rows through `verify` and `fit --layout`: python tests/benchmarks/bench_readings.py

Each command must take at most 30 times the CPU time of Python's `csv` module, and under 500 MB.
"""

import gzip
import os
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "readings"))

ROWS, MOST_RATIO, MOST_MEGABYTES, RUNS = 1_000_000, 30, 500, 3
READ_WITH_CSV = "import csv, sys\nfor row in csv.reader(open(sys.argv[1], newline='')): pass"

# A case has so many sensors, each read at so many access points, in both directions and on 16 frequencies.
CASES = {"400 links": (400, 1), "32,000 links": (4000, 8)}


def write_case(folder, sensors, access_points):
    """Write a layout and its log, whose rounds of readings repeat with 0.5 dB of noise."""
    import numpy as np
    from simulated_cabin import FLOOR_DBM, Cabin

    cabin, rng = Cabin(sensors), np.random.default_rng(0)
    cabin.save(folder / "cabin.yaml")
    rows = cabin.measure(0, best=access_points, both_ways=True)
    lines = []
    while len(lines) < ROWS:
        level_dbm = rng.normal(rows.power_dbm, 0.5)
        for direction, frequency in np.argwhere(level_dbm >= FLOOR_DBM).tolist():
            ends = f"{rows.sender[direction]},{rows.receiver[direction]}"
            lines.append(f"{ends},{rows.mhz[frequency]},{level_dbm[direction, frequency]:.1f},100,100\n")
    header = "from,to,frequency_mhz,rssi_dbm,sent,received\n"
    (folder / "log.csv").write_text(header + "".join(lines[:ROWS]))
    (folder / "too-long.csv.gz").write_bytes(gzip.compress((header + 2 * "".join(lines[:ROWS])).encode(), 1))


def cost(arguments, statuses=(0, 1)):
    """Return the CPU seconds and the peak megabytes of one Python process."""
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if os.waitstatus_to_exitcode(status) not in statuses:
        sys.exit(f"failed: {command}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def median_cost(arguments, statuses=(0, 1)):
    return sorted(cost(arguments, statuses) for _ in range(RUNS))[RUNS // 2]


def main():
    """A child's peak memory starts at its parent's, so another process writes the files."""
    within_limits = True
    for name, size in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            layout, log = Path(folder, "cabin.yaml"), Path(folder, "log.csv")
            cost([__file__, folder, *size], statuses=(0,))
            csv_s, _ = median_cost(["-c", READ_WITH_CSV, log])
            print(f"{name:14}{'csv':14}{csv_s:6.2f} s", flush=True)
            commands = {"verify": ["verify", layout, log], "fit --layout": ["fit", log, "--layout", layout]}
            for command, arguments in commands.items():
                seconds, megabytes = median_cost(["-m", "waicplan", *arguments])
                print(f"{name:14}{command:14}{seconds:6.2f} s{megabytes:6.0f} MB{seconds / csv_s:6.1f} times")
                within_limits &= seconds <= MOST_RATIO * csv_s and megabytes < MOST_MEGABYTES
            too_long = ["-m", "waicplan", "verify", layout, Path(folder, "too-long.csv.gz")]
            seconds, megabytes = median_cost(too_long, statuses=(2,))
            print(f"{name:14}{'refusing 2 M':14}{seconds:6.2f} s{megabytes:6.0f} MB", flush=True)
    sys.exit(0 if within_limits else "over a limit")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        write_case(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
    else:
        main()
