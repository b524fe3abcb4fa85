"""Every device of a layout, as arrays."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.layout.model import AccessPoint, Layout, Sensor, positions_m
from waicplan.links.passengers import passenger_losses_db

_Item = TypeVar("_Item", bound=Hashable)


def numbered(items: Iterable[_Item]) -> tuple[list[_Item], Ints]:
    """Return the distinct items, and for each item its index among those."""
    numbers: dict[_Item, int] = {}
    which = [numbers.setdefault(item, len(numbers)) for item in items]
    return list(numbers), np.array(which, dtype=np.intp)


class Devices:
    """The sensors, and then from `first_access_point` on the access points.

    Each array has shape (devices,), but `position_m` has (devices, 3) and `tolerance_m` has (sensors,).
    `radio_of` indexes the distinct `radios`. Two devices can talk if they have the same `interface`. `space`
    is 0 for the cabin, and counts the compartments from 1.
    """

    def __init__(self, layout: Layout) -> None:
        self.all: tuple[Sensor | AccessPoint, ...] = layout.devices
        self.first_access_point = len(layout.sensors)
        self.position_m = positions_m(self.all)
        self.radios, self.radio_of = numbered(device.radio for device in self.all)
        self.interface = numbered(radio.air_interface for radio in self.radios)[1][self.radio_of]
        self.space = layout.cabin.spaces.of(self.position_m)
        self.passenger_loss_db = passenger_losses_db(layout)[self.space]
        self._has_passengers = bool(self.passenger_loss_db.any())
        self.tolerance_m = np.array([sensor.requirements.position_tolerance_m for sensor in layout.sensors])
        self.extra_loss_db = self._each("extra_loss_db")
        self.tx_power_dbm = self._each("tx_power_dbm")
        self.gain_dbi = self._each("antenna_gain_dbi")
        self.highest_gain_dbi = self._each("highest_gain_dbi")
        self.eirp_dbm = self._each("eirp_dbm")
        self.noise_dbm = self._each("noise_dbm")
        self.sensitivity_snr_db = self._each("sensitivity_snr_db")
        self.implementation_loss_db = self._each("implementation_loss_db")

    def passenger_loss_between_db(self, starts: Ints, ends: Ints) -> Floats:
        """Return what links between these devices lose to passengers. The indices broadcast."""
        if not self._has_passengers:
            return np.zeros(())
        return np.maximum(self.passenger_loss_db[starts], self.passenger_loss_db[ends])

    def _each(self, attribute: str) -> Floats:
        """Return an attribute of each device's radio, with shape (devices,)."""
        return np.array([getattr(radio, attribute) for radio in self.radios], dtype=float)[self.radio_of]
