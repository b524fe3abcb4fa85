"""A row for each attempt of each serving link, and those rows as CSV and JSON."""

import csv
import io
from typing import NamedTuple

import numpy as np

from waicplan.network.model import Network
from waicplan.network.schedule.model import Schedule
from waicplan.radios import band
from waicplan.report.content.records import Record, finding_record, inputs_record, network_record
from waicplan.report.formats.as_csv import safe_cell
from waicplan.report.formats.as_json import document
from waicplan.verdict.check import Verdict


class CellRow(NamedTuple):
    """One cell of a link. In a hopping network, `frequency_mhz` is its group's channel at ASN 0."""

    sensor: str
    access_point: str
    frequency_mhz: float | None
    attempt: int
    start_us: int
    length_us: int
    every_us: int


def whole_schedule(verdict: Verdict) -> Schedule | None:
    """Return the schedule, or None unless every sensor has all of its links and the verifier agrees."""
    network = verdict.margins.network
    linked = len(network.sensors) == verdict.margins.link_count.sum()
    if any(finding.rule == "invalid-schedule" for finding in verdict.findings):
        return None
    return network.schedule if linked and network.schedule is not None and network.schedule.found else None


def rows(verdict: Verdict) -> list[CellRow]:
    """Return the cells of all links, sensor by sensor; none if there is no `whole_schedule`."""
    layout, network, schedule = verdict.layout, verdict.margins.network, whole_schedule(verdict)
    if schedule is None:
        return []
    columns = (
        network.sensors,
        network.access_points,
        schedule.start_us,
        schedule.length_us,
        schedule.slotframe_us,
    )
    found = []
    for sensor, index, starts_us, length_us, every_us in zip(
        *(each[: len(network.sensors)].tolist() for each in columns), strict=True
    ):
        name, point = layout.sensors[sensor].id, layout.access_points[index]
        found += [
            CellRow(name, point.id, point.frequency_mhz, attempt, start_us, length_us, every_us)
            for attempt, start_us in enumerate(starts_us, 1)
            if start_us >= 0
        ]
    return found


def as_csv(verdict: Verdict) -> str:
    """Return the `rows` under a header, with ids that a spreadsheet cannot take for formulas."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(CellRow._fields)
    writer.writerows(
        (safe_cell(row.sensor), safe_cell(row.access_point), frequency_text(row), *row[3:])
        for row in rows(verdict)
    )
    return text.getvalue()


def frequency_text(row: CellRow) -> str:
    return f"{row.frequency_mhz:g}" if row.frequency_mhz else ""


def _step_mhz(network: Network) -> float | None:
    """Return how far every channel moves round the band at each slot, or None if the steps differ."""
    steps_mhz = set()
    for tuning in network.channels.tunings:
        channels_mhz = np.array(tuning.channels_mhz)
        steps_mhz.update(((np.roll(channels_mhz, -1) - channels_mhz) % band.WIDTH_MHZ).tolist())
    if len(steps_mhz) > 1:
        return None
    return float(max(steps_mhz, default=0.0))


def _channel_records(network: Network) -> list[Record]:
    points = network.layout.access_points
    return [
        {"id": point.id, "channels_mhz": network.channels_mhz(index)} for index, point in enumerate(points)
    ]


def as_json(verdict: Verdict) -> str:
    """Return the `rows`, with the groups, each access point's channels and the findings."""
    fields = {"path": verdict.path, "passed": verdict.passed, "found": whole_schedule(verdict) is not None}
    return document(
        fields
        | inputs_record(verdict.layout)
        | network_record(verdict.margins)
        | {
            "step_mhz": _step_mhz(verdict.margins.network),
            "access_points": _channel_records(verdict.margins.network),
            "rows": [row._asdict() for row in rows(verdict)],
            "findings": list(map(finding_record, verdict.findings)),
        }
    )
