"""Antennas, attempts and 802.15.4, from the layout to the margin."""

import csv
import math

import pytest

from waicplan import check, load

SENSOR, AP = "[3, 0, 1]", "[5, 0, 2.15]"
NARROW = "bandwidth_mhz: 2, sensitivity_dbm: -100"


def link(path):
    return check(path).sensors[0].links[0]


def fixed_gamma(row, radio):
    diversity = ", ".join(f"{key}: {row[key]}" for key in ("antennas", "attempts", "hop_mhz"))
    return f"""radio: {{{radio}, {diversity}}}
requirements: {{fer: {row["fer"]}}}
channel: {{delay: {{shape: linear, gamma0_ns: {row["delay_constant_ns"]}, slope_ns: 0, sigma_ns: 0}}}}"""


def rows(shared, name, step):
    with (shared / "reference" / name).open() as file:
        return [row for row in csv.DictReader(file) if row["attempts"] == "1" or float(row["hop_mhz"])][
            ::step
        ]


def test_narrowband_margins_are_those_of_the_reference(layout, shared):
    for row in rows(shared, "narrowband_margin.csv", 5):
        found = link(layout(extra=fixed_gamma(row, f"{NARROW}, combining: {row['combining']}")))
        allowed_db = 2 * float(row["standard_error_db"])
        assert -0.3 - allowed_db <= found.fading_margin_db - float(row["fading_margin_db"]) <= 1 + allowed_db


@pytest.mark.parametrize("radio", ["kind: 802.11a", "kind: 802.15.4", NARROW])
def test_antennas_help_only_the_frames_that_they_receive(layout, radio):
    def margin_db(sensor, point):
        own = (SENSOR, f"{SENSOR}, radio: {{{sensor}}}"), (AP, f"{AP}, radio: {{{point}}}")
        return link(layout(*own, extra=f"radio: {{{radio}}}")).margin_db

    plain_db, both_db = margin_db("", ""), margin_db("antennas: 2", "antennas: 2")
    assert margin_db("antennas: 2", "") == margin_db("", "antennas: 2") == plain_db < both_db - 3
    assert margin_db("", "antennas: 2, tx_power_dbm: 10") == both_db
    assert margin_db("antennas: 2", "tx_power_dbm: 10") == plain_db


@pytest.mark.parametrize("radio", ["kind: 802.15.4", NARROW])
def test_attempts_are_the_sensors_and_need_a_hop(layout, radio):
    def margin_db(device, own):
        return link(layout((device, f"{device}, radio: {{{own}}}"), extra=f"radio: {{{radio}}}")).margin_db

    plain_db = margin_db(SENSOR, "")
    assert margin_db(SENSOR, "attempts: 4") == margin_db(AP, "attempts: 2, hop_mhz: 40") == plain_db
    assert margin_db(SENSOR, "attempts: 2, hop_mhz: 40") > plain_db + 10


def test_an_802154_sensitivity_is_for_one_percent_of_short_frames(layout):
    extra = "radio: {kind: 802.15.4, sensitivity_dbm: -91, frame_bytes: 20}\nrequirements: {fer: 1%}"
    found = link(layout(extra=extra))
    assert found.awgn_snr_db == pytest.approx(0.51, abs=0.01)
    assert -101.845 + found.awgn_snr_db + found.implementation_loss_db == pytest.approx(-91, abs=0.01)


@pytest.mark.parametrize(("typed", "dbm"), [("1 mW", 0), ("10uW", -20), ("10 \xb5W", -20), ("0.1 W", 20)])
def test_a_power_in_watts(layout, typed, dbm):
    radio = load(layout(extra=f"radio: {{tx_power_dbm: {typed}, max_eirp_dbm: {typed}}}")).sensors[0].radio
    assert (radio.tx_power_dbm, radio.max_eirp_dbm) == (dbm, dbm)


def test_one_kinds_figures_never_reach_another(layout):
    extra = f"""radio: {{{NARROW}, slot: 1 s, rejection_db: [70, 80], combining: selection}}
planning: {{radio: {{kind: 802.11a}}, mounts: [{{at: {AP}, radio: {{noise_figure_db: 4}}}}]}}"""
    radio = load(layout(extra=extra)).planning.mounts[0].settings.radio
    assert (radio.implementation_loss_db, radio.slot_us, radio.rejection_db) == (3, None, (26, 40))


@pytest.mark.parametrize(
    ("top", "own", "words"),
    [
        ("attempts: 4, hop_mhz: 51", "", "more than the band's 200 MHz"),
        ("hop_mhz: 60", "attempts: 4", "at most 50"),
        ("attempts: 2, hop_mhz: 19", "", "inside the 20 MHz channel"),
        ("kind: 802.15.4, attempts: 2, hop_mhz: 5", "kind: 802.11a", "inside the 20 MHz channel"),
        ("antennas: 2, combining: selection", "", "mrc only"),
        ("antennas: 5", "", "1 to 4"),
        ("kind: 802.15.4, frame_bytes: 128", "", "at most 127"),
        ("frame_bytes: 1500", "kind: 802.15.4", "at most 127"),
        ("kind: 802.15.4, rate_mbps: 6", "", "is for 802.11a"),
        ("kind: 802.15.4, bandwidth_mhz: 2", "", "is for narrowband"),
        ("kind: 802.15.4, sensitivity_dbm: -110", "", "better than an ideal receiver"),
        ("slot: 200 us", "", "shorter than the 236 us"),
        ("slot: 1 ms", "frame_bytes: 1500", "shorter than"),
        (NARROW, "bandwidth_mhz: 5", "needs a sensitivity"),
        ("tx_power_dbm: 0 mW", "", "-200 to 60"),
    ],
)
def test_impossible_combinations_are_refused(layout, refused, top, own, words):
    path = layout((SENSOR, f"{SENSOR}, radio: {{{own}}}"), extra=f"radio: {{{top}}}")
    assert words in refused(path)[0]["message"]


@pytest.mark.parametrize("bandwidth_mhz", [0.2, 2])
def test_a_narrowband_radios_noise_is_k_t_f_b(layout, bandwidth_mhz):
    typed = f"bandwidth_mhz: {bandwidth_mhz}, sensitivity_dbm: -100, noise_figure_db: 6, temperature_c: 25"
    radio = load(layout(extra=f"radio: {{{typed}}}")).sensors[0].radio
    thermal_mw = 1.380649e-23 * 298.15 * bandwidth_mhz * 1e6 * 1e3
    assert radio.noise_dbm == pytest.approx(10 * math.log10(thermal_mw) + 6, abs=1e-9)


def test_an_802154_radio_rejects_only_what_its_standard_asks(layout):
    """That is 0 dB on the next channel, and 30 dB further off."""
    assert load(layout(extra="radio: {kind: 802.15.4}")).sensors[0].radio.rejection_db == (0, 30)
