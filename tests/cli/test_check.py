import json
from pathlib import Path

import pytest

from waicplan import __version__
from waicplan.base import extras
from waicplan.cli import main


def test_an_unreadable_layout_does_not_hide_the_next(layout, run):
    result = run("check", "gone.yaml", layout())
    assert result.status == 2
    assert "gone.yaml" in result.err
    assert "PASS  cabin.yaml" in result.out
    assert "FAIL  1 of 2 layouts passed" in result.out


def test_one_failure_among_many_layouts_fails(layout, run):
    paths = [layout(name=f"{number}.yaml") for number in range(5)]
    result = run("check", *paths, layout(extra="radio: {tx_power_dbm: -60}"), *paths)
    assert result.status == 1
    assert "cabin.yaml:8:5: error[low-margin]" in result.out


def test_the_table_and_reports_in_one_run(layout, run):
    result = run("check", layout(), "-o", "a.json", "-o", "a.xml")
    assert result.out.startswith("PASS")
    assert Path("a.json").read_text() == run("check", layout(), "-f", "json").out
    assert Path("a.xml").read_text() == run("check", layout(), "-f", "junit").out
    assert run("check", layout(), "-f", "sarif", "-o", "log.txt").out == result.out
    assert json.loads(Path("log.txt").read_text())["version"] == "2.1.0"


def test_a_refusal_replaces_an_old_passing_report(layout, run):
    run("check", layout(), "-o", "a.json")
    run("check", layout(extra="radio: 3"), "-o", "a.json")
    assert not json.loads(Path("a.json").read_text())["passed"]


def test_a_report_never_replaces_an_input(layout, run):
    Path("new.csv").write_text("x,y,z\n3,0,1\n")
    assert run("check", layout(("{id: s1, at: [3, 0, 1]}", "{file: new.csv}")), "-o", "new.csv").status == 2
    assert Path("new.csv").read_text() == "x,y,z\n3,0,1\n"


@pytest.mark.parametrize("command", [["check"], ["plan"], ["explain", "s1"], ["models"]])
def test_a_what_if_is_stated(layout, run, command):
    out = run(command[0], layout(), *command[1:], "--set", "radio.tx_power_dbm=-17").out
    assert "What-if: --set radio.tx_power_dbm=-17" in out


def test_a_what_if_changes_the_margin(layout, checked):
    louder = checked(layout(), "--set", "radio.tx_power_dbm=-17")
    assert louder["worst_margin_db"] == pytest.approx(checked(layout())["worst_margin_db"] + 3, abs=1e-5)


@pytest.mark.parametrize(
    "assignment",
    ["radio.tx_powr_dbm=0", "radio", "radio.rate_mbps=11", "sensors.s9.z=1", "cabin.length.x=1", "a=["],
)
def test_a_bad_what_if_is_refused(layout, run, assignment):
    result = run("check", layout(), "--set", assignment)
    assert result.status == 2
    assert f"--set {assignment}" in result.err


@pytest.mark.parametrize(
    "arguments", [[], ["check"], ["check", "a", "-f", "xml"], ["check", "-", "-"], ["chek"]]
)
def test_bad_usage(run, arguments):
    assert run(*arguments).status == 2


def test_version(run):
    assert run("--version").out == f"waicplan {__version__}\n"


def test_our_own_fault_is_status_3(layout, monkeypatch, capsys):
    monkeypatch.setattr("waicplan.verdict.check.Margins", lambda _: 1 / 0)
    with pytest.raises(SystemExit) as stop:
        main(["check", layout()])
    out, err = capsys.readouterr()
    assert (stop.value.code, out) == (3, "")
    assert "no verdict" in err


@pytest.mark.parametrize(("command", "file"), [("plot", "a.png"), ("report", "a.html")])
def test_a_missing_extra_is_one_line_with_its_command(layout, run, monkeypatch, command, file):
    monkeypatch.setattr(extras, "find_spec", lambda _: None)
    result = run(command, layout(), "-o", file)
    (line,) = result.err.splitlines()
    assert result.status == 2
    assert line.endswith(f'pip install ".[{command}]"')
