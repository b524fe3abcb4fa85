"""How the reports and the baseline follow antennas, tolerance, compartments and the network."""

import csv
import io
import math
import re
import shlex

import pytest

SENSOR = "{id: s1, at: [3, 0, 1]}"
NARROW = "radio: {bandwidth_mhz: 2, sensitivity_dbm: -90"
TWO_GROUPS = (
    ("length: 10", "length: 20"),
    (SENSOR, f"{SENSOR}\n  - {{id: s2, at: [7, 0, 1]}}"),
    ("2.15]}", "2.15], frequency_mhz: 4210}\n  - {id: aft, at: [8, 0, 2.15], frequency_mhz: 4230}"),
)
HOLD = "compartments: [{id: hold, x: [2, 8], y: [-1, 1], z: [-1.4, -0.2], loss_db: 15}]\n"
IN_HOLD = ("[3, 0, 1]", "[3, 0, -1]")
WALL = ("  seating", "  monuments: [{id: wall, x: [4, 4.5], loss_db: 30}]\n  seating")


def words(text):
    return " ".join(text.split())


def rules(result):
    return [finding["rule"] for finding in result["findings"]]


def test_without_traffic_one_line_says_so(layout, run, checked):
    for format in ("table", "markdown", "github"):
        assert run("check", layout(), "-f", format).out.count("Capacity was not checked") == 1
    result = checked(layout())
    assert result["groups"] == [{"frequency_mhz": None, "access_points": ["ap"], "load": None}]
    assert (result["total_eirp_dbm"], result["sensors"][0]["worst_delay_ms"]) == (-20, None)


def test_loads_delays_and_frequencies(layout, run, checked):
    """A slot of 236 us in every 1180 us is a load of a fifth."""
    path = layout(
        *TWO_GROUPS, ("4230", "4390"), extra="traffic: {period: 1180 us}\nrequirements: {max_load: 80%}"
    )
    result = checked(path)
    assert [(point["frequency_mhz"], point["load"]) for point in result["access_points"]] == [
        (4210, 0.2),
        (4390, 0.2),
    ]
    assert result["groups"][1] == {"frequency_mhz": 4390, "access_points": ["aft"], "load": 0.2}
    assert result["total_eirp_dbm"] == pytest.approx(-20 + 10 * math.log10(2), abs=1e-6)
    sensor = result["sensors"][0]
    assert [link["serving"] for link in sensor["links"]] == [True, False]
    assert 0.236 * 2 <= sensor["worst_delay_ms"] <= 1.18 + 0.236
    out = run("check", path).out
    assert re.search(r"^4390 +aft +-20.00 +20.0% +\[#{5}\.{15}]$", out, re.MULTILINE)
    assert "not checked" not in out
    assert f"Worst delay {sensor['worst_delay_ms']:g} ms" in words(run("explain", path, "s1").out)
    row = next(csv.DictReader(io.StringIO(run("check", path, "-f", "csv").out)))
    assert [
        float(row[key]) for key in ("frequency_mhz", "interference_db", "worst_delay_ms")
    ] == pytest.approx([4210, sensor["links"][0]["interference_db"], sensor["worst_delay_ms"]], abs=1e-3)


def test_an_overloaded_sensor_is_explained_as_failing(layout, run):
    path = layout(extra="traffic: {period: 200 us}")
    assert re.search(r"118.0% +\[#{20}>", run("check", path).out)
    result = run("explain", path, "s1")
    assert (result.status, result.out[:4], "error[overloaded]" in result.out) == (1, "FAIL", True)


def test_low_margins_hide_no_overload_and_blame_no_faint_interference(root, run):
    what_ifs = ("--set", "radio.tx_power_dbm=-34", "--set", "traffic.period=500ms")
    out = words(run("check", root / "layouts/a321-tsch.yaml", *what_ifs).out)
    assert "it also fails on battery-unchecked, overloaded" in out
    assert "error[overloaded]" in out
    (result,) = run("check", root / "layouts/a321-tsch.yaml", *what_ifs, "-f", "json").json["layouts"]
    finding = next(each for each in result["findings"] if each["rule"] == "low-margin")
    assert ("raise tx_power_dbm" in finding["message"], "interference" in finding["message"]) == (True, False)


def test_interference_is_shown_with_its_source(layout, run, checked):
    """An interferer as strong as the noise, -92.75 dBm, takes 3.01 dB."""
    altimeter = "{id: altimeter, received_dbm: -92.75, to_mhz: 4300}"
    extra = f"network: {{interferers: [{altimeter}]}}\nrequirements: {{min_margin_db: 1}}"
    path = layout(extra=extra)
    out = words(run("explain", path, "s1").out)
    assert "- Interference 3.01 dB" in out
    assert "Interference from altimeter (-92.8 dBm)" in out
    assert "use a frequency further from altimeter" in checked(path)["findings"][0]["message"]
    message = checked(layout(*TWO_GROUPS))["findings"][0]["message"]
    assert "on 4230 MHz; put the two groups further apart" in message
    assert "tx_power_dbm" not in message
    message = checked(layout(*TWO_GROUPS), "--set", "radio.rejection_db=[26, 26]")["findings"][0]["message"]
    assert ("further apart" in message, "more rejection_db" in message) == (False, True)


def test_explain_says_what_each_measure_earned(layout, run, checked):
    settings = ("", ", antennas: 2", ", antennas: 2, attempts: 3, hop_mhz: 20")
    plain, antennas, both = (
        checked(layout(extra=f"{NARROW}{each}}}"))["worst_margin_db"] for each in settings
    )
    (link,) = run("explain", "cabin.yaml", "s1", "-f", "json").json["links"]
    assert [each["gain_db"] for each in link["earned"]] == pytest.approx(
        [antennas - plain, both - antennas], abs=1e-5
    )
    out = words(run("explain", "cabin.yaml", "s1").out)
    assert f"{antennas - plain:.2f} dB from 2 antennas (selection), " in out
    assert " dB from 3 attempts 20 MHz apart" in out


@pytest.mark.parametrize(
    "radio", [NARROW, "radio: {kind: 802.15.4, tx_power_dbm: -40", "radio: {tx_power_dbm: -35"]
)
def test_what_a_remedy_offers_is_earned(layout, checked, radio):
    result = checked(layout(extra=f"{radio}}}"))
    offers = r"antenna at both ends would earn (\S+) dB, and a second attempt hopping 20 MHz would earn (\S+)"
    offered = re.search(offers, result["findings"][0]["message"]).groups()
    for measure, gain_db in zip(
        ("antennas: 2", "attempts: 2, hop_mhz: 20"), map(float, offered), strict=True
    ):
        earned_db = (
            checked(layout(extra=f"{radio}, {measure}}}"))["worst_margin_db"] - result["worst_margin_db"]
        )
        assert gain_db - 1e-5 <= earned_db <= gain_db + 0.1


@pytest.mark.parametrize(
    ("changes", "extra", "rule"),
    [
        ([], "radio: {attempts: 3}", "no-hop"),
        ([], HOLD, "unmeasured-compartment"),
        ([], "planning: {mounts: [{z: 2.15, extra_loss_db: 1}]}", "missing-mount-loss"),
        ([], "radio: {rejection_db: [26, 140]}", "implausible-radio"),
        ([], "radio: {bandwidth_mhz: 2, sensitivity_dbm: -105, slot: 10 us}", "implausible-radio"),
        ([WALL, ("[3, 0, 1]", "[4.5, 0, 1]")], "", "on-surface"),
        ([WALL, ("[5, 0, 2.15]", "[4, 0, 2.15]")], "", "on-surface"),
        (
            [IN_HOLD],
            "radio: {tx_power_dbm: 0}\n"
            + HOLD.replace(
                "15",
                "15, channel: {path_loss: a321-linear, delay: {shape: log, gamma0_ns: 20, slope_ns: 1, "
                "sigma_ns: 1, measured_m: [1, 2]}}",
            ),
            "outside-measured-range",
        ),
    ],
)
def test_a_warning_that_can_be_accepted(layout, checked, changes, extra, rule):
    findings = checked(layout(*changes, extra=extra), "--strict")["findings"]
    (finding,) = [each for each in findings if each["severity"] != "note"]
    assert finding["rule"] == rule
    entry = f"\naccept: [{{rule: {rule}, ids: {finding['ids']}, reason: known}}]"
    assert checked(layout(*changes, extra=extra + entry), "--strict")["passed"]


def test_a_surface_that_decides_nothing_is_no_warning(layout, checked):
    assert rules(checked(layout(WALL, ("30", "0.5"), ("[3, 0, 1]", "[4.5, 0, 1]")))) == []


def test_a_link_out_of_a_compartment(layout, run, checked):
    path = layout(
        IN_HOLD, ("-1]", "-1], extra_loss_db: 2"), extra=HOLD + "requirements: {position_tolerance: 5 cm}"
    )
    result, out = checked(path), words(run("explain", path, "s1").out)
    assert result["sensors"][0]["compartment"] == "hold"
    assert (
        "through the wall of hold (15 dB), with each end up to 0.05 m off" in result["findings"][0]["message"]
    )
    assert "s1 at [3, 0, -1] in hold" in out
    assert "two devices 2.00 dB" in out


@pytest.mark.parametrize("name", ["cabin.yaml", "my cabins/it's.yaml"])
def test_a_failing_check_gives_the_command_that_mends_it(layout, run, name):
    path = layout(("length: 10", "length: 30"), ("[3, 0", "[25, 0"), name=name)
    (command,) = re.findall(r"^    (waicplan plan .*)", run("check", path).out, re.MULTILINE)
    assert command in run("check", path, "-f", "markdown").out
    assert run(*shlex.split(command)[1:]).status == 0
    result = run("check", path)
    assert (result.status, "waicplan plan" in result.out) == (0, False)


def interferers(*entries):
    return (
        "network: {interferers: [" + ", ".join(f"{{id: {n}, received_dbm: {p}}}" for n, p in entries) + "]}"
    )


@pytest.mark.parametrize(
    ("old", "new", "loosened"),
    [
        (interferers(("a", -110)), "", "the interferer a (-110 dBm) was removed"),
        (interferers(("a", -110), ("b", -110)), interferers(("b", -110)), "the interferer a"),
        (interferers(("a", -110)), interferers(("renamed", -110)), None),
        (interferers(("a", -110)), interferers(("renamed", -111)), "the interferer a"),
        ("traffic: {period: 1 s}", "", "the period of 1 s was removed for s1"),
        (
            "traffic: {period: 1 s, deadline: 9 ms}",
            "traffic: {period: 1 s}",
            "the deadline of 9 ms was removed",
        ),
        ("", "traffic: {period: 1 s}", None),
        ("network: {frequencies_mhz: [4210]}", "", "now allows every frequency"),
        (HOLD, "", "the compartment hold was removed"),
        (HOLD, HOLD.replace("hold", "bay"), None),
        (
            HOLD,
            HOLD.replace("15", "15, channel: {path_loss: bachhuber-breakpoint}"),
            "in hold, the path_loss",
        ),
        (
            f"radio: {{sensitivity_dbm: -86, noise_figure_db: 5}}\n{interferers(('a', -100))}",
            f"radio: {{sensitivity_dbm: -86, noise_figure_db: 9}}\n{interferers(('a', -100))}",
            "makes interference count for less",
        ),
        (interferers(("a", -100)), f"radio: {{noise_figure_db: 10}}\n{interferers(('a', -100))}", None),
    ],
)
def test_loosening(layout, checked, old, new, loosened):
    found = checked(layout(extra=new), "--baseline", layout(extra=old, name="old.yaml"))["baseline"][
        "loosened"
    ]
    assert loosened in found[0] if loosened else found == []


def test_a_wall_that_is_added_to_shut_out_interference(layout, checked):
    apart = (*TWO_GROUPS, ("[5, 0", "[4, 0"), ("sensors:", "radio: {rejection_db: [10, 40]}\nsensors:"))
    old = layout(*apart, name="old.yaml")
    result = checked(layout(*apart, WALL, ("[4, 4.5]", "[5.5, 6]")), "--baseline", old)
    assert (checked(old)["passed"], result["passed"], rules(result)) == (False, True, ["loosened"])
