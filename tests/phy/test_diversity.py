import csv
import subprocess
import sys

import numpy as np
import pytest

from waicplan.channel.diversity import Diversity
from waicplan.phy import fer_table
from waicplan.phy.diversity import continued_fer, frame_error_rate, required_snr_db
from waicplan.phy.rates import RATES

FERS = np.geomspace(1e-9, 0.5, 12)
GAMMAS_NS = np.geomspace(5, 250, 14)


def hopped(antennas, attempts, hop_mhz):
    return Diversity(antennas, "mrc", attempts, hop_mhz if attempts > 1 else 0.0)


def needs_db(rate, frame_bytes, diversity):
    """[FER, gamma]"""
    return np.array([required_snr_db(rate, frame_bytes, fer, GAMMAS_NS, diversity) for fer in FERS])


def test_every_reference_point_is_met(shared):
    rows = list(csv.DictReader((shared / "reference" / "diversity_snr.csv").read_text().splitlines()))
    rows = [row for row in rows if row["attempts"] == "1" or row["hop_mhz"] != "0"]
    assert len(rows) > 50
    for row in rows:
        ours_db = required_snr_db(
            int(row["rate_mbps"]),
            int(row["frame_bytes"]),
            float(row["fer"]),
            float(row["delay_constant_ns"]),
            hopped(int(row["antennas"]), int(row["attempts"]), float(row["hop_mhz"])),
        )
        doubt_db = 2 * float(row["standard_error_db"])
        assert -0.3 - doubt_db <= ours_db - float(row["required_snr_db"]) <= 1 + doubt_db, row


def test_one_antenna_and_one_attempt_read_the_table_and_load_nothing_more():
    for plain in (Diversity(), Diversity(1, "selection", 1, 40.0)):
        assert (
            required_snr_db(9, 77, 2e-4, GAMMAS_NS, plain)
            == fer_table.required_snr_db(9, 77, 2e-4, GAMMAS_NS)
        ).all()
        snr_db = np.linspace(-20, 70, 50)
        assert (
            frame_error_rate(9, 77, snr_db, 12, plain) == fer_table.frame_error_rate(9, 77, snr_db, 12)
        ).all()
    code = (
        "import sys; from waicplan.phy.diversity import *\n"
        "for antennas in 1, 2: required_snr_db(6, 1, 0.1, 9, Diversity(antennas)); print(*sys.modules)"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True, text=True).stdout
    with_one, with_two = (set(line.split()) for line in printed.splitlines())
    assert "waicplan.phy.diversity_formula" in with_two - with_one
    assert not {"numba", "scipy"} & with_two


@pytest.mark.parametrize(
    ("rate", "frame_bytes"), list(zip(RATES, (1, 4095, 20, 300, 3, 1500, 4095, 1), strict=True))
)
def test_more_antennas_attempts_or_hop_never_need_more_and_a_stricter_target_never_less(rate, frame_bytes):
    table_db = np.array(
        [
            [
                [needs_db(rate, frame_bytes, hopped(antennas, attempts, hop)) for hop in (20, 31, 50)]
                for attempts in (1, 2, 3, 4)
            ]
            for antennas in (1, 2, 3, 4)
        ]
    )
    for axis in (0, 1, 3):
        assert (np.diff(table_db, axis=axis) < 0).all()
    assert (np.diff(table_db, axis=2) <= 1e-9).all()


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize(("attempts", "hop_mhz"), [(2, 100), (3, 20), (4, 50)])
def test_attempts_earn_no_more_than_independent_ones_and_nearly_that_at_a_long_gamma(rate, attempts, hop_mhz):
    independent_db = [fer_table.required_snr_db(rate, 60, fer ** (1 / attempts), GAMMAS_NS) for fer in FERS]
    excess_db = needs_db(rate, 60, hopped(1, attempts, hop_mhz)) - independent_db
    assert excess_db.min() > 0
    assert excess_db[:, -1].max() < 0.6


@pytest.mark.parametrize("diversity", [hopped(3, 1, 0), hopped(1, 2, 70), hopped(4, 4, 20)])
def test_the_error_rate_is_the_inverse_and_is_a_bound_beyond_the_table(diversity):
    gammas_ns = np.array([[1, 8.5], [66, 900]])
    for fer in (*FERS, 0.9):
        snr_db = required_snr_db(36, 200, fer, gammas_ns, diversity)
        assert frame_error_rate(36, 200, snr_db, gammas_ns, diversity) == pytest.approx(
            np.full((2, 2), fer), rel=1e-6
        )
    assert frame_error_rate(36, 200, [200, -50], 30, diversity).tolist() == list(fer_table.FER_TABLE_RANGE)
    assert continued_fer(36, 200, -50, 30, diversity) == 1


def test_a_hop_beyond_the_band_earns_nothing_more():
    assert (needs_db(6, 100, hopped(2, 4, 500)) == needs_db(6, 100, hopped(2, 4, 50))).all()


@pytest.mark.parametrize(
    ("diversity", "words"),
    [
        (Diversity(5), "antennas is 5"),
        (hopped(1, 0, 0), "attempts is 0"),
        (Diversity(2, "selection"), "combining is selection"),
        (hopped(1, 2, 0), "hop_mhz is 0"),
        (hopped(2, 3, np.nan), "hop_mhz is nan"),
    ],
)
def test_what_the_fit_does_not_cover_is_refused(diversity, words):
    with pytest.raises(ValueError, match=words):
        required_snr_db(6, 100, 1e-3, 30, diversity)
