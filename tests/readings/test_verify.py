"""What `verify` finds in a cabin with one planted fault, and how it reports that."""

import csv
import json
import sys
from pathlib import Path

import junitparser
import numpy as np
import pytest

import waicplan

sys.path.append(str(Path(__file__).parent))
from simulated_cabin import SPREAD_MHZ


def flagged_links(result):
    return {(e["sensor"], e["access_point"]): e["status"] for e in result["links"] if e["status"] != "ok"}


def flagged_devices(result):
    return [device["id"] for device in result["devices"] if device["flagged"]]


def with_a_weak_link(cabin):
    rows = cabin.measure(0)
    rows.power_dbm[rows.of("s7")] -= 15
    return rows.save()


def test_a_healthy_cabin_passes_with_the_predicted_and_the_mean_power(cabin, verified):
    rows = cabin.measure(0)
    result = verified(rows.save(floor_dbm=-np.inf))
    assert (result["passed"], result["rules"]) == (True, set())
    assert result["offset_db"] == pytest.approx(0, abs=0.7)
    links = result["links"]
    mean_dbm = 10 * np.log10(np.mean(10 ** (rows.power_dbm.round() / 10), axis=1))
    assert [link["predicted_dbm"] for link in links] == pytest.approx(
        cabin.median_dbm().max(axis=1), abs=0.01
    )
    assert [link["measured_dbm"] for link in links] == pytest.approx(mean_dbm, abs=0.01)
    assert {link["frequencies"] for link in links} == {16}


def test_a_weak_serving_link_fails(cabin, verified):
    result = verified(with_a_weak_link(cabin))
    assert flagged_links(result) == {("s7", cabin.serving(7)): "weak"}
    assert (result["passed"], result["rules"]) == (False, {"weak-link"})


def test_a_weak_spare_link_warns_and_can_be_accepted(cabin, verified, checked):
    rows = cabin.measure(0, best=3)
    rows.power_dbm[3 * 7 + 1] -= 14
    log = rows.save()
    assert (verified(log)["passed"], verified(log)["rules"]) == (True, {"weak-spare-link"})
    assert not verified(log, "--strict")["passed"]
    cabin.save(extra="accept: [{rule: weak-spare-link, ids: [s7], reason: behind a trolley}]\n")
    assert verified(log, "--strict")["passed"]
    assert not [each for each in checked("cabin.yaml")["findings"] if "accept" in each["rule"]]


@pytest.mark.parametrize("silence", ["no row", "nothing received", "no way back"])
def test_a_silent_serving_link_fails(cabin, verified, silence):
    rows = cabin.measure(0, both_ways=True)
    loss = np.zeros(rows.power_dbm.shape)
    if silence == "no row":
        rows.power_dbm[rows.of("s7")] = -200
    elif silence == "no way back":
        rows.power_dbm[rows.receiver == "s7"] = -200
    else:
        loss[rows.of("s7")] = 1
    result = verified(rows.save(loss=loss))
    assert flagged_links(result) == {("s7", cabin.serving(7)): "silent"}
    assert (result["passed"], result["rules"]) == (False, {"silent-link"})


@pytest.mark.parametrize(("attempt_loss", "is_lossy"), [(0.15, False), (0.3, True)])
def test_lost_attempts_are_held_to_the_target_after_the_retries(cabin, verified, attempt_loss, is_lossy):
    """Four attempts meet a target of 1e-3 while each is lost with a chance under 0.178."""
    rows = cabin.measure(0)
    result = verified(rows.save(loss=attempt_loss * rows.of("s7")[:, None]))
    assert (result["passed"], "lossy-link" in result["rules"]) == (not is_lossy, is_lossy)
    assert list(flagged_links(result).values()) == ["lossy"] * is_lossy


@pytest.mark.parametrize(("jammed", "passed"), [([0, 5, 10, 15], False), ([1, 6, 11, 14], True)])
def test_only_the_channels_of_the_hopping_sequence_fail_a_link(cabin, verified, jammed, passed):
    cabin.save(extra=f"network: {{hopping_sequence_mhz: {SPREAD_MHZ[16][::5].tolist()}}}\n")
    loss = np.zeros(16)
    loss[jammed] = 0.6
    result = verified(cabin.measure(0).save(loss=loss))
    (finding,) = (each for each in result["findings"] if each["rule"] == "lossy-channel")
    assert all(f"{mhz:g} MHz" in finding["message"] for mhz in SPREAD_MHZ[16][jammed])
    assert result["passed"] == passed


@pytest.mark.parametrize("device", ["s7", "ap4"])
def test_a_bad_antenna_is_blamed_and_not_its_peers(cabin, verified, device):
    rows = cabin.measure(0, best=4, both_ways=True)
    rows.power_dbm[rows.of(device)] -= 7
    result = verified(rows.save())
    assert (result["passed"], flagged_devices(result)) == (False, [device])
    assert result["devices"][0]["offset_db"] == pytest.approx(-7, abs=2)


def test_a_weak_transmitter_shows_against_the_way_back_even_on_four_frequencies(cabin, verified):
    rows = cabin.measure(0, SPREAD_MHZ[4], both_ways=True)
    rows.power_dbm[rows.sender == "s7"] -= 11
    assert flagged_devices(verified(rows.save())) == ["s7"]


@pytest.mark.parametrize(("beyond_spare_db", "rule"), [(-2, "offset"), (2, "offset-too-large")])
def test_an_offset_fails_only_if_check_fails_with_it(cabin, verified, beyond_spare_db, rule):
    offset_db = waicplan.check("cabin.yaml").worst_margin_db + beyond_spare_db
    lowered = waicplan.load("cabin.yaml", overrides=[f"channel.extra_loss_db={offset_db}"])
    rows = cabin.measure(0)
    rows.power_dbm -= offset_db
    result = verified(rows.save(floor_dbm=-np.inf))
    assert rule in result["rules"]
    assert result["offset_db"] == pytest.approx(-offset_db, abs=0.7)
    assert (result["passed"], flagged_links(result)) == (waicplan.check(lowered).passed, {})


def test_an_offset_in_a_hold_is_not_hidden_by_the_cabin(cabin, verified):
    result = verified(cabin.measure(0, hold=21).save())
    (offset,) = (each for each in result["offsets"] if each["significant"])
    assert (offset["id"], offset["offset_db"]) == ("hold", pytest.approx(-6, abs=1.5))


def test_an_offset_may_not_spend_what_is_kept_for_passengers(cabin, verified):
    """The readings are of an empty cabin, so they are not expected to show the passengers' loss."""
    rows = cabin.measure(0)
    spare_db = waicplan.check("cabin.yaml").worst_margin_db
    seats = "cabin.seating=[{rows: 1-8, x: 1, pitch: 31 in, seats: ABC DEF}]"
    passengers = ("--set", seats, "--set", f"channel.passenger_loss_db={spare_db - 1}")
    as_planned = verified(rows.save(), *passengers)
    assert (as_planned["passed"], as_planned["offset_db"]) == (True, pytest.approx(0, abs=0.7))
    rows.power_dbm -= 3
    assert verified(rows.save())["passed"]
    assert "offset-too-large" in verified(rows.save(), *passengers)["rules"]


@pytest.mark.parametrize("sticks", [False, True])
def test_the_commonest_level_is_a_floor_only_if_few_lie_under_it(cabin, verified, sticks):
    rows = cabin.measure(0, best=8)
    rows.power_dbm[:] = np.random.default_rng(0).normal(-90, 2, rows.power_dbm.shape)
    if sticks:
        rows.power_dbm = np.maximum(rows.power_dbm, -91)
    assert verified(rows.save(floor_dbm=-93))["floor_dbm"] == (-91 if sticks else None)


def test_matching_a_layout_that_fails_is_no_pass(cabin, verified):
    result = verified(cabin.measure(0).save(), "--set", "requirements.min_margin_db=40")
    assert (result["passed"], result["rules"]) == (False, {"plan-fails"})


def test_repeated_rows_on_one_frequency_show_no_more(cabin, verified):
    log = Path(cabin.measure(0, SPREAD_MHZ[1]).save(heading=None, floor_dbm=-np.inf))
    once = verified(log)
    header, body = log.read_text().split("\n", 1)
    log.write_text(f"{header}\n{50 * body}")
    assert verified(log)["smallest_fault_db"] == once["smallest_fault_db"] > 30
    assert once["rules"] == {"one-frequency"}


def test_a_pass_says_what_it_could_not_show(cabin, run):
    log = cabin.measure(0, SPREAD_MHZ[4]).save()
    result = run("verify", "cabin.yaml", log, "--set", "channel.extra_loss_db=2")
    text = " ".join(result.out.split())
    assert result.status == 0
    for words in ("smallest fault", "With 12 more independent", "extra_loss_db of 2 dB", "were not judged"):
        assert words in text


def test_every_output_fails_alike(cabin, run):
    files = ["v.json", "v.csv", "v.md", "v.xml", "v.sarif"]
    log = with_a_weak_link(cabin)
    assert (
        run("verify", "cabin.yaml", log, *(f"--output={file}" for file in files), "--plot", "v.svg").status
        == 1
    )
    assert not json.loads(Path("v.json").read_text())["passed"]
    rows = list(csv.DictReader(Path("v.csv").read_text().splitlines()))
    assert [row["sensor"] for row in rows if row["status"] == "weak"] == ["s7"]
    assert Path("v.md").read_text().startswith("## FAIL")
    assert junitparser.JUnitXml.fromfile("v.xml").failures == 1
    assert "weak-link" in {
        each["ruleId"] for each in json.loads(Path("v.sarif").read_text())["runs"][0]["results"]
    }
    assert "weak (1)" in Path("v.svg").read_text()


def test_refused_readings_replace_an_earlier_pass(cabin, run):
    assert run("verify", "cabin.yaml", cabin.measure(0).save(), "-o", "v.json").status == 0
    assert run("verify", "cabin.yaml", "missing.csv", "-o", "v.json").status == 2
    assert not json.loads(Path("v.json").read_text())["passed"]


def test_no_output_replaces_the_readings(cabin, run):
    log = Path(cabin.measure(0).save())
    before = log.read_text()
    assert run("verify", "cabin.yaml", log, "-o", log).status == 2
    assert run("fit", log, "--layout", "cabin.yaml", "-o", log).status == 2
    assert log.read_text() == before


def test_the_page_fails_with_its_readings(cabin, run):
    assert run("report", "cabin.yaml", "--readings", with_a_weak_link(cabin), "-o", "page.html").status == 1
    page = Path("page.html").read_text("utf-8")
    assert all(words in page for words in ('id="readings"', "weak-link", "smallest fault"))


def test_the_api_agrees_with_the_command(cabin, verified):
    log = with_a_weak_link(cabin)
    result, document = waicplan.verify("cabin.yaml", Path(log)), verified(log)
    assert not result
    assert (result.offset_db, list(result.limits)) == (document["offset_db"], document["limits"])
    assert [link.sensor for link in result.links if link.status == "weak"] == ["s7"]
    with pytest.raises(waicplan.InputError, match="no file of readings"):
        waicplan.verify("cabin.yaml", [])
    for floor_dbm in (float("nan"), 91):
        with pytest.raises(waicplan.InputError):
            waicplan.verify("cabin.yaml", log, floor_dbm=floor_dbm)
