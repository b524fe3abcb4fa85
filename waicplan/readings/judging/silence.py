"""The directions of serving links that should have been heard, and were not."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools
from waicplan.readings.installation import Installation
from waicplan.readings.tuning import planned_frequencies

_EXPECTED_SHARE = 0.8  # an assumption: what this many serving links have is expected of all


class Silence(NamedTuple):
    """Both have shape (links, 2). `on_own_channels` marks those that were heard only on other frequencies."""

    everywhere: Bools
    on_own_channels: Bools


def silence_of(installation: Installation) -> Silence:
    return Silence(_never_heard(installation), _unheard_on_own_channels(installation))


def _never_heard(installation: Installation) -> Bools:
    """Many logs hold only one direction. But if nearly every link has both, a missing one is a dead radio.

    An access point that lacks a direction on all its links has no say, as the dead radio may be its own.
    """
    serving, heard = installation.serving, installation.is_heard
    alive = np.asarray(heard.any(axis=1))
    access_point = installation.ends[:, 1]
    expected = np.zeros(2, bool)
    for way in range(2):
        working = serving & alive & np.isin(access_point, access_point[serving & heard[:, way]])
        expected[way] = working.any() and heard[working, way].mean() >= _EXPECTED_SHARE
    return np.asarray(serving[:, None] & ~heard & (expected | installation.is_lost | ~alive[:, None]))


def _unheard_on_own_channels(installation: Installation) -> Bools:
    """A survey may sweep the band. A link that fades out just where the layout tunes it will never work.

    With no row there, it counts only if nearly all the links of its access point have one.
    """
    mhz, samples = installation.log.frequencies.mhz, installation.samples
    heard = installation.serving[:, None] & installation.is_heard
    if mhz is None or not heard.any():
        return np.zeros_like(heard)
    is_planned, has_all = planned_frequencies(installation.layout, mhz)
    access_point = np.maximum(installation.ends[:, 1] - installation.devices.first_access_point, 0)
    on_own = is_planned[access_point[samples.direction // 2], samples.frequency]

    def any_sample(chosen: Bools) -> Bools:
        return np.bincount(samples.direction[chosen], minlength=heard.size).reshape(-1, 2) > 0

    arrived = any_sample(on_own & ~samples.is_lost)
    was_tried = any_sample(on_own)
    for way in range(2):
        links = np.bincount(access_point, heard[:, way])
        links_arrived = np.bincount(access_point, heard[:, way] & arrived[:, way])
        was_tried[:, way] |= (links_arrived >= _EXPECTED_SHARE * links)[access_point]
    return np.asarray(heard & has_all[access_point, None] & was_tried & ~arrived)
