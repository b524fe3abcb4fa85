"""Each link's measured loss, as a point to fit. A link that was too weak to hear is a bound."""

from typing import NamedTuple

import numpy as np

from waicplan.base import limits
from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.channel import normal
from waicplan.readings import fading
from waicplan.readings.installation import NO_LINKS, Installation
from waicplan.readings.log.model import Log
from waicplan.readings.samples import under_floor_db
from waicplan.survey.reading.floor import lost_not_skipped, skipped_share

_MOST_SKIPPED = 0.1  # an assumption: a log that lacks more of the strong pairs did not listen to every pair


class LinkLosses(NamedTuple):
    """Arrays with shape (links,).

    `loss_db` is what the path took, less the stated losses of its obstacles, or NaN without a reading. Where
    `at_least`, it is a bound. The channel's `extra_loss_db` is not taken off: it allows for what the readings
    may not have met. `order` is the diversity order of the link's mean power.
    """

    distance_m: Floats
    loss_db: Floats
    at_least: Bools
    order: Floats

    def where(self, chosen: Bools | Ints) -> "LinkLosses":
        return LinkLosses._make(column[chosen] for column in self)


def link_losses(installation: Installation) -> LinkLosses:
    """Return the mean loss of each link's directions. A direction with only bounds counts if both have.

    Channels that are known only by name count as independent. That takes the least fading out of the loss
    and out of sigma, which is the cautious side.
    """
    prediction = installation.prediction
    has_level = np.isfinite(installation.measured_dbm)
    at_least = np.asarray(has_level.any(axis=1) & ~installation.is_read.any(axis=1))
    counted = np.where(at_least[:, None], has_level, installation.is_read)
    planned_db = prediction.path_loss_db + prediction.extra_loss_db
    residual_db = installation.likely_residual_db - installation.better_way_db
    loss_db = planned_db - installation.over_directions(residual_db, counted)
    order = installation.order
    if installation.log.frequencies.mhz is None:
        order = installation.frequencies.astype(float)
    mean_order = np.nan_to_num(installation.over_directions(order, counted), nan=1.0)
    return LinkLosses(prediction.distance_m, loss_db, at_least, mean_order)


def possible_links(log: Log, sensors: int) -> Ints:
    """Return the ends of every link that the log might have held, as `Installation.ends` has them.

    Those are the pairs of a sensor and an access point that both appear in it; and if it has links between
    sensors, all pairs. If they are too many to trace, there are none.
    """
    sender, receiver = log.readings.sender, log.readings.receiver
    present = np.union1d(sender, receiver)
    firsts, seconds = present[present < sensors], present[present >= sensors]
    if (np.maximum(sender, receiver) < sensors).any():
        seconds = present
    if len(firsts) * len(seconds) > limits.MEASURED_LINKS:
        return NO_LINKS
    ends = np.column_stack([firsts.repeat(len(seconds)), np.tile(seconds, len(firsts))])
    return ends[ends[:, 0] < ends[:, 1]]


def with_unheard_links(
    losses: LinkLosses, installation: Installation, fitted_db: Floats, sigma_db: Floats
) -> LinkLosses:
    """Add a bound for each link with no row, if a first fit shows that it was under the floor.

    To leave such links out would keep only the lucky ones at long range. `fitted_db` and `sigma_db` are that
    fit's loss and shadowing for every link.
    """
    missing = np.isnan(losses.loss_db)
    if not installation.floor.is_reached or missing.all():
        return losses
    prediction = installation.prediction
    usual_order = np.full(len(missing), np.median(losses.order[~missing]))
    usual_frequencies = np.median(installation.frequencies[installation.frequencies > 0], keepdims=True)
    weakest_dbm = installation.floor.level_dbm - under_floor_db(usual_frequencies.astype(np.intp))
    bound_db = prediction.lossless_dbm.min(axis=1) - weakest_dbm - prediction.obstacle_loss_db
    chance = normal.tail(-fading.standard_score(fitted_db - bound_db, usual_order, sigma_db))

    lost = np.zeros(len(missing), bool)
    between_sensors = installation.ends[:, 1] < installation.devices.first_access_point
    for kind in (between_sensors, ~between_sensors):
        if skipped_share(missing[kind], chance[kind]) <= _MOST_SKIPPED:
            lost[kind] = lost_not_skipped(missing[kind], chance[kind])
    return LinkLosses(
        losses.distance_m,
        np.where(lost, bound_db, losses.loss_db),
        losses.at_least | lost,
        np.where(lost, usual_order, losses.order),
    )
