"""What a survey holds once it is read, and the options that say how to read it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import Finding, Source
from waicplan.inputs.text import InputFile
from waicplan.survey.fitting.responses import Responses

# Why a row is left out. One with no reading may stand for a signal that was too weak to measure.
Omission = Literal["unusable", "no reading", "other band"]


class Setup(NamedTuple):
    """How the survey was made.

    `calibrated` sweeps hold the antennas and the channel alone. `floor` is the weakest signal that the
    receiver can read, as the table's own column would show it.
    """

    tx_power_dbm: float | None = None
    tx_gain_dbi: float | None = None
    rx_gain_dbi: float | None = None
    calibrated: bool = False
    sheet: str | None = None
    floor: float | None = None


class LeftOut(NamedTuple):
    """A row that is not fitted, and the text of the cell at fault."""

    source: Source
    reason: str
    value: str = ""
    kind: Omission = "unusable"


class Losses(NamedTuple):
    """Path losses, free of the antennas' gains, as arrays with shape (points,).

    Where `at_least`, the signal was too weak to say more. `path` and `line` say where each was written.
    """

    distance_m: Floats
    loss_db: Floats
    at_least: Bools
    path: NDArray[np.object_]
    line: Ints

    @classmethod
    def one(cls, distance_m: float, loss_db: float, at_least: bool, source: Source) -> "Losses":
        path, line = np.array([source.path], object), np.array([source.line])
        return cls(np.array([distance_m]), np.array([loss_db]), np.array([at_least]), path, line)

    @classmethod
    def joined(cls, parts: Sequence["Losses"]) -> "Losses":
        none = cls(np.zeros(0), np.zeros(0), np.zeros(0, bool), np.zeros(0, object), np.zeros(0, np.intp))
        return cls._make(map(np.concatenate, zip(none, *parts, strict=True)))

    def where(self, chosen: Bools) -> "Losses":
        return Losses._make(column[chosen] for column in self)

    def source(self, point: int) -> Source:
        return Source(self.path[point], int(self.line[point]))


class Position(NamedTuple):
    """The snapshots taken around one place. Calibrated sweeps give `loss_db`, with their noise still in."""

    name: str
    distance_m: float
    responses: Responses
    sources: list[Source]
    loss_db: float | None = None


@dataclass
class Survey:
    """`kinds` has each key of `channel:` that was measured, with the first table that did."""

    tables: list[str] = field(default_factory=list)
    files: list[InputFile] = field(default_factory=list)
    kinds: dict[str, Source] = field(default_factory=dict)
    rows: int = 0
    empty_rows: int = 0
    losses: list[Losses] = field(default_factory=list)
    positions: list[Position] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
