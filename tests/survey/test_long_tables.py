"""A long table gives the same result whether its plain rows are read at once, or each with care."""

import numpy as np
import pytest

from waicplan.inputs.text import read_file
from waicplan.survey.reading import plain_rows

POWER = ("--tx-power-dbm", "-10")
ODD_CELLS = [("0.5", "-60"), ("2000", "-60"), ("9", ""), ("25", "no signal"), ("8", "-128"), ("8", "-999")]
ODD_CELLS += [("7", "0"), ("7", "12"), ("22", "< -91"), ("6", "-7O"), ("", "-70"), ("5 m", "-71 dBm")]


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("distance_m,rssi_dbm", "{d},{p}", POWER),
        ("distance,rssi_dbm", "{d}, {p}\r", (*POWER, "--floor", "-88")),
        ("time\tP_rx\tid\tDistance (ft)", "12:{n}\t{p}\tp{n}\t{d}", POWER),
        ("distance;unit;rssi;tx_power_dbm;tx_gain_dbi", "{d};m;{p};-10;{gain}", ()),
        ("distance_m,S21,frequency_mhz", "{d},{p},{mhz}", ()),
    ],
)
def test_plain_rows_change_no_result(fit, monkeypatch, header, row, options):
    rng = np.random.default_rng(0)
    distance_m = rng.uniform(1, 30, 300)
    level_dbm = np.maximum(-91, rng.normal(-54 - 26 * np.log10(distance_m), 3))
    cells = [(f"{d:.2f}", f"{p:.0f}") for d, p in zip(distance_m, level_dbm, strict=True)]
    cells[100:100] = ODD_CELLS
    lines = [
        row.format(d=d, p=p, n=n, gain=2 if n % 7 else 3, mhz=2400 if n % 9 == 5 else 4300)
        for n, (d, p) in enumerate(cells)
    ]
    if ";" in header:
        lines = [line.replace(".", ",") for line in lines]
    lines[150:150] = ["", "# a break", header]
    with_care = fit(header, lines, *options)

    monkeypatch.setattr(plain_rows, "CAREFUL_LINES", 10)
    _, plain = plain_rows.read_survey_table(read_file("survey.csv"), None)
    assert len(plain.lines) > 30
    assert with_care.status == 0
    assert fit(header, lines, *options) == with_care


@pytest.mark.parametrize(("odd_line", "status"), [("0.5,40", 0), ("# distances in ft", 2)])
def test_an_odd_line_counts_in_a_table_that_ends_in_empty_rows(fit, monkeypatch, odd_line, status):
    lines = [f"{d:.2f},{45 + 20 * np.log10(d) + n % 5:.1f}" for n, d in enumerate(np.linspace(1, 20, 100))]
    lines[50] = odd_line
    lines += [","] * 12
    with_care = fit("distance_m,path_loss_db", lines)

    monkeypatch.setattr(plain_rows, "CAREFUL_LINES", 10)
    assert with_care.status == status
    assert fit("distance_m,path_loss_db", lines) == with_care
