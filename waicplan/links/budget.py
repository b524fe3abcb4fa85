"""The budget of each link between a sensor and an access point.

Both directions are computed, each end with its own radio, and the worse one counts.
"""

from collections.abc import Iterator

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.channel import normal
from waicplan.channel.delay import coherence_bandwidth_mhz
from waicplan.layout.model import ChannelModel, Layout
from waicplan.links.devices import Devices
from waicplan.links.needs import Needs
from waicplan.links.paths import Path, Paths
from waicplan.links.terms import Links, Way

_CHUNK_PAIRS = 200_000
_REACH_DISTANCES_M = np.round(np.geomspace(1, 100, 400), 1)
_LEVEL_DB = 1e-9  # two directions that differ by less are level, and the uplink is shown


class Budget:
    """A layout's links under one channel model.

    Methods take indices into `layout.sensors` and `layout.access_points`, which broadcast unless said
    otherwise. Radios that cannot talk to each other have a margin of minus infinity.
    """

    def __init__(self, layout: Layout, model: ChannelModel) -> None:
        self.layout, self.model = layout, model
        self.devices = Devices(layout)
        self.paths = Paths(layout.cabin, self.devices)
        self._needs = Needs(layout, self.devices)

    def margins_db(self, sensors: Ints, access_points: Ints, floor_db: Floats | None = None) -> Floats:
        """The margin of every pair from two flat arrays: one row a sensor.

        Under a sensor's `floor_db`, a value may be only an upper bound, which saves tracing the path.
        """
        margins_db = np.empty((len(sensors), len(access_points)))
        for part in chunks(len(sensors), len(access_points)):
            if floor_db is None:
                margins_db[part] = self.margin_db(sensors[part, None], access_points)
                continue
            margins_db[part] = self.clear_margin_db(sensors[part, None], access_points)
            rows, columns = np.nonzero(margins_db[part] >= floor_db[part, None])
            margins_db[part][rows, columns] = self.margin_db(sensors[part][rows], access_points[columns])
        return margins_db

    def margin_db(self, sensors: Ints, access_points: Ints) -> Floats:
        points = self._numbers(access_points)
        return self._margin_db(sensors, points, self.paths.traced(sensors, points))

    def clear_margin_db(self, sensors: Ints, access_points: Ints) -> Floats:
        """With no monument in the way, so never less than the margin."""
        points = self._numbers(access_points)
        return self._margin_db(sensors, points, self.paths.clear(sensors, points))

    def distance_m(self, sensors: Ints, access_points: Ints) -> Floats:
        return self.paths.clear(sensors, self._numbers(access_points)).distance_m

    def reach_m(self, sensor: int, access_point: int, obstacle_loss_db: float) -> float | None:
        """The distance up to which a link between these two radios has the margin required."""
        path = Path(_REACH_DISTANCES_M, np.array(obstacle_loss_db))
        margins_db = self._margin_db(np.array([sensor]), self._numbers(np.array([access_point])), path)
        enough = np.logical_and.accumulate(
            margins_db >= self.layout.sensors[sensor].requirements.min_margin_db
        )
        return float(_REACH_DISTANCES_M[enough][-1]) if enough[0] else None

    def links(self, sensors: Ints, access_points: Ints) -> Links:
        """Every term of the link from each sensor to the access point beside it in the other flat array."""
        points, model = self._numbers(access_points), self.model
        path = self.paths.traced(sensors, points)
        up, down = self._ways(sensors, points, path)
        uplink = up.margin_db <= down.margin_db + _LEVEL_DB
        way = Way._make(np.where(uplink, *terms) for terms in zip(up, down, strict=True))
        trend_ns, gamma_ns = model.delay.trend_ns(path.distance_m), model.delay.gamma_ns(path.distance_m)
        awgn_db, shadowing_db, fer, outage = np.empty((4, len(sensors)))
        bound = np.full(len(sensors), "", dtype="U5")
        needs = self._needs.of(sensors, np.where(uplink, points, sensors))
        for need, rows in self._needs.groups(needs, sensors.shape):
            awgn_db[rows] = need.kind.awgn_snr_db(need.frames, need.fer)
            shadowing_db[rows] = model.path_loss.sigma_db * normal.exceeded_with(need.outage)
            fer[rows] = need.kind.error_rate(need.frames, way.ideal_snr_db[rows], gamma_ns[rows])
            outage[rows] = need.under(model).outage(way.ideal_snr_db[rows], trend_ns[rows])
            lowest, highest = need.kind.fer_range
            bound[rows] = np.select([fer[rows] <= lowest, fer[rows] >= highest], ["upper", "lower"], "")
        return Links(
            **{name: getattr(way, name) for name in Links._fields if hasattr(way, name)},
            sensor=sensors,
            access_point=access_points,
            uplink=uplink,
            distance_m=path.distance_m,
            awgn_snr_db=awgn_db + way.sensitivity_snr_db,
            fading_margin_db=way.threshold_db - awgn_db - shadowing_db,
            shadowing_margin_db=shadowing_db,
            delay_constant_ns=gamma_ns,
            coherence_bandwidth_mhz=coherence_bandwidth_mhz(gamma_ns),
            fer=fer,
            fer_bound=bound,
            outage=outage,
        )._replace(margin_db=self._margin_db(sensors, points, path))

    def needed_snr_db(self, sensors: Ints, access_points: Ints) -> Floats:
        """The SNR that each link's more demanding receiver needs at mean gamma, before shadowing."""
        gamma_ns = self.model.delay.gamma_ns(self.distance_m(sensors, access_points))
        receivers = np.stack([sensors, self._numbers(access_points)])
        needed_db = (self.devices.sensitivity_snr_db + self.devices.implementation_loss_db)[receivers]
        for row, receiver in zip(needed_db, receivers, strict=True):
            for need, links in self._needs.groups(self._needs.of(sensors, receiver), sensors.shape):
                row[links] += need.kind.required_snr_db(need.frames, need.fer, gamma_ns[links])
        return np.asarray(needed_db.max(axis=0))

    def _numbers(self, access_points: Ints) -> Ints:
        """Their indices among all the devices."""
        return access_points + self.devices.first_access_point

    def _margin_db(self, sensors: Ints, points: Ints, path: Path) -> Floats:
        up, down = self._ways(sensors, points, path)
        interface = self.devices.interface
        return np.where(
            interface[sensors] == interface[points], np.minimum(up.margin_db, down.margin_db), -np.inf
        )

    def _ways(self, sensors: Ints, points: Ints, path: Path) -> tuple[Way, Way]:
        """From the sensor, and to it."""
        devices, model = self.devices, self.model
        path_loss_db = model.path_loss.loss_db(path.distance_m)
        up_needs, down_needs = self._needs.of(sensors, points), self._needs.of(sensors, sensors)
        up_db = down_db = self._needs.threshold_db(up_needs, model, path.distance_m)
        if (up_needs != down_needs).any():
            down_db = self._needs.threshold_db(down_needs, model, path.distance_m)

        def way(sender: Ints, receiver: Ints, threshold_db: Floats) -> Way:
            return Way(
                tx_power_dbm=devices.tx_power_dbm[sender],
                tx_gain_dbi=devices.gain_dbi[sender],
                rx_gain_dbi=devices.gain_dbi[receiver],
                path_loss_db=path_loss_db,
                obstacle_loss_db=path.obstacle_loss_db,
                extra_loss_db=np.array(self.layout.channel.extra_loss_db),
                noise_dbm=devices.noise_dbm[receiver],
                sensitivity_snr_db=devices.sensitivity_snr_db[receiver],
                implementation_loss_db=devices.implementation_loss_db[receiver],
                threshold_db=threshold_db,
            )

        return way(sensors, points, up_db), way(points, sensors, down_db)


def chunks(rows: int, columns: int) -> Iterator[slice]:
    """Slices of the rows of a matrix, each small enough to hold."""
    if columns:
        size = max(1, _CHUNK_PAIRS // columns)
        yield from (slice(start, start + size) for start in range(0, rows, size))
