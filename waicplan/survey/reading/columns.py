"""The headers that measurement tables use."""

from collections.abc import Sequence
from typing import NamedTuple

from waicplan.inputs.quantities import LENGTH_UNITS, Units
from waicplan.inputs.tables.table import Column, matching


class Heading(NamedTuple):
    """The names of one kind of column, between spaces, and the units that it may be in."""

    names: str
    units: Units

    def among(self, columns: Sequence[Column]) -> list[Column]:
        return matching(columns, self.names.split(), self.units)


_DB: Units = {"db": 1.0}
_DBM: Units = {"dbm": 1.0}
_DBI: Units = {"dbi": 1.0, "db": 1.0}
_LEVELS: Units = dict.fromkeys(("db", "dbm", "linear", "lin"), 1.0)
_TIMES: Units = {"ns": 1.0, "ps": 1e-3, "us": 1e3, "\xb5s": 1e3, "\u03bcs": 1e3, "ms": 1e6, "s": 1e9}
_VOLTS: Units = {"v": 1.0}

DISTANCE = Heading("distance dist d range separation tx_rx_distance", LENGTH_UNITS)

LOSS = Heading("path_loss pathloss pl loss", _DB)
GAIN = Heading("path_gain channel_gain s21", _DB)
RECEIVED = Heading("rx_power received_power p_rx prx pr rx_dbm rssi rss power", _DBM)
TX_POWER = Heading("tx_power transmit_power p_tx ptx pt tx_dbm", _DBM)
TX_GAIN = Heading("tx_gain tx_antenna_gain", _DBI)
RX_GAIN = Heading("rx_gain rx_antenna_gain", _DBI)

POSITION = Heading("position position_id pos location", {})
SNAPSHOT = Heading("snapshot snapshot_id sweep realisation realization run trial", {})
DELAY = Heading("delay tau \u03c4 excess_delay", _TIMES)
TIME = Heading("time t", _TIMES)
REAL = Heading("real re h_re h_real i", _VOLTS)
IMAGINARY = Heading("imag im imaginary h_im h_imag q", _VOLTS)
AMPLITUDE = Heading("amplitude magnitude mag", {**_LEVELS, **_VOLTS})
POWER = Heading("power pdp tap_power", {**_LEVELS, "mw": 1.0, "w": 1.0})
FILE = Heading("file filename file_name path touchstone s2p", {})

VAGUE_FREQUENCIES = ("f", "fc", "band", "carrier", "channel")  # these count only with a unit
FREQUENCY = Heading(
    "frequency freq centre_frequency center_frequency carrier_frequency centre_freq center_freq carrier_freq "
    + " ".join(VAGUE_FREQUENCIES),
    {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9},
)

LEVELS = (LOSS, GAIN, RECEIVED)  # the most direct measure of loss first
READ = (DISTANCE, *LEVELS, TX_POWER, TX_GAIN, RX_GAIN, DELAY, TIME, REAL, IMAGINARY, AMPLITUDE, POWER, FILE)

EXPECTED = (
    "a distance column, and either path_loss_db, rx_power_dbm, file (for Touchstone sweeps), "
    "or delay_ns with real and imag, amplitude or power_db; for readings between devices, add --layout"
)


def loss_heading(columns: Sequence[Column]) -> Heading | None:
    """Return the most direct of a table's measures of loss."""
    return next((heading for heading in LEVELS if heading.among(columns)), None)


def delay_heading(columns: Sequence[Column]) -> Heading | None:
    """Return how a table of taps heads its delays. In a log of received power, a time is no delay."""
    if not any(heading.among(columns) for heading in (REAL, AMPLITUDE, POWER)):
        return None
    if DELAY.among(columns):
        return DELAY
    times = TIME.among(columns)
    brief = any(_TIMES.get(column.unit, _TIMES["s"]) < _TIMES["ms"] for column in times)
    if brief or (times and REAL.among(columns)):
        return TIME
    return None


def is_header(columns: list[Column]) -> bool:
    """Return whether these columns name a distance, and something that was measured there."""
    measured = delay_heading(columns) or any(each.among(columns) for each in (*LEVELS, FILE))
    return bool(measured and DISTANCE.among(columns))
