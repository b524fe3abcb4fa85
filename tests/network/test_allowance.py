"""The allowance for an interferer's fading and shadowing, against closed forms."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from waicplan import load
from waicplan.links.budget import Budget
from waicplan.network.allowance import Allowance, shadowing_allowance_db

NARROWBAND = "bandwidth_mhz: 2, sensitivity_dbm: -100"


def allowances_db(layout, radio, gamma_ns=30, spacing_mhz=5.0):
    """Return the allowances of the one link, up and down, in a cabin with no shadowing."""
    extra = f"""radio: {{{radio}}}
channel:
  path_loss: {{shape: linear, l0_db: 45, n0: 2, sigma_db: 0}}
  delay: {{shape: linear, gamma0_ns: {gamma_ns}, slope_ns: 0, sigma_ns: 0}}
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
