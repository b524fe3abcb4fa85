"""The terms of a link budget, and the only place where its dB are added up."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from waicplan.base.arrays import Bools, Floats, Ints


class DirectionalBudget(NamedTuple):
    """The budget of one direction of some links, as arrays that broadcast.

    `threshold_db` is the AWGN SNR plus the fading and shadowing margins. For a radio known only by its data
    sheet, it counts from `sensitivity_snr_db`. It is taken at `fading_distance_m`, the hardest length within
    the position tolerance. `extra_loss_db` is the channel's, and `device_loss_db` that of both ends.
    """

    tx_power_dbm: Floats
    tx_gain_dbi: Floats
    rx_gain_dbi: Floats
    path_loss_db: Floats
    obstacle_loss_db: Floats
    extra_loss_db: Floats
    device_loss_db: Floats
    passenger_loss_db: Floats
    noise_dbm: Floats
    interference_db: Floats
    sensitivity_snr_db: Floats
    implementation_loss_db: Floats
    threshold_db: Floats
    fading_distance_m: Floats

    def where(self, which: Ints) -> "DirectionalBudget":
        """Return some of a flat array of links, with every term written out to shape (links,)."""
        return DirectionalBudget._make(np.broadcast_to(term, self.threshold_db.shape)[which] for term in self)

    @property
    def rx_power_dbm(self) -> Floats:
        """The median received power: the transmit power, plus both gains, less every loss."""
        sent_dbm = (
            self.tx_power_dbm + self.tx_gain_dbi - self.extra_loss_db + self.rx_gain_dbi - self.device_loss_db
        )
        return sent_dbm - self.path_loss_db - (self.obstacle_loss_db + self.passenger_loss_db)

    @property
    def snr_db(self) -> Floats:
        """The median signal-to-noise ratio at one antenna, with no interference."""
        return self.rx_power_dbm - self.noise_dbm

    @property
    def ideal_snr_db(self) -> Floats:
        """The SNR at which an ideal receiver would do as well, with no interference."""
        return self.snr_db - (self.sensitivity_snr_db + self.implementation_loss_db + self.interference_db)

    @property
    def margin_db(self) -> Floats:
        """The further loss that the link could take, and still meet its FER and outage targets."""
        return self.ideal_snr_db - self.threshold_db


class Links(NamedTuple):
    """Some links with every term, each in one direction, under the names that the reports use.

    Each array has shape (links,). `fer` is the frame error rate at median shadowing, and `fer_bound` says
    whether that is only an "upper" or a "lower" bound. `outage` is the probability that shadowing takes it
    past its target.
    """

    sensor: Ints
    access_point: Ints
    uplink: Bools
    channel: Ints  # into its budget's channels
    distance_m: Floats
    fading_distance_m: Floats
    tx_power_dbm: Floats
    tx_gain_dbi: Floats
    rx_gain_dbi: Floats
    path_loss_db: Floats
    obstacle_loss_db: Floats
    extra_loss_db: Floats
    device_loss_db: Floats
    passenger_loss_db: Floats
    rx_power_dbm: Floats
    noise_dbm: Floats
    snr_db: Floats
    interference_db: Floats
    awgn_snr_db: Floats
    fading_margin_db: Floats
    shadowing_margin_db: Floats
    implementation_loss_db: Floats
    margin_db: Floats
    delay_constant_ns: Floats
    coherence_bandwidth_mhz: Floats
    fer: Floats
    fer_bound: NDArray[np.str_]
    outage: Floats

    @classmethod
    def merged(cls, parts: list["Links"], places: list[Ints]) -> "Links":
        """Return the links of all the parts, with those of `parts[n]` at the indices `places[n]`."""
        order = np.argsort(np.concatenate(places))
        return cls._make(np.concatenate(column)[order] for column in zip(*parts, strict=True))
