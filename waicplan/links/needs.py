"""The SNR that each direction of a link needs, over fading, shadowing and gamma's spread."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.channel.fading import OutageModel
from waicplan.layout.model import ChannelModel, Layout
from waicplan.links.devices import Devices, numbered
from waicplan.radios.kind import Frames, RadioKind


class SnrRequirement(NamedTuple):
    """All that decides the SNR that one direction of a link needs, apart from its channel."""

    kind: RadioKind
    frames: Frames
    fer: float
    outage: float

    def under(self, model: ChannelModel) -> OutageModel:
        """Return the outage model of these frames and targets, under a channel model's spreads."""
        return _outage_model(self, model.path_loss.sigma_db, model.delay.sigma_ns)


@lru_cache(maxsize=1024)
def _outage_model(need: SnrRequirement, sigma_db: float, sigma_ns: float) -> OutageModel:
    return OutageModel(
        partial(need.kind.required_snr_db, need.frames, need.fer), sigma_db, sigma_ns, need.outage
    )


class SnrRequirements:
    """The distinct requirements of a layout's links, which `all` lists by number.

    A link's requirement follows from its sensor's frames and targets, and from the antennas of its receiver.
    The sensor's frames count in both directions. Sensors that agree in those form a class, and so do
    receivers. Even large layouts have only a few classes, so each pair of classes is solved once.
    """

    def __init__(self, layout: Layout, devices: Devices) -> None:
        radio_of = devices.radio_of.tolist()
        sensor_classes, self._sensor_class_of = numbered(
            (radio, sensor.requirements.fer, sensor.requirements.outage)
            for radio, sensor in zip(radio_of, layout.sensors, strict=False)
        )
        receiver_classes, class_of_radio = numbered(
            (radio.antennas, radio.combining, radio.kind) for radio in devices.radios
        )
        receivers = [devices.radios[first] for first in np.unique(class_of_radio, return_index=True)[1]]
        self._receiver_class_of = class_of_radio[devices.radio_of]
        self.all, numbers = numbered(
            SnrRequirement(devices.radios[radio].phy, devices.radios[radio].frames(receiver), fer, outage)
            for radio, fer, outage in sensor_classes
            for receiver in receivers
        )
        self._numbers = numbers.reshape(len(sensor_classes), len(receiver_classes))

    def of(self, sensors: Ints, receivers: Ints) -> Ints:
        """Return each link's requirement, as an index into `all`.

        `receivers` has the link's access point for the uplink, and the sensor itself for the downlink. Both
        arguments index `Devices`, and they broadcast.
        """
        receiver = self._receiver_class_of[receivers] if self._numbers.shape[1] > 1 else 0
        return np.asarray(self._numbers[self._sensor_class_of[sensors], receiver])

    def groups(self, numbers: Ints, shape: tuple[int, ...]) -> Iterator[tuple[SnrRequirement, Any]]:
        """Yield each requirement in `numbers`, with the index of its links in an array of `shape`."""
        present = np.flatnonzero(np.bincount(numbers.ravel()))
        for number in present:
            if len(present) == 1:
                yield self.all[number], ...  # every link, with no mask to build
            else:
                yield self.all[number], np.broadcast_to(numbers == number, shape)

    def hardest(
        self, numbers: Ints, model: ChannelModel, near_m: Floats, far_m: Floats
    ) -> tuple[Floats, Floats]:
        """Return the median SNR in dB that each link needs at the harder of two lengths, and that length.

        `near_m` and `far_m` bound a link's length under its position tolerance. A shorter link has a shorter
        gamma, so its fading is flatter, and it can be the harder one.
        """
        near_db = self._threshold_db(numbers, model, near_m)
        if near_m is far_m:
            return near_db, near_m
        far_db = self._threshold_db(numbers, model, far_m)
        return np.maximum(near_db, far_db), np.where(near_db > far_db, near_m, far_m)

    def _threshold_db(self, numbers: Ints, model: ChannelModel, distance_m: Floats) -> Floats:
        """Return the median SNR at which each link's outage meets its target."""
        trend_ns = model.delay.trend_ns(distance_m)
        threshold_db = np.empty(trend_ns.shape)
        for need, links in self.groups(numbers, trend_ns.shape):
            threshold_db[links] = need.under(model).threshold_db(trend_ns[links])
        return threshold_db
