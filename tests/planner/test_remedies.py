"""Every remedy is put to the test that a user would make: run `plan` again with it."""

import json
import random
import shlex
from pathlib import Path

import pytest

from waicplan import load
from waicplan.planner import remedies
from waicplan.planner.clock import Clock, TrialClock
from waicplan.planner.plan import Planner
from waicplan.planner.trial import try_planning

FAR = """\
cabin: {length: 30, width: 3.7, height: 2.22}
sensors:
  - {id: near, at: [3, 0, 1]}
  - {id: far, at: [10, 0, 1]}
planning: {mounts: [{id: fore, at: [3, 0, 2]}]}
"""
BUSY = """\
cabin: {length: 6, width: 3.7, height: 2.22}
radio: {tx_power_dbm: -10}
requirements: {max_load: 40%}
network: {frequencies_mhz: [4210]}
traffic: {period: 1 ms}
sensors:
  - {id: belt, at: [2, 0, 1]}
  - {id: smoke, at: [4, 0, 1], traffic: {deadline: 1 ms}}
planning: {mounts: [{at: [3, 0, 2]}]}
"""


def options_for(assignments):
    return [word for each in assignments for word in ("--set", each)]


def safety_targets(path, assignments):
    layout = load(path, overrides=assignments)
    return (
        [(each.requirements, each.traffic.deadline_us, each.radio.max_eirp_dbm) for each in layout.sensors],
        layout.overall.min_separation_m,
        layout.overall.max_total_eirp_dbm,
        [each.volume for each in layout.planning.keep_outs],
    )


def proven_remedies(run, path, *options):
    """Return the remedies by their levers, once each has given a plan at its cost and kept every target."""
    result = run("plan", path, *options, "--format", "json")
    assert result.status == 1
    for remedy in result.json["remedies"]:
        again = run("plan", path, *options, *options_for(remedy["set"]), "--format", "json")
        assert again.status == 0, remedy
        assert (again.json["cost"], remedy["cost_is_exact"]) == (remedy["cost"], True)
        assert safety_targets(path, remedy["set"]) == safety_targets(path, ())
    return {"+".join(remedy["levers"]): remedy for remedy in result.json["remedies"]}


def test_each_lever_for_reach_gives_a_plan_and_the_power_is_the_least(layout, run):
    path = layout(text=FAR)
    found = proven_remedies(run, path)
    assert found.keys() == {"antennas", "attempts", "power", "mounts"}
    assert found["antennas"]["set"] == ["radio.antennas=2"]
    assert not any(remedy["relaxes"] for remedy in found.values())
    power_dbm = float(found["power"]["set"][0].removeprefix("radio.tx_power_dbm="))
    assert run("plan", path, "--set", f"radio.tx_power_dbm={power_dbm - 0.5}").status == 1


def test_the_printed_options_can_be_pasted_and_the_plan_written(layout, run):
    path = layout(("[10, 0, 1]}", "[10, 0, 1], radio: {antennas: 1, tx_power_dbm: -21}}"), text=FAR)
    out = run("plan", path).out
    lines = [line for line in out.replace("\\\n", "").splitlines() if line.startswith("    --set")]
    assert out.startswith("NO PLAN")
    assert len(lines) == 4
    for line in lines:
        assert run("plan", path, *shlex.split(line), "--output", "planned.yaml").status == 0
        assert run("check", "planned.yaml").status == 0


@pytest.mark.parametrize(("name", "step"), [("far", "far"), ("far.aft", "1"), ("'a=b'", "1")])
def test_entries_with_their_own_values_get_their_own_assignments(layout, run, name, step):
    own = "radio: {tx_power_dbm: -22, antennas: 1, attempts: 1}"
    path = layout(
        ("far, at: [10, 0, 1]", f"{name}, at: [10, 0, 1], {own}"),
        ("[3, 0, 2]", "[3, 0, 2], radio: {tx_power_dbm: -21, antennas: 1}"),
        text=FAR,
    )
    found = proven_remedies(run, path)
    assert found.keys() == {"antennas", "attempts", "power", "mounts"}
    assert found["antennas"]["set"] == [
        "radio.antennas=2",
        f"sensors.{step}.radio.antennas=2",
        "planning.mounts.fore.radio.antennas=2",
    ]


def test_a_table_that_fixes_the_power_is_named_and_gain_stands_in(layout, run):
    Path("list.csv").write_text("id,x,y,z,tx_power_dbm\nfar,10,0,1,-20\n")
    path = layout(("{id: far, at: [10, 0, 1]}", "{file: list.csv}"), text=FAR)
    assert proven_remedies(run, path).keys() == {"antennas", "attempts", "gain", "mounts"}
    assert "--set cannot change the values in list.csv" in " ".join(run("plan", path).out.split())


def test_power_stays_within_the_eirp_limit(layout, run):
    assert "power" not in proven_remedies(run, layout(text=FAR, extra="radio: {max_eirp_dbm: -19.7}"))
    assert "power" in proven_remedies(run, layout(text=FAR, extra="requirements: {max_total_eirp_dbm: -12}"))


def test_less_power_mends_a_broken_eirp_limit(layout, run):
    found = proven_remedies(run, layout(extra="radio: {max_eirp_dbm: -22}"))
    assert [remedy["set"] for remedy in found.values()] == [["radio.tx_power_dbm=-22"]]


def test_a_relaxed_requirement_is_marked_and_a_deadline_stays(layout, run):
    """Each sensor takes 236 us in 1 ms, so the load is 47.2%, or 39.3% with the belt at 1.5 ms."""
    path = layout(text=BUSY)
    found = proven_remedies(run, path)
    assert found.keys() == {"max-load", "periods"}
    assert found["max-load"]["set"] == ["requirements.max_load=50%"]
    assert found["periods"]["set"] == ["traffic.period=1500 us", "sensors.smoke.traffic.period=1 ms"]
    assert all(remedy["relaxes"] for remedy in found.values())
    out = run("plan", path).out
    assert out.count("This relaxes a requirement") == 2
    assert "and fails on overloaded" in out


def test_more_attempts_are_no_remedy_where_the_battery_would_not_last(layout, run):
    """1,000 mAh is 3,600 C. One attempt of 50 uC a second takes 1,578 C a year, so two last 1.14 years."""
    energy = "traffic: {period: 1 s}\nenergy: {battery_mah: 1000, sleep_ua: 0, attempt_uc: 50}\n"
    for years, is_listed in ((0.5, True), (2, False)):
        path = layout(text=FAR, extra=f"{energy}requirements: {{min_battery_life: {years} years}}")
        found = proven_remedies(run, path)
        assert ("attempts" in found) == is_listed
        assert "attempt_uc" in found["power"]["assumes"][0]
    path = layout(extra=f"{energy}requirements: {{min_battery_life: 3 years}}")
    assert proven_remedies(run, path)["battery"]["set"] == ["energy.battery_mah=1500"]


def test_a_remedy_makes_up_for_the_passengers_too(layout, run):
    seats = ("height: 2.22}", "height: 2.22, seating: [{rows: 1-8, x: 1, pitch: 31 in, seats: ABC DEF}]}")
    powers_dbm = []
    for loss_db in (0, 4):
        path = layout(seats, text=FAR, extra=f"channel: {{passenger_loss_db: {loss_db}}}")
        powers_dbm.append(float(proven_remedies(run, path)["power"]["set"][0].partition("=")[2]))
    assert powers_dbm[1] - powers_dbm[0] == 4


def test_levers_are_pulled_together_where_none_is_enough(layout, run):
    path = layout(("length: 6", "length: 30"), ("[4, 0, 1]", "[25, 0, 1]"), text=BUSY)
    (remedy,) = proven_remedies(run, path).values()
    assert len(remedy["levers"]) == 2


def test_nothing_is_offered_where_only_a_safety_target_stands_in_the_way(layout, run):
    path = layout(extra="requirements: {redundancy: 2, min_separation: 50}")
    assert proven_remedies(run, path) == {}
    assert "No change that was tried gives a plan" in run("plan", path).out


def test_remedies_keep_to_the_count(layout, run):
    path = layout(("[10, 0, 1]", "[18, 0, 1]"), ("planning", "#"), text=FAR)
    found = proven_remedies(run, path, "--max-access-points", 1)
    assert {remedy["access_points"] for remedy in found.values()} == {1}
    assert run("plan", path, "--max-access-points", 1, "-f", "json").json["access_points_needed"] == 2


def test_with_keep_the_cost_is_the_new_positions(layout, run):
    path = layout(text=FAR, extra="access_points: [{id: old, at: [3, 0, 2], radio: {antennas: 1}}]")
    found = proven_remedies(run, path, "--keep")
    assert (found["antennas"]["cost"], found["mounts"]["cost"]) == (0, 1)


def test_a_remedy_serves_the_whole_fleet(layout, run):
    own = ("[3, 0, 1]}", "[3, 0, 1], radio: {tx_power_dbm: -19}}")
    other = layout(own, ("near", "other"), ("[10, 0, 1]", "[11, 0, 1]"), text=FAR, name="b.yaml")
    assert proven_remedies(run, layout(text=FAR), other).keys() == {"antennas", "attempts", "power", "mounts"}


@pytest.mark.parametrize("seed", range(6))
def test_every_remedy_of_a_random_layout_works(layout, run, seed):
    draw = random.Random(seed)

    def radio():
        values = {"tx_power_dbm": draw.randint(-26, -20), "antennas": 1, "antenna_gain_dbi": -1}
        return dict(draw.sample(sorted(values.items()), draw.randint(1, 2)))

    text = {
        "cabin": {"length": 30, "width": 3.7, "height": 2.2},
        "sensors": [{"id": f"s{n}", "at": [draw.uniform(14, 18), 0, 1], "radio": radio()} for n in range(3)],
        "planning": {"radio": radio(), "mounts": [{"at": [x, 0, 2], "radio": radio()} for x in (2, 4)]},
    }
    assert "power" in proven_remedies(run, layout(text=json.dumps(text)))


def test_the_search_for_remedies_is_bounded_and_says_so(layout, run, monkeypatch):
    monkeypatch.setattr(remedies, "REMEDIES_S", 0)
    result = run("plan", layout(text=FAR), "--format", "json").json
    assert (result["remedies"], result["remedies_out_of_time"]) == ([], True)
    assert not any(lever["settled"] for lever in result["failed_levers"])


def test_a_trial_of_a_network_stops_at_its_first_plan(layout):
    """The clock learns of that plan from the network search's progress, so this holds the two together."""
    spread_out = ("[{at: [3, 0, 2]}]", "[{from: [1, 0, 2], to: [5, 0, 2]}]")
    clock = TrialClock(Clock(), 1e9, stop_at_first_plan=True)
    assert try_planning([load(layout(spread_out, ("network", "#"), text=BUSY))], clock, None).plan
    assert clock.interrupted


def test_part_of_a_time_limit_is_kept_for_remedies_until_there_is_a_plan():
    clock = Clock(3000)
    with clock.holding_back_for_remedies():
        held_back = clock.left_s
        clock.tick("improving on a plan with 2 access points")
        assert held_back <= 3000 - 45 < clock.left_s


@pytest.mark.parametrize("text", [FAR, BUSY])
def test_the_nearest_placement_is_drawn(layout, run, text):
    result = run("plan", layout(text=text), "--nearest", "nearest.svg", "--format", "json")
    assert result.status == 1
    assert [point["position_m"] for point in result.json["access_points"]] == [[3, 0, 2]]
    assert "FAIL" in Path("nearest.svg").read_text()


CLOSE_MOUNTS = """
cabin: {length: 12, width: 3.7, height: 2.22}
radio: {rejection_db: [3, 3]}
traffic: {period: 1 ms}
requirements: {max_load: 50%}
sensors:
  - {id: a, at: [2, 1, 1]}
  - {id: b, at: [3, 1, 1]}
  - {id: c, at: [8, 1, 1]}
  - {id: d, at: [9, 1, 1]}
access_points:
  - {id: fore, at: [2.5, 1, 1], frequency_mhz: 4210}
  - {id: aft, at: [8.5, 1, 1], frequency_mhz: 4390}
planning:
  mounts: [{id: p, at: [5, 0, 2]}, {id: q, at: [6, 0, 2]}]
"""


def test_the_layouts_own_placement_is_the_nearest_if_it_lacks_less(layout):
    """The only two mounts are 1 m apart, and the installed access points are 6 m apart."""
    planner = Planner([load(layout(text=CLOSE_MOUNTS))], Clock())
    assert [point.id for point in planner.plan().access_points] == ["fore", "aft"]


def test_nothing_is_drawn_where_there_is_a_plan(layout, run):
    result = run("plan", layout(), "--nearest", "nearest.png")
    assert (result.status, Path("nearest.png").exists()) == (0, False)
    assert "as there is a plan" in result.err


@pytest.mark.parametrize(
    ("text", "changes", "helps"),
    [
        (FAR, [], False),
        (FAR, [("planning", "#")], True),
        (BUSY, [("40%", "20%"), ("network", "#")], False),
        (BUSY, [], False),
        (BUSY, [("deadline: 1 ms", "deadline: 300 us"), ("40%", "100%"), ("network", "#")], False),
        (BUSY, [("network", "#"), ("planning", "#")], True),
    ],
)
def test_check_offers_keep_only_where_it_can_help(layout, run, text, changes, helps):
    path = layout(*changes, text=text, extra="access_points: [{id: old, at: [3, 0, 2]}]")
    result = run("check", path)
    assert result.status == 1
    assert ("--keep" in result.out) == helps
    assert Planner([load(path)], Clock(), keep=True).find().found == helps


def test_a_sensor_that_seldom_sends_does_not_rule_out_longer_periods(layout, run):
    """Fifty times its period is over the 24 h that a layout may state."""
    path = layout(("{deadline: 1 ms}", "{period: 1 h}"), ("40%", "20%"), text=BUSY)
    # 236 us in each millisecond is 23.6%, and in each 1.5 ms it is 15.7%.
    assert proven_remedies(run, path)["periods"]["set"][0] == "traffic.period=1500 us"


def test_more_power_says_that_a_radio_stops_at_its_limit(layout, run):
    limited = "[3, 0, 1], radio: {max_eirp_dbm: -19}}"
    power = proven_remedies(run, layout(("[3, 0, 1]}", limited), text=FAR))["power"]
    assert "sensors.near.radio.tx_power_dbm=-19" in power["set"]
    assert power["description"].startswith("up to ")


def test_a_fleets_remedy_says_what_one_value_does_to_each_layout(layout, run):
    text = (
        FAR + "radio: {tx_power_dbm: 0}\ntraffic: {period: 10 s}\nrequirements: {min_battery_life: 5 years}\n"
    )
    for name, battery_mah in (("small.yaml", 290), ("large.yaml", 2400)):  # 7 uA for 5 years is 307 mAh
        Path(name).write_text(f"{text}energy: {{battery_mah: {battery_mah}, sleep_ua: 2, attempt_uc: 50}}")
    battery = proven_remedies(run, "small.yaml", "large.yaml")["battery"]
    assert battery["set"] == ["energy.battery_mah=2640"]
    assert "becomes 2640 in all, from 290 in small.yaml" in battery["assumes"][0]


def test_a_lever_that_cannot_reach_an_entry_of_one_layout_names_it(layout, run):
    Path("other.yaml").write_text(
        FAR.replace("far, at: [10, 0, 1]", "aft, at: [10, 0, 1], radio: {antennas: 1}")
    )
    failed = run("plan", layout(text=FAR), "other.yaml", "--format", "json").json["failed_levers"]
    assert [(each["lever"], each["tables"]) for each in failed] == [("antennas", ["other.yaml"])]
