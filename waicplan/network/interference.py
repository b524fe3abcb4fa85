"""What the other groups and the user's interferers add to the noise at each end of a link."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.layout.model import Interferer, NetworkSettings
from waicplan.links.budget import Budget
from waicplan.links.devices import numbered
from waicplan.network.coupling import Coupling
from waicplan.network.groups import occupied_mhz, rejection_db
from waicplan.network.model import Network
from waicplan.radios.radio import Radio

_NEGLIGIBLE_DB = 50.0  # under the noise: a bound that low adds 0.00004 dB, and saves finding the member

# With more devices, tracing every member through every monument would take minutes. A bound that leaves the
# monuments out, and so is cautious, then stands in 20 dB under the noise, or after 54 members to each side.
EXACT_DEVICES = 1_500
_LARGE_LAYOUT = 20.0, 54


class Heard(NamedTuple):
    """One source at one receiver, after rejection: an interferer, or the strongest member of a group."""

    id: str
    received_dbm: float
    frequency_mhz: float | None  # of the group; None for an interferer


def reaches(
    interferer: Interferer, radio: Radio, frequency_mhz: float | None, hopping: bool, network: NetworkSettings
) -> bool:
    """Whether it is on a channel. Where no frequency is given, the channel may be any that is allowed."""
    channels = (
        occupied_mhz(radio, each)
        for each in ([frequency_mhz] if frequency_mhz else network.usable_mhz(radio))
    )
    return hopping or any(interferer.from_mhz < high and interferer.to_mhz > low for low, high in channels)


class Interference:
    """Under one budget's channel. A link that is not serving is taken as on its access point's frequency."""

    def __init__(self, budget: Budget, network: Network) -> None:
        self._layout, self._devices, self._network = budget.layout, budget.devices, network
        self._coupling = Coupling(budget)
        points = self._layout.access_points
        # A cell is one radio kind on one frequency. A group has several only where channels overlap.
        _, self._cell_of = numbered((point.frequency_mhz, point.radio.air_interface) for point in points)
        self._firsts = np.unique(self._cell_of, return_index=True)[1]
        self._cells = [points[first] for first in self._firsts]

    def __call__(self, sensors: Ints, access_points: Ints) -> tuple[Floats, Floats]:
        """`10 log10(1 + interference / noise)` at the access points, and at the sensors."""
        points = access_points + self._devices.first_access_point
        receivers, others = np.concatenate([points, sensors]), np.concatenate([sensors, points])
        noise_dbm, over_noise = self._devices.noise_dbm[receivers], np.zeros(len(receivers))
        for power_dbm, _ in self._sources(receivers, others, np.tile(access_points, 2)):
            over_noise += 10 ** ((power_dbm - noise_dbm) / 10)
        up_db, down_db = 10 * np.log10(1 + over_noise).reshape(2, -1)
        return up_db, down_db

    def heard(self, sensors: Ints, access_points: Ints, uplink: Bools) -> list[list[Heard]]:
        """For flat arrays of links, the sources at each one's receiver, strongest first."""
        points = access_points + self._devices.first_access_point
        receivers, others = np.where(uplink, points, sensors), np.where(uplink, sensors, points)
        found: list[list[Heard]] = [[] for _ in sensors]
        for power_dbm, source in self._sources(receivers, others, access_points):
            for link in np.flatnonzero(power_dbm > -np.inf).tolist():
                if isinstance(source, Interferer):
                    name, frequency_mhz = source.id, None
                else:
                    device, cell = source[:, link]
                    name, frequency_mhz = self._devices.all[device].id, self._cells[cell].frequency_mhz
                found[link].append(Heard(name, float(power_dbm[link]), frequency_mhz))
        return [sorted(each, key=lambda heard: -heard.received_dbm) for each in found]

    def _sources(
        self, receivers: Ints, others: Ints, access_points: Ints
    ) -> Iterator[tuple[Floats, Interferer | Ints]]:
        """Each source's power at each receiver, with the interferer or a row of devices and one of cells."""
        layout, network, own = self._layout, self._network, self._cell_of[access_points]
        for interferer in layout.network.interferers:
            hit = [
                reaches(interferer, cell.radio, cell.frequency_mhz, network.hopping, layout.network)
                for cell in self._cells
            ]
            yield np.where(np.array(hit, dtype=bool)[own], interferer.received_dbm, -np.inf), interferer
        for group in range(len(network.groups)) if len(network.groups) > 1 else ():
            power_dbm, source = np.full(len(receivers), -np.inf), np.zeros((2, len(receivers)), dtype=np.intp)
            rows = np.flatnonzero(network.group_of[access_points] != group)
            for cell in np.flatnonzero(network.group_of[self._firsts] == group).tolist():
                cell_dbm, device = self._strongest(cell, receivers[rows], others[rows], own[rows])
                stronger = cell_dbm > power_dbm[rows]
                ours = rows[stronger]
                power_dbm[ours], source[0, ours], source[1, ours] = cell_dbm[stronger], device[stronger], cell
            yield power_dbm, source

    def _strongest(self, cell: int, receivers: Ints, others: Ints, own_cells: Ints) -> tuple[Floats, Ints]:
        devices, network, sender = self._devices, self._network, self._cells[cell]
        member = np.concatenate([np.zeros(devices.first_access_point, dtype=bool), self._cell_of == cell])
        member[network.sensors[self._cell_of[network.access_points] == cell]] = True
        cases, case_of = _distinct(devices.radio_of[receivers], own_cells)
        rejected_db = np.array(
            [
                rejection_db(
                    devices.radios[radio],
                    self._cells[own].frequency_mhz or 0.0,
                    sender.radio,
                    sender.frequency_mhz or 0.0,
                    network.hopping,
                )
                for radio, own in cases.tolist()
            ]
        )[case_of]
        # Most links to one access point hear the same member, so each receiver is looked at once.
        questions, question_of = _distinct(receivers, np.where(member[others], others, receivers))
        least_db = np.full(len(questions), np.inf)
        np.minimum.at(least_db, question_of, rejected_db)
        faint_db, most_seen = (_NEGLIGIBLE_DB, np.inf) if len(devices.all) <= EXACT_DEVICES else _LARGE_LAYOUT
        floor_dbm = devices.noise_dbm[questions[:, 0]] + least_db - faint_db
        power_dbm, source = self._coupling.strongest(
            np.flatnonzero(member), questions[:, 0], questions[:, 1], floor_dbm, most_seen
        )
        return power_dbm[question_of] - rejected_db, source[question_of]


def _distinct(firsts: Ints, seconds: Ints) -> tuple[Ints, Ints]:
    """The distinct pairs as rows, and which of them each pair is."""
    span = seconds.max(initial=0) + 1
    keys, which = np.unique(firsts * span + seconds, return_inverse=True)
    return np.column_stack(np.divmod(keys, span)), which
