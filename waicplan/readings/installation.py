"""Each link's measured power beside its predicted power. `verify` judges this, and `fit` fits it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from waicplan.base import limits
from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import Source, refusal
from waicplan.channel.path_loss import MIN_DISTANCE_M
from waicplan.layout.model import Layout
from waicplan.links.devices import Devices
from waicplan.radios.band import spacing_mhz
from waicplan.readings import fading
from waicplan.readings.log.headings import DBM_HINT
from waicplan.readings.log.model import Log
from waicplan.readings.prediction import Prediction, predict
from waicplan.readings.samples import (
    ReceiverFloor,
    Samples,
    mean_power_dbm,
    receiver_floor,
    samples_of,
    under_floor_db,
    with_unheard_frequencies,
)
from waicplan.survey.judging.flags import FREE_SPACE, MOST_BELOW_FREE_SPACE_DB

NO_LINKS = np.zeros((0, 2), np.intp)

_GAMMA_STEP = 0.1  # in the natural log of gamma; links within one step share their diversity order
_RARITY = 0.02  # about the chance of a false alarm that all the links share

# Assumptions. Two directions that differ by less may be told apart only by the radios' own errors.
_LEAST_GAP_DB = 2.0
_LEAST_LINKS_FOR_A_GAP = 3


@dataclass(frozen=True, eq=False)
class Installation:
    """A cabin as its radios measure it: the links that have a row in the log, or that were asked for.

    `ends` has shape (links, 2) and indexes `Devices`, the lower index first, so a sensor is before its
    access point. In the other arrays of that shape, column 0 is the direction from the first end to the
    second, and column 1 is the way back. `measured_dbm` is NaN for a direction with no level. Where
    `is_bound`, no reading was over the floor, and where `is_lost` too, nothing was received.
    `order` and `tail_order` are the diversity orders of `fading.diversity_orders`.
    """

    layout: Layout
    devices: Devices
    log: Log
    floor: ReceiverFloor
    samples: Samples
    ends: Ints
    serving: Bools
    prediction: Prediction
    measured_dbm: Floats
    frequencies: Ints
    is_bound: Bools
    is_lost: Bools
    order: Floats
    tail_order: Floats

    @cached_property
    def residual_db(self) -> Floats:
        """Measured less predicted, with shape (links, 2)."""
        return self.measured_dbm - self.prediction.median_dbm

    @cached_property
    def likely_residual_db(self) -> Floats:
        """As `residual_db`, but a direction with only bounds is put where it likely is, under the floor."""
        return self.residual_db - np.where(self.is_bound, under_floor_db(self.frequencies), 0)

    @cached_property
    def is_heard(self) -> Bools:
        """Which directions received something and gave its level, with shape (links, 2)."""
        return np.isfinite(self.measured_dbm) & ~self.is_lost

    @cached_property
    def is_read(self) -> Bools:
        """Which directions have a level that is more than a bound, with shape (links, 2)."""
        return np.isfinite(self.measured_dbm) & ~self.is_bound

    @cached_property
    def better_way_db(self) -> Floats:
        """How far each direction lies over the way back, on all the links of its access point together.

        It has shape (links, 2), and is zero for the worse direction. A link needs both directions, so this
        comes off before they are averaged.
        """
        better_db = np.zeros(self.ends.shape)
        gap_db = self.residual_db[:, 0] - self.residual_db[:, 1]
        read_both_ways = self.is_read.all(axis=1)
        first_access_point = self.devices.first_access_point
        access_point = np.where(self.ends[:, 0] < first_access_point, self.ends[:, 1], -1)
        for each in np.unique(access_point[read_both_ways & (access_point >= first_access_point)]).tolist():
            links = access_point == each
            gaps_db = gap_db[links & read_both_ways]
            usual_db = float(np.median(gaps_db))
            if len(gaps_db) >= _LEAST_LINKS_FOR_A_GAP and abs(usual_db) > _LEAST_GAP_DB:
                better_db[links] = max(usual_db, 0), max(-usual_db, 0)
        return better_db

    @cached_property
    def spaces(self) -> Ints:
        """The spaces of each link's two ends, the lower number first, with shape (links, 2)."""
        return np.sort(self.devices.space[self.ends], axis=1)

    @property
    def in_model_range(self) -> Bools:
        """Which links are long enough for a path-loss model to hold."""
        return self.prediction.distance_m >= MIN_DISTANCE_M

    @property
    def most_antennas(self) -> int:
        return max(radio.antennas for radio in self.devices.radios)

    def over_directions(self, values: Floats | Ints, counted: Bools) -> Floats:
        """Return each link's mean over its `counted` directions, or NaN. Both fade as one sample."""
        count = counted.sum(axis=1)
        total = np.where(counted, values, 0).sum(axis=1)
        return np.where(count > 0, total / np.maximum(count, 1), np.nan)


def installation_of(
    layout: Layout,
    log: Log,
    floor_dbm: float | None = None,
    serving_ends: Ints = NO_LINKS,
    other_ends: Ints = NO_LINKS,
) -> Installation:
    """Set a log against its layout. The links in both `ends` are included even if they have no row."""
    devices, readings = Devices(layout), log.readings
    ends, serving, direction = _links(log, serving_ends, other_ends, len(devices.all))
    floor = receiver_floor(log, direction, devices, floor_dbm)
    samples = with_unheard_frequencies(samples_of(readings, direction, floor), ends, floor)
    prediction = predict(layout, devices, ends)

    def count(chosen: Bools) -> Ints:
        return np.bincount(samples.direction[chosen], minlength=ends.size).reshape(-1, 2)

    has_power = np.isfinite(samples.power_mw)
    frequencies = count(has_power)
    mhz = log.frequencies.mhz
    if mhz is None:
        mhz = _channel_step_mhz(samples, prediction, devices) * np.arange(
            len(log.frequencies.names), dtype=float
        )
    order, tail_order = _orders(mhz[samples.frequency[has_power]], frequencies.ravel(), prediction.gamma_ns)
    installation = Installation(
        layout=layout,
        devices=devices,
        log=log,
        floor=floor,
        samples=samples,
        ends=ends,
        serving=serving,
        prediction=prediction,
        measured_dbm=mean_power_dbm(samples, ends.size).reshape(-1, 2),
        frequencies=frequencies,
        is_bound=(frequencies > 0) & (count(samples.is_bound) == frequencies),
        is_lost=(frequencies > 0) & (count(samples.is_lost) == frequencies),
        order=order.reshape(-1, 2),
        tail_order=tail_order.reshape(-1, 2),
    )
    _require_physical(installation)
    return installation


def _links(log: Log, serving_ends: Ints, other_ends: Ints, devices: int) -> tuple[Ints, Bools, Ints]:
    """Return the ends of every link, which links serve, and the direction of each row."""
    sender, receiver = log.readings.sender, log.readings.receiver
    row_keys = np.minimum(sender, receiver) * devices + np.maximum(sender, receiver)
    measured_keys = np.unique(row_keys)
    if len(measured_keys) > limits.MEASURED_LINKS:
        message = f"the readings are of {len(measured_keys):,} links; the limit is {limits.MEASURED_LINKS:,}"
        raise refusal("too-large", message, Source(log.files[0].path), "leave out those between sensors")
    serving_keys = serving_ends @ [devices, 1]
    keys = np.unique(np.concatenate([measured_keys, serving_keys, other_ends @ [devices, 1]]))
    direction = 2 * np.searchsorted(keys, row_keys) + (sender > receiver)
    return np.column_stack(np.divmod(keys, devices)), np.isin(keys, serving_keys), direction


def _channel_step_mhz(samples: Samples, prediction: Prediction, devices: Devices) -> float:
    """Return how far apart channels known only by name must be, to fade as differently as they do.

    They are taken as evenly spaced in the order of their names, and at least a radio's channel apart.
    """
    least_mhz = min(spacing_mhz(radio.width_mhz) for radio in devices.radios)
    read = samples.where(samples.is_read)
    neighbours = np.flatnonzero((np.diff(read.direction) == 0) & (np.diff(read.frequency) == 1))
    if not len(neighbours):
        return least_mhz
    step = fading.channel_step(read.power_mw[neighbours], read.power_mw[neighbours + 1])
    gamma_ns = float(np.median(prediction.gamma_ns[read.direction[neighbours] // 2]))
    return max(least_mhz, 1e3 * step / (2 * np.pi * gamma_ns))


def _orders(sample_mhz: Floats, counts: Ints, gamma_ns: Floats) -> tuple[Floats, Floats]:
    """Return both diversity orders of each direction, which has the next `counts` of `sample_mhz`."""
    order, tail_order = np.ones((2, len(counts)))
    first_sample = np.cumsum(counts) - counts
    rounded_gamma_ns = np.exp(_GAMMA_STEP * np.floor(np.log(gamma_ns) / _GAMMA_STEP)).repeat(2)
    rarity = _RARITY / max(int(np.count_nonzero(counts)), 1)
    for count in np.unique(counts[counts > 1]).tolist():
        directions = np.flatnonzero(counts == count)
        selection = np.linspace(0, count - 1, min(count, fading.MOST_FREQUENCIES)).round().astype(int)
        mhz = sample_mhz[first_sample[directions, None] + selection]
        cases = np.column_stack([rounded_gamma_ns[directions], mhz - mhz[:, :1]])
        distinct, case = np.unique(cases, axis=0, return_inverse=True)
        bulk, tail = fading.diversity_orders(distinct[:, 1:], distinct[:, 0], rarity)
        order[directions], tail_order[directions] = bulk[case.ravel()], tail[case.ravel()]
    return order, tail_order


def _require_physical(installation: Installation) -> None:
    """Refuse levels far above those of free space, as a radio's raw values often are."""
    prediction, heard = installation.prediction, installation.is_heard
    if not heard.any():
        return
    free_space_dbm = prediction.lossless_dbm - FREE_SPACE.loss_db(prediction.distance_m)[:, None]
    excess_db = float(np.median((installation.measured_dbm - free_space_dbm)[heard]))
    if excess_db > MOST_BELOW_FREE_SPACE_DB:
        message = (
            f"the levels are {excess_db:.0f} dB above what these radios would receive in free space, so they "
            "may be raw values"
        )
        hint = f"check the layout's tx_power_dbm; or {DBM_HINT}"
        raise refusal("not-dbm", message, Source(installation.log.files[0].path), hint)
