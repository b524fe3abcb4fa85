"""False alarms and detection on seeded installations. tests/benchmarks has the same with many more."""

import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

from waicplan.readings import binomial, fading

sys.path.append(str(Path(__file__).parent))
from simulated_cabin import SPREAD_MHZ
from trials import Trials


@pytest.fixture(scope="module")
def trials(tmp_path_factory):
    return Trials(tmp_path_factory.mktemp("trials"), sensors=400)


@pytest.mark.parametrize("frequencies", [1, 4, 16])
def test_at_most_one_healthy_installation_in_twenty_fails(trials, frequencies):
    rows = (trials.cabin.measure(seed, SPREAD_MHZ[frequencies]) for seed in range(60))
    assert sum(not trials.verified(each, floor_dbm=-np.inf).passed for each in rows) <= 3


def test_a_12_db_fault_among_400_links_is_found_on_16_frequencies(trials):
    assert sum(trials.finds(seed, 12) for seed in range(30)) >= 27


def test_the_stated_fault_is_found_and_half_of_it_is_not(trials):
    mhz = SPREAD_MHZ[4]
    stated_db = trials.verified(trials.cabin.measure(0, mhz)).assessment.resolution.smallest_fault_db
    assert sum(trials.finds(seed, stated_db, mhz=mhz) for seed in range(30)) >= stats.binom.ppf(0.01, 30, 0.9)
    assert sum(trials.finds(seed, stated_db / 2, mhz=mhz) for seed in range(10)) <= 3


@pytest.mark.parametrize(("order", "sigma_db", "residual_db"), [(1, 1.0, -30), (4, 2.0, -12), (16, 5.0, -15)])
def test_a_score_is_as_rare_as_gamma_fading_under_gaussian_shadowing(order, sigma_db, residual_db):
    def density(shadowing_db):
        faded = stats.gamma.cdf(10 ** ((residual_db - shadowing_db) / 10), order, scale=1 / order)
        return stats.norm.pdf(shadowing_db, scale=sigma_db) * faded

    chance = integrate.quad(density, -8 * sigma_db, 8 * sigma_db)[0]
    score = fading.standard_score(*np.array([[residual_db], [order], [sigma_db]], float))
    assert score[0] == pytest.approx(stats.norm.ppf(chance), abs=0.03)


def test_frequencies_count_only_as_far_as_they_fade_apart():
    offsets_mhz = np.array([[0, 0, 0, 0], [0, 1000, 2000, 3000]], float)
    for order in fading.diversity_orders(offsets_mhz, np.array([30.0, 30.0]), 1e-4):
        assert order == pytest.approx([1, 4], abs=0.01)


def test_the_binomial_bound_is_never_under_the_true_tail():
    rng = np.random.default_rng(0)
    attempts, chance = rng.integers(1, 2000, 500), rng.uniform(0.001, 0.5, 500)
    lost = rng.binomial(attempts, 1.5 * chance)
    assert (
        binomial.tail_bound(lost, attempts, chance) >= stats.binom.sf(lost - 1, attempts, chance) - 1e-12
    ).all()
