"""The link budget: the only place where dB are added up.

    snr    = tx power + both gains - path loss - obstacle loss - extra loss - noise
    margin = snr - awgn snr - fading margin - shadowing margin - implementation loss

Both directions are computed, each end with its own radio, and the worse one counts.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from waicplan.base.arrays import Floats, Ints
from waicplan.channel import normal
from waicplan.channel.delay import coherence_bandwidth_mhz
from waicplan.channel.fading import OutageModel, flat_rayleigh_fer, flat_rayleigh_margin_db
from waicplan.layout.model import AccessPoint, ChannelModel, Layout, Radio, Sensor, positions_m
from waicplan.phy import fer_table, receiver
from waicplan.phy.rates import NOISE_BANDWIDTH_HZ

Columns = dict[str, NDArray[Any]]

_CHUNK_PAIRS = 200_000
_REACH_DISTANCES_M = np.round(np.geomspace(1, 100, 400), 1)


def eirp_dbm(radio: Radio) -> float:
    return radio.tx_power_dbm + radio.antenna_gain_dbi


def eirp_room_db(radio: Radio) -> float:
    """How much more power its limit allows a radio; negative if it is over."""
    return np.inf if radio.max_eirp_dbm is None else round(radio.max_eirp_dbm - eirp_dbm(radio), 9)


class Ranking(NamedTuple):
    """Each sensor's best links, best first. Where there are too few, -1 and minus infinity fill up."""

    access_points: Ints
    margins_db: Floats


class _Need(NamedTuple):
    """What a sensor's frames need from a link, beyond the receiver's own `_Ends.receiver_db`."""

    narrowband: bool
    rate_mbps: int
    frame_bytes: int
    fer: float
    outage: float

    def awgn_snr_db(self) -> float:
        return 0.0 if self.narrowband else fer_table.awgn_snr_db(self.rate_mbps, self.frame_bytes, self.fer)

    def required_db(self, gamma_ns: Floats) -> Floats:
        if self.narrowband:
            return np.full(gamma_ns.shape, flat_rayleigh_margin_db(self.fer))
        return fer_table.required_snr_db(self.rate_mbps, self.frame_bytes, self.fer, gamma_ns)

    def error_rate(self, snr_db: Floats, gamma_ns: Floats) -> Floats:
        if self.narrowband:
            return flat_rayleigh_fer(snr_db)
        return fer_table.frame_error_rate(self.rate_mbps, self.frame_bytes, snr_db, gamma_ns)


@lru_cache(maxsize=1024)
def _outage_model(need: _Need, sigma_db: float, sigma_ns: float) -> OutageModel:
    return OutageModel(need.required_db, sigma_db, 0.0 if need.narrowband else sigma_ns, need.outage)


class _Ends:
    """One end of every link, as arrays.

    `receiver_db` is the implementation loss or, for a data-sheet radio, the SNR at its sensitivity.
    """

    def __init__(self, devices: Sequence[Sensor] | Sequence[AccessPoint]) -> None:
        radios: dict[Radio, int] = {}
        which = [radios.setdefault(device.radio, len(radios)) for device in devices]
        table = np.array([self._figures(radio) for radio in radios]).reshape(-1, 5)[which]
        self.position_m = positions_m(devices)
        self.power_dbm, self.gain_dbi, self.noise_dbm, self.receiver_db, self.bandwidth_mhz = table.T.copy()

    @staticmethod
    def _figures(radio: Radio) -> tuple[float, ...]:
        bandwidth_hz = radio.bandwidth_mhz * 1e6 if radio.bandwidth_mhz else NOISE_BANDWIDTH_HZ
        noise_dbm = receiver.noise_dbm(bandwidth_hz, radio.noise_figure_db, radio.temperature_c)
        receiver_db = radio.implementation_loss_db
        if radio.sensitivity_dbm is not None:
            receiver_db = receiver.sensitivity_snr_db(
                radio.sensitivity_dbm, bandwidth_hz, radio.noise_figure_db
            )
        return radio.tx_power_dbm, radio.antenna_gain_dbi, noise_dbm, receiver_db, radio.bandwidth_mhz or 0.0


class Budget:
    """The links between a layout's sensors and access points, under one channel model.

    Methods take indices into `layout.sensors` and `layout.access_points`. Radios that cannot talk to each
    other have a margin of minus infinity.
    """

    def __init__(self, layout: Layout, model: ChannelModel) -> None:
        self.layout, self.model = layout, model
        self._sensors, self._access_points = _Ends(layout.sensors), _Ends(layout.access_points)
        needs: dict[tuple[bool, int, int, float, float], int] = {}
        keys = (
            (
                radio.bandwidth_mhz is not None,
                radio.rate_mbps,
                radio.frame_bytes,
                required.fer,
                required.outage,
            )
            for radio, required in ((sensor.radio, sensor.requirements) for sensor in layout.sensors)
        )
        self._need_of = np.array([needs.setdefault(key, len(needs)) for key in keys])
        self._needs = [_Need(*key) for key in needs]

    def margins_db(self, sensors: Ints, access_points: Ints) -> Floats:
        """The margin of every pair: one row a sensor."""
        margins_db = np.empty((len(sensors), len(access_points)))
        for part in _chunks(len(sensors), len(access_points)):
            pairs = np.broadcast_arrays(sensors[part, None], access_points)
            obstacles_db = self._obstacle_loss_db(pairs[0].ravel(), pairs[1].ravel()).reshape(pairs[0].shape)
            margins_db[part] = self._clear_margins_db(sensors[part, None], access_points) - obstacles_db
        return margins_db

    def best(self, count: int, among: Ints | None = None) -> Ranking:
        """Every sensor's `count` best links, to all access points or to those in `among`."""
        among = np.arange(len(self.layout.access_points)) if among is None else among
        shape = (len(self.layout.sensors), count)
        ranking = Ranking(np.full(shape, -1), np.full(shape, -np.inf))
        fore_to_aft = np.argsort(self._sensors.position_m[:, 0], kind="stable")  # a chunk meets few monuments
        for part in _chunks(len(fore_to_aft), len(among)):
            sensors = fore_to_aft[part]
            rows, columns, margins_db = self._contenders(sensors, among, min(count, len(among)))
            order = np.lexsort((-margins_db, rows))
            rows, columns, margins_db = rows[order], columns[order], margins_db[order]
            rank = np.arange(len(rows)) - np.searchsorted(rows, rows)
            kept = rank < count
            ranking.access_points[sensors[rows[kept]], rank[kept]] = among[columns[kept]]
            ranking.margins_db[sensors[rows[kept]], rank[kept]] = margins_db[kept]
        return ranking

    def reach_m(self, sensor: int, access_point: int, obstacle_loss_db: float) -> float | None:
        """The distance up to which a link between these two radios has the margin required."""
        pair = np.full(len(_REACH_DISTANCES_M), sensor), np.array([access_point])
        required_db = self.layout.sensors[sensor].requirements.min_margin_db + obstacle_loss_db
        enough = np.logical_and.accumulate(self._clear_margins_db(*pair, _REACH_DISTANCES_M) >= required_db)
        return float(_REACH_DISTANCES_M[enough][-1]) if enough[0] else None

    def links(self, sensors: Ints, access_points: Ints) -> Columns:
        """Every term of the link from each sensor to the access point beside it in the other array."""
        ours, theirs = self._sensors, self._access_points
        distance_m = self.distance_m(sensors, access_points)
        uplink = np.less_equal(*self._directions_db(sensors, access_points))
        receiver_db = np.where(uplink, theirs.receiver_db[access_points], ours.receiver_db[sensors])
        narrowband = ours.bandwidth_mhz[sensors] > 0
        gamma_ns = self.model.delay.gamma_ns(distance_m)
        terms: Columns = {
            "uplink": uplink,
            "distance_m": distance_m,
            "tx_power_dbm": np.where(uplink, ours.power_dbm[sensors], theirs.power_dbm[access_points]),
            "tx_gain_dbi": np.where(uplink, ours.gain_dbi[sensors], theirs.gain_dbi[access_points]),
            "rx_gain_dbi": np.where(uplink, theirs.gain_dbi[access_points], ours.gain_dbi[sensors]),
            "path_loss_db": self.model.path_loss.loss_db(distance_m),
            "obstacle_loss_db": self._obstacle_loss_db(sensors, access_points),
            "extra_loss_db": np.full(len(sensors), self.layout.channel.extra_loss_db),
            "noise_dbm": np.where(uplink, theirs.noise_dbm[access_points], ours.noise_dbm[sensors]),
            "delay_constant_ns": gamma_ns,
            "coherence_bandwidth_mhz": coherence_bandwidth_mhz(gamma_ns),
            "implementation_loss_db": np.where(narrowband, 0, receiver_db),
        }
        sent_dbm = terms["tx_power_dbm"] + terms["tx_gain_dbi"] + terms["rx_gain_dbi"]
        terms["rx_power_dbm"] = (
            sent_dbm - terms["path_loss_db"] - terms["obstacle_loss_db"] - terms["extra_loss_db"]
        )
        terms["snr_db"] = terms["rx_power_dbm"] - terms["noise_dbm"]
        terms |= self._statistics(sensors, distance_m, terms["snr_db"] - receiver_db)
        terms["awgn_snr_db"] += np.where(narrowband, receiver_db, 0)
        terms["margin_db"] = self._clear_margins_db(sensors, access_points) - terms["obstacle_loss_db"]
        terms["fer_bound"] = np.where(narrowband, "", fer_table.bound_of(terms["fer"]))
        return terms

    def needed_snr_db(self, sensors: Ints, access_points: Ints) -> Floats:
        """The SNR that each link's more demanding receiver needs at mean gamma, before shadowing."""
        gamma_ns = self.model.delay.gamma_ns(self.distance_m(sensors, access_points))
        needed_db: Floats = np.maximum(
            self._sensors.receiver_db[sensors], self._access_points.receiver_db[access_points]
        )
        for need, _, rows in self._by_need(sensors):
            needed_db[rows] += need.required_db(gamma_ns[rows])
        return needed_db

    def distance_m(self, sensors: Ints, access_points: Ints) -> Floats:
        ours, theirs = self._sensors.position_m, self._access_points.position_m
        x, y, z = (ours[sensors, axis] - theirs[access_points, axis] for axis in range(3))
        return np.asarray(np.sqrt(x * x + y * y + z * z))

    def _statistics(self, sensors: Ints, distance_m: Floats, ideal_snr_db: Floats) -> Columns:
        keys = ("awgn_snr_db", "fading_margin_db", "shadowing_margin_db", "fer", "outage")
        terms: Columns = {key: np.empty(len(sensors)) for key in keys}
        trend_ns, gamma_ns = self.model.delay.trend_ns(distance_m), self.model.delay.gamma_ns(distance_m)
        for need, model, rows in self._by_need(sensors):
            awgn_db = need.awgn_snr_db()
            shadowing_db = self.model.path_loss.sigma_db * normal.exceeded_with(need.outage)
            terms["awgn_snr_db"][rows] = awgn_db
            terms["shadowing_margin_db"][rows] = shadowing_db
            terms["fading_margin_db"][rows] = model.threshold_db(trend_ns[rows]) - awgn_db - shadowing_db
            terms["fer"][rows] = need.error_rate(ideal_snr_db[rows], gamma_ns[rows])
            terms["outage"][rows] = model.outage(ideal_snr_db[rows], trend_ns[rows])
        return terms

    def _by_need(self, sensors: Ints) -> Iterator[tuple[_Need, OutageModel, Ints]]:
        numbers = self._need_of[sensors.ravel()]
        for number in np.flatnonzero(np.bincount(numbers)):
            need = self._needs[number]
            model = _outage_model(need, self.model.path_loss.sigma_db, self.model.delay.sigma_ns)
            yield need, model, np.flatnonzero(numbers == number)

    def _directions_db(self, sensors: Ints, access_points: Ints) -> tuple[Floats, Floats]:
        """Transmit power over the far receiver's floor, up and down. The rest is the same both ways."""
        ours, theirs = self._sensors, self._access_points
        return (
            ours.power_dbm[sensors] - (theirs.noise_dbm[access_points] + theirs.receiver_db[access_points]),
            theirs.power_dbm[access_points] - (ours.noise_dbm[sensors] + ours.receiver_db[sensors]),
        )

    def _clear_margins_db(
        self, sensors: Ints, access_points: Ints, distance_m: Floats | None = None
    ) -> Floats:
        """Margins with no monument in the way. The indices broadcast, with sensors on the first axis."""
        ours, theirs = self._sensors, self._access_points
        distance_m = self.distance_m(sensors, access_points) if distance_m is None else distance_m
        margins_db: Floats = np.minimum(*self._directions_db(sensors, access_points))
        margins_db += ours.gain_dbi[sensors] + theirs.gain_dbi[access_points]
        margins_db -= self.model.path_loss.loss_db(distance_m) + self.layout.channel.extra_loss_db
        trend_ns = self.model.delay.trend_ns(distance_m)
        for _, model, rows in self._by_need(sensors):
            margins_db[rows] -= model.threshold_db(trend_ns[rows])
        margins_db[ours.bandwidth_mhz[sensors] != theirs.bandwidth_mhz[access_points]] = -np.inf
        return margins_db

    def _obstacle_loss_db(self, sensors: Ints, access_points: Ints) -> Floats:
        loss_db = np.zeros(len(sensors))
        if self.layout.cabin.monuments:
            ends_m = self._sensors.position_m[sensors], self._access_points.position_m[access_points]
            for monument, paths in self.layout.cabin.crossings(*ends_m):
                loss_db[paths] += monument.loss_db
        return loss_db

    def _contenders(self, sensors: Ints, among: Ints, count: int) -> tuple[Ints, Ints, Floats]:
        """The pairs that may be among a sensor's best, as row, column and margin.

        A monument only lowers a margin. So a link that, even when clear, is below the true margins of
        `count` others needs no tracing.
        """
        clear_db = self._clear_margins_db(sensors[:, None], among)
        floor_db = np.full((len(sensors), 1), -np.inf)
        if len(among) > 2 * count:
            leaders = np.argpartition(-clear_db, count - 1, axis=1)[:, :count]
            lost_db = self._obstacle_loss_db(sensors.repeat(count), among[leaders.ravel()]).reshape(-1, count)
            floor_db = (np.take_along_axis(clear_db, leaders, axis=1) - lost_db).min(axis=1, keepdims=True)
        rows, columns = np.nonzero((clear_db >= floor_db) & (clear_db > -np.inf))
        return rows, columns, clear_db[rows, columns] - self._obstacle_loss_db(sensors[rows], among[columns])


def _chunks(rows: int, columns: int) -> Iterator[slice]:
    if columns:
        size = max(1, _CHUNK_PAIRS // columns)
        yield from (slice(start, start + size) for start in range(0, rows, size))
