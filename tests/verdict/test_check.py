import re

import pytest

SENSOR = "{id: s1, at: [3, 0, 1]}"
AP = "  - {id: ap, at: [5, 0, 2.15]}\n"
LONG = ("length: 10", "length: 60")
LOUD = "radio: {tx_power_dbm: 30}\n"


def rules(result):
    return [finding["rule"] for finding in result["findings"]]


def test_no_access_points(layout, checked):
    result = checked(layout(("access_points:\n" + AP, "")))
    assert not result["passed"]
    assert "no access points" in result["findings"][0]["message"]
    assert (result["sensors"][0]["margin_db"], result["worst_margin_db"]) == (None, None)


def test_too_few_access_points(layout, checked):
    result = checked(layout(extra="requirements: {redundancy: 2}"))
    assert rules(result) == ["too-few-access-points"]
    assert result["sensors"][0]["margin_db"] is None


def test_the_margin_is_that_of_the_kth_best_link(layout, checked):
    others = "".join(f"  - {{id: ap{x}, at: [{x}, 0, 2]}}\n" for x in (9, 3, 7))
    path = layout(extra=others + "requirements: {redundancy: 2}")
    (sensor,) = checked(path)["sensors"]
    assert [link["access_point"] for link in sensor["links"]] == ["ap3", "ap", "ap7"]
    assert sensor["margin_db"] == sensor["links"][1]["margin_db"]
    assert len(checked(path, "--all-links")["sensors"][0]["links"]) == 4


def test_a_hair_short_fails(layout, checked):
    margin_db = checked(layout())["worst_margin_db"]
    for hair_db, passed in ((-1e-5, True), (1e-5, False)):
        assert (
            checked(layout(extra=f"requirements: {{min_margin_db: {margin_db + hair_db}}}"))["passed"]
            == passed
        )


@pytest.mark.parametrize("walls", ["[]", "[{x: [29, 31], y: [-0.5, 0.5], loss_db: 1.5}]"])
def test_each_remedy_mends_the_failure(layout, checked, walls):
    far = (LONG, ("[3, 0, 1]", "[30, 0, 2.15]"), ("  seating", f"  monuments: {walls}\n  seating"))
    finding = checked(layout(*far))["findings"][0]
    assert (finding["rule"], finding["line"]) == ("low-margin", 9)
    reach_m, power_db = map(float, re.search(r"within (\S+) m .* by (\S+) dB", finding["message"]).groups())
    assert checked(layout(*far, extra=f"radio: {{tx_power_dbm: {-20 + power_db}}}"))["passed"]
    assert checked(layout(*far, ("[5, 0", f"[{30 - reach_m}, 0")))["passed"]
    assert not checked(layout(*far, ("[5, 0", f"[{29.8 - reach_m}, 0")))["passed"]


def test_one_entry_is_one_finding(layout, checked):
    seats = (SENSOR, '{id: "v-{seat}", seats: all, z: 0.3}')
    result = checked(layout(LONG, ("1-8", "1-40"), seats, ("[5, 0", "[59, 0")))
    (finding,) = [each for each in result["findings"] if each["severity"] == "error"]
    assert len(finding["sensors"]) == 240
    assert "v-1A" in finding["message"]
    assert len(finding["message"]) < 400


@pytest.mark.parametrize(("x", "passed"), [(6.49, False), (6.5, True)])
def test_separation(layout, checked, x, passed):
    result = checked(
        layout(extra=f"  - {{id: b, at: [{x}, 0, 2.15]}}\nrequirements: {{min_separation: 150 cm}}")
    )
    assert rules(result) == ([] if passed else ["access-points-too-close"])
    assert result["passed"] == passed


@pytest.mark.parametrize("device", ["[3, 0, 1]", "[5, 0, 2.15]"])
@pytest.mark.parametrize(("limit", "passed"), [(-17.85, True), (-17.86, False)])
def test_eirp(layout, checked, device, limit, passed):
    result = checked(layout((device, f"{device}, radio: {{antenna_gain_dbi: 2.15, max_eirp_dbm: {limit}}}")))
    assert rules(result) == ([] if passed else ["eirp-exceeded"])
    assert result["passed"] == passed


@pytest.mark.parametrize("theirs", ["{}", "{bandwidth_mhz: 5, sensitivity_dbm: -105}"])
def test_radios_that_cannot_talk_have_no_link(layout, checked, theirs):
    ours = ("[3, 0, 1]", "[3, 0, 1], radio: {bandwidth_mhz: 2, sensitivity_dbm: -105}")
    result = checked(layout(ours, ("2.15]", f"2.15], radio: {theirs}")))
    assert (result["passed"], rules(result), result["sensors"][0]["links"]) == (
        False,
        ["incompatible-radios"],
        [],
    )


def test_a_layout_must_pass_under_each_model(layout, checked, run):
    names = ["a321-linear", "chiu-breakpoint", "a321-breakpoint"]
    alone = {name: checked(layout(extra=f"channel: {{path_loss: {name}}}")) for name in names}
    path = layout(extra=f"channel: {{path_loss: {names}}}")
    assert [each["passed"] for each in alone.values()] == [True, False, True]
    assert checked(path)["sensors"] == alone["chiu-breakpoint"]["sensors"]
    assert "The worst of 3 channel models has chiu-breakpoint path loss" in run("check", path).out


def test_who_is_lost_if_an_access_point_fails(layout, checked, run):
    both = "{id: both, at: [7, 0, 1], requirements: {redundancy: 2}}"
    sensors = "\n  - ".join([SENSOR, both, "{id: any, at: [7, 0, 1]}"])
    path = layout((SENSOR, sensors), extra="  - {id: aft, at: [9.5, 0, 2]}")
    assert [point["on_failure"] for point in checked(path)["access_points"]] == [
        {"lost": ["s1"], "weakened": ["both"]},
        {"lost": [], "weakened": ["both"]},
    ]
    assert "Without ap, lost: s1" in run("check", path, "--failures").out


def _delay(gamma_ns):
    return f"channel: {{delay: {{shape: linear, gamma0_ns: {gamma_ns}, slope_ns: 0, sigma_ns: 1}}}}"


@pytest.mark.parametrize(
    ("changes", "extra", "rule"),
    [
        ([LONG, ("[3, 0", "[30, 0")], LOUD, "long-link"),
        ([(SENSOR, '{id: "{seat}", seats: {rows: [5, 88]}, z: 1}')], "", "unmatched-selector"),
        ([("2.15]", "2.15], radio: {rate_mbps: 54}")], "", "unused-setting"),
        ([], _delay(300), "delay-beyond-table"),
        ([], "radio: {tx_power_dbm: 30, rate_mbps: 54}\n" + _delay(120), "guard-interval"),
        ([], "requirements: {min_margin_db: -3}", "negative-margin-allowed"),
        ([], AP.replace("ap", "twin") + "requirements: {redundancy: 2}", "same-position"),
        ([], "planning: {keep_out: [{x: [4, 6]}]}", "in-keep-out"),
        ([(SENSOR, '{id: "{seat}", seats: {rows: 5, letters: CK}, z: 1}')], "", "unmatched-selector"),
        (
            [],
            "channel: {path_loss: {shape: linear, l0_db: 40, n0: 2, sigma_db: 1, measured_m: [3, 20]}}",
            "outside-measured-range",
        ),
    ],
)
def test_a_warning_fails_only_a_strict_check(layout, checked, run, changes, extra, rule):
    path = layout(*changes, extra=extra)
    assert rule in rules(checked(path))
    assert (checked(path)["passed"], checked(path, "--strict")["passed"]) == (True, False)
    assert f"warning[{rule}]" in run("check", path).err


def test_gamma_is_held_at_the_tables_edge(layout, checked):
    assert len({checked(layout(extra=_delay(gamma_ns)))["worst_margin_db"] for gamma_ns in (300, 900)}) == 1


@pytest.mark.parametrize(("bandwidth_mhz", "noted"), [(2, []), (20, ["cautious-margin"])])
def test_a_wide_data_sheet_radio_is_noted_as_cautious(layout, checked, bandwidth_mhz, noted):
    result = checked(
        layout(extra=f"radio: {{bandwidth_mhz: {bandwidth_mhz}, sensitivity_dbm: -110}}"), "--strict"
    )
    assert (result["passed"], rules(result)) == (True, noted)
