"""`fit --layout` against the values that the readings were drawn from."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest

import waicplan

sys.path.append(str(Path(__file__).parent))
from simulated_cabin import EXPONENT, L0_DB, SPREAD_MHZ, STATED_DB, Cabin
from trials import Trials

TRUE_DB = {"galley": 9.0, "lavatory": 1.0, "hold": 19.0}


def fitted(run, log, *arguments):
    result = run("fit", log, "--layout", "cabin.yaml", "--format", "json", *arguments)
    assert result.status == 0, result.err
    return result.json


def test_the_channel_and_the_losses_are_recovered_past_the_floor(cabin, run):
    result = fitted(run, cabin.measure(0, best=8, **TRUE_DB).save())
    assert result["censored_links"] > 0
    assert {name: loss["loss_db"] for name, loss in result["losses"].items()} == pytest.approx(TRUE_DB, abs=1)
    line = result["path_loss"]["linear"]
    assert (line["l0_db"], line["n0"]) == (pytest.approx(L0_DB, abs=0.7), pytest.approx(EXPONENT, abs=0.1))


def test_intervals_cover_and_fading_is_not_taken_for_loss_or_shadowing(tmp_path):
    """On four frequencies, fading adds 0.6 dB to the mean loss, and would widen sigma from 2 to 3.1 dB."""
    trials = Trials(tmp_path, sensors=60, in_hold=6, sigma_db=2.0)
    rows = (trials.cabin.measure(seed, SPREAD_MHZ[4], best=8, **TRUE_DB) for seed in range(15))
    fits = [trials.fitted(each, floor_dbm=-np.inf) for each in rows]
    losses = [loss for fit in fits for loss in fit.losses]
    covered = [loss.estimate.low <= TRUE_DB[loss.obstacle.id] <= loss.estimate.high for loss in losses]
    assert sum(covered) >= 39  # of 45, which true 95% intervals reach 99 times in 100
    models = [fit.spaces[0].model for fit in fits]
    assert np.mean([model.sigma_db for model in models]) == pytest.approx(2.0, abs=0.15)
    at_10_m_db = np.mean([model.loss_db(np.array(10.0)) for model in models])
    assert at_10_m_db == pytest.approx(L0_DB + 10 * EXPONENT, abs=0.25)


def test_the_calibrated_layout_keeps_its_comments_and_matches_a_new_log(cabin, run, verified, checked):
    second = cabin.measure(1, best=8, **TRUE_DB).save("second.csv")
    assert {each["id"] for each in verified(second)["offsets"] if each["significant"]} == {"galley", "hold"}
    result = fitted(run, cabin.measure(0, best=8, **TRUE_DB).save(), "-o", "cabin.yaml", "--plot", "fit.svg")
    assert f"loss_db: {result['losses']['galley']['loss_db']}}}  # a guess" in Path("cabin.yaml").read_text()
    assert "Path loss in the cabin" in Path("fit.svg").read_text()
    assert checked("cabin.yaml")["passed"]
    assert verified(second)["rules"] == set()


def test_losses_that_cannot_be_told_apart_stay_as_stated(run):
    cabin = Cabin(sensors=60)
    layout = Path(cabin.save())
    twin = "    - {id: twin, x: [10.02, 10.03], y: [-1.85, 1.85], loss_db: 2}\n"
    layout.write_text(layout.read_text().replace("  monuments:\n", f"  monuments:\n{twin}"))
    losses = fitted(run, cabin.measure(0, best=8, **TRUE_DB).save())["losses"]
    assert (losses["twin"]["loss_db"], losses["galley"]["loss_db"]) == (2, STATED_DB["galley"])
    assert (losses["twin"]["confounded_with"], losses["galley"]["confounded_with"]) == (["galley"], ["twin"])
    assert losses["lavatory"]["loss_db"] == pytest.approx(TRUE_DB["lavatory"], abs=1)


def test_a_loss_that_no_link_crosses_stays_as_stated(cabin, run):
    galley = fitted(run, cabin.measure(0, **TRUE_DB).save())["losses"]["galley"]
    assert (galley["loss_db"], galley["fitted"], galley["links"]) == (STATED_DB["galley"], False, 0)


def test_a_fault_is_named_and_does_not_widen_sigma(cabin, run):
    rows = cabin.measure(0, best=4)
    rows.power_dbm[rows.of("s7")] -= 12
    result = fitted(run, rows.save())
    (finding,) = (each for each in result["findings"] if each["rule"] == "faults-left-out")
    assert "s7" in finding["message"]
    assert result["channel"]["path_loss"]["sigma_db"] == pytest.approx(cabin.sigma_db, abs=0.3)


def test_too_few_links_write_nothing(cabin, run):
    Path("one.csv").write_text(f"from,to,rssi_dbm\ns7,{cabin.serving(7)},-60\n")
    result = run("fit", "one.csv", "--layout", "cabin.yaml", "-o", "new.yaml")
    assert (result.status, "nothing-to-fit" in result.err, Path("new.yaml").exists()) == (1, True, False)


def test_readings_without_their_layout_are_sent_to_it(cabin, run):
    result = run("fit", cabin.measure(0).save())
    assert (result.status, "--layout" in result.err) == (2, True)


def test_an_unfitted_loss_that_the_readings_refute_writes_nothing(cabin, run):
    """Every link out of the hold crosses both its wall and a liner, and they lose 12 dB more than stated."""
    liner = "compartments.hold.monuments=[{id: liner, x: [12, 28], z: [-0.25, -0.2], loss_db: 0}]"
    tight = f"requirements.min_margin_db={waicplan.check('cabin.yaml').worst_margin_db - 3:.1f}"
    log = cabin.measure(0, best=4, hold=STATED_DB["hold"] + 12).save(floor_dbm=-np.inf)
    command = ("fit", log, "--layout", "cabin.yaml", "-o", "new.yaml", "--set", liner, "--set", tight)
    result = run(*command, "--format", "json")
    assert (result.status, Path("new.yaml").exists()) == (1, False)
    error = next(each for each in result.json["findings"] if each["severity"] == "error")
    assert float(re.search(r"lose ([\d.]+) dB more", error["message"])[1]) == pytest.approx(12, abs=1.5)
    assert run(*command, "--set", "compartments.hold.loss_db=27").status == 0


@pytest.mark.parametrize("sticks", [False, True])
def test_a_hold_that_was_never_heard_is_not_passed_over(cabin, run, sticks):
    rows = cabin.measure(0, best=2, hold=70)
    if sticks:
        rows.power_dbm = np.maximum(rows.power_dbm, -91)
    result = run("fit", rows.save(), "--layout", "cabin.yaml")
    assert result.status == int(sticks)
    assert "these readings fail the fitted layout too" in result.err
    assert ("through hold lose at least" in result.err) == sticks


def test_the_worse_direction_is_fitted(cabin, run):
    rows = cabin.measure(0, best=4, both_ways=True)
    rows.power_dbm[np.char.startswith(rows.sender, "s")] -= 4
    line = fitted(run, rows.save())["path_loss"]["linear"]
    assert line["l0_db"] + 5 * line["n0"] == pytest.approx(L0_DB + 5 * EXPONENT + 4, abs=0.5)


@pytest.mark.parametrize("scatter_db", [0, 5])
def test_wide_scatter_through_a_wall_is_named(cabin, run, scatter_db):
    rows = cabin.measure(0, best=4)
    in_hold = np.isin(rows.sender, cabin.ids[54:60])
    rows.power_dbm[in_hold] += np.random.default_rng(0).normal(0, scatter_db, (in_hold.sum(), 1))
    result = run("fit", rows.save(floor_dbm=-np.inf), "--layout", "cabin.yaml")
    assert ("links between spaces scatter" in result.err) == (scatter_db > 0)


def test_a_second_antenna_may_be_in_the_levels(cabin, run):
    result = run("fit", cabin.measure(0).save(), "--layout", "cabin.yaml", "--set", "radio.antennas=2")
    assert "up to 3.0 dB too low" in result.err
