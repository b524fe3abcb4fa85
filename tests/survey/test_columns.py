"""What a table says about its own units, band and columns."""

import math

import pytest

LOSSES = [(d, 42 + 25 * math.log10(d)) for d in (1, 1.5, 2, 3, 4, 5, 6.5, 8, 10, 12, 15, 20)]
FEET = [(d / 0.3048, loss) for d, loss in LOSSES]
GAINS = ("--tx-gain-dbi", 0, "--rx-gain-dbi", 0)


def true_fit_s_rules(result):
    assert result.status == 0, result.err
    model = result.json["path_loss"]["linear"]
    assert (model["l0_db"], model["n0"]) == (42, 2.5)
    return {finding["rule"] for finding in result.json["findings"]}


def beside(rows, *cells):
    return [(*row, *cells) for row in rows]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("distance,path_loss_db,unit", beside(FEET, "ft")),
        ("distance,path_loss_db,Distance Units", beside(FEET, "Feet")),
        ("distance,path_loss_db,UoM", [*beside(FEET[:6], "ft"), *beside(LOSSES[6:], "m")]),
        ("distance,,path_loss,", [(d, "ft", loss, "dB") for d, loss in FEET]),
        ("distance,unit,path_loss,unit", [(d, "ft", loss, "dB") for d, loss in FEET]),
        ("distance_ft,path_loss_db,unit", beside(FEET, "ft")),
        ("distance_m,path_loss_db,height,height_unit", beside(LOSSES, 4, "ft")),
        ("distance_m,path_loss_db,unit", beside(LOSSES, "logger 7")),
        ("# Unit: ft\ndistance,path_loss_db", FEET),
        ("distance,path_loss\nft,dB", FEET),
    ],
)
def test_a_unit_outside_the_header_is_read(fit, header, rows):
    assert not true_fit_s_rules(fit(header, rows))


@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        ("distance_m,path_loss_db,unit", beside(FEET, "ft"), "survey.csv:2:"),
        ("distance,path_loss_db,unit", beside(FEET, "yd"), '"yd"'),
        ("distance,path_loss_db,unit", beside(FEET, "Fu\xdf"), '"fu\xdf"'),
        ("distance,path_loss_db,distance_unit", beside(FEET, "pieds"), '"pieds"'),
        ("distance,path_loss_db,unit", [(*FEET[0], "ft"), *beside(FEET[1:], "")], "survey.csv:3:"),
        ("distance_m,path_gain,unit", beside([(2, 1e-5)], "mW"), '"mw"'),
        ("distance_m,path_loss_db", [*LOSSES, "distance_ft,path_loss_db", *FEET], "survey.csv:14:"),
        ("distance_m,path_loss_db", [*LOSSES, "distance_yd,path_loss_db", *FEET], "survey.csv:14:"),
        ("distance_m,path_loss_db", [*LOSSES, "path_loss_db,distance_m", "60,5"], "survey.csv:14:"),
        ("distance_m,path_loss_db", [*LOSSES, "distance_m,path_gain_db", "5,-60"], "survey.csv:14:"),
        ("distance_m,path_loss_db", [*LOSSES, "# distance_ft,path_loss_db", *FEET], "survey.csv:14:"),
        ("distance,path_loss_db", [*LOSSES, "distance_ft,path_loss_db", *FEET], "survey.csv:14:"),
        ("distance,path_loss_db", [*LOSSES, "# Unit: ft", *FEET], "survey.csv:14:"),
        ("# Distances in km\ndistance,path_loss_db", LOSSES, '"km"'),
        ("distance_m,path_loss_db", [*LOSSES, "ft,dB", *FEET], "survey.csv:14:"),
        ("distance_m,path_loss_db", [*LOSSES, "Second day: in feet,", *FEET], "survey.csv:14:"),
        (
            "distance_m,delay_ns,power_db",
            ["2,0,-3", "distance_m,delay_us,power_db", "2,1,-4"],
            "survey.csv:3:",
        ),
    ],
)
def test_a_unit_that_cannot_be_honoured_is_refused(fit, header, rows, words):
    result = fit(header, rows)
    assert result.status == 2
    assert words in result.err


@pytest.mark.parametrize(
    "remark", ["distance_m,path_loss_db", "Distance,Path loss (dB)", "Moved in to row 5,"]
)
def test_a_header_that_is_only_repeated_changes_nothing(fit, remark):
    assert true_fit_s_rules(fit("distance_m,path_loss_db", [*LOSSES, remark, *LOSSES])) <= {"rows-left-out"}


@pytest.mark.parametrize(
    ("title", "value", "outside"),
    [
        ("frequency_ghz", 0.868, True),
        ("Freq (MHz)", 2440, True),
        ("frequency", 2.4e9, True),
        ("band", "5.8 GHz", True),
        ("f_hz", 868e6, True),
        ("frequency_ghz", 4.4, False),
        ("frequency", 4300, False),
        ("Frequency", "4.3 GHz", False),
        ("channel", 11, False),
        ("frequency_hz", 10, False),
    ],
)
def test_a_frequency_outside_the_band_is_warned_of(fit, title, value, outside):
    found = true_fit_s_rules(fit(f"distance_m,path_loss_db,{title}", beside(LOSSES, value)))
    assert found == ({"survey-out-of-band"} if outside else set())


@pytest.mark.parametrize(
    ("title", "outside"),
    [("# Cabin at 2.4 GHz", True), ("Frequency,868 MHz", True), ("3-8 GHz", False), ("RBW 20 MHz", False)],
)
def test_so_is_one_in_the_title(fit, title, outside):
    found = true_fit_s_rules(fit(f"{title}\ndistance_m,path_loss_db", LOSSES))
    assert found == ({"survey-out-of-band"} if outside else set())


def test_a_title_that_names_another_unit_is_warned_of(fit):
    assert true_fit_s_rules(fit("# Unit: ft\ndistance_m,path_loss_db", LOSSES)) == {"doubtful-unit"}


def test_rows_from_other_bands_are_not_pooled_with_those_in_it(fit):
    lower = [(d, loss - 14, 0.868) for d, loss in LOSSES * 2]
    result = fit("distance_m,path_loss_db,frequency_ghz", [*lower, *beside(LOSSES, 4.3)])
    assert true_fit_s_rules(result) == {"survey-out-of-band", "rows-left-out"}
    assert result.json["skipped"] == 24


@pytest.mark.parametrize("number", [lambda n: n + 1, lambda n: n // 3, lambda n: 5 * n])
@pytest.mark.parametrize("options", [(), ("--tx-power-dbm", 0)])
def test_a_pt_that_numbers_the_points_is_refused(fit, number, options):
    result = fit(
        "Pt,distance_m,rssi", [(number(n), d, -loss) for n, (d, loss) in enumerate(LOSSES)], *options
    )
    assert result.status == 2
    assert '"Pt" is ambiguous' in result.err


def test_a_pt_that_is_a_power_is_read(fit):
    steady = [(10, d, 10 - loss) for d, loss in LOSSES]
    assert true_fit_s_rules(fit("Pt,distance_m,rssi", steady, *GAINS)) == {"survey-assumption"}
    stepped = [(n, d, n - loss) for n, (d, loss) in enumerate(LOSSES)]
    assert not true_fit_s_rules(fit("Pt (dBm),distance_m,rssi", stepped, *GAINS))


def test_a_loss_that_counts_packets_is_refused(fit):
    result = fit("distance_m,rssi,loss", [(d, -loss, 20 + 3 * d) for d, loss in LOSSES])
    assert result.status == 2
    assert '"loss" is ambiguous' in result.err
    assert not true_fit_s_rules(fit("distance_m,rssi,loss", [(d, 5 - loss, loss) for d, loss in LOSSES]))


@pytest.mark.parametrize(
    "title", ["LNA gain (dB)", "antenna_gain_dbi", "EIRP", "tx_power_mw", "TxPwr", "RSSI offset"]
)
def test_an_unread_part_of_the_set_up_is_warned_of(fit, title):
    rows = [(d, -loss, 20, 3) for d, loss in LOSSES]
    result = fit(f"distance_m,rssi,{title},walls", rows, "--tx-power-dbm", 0, *GAINS)
    assert true_fit_s_rules(result) == {"unread-column"}
