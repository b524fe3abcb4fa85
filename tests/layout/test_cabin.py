from pathlib import Path

import numpy as np
import pytest

from waicplan import load

ROWS = "{rows: 1-8, x: 1, pitch: 31 in, seats: ABC DEF}"
SENSOR = "{id: s1, at: [3, 0, 1]}"


def test_skipped_rows_take_no_room_and_blocks_follow_on(layout):
    blocks = "{rows: 12-14, skip: [13], x: 2, pitch: 1, seats: A}\n    - {rows: 15-16, pitch: 0.8, seats: A}"
    assert load(layout((ROWS, blocks))).cabin.rows() == {12: 2, 14: 3, 15: 3.8, 16: 4.6}


def test_seats_run_left_to_right_and_keep_their_place_when_one_is_omitted(layout):
    block = "{rows: 1, x: 2, seats: A DE K, seat_width: 0.5, aisle_width: 0.4, omit: [1D]}"
    seats = load(layout((ROWS, block))).cabin.seats
    assert {seat.name: seat.y_m for seat in seats} == {"1A": -1.15, "1E": 0.25, "1K": 1.15}


@pytest.mark.parametrize(
    ("selector", "names"),
    [("{rows: 2-3, letters: BE}", "2B 2E 3B 3E"), ("[1a, 8F]", "1A 8F"), ("{rows: 8}", "8A 8B 8C 8D 8E 8F")],
)
def test_selectors(layout, selector, names):
    sensors = load(layout((SENSOR, f'{{id: "v-{{seat}}", seats: {selector}, z: 1}}'))).sensors
    assert [sensor.id for sensor in sensors] == [f"v-{name}" for name in names.split()]


def test_a_tapered_cabin(layout, refused):
    taper = ("width: 3.7", "outline: [[0, -1.85], [8, -1.85], [10, -1], [10, 1], [8, 1.85], [0, 1.85]]")
    assert load(layout(taper, ("[3, 0, 1]", "[9.9, 1, 1]"))).sensors
    assert refused(layout(taper, ("[3, 0, 1]", "[9.9, 1.5, 1]")))[0]["rule"] == "outside-cabin"


def test_a_device_overrides_only_what_it_names(layout):
    own = "{id: s1, at: [3, 0, 1], radio: {rate_mbps: 24}, requirements: {outage: 2%}}"
    loaded = load(layout((SENSOR, own), extra="radio: {tx_power_dbm: -5}\nrequirements: {fer: 1e-5}"))
    (sensor,) = loaded.sensors
    assert (sensor.radio.tx_power_dbm, sensor.radio.rate_mbps, *sensor.requirements[:2]) == (
        -5,
        24,
        1e-5,
        0.02,
    )
    assert loaded.access_points[0].radio.rate_mbps == 6


@pytest.mark.parametrize(
    ("mount", "count", "last"),
    [
        ("{at: [1, 0, 2]}", 1, [1, 0, 2]),
        ("{from: [1, 0, 2], to: [4, 0, 2], spacing: 0.5}", 7, [4, 0, 2]),
        ("{x: [1, 3], y: [-1, 1], z: 2.2, spacing: 1}", 9, [3, 1, 2.2]),
        ("{x: [1, 3], y: 1.85, z: [1, 2], spacing: 1}", 6, [3, 1.85, 2]),
        ("{outline: [[0, 0], [1, 0], [0, 1]], z: 2, spacing: 0.5}", 6, [1, 0, 2]),
    ],
)
def test_mounts(layout, mount, count, last):
    (read,) = load(layout(extra=f"planning: {{mounts: [{mount}]}}")).planning.mounts
    assert (len(read.sites_m), read.sites_m[-1].tolist()) == (count, last)


def test_with_no_mounts_the_ceiling_centre_line(layout):
    (mount,) = load(layout()).planning.mounts
    assert mount.sites_m.tolist() == [[x, 0, 2.22] for x in np.arange(41) / 4]


def test_an_included_channel_counts_in_the_hash(layout):
    path = layout(extra="channel: {file: survey.yaml, extra_loss_db: 2}")
    hashes = set()
    for name in ("a321-linear", "chiu-breakpoint"):
        Path("survey.yaml").write_text(f"channel: {{path_loss: {name}}}")
        loaded = load(path)
        assert (loaded.channel.path_loss[0].name, loaded.channel.extra_loss_db) == (name, 2)
        hashes.add(loaded.inputs_sha256)
    assert len(hashes) == 2
