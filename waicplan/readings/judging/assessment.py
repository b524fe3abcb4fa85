"""Every test of an installation, in order: the offsets, then the devices, then each link."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from waicplan.base.arrays import Bools, Ints
from waicplan.readings.installation import Installation
from waicplan.readings.judging import false_alarms
from waicplan.readings.judging.delivery import Delivery, judge_delivery
from waicplan.readings.judging.offsets import Offset, OffsetEstimator, baseline_of
from waicplan.readings.judging.residuals import Residuals
from waicplan.readings.judging.resolution import Resolution, resolution_of
from waicplan.readings.judging.silence import Silence, silence_of
from waicplan.readings.judging.weak_devices import DeviceOffsets, device_offsets


@dataclass(frozen=True, eq=False)
class Assessment:
    """What the tests found. `is_weak` and `is_silent` have shape (links, 2), with a column a direction.

    `offset_db` is that of all the links, and None if none was heard. A link is judged against its space's
    offset, but not against that of a smaller part, such as the links through one monument.
    """

    installation: Installation
    residuals: Residuals
    offset_db: float | None
    space_offsets: list[Offset]
    part_offsets: list[Offset]
    devices: DeviceOffsets
    is_weak: Bools
    silence: Silence
    delivery: Delivery
    resolution: Resolution | None

    @property
    def offsets(self) -> list[Offset]:
        return [*self.space_offsets, *self.part_offsets]

    @cached_property
    def is_silent(self) -> Bools:
        return self.silence.everywhere | self.silence.on_own_channels

    @cached_property
    def status(self) -> NDArray[np.str_]:
        """Each link's first fault of `silent`, `weak` and `lossy`, or else `ok`."""
        is_lossy = np.zeros(len(self.is_weak), bool)
        for lossy in self.delivery.directions:
            is_lossy[lossy.direction // 2] |= not lossy.is_faded
        faults = [self.is_silent.any(axis=1), self.is_weak.any(axis=1), is_lossy]
        return np.select(faults, ["silent", "weak", "lossy"], "ok")

    @cached_property
    def worse_way(self) -> Ints:
        """The direction that speaks for each link, 0 or 1: a silent one, or else the one that is lower."""
        scores = np.nan_to_num(self.residuals.scores, nan=np.inf)
        lower = np.nan_to_num(self.residuals.over_baseline_db, nan=np.inf)
        return np.asarray(np.lexsort((lower, scores, ~self.is_silent), axis=1)[:, 0])


def assess(installation: Installation) -> Assessment:
    """Put every test to an installation. The offsets are estimated again once the weak devices are out."""
    links, sigma_db, serving = len(installation.ends), installation.prediction.sigma_db, installation.serving

    first_estimator = OffsetEstimator(installation, np.ones(links, bool), worse_way=False)
    first_offsets = first_estimator.of_spaces(from_better_half=True)
    devices = device_offsets(Residuals(installation, baseline_of(first_offsets, links), sigma_db))

    estimator = OffsetEstimator(installation, ~np.asarray(devices.flagged[installation.ends].any(axis=1)))
    space_offsets = estimator.of_spaces()
    residuals = Residuals(installation, baseline_of(space_offsets, links), sigma_db).with_radio_spread()
    is_weak = residuals.weak(serving, false_alarms.WEAK_LINKS)
    is_weak |= residuals.weak(~serving, false_alarms.SPARE_LINKS)
    offset_db = estimator.overall_db()
    if offset_db is None:
        offset_db = OffsetEstimator(installation, np.ones(links, bool)).overall_db()
    return Assessment(
        installation=installation,
        residuals=residuals,
        offset_db=offset_db,
        space_offsets=space_offsets,
        part_offsets=estimator.of_parts(residuals.baseline_db),
        devices=devices,
        is_weak=is_weak,
        silence=silence_of(installation),
        delivery=judge_delivery(installation),
        resolution=resolution_of(residuals),
    )
