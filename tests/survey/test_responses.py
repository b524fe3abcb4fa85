import pickle
from pathlib import Path

import numpy as np
import pytest

from waicplan.survey.calibration import calibrate
from waicplan.survey.measurements import Setup
from waicplan.survey.reading.tables import read_survey

DISTANCES_M = (1.5, 3, 5, 8, 11, 15)
TAPS = "distance_m,snapshot,delay_ns,real,imag"


def tap_rows(cabin, distances_m=DISTANCES_M, snapshots=4, spread_ns=0):
    return [
        (d, snapshot, 10 * step, gain.real, gain.imag)
        for d in distances_m
        for (snapshot, step), gain in np.ndenumerate(
            cabin.taps(21.714 + 1.673 * d + cabin.rng.normal(0, spread_ns), snapshots, 10, 45)
        )
    ]


def touchstone(frequency_ghz, s21, options="GHz S RI R 50", order="21_12"):
    """A sweep from port 1 only, so that a mix-up of S21 and S12 shows."""
    frequency = frequency_ghz * {"ghz": 1, "mhz": 1e3, "hz": 1e9}[options.split()[0].lower()]
    magnitude = 20 * np.log10(abs(s21)) if "DB" in options else abs(s21)
    pairs = (s21.real, s21.imag) if "RI" in options else (magnitude, np.angle(s21, deg=True))
    form = (
        "{:.12g} 0.1 0 {:.9g} {:.9g} 0 0 0.1 0"
        if order == "21_12"
        else "{:.12g} 0.1 0 0 0 {:.9g} {:.9g} 0.1 0"
    )
    data = "".join(form.format(*values) + "\n" for values in zip(frequency, *pairs, strict=True))
    if order == "21_12":
        return f"! Gamma ray 25\xb0C\n# {options}\n{data}"
    keywords = f"[Number of Ports] 2\n[Two-Port Data Order] {order}\n[Number of Frequencies] {len(s21)}"
    return f"[Version] 2.0\n# {options}\n{keywords}\n[Network Data]\n{data}[End]\n"


def gammas(result):
    assert result.status != 2, result.err
    return [position["gamma_ns"] for position in result.json["positions"]]


def assert_a321_delay(result):
    assert result.json["recommended"]["delay"] == "linear"
    intervals = result.json["fits"]["delay"]["linear"]["intervals"]
    assert intervals["gamma0_ns"][0] < 21.714 < intervals["gamma0_ns"][1]
    assert intervals["slope_ns"][0] < 1.673 < intervals["slope_ns"][1]
    assert intervals["slope_ns"][1] - intervals["slope_ns"][0] < 0.6
    assert result.json["rayleigh"]["fading"] == "rayleigh"


def test_impulse_responses_give_back_the_a321_delay(fit, cabin):
    result = fit(TAPS, tap_rows(cabin, range(1, 21), 12, spread_ns=1.077))
    assert_a321_delay(result)
    assert result.json["best"] == "linear"
    assert list(result.json["channel"]) == ["delay"]


def test_calibrated_sweeps_give_back_the_a321_delay_and_loss(fit, cabin):
    Path("sweeps").mkdir()
    rows = []
    for d in range(1, 21):
        frequency_ghz, gains = cabin.sweeps(21.714 + 1.673 * d + cabin.rng.normal(0, 1.077), 10, count=101)
        for number, s21 in enumerate(gains * 10 ** ((5 - 35.44 - 28.3 * np.log10(d)) / 20)):
            Path(f"sweeps/{d}-{number}.s2p").write_text(touchstone(frequency_ghz, s21), encoding="cp1252")
            rows.append((f"row {d}", d + number / 1000, f"sweeps\\{d}-{number}.s2p"))
    result = fit("position,distance_m,file", rows, "--calibrated", "--tx-gain-dbi", 2, "--rx-gain-dbi", 3)
    assert_a321_delay(result)
    assert [position["snapshots"] for position in result.json["positions"]] == [10] * 20
    intervals = result.json["fits"]["path_loss"]["linear"]["intervals"]
    assert intervals["l0_db"][0] < 35.44 < intervals["l0_db"][1]
    assert intervals["n0"][0] < 2.83 < intervals["n0"][1]
    assert list(fit("position,distance_m,file", rows[::10]).json["fits"]) == ["delay"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("distance_m,delay_ns,I,Q", lambda d, n, t, h: (d, t, h.real, h.imag)),
        ("distance_m,run,time (s),re,im", lambda d, n, t, h: (d, n, (t + 70) * 1e-9, h.real, h.imag)),
        ("distance_m,Delay [\xb5s],amplitude", lambda d, n, t, h: (d, t / 1000, abs(h))),
        ("distance_m,tau_ns,power (mW)", lambda d, n, t, h: (d, t, 1e-9 * abs(h) ** 2)),
        ("distance_m,time_ns,power_dbm", lambda d, n, t, h: (d, t, 20 * np.log10(abs(h)) - 70)),
        ("distance_m,delay_ns,magnitude (dB)", lambda d, n, t, h: (d, t, 20 * np.log10(abs(h)) + 90)),
    ],
)
def test_each_way_to_list_taps_gives_the_same_gammas_in_any_order(fit, cabin, header, cells):
    rows = tap_rows(cabin)
    others = [cells(d, n, t, complex(real, imag)) for d, n, t, real, imag in reversed(rows)]
    assert gammas(fit(header, others)) == pytest.approx(gammas(fit(TAPS, rows)), rel=1e-4)


def test_a_position_with_only_noise_is_left_out_with_its_lines(fit, cabin):
    noise = [(30, n, 10 * step, h.real, h.imag) for (n, step), h in np.ndenumerate(cabin.gaussian(4, 45))]
    result = fit(TAPS, [*noise, *tap_rows(cabin)]).json
    assert [row["line"] for row in result["skipped_rows"]] == list(range(2, 182))
    assert result["delay"]["linear"]["measured_m"] == [1.5, 15]


def test_an_unresolved_position_counts_at_the_floor_and_many_support_nothing(fit, cabin):
    def flat(d):
        return [
            (d, n, 10 * step, h.real, h.imag) for (n, step), h in np.ndenumerate(cabin.taps(1, 4, 10, 45))
        ]

    one = fit(TAPS, [*flat(1), *tap_rows(cabin)])
    assert (one.status, gammas(one)[0]) == (0, 5)
    assert "gamma-lowered" in one.err
    assert fit(TAPS, [*flat(1), *flat(2), *flat(4), *tap_rows(cabin)]).status == 1


def test_snapshots_with_different_time_origins_support_nothing(fit, cabin):
    result = fit(TAPS, [(d, n, t + 40 * n, *gain) for d, n, t, *gain in tap_rows(cabin)])
    assert (result.status, result.json["rayleigh"]["fading"]) == (1, "deeper")


@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        ("distance_m,delay,power_db", ["2,0,-3"], '"delay (ns)"'),
        ("distance_m,delay_ns,power", ["2,0,3"], '"power (dB)"'),
        ("distance_m,delay_ns,amplitude", ["2,0,-3"], "put (dB) in the header"),
        ("distance_m,delay_ns,real,imag", ["2,0,1,1", "2,1,(0.5),1"], "minus sign in front"),
        ("distance_m,delay_ns,real,imag", ["2,0,1,1", "2,1,0.5-,1"], "minus sign in front"),
        ("distance_m,delay_ns,real", ["2,0,3"], "imag"),
        ("distance_m,delay_ns,power_db", ["2,0,-3", "3,0,-4"], "only tap"),
        ("distance_m,delay_ns,power_db", ["2,0,0", "2,1,0", "2,2,0", "2,1e12,0"], "survey.csv:5"),
        ("distance_m,loss,file", ["2,50,a.s2p"], "a table of their own"),
        ("distance_m,file", ["2,missing.s2p"], "survey.csv:2:3: error[unreadable-file]"),
    ],
)
def test_taps_that_could_be_misread_are_refused(fit, header, rows, words):
    result = fit(header, rows)
    assert result.status == 2
    assert words in result.err


@pytest.fixture
def sweep(cabin):
    frequency_ghz, (s21,) = cabin.sweeps(30, 1)
    return frequency_ghz, s21 / 1000


@pytest.fixture
def fit_sweep(fit):
    def fit_sweep(text, name="a.s2p", encoding="utf-8"):
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return fit("distance_m,file", [(3, name)])

    return fit_sweep


@pytest.mark.parametrize(
    ("form", "name", "encoding"),
    [
        (("MHz S DB R 50",), "A.S2P", "utf-16"),
        (("Hz S MA R 50",), "a.txt", "utf-8-sig"),
        (("GHz S RI R 50", "12_21"), "a.ts", "ascii"),
    ],
)
def test_each_form_of_touchstone_gives_the_same_gamma(fit_sweep, sweep, form, name, encoding):
    other = fit_sweep(touchstone(*sweep, *form).replace("\n", "\r\n"), name, encoding)
    assert gammas(other) == pytest.approx(gammas(fit_sweep(touchstone(*sweep))), rel=1e-4)
    assert len(gammas(other)) == 1


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda f, s: touchstone(f, s).replace(".", ","), "a.s2p:3:1"),
        (lambda f, s: touchstone(f, s)[:-12], "a.s2p:203:1"),
        (lambda f, s: touchstone(f, s).replace("# ", "! "), "no option line"),
        (lambda f, s: touchstone(f, s).replace(" RI", " XY"), "not a readable Touchstone"),
        (lambda f, s: touchstone(np.tile(f, 2), np.tile(s, 2)), "do not rise"),
        (lambda f, s: touchstone(np.delete(f, 90), np.delete(s, 90)), "not evenly spaced"),
        (lambda f, s: touchstone(f, abs(s)), "no phase"),
        (lambda f, s: touchstone(f, s * 1e200), "too large"),
        (lambda f, s: touchstone(f[:5], s[:5]), "only 5"),
        (lambda f, s: touchstone(f, s, order="12_21").replace("] 201", "] 401"), "declares 401"),
        (lambda f, s: touchstone(f, s, order="12_21").replace("Ports] 2", "Ports] 4"), "4-port"),
        (lambda f, s: "", "bad-touchstone"),
    ],
)
def test_a_damaged_sweep_is_refused(fit_sweep, sweep, spoil, words):
    result = fit_sweep(spoil(*sweep))
    assert result.status == 2
    assert words in result.err


@pytest.mark.parametrize("protocol", [0, 4])
def test_a_pickle_is_refused_unread(fit_sweep, monkeypatch, protocol):
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("a user's file was unpickled"))
    assert fit_sweep(pickle.dumps({"s": [1.0]}, protocol)).status == 2


def test_a_repeated_sweep_is_left_out_and_unlike_sweeps_are_refused(fit, sweep):
    frequency_ghz, s21 = sweep
    Path("a.s2p").write_bytes(touchstone(frequency_ghz, s21).encode())
    Path("b.s2p").write_bytes(touchstone(frequency_ghz + 1, s21).encode())
    result = fit("distance_m,file", ["2,a.s2p", "3,a.s2p", "4,b.s2p"])
    assert [row["line"] for row in result.json["skipped_rows"]] == [3]
    assert "survey.csv:4: warning[survey-out-of-band]" in result.err
    assert "differ from those on line 2" in fit("distance_m,file", ["2,a.s2p", "2,b.s2p"]).err


def test_a_real_room_s_profile_gets_a_model_and_true_advice(fit):
    rows = [
        (d, step * 2, 0 if step == 0 else 10 * np.log10((0.003 + d / 4000) * np.exp(-step / 30)))
        for d in DISTANCES_M
        for step in range(200)
    ]
    result = fit("distance_m,delay_ns,power_db", rows)
    assert result.status == 0
    assert {position["basis"] for position in result.json["positions"]} == {"diversity"}
    assert min(gammas(result)) > 7
    assert "a wider sweep would not change it" in result.err
    assert "wider band" not in result.err


def test_an_analyser_s_noise_is_not_taken_for_signal(fit, cabin):
    rows = []
    for d, snr_db in ((2, 40), (4, 0), (8, -30)):
        frequency_ghz, gains = cabin.sweeps(30, 12, snr_db=snr_db)
        for number, s21 in enumerate(gains * 10 ** ((snr_db - 90) / 20)):
            Path(f"{d}-{number}.s2p").write_text(touchstone(frequency_ghz, s21), encoding="utf-8")
            rows.append(f"{d},{d}-{number}.s2p\n")
    Path("survey.csv").write_text("distance_m,file\n" + "".join(rows))
    losses = calibrate(read_survey(["survey.csv"], Setup(calibrated=True))).losses
    assert losses.loss_db == pytest.approx([50, 90, 90], abs=0.8)
    assert losses.at_least.tolist() == [False, False, True]
