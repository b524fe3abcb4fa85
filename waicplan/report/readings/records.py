"""A verification as plain values, which JSON, CSV and the Python API share."""

import math

import numpy as np

from waicplan.readings.verification import Verification
from waicplan.report.content.records import Record, rounded


def number(value: float | None) -> float | None:
    """Return a value as reports round it, or None for NaN."""
    if value is None or math.isnan(value):
        return None
    return rounded(value)


def link_records(verification: Verification) -> list[Record]:
    """Return every link, in its worse direction. Between two devices of one kind, `sensor` is the first."""
    assessment, installation = verification.assessment, verification.installation
    ids = np.array([device.id for device in installation.devices.all], dtype=object)
    worse = np.arange(len(installation.ends)), assessment.worse_way
    measured_dbm = np.where(installation.is_heard, installation.measured_dbm, np.nan)
    columns = {
        "sensor": ids[installation.ends[:, 0]].tolist(),
        "access_point": ids[installation.ends[:, 1]].tolist(),
        "direction": np.where(assessment.worse_way == 0, "up", "down").tolist(),
        "serving": installation.serving.tolist(),
        "distance_m": list(map(number, installation.prediction.distance_m.tolist())),
        "predicted_dbm": list(map(number, installation.prediction.median_dbm[worse].tolist())),
        "measured_dbm": list(map(number, measured_dbm[worse].tolist())),
        "at_floor": (installation.is_bound & installation.is_heard)[worse].tolist(),
        "frequencies": installation.frequencies[worse].tolist(),
        "status": assessment.status.tolist(),
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def device_records(verification: Verification) -> list[Record]:
    """Return every device: the flagged first, then from the lowest up, and last those that were not heard."""
    offsets, devices = verification.assessment.devices, verification.installation.devices.all
    flagged = offsets.flagged
    return [
        {
            "id": devices[index].id,
            "offset_db": number(float(offsets.offset_db[index])),
            "links": int(offsets.links[index]),
            "flagged": bool(flagged[index]),
        }
        for index in np.lexsort((offsets.offset_db, ~flagged)).tolist()
    ]


def offset_records(verification: Verification) -> list[Record]:
    """Return the offset of each space, and then those of the smaller parts that are significantly low."""
    assessment = verification.assessment
    return [
        {
            "id": offset.link_set.id,
            "name": offset.link_set.name,
            "offset_db": number(offset.offset_db),
            "least_db": number(offset.least_db),
            "significant": offset.is_significant,
        }
        for offset in assessment.offsets
    ]


def resolution_record(verification: Verification) -> Record:
    resolution = verification.assessment.resolution
    if resolution is None:
        return {"threshold_db": None, "smallest_fault_db": None}
    return {
        "threshold_db": number(resolution.threshold_db),
        "smallest_fault_db": number(resolution.smallest_fault_db),
    }
