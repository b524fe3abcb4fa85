"""Each format, read back by its own rules."""

import csv
import hashlib
import io
import json
import re
from pathlib import Path
from urllib.parse import unquote

import junitparser
import pytest
from markdown_it import MarkdownIt

from waicplan import __version__

FORMATS = ("table", "json", "csv", "markdown", "junit", "sarif", "github")
AWKWARD = [
    '<b>&"x',
    "=1+1",
    "a|b",
    "$x$",
    "[/aft]",
    "a\nb",
    "::error::%0A",
    "*a* `b` [c](d) {0} \\",
    "\x1b[2J",
    "x" * 90,
]
FAINT = "radio: {tx_power_dbm: -60}\n"


@pytest.fixture
def failing(layout):
    return lambda id, **options: layout(("s1", json.dumps(id)), extra=FAINT, **options)


def spelled(name):
    return name.replace("\n", "\\n").replace("\x1b", "\\x1b")


@pytest.fixture
def many_failures(layout):
    def many_failures(count):
        Path("new.csv").write_text("x,y,z\n" + "3,0,1\n" * count)
        return layout(("{id: s1, at: [3, 0, 1]}", "{file: new.csv}"), extra=FAINT)

    return many_failures


@pytest.mark.parametrize("format", FORMATS)
def test_the_exit_status_is_the_same_in_every_format(layout, run, format):
    cases = {0: "", 1: FAINT, 2: "radio: 3"}
    assert [run("check", layout(extra=extra), "-f", format).status for extra in cases.values()] == list(cases)


@pytest.mark.parametrize("format", FORMATS)
def test_every_format_records_the_version_the_hash_and_any_what_if(layout, run, format):
    digest = hashlib.sha256(Path(layout()).read_bytes()).hexdigest()
    expected = hashlib.sha256(f"{digest}\nradio.rate_mbps=12\n".encode()).hexdigest()
    out = run("check", layout(), "-f", format, "--set", "radio.rate_mbps=12").out.replace("\\_", "_")
    assert __version__ in out
    assert expected[:12] in out
    assert "radio.rate_mbps=12" in out


@pytest.mark.parametrize("name", AWKWARD)
def test_ids_stay_text(failing, run, name):
    path = failing(name)
    assert spelled(name) in run("check", path).out
    assert spelled(name) in run("explain", path, name).out
    assert run("check", path, "-f", "json").json["layouts"][0]["sensors"][0]["id"] == name

    row = next(csv.DictReader(io.StringIO(run("check", path, "-f", "csv").out, newline="")))
    assert row["sensor"] == ("'=1+1" if name == "=1+1" else name)
    assert not row["message"].startswith("=")
    assert float(row["margin_db"]) < 0

    tokens = MarkdownIt("commonmark").enable("table").parse(run("check", path, "-f", "markdown").out)
    inline = [token.children for token in tokens if token.type == "inline"]
    assert {child.type for children in inline for child in children} == {"text"}
    assert spelled(name) in ["".join(child.content for child in children) for children in inline]

    (suite,) = junitparser.JUnitXml.fromstring(run("check", path, "-f", "junit").out.encode())
    assert [case.name for case in suite] == [spelled(name)]

    commands = [
        line for line in run("check", path, "-f", "github").out.splitlines() if line.startswith("::error")
    ]
    (command,) = commands
    assert unquote(command.split("::", 2)[2]).startswith(name.replace("\x1b", "\\x1b"))

    text = run("check", path, "-f", "sarif").json["runs"][0]["results"][0]["message"]["text"]
    assert re.sub(r"\\([][\\])", r"\1", text.format()).startswith(name)


def test_junit_counts(layout, run):
    paths = layout(name="ok.yaml"), layout(extra=FAINT, name="faint.yaml"), "gone.yaml"
    report = junitparser.JUnitXml.fromstring(run("check", *paths, "-f", "junit").out.encode())
    assert (report.tests, report.failures, report.errors) == (3, 1, 1)
    kinds = [[type(result) for case in suite for result in case.result] for suite in report]
    assert kinds == [[], [junitparser.Failure], [junitparser.Error]]


def test_junit_names_are_unique(layout, run):
    entries = (f'{{id: "v-{{seat}}", seats: {{rows: {row}}}, z: 1}}' for row in (1, 2, 3))
    path = layout(("{id: s1, at: [3, 0, 1]}", "\n  - ".join(entries)), extra=FAINT)
    report = junitparser.JUnitXml.fromstring(run("check", path, path, "-f", "junit").out.encode())
    assert len({(case.classname, case.name) for suite in report for case in suite}) == report.failures == 6


def test_sarif_of_a_refused_layout_can_be_uploaded(layout, run):
    (run_,) = run("check", layout(extra="radio: 3"), "-f", "sarif").json["runs"]
    assert (run_["invocations"][0]["executionSuccessful"], run_["results"][0]["level"]) == (True, "error")


def test_sarif_points_at_the_line(failing, run):
    log = run("check", Path(failing("s1", name="my cabins/a#1.yaml")).resolve(), "-f", "sarif").json
    (run_,) = log["runs"]
    result = run_["results"][0]
    assert (log["version"], result["level"]) == ("2.1.0", "error")
    assert run_["tool"]["driver"]["rules"][result["ruleIndex"]]["id"] == result["ruleId"] == "low-margin"
    assert result["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "my%20cabins/a%231.yaml"},
        "region": {"startLine": 8, "startColumn": 5, "endColumn": 30},
    }


def test_sarif_keeps_within_what_github_stores(many_failures, run):
    (run_,) = run("check", many_failures(5003), "-f", "sarif").json["runs"]
    assert len(run_["results"]) == 5000
    assert run_["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"].startswith("3 more")


def test_github_escapes_properties(failing, run):
    first = run("check", failing("s1", name="a,b%.yaml"), "-f", "github").out.splitlines()[0]
    assert first.startswith("::error file=a%2Cb%25.yaml,line=8,col=5,title=waicplan low-margin::s1 lacks")


def test_github_keeps_to_ten_annotations_and_logs_the_rest(many_failures, run):
    lines = run("check", many_failures(25), "-f", "github").out.splitlines()
    assert sum(line.startswith("::error") for line in lines) == 10
    assert sum("low-margin" in line for line in lines) == 25


def test_json_has_the_promised_keys(layout, run):
    report = run("check", layout(extra=FAINT), "-f", "json").json
    (result,) = report["layouts"]
    link = """access_point distance_m path_loss_db obstacle_loss_db snr_db delay_constant_ns
        coherence_bandwidth_mhz awgn_snr_db fading_margin_db shadowing_margin_db implementation_loss_db
        margin_db fer outage"""
    promised = [
        (report, "format passed layouts"),
        (result, "path passed worst_margin_db access_points sensors findings"),
        (result["access_points"][0], "id position_m"),
        (result["sensors"][0], "id position_m passed margin_db links"),
        (result["sensors"][0]["links"][0], link),
        (result["findings"][0], "rule severity message path line column"),
        (
            run("plan", layout(), "-f", "json").json,
            "format status cost lower_bound worst_margin_db access_points",
        ),
        (run("plan", layout(extra=FAINT), "-f", "json").json["unserved"][0], "sensor shortfall_db"),
    ]
    for record, keys in promised:
        assert set(keys.split()) <= set(record)
