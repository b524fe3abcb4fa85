"""What a survey holds once it is read, and the options that say how to read it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from waicplan.base.findings import Finding, Source
from waicplan.inputs.text import InputFile
from waicplan.survey.fitting.responses import Responses


class Setup(NamedTuple):
    """How the survey was made. `calibrated` sweeps hold the antennas and the channel alone."""

    tx_power_dbm: float | None = None
    tx_gain_dbi: float | None = None
    rx_gain_dbi: float | None = None
    calibrated: bool = False
    sheet: str | None = None


class LeftOut(NamedTuple):
    """A row that is not fitted. It is `lost` if it may stand for a signal too weak to measure."""

    source: Source
    reason: str
    value: str = ""
    lost: bool = False


class Position(NamedTuple):
    """The snapshots taken around one place, from the rows at `sources`."""

    name: str
    distance_m: float
    responses: Responses
    sources: list[Source]


@dataclass
class Survey:
    """`kinds` has each key of `channel:` that was measured, with the first table that did."""

    tables: list[str] = field(default_factory=list)
    files: list[InputFile] = field(default_factory=list)
    kinds: dict[str, Source] = field(default_factory=dict)
    rows: int = 0
    empty_rows: int = 0
    distance_m: list[float] = field(default_factory=list)
    loss_db: list[float] = field(default_factory=list)
    loss_sources: list[Source] = field(default_factory=list)
    positions: list[Position] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def add_loss(self, distance_m: float, loss_db: float, source: Source) -> None:
        self.distance_m.append(distance_m)
        self.loss_db.append(loss_db)
        self.loss_sources.append(source)
