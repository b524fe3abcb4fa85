import csv
import json
import math
import sys

import numpy as np
import pytest

from waicplan.phy import fer_table, make_table
from waicplan.phy.rates import RATES
from waicplan.phy.table.error_events import error_events
from waicplan.phy.table.fer_curves import MeasuredCurve, estimate_fer
from waicplan.phy.table.importance import TiltedChannel, subcarrier_correlation
from waicplan.phy.table.subcarrier_link import SubcarrierLink
from waicplan.phy.table.union_bound import union_bound


# The published distance spectra of the K = 7 code: the free distance, and the events of each weight from it.
@pytest.mark.parametrize(
    ("rate", "period", "free", "spectrum"),
    [(6, 1, 10, [11, 0, 38, 0, 193]), (48, 2, 6, [1, 16, 48, 158]), (9, 3, 5, [8, 31, 160, 892])],
)
def test_error_events_have_the_codes_distance_spectrum(rate, period, free, spectrum):
    weights = (error_events(RATES[rate]).places >= 0).sum(axis=1)
    by_weight = np.bincount(weights) * period / RATES[rate].data_bits_per_symbol
    assert by_weight[: free + len(spectrum)].tolist() == [0] * free + spectrum


def test_the_union_bound_for_bpsk_is_a_sum_of_gaussian_tails():
    rate, snr = RATES[6], 10**0.4
    tails = (
        events * math.erfc(math.sqrt(weight * snr)) / 2 for weight, events in ((10, 11), (12, 38), (14, 193))
    )
    shorter, longer = union_bound(rate, [100, 103], 4.0)
    assert longer - shorter == pytest.approx(24 * sum(tails), rel=0.01)


@pytest.mark.parametrize("rate", [9, 24, 48])
def test_the_union_bound_meets_decoding_where_errors_grow_rare(rate):
    snr_db = fer_table.awgn_snr_db(rate, 20, 1e-3)
    link = SubcarrierLink(RATES[rate], np.random.default_rng(rate))
    decoded = link.failure_shares(np.full((1024, 48), 10 ** (snr_db / 10)), [20], 400).mean()
    assert decoded == pytest.approx(1e-3, rel=0.2)  # 4 standard errors
    assert 0.85 < union_bound(RATES[rate], [20], snr_db)[0] / decoded < 1.5


def test_weighted_draws_give_the_closed_form_of_a_rare_fade():
    """E[exp(-theta sum |H|^2)] over some subcarriers is 1 / det(I + theta R)."""
    rate, count = RATES[6], 20_000
    fades = TiltedChannel(rate, 40).draw(20, 100, 0.5, count, np.random.default_rng(1))
    weights = fades.weights(np.ones(count, dtype=bool))
    events = error_events(rate).places
    carriers = events[(events >= 0).sum(axis=1).argmin(), :10] % 48
    for theta in (0, 40):
        exact = (
            1
            / np.linalg.det(np.eye(10) + theta * subcarrier_correlation(40)[np.ix_(carriers, carriers)]).real
        )
        assert np.mean(weights * np.exp(-theta * fades.power[:, carriers].sum(axis=1))) == pytest.approx(
            exact, rel=0.15
        )
    assert exact < 1e-6


def test_importance_sampling_agrees_with_plain_sampling():
    rate, rng = RATES[24], np.random.default_rng(2)
    channel = TiltedChannel(rate, 60)
    plain = estimate_fer(rate, channel, [30], 18, rng, tilt=0, channels=100_000)
    tilted = estimate_fer(rate, channel, [30], 18, rng, tilt=0.3, channels=10_000)
    assert (
        abs(plain.fer - tilted.fer)
        < 3 * np.hypot(plain.standard_error, tilted.standard_error)
        < 0.3 * plain.fer
    )


@pytest.mark.parametrize("fer", [0.25, 0.05])
def test_the_table_follows_the_knee_of_a_nearly_flat_channel(fer):
    """Half the table's allowance, where plain sampling is good to 0.04 dB."""
    rate, snr_db = RATES[9], float(fer_table.required_snr_db(9, 100, fer, 6.5))
    found = estimate_fer(
        rate, TiltedChannel(rate, 6.5), [100], snr_db, np.random.default_rng(3), tilt=0, channels=100_000
    )
    assert fer_table.required_snr_db(9, 100, found.fer[0], 6.5) == pytest.approx(snr_db, abs=0.15)


def test_crossings_are_found_on_a_known_curve():
    snr_db = np.arange(-8.0, 96, 3)
    curve = MeasuredCurve(snr_db.tolist(), (-np.expm1(-(10 ** (-snr_db[:, None] / 10)))).tolist())
    assert make_table.crossings_db(curve)[0] == pytest.approx(
        -10 * np.log10(-np.log1p(-np.array(make_table.FERS)))
    )


@pytest.mark.parametrize(
    ("rate", "gamma_ns", "frame_bytes"), [(6, 31.0, 100), (36, 90.0, 11), (12, None, 50)]
)
def test_a_fresh_measurement_between_the_nodes_matches_the_shipped_table(rate, gamma_ns, frame_bytes):
    (curve,) = make_table.CurveJob(rate, gamma_ns, seed=1, effort=0.1 if gamma_ns is None else 1).measure(
        ((frame_bytes,),)
    )
    for fer, measured_db in zip(make_table.FERS, make_table.crossings_db(curve)[0], strict=True):
        need = rate, frame_bytes, fer
        shipped_db = fer_table.required_snr_db(*need, gamma_ns) if gamma_ns else fer_table.awgn_snr_db(*need)
        assert shipped_db == pytest.approx(measured_db, abs=0.3 if fer >= 1e-6 else 0.6), fer


def test_the_command_measures_only_what_is_missing_and_writes_a_table_that_reads_back(
    tmp_path, monkeypatch, capsys
):
    """Every fading cell is given as flat Rayleigh fading, so that one cell without fading is left to do."""
    snr_db = np.arange(-8.0, 96, 3)
    flat = -np.expm1(-(10 ** (-snr_db[:, None] / 10)))
    saved = [
        MeasuredCurve(snr_db.tolist(), flat.repeat(len(group), axis=1).tolist())
        for group in make_table.LENGTH_GROUPS
    ]
    monkeypatch.setattr(make_table, "RATES", {6: RATES[6]})
    for gamma_ns in make_table.GAMMAS_NS:
        make_table.CurveJob(6, gamma_ns, effort=0.1).path(tmp_path).write_text(json.dumps(saved))
    table = tmp_path / "table.csv"
    monkeypatch.setattr(sys, "argv", ["", "--work", str(tmp_path), "--output", str(table), "--effort", "0.1"])
    make_table.main()
    assert capsys.readouterr().err == "1 of 1 measured\n"
    rows = {tuple(row[:3]): row[3:] for row in csv.reader(table.read_text().splitlines())}
    column = rows["rate_mbps", "gamma_ns", "frame_bytes"].index("0.001")
    assert float(rows["6", "250", "128"][column]) == 30.0
    assert float(rows["6", "awgn", "128"][column]) == pytest.approx(
        fer_table.awgn_snr_db(6, 128, 1e-3), abs=0.1
    )


@pytest.mark.parametrize("arguments", [["--effort", "nan"], ["--workers", "0"], ["--work", "file/folder"]])
def test_the_command_refuses_bad_options(arguments, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    monkeypatch.setattr(sys, "argv", ["", "--work", "work", "--output", "table.csv", *arguments])
    with pytest.raises(SystemExit, match="2"):
        make_table.main()
    assert arguments[0] in capsys.readouterr().err.splitlines()[-1]


@pytest.mark.parametrize(
    ("rate", "frame_bytes", "gamma_ns"), [(6, 1, 200), (6, 100, 30), (18, 20, 6), (36, 400, 90), (54, 2, 15)]
)
def test_curves_continued_beyond_the_table_agree_with_decoding(rate, frame_bytes, gamma_ns):
    channel, rng = TiltedChannel(RATES[rate], gamma_ns), np.random.default_rng(4)
    last_db = float(fer_table.required_snr_db(rate, frame_bytes, 0.99, gamma_ns))
    for snr_db in last_db - np.array([0.5, 1.5, 4]):
        found = estimate_fer(RATES[rate], channel, [frame_bytes], snr_db, rng, tilt=0, channels=8192)
        ours = fer_table.continued_fer(rate, frame_bytes, snr_db, gamma_ns)
        assert ours == pytest.approx(found.fer[0], abs=0.003)
        assert ours > 0.99
    assert fer_table.continued_fer(rate, frame_bytes, [-np.inf, -300], gamma_ns).tolist() == [1, 1]
