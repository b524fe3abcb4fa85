"""The allowance for an interferer's fading and shadowing, against closed forms."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from waicplan import load
from waicplan.links.budget import Budget
from waicplan.network.allowance import Allowance, shadowing_allowance_db

NARROWBAND = "bandwidth_mhz: 2, sensitivity_dbm: -100"


def allowances_db(layout, radio, gamma_ns=30, spacing_mhz=5.0, sigma_db=0, sigma_ns=0, requirements=""):
    """Return the allowances of the one link, up and down, by default in a cabin with no shadowing."""
    extra = f"""radio: {{{radio}}}
requirements: {{{requirements}}}
channel:
  path_loss: {{shape: linear, l0_db: 45, n0: 2, sigma_db: {sigma_db}}}
  delay: {{shape: linear, gamma0_ns: {gamma_ns}, slope_ns: 0, sigma_ns: {sigma_ns}}}
"""
    cabin = load(layout(extra=extra))
    budget = Budget(cabin, cabin.channel.models[0])
    return Allowance(budget, spacing_mhz).of_links_db(np.array([0]), np.array([1]))


@pytest.mark.parametrize(("wanted_db", "interfering_db"), [(0.93, 0.93), (2.74, 2.74), (1, 4)])
@pytest.mark.parametrize("outage", [0.01, 1e-4])
def test_two_shadowed_paths_differ_by_the_root_of_their_summed_variances(wanted_db, interfering_db, outage):
    with_no_noise_db = NormalDist().inv_cdf(1 - outage) * (math.hypot(wanted_db, interfering_db) - wanted_db)
    found_db = shadowing_allowance_db(wanted_db, interfering_db, outage)
    assert found_db == pytest.approx(with_no_noise_db, abs=0.01)


@pytest.mark.parametrize("antennas", [1, 2, 3, 4])
def test_a_fading_interferer_against_combined_antennas(layout, antennas):
    """With L antennas, the FER is (1 + SIR)^-L beside a Rayleigh interferer, and Erlang-L in noise."""
    found_db = allowances_db(layout, f"{NARROWBAND}, antennas: {antennas}, combining: mrc")
    sir = 10 ** (np.arange(0, 40, 0.001) / 10)
    terms = sum(sir**-k / math.factorial(k) for k in range(antennas))
    in_noise_db = 10 * math.log10(sir[np.argmax(1 - np.exp(-1 / sir) * terms < 1e-3)])
    interfered_db = 10 * math.log10(1e-3 ** (-1 / antennas) - 1)
    assert found_db == pytest.approx([max(interfered_db - in_noise_db, 0)] * 2, abs=0.03)


def test_attempts_that_meet_one_fade_of_the_interferer_cost_as_much_as_antennas(layout):
    """With gamma at 1 ns, channels 5 MHz apart fade alike. E[f^2] = 2 then costs 10 log10(2) / 2."""
    radio = f"{NARROWBAND}, attempts: 2, hop_mhz: 100"
    assert allowances_db(layout, radio, gamma_ns=1) == pytest.approx([1.5, 1.5], abs=0.15)


@pytest.mark.parametrize("sigma_db", [5, 7])
def test_many_shadowed_members_cost_the_mean_of_their_lognormal_power(layout, sigma_db):
    """In Rayleigh fading a low FER follows the mean power, which is sigma^2 ln(10) / 20 dB over the median.

    The outage is lax, so that the allowance for one member is the smaller.
    """
    found_db = allowances_db(layout, NARROWBAND, sigma_db=sigma_db, requirements="fer: 1e-6, outage: 40%")
    assert found_db == pytest.approx([sigma_db**2 * math.log(10) / 20] * 2, abs=0.01)


def test_a_spread_of_gamma_takes_the_allowance_of_the_longer_echoes(layout):
    """They steepen the FER curve of 802.11a, so an interferer's peaks do more harm."""
    short_db, long_db = (allowances_db(layout, "", gamma_ns) for gamma_ns in (10, 30))
    assert (long_db > short_db + 0.1).all()
    assert allowances_db(layout, "", gamma_ns=20, sigma_ns=10) == pytest.approx(long_db)
