"""Files of readings to one Log, or to the reasons why not."""

import os
from collections.abc import Iterator, Sequence

import numpy as np

from waicplan.base import limits
from waicplan.base.arrays import Ints
from waicplan.base.findings import Finding, InputError, Source, refusal
from waicplan.base.wording import counted, quoted
from waicplan.layout.model import Layout
from waicplan.links.devices import Devices
from waicplan.radios.band import HIGH_MHZ, LOW_MHZ
from waicplan.readings.log.blocks import LongTable
from waicplan.readings.log.files import read_log_file
from waicplan.readings.log.headings import DBM_HINT
from waicplan.readings.log.model import Frequencies, Log, LogFile, Readings
from waicplan.readings.log.names import DeviceNames
from waicplan.readings.log.omissions import Omissions
from waicplan.readings.log.rows import NO_FREQUENCY, RowReader
from waicplan.survey.reading.floor import marks_among

_LEAST_LOSS_DB = 20.0  # free space loses this much over 6 cm, so no link loses less
_WEAKEST_DBM = -200.0  # beyond any receiver, so a logger's mark for no signal


def read_log(paths: Sequence[str], layout: Layout, sheet: str | None = None) -> Log:
    """Pool the readings of some files. Raises `InputError`, also if no row can be used."""
    if not paths:
        raise refusal("empty-input", "no file of readings is given", layout.source, "name at least one")
    reader = _LogReader(layout, sheet)
    for path in paths:
        reader.add_file(path)
    return reader.log()


class _LogReader:
    def __init__(self, layout: Layout, sheet: str | None) -> None:
        self._devices, self._names, self._sheet = Devices(layout), DeviceNames(layout), sheet
        self._files: list[LogFile] = []
        self._parts: list[Readings] = []
        self._findings: list[Finding] = []
        self._frequencies: dict[float | str, int] = {}
        self._omissions = Omissions()
        self._rows = self._empty_rows = 0

    def add_file(self, path: str) -> None:
        """Read one file's rows, and note what it leaves out."""
        file = read_log_file(path)
        self._add_once(LogFile(file.path, file.sha256))
        table = LongTable(file, self._sheet, limits.TABLE_ROWS - self._rows)
        rows = RowReader(table.head, self._devices, self._names, self._frequencies, self._omissions)
        parts = []
        for block in table.blocks():
            self._rows += len(block.rows)
            parts.append(rows.read(block))
        where = table.head.source(table.head.header, rows.columns.level)
        readings = self._in_dbm(Readings.joined(parts), rows.columns.level.title, where)
        self._parts.append(_with_rows_as_attempts(readings))
        self._require_one_kind_of_frequency(file.path)
        self._empty_rows += table.empty_rows
        self._findings += table.findings
        self._findings += table.head.stale_results(rows.columns.in_use())
        self._findings += _uncounted(rows, table)

    def log(self) -> Log:
        """Return the pooled rows, with their frequencies numbered in rising order."""
        readings = Readings.joined(self._parts)
        omitted = list(self._omissions.findings([device.id for device in self._devices.all]))
        if not len(readings.sender):
            raise self._no_usable_row(omitted)
        frequencies, number = _in_rising_order(self._frequencies)
        findings = (*self._findings, *omitted, *_out_of_band(frequencies, self._files[0]))
        return Log(
            files=tuple(self._files),
            readings=readings._replace(frequency=number[readings.frequency]),
            frequencies=frequencies,
            rows_by_file=tuple(len(part.sender) for part in self._parts),
            rows_left_out=self._rows - len(readings.sender),
            empty_rows=self._empty_rows,
            findings=findings,
        )

    def _add_once(self, file: LogFile) -> None:
        for earlier in self._files:
            if earlier.sha256 == file.sha256:
                message = f"this table is the same as {earlier.path}, so each row would count twice"
                raise refusal("bad-usage", message, Source(file.path), "give it once")
        self._files.append(file)

    def _in_dbm(self, readings: Readings, title: str, where: Source) -> Readings:
        """Return the readings less the logger's marks and impossible levels; refuse if those are most."""
        level_dbm, devices = readings.level_dbm, self._devices
        given = np.isfinite(level_dbm)
        marked = np.isin(level_dbm, list(marks_among(level_dbm[given]))) | (level_dbm <= _WEAKEST_DBM)
        radiated_dbm = (devices.tx_power_dbm + devices.gain_dbi)[readings.sender]
        impossible = level_dbm > radiated_dbm + devices.gain_dbi[readings.receiver] - _LEAST_LOSS_DB
        levels = given & ~marked
        if not levels.any():
            levels = given
        if 2 * (impossible & levels).sum() > levels.sum():
            message = (
                f"{quoted(title)} is typically {np.median(level_dbm[levels]):g}, which is more dBm than "
                "these radios can receive: it may be a raw value or a percentage, or lack its minus sign"
            )
            raise refusal("not-dbm", message, where, DBM_HINT)
        impossible &= ~marked
        if impossible.any():
            example = f"{level_dbm[impossible][0]:g}"
            reason = f"{quoted(title)} is more than these radios can receive"
            self._omissions.add(reason, int(impossible.sum()), where, example)
        level_dbm = np.where(marked, np.where(level_dbm < 0, -np.inf, np.nan), level_dbm)
        return readings._replace(level_dbm=level_dbm).where(~impossible)

    def _require_one_kind_of_frequency(self, path: str) -> None:
        """One frequency under two names would count as two samples of the fading."""
        kinds = {_kind(frequency) for frequency in self._frequencies}
        if len(kinds) > 1:
            message = f"some readings give {' and some '.join(sorted(kinds))}"
            raise refusal("bad-table", message, Source(path), "give the frequency of every row in one way")

    def _no_usable_row(self, omitted: list[Finding]) -> InputError:
        if not omitted:
            where = Source(self._files[0].path)
            return refusal("empty-input", "no row holds a reading", where, "log some frames first")
        first = omitted[0]
        return refusal("empty-input", f"no row can be used; {first.message}", first.source, first.hint)


def _with_rows_as_attempts(readings: Readings) -> Readings:
    """Count each row as one attempt, in a table that has no counts but has rows that say nothing arrived.

    A link that loses most of its frames would otherwise be judged only by the levels of the others.
    """
    is_lost, is_heard = np.isneginf(readings.level_dbm), np.isfinite(readings.level_dbm)
    if readings.sent.any() or not is_lost.any():
        return readings
    return readings._replace(sent=(is_lost | is_heard).astype(float), received=is_heard.astype(float))


def _kind(frequency: float | str) -> str:
    if frequency == NO_FREQUENCY:
        return "no frequency"
    if isinstance(frequency, str):
        return "a channel's name"
    return "a frequency in MHz"


def _in_rising_order(numbered: dict[float | str, int]) -> tuple[Frequencies, Ints]:
    """Return the frequencies in order, and the new number of each old one. Channel 9 is before channel 10."""
    mhz = sorted(each for each in numbered if isinstance(each, float))
    channels = sorted(
        (each for each in numbered if isinstance(each, str)), key=lambda name: (len(name), name)
    )
    in_order: list[float | str] = [*mhz, *channels]
    number = np.argsort([numbered[each] for each in in_order])
    if mhz:
        return Frequencies(tuple(f"{each:g} MHz" for each in mhz), np.array(mhz)), number
    return Frequencies(tuple(f"channel {name}" for name in channels), None), number


def _uncounted(rows: RowReader, table: LongTable) -> Iterator[Finding]:
    """Warn of a column that counts frames but lacks its partner, as lost frames then go unseen."""
    arrived, sent = rows.columns.received or rows.columns.delivery_ratio, rows.columns.sent
    for column, partner, missing in ((arrived, sent, "sent"), (sent, arrived, "received")):
        if column and not partner:
            message = f"{quoted(column.title)} cannot show lost frames without a count of those {missing}"
            where = table.head.source(table.head.header, column)
            yield table.head.warning("unread-column", message, where, f"add a column {missing}", column.title)


def _out_of_band(frequencies: Frequencies, file: LogFile) -> Iterator[Finding]:
    if frequencies.mhz is None:
        return
    outside = frequencies.mhz[(frequencies.mhz < LOW_MHZ) | (frequencies.mhz > HIGH_MHZ)]
    if len(outside):
        message = f"the readings have {counted(len(outside), 'channel')} outside 4.2 to 4.4 GHz"
        message += f", such as {outside[0]:g} MHz, where the cabin loses more or less than in the band"
        about = (os.path.basename(file.path),)
        yield Finding(
            "survey-out-of-band", message, Source(file.path, 1), "measure in the band", others=about
        )
