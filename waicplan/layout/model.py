"""What a layout says, once it has been read.

A record's `source` is the place of its entry in the files. `written` has the place of each setting, by key.
"""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Point
from waicplan.base.findings import Finding, Source, refusal
from waicplan.base.wording import did_you_mean, quoted
from waicplan.channel.delay import DEFAULT_DELAY, Delay
from waicplan.channel.path_loss import DEFAULT_PATH_LOSS, PathLoss
from waicplan.geometry.cabin import Cabin
from waicplan.geometry.mount_shapes import MountArea, MountLine
from waicplan.geometry.volume import Volume
from waicplan.inputs.text import InputFile
from waicplan.layout.accept import Acceptance
from waicplan.layout.energy import NO_ENERGY, Energy
from waicplan.layout.requirements import Overall, Requirements
from waicplan.layout.settings import NOTHING, Settings, Written
from waicplan.layout.traffic import Traffic
from waicplan.radios.radio import Radio


class Sensor(NamedTuple):
    """One sensor. Those from one `seats:` entry share their `source`, and `entry` is that entry's id."""

    id: str
    position_m: Point
    radio: Radio
    requirements: Requirements
    source: Source
    entry: str
    written: Written
    traffic: Traffic = Traffic()
    served_by: tuple[str, ...] | None = None
    address: str | None = None
    energy: Energy = NO_ENERGY


class AccessPoint(NamedTuple):
    """One access point. `entry` indexes the file's `access_points`, and is None if it is only planned."""

    id: str
    position_m: Point
    radio: Radio
    fixed: bool
    source: Source
    entry: int | None
    written: Written
    frequency_mhz: float | None = None
    address: str | None = None


class TableEntry(NamedTuple):
    """A `file:` entry of devices: where its own settings are `written`, and what each row ends up with."""

    file: str
    written: Written
    rows: tuple[Settings, ...]


class Interferer(NamedTuple):
    id: str
    received_dbm: float
    from_mhz: float
    to_mhz: float
    source: Source


class NetworkSettings(NamedTuple):
    """The `network:` block. `frequencies_mhz` are those that may be used, or None for all."""

    frequencies_mhz: tuple[float, ...] | None = None
    interferers: tuple[Interferer, ...] = ()
    written: Written = NOTHING
    hopping_sequence_mhz: tuple[float, ...] | None = None
    beacon_period_us: int | None = None

    def usable_mhz(self, radio: Radio) -> tuple[float, ...]:
        """Return the channels that an access point with this radio may have as its `frequency_mhz`."""
        allowed = self.hopping_sequence_mhz or self.frequencies_mhz
        return tuple(each for each in radio.centres_mhz if allowed is None or each in allowed)


class ChannelModel(NamedTuple):
    path_loss: PathLoss
    delay: Delay

    @property
    def name(self) -> str:
        return f"{self.path_loss.name} / {self.delay.name}"


class Channel(NamedTuple):
    path_loss: tuple[PathLoss, ...] = (DEFAULT_PATH_LOSS,)
    delay: tuple[Delay, ...] = (DEFAULT_DELAY,)
    extra_loss_db: float = 0.0
    written: Written = NOTHING
    inherits_path_loss: bool = False  # a compartment's, which names no path loss model of its own
    passenger_loss_db: float = 0.0

    @property
    def models(self) -> list[ChannelModel]:
        """Return every pairing of a path loss and a delay model. A layout must pass under each."""
        return [ChannelModel(path_loss, delay) for path_loss in self.path_loss for delay in self.delay]


class Mount(NamedTuple):
    """A place where `plan` may put access points. `sites_m` are its candidates, with shape (sites, 3)."""

    id: str
    sites_m: Floats
    cost: float
    settings: Settings
    source: Source
    shape: MountLine | MountArea | None = None  # None for a ceiling's centre line, where no mounts are given


class KeepOut(NamedTuple):
    id: str
    volume: Volume
    source: Source


class Planning(NamedTuple):
    mounts: tuple[Mount, ...]
    keep_outs: tuple[KeepOut, ...]
    settings: Settings


@dataclass(frozen=True, eq=False)
class Layout:
    """A cabin with its sensors and access points. Make one with `waicplan.load`."""

    path: str
    name: str
    cabin: Cabin = field(repr=False)
    defaults: Settings = field(repr=False)
    channel: Channel = field(repr=False)
    overall: Overall = field(repr=False)
    written: Written = field(repr=False)  # where the keys of `overall` are
    sensors: tuple[Sensor, ...] = field(repr=False)
    access_points: tuple[AccessPoint, ...] = field(repr=False)
    planning: Planning = field(repr=False)
    files: tuple[InputFile, ...] = field(repr=False)  # the layout first, then those that it names
    overrides: tuple[str, ...] = field(repr=False)
    findings: tuple[Finding, ...] = field(repr=False)
    acceptances: tuple[Acceptance, ...] = field(repr=False)
    network: NetworkSettings = field(repr=False)
    counts: Mapping[str, tuple[int, Source]] = field(repr=False)  # each `count`, by its entry's file or id
    table_entries: tuple[TableEntry, ...] = field(repr=False)
    compartment_channels: tuple[Channel | None, ...] = field(repr=False)  # None where it takes the cabin's
    removed_access_points: tuple[AccessPoint, ...] = field(default=(), repr=False)  # by a what-if

    @property
    def devices(self) -> tuple[Sensor | AccessPoint, ...]:
        """Return the sensors, and then the access points."""
        return (*self.sensors, *self.access_points)

    @property
    def channel_by_space(self) -> tuple[Channel, ...]:
        """The cabin's channel, and then that of each compartment."""
        return (self.channel, *(own or self.channel for own in self.compartment_channels))

    @property
    def has_traffic(self) -> bool:
        """Return whether the sensors have traffic. Either every sensor has, or none."""
        return any(sensor.traffic.period_us for sensor in self.sensors[:1])

    @property
    def is_configured(self) -> bool:
        """Return whether it states traffic, frequencies or a hopping sequence.

        Each sensor is then set up for its serving links, and cannot turn to another access point if one
        fails.
        """
        is_tuned = any(point.frequency_mhz for point in self.access_points)
        return self.has_traffic or is_tuned or self.network.hopping_sequence_mhz is not None

    @property
    def is_network(self) -> bool:
        """Return whether its links depend on each other, and are not judged one by one."""
        is_assigned = any(sensor.served_by for sensor in self.sensors)
        return self.is_configured or is_assigned or bool(self.network.interferers)

    @property
    def source(self) -> Source:
        return Source(self.path, 1)

    def sensor_named(self, name: str) -> int:
        return self._index(self.sensors, name, "sensor")

    def access_point_named(self, name: str) -> int:
        return self._index(self.access_points, name, "access point")

    def _index(self, devices: Iterable[Sensor | AccessPoint], name: str, noun: str) -> int:
        ids = [device.id for device in devices]
        if name not in ids:
            hint = did_you_mean(name, ids) if ids else "add one"
            raise refusal("no-such-sensor", f"there is no {noun} {quoted(name)}", Source(self.path), hint)
        return ids.index(name)

    @property
    def inputs_sha256(self) -> str:
        """Return one hash of every file's content and every override."""
        lines = [*(file.sha256 for file in self.files), *self.overrides]
        return hashlib.sha256("".join(f"{line}\n" for line in lines).encode(errors="replace")).hexdigest()


def positions_m(devices: Iterable[Sensor | AccessPoint]) -> Floats:
    return np.array([device.position_m for device in devices], dtype=float).reshape(-1, 3)
