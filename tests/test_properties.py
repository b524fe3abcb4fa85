"""What must hold for any layout, on seeded random ones."""

import json
import random
import re
from pathlib import Path

import numpy as np
import pytest

from waicplan import check
from waicplan.channel.delay import DELAY_MODELS
from waicplan.channel.path_loss import PATH_LOSS_MODELS

SEEDS = range(15)


def random_layout(seed):
    rng = random.Random(seed)

    def device(name):
        radio = {"tx_power_dbm": rng.randint(-22, -5), "noise_figure_db": rng.randint(4, 12)}
        return {
            "id": name,
            "at": [rng.randint(0, 2500) / 100, rng.randint(-180, 180) / 100, 1],
            "radio": radio,
        }

    def sensor(name):
        entry = device(name) | {
            "requirements": {"redundancy": rng.randint(1, 3), "fer": rng.choice([0.1, 1e-5])}
        }
        entry["radio"] |= {"rate_mbps": rng.choice([6, 18]), "frame_bytes": rng.choice([7, 900])}
        return entry

    monuments = [{"x": [x, x + 1], "y": [-2, rng.uniform(-1, 2)], "loss_db": 5} for x in (4, 11, 19)]
    return {
        "cabin": {"length": 25, "width": 3.7, "height": 2.2, "monuments": monuments},
        "channel": {
            "path_loss": rng.sample(list(PATH_LOSS_MODELS), 2),
            "delay": rng.choice(list(DELAY_MODELS)),
        },
        "sensors": [sensor(f"s{number}") for number in range(25)],
        "access_points": [device(f"a{number}") for number in range(rng.randint(4, 12))],
    }


@pytest.fixture
def margins(layout):
    def margins(content):
        found = {sensor.id: sensor.margin_db for sensor in check(layout(text=json.dumps(content))).sensors}
        return np.array([found[name] for name in sorted(found)], dtype=float)

    return margins


@pytest.mark.parametrize("seed", SEEDS)
def test_more_power_never_lowers_a_margin(margins, seed):
    content, rng = random_layout(seed), random.Random(seed)
    before = margins(content)
    for device in content["sensors"] + content["access_points"]:
        device["radio"]["tx_power_dbm"] += rng.choice([0, 0.1, 4])
    after = margins(content)
    assert (after >= before).all()
    assert (after > before).any()


@pytest.mark.parametrize("seed", SEEDS)
def test_another_access_point_never_lowers_a_margin(margins, seed):
    content = random_layout(seed)
    with_it = margins(content)
    content["access_points"].pop(seed % 4)
    assert (with_it >= margins(content)).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_order_and_units_change_nothing(margins, seed):
    content, rng = random_layout(seed), random.Random(seed)
    before = margins(content)
    for devices in (content["sensors"], content["access_points"], content["cabin"]["monuments"]):
        rng.shuffle(devices)
    for device in content["sensors"] + content["access_points"]:
        x, y, z = device["at"]
        device["at"] = [f"{round(x * 1000)} mm", f"{round(y * 100)}cm", f"{z} m"]
    assert np.array_equal(margins(content), before)


EVERYTHING = """\
format: 1
name: All keys
cabin:
  start: 1
  outline: [[1, -1.85], [14, -1.85], [15, 0], [14, 1.85], [1, 1.85]]
  height: 2.22
  seating:
    - {rows: 1-4, skip: [3], x: 3, pitch: 31 in, seats: ABC DEF, omit: [2A], seat_width: 0.5}
    - {rows: 5, pitch: 1, seats: AC DF, aisle_width: 0.6}
  monuments:
    - {id: lav, x: [1, 2], y: [-1.6, -0.5], z: [0, 2], loss_db: 3}
    - {id: bar, outline: [[9, 0], [10, 0], [9, 1]], loss_db: 2}
radio: &radio {tx_power_dbm: -12, rate_mbps: 12, frame_bytes: 50, max_eirp_dbm: 0}
channel:
  path_loss: [a321-linear, {shape: breakpoint, l0_db: 45, n0: 1, n1: 3, breakpoint_m: 4, sigma_db: 1}]
  delay: {shape: log, gamma0_ns: 20, slope_ns: 1, sigma_ns: 1, measured_m: [1, 20]}
  extra_loss_db: 1
requirements: {fer: 1e-3, outage: 1%, min_margin_db: 0.5, min_separation: 1}
sensors:
  - {id: smoke, at: [1.5, -1, 1.9], requirements: {redundancy: 2}}
  - {id: call, seat: 2C, z: 1.6, radio: {<<: *radio, sensitivity_dbm: -84}}
  - {id: "psu-{seat}", seats: {rows: 1-4, letters: BE}, z: 1.6}
  - {id: tag, at: [9, -1, 1], radio: {bandwidth_mhz: 2, sensitivity_dbm: -101}}
  - {file: new.csv, unit: cm, offset: [1, 0, 0], columns: {y: -y}}
access_points:
  - {id: a, at: [4, 0, 2.15]}
  - {id: b, at: [9, 0, 2.15], fixed: true, radio: {bandwidth_mhz: 2, sensitivity_dbm: -101}}
planning:
  mounts:
    - {id: line, from: [2, 0, 2.15], to: [13, 0, 2.15], spacing: 1}
    - {id: grid, x: [2, 4], y: [-1, 1], z: 2.2, spacing: 1, cost: 2}
  keep_out: [{x: [6, 7]}]
"""
TABLE = "id;x;y;z;fer\nc1;350,5;20;100;\nc2;600;-20;100;1e-4\n"
SURPRISES = (
    *("", "0", "-1", "0.0001", "7", "199", "9999", "1e308", "1e-320", ".nan", "~", "true", "all", "5%", "x"),
    *("[]", "{}", "[[]]", "[1, 2]", "{a: 1}", "*radio", '"', "\t", "\0", "\u0663", "9" * 400, "- 1", "\n"),
)
COMMANDS = (
    *(
        ("check", "--format", name)
        for name in ("table", "json", "csv", "markdown", "junit", "sarif", "github")
    ),
    ("check", "--baseline", "old.yaml", "--failures"),
    ("plan", "-o", "out.yaml", "--time-limit", "5"),
    ("explain", "smoke"),
)


def mutated(text, rng):
    pieces = re.findall(r"[\w.%-]+|\[[^][]*]|.", text, re.DOTALL)
    words = [index for index, piece in enumerate(pieces) if piece != " "]
    values = [index for index in words if pieces[index][-1] in "0123456789]"]
    choice = rng.random()
    if choice < 0.6:
        pieces[rng.choice(values)] = rng.choice(SURPRISES)
    elif choice < 0.8:
        pieces[rng.choice(words)] = rng.choice([*SURPRISES, *pieces])
    else:
        pieces = text.splitlines(True)
        pieces[rng.randrange(len(pieces))] = rng.choice(["", rng.choice(pieces)])
    return "".join(pieces)


@pytest.mark.parametrize("seed", range(8))
def test_a_mutated_layout_never_ends_in_our_own_fault(layout, run, seed):
    rng, statuses = random.Random(seed), set()
    layout(text=EVERYTHING.replace("new.csv", "old.csv"), name="old.yaml")
    Path("old.csv").write_text(TABLE)
    for _ in range(60):
        in_table = rng.random() < 0.15
        Path("new.csv").write_text(mutated(TABLE, rng) if in_table else TABLE, "utf-8")
        command, *options = rng.choice(COMMANDS)
        result = run(command, layout(text=EVERYTHING if in_table else mutated(EVERYTHING, rng)), *options)
        assert "Traceback" not in result.err
        statuses.add(result.status)
    assert {2} < statuses <= {0, 1, 2}
