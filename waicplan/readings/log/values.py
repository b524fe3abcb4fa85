"""What one cell of a log says. Each function takes the cell's text, stripped."""

import math
import re
from contextlib import suppress

from waicplan.base.findings import InputError, refusal
from waicplan.base.wording import quoted
from waicplan.inputs.quantities import Units, plain_dashes, quantity
from waicplan.inputs.tables.cells import Row
from waicplan.inputs.tables.table import Column, Table
from waicplan.readings.log.headings import DBM_HINT
from waicplan.survey.reading.columns import FREQUENCY
from waicplan.survey.reading.floor import NO_SIGNAL

UNREADABLE = math.inf  # stands for a cell that should hold a number, and holds something else

_BOUND_SIGNS = ("<", "\u2264")
_LEAST_MHZ, _MOST_MHZ = 300.0, 11_000.0
_LEAST_CHANNEL_MHZ = 1000.0  # a smaller number in a column of channels is a channel's number
_STEP_MHZ = 0.5  # nearer frequencies are one
_MOST_FRAMES = 1e12


def level_dbm(text: str) -> float:
    """Return a level, NaN if there is none, or minus infinity if the cell says that nothing was received.

    No level reaches a thousand, so a comma is always a decimal mark.

    >>> [level_dbm(text) for text in ("-71,125", "< -91 dBm", "n/a", "no signal", "-7l.5")]
    [-71.125, -91.0, nan, -inf, inf]
    """
    if text.endswith("%"):
        raise refusal("not-dbm", f"the level {quoted(text)} is a percentage", hint=DBM_HINT)
    number = plain_dashes(text).lstrip("<\u2264= '").replace(",", ".")
    with suppress(InputError):
        return quantity(number, "the level", {"dbm": 1.0})
    if NO_SIGNAL.fullmatch(text):
        return -math.inf
    if re.search("[0-9]", text):
        return UNREADABLE
    return math.nan


def is_bound(text: str) -> bool:
    return text.startswith(_BOUND_SIGNS)


def is_downlink(text: str) -> bool:
    word = text.casefold()
    if word not in ("up", "uplink", "ul", "down", "downlink", "dl", ""):
        raise refusal("bad-value", f"the direction is {quoted(text)}", hint="write up or down")
    return word.startswith("d")


def number(table: Table, column: Column, units: Units, text: str) -> float:
    """Return a cell's number under the table's decimal mark, NaN if it has no digit, or `UNREADABLE`."""
    if not re.search(r"\d", text):
        return math.nan
    plain = table.with_decimal_point(Row(0, [text]), column._replace(number=0))
    try:
        return quantity(plain, column.title, units, units.get(column.unit, 1.0))
    except InputError:
        return UNREADABLE


def frame_count(table: Table, column: Column, text: str) -> float:
    """Return a number of frames, NaN if there is none, or `UNREADABLE`. A count has no three decimals."""
    if re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+", text):
        text = text.replace(",", "")
    count = number(table, column, {}, text)
    if count < 0 or count > _MOST_FRAMES or count % 1 > 0:
        return UNREADABLE
    return count


def frequency_mhz(table: Table, column: Column, text: str) -> float:
    """Return a frequency to the nearest half MHz, or NaN. Without a unit, its size tells the unit."""
    if not column.unit and text.isdigit() and len(text) <= 2:
        message = f"{column.title} is {text}, which looks like the number of a channel"
        raise refusal("bad-value", message, hint='head the column "channel", or give MHz')
    value = number(table, column, FREQUENCY.units, text)
    if not math.isfinite(value):
        return math.nan
    scales = list(FREQUENCY.units.values())
    if column.unit:
        scales = [1.0]
    for scale in scales:
        if _LEAST_MHZ <= (mhz := value * scale / 1e6) <= _MOST_MHZ:
            return round(mhz / _STEP_MHZ) * _STEP_MHZ
    message = f"{column.title} is {quoted(text)}, which is no radio's frequency"
    raise refusal("bad-value", message, hint='check the unit, or head the column "channel"')


def channel(table: Table, column: Column, text: str) -> float | str | None:
    """Return a channel's MHz if the cell gives them, or else its name; None if the cell is blank."""
    if not text:
        return None
    if column.unit or text.casefold().endswith("hz"):
        return frequency_mhz(table, column, text)
    numbers = re.findall(r"[0-9]{1,12}(?:[.,][0-9]+)?", text)
    if len(numbers) != 1:
        return text.casefold()
    value = float(numbers[0].replace(",", "."))
    if value >= _LEAST_CHANNEL_MHZ:
        return frequency_mhz(table, column, numbers[0])
    return f"{value:g}"
