"""No key of the layout can ease a pass unseen by `--baseline`.

A new key fails here until it has a case below, or a reason why it cannot ease anything.
"""

import json
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

import pytest

from waicplan.layout.reader import load
from waicplan.layout.schema import json_schema
from waicplan.layout.settings import SETTINGS
from waicplan.verdict.check import judge
from waicplan.verdict.margins import Margins

MODELS = {
    "path_loss": {"shape": "breakpoint", "l0_db": 45, "n0": 1, "n1": 3, "breakpoint_m": 2, "sigma_db": 1},
    "delay": {"shape": "linear", "gamma0_ns": 20, "slope_ns": 1, "sigma_ns": 1},
}
LAYOUT = {
    "cabin": {
        "length": 30,
        "width": 3.7,
        "height": 2.22,
        "monuments": [{"x": [3.5, 4], "loss_db": 6}],
        "seating": [{"rows": 1, "x": 20, "seats": "A"}],
    },
    "compartments": [
        {
            "id": "hold",
            "x": [2, 8],
            "y": [-1, 1],
            "z": [-1.4, -0.2],
            "loss_db": 15,
            "channel": MODELS,
            "seating": [{"rows": 2, "x": 2.3, "seats": "A"}],
            "monuments": [{"x": [2.6, 3], "loss_db": 6}],
        }
    ],
    "channel": MODELS,
    "traffic": {"period": "1 s"},
    "network": {"interferers": [{"received_dbm": -120}]},
    "sensors": [{"file": "sensors.csv"}],
    "access_points": [{"file": "points.csv"}],
    "planning": {"mounts": [{"at": [5, 0, 2.15]}], "keep_out": [{"x": [1, 2]}]},
    "accept": [{"rule": "high-gain", "ids": ["s1"], "reason": "a panel"}],
}
FILES = {
    "sensors.csv": "id,x,y,z\ns1,3,0,1\nin-hold,2.5,0,-1\n",
    "points.csv": "id,x,y,z\nap,5,0,2.15\n",
    "hard.yaml": "extra_loss_db: 2",
    "easy.yaml": "extra_loss_db: 1",
}


class Case(NamedTuple):
    """A key's harder and easier value, and the assignments that it needs beside it, from its own block."""

    hard: object
    easy: object
    beside: tuple[str, ...] = ()


NARROW = ("bandwidth_mhz=2", "sensitivity_dbm=-100")
SETTING_CASES = {
    "kind": Case("802.11a", "802.15.4"),
    "tx_power_dbm": Case(-20, -19),
    "antenna_gain_dbi": Case(0, 1),
    "peak_gain_dbi": Case(5, 4),
    "noise_figure_db": Case(9, 8),
    "temperature_c": Case(70, 25),
    "rate_mbps": Case(24, 6),
    "frame_bytes": Case(100, 20),
    "implementation_loss_db": Case(3, 2),
    "bandwidth_mhz": Case(2, 1, (*NARROW, "slot=5 ms")),
    "sensitivity_dbm": Case(-82, -83),
    "max_eirp_dbm": Case(-10, 0),
    "antennas": Case(1, 2),
    "combining": Case("selection", "mrc", ("kind=802.15.4", "antennas=2")),
    "attempts": Case(2, 3, ("hop_mhz=20",)),
    "hop_mhz": Case(20, 40, ("attempts=2",)),
    "slot": Case("10 ms", "5 ms", ("kind=802.15.4",)),
    "rejection_db": Case([26, 40], [26, 41]),
    "extra_loss_db": Case(2, 1),
    "fer": Case(1e-4, 1e-3),
    "outage": Case("1%", "2%"),
    "redundancy": Case(2, 1),
    "min_margin_db": Case(1, 0),
    "position_tolerance": Case("5 cm", "1 cm"),
    "min_battery_life": Case("5 years", "59 months"),
    "battery_mah": Case(1000, 1001),
    "sleep_ua": Case(1, 0),
    "attempt_uc": Case(50, 49),
    "beacon_uc": Case(20, 19),
    "period": Case("1 s", "2 s"),
    "deadline": Case("100 ms", "200 ms"),
}
CASES = {
    "requirements.min_separation": Case(2, 1),
    "requirements.max_load": Case("50%", "60%"),
    "requirements.max_total_eirp_dbm": Case(0, 1),
    "*channel": Case("hard.yaml", "easy.yaml"),
    "*channel.file": Case("hard.yaml", "easy.yaml"),
    "*channel.extra_loss_db": Case(2, 1),
    "*channel.passenger_loss_db": Case(2, 1),
    "*.path_loss": Case(["a321-linear", "a321-quadratic"], "a321-linear"),
    "*.path_loss.shape": Case("quadratic", "linear", ("={l0_db: 45, n0: 2, sigma_db: 1}",)),
    "*.path_loss.l0_db": Case(46, 45),
    "*.path_loss.n0": Case(1.1, 1),
    "*.path_loss.n1": Case(3.1, 3),
    "*.path_loss.breakpoint_m": Case(2, 3),
    "*.path_loss.sigma_db": Case(2, 1),
    "*.delay": Case(["a321-linear", "chiu-log-1"], "a321-linear"),
    "*.delay.shape": Case("log", "linear"),
    "*.delay.gamma0_ns": Case(20, 21),
    "*.delay.slope_ns": Case(1, 2),
    "*.delay.sigma_ns": Case(2, 1),
    "*.measured_m": Case([1, 9], [1, 10]),
    "*.monuments.loss_db": Case(6, 5),
    "compartments.loss_db": Case(15, 14),
    "network.frequencies_mhz": Case([4210], [4210, 4230]),
    "network.beacon_period": Case("10 s", "20 s"),
    "network.interferers.received_dbm": Case(-110, -111),
    "network.interferers.from_mhz": Case(4235, 4236),
    "network.interferers.to_mhz": Case(4365, 4364),
    "*.count": Case(2, 1),
    "access_points.fixed": Case(False, True, ("offset=[1, 0, 0]",)),
    "planning.mounts.at": Case([6, 0, 2.15], [5, 0, 2.15]),
    "planning.mounts.from": Case([6, 0, 2.15], [4, 0, 2.15], ("={to: [7, 0, 2.15]}",)),
    "planning.mounts.to": Case([6, 0, 2.15], [4, 0, 2.15], ("={from: [7, 0, 2.15]}",)),
    "planning.mounts.x": Case([6, 7], [4, 7], ("={z: 2.15}",)),
    "planning.mounts.y": Case([1, 1.5], [0, 1.5], ("={z: 2.15}",)),
    "planning.mounts.z": Case(2, 2.15, ("={x: [4, 6]}",)),
    "planning.mounts.outline": Case([[6, 0], [7, 0], [7, 1]], [[4, 0], [7, 0], [7, 1]], ("={z: 2.15}",)),
    "planning*.extra_loss_db": Case(2, 0),
    "accept.rule": Case("high-gain", "long-link"),
    "accept.ids": Case(["s1"], ["s1", "s2"]),
}
VOLUMES = {
    "compartments": ([-1, -0.3], "id: hold, z: [-1.4, -0.2], loss_db: 15"),
    "planning.keep_out": ([0.1, 1], "id: k"),
}
for block, (z_m, rest) in VOLUMES.items():
    CASES |= {
        f"{block}.x": Case([2, 5], [2, 4.5]),
        f"{block}.y": Case([-1, 1], [-1, 0.5]),
        f"{block}.z": Case(z_m, [z_m[0], z_m[1] - 0.1]),
        f"{block}.outline": Case([[2, -1], [5, -1], [2, 1]], [[2, -1], [4, -1], [2, 1]], (f"={{{rest}}}",)),
    }
# A monument eases a pass by leaving a link: that of s1, or of the sensor in the hold.
for block, z_m in {"cabin.monuments": [0.1, 2], "compartments.monuments": [-1.3, -0.3]}.items():
    CASES |= {
        f"{block}.x": Case([2.6, 4], [7, 8]),
        f"{block}.y": Case([-1, 1], [0.5, 1]),
        f"{block}.z": Case(z_m, [z_m[0], z_m[0] + 0.1]),
        f"{block}.outline": Case(
            [[2.6, -1], [5, -1], [2.6, 1]], [[7, -1], [8, -1], [7, 1]], ("={loss_db: 6}",)
        ),
    }

PLACES = "It decides only which sensors there are, and where. Those that go, or move to pass, are compared."
CANNOT_EASE = {
    "format": "It has one value.",
    "accept.reason": "It is only shown.",
    "name": "It is only shown.",
    "*.name": "It is only shown.",
    "*.address": "It only names a device in readings.",
    "sensors.id": "A sensor under a new id is one removed and one added.",
    "*.id": "Things are compared by their effect, whatever they are called.",
    **dict.fromkeys(("cabin.start", "cabin.length", "cabin.width", "cabin.outline", "cabin.height"), PLACES),
    "*.seating*": f"{PLACES} So is the passenger loss of a space that loses its seats.",
    **{
        f"sensors.{key}": PLACES
        for key in ("at", "seat", "seats", "seats.*", "z", "file", "sheet", "unit", "offset", "columns.*")
    },
    **{
        f"access_points.{key}": "Where access points are is the design that the verdict tests."
        for key in ("at", "seat", "z", "file", "sheet", "unit", "offset", "columns.*")
    },
    "access_points.frequency_mhz": "It is the design that the verdict tests, with its interference.",
    "network.hopping_sequence_mhz": "It is the design that the verdict tests, with its interference.",
    "sensors.served_by": "Which links it names is the design that the verdict tests. How many is compared.",
    **{
        f"access_points.radio.{key}": "It is the sensor's."
        for key, each in SETTINGS.items()
        if each.sensors_own
    },
    **dict.fromkeys(
        ("planning.radio.*", "planning.mounts.radio.*", "planning.mounts.spacing", "planning.mounts.cost"),
        "Only plan reads it, and the access points that plan writes are compared.",
    ),
}


def leaves(schema, path=""):
    """The path of every key that takes a value, through lists and alternatives."""
    parts = [(option, path) for option in schema.get("anyOf", ())]
    parts += [(schema["items"], path)] if "items" in schema else []
    parts += [(field, f"{path}.{key}".lstrip(".")) for key, field in schema.get("properties", {}).items()]
    return [leaf for part in parts for leaf in leaves(*part)] if parts else [path]


KEYS = sorted(set(leaves(json_schema())))
COMPARED = [key for key in KEYS if not any(fnmatchcase(key, pattern) for pattern in CANNOT_EASE)]


def case_of(key):
    cases = [case for pattern, case in CASES.items() if fnmatchcase(key, pattern)]
    name = key.rpartition(".")[2]
    assert cases or name in SETTING_CASES, f"make --baseline compare {key}, or say why it cannot ease a pass"
    return cases[0] if cases else SETTING_CASES[name]


def assignments(key, value, beside):
    """As `--set` takes them, into the first entry of each list."""
    *blocks, name = key.split(".")
    steps, node = [], LAYOUT
    for block in blocks:
        node = node.get(block, {})
        steps += [block, "0"] if isinstance(node, list) else [block]
        node = node[0] if isinstance(node, list) else node
    others = [".".join(steps) + ("" if each.startswith("=") else ".") + each for each in beside]
    return [*others, ".".join([*steps, f"{name}={json.dumps(value)}"])]


@pytest.mark.parametrize("key", COMPARED)
def test_easing_a_key_is_loosened(key, layout):
    for name, text in FILES.items():
        Path(name).write_text(text)
    case, path = case_of(key), layout(text=json.dumps(LAYOUT))
    hard, easy = (load(path, overrides=assignments(key, value, case.beside)) for value in case[:2])
    before = Margins(hard)
    assert [each.rule for each in judge(hard, baseline=before).comparison.findings] == []
    assert "loosened" in [each.rule for each in judge(easy, baseline=before).comparison.findings]


def test_every_case_and_reason_is_of_a_key():
    patterns = [*CASES, *CANNOT_EASE, *(f"*.{name}" for name in SETTING_CASES)]
    assert [each for each in patterns if not any(fnmatchcase(key, each) for key in KEYS)] == []
