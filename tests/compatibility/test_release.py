"""The two promises: a program written for a release keeps working, and its layouts still open.

Each release itself wrote the `interface.json` in its folder. Never record one again from newer code.
"""

import json
import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

import waicplan

HERE = Path(__file__).parent
RELEASES = {file.parent.name: json.loads(file.read_text("utf-8")) for file in HERE.glob("*/interface.json")}
today = SimpleNamespace(**runpy.run_path(HERE / "interface.py"))

# c2bab90 understated interference, so the margins of these layouts were wrong.
WITH_INTERFERENCE = ("a321-tsch", "network", "three-sequences", "near-interferer", "out-of-band-interferer")
# Where its verdict was wrong, the exit status that is right.
CORRECTED_STATUS = {
    "mixed-hops": 1,  # a sensor was credited with channels that its sequence does not have
    "no-room-for-the-ack": 1,
    "near-interferer": 1,
    "out-of-band-interferer": 0,  # it was counted in full
}


def each(part):
    return [(release, name) for release in sorted(RELEASES) for name in RELEASES[release][part]]


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Works in a copy of a release's files, and gives what the release recorded."""

    def saved(release):
        monkeypatch.chdir(shutil.copytree(HERE / release, tmp_path / "saved"))
        return RELEASES[release]

    return saved


@pytest.mark.parametrize(("release", "name"), each("verdicts"))
def test_a_saved_layout_keeps_its_sensors_and_their_margins(saved, release, name):
    was, now = saved(release)["verdicts"][name], today.verdict(name)
    assert now["status"] == CORRECTED_STATUS.get(name, was["status"])
    assert list(now["sensors"]) == list(was["sensors"])
    for sensor, (*position_m, margin_db) in was["sensors"].items():
        assert now["sensors"][sensor][:3] == pytest.approx(position_m, abs=2e-6), sensor
        if name not in WITH_INTERFERENCE:
            assert now["sensors"][sensor][3] == pytest.approx(margin_db, abs=2e-6), sensor


@pytest.mark.parametrize(("release", "command"), each("reports"))
def test_exit_statuses_and_json_keys(saved, release, command):
    was, now = saved(release)["reports"][command], today.report(command)
    assert now["status"] == was["status"]
    assert set(was["keys"]) - set(now["keys"]) == set()


@pytest.mark.parametrize(("release", "name"), each("csv"))
def test_csv_columns_keep_their_places(saved, release, name):
    was = saved(release)["csv"][name]
    assert today.csv_columns(today.recorded()["csv"][name])[: len(was)] == was


@pytest.mark.parametrize(("release", "command"), each("flags"))
def test_flags(release, command):
    assert set(RELEASES[release]["flags"][command]) - set(today.flags(command)) == set()


@pytest.mark.parametrize("release", sorted(RELEASES))
def test_rules_keep_their_names_and_severities(release):
    assert RELEASES[release]["rules"].items() - today.rules().items() == set()


@pytest.mark.parametrize(("release", "name"), each("api"))
def test_the_api_keeps_its_names(release, name):
    was, now = RELEASES[release]["api"][name], today.members(name)
    assert name in waicplan.__all__
    assert [member for member in now if member in was] == was
    if name in ("load", "check", "plan"):
        assert all("=" in added and "keyword-only" in added for added in set(now) - set(was))


def test_a_program_for_the_first_release(saved):
    saved("650a6ad")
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


def test_a_program_for_the_release_with_networks(saved):
    saved("c2bab90")
    result = waicplan.check("network.yaml")
    assert [(group.frequency_mhz, group.access_points) for group in result.groups] == [
        (4202.5, ("fwd",)),
        (4282.5, ("aft",)),
    ]
    smoke = result.sensors[-1]
    assert (smoke.compartment, smoke.worst_delay_ms <= 1000) == ("hold", True)
    assert [link.serving and link.interference_db > 0 for link in smoke.links] == [True, True]
    plan = waicplan.plan("network.yaml", keep=True)
    assert ([change.id for change in plan.changes.kept], plan.unproven) == (["fwd", "aft"], None)
