"""The worked example of IEEE 802.11a, Annex G."""

import json

import numpy as np
import pytest

from waicplan.phy.chain import coding
from waicplan.phy.packets import fields, practical_receiver, transmitter
from waicplan.phy.packets.fields import Header
from waicplan.phy.rates import DATA_SUBCARRIERS, RATES

HEADER = Header(RATES[36], 100)
ROUNDING = 0.0005 + 1e-6


@pytest.fixture(scope="module")
def annex(shared):
    """Each table under the first word of its name."""
    tables = json.loads((shared / "reference" / "annex_g.json").read_text())
    return {
        name.partition("_")[0]: np.array(list(value), dtype=np.uint8)
        if isinstance(value, str)
        else np.array(value)
        for name, value in tables.items()
    }


@pytest.fixture(scope="module")
def message(annex):
    return annex["G1"][None].astype(np.uint8), HEADER.rate, annex["scrambler"][None]


def as_pairs(values):
    return np.stack([values.real, values.imag], axis=-1)


def test_signal_bits(annex):
    bits = fields.signal_field(HEADER)
    assert (bits == annex["G7"]).all()
    assert (coding.encode(bits) == annex["G8"]).all()
    assert (coding.symbol_bits(coding.encode(bits), fields.SIGNAL_RATE) == annex["G9"]).all()


def test_data_bits(annex, message):
    frames, rate, state = message
    (plain,), (bits,) = fields.data_field(frames, rate, 0 * state), fields.data_field(*message)
    assert (plain[:144] == annex["G13"]).all()
    assert (plain[-144:] == annex["G14"]).all()
    assert (bits[:144] == annex["G16"]).all()
    assert (bits[-144:] == annex["G17"]).all()
    assert (coding.encode(bits)[coding.unpunctured(rate)] == annex["G18"]).all()
    assert (coding.symbol_bits(coding.encode(bits), rate)[0] == annex["G21"]).all()
    points = transmitter.data_subcarriers(bits, rate)[0]
    assert as_pairs(points) == pytest.approx(annex["G22"][np.add(DATA_SUBCARRIERS, 32)], abs=ROUNDING)


def test_all_881_samples(annex, message):
    assert as_pairs(transmitter.transmit(*message)[0]) == pytest.approx(annex["G24"], abs=ROUNDING)


def test_oversampling_only_adds_samples_in_between(message):
    assert transmitter.transmit(*message, 4)[:, ::4] == pytest.approx(
        transmitter.transmit(*message), abs=1e-6
    )


def test_the_practical_receiver_reads_the_standards_own_samples(annex, message):
    record = np.pad(annex["G24"] @ (1, 1j), (77, 200)).astype(np.complex64)
    assert practical_receiver.receive(record[None, None]) == [message[0].tobytes()]


def test_signal_is_read_back_and_any_one_wrong_bit_is_noticed():
    for header in (Header(rate, length) for rate in RATES.values() for length in (1, 100, 4095)):
        bits = fields.signal_field(header)
        assert fields.read_signal_field(bits) == header
        assert not any(fields.read_signal_field(bits ^ flip) for flip in np.eye(18, 24, dtype=np.uint8))
