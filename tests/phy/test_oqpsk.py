import numpy as np
import pytest

from waicplan.channel.diversity import Diversity
from waicplan.phy import oqpsk


def test_the_bit_error_rates_that_ns3_asserts():
    found = oqpsk.bit_error_rate([5, 2, -1, -4, -7])
    assert found / [7.38e-14, 5.13e-7, 0.00114, 0.0391, 0.175] == pytest.approx(1, rel=0.008)
    assert oqpsk.bit_error_rate([-1000, 1000]) == pytest.approx([0.5, 0])


@pytest.mark.parametrize("frame_bytes", [1, 20, 127])
@pytest.mark.parametrize("fer", [1e-9, 1e-4, 0.5])
def test_the_snr_without_fading_loses_that_share_of_frames(frame_bytes, fer):
    ber = float(oqpsk.bit_error_rate(oqpsk.awgn_snr_db(frame_bytes, fer)))
    assert (1 - (1 - ber) ** (8 * (frame_bytes + 6))) / fer == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("frame_bytes", [1, 5, 20, 60, 127])
@pytest.mark.parametrize("combining", ["mrc", "selection"])
def test_fading_averages_the_formula(frame_bytes, combining):
    """Attempts far apart are independent, so each is one integral over the combined power."""
    log_snr = np.linspace(-14, 4, 3000)
    snr = np.exp(log_snr)
    lost = 1 - (1 - oqpsk.bit_error_rate(10 * np.log10(snr))) ** (8 * (frame_bytes + 6))
    for antennas, attempts in ((1, 1), (2, 1), (1, 4), (2, 3)):
        for fer in (1e-9, 3e-5, 0.02, 0.4):
            diversity = Diversity(antennas, combining, attempts, 50)
            power = snr / 10 ** (oqpsk.required_snr_db(frame_bytes, fer, np.array(1e4), diversity) / 10)
            second = 1 if antennas == 1 else power if combining == "mrc" else -2 * np.expm1(-power)
            once = np.trapezoid(lost * second * power * np.exp(-power), log_snr)
            optimism_db = 10 * np.log10(once**attempts / fer) / (antennas * attempts)
            assert -0.05 < optimism_db < 0.01


def test_a_length_that_the_standard_lacks_is_refused():
    with pytest.raises(ValueError, match="1 to 127 bytes"):
        oqpsk.required_snr_db(128, 1e-3, np.array(30.0), Diversity())
