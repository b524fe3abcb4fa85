"""The link budget between each sensor and each access point.

    SNR    = transmit power + both antennas' gains - losses - noise
    margin = SNR - interference - implementation loss - the SNR that the link's targets need

Both directions are computed, each end with its own radio, under the channel of each end's space. The worst
counts.
"""

from collections.abc import Callable, Iterator
from copy import copy
from functools import reduce
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.channel import normal
from waicplan.channel.delay import coherence_bandwidth_mhz
from waicplan.layout.model import ChannelModel, Layout
from waicplan.links.channels import SpaceChannel, space_channels
from waicplan.links.devices import Devices
from waicplan.links.needs import SnrRequirements
from waicplan.links.paths import PathBounds, Paths
from waicplan.links.terms import DirectionalBudget, Links

SITE_SLIP_M = 0.002  # a planned site still serves when it is a millimetre off along every axis

_CHUNK_PAIRS = 100_000
_REACH_DISTANCES_M = np.round(np.geomspace(1, 100, 400), 1)
_TIE_DB = 1e-9  # of two directions that differ by less, the uplink is shown
_NO_INTERFERENCE_DB = np.zeros(())

# Takes the sensors and access points of some links. Gives `interference_db` at those access points, and at
# those sensors.
InterferenceOf = Callable[[Ints, Ints], tuple[Floats, Floats]]


class _Pairs(NamedTuple):
    """The ends of some links, as indices into `Devices`, with the interference on each direction."""

    sensors: Ints
    points: Ints
    up_db: Floats = _NO_INTERFERENCE_DB
    down_db: Floats = _NO_INTERFERENCE_DB

    def where(self, which: Ints) -> "_Pairs":
        return _Pairs._make(each[which] if each.ndim else each for each in self)


class Budget:
    """A layout's links, with the cabin under one channel model.

    Methods take indices into `layout.sensors` and `layout.access_points`. Radios that cannot talk to each
    other have a margin of minus infinity. A margin holds wherever the position tolerance lets the ends be,
    and with the access point `slip_m` further off still. Only `links` and `interfered_margin_db` count
    interference.
    """

    def __init__(self, layout: Layout, model: ChannelModel, slip_m: float = 0.0) -> None:
        self.layout, self.model, self._slip_m = layout, model, slip_m
        self.devices = Devices(layout)
        self.paths = Paths(layout.cabin, self.devices)
        self.channels = space_channels(layout, model)
        self.needs = SnrRequirements(layout, self.devices)
        self._interference: InterferenceOf | None = None

    def under(self, interference: InterferenceOf) -> "Budget":
        """Return a copy of this budget that counts the given interference."""
        budget = copy(self)
        budget._interference = interference
        return budget

    def with_only(self, channel: SpaceChannel) -> "Budget":
        """Return a copy of this budget in which one of its channels holds everywhere."""
        budget = copy(self)
        budget.channels = [channel]
        return budget

    def by_channel(self, sensors: Ints, access_points: Ints) -> Iterator[tuple[SpaceChannel, Ints, Ints]]:
        """Yield each channel, with those of the links that have an end where it holds."""
        points = self._pairs(sensors, access_points).points
        for channel in self.channels:
            ours = channel.applies(self.devices, sensors, points)
            yield channel, sensors[ours], access_points[ours]

    def margins_db(self, sensors: Ints, access_points: Ints, floor_db: Floats | None = None) -> Floats:
        """Return the margin from every sensor to every access point, with shape (sensors, access points).

        Under a sensor's `floor_db`, a value may be only an upper bound, which saves tracing the path.
        """
        margins_db = np.empty((len(sensors), len(access_points)))
        for part in chunks(len(sensors), len(access_points)):
            block_db = margins_db[part]
            block_db[:] = self.clear_margin_db(sensors[part, None], access_points)
            traced_above_db = -np.inf if floor_db is None else floor_db[part, None]
            rows, columns = np.nonzero(block_db >= traced_above_db)
            block_db[rows, columns] = self.margin_db(sensors[part][rows], access_points[columns])
        return margins_db

    def margin_db(self, sensors: Ints, access_points: Ints) -> Floats:
        """Return the margin from each sensor to the access point beside it. The indices broadcast."""
        sensors, access_points = np.broadcast_arrays(sensors, access_points)
        pairs = self._pairs(sensors.ravel(), access_points.ravel())
        return self._margin_db(pairs, self._worst_path(pairs)).reshape(sensors.shape)

    def interfered_margin_db(self, sensors: Ints, access_points: Ints) -> Floats:
        """Return each link's margin with its interference. All three arrays have shape (links,)."""
        pairs = self._interfered(sensors, access_points)
        return self._margin_db(pairs, self._worst_path(pairs))

    def each_way_db(self, sensors: Ints, access_points: Ints, slip_m: float) -> tuple[Floats, Floats]:
        """Return the margins of links in flat arrays, and then those with the access point `slip_m` off.

        Both have shape (2, links): from the sensors, and to them.
        """
        pairs = self._pairs(sensors, access_points)
        path, tolerance_m = self._worst_path(pairs), self.devices.tolerance_m[sensors]
        slipped = self.paths.slipped(pairs.sensors, pairs.points, tolerance_m, slip_m, path)
        return (
            self._linked_db(pairs, np.array(self._each_way_db(pairs, path))),
            self._linked_db(pairs, np.array(self._each_way_db(pairs, slipped))),
        )

    def clear_margin_db(self, sensors: Ints, access_points: Ints) -> Floats:
        """Return an upper bound on `margin_db`, which is quick. The indices broadcast.

        It takes the devices at their stated places, with no monument in the way.
        """
        pairs = self._pairs(sensors, access_points)
        return self._margin_db(pairs, self.paths.clear(pairs.sensors, pairs.points))

    def distance_m(self, sensors: Ints, access_points: Ints) -> Floats:
        """Return each link's length between the stated places. The indices broadcast."""
        return self.paths.distance_m(sensors, access_points + self.devices.first_access_point)

    def reach_m(self, sensor: int, access_point: int, obstacle_loss_db: float) -> float | None:
        """Return the distance up to which a link between these two radios has its margin, if it ever does.

        The access point is taken to be in the sensor's space, and to meet no interference.
        """
        required = self.layout.sensors[sensor].requirements
        pairs = self._pairs(np.array([sensor]), np.array([access_point]))
        play_m = 2 * required.position_tolerance_m
        near_m, far_m = _REACH_DISTANCES_M - play_m, _REACH_DISTANCES_M + play_m
        path = PathBounds(near_m, far_m, np.array(obstacle_loss_db))
        passenger_loss_db = self.devices.passenger_loss_db[sensor]
        margins_db = []
        for channel in self.channels:
            if channel.spaces[self.devices.space[sensor]]:
                for direction in self._directions(channel, pairs, path):
                    margins_db.append(direction._replace(passenger_loss_db=passenger_loss_db).margin_db)
        enough = np.logical_and.accumulate(np.min(margins_db, axis=0) >= required.min_margin_db)
        return float(_REACH_DISTANCES_M[enough][-1]) if enough[0] else None

    def links(self, sensors: Ints, access_points: Ints, uplink: bool | None = None) -> Links:
        """Return every term of each link, in its worse direction or in the one that `uplink` asks for.

        `sensors` and `access_points` have shape (links,).
        """
        pairs = self._interfered(sensors, access_points)
        path = self._worst_path(pairs)
        candidates, rows_db = [], []
        for number, channel in enumerate(self.channels):
            for is_up, direction in zip((True, False), self._directions(channel, pairs, path), strict=True):
                if uplink in (None, is_up):
                    candidates.append((number, is_up, direction))
                    rows_db.append(self._counted_db(channel, pairs, direction.margin_db))
        margins_db = np.array(rows_db)  # shape (candidates, links)
        least_db = margins_db.min(axis=0)
        worst = (margins_db <= least_db + _TIE_DB).argmax(axis=0)

        parts, places = [], []
        for candidate, (number, is_up, direction) in enumerate(candidates):
            rows = np.flatnonzero(worst == candidate)
            parts.append(self._itemised(number, is_up, pairs.where(rows), direction.where(rows)))
            places.append(rows)
        return Links.merged(parts, places)._replace(margin_db=self._linked_db(pairs, least_db))

    def needed_snr_db(self, sensors: Ints, access_points: Ints, gamma_ns: Floats) -> Floats:
        """Return the SNR that each link's more demanding receiver needs at its gamma, before shadowing."""
        receivers = np.stack([sensors, self._pairs(sensors, access_points).points])
        needed_db = (self.devices.sensitivity_snr_db + self.devices.implementation_loss_db)[receivers]
        for row, receiver in zip(needed_db, receivers, strict=True):
            for need, links in self.needs.groups(self.needs.of(sensors, receiver), sensors.shape):
                row[links] += need.kind.required_snr_db(need.frames, need.fer, gamma_ns[links])
        return np.asarray(needed_db.max(axis=0))

    def _pairs(self, sensors: Ints, access_points: Ints) -> _Pairs:
        return _Pairs(sensors, access_points + self.devices.first_access_point)

    def _interfered(self, sensors: Ints, access_points: Ints) -> _Pairs:
        pairs = self._pairs(sensors, access_points)
        if self._interference is None:
            return pairs
        return _Pairs(pairs.sensors, pairs.points, *self._interference(sensors, access_points))

    def _worst_path(self, pairs: _Pairs) -> PathBounds:
        """Return each link's path with its ends at their worst places within the position tolerance."""

        def clear_loss_db(links: Ints, near_m: Floats, far_m: Floats) -> Floats:
            return -self._radio_margin_db(pairs.where(links), PathBounds(near_m, far_m, np.zeros(())))

        tolerance_m = self.devices.tolerance_m[pairs.sensors]
        return self.paths.worst(pairs.sensors, pairs.points, tolerance_m, self._slip_m, clear_loss_db)

    def _margin_db(self, pairs: _Pairs, path: PathBounds) -> Floats:
        return self._linked_db(pairs, self._radio_margin_db(pairs, path))

    def _linked_db(self, pairs: _Pairs, margin_db: Floats) -> Floats:
        """Return the margins, with minus infinity where the two radios cannot talk to each other."""
        interface = self.devices.interface
        return np.where(interface[pairs.sensors] == interface[pairs.points], margin_db, -np.inf)

    def _radio_margin_db(self, pairs: _Pairs, path: PathBounds) -> Floats:
        """Return the worse direction's margin, as if the two radios could talk to each other."""
        return np.asarray(np.minimum(*self._each_way_db(pairs, path)))

    def _each_way_db(self, pairs: _Pairs, path: PathBounds) -> list[Floats]:
        """Return the margins of the uplinks and of the downlinks, each under its worst channel."""
        ups_db, downs_db = [], []
        for channel in self._channels_of(pairs):
            up, down = self._directions(channel, pairs, path)
            ups_db.append(self._counted_db(channel, pairs, up.margin_db))
            downs_db.append(self._counted_db(channel, pairs, down.margin_db))
        return [reduce(np.minimum, ups_db), reduce(np.minimum, downs_db)]

    def _channels_of(self, pairs: _Pairs) -> list[SpaceChannel]:
        """Return the channels that hold at an end of any of these links, or all if there are no links."""
        if len(self.channels) == 1:
            return self.channels
        ours = [
            each for each in self.channels if each.applies(self.devices, pairs.sensors, pairs.points).any()
        ]
        return ours or self.channels

    def _counted_db(self, channel: SpaceChannel, pairs: _Pairs, margin_db: Floats) -> Floats:
        """Return the margins under one channel, with infinity for the links that have no end in it."""
        if len(self.channels) == 1:
            return margin_db
        return np.where(channel.applies(self.devices, pairs.sensors, pairs.points), margin_db, np.inf)

    def _directions(
        self, channel: SpaceChannel, pairs: _Pairs, path: PathBounds
    ) -> tuple[DirectionalBudget, DirectionalBudget]:
        """Return the budgets of the uplinks, from the sensors, and of the downlinks."""
        devices, (sensors, points, up_db, down_db) = self.devices, pairs
        path_loss_db = channel.model.path_loss.most_loss_db(path.near_m, path.far_m)
        up_needs, down_needs = self.needs.of(sensors, points), self.needs.of(sensors, sensors)
        up = down = self.needs.hardest(up_needs, channel.model, path.near_m, path.far_m)
        if (up_needs != down_needs).any():
            down = self.needs.hardest(down_needs, channel.model, path.near_m, path.far_m)
        device_loss_db = devices.extra_loss_db[sensors] + devices.extra_loss_db[points]
        passenger_loss_db = devices.passenger_loss_between_db(sensors, points)

        def one_way(
            sender: Ints, receiver: Ints, interference_db: Floats, hardest: tuple[Floats, Floats]
        ) -> DirectionalBudget:
            """Return one direction. `hardest` is from `SnrRequirements.hardest`."""
            threshold_db, fading_distance_m = hardest
            return DirectionalBudget(
                tx_power_dbm=devices.tx_power_dbm[sender],
                tx_gain_dbi=devices.gain_dbi[sender],
                rx_gain_dbi=devices.gain_dbi[receiver],
                path_loss_db=path_loss_db,
                obstacle_loss_db=path.obstacle_loss_db,
                extra_loss_db=np.array(channel.extra_loss_db),
                device_loss_db=device_loss_db,
                passenger_loss_db=passenger_loss_db,
                noise_dbm=devices.noise_dbm[receiver],
                interference_db=interference_db,
                sensitivity_snr_db=devices.sensitivity_snr_db[receiver],
                implementation_loss_db=devices.implementation_loss_db[receiver],
                threshold_db=threshold_db,
                fading_distance_m=fading_distance_m,
            )

        return one_way(sensors, points, up_db, up), one_way(points, sensors, down_db, down)

    def _itemised(self, channel: int, uplink: bool, pairs: _Pairs, direction: DirectionalBudget) -> Links:
        """Return one direction of some links, with its threshold taken apart and its error rates."""
        model, shape = self.channels[channel].model, pairs.sensors.shape
        trend_ns = model.delay.trend_ns(direction.fading_distance_m)
        gamma_ns = model.delay.gamma_ns(direction.fading_distance_m)
        awgn_db, shadowing_db, fer, outage = np.empty((4, *shape))
        bound, ideal_db = np.full(shape, "", dtype="U5"), direction.ideal_snr_db
        needs = self.needs.of(pairs.sensors, pairs.points if uplink else pairs.sensors)
        for need, rows in self.needs.groups(needs, shape):
            awgn_db[rows] = need.kind.awgn_snr_db(need.frames, need.fer)
            shadowing_db[rows] = model.path_loss.sigma_db * normal.exceeded_with(need.outage)
            fer[rows] = need.kind.error_rate(need.frames, ideal_db[rows], gamma_ns[rows])
            outage[rows] = need.under(model).outage(ideal_db[rows], trend_ns[rows])
            lowest, highest = need.kind.fer_range
            bound[rows] = np.select([fer[rows] <= lowest, fer[rows] >= highest], ["upper", "lower"], "")
        return Links(
            **{name: getattr(direction, name) for name in Links._fields if hasattr(direction, name)},
            sensor=pairs.sensors,
            access_point=pairs.points - self.devices.first_access_point,
            uplink=np.full(shape, uplink),
            channel=np.full(shape, channel),
            distance_m=self.paths.distance_m(pairs.sensors, pairs.points),
            awgn_snr_db=awgn_db + direction.sensitivity_snr_db,
            fading_margin_db=direction.threshold_db - awgn_db - shadowing_db,
            shadowing_margin_db=shadowing_db,
            delay_constant_ns=gamma_ns,
            coherence_bandwidth_mhz=coherence_bandwidth_mhz(gamma_ns),
            fer=fer,
            fer_bound=bound,
            outage=outage,
        )


def chunks(rows: int, columns: int, pairs: int = _CHUNK_PAIRS) -> Iterator[slice]:
    """Yield slices of a matrix's rows, each with about `pairs` elements, so that memory stays bounded."""
    if columns:
        size = max(1, pairs // columns)
        yield from (slice(start, start + size) for start in range(0, rows, size))
