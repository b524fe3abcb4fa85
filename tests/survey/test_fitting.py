import numpy as np
import pytest
from scipy import stats

from waicplan.survey.fitting import models
from waicplan.survey.fitting.quantiles import chi_interval, t_quantile
from waicplan.survey.fitting.regression import bent_line, straight_line
from waicplan.survey.judging.flags import best, flagged_delay, flagged_path_loss

A321 = {
    "linear": {"l0_db": 35.44, "n0": 2.83, "sigma_db": 1.84},
    "quadratic": {"l0_db": 47.37, "n0": 1.56, "sigma_db": 1.34},
    "breakpoint": {"l0_db": 45.55, "n0": 0.75, "n1": 3.32, "breakpoint_m": 4.12, "sigma_db": 0.93},
}


def median_db(shape, distance_m, l0_db, n0, n1=None, breakpoint_m=None, sigma_db=None):
    log_d = np.log10(distance_m)
    near = l0_db + 10 * n0 * (log_d**2 if shape == "quadratic" else log_d)
    if shape != "breakpoint":
        return near
    far = l0_db + 10 * (n0 - n1) * np.log10(breakpoint_m) + 10 * n1 * log_d
    return np.where(distance_m <= breakpoint_m, near, far)


def drawn(shape, rng, count=100, **changes):
    truth, distance_m = A321[shape] | changes, np.exp(rng.uniform(0, np.log(20), count))
    return distance_m, median_db(shape, distance_m, **truth) + rng.normal(0, truth["sigma_db"], count)


def fit_path_loss(distance_m, loss_db, floor_db=np.inf):
    points = models.Points(distance_m, np.minimum(loss_db, floor_db), loss_db >= floor_db)
    return flagged_path_loss(models.fit_path_loss(points), points)


def fit_delay(distance_m, gamma_ns):
    points = models.Points.plain(distance_m, gamma_ns)
    return flagged_delay(models.fit_delay(points), points)


def by_shape(fits):
    return {fit.model.shape: fit for fit in fits}


@pytest.mark.parametrize("freedom", [1, 2, 3, 10, 100, 10**4, 10**6])
def test_quantiles_match_scipy(freedom):
    assert t_quantile(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-5)
    assert chi_interval(freedom) == pytest.approx(stats.chi.ppf([0.025, 0.975], freedom), rel=1e-5)


def test_a_straight_line_matches_scipy():
    x, y = drawn("linear", np.random.default_rng(1), 12)
    reference, (intercept, slope) = stats.linregress(x, y), straight_line(x, y).coefficients
    sides = stats.t.ppf(0.975, 10) * np.array([0, -1, 1])
    assert slope == pytest.approx(reference.slope + sides * reference.stderr, rel=1e-6)
    assert intercept == pytest.approx(reference.intercept + sides * reference.intercept_stderr, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_the_bend_and_its_intervals_match_an_exhaustive_search(seed):
    distance_m, y = drawn("breakpoint", np.random.default_rng(seed), 25, sigma_db=1 + seed)
    x = 10 * np.log10(distance_m)
    bends = np.linspace(*np.sort(x.round(3))[[1, -2]], 1500)
    designs = np.stack([np.stack([x**0, np.minimum(x, c), np.maximum(x - c, 0)], axis=1) for c in bends])
    inverses = np.linalg.inv(designs.mT @ designs)
    values = (inverses @ designs.mT @ y)[..., None]
    misfits = (((designs @ values)[..., 0] - y) ** 2).sum(axis=1)
    found = bent_line(x, y)
    least = found.residuals @ found.residuals
    assert misfits.min() * 0.999 <= least <= misfits.min() * (1 + 1e-9)

    slack = least * (1 + stats.f.ppf(0.95, 1, 21) / 21) - misfits
    near = slack >= 0
    halves = np.sqrt(slack[near, None] * inverses[near].diagonal(axis1=1, axis2=2))
    lows = [*(values[near, :, 0] - halves).min(axis=0), bends[near].min()]
    highs = [*(values[near, :, 0] + halves).max(axis=0), bends[near].max()]
    assert [each.low for each in found.coefficients] == pytest.approx(lows, rel=0.01, abs=0.02)
    assert [each.high for each in found.coefficients] == pytest.approx(highs, rel=0.01, abs=0.02)


@pytest.mark.parametrize("shape", A321)
def test_exact_data_give_back_the_model_and_its_shape(shape):
    fit = best(fit_path_loss(*drawn(shape, np.random.default_rng(2), sigma_db=0)))
    assert fit.model.shape == shape
    assert fit.model.parameters() == pytest.approx(A321[shape] | {"sigma_db": 0}, abs=2e-4)


@pytest.mark.parametrize("shape", A321)
def test_intervals_cover_the_a321_parameters_and_the_choice_finds_their_shape(shape):
    rng = np.random.default_rng(3)
    surveys = [fit_path_loss(*drawn(shape, rng)) for _ in range(400)]
    for key, truth in A321[shape].items():
        estimates = [by_shape(fits)[shape].estimates[key] for fits in surveys]
        covered = np.mean([each.low <= truth <= each.high for each in estimates])
        assert covered == pytest.approx(0.95, abs=0.033), key  # three standard errors
    assert np.mean([best(fits).model.shape == shape for fits in surveys]) > 0.9


def test_the_variance_is_unbiased_on_few_points():
    rng = np.random.default_rng(4)
    variances = [straight_line(np.arange(5.0), rng.normal(size=5)).sigma.value ** 2 for _ in range(2000)]
    assert np.mean(variances) == pytest.approx(1, abs=0.055)  # three standard errors


@pytest.mark.parametrize(
    ("changes", "kind", "words"),
    [
        ({"l0_db": 80, "n0": -1}, "unphysical", "falls with distance"),
        ({"l0_db": 5}, "unphysical", "below free space"),
        ({"n0": 30}, "unphysical", "too steep"),
        ({"count": 4}, "unsupported", "at least 5 points"),
    ],
)
def test_a_fit_that_cannot_be_trusted_is_flagged_and_never_best(changes, kind, words):
    fits = fit_path_loss(*drawn("linear", np.random.default_rng(5), **changes))
    assert any(flag.kind == kind and words in flag.reason for flag in by_shape(fits)["linear"].flags)
    assert best(fits) is None


@pytest.mark.parametrize(
    ("distance_m", "loss_db", "words"),
    [
        ([2, 2, 2, 9, 9, 9], [50, 51, 52, 62, 63, 64], "different distances"),
        ([5, 5.1, 5.2, 5.3, 5.4, 5.5], [55, 55.2, 55.4, 55.6, 55.8, 56], "times the shortest"),
        ([2, 3, 4, 6, 8, 9], [60, 70, 58, 72, 59, 68], "no growth"),
    ],
)
def test_a_thin_survey_supports_nothing(distance_m, loss_db, words):
    fits = fit_path_loss(np.array(distance_m, float), np.array(loss_db, float))
    assert any(words in flag.reason for flag in by_shape(fits)["linear"].flags)
    assert best(fits) is None


def test_a_falling_far_slope_loses_to_a_worse_fit():
    fits = fit_path_loss(*drawn("breakpoint", np.random.default_rng(6), n0=4, n1=-1, breakpoint_m=10))
    assert min(fits, key=lambda fit: fit.bic).model.shape == "breakpoint"
    assert best(fits).model.shape == "linear"


def test_a_slight_fall_before_the_breakpoint_is_allowed():
    bachhuber = {"l0_db": 40.45, "n0": -0.08, "n1": 2.27, "breakpoint_m": 2.84, "sigma_db": 0.1}
    model = best(fit_path_loss(*drawn("breakpoint", np.random.default_rng(7), **bachhuber))).model
    assert model.shape == "breakpoint"
    assert model.n0 < 0


def test_a_breakpoint_that_rests_on_one_point_is_unsupported():
    distance_m, loss_db = drawn("linear", np.random.default_rng(8), 30, sigma_db=0.3)
    fits = fit_path_loss(np.append(distance_m, 30), np.append(loss_db, 85))
    assert [flag.kind for flag in by_shape(fits)["breakpoint"].flags] == ["unsupported"]


def test_the_measured_range_holds_every_distance():
    fit, *_ = fit_path_loss(np.array([1.2346, 4.1, 8.0001]), np.array([46.0, 52, 61]))
    assert fit.model.measured_m == (1.234, 8.001)


@pytest.mark.parametrize(
    ("shape", "x", "truth"),
    [
        ("linear", lambda d: d, (21.714, 1.673, 1.077)),
        ("log", lambda d: 10 * np.log10(d), (21.788, 1.197, 1.207)),
    ],
)
def test_intervals_cover_the_a321_delay_parameters(shape, x, truth):
    rng, distance_m, covered = np.random.default_rng(9), np.linspace(1, 20, 15), []
    for _ in range(400):
        fit = best(fit_delay(distance_m, truth[0] + truth[1] * x(distance_m) + rng.normal(0, truth[2], 15)))
        pairs = zip(fit.estimates.values(), truth, strict=True)
        covered.append([fit.model.shape == shape and each.low <= value <= each.high for each, value in pairs])
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.033)


def test_a_gamma_that_reaches_zero_is_unphysical():
    fit = by_shape(fit_delay(np.arange(1.0, 7), np.array([5.0, 5, 5, 5, 50, 120])))["linear"]
    assert [flag.kind for flag in fit.flags] == ["unphysical"]
