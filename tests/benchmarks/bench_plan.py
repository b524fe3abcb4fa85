"""`plan` on hard cabins, against its time limit, and at scale: python tests/benchmarks/bench_plan.py -h"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from hard_cabins import PROBLEMS, hard_cabin
from measure import WAICPLAN, medians, random_cabin, show

from waicplan import load
from waicplan.links.budget import SITE_SLIP_M, Budget
from waicplan.planner.sites import Sites

HERE = Path(__file__).resolve().parent
LENGTHS_M = (34, 70)
PLAN = ("-m", "waicplan", "plan", "--format", "json")


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    status: str
    cost: float | None
    lower_bound: float | None

    @property
    def is_cost_proven(self):
        """Whether no plan is cheaper, or none exists."""
        return self.status == "infeasible" or (self.cost is not None and self.cost == self.lower_bound)

    def __str__(self):
        figures = f"{self.seconds:7.1f} s {self.cpu_seconds:7.1f} s CPU {self.megabytes:5.0f} MB"
        if self.cost is None:
            return f"{figures}  {self.status}"
        if self.is_cost_proven:
            return f"{figures}  {self.status} {self.cost:g}"
        return f"{figures}  {self.status} {self.cost:g}, at least {self.lower_bound}"


def run(arguments, stop_s, tree=HERE.parents[1]):
    """A whole process, on the package in `tree`. It is stopped after `stop_s`."""
    command, started = [sys.executable, *map(str, arguments)], time.perf_counter()
    environment = os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=tree, env=environment
    ) as child:
        timer = threading.Timer(stop_s, child.kill)
        timer.start()
        out = child.stdout.read()
        timer.cancel()
        _, status, usage = os.wait4(child.pid, 0)
    if not out and not os.WIFSIGNALED(status):
        sys.exit(f"failed: {command}")
    result = json.loads(out) if out else {"status": "stopped", "cost": None}
    spent = time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    return Run(*spent, result["status"], result["cost"], result.get("lower_bound"))


def hard(folder, options):
    for name in options.problems:
        for seed in options.seeds:
            path = hard_cabin(folder, name, seed)
            ours, rivals = run([*PLAN, path], options.stop), {}
            print(f"{f'{name}, seed {seed}':22}{ours}", flush=True)
            if options.release:
                rivals["release"] = [*PLAN, path], options.stop, options.release.resolve()
            if options.plain:
                rivals["plain program"] = [HERE / "plain_program.py", path, options.stop], options.stop
            for rival, how in rivals.items():
                theirs = run(*how)
                over = "over " * (theirs.status == "stopped")
                wall, cpu = theirs.seconds / ours.seconds, theirs.cpu_seconds / ours.cpu_seconds
                print(f"  {rival:20}{theirs}; {over}{wall:.1f} x, {cpu:.1f} x CPU", flush=True)
                if rival == "plain program" and not over and ours.status != "stopped":
                    assert (theirs.status, theirs.cost) == (ours.status, ours.cost)


def limits(folder, options):
    path = hard_cabin(folder, "open", 0)
    for limit_s in (3, 6, 15):
        result = run([*PLAN, path, "--time-limit", limit_s, "--output", folder / "out.yaml"], options.stop)
        print(
            f"{f'--time-limit {limit_s}':22}{result}; target {max(limit_s + 1, 1.1 * limit_s):g} s",
            flush=True,
        )


def with_spopt(path):
    """Its optimum, and the time to build and solve, given our margins."""
    import pulp
    from spopt.locate import LSCP

    layout = load(path)
    layout = replace(layout, access_points=Sites([layout]).points)
    everyone = np.arange(len(layout.sensors)), np.arange(len(layout.access_points))
    distance = (Budget(layout, layout.channel.models[0], SITE_SLIP_M).margins_db(*everyone) < 0) * 2.0
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        model = LSCP.from_cost_matrix(distance, 1).solve(pulp.PULP_CBC_CMD(msg=False), results=False)
    return model.problem.objective.value(), time.perf_counter() - started


def planned(path, runs):
    (cost,) = medians([[WAICPLAN, "plan", path, "--format", "json"]], runs)
    result = json.loads(cost.out)
    assert result["status"] == "optimal"
    return cost, result["cost"]


def scale(folder, _):
    # These come first: a child's peak memory starts from its parent's, which spopt inflates.
    for length_m in LENGTHS_M:
        cost, optimum = planned(random_cabin(folder, 10_000, 5_000, 2, length_m), 3)
        show(f"10,000 x 5,000, redundancy 2, {length_m} m", cost, f"optimum {optimum:g}; target 60 s, 2 GB")
    ours = [planned(random_cabin(folder, 2_000, 1_000, 1, length_m), 5) for length_m in LENGTHS_M]
    for length_m, (cost, optimum) in zip(LENGTHS_M, ours, strict=True):
        theirs, seconds = with_spopt(random_cabin(folder, 2_000, 1_000, 1, length_m))
        assert optimum == theirs
        note = f"optimum {optimum:g} in both; spopt {seconds:.1f} s, {seconds / cost.seconds:.1f} x; target 5"
        show(f"2,000 x 1,000, {length_m} m", cost, note)


if __name__ == "__main__":
    parts = {"hard": hard, "limits": limits, "scale": scale}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument(
        "--problems", nargs="+", choices=PROBLEMS, default=[n for n in PROBLEMS if n != "open"]
    )
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument(
        "--release", type=Path, help="a checkout of an earlier release, to run beside this one"
    )
    parser.add_argument("--plain", action="store_true", help="also hand the whole integer program to HiGHS")
    parser.add_argument("--stop", type=float, default=120, help="seconds after which any run is stopped")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for part in arguments.parts:
            parts[part](Path(scratch), arguments)
