"""What the files of readings hold, once they are read."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import Finding


class Readings(NamedTuple):
    """Rows of readings, as arrays with shape (rows,).

    `sender` and `receiver` index `Devices`, and `frequency` indexes the log's `Frequencies`. `level_dbm` is
    NaN where a row gives none, and minus infinity where nothing was received. Where `is_bound`, the true
    level is `level_dbm` or lower. `sent` and `received` count single attempts, and are 0 without counts.
    """

    sender: Ints
    receiver: Ints
    frequency: Ints
    level_dbm: Floats
    is_bound: Bools
    sent: Floats
    received: Floats

    def where(self, chosen: Bools) -> "Readings":
        return Readings._make(column[chosen] for column in self)

    @classmethod
    def joined(cls, parts: list["Readings"]) -> "Readings":
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


class Frequencies(NamedTuple):
    """The distinct frequencies of a log, in rising order. `mhz` is None if the log only names channels."""

    names: tuple[str, ...]
    mhz: Floats | None


class LogFile(NamedTuple):
    path: str
    sha256: str


class Log(NamedTuple):
    """The usable rows of all the files. `rows_left_out` counts the others, and `findings` say why.

    If `period` names a part of the log, as `periods_of` gives them, `readings` has only that part.
    """

    files: tuple[LogFile, ...]
    readings: Readings
    frequencies: Frequencies
    rows_by_file: tuple[int, ...]
    rows_left_out: int
    empty_rows: int
    findings: tuple[Finding, ...]
    period: str | None = None

    @property
    def rows(self) -> int:
        return sum(self.rows_by_file)
