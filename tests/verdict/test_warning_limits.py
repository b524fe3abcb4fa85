"""Each warning starts where the manual says that it does, and reaches every place that it is about."""

import pytest

from waicplan import check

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
