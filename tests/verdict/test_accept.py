"""An acceptance covers what it names, and nothing else."""

import csv
import io
import json
import re
from pathlib import Path

import junitparser
import pytest

import waicplan

SENSOR = "{id: s1, at: [3, 0, 1]}"
TEN = (SENSOR, '{id: "v-{seat}", seats: {rows: 4-8, letters: CD}, z: 1, requirements: {min_margin_db: -1}}')
NEGATIVE = "negative-margin-allowed"
GAIN = ("[3, 0, 1]", "[3, 0, 1], radio: {antenna_gain_dbi: 9}")
WALL = ("  seating", "  monuments: [{id: wall, x: [8, 8.1], loss_db: 6}]\n  seating")


def accept(*entries, reason="measured on the rig"):
    items = [{"rule": rule, "reason": reason} | ({"ids": ids} if ids else {}) for rule, *ids in entries]
    return f"accept: {json.dumps(items)}\n"


def standing(result):
    return [(f["rule"], f["ids"], bool(f["accepted"])) for f in result["findings"]]


def test_three_of_ten_accepted_leave_seven_failing(layout, checked, run):
    three = ["v-4C", "v-4D", "v-8D"]
    path = layout(TEN, extra=accept((NEGATIVE, *three)))
    result = checked(path, "--strict")
    left, taken = result["findings"]
    assert not result["passed"]
    assert (len(left["sensors"]), left["accepted"], taken["sensors"]) == (7, None, three)
    assert left["message"].startswith("v-5C, v-5D and 5 more: ")
    rows = csv.DictReader(io.StringIO(run("check", path, "--strict", "-f", "csv").out))
    assert [row["sensor"] for row in rows if row["passed"] == "true"] == three


@pytest.mark.parametrize(
    ("ids", "left"),
    [(["v-{seat}"], 0), (["v-*"], 0), (["v-*C"], 5), (["v-4"], 10), (["v-?C*"], 10), ([], 10)],
)
def test_ids_name_a_sensor_an_entry_or_a_pattern(layout, checked, ids, left):
    result = checked(layout(TEN, extra=accept((NEGATIVE, *ids))), "--strict")
    assert sum(len(f["sensors"]) for f in result["findings"] if not f["accepted"]) == left
    assert result["passed"] == (not left)


def test_a_layout_wide_key_does_not_cover_a_devices_own_value(layout, checked):
    extra = "radio: {antenna_gain_dbi: 7}\n" + accept(("high-gain", "radio.antenna_gain_dbi"))
    assert checked(layout(extra=extra), "--strict")["passed"]
    assert standing(checked(layout(GAIN, extra=extra))) == [
        ("high-gain", ["s1"], False),
        ("high-gain", ["ap"], True),
    ]
    assert not checked(layout(extra=extra.replace("radio.antenna_gain_dbi", "r*")), "--strict")["passed"]


def test_the_value_in_a_message_is_that_of_a_sensor_that_it_names(layout, checked):
    far = [("length: 10", "length: 60"), (SENSOR, '{id: "{seat}", seats: [40C, 50C], z: 2.15}')]
    extra = "radio: {tx_power_dbm: 10}\n" + accept(("long-link", "50C"))
    left, taken = checked(layout(*far, ("1-8", "1-50"), extra=extra))["findings"]
    assert left["message"].startswith("40C: a serving link is 26.7 m")
    assert taken["message"].startswith("50C: a serving link is 34.6 m")


def test_an_accepted_warning_shows_in_every_report(layout, run):
    path = layout(GAIN, extra=accept(("high-gain", "s1")))
    out = {}
    for format in ("table", "json", "csv", "markdown", "junit", "sarif", "github"):
        status, out[format], _ = run("check", path, "--strict", "-f", format)
        assert status == 0
        assert "measured on the rig" in " ".join(out[format].split()), format
    assert "1 warning accepted" in out["table"]
    assert out["github"].startswith("::notice ")
    assert junitparser.JUnitXml.fromstring(out["junit"].encode()).failures == 0
    (result,) = json.loads(out["sarif"])["runs"][0]["results"]
    assert (result["level"], result["suppressions"][0]["status"]) == ("note", "accepted")
    assert "measured on the rig" in run("explain", path, "s1").err
    (finding,) = waicplan.check(path, strict=True).findings
    assert (finding.severity, finding.ids, finding.accepted) == ("warning", ("s1",), "measured on the rig")


def test_code_scanning_gets_no_result_for_an_accepted_warning(layout, run):
    path = layout(GAIN, extra="radio: {noise_figure_db: 0.5}\n" + accept(("high-gain", "s1")))
    run("check", path, "--format", "github", "-o", "cabin.sarif")
    (sarif,) = json.loads(Path("cabin.sarif").read_text())["runs"]
    assert [each["ruleId"] for each in sarif["results"]] == ["implausible-radio"]
    assert [each["ruleId"] for each in sarif["properties"]["accepted"]] == ["high-gain"]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("{rule: low-margin, ids: [s1], reason: it is close}", "only warnings"),
        ("{rule: unused-acceptance, reason: old}", "cannot be accepted"),
        ("{rule: long-lnik, ids: [s1], reason: fine}", 'did you mean "long-link"'),
        ("{rule: long-link, ids: [s1]}", "no reason"),
        ("{rule: long-link, ids: [s1], reason: ' '}", "blank"),
        ("{rule: long-link, ids: [s1], reason: }", "blank"),
        ("{rule: long-link, ids: [s1], reason: ...}", "say why"),
    ],
)
def test_a_bad_entry_is_refused(layout, refused, entry, words):
    (finding,) = refused(layout(extra=f"accept:\n  - {entry}"))
    assert words in finding["message"]


def test_an_entry_that_matches_nothing_is_a_warning(layout, checked):
    result = checked(layout(GAIN, extra=accept(("high-gain", "ap"))))
    assert [rule for rule, *_ in standing(result)] == ["high-gain", "unused-acceptance"]
    assert result["findings"][1]["message"].endswith('is about: "s1"')
    assert not checked(layout(extra=accept(("high-gain", "s1"))), "--strict")["passed"]
    partly = checked(layout(GAIN, extra=accept(("high-gain", "s1", "gone"))), "--strict")
    assert (partly["passed"], partly["findings"][0]["rule"]) == (True, "spent-acceptance")


@pytest.mark.parametrize(
    ("changes", "extra"),
    [
        ([TEN], ""),
        ([], "planning: {keep_out: [{x: [4, 6]}]}"),
        ([], "planning: {mounts: [{at: [1, 0, 2]}]}"),
        ([], '  - {id: "it\'s, #2", at: [5.1, 0, 2.15]}\nrequirements: {redundancy: 2}'),
        ([("2.15]", "2.15], radio: {rate_mbps: 54}")], ""),
        ([], "radio: {tx_power_dbm: 20}"),
        ([], "channel: {path_loss: {shape: linear, l0_db: 4.6, n0: 2, sigma_db: 1}}"),
        ([(SENSOR, '{id: "{seat}", seats: {rows: 5, letters: CK}, z: 1}')], ""),
        ([(SENSOR, "{file: new.csv}")], ""),
    ],
)
def test_the_entry_that_check_offers_mends_it(layout, run, changes, extra):
    Path("new.csv").write_text("id,x,y,z,Power class\ns1,3,0,1,2\n")
    failed = run("check", layout(*changes, extra=extra), "--strict")
    entry = re.search(r"^    (- \{rule.*)", failed.out, re.MULTILINE)[1].replace(
        "reason: ...", "reason: known"
    )
    assert failed.status == 1
    assert run("check", layout(*changes, extra=f"{extra}\naccept:\n  {entry}"), "--strict").status == 0


def test_the_entry_offered_for_a_change_covers_no_other(layout, run, checked):
    old = layout(extra="requirements: {fer: 1e-4, min_margin_db: 1}", name="old.yaml")
    entry = re.search(r"- (\{rule.*)\.\.\.", run("check", layout(), "--baseline", old, "--strict").out)[1]
    result = checked(layout(extra=f"accept: [{entry}agreed}}]"), "--baseline", old)
    assert sorted(bool(finding["accepted"]) for finding in result["findings"]) == [False, True]


def test_a_new_acceptance_is_loosened(layout, checked):
    old, new = layout(GAIN, name="old.yaml"), layout(GAIN, extra=accept(("high-gain", "s1")))
    result = checked(new, "--baseline", old, "--strict")
    assert (result["passed"], result["baseline"]["loosened"]) == (
        False,
        ["high-gain is newly accepted for s1"],
    )
    both = layout(GAIN, extra=accept(("high-gain", "s1"), ("loosened", "s1")), name="both.yaml")
    assert checked(both, "--baseline", old, "--strict")["passed"]
    wider = layout(GAIN, extra=accept(("high-gain", "*")), name="wider.yaml")
    assert not checked(wider, "--baseline", new, "--strict")["passed"]
    assert checked(new, "--baseline", wider, "--strict")["passed"]


@pytest.mark.parametrize(
    ("changes", "extra", "entry"),
    [
        ([WALL], "", ("loosened", "wall")),
        ([], "requirements: {fer: 1e-4}", ("loosened", "requirements.fer")),
        ([], "requirements: {min_separation: 1}", ("loosened",)),
        ([], "channel: {extra_loss_db: 1}", ("loosened", "channel.extra_loss_db")),
        ([("sensors:", "sensors:\n  - {id: s0, at: [4, 0, 1]}")], "", ("sensor-removed", "s0")),
    ],
)
def test_a_change_can_be_accepted(layout, checked, changes, extra, entry):
    old = layout(*changes, extra=extra, name="old.yaml")
    assert not checked(layout(), "--baseline", old, "--strict")["passed"]
    new = layout(extra=accept(entry))
    assert checked(new, "--baseline", old, "--strict")["passed"]
    assert checked(new, "--strict")["findings"] == []


def test_the_acceptance_of_one_change_does_not_cover_the_next(layout, checked):
    def with_fer(fer, name, **options):
        return layout(
            extra=f"requirements: {{fer: {fer}}}\n" + accept(("loosened", "s1"), **options), name=name
        )

    merged = with_fer("1e-3", "merged.yaml")
    unchanged = checked(with_fer("1e-3", "same.yaml"), "--baseline", merged, "--strict")
    assert (unchanged["passed"], standing(unchanged)) == (True, [("spent-acceptance", [], False)])
    assert not checked(with_fer("1e-2", "next.yaml"), "--baseline", merged, "--strict")["passed"]
    assert checked(with_fer("1e-2", "next.yaml", reason="agreed anew"), "--baseline", merged, "--strict")[
        "passed"
    ]


BEFORE = [
    ("  seating", "  monuments: [{id: ap, x: [8, 8.1], loss_db: 6}]\n  seating"),
    ("1]}", "1], requirements: {fer: 1e-4}, traffic: {period: 2 s, deadline: 1 s}}"),
]
AFTER = [
    ("1]}", "1], traffic: {period: 2 s, deadline: 2 s}}"),
    ("2.15]", "2.15], radio: {antenna_gain_dbi: 2}"),
]


@pytest.mark.parametrize(
    ("name", "covered"),
    [
        ("s1", None),
        ("ap", None),
        ("*", None),
        ("sensors.s1.*", None),
        ("sensors.s1.traffic.deadline", "deadline"),
        ("sensors.*.requirements.fer", "fer"),
        ("access_points.ap.radio.antenna_gain_dbi", "antenna_gain_dbi"),
        ("monuments.ap", "the"),
    ],
)
def test_an_id_covers_one_change_of_one_thing(layout, checked, name, covered):
    old = layout(*BEFORE, name="old.yaml")
    findings = checked(layout(*AFTER, extra=accept(("loosened", name))), "--baseline", old)["findings"]
    accepted = [each["message"].split()[0] for each in findings if each["accepted"]]
    others = [each["rule"] for each in findings if each["rule"] != "loosened"]
    assert (accepted, others) == (([covered], []) if covered else ([], ["ambiguous-acceptance"]))


def test_a_pattern_for_ids_does_not_fit_the_start_of_a_path(layout, checked):
    old = layout(("{id: s1", "{requirements: {fer: 1e-4}, id: door"), name="old.yaml")
    new = layout(("s1", "door"), extra=accept(("loosened", "s*")))
    assert not any(each["accepted"] for each in checked(new, "--baseline", old)["findings"])


@pytest.mark.parametrize("format", ["table", "markdown"])
def test_the_entries_that_check_offers_are_all_that_is_needed(layout, run, format):
    def with_rows(fer, name):
        rows = "".join(f"row {number},3,0,1,{fer}\n" for number in range(12))
        Path(f"{name}.csv").write_text(f"id,x,y,z,fer\n{rows}")
        return "access_points:", f"  - {{file: {name}.csv}}\naccess_points:"

    old = layout(*BEFORE, with_rows("1e-4", "old"), extra="traffic: {period: 1 s}", name="old.yaml")
    changes = [*AFTER, with_rows("0.1", "new")]
    extra = "traffic: {period: 2 s}\naccept:\n  - {rule: loosened, ids: [s1], reason: too wide}\n"
    failed = run("check", layout(*changes, extra=extra), "--baseline", old, "--strict", "-f", format)
    entries = re.findall(r"^    (- \{rule.*)reason: \.\.\.", failed.out, re.MULTILINE)
    extra += "".join(f"  {entry}reason: agreed}}\n" for entry in entries)
    assert (failed.status, len(entries)) == (1, 7)
    assert run("check", layout(*changes, extra=extra), "--baseline", old, "--strict").status == 0


def test_a_layout_wide_key_covers_a_new_sensor_that_takes_the_eased_default(layout, checked):
    old = layout(name="old.yaml")
    added = (SENSOR, f"{SENSOR}\n  - {{id: new, at: [4, 0, 1]}}")
    extra = "requirements: {fer: 1%}\n" + accept(("loosened", "requirements.fer"))
    assert checked(layout(added, extra=extra), "--baseline", old, "--strict")["passed"]
