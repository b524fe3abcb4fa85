"""The headers that tables of readings use."""

from typing import NamedTuple

from waicplan.base.findings import InputError, refusal
from waicplan.base.wording import quoted
from waicplan.inputs.tables.table import Column, Table
from waicplan.survey.reading import columns as survey
from waicplan.survey.reading.columns import Heading

EXPECTED = "the columns from, to and rssi_dbm"
DBM_HINT = "convert it to dBm, as the radio's data sheet describes, and head it rssi_dbm"


def _device_heading(*nouns: str) -> Heading:
    """Return a heading for each noun alone, and followed by a word such as `id` or `mac`."""
    endings = ("", "_id", "id", "_name", "_node", "_mac", "mac", "_addr", "_address", "_eui64")
    return Heading(" ".join(noun + ending for noun in nouns for ending in endings), {})


_SENDER = _device_heading("from", "src", "source", "sender", "transmitter", "tx")
_RECEIVER = _device_heading("to", "dst", "dest", "destination", "receiver", "rx")
_SENSOR = _device_heading("sensor")
_ACCESS_POINT = _device_heading("access_point", "accesspoint", "ap", "gateway")
_DIRECTION = Heading("direction", {})
_LEVEL = Heading(
    f"{survey.RECEIVED.names} mean_rssi avg_rssi average_rssi rssi_mean rssi_avg signal level", {"dbm": 1.0}
)
_UNCALIBRATED = Heading("rssi_raw raw_rssi lqi link_quality signal_quality quality", {})
_FREQUENCY = Heading("frequency freq centre_frequency center_frequency", survey.FREQUENCY.units)
_CHANNEL = Heading("channel channels chan ch channel_number channel_no channel_id", survey.FREQUENCY.units)
_SENT = Heading("sent tx_count packets_sent frames_sent sent_packets tx_packets tx_frames num_tx", {})
_RECEIVED = Heading(
    "received rx_count packets_received frames_received received_packets rx_packets rx_frames num_rx", {}
)
_DELIVERY_RATIO = Heading("pdr prr delivery_ratio", {"%": 0.01})


class LogColumns(NamedTuple):
    """The columns of one table. A column `sensor` is the sender, unless `direction` says down."""

    sender: Column
    receiver: Column
    level: Column
    direction: Column | None
    frequency: Column | None
    channel: Column | None
    sent: Column | None
    received: Column | None
    delivery_ratio: Column | None
    tx_power: Column | None

    def in_use(self) -> list[Column]:
        return [column for column in self if column is not None]


def is_header(columns: list[Column]) -> bool:
    """Return whether these columns name two devices and a signal between them."""
    return bool(_device_headings(columns) and (_LEVEL.among(columns) or _UNCALIBRATED.among(columns)))


def is_by_role(columns: list[Column]) -> bool:
    """Return whether the devices are headed `sensor` and `access point`, and not `from` and `to`."""
    return _device_headings(columns) == (_SENSOR, _ACCESS_POINT)


def log_columns(table: Table) -> LogColumns:
    """Return the columns to read. Two that mean the same are refused, and so is a wrong unit."""

    def find(heading: Heading) -> Column | None:
        column = table.find(heading.names.split(), heading.units)
        if column is not None and heading.units:
            table.scale(column, heading.units)
        return column

    device_headings = _device_headings(table.columns)
    assert device_headings
    sender, receiver = map(find, device_headings)
    assert sender and receiver
    direction = None
    if is_by_role(table.columns):
        direction = find(_DIRECTION)
    return LogColumns(
        sender=sender,
        receiver=receiver,
        level=_level_column(table),
        direction=direction,
        frequency=find(_FREQUENCY),
        channel=find(_CHANNEL),
        sent=find(_SENT),
        received=find(_RECEIVED),
        delivery_ratio=find(_DELIVERY_RATIO),
        tx_power=find(Heading("tx_power txpower transmit_power p_tx ptx", survey.TX_POWER.units)),
    )


def _device_headings(columns: list[Column]) -> tuple[Heading, Heading] | None:
    for sender, receiver in ((_SENDER, _RECEIVER), (_SENSOR, _ACCESS_POINT)):
        if sender.among(columns) and receiver.among(columns):
            return sender, receiver
    return None


def _level_column(table: Table) -> Column:
    """Return the column of levels. One that is headed as dBm wins over one that states no unit."""
    found = _LEVEL.among(table.columns)
    in_dbm = [column for column in found if column.unit == "dbm"]
    if len(in_dbm) == 1:
        return in_dbm[0]
    column = table.only(found)
    if column is None:
        raise _not_dbm(table, _UNCALIBRATED.among(table.columns)[0])
    if column.unit:
        raise _not_dbm(table, column)
    return column


def _not_dbm(table: Table, column: Column) -> InputError:
    message = f"{quoted(column.title)} is not a power in dBm"
    return refusal("not-dbm", message, table.source(table.header, column), DBM_HINT)
