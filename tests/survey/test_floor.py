"""Signals at or past a receiver's floor."""

from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from waicplan.survey.fitting import censored, regression
from waicplan.survey.reading.floor import piled_up

HEADER = "distance_m,rssi_dbm"
SET_UP = ("--tx-power-dbm", -20, "--tx-gain-dbi", 0, "--rx-gain-dbi", 0)


def survey(seed=1, count=80, longest_m=16, sigma_db=3):
    """Whole-dB readings of a loss of 45 + 30 log d. They pass -91 dBm at 7.4 m."""
    rng = np.random.default_rng(seed)
    distance_m = np.geomspace(1, longest_m, count).round(2)
    return distance_m, np.rint(-20 - rng.normal(45 + 30 * np.log10(distance_m), sigma_db))


def rules(result):
    return {finding["rule"] for finding in result.json["findings"]}


def assert_true_model(result):
    assert result.status == 0, result.err
    intervals = result.json["fits"]["path_loss"]["linear"]["intervals"]
    for key, truth in (("l0_db", 45), ("n0", 3), ("sigma_db", 3)):
        assert intervals[key][0] < truth < intervals[key][1], key
    assert result.json["best"] == "linear"


def most_likely(median, start, y, at_least):
    def cost(unknowns):
        errors = stats.norm(median(*unknowns[:-1]), np.exp(unknowns[-1]))
        return -np.where(at_least, errors.logsf(y), errors.logpdf(y)).sum()

    return optimize.minimize(cost, [*start, 1]).x


def test_the_lines_are_those_that_scipy_finds_most_likely():
    x = np.linspace(0, 13, 60)

    def bent(intercept, near, far, bend):
        return intercept + near * np.minimum(x, bend) + far * np.maximum(x - bend, 0)

    y = np.minimum(np.random.default_rng(1).normal(bent(45, 1, 4, 5), 1.5), 70)
    straight = most_likely(lambda intercept, slope: intercept + slope * x, [40, 2], y, y == 70)
    found = censored.straight_line(x, y, y == 70)
    assert [each.value for each in found.coefficients] == pytest.approx(straight[:-1], abs=1e-3)
    found = censored.bent_line(x, y, y == 70)
    expected = most_likely(bent, [45, 1, 4, 5], y, y == 70)
    assert [each.value for each in found.coefficients] == pytest.approx(expected[:-1], abs=5e-3)


@pytest.mark.parametrize("count", [10_000, 100_000])
def test_many_readings_at_each_place_give_the_true_bend(count):
    """The longer survey has its distances rounded, as they differ by a hair."""
    rng = np.random.default_rng(0)
    x = rng.integers(0, 30, count) / 2 + (rng.uniform(0, 0.004, count) if count > 10_000 else 0)
    y = np.minimum(rng.normal(45 + np.minimum(x, 6) + 3 * np.maximum(x - 6, 0), 2), 70)
    found = censored.bent_line(x, y, y == 70)
    assert [each.value for each in found.coefficients] == pytest.approx([45, 1, 3, 6], abs=0.15)
    assert found.sigma.value == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("line", ["straight_line", "bent_line"])
def test_a_bound_that_says_nothing_leaves_least_squares(line):
    x = np.linspace(0, 13, 40)
    y = np.random.default_rng(2).normal(45 + x + 3 * np.maximum(x - 6, 0), 1)
    plain = getattr(regression, line)(x, y)
    found = getattr(censored, line)(np.append(x, 13), np.append(y, 0), np.arange(41) == 40)
    assert np.array(found.coefficients) == pytest.approx(np.array(plain.coefficients), rel=0.01, abs=0.03)
    assert found.sigma == pytest.approx(plain.sigma, rel=1e-3)


def test_intervals_cover_the_truth_with_a_third_of_the_points_censored():
    rng, x, covered = np.random.default_rng(3), np.linspace(0, 13, 60), []
    for _ in range(400):
        y = np.minimum(rng.normal(45 + 3 * x, 3), 71)
        found = censored.straight_line(x, y, y == 71)
        pairs = zip((*found.coefficients, found.sigma), (45, 3, 3), strict=True)
        covered.append([each.low <= truth <= each.high for each, truth in pairs])
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.033)  # three standard errors


def test_exact_data_and_a_wild_bound_are_fitted():
    x = np.arange(10.0)
    exact = censored.straight_line(x, np.minimum(40 + 2 * x, 53), x > 6)
    assert [each.value for each in exact.coefficients] == pytest.approx([40, 2])
    assert censored.straight_line(x, np.where(x == 4, 190, 40 + 2 * x), x == 4).sigma.value > 40


def test_a_floor_is_found_in_stuck_readings_and_seldom_in_good_ones():
    surveys = [survey(seed) for seed in range(200)]
    assert sum(piled_up(list(d), list(-rssi)) is not None for d, rssi in surveys) <= 2
    assert {piled_up(list(d), list(-np.maximum(rssi, -91))).reading_db for d, rssi in surveys} <= {90, 91}


def test_with_28_of_40_rows_stuck_the_slope_is_right_and_nothing_is_recommended(fit):
    distance_m, rssi = survey(count=400, longest_m=30, sigma_db=1.5)
    picked = [*np.flatnonzero(rssi > -91)[::19][:12], *np.flatnonzero(rssi <= -91)[::5][:28]]
    result = fit(HEADER, zip(distance_m[picked], np.maximum(rssi[picked], -91), strict=True), *SET_UP)
    assert (result.status, result.json["channel"], len(result.json["censored_rows"])) == (1, None, 28)
    assert result.json["path_loss"]["linear"]["n0"] == pytest.approx(3, abs=0.3)
    assert "sticks at -91 in 28 rows" in result.err


@pytest.mark.parametrize(
    "mark",
    ["-91", "< -91", "\u2264-91 dBm", "", "NP", "n/a", "-", "no signal", "-inf", "0", "127", "-128", "-999"],
)
def test_each_way_to_log_a_lost_signal_gives_the_true_model(fit, mark):
    distance_m, rssi = survey()
    rows = [(d, mark if level <= -91 else level) for d, level in zip(distance_m, rssi, strict=True)]
    result = fit(HEADER, rows, *SET_UP)
    assert_true_model(result)
    assert [row["line"] - 2 for row in result.json["censored_rows"]] == list(np.flatnonzero(rssi <= -91))
    assert result.json["channel"]["path_loss"]["measured_m"] == [1, distance_m[rssi > -91].max()]
    assert ("survey-floor" in rules(result)) == (mark[:1] not in ("<", "\u2264"))


def test_a_floor_is_found_under_a_changing_power_in_losses_and_with_strays(fit):
    distance_m, rssi = survey()
    more_db = np.arange(80) % 2 * 5
    rows = zip(distance_m, np.maximum(rssi + more_db, -91), more_db - 20, strict=True)
    assert_true_model(fit(f"{HEADER},tx_power_dbm", rows))
    assert_true_model(
        fit("distance_m,path_loss_db", zip(distance_m, np.minimum(-20 - rssi, 71), strict=True))
    )
    rows = [*zip(distance_m, np.maximum(rssi, -91), strict=True), (15, -92), (14, -93)]
    assert_true_model(fit(HEADER, rows, *SET_UP))


@pytest.mark.parametrize("seed", range(5))
def test_a_floor_is_found_in_repeated_readings_at_few_places(seed):
    rng = np.random.default_rng(seed)
    distance_m = np.repeat([1, 1.5, 2, 3, 4, 14], 10)
    rssi = np.maximum(np.rint(-65 - rng.normal(30 * np.log10(distance_m), 3)), -91)
    assert piled_up(list(distance_m), list(-rssi)) == (91, 90.5)


def test_noise_that_jitters_supports_nothing_until_its_floor_is_given(fit):
    distance_m, rssi = survey(count=120, longest_m=20)
    noise = np.random.default_rng(5).normal(-90, 1, 120)
    rows = list(zip(distance_m, np.maximum(rssi, noise).round(1), strict=True))
    result = fit(HEADER, rows, *SET_UP)
    assert result.status == 1
    assert "give --floor" in result.json["fits"]["path_loss"]["linear"]["flags"][0]["reason"]
    result = fit(HEADER, rows, *SET_UP, "--floor", -87)
    assert_true_model(result)
    assert not rules(result)


def test_noise_that_only_flattens_the_far_end_is_warned_of(fit):
    distance_m, rssi = survey(sigma_db=1)
    with_noise = 10 * np.log10(10 ** (rssi / 10) + 10 ** (-95 / 10))
    result = fit(HEADER, zip(distance_m, with_noise.round(2), strict=True), *SET_UP)
    assert "if that is the receiver's noise, give --floor" in result.err


def test_a_lost_signal_counts_in_a_table_with_spaces(fit):
    rows = [(d, level if level > -91 else "") for d, level in zip(*survey(), strict=True)]
    result = fit("distance_m rssi_dbm", rows, *SET_UP, separator=" ")
    assert_true_model(result)
    assert result.json["skipped"] == 0


def test_a_mistyped_reading_is_not_a_lost_signal(fit):
    result = fit(HEADER, ["1.2,~-66", *zip(*survey(longest_m=6), strict=True)], *SET_UP, "--floor", -100)
    assert (result.json["skipped"], result.json["censored_rows"]) == (1, [])


def test_a_gap_among_strong_signals_counts_only_if_it_is_said_to_be_lost(fit):
    rows = list(zip(*survey(longest_m=6), strict=True))
    skipped = fit(HEADER, ["1.2,", *rows], *SET_UP)
    assert (skipped.json["skipped"], rules(skipped)) == (1, {"rows-left-out", "survey-lost-signal"})
    assert fit(HEADER, ["1.2,no signal", *rows], *SET_UP).json["censored_rows"][0]["line"] == 2
    given = fit(HEADER, ["1.2,", *rows], *SET_UP, "--floor", "-100 dBm")
    assert given.json["censored_rows"] == [{"path": "survey.csv", "line": 2, "least_loss_db": 80}]


@pytest.mark.parametrize("floor", [91, -40, "low"])
def test_a_floor_that_cannot_be_is_refused(fit, floor):
    result = fit(HEADER, zip(*survey(), strict=True), *SET_UP, "--floor", floor)
    assert result.status == 2
    assert "--floor" in result.err


def test_a_link_that_fails_in_the_true_cabin_fails_on_the_fitted_one(fit, run, layout):
    distance_m, rssi = survey(longest_m=30)
    fit(HEADER, zip(distance_m, np.maximum(rssi, -91), strict=True), *SET_UP, "-o", "fitted.yaml")
    Path("true.yaml").write_text("channel: {path_loss: {shape: linear, l0_db: 45, n0: 3, sigma_db: 3}}")

    def far_link(channel):
        name = layout(
            ("length: 10", "length: 30"), ("[3, 0, 1]", "[25, 0, 1]"), extra=f"channel: {channel}\n"
        )
        result = run("check", name, "-f", "json")
        assert result.status == 1
        return result.json["layouts"][0]["sensors"][0]["links"][0]["path_loss_db"]

    assert far_link("fitted.yaml") == pytest.approx(far_link("true.yaml"), abs=2.5)


def test_bounds_are_counted_and_drawn(fit, run):
    distance_m, rssi = survey()
    fit(HEADER, zip(distance_m, np.maximum(rssi, -91), strict=True), *SET_UP)
    result = run("fit", "survey.csv", *SET_UP, "--plot", "fit.svg")
    assert f"{(rssi <= -91).sum()} of them too weak to measure" in result.out
    assert "at least" in Path("fit.svg").read_text()
