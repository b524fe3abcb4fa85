from itertools import product

import numpy as np
import pytest

from waicplan.phy.chain import coding, modulation, viterbi
from waicplan.phy.chain.trellis import LANES
from waicplan.phy.rates import RATES, TAIL_BITS


def terminated(bits):
    return np.pad(np.array(bits, dtype=np.uint8), ((0, 0), (0, TAIL_BITS)))


@pytest.mark.parametrize("largest", [20, viterbi.SOFT_LIMIT])
def test_viterbi_finds_the_cheapest_of_all_code_words(largest):
    words = coding.encode(terminated(list(product((0, 1), repeat=11)))).astype(int)
    soft = np.random.default_rng(1).integers(-largest, largest + 1, (150, words.shape[1]), dtype=np.int16)
    decoded = viterbi.decode(soft)
    assert not decoded[:, -TAIL_BITS:].any()
    costs = (coding.encode(decoded) * soft.astype(int)).sum(axis=1)
    assert costs.tolist() == (soft @ words.T).min(axis=1).tolist()


def test_the_longest_frame_of_saturated_soft_bits_does_not_overflow():
    bits = terminated(np.random.default_rng(2).integers(0, 2, (3, 8 * 4097)))
    bits[0], bits[1, :-TAIL_BITS] = 0, 1
    soft = viterbi.SOFT_LIMIT * (1 - 2 * coding.encode(bits).astype(np.int16))
    soft[:, 7::40] *= -1
    assert (viterbi.decode(soft) == bits).all()


def test_following_the_zero_path_predicts_the_decoder_at_every_length():
    soft = np.rint(np.random.default_rng(3).normal(300, 290, (400, LANES))).astype(np.int16)
    survived, costs = np.full(LANES, 200, dtype=np.int32), viterbi.start_costs()
    for first in range(0, 200, 50):
        viterbi.follow_zero_path(costs, soft[2 * first :], first, 50, survived)
    assert 10 < (survived < 200).sum() < LANES
    for length in range(7, 201):
        assert (viterbi.decode_lanes(soft, length).any(axis=1) == (survived < length)).all()


def test_the_scrambler_gives_the_sequence_that_the_standard_prints():
    sequence = coding.scrambler_sequence(np.ones(7, dtype=np.uint8), 254)
    assert "".join(map(str, sequence[:24])) == "000011101111001011001001"
    assert (sequence[:127] == sequence[127:]).all()
    assert sequence[:127].sum() == 64


@pytest.mark.parametrize("rate", RATES.values())
def test_the_interleaver_is_undone_by_the_standards_deinterleaver(rate):
    count, s = rate.coded_bits_per_symbol, max(rate.bits_per_subcarrier // 2, 1)
    j = coding.interleaver(rate)
    i = s * (j // s) + (j + 16 * j // count) % s
    assert (16 * i - (count - 1) * (16 * i // count)).tolist() == list(range(count))


@pytest.mark.parametrize("rate", RATES.values())
def test_constellations_are_gray_coded_with_unit_power(rate):
    labels = np.array(list(product((0, 1), repeat=rate.bits_per_subcarrier)), dtype=np.uint8)
    points = modulation.modulate(labels, rate)[:, 0]
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    neighbours = np.isclose(np.abs(points[:, None] - points), 2 * np.sqrt(modulation.level_power(rate)))
    assert set((labels[:, None] != labels).sum(axis=2)[neighbours]) == {1}


@pytest.mark.parametrize("count", [1, 2, 3])
def test_soft_bits_are_the_max_log_ratios(count):
    samples, levels, snr = np.linspace(-9, 9, 181), np.array(modulation.LEVELS[count]), 0.4
    soft = np.empty((count, len(samples)), dtype=np.int16)
    matched = (snr * samples[None]).astype(np.float32)
    modulation.demap(matched, np.full_like(matched, snr), np.arange(count), soft)
    costs = snr * (samples[:, None] - levels) ** 2
    for bit in range(count):
        one = np.arange(len(levels)) >> (count - 1 - bit) & 1 == 1
        units = viterbi.SOFT_UNITS_PER_NAT * (costs[:, one].min(axis=1) - costs[:, ~one].min(axis=1))
        assert soft[bit] == pytest.approx(units.clip(-viterbi.SOFT_LIMIT, viterbi.SOFT_LIMIT), abs=0.501)
