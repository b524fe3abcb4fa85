"""What a program can see of waicplan, as plain data.

To record a release, put a checkout of it on PYTHONPATH, and run: python interface.py FOLDER
The folder holds that release's layouts and `recorded.yaml`, and gets `interface.json`.
"""

import contextlib
import csv
import dataclasses
import inspect
import io
import json
import os
import re
import sys
from pathlib import Path

import yaml

import waicplan
from waicplan.cli import main


def run(command):
    out = io.TextIOWrapper(io.BytesIO(), "utf-8")
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.TextIOWrapper(io.BytesIO(), "utf-8")):
        try:
            main(command.split())
        except SystemExit as stop:
            out.flush()
            return stop.code, out.buffer.getvalue().decode()


def keys(value, path=""):
    """Every path into some JSON, with the type at its end. Null has no type to keep."""
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in keys(item, f"{path}.{name}")} | {path}
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{path}[]")} | {path}
    kind = {bool: "boolean", str: "text", int: "number", float: "number"}.get(type(value))
    return {path, f"{path}: {kind}"} if kind else {path}


def report(command):
    status, out = run(f"{command} --format json")
    return {"status": status, "keys": sorted(keys(json.loads(out)) - {""})}


def verdict(name):
    status, out = run(f"check {name}.yaml --format json")
    sensors = json.loads(out)["layouts"][0]["sensors"]
    return {"status": status, "sensors": {s["id"]: [*s["position_m"], s["margin_db"]] for s in sensors}}


def flags(command):
    listed = re.findall(r"^  (-\S+(?: -\S+)?)", run(f"{command} --help")[1], re.MULTILINE)
    return sorted(flag for line in listed for flag in line.replace(",", "").split())


def csv_columns(command):
    return next(csv.reader(io.StringIO(run(f"{command} --format csv")[1])))


def rules():
    module = sys.modules[waicplan.Finding.__module__]
    return {name: rule.severity for name, rule in module.RULES.items()}


def members(name):
    """A function's parameters, or a result's fields."""
    public = getattr(waicplan, name)
    if inspect.isfunction(public):
        return [
            str(each.replace(annotation=each.empty)) + f" ({each.kind.description})"
            for each in inspect.signature(public).parameters.values()
        ]
    if name == "Layout":
        return [each for each in ("path", "name") if each in public.__annotations__]
    if dataclasses.is_dataclass(public):
        return [field.name for field in dataclasses.fields(public)]
    return list(getattr(public, "_fields", ()))


def recorded():
    return yaml.safe_load(Path("recorded.yaml").read_text("utf-8"))


def record():
    asked = recorded()
    parts = {
        "rules": rules(),
        "api": {name: members(name) for name in waicplan.__all__},
        "flags": {command: flags(command) for command in ("", *asked["commands"])},
        "csv": {name: csv_columns(command) for name, command in asked["csv"].items()},
        "reports": {command: report(command) for command in asked["reports"]},
        "verdicts": {name: verdict(name) for name in asked["layouts"]},
    }
    lines = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(each)}" for key, each in items.items())
        + "\n}"
        for part, items in parts.items()
    )
    Path("interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    record()
