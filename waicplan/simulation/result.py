"""A finished run."""

from typing import NamedTuple

from waicplan.base.findings import Finding
from waicplan.layout.model import Layout
from waicplan.radios.narrowband import Narrowband
from waicplan.simulation.links import optimism
from waicplan.simulation.runner import TrialResult
from waicplan.simulation.trial import Conditions
from waicplan.verdict.check import Verdict


class Simulation(NamedTuple):
    """`verdict` is what `check` says of the layout whose links were tested. A sweep has none."""

    layout: Layout
    verdict: Verdict | None
    conditions: Conditions
    points: list[TrialResult]

    @property
    def findings(self) -> list[Finding]:
        """One for each of the layout's links on which the budget proved optimistic."""
        return list(optimism(self.points)) if self.verdict else []

    @property
    def narrowband_sensors(self) -> int:
        return sum(sensor.radio.kind == Narrowband.name for sensor in self.layout.sensors)
