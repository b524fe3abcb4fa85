"""Devices with a fault of their own, such as a bad antenna, transmitter or receiver.

There are two tests, each put to what a device sends and to what it receives. In one, its links are low
together. In the other, they are lower one way than the other, which no fade can cause.
"""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.readings import fading
from waicplan.readings.installation import Installation
from waicplan.readings.judging import false_alarms
from waicplan.readings.judging.false_alarms import LEAST_TO_SHOW_SPREAD, RADIO_SPREAD_DB
from waicplan.readings.judging.residuals import Residuals

SENDING, RECEIVING = 0, 1

_TOGETHER = 0.75  # an assumption: the share of a device's links that must be low

# A testbed's links had the correlation 0.97 between their directions. Their amplitudes then differ by
# sqrt(1 - sqrt(0.97)) of the mean amplitude, which is this many dB at the mean level.
_RECIPROCITY_DB = 1.07


class DeviceOffsets(NamedTuple):
    """Arrays with one element for each of `Devices`.

    `offset_db` is how far a device's links lie from their baseline, or NaN without a reading. `is_weak` has
    shape (devices, 2), for sending and receiving. `links` counts those behind the offset.
    """

    offset_db: Floats
    is_weak: Bools
    links: Ints

    @property
    def flagged(self) -> Bools:
        return np.asarray(self.is_weak.any(axis=1))


class _Ends(NamedTuple):
    """Each direction twice, once for its sender and once for its receiver, as flat arrays.

    A `role` is 2 device + `SENDING` or `RECEIVING`. `peer` is the device at the other end.
    """

    direction: Ints
    role: Ints
    peer: Ints

    def where(self, chosen: Bools) -> "_Ends":
        return _Ends(self.direction[chosen], self.role[chosen], self.peer[chosen])


def device_offsets(residuals: Residuals) -> DeviceOffsets:
    """Find the weak devices. A weak access point lowers a link of every sensor, so it is taken out first."""
    installation = residuals.installation
    devices = len(installation.devices.all)
    tests, every_end = _DeviceTests(residuals), _informative_ends(residuals)
    is_weak, offset_db = np.zeros((devices, 2), bool), np.full(devices, np.nan)
    links = np.zeros(devices, np.intp)
    while True:
        flagged = np.asarray(is_weak.any(axis=1))
        ends = every_end.where(~flagged[every_end.role // 2] & ~flagged[every_end.peer])
        weak_roles, evidence = tests.weak_roles(ends)
        newly_weak = _ahead_of_their_peers(evidence, ends)
        is_weak[newly_weak] = weak_roles[newly_weak]
        # A device that is weak in one role only is described by that role.
        telling = ends.where(is_weak.ravel()[ends.role] | ~newly_weak[ends.role // 2])
        medians_db = _medians(telling.role // 2, tests.excess_db[telling.direction], devices)
        offset_db[~flagged] = medians_db[~flagged]
        device_links = np.unique(telling.role // 2 * len(installation.ends) + telling.direction // 2)
        links[~flagged] = np.bincount(device_links // len(installation.ends), minlength=devices)[~flagged]
        if not newly_weak.any():
            return DeviceOffsets(offset_db, is_weak, links)


class _DeviceTests:
    """Arrays with one element for each direction, and the two tests on them."""

    def __init__(self, residuals: Residuals) -> None:
        installation = residuals.installation
        self._roles = 2 * len(installation.devices.all)
        self._square = false_alarms.squares(installation.devices.position_m)
        order, self._sigma_db = installation.order.ravel(), residuals.sigma_db.repeat(2)
        self._deviation_db = np.sqrt(self._sigma_db**2 + fading.fade_moments(order)[1])
        # One link, however low, must not count for more than a weak link does.
        link_limit = false_alarms.limit(false_alarms.WEAK_LINKS, int(installation.is_heard.sum()))
        self._scores = np.maximum(residuals.scores.ravel(), link_limit)
        self.excess_db = residuals.over_baseline_db.ravel() - fading.residual_at(0.0, order, self._sigma_db)
        self._over_plan_db = self.excess_db + residuals.baseline_db.repeat(2)
        self._imbalance_db, self._imbalance_variance = _imbalance(installation)

    def weak_roles(self, ends: _Ends) -> tuple[Bools, Floats]:
        """Return which roles are weak, with shape (devices, 2), and the weight of evidence on each device."""
        counts = np.bincount(ends.role, minlength=self._roles)
        over_plan_db = _medians(ends.role, self._over_plan_db[ends.direction], self._roles)
        below_plan = over_plan_db < -false_alarms.LEAST_SHORTFALL_DB
        scores = np.where(below_plan, np.minimum(self._low_together(ends), self._low_one_way(ends)), 0)
        evidence = (-scores * np.sqrt(counts)).reshape(-1, 2).max(axis=1)
        return (scores < 0).reshape(-1, 2), evidence

    def _total(self, ends: _Ends, values: Floats | Bools) -> Floats:
        return np.bincount(ends.role, values, self._roles).astype(float)

    def _low_together(self, ends: _Ends) -> Floats:
        """Return each role's score if it is significant, or else zero.

        The score is the sum of its links' scores over that sum's deviation (Stouffer's method), allowing for
        shared shadowing and for the spread of healthy radios.
        """
        scores, deviation_db = self._scores[ends.direction], self._deviation_db[ends.direction]
        counts = np.bincount(ends.role, minlength=self._roles)
        shadowing = self._sigma_db[ends.direction] / deviation_db
        variance = (
            counts
            + false_alarms.shared_variance(ends.role, self._square[ends.peer], shadowing, self._roles)
            + self._total(ends, RADIO_SPREAD_DB / deviation_db) ** 2
        )
        combined = self._total(ends, scores) / np.sqrt(np.maximum(variance, 1))
        tested = counts > 1
        combined /= _widening(combined[tested])
        significant = combined < false_alarms.limit(false_alarms.WEAK_DEVICES, int(tested.sum()))
        together = self._total(ends, scores < 0) >= _TOGETHER * counts
        return np.where(tested & significant & together, combined, 0)

    def _low_one_way(self, ends: _Ends) -> Floats:
        """Return each role's score if it is significant, or else zero.

        The score is the weighted mean of its directions' levels less those of the ways back, over that
        mean's deviation.
        """
        ends = ends.where(np.isfinite(self._imbalance_db[ends.direction]))
        imbalance_db = self._imbalance_db[ends.direction]
        weight = 1 / self._imbalance_variance[ends.direction]
        counts = np.bincount(ends.role, minlength=self._roles)
        tested = counts > 0
        weights = np.where(tested, self._total(ends, weight), 1)
        mean_db = self._total(ends, weight * imbalance_db) / weights
        # Its own radio, and the mean of its peers' radios, each add their spread.
        scores = mean_db / np.sqrt(1 / weights + 2 * RADIO_SPREAD_DB**2 * (1 + 1 / np.maximum(counts, 1)))
        scores /= _widening(scores[SENDING::2][tested[SENDING::2]])
        significant = scores < false_alarms.limit(false_alarms.ONE_WAY_DEVICES, int(tested.sum()))
        together = self._total(ends, imbalance_db < mean_db[ends.role] / 2) >= _TOGETHER * counts
        return np.where(tested & significant & together, scores, 0)


def _informative_ends(residuals: Residuals) -> _Ends:
    """Return the ends of the directions that were heard, but for bounds that say nothing against them."""
    installation = residuals.installation
    informative = installation.is_heard & ~(installation.is_bound & (residuals.scores >= 0))
    direction = np.flatnonzero(informative)
    sender, receiver = installation.ends.ravel()[direction], installation.ends[:, ::-1].ravel()[direction]
    return _Ends(
        np.concatenate([direction, direction]),
        np.concatenate([2 * sender + SENDING, 2 * receiver + RECEIVING]),
        np.concatenate([receiver, sender]),
    )


def _imbalance(installation: Installation) -> tuple[Floats, Floats]:
    """Return each direction's residual less that of the way back, in dB, and the variance of that.

    Only frequencies that both directions share count; with none, it is NaN. Two amplitudes differ by about
    as much in a fade as out of it, so in dB the variance is inverse to the link's summed relative power.
    """
    samples = installation.samples.where(
        np.isfinite(installation.samples.power_mw) & ~installation.samples.is_lost
    )
    frequencies = len(installation.log.frequencies.names)
    keys = samples.direction * frequencies + samples.frequency
    samples = samples.where(np.isin((samples.direction ^ 1) * frequencies + samples.frequency, keys))
    median_mw = 10 ** (installation.prediction.median_dbm / 10)
    total_mw = np.bincount(samples.direction, samples.power_mw, median_mw.size).reshape(-1, 2)
    power = np.where(total_mw > 0, total_mw / np.maximum(median_mw, 1e-300), np.nan)
    power_db = 10 * np.log10(power)
    variance = _RECIPROCITY_DB**2 / 10 ** (power_db.mean(axis=1) / 10)
    return (power_db - power_db[:, ::-1]).ravel(), variance.repeat(2)


def _widening(scores: Floats) -> float:
    """Return how many times wider than standard the devices' scores scatter, and at least 1.

    Faults lie below the median, so only the scatter above it is measured.
    """
    if len(scores) < LEAST_TO_SHOW_SPREAD:
        return 1.0
    median, one_deviation_up = np.quantile(scores, [0.5, 0.841])
    return max(1.0, float(one_deviation_up - median))


def _ahead_of_their_peers(evidence: Floats, ends: _Ends) -> Bools:
    """Return which devices have some evidence against them, and more than any that they are linked to."""
    rank = np.argsort(-evidence, kind="stable").argsort()
    best_peer = np.full(len(evidence), len(evidence))
    np.minimum.at(best_peer, ends.role // 2, rank[ends.peer])
    return np.asarray((evidence > 0) & (rank < best_peer))


def _medians(group: Ints, values: Floats, groups: int) -> Floats:
    """Return the median of each group's values, or NaN."""
    in_order = np.append(values[np.lexsort((values, group))], np.nan)
    counts = np.bincount(group, minlength=groups)
    starts = np.cumsum(counts) - counts
    middle = (in_order[starts + np.maximum(counts - 1, 0) // 2] + in_order[starts + counts // 2]) / 2
    return np.where(counts > 0, middle, np.nan)
