"""The load that the scheduler can serve, and its cost: python tests/benchmarks/bench_schedule.py"""

import statistics
import sys
import time
import tracemalloc
from pathlib import Path

from waicplan.network.schedule.build import build_schedule

sys.path.append(str(Path(__file__).parents[1] / "network"))
from made_up_traffic import FIVE_CHANNELS_MHZ, MIXES, Mix, drawn
from schedule_replay import faults, senders_of

SEEDS = 10


def served(mix, seed, percent):
    demands = drawn(mix, seed, percent / 100)
    schedule = build_schedule(demands)
    if schedule.found and faults(senders_of(demands, schedule)):
        sys.exit(f"a wrong schedule: {mix}, seed {seed}, {percent}%")
    return schedule.found


def highest_percent(mix, seed):
    """The last load that is served before the first that is not, in steps of 2%."""
    return next((percent - 2 for percent in range(60, 101, 2) if not served(mix, seed, percent)), 100)


def show_loads():
    print(f"{f'highest load served, of {SEEDS} networks':40}least  median")
    for name, mix in MIXES.items():
        reached = [highest_percent(mix, seed) for seed in range(SEEDS)]
        print(f"{name:40}{min(reached):4}%{statistics.median(reached):7.0f}%", flush=True)


def show_costs():
    for links in (450, 4_500, 45_000):
        mixes = {
            "four periods, hopping": Mix(
                links, 300, 4, attempts=(4,), groups=4, hops_mhz=(40,), sequence_mhz=FIVE_CHANNELS_MHZ
            ),
            "all at once": MIXES["all at once"]._replace(sensors=links // 2),
        }
        for name, mix in mixes.items():
            problem = drawn(mix, 0, 0.66)
            started = time.process_time()
            assert build_schedule(problem).found
            seconds = time.process_time() - started
            tracemalloc.start()
            build_schedule(problem)
            megabytes = tracemalloc.get_traced_memory()[1] / 2**20
            tracemalloc.stop()
            print(
                f"{links:6,} links at 66%, {name:24}{seconds * 1e3:7.0f} ms of CPU{megabytes:7.1f} MB",
                flush=True,
            )


if __name__ == "__main__":
    show_costs()
    show_loads()
