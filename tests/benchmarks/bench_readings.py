"""A million rows through `verify` and `fit`: python tests/benchmarks/bench_readings.py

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
SURVEY_FLOORS_DBM = {"survey": -200, "survey with a floor": -91}


def write_case(folder, sensors, access_points):
    """Write a layout and its log, whose rounds of readings repeat with 0.5 dB of noise."""
    import numpy as np
    from simulated_cabin import FLOOR_DBM, Cabin

    cabin, rng = Cabin(sensors), np.random.default_rng(0)
    folder.mkdir()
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


def write_survey(path, floor_dbm):
    """Write distances to the centimetre, and levels to a tenth of a dB."""
    import numpy as np

    rng = np.random.default_rng(0)
    distance_m = rng.uniform(1, 30, ROWS)
    level_dbm = np.maximum(rng.normal(-54 - 24 * np.log10(distance_m), 3), floor_dbm)
    table = np.column_stack([distance_m, level_dbm])
    np.savetxt(path, table, ["%.2f", "%.1f"], ",", header="distance_m,rssi_dbm", comments="")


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


def within_limits(name, table, commands):
    """Print what each command costs beside `csv`, and return whether all are cheap enough."""
    csv_s, _ = median_cost(["-c", READ_WITH_CSV, table])
    print(f"{name:20}{'csv':14}{csv_s:6.2f} s", flush=True)
    cheap = True
    for command, arguments in commands.items():
        seconds, megabytes = median_cost(["-m", "waicplan", *arguments])
        print(
            f"{name:20}{command:14}{seconds:6.2f} s{megabytes:6.0f} MB{seconds / csv_s:6.1f} times",
            flush=True,
        )
        cheap &= seconds <= MOST_RATIO * csv_s and megabytes < MOST_MEGABYTES
    return cheap


def main(folder):
    """A child's peak memory starts at its parent's, so another process writes the files."""
    cost([__file__, folder], statuses=(0,))
    cheap = True
    for name in CASES:
        layout, log = folder / name / "cabin.yaml", folder / name / "log.csv"
        commands = {"verify": ["verify", layout, log], "fit --layout": ["fit", log, "--layout", layout]}
        cheap &= within_limits(name, log, commands)
    seconds, megabytes = median_cost(
        ["-m", "waicplan", "verify", layout, log.with_name("too-long.csv.gz")], (2,)
    )
    print(f"{'2,000,000 rows':20}{'refused':14}{seconds:6.2f} s{megabytes:6.0f} MB", flush=True)
    for name in SURVEY_FLOORS_DBM:
        survey = folder / f"{name}.csv"
        cheap &= within_limits(name, survey, {"fit": ["fit", survey, "--tx-power-dbm=-10"]})
    return cheap


if __name__ == "__main__":
    if len(sys.argv) > 1:
        for name, size in CASES.items():
            write_case(Path(sys.argv[1], name), *size)
        for name, floor_dbm in SURVEY_FLOORS_DBM.items():
            write_survey(Path(sys.argv[1], f"{name}.csv"), floor_dbm)
    else:
        with tempfile.TemporaryDirectory() as folder:
            sys.exit(0 if main(Path(folder)) else "over a limit")
