"""The median power that a layout predicts between any two of its devices, at their stated positions."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.layout.model import Layout
from waicplan.links.channels import space_channels
from waicplan.links.devices import Devices
from waicplan.links.paths import Paths


class Prediction(NamedTuple):
    """The plan's view of some links. Arrays have shape (links,), and `lossless_dbm` has (links, 2).

    `lossless_dbm` is what each direction would receive if the path lost nothing: the sender's power and both
    gains, less both devices' own losses. `crossings` has the links that cross each monument, by its id.
    """

    distance_m: Floats
    lossless_dbm: Floats
    path_loss_db: Floats
    extra_loss_db: Floats
    obstacle_loss_db: Floats
    sigma_db: Floats
    gamma_ns: Floats
    crossings: dict[str, Ints]

    @property
    def median_dbm(self) -> Floats:
        """The received power of each direction, with shape (links, 2)."""
        loss_db = self.path_loss_db + self.extra_loss_db + self.obstacle_loss_db
        return self.lossless_dbm - loss_db[:, None]


def predict(layout: Layout, devices: Devices, ends: Ints) -> Prediction:
    """Predict the links whose devices are in `ends`, with shape (links, 2).

    A layout passes under every channel model that applies to a link, so any of them may be the true one.
    The link is given the highest loss, the widest shadowing and the shortest gamma among them.
    """
    first, second = ends.T
    paths = Paths(layout.cabin, devices)
    distance_m = paths.distance_m(first, second)

    path_loss_db, extra_loss_db, sigma_db = np.zeros((3, len(ends)))
    path_loss_db[:] = -np.inf
    gamma_ns = np.full(len(ends), np.inf)
    channels = [each for model in layout.channel.models for each in space_channels(layout, model)]
    for channel in channels:
        applies = channel.applies(devices, first, second)
        loss_db = channel.model.path_loss.loss_db(distance_m)
        worse = applies & (loss_db + channel.extra_loss_db > path_loss_db + extra_loss_db)
        path_loss_db[worse], extra_loss_db[worse] = loss_db[worse], channel.extra_loss_db
        sigma_db[applies] = np.maximum(sigma_db[applies], channel.model.path_loss.sigma_db)
        gamma_ns[applies] = np.minimum(gamma_ns, channel.model.delay.gamma_ns(distance_m))[applies]

    obstacle_loss_db = np.zeros(len(ends)) + paths.walls_db(first, second)
    crossings = {}
    for monument, links in layout.cabin.crossings(devices.position_m[first], devices.position_m[second]):
        obstacle_loss_db[links] += monument.loss_db
        crossings[monument.id] = links

    gains_db = (devices.gain_dbi - devices.extra_loss_db)[ends].sum(axis=1, keepdims=True)
    lossless_dbm = devices.tx_power_dbm[ends] + gains_db
    return Prediction(
        distance_m, lossless_dbm, path_loss_db, extra_loss_db, obstacle_loss_db, sigma_db, gamma_ns, crossings
    )
