"""A column that a release passed over never makes a saved layout be refused."""

from pathlib import Path

import pytest

from waicplan import load
from waicplan.layout.schema import ACCESS_POINT_COLUMNS, SENSOR_COLUMNS

# What release 650a6ad read, and so what may be refused.
ALWAYS_READ = {
    *("tx_power_dbm", "antenna_gain_dbi", "noise_figure_db", "temperature_c", "rate_mbps", "frame_bytes"),
    *("implementation_loss_db", "bandwidth_mhz", "sensitivity_dbm", "max_eirp_dbm"),
    *("fer", "outage", "redundancy", "min_margin_db", "fixed"),
}
SENSOR, POINT = "{id: s1, at: [3, 0, 1]}", "{id: ap, at: [5, 0, 2.15]}"
CELLS = ("", "1", "2", "-400", "4211", "1 us", "2 s", "ap", "narrowband", "selection", "#REF!", "x" * 501)


def table(titles, first, second):
    return f"id,x,y,z,{titles}\na,3,0,1,{first}\nb,4,0,1,{second}\n"


@pytest.mark.parametrize(
    ("entry", "key"),
    [
        *((SENSOR, key) for key in SENSOR_COLUMNS if key not in ALWAYS_READ),
        *((POINT, key) for key in ACCESS_POINT_COLUMNS if key not in ALWAYS_READ),
    ],
)
def test_any_later_setting_opens_and_each_cell_is_read_or_warned_of(layout, entry, key):
    path = layout((entry, "{file: new.csv}"))
    for first, second in zip(CELLS, CELLS[1:] + CELLS[:1], strict=True):
        Path("new.csv").write_text(table(key, first, second))
        loaded = load(path)
        devices = loaded.sensors if entry == SENSOR else loaded.access_points
        read = [key in device.written or bool(device.address) for device in devices]
        warned = {finding.rule for finding in loaded.findings} == {"unread-column"}
        assert [device.id for device in devices] == ["a", "b"]
        assert warned or read == [bool(first), bool(second)], (first, second)


@pytest.mark.parametrize(
    ("titles", "first", "second", "unread"),
    [
        ("Period", "2", "10", ["Period"]),
        ("Period (s)", "2", "", ["Period (s)"]),
        ("Period (s),Deadline (ms)", "2,100", ",", ["Period (s)", "Deadline (ms)"]),
        ("Period (s),Temperature (\xb0C)", "2,400", "2,400", ["Temperature (\xb0C)"]),
        ("Period (s),Hop (MHz),Extra loss (dB)", "2,1,3", "2,1,3", ["Hop (MHz)"]),
        ("Kind,rate_mbps", "802.15.4,12", "802.15.4,12", ["Kind"]),
        ("Served by", "ap", "bus 2", ["Served by"]),
        ("outage,outage_pct", "0.01,99", "0.01,99", ["outage_pct"]),
        ("FER in %", "low", "low", ["FER in %"]),
    ],
)
def test_only_the_faulty_columns_are_left_out(with_table, titles, first, second, unread):
    loaded = load(with_table(table(titles, first, second)))
    assert [(each.rule, *each.ids) for each in loaded.findings] == [
        ("unread-column", each) for each in unread
    ]
    assert len(loaded.sensors[0].written) == titles.count(",") + 1 - len(unread)


def test_one_bad_cell_does_not_cost_the_other_rows_their_loss(with_table):
    loaded = load(with_table(table("Extra loss (dB)", "9", "-3")))
    (finding,) = loaded.findings
    assert [sensor.radio.extra_loss_db for sensor in loaded.sensors] == [9, 0]
    assert (finding.rule, finding.source.line) == ("unread-column", 3)


def test_a_key_of_the_first_release_does_not_bind_a_later_spelling(layout):
    Path("new.csv").write_text(table("Temperature (\xb0C)", "400", "400"), "utf-8")
    loaded = load(layout((SENSOR, "{file: new.csv}"), extra="radio: {temperature_c: 70}"))
    assert [sensor.radio.temperature_c for sensor in loaded.sensors] == [70, 70]


def test_two_tables_keep_their_periods_beside_a_faulty_column(layout):
    Path("a.csv").write_text("id,x,y,z,Period (s),Hop (MHz)\na,3,0,1,1,1\n")
    Path("b.csv").write_text("id,x,y,z,Period (s),Hop (MHz)\nb,3,0,1,2,20\n")
    loaded = load(layout((SENSOR, "{file: a.csv}\n  - {file: b.csv}")))
    assert [(each.traffic.period_us, each.radio.hop_mhz) for each in loaded.sensors] == [(1e6, 0), (2e6, 20)]


def test_a_column_that_the_layout_needs_stays_when_a_later_one_goes(layout):
    Path("new.csv").write_text(table("Period (s),rejection_db,Served by", "1,30,bus", "1,30/40,bus"))
    both = "{id: s1, at: [3, 0, 1], traffic: {period: 5 s}}\n  - {file: new.csv}"
    loaded = load(layout((SENSOR, both), extra="radio: {rejection_db: [26, 40]}"))
    assert [sensor.traffic.period_us for sensor in loaded.sensors] == [5e6, 1e6, 1e6]


@pytest.mark.parametrize(
    ("keys", "title", "first", "second"),
    [
        ("traffic: {period: 1 s}", "Period", "", "2"),
        ("traffic: {period: 1 s}", "Deadline (ms)", "100", "soon"),
        ("extra_loss_db: 1", "Extra loss (dB)", "3", "-3"),
        ("columns: {period: Period}", "Period (s)", "2", ""),
        ("columns: {temperature_c: Temperature}", "Temperature (\xb0C)", "20", "400"),
    ],
)
def test_a_column_that_is_mapped_or_in_use_is_held_to_its_setting(
    with_table, refused, keys, title, first, second
):
    (finding,) = refused(with_table(table(title, first, second), keys))
    assert finding["line"] == 3


def test_another_fault_is_reported_alone(with_table, refused):
    (finding,) = refused(with_table("id,x,y,z,Hop (MHz)\na,3,0,1,1\nb,4,0,high,20\n"))
    assert (finding["line"], finding["message"][:2]) == (3, "z ")
