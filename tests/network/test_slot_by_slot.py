"""Exports, run slot by slot in a simulated cabin. The simulation sees only a layout and its export."""

import json
import random
import sys
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import pytest

from waicplan import load

sys.path.append(str(Path(__file__).parent))
from cabin_air import Air, Attempt
from tsch_stack import play

SEQUENCES_MHZ = [
    None,  # derived from the hop
    [4202.5, 4362.5, 4237.5, 4397.5],
    [4202.5, 4232.5, 4367.5, 4397.5, 4207.5, 4372.5],  # two groups may be on neighbouring channels
]


def drawn(seed):
    """A dozen sensors in two groups, with mixed attempts, periods and redundancy."""
    draw = random.Random(seed)
    sequence_mhz = SEQUENCES_MHZ[seed % 3]
    hop_mhz = 30 if sequence_mhz else 40

    def place():
        return [
            round(draw.uniform(0.2, 11.8), 2),
            round(draw.uniform(-1.7, 1.7), 2),
            round(draw.uniform(0.3, 2), 2),
        ]

    def sensor(number):
        period_ms, attempts = draw.randint(450, 1100), draw.randint(1, 4)
        traffic = {"period": f"{period_ms} ms"}
        if draw.random() < 0.3:
            traffic["deadline"] = f"{period_ms - 50} ms"
        return {
            "id": f"s{number}",
            "at": place(),
            "radio": {"attempts": attempts, "hop_mhz": hop_mhz if attempts > 1 else 0},
            "traffic": traffic,
            "requirements": {"redundancy": draw.choice([1, 1, 1, 2]), "fer": draw.choice([1e-2, 1e-3])},
        }

    radio = draw.choice([{"kind": "802.15.4"}, {"bandwidth_mhz": 2, "sensitivity_dbm": -93, "slot": "10 ms"}])
    network = {
        "beacon_period": "2 s",
        "interferers": [{"received_dbm": -75, "from_mhz": 4285, "to_mhz": 4315}],
    }
    if sequence_mhz:
        network["hopping_sequence_mhz"] = sequence_mhz
    second_mhz = draw.choice(sequence_mhz[1:]) if sequence_mhz else 4282.5
    return {
        "cabin": {"length": 12, "width": 3.7, "height": 2.22},
        "channel": {"path_loss": draw.choice(["a321-breakpoint", "chiu-breakpoint"])},
        "radio": radio | {"tx_power_dbm": 25, "antennas": draw.choice([1, 2]), "rejection_db": [55, 65]},
        "network": network,
        "sensors": [sensor(number) for number in range(12)],
        "access_points": [
            {"id": "fwd", "at": [3, 0, 2.1], "frequency_mhz": 4202.5},
            {"id": "mid", "at": [6, 0, 2.1], "frequency_mhz": second_mhz},
            {"id": "aft", "at": [9, 0, 2.1], "frequency_mhz": 4202.5},
        ],
    }


def recorded(run, path, seconds, rng):
    """Play a layout's export, and hold what happened to its deadlines, hops and beacon period."""
    layout, result = load(path), run("schedule", path, "--format", "tsch")
    assert result.status == 0, result.err
    export, slot_us = result.json, result.json["slot_us"]
    periods_us = {sensor.id: sensor.traffic.period_us for sensor in layout.sensors}
    recording = play(export, periods_us, seconds * 10**6 // slot_us, rng)
    assert set(export["hopping_sequence_mhz"]) <= {4202.5 + 5 * n for n in range(40)}
    for sensor in layout.sensors:
        links = [frames for (name, _), frames in recording.frames.items() if name == sensor.id]
        assert len(links) == sensor.requirements.redundancy
        for ready_us, attempts in (frame for frames in links for frame in frames):
            assert len(attempts) == sensor.radio.attempts
            assert (attempts[-1].asn + 1) * slot_us - ready_us <= (sensor.traffic.deadline_us or np.inf)
            for one, other in combinations(attempts, 2):
                assert abs(one.channel_mhz - other.channel_mhz) >= sensor.radio.hop_mhz
        beacons = recording.beacons_heard[sensor.id]
        assert len({beacon.channel_mhz for beacon in beacons}) > 1
        times_us = [0, *(beacon.asn * slot_us for beacon in beacons), seconds * 10**6]
        assert max(b - a for a, b in pairwise(times_us)) <= layout.network.beacon_period_us
    return layout, recording


def simulated_margin_db(air, recording, link):
    """The worse of the frame's way up and its acknowledgement's way down, beside whoever really sends."""
    devices = {device.id: device for device in air.layout.devices}
    sensor, point = map(devices.get, link)

    def attempt(ours, uplink):
        others = [each for each in recording.on_air[ours.asn] if each != ours]
        senders = [each.sender if uplink else each.receiver or each.sender for each in others]
        channels_mhz = [each.channel_mhz for each in others]
        return Attempt(ours.channel_mhz, list(zip(map(devices.get, senders), channels_mhz, strict=True)))

    margins_db = []
    for ends, uplink in (((sensor, point), True), ((point, sensor), False)):
        frames = [[attempt(each, uplink) for each in frame.attempts] for frame in recording.frames[link]]
        margins_db.append(air.margin_db(sensor, *ends, frames))
    return min(margins_db)


@pytest.mark.parametrize("seed", range(6))
def test_links_at_zero_margin_meet_their_targets(run, layout, checked, seed):
    typed, rng = drawn(seed), np.random.default_rng(seed)
    for entry, result in zip(
        typed["sensors"], checked(layout(text=json.dumps(typed)))["sensors"], strict=True
    ):
        entry["extra_loss_db"] = result["margin_db"] - 0.011
    path = layout(text=json.dumps(typed))
    assert all(0 <= sensor["margin_db"] < 0.03 for sensor in checked(path)["sensors"])
    cabin, recording = recorded(run, path, 40, rng)
    air = Air(cabin, rng, installations=60, fades=3000)
    assert min(simulated_margin_db(air, recording, link) for link in recording.frames) > -0.3


def test_the_shipped_tsch_layout_meets_its_targets(run, root):
    rng = np.random.default_rng(0)
    cabin, recording = recorded(run, root / "layouts/a321-tsch.yaml", 480, rng)
    rough = Air(cabin, rng, installations=4, fades=400)
    weakest = sorted(recording.frames, key=lambda link: simulated_margin_db(rough, recording, link))[:15]
    air = Air(cabin, rng, installations=60, fades=3000)
    assert min(simulated_margin_db(air, recording, link) for link in weakest) > 1
