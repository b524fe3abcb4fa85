"""What a TSCH stack is configured with: the hopping sequence, the slotframes, and every node's cells."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from waicplan.base.findings import Finding
from waicplan.base.wording import counted, some
from waicplan.network.cells import BEACON, Cells
from waicplan.network.model import Network
from waicplan.report.content.records import Record, inputs_record
from waicplan.report.formats.as_json import document
from waicplan.verdict.check import Verdict
from waicplan.verdict.grouping import Device


class TableSizes(NamedTuple):
    """The most slotframes and the most cells that any node needs, each with the id of such a node."""

    slotframes: int
    slotframes_node: str
    cells: int
    cells_node: str


def obstacles(network: Network) -> list[Finding]:
    """Return the reasons why TSCH cannot express a network, each with its remedy."""
    layout, reasons = network.layout, []
    if not layout.network.beacon_period_us:
        message = "there are no beacons, so a sensor that seldom sends would lose the network's time"
        reasons.append((message, "add network: {beacon_period: 10 s}"))
    reasons += _off_the_one_sequence(network)
    sensor_ids = {sensor.id for sensor in layout.sensors}
    if shared_ids := [point.id for point in layout.access_points if point.id in sensor_ids]:
        message = (
            f"cells name their neighbour by id, but a sensor and an access point share {some(shared_ids)}"
        )
        reasons.append((message, "rename one of the two"))
    return [Finding("not-exportable", message, layout.source, hint) for message, hint in reasons]


def _off_the_one_sequence(network: Network) -> Iterator[tuple[str, str]]:
    """Yield why the devices do not all follow one hopping sequence, each with the remedy."""
    layout = network.layout
    air_interfaces = sorted({device.radio.air_interface for device in layout.devices})
    has_several = bool(layout.access_points) and network.hopping_sequence_mhz is None
    if len(air_interfaces) > 1:
        message = f"one TSCH network has one kind of radio, but the layout has {some(air_interfaces)}"
        yield message, "export a layout for each kind"
    elif has_several and network.hops:
        message = "the access points hop through different sequences, but a TSCH network has only one"
        yield message, "`waicplan plan --keep` puts them on one"
    elif has_several:
        channels = ", ".join(f"{group.frequency_mhz:g}" for group in network.groups)
        message = "each group stays on its own frequency, but in TSCH all hop through one sequence"
        yield message, f"add network: {{hopping_sequence_mhz: [{channels}]}}, and check it again"
    elif sequence_mhz := layout.network.hopping_sequence_mhz:
        for point in layout.access_points:
            if point.frequency_mhz and point.frequency_mhz not in sequence_mhz:
                message = f"{point.id} has no channel offset, as its frequency is not in the hopping sequence"
                yield message, "give it a frequency_mhz from the sequence"


def as_json(verdict: Verdict) -> str:
    """Return the export of a network that has a schedule and no `obstacles`."""
    network = verdict.margins.network
    slot_us = network.demands.grid_us
    sizes = sorted(set((_cells(network).slotframe_us // slot_us).tolist()))
    fields = {"path": verdict.path, "passed": verdict.passed, **inputs_record(verdict.layout)}
    fields |= {
        "slot_us": slot_us,
        "hopping_sequence_mhz": network.hopping_sequence_mhz,
        "slotframes": [{"handle": handle, "size": size} for handle, size in enumerate(sizes)],
        "table_sizes": table_sizes(network)._asdict(),
        "nodes": _nodes(network, sizes),
    }
    return document(fields)


def table_sizes(network: Network) -> TableSizes:
    """Return what the busiest nodes need.

    A sensor has its own cells and the beacon cells of its time source. An access point has a cell for each
    of its sensors' and its own beacons.
    """
    layout, cells = network.layout, _cells(network)
    first_point = len(layout.sensors)
    is_data = cells.sensor != BEACON
    beacons = np.bincount(cells.access_point[~is_data], minlength=len(layout.access_points))
    beacon_slotframe_us = np.zeros(len(layout.access_points), dtype=np.intp)
    beacon_slotframe_us[cells.access_point[~is_data]] = cells.slotframe_us[~is_data]
    listeners = np.flatnonzero(cells.time_source >= 0)
    sources = cells.time_source[listeners]

    senders_and_receivers = np.concatenate([cells.sensor[is_data], first_point + cells.access_point])
    cell_counts = np.bincount(senders_and_receivers, minlength=first_point + len(layout.access_points))
    cell_counts[listeners] += beacons[sources]
    nodes = np.concatenate([senders_and_receivers, listeners])
    sizes_us = np.concatenate([cells.slotframe_us[is_data], cells.slotframe_us, beacon_slotframe_us[sources]])
    slotframe_counts = np.bincount(np.unique(np.column_stack([nodes, sizes_us]), axis=0)[:, 0])
    ids = [device.id for device in layout.devices]
    return TableSizes(
        int(slotframe_counts.max()),
        ids[slotframe_counts.argmax()],
        int(cell_counts.max()),
        ids[cell_counts.argmax()],
    )


def table_sizes_text(network: Network) -> str:
    sizes = table_sizes(network)
    slotframes = f"{counted(sizes.slotframes, 'slotframe')} (for {sizes.slotframes_node})"
    cells = f"{counted(sizes.cells, 'cell')} (for {sizes.cells_node})"
    return f"The stack's tables must hold {slotframes} and {cells}."


def _cells(network: Network) -> Cells:
    assert network.cells is not None
    return network.cells


def _nodes(network: Network, sizes: list[int]) -> list[Record]:
    """Return the access points and then the sensors, each with its end of every cell that it is in."""
    layout, cells, slot_us = network.layout, _cells(network), network.demands.grid_us
    sequence_mhz = network.hopping_sequence_mhz or ()
    points, sensors = layout.access_points, layout.sensors
    offsets = [sequence_mhz.index(network.channels_mhz(point)[0]) for point in range(len(points))]
    handles = {size: handle for handle, size in enumerate(sizes)}
    of_points: list[list[Record]] = [[] for _ in points]
    of_sensors: list[list[Record]] = [[] for _ in sensors]
    beacons: list[list[Record]] = [[] for _ in points]  # as a sensor listens to them
    columns = cells.sensor, cells.access_point, cells.start_us // slot_us, cells.slotframe_us // slot_us
    for sensor, point, timeslot, size in np.column_stack(columns).tolist():
        cell = {"slotframe": handles[size], "timeslot": timeslot, "channel_offset": offsets[point]}
        if sensor == BEACON:
            of_points[point].append(cell | {"option": "tx", "type": "beacon", "neighbor": None})
            beacons[point].append(cell | {"option": "rx", "type": "beacon", "neighbor": points[point].id})
        else:
            of_points[point].append(cell | {"option": "rx", "type": "data", "neighbor": sensors[sensor].id})
            of_sensors[sensor].append(cell | {"option": "tx", "type": "data", "neighbor": points[point].id})

    def node(device: Device, role: str, retries: int, time_source: str | None, own: list[Record]) -> Record:
        """Return one node's record, with its `own` cells in the order of their slotframes."""
        return {
            "id": device.id,
            "role": role,
            "address": device.address,
            "tx_power_dbm": device.radio.tx_power_dbm,
            "max_retries": retries,
            "time_source": time_source,
            "cells": sorted(own, key=lambda cell: (cell["slotframe"], cell["timeslot"])),
        }

    nodes = [node(point, "access_point", 0, None, own) for point, own in zip(points, of_points, strict=True)]
    for sensor, source, own in zip(sensors, cells.time_source.tolist(), of_sensors, strict=True):
        nodes.append(
            node(sensor, "sensor", sensor.radio.attempts - 1, points[source].id, own + beacons[source])
        )
    return nodes
