import inspect
from pathlib import Path

import pytest

import waicplan


def test_the_promised_names_and_arguments():
    names = "AccessPoint CheckResult Finding InputError Layout Link PlanResult SensorResult Unserved"
    names += " Change Changes Group DeviceResult MeasuredLink VerifyResult"
    assert {*names.split(), "__version__", "check", "load", "plan", "verify"} == set(waicplan.__all__)
    assert all(getattr(waicplan, name) for name in waicplan.__all__)
    arguments = {
        name: list(inspect.signature(getattr(waicplan, name)).parameters)
        for name in ("load", "check", "plan", "verify")
    }
    assert arguments == {
        "load": ["path", "overrides"],
        "check": ["layout", "strict", "all_links"],
        "plan": ["layouts", "max_access_points", "time_limit_s", "keep"],
        "verify": ["layout", "readings", "strict", "floor_dbm", "sheet"],
    }


def test_a_failing_result_is_false_and_its_plan_passes(layout):
    faint = waicplan.load(Path(layout()), overrides=["sensors.s1.at=[10, 1.8, 0]"])
    result = waicplan.check(faint)
    assert not result
    assert result.findings[0].sensors == ("s1",)
    assert waicplan.check(waicplan.plan(faint).layouts[0])
    assert not waicplan.plan(layout(extra="radio: {tx_power_dbm: -80}"))


def test_the_api_agrees_with_the_command(layout, checked):
    assert waicplan.check(layout()).sensors[0].margin_db == checked(layout())["sensors"][0]["margin_db"]


def test_bad_input_raises_with_its_findings(layout):
    with pytest.raises(waicplan.InputError, match=r"cabin\.yaml:6:32") as error:
        waicplan.load(layout(("31 in", "31")))
    assert [finding.rule for finding in error.value.findings] == ["implausible-length"]
