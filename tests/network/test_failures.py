"""What the failure of an access point costs."""

import csv
from pathlib import Path

import pytest

TWO_POINTS = """\
cabin: {length: 10, width: 3.7, height: 2.22}
radio: {kind: 802.15.4, tx_power_dbm: -5, rejection_db: [30, 50]}
sensors:
  - {id: smoke, at: [2, 0, 2]}
  - {id: fire, at: [5, 1, 2], requirements: {redundancy: 2}}
  - {id: door, at: [8, 0, 1]}
access_points:
  - {id: fwd, at: [3, 0, 2.15]}
  - {id: aft, at: [7, 0, 2.15]}
"""
TUNED = (
    ("[3, 0, 2.15]", "[3, 0, 2.15], frequency_mhz: 4212.5"),
    ("[7, 0, 2.15]", "[7, 0, 2.15], frequency_mhz: 4312.5"),
)
NAMED = ("[2, 0, 2]", "[2, 0, 2], served_by: fwd")


@pytest.mark.parametrize(
    ("changes", "extra", "lost"),
    [
        ((), "", []),
        (TUNED, "", ["smoke"]),
        ((), "traffic: {period: 1 s}", ["smoke"]),
        ([NAMED], "", ["smoke"]),
    ],
)
def test_a_configured_sensor_has_only_its_serving_links(layout, checked, changes, extra, lost):
    on_failure = checked(layout(*changes, text=TWO_POINTS, extra=extra))["access_points"][0]["on_failure"]
    assert (on_failure["lost"], on_failure["weakened"]) == (lost, ["fire"])


def test_the_table_names_who_is_lost(layout, run):
    assert "Without fwd, lost: smoke" in run("check", layout(*TUNED, text=TWO_POINTS), "--failures").out


@pytest.mark.parametrize(("changes", "failing"), [((), ["fire"]), ([NAMED], ["smoke", "fire"])])
def test_a_what_if_removes_an_access_point(layout, checked, changes, failing):
    result = checked(layout(*changes, text=TWO_POINTS), "--set", "access_points.fwd=null")
    assert [point["id"] for point in result["access_points"]] == ["aft"]
    assert [sensor["id"] for sensor in result["sensors"] if not sensor["passed"]] == failing


def test_a_what_if_removes_a_row_of_a_table(layout, checked):
    with Path("points.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("id", "x", "y", "z"), ("ap", 5, 0, 2), ("spare", 6, 0, 2)])
    path = layout(("{id: ap, at: [5, 0, 2.15]}", "{file: points.csv}"))
    assert [each["id"] for each in checked(path, "--set", "access_points.ap=null")["access_points"]] == [
        "spare"
    ]


def test_only_an_access_point_that_is_there_can_be_removed(layout, run):
    result = run("check", layout(text=TWO_POINTS), "--set", "access_points.fdw=null")
    assert result.status == 2 and 'did you mean "fwd"' in result.err


@pytest.mark.parametrize("flags", [(), ("--keep",)])
def test_no_plan_serves_a_sensor_whose_named_access_point_is_removed(layout, run, flags):
    result = run("plan", layout(NAMED, text=TWO_POINTS), "--set", "access_points.fwd=null", *flags)
    assert result.status == 1 and "the what-if removes" in " ".join(result.out.split())


def test_markdown_names_who_is_lost_on_request(layout, run):
    path = layout(*TUNED, text=TWO_POINTS)
    assert "| fwd | smoke | fire |" in run("check", path, "--failures", "-f", "markdown").out
    assert "lost" not in run("check", path, "-f", "markdown").out


def test_a_what_if_removes_an_id_with_a_dot_but_not_a_key(layout, run, checked):
    path = layout(("id: fwd", "id: ap-1.2"), text=TWO_POINTS)
    left = checked(path, "--set", "access_points.ap-1.2=null")["access_points"]
    assert [point["id"] for point in left] == ["aft"]
    result = run("check", path, "--set", "access_points.aft.frequency_mhz=null")
    assert result.status == 2 and "is given no value" in result.err
