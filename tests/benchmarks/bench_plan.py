"""`plan` beside spopt, and at scale: python tests/benchmarks/bench_plan.py"""

import json
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import WAICPLAN, medians, random_cabin, show

from waicplan import load
from waicplan.links.budget import Budget
from waicplan.planner.sites import Sites

LENGTHS_M = (34, 70)


def with_spopt(path):
    """Its optimum, and the time to build and solve, given our margins."""
    import pulp
    from spopt.locate import LSCP

    layout = load(path)
    layout = replace(layout, access_points=Sites([layout]).points)
    everyone = np.arange(len(layout.sensors)), np.arange(len(layout.access_points))
    distance = (Budget(layout, layout.channel.models[0]).margins_db(*everyone) < 0) * 2.0
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        model = LSCP.from_cost_matrix(distance, 1).solve(pulp.PULP_CBC_CMD(msg=False), results=False)
    return model.problem.objective.value(), time.perf_counter() - started


def planned(path, runs):
    (cost,) = medians([[WAICPLAN, "plan", path, "--format", "json"]], runs)
    result = json.loads(cost.out)
    assert result["status"] == "optimal"
    return cost, result["cost"]


def main(folder):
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
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
