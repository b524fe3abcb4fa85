"""Path loss from a column of losses, gains or received powers."""

from collections.abc import Callable

from waicplan.base.findings import Finding, refusal
from waicplan.base.wording import quoted
from waicplan.inputs.grids import Row
from waicplan.inputs.table import Table
from waicplan.layout.schema import RADIO
from waicplan.survey import columns
from waicplan.survey.columns import Heading
from waicplan.survey.measurements import Setup
from waicplan.survey.rows import Rows

_MOST_LOSS_DB = 200.0  # beyond any receiver, so a logger's mark for no signal


def loss_heading(table: Table) -> Heading | None:
    """The most direct of the table's measures of loss."""
    headings = (columns.LOSS, columns.GAIN, columns.RECEIVED)
    return next((heading for heading in headings if heading.among(table.columns)), None)


def read_losses(rows: Rows, heading: Heading, setup: Setup) -> None:
    column = heading.find(rows.table)
    assert column
    sent_dbm = None
    if heading is columns.RECEIVED:
        sent_dbm = _setting(rows, columns.TX_POWER, setup.tx_power_dbm, "tx_power_dbm")
        if sent_dbm is None:
            message = f"{quoted(column.title)} is received power, which needs the transmit power"
            hint = "give --tx-power-dbm, or add a column tx_power_dbm"
            raise refusal("bad-usage", message, rows.table.source(rows.table.header, column), hint)
    gains_db = antenna_gains(rows, setup, between_ports=heading is not columns.LOSS)

    def loss_db(row: Row) -> float:
        value = rows.number(row, column, heading.units, signal=True)
        loss = (value if heading is columns.LOSS else -value) + (sent_dbm(row) if sent_dbm else 0)
        if min(loss, loss + gains_db(row)) <= 0:
            raise rows.unusable(row, column, "gives a loss that is zero or negative")
        if loss > _MOST_LOSS_DB:
            raise rows.unusable(row, column, f"gives a loss over {_MOST_LOSS_DB:g} dB", lost=True)
        return loss + gains_db(row)

    for row, place, loss in rows.read(loss_db):
        rows.survey.add_loss(place.distance_m, loss, rows.source(row))


def antenna_gains(rows: Rows, setup: Setup, between_ports: bool) -> Callable[[Row], float]:
    """The survey antennas' gains. The budget adds each device's own, so they must not stay in the loss."""
    gains = {
        "--tx-gain-dbi": _setting(rows, columns.TX_GAIN, setup.tx_gain_dbi, "antenna_gain_dbi"),
        "--rx-gain-dbi": _setting(rows, columns.RX_GAIN, setup.rx_gain_dbi, "antenna_gain_dbi"),
    }
    missing = " and ".join(option for option, gain in gains.items() if gain is None)
    if missing and between_ports:
        message = "a survey antenna is taken as 0 dBi, and any gain that it had makes the loss too low"
        rows.survey.findings.append(Finding("survey-antenna-gain", message, rows.header, f"give {missing}"))
    elif not between_ports and any(gains.values()):
        message = "the antenna gains are added to the losses, which are taken as between the antennas' ports"
        rows.survey.findings.append(Finding("survey-assumption", message, rows.header))
    return lambda row: sum(gain(row) for gain in gains.values() if gain)


def _setting(rows: Rows, heading: Heading, given: float | None, key: str) -> Callable[[Row], float] | None:
    """A value of the set-up, from the command line or from each row, within the range of a radio's `key`."""
    column = heading.find(rows.table)
    if column is None:
        return None if given is None else lambda _: given
    if given is not None:
        message = f"the column {quoted(column.title)} is also given on the command line"
        raise refusal("conflicting-keys", message, rows.table.source(rows.table.header, column), "remove one")

    def value(row: Row) -> float:
        return float(RADIO[key].parse(repr(rows.number(row, column, heading.units)), column.title))

    return value
