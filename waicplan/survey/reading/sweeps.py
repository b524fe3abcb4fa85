"""Network-analyser sweeps, from a table that lists their files with their distances."""

import math
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools
from waicplan.base.findings import Source, refusal
from waicplan.inputs.tables.grids import Row
from waicplan.inputs.tables.table import Table
from waicplan.inputs.text import InputFile
from waicplan.layout.context import Context
from waicplan.survey.fitting.responses import from_sweeps
from waicplan.survey.measurements import Position, Setup
from waicplan.survey.reading import band, columns
from waicplan.survey.reading.losses import antenna_gains
from waicplan.survey.reading.rows import SurveyRows, UnusableRow, by_position
from waicplan.survey.reading.touchstone import SUFFIX, Sweep, read_sweep


class _Snapshot(NamedTuple):
    sweep: Sweep
    antenna_gains_db: float


def lists_touchstone(table: Table) -> bool:
    """Return whether a column of file names has one that ends as Touchstone files do."""
    files = columns.FILE.among(table.columns)
    return any(SUFFIX.search(table.text(row, column)) for column in files for row in table.rows)


def read_sweeps(rows: SurveyRows, listing: InputFile, setup: Setup) -> None:
    """Add to the survey the positions whose sweeps the table lists."""
    table, context, column = rows.table, Context(listing), rows.require(columns.FILE)
    gains_db = antenna_gains(rows, setup, between_ports=True) if setup.calibrated else lambda _: 0.0
    first_lines: dict[str, int] = {}

    def snapshot(row: Row) -> _Snapshot:
        if not (name := table.text(row, column)):
            raise UnusableRow(rows.left_out(row, column, "is blank"))
        file = context.open(name, table.source(row, column))
        if (first := first_lines.setdefault(file.sha256, row.line)) != row.line:
            raise UnusableRow(rows.left_out(row, column, f"holds the same sweep as line {first}"))
        return _Snapshot(read_sweep(file), gains_db(row))

    warned = False
    for place, group in by_position(rows.read(snapshot)):
        snapshots, sources = [each.value for each in group], [rows.source(each.row) for each in group]
        first = snapshots[0].sweep
        for each in group:
            if not first.lies_on(each.value.sweep.frequency_hz):
                message = f"this sweep's frequencies differ from those on line {sources[0].line}"
                hint = "sweep each position alike, or tell them apart in a column position"
                raise refusal("bad-touchstone", message, table.source(each.row, column), hint)
        in_band = (first.frequency_hz >= band.LOW_HZ) & (first.frequency_hz <= band.HIGH_HZ)
        if not in_band.any() and not warned:
            low_ghz, high_ghz = first.frequency_hz[[0, -1]] / 1e9
            message = f"the sweep covers {low_ghz:g} to {high_ghz:g} GHz, and none of 4.2 to 4.4 GHz"
            rows.report("survey-out-of-band", message, sources[0], "measure in the WAIC band")
            warned = True
        responses = from_sweeps(np.array([each.sweep.s21 for each in snapshots]), first.spacing_hz)
        loss_db = _loss_db(snapshots, in_band, sources[0]) if setup.calibrated else None
        rows.survey.positions.append(Position(*place, responses, sources, loss_db))
    rows.survey.files += (file for file in context.files.values() if file is not listing)


def _loss_db(snapshots: list[_Snapshot], in_band: Bools, where: Source) -> float:
    """Return the loss of the mean power in the band or, if the sweeps miss it, over all of them."""
    power = np.array([abs(each.sweep.s21) ** 2 / 10 ** (each.antenna_gains_db / 10) for each in snapshots])
    gain = np.mean(power[:, in_band] if in_band.any() else power)
    if not 0 < gain < 1:
        hint = "take the amplifiers out of the calibration, or drop --calibrated"
        raise refusal("bad-value", "this position's S21 gives no positive loss", where, hint)
    return -10 * math.log10(gain)
