import csv
import math
from pathlib import Path

import pytest

DISTANCES_M = [1, 1.5, 2, 3, 4, 5, 6.5, 8, 10, 12, 15, 20]
LOSSES = [(d, 42 + 25 * math.log10(d)) for d in DISTANCES_M]


def linear(result):
    assert result.status == 0, result.err
    model = result.json["path_loss"]["linear"]
    return model["l0_db"], model["n0"]


def rules(result):
    return {finding["rule"] for finding in result.json["findings"]}


@pytest.mark.parametrize(
    ("name", "figures"),
    [("PL_Comms_C1.csv", (48.68, 4.09, 7.45)), ("PL_Library_C1.csv", (52.99, 2.31, 5.68))],
)
def test_field_files_match_their_sources(run, shared, name, figures):
    result = run("fit", shared / "field-files" / name, "-f", "json").json
    model = result["path_loss"]["linear"]
    assert (model["l0_db"], model["n0"], model["sigma_db"]) == pytest.approx(figures, abs=0.005)
    assert (result["skipped"], result["empty_rows"]) == (0, 1)


def test_the_library_s_falling_far_slope_is_not_offered(run, shared):
    result = run("fit", shared / "field-files/PL_Library_C1.csv", "-f", "json", "-o", "channel.yaml").json
    assert result["path_loss"]["breakpoint"]["n1"] < 0
    assert result["fits"]["path_loss"]["breakpoint"]["flags"][0]["kind"] == "unphysical"
    assert result["best"] == "linear"
    assert "breakpoint" not in Path("channel.yaml").read_text()


@pytest.mark.parametrize(
    ("name", "bad", "options"),
    [("PL_Comms_C2.csv", "-60", ()), ("RD_SSE_C1.csv", "NP", ("--tx-power-dbm", 10))],
)
def test_field_files_bad_rows_are_counted_with_their_lines(run, shared, name, bad, options):
    path = shared / "field-files" / name
    rows = list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
    lines = [line for line, row in enumerate(rows, 1) if row[-2] == bad]
    result = run("fit", path, "-f", "json", *options).json
    assert [row["line"] for row in result["skipped_rows"]] == lines
    assert result["skipped"] == len(lines) > 0
    assert result["points"] + result["skipped"] + result["empty_rows"] == len(rows) - 1


@pytest.mark.parametrize(
    ("row", "reason", "lost"),
    [
        ("7,NP", "is not a number", True),
        ("7,", "is blank", True),
        ("7,nan", "is not a number", True),
        ("7,999", "over 200 dB", True),
        ("7,-60", "zero or negative", False),
        ("0.5,40", "under 1 m", False),
        ("5000,40", "over 1,000 m", False),
        (",60", "is blank", False),
    ],
)
def test_an_unusable_row_is_left_out_counted_and_reported(fit, run, row, reason, lost):
    result = fit("distance_m,path_loss_db", [row, *LOSSES])
    assert linear(result) == (42, 2.5)
    assert (result.json["points"], result.json["skipped"]) == (12, 1)
    assert result.json["skipped_rows"][0]["line"] == 2
    assert reason in result.json["skipped_rows"][0]["reason"]
    assert ("survey-lost-signal" in rules(result)) == lost
    table = " ".join(run("fit", "survey.csv").out.split())
    assert "1 left out" in table
    assert reason in table
    assert "line 2" in table


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        ("PL (dB), Distance [cm]", lambda d, loss: (loss, d * 100), ()),
        ("distance_ft,loss", lambda d, loss: (d / 0.3048, loss), ()),
        ("d,pathloss", lambda d, loss: (f"{d * 1000:g} mm", f"{loss} dB"), ()),
        ("distance_m,path_gain_db", lambda d, loss: (d, -loss), ()),
        ("Tx,Rx,time (s),distance_m,RSSI", lambda d, loss: ("a", "b", 1, d, -20 - loss), ("--tx-power", -20)),
        ("distance_m,tx_power_dbm,rx_power_dbm", lambda d, loss: (d, d, d - loss), ()),
        (
            "distance_m,P_rx (dBm)",
            lambda d, loss: (d, 10 + 3 + 2 - loss),
            ("--tx-power-dbm", "10 dBm", "--tx-gain-dbi", 3, "--rx-gain-dbi", 2),
        ),
        ("distance_m,path_loss_db,rx_gain_dbi", lambda d, loss: (d, loss - 6, 6), ()),
    ],
)
def test_each_way_to_state_a_loss_gives_the_same_model(fit, header, cells, options):
    assert linear(fit(header, [cells(*point) for point in LOSSES], *options)) == (42, 2.5)


def test_a_spreadsheet_s_export_reads_as_a_clean_file(fit):
    rows = [f";{d};{loss}".replace(".", ",") for d, loss in LOSSES]
    assert linear(fit("\ufeffSurvey;;\n;;\n;Distance (m);PL (dB)", rows)) == (42, 2.5)


def test_a_workbook_s_sheet_is_chosen(run):
    import openpyxl

    book = openpyxl.Workbook()
    for name, more_db in (("empty", 0), ("full", 4)):
        sheet = book.create_sheet(name)
        for row in [("distance_m", "path_loss_db"), *((d, loss + more_db) for d, loss in LOSSES)]:
            sheet.append(row)
    book.save("survey.xlsx")
    assert run("fit", "survey.xlsx").status == 2
    assert linear(run("fit", "survey.xlsx", "--sheet", "full", "-f", "json")) == (46, 2.5)


def test_unstated_antenna_gains_are_warned_of(fit):
    header, rows = "distance_m,rx_power_dbm", [(d, -loss) for d, loss in LOSSES]
    assert "survey-antenna-gain" in rules(fit(header, rows, "--tx-power-dbm", 0, "--tx-gain-dbi", 0))
    assert not rules(fit(header, rows, "--tx-power-dbm", 0, "--tx-gain-dbi", 0, "--rx-gain-dbi", 0))


@pytest.mark.parametrize(
    ("header", "rows", "options", "words"),
    [
        ("distance_m,rx_power_dbm", ["2,-50"], (), "give --tx-power-dbm"),
        ("distance_m,rx_power_dbm", ["2,-50"], ("--tx-power-dbm", "nan"), "not a number"),
        ("distance_m,rx_power_dbm,tx_power_dbm", ["2,-50,0"], ("--tx-power-dbm", 0), "also given"),
        ("distance_m,rx_power_dbm,tx_power_dbm", ["2,-50,100"], (), "survey.csv:2"),
        ("distance_m,path_loss_db", LOSSES, ("--tx-power-dbm", 0), "has no effect"),
        ("distance_m,path_loss_db", [(d, -loss) for d, loss in LOSSES], (), "path_gain_db"),
        ("distance,path_loss_db", [(d * 1000, loss) for d, loss in LOSSES], (), '"distance (mm)"'),
        ("distance_m,path_loss_db", ["2,5,50,1"], (), "decimal comma"),
        ("distance_m,P_rx (mW)", ["2,1e-5"], (), 'cannot be in "mw"'),
        ("distance_m,loss,PL", ["2,50,51"], (), "mean the same"),
        ("x,y", ["2,50"], (), "a distance column"),
        ("distance_m,path_loss_db", [], (), "no rows"),
    ],
)
def test_what_could_be_misread_is_refused(fit, header, rows, options, words):
    result = fit(header, rows, *options)
    assert (result.status, result.out) == (2, "")
    assert words in result.err


def test_a_table_with_most_rows_left_out_supports_nothing(fit):
    result = fit("distance_m,path_loss_db", [*LOSSES, *["9,NP"] * 13])
    assert (result.status, result.json["best"]) == (1, None)


def test_a_value_that_a_layout_would_refuse_is_flagged(fit):
    result = fit("distance_m,path_loss_db", [(d, -10 + 80 * math.log10(d)) for d in range(8, 30)])
    assert "l0_db" in result.json["fits"]["path_loss"]["linear"]["flags"][0]["reason"]


def test_built_in_models_are_scored_on_the_same_data(fit):
    rows = [(d, 35.44 + 28.3 * math.log10(d) + 3 + (-4, 4)[n % 2]) for n, d in enumerate(DISTANCES_M)]
    errors = fit("distance_m,path_loss_db", rows).json["built_in"]["path_loss"]
    assert len(errors) == 5
    assert errors["a321-linear"] == pytest.approx({"mean_error_db": 3, "rms_error_db": 5})


def test_an_outlier_and_a_heavy_tail_are_warned_of(fit, cabin):
    rows = [(d, loss + cabin.rng.normal()) for d, loss in LOSSES * 25]
    assert not rules(fit("distance_m,path_loss_db", rows))
    assert "survey.csv:2: warning[survey-outlier]" in fit("distance_m,path_loss_db", ["5,95", *rows]).err
    shadowed = [(d, loss + 8) for d, loss in LOSSES * 2]
    assert "1% outage level" in fit("distance_m,path_loss_db", [*rows, *shadowed]).err


def test_a_flagged_shape_that_fits_far_better_is_warned_of(fit):
    assert "flagged shape follows the data" in fit("distance_m,path_loss_db", [*LOSSES, (25, 84)]).err
