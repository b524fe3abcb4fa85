"""What a plan says its access points are for, and what the trade-off table says more would buy."""

from itertools import pairwise

import pytest

from waicplan.planner.changes import AccessPointChange, InstallationChanges

HOLDS = """\
cabin: {length: 20, width: 3.7, height: 2.22}
compartments:
  - {id: fwd, x: [1, 6], y: [-1, 1], z: [-1.4, -0.2], loss_db: 60}
  - {id: aft, x: [12, 18], y: [-1, 1], z: [-1.4, -0.2], loss_db: 60}
sensors:
  - {id: belt, at: [9, 0, 1]}
  - {id: smoke-fwd, at: [3, 0, -0.5], requirements: {redundancy: 2}}
  - {id: smoke-aft, at: [15, 0, -0.5], requirements: {redundancy: 2}}
"""
CROWDED = """\
cabin: {length: 12, width: 3.7, height: 2.22}
radio: {tx_power_dbm: -12}
traffic: {period: 600 us}
sensors: [{id: a, at: [1, 0, 1]}, {id: b, at: [2, 0, 1]}, {id: c, at: [10, 0, 1]}, {id: d, at: [11, 0, 1]}]
planning: {mounts: [{from: [1, 0, 2], to: [11, 0, 2], spacing: 2.5}]}
"""


def test_the_holds_are_named_with_their_sensors_and_requirements(layout, run):
    path = layout(text=HOLDS)
    holds, cabin = run("plan", path, "--format", "json").json["cost_drivers"]
    assert (len(holds["access_points"]), holds["sensors"]) == (4, ["smoke-fwd", "smoke-aft"])
    assert (holds["compartments"], holds["requirements"]) == (["fwd", "aft"], {"redundancy": 2})
    assert (len(cabin["access_points"]), cabin["sensors"]) == (1, ["belt"])
    assert "4 of 5 serve 2 sensors in fwd and aft with redundancy 2" in run("plan", path).out


def test_access_points_that_reach_does_not_need_are_put_down_to_the_network(layout, run):
    path = layout(("-12", "0"), text=CROWDED)
    result = run("plan", path, "--format", "json").json
    assert result["cost"] == 2
    assert run("plan", path, "--set", "traffic.period=1 s", "--format", "json").json["cost"] == 1
    assert [each["reason"] for each in result["cost_drivers"]] == ["network"]


def test_a_limit_on_the_count_does_not_hide_that_the_load_needs_them(layout, run):
    path = layout(("-12", "0"), text=CROWDED)  # 4 * 236 us in 600 us fills 1.57 frequencies
    out = " ".join(run("plan", path, "--max-access-points", 2).out.split())
    assert "2 of 2 are there for margin, load or interference" in out


def test_each_access_point_is_counted_once(run, root):
    result = run("plan", root / "layouts/a320.yaml", "--format", "json").json
    counted = [name for driver in result["cost_drivers"] for name in driver["access_points"]]
    assert sorted(counted) == sorted(point["id"] for point in result["access_points"])


@pytest.mark.parametrize("options", [(), ("--max-access-points", 3)])
@pytest.mark.parametrize("text", [CROWDED, CROWDED.replace("traffic", "#").replace("-12", "-20")])
def test_the_trade_off_agrees_with_the_plan_and_never_gets_worse(layout, run, text, options):
    result = run("plan", layout(text=text), "--trade-off", *options, "--format", "json").json
    rows = {row["access_points"]: row for row in result["trade_off"]}
    assert rows[len(result["access_points"])]["worst_margin_db"] >= result["worst_margin_db"]
    for key, sign in (("worst_margin_db", 1), ("passed", 1), ("tx_power_dbm", -1)):
        values = [sign * row[key] for row in rows.values() if row[key] is not None]
        assert all(fewer <= more for fewer, more in pairwise(values))


def test_a_row_that_needs_frequencies_has_a_power_that_works(layout, run):
    path = layout(("-12", "-36"), text=CROWDED)
    rows = run("plan", path, "--trade-off", "--max-access-points", 2, "--format", "json").json["trade_off"]
    assert [row["passed"] for row in rows] == [False, False]
    assert rows[0]["tx_power_dbm"] is None
    power = f"radio.tx_power_dbm={rows[1]['tx_power_dbm']}"
    assert run("plan", path, "--max-access-points", 2, "--set", power).status == 0


def test_one_that_is_moved_and_retuned_is_shown_once():
    both, moved = AccessPointChange("both", None, None), AccessPointChange("moved", None, None)
    groups = InstallationChanges(
        kept=[], moved=[both, moved], added=[], retuned=[both], removed=[]
    ).once_each()
    assert {name: group for name, group in groups.items() if group} == {
        "moved": [moved],
        "moved and retuned": [both],
    }
