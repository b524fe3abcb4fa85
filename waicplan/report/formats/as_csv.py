"""CSV for a spreadsheet: a row for each sensor, then one for each finding that names none."""

import csv
import io
from collections.abc import Iterator, Sequence

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.base.findings import Finding
from waicplan.report.content.records import Record, finding_record, years
from waicplan.verdict.check import Result, Verdict
from waicplan.verdict.margins import Margins, finite
from waicplan.version import __version__

_COLUMNS = (
    *("layout", "sensor", "x_m", "y_m", "z_m", "passed", "margin_db", "min_margin_db", "access_point"),
    *("rule", "severity", "message", "path", "line", "column", "version", "inputs_sha256"),
    *("accepted", "frequency_mhz", "interference_db", "worst_delay_ms", "battery_life_years"),
)
_FORMULA_STARTS = ("=", "+", "-", "@")


def render(results: Sequence[Result]) -> str:
    """Return one table for all the layouts."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, extrasaction="ignore")
    writer.writeheader()
    for result in results:
        digest = result.layout.inputs_sha256 if isinstance(result, Verdict) else ""
        common = {"layout": result.path, "version": __version__, "inputs_sha256": digest}
        for row in _rows(result):
            writer.writerow({key: safe_cell(value) for key, value in (common | row).items()})
    return text.getvalue()


def _rows(result: Result) -> Iterator[Record]:
    """Yield a layout's rows. A sensor's row carries its first finding, and repeats for each further one."""
    if isinstance(result, Verdict):
        margins, points = result.margins, result.layout.access_points
        named: dict[str, list[Finding]] = {}
        for finding in result.findings:
            for name in finding.sensors:
                named.setdefault(name, []).append(finding)
        interference_db, life_years = _interference_db(margins), margins.drain.life_years
        for index, sensor in enumerate(result.layout.sensors):
            point = points[margins.deciding[index]] if margins.deciding[index] >= 0 else None
            found = named.get(sensor.id, [])
            row = dict(zip(("x_m", "y_m", "z_m"), sensor.position_m, strict=True)) | {
                "sensor": sensor.id,
                "passed": bool(margins.passing[index]) and not any(map(result.fails_on, found)),
                "margin_db": _margin_db(margins.margin_db[index], sensor.requirements.min_margin_db),
                "min_margin_db": sensor.requirements.min_margin_db,
                "access_point": point and point.id,
                "frequency_mhz": point and point.frequency_mhz,
                "interference_db": finite(round(interference_db[index], 3)),
                "worst_delay_ms": finite(margins.network.worst_delay_ms[index]),
                "battery_life_years": years(life_years[index]),
                "path": sensor.source.path,
                "line": sensor.source.line,
            }
            yield from [row | finding_record(finding) for finding in found] or [row]
    for finding in result.findings:
        if not finding.sensors:
            yield finding_record(finding) | {"passed": False if result.fails_on(finding) else None}


def _interference_db(margins: Margins) -> Floats:
    """Return what interference takes from each sensor's deciding link. It is NaN where there is no link."""
    interference_db = np.where(margins.deciding >= 0, 0.0, np.nan)
    if margins.layout.is_network:
        linked = np.flatnonzero(margins.deciding >= 0)
        interference_db[linked] = margins.terms(linked, margins.deciding[linked]).interference_db
    return interference_db


def _margin_db(margin_db: float, required_db: float) -> float | None:
    """Return a margin to 0.001 dB. One that fails is never rounded up to one that would pass."""
    shown_db = round(margin_db, 3)
    if margin_db < required_db <= shown_db:
        shown_db = round(shown_db - 0.001, 3)
    return finite(shown_db + 0.0)


def safe_cell(value: object) -> object:
    """Return a cell's value. A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value[:1] in ("\t", "\r")):
        return f"'{value}"
    return value
