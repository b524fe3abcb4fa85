"""How `check` starts up and scales: python tests/benchmarks/bench_check.py"""

import json
import sys
import tempfile
from pathlib import Path

import yaml
from measure import A321, WAICPLAN, medians, show

STACK = [sys.executable, "-c", "import typer, shapely, numpy, yaml, rich"]


def end_to_end(folder, copies):
    """That many A321 cabins in a row, so sensors, access points and monuments all grow."""
    layout = yaml.safe_load(A321.read_text())
    cabin, length_m = layout["cabin"], layout["cabin"]["length"]

    def repeated(entries, shifted):
        return [entry | shifted(entry, copy) for copy in range(copies) for entry in entries]

    def rows(text, copy):
        return "-".join(str(int(row) + 100 * copy) for row in str(text).split("-"))

    def block(entry, copy):
        skipped = [rows(row, copy) for row in entry.get("skip", [])]
        omitted = [rows(seat[:-1], copy) + seat[-1] for seat in entry.get("omit", [])]
        return {
            "rows": rows(entry["rows"], copy),
            "x": entry["x"] + copy * length_m,
            "skip": skipped,
            "omit": omitted,
        }

    def moved(entry, copy):
        key = "at" if "at" in entry else "x"
        shift = (copy * length_m, 0, 0) if key == "at" else (copy * length_m,) * 2
        return {"id": f"{entry['id']}-{copy}", key: [a + b for a, b in zip(entry[key], shift, strict=True)]}

    belts, vests, oxygen, *placed = layout["sensors"]
    oxygen["seats"]["rows"] = [rows(oxygen["seats"]["rows"], copy) for copy in range(copies)]
    for entry in (belts, vests, oxygen):
        entry["count"] *= copies
    del layout["planning"]
    layout["traffic"]["period"] = "1 min"  # so that one frequency carries a hundred cabins
    cabin |= {
        "length": length_m * copies,
        "seating": repeated(cabin["seating"], block),
        "monuments": repeated(cabin["monuments"], moved),
    }
    layout["sensors"] = [belts, vests, oxygen, *repeated(placed, moved)]
    layout["access_points"] = repeated(layout["access_points"], moved)
    path = folder / f"times-{copies}.yaml"
    path.write_text(json.dumps(layout))
    return path


def main(folder):
    many = [folder / f"{number}.yaml" for number in range(200)]
    for number, path in enumerate(many):
        path.write_text(A321.read_text().replace("z: 0.25", f"z: {0.25 + number / 1000}"))
    commands = [STACK, [WAICPLAN, "check", A321], [WAICPLAN, "plan", A321]]
    stack, check, plan = medians(commands, 21)
    show("import the five stack libraries", stack)
    show("check the A321", check, f"{check.seconds / stack.seconds:.2f} x the import; target 2, and 150 MB")
    show("plan the A321", plan, f"{plan.seconds / stack.seconds:.2f} x the import; target 4")
    one, batch = medians([commands[1], [WAICPLAN, "check", *many]], 5)
    show("check 200 layouts", batch, f"{batch.seconds / one.seconds:.1f} x one; target 20")
    for copies in (1, 10, 100):
        command = [WAICPLAN, "check", end_to_end(folder, copies)]
        table, as_json = medians([command, [*command, "--format", "json"]], 3)
        result = json.loads(as_json.out)["layouts"][0]
        size = f"{len(result['sensors']):,} sensors, {len(result['access_points'])} access points"
        show(f"check {copies} x the A321", table, size)
        show("  as JSON", as_json)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
