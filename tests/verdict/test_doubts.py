"""Values that cannot be true, places that cannot be meant, and what-ifs that do not do what they say."""

import re
from pathlib import Path

import pytest

from waicplan.channel.path_loss import PATH_LOSS_MODELS

SENSOR = "{id: s1, at: [3, 0, 1]}"
NARROW = "radio: {bandwidth_mhz: 2, sensitivity_dbm: -105}"
TWO = "requirements: {redundancy: 2}"
LONG = [("length: 10", "length: 60"), ("[3, 0", "[30, 0")]
A321 = "shape: breakpoint, l0_db: 45.55, n0: 0.75, n1: 3.32, breakpoint_m: 4.12, sigma_db: 0.93"


def rules(result):
    return [finding["rule"] for finding in result["findings"]]


def linear(l0_db, n0):
    return f"channel: {{path_loss: {{shape: linear, l0_db: {l0_db}, n0: {n0}, sigma_db: 1}}}}"


@pytest.mark.parametrize(
    ("slip", "meant", "rule"),
    [
        (NARROW.replace("105", "150"), NARROW.replace("105", "112"), "implausible-radio"),
        ("radio: {noise_figure_db: 0.9}", "radio: {noise_figure_db: 2}", "implausible-radio"),
        ("radio: {temperature_c: -70}", "radio: {temperature_c: -55}", "implausible-radio"),
        (linear(4.6, 2), linear(42, 2), "implausible-path-loss"),
        (linear(46, 0.2), linear(44, 1.2), "implausible-path-loss"),
        ("radio: {tx_power_dbm: 20}", "radio: {tx_power_dbm: 10}", "high-power"),
        ("radio: {tx_power_dbm: 60}", "radio: {tx_power_dbm: 20, max_eirp_dbm: 20}", "high-power"),
        ("radio: {tx_power_dbm: 8, antenna_gain_dbi: 3}", "radio: {tx_power_dbm: 8}", "high-power"),
        ("radio: {antenna_gain_dbi: 20}", "radio: {antenna_gain_dbi: 6}", "high-gain"),
        ("requirements: {outage: 0.5}", "requirements: {outage: 0.5%}", "lax-target"),
        ("requirements: {outage: 10%}", "requirements: {outage: 5%}", "lax-target"),
        ("requirements: {fer: 0.1}", "requirements: {fer: 0.1%}", "lax-target"),
    ],
)
def test_a_value_that_cannot_be_true(layout, checked, slip, meant, rule):
    result = checked(layout(extra=slip), "--strict")
    assert (result["passed"], rules(result), result["findings"][0]["line"]) == (False, [rule], 11)
    assert rules(checked(layout(extra=meant))) == []


@pytest.mark.parametrize("name", PATH_LOSS_MODELS)
def test_every_built_in_model_is_plausible(layout, checked, name):
    path = layout(("length: 10", "length: 120"), extra=f"channel: {{path_loss: {name}}}")
    assert "implausible-path-loss" not in rules(checked(path))


def test_a_slip_in_a_table_is_found_in_its_cell(layout, checked):
    Path("new.csv").write_text("id,x,y,z,tx_power_dbm\na,3,0,1,-20\nb,4,0,1,20\n")
    (finding,) = checked(layout((SENSOR, "{file: new.csv}")))["findings"]
    assert (finding["rule"], finding["path"], finding["line"], finding["ids"]) == (
        "high-power",
        "new.csv",
        3,
        ["b"],
    )


@pytest.mark.parametrize("device", ["[3, 0, 1]", "[5, 0, 2.15]"])
@pytest.mark.parametrize(("own_dbm", "found"), [(0, ["eirp-limit-raised"]), (-10, []), (-15, [])])
def test_a_device_with_a_higher_limit(layout, checked, device, own_dbm, found):
    own = (device, f"{device}, radio: {{max_eirp_dbm: {own_dbm}}}")
    assert rules(checked(layout(own, extra="radio: {max_eirp_dbm: -10}"))) == found


@pytest.mark.parametrize(
    ("x", "extra", "warned"),
    [
        (5.002, TWO, True),
        (5.49, TWO, True),
        (5.5, TWO, False),
        (5.002, "", False),
        (5.3, "requirements: {redundancy: 2, min_separation: 0.25}", False),
        (5, "requirements: {redundancy: 2, min_separation: 0}", True),
        (5.01, "requirements: {redundancy: 2, min_separation: 0}", True),
        (5.3, "requirements: {redundancy: 2, min_separation: 0.2}", True),
        (5, f"  - {{id: c, at: [3, 0, 2]}}\n  - {{id: d, at: [2, 0, 2]}}\n{TWO}", False),
        (5.1, "  - {id: c, at: [3, 2.7 ft, 2.15]}\nrequirements: {redundancy: 3}", True),
    ],
)
def test_redundancy_from_almost_one_place(layout, checked, x, extra, warned):
    path = layout(extra=f"  - {{id: b, at: [{x}, 0, 2.15]}}\n{extra}")
    assert rules(checked(path)) == ["same-position"] * warned


def test_two_kinds_of_radio_may_share_a_place(layout, checked):
    points = "".join(f"  - {{id: n{x}, at: [{x}, 0, 2.15], {NARROW}}}\n" for x in (4, 5))
    both = (SENSOR, f"{SENSOR}\n  - {{id: s2, at: [3, 0, 1], {NARROW}}}")
    assert rules(checked(layout(both, extra=f"{points}  - {{id: b, at: [4, 0, 2.15]}}\n{TWO}"))) == []


@pytest.mark.parametrize(
    ("mount", "on"),
    [
        ("{at: [5, 0, 2.15]}", True),
        ("{at: [5.1, 0, 2.15]}", False),
        ("{from: [0.3, 0, 2.15], to: [9, 0, 2.15], spacing: 2}", True),
        ("{from: [0, 0.1, 2.15], to: [9, 0.1, 2.15], spacing: 2}", False),
        ("{from: [0, 0, 2.15], to: [4.9, 0, 2.15]}", False),
        ("{z: 2.15, spacing: 3}", True),
        ("{z: 2.2}", False),
        ("{z: 2.15, outline: [[4, -1], [7, -1], [4, 1.5]]}", True),
        ("{z: 2.15, outline: [[4, -1], [6, -1], [4, 0.5]]}", False),
    ],
)
def test_an_access_point_off_the_mounts(layout, checked, mount, on):
    extra = f"planning: {{mounts: [{mount}]}}"
    assert rules(checked(layout(extra=extra))) == ["off-mount"] * (not on)
    assert rules(checked(layout(("id: ap", "id: ap, fixed: true"), extra=extra))) == []


@pytest.mark.parametrize(
    ("models", "warned"),
    [
        (f"{{{A321}}}", True),
        (f"{{{A321}, measured_m: [1, 50]}}", True),
        (f"{{{A321.replace('45.55', '47').replace('3.32', '3.3')}}}", True),
        (f"{{{A321.replace('45.55', '46')}, measured_m: [1, 50]}}", False),
        (f"[a321-breakpoint, a321-linear, {{{A321}}}]", True),
        (f"[a321-quadratic, a321-linear, {{{A321}}}]", False),
    ],
)
def test_a_retyped_a321_model_still_doubts_long_links(layout, checked, models, warned):
    path = layout(*LONG, extra=f"radio: {{tx_power_dbm: 10}}\nchannel: {{path_loss: {models}}}")
    assert rules(checked(path)) == ["long-link"] * warned


@pytest.mark.parametrize("value", ["survey.yaml", "{file: survey.yaml}", "{path_loss: a321-linear}"])
def test_another_channel_keeps_the_layouts_own_loss(layout, checked, run, value):
    path = layout(
        name="cabins/a.yaml", extra="channel: {extra_loss_db: 4, delay: a321-log, path_loss: chiu-breakpoint}"
    )
    Path("cabins/survey.yaml").write_text("channel: {path_loss: a321-linear}")
    expected = checked(layout(extra="channel: {extra_loss_db: 4, delay: a321-log, path_loss: a321-linear}"))
    assert checked(path, "--set", f"channel={value}")["sensors"] == expected["sensors"]
    fixed = ("--set", "access_points.ap.fixed=true")
    assert run("plan", path, "--set", f"channel={value}", *fixed, "-o", "planned.yaml").status == 0
    assert checked("planned.yaml")["sensors"] == expected["sensors"]


@pytest.mark.parametrize(
    ("assignment", "rule"),
    [
        ("radio.tx_power_dbm=-30", "unused-setting"),
        ("requirements.fer=1e-6", "unused-setting"),
        ("radio={tx_power_dbm: -30, noise_figure_db: 8}", "unused-setting"),
        ("channel.file=survey.yaml", "unused-setting"),
        ("sensors.s1.radio={antenna_gain_dbi: 1}", "dropped-setting"),
        ("radio.antenna_gain_dbi=1", None),
        ("sensors.s1.requirements.fer=1e-3", None),
        ("requirements.min_separation=1", None),
        ("channel.extra_loss_db=1", None),
        ("sensors.s1.radio={}", None),
    ],
)
def test_a_what_if_that_does_not_do_what_it_says(layout, checked, assignment, rule):
    Path("survey.yaml").write_text("path_loss: a321-linear")
    own = ", radio: {tx_power_dbm: -15}"
    changes = [("[3, 0, 1]", f"[3, 0, 1]{own}, requirements: {{fer: 1%}}"), ("2.15]", f"2.15]{own}")]
    result = checked(layout(*changes, extra="channel: {path_loss: a321-quadratic}"), "--set", assignment)
    assert rules(result) == [rule, "what-if"][rule is None :]


def test_sensors_from_one_what_if_keep_their_own_figures(layout, checked):
    listed = ", ".join(
        f"{{id: {n}, at: [3, 0, 1], requirements: {{redundancy: {k}}}}}" for n, k in ("a3", "b2")
    )
    first, second, _ = checked(layout(), "--set", f"sensors=[{listed}]")["findings"]
    assert (first["message"][:18], second["message"][:18]) == ("a: redundancy is 3", "b: redundancy is 2")


def test_following_the_advice_on_a_beam_keeps_its_eirp(layout, checked):
    def findings(radio):
        path = layout(("id: ap", f"id: ap, radio: {{{radio}}}"), extra="radio: {max_eirp_dbm: -15}")
        return checked(path)["findings"]

    advice = re.search(r"peak_gain_dbi: \d+", findings("antenna_gain_dbi: 8")[1]["message"])[0]
    assert [each["rule"] for each in findings(f"antenna_gain_dbi: 0, {advice}")] == ["eirp-exceeded"]


@pytest.mark.parametrize(
    ("channel", "warned"),
    [
        ("{extra_loss_db: 1}", True),
        ("{delay: a321-log}", True),
        ("loss.yaml", True),
        ("{path_loss: a321-breakpoint}", False),
        ("survey.yaml", False),
    ],
)
def test_a_compartment_is_unmeasured_until_it_has_a_path_loss_model(layout, checked, channel, warned):
    Path("survey.yaml").write_text("path_loss: a321-linear")
    Path("loss.yaml").write_text("extra_loss_db: 1")
    hold = f"compartments: [{{id: hold, x: [2, 8], z: [-1.4, -0.2], loss_db: 15, channel: {channel}}}]"
    assert (
        rules(checked(layout(extra=f"channel: survey.yaml\n{hold}"))) == ["unmeasured-compartment"] * warned
    )


LOSSY = "extra_loss_db: 3"


@pytest.mark.parametrize(
    ("points", "extra", "warned"),
    [
        ({"a": LOSSY, "b": "extra_loss_db: 2", "c": ""}, "", ["c"]),
        ({"a": LOSSY, "ap-1": "", "ap-2": ""}, "", ["ap-1", "ap-2"]),
        ({"a": "radio: {sensitivity_dbm: -80}", "b": "radio: {noise_figure_db: 10}", "c": ""}, "", ["c"]),
        ({"a": LOSSY, "b": LOSSY, "c": "extra_loss_db: 0"}, "", []),
        ({"a": LOSSY, "b": LOSSY, "c": ""}, "planning: {extra_loss_db: 0}", []),
        ({"a": LOSSY, "b": LOSSY, "c": "", "d": "", "e": ""}, "", []),
        ({"a": LOSSY, "b": ""}, "", []),
        ({"a": f"{LOSSY}, fixed: true", "ap-1": ""}, "", []),
        ({"a": "radio: {antenna_gain_dbi: 3}", "b": "radio: {antenna_gain_dbi: 3}", "c": ""}, "", []),
    ],
)
def test_an_access_point_without_the_drawback_of_the_others(layout, checked, points, extra, warned):
    entries = [f"{{id: {name}, at: [{x}, 0, 2], {keys}}}" for x, (name, keys) in enumerate(points.items())]
    result = checked(layout(("{id: ap, at: [5, 0, 2.15]}", "\n  - ".join(entries)), extra=extra))
    assert [(each["rule"], *each["ids"]) for each in result["findings"]] == [
        ("unlike-the-others", name) for name in warned
    ]


def test_the_gate_does_not_pass_a_better_radio_that_keep_added(layout, run, checked):
    far = (SENSOR, f"{SENSOR}\n  - {{id: door, at: [29, 0, 1]}}")
    path = layout(("length: 10", "length: 30"), far, ("id: ap", f"id: ap, {LOSSY}"))
    assert run("plan", path, "--keep", "-o", path).status == 0
    assert rules(checked(path, "--strict")) == ["unlike-the-others"]
