import csv
import subprocess
import sys
from collections import defaultdict

import numpy as np
import pytest

from waicplan.phy import fer_table
from waicplan.phy.fer_table import awgn_snr_db, frame_error_rate, required_snr_db
from waicplan.phy.rates import RATES

LENGTHS = (1, 3, 20, 100, 700, 1500, 4095)
FERS = np.geomspace(1e-9, 0.5, 25)
GAMMAS_NS = np.geomspace(5, 250, 23)


def reference_rows(shared, name):
    return list(csv.DictReader((shared / "reference" / name).read_text().splitlines()))


def test_every_reference_point_is_met(shared):
    rows = [row for row in reference_rows(shared, "required_snr.csv") if row["receiver"] == "ideal"]
    assert len(rows) > 100
    for row in rows:
        need, gamma = (
            (int(row["rate_mbps"]), int(row["frame_bytes"]), float(row["fer"])),
            row["delay_constant_ns"],
        )
        ours_db = awgn_snr_db(*need) if gamma == "awgn" else required_snr_db(*need, float(gamma))
        allowed_db = (0.3 if need[2] >= 1e-6 else 0.6) + 2 * float(row["standard_error_db"])
        assert ours_db == pytest.approx(float(row["required_snr_db"]), abs=allowed_db), row


@pytest.mark.parametrize(("frame_bytes", "least_db", "most_db"), [(32, 0.2, 0.5), (1458, 0.1, 0.3)])
def test_full_traceback_beats_the_ns3_curves_by_the_known_amount(shared, frame_bytes, least_db, most_db):
    rates = {(rate.modulation.replace("-", ""), rate.code_rate): rate.mbps for rate in RATES.values()}
    gains_db = defaultdict(list)
    for row in reference_rows(shared, "awgn_fer_ns3.csv"):
        rate, fer = rates.get((row["modulation"], row["code_rate"])), float(row["fer"])
        if rate and int(row["frame_bytes"]) == frame_bytes and 1e-3 < fer <= 0.5:
            gains_db[rate].append(float(row["snr_db"]) - awgn_snr_db(rate, frame_bytes, fer))
    assert set(gains_db) == set(RATES) - {9}
    everything = np.concatenate(list(gains_db.values()))
    assert least_db <= everything.mean() <= most_db
    # The gain fades to nothing as errors grow rare. The table's own allowance is 0.3 dB.
    assert -0.05 < everything.min() < everything.max() < most_db + 0.3


@pytest.fixture(scope="module")
def needs_db():
    """[rate, length, FER, gamma]"""
    return np.array(
        [[[required_snr_db(rate, n, fer, GAMMAS_NS) for fer in FERS] for n in LENGTHS] for rate in RATES]
    )


def test_longer_frames_and_stricter_targets_need_more(needs_db):
    assert (np.diff(needs_db, axis=1) >= 0).all()
    assert (np.diff(needs_db, axis=2) < 0).all()


def test_more_diversity_needs_less_at_strict_targets(needs_db):
    assert (np.diff(needs_db[:, :, FERS <= 1e-3], axis=3) < 0).all()


@pytest.mark.parametrize("rate", RATES)
def test_the_table_is_smooth_in_gamma_up_to_its_highest_fer(rate):
    for frame_bytes in LENGTHS:
        for fer in (0.5, 0.75, 0.99):
            steps_db = np.diff(required_snr_db(rate, frame_bytes, fer, np.geomspace(5, 250, 10)))
            assert np.abs(np.diff(steps_db)).max() < 0.5


def test_fading_never_helps(needs_db):
    awgn_db = [[[awgn_snr_db(rate, n, fer) for fer in FERS] for n in LENGTHS] for rate in RATES]
    assert (needs_db > np.array(awgn_db)[..., None]).all()


def test_qpsk_needs_twice_the_power_of_bpsk_without_fading():
    for bpsk, qpsk in ((6, 12), (9, 18)):
        steps_db = [awgn_snr_db(qpsk, n, fer) - awgn_snr_db(bpsk, n, fer) for n in LENGTHS for fer in FERS]
        assert steps_db == pytest.approx([10 * np.log10(2)] * len(steps_db), abs=0.1)


@pytest.mark.parametrize("rate", RATES)
def test_the_error_rate_is_the_inverse_of_the_required_snr(rate):
    for fer in FERS:
        snr_db = required_snr_db(rate, 77, fer, GAMMAS_NS)
        assert frame_error_rate(rate, 77, snr_db, GAMMAS_NS) == pytest.approx(fer, rel=1e-6)


def test_beyond_the_table_values_are_held_at_its_edges():
    assert frame_error_rate(6, 100, [200, -50], 30).tolist() == list(fer_table.FER_TABLE_RANGE)
    assert (required_snr_db(6, 100, 1e-3, [1, 900]) == required_snr_db(6, 100, 1e-3, [5, 250])).all()


@pytest.mark.parametrize(
    ("need", "word"),
    [
        ((7, 100, 0.1), "rate_mbps is 7"),
        ((6, 0, 0.1), "frame_bytes is 0"),
        ((6, 4096, 0.1), "frame_bytes is 4096"),
        ((6, 100, 9e-10), "fer is 9e-10"),
        ((6, 100, np.nan), "fer is nan"),
    ],
)
def test_what_the_table_does_not_cover_is_refused(need, word):
    with pytest.raises(ValueError, match=word):
        required_snr_db(*need, 30)


def test_reading_the_table_needs_no_numba():
    code = (
        "import sys; from waicplan.phy import fer_table as t; t.awgn_snr_db(6, 1, 0.1); print(*sys.modules)"
    )
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.split()
    assert b"waicplan.phy.fer_table" in modules
    assert b"numba" not in modules


def test_midpoints_lie_on_a_parabola_and_not_on_its_chords():
    nodes = np.array([1.0, 2, 4, 5, 7])
    finer, values = fer_table._with_midpoints(nodes, nodes * (30 - nodes), 0)
    assert finer.tolist() == [1, 1.5, 2, 3, 4, 4.5, 5, 6, 7]
    assert values == pytest.approx(finer * (30 - finer))
