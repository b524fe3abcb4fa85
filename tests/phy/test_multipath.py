import math

import numpy as np
import pytest

from waicplan.channel.delay import coherence_bandwidth_mhz
from waicplan.phy.packets import demodulator, multipath, ofdm
from waicplan.phy.rates import SAMPLE_RATE_HZ, SUBCARRIER_SPACING_HZ

DRAWS = 8000
KOLMOGOROV_99_9 = 1.95  # the largest gap between distributions, times the root of the count


def echoes_of(gamma_ns, count=DRAWS):
    return multipath.draw_echoes(np.full(count, float(gamma_ns)), np.random.default_rng(1))


def correlation(gamma_ns):
    """Between two subcarriers, for each spacing from 0 to 52."""
    gains = multipath.response(multipath.taps_of(echoes_of(gamma_ns)), np.arange(-26, 27))
    products = gains.T @ gains.conj() / DRAWS
    return np.array([products.diagonal(-spacing).mean() for spacing in range(53)])


def test_normalised_taps_are_independent_circular_gaussians():
    echoes = echoes_of(30)[:, [0, 1, 20, 100]]
    share = -math.expm1(-multipath.ECHO_NS / 30) * np.exp(-np.array([0, 1, 20, 100]) * multipath.ECHO_NS / 30)
    parts = np.hstack([echoes.real, echoes.imag]) / np.sqrt(np.tile(share, 2) / 2)
    assert parts.T @ parts / DRAWS == pytest.approx(np.eye(8), abs=4 * math.sqrt(2 / DRAWS))
    below = [math.erfc(-value / math.sqrt(2)) / 2 for value in np.sort(parts, axis=None)]
    assert np.abs(below - np.linspace(0, 1, parts.size)).max() < KOLMOGOROV_99_9 / math.sqrt(parts.size)


@pytest.mark.parametrize("gamma_ns", [5, 30, 120])
def test_the_delay_profile_is_exponential_with_unit_power(gamma_ns):
    power = (np.abs(echoes_of(gamma_ns)) ** 2).mean(axis=0)
    slope, _ = np.polyfit(np.arange(len(power)) * multipath.ECHO_NS, np.log(power), 1)
    assert -1 / slope == pytest.approx(gamma_ns, rel=0.005)
    assert power.sum() == pytest.approx(1, abs=0.02)


def test_each_frame_has_its_own_gamma():
    power = np.abs(multipath.draw_echoes(np.tile([10.0, 60.0], 2000), np.random.default_rng(2))) ** 2
    delay_ns = (np.arange(power.shape[1]) + 0.5) * multipath.ECHO_NS
    assert (power @ delay_ns).reshape(-1, 2).mean(axis=0) == pytest.approx([10, 60], rel=0.02)


@pytest.mark.parametrize("gamma_ns", [5, 25, 120])
def test_subcarriers_have_the_models_correlation(gamma_ns):
    """Each echo stands for the delays up to the next, so all come half a step early."""
    radians_per_ns = 2e-9 * np.pi * SUBCARRIER_SPACING_HZ * np.arange(53)
    found = correlation(gamma_ns) * np.exp(-0.5j * radians_per_ns * multipath.ECHO_NS)
    assert found == pytest.approx(1 / (1 + 1j * radians_per_ns * gamma_ns), abs=3 / math.sqrt(DRAWS))


@pytest.mark.parametrize("level", [0.5, 0.9])
def test_the_coherence_bandwidth_follows_its_formula(level):
    sizes = np.abs(correlation(40))
    found_mhz = np.interp(-level, -sizes / sizes[0], np.arange(53) * SUBCARRIER_SPACING_HZ / 1e6)
    assert found_mhz == pytest.approx(coherence_bandwidth_mhz(np.array(40.0), level), rel=0.04)


def test_propagation_is_a_delayed_convolution_turned_by_the_offset():
    rng = np.random.default_rng(3)
    sent, taps, arrival = multipath.thermal_noise(rng, (2, 401)), multipath.taps_of(echoes_of(30, 2)), [5, 40]
    received = multipath.propagate(sent, taps[:, None], np.array(arrival), 10e3, 200)[:, 0]
    turn = np.exp(2j * np.pi * 10e3 * np.arange(200) / SAMPLE_RATE_HZ)
    for row, start in enumerate(arrival):
        filtered = np.convolve(np.pad(sent[row], (multipath.OVERSAMPLING * start, 800)), taps[row])
        expected = filtered[multipath.EARLY_TAPS :: multipath.OVERSAMPLING][:200] * turn
        assert received[row] == pytest.approx(expected, abs=1e-6)


def test_noise_is_white_with_unit_power_on_each_subcarrier():
    noise = multipath.thermal_noise(np.random.default_rng(4), (DRAWS, 64))
    zeros = np.zeros(DRAWS, dtype=np.intp)
    bins = demodulator.spectra(noise[:, None], zeros, zeros[:1], 0.0 * zeros)[:, 0, 0]
    assert bins.T @ bins.conj() / DRAWS == pytest.approx(
        np.eye(len(ofdm.SUBCARRIERS)), abs=4 / math.sqrt(DRAWS)
    )
    assert np.mean(np.abs(bins) ** 2) == pytest.approx(1, abs=0.005)


def test_a_hop_moves_the_response_along_the_band():
    echoes, steps = echoes_of(30, 50), 20
    moved = multipath.hopped(echoes, steps * SUBCARRIER_SPACING_HZ / 1e6)
    subcarriers = np.arange(-20, 1)
    expected = multipath.response(multipath.taps_of(echoes), subcarriers + steps)
    assert multipath.response(multipath.taps_of(moved), subcarriers) == pytest.approx(expected, abs=0.005)
