"""A column that could change a verdict is read or warned of."""

import re

import pytest

from waicplan import load


@pytest.fixture
def with_column(with_table):
    def with_column(title, cell, keys=""):
        return load(with_table(f"id;x;y;z;{title}\na;3;0;1;{cell}\n", keys))

    return with_column


@pytest.mark.parametrize(
    ("title", "cell", "setting", "value"),
    [
        ("Outage %", "0.1", "outage", 0.001),
        ("Outage in %", "0,1", "outage", 0.001),
        ("outage_pct", "0.1", "outage", 0.001),
        ("FER [percent]", "0.01", "fer", 1e-4),
        ("TxPower", "-30", "tx_power_dbm", -30),
        ("TxPowerDbm", "-30", "tx_power_dbm", -30),
        ("Tx power in dBm", "-30", "tx_power_dbm", -30),
        ("Antenna gain / dB", "-3", "antenna_gain_dbi", -3),
        ("Tx power (mW)", "0,01", "tx_power_dbm", -20),
        ("tx_power_mw", "0.1", "tx_power_dbm", -10),
        ("Tx power [\xb5W]", "1", "tx_power_dbm", -30),
        ("tx_power_dbm", "1 uW", "tx_power_dbm", -30),
        ("Extra loss (dB)", "4", "extra_loss_db", 4),
        ("extra loss", "4", "extra_loss_db", 4),
        ("Position tolerance (mm)", "50", "position_tolerance_m", 0.05),
        ("position_tolerance_cm", "5", "position_tolerance_m", 0.05),
        ("position_tolerance", "0.05", "position_tolerance_m", 0.05),
        ("Antennas", "2", "antennas", 2),
        ("Attempts;Hop (MHz)", "2;20", "hop_mhz", 20),
        ("Period (s)", "0,5", "period_us", 500_000),
        ("period_ms", "500", "period_us", 500_000),
        ("period;Deadline in ms", "1 s;100", "deadline_us", 100_000),
        ("Served by", "ap", "served_by", ("ap",)),
        ("Kind", "802.11a", "kind", "802.11a"),
        ("Frame (bytes)", "1500", "frame_bytes", 1500),
        ("Temperature (\xb0C)", "85", "temperature_c", 85),
    ],
)
def test_a_setting_is_read_however_it_is_headed(with_column, title, cell, setting, value):
    loaded = with_column(title, cell)
    (sensor,) = loaded.sensors
    holders = (sensor, sensor.radio, sensor.requirements, sensor.traffic)
    assert next(getattr(each, setting) for each in holders if hasattr(each, setting)) == value
    assert not loaded.findings


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        *((title, "2") for title in ("redundacy", "Frame error rate", "PER", "Max per", "TxPwr (dBm)", "NF")),
        *((title, "2") for title in ("Cable loss (dB)", "interval", "latency", "retries", "channel", "freq")),
        *((title, "2") for title in ("Geh\xe4use (dB)", "Ausfall (%)", "Frame", "Temperature", "x offset")),
        ("Frame (1)", "10"),  # a footnote's mark is no unit
        ("kind", "smoke"),
        ("period", "Q3"),
        ("Antennas", "internal"),
        ("Extra loss (dB)", "n/a"),
        ("Housing", "3 dB"),
        ("Required FER", "<1e-6"),
        ("Redundant", "yes"),
        ("Redundancy level", "dual"),
        ("Temperature (\xb0C)", "-40 to 85"),
        ("Bandwidth (MHz)", "20"),
        ("Period (months)", "6"),
        ("served_by", "galley bus"),
        ("Limit (dB)", ">6"),
        ("Seconds", "10"),
        ("Required links", "2"),
        ("Failure prob.", "1e-6"),
        ("Radio", "IEEE 802.15.4"),
        ("Protocol", "Zigbee"),
    ],
)
def test_a_column_that_looks_like_a_setting_is_warned_of(with_column, title, cell):
    (finding,) = with_column(title, cell).findings
    assert finding.rule == "unread-column"
    assert title in finding.message
    assert finding.ids == (title,)


@pytest.mark.parametrize("title", ["Part no.", "Mass (kg)", "Cost per m", "Battery (%)", "Height", ""])
def test_other_numbers_are_listed_in_a_note(with_column, title):
    (finding,) = with_column(title, "2").findings
    assert (finding.rule, finding.severity) == ("other-columns", "note")
    assert (title or "column 5") in finding.message


@pytest.mark.parametrize(
    ("title", "cell"), [("Power", "battery"), ("Cable loss", ""), ("Note", "seen 3 May")]
)
def test_words_and_blanks_are_passed_over(with_column, title, cell):
    assert not with_column(title, cell).findings


def test_a_setting_in_the_upper_row_of_a_header(read):
    assert read("Name,Position,,,FER\n,x,y,z,\na,3,0,1,1e-6\n")[1] == ["unread-column"]


def test_a_tolerance_with_no_unit_is_in_that_of_the_positions(with_table):
    text = "id,x,y,z,Position tolerance\na,3000,0,900,50\n"
    assert load(with_table(text, "unit: mm")).sensors[0].requirements.position_tolerance_m == 0.05
    (finding,) = load(with_table(text + "b,3000,0,900,0.05\n", "unit: mm")).findings
    assert (finding.rule, finding.source.line) == ("unread-column", 3)


def test_an_access_points_frequency(with_access_points):
    assert (
        with_access_points("id,x,y,z,Frequency (MHz)\na,5,0,2,4250\n").access_points[0].frequency_mhz == 4250
    )


def test_an_export_that_was_cut_off_fails(with_table, checked):
    assert checked(with_table("id,x,y,z\na,3,0,1\nb,4,0,1\nTotal\n", "count: 2"))["passed"]
    assert not checked(with_table("id,x,y,z\na,3,0,1\n", "count: 2"))["passed"]


def test_a_height_column_beside_the_entrys_z(read):
    assert read("id,x,y,Height\na,3,0,0.2\n", "z: 1")[1] == ["unread-column"]


def test_a_requirement_in_a_table_of_access_points(with_access_points):
    (finding,) = with_access_points("id,x,y,z,redundancy\na,5,0,2,2\n").findings
    assert "take no redundancy" in finding.hint


def test_a_second_spelling_of_a_setting_is_warned_of(with_column):
    loaded = with_column("TxPower;tx_power_dbm", "-10;-30")
    assert loaded.sensors[0].radio.tx_power_dbm == -30
    assert [finding.rule for finding in loaded.findings] == ["unread-column"]


@pytest.mark.parametrize(
    ("title", "cell"), [("fer", "low"), ("redundancy", "-3"), ("Tx power (V)", "3"), ("FER \u2030", "0.1")]
)
def test_a_bad_value_under_a_key_is_refused(with_table, refused, title, cell):
    assert refused(with_table(f"id,x,y,z,{title}\na,3,0,1,{cell}\n"))[0]["path"] == "new.csv"


@pytest.mark.parametrize(
    ("title", "cell", "key"),
    [
        ("Update rate (s)", "2", "period"),
        ("Update rate", "2 s", "period"),
        ("Report rate (Hz)", "2", "period"),
        ("Max latency (ms)", "2", "deadline"),
        ("Max PER", "0.01", "fer"),
        ("Frames per second", "2", "period"),
        ("Tx power (mW) (min)", "2", "tx_power_dbm"),
        ("PHY", "802.11a", "kind"),
        ("Data rate (Mbps)", "12", "rate_mbps"),
        ("Power margin (dB)", "2", "min_margin_db"),
        ("Antenna loss (dB)", "2", "extra_loss_db"),
    ],
)
def test_the_hint_goes_by_the_unit_and_its_mapping_works(with_column, title, cell, key):
    (finding,) = with_column(title, cell).findings
    mapping = re.search(r"columns: \{.*\}", finding.hint)[0]
    loaded = with_column(title, cell, f"{mapping}, traffic: {{period: 1 min}}")
    assert (loaded.sensors[0].written[key].path, loaded.findings) == ("new.csv", ())


@pytest.mark.parametrize("title", ["MHz", "ms", "dBm", "[dB]", "mW", "s", "GHz max", "Mbps"])
def test_a_header_that_is_only_a_unit_is_warned_of(with_column, title):
    assert [finding.rule for finding in with_column(title, "2").findings] == ["unread-column"]


@pytest.mark.parametrize(
    ("cells", "warned"),
    [
        (["ap", "ap", "-"], True),
        (["AP", "", "ap-old"], True),
        (["ap/spare", "ap + spare", "ap"], True),
        (["ap", "galley", "door"], False),
        (["near the ap", "apex", ""], False),
    ],
)
def test_a_column_of_access_points_ids_is_warned_of(with_table, cells, warned):
    rows = "".join(f"s{number},3,0,1,{cell}\n" for number, cell in enumerate(cells))
    findings = load(with_table(f"id,x,y,z,Concentrator\n{rows}")).findings
    assert ['columns: {served_by: "Concentrator"}' in each.hint for each in findings] == [True] * warned


@pytest.mark.parametrize(
    ("mapping", "title", "cell", "setting", "value"),
    [
        ("period: Update rate", "Update rate (s)", "0,5", "period_us", 500_000),
        ("period: Takt (ms)", "Takt", "250", "period_us", 250_000),
        ("period: Takt (s)", "Takt (Sekunden)", "2", "period_us", 2_000_000),
        ("period: takt_ms", "Takt_ms", "250", "period_us", 250_000),
        ("period: ms", "ms", "250", "period_us", 250_000),
        ("period: Rate (Hz)", "Rate (Hz)", "4", "period_us", 250_000),
        ("period: T, deadline: T", "T [s]", "2", "deadline_us", 2_000_000),
        ("fer: Max PER", "Max PER (%)", "0.01", "fer", 1e-4),
        ("fer: Max PER", "fer;Max PER", "0.01;1e-5", "fer", 1e-5),
        ("redundancy: Links", "Links (min)", "2", "redundancy", 2),
        ("tx_power_dbm: Out", "Out (mW)", "0.1", "tx_power_dbm", -10),
        ("min_margin_db: Extra loss", "Extra loss (dB)", "4", "extra_loss_db", 0),
        ("tx_power_dbm: Out (mW) max", "Out (mW) max", "0.1", "tx_power_dbm", -10),
        ("tx_power_dbm: mW out", "mW out", "0.1", "tx_power_dbm", -10),
        ("tx_power_dbm: Milliwatts sent", "Milliwatts sent", "0.1", "tx_power_dbm", -10),
        ("fer: PER (%) (max)", "PER (%) (max)", "0.01", "fer", 1e-4),
        ("period: Reports", "Reports (1/s)", "4", "period_us", 250_000),
        ("tx_power_dbm: Out (mW)", "Out \uff08mW\uff09", "0.1", "tx_power_dbm", -10),
        ("period: Frames/s", "Frames/s", "4", "period_us", 250_000),
        ("period: Samples per sec", "Samples per sec", "4", "period_us", 250_000),
        ("period: Rate", "Rate (1/min)", "6", "period_us", 10_000_000),
        ("period: frames_per_h", "frames_per_h", "60", "period_us", 60_000_000),
        ("period: Takt / s", "Takt / s", "4", "period_us", 4_000_000),
        ("period: Interval ms (min)", "Interval ms (min)", "500", "period_us", 500_000),
        ("period: Interval (min)", "Interval (min)", "2", "period_us", 120_000_000),
        ("extra_loss_db: Loss at 4300 MHz", "Loss at 4300 MHz", "4", "extra_loss_db", 4),
        ("min_margin_db: Margin at 1% PER", "Margin at 1% PER", "4", "min_margin_db", 4),
        ("hop_mhz: Step", "Step (GHz)", "0.04", "hop_mhz", 40),
        ("rejection_db: ACR", "ACR (dB)", "30/45", "rejection_db", (30, 45)),
        ("served_by: Hub", "Hub", "ap", "served_by", ("ap",)),
        ("address: MAC", "MAC", "00:12", "address", "00:12"),
    ],
)
def test_columns_maps_a_setting(with_column, mapping, title, cell, setting, value):
    (sensor,) = with_column(title, cell, f"columns: {{{mapping}}}").sensors
    holders = (sensor, sensor.radio, sensor.requirements, sensor.traffic)
    assert next(getattr(each, setting) for each in holders if hasattr(each, setting)) == value


@pytest.mark.parametrize(
    ("mapping", "title", "cell", "words"),
    [
        ("period: Takt", "Tact (s)", "2", "has no column"),
        ("period: Takt", "Takt", "2", 'columns: {period: "Takt (s)"}'),
        ("period: Takt (ms)", "Takt (s)", "2", "is in s"),
        ("period: Takt", "Takt (months)", "2", 'cannot be in "months"'),
        ("period: Takt", "Takt (s),Takt (ms)", "2,2", "could both be"),
        ("tx_power_dbm: Out (dBm)", "Out (mW)", "1", "is in mw"),
        ("tx_power_dbm: Out dBW", "Out dBW", "1", 'cannot be in "dbw"'),
        ("extra_loss_db: -Gain", "Gain", "2", "no axis"),
        ("rejection_db: ACR", "ACR", '"30,5"', "next channel"),
        ("served_by: Hub", "Hub", "galley", "no access point"),
        ("frequency_mhz: F", "F", "4210", "has no key"),
    ],
)
def test_a_mapping_that_cannot_be_followed_is_refused(with_table, refused, mapping, title, cell, words):
    (finding,) = refused(with_table(f"id,x,y,z,{title}\na,3,0,1,{cell}\n", f"columns: {{{mapping}}}"))
    assert words in finding["message"]


@pytest.mark.parametrize(
    ("key", "title"),
    [
        ("fer", "PER x 1e-6"),
        ("fer", "Lost per 1000"),
        ("deadline", "Frames/s"),
        ("frame_bytes", "Payload kB"),
        ("frame_bytes", "Bits sent"),
        ("temperature_c", "T \xb0F"),
    ],
)
def test_a_mapped_column_in_a_foreign_unit_is_refused(with_table, refused, key, title):
    path = with_table(f"id,x,y,z,{title}\na,3,0,1,100\n", f"columns: {{{key}: {title}}}")
    assert "cannot be in" in refused(path)[0]["message"]


def test_a_unit_in_the_middle_of_an_axis_header_is_warned_of(read):
    assert read("id,x,y,Z (ft) approx\na,3,0,2\n", "columns: {z: Z (ft) approx}")[1] == ["doubtful-unit"]


def test_a_row_of_units_counts_under_a_header_with_a_remark(with_table):
    path = with_table("id,x,y,z,Out (max)\n,m,m,m,mW\na,3,0,1,0.01\n", "columns: {tx_power_dbm: Out (max)}")
    assert load(path).sensors[0].radio.tx_power_dbm == -20


@pytest.mark.parametrize(
    ("above", "titles", "cells", "warned"),
    [
        ("", "Tx power,Power unit", "0.01,mW", True),
        ("", "Tx power,", "0.01,mW", True),
        ("# Powers in mW", "Tx power", "0.01", True),
        (",,,,Radio (mW)", "Tx power", "0.01", True),
        ("All error rates in %", "fer", "0.01", True),
        ("Gains in dBd", "Antenna gain", "2", True),
        ("", "Tx power,Power unit", "-20,dBm", False),
        ("", "Tx power,Side", "-20,W-left", False),
        ("# Powers in mW", "Tx power (mW)", "0.01", False),
        ("# Powers in mW", "Tx power", "0.01 mW", False),
        ("# The limit is 4 mW", "Tx power", "-20", False),
        ("# Supply in mW", "tx_power_dbm", "-20", False),
    ],
)
def test_a_settings_unit_that_stands_apart_is_warned_of(read, above, titles, cells, warned):
    assert read(f"{above}\nid,x,y,z,{titles}\na,3,0,1,{cells}\n")[1] == ["doubtful-unit"] * warned
