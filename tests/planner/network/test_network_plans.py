import random
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from waicplan import load
from waicplan.network import coupling_matrix, interference
from waicplan.planner import remedies
from waicplan.planner.clock import Clock
from waicplan.planner.network import scenario, solver
from waicplan.planner.network.evaluator import Evaluator, Rules, worst_db
from waicplan.planner.network.problem import PlanningProblem
from waicplan.planner.network.sequences import SequenceChoice
from waicplan.planner.plan import Planner
from waicplan.verdict.margins import Margins

sys.path.append(str(Path(__file__).parent))
from small_networks import best_by_trying_all, drawn, standing_of

# One access point reaches all 24 sensors, each of which takes 5% of a frequency.
BUSY = """\
cabin:
  length: 10
  width: 3.7
  height: 2.22
  seating:
    - {rows: 1-12, x: 0.5, pitch: 30 in, seats: A F}
radio: {tx_power_dbm: -10}
traffic: {period: 4720 us}
sensors:
  - {id: "s{seat}", seats: all, z: 1}
planning:
  mounts:
    - {from: [1, 0, 2.1], to: [9, 0, 2.1], spacing: 2}
"""
SLOWER = ("4720 us", "1 s")


@pytest.fixture(autouse=True)
def no_time_for_remedies(monkeypatch):
    """They take seconds, and have tests of their own."""
    monkeypatch.setattr(remedies, "REMEDIES_S", 0)


def planned(run, *arguments, status=0):
    result = run("plan", *arguments, "--format", "json")
    assert result.status == status, result.err
    return result.json


def frequencies(plan):
    return sorted({point["frequency_mhz"] for point in plan["access_points"]})


def agrees_with_trying_all(text, layout, **how):
    cabin = load(layout(text=text))
    plan = Planner([cabin], Clock(), how.get("keep", False)).plan(how.get("most"))
    found, expected = standing_of(plan, cabin, **how), best_by_trying_all(cabin, **how)
    assert plan.status == ("optimal" if expected else "infeasible")
    if expected:
        assert found[:-1] == expected[:-1]
        assert found[-1] == pytest.approx(expected[-1], abs=0.05)  # a planned site may be a millimetre off


@pytest.mark.parametrize("seed", [6, 10, 17, 18])
def test_the_exhaustive_search_alone_finds_the_best_of_all(layout, monkeypatch, seed):
    monkeypatch.setattr(solver, "_MOST_ANNEALING_STEPS", 0)
    agrees_with_trying_all(drawn(seed, 4 + seed % 2, 3 - seed % 2), layout)


@pytest.mark.parametrize("seed", [6, 17, 22, 27, 28])
def test_small_changes_are_the_smallest_of_all(layout, seed):
    agrees_with_trying_all(drawn(seed, 3, 3 - seed % 2, installed=2), layout, keep=True)


@pytest.mark.parametrize("seed", [17, 18])
def test_three_access_points_get_the_widest_margin_of_all(layout, seed):
    agrees_with_trying_all(drawn(seed, 4 + seed % 2, 3 - seed % 2), layout, most=3)


@pytest.mark.parametrize("exact", [True, False])
def test_the_quick_sums_are_those_of_check_or_cautious(layout, monkeypatch, exact):
    """With a hold, a tolerance, two kinds of radio, two models, and links in two groups."""
    monkeypatch.setattr(scenario, "SITE_SLIP_M", 0.0)
    monkeypatch.setattr(coupling_matrix, "MOST_EXACT_SENSORS", 1000 * exact)
    other = "radio: {kind: 802.15.4, tx_power_dbm: -3}"
    text = BUSY.replace(
        "z: 1}", f"z: 1, requirements: {{redundancy: 2}}}}\n  - {{id: t, at: [4, 1, 1], {other}}}"
    )
    extra = (
        f"    - {{at: [2, 0, -0.5], {other}}}\n    - {{at: [6, 1, 2], {other}}}\n"
        "compartments: [{id: hold, x: [1, 9], y: [-1, 1], z: [-1.2, -0.2], loss_db: 3}]\n"
        "channel: {path_loss: [a321-breakpoint, a321-quadratic]}\n"
        "requirements: {position_tolerance: 5 cm, min_margin_db: -50}\n"
        "network: {interferers: [{received_dbm: -95, to_mhz: 4225}]}\n"
    )
    cabin = load(layout(SLOWER, text=text, extra=extra))
    problem = PlanningProblem(Planner([cabin], Clock()).task(None), SequenceChoice())
    evaluator, draw = Evaluator(problem, Rules()), random.Random(1)
    for _ in range(12):
        sites = draw.sample(problem.free.tolist(), 6)
        placement = {site: draw.choice(problem.band.choices(site)[:9:2]) for site in sites}
        evaluations, margins = evaluator.evaluate(placement), Margins(problem.installed(placement)[0])
        least_db = np.full(len(cabin.sensors), np.inf)
        for evaluation in evaluations:
            np.minimum.at(least_db, evaluation.association.sensors, evaluation.margins_db)
        assert (least_db <= margins.margin_db + 1e-3).all()
        if exact:
            assert least_db == pytest.approx(margins.margin_db, abs=1e-3)
            assert worst_db(evaluations) == pytest.approx(margins.worst_margin_db, abs=1e-3)
        loads = [evaluation.association.load[members].sum() for members in evaluation.use.groups]
        assert loads == pytest.approx([group.load for group in margins.network.groups])


def test_light_traffic_takes_one_frequency_and_load_adds_access_points(run, layout, checked):
    light = planned(run, layout(SLOWER, text=BUSY))
    assert (light["status"], light["cost"], frequencies(light)) == ("optimal", 1, [4210])
    busy = planned(run, layout(text=BUSY), "-o", "planned.yaml")
    assert (busy["status"], busy["cost"], busy["lower_bound"], frequencies(busy)) == (
        "optimal",
        2,
        2,
        [4210, 4390],
    )
    assert checked("planned.yaml")["passed"]


def test_the_load_bounds_the_cost_without_an_exhaustive_search(layout, monkeypatch):
    monkeypatch.setattr(solver, "_SMALL_CASE_STEPS", 0)
    cabin = load(layout(("4720 us", "1700 us"), ("spacing: 2", "spacing: 1"), text=BUSY))
    plan = Planner([cabin], Clock()).plan()
    assert plan.found and plan.lower_bound == 4  # 24 * 236 / 1700 is 3.3 frequencies


def test_fixed_access_points_keep_their_frequency_and_untuned_ones_get_one(run, layout, checked):
    for tuning, kept in ((", frequency_mhz: 4290", {4290}), ("", {4210, 4390})):
        extra = f"access_points:\n  - {{id: own, at: [2, 0, 2.2], fixed: true{tuning}}}\n"
        planned(run, layout(text=BUSY, extra=extra), "-o", "planned.yaml")
        result = checked("planned.yaml")
        assert result["passed"] and len(result["groups"]) == 2
        assert {p["frequency_mhz"] for p in result["access_points"] if p["id"] == "own"} <= kept


def test_a_plan_keeps_clear_of_an_interferer(run, layout):
    extra = "network: {interferers: [{id: altimeter, received_dbm: -60, from_mhz: 4200, to_mhz: 4325}]}\n"
    assert frequencies(planned(run, layout(text=BUSY, extra=extra))) == [4350, 4390]


def test_a_fleet_shares_the_frequencies_that_all_allow(run, layout):
    one = layout(text=BUSY, extra="network: {frequencies_mhz: [4210, 4250, 4310]}\n")
    other = layout(SLOWER, text=BUSY, extra="network: {frequencies_mhz: [4250, 4310, 4390]}\n", name="b.yaml")
    assert frequencies(planned(run, other, one)) == [4250, 4310]


def test_a_long_slot_is_kept_from_a_short_period(run, layout, checked):
    radio = "radio: {kind: 802.15.4, rejection_db: [50, 60]}"
    slow = f"z: 1}}\n  - {{id: slow, at: [5, 1, 1], {radio}, traffic: {{period: 1 h}}}}"
    extra = f"    - {{at: [5, 1, 2], {radio}}}\n"
    planned(run, layout(("4720 us", "9 ms"), ("z: 1}", slow), text=BUSY, extra=extra), "-o", "planned.yaml")
    assert len(checked("planned.yaml")["groups"]) == 2


NARROWBAND = "radio: {bandwidth_mhz: 2, sensitivity_dbm: -105, slot: 236 us, "


@pytest.mark.parametrize(
    ("change", "extra", "options", "rule", "words"),
    [
        (None, "network: {frequencies_mhz: [4210]}", (), "airtime", "fills 1.20 frequencies"),
        (None, "", ("--max-access-points", 1), "airtime", "the most access points is 1"),
        (("radio: {", NARROWBAND), "", (), "airtime", "state rejection_db"),
        (("4720 us", "1 s, deadline: 400 us"), "", (), "airtime", "no slot can meet its deadline"),
        (
            ("[9, 0, 2.1], spacing: 2", "[1.2, 0, 2.1], spacing: 0.1"),
            "",
            (),
            "airtime",
            "could not be shared out",
        ),
        (("-10}", "-10, rejection_db: [5, 10]}"), "", (), "interference", "would reach every sensor"),
        (SLOWER, "network: {interferers: [{id: radar, received_dbm: -60}]}", (), "interference", "radar"),
        (None, "requirements: {max_total_eirp_dbm: -8}", (), "total-eirp", "at least -6.99 dBm"),
        (("-10}", "-50}"), "", (), "reach", "no site reaches it"),
    ],
)
def test_the_cause_of_no_plan(run, layout, change, extra, options, rule, words):
    plan = planned(run, layout(*filter(None, [change]), text=BUSY, extra=extra), *options, status=1)
    (finding,) = [finding for finding in plan["findings"] if finding["severity"] == "error"]
    assert (plan["status"], finding["rule"]) == ("infeasible", f"no-plan-{rule}")
    assert words in finding["message"]


def test_a_search_that_is_cut_short_proves_nothing(run, layout, monkeypatch):
    monkeypatch.setattr(solver, "_SMALL_CASE_STEPS", 0)
    monkeypatch.setattr(solver, "_ROUNDS", 1)
    monkeypatch.setattr(coupling_matrix, "MOST_TABLED_PAIRS", 0)  # or crowding proves it with no search
    plan = planned(run, layout(("-10}", "-10, rejection_db: [5, 10]}"), text=BUSY), status=1)
    assert plan["status"] == "unknown" and "none is ruled out" in plan["findings"][0]["message"]
    plan = planned(run, layout(text=BUSY))
    assert (plan["status"], plan["cost"], plan["lower_bound"]) == ("feasible", 2, 2)


def test_keep_retunes_only_what_it_must(run, layout):
    points = "".join(f"  - {{id: a{x}, at: [{x}, 0, 2.1], frequency_mhz: 4290}}\n" for x in (3, 7))
    changes = planned(run, layout(text=BUSY, extra=f"access_points:\n{points}"), "--keep")["changes"]
    assert (len(changes["retuned"]), changes["moved"], changes["added"]) == (1, [], [])


def test_an_access_point_that_moves_keeps_its_frequency_though_one_group_has_more_margin(run, layout):
    text = """\
cabin: {length: 20, width: 3.7, height: 2.22}
sensors: [{id: s, at: [3, 0, 1]}, {id: t, at: [17, 0, 1]}]
access_points:
  - {id: a, at: [4, 0, 2], frequency_mhz: 4210}
  - {id: b, at: [8, 0, 2], frequency_mhz: 4290}
"""
    plan = planned(run, layout(text=text), "--keep")
    assert (len(plan["changes"]["moved"]), plan["changes"]["retuned"], frequencies(plan)) == (
        1,
        [],
        [4210, 4290],
    )


def test_the_order_of_the_sensors_does_not_change_the_cost(layout):
    cabin = load(layout(text=BUSY))
    plans = [Planner([each], Clock()).plan() for each in (cabin, replace(cabin, sensors=cabin.sensors[::-1]))]
    assert len({(plan.cost, round(plan.worst_margin_db, 6)) for plan in plans}) == 1


def test_the_shortcut_for_large_layouts_is_cautious_and_close(root, monkeypatch):
    cabin = load(root / "layouts/a321-tsch.yaml")
    exact_db = Margins(cabin).margin_db
    monkeypatch.setattr(interference, "EXACT_DEVICES", 0)
    lost_db = exact_db - Margins(cabin).margin_db
    assert lost_db.min() >= -1e-9 and 0 < lost_db.max() < 0.5


def test_a_best_link_that_a_slip_would_block_gives_way_to_the_next(layout):
    text = """\
cabin: {length: 12, width: 3.7, height: 2.22, monuments: [{x: [4, 5], y: [-1, 1], loss_db: 30}]}
traffic: {period: 1 s}
sensors: [{id: fore, at: [0.2, 1, 1]}, {id: grazed, at: [5.5, 1.001, 1]}, {id: aft, at: [11, 1, 1]}]
planning: {mounts: [{at: [3, 1.001, 2]}, {at: [9, 1.5, 2]}]}
"""
    plan = Planner([load(layout(text=text))], Clock()).plan()
    assert (plan.found, plan.cost) == (True, 2)
