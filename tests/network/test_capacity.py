"""Groups, their loads, and what `check` makes of them."""

import math
from pathlib import Path

import pytest

from waicplan import check, load
from waicplan.radios.radio import Radio
from waicplan.verdict.margins import Margins

SENSOR = "{id: s1, at: [3, 0, 1]}"
SEATS = (SENSOR, '{id: "v{seat}", seats: all, z: 1}')
TSCH = "kind: 802.15.4, tx_power_dbm: 0"
NARROW = "bandwidth_mhz: 2, sensitivity_dbm: -110"
TUNED = ("2.15]}", "2.15], frequency_mhz: 4210}")


def network(path):
    return Margins(load(path)).network


def errors(path):
    return [finding for finding in check(path).findings if finding.severity == "error"]


@pytest.mark.parametrize(
    ("rate", "size", "frame_us", "reply_us"),
    [(6, 100, 160, 44), (54, 1536, 248, 28), (54, 76, 32, 28), (54, 14, 24, 28), (18, 100, 68, 32)],
)
def test_the_slot_of_80211a(rate, size, frame_us, reply_us):
    assert Radio(rate_mbps=rate, frame_bytes=size).slot_length_us == frame_us + 16 + reply_us + 16


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ("traffic: {period: 1 s}", 48 * 236e-6),
        ("traffic: {period: 1 min, deadline: 100 ms}", 48 * 236e-5),
        ("traffic: {period: 1 s}\nradio: {attempts: 3}", 48 * 3 * 236e-6),
        (f"traffic: {{period: 2 s}}\nradio: {{{TSCH}, attempts: 2, hop_mhz: 5}}", 0.48),
        (f"traffic: {{period: 1 h}}\nradio: {{{NARROW}, slot: 3 s}}", 0.04),
    ],
)
def test_the_load(layout, extra, expected):
    assert [group.load for group in network(layout(SEATS, extra=extra)).groups] == [pytest.approx(expected)]


def test_a_hopping_network_has_one_length_of_slot(layout):
    both = f"{SENSOR}\n  - {{id: long, at: [4, 0, 1], radio: {{slot: 1 ms, attempts: 2, hop_mhz: 20}}}}"
    (group,) = network(layout((SENSOR, both), extra="traffic: {period: 1 s}")).groups
    assert group.load == pytest.approx(0.003)


@pytest.mark.parametrize(("limit", "rules"), [("48%", []), ("47.9%", ["overloaded"])])
def test_the_limit_on_the_load(layout, limit, rules):
    extra = f"radio: {{{TSCH}}}\ntraffic: {{period: 1 s}}\nrequirements: {{max_load: {limit}}}"
    assert [finding.rule for finding in errors(layout(SEATS, extra=extra))] == rules


def test_an_overload_names_what_fills_the_group_and_its_remedy_works(layout):
    extra = f"radio: {{{TSCH}}}\ntraffic: {{period: %s ms}}"
    (finding,) = errors(layout(SEATS, extra=extra % 300))
    assert 'a load of 160.0%, and max_load is 100%; it is filled by 48 of "v{seat}"' in finding.message
    assert "1.60 times" in finding.hint
    assert check(layout(SEATS, extra=extra % 480)).passed


@pytest.mark.parametrize(
    ("sensors", "words"),
    [
        (["traffic: {period: 1 s, deadline: 15 ms}"], "make the deadline at least 20 ms"),
        (
            ["traffic: {period: 4 ms}, radio: {slot: 1 ms, frame_bytes: 8}", "traffic: {period: 1 h}"],
            "not fit",
        ),
        (["traffic: {period: 1 s, deadline: 25 ms}"] * 2, "needs more than all of its time"),
        (["radio: {attempts: 2, hop_mhz: 100}", "radio: {attempts: 3, hop_mhz: 5}"], "same hop_mhz"),
    ],
)
def test_a_load_under_the_limit_does_not_pass_without_a_schedule(layout, sensors, words):
    entries = "\n  - ".join(f"{{id: s{n}, at: [4, 0, 1], {own}}}" for n, own in enumerate(sensors))
    found = errors(layout((SENSOR, entries), extra=f"radio: {{{TSCH}}}\ntraffic: {{period: 1 s}}"))
    assert {finding.rule for finding in found} == {"no-schedule"}
    assert words in found[0].text


@pytest.mark.parametrize(
    ("radio", "frequency", "groups"),
    [(TSCH, 4217.5, 1), (TSCH, 4222.5, 2), (f"{TSCH}, attempts: 2, hop_mhz: 5", 4392.5, 1)],
)
def test_other_radios_share_a_group_if_they_overlap_or_hop(layout, radio, frequency, groups):
    tag = (SENSOR, f"{SENSOR}\n  - {{id: tag, at: [8, 0, 1], radio: {{{radio}}}}}")
    extra = f"  - {{id: b, at: [9, 0, 2], frequency_mhz: {frequency}, radio: {{{TSCH}}}}}"
    assert len(network(layout(TUNED, tag, extra=extra)).groups) == groups


@pytest.mark.parametrize(("limit", "rules"), [(-15.2, []), (-15.3, ["total-eirp-exceeded"])])
def test_the_total_eirp_is_each_groups_loudest_together(layout, limit, rules):
    extra = "  - {id: b, at: [9, 0, 2], frequency_mhz: 4390}\nrequirements: {max_total_eirp_dbm: %s}"
    path = layout(TUNED, ("[3, 0, 1]", "[3, 0, 1], radio: {tx_power_dbm: 20 uW}"), extra=extra % limit)
    assert network(path).total_eirp_dbm == pytest.approx(10 * math.log10(0.03))
    assert [finding.rule for finding in errors(path)] == rules


def test_a_frequency_that_is_not_allowed_fails(layout):
    found = errors(layout(TUNED, extra="network: {frequencies_mhz: [4230, 4250]}"))
    assert [finding.rule for finding in found] == ["frequency-not-allowed"]


@pytest.mark.parametrize(("names", "passed"), [("ap", True), ("[far]", False), ("[ap, far]", False)])
def test_every_link_that_served_by_names_must_pass(layout, names, passed):
    changes = ("length: 10", "length: 40"), ("[3, 0, 1]", f"[3, 0, 1], served_by: {names}")
    assert check(layout(*changes, extra="  - {id: far, at: [39, 0, 2]}")).passed == passed


@pytest.mark.parametrize(
    ("changes", "extra", "words"),
    [
        ([], "traffic: {period: 30}", "has no unit"),
        ([], "traffic: {period: 30 m}", 'cannot be in "m"; write it in us, ms, s, min or h'),
        ([], "traffic: {period: 25 h}", "1 us to 24 h"),
        ([], "traffic: {deadline: 1 s}", "has no period"),
        (
            [(SENSOR, f"{SENSOR}\n  - {{id: s2, at: [4, 0, 1], traffic: {{period: 1 s}}}}")],
            "",
            "s1 has no period",
        ),
        ([], f"traffic: {{period: 1 s}}\nradio: {{{NARROW}}}", "has no slot"),
        ([TUNED], "  - {id: b, at: [9, 0, 2]}", "b has no frequency_mhz"),
        ([("2.15]", "2.15], frequency_mhz: 4300")], "", "4210, 4230 ... 4390"),
        ([("2.15]", "2.15], frequency_mhz: 4.21")], "", "4200 to 4400"),
        ([], "network: {frequencies_mhz: [4210, 4215]}", "4215 MHz is the centre of no channel"),
        ([], "network: {frequencies_mhz: []}", "has no channel"),
        ([], "network: {interferers: [{id: alt}]}", "received_dbm"),
        ([], "network: {interferers: [{received_dbm: 100}]}", "-200 to 30"),
        ([], "network: {interferers: [{received_dbm: -90, from_mhz: 4.2, to_mhz: 4.3}]}", "from_mhz is 4.2"),
        ([], "requirements: {max_load: 80}", '"80%"'),
        ([("[3, 0, 1]", "[3, 0, 1], served_by: [ap1]")], "", 'did you mean "ap"'),
        ([("[3, 0, 1]", "[3, 0, 1], served_by: [ap, ap]")], "", "twice"),
        ([("[3, 0, 1]", "[3, 0, 1], served_by: ap")], "requirements: {redundancy: 2}", "names only ap"),
        (
            [("2.15]", "2.15], frequency_mhz: 4202.5")],
            f"  - {{id: b, at: [9, 0, 2], frequency_mhz: 4302.5}}\nradio: {{{NARROW}}}",
            "has no rejection_db",
        ),
    ],
)
def test_refusals(layout, refused, changes, extra, words):
    assert words in refused(layout(*changes, extra=extra))[0]["message"]


def test_tables_carry_traffic_and_frequencies(layout):
    Path("s.csv").write_text("id,x,y,z,Period (s),deadline,Served by\ns1,3,0,1,2,500 ms,b\n")
    Path("p.csv").write_text("id,x,y,z,frequency_mhz\na,3,0,2,4210\nb,5,0,2,4390\n")
    path = layout((SENSOR, "{file: s.csv}"), ("{id: ap, at: [5, 0, 2.15]}", "{file: p.csv}"))
    found = [(group.frequency_mhz, group.load) for group in network(path).groups]
    assert found == [(4210, 0), (4390, pytest.approx(236 / 500_000))]


@pytest.mark.parametrize(("header", "cell"), [("Served by", "cabin crew"), ("Slot", "3")])
def test_a_column_that_is_about_something_else(layout, header, cell):
    Path("s.csv").write_text(f"id,x,y,z,{header}\ns1,3,0,1,{cell}\n")
    result = check(layout((SENSOR, "{file: s.csv}")))
    assert (result.passed, [finding.rule for finding in result.findings]) == (True, ["unread-column"])


def test_a_limit_on_the_load_without_traffic_is_warned_of(layout):
    result = check(layout(extra="requirements: {max_load: 10%}"), strict=True)
    assert (result.passed, [finding.rule for finding in result.findings]) == (False, ["unused-setting"])


def test_a_list_of_frequencies_does_not_hold_a_hopping_network(layout):
    extra = "radio: {attempts: 2, hop_mhz: 40}\nnetwork: {frequencies_mhz: [4210]}"
    assert [finding.rule for finding in check(layout(TUNED, extra=extra)).findings] == ["hops-over-the-band"]


def test_a_thin_channel_just_inside_the_low_edge_of_a_wide_one_shares_its_group(layout):
    """4202 to 4203 MHz lies in 4200 to 4220."""
    thin = "radio: {bandwidth_mhz: 1, sensitivity_dbm: -110, rejection_db: [30, 40]}"
    tag = (SENSOR, f"{SENSOR}\n  - {{id: tag, at: [8, 0, 1], {thin}}}")
    extra = f"  - {{id: b, at: [9, 0, 2], frequency_mhz: 4202.5, {thin}}}"
    assert len(network(layout(TUNED, tag, extra=extra)).groups) == 1


def test_a_hop_of_under_a_megahertz_makes_every_slot_the_longest(layout):
    both = f"{SENSOR}\n  - {{id: long, at: [4, 0, 1], radio: {{slot: 30 ms, attempts: 2, hop_mhz: 0.5}}}}"
    extra = "radio: {bandwidth_mhz: 0.5, sensitivity_dbm: -110, slot: 10 ms}\ntraffic: {period: 1 s}"
    (group,) = network(layout((SENSOR, both), extra=extra)).groups
    assert group.load == pytest.approx(3 * 0.03)
