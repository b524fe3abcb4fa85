"""Path loss from a column of losses, gains or received powers."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from waicplan.base.findings import refusal
from waicplan.base.wording import counted, quoted
from waicplan.inputs.tables.grids import Row
from waicplan.inputs.tables.table import Column, Table
from waicplan.layout.schema import RADIO
from waicplan.survey.measurements import LeftOut, Loss, Setup
from waicplan.survey.reading import ambiguity, columns
from waicplan.survey.reading.columns import Heading
from waicplan.survey.reading.floor import MARKS, NO_SIGNAL, Floor, likely_lost, marks_among, piled_up
from waicplan.survey.reading.rows import Read, Rows, UnusableRow

_MOST_LOSS_DB = 200.0  # beyond any receiver, so a logger's mark for no signal


class _Reading(NamedTuple):
    """A row's loss is `weakness_db + offset_db`: its cell, signed to grow with loss, and its set-up.

    A row with no number has a `gap`, which is how it is left out unless it stands for a lost signal.
    """

    weakness_db: float
    offset_db: float
    at_least: bool = False
    gap: LeftOut | None = None


def loss_heading(table: Table) -> Heading | None:
    """The most direct of the table's measures of loss."""
    return next((heading for heading in columns.LEVELS if heading.among(table.columns)), None)


def read_losses(rows: Rows, heading: Heading, setup: Setup) -> None:
    """Add the table's losses to the survey. Those past the receiver's floor become bounds."""
    column, sign = rows.require(heading), 1 if heading is columns.LOSS else -1
    ambiguity.require_a_path_loss(rows, column)
    sent_dbm = _sent_dbm(rows, column, setup) if heading is columns.RECEIVED else lambda _: 0.0
    gains_db = antenna_gains(rows, setup, between_ports=heading is not columns.LOSS)

    def reading(row: Row) -> _Reading:
        sent, gains = sent_dbm(row), gains_db(row)
        try:
            value, at_least = rows.number_or_bound(row, column, heading.units, ">" if sign > 0 else "<")
        except UnusableRow as unusable:
            lost = bool(NO_SIGNAL.fullmatch(unusable.left_out.value))
            if not lost and re.search(r"[0-9]{2}", unusable.left_out.value):
                raise  # a reading that was mistyped, not one that is missing
            return _Reading(math.nan, sent + gains, lost, unusable.left_out)
        if sign * value + sent >= _MOST_LOSS_DB:
            gap = rows.left_out(row, column, f"gives a loss over {_MOST_LOSS_DB:g} dB")
            return _Reading(math.nan, sent + gains, gap=gap)
        if sign * value + sent + min(gains, 0) <= 0 and value not in MARKS:
            raise UnusableRow(rows.left_out(row, column, "gives a loss that is zero or negative"))
        return _Reading(sign * value, sent + gains, at_least)

    read = _without_marks(rows, column, sign, rows.read(reading))
    _add_losses(rows, read, _floor(rows, column, sign, read, setup.floor), setup.floor is not None)


def _without_marks(rows: Rows, column: Column, sign: int, read: list[Read[_Reading]]) -> list[Read[_Reading]]:
    """Make gaps of the numbers that are a logger's marks."""
    values = sign * np.array([each.value.weakness_db for each in read])
    marks = marks_among(values)
    for at, (row, place, reading) in enumerate(read):
        if values[at] in marks or reading.weakness_db + reading.offset_db <= 0:
            gap = rows.left_out(row, column, "is a mark for no reading")
            read[at] = Read(row, place, _Reading(math.nan, reading.offset_db, gap=gap))
    return read


def _floor(
    rows: Rows, column: Column, sign: int, read: list[Read[_Reading]], given: float | None
) -> Floor | None:
    """The floor that was given, or the one that the readings show."""
    plain = [each for each in read if not each.value.gap and not each.value.at_least]
    weakness_db = [each.value.weakness_db for each in plain]
    if given is not None:
        if weakness_db and sign * given <= min(weakness_db):
            message = f"--floor is {given:g}, and every value of {quoted(column.title)} is past it"
            raise refusal("bad-usage", message, rows.header, "give it as that column would show it")
        shown = piled_up([each.place.distance_m for each in plain], weakness_db)
        return shown if shown and shown.reading_db <= sign * given else Floor(sign * given, sign * given)
    if floor := piled_up([each.place.distance_m for each in plain], weakness_db):
        stuck = [each.row for each in plain if each.value.weakness_db >= floor.reading_db]
        message = (
            f"{column.title} sticks at {sign * floor.reading_db:g} in {counted(len(stuck), 'row')}, which is "
            "taken as the receiver's floor: each is fitted as at least that loss"
        )
        rows.report("survey-floor", message, rows.source(stuck[0]), "measure there with more power")
    return floor


def _add_losses(rows: Rows, read: list[Read[_Reading]], floor: Floor | None, gaps_are_lost: bool) -> None:
    """A lost signal was weaker than the floor, or, where none is known, than the weakest reading."""
    readings = [each.value for each in read]
    weakest_db = max((each.weakness_db for each in readings if not each.gap), default=math.nan)
    offset_db = np.array([each.offset_db for each in readings])
    bound_db = offset_db + (floor.bound_db if floor else weakest_db)
    loss_db = offset_db + [each.weakness_db for each in readings]
    likely = likely_lost(np.array([each.place.distance_m for each in read]), loss_db, bound_db)
    lost = []
    for at, (row, place, reading) in enumerate(read):
        if not reading.gap:
            past = floor is not None and reading.weakness_db >= floor.reading_db
            loss = float((bound_db if past else loss_db)[at])
            rows.survey.losses.append(
                Loss(place.distance_m, loss, rows.source(row), past or reading.at_least)
            )
        elif (gaps_are_lost or reading.at_least or likely[at]) and not math.isnan(weakest_db):
            lost.append(Loss(place.distance_m, float(bound_db[at]), rows.source(row), at_least=True))
        else:
            rows.survey.left_out.append(reading.gap._replace(kind="no reading"))
    rows.survey.losses += lost
    if lost and not gaps_are_lost:
        message = (
            f"no signal is given in {counted(len(lost), 'row')}: each is fitted as at least the loss at "
            + ("the receiver's floor" if floor else "the weakest reading")
        )
        hint = "give --floor if you know it, and delete rows that were not measured"
        rows.report("survey-floor", message, lost[0].source, hint)


def _sent_dbm(rows: Rows, received: Column, setup: Setup) -> Callable[[Row], float]:
    ambiguity.require_a_transmit_power(rows)
    sent_dbm = _setting(rows, columns.TX_POWER, setup.tx_power_dbm, "tx_power_dbm")
    if sent_dbm is None:
        message = f"{quoted(received.title)} is received power, which needs the transmit power"
        hint = "give --tx-power-dbm, or add a column tx_power_dbm"
        raise refusal("bad-usage", message, rows.title(received), hint)
    return sent_dbm


def antenna_gains(rows: Rows, setup: Setup, between_ports: bool) -> Callable[[Row], float]:
    """The survey antennas' gains. The budget adds each device's own, so they must not stay in the loss."""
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


def _setting(rows: Rows, heading: Heading, given: float | None, key: str) -> Callable[[Row], float] | None:
    """A value of the set-up, from the command line or from each row, within the range of a radio's `key`."""
    column = rows.find(heading)
    if column is None:
        return None if given is None else lambda _: given
    if given is not None:
        message = f"the column {quoted(column.title)} is also given on the command line"
        raise refusal("conflicting-keys", message, rows.title(column), "remove one")

    def value(row: Row) -> float:
        return float(RADIO[key].parse(repr(rows.number(row, column, heading.units)), column.title))

    return value
