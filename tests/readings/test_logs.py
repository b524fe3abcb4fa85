"""Tables of readings, as loggers and people save them."""

import gzip
import re
from pathlib import Path

import openpyxl
import pytest

from waicplan.base import limits

ADDRESS = ("at: [3, 0, 1]", "at: [3, 0, 1], address: '05:43:32:FF'")
HEADER = "from,to,frequency_mhz,rssi_dbm\n"
LOG = HEADER + "s1,ap,4210,-50\ns1,ap,4390,-60\n"
MEAN_DBM = -52.596  # of 1e-5 and 1e-6 mW


@pytest.fixture
def log(layout):
    layout(ADDRESS)

    def log(content, name="log.csv"):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return log


@pytest.mark.parametrize(
    "content",
    [
        LOG,
        gzip.compress(LOG.encode()),
        LOG.replace("\n", "\r\n").encode("utf-16"),
        LOG.replace("s1", "0x0543-32ff"),
        LOG + HEADER + "s1,ap,4210,-50\n",
        "Walk\n\nSensor;Access Point;Freq (GHz);RSSI [dBm]\nS1;AP;4,21;\u221250,0\nS1;AP;4,39;-60 dBm\n",
        "time\tsrc\tdst\tchannel\trssi\n12:00\ts1\tap\t11\t-50\n12:01\ts1\tap\t26\t-60\n",
        "sensor,ap,direction,ch,signal\ns1,ap,down,A,-50\ns1,ap,down,B,-60\n",
        '{"channels": [11, 26], "node_count": 2}\ndatetime,src,dst,channel,mean_rssi,pdr,tx_count\n'
        "2018-01-11T16:32:22.0,s1,ap,11,-50,1.0,100\n2018-01-11T16:32:22.0,s1,ap,26,-60,1.0,100\n",
        HEADER + 1500 * "s1,ap,4210,-50\n" + "\n# restarted\n" + HEADER + '"s1","ap",4390,-60\n',
    ],
    ids=["plain", "gzip", "utf-16", "address", "joined", "european", "channels", "downlink", "k7", "long"],
)
def test_each_form_gives_the_same_link(log, verified, content):
    result = verified(log(content))
    (link,) = result["links"]
    assert (link["sensor"], link["frequencies"]) == ("s1", 2)
    assert link["measured_dbm"] == pytest.approx(MEAN_DBM, abs=0.001)
    assert result["rules"] == set()


def test_a_workbook_and_a_text_file_are_pooled(log, verified):
    book = openpyxl.Workbook()
    book.active.append(HEADER.strip().split(","))
    book.active.append(["s1", "ap", 4210, -50])
    book.save("log.xlsx")
    (link,) = verified("log.xlsx", log(HEADER + "s1,ap,4390,-60\n"))["links"]
    assert link["measured_dbm"] == pytest.approx(MEAN_DBM, abs=0.001)


@pytest.mark.parametrize(
    ("row", "rule", "words"),
    [
        ("s11,ap,4300,-50", "unknown-device", "s11"),
        ("s1,ap,4300,-5O", "rows-left-out", "not a number"),
        (",ap,4300,-50", "rows-left-out", "is blank"),
        ("s1,ap,,-50", "rows-left-out", "is missing"),
        ("s1,ap,4300,-5", "rows-left-out", "more than these radios can receive"),
    ],
)
def test_a_row_that_is_left_out_is_reported(log, verified, row, rule, words):
    result = verified(log(f"{LOG}{row}\n"))
    (finding,) = (each for each in result["findings"] if each["rule"] == rule)
    assert words in finding["message"]
    assert (result["rows_left_out"], result["links"][0]["measured_dbm"]) == (
        1,
        pytest.approx(MEAN_DBM, abs=0.001),
    )


@pytest.mark.parametrize(
    ("content", "rule"),
    [
        ("", "empty-input"),
        (HEADER, "empty-input"),
        (LOG.replace("s1", "00:11"), "empty-input"),
        (LOG.replace("-", ""), "not-dbm"),
        (LOG.replace("-50", "-5").replace("-60", "-9"), "not-dbm"),
        (LOG.replace("-50", "50%"), "not-dbm"),
        (LOG.replace("rssi_dbm", "RSSI (%)"), "not-dbm"),
        (LOG.replace("rssi_dbm", "lqi"), "not-dbm"),
        (LOG.replace("4210", "11"), "bad-value"),
        (LOG.replace("-50", "-50,5"), "bad-table"),
        (HEADER + 1500 * "s1,ap,4210,-50\n" + 's1,"ap,4390,-60\ns1,ap,4390,-60\n', "bad-table"),
        (LOG + "to,from,frequency_mhz,rssi_dbm\n", "bad-table"),
        ("from,to,rssi,tx_power_dbm\ns1,ap,-50,19\n", "conflicting-keys"),
        (gzip.compress(LOG.encode())[:-9], "unreadable-file"),
    ],
    ids=range(14),
)
def test_what_cannot_be_trusted_is_refused(log, run, content, rule):
    result = run("verify", "cabin.yaml", log(content), "--format", "json")
    assert (result.status, result.json["passed"]) == (2, False)
    assert re.search(rf"log\.csv.*error\[{rule}\]", result.err)


@pytest.mark.parametrize("level", ["", "n/a", "no signal", "-128", "< -91"])
def test_rows_with_no_level_never_pass(log, run, level):
    assert run("verify", "cabin.yaml", log(f"{HEADER}s1,ap,4210,{level}\ns1,ap,4390,{level}\n")).status != 0


@pytest.mark.parametrize("limit", ["TABLE_ROWS", "MEASURED_FREQUENCIES", "MEASURED_LINKS", "READINGS_BYTES"])
def test_each_limit_refuses(log, run, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 0)
    result = run("verify", "cabin.yaml", log(LOG))
    assert (result.status, "too-large" in result.err) == (2, True)


def test_one_file_given_twice_is_refused(log, run):
    assert run("verify", "cabin.yaml", log(LOG), log(gzip.compress(LOG.encode()), "log.csv.gz")).status == 2


def test_two_devices_with_one_address_are_refused(log, layout, run):
    layout(ADDRESS, ("at: [5, 0, 2.15]", "at: [5, 0, 2.15], address: 0543-32ff"))
    result = run("verify", "cabin.yaml", log(LOG))
    assert (result.status, "same address" in result.err) == (2, True)
