"""The baseline for `plan`: the whole integer program, handed to HiGHS. plain_program.py LAYOUT SECONDS

It has a row for each sensor and for each pair of sites that are too close. It finds the least cost only, and
leaves the margin alone.
"""

import json
import sys

import highspy
import numpy as np

from waicplan import load
from waicplan.planner.coverage import Coverage
from waicplan.planner.sites import Sites


def add_rows(highs, rows, columns, lower, upper):
    starts = np.searchsorted(rows, np.arange(len(lower))).astype(np.int32)
    highs.addRows(len(lower), lower, upper, len(rows), starts, columns.astype(np.int32), np.ones(len(rows)))


def main(path, limit_s):
    layouts = [load(path)]
    sites = Sites(layouts)
    coverage, count = Coverage(layouts, sites), len(sites.points)
    required_db, everyone = coverage.required_db, np.arange(count, dtype=np.int32)
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "mip_rel_gap": 0.0, "time_limit": limit_s}.items():
        highs.setOptionValue(option, value)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, everyone, sites.costs)
    highs.changeColsIntegrality(count, everyone, np.ones(count, np.uint8))
    covers = coverage.margins_db(np.arange(len(required_db)), required_db) >= required_db[:, None]
    add_rows(highs, *np.nonzero(covers), coverage.redundancy, np.full(len(covers), np.inf))
    pairs = np.argwhere(np.triu([sites.near(site, sites.separation_m, everyone) for site in everyone], 1))
    add_rows(highs, np.arange(len(pairs)).repeat(2), pairs.ravel(), np.zeros(len(pairs)), np.ones(len(pairs)))
    highs.run()
    cost, name = highs.getInfo().objective_function_value, highs.getModelStatus().name
    status = {"kOptimal": "optimal", "kInfeasible": "infeasible"}.get(name, "stopped")
    print(json.dumps({"status": status, "cost": round(cost, 6) if np.isfinite(cost) else None}))


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
