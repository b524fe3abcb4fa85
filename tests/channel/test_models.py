import math

import numpy as np
import pytest
from scipy import integrate, stats

from waicplan.channel import normal
from waicplan.channel.delay import DELAY_MODELS, coherence_bandwidth_mhz
from waicplan.channel.fading import OutageModel
from waicplan.channel.flat_fading import flat_rayleigh_fer, flat_rayleigh_margin_db
from waicplan.channel.path_loss import PATH_LOSS_MODELS

DISTANCES_M = np.array([0, 0.1, 1, 2, 10, 100])


# Worked by hand from each model's parameters, at 1, 2, 10 and 100 m.
@pytest.mark.parametrize(
    ("name", "loss_db", "sigma_db"),
    [
        ("a321-breakpoint", [45.55, 47.808, 62.947, 96.147], 0.93),
        ("a321-linear", [35.44, 43.959, 63.74, 92.04], 1.84),
        ("a321-quadratic", [47.37, 48.784, 62.97, 109.77], 1.34),
        ("bachhuber-breakpoint", [40.45, 40.209, 52.497, 75.197], 1.76),
        ("chiu-breakpoint", [46.72, 51.266, 64.176, 96.076], 2.74),
    ],
)
def test_path_loss(name, loss_db, sigma_db):
    model = PATH_LOSS_MODELS[name]
    assert model.loss_db(DISTANCES_M) == pytest.approx(loss_db[:1] * 2 + loss_db, abs=0.001)
    assert model.sigma_db == sigma_db


@pytest.mark.parametrize(
    ("name", "gamma_ns", "sigma_ns"),
    [
        ("a321-linear", [23.387, 25.06, 38.444, 189.014], 1.077),
        ("a321-log", [21.788, 25.391, 33.758, 45.728], 1.207),
        ("bachhuber-linear", [17.02, 19.3, 37.54, 242.74], 5.66),
        ("chiu-linear", [19.94, 23.2, 49.28, 342.68], 9.40),
        ("chiu-log-1", [12.7, 16.011, 23.7, 34.7], 0.648),
        ("chiu-log-2", [16.02, 20.656, 31.42, 46.82], 1.22),
    ],
)
def test_delay(name, gamma_ns, sigma_ns):
    model = DELAY_MODELS[name]
    assert model.gamma_ns(DISTANCES_M) == pytest.approx(gamma_ns[:1] * 2 + gamma_ns, abs=0.001)
    assert model.sigma_ns == sigma_ns


@pytest.mark.parametrize("correlation", [0.5, 0.9])
def test_gains_a_coherence_bandwidth_apart_have_that_correlation(correlation):
    apart_hz = 1e6 * coherence_bandwidth_mhz(np.array([30.0]), correlation)[0]
    assert abs(1 / (1 + 2j * math.pi * apart_hz * 30e-9)) == pytest.approx(correlation)


def test_normal_tail():
    z = np.random.default_rng(1).uniform(-8, 15, 500)
    assert normal.tail(z) == pytest.approx(stats.norm.sf(z), rel=5e-6, abs=0)


@pytest.mark.parametrize("fer", [0.5, 1e-3, 1e-9])
def test_flat_rayleigh_power_is_exponential(fer):
    margin_db = flat_rayleigh_margin_db(fer)
    assert stats.expon.cdf(10 ** (-margin_db / 10)) == pytest.approx(fer)
    assert flat_rayleigh_fer(np.array(margin_db)) == pytest.approx(fer)


@pytest.mark.parametrize("target", [0.3, 0.01, 1e-6])
def test_two_gaussian_spreads_add_in_quadrature(target):
    model = OutageModel(lambda gamma_ns: 30 - 0.2 * gamma_ns, 1.5, 4.0, target)
    expected_db = 30 - 0.2 * 60 + math.hypot(1.5, 0.2 * 4.0) * stats.norm.isf(target)
    assert model.threshold_db(np.array([60.0]))[0] == pytest.approx(expected_db, abs=0.001)


@pytest.mark.parametrize(("sigma_db", "sigma_ns"), [(0.93, 1.077), (0.93, 9.4), (2.74, 9.4), (0.1, 5.0)])
def test_outage_at_the_threshold_is_the_target_with_gamma_floored(sigma_db, sigma_ns):
    def required_db(gamma_ns):
        return 35 - 14 * np.log10(gamma_ns)

    threshold_db = OutageModel(required_db, sigma_db, sigma_ns, 0.01).threshold_db(np.array([20.0]))[0]

    def density(gamma_ns):
        short = stats.norm.sf(threshold_db - required_db(max(gamma_ns, 5)), scale=sigma_db)
        return short * stats.norm.pdf(gamma_ns, 20, sigma_ns)

    outage, _ = integrate.quad(density, 20 - 8 * sigma_ns, 20 + 8 * sigma_ns, limit=200)
    assert outage == pytest.approx(0.01, rel=0.01)
