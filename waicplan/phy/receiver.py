"""Thermal noise, and what a data sheet's sensitivity says about a receiver."""

import math

from waicplan.phy import fer_table
from waicplan.phy.rates import NOISE_BANDWIDTH_HZ

_BOLTZMANN_J_PER_K = 1.380649e-23
_DATA_SHEET_TEMPERATURE_C = 25.0  # an assumption: data sheets quote sensitivity at room temperature
_DATA_SHEET_FRAME_BYTES = 1000
_DATA_SHEET_FER = 0.1


def noise_dbm(bandwidth_hz: float, noise_figure_db: float, temperature_c: float) -> float:
    """k T F B.

    >>> round(noise_dbm(NOISE_BANDWIDTH_HZ, 9, 25), 2)
    -92.75
    """
    return (
        10 * math.log10(1e3 * _BOLTZMANN_J_PER_K * (temperature_c + 273.15) * bandwidth_hz) + noise_figure_db
    )


def sensitivity_snr_db(sensitivity_dbm: float, bandwidth_hz: float, noise_figure_db: float) -> float:
    """The SNR at a data sheet's sensitivity."""
    return sensitivity_dbm - noise_dbm(bandwidth_hz, noise_figure_db, _DATA_SHEET_TEMPERATURE_C)


def implementation_loss_db(sensitivity_dbm: float, rate_mbps: int, noise_figure_db: float) -> float:
    """How far an 802.11a sensitivity (10% FER at 1000 bytes, no fading) is from the ideal receiver's."""
    ideal_db = fer_table.awgn_snr_db(rate_mbps, _DATA_SHEET_FRAME_BYTES, _DATA_SHEET_FER)
    return sensitivity_snr_db(sensitivity_dbm, NOISE_BANDWIDTH_HZ, noise_figure_db) - ideal_db
