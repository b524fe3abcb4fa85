"""The two promises: a program written for release 650a6ad keeps working, and its layouts still open.

The release itself wrote `650a6ad/interface.json`. Never record it again from newer code.
"""

import json
import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

import waicplan

HERE = Path(__file__).parent
RELEASE = json.loads((HERE / "650a6ad/interface.json").read_text("utf-8"))
today = SimpleNamespace(**runpy.run_path(HERE / "interface.py"))


@pytest.fixture(autouse=True)
def saved_files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE / "650a6ad", tmp_path / "saved"))


@pytest.mark.parametrize("name", RELEASE["verdicts"])
def test_a_saved_layout_keeps_its_sensors_and_their_margins(name):
    was, now = RELEASE["verdicts"][name], today.verdict(name)
    assert (now["status"], list(now["sensors"])) == (was["status"], list(was["sensors"]))
    for sensor, position_and_margin in was["sensors"].items():
        assert now["sensors"][sensor] == pytest.approx(position_and_margin, abs=2e-6), sensor


@pytest.mark.parametrize("command", RELEASE["reports"])
def test_exit_statuses_and_json_keys(command):
    was, now = RELEASE["reports"][command], today.report(command)
    assert now["status"] == was["status"]
    assert set(was["keys"]) - set(now["keys"]) == set()


def test_csv_columns_keep_their_places():
    was = RELEASE["csv"]["columns"]
    assert today.csv_columns()[: len(was)] == was


@pytest.mark.parametrize("command", RELEASE["flags"])
def test_flags(command):
    assert set(RELEASE["flags"][command]) - set(today.flags(command)) == set()


def test_rules_keep_their_names_and_severities():
    assert RELEASE["rules"].items() - today.rules().items() == set()


@pytest.mark.parametrize("name", RELEASE["api"])
def test_the_api_keeps_its_names(name):
    was, now = RELEASE["api"][name], today.members(name)
    assert name in waicplan.__all__
    assert [member for member in now if member in was] == was
    if name in ("load", "check", "plan"):
        assert all("=" in added and "keyword-only" in added for added in set(now) - set(was))


def test_a_program_for_the_release():
    result = waicplan.check(waicplan.load("a321.yaml", overrides=["radio.tx_power_dbm=-22"]), all_links=True)
    finding = result.findings[0]
    assert (bool(result), finding.rule, finding.severity) == (False, "low-margin", "error")
    assert (finding.source.path, finding.source.column, bool(finding.hint)) == ("a321.yaml", 5, True)
    assert set(finding.sensors) <= {sensor.id for sensor in result.sensors if not sensor.passed}
    assert len(result.sensors[0].links) == len(result.access_points) == 6
    plan = waicplan.plan("from-cad.yaml", max_access_points=1, time_limit_s=60)
    assert (plan.status, plan.cost, bool(waicplan.check(plan.layouts[0], strict=True))) == (
        "optimal",
        1,
        True,
    )
    with pytest.raises(waicplan.InputError) as refused:
        waicplan.load("missing.yaml")
    assert refused.value.findings[0].rule == "unreadable-file"
