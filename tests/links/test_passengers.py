"""Who pays the passenger loss, and whether the further loss that `check` states is true."""

import json
import math
import random

import pytest

import waicplan
from waicplan.verdict import spare_loss
from waicplan.verdict.margins import Margins

SEATS = [{"rows": "1-8", "x": 1, "pitch": 0.8, "seats": "ABC DEF"}]
HOLD = {"id": "hold", "x": [1, 19], "y": [-1, 1], "z": [-1.4, -0.2], "loss_db": 3}
DECK = {"id": "deck", "x": [1, 9], "y": [-1, 1], "z": [2.22, 4], "loss_db": 3}
DECK["seating"] = [{"rows": 60, "x": 2, "seats": "A"}]
HEIGHTS_M = {"cabin": 1, "hold": -1, "deck": 3}


def aircraft(**keys):
    """A sensor and an access point in each of a cabin, a hold and an upper deck."""
    return {
        "cabin": {"length": 20, "width": 3.7, "height": 2.22, "seating": SEATS},
        "compartments": [HOLD, DECK],
        "sensors": [{"id": f"s-{name}", "at": [3, 0, z]} for name, z in HEIGHTS_M.items()],
        "access_points": [{"id": name, "at": [5, 0, z]} for name, z in HEIGHTS_M.items()],
    } | keys


def links_of(result):
    return {(sensor.id, link.access_point): link for sensor in result.sensors for link in sensor.links}


def checked_with(path, *overrides):
    return waicplan.check(waicplan.load(path, overrides=overrides), all_links=True)


@pytest.mark.parametrize(("deck_channel", "deck_db"), [({}, 2), ({"passenger_loss_db": 5}, 5)])
def test_a_link_pays_once_for_an_end_among_seats(layout, deck_channel, deck_db):
    empty = links_of(checked_with(layout(text=json.dumps(aircraft()))))
    tree = aircraft(channel={"passenger_loss_db": 2}, compartments=[HOLD, DECK | {"channel": deck_channel}])
    full = links_of(checked_with(layout(text=json.dumps(tree))))
    by_space = {"cabin": 2, "hold": 0, "deck": deck_db}
    assert len(full) == 9
    for (sensor, point), link in full.items():
        paid_db = max(by_space[sensor.removeprefix("s-")], by_space[point])
        assert link.passenger_loss_db == paid_db
        assert link.margin_db == pytest.approx(empty[sensor, point].margin_db - paid_db, abs=2e-6)


def test_the_report_gives_what_is_paid_in_each_space(layout, run):
    own = [HOLD | {"channel": {"extra_loss_db": 1}}, DECK | {"channel": {"passenger_loss_db": 0}}]
    path = layout(text=json.dumps(aircraft(channel={"passenger_loss_db": 2}, compartments=own)))
    assert "2 dB in the cabin, 0 dB in hold, 0 dB in deck" in run("report", path, "-o", "-").out


def test_an_interfering_path_pays_nothing(layout):
    second = "{id: ap, at: [2, 0, 2], frequency_mhz: 4210}\n  - {id: b, at: [4, 0, 2], frequency_mhz: 4230}"
    path = layout(
        ("{id: ap, at: [5, 0, 2.15]}", second), extra="network: {interferers: [{received_dbm: -99}]}"
    )
    empty, full = (links_of(checked_with(path, f"channel.passenger_loss_db={each}")) for each in (0, 6))
    for pair, link in full.items():
        assert link.interference_db == empty[pair].interference_db > 0.5
        assert link.margin_db == pytest.approx(empty[pair].margin_db - 6, abs=2e-6)


@pytest.mark.parametrize("network", ["", "traffic: {period: 1 s}"])
def test_plan_pays_it_as_it_does_an_extra_loss(layout, network):
    everywhere = '{id: "{seat}", seats: {letters: A}, z: 1}'
    path = layout(
        ("{id: s1, at: [3, 0, 1]}", everywhere), ("length: 10", "length: 30"), ("1-8", "1-30"), extra=network
    )
    plans = [
        waicplan.plan(waicplan.load(path, overrides=[f"channel.{each}"]))
        for each in ("extra_loss_db=0", "extra_loss_db=4", "passenger_loss_db=4")
    ]
    assert plans[0].cost < plans[1].cost == plans[2].cost
    assert plans[1].worst_margin_db == pytest.approx(plans[2].worst_margin_db)


def test_explain_and_the_report_show_it_only_where_it_is_paid(layout, run):
    assert "Passenger" not in run("explain", layout(), "s1").out
    path = layout(extra="channel: {passenger_loss_db: 2.5}")
    assert "- Passenger loss 2.50 dB" in " ".join(run("explain", path, "s1").out.split())
    assert "2.5 dB in the cabin" in run("report", path, "-o", "-").out


@pytest.mark.parametrize("source", [["cabin.yaml"], ["cabin.yaml", "--distance", "5"], ["--distance", "5"]])
def test_simulate_pays_it(layout, run, source):
    layout()
    quick = ["--set", "radio.kind=802.15.4", "--frames", "10", "-f", "json"]
    empty, full = (
        run("simulate", *source, *quick, "--set", f"channel.passenger_loss_db={each}").json["points"][0]
        for each in (0, 4)
    )
    assert full["snr_db"] == pytest.approx(empty["snr_db"] - 4, abs=1e-3)


def test_a_figure_with_no_seats_is_warned_of(layout):
    tree = aircraft(compartments=[HOLD | {"channel": {"passenger_loss_db": 1}}, DECK])
    assert "unused-setting" in [each.rule for each in checked_with(layout(text=json.dumps(tree))).findings]


def test_removing_the_seats_is_loosened(layout, checked):
    full = "channel: {passenger_loss_db: 2}"
    path = layout(("  seating:\n    - {rows: 1-8, x: 1, pitch: 31 in, seats: ABC DEF}\n", ""), extra=full)
    (change,) = checked(path, "--baseline", layout(name="old.yaml", extra=full))["baseline"]["loosened"]
    assert "from 2 to 0 in effect" in change


def random_aircraft(seed, is_network):
    draw = random.Random(seed)

    def place():
        return [round(draw.uniform(2, 18), 2), round(draw.uniform(-0.9, 0.9), 2), draw.choice([1.5, -1, -1])]

    sensors = []
    for number in range(3):
        needs = {"min_margin_db": draw.choice([0, 1, 2.5]), "redundancy": draw.choice([1, 2])}
        sensors.append({"id": f"s{number}", "at": place(), "requirements": needs})
    points = [{"id": f"ap{number}", "at": place()} for number in range(5)]
    tree = aircraft(sensors=sensors, access_points=points, compartments=[HOLD], radio={"tx_power_dbm": -5})
    tree["channel"] = {"path_loss": ["a321-breakpoint", "a321-linear"][: 1 + seed % 2]}
    if is_network:
        tree |= {"traffic": {"period": "4 ms"}, "network": {"interferers": [{"received_dbm": -101}]}}
        for point in points:
            point["frequency_mhz"] = draw.choice([4210, 4310])
    return tree


@pytest.mark.parametrize("is_network", [False, True])
def test_the_further_loss_just_passes(layout, is_network):
    differing = 0
    for seed in range(16):
        path = layout(text=json.dumps(random_aircraft(seed, is_network)))
        result = checked_with(path)
        figures = {"extra_loss_db": result.spare_loss_db, "passenger_loss_db": result.spare_passenger_loss_db}
        if not result.passed:
            assert set(figures.values()) == {None}
            continue
        differing += len(set(figures.values())) > 1
        for key, spare_db in figures.items():
            if spare_db is None:
                assert checked_with(path, f"channel.{key}=200").passed, seed
            else:
                assert checked_with(path, f"channel.{key}={spare_db}").passed, seed
                assert not checked_with(path, f"channel.{key}={spare_db + 0.01}").passed, seed
    assert differing >= 3


def handover(layout):
    """The sensor in the hold prefers the cabin's access point, until passengers turn it to a busy one."""
    sensors = [{"id": "near", "at": [3, 0, -0.5]}, {"id": "far", "at": [11, 0, -1]}]
    points = [
        {"id": "cabin", "at": [3, 0, 0.5], "frequency_mhz": 4210},
        {"id": "hold", "at": [10, 0, -1], "frequency_mhz": 4310},
    ]
    tree = aircraft(sensors=sensors, access_points=points, compartments=[HOLD], radio={"tx_power_dbm": -10})
    return layout(text=json.dumps(tree | {"traffic": {"period": "400 us"}}))


def test_a_handover_that_overloads_a_group_ends_the_further_loss(layout):
    path = handover(layout)
    result = checked_with(path)
    quiet_db = [link.margin_db + link.interference_db for link in result.sensors[0].links]
    assert result.spare_passenger_loss_db == math.floor((quiet_db[0] - quiet_db[1]) * 100) / 100
    assert result.spare_passenger_loss_db < result.spare_loss_db
    after = checked_with(path, f"channel.passenger_loss_db={result.spare_passenger_loss_db + 0.01}")
    assert [each.rule for each in after.findings if each.severity == "error"] == ["overloaded"]


def test_a_search_that_is_cut_short_says_at_least(layout, run, monkeypatch):
    monkeypatch.setattr(spare_loss, "_MOST_HANDOVERS", 1)
    assert "could take at least" in run("check", handover(layout), "--set", "traffic.period=1 s").out


def test_without_seats_the_text_gives_the_loss_on_every_link(layout, run, checked):
    path = layout(("  seating:\n    - {rows: 1-8, x: 1, pitch: 31 in, seats: ABC DEF}\n", ""))
    assert (
        f"It could take {checked(path)['spare_loss_db']:.2f} dB more loss on every link."
        in run("check", path).out
    )


def test_the_slide_states_the_passenger_loss(run, tmp_path):
    path, slide = tmp_path / "full.yaml", tmp_path / "slide.svg"
    path.write_text(json.dumps(aircraft(channel={"passenger_loss_db": 2})))
    run("plot", str(path), "--overview", "--output", str(slide))
    assert "Passengers take up to 2 dB" in slide.read_text()


def test_a_search_that_is_cut_short_gives_a_loss_that_passes(layout, monkeypatch):
    monkeypatch.setattr(spare_loss, "_MOST_HANDOVERS", 1)
    path, seldom = handover(layout), "traffic.period=1 s"
    result = checked_with(path, seldom)
    quiet_db = [link.margin_db + link.interference_db for link in result.sensors[0].links]
    assert result.spare_passenger_loss_db == math.ceil((quiet_db[0] - quiet_db[1]) * 100) / 100
    assert checked_with(path, seldom, f"channel.passenger_loss_db={result.spare_passenger_loss_db}").passed


def test_a_further_loss_a_hair_under_a_whole_step_is_rounded_down(layout):
    margin_db = Margins(waicplan.load(layout())).margin_db[0]
    path = layout(extra=f"requirements: {{min_margin_db: {margin_db - 1 + 5e-9:.12f}}}")
    assert not checked_with(path, "channel.extra_loss_db=1").passed
    assert checked_with(path).spare_loss_db == 0.99
