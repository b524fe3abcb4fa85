"""One table's rows to arrays. A log repeats itself, so each distinct cell of a block is read only once."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from waicplan.base import limits
from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import InputError, Source, refusal
from waicplan.base.wording import quoted
from waicplan.inputs.tables.cells import Row
from waicplan.inputs.tables.table import Column, Table, column_from
from waicplan.layout.model import AccessPoint, Sensor
from waicplan.links.devices import Devices
from waicplan.readings.log import headings, values
from waicplan.readings.log.blocks import RowBlock
from waicplan.readings.log.model import Readings
from waicplan.readings.log.names import UNKNOWN, DeviceNames, Role
from waicplan.readings.log.omissions import Omissions

NO_FREQUENCY = ""  # the one channel of a table that names none

_SAME_POWER_DB = 0.5


class RowReader:
    """Reads the blocks of one table.

    The tables of a log share `omissions`, and `frequencies`, which numbers each MHz or channel's name.
    """

    def __init__(
        self,
        table: Table,
        devices: Devices,
        names: DeviceNames,
        frequencies: dict[float | str, int],
        omissions: Omissions,
    ) -> None:
        self._table, self._devices, self._names = table, devices, names
        self._frequencies, self._omissions = frequencies, omissions
        self.columns = headings.log_columns(table)
        for row in table.rows:
            for column in self.columns.in_use():
                table.require_result(row, column)

    def read(self, block: RowBlock) -> Readings:
        """Return the block's usable rows, and count the others as omissions."""
        columns = self.columns
        block, sender, receiver = self._known_devices(block)
        if columns.direction:
            down = self._parsed(block, columns.direction, values.is_downlink).astype(bool)
            sender, receiver = np.where(down, receiver, sender), np.where(down, sender, receiver)
        self._require_planned_power(block, sender)

        level_dbm = self._parsed(block, columns.level, values.level_dbm)
        is_bound = self._parsed(block, columns.level, values.is_bound).astype(bool)
        frequency = self._frequency(block)
        sent, received = self._counts(block)
        if columns.received or columns.delivery_ratio:
            # A table that is joined from what was sent and what arrived is blank where nothing did.
            received[(sent > 0) & np.isnan(received) & (np.isnan(level_dbm) | np.isneginf(level_dbm))] = 0
        level_dbm[received == 0] = -np.inf
        counted = np.isfinite(sent) & np.isfinite(received)

        usable = np.ones(len(block.rows), bool)
        for faulty, column, fault in (
            (sender == receiver, columns.receiver, "is the sender itself"),
            (level_dbm == values.UNREADABLE, columns.level, "is not a number"),
            (frequency == UNKNOWN, columns.frequency or columns.channel, "is missing"),
            (sent == values.UNREADABLE, columns.sent, "is not a count"),
            (received == values.UNREADABLE, columns.received or columns.delivery_ratio, "is out of range"),
        ):
            if column is not None:
                self._leave_out(block, usable & faulty, column, fault)
                usable &= ~faulty
        usable &= sent != 0  # nothing was tried, so the row says nothing
        received = np.where(counted, np.minimum(received, sent), 0.0)
        sent = np.where(counted, sent, 0.0)
        return Readings(sender, receiver, frequency, level_dbm, is_bound, sent, received).where(usable)

    def _parsed(self, block: RowBlock, column: Column, parse: Callable[[str], float]) -> Floats:
        """Return `parse` of each cell of a column. What it refuses is reported at the first such cell."""
        cells = [row[column.number] for row in block.rows]
        value_of = {}
        for text in dict.fromkeys(cells):
            try:
                value_of[text] = parse(text.strip())
            except InputError as error:
                where = self._source(block, cells.index(text))
                raise InputError(*(finding._replace(source=where) for finding in error.findings)) from None
        return np.fromiter(map(value_of.__getitem__, cells), float, len(cells))

    def _source(self, block: RowBlock, row: int) -> Source:
        return Source(self._table.path, block.lines[row])

    def _leave_out(self, block: RowBlock, faulty: Bools, column: Column, fault: str) -> None:
        if faulty.any():
            first = int(faulty.argmax())
            example = block.rows[first][column.number].strip()
            reason = f"{quoted(column.title)} {fault}"
            self._omissions.add(reason, int(faulty.sum()), self._source(block, first), example)

    def _known_devices(self, block: RowBlock) -> tuple[RowBlock, Ints, Ints]:
        """Return the rows that name two devices of the layout, with their senders and receivers."""
        columns = self.columns.sender, self.columns.receiver
        sender = self._devices_in(block, self.columns.sender, Sensor)
        receiver = self._devices_in(block, self.columns.receiver, AccessPoint)
        known = (sender != UNKNOWN) & (receiver != UNKNOWN)
        if known.all():
            return block, sender, receiver
        names: dict[str, Source] = {}
        unknown_rows = 0
        for row in np.flatnonzero(~known).tolist():
            if self._is_repeated_header(Row(block.lines[row], block.rows[row])):
                continue
            blank = [column for column in columns if not block.rows[row][column.number].strip()]
            if blank:
                self._omissions.add(f"{quoted(blank[0].title)} is blank", 1, self._source(block, row), "")
                continue
            unknown_rows += 1
            for column, device in zip(columns, (sender[row], receiver[row]), strict=True):
                name = block.rows[row][column.number].strip()
                if device == UNKNOWN and name not in names:
                    names[name] = self._source(block, row)
        self._omissions.add_unknown(unknown_rows, names)
        kept = np.flatnonzero(known).tolist()
        block = RowBlock([block.lines[row] for row in kept], [block.rows[row] for row in kept])
        return block, sender[known], receiver[known]

    def _devices_in(self, block: RowBlock, column: Column, role: Role) -> Ints:
        device = self._names.device
        if headings.is_by_role(self._table.columns):
            device = partial(device, role=role)
        return self._parsed(block, column, device).astype(np.intp)

    def _is_repeated_header(self, row: Row) -> bool:
        """Logs that were joined repeat their header. A header that differs from the first is refused."""
        if row.text(self.columns.level.number)[:1] in "-0123456789":
            return False
        columns = [column_from(title.lstrip("\ufeff"), number) for number, title in enumerate(row.cells)]
        if not headings.is_header(columns):
            return False
        if [column.name for column in columns] != [column.name for column in self._table.columns]:
            message = f"this row changes the columns of the header on line {self._table.header.line}"
            hint = "put each table in a file of its own, and give both"
            raise refusal("bad-table", message, Source(self._table.path, row.line), hint)
        return True

    def _require_planned_power(self, block: RowBlock, sender: Ints) -> None:
        """Refuse readings that were sent with another power than the layout predicts them from."""
        column = self.columns.tx_power
        if column is None:
            return
        sent_dbm = self._parsed(block, column, values.level_dbm)
        differs = np.isfinite(sent_dbm) & (
            abs(sent_dbm - self._devices.tx_power_dbm[sender]) > _SAME_POWER_DB
        )
        if differs.any():
            row = int(differs.argmax())
            device = self._devices.all[sender[row]]
            message = (
                f"{column.title} is {sent_dbm[row]:g}, but the layout gives {device.id} "
                f"{device.radio.tx_power_dbm:g} dBm"
            )
            hint = f"correct the layout, or try --set radio.tx_power_dbm={sent_dbm[row]:g}"
            raise refusal("conflicting-keys", message, self._source(block, row), hint)

    def _frequency(self, block: RowBlock) -> Ints:
        """Return the number of each row's frequency, or `UNKNOWN` where its cell is blank."""
        column = self.columns.frequency or self.columns.channel
        if column is None:
            return np.full(len(block.rows), self._numbered(NO_FREQUENCY))
        read = values.frequency_mhz if column is self.columns.frequency else values.channel
        numbers = self._parsed(block, column, lambda text: self._numbered(read(self._table, column, text)))
        return numbers.astype(np.intp)

    def _numbered(self, frequency: float | str | None) -> int:
        if frequency is None or (isinstance(frequency, float) and math.isnan(frequency)):
            return UNKNOWN
        number = self._frequencies.setdefault(frequency, len(self._frequencies))
        if number >= limits.MEASURED_FREQUENCIES:
            message = f"the readings are past the limit of {limits.MEASURED_FREQUENCIES:,} frequencies"
            raise refusal("too-large", message, hint="check that the column holds channels")
        return number

    def _counts(self, block: RowBlock) -> tuple[Floats, Floats]:
        """Return the frames that each row sent and received, with NaN where it does not say."""
        columns = self.columns
        sent, received = np.full((2, len(block.rows)), np.nan)
        if columns.sent:
            sent = self._parsed(block, columns.sent, partial(values.frame_count, self._table, columns.sent))
        if columns.received:
            count = partial(values.frame_count, self._table, columns.received)
            received = self._parsed(block, columns.received, count)
        elif columns.delivery_ratio:
            share = partial(values.number, self._table, columns.delivery_ratio, {"%": 0.01})
            ratio = self._parsed(block, columns.delivery_ratio, share)
            self._require_fractions(block, columns.delivery_ratio, ratio)
            tried = np.isfinite(sent) & np.isfinite(ratio)
            received[tried] = ratio[tried] * sent[tried]
            received[ratio == 0] = 0
            received[(ratio < 0) | (ratio == values.UNREADABLE)] = values.UNREADABLE
        return sent, received

    def _require_fractions(self, block: RowBlock, column: Column, ratio: Floats) -> None:
        """Duplicates can lift a delivery ratio a little over 1. A ratio over 2 is a percentage."""
        too_high = np.isfinite(ratio) & (ratio > 2)
        if too_high.any():
            row = int(too_high.argmax())
            message = f"{column.title} is {ratio[row]:g}, but a delivery ratio is between 0 and 1"
            hint = f'head it "{column.title} (%)" if it is in percent'
            raise refusal("out-of-range", message, self._source(block, row), hint)
