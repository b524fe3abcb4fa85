"""What traffic and interference cost `check` and `plan`: python tests/benchmarks/bench_network.py"""

import csv
import json
import tempfile
from pathlib import Path

import yaml
from bench_check import STACK
from measure import A321, WAICPLAN, medians, show

from waicplan import load

TSCH = A321.with_name("a321-tsch.yaml")


def without_traffic(folder):
    layout = yaml.safe_load(TSCH.read_text())
    for entry in (layout, *layout["sensors"]):
        entry.pop("traffic", None)
    del layout["energy"], layout["requirements"]["min_battery_life"]
    path = folder / "no-traffic.yaml"
    path.write_text(yaml.safe_dump(layout, default_flow_style=None, sort_keys=False))
    return path


def in_a_row(folder, copies):
    """That many cabins end to end, with two groups each. Past ten, they share frequencies and send less."""
    layout, sensors = yaml.safe_load(TSCH.read_text()), load(TSCH).sensors
    cabin, slower = layout["cabin"], max(copies // 10, 1)
    shifts_m = [copy * cabin["length"] for copy in range(copies)]
    with (folder / f"times-{copies}.csv").open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["x", "y", "z", "fer", "redundancy", "period", "deadline"])
        for shift_m in shifts_m:
            for sensor in sensors:
                (x, y, z), needs = sensor.position_m, sensor.requirements
                times = [time_us and f"{time_us * slower} us" for time_us in sensor.traffic]
                table.writerow([round(x + shift_m, 3), y, z, needs.fer, needs.redundancy, *times])
    monuments, points = cabin.pop("monuments"), layout["access_points"]
    lowest_mhz = min(point["frequency_mhz"] for point in points)
    del cabin["seating"], layout["planning"], layout["requirements"]["min_battery_life"]
    cabin["monuments"] = [
        {"x": [x + shift_m for x in each["x"]], "y": each["y"], "loss_db": each["loss_db"]}
        for shift_m in shifts_m
        for each in monuments
    ]
    cabin["length"] *= copies
    layout["radio"] |= {"tx_power_dbm": -20, "rejection_db": [0, 45]}  # to pass beside the next cabin
    layout["network"]["beacon_period"] = f"{10 * slower} s"
    layout["network"]["hopping_sequence_mhz"] = [4202.5 + 10 * (5 * n % 20 + n // 4) for n in range(20)]
    layout["sensors"] = [{"file": f"times-{copies}.csv"}]
    layout["access_points"] = [
        {
            "id": f"{point['id']}-{copy}",
            "at": [point["at"][0] + shift_m, *point["at"][1:]],
            "frequency_mhz": 4202.5 + 10 * (2 * copy + (point["frequency_mhz"] > lowest_mhz)) % 200,
        }
        for copy, shift_m in enumerate(shifts_m)
        for point in points
    ]
    path = folder / f"times-{copies}.yaml"
    path.write_text(json.dumps(layout))
    return path


def main(folder):
    commands = [STACK, [WAICPLAN, "check", TSCH], [WAICPLAN, "check", without_traffic(folder)]]
    stack, check, quiet = medians(commands, 21)
    show("import the five stack libraries", stack)
    show("check the TSCH A321", check, f"{check.seconds / stack.seconds:.2f} x the import; target 2")
    show("  without its traffic", quiet, f"{quiet.seconds / stack.seconds:.2f} x the import; target 2")
    (plan,) = medians([[WAICPLAN, "plan", TSCH]], 3)
    show("plan the TSCH A321", plan, "target 10 s")
    for copies in (1, 10, 100):
        (cost,) = medians([[WAICPLAN, "check", in_a_row(folder, copies)]], 3)
        show(
            f"check {copies} x the TSCH A321", cost, f"{442 * copies:,} sensors, {min(2 * copies, 20)} groups"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
