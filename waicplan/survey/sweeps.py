"""Network-analyser sweeps, from a table that lists their files with their distances."""

import math

import numpy as np

from waicplan.base.findings import Finding, refusal
from waicplan.inputs.grids import Row
from waicplan.inputs.table import Table
from waicplan.inputs.text import InputFile
from waicplan.layout.context import Context
from waicplan.survey import columns
from waicplan.survey.fitting.responses import from_sweeps
from waicplan.survey.losses import antenna_gains
from waicplan.survey.measurements import Position, Setup
from waicplan.survey.rows import Rows, by_position
from waicplan.survey.touchstone import SUFFIX, Sweep, read_sweep

_BAND_HZ = (4.2e9, 4.4e9)


def lists_touchstone(table: Table) -> bool:
    files = columns.FILE.among(table.columns)
    return any(SUFFIX.search(table.text(row, column)) for column in files for row in table.rows)


def read_sweeps(rows: Rows, listing: InputFile, setup: Setup) -> None:
    table, survey, context = rows.table, rows.survey, Context(listing)
    column = columns.FILE.find(table)
    assert column
    gains_db = antenna_gains(rows, setup, between_ports=True) if setup.calibrated else lambda _: 0.0
    first_lines: dict[str, int] = {}

    def sweep(row: Row) -> tuple[Sweep, float]:
        if not (name := table.text(row, column)):
            raise rows.unusable(row, column, "is blank")
        file = context.open(name, table.source(row, column))
        if (first := first_lines.setdefault(file.sha256, row.line)) != row.line:
            raise rows.unusable(row, column, f"holds the same sweep as line {first}")
        return read_sweep(file), gains_db(row)

    outside = []
    for place, group in by_position(rows.read(sweep)):
        first_row, (first, _) = group[0]
        for row, (other, _) in group:
            if not first.lies_on(other.frequency_hz):
                message = f"this sweep's frequencies differ from those on line {first_row.line}"
                hint = "sweep each position alike, or tell them apart in a column position"
                raise refusal("bad-touchstone", message, table.source(row, column), hint)
        s21, sources = np.array([each.s21 for _, (each, _) in group]), [rows.source(row) for row, _ in group]
        survey.positions.append(Position(*place, from_sweeps(s21, first.spacing_hz), sources))
        in_band = (first.frequency_hz >= _BAND_HZ[0]) & (first.frequency_hz <= _BAND_HZ[1])
        if not in_band.any():
            low_ghz, high_ghz = first.frequency_hz[[0, -1]] / 1e9
            message = f"the sweep covers {low_ghz:g} to {high_ghz:g} GHz, and none of 4.2 to 4.4 GHz"
            outside.append(Finding("survey-out-of-band", message, sources[0], "measure in the WAIC band"))
        if setup.calibrated:
            antennas = 10 ** (np.array([gain_db for _, (_, gain_db) in group]) / 10)
            gain = np.mean(abs(s21[:, in_band] if in_band.any() else s21) ** 2 / antennas[:, None])
            if not 0 < gain < 1:
                hint = "take the amplifiers out of the calibration, or drop --calibrated"
                raise refusal("bad-value", "this position's S21 gives no positive loss", sources[0], hint)
            survey.add_loss(place.distance_m, -10 * math.log10(gain), sources[0])
    survey.findings += outside[:1]
    survey.files += (file for file in context.files.values() if file is not listing)
