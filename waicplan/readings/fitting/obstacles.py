"""The monuments and compartment walls whose losses can be fitted, and what became of each."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.base.findings import Source
from waicplan.readings.installation import Installation
from waicplan.survey.fitting.regression import Estimate

# An assumption: an interval that reaches further to each side is no better than a guess.
_USEFUL_REACH_DB = 3.0


class Obstruction(NamedTuple):
    """A monument, or the wall of a compartment, with the indices of the links that pay its loss."""

    id: str
    is_wall: bool
    stated_db: float
    source: Source
    links: Ints


class ObstacleLoss(NamedTuple):
    """What the readings say of one obstacle, from the `links` that were read through it.

    There is no `estimate` if no link crosses it, or if the readings cannot tell it apart from the losses
    that are named in `confounded_with`.
    """

    obstacle: Obstruction
    links: int = 0
    estimate: Estimate | None = None
    confounded_with: tuple[str, ...] = ()

    @property
    def is_fitted(self) -> bool:
        """Whether the estimate replaces the stated loss: it is precise, or it rules the stated loss out."""
        if self.estimate is None:
            return False
        _, low, high = self.estimate
        return high - low <= 2 * _USEFUL_REACH_DB or not low <= self.obstacle.stated_db <= high

    @property
    def loss_db(self) -> float:
        """The loss for the calibrated layout, which is never negative."""
        if self.estimate is None or not self.is_fitted:
            return self.obstacle.stated_db
        return round(max(self.estimate.value, 0.0), 2)


def obstacles_of(installation: Installation) -> list[Obstruction]:
    """Return the monuments, and then the walls, each in the layout's order."""
    cabin, crossings = installation.layout.cabin, installation.prediction.crossings
    obstacles = []
    for monument in cabin.monuments:
        links = crossings.get(monument.id, np.zeros(0, np.intp))
        obstacles.append(Obstruction(monument.id, False, monument.loss_db, monument.source, links))
    for space, compartment in enumerate(cabin.compartments, 1):
        links = np.flatnonzero((installation.spaces == space).sum(axis=1) == 1)
        obstacles.append(Obstruction(compartment.id, True, compartment.loss_db, compartment.source, links))
    return obstacles
