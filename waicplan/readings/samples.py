"""Rows to samples. In a still cabin, all the rows of one direction on one frequency meet the same fade."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import Source, refusal
from waicplan.geometry.pieces import runs
from waicplan.inputs.values import Number
from waicplan.links.devices import Devices
from waicplan.readings.binomial import tail_bound
from waicplan.readings.log.model import Log, Readings
from waicplan.survey.reading.floor import piled_up

FLOOR_DBM = Number(-200, 0, "dBm")  # what a user may give

# Assumptions.
_FLOOR_OVER_SENSITIVITY_DB = 12.0  # readings that pile up any higher are not at a floor
_MOST_UNDER_FLOOR = 0.25  # of the readings at a floor or under it
_PLAUSIBLE = 1e-3
_USUAL_SKIPPING = 0.95  # the quantile, over directions, of the share of frequencies that was skipped

_NEAR_FLOOR_DB = 12.0
_MOST_ROWS_NEAR_FLOOR = 10_000
_ITERATIONS = 30


class ReceiverFloor(NamedTuple):
    """The weakest level that the receivers report. Unless `is_known`, it is just the weakest reading.

    If `is_reached`, it is so low that weaker links may have gone unheard.
    """

    level_dbm: float
    is_known: bool
    is_reached: bool


class Samples(NamedTuple):
    """One element for each direction and frequency, sorted by both.

    Direction 2 n is link n from its first end to its second, and 2 n + 1 is the way back. `power_mw` is the
    mean of the levels, or NaN if no row gave one. Where `is_bound`, the true power is that or less, and where
    `is_lost` too, nothing was received.
    """

    direction: Ints
    frequency: Ints
    power_mw: Floats
    is_bound: Bools
    is_lost: Bools
    sent: Floats
    received: Floats

    def where(self, chosen: Bools | Ints) -> "Samples":
        return Samples._make(column[chosen] for column in self)

    @property
    def is_read(self) -> Bools:
        """Which samples have a power that is more than a bound."""
        return np.isfinite(self.power_mw) & ~self.is_bound


def receiver_floor(log: Log, direction: Ints, devices: Devices, given_dbm: float | None) -> ReceiverFloor:
    """Return the floor that was given, or else the level at which the weakest readings pile up."""
    level_dbm = log.readings.level_dbm
    read = np.isfinite(level_dbm)
    if given_dbm is not None:
        if log.period is None and read.any() and given_dbm >= level_dbm[read].max():
            message = f"the floor is {given_dbm:g} dBm, and every reading is at it or under it"
            raise refusal("bad-usage", message, Source(log.files[0].path), "give it in dBm, such as -91")
        return ReceiverFloor(given_dbm, is_known=True, is_reached=True)
    sensitivity_dbm = devices.noise_dbm + devices.sensitivity_snr_db + devices.implementation_loss_db
    if not read.any():
        return ReceiverFloor(float(sensitivity_dbm.min()), is_known=False, is_reached=True)
    weakest_dbm = float(level_dbm[read].min())
    near = np.flatnonzero(read & (level_dbm < weakest_dbm + _NEAR_FLOOR_DB))
    near = near[:: 1 + len(near) // _MOST_ROWS_NEAR_FLOOR]
    # Where most links are weak, their commonest level looks like a pile too, but many lie under it.
    pile = piled_up(direction[near], (-level_dbm[near]).round(2), _MOST_UNDER_FLOOR)
    highest_dbm = float(sensitivity_dbm.max()) + _FLOOR_OVER_SENSITIVITY_DB
    if pile and -pile.reading_db <= highest_dbm:
        return ReceiverFloor(-pile.reading_db, is_known=True, is_reached=True)
    return ReceiverFloor(weakest_dbm, is_known=False, is_reached=weakest_dbm <= highest_dbm)


def samples_of(readings: Readings, direction: Ints, floor: ReceiverFloor) -> Samples:
    """Average the rows of each sample in power. `direction` has each row's."""
    frequencies = int(readings.frequency.max()) + 1
    keys, sample = np.unique(direction * frequencies + readings.frequency, return_inverse=True)

    def total(values: Floats | Bools) -> Floats:
        return np.bincount(sample, values, len(keys)).astype(float)

    level_dbm, is_bound = readings.level_dbm, readings.is_bound
    has_level = np.isfinite(level_dbm)
    if floor.is_known:
        is_bound = is_bound | (level_dbm <= floor.level_dbm)
        level_dbm = np.maximum(level_dbm, floor.level_dbm)
    levels, received = total(has_level), total(readings.received)
    power_mw = np.full(len(keys), np.nan)
    np.divide(total(np.where(has_level, 10 ** (level_dbm / 10), 0)), levels, out=power_mw, where=levels > 0)
    is_lost = (levels == 0) & (received == 0) & (total(np.isneginf(readings.level_dbm)) > 0)
    power_mw[is_lost] = 10 ** (floor.level_dbm / 10)
    only_bounds = np.isfinite(power_mw) & (total(has_level & ~is_bound) == 0)
    return Samples(
        keys // frequencies,
        keys % frequencies,
        power_mw,
        only_bounds,
        is_lost,
        total(readings.sent),
        received,
    )


def with_unheard_frequencies(samples: Samples, ends: Ints, floor: ReceiverFloor) -> Samples:
    """Add a bound for each frequency on which a direction has no row because it was under the floor.

    A weak link is heard only on its best frequencies, and their mean would hide its fault. But a frequency
    may also not have been tried. It counts as under the floor if the link's busier end used it, if the link
    is weak enough to lose that many, and if strong links in this log miss far fewer. A row with neither a
    level nor a count says no more than a missing row, and is taken as one.
    """
    directions, frequencies = 2 * len(ends), int(samples.frequency.max()) + 1
    uses = ends[samples.direction // 2] * frequencies + samples.frequency[:, None]
    used, _ = np.unique(uses, return_counts=True)  # with counts it sorts, which is far faster than it hashes
    used_by = np.bincount(used // frequencies, minlength=int(ends.max()) + 1)
    busier = ends[np.arange(len(ends)), used_by[ends].argmax(axis=1)].repeat(2)
    reads_by_direction = np.bincount(samples.direction, samples.is_read, directions)
    heard = np.flatnonzero(reads_by_direction)
    if not len(heard):
        return samples
    samples = samples.where(np.isfinite(samples.power_mw) | (samples.sent > 0))
    present = np.bincount(samples.direction, minlength=directions)
    expected = used_by[busier[heard]]
    missing = expected - present[heard]

    floor_mw = 10 ** (floor.level_dbm / 10)
    read_mw = np.bincount(samples.direction, np.where(samples.is_read, samples.power_mw, 0), directions)
    reads = reads_by_direction[heard]
    mean_mw = _censored_mean(
        read_mw[heard].astype(float), reads, expected - reads, np.full(len(heard), floor_mw)
    )
    plausible = tail_bound(missing, expected, -np.expm1(-floor_mw / mean_mw)) > _PLAUSIBLE
    skipped_share = np.quantile(np.where(plausible, 0, missing / expected), _USUAL_SKIPPING)
    faint = heard[plausible & (missing / expected > 2 * skipped_share)]

    first_used = np.cumsum(used_by) - used_by
    owner, place = runs(first_used[busier[faint]], used_by[busier[faint]])
    keys = np.setdiff1d(
        faint[owner] * frequencies + used[place] % frequencies,
        samples.direction * frequencies + samples.frequency,
        assume_unique=True,
    )
    yes, none = np.ones(len(keys), bool), np.zeros(len(keys))
    unheard = Samples(keys // frequencies, keys % frequencies, none + floor_mw, yes, yes, none, none)
    joined = Samples._make(map(np.concatenate, zip(samples, unheard, strict=True)))
    return joined.where(np.lexsort((joined.frequency, joined.direction)))


def mean_power_dbm(samples: Samples, directions: int) -> Floats:
    """Return each direction's mean power over its frequencies, or NaN. With only bounds, it is their mean."""

    def total(values: Floats | Bools) -> Floats:
        return np.bincount(samples.direction, values, directions).astype(float)

    reads, bounds = total(samples.is_read), total(samples.is_bound)
    read_mw = total(np.where(samples.is_read, samples.power_mw, 0))
    bound_mw = total(np.where(samples.is_bound, samples.power_mw, 0)) / np.maximum(bounds, 1)
    mean_mw = np.where(reads > 0, read_mw / np.maximum(reads, 1), bound_mw)
    mixed = (reads > 0) & (bounds > 0)
    mean_mw[mixed] = _censored_mean(read_mw[mixed], reads[mixed], bounds[mixed], bound_mw[mixed])
    return 10 * np.log10(np.where(reads + bounds > 0, mean_mw, np.nan))


def under_floor_db(frequencies: Ints) -> Floats:
    """Return how far under the floor a link's mean power is likely to be, if all of n frequencies are.

    At a mean of floor / ln(2 n), half a frequency is expected to be over the floor.
    """
    return 10 * np.log10(np.log(np.maximum(2 * frequencies, np.e)))


def _censored_mean(read_mw: Floats, reads: Floats | Ints, bounds: Floats | Ints, bound_mw: Floats) -> Floats:
    """Return the most likely mean m of exponential powers, of which `bounds` are known only to be under b.

    `read_mw` is the sum of the others. This is expectation-maximisation: each bound stands in for its
    expected power, m - b / (exp(b / m) - 1).
    """
    mean_mw = (read_mw + bounds * bound_mw / 2) / (reads + bounds)
    for _ in range(_ITERATIONS):
        expected_mw = mean_mw - bound_mw / np.expm1(np.minimum(bound_mw / mean_mw, 50))
        mean_mw = (read_mw + bounds * np.clip(expected_mw, 0, bound_mw)) / (reads + bounds)
    return np.asarray(mean_mw)
