"""Columns whose header has two meanings, and columns that would change the result but are not read."""

import re

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.base.findings import refusal
from waicplan.base.wording import quoted, some
from waicplan.inputs.tables.table import Column
from waicplan.survey.reading import columns
from waicplan.survey.reading.rows import SurveyRows

_LEAST_PATH_LOSS_DB = 20.0
_SET_UP = re.compile(
    r"gain|eirp|\b(erp|amp|amplifier|preamp|lna|att|atten\w*|cable|offset|correction)\b|tx ?(po?we?r|level)"
)


def require_a_transmit_power(rows: SurveyRows) -> None:
    """Refuse a column `Pt` that may number the points: its values go up in ones, or one to a place."""
    column = next((each for each in columns.TX_POWER.among(rows.table.columns) if each.name == "pt"), None)
    if column is None or column.unit:
        return
    values, distance_m = _numbers(rows, column, rows.distance)
    levels = np.unique(values)
    if len(levels) > 1 and levels[0] >= 0 and not (levels % 1).any():
        one_place_each = len(set(zip(values, distance_m, strict=True))) == len(levels)
        if np.diff(levels).min() == 1 or one_place_each:
            message = (
                f"{quoted(column.title)} is ambiguous: it may number the points, or be the transmit power"
            )
            hint = f'head it "point", or "{column.title} (dBm)"'
            raise refusal("bad-table", message, rows.title(column), hint)
    message = f"{quoted(column.title)} has no unit, and is read as the transmit power in dBm"
    rows.report("survey-assumption", message, rows.title(column))


def require_a_path_loss(rows: SurveyRows, column: Column) -> None:
    """Refuse a bare `loss` or `PL` that does not mirror the received power: it may count lost packets."""
    received = columns.RECEIVED.among(rows.table.columns)
    if column.unit or column.name not in ("loss", "pl") or not received:
        return
    sent = columns.TX_POWER.among(rows.table.columns)[:1]
    loss, power_dbm, *sent_dbm = _numbers(rows, column, received[0], *sent)
    implied_db = sum(sent_dbm) - power_dbm
    if len(loss) and (loss.min() < _LEAST_PATH_LOSS_DB or np.std(loss - implied_db) > np.std(implied_db) / 2):
        message = f"{quoted(column.title)} is ambiguous: it does not follow {quoted(received[0].title)}"
        hint = f'head it "packet loss", or "{column.title} (dB)" if it is the path loss'
        raise refusal("bad-table", message, rows.title(column), hint)


def warn_of_unread(rows: SurveyRows) -> None:
    """Warn of the unread columns of numbers that look like a part of the set-up, such as an amplifier."""
    unread = []
    for column in rows.table.columns:
        is_known = column.number in rows.found or any(heading.among([column]) for heading in columns.READ)
        if not is_known and _SET_UP.search(column.name.replace("_", " ")) and _numbers(rows, column).any():
            unread.append(column)
    if unread:
        message = f"not read, though it may change the loss: {some([quoted(each.title) for each in unread])}"
        hint = "count it in tx_power_dbm, tx_gain_dbi or rx_gain_dbi, and then remove the column"
        rows.report("unread-column", message, rows.title(unread[0]), hint)


def _numbers(rows: SurveyRows, *chosen: Column) -> Floats:
    """Return the rows that have a number in every chosen column, with shape (columns, rows)."""
    complete = []
    for row in rows.table.rows:
        numbers = [rows.any_number(row, column) for column in chosen]
        if None not in numbers:
            complete.append(numbers)
    return np.array(complete, float).reshape(-1, len(chosen)).T
