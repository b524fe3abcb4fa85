import itertools
import re
import runpy
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from waicplan import check, load, plan
from waicplan.cli import main
from waicplan.planner.clock import Clock

LONG = ("length: 10", "length: 40")
TWO = "requirements: {redundancy: 2}\n"


def no_plan(run, *arguments):
    result = run("plan", *arguments, "--format", "json")
    assert (result.status, result.json["status"], result.json["cost"]) == (1, "infeasible", None)
    text = run("plan", *arguments)
    assert text.status == 1
    assert result.json["findings"][0]["rule"] in text.out
    return result.json


def test_out_of_reach_names_the_sensor_its_best_site_and_the_power_that_mends_it(layout, run):
    path = layout(
        LONG, ("[3, 0, 1]", "[30, 0, 1]"), extra="planning: {mounts: [{from: [0, 0, 2], to: [9, 0, 2]}]}"
    )
    (unserved,) = no_plan(run, path)["unserved"]
    assert (unserved["sensor"], unserved["cause"]) == ("s1", "reach")
    assert unserved["best_site"]["position_m"] == [9, 0, 2]
    for change_db, status in ((0.01, 0), (-0.01, 1)):
        power = f"radio.tx_power_dbm={-20 + unserved['shortfall_db'] + change_db}"
        assert run("plan", path, "--set", power).status == status


@pytest.mark.parametrize(
    ("extra", "options", "cause", "words"),
    [
        (TWO + "planning: {mounts: [{at: [3, 0, 2]}, {at: [35, 0, 2]}]}", [], "redundancy", "only 1 site"),
        (TWO + "planning: {mounts: [{at: [3, 0, 2]}, {at: [3, 0, 2]}]}", [], "redundancy", "only 1 site"),
        ("planning: {keep_out: [{id: bins, x: [0, 40]}]}", [], "keep-out", "[3, 0, 2.22] from bins"),
        ("planning: {keep_out: [{x: [0, 20]}]}", [], "keep-out", "from keep-out-1"),
        (TWO, ["--max-access-points", 1], "count", "allow 2"),
        (
            "requirements: {redundancy: 2, min_separation: 3}\n"
            "planning: {mounts: [{from: [2, 0, 2], to: [4, 0, 2]}]}",
            [],
            "separation",
            "lower min_separation to 2 m",
        ),
        ("planning: {radio: {bandwidth_mhz: 2, sensitivity_dbm: -99}}", [], "reach", "planning.radio"),
    ],
)
def test_the_cause_is_named(layout, run, extra, options, cause, words):
    result = no_plan(run, layout(LONG, extra=extra), *options)
    assert [(each["sensor"], each["cause"]) for each in result["unserved"]] == [("s1", cause)]
    assert result["findings"][0]["rule"] == f"no-plan-{cause}"
    assert words in result["findings"][0]["message"]


def test_a_plan_cannot_mend_a_device_over_its_eirp_limit(layout, run):
    assert no_plan(run, layout(extra="radio: {max_eirp_dbm: -21}"))["findings"][0]["rule"] == "eirp-exceeded"


def test_a_mount_over_the_limit_is_skipped(layout, run):
    mounts = "[{at: [3, 0, 2], radio: {antenna_gain_dbi: 9}}, {at: [4, 0, 2]}]"
    result = run(
        "plan", layout(extra=f"radio: {{max_eirp_dbm: -20}}\nplanning: {{mounts: {mounts}}}"), "-f", "json"
    )
    assert [point["position_m"] for point in result.json["access_points"]] == [[4, 0, 2]]
    assert "warning[mount-skipped]" in result.err


@pytest.mark.parametrize(
    ("changes", "extra"),
    [
        ([], "planning: {radio: {antenna_gain_dbi: 6}}"),
        ([("id: ap", "id: ap, fixed: yes, radio: {tx_power_dbm: 0}")], ""),
    ],
)
def test_every_layout_of_a_fleet_limits_the_eirp(layout, run, changes, extra):
    paths = layout(*changes, extra=extra), layout(extra="radio: {max_eirp_dbm: -20}", name="b.yaml")
    assert no_plan(run, *paths)["findings"][0]["rule"] == "eirp-exceeded"


def test_more_power_is_not_advised_past_the_eirp_limit(layout, run):
    far = layout(LONG, extra="planning: {mounts: [{at: [30, 0, 2]}]}")
    assert "raise tx_power_dbm" in no_plan(run, far)["findings"][0]["message"]
    assert "raise" not in no_plan(run, far, "--set", "radio.max_eirp_dbm=-15")["findings"][0]["message"]


@pytest.mark.parametrize("closed_from_m", [2.2, 2.7])
def test_the_site_to_free_also_keeps_the_separation(layout, run, closed_from_m):
    mounts = ", ".join(f"{{at: [{x}, 0, 2]}}" for x in (2, 2.5, 3, 5))
    extra = f"""requirements: {{redundancy: 2, min_separation: 2.6}}
planning: {{mounts: [{mounts}], keep_out: [{{x: [{closed_from_m}, 9]}}]}}"""
    assert "free the site at [5, 0, 2]" in no_plan(run, layout(extra=extra))["findings"][0]["message"]


def test_ceiling_sites_are_not_rounded_up_over_a_keep_out(layout, run):
    path = layout(("height: 2.22", "height: 87.4 in"), extra="planning: {keep_out: [{x: [0, 10]}]}")
    assert no_plan(run, path)["unserved"][0]["cause"] == "keep-out"


def test_each_kind_of_radio_gets_access_points_of_its_own(layout, run, checked):
    narrow = "radio: {bandwidth_mhz: 2, sensitivity_dbm: -105}"
    path = layout(
        ("sensors:\n", f"sensors:\n  - {{id: n, at: [8, 0, 1], {narrow}}}\n"),
        extra=f"planning: {{mounts: [{{at: [3, 0, 2]}}, {{at: [7, 0, 2], {narrow}}}]}}",
    )
    assert run("plan", path, "-o", path).status == 0
    links = {s["id"]: [link["access_point"] for link in s["links"]] for s in checked(path)["sensors"]}
    assert links == {"s1": ["ap-1"], "n": ["ap-2"]}


def test_out_of_time_is_feasible_and_never_optimal(run, root):
    result = run("plan", root / "layouts/a321.yaml", "--time-limit", 0, "--format", "json")
    assert (result.status, result.json["status"]) == (0, "feasible")
    assert result.json["lower_bound"] <= plan(root / "layouts/a321.yaml").cost <= result.json["cost"]
    assert result.json["worst_margin_db"] >= 1


def test_wherever_time_runs_out_the_bound_holds(root, monkeypatch):
    layout = load(root / "layouts/a321.yaml")
    best, statuses = plan(layout), set()
    for looks in (1, 3, 6, 12, 25, 50, 10_000):
        left = iter([60.0] * looks)
        monkeypatch.setattr(Clock, "left_s", property(lambda _, left=left: next(left, 0.0)))
        result = plan(layout)
        statuses.add(result.status)
        assert result.lower_bound <= best.cost <= result.cost
        if result.status == "optimal":
            assert result.cost == best.cost
            assert result.worst_margin_db == pytest.approx(best.worst_margin_db, abs=0.04)
    assert result.access_points == best.access_points
    assert statuses == {"feasible", "optimal"}


def test_ctrl_c_leaves_the_file_untouched(layout, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    path = layout()
    before = Path(path).read_bytes()
    monkeypatch.setattr(Clock, "tick", interrupt)
    with pytest.raises(SystemExit) as stop:
        main(["plan", path, "-o", path])
    assert stop.value.code == 130
    assert Path(path).read_bytes() == before


def test_the_first_ctrl_c_shows_the_best_plan_and_writes_nothing(layout, capsys, monkeypatch):
    def tick(clock, doing=""):
        if "worst margin" in doing and not clock.interrupted:
            signal.raise_signal(signal.SIGINT)

    path = layout(LONG, ("sensors:\n", "sensors:\n  - {id: near, at: [7, 0, 1]}\n"))
    monkeypatch.setattr(Clock, "tick", tick)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(SystemExit) as stop:
        main(["plan", path, "-o", "out.yaml"])
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    out, err = capsys.readouterr()
    assert stop.value.code == 130
    assert "Interrupted: the cost is proven, but a plan with more margin may exist" in " ".join(out.split())
    assert "ap-1" in out
    assert "nothing was written" in err
    assert not Path("out.yaml").exists()


def test_the_verdict_is_out_before_the_cause_is_sought(layout, capsys, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("waicplan.planner.plan.diagnose", interrupt)
    with pytest.raises(SystemExit):
        main(["plan", layout(extra="radio: {tx_power_dbm: -80}")])
    assert capsys.readouterr().out == "NO PLAN  cabin.yaml: infeasible\n"


def test_one_installation_serves_a_fleet(run, root, checked):
    names = ["a321.yaml", "a321-244.yaml"]
    Path("out").mkdir()
    result = run("plan", *(root / "layouts" / name for name in names), "-o", "out")
    assert result.status == 0
    assert "Mounts and new radios are those of" in result.out
    first, second = (checked(f"out/{name}") for name in names)
    assert first["passed"]
    assert second["passed"]
    assert [p["position_m"] for p in first["access_points"]] == [
        p["position_m"] for p in second["access_points"]
    ]


def test_a_fleet_of_different_airframes_is_refused(run, root):
    result = run("plan", root / "layouts/a321.yaml", root / "layouts/a320.yaml")
    assert result.status == 2
    assert "cabin-mismatch" in result.err


def test_the_trade_off_table_marks_power_over_the_limit(run, root):
    arguments = ("plan", root / "layouts/a321.yaml", "--trade-off", "--set", "radio.max_eirp_dbm=-15")
    rows = [row for row in run(*arguments, "--format", "json").json["trade_off"] if row["tx_power_dbm"]]
    assert {row["within_eirp"] for row in rows} == {True, False}
    assert all(row["within_eirp"] == (row["tx_power_dbm"] + 2.15 <= -15) for row in rows)
    assert "over the EIRP limit" in run(*arguments).out


def test_each_model_gives_what_setting_it_would(layout, run, checked):
    path = layout(LONG, ("{id: s1, at: [3, 0, 1]}", "{id: a, at: [3, 0, 1]}\n  - {id: b, at: [15, 0, 1]}"))
    models = run("models", path, "--format", "json").json["models"]
    assert len(models) == 11
    for model in models:
        choice = ("--set", f"channel.{model['kind']}={model['name']}")
        assert model["worst_margin_db"] == checked(path, *choice)["worst_margin_db"]
        assert model["cost"] == run("plan", path, *choice, "--format", "json").json["cost"]
    assert "chiu-log-2" in run("models", path).out


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("fixed", ["", ", fixed: true"])
def test_a_fleet_whose_rates_differ(layout, run, order, fixed):
    faster = layout(("id: ap", f"id: own{fixed}"), extra="radio: {rate_mbps: 12}", name="b.yaml")
    Path("out").mkdir()
    result = run("plan", *(layout(), faster)[::order], "-o", "out")
    assert result.status == 0
    assert "warning" not in result.err
    assert run("check", "out/cabin.yaml", "out/b.yaml", "--strict").status == 0


@pytest.mark.parametrize("fixed", ["", ", fixed: true"])
def test_two_kinds_of_radio_may_share_a_position(layout, run, fixed):
    narrow = "radio: {bandwidth_mhz: 2, sensitivity_dbm: -105}"
    path = layout(
        ("sensors:\n", f"sensors:\n  - {{id: n, at: [4, 0, 1], {narrow}}}\n"),
        ("[5, 0, 2.15]", f"[3, 0, 2]{fixed}"),
        extra=f"planning: {{mounts: [{{at: [3, 0, 2]}}, {{at: [3, 0, 2], {narrow}}}]}}",
    )
    assert run("plan", path, "-o", path).status == 0
    assert [point.position_m for point in load(path).access_points] == [(3, 0, 2)] * 2
    assert run("check", path, "--strict").status == 0
    assert run("plan", path, "--set", "requirements.min_separation=0.5").status == 1


def mounts_costing(dear, near, far):
    """The first serves both sensors, and each of the others serves one."""
    mounts = zip((7, 3, 11), (dear, near, far), strict=True)
    return "planning: {mounts: [" + ", ".join(f"{{at: [{x}, 0, 2], cost: {c}}}" for x, c in mounts) + "]}"


@pytest.mark.parametrize(
    ("costs", "least"),
    [
        ((1e7, 0.01, 0.01), 0.02),
        ((1e9, 1, 1), 2),
        ((1e9, 1, 1e9), 1e9),
        ((1e7, 0.01, 1e7), 1e7),
        ((2e-9, 1e-9, 2e-9), 2e-9),
        ((1, 0.333333333, 0.6666), 0.999933333),
    ],
)
def test_costs_far_apart(layout, costs, least):
    sensors = ("{id: s1, at: [3, 0, 1]}", "{id: a, at: [3, 0, 1]}\n  - {id: b, at: [11, 0, 1]}")
    result = plan(layout(LONG, sensors, extra=mounts_costing(*costs)))
    assert (result.status, result.cost, result.lower_bound) == ("optimal", least, least)


def test_costs_that_cannot_be_told_apart_are_refused(layout, run):
    result = run("plan", layout(LONG, extra=mounts_costing(1e8 + 1, 1e8, 3)))
    assert result.status == 2
    assert "round the costs" in result.err


def test_threads_plan_at_once(root):
    layout = load(root / "layouts/a320.yaml")
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda _: plan(layout).access_points, range(3))
    assert first
    assert others == [first, first]


@pytest.mark.parametrize(
    ("planning", "warned"), [("", True), ("planning: {radio: {antenna_gain_dbi: -4}}", False)]
)
def test_losing_the_old_radios_is_warned_of(layout, run, planning, warned):
    path = layout(("2.15]}", "2.15], radio: {antenna_gain_dbi: -4}}"), extra=planning)
    result = run("plan", path, "-o", path)
    assert ("warning[radio-not-kept]: ap had antenna_gain_dbi: -4" in result.err) == warned
    assert ("planning.radio" in result.err) == warned


@pytest.mark.parametrize("keep", [False, True])
def test_a_plan_passes_a_millimetre_off(layout, keep):
    """The sites on the monument's faces are the nearest to both sensors."""
    path = layout(
        ("  seating:", "  monuments: [{x: [4, 5], loss_db: 30}]\n  seating:"),
        ("{id: s1, at: [3, 0, 1]}", "{id: in, at: [4.5, 0, 1]}\n  - {id: out, at: [7, 0, 1]}"),
        extra="planning: {mounts: [{from: [4, 0, 2], to: [5.5, 0, 2], spacing: 0.5}]}",
    )
    (planned,) = plan(
        layout(("[5, 0, 2.15]", "[9.9, 1.8, 0]"), text=Path(path).read_text()), keep=keep
    ).layouts
    for shift_m in itertools.product((-0.001, 0.001), repeat=3):
        shifted = (p._replace(position_m=tuple(np.add(p.position_m, shift_m))) for p in planned.access_points)
        assert check(replace(planned, access_points=tuple(shifted)))


def test_an_access_point_that_served_by_names_stays(layout, run):
    named = (
        "{id: s1, at: [3, 0, 1]}",
        "{id: s1, at: [3, 0, 1], served_by: [ap]}\n  - {id: far, at: [30, 0, 1]}",
    )
    path = layout(LONG, named)
    assert run("plan", path, "-o", path).status == 0
    assert [(p.id, p.position_m[0]) for p in load(path).access_points] == [("ap", 5), ("ap-1", 30)]
    result = no_plan(run, layout(LONG, named, ("[5, 0,", "[25, 0,")))
    assert "served_by names ap" in result["findings"][0]["message"]


def test_a_wrong_count_is_not_planned_away(layout, run):
    path = layout(("{id: s1, at: [3, 0, 1]}", "{id: 'vest-{seat}', seats: all, z: 0.3, count: 50}"))
    assert no_plan(run, path)["findings"][0]["rule"] == "wrong-count"


def test_a_fleet_shares_its_compartments(layout, run):
    hold = "compartments: [{id: hold, x: [2, 6], y: [-1, 1], z: [-1.4, -0.2], loss_db: 15}]"
    result = run("plan", layout(), layout(extra=hold, name="b.yaml"))
    assert result.status == 2
    assert "no compartment with the walls of hold" in result.err


def test_the_remedy_says_what_an_antenna_would_earn(layout, run):
    path = layout(LONG, extra="planning: {mounts: [{at: [9.5, 0, 2]}]}")
    result = no_plan(run, path)
    earned_db = float(re.search(r"second antenna at both ends would earn ([\d.]+) dB", str(result))[1])
    margin_db = run("plan", path, "--set", "radio.antennas=2", "-f", "json").json["worst_margin_db"]
    assert margin_db + result["unserved"][0]["shortfall_db"] == pytest.approx(earned_db + 0.05, abs=0.06)


def test_load_is_planned_for_and_shown(layout, run):
    fixed = ("[5, 0, 2.15]}", "[3, 0, 2.15], fixed: true}")
    sensors = ("sensors:\n", "sensors:\n  - {id: far, at: [30, 0, 1]}\n")
    path = layout(LONG, fixed, sensors, extra="traffic: {period: 400 us}\n")
    result = run("plan", path, "-o", "out.yaml", "--trade-off", "-f", "json").json
    assert [point["load"] for point in result["access_points"]] == [236 / 400] * 2
    written = [point.frequency_mhz for point in load("out.yaml").access_points]
    assert [point["frequency_mhz"] for point in result["access_points"]] == written
    assert len(set(written)) == 2
    assert [row["passed"] for row in result["trade_off"]][:3] == [False, True, True]
    assert result["trade_off"][0]["tx_power_dbm"] is None


def test_a_hard_cabin(root, tmp_path):
    """42 is the optimum of the whole integer program: `bench_plan.py --problems double --plain`."""
    result = plan(
        runpy.run_path(f"{root}/tests/benchmarks/hard_cabins.py")["hard_cabin"](tmp_path, "double", 0)
    )
    assert (result.status, result.cost) == ("optimal", 42)
    assert check(result.layouts[0])
