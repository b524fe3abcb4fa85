import re

import pytest

SENSOR = "{id: s1, at: [3, 0, 1]}"
WALL = ("  seating", "  monuments: [{id: wall, x: [8, 8.1], loss_db: 6}]\n  seating")


def sensors(**stations):
    return SENSOR, "\n  - ".join(f"{{id: {name}, at: [{x}, 0, 1]}}" for name, x in stations.items())


def test_what_a_change_did(layout, checked, run):
    long = ("length: 10", "length: 30")
    old = layout(long, sensors(same=4, gone=3, worse=5, broken=6, mended=20), name="old.yaml")
    new = layout(long, sensors(same=4, worse=7, broken=25, mended=6, added=5))
    change = checked(new, "--baseline", old)["baseline"]
    assert (change["sensors"]["added"], change["sensors"]["removed"]) == (["added"], ["gone"])
    assert {move["id"]: move["distance_m"] for move in change["sensors"]["moved"]} == {
        "worse": 2,
        "broken": 19,
        "mended": 14,
    }
    named = {
        key: [each["id"] for each in change[key]]
        for key in ("margins_lost", "newly_failing", "newly_passing")
    }
    assert named == {
        "margins_lost": ["broken", "worse"],
        "newly_failing": ["broken"],
        "newly_passing": ["mended"],
    }
    for format in ("table", "markdown", "github"):
        assert "Newly failing (1): broken" in run("check", new, "--baseline", old, "--format", format).out


@pytest.mark.parametrize(
    ("key", "hard", "easy"),
    [
        ("requirements.fer", "1e-3", "1e-2"),
        ("requirements.outage", "1%", "5%"),
        ("requirements.redundancy", 2, 1),
        ("requirements.min_margin_db", 1, 0),
        ("requirements.min_separation", 2, 1),
        ("sensors.s1.requirements.fer", "1e-4", "1e-3"),
        ("radio.tx_power_dbm", -20, -17),
        ("access_points.ap.radio.antenna_gain_dbi", 0, 3),
        ("radio.noise_figure_db", 9, 7),
        ("radio.temperature_c", 70, 25),
        ("radio.implementation_loss_db", 3, 1),
        ("radio.sensitivity_dbm", -86, -88),
        ("radio.frame_bytes", 100, 20),
        ("radio.rate_mbps", 12, 6),
        ("radio.max_eirp_dbm", -10, 0),
        ("channel.extra_loss_db", 2, 0),
        ("channel.path_loss", "[a321-breakpoint, a321-linear]", "a321-breakpoint"),
        ("channel.delay", "[a321-linear, chiu-log-1]", "a321-linear"),
        ("cabin.monuments.wall.loss_db", 6, 3),
    ],
)
def test_loosening_is_a_warning_and_tightening_is_not(layout, run, checked, key, hard, easy):
    for name, value in (("hard.yaml", hard), ("easy.yaml", easy)):
        kept = ("id: ap", "fixed: true, id: ap")
        assert run("plan", layout(WALL, kept), "--set", f"{key}={value}", "-o", name).status == 0
    eased = checked("easy.yaml", "--baseline", "hard.yaml", "--strict")
    assert not eased["passed"]
    assert {finding["rule"] for finding in eased["findings"]} == {"loosened"}
    assert checked("hard.yaml", "--baseline", "easy.yaml")["baseline"]["loosened"] == []


def test_removing_a_monument_or_an_override_is_loosening(layout, checked):
    old = layout(WALL, ("[3, 0, 1]", "[3, 0, 1], requirements: {fer: 5e-4}"), name="old.yaml")
    assert sorted(checked(layout(), "--baseline", old)["baseline"]["loosened"]) == [
        "fer went from 0.0005 to 0.001 for s1",
        "the monument wall (6 dB) was removed",
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ([("id: ap", "radio: {tx_power_dbm: -30}, id: was")], [], "-30 to -20 for ap"),
        (
            [("sensors:", "planning: {keep_out: [{id: k, x: [1, 2]}]}\nsensors:")],
            [],
            "keep-out k was removed",
        ),
        ([WALL, ("6}]", "6}, {x: [8, 8.1], loss_db: 6}]")], [WALL], "monument-2 (6 dB) was removed"),
        ([("1]}", "1], radio: {rate_mbps: 9}}")], [("1]}", "1], radio: {rate_mbps: 12}}")], "from 9 to 12"),
        (
            [("sensors:", "planning: {radio: {antenna_gain_dbi: 9}}\nsensors:")],
            [("2.15]}", "2.15]}\n  - {id: b, at: [1, 0, 2], radio: {antenna_gain_dbi: 9}}")],
            "0 to 9 for b",
        ),
    ],
)
def test_roundabout_loosening(layout, checked, old, new, words):
    (message,) = checked(layout(*new), "--baseline", layout(*old, name="old.yaml"))["baseline"]["loosened"]
    assert words in message


def test_a_renamed_sensor_cannot_shed_its_requirement_unseen(layout, checked):
    old = layout(("[3, 0, 1]", "[3, 0, 1], requirements: {redundancy: 2}"), name="old.yaml")
    result = checked(layout(("s1", "s2")), "--baseline", old, "--strict")
    assert (result["passed"], result["findings"][0]["rule"]) == (False, "sensor-removed")


def test_a_what_if_applies_to_the_layout_and_not_the_baseline(layout, checked):
    path = layout()
    result = checked(path, "--baseline", path, "--set", "radio.tx_power_dbm=-17")
    assert "tx_power_dbm went from -20 to -17 for s1" in result["baseline"]["loosened"]


def test_an_unreadable_baseline_never_passes(layout, run):
    result = run("check", layout(), "--baseline", "gone.yaml", "--format", "json")
    assert (result.status, result.json["passed"]) == (2, False)


@pytest.mark.parametrize(
    ("x", "points", "loosened"),
    [
        (6, [], ["a move of 13 m turned a failure into a pass for s1"]),
        (18.9, [("[5, 0", "[18, 0")], []),
        (18, [], []),
    ],
)
def test_a_move_that_turns_a_failure_into_a_pass(layout, checked, x, points, loosened):
    long = ("length: 10", "length: 30")
    old = layout(long, sensors(s1=19), name="old.yaml")
    assert (
        checked(layout(long, sensors(s1=x), *points), "--baseline", old)["baseline"]["loosened"] == loosened
    )


def test_a_sensor_that_follows_its_access_point_away(layout, checked):
    long = ("length: 10", "length: 30")
    new = layout(long, sensors(s1=23), ("[5, 0", "[25, 0"))
    assert len(checked(new, "--baseline", layout(long, name="old.yaml"))["baseline"]["loosened"]) == 1


@pytest.mark.parametrize("radio", ["sensitivity_dbm: -87", "bandwidth_mhz: 2, sensitivity_dbm: -105"])
def test_beside_a_sensitivity_the_noise_figure_eases_nothing(layout, checked, radio):
    low, high = (layout(extra=f"radio: {{{radio}, noise_figure_db: {n}}}", name=f"{n}.yaml") for n in (5, 9))
    assert checked(high, "--baseline", low)["findings"] == checked(low, "--baseline", high)["findings"] == []


def test_a_better_sensitivity_is_reported_under_its_own_key(layout, checked):
    old, new = (layout(extra=f"radio: {{sensitivity_dbm: -{n}}}", name=f"{n}.yaml") for n in (86, 88))
    first = checked(new, "--baseline", old)["findings"][0]
    assert (first["line"], first["message"][:43]) == (11, "sensitivity_dbm went from -86 to -88 for s1")


@pytest.mark.parametrize(
    ("old", "new"), [("[1, 9]", "[1, 30]"), ("linear", "quadratic"), ("40.0000002", "40.0000001")]
)
def test_a_changed_model_reads_differently(layout, checked, old, new):
    channel = (
        "channel: {path_loss: {shape: linear, l0_db: 40.0000002, n0: 2, sigma_db: 1, measured_m: [1, 9]}}"
    )
    before = layout(extra=channel, name="old.yaml")
    (message,) = checked(layout(extra=channel.replace(old, new)), "--baseline", before)["baseline"][
        "loosened"
    ]
    was, now = re.findall(r"\(.*?\)", message)
    assert was != now


@pytest.mark.parametrize(
    ("changes", "old", "new", "words"),
    [
        (
            [("length: 10", "length: 60"), ("[3, 0", "[26, 0")],
            "radio: {tx_power_dbm: 10}",
            "radio: {tx_power_dbm: 10}\n"
            "channel: {path_loss: {shape: linear, l0_db: 50, n0: 2.4, sigma_db: 1}}",
            "no longer warned of",
        ),
        (
            [("2.15]}", "2.15]}\n  - {id: b, at: [5.3, 0, 2.15]}")],
            "requirements: {redundancy: 2}",
            "requirements: {redundancy: 2, min_separation: 25 cm}",
            "took the place of the warning",
        ),
        ([], "planning: {mounts: [{at: [1, 0, 2]}]}", "", "none of the baseline's mounts"),
    ],
)
def test_silencing_a_warning_is_loosening(layout, checked, changes, old, new, words):
    before = layout(*changes, extra=old, name="old.yaml")
    (finding,) = checked(layout(*changes, extra=new), "--baseline", before)["findings"]
    assert words in finding["message"]


def monuments(**extents):
    listed = ", ".join(f"{{id: {name}, x: {x}, loss_db: 6}}" for name, x in extents.items())
    return "  seating", f"  monuments: [{listed}]\n  seating"


@pytest.mark.parametrize(
    ("galley", "lav", "blamed"),
    [
        ([4, 4.1], [9, 9.1], []),
        ([4.2, 4.3], [8, 8.1], []),
        ([4, 4.1], [3.5, 3.6], []),
        ([7, 7.1], [9, 9.1], ["galley"]),
        ([2, 6], [8, 8.1], ["galley"]),  # now round both ends of the link
    ],
)
def test_a_moved_monument_is_loosened_only_where_it_helps_a_sensor(layout, checked, galley, lav, blamed):
    old = layout(monuments(galley=[4, 4.1], lav=[8, 8.1]), name="old.yaml")
    result = checked(layout(monuments(galley=galley, lav=lav)), "--baseline", old)
    assert [
        name for each in result["findings"] if each["rule"] == "loosened" for name in each["ids"]
    ] == blamed
    assert result["baseline"]["monuments_moved"]


def test_monuments_that_help_only_together_are_both_loosened(layout, checked):
    """Each blocks one of the sensor's two equally long links, so putting one back costs it nothing."""
    second = "  - {id: b, at: [1, 0, 2.15]}"
    old = layout(monuments(fore=[2, 2.1], aft=[4, 4.1]), extra=second, name="old.yaml")
    new = layout(monuments(fore=[8, 8.1], aft=[9, 9.1]), extra=second)
    assert len(checked(new, "--baseline", old)["baseline"]["loosened"]) == 2


def test_a_retuned_access_point_is_listed(layout, checked, run):
    old, new = (layout(("id: ap", f"id: ap, frequency_mhz: {n}"), name=f"{n}.yaml") for n in (4210, 4230))
    retuned = checked(new, "--baseline", old)["baseline"]["access_points"]["retuned"]
    assert retuned == [{"id": "ap", "from_mhz": 4210, "to_mhz": 4230}]
    assert "Access points retuned (1): ap (4210 MHz to 4230 MHz)" in run("check", new, "--baseline", old).out


@pytest.mark.parametrize(
    ("keys", "loosened"),
    [("", 1), ("served_by: b", 1), ("served_by: [b, ap]", 0), ("requirements: {redundancy: 2}", 0)],
)
def test_losing_one_of_two_named_links_is_loosening(layout, checked, keys, loosened):
    second = "  - {id: b, at: [1, 0, 2.15]}"
    old = layout(("1]}", "1], served_by: [ap, b]}"), extra=second, name="old.yaml")
    new = layout(("1]}", f"1], {keys}}}"), extra=second)
    assert len(checked(new, "--baseline", old)["baseline"]["loosened"]) == loosened


@pytest.mark.parametrize(
    ("old", "new", "loosened"),
    [
        ("antenna_gain_dbi: 8", "antenna_gain_dbi: 0", 1),
        ("antenna_gain_dbi: 8", "antenna_gain_dbi: 0, peak_gain_dbi: 8", 0),
        ("antenna_gain_dbi: 8", "antenna_gain_dbi: 0, peak_gain_dbi: 5", 1),
        ("peak_gain_dbi: 3", "", 1),
        ("antenna_gain_dbi: 3", "", 0),
    ],
)
def test_hiding_a_beam_from_the_eirp_is_loosening(layout, checked, old, new, loosened):
    before = layout(("id: ap", f"id: ap, radio: {{{old}}}"), name="old.yaml")
    after = layout(("id: ap", f"id: ap, radio: {{{new}}}"))
    assert len(checked(after, "--baseline", before)["baseline"]["loosened"]) == loosened


@pytest.mark.parametrize(("other_db", "new_db", "loosened"), [(3, 0, 1), (2, 1, 1), (2, 2, 0), (0, 0, 0)])
def test_an_added_access_point_that_is_better_than_all_the_others(
    layout, checked, other_db, new_db, loosened
):
    lossy, other = (
        ("id: ap", "id: ap, extra_loss_db: 3"),
        f"  - {{id: b, at: [1, 0, 2], extra_loss_db: {other_db}}}\n",
    )
    old = layout(lossy, extra=other, name="old.yaml")
    new = layout(lossy, extra=f"{other}  - {{id: c, at: [9, 0, 2], extra_loss_db: {new_db}}}")
    assert len(checked(new, "--baseline", old)["baseline"]["loosened"]) == loosened


@pytest.mark.parametrize(
    ("keys", "loosened"),
    [("", 2), (", extra_loss_db: 1", 1), (", extra_loss_db: 1, requirements: {fer: 5e-4}", 0)],
)
def test_a_renamed_sensor_is_held_to_what_it_asked_for(layout, checked, keys, loosened):
    old = layout(("1]}", "1], extra_loss_db: 1, requirements: {fer: 5e-4}}"), name="old.yaml")
    new = layout(("id: s1", "id: s2"), ("1]}", f"1]{keys}}}"))
    assert len(checked(new, "--baseline", old)["baseline"]["loosened"]) == loosened


@pytest.mark.parametrize(
    ("enclosure", "inside"),
    [
        ("compartments: [{id: hold, x: [2, 4], z: [-1, -0.1], loss_db: 30}]\nsensors:", "[3, 0, -0.2]"),
        ("  monuments: [{id: lav, x: [2, 2.8], loss_db: 30}]\nsensors:", "[2.7, 0, 0.5]"),
    ],
)
def test_a_short_move_out_of_an_enclosure_is_loosening(layout, checked, enclosure, inside):
    own_point = f"  - {{id: b, at: {inside}}}"
    old = layout(("sensors:", enclosure), ("[3, 0, 1]", inside), extra=own_point, name="old.yaml")
    new = layout(("sensors:", enclosure), ("[3, 0, 1]", "[3, 0, 0.5]"))
    assert checked(old)["passed"]
    (change,) = checked(new, "--baseline", old)["baseline"]["loosened"]
    assert "turned a failure into a pass for s1" in str(change)


@pytest.mark.parametrize(("x", "moved"), [(3.0009, []), (3.0011, ["s1"])])
def test_a_move_is_listed_from_a_millimetre(layout, checked, x, moved):
    change = checked(layout(sensors(s1=x)), "--baseline", layout(name="old.yaml"))["baseline"]
    assert [move["id"] for move in change["sensors"]["moved"]] == moved
