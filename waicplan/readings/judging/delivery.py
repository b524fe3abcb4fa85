"""Links and channels that lose frames, judged from `sent` and `received` and apart from their level.

A frame is lost if all of its n attempts are, so a target of `fer` allows each attempt to be lost with the
probability fer^(1/n). The target is a mean over fading, and the plan expects some frequencies of some links
to be in a fade. So losses count in full only where the level is clear of the receiver's limit.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.links.devices import numbered
from waicplan.network import hopping
from waicplan.readings.binomial import tail_bound
from waicplan.readings.installation import Installation
from waicplan.readings.judging import false_alarms
from waicplan.readings.samples import Samples
from waicplan.readings.tuning import planned_frequencies

# Assumptions.
_CLEAR_DB = 6.0  # over what a receiver needs without fading
_UNLIKELY_FADE_DB = 30.0  # one frequency in a thousand fades so deeply
_NEVER_EXCUSED = 0.01  # a link that loses this share of its frames is lossy, fades or not
_LEAST_CHANNEL_EXCESS = 0.02  # in the share of attempts lost, over twice that of the median channel


class LossyDirection(NamedTuple):
    """One way of a link that loses significantly more frames than its target allows.

    `direction` is 2 * link + the sender's end. If `is_faded`, it loses them only where its level is low.
    """

    direction: int
    sent: int
    received: int
    frame_loss: float
    target: float
    is_faded: bool


class LossyChannel(NamedTuple):
    """The share of attempts that strong links lose on one frequency, and on the median frequency."""

    frequency: int
    loss: float
    usual_loss: float


class Delivery(NamedTuple):
    """`sent` has shape (links,), and counts each link's attempts in the direction that had more."""

    directions: list[LossyDirection]
    channels: list[LossyChannel]
    sent: Floats


def judge_delivery(installation: Installation) -> Delivery:
    """Judge each link that has a sensor, by that sensor's target and attempts."""
    samples = installation.samples
    has_sensor = installation.ends[:, 0] < installation.devices.first_access_point
    samples = samples.where((samples.sent > 0) & has_sensor[samples.direction // 2])
    if not len(samples.sent):
        return Delivery([], [], np.zeros(len(installation.ends)))

    clear_dbm = _needed_dbm(installation, samples.direction) + _CLEAR_DB
    link_dbm = np.where(installation.is_heard, installation.measured_dbm, np.nan).ravel()[samples.direction]
    is_strong = link_dbm >= clear_dbm
    in_fade = samples.is_bound | (10 * np.log10(samples.power_mw) < clear_dbm)
    channels = list(_lossy_channels(samples.where(is_strong & (~in_fade | samples.is_lost))))
    jammed = np.isin(samples.frequency, [channel.frequency for channel in channels])
    # A total loss on a strong link is no fade if its channel is jammed, or if it has 30 dB to spare.
    unexplained = (jammed & is_strong) | (link_dbm >= clear_dbm + _UNLIKELY_FADE_DB)
    in_fade &= ~(samples.is_lost & unexplained)

    in_use = _in_use(installation, samples)
    samples, in_fade = samples.where(in_use), in_fade[in_use]
    sent = np.bincount(samples.direction, samples.sent, installation.ends.size).reshape(-1, 2).max(axis=1)
    return Delivery(list(_lossy_directions(installation, samples, in_fade)), channels, sent)


def frame_loss(attempt_loss: Floats, attempts: int, hops: bool) -> float:
    """Return the share of frames whose attempts are all lost, given the share lost on each frequency.

    Attempts that hop take any `attempts` different frequencies with equal chance. The mean product of their
    losses is the elementary symmetric polynomial of that degree, over the number of such choices.

    >>> frame_loss(np.array([1, 0.5, 0, 0]), 2, hops=True) == 0.5 / 6
    True
    """
    if not hops or len(attempt_loss) < attempts:
        return float(np.mean(attempt_loss**attempts))
    return float(np.poly(-attempt_loss)[attempts] / math.comb(len(attempt_loss), attempts))


def _lossy_directions(
    installation: Installation, samples: Samples, in_fade: Bools
) -> Iterator[LossyDirection]:
    sensors, network_hops = installation.layout.sensors, hopping.hops(installation.layout)
    directions, first, which = np.unique(samples.direction, return_index=True, return_inverse=True)
    sensor = installation.ends[directions // 2, 0]
    allowed = np.array([each.requirements.fer ** (1 / each.radio.attempts) for each in sensors])[sensor]
    serving = installation.serving[directions // 2]
    significance = np.where(
        serving,
        false_alarms.LOSSY_LINKS / max(serving.sum(), 1),
        false_alarms.SPARE_LINKS / max((~serving).sum(), 1),
    )

    def refuted(counted: Bools) -> Bools:
        sent = np.bincount(which, samples.sent * counted).astype(float)
        lost = np.bincount(which, (samples.sent - samples.received) * counted).astype(float)
        return tail_bound(lost, sent, allowed) < significance

    refuted_in_all, refuted_when_clear = refuted(np.ones_like(in_fade)), refuted(~in_fade)
    attempt_loss, last = 1 - samples.received / samples.sent, np.append(first[1:], len(which))
    for number in np.flatnonzero(refuted_in_all | refuted_when_clear).tolist():
        own = slice(first[number], last[number])
        radio, target = sensors[sensor[number]].radio, sensors[sensor[number]].requirements.fer
        loss = frame_loss(attempt_loss[own], radio.attempts, hops=radio.hop_mhz > 0)
        if loss <= target:
            continue
        # A network that does not hop will use one of these frequencies, so a fade on a few is no verdict.
        typical_loss = loss
        if not network_hops:
            typical_loss = float(np.quantile(attempt_loss[own], 0.5, method="lower")) ** radio.attempts
        is_excused = not serving[number] or typical_loss <= max(target, _NEVER_EXCUSED)
        is_faded = is_excused and not refuted_when_clear[number]
        counts = round(samples.sent[own].sum()), round(samples.received[own].sum())
        yield LossyDirection(int(directions[number]), *counts, loss, target, is_faded)


def _lossy_channels(strong: Samples) -> Iterator[LossyChannel]:
    """Yield the frequencies on which strong links lose far more than on the others.

    Each link counts as one trial for each frequency, as a link's frames share their fate.
    """
    frequencies, which, links = np.unique(strong.frequency, return_inverse=True, return_counts=True)
    if len(frequencies) < 2:
        return
    attempt_loss = 1 - strong.received / strong.sent
    loss = np.bincount(which, attempt_loss) / links
    usual_loss = float(np.quantile(loss, 0.5, method="lower"))
    chance = tail_bound(loss * links, links, np.full(len(loss), usual_loss))
    lossy = chance < false_alarms.LOSSY_CHANNELS / len(loss)
    lossy &= (loss > 2 * usual_loss + _LEAST_CHANNEL_EXCESS) & (np.bincount(which, attempt_loss > 0) > 2)
    for frequency, share in zip(frequencies[lossy].tolist(), loss[lossy].tolist(), strict=True):
        yield LossyChannel(frequency, share, usual_loss)


def _needed_dbm(installation: Installation, direction: Ints) -> Floats:
    """Return the level at which one attempt in each direction meets its sensor's target without fading.

    A direction is 2 * link + the sender's end, so `direction ^ 1` is the receiver's end.
    """
    devices = installation.devices
    needs, need_of = numbered((each.radio, each.requirements.fer) for each in installation.layout.sensors)
    snr_db = np.array([radio.phy.awgn_snr_db(radio.frames(radio), fer) for radio, fer in needs])
    sensitivity_dbm = devices.noise_dbm + devices.sensitivity_snr_db + devices.implementation_loss_db
    sensor, receiver = installation.ends[direction // 2, 0], installation.ends.ravel()[direction ^ 1]
    return np.asarray(sensitivity_dbm[receiver] + snr_db[need_of[sensor]])


def _in_use(installation: Installation, samples: Samples) -> Bools:
    """Return which samples are on the frequencies that the layout gives their link.

    A survey may try more. Where a direction has no sample on such a frequency, all of its samples count.
    """
    mhz = installation.log.frequencies.mhz
    if mhz is None:
        return np.ones(len(samples.sent), bool)
    is_planned, _ = planned_frequencies(installation.layout, mhz)
    access_point = installation.ends[samples.direction // 2, 1] - installation.devices.first_access_point
    to_access_point = access_point >= 0
    planned = np.zeros(len(access_point), bool)
    planned[to_access_point] = is_planned[access_point[to_access_point], samples.frequency[to_access_point]]
    return np.asarray(planned | (np.bincount(samples.direction, planned) == 0)[samples.direction])
