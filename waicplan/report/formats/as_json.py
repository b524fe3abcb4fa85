"""Strict JSON. The same input gives the same bytes."""

import json
from collections.abc import Sequence
from typing import Any

from waicplan.report.content import reserves
from waicplan.report.content.records import (
    Record,
    access_point_record,
    finding_record,
    inputs_record,
    load,
    network_record,
    rounded,
    sensor_records,
)
from waicplan.verdict.baseline import Comparison, DeviceChanges, Shift
from waicplan.verdict.check import Refused, Result
from waicplan.version import __version__

_compact = json.JSONEncoder(allow_nan=False, check_circular=False).encode


def document(fields: Record, open_levels: int = 2) -> str:
    """Return a report as JSON, with its format and version.

    The outer `open_levels` of lists and mappings have a line for each item. Anything deeper stays on one
    line.
    """
    return _laid_out({"format": 1, "version": __version__, **fields}, open_levels, "") + "\n"


def _laid_out(value: Any, levels: int, indent: str) -> str:
    """Return a value as JSON, with a line for each item of its outer `levels` of lists and mappings."""
    if not levels or not value or not isinstance(value, dict | list):
        return _compact(value)
    inner = indent + "  "
    if isinstance(value, dict):
        opening, closing = "{", "}"
        items = [f"{_compact(key)}: {_laid_out(item, levels - 1, inner)}" for key, item in value.items()]
    else:
        opening, closing = "[", "]"
        items = [_laid_out(item, levels - 1, inner) for item in value]
    return f"{opening}\n{inner}" + f",\n{inner}".join(items) + f"\n{indent}{closing}"


def render(results: Sequence[Result], all_links: bool = False) -> str:
    """Return the verdicts on all the layouts as one document."""
    layouts = [_layout(result, all_links) for result in results]
    return document({"passed": all(result.passed for result in results), "layouts": layouts}, open_levels=4)


def _layout(result: Result, all_links: bool) -> Record:
    record: Record = {"path": result.path, "passed": result.passed, "worst_margin_db": None}
    findings = {"findings": list(map(finding_record, result.findings))}
    if isinstance(result, Refused):
        return record | {"access_points": [], "sensors": []} | findings
    layout, margins = result.layout, result.margins
    record |= {
        "worst_margin_db": rounded(margins.worst_margin_db),
        "name": layout.name,
        "strict": result.strict,
    }
    record |= inputs_record(layout) | network_record(margins) | reserves.record(result)
    record["access_points"] = [
        access_point_record(duty.access_point, layout)
        | {
            "serves": duty.served,
            "load": load(duty.load),
            "worst_margin_db": rounded(duty.worst_margin_db),
            "on_failure": {"lost": duty.lost, "weakened": duty.weakened},
        }
        for duty in margins.duties()
    ]
    record["sensors"] = sensor_records(margins, all_links)
    record |= findings
    if result.comparison:
        record["baseline"] = _baseline(result.comparison)
    return record


def _baseline(comparison: Comparison) -> Record:
    def changes(found: DeviceChanges) -> Record:
        moved = [move._replace(distance_m=round(move.distance_m, 6))._asdict() for move in found.moved]
        return found._asdict() | {"moved": moved}

    def shifts(found: list[Shift]) -> list[Record]:
        return [Shift(name, rounded(before), rounded(after))._asdict() for name, before, after in found]

    retuned = [each._asdict() for each in comparison.retuned]
    return {
        "path": comparison.baseline.layout.path,
        "inputs_sha256": comparison.baseline.layout.inputs_sha256,
        "sensors": changes(comparison.sensors),
        "access_points": changes(comparison.access_points) | {"retuned": retuned},
        "monuments_moved": comparison.monuments_moved,
        "margins_lost": shifts(comparison.margins_lost),
        "newly_failing": shifts(comparison.newly_failing),
        "newly_passing": shifts(comparison.newly_passing),
        "loosened": [finding.message for finding in comparison.findings if finding.rule == "loosened"],
    }
