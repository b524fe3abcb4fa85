"""Each warning starts where the manual says that it does, and reaches every place that it is about."""

import math

import numpy as np
import pytest

from waicplan import check
from waicplan.phy.fer_table import required_snr_db

WALL = ("  seating", "  monuments: [{x: [4, 4.5], loss_db: 30}]\n  seating")


def rules(path):
    return [finding.rule for finding in check(path).findings]


@pytest.mark.parametrize(("l0_db", "expected"), [(30.2, []), (30.0, ["implausible-path-loss"])])
def test_a_compartments_own_model_is_held_against_free_space(layout, l0_db, expected):
    """Free space loses 45.12 dB over 1 m at 4.3 GHz, and the limit is 15 dB under that."""
    channel = f"{{path_loss: {{shape: linear, l0_db: {l0_db}, n0: 2, sigma_db: 1}}}}"
    hold = f"{{id: hold, x: [2, 8], y: [-1, 1], z: [-1.4, -0.2], loss_db: 6, channel: {channel}}}"
    assert rules(layout(extra=f"compartments: [{hold}]")) == expected


@pytest.mark.parametrize(
    ("change", "power_dbm", "expected"),
    [
        (("[3, 0, 1]", "[4.5, 0, 1]"), -20, ["on-surface"]),
        (("[5, 0, 2.15]", "[4, 0, 2.15]"), -20, ["on-surface"]),
        (("[3, 0, 1]", "[4.502, 0, 1]"), -20, []),
        (("[3, 0, 1]", "[4.5, 0, 1]"), 10, []),  # loud enough to pass from inside the wall too
    ],
)
def test_a_pass_that_a_millimetre_would_fail_is_warned_of(layout, change, power_dbm, expected):
    assert rules(layout(WALL, change, extra=f"radio: {{tx_power_dbm: {power_dbm}}}")) == expected


@pytest.mark.parametrize("gamma_ns", [35.5, 120])
@pytest.mark.parametrize(("share", "warned"), [(0.049, False), (0.051, True)])
def test_late_echoes_are_warned_of_from_a_twentieth_of_the_noise(layout, gamma_ns, share, warned):
    """A share exp(-800 ns / gamma) of the signal is late. The implementation loss sets the needed SNR."""
    snr_db = 10 * math.log10(share / math.exp(-800 / gamma_ns))
    loss_db = snr_db - required_snr_db(6, 100, 1e-3, np.array([gamma_ns]))[0]
    extra = f"""radio: {{rate_mbps: 6, frame_bytes: 100, implementation_loss_db: {loss_db}}}
requirements: {{fer: 1e-3}}
channel: {{delay: {{shape: linear, gamma0_ns: {gamma_ns}, slope_ns: 0, sigma_ns: 0}}}}"""
    assert ("guard-interval" in rules(layout(extra=extra))) == warned


@pytest.mark.parametrize(
    ("radio", "expected"),
    [("bandwidth_mhz: 2, sensitivity_dbm: -110", ["idle-setting"]), ("kind: 802.11a", [])],
)
def test_a_frame_size_is_idle_only_for_a_narrowband_radio(layout, radio, expected):
    assert rules(layout(extra=f"radio: {{{radio}, frame_bytes: 50}}")) == expected
