"""Wide-body cabins with weak radios, which need 30 to 60 access points."""

import json
import random
from typing import NamedTuple

LENGTH_M, HALF_WIDTH_M = 60, 2.7


class Problem(NamedTuple):
    sensors: int
    power_dbm: float
    redundancy: int
    separation_m: float
    spacing_m: float
    monuments: int


PROBLEMS = {
    "single": Problem(2000, -22.5, 1, 0, 0.4, 14),
    "double": Problem(1500, -21, 2, 1.5, 0.5, 10),
    "dense": Problem(3000, -21, 2, 1.5, 0.3, 14),
    "tight": Problem(3000, -22, 2, 1, 0.3, 14),
    "impossible": Problem(3000, -22, 2, 2, 0.4, 14),  # at most seeds
    "open": Problem(4000, -23.3, 2, 0.8, 0.3, 0),  # with no monuments to split it up, the proof takes minutes
}


def hard_cabin(folder, name, seed):
    problem, draw = PROBLEMS[name], random.Random(seed)

    def monument(number):
        x = LENGTH_M * (number + 0.5) / problem.monuments
        y = sorted([draw.choice([-1, 1]) * 0.3, draw.choice([-1, 1]) * HALF_WIDTH_M])
        return {
            "id": f"g{number}",
            "x": [round(x, 2), round(x + 0.9, 2)],
            "y": y,
            "loss_db": draw.choice([3, 6, 10]),
        }

    def position():
        spans = (0.1, LENGTH_M - 0.1), (-HALF_WIDTH_M, HALF_WIDTH_M), (0.1, 2.1)
        return [round(draw.uniform(*span), 2) for span in spans]

    monuments = list(map(monument, range(problem.monuments)))
    ceiling = {"id": "ceiling", "x": [0.2, LENGTH_M - 0.2], "y": [-2.4, 2.4], "z": 2.25}
    layout = {
        "cabin": {"length": LENGTH_M, "width": 5.6, "height": 2.3, "monuments": monuments},
        "radio": {"tx_power_dbm": problem.power_dbm},
        "requirements": {"redundancy": problem.redundancy, "min_separation": problem.separation_m},
        "sensors": [{"id": f"s{n}", "at": position()} for n in range(problem.sensors)],
        "planning": {"mounts": [ceiling | {"spacing": problem.spacing_m}]},
    }
    path = folder / f"{name}-{seed}.yaml"
    path.write_text(json.dumps(layout, indent=1))
    return path
