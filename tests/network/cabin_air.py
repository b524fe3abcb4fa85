"""A Monte Carlo of the air in one cabin, for 802.15.4 and narrowband radios. It knows only the layout.

An installation gives every path its own Gaussian shadowing. Every path then has Rayleigh fading, with the
correlation 1 / (1 + 2 pi j gamma df) between two frequencies. A frame arrives if the signal to interference
and noise ratio of any attempt is above what its receiver needs.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import shapely

HALF_WAVELENGTH_M = 299.792458 / 4300 / 2
WEAKEST_BIAS = 0.6  # of the fades' drawn power; with less bias, a link with many paths too seldom fails

_SNRS_DB = np.linspace(-8, 8, 801)
_TERMS = [
    (-1) ** k * math.comb(16, k) * np.exp(20 * 10 ** (_SNRS_DB / 10) * (1 / k - 1)) for k in range(2, 17)
]
_BIT_ERROR_RATES = sum(_TERMS) / 30  # of O-QPSK, from IEEE 802.15.4


class Attempt(NamedTuple):
    """`others` are the devices that send at the same time, each with its channel."""

    channel_mhz: float
    others: list


class Air:
    def __init__(self, layout, rng, installations=200, fades=1500):
        (self.path_loss,), (self.delay,) = layout.channel.path_loss, layout.channel.delay
        self.layout, self.rng, self.installations, self.fades = layout, rng, installations, fades
        self._deviates = np.array(
            [NormalDist().inv_cdf((n + 0.5) / installations) for n in range(installations)]
        )
        self._arriving_dbm = {}

    def margin_db(self, sensor, sender, receiver, frames):
        """How much weaker the signal may be, with the outage still at the sensor's target.

        `frames` is a list of frames, each a list of `Attempt`. They are taken to be equally likely.
        """
        spare_db = self._spare_by_installation_db(sensor, sender, receiver, frames)
        wanted_db = self.path_loss.sigma_db * self._deviates
        return float(np.quantile(spare_db[:, None] + wanted_db, sensor.requirements.outage))

    def _spare_by_installation_db(self, sensor, sender, receiver, frames):
        """For each shadowing of the interferers, how much weaker the signal may be at the target FER."""
        rng, radio = self.rng, receiver.radio
        channels_mhz, others, leaked_mw, outside_mw = self._tabled(receiver, frames)
        drawn = rng.integers(len(frames), size=self.fades)
        mixing = self._mixing(channels_mhz, math.dist(sender.position_m, receiver.position_m))[drawn]
        shape = (self.fades, channels_mhz.shape[1], radio.antennas)

        # Deep fades are drawn more often than they happen, and weighted to make up for it.
        paths = shape[1] * shape[2] if sensor.radio.hop_mhz else shape[2]
        scales = np.ones((shape[1], 1))
        scales[: paths // shape[2]] = min(2 * sensor.requirements.fer ** (1 / paths), WEAKEST_BIAS)
        unit = self._rayleigh(shape)
        weights = (scales * np.exp((1 - scales) * np.abs(unit) ** 2)).prod(axis=(1, 2)) / self.fades
        gains = mixing @ (np.sqrt(scales) * unit)
        combiner = gains.conj()
        if radio.combining == "selection":
            combiner = combiner * (np.abs(gains) == np.abs(gains).max(axis=2, keepdims=True))
        combiner /= np.linalg.norm(combiner, axis=2, keepdims=True)
        signal_mw = (
            10 ** (self._wanted_dbm(sender, receiver) / 10) * np.abs((combiner * gains).sum(axis=2)) ** 2
        )

        noise_mw = 10 ** (noise_dbm(radio) / 10)
        disturbance_mw = np.zeros((self.installations, 1, 1)) + noise_mw + outside_mw[drawn]
        shadows_db = [
            self.path_loss.sigma_db * rng.permutation(self._deviates) for _ in range(others.max() + 1)
        ]
        shadows = 10 ** (np.array(shadows_db).T / 10)
        for place in range(others.shape[1]):
            faded = np.abs((combiner * (mixing @ self._rayleigh(shape))).sum(axis=2)) ** 2
            disturbance_mw += shadows[:, others[drawn, place], None] * (leaked_mw[drawn, place] * faded)

        needed = 10 ** (self._needed_snr_db(sensor, radio, shape[:2]) / 10)
        spare = (signal_mw / needed / disturbance_mw).max(axis=2)
        order = spare.argsort(axis=1)
        at_target = (weights[order].cumsum(axis=1) < sensor.requirements.fer).sum(axis=1)
        rows = np.arange(self.installations)
        return 10 * np.log10(spare[rows, order[rows, at_target]])

    def _tabled(self, receiver, frames):
        """The channels, (frames, attempts); the numbers of the other senders of each frame, (frames, places);
        their median powers, (frames, places, attempts); and the layout's interferers, (frames, attempts).
        """
        channels_mhz = np.array([[attempt.channel_mhz for attempt in frame] for frame in frames])
        met = [sorted({other.id for attempt in frame for other, _ in attempt.others}) for frame in frames]
        numbers = {name: number for number, name in enumerate(sorted(set().union(*met)))}
        others = np.zeros((len(frames), max(1, *map(len, met))), dtype=int)
        leaked_mw, outside_mw = np.zeros((*others.shape, channels_mhz.shape[1])), np.zeros(channels_mhz.shape)
        for row, frame in enumerate(frames):
            for column, (channel_mhz, sending) in enumerate(frame):
                for other, their_mhz in sending:
                    place = met[row].index(other.id)
                    is_next = abs(their_mhz - channel_mhz) == 5
                    power_dbm = self._other_dbm(other, receiver) - receiver.radio.rejection_db[1 - is_next]
                    others[row, place], leaked_mw[row, place, column] = (
                        numbers[other.id],
                        10 ** (power_dbm / 10),
                    )
                for each in self.layout.network.interferers:
                    off_mhz = max(each.from_mhz - channel_mhz, channel_mhz - each.to_mhz)
                    rejection_db = receiver.radio.rejection_db[int(off_mhz >= 7.5)]
                    if off_mhz < width_mhz(receiver.radio) / 2:
                        rejection_db = 0
                    outside_mw[row, column] += 10 ** ((each.received_dbm - rejection_db) / 10)
        return channels_mhz, others, leaked_mw, outside_mw

    def _mixing(self, channels_mhz, distance_m):
        """For each frame, the matrix that turns independent gains into those of its attempts."""
        gamma_us = (self.delay.gamma0_ns + self.delay.slope_ns * max(distance_m, 1)) / 1000
        apart_mhz = channels_mhz[:, :, None] - channels_mhz[:, None, :]
        correlation = 1 / (1 + 2j * np.pi * gamma_us * apart_mhz)
        return np.linalg.cholesky(correlation + 1e-12 * np.eye(channels_mhz.shape[1]))

    def _rayleigh(self, shape):
        return (self.rng.normal(size=shape) + 1j * self.rng.normal(size=shape)) / math.sqrt(2)

    def _needed_snr_db(self, sensor, radio, shape):
        """The SNR under which each attempt is lost. For 802.15.4 it is random, as bit errors are."""
        if radio.kind == "narrowband":
            return radio.sensitivity_dbm - noise_dbm(radio)
        arrives = (1 - _BIT_ERROR_RATES) ** (8 * (sensor.radio.frame_bytes + 6))
        return np.interp(self.rng.random(shape), arrives, _SNRS_DB) + radio.implementation_loss_db

    def _wanted_dbm(self, sender, receiver):
        own_db = sender.radio.extra_loss_db + receiver.radio.extra_loss_db
        return self._median_dbm(sender, receiver) - own_db

    def _other_dbm(self, sender, receiver):
        distance_m = max(math.dist(sender.position_m, receiver.position_m), HALF_WAVELENGTH_M)
        return self._median_dbm(sender, receiver) - 20 * math.log10(min(distance_m, 1))

    def _median_dbm(self, sender, receiver):
        if (sender.id, receiver.id) not in self._arriving_dbm:
            model, distance_m = self.path_loss, max(math.dist(sender.position_m, receiver.position_m), 1)
            loss_db = model.l0_db + 10 * model.n0 * math.log10(distance_m)
            loss_db += 10 * (model.n1 - model.n0) * max(math.log10(distance_m / model.breakpoint_m), 0)
            gains_db = sender.radio.antenna_gain_dbi + receiver.radio.antenna_gain_dbi
            loss_db += self._monuments_db(sender.position_m[:2], receiver.position_m[:2])
            self._arriving_dbm[sender.id, receiver.id] = sender.radio.tx_power_dbm + gains_db - loss_db
        return self._arriving_dbm[sender.id, receiver.id]

    def _monuments_db(self, start_m, end_m):
        """Monuments are taken to reach from floor to ceiling."""
        path = shapely.MultiPoint([start_m, end_m]).convex_hull
        outlines = ((each.volume.outline, each.loss_db) for each in self.layout.cabin.monuments)
        return sum(loss_db for outline, loss_db in outlines if path.crosses(outline))


def width_mhz(radio):
    return radio.bandwidth_mhz or 2.0


def noise_dbm(radio):
    watts = 1.380649e-23 * (radio.temperature_c + 273.15) * width_mhz(radio) * 1e6
    return 10 * math.log10(watts) + 30 + radio.noise_figure_db
