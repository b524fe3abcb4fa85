"""How unusual each direction's level is, against some expectation of it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from waicplan.base.arrays import Bools, Floats
from waicplan.readings import fading
from waicplan.readings.installation import Installation
from waicplan.readings.judging import false_alarms


@dataclass(frozen=True, eq=False)
class Residuals:
    """An installation in which each link is expected `baseline_db` above its prediction.

    `baseline_db` and the deviation of shadowing, `sigma_db`, have shape (links,). The properties have shape
    (links, 2), with one column for each direction.
    """

    installation: Installation
    baseline_db: Floats
    sigma_db: Floats

    @cached_property
    def over_baseline_db(self) -> Floats:
        """Measured less expected, or NaN."""
        return self.installation.likely_residual_db - self.baseline_db[:, None]

    @cached_property
    def scores(self) -> Floats:
        """The standard score of each direction's level, or NaN."""
        order = self.installation.tail_order.ravel()
        scores = fading.standard_score(self.over_baseline_db.ravel(), order, self.sigma_db.repeat(2))
        return scores.reshape(-1, 2)

    def with_radio_spread(self) -> "Residuals":
        """Return these residuals with sigma widened for the radios' own errors, as far as the links show any.

        Faults lie below the median, so only the scatter above it is measured. The widening stops at what two
        healthy radios can add: any further scatter is the cabin's, and the plan did not allow for it.
        """
        installation = self.installation
        links = np.flatnonzero(installation.is_read.any(axis=1))
        variance = 2 * false_alarms.RADIO_SPREAD_DB**2
        if len(links) >= false_alarms.LEAST_TO_SHOW_SPREAD:
            directions = links, installation.is_read[links].argmax(axis=1)
            order, sigma_db = installation.order[directions], self.sigma_db[links]
            scores = fading.standard_score(self.over_baseline_db[directions], order, sigma_db)
            above = np.maximum(scores - np.median(scores), 0)
            ratio = 2 * float(np.mean(above**2)) * (1 + 1 / math.sqrt(len(links)))
            expected = float(np.median(sigma_db**2 + fading.fade_moments(order)[1]))
            variance = min(variance, max(ratio - 1, 0) * expected)
        return replace(self, sigma_db=np.sqrt(self.sigma_db**2 + variance).round(1))

    def score_limit(self, links: Bools, false_alarm_share: float) -> float:
        """Return the score under which a direction is weak, if these links are tested together."""
        return false_alarms.limit(false_alarm_share, int(np.isfinite(self.scores[links]).sum()))

    def weak(self, links: Bools, false_alarm_share: float) -> Bools:
        """Return which directions of these links are lower than shadowing and fading explain.

        Each direction is tested, as the mean of both would hide a weak transmitter.
        """
        unusual = self.scores < self.score_limit(links, false_alarm_share)
        below_plan = self.installation.likely_residual_db < -false_alarms.LEAST_SHORTFALL_DB
        return links[:, None] & unusual & below_plan
