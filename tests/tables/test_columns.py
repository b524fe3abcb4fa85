"""A column that could change a verdict is read or warned of."""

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
        ("Frame (bytes)", "1500", "frame_bytes", 1500),
        ("Temperature (\xb0C)", "85", "temperature_c", 85),
    ],
)
def test_a_setting_is_read_however_it_is_headed(with_column, title, cell, setting, value):
    loaded = with_column(title, cell)
    (sensor,) = loaded.sensors
    assert (sensor.radio._asdict() | sensor.requirements._asdict())[setting] == value
    assert not loaded.findings


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        *((title, "2") for title in ("redundacy", "Frame error rate", "PER", "Max per", "TxPwr (dBm)", "NF")),
        *((title, "2") for title in ("Cable loss (dB)", "interval", "latency", "retries", "channel", "freq")),
        *((title, "2") for title in ("Geh\xe4use (dB)", "Ausfall (%)", "Frame", "Temperature", "x offset")),
        ("Frame (1)", "10"),  # a footnote's mark is no unit
        ("Housing", "3 dB"),
        ("Required FER", "<1e-6"),
        ("Redundant", "yes"),
        ("Redundancy level", "dual"),
        ("Temperature (\xb0C)", "-40 to 85"),
        ("Bandwidth (MHz)", "2"),  # with no sensitivity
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


def test_a_height_column_beside_the_entrys_z(read):
    assert read("id,x,y,Height\na,3,0,0.2\n", "z: 1")[1] == ["unread-column"]


def test_a_requirement_in_a_table_of_access_points(with_access_points):
    (finding,) = with_access_points("id,x,y,z,redundancy\na,5,0,2,2\n").findings
    assert "take no redundancy" in finding.hint


def test_cells_that_are_passed_over_name_their_sensors(with_table):
    loaded = load(with_table("id,x,y,z,Frame (bytes)\na,3,0,1,500\nb,3,0,1,long\nc,3,0,1,\nd,3,0,1,0\n"))
    assert [sensor.radio.frame_bytes for sensor in loaded.sensors] == [500, 100, 100, 100]
    assert [(each.source.line, each.sensors) for each in loaded.findings] == [(3, ("b", "d"))]


def test_a_second_spelling_of_a_setting_is_warned_of(with_column):
    loaded = with_column("TxPower;tx_power_dbm", "-10;-30")
    assert loaded.sensors[0].radio.tx_power_dbm == -30
    assert [finding.rule for finding in loaded.findings] == ["unread-column"]


@pytest.mark.parametrize(("title", "cell"), [("fer", "low"), ("Tx power (V)", "3"), ("FER \u2030", "0.1")])
def test_a_bad_value_under_a_key_is_refused(with_table, refused, title, cell):
    assert refused(with_table(f"id,x,y,z,{title}\na,3,0,1,{cell}\n"))[0]["path"] == "new.csv"
