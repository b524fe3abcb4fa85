"""Path loss from a column of losses, gains or received powers."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import InputError, Source, refusal
from waicplan.base.wording import counted, quoted
from waicplan.inputs.tables.grids import Row
from waicplan.inputs.tables.table import Column
from waicplan.layout.schema import RADIO
from waicplan.survey.measurements import LeftOut, Losses, Setup
from waicplan.survey.reading import ambiguity, columns
from waicplan.survey.reading.columns import Heading
from waicplan.survey.reading.floor import MARKS, NO_SIGNAL, Floor, likely_lost, marks_among, piled_up
from waicplan.survey.reading.rows import SurveyRows, UnusableRow

_MOST_LOSS_DB = 200.0  # beyond any receiver, so a logger's mark for no signal


class _Readings(NamedTuple):
    """The usable rows, as arrays with shape (rows,).

    A row's loss is `weakness_db + offset_db`: its cell, signed to grow with loss, and its set-up.
    `weakness_db` is NaN where the row has no reading. Where `at_least`, the cell itself is a bound.
    """

    line: Ints
    distance_m: Floats
    weakness_db: Floats
    offset_db: Floats
    at_least: Bools

    def where(self, chosen: Bools | Ints) -> "_Readings":
        return _Readings._make(column[chosen] for column in self)


def read_losses(rows: SurveyRows, heading: Heading, setup: Setup) -> None:
    """Add the table's losses to the survey. Those past the receiver's floor become bounds."""
    reader = _LossReader(rows, heading, setup)
    readings = reader.without_marks(reader.readings())
    reader.add_losses(readings, reader.floor(readings))


class _LossReader:
    """Reads the column of levels. `_sign` makes its values grow with loss.

    `_gaps` has, by line, how a row with no reading is left out, unless it stands for a lost signal.
    """

    def __init__(self, rows: SurveyRows, heading: Heading, setup: Setup) -> None:
        self._rows, self._units, self._given_floor = rows, heading.units, setup.floor
        self._column = rows.require(heading)
        self._sign, self._bound_sign = (1, ">") if heading is columns.LOSS else (-1, "<")
        ambiguity.require_a_path_loss(rows, self._column)
        self._sent_dbm: Callable[[Row], float] = lambda _: 0.0
        if heading is columns.RECEIVED:
            self._sent_dbm = _sent_dbm(rows, self._column, setup)
        self._gains_db = antenna_gains(rows, setup, between_ports=heading is not columns.LOSS)
        self._gaps: dict[int, LeftOut] = {}

    def readings(self) -> _Readings:
        """Return the usable rows, in the order of the file."""
        plain = self._plain_readings()
        is_done = np.isfinite(plain.distance_m)
        read = self._rows.read(self._reading, plain.line[~is_done].tolist())
        numbers = [(row.line, place.distance_m, *reading) for row, place, reading in read]
        line, distance_m, weakness_db, offset_db, at_least = np.array(numbers, float).reshape(-1, 5).T
        others = _Readings(line.astype(np.intp), distance_m, weakness_db, offset_db, at_least.astype(bool))
        joined = _Readings._make(map(np.concatenate, zip(others, plain.where(is_done), strict=True)))
        return joined.where(np.argsort(joined.line, kind="stable"))

    def _reading(self, row: Row) -> tuple[float, float, bool]:
        """Return one row's `weakness_db`, `offset_db` and `at_least`."""
        rows, column = self._rows, self._column
        sent_dbm, gains_db = self._sent_dbm(row), self._gains_db(row)
        offset_db = sent_dbm + gains_db
        try:
            value, at_least = rows.number_or_bound(row, column, self._units, self._bound_sign)
        except UnusableRow as unusable:
            is_lost = bool(NO_SIGNAL.fullmatch(unusable.left_out.value))
            if not is_lost and re.search(r"[0-9]{2}", unusable.left_out.value):
                raise  # a reading that was mistyped, not one that is missing
            self._gaps[row.line] = unusable.left_out
            return math.nan, offset_db, is_lost
        weakness_db = self._sign * value
        if weakness_db + sent_dbm >= _MOST_LOSS_DB:
            self._gaps[row.line] = rows.left_out(row, column, f"gives a loss over {_MOST_LOSS_DB:g} dB")
            return math.nan, offset_db, False
        if weakness_db + sent_dbm + min(gains_db, 0) <= 0 and value not in MARKS:
            raise UnusableRow(rows.left_out(row, column, "gives a loss that is zero or negative"))
        return weakness_db, offset_db, at_least

    def _plain_readings(self) -> _Readings:
        """Return the plain rows, which share one set-up. One that is out of range has a distance of NaN."""
        plain = self._rows.plain
        if plain is None:
            none = np.zeros(0)
            return _Readings(none.astype(np.intp), none, none, none, none.astype(bool))
        sent_dbm = gains_db = math.nan
        with suppress(UnusableRow, InputError):
            sent_dbm, gains_db = self._sent_dbm(plain.template), self._gains_db(plain.template)
        weakness_db = self._sign * plain.level
        in_range = (weakness_db + sent_dbm < _MOST_LOSS_DB) & (weakness_db + sent_dbm + min(gains_db, 0) > 0)
        distance_m = self._rows.plain_distances_m(in_range)
        offset_db = np.full(len(in_range), sent_dbm + gains_db)
        return _Readings(plain.lines, distance_m, weakness_db, offset_db, np.zeros(len(in_range), bool))

    def without_marks(self, readings: _Readings) -> _Readings:
        """Return the readings with gaps in place of the numbers that are a logger's marks."""
        values = self._sign * readings.weakness_db
        is_mark = np.isin(values, list(marks_among(values)))
        is_mark |= readings.weakness_db + readings.offset_db <= 0
        for line in readings.line[is_mark].tolist():
            row = self._rows.at_line(line)
            self._gaps[line] = self._rows.left_out(row, self._column, "is a mark for no reading")
        weakness_db = np.where(is_mark, np.nan, readings.weakness_db)
        return readings._replace(weakness_db=weakness_db, at_least=readings.at_least & ~is_mark)

    def floor(self, readings: _Readings) -> Floor | None:
        """Return the floor that was given, or else the one that the readings show."""
        rows, title = self._rows, self._column.title
        read = readings.where(np.isfinite(readings.weakness_db) & ~readings.at_least)
        shown = piled_up(read.distance_m, read.weakness_db)
        if self._given_floor is not None:
            given_db = self._sign * self._given_floor
            if len(read.line) and given_db <= read.weakness_db.min():
                message = f"--floor is {self._given_floor:g}, and every value of {quoted(title)} is past it"
                raise refusal("bad-usage", message, rows.header, "give it as that column would show it")
            if shown and shown.reading_db <= given_db:
                return shown
            return Floor(given_db, given_db)
        if shown:
            stuck = read.line[read.weakness_db >= shown.reading_db]
            message = (
                f"{title} sticks at {self._sign * shown.reading_db:g} in {counted(len(stuck), 'row')}, "
                "which is taken as the receiver's floor: each is fitted as at least that loss"
            )
            first = Source(rows.table.path, int(stuck[0]))
            rows.report("survey-floor", message, first, "measure there with more power")
        return shown

    def add_losses(self, readings: _Readings, floor: Floor | None) -> None:
        """Add the losses and the bounds to the survey, and leave out the gaps that are no lost signal.

        A lost signal was weaker than the floor, or, where none is known, than the weakest reading.
        """
        survey, is_gap = self._rows.survey, np.isnan(readings.weakness_db)
        loss_db = readings.offset_db + readings.weakness_db
        is_lost = np.zeros(len(is_gap), bool)
        if not is_gap.all():
            bound_db = readings.offset_db + (floor.bound_db if floor else np.nanmax(readings.weakness_db))
            is_lost = is_gap
            if self._given_floor is None:
                is_lost = is_gap & (readings.at_least | likely_lost(readings.distance_m, loss_db, bound_db))
            is_bound = is_lost
            if floor:
                is_bound = is_lost | (readings.weakness_db >= floor.reading_db)
            paths = np.repeat(np.array([self._rows.table.path], object), len(is_gap))
            loss_db = np.where(is_bound, bound_db, loss_db)
            losses = Losses(readings.distance_m, loss_db, is_bound | readings.at_least, paths, readings.line)
            survey.losses += [losses.where(~is_gap), losses.where(is_lost)]
        for line in readings.line[is_gap & ~is_lost].tolist():
            survey.left_out.append(self._gaps[line]._replace(kind="no reading"))
        if is_lost.any() and self._given_floor is None:
            self._warn_of_lost_signals(readings.line[is_lost], floor)

    def _warn_of_lost_signals(self, lines: Ints, floor: Floor | None) -> None:
        bound = "the receiver's floor" if floor else "the weakest reading"
        message = f"no signal is given in {counted(len(lines), 'row')}: "
        message += f"each is fitted as at least the loss at {bound}"
        hint = "give --floor if you know it, and delete rows that were not measured"
        self._rows.report("survey-floor", message, Source(self._rows.table.path, int(lines[0])), hint)


def _sent_dbm(rows: SurveyRows, received: Column, setup: Setup) -> Callable[[Row], float]:
    """Return a function that gives a row's transmit power. A survey that states none is refused."""
    ambiguity.require_a_transmit_power(rows)
    sent_dbm = _setting(rows, columns.TX_POWER, setup.tx_power_dbm, "tx_power_dbm")
    if sent_dbm is None:
        message = f"{quoted(received.title)} is received power, which needs the transmit power"
        hint = "give --tx-power-dbm, or add a column tx_power_dbm"
        raise refusal("bad-usage", message, rows.title(received), hint)
    return sent_dbm


def antenna_gains(rows: SurveyRows, setup: Setup, between_ports: bool) -> Callable[[Row], float]:
    """Return a function that gives the sum of a row's two antenna gains, in dB.

    The budget adds each device's own gain, so those of the survey must not stay in the loss.
    """
    gains = {
        "--tx-gain-dbi": _setting(rows, columns.TX_GAIN, setup.tx_gain_dbi, "antenna_gain_dbi"),
        "--rx-gain-dbi": _setting(rows, columns.RX_GAIN, setup.rx_gain_dbi, "antenna_gain_dbi"),
    }
    missing = " and ".join(option for option, gain in gains.items() if gain is None)
    if missing and between_ports:
        message = "a survey antenna is taken as 0 dBi, and any gain that it had makes the loss too low"
        rows.report("survey-antenna-gain", message, rows.header, f"give {missing}")
    elif not between_ports and any(gains.values()):
        message = "the antenna gains are added to the losses, which are taken as between the antennas' ports"
        rows.report("survey-assumption", message, rows.header)
    return lambda row: sum(gain(row) for gain in gains.values() if gain)


def _setting(
    rows: SurveyRows, heading: Heading, given: float | None, key: str
) -> Callable[[Row], float] | None:
    """Return a function that gives a row's value of the set-up, or None if it is not stated.

    It is `given` on the command line, or is in a column, within the range of a radio's `key`.
    """
    column = rows.find(heading)
    if column is None:
        if given is None:
            return None
        return lambda _: given
    if given is not None:
        message = f"the column {quoted(column.title)} is also given on the command line"
        raise refusal("conflicting-keys", message, rows.title(column), "remove one")

    def value(row: Row) -> float:
        return float(RADIO[key].parse(repr(rows.number(row, column, heading.units)), column.title))

    return value
