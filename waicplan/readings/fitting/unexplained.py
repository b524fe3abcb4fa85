"""What the readings still hold against the fitted layout. `check` will see only that layout."""

from collections.abc import Iterator

import numpy as np

from waicplan.base.findings import Finding, Source
from waicplan.base.wording import some
from waicplan.readings.fitting.layout_fit import LayoutFit
from waicplan.readings.fitting.obstacles import obstacles_of
from waicplan.readings.verification import Verification, verify_pooled
from waicplan.verdict.check import judge

_LEAST_SENSORS = 2  # an assumption: one low sensor may just as well be a faulty one


def unexplained(fit: LayoutFit) -> Iterator[Finding]:
    """Verify the fitted layout against the log that it came from, and yield what fails."""
    log = fit.installation.log
    verification = verify_pooled(judge(fit.layout), log, fit.given_floor_dbm)
    yield from _refuted_losses(fit, verification)
    errors = [
        each for each in verification.findings if each.severity == "error" and each.rule != "plan-fails"
    ]
    if errors:
        rules = list(dict.fromkeys(each.rule for each in errors))
        ids = tuple(dict.fromkeys(name for each in errors for name in each.sensors or each.ids))
        message = f"`check` cannot see that these readings fail the fitted layout too, on {some(rules)}"
        message += f" at {some(ids)}"
        yield Finding("uncertain-fit", message, Source(log.files[0].path, 1), "run `waicplan verify` on it")


def _refuted_losses(fit: LayoutFit, verification: Verification) -> Iterator[Finding]:
    """Yield an error for each loss that stays as stated, if `check` would pass links that it takes down.

    Most of the serving links through it must be flagged, and low by more than they have to spare.
    """
    installation, spare_db = verification.installation, verification.spare_db
    has_level = np.isfinite(installation.measured_dbm)
    shortfall_db = -installation.over_directions(installation.residual_db, has_level)
    is_flagged = verification.is_short | np.isin(verification.assessment.status, ["weak", "silent"])
    is_refuted = is_flagged & (shortfall_db > spare_db)
    is_read = np.asarray(has_level.any(axis=1) & ~installation.is_bound.any(axis=1))
    reported: set[str] = set()
    for loss, obstacle in zip(fit.losses, obstacles_of(installation), strict=True):
        passing = obstacle.links[spare_db[obstacle.links] >= 0]
        refuted = passing[is_refuted[passing]]
        sensors = tuple(
            installation.devices.all[each].id for each in np.unique(installation.ends[refuted, 0])
        )
        if loss.is_fitted or len(sensors) < _LEAST_SENSORS or 2 * len(refuted) <= len(passing):
            continue
        if reported.intersection(loss.confounded_with):
            continue
        reported.add(obstacle.id)
        if installation.is_bound[refuted].any():
            amount = f"at least {np.median(shortfall_db[refuted]):.1f} dB"
        else:
            amount = f"{np.median(shortfall_db[obstacle.links[is_read[obstacle.links]]]):.1f} dB"
        message = (
            f"the links through {obstacle.id} lose {amount} more than is stated, but its loss cannot be "
            f"fitted, so `check` would wrongly pass {some(sensors, 2)}"
        )
        culprits = some([obstacle.id, *loss.confounded_with])
        hint = f"add that to the loss_db of {culprits}, in the shares that you think right, and fit again"
        if not loss.confounded_with:
            hint = f"if those radios work, add that to the loss_db of {obstacle.id}, and fit again"
        yield Finding("offset-too-large", message, loss.obstacle.source, hint, sensors, (obstacle.id,))
