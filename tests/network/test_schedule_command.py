import csv
import json
import math
import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parent))
from schedule_replay import Row, Sender, faults, worst_delay_us

TWO_GROUPS = """\
cabin: {length: 12, width: 3.7, height: 2.22}
radio: {kind: 802.15.4, attempts: 3, hop_mhz: 40}
traffic: {period: 730 ms}
sensors:
  - {id: smoke, at: [6, 0, 2], requirements: {redundancy: 2}, traffic: {period: 1 s, deadline: 210 ms}}
  - {id: "=door", at: [2, 1, 1]}
  - {id: galley, at: [10, 1, 1], traffic: {period: 1 h}}
access_points:
  - {id: fwd, at: [3, 0, 2.15], frequency_mhz: 4202.5}
  - {id: aft, at: [9, 0, 2.15], frequency_mhz: 4282.5}
"""
TIMES_US = {"smoke": (1_000_000, 210_000), "=door": (730_000, math.inf), "galley": (655_350_000, math.inf)}
HEADER = "sensor,access_point,frequency_mhz,attempt,start_us,length_us,every_us"


def channels_mhz(first_mhz):
    return tuple(4200 + (first_mhz - 4200 + 40 * asn) % 200 for asn in range(5))


def senders(rows):
    links = {}
    for row in rows:
        links.setdefault((row["sensor"], row["frequency_mhz"]), []).append(row)
    assert all([row["attempt"] for row in ours] == [1, 2, 3] for ours in links.values())
    return [
        Sender(
            *link,
            3,
            10_000,
            *TIMES_US[link[0]],
            40,
            channels_mhz(link[1]),
            [Row(*map(row.get, Row._fields)) for row in ours],
        )
        for link, ours in links.items()
    ]


def test_the_exported_rows_replay_and_give_the_delays_that_check_reports(run, layout, checked):
    name = layout(text=TWO_GROUPS)
    assert run("schedule", name, "--output", "rows.json").status == 0
    document = json.loads(Path("rows.json").read_text())
    assert document == run("schedule", name, "--format", "json").json
    replayed = senders(document["rows"])
    assert (len(replayed), document["step_mhz"], faults(replayed)) == (4, 40, [])
    for sensor in checked(name)["sensors"]:
        delays_us = [worst_delay_us(each.rows) for each in replayed if each.sensor == sensor["id"]]
        assert sensor["worst_delay_ms"] == max(delays_us) / 1000


def test_csv_has_the_same_rows_and_runs_no_formula(run, layout):
    name = layout(text=TWO_GROUPS)
    result = run("schedule", name, "-o", "rows.csv")
    assert "Worst delay" in result.out and "12 rows" in result.out
    lines = Path("rows.csv").read_text().splitlines()
    assert lines[0] == HEADER
    assert (
        lines
        == run("schedule", name, "-f", "csv").out.splitlines()
        == run("schedule", name, "-o", "-").out.splitlines()
    )
    rows = run("schedule", name, "-f", "json").json["rows"]
    expected = [[str(value).replace("=", "'=") for value in row.values()] for row in rows]
    assert list(csv.reader(lines[1:])) == expected
    assert run("schedule", name, "--all").out.count("=door") == 4


def test_without_frequencies_that_column_is_empty(run, layout):
    result = run("schedule", layout(extra="traffic: {period: 1 s}\n"), "-f", "csv")
    assert result.out.splitlines() == [HEADER, "s1,ap,,1,0,236,1000000"]


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (("210 ms", "59 ms"), "no-schedule"),
        (("730 ms", "31 ms"), "overloaded"),
        (("redundancy: 2", "redundancy: 3"), "error["),
    ],
)
@pytest.mark.parametrize("format", ["table", "csv"])
def test_no_file_is_written_without_a_schedule(run, layout, change, rule, format):
    name = layout(change, text=TWO_GROUPS)
    result = run("schedule", name, "-o", "rows.csv", "--plot", "rows.svg", "-f", format)
    assert result.status == 1 and rule in result.out and "There is no schedule" in result.out
    assert not list(Path().glob("rows.*"))
    printed = run("schedule", name, "-f", "csv")
    assert (printed.status, printed.out) == (1, "") and rule in printed.err
    document = run("schedule", name, "-f", "json").json
    assert (document["passed"], document["found"], document["rows"]) == (False, False, [])


def test_a_schedule_for_links_that_lack_margin_is_written_but_does_not_pass(run, layout):
    result = run("schedule", layout(text=TWO_GROUPS), "--set", "radio.tx_power_dbm=-70", "-o", "rows.csv")
    assert result.status == 1 and result.out.startswith("FAIL") and Path("rows.csv").exists()


def test_what_is_refused(run, layout):
    result = run("schedule", layout())
    assert result.status == 2 and "traffic: {period" in result.err
    name = layout(text=TWO_GROUPS)
    assert run("schedule", name, "-o", "rows.txt").status == 2
    assert run("schedule", name, "--plot", "rows.gif").status == 2
    assert run("schedule", name, "-f", "csv", "-o", name).status == 2
    assert Path(name).read_text() == TWO_GROUPS


def test_the_picture_names_the_lanes_and_stays_small_beside_a_long_slot(run, layout):
    slow = ("traffic: {period: 1 h}", "radio: {slot: 10 min}, traffic: {period: 1 h}")
    name = layout(
        (", hop_mhz: 40", ""), ("requirements: {redundancy: 2}", "served_by: [fwd]"), slow, text=TWO_GROUPS
    )
    assert (
        run(
            "schedule",
            name,
            "--plot",
            "rows.svg",
            "--set",
            "radio.rejection_db=[70, 70]",
            "--set",
            "radio.tx_power_dbm=-5",
        ).status
        == 0
    )
    picture = Path("rows.svg").read_text()
    assert all(text in picture for text in (">fwd<", "4282.5 MHz, load 50.0%", "deadline 210 ms: smoke"))
    assert len(picture) < 2_000_000


BEACONS = "network: {beacon_period: 10 s}\n"


def test_the_tsch_export_lists_both_ends_of_every_cell(run, layout):
    name = layout(("[2, 1, 1]", '[2, 1, 1], address: "00:12"'), text=TWO_GROUPS, extra=BEACONS)
    result = run("schedule", name, "-f", "tsch")
    export = result.json
    nodes = {node["id"]: node for node in export["nodes"]}
    assert (export["slot_us"], export["hopping_sequence_mhz"]) == (10_000, list(channels_mhz(4202.5)))
    door = nodes["=door"]
    assert (door["role"], door["max_retries"], door["time_source"]) == ("sensor", 2, "fwd")
    assert (door["tx_power_dbm"], door["address"]) == (-20, "00:12")
    assert {cell["channel_offset"] for cell in nodes["aft"]["cells"]} == {2}
    for name, node in nodes.items():
        for cell in node["cells"]:
            if cell["neighbor"] is None:
                assert (cell["option"], cell["type"]) == ("tx", "beacon")
                continue
            other_end = {"option": "rx" if cell["option"] == "tx" else "tx"}
            other_end["neighbor"] = name if cell["type"] == "data" else None
            assert cell | other_end in nodes[cell["neighbor"]]["cells"]
    most_cells = max(len(node["cells"]) for node in nodes.values())
    most_slotframes = max(len({cell["slotframe"] for cell in node["cells"]}) for node in nodes.values())
    assert (export["table_sizes"]["cells"], export["table_sizes"]["slotframes"]) == (
        most_cells,
        most_slotframes,
    )
    assert f"{most_cells} cells" in result.err


@pytest.mark.parametrize(
    ("changes", "extra", "remedy"),
    [
        ([], "", "beacon_period: 10 s"),
        ([("id: aft", 'id: "=door"')], BEACONS, "rename one"),
        ([("4282.5", "4302.5")], BEACONS, "plan --keep"),
        ([(", attempts: 3, hop_mhz: 40", "")], BEACONS, "hopping_sequence_mhz: [4202.5, 4282.5]"),
    ],
)
def test_what_tsch_cannot_express_is_refused_only_by_the_export(run, layout, changes, extra, remedy):
    name = layout(*changes, text=TWO_GROUPS, extra=extra)
    result = run("schedule", name, "-f", "tsch", "-o", "nodes.json")
    assert result.status == 2 and "not-exportable" in result.err and remedy in result.err
    assert not Path("nodes.json").exists()
    assert run("check", name).status != 2
