"""Results as plain data, under the names that the JSON reports and the Python API promise."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from waicplan.base.findings import Finding, Source
from waicplan.layout.model import AccessPoint, Layout
from waicplan.links.terms import Links
from waicplan.verdict.margins import Margins, finite

if TYPE_CHECKING:
    from waicplan.planner.shortfalls import UnservedSensor

Record = dict[str, Any]

_DECIMALS = 6
LINK_KEYS = (
    "distance_m",
    "path_loss_db",
    "obstacle_loss_db",
    "snr_db",
    "delay_constant_ns",
    "coherence_bandwidth_mhz",
    "awgn_snr_db",
    "fading_margin_db",
    "shadowing_margin_db",
    "implementation_loss_db",
    "margin_db",
    "device_loss_db",
    "interference_db",
    "passenger_loss_db",
)


def rounded(value: float | None) -> float | None:
    """Return a value to six decimals. Adding zero turns -0.0 into 0.0."""
    return None if value is None else round(value, _DECIMALS) + 0.0


def years(life_years: float) -> float | None:
    """A battery life, rounded down so that one that is too short never reads as enough."""
    if math.isnan(life_years):
        return None
    return float(math.floor(life_years * 10**_DECIMALS) / 10**_DECIMALS)


def link_records(margins: Margins, links: Links, keys: Iterable[str] = LINK_KEYS) -> list[Record]:
    """Return a record for each link, with the terms of its budget that `keys` names."""
    layout = margins.layout
    columns: dict[str, list[Any]] = {
        "access_point": [layout.access_points[index].id for index in links.access_point.tolist()],
        "direction": ["up" if uplink else "down" for uplink in links.uplink.tolist()],
    }
    for key in keys:
        columns[key] = (getattr(links, key).round(_DECIMALS) + 0.0).tolist()
    for key in ("fer", "outage"):
        columns[key] = [float(f"{value:.6g}") for value in getattr(links, key).tolist()]
    columns["fer_bound"] = [bound or None for bound in links.fer_bound.tolist()]
    columns["serving"] = margins.is_serving(links.sensor, links.access_point).tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def sensor_records(
    margins: Margins, all_links: bool = False, keys: Iterable[str] = LINK_KEYS
) -> list[Record]:
    """Return a record for each sensor, with its serving links and the next best, or with all its links."""
    layout, links = margins.layout, margins.links(all_links)
    records = iter(link_records(margins, links, keys))
    counts = np.bincount(links.sensor, minlength=len(layout.sensors)).tolist()
    models = map(margins.model_of, range(len(counts)))
    spaces = [None, *(compartment.id for compartment in layout.cabin.compartments)]
    results = zip(
        layout.sensors,
        margins.passing.tolist(),
        margins.margin_db.round(_DECIMALS).tolist(),
        models,
        margins.budgets[0].devices.space[: len(counts)].tolist(),
        margins.network.worst_delay_ms.round(_DECIMALS).tolist(),
        map(years, margins.drain.life_years.tolist()),
        counts,
        strict=True,
    )
    return [
        {
            "id": sensor.id,
            "position_m": sensor.position_m,
            "passed": passed,
            "margin_db": finite(margin_db),
            "min_margin_db": sensor.requirements.min_margin_db,
            "redundancy": sensor.requirements.redundancy,
            "model": {"path_loss": model.path_loss.name, "delay": model.delay.name},
            "compartment": spaces[space],
            "worst_delay_ms": finite(delay_ms),
            "battery_life_years": life_years,
            "links": list(islice(records, count)),
        }
        for sensor, passed, margin_db, model, space, delay_ms, life_years, count in results
    ]


def access_point_record(point: AccessPoint, layout: Layout) -> Record:
    """Return an access point's id, place and frequency."""
    return {
        "id": point.id,
        "position_m": point.position_m,
        "fixed": point.fixed,
        "near": layout.cabin.describe_point(point.position_m) or None,
        "frequency_mhz": point.frequency_mhz,
    }


def load(share: float | None) -> float | None:
    """Return a load to nine significant digits. It can be tiny, so decimals would not do."""
    return None if share is None else float(f"{share:.9g}")


def network_record(margins: Margins) -> Record:
    """Return the total EIRP, the groups and the hopping sequence."""
    points, network = margins.layout.access_points, margins.network
    groups = []
    for group in network.groups:
        ids = [points[index].id for index in group.access_points]
        groups.append({"frequency_mhz": group.frequency_mhz, "access_points": ids, "load": load(group.load)})
    return {
        "total_eirp_dbm": rounded(network.total_eirp_dbm),
        "groups": groups,
        "hopping_sequence_mhz": network.hopping_sequence_mhz if network.hops else None,
    }


def finding_record(finding: Finding) -> Record:
    """Return a finding with its place. The message includes the remedy."""
    source = finding.source or Source("")
    return {
        "rule": finding.rule,
        "severity": finding.severity,
        "message": finding.text,
        "path": source.path,
        "line": source.line,
        "column": source.column,
        "sensors": finding.sensors,
        "ids": finding.ids,
        "key": finding.key,
        "accepted": finding.accepted,
    }


def inputs_record(layout: Layout) -> Record:
    """Return what identifies the inputs: the files' hashes, and any `--set`."""
    return {
        "inputs_sha256": layout.inputs_sha256,
        "inputs": [{"path": file.path, "sha256": file.sha256} for file in layout.files],
        "overrides": layout.overrides,
    }


def unserved_record(unserved: "UnservedSensor") -> Record:
    """Return why no plan can serve a sensor, and which mount comes nearest."""
    site = unserved.best_site
    return {
        "sensor": unserved.sensor,
        "shortfall_db": rounded(unserved.shortfall_db),
        "cause": unserved.cause,
        "path": unserved.layout,
        "best_site": site and {"mount": site.id, "position_m": site.position_m},
    }
