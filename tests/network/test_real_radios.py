"""Channels, slots and beacons as a stack has them, and the doubts that a passing network may raise."""

import json
import math
import sys
from itertools import product
from pathlib import Path

import pytest

from waicplan import check

sys.path.append(str(Path(__file__).parent))
from schedule_replay import keeps_apart

SENSOR = "{id: s1, at: [3, 0, 1]}"
TSCH = "kind: 802.15.4, tx_power_dbm: -5"
HOPPING = f"radio: {{{TSCH}, attempts: 2, hop_mhz: 100}}\n"
AFT = "  - {id: aft, at: [9, 0, 2.15], frequency_mhz: %s}\n"


def on(frequency_mhz):
    return "2.15]}", f"2.15], frequency_mhz: {frequency_mhz}}}"


def rules(path, severity):
    return [finding.rule for finding in check(path).findings if finding.severity == severity]


@pytest.mark.parametrize(
    ("attempts", "hop_mhz"), [(2, 20), (2, 70), (2, 100), (3, 45), (3, 66), (4, 25), (4, 50)]
)
def test_a_derived_sequence_has_only_real_channels(layout, run, attempts, hop_mhz):
    radios = {"kind: 802.11a": range(4210, 4400, 20), TSCH: [4202.5 + 5 * n for n in range(40)]}
    for (radio, channels_mhz), place in product(radios.items(), (0, 2, -1)):
        extra = f"radio: {{{radio}, attempts: {attempts}, hop_mhz: {hop_mhz}}}\ntraffic: {{period: 1 s}}"
        document = run("schedule", layout(on(channels_mhz[place]), extra=extra), "-f", "json").json
        sequence_mhz = document["hopping_sequence_mhz"]
        assert channels_mhz[place] in sequence_mhz and set(sequence_mhz) <= set(channels_mhz)
        spacing_mhz = channels_mhz[1] - channels_mhz[0]
        can_fit = (attempts - 1) * math.ceil(hop_mhz / spacing_mhz) < len(channels_mhz)
        assert document["found"] == can_fit


def test_a_sequence_that_was_legal_is_kept(layout, checked):
    extra = f"radio: {{{TSCH}, attempts: 4, hop_mhz: 50}}"
    assert checked(layout(on(4342.5), extra=extra))["hopping_sequence_mhz"] == [
        4242.5,
        4292.5,
        4342.5,
        4392.5,
    ]


@pytest.mark.parametrize("traffic", ["", "traffic: {period: 1 s}"])
@pytest.mark.parametrize(
    ("other", "network"),
    [
        (", {id: s2, at: [4, 0, 1], radio: {attempts: 2, hop_mhz: 100}}", ""),
        ("", "network: {hopping_sequence_mhz: [4202.5, 4252.5, 4302.5, 4347.5]}\n"),
    ],
)
def test_no_credit_for_channels_that_the_sequence_lacks(layout, traffic, other, network):
    extra = f"radio: {{{TSCH}, attempts: 4, hop_mhz: 50}}\n{network}{traffic}"
    result = check(layout(on(4202.5), (f"\n  - {SENSOR}", f" [{SENSOR}{other}]"), extra=extra))
    (finding,) = result.findings
    assert (result.passed, finding.rule) == (False, "no-schedule")
    assert "no 4 such channels" in finding.message


@pytest.mark.parametrize("period_ms", [240, 250, 30])
def test_attempts_are_apart_whenever_the_frame_is_ready(layout, run, period_ms):
    path = layout(on(4202.5), extra=HOPPING + f"traffic: {{period: {period_ms} ms}}")
    rows = run("schedule", path, "-f", "json").json["rows"]
    slots = [row["start_us"] // 10_000 for row in rows]
    assert len(rows) == 2 and keeps_apart(slots, rows[0]["every_us"] // 10_000, (4202.5, 4302.5), 100)


@pytest.mark.parametrize(("period", "slots"), [("125 ms", 12), ("1 h", 65_535)])
def test_a_slotframe_is_whole_slots_and_has_sixteen_bits(layout, run, period, slots):
    path = layout(on(4202.5), extra=f"radio: {{{TSCH}}}\ntraffic: {{period: {period}}}")
    (row,) = run("schedule", path, "-f", "json").json["rows"]
    assert row["every_us"] == slots * 10_000


def test_a_slot_holds_the_acknowledgement(layout):
    radio, needed_us = f"{TSCH}, frame_bytes: 119", 125 * 32 + 544
    for slot_us, errors in ((needed_us, []), (needed_us - 1, ["short-slot"])):
        path = layout(extra=f"radio: {{{radio}, slot: {slot_us} us}}\ntraffic: {{period: 1 s}}")
        assert rules(path, "error") == errors


def test_beacons_count_in_the_load(layout, checked):
    extra = AFT % 4202.5 + HOPPING + "traffic: {period: 1 s}\nnetwork: {beacon_period: 100 ms}"
    assert checked(layout(on(4202.5), extra=extra))["groups"][0]["load"] == pytest.approx(0.02 + 2 * 0.1)
    (finding,) = check(layout(on(4202.5), extra=extra.replace("100 ms", "20 ms"))).findings
    assert finding.rule == "overloaded" and "beacons (100.0%)" in finding.message


@pytest.mark.parametrize(
    ("sequence", "words"),
    [
        ([4202.5, 4300], "4300 MHz"),
        ([4202.5, 4302.5, 4202.5], "twice"),
        ([4202.5, 4402.5], "4200 to 4400"),
        ([], "is empty"),
        ([4202.5] * 41, "40"),
    ],
)
def test_a_bad_sequence_is_refused(layout, refused, sequence, words):
    extra = HOPPING + f"network: {{hopping_sequence_mhz: {json.dumps(sequence)}}}"
    assert words in refused(layout(extra=extra))[0]["message"]


def test_an_access_point_must_start_in_the_sequence(layout):
    path = layout(on(4207.5), extra=HOPPING + "network: {hopping_sequence_mhz: [4202.5, 4302.5]}")
    assert rules(path, "error") == ["frequency-not-allowed"]


@pytest.mark.parametrize(
    ("changes", "extra", "warnings"),
    [
        ([on(4202.5)], AFT % 4302.5 + HOPPING, []),
        ([on(4202.5)], AFT % 4252.5 + HOPPING, ["several-sequences"]),
        ([("2.15]}", "2.15], radio: {hop_mhz: 0}}")], HOPPING, ["unused-setting"]),
        (
            [
                ("2.15]}", "2.15], radio: {hop_mhz: 0}}"),
                (SENSOR, SENSOR + "\n  - {id: t, at: [4, 0, 1], radio: {hop_mhz: 0, attempts: 1}}"),
            ],
            HOPPING,
            ["unused-setting"],
        ),
        ([on(4210)], AFT % 4390 + "radio: {tx_power_dbm: 0, rejection_db: [50, 40]}", ["implausible-radio"]),
        (
            [],
            "radio: {bandwidth_mhz: 0.1, sensitivity_dbm: -105, frame_bytes: 250, slot: 1 ms}\n"
            "traffic: {period: 1 s}",
            ["implausible-radio"],
        ),
    ],
)
def test_what_real_radios_may_not_run_is_a_warning(layout, changes, extra, warnings):
    path = layout(*changes, extra=extra)
    assert (rules(path, "error"), rules(path, "warning")) == ([], warnings)


@pytest.mark.parametrize(
    ("rejection", "errors", "warnings"),
    [("", [], ["assumed-rejection"]), ("[26, 40]", [], []), ("[20, 36]", ["low-margin"], [])],
)
def test_a_pass_that_rests_on_the_default_rejection(layout, rejection, errors, warnings):
    stated = f", rejection_db: {rejection}" if rejection else ""
    path = layout(on(4210), extra=AFT % 4230 + f"radio: {{tx_power_dbm: 0{stated}}}")
    assert (rules(path, "error"), rules(path, "warning")) == (errors, warnings)


def test_a_worse_noise_figure_hides_no_interferer(layout):
    def result(noise_figure_db):
        radio = f"bandwidth_mhz: 1, sensitivity_dbm: -95, tx_power_dbm: 0, noise_figure_db: {noise_figure_db}"
        return check(layout(extra=f"radio: {{{radio}}}\nnetwork: {{interferers: [{{received_dbm: -92}}]}}"))

    usual = result(9)
    assert [result(worse_db).worst_margin_db for worse_db in (12, 18)] == pytest.approx(
        [usual.worst_margin_db] * 2
    )
    assert (usual.passed, [finding.rule for finding in usual.findings]) == (True, ["assumed-noise-figure"])
    assert not result(3).passed


@pytest.mark.parametrize(
    ("radio", "level_dbm"), [("kind: 802.15.4, sensitivity_dbm: -88", -88), ("sensitivity_dbm: -76", -78)]
)
def test_a_pass_that_rests_on_a_high_noise_figure_beside_a_sensitivity(layout, radio, level_dbm):
    def path(noise_figure_db, network=f"network: {{interferers: [{{received_dbm: {level_dbm}}}]}}"):
        return layout(
            extra=f"radio: {{{radio}, tx_power_dbm: 0, noise_figure_db: {noise_figure_db}}}\n{network}"
        )

    assert rules(path(9), "error") == ["low-margin"]
    assert (rules(path(19), "error"), rules(path(19), "warning")) == ([], ["assumed-noise-figure"])
    assert not check(path(19, network="")).findings


@pytest.mark.parametrize(("period", "warnings"), [("1 min", []), ("2 min", ["rare-beacons"])])
def test_beacons_must_come_before_a_stack_gives_up(layout, period, warnings):
    path = layout(extra=HOPPING + f"traffic: {{period: 1 h}}\nnetwork: {{beacon_period: {period}}}")
    assert rules(path, "warning") == warnings


@pytest.mark.parametrize(
    "network", ["beacon_period: 10 ms", "beacon_period: 10 s, hopping_sequence_mhz: [4202.5, 4302.5]"]
)
def test_more_frequencies_are_not_offered_where_they_cannot_help(layout, network):
    others = "".join(f"\n  - {{id: t{n}, at: [4, 0, {1 + n / 10}]}}" for n in range(4))
    extra = HOPPING + f"traffic: {{period: 40 ms}}\nnetwork: {{{network}}}"
    (finding,) = check(layout((SENSOR, SENSOR + others), extra=extra)).findings
    assert finding.rule == "overloaded" and "frequencies" not in finding.hint


def test_a_full_group_is_not_blamed_on_its_beacons(layout):
    others = "".join(f"\n  - {{id: t{n}, at: [4, 0, {1 + n / 10}]}}" for n in range(2))
    extra = HOPPING + "traffic: {period: 1 s, deadline: 70 ms}\nnetwork: {beacon_period: 1 min}"
    (finding,) = check(layout((SENSOR, SENSOR + others), extra=extra)).findings
    assert finding.rule == "no-schedule" and "beacon" not in finding.message


def test_dropping_every_frequency_is_loosened(layout, checked):
    old = layout(on(4210), extra=AFT % 4390, name="old.yaml")
    new = layout(extra=AFT.replace(", frequency_mhz: %s", ""))
    assert "loosened" in [finding["rule"] for finding in checked(new, "--baseline", old)["findings"]]


def test_a_shuffled_sequence_does_not_stop_a_nearly_empty_group(layout, run):
    channels_mhz = [4202.5 + 5 * n for n in (25, 13, 37, 19, 7, 4, 10, 16, 22, 34, 1, 31)]
    others = (
        "\n  - {id: s2, at: [4, 0, 1], radio: {hop_mhz: 0}}"
        "\n  - {id: s3, at: [5, 0, 1], traffic: {period: 1 h}}"
    )
    extra = (
        f"radio: {{{TSCH}, attempts: 4, hop_mhz: 50}}\ntraffic: {{period: 10 s}}\n"
        f"network: {{hopping_sequence_mhz: {channels_mhz}, beacon_period: 5 min}}"
    )
    document = run("schedule", layout(on(4327.5), (SENSOR, SENSOR + others), extra=extra), "-f", "json").json
    assert document["found"]
    rows = [row for row in document["rows"] if row["sensor"] == "s3"]
    slots = [row["start_us"] // 10_000 for row in rows]
    assert keeps_apart(slots, rows[0]["every_us"] // 10_000, channels_mhz, 50)


@pytest.mark.parametrize(("over_db", "warnings"), [(-0.01, []), (0.01, ["assumed-noise-figure"])])
def test_a_narrowband_pass_is_doubted_just_where_a_noise_figure_of_3_db_fails(layout, over_db, warnings):
    def path(noise_figure_db, required_db=0):
        radio = (
            f"bandwidth_mhz: 1, sensitivity_dbm: -95, tx_power_dbm: 10, noise_figure_db: {noise_figure_db}"
        )
        extra = f"radio: {{{radio}}}\nrequirements: {{min_margin_db: {required_db}}}\n"
        return layout(extra=extra + "network: {interferers: [{received_dbm: -92}]}")

    good_db = check(path(3)).worst_margin_db
    assert rules(path(9, good_db + over_db), "warning") == warnings


def test_beacons_that_cannot_change_channel_in_time_have_their_own_finding(layout):
    """Two beacons must fit in whole cycles of the sequence, which takes 400 ms."""
    radio = f"radio: {{{TSCH}, attempts: 2, hop_mhz: 5}}\n"
    path = layout(extra=radio + "traffic: {period: 10 s}\nnetwork: {beacon_period: 100 ms}")
    (finding,) = check(path).findings
    assert finding.rule == "no-schedule" and "for beacons every 100 ms" in finding.message
    assert finding.hint == "lengthen network.beacon_period"
