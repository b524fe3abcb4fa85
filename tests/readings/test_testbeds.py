"""Real 802.15.4 readings, at 2.4 GHz, from two rooms of the FIT IoT-LAB testbed."""

import csv
import gzip
from pathlib import Path

import pytest

RADIO = "radio: {kind: 802.15.4, tx_power_dbm: 0, sensitivity_dbm: -91, attempts: 4, hop_mhz: 50}"


def write_layout(places_m):
    """The last node is the access point."""
    *sensors, access_point = (f"  - {{id: '{name}', at: {at}}}" for name, at in places_m.items())
    lines = ["cabin: {length: 18, width: 10, height: 3}", RADIO, "sensors:", *sensors]
    Path("cabin.yaml").write_text("\n".join([*lines, "access_points:", access_point, ""]))


@pytest.fixture
def strasbourg(shared, run):
    """The path of the log, with its layout in cabin.yaml."""
    folder = shared / "field-files/links"
    nodes = csv.DictReader((folder / "strasbourg_nodes.csv").read_text().splitlines())
    write_layout({n["id"]: [float(n["x_m"]) + 1, float(n["y_m"]) - 4, float(n["z_m"])] for n in nodes})
    return folder / "strasbourg_links.csv.gz"


def test_strasbourg_gives_its_known_fit(strasbourg, run):
    """Least squares on the links' mean powers gives 39.8 dB, 2.16, and 5.04 dB with the fading left in."""
    result = run("fit", strasbourg, "--layout", "cabin.yaml", "--format", "json").json
    line = result["path_loss"]["linear"]
    assert result["points"] == 60_505
    assert (line["l0_db"], line["n0"]) == (pytest.approx(39.8, abs=0.3), pytest.approx(2.16, abs=0.05))
    assert 4.7 < line["sigma_db"] < 5.04


@pytest.mark.parametrize("node", ["m3-10", "m3-57"])
def test_a_fault_planted_in_strasbourg_comes_first(strasbourg, run, verified, node):
    assert run("fit", strasbourg, "--layout", "cabin.yaml", "-o", "cabin.yaml").status == 0
    header, *rows = csv.reader(gzip.decompress(strasbourg.read_bytes()).decode().splitlines())
    for row in rows:
        if node in row[:2]:
            row[3] = f"{float(row[3]) - 12:.1f}"
    heard = [row for row in rows if float(row[3]) >= -91]
    Path("planted.csv").write_text("\n".join(map(",".join, [header, *heard])))
    result = verified("planted.csv")
    assert (result["passed"], result["devices"][0]["id"], result["devices"][0]["flagged"]) == (
        False,
        node,
        True,
    )
    assert sum(device["flagged"] for device in result["devices"]) <= 2
    assert (result["floor_dbm"], "lossy-channel" in result["rules"]) == (-91, True)


def test_every_row_of_a_k7_trace_is_read(shared, run, verified):
    """Grenoble has no positions, so these are made up, and only the reading is tested."""
    trace = shared / "field-files/links/grenoble.k7.gz"
    rows = list(csv.DictReader(gzip.decompress(trace.read_bytes()).decode().splitlines()[1:]))
    write_layout({str(node): [1 + 1.5 * (node % 10), 1.5 * (node // 10) - 3, 1] for node in range(50)})
    result = verified(trace)
    assert (result["rows"], result["rows_left_out"]) == (len(rows), 0)
    heard = [link for link in result["links"] if link["measured_dbm"] is not None]
    assert len(heard) == len({frozenset((row["src"], row["dst"])) for row in rows})
