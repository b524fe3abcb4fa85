"""The forms of Touchstone file, each held to the S21 that was written into it."""

import numpy as np
import pytest

from waicplan.base.findings import InputError
from waicplan.inputs.text import InputFile
from waicplan.survey.reading.touchstone import read_sweep

GHZ = np.linspace(4.2, 4.4, 21)
S21 = 1e-3 * (1.5 + np.sin(40 * GHZ)) * np.exp(-300j * GHZ)
S11, S12, S22 = 0.2 + 0.1j + 0 * S21, S21[::-1] / 2, -0.1 + 0.3j + 0 * S21
VERSION_2 = "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 2\n"
NOISE = "4.2 0.5 0.3 120 0.2\n4.3 0.6 0.3 125 0.2\n4.5 0.7 0.3 130 0.2\n"


def data(*values, form="RI", per_ghz=1, between=" "):
    def pair(value):
        if isinstance(value, str):
            return value
        if form == "RI":
            return f"{value.real:.12g} {value.imag:.12g}"
        return f"{20 * np.log10(abs(value)) if form == 'DB' else abs(value):.12g} {np.angle(value, deg=True)}"

    rows = zip(GHZ * per_ghz, *(values or (S11, S21, S12, S22)), strict=True)
    return "".join(f"{frequency:.12g} {between.join(map(pair, row))}\n" for frequency, *row in rows)


def read(text):
    return read_sweep(InputFile("a.s2p", text.encode()))


FORMS = {
    "options reordered": "# MHz MA S R 50\n" + data(form="MA", per_ghz=1e3),
    "no unit": "# S RI R 50\n" + data(),
    "no parameter or resistance": "# MHz DB\n" + data(form="DB", per_ghz=1e3),
    "every default": "#\n" + data(form="MA"),
    "resistance first": "#r 75.0 ri\tkhz ! comment\n" + data(per_ghz=1e6),
    "a bare R": "# GHz S RI R \n" + data(),
    "a bare R before the form": "# R GHz RI\n" + data(),
    "a resistance for each port": "# GHz S RI R 50 75.0\n" + data(),
    "a complex resistance": "# GHz S R (50+0j) RI\n" + data(),
    "the option line twice": "# GHz RI R 50\n# GHz RI R 50.0\n" + data(),
    "S12 not measured": "# GHz S DB R 50\n" + data(S11, S21, ["-inf 0"] * 21, ["NaN NaN"] * 21, form="DB"),
    "noise": "# GHz S RI R 50\n" + data() + NOISE,
    "noise in version 2": f"{VERSION_2}[Network Data]\n{data()}[Noise Data]\n{NOISE}[End]\n",
    "12_21": f"{VERSION_2}[Two-Port Data Order] 12_21\n[Network Data]\n{data(S11, S12, S21, S22)}",
    "lines that run on": f"{VERSION_2}[Reference]\n50\n50\n[Network Data]\n" + data(between="\n"),
    "information": f"{VERSION_2}[Begin Information]\nrow 12\n[End Information]\n[Network Data]\n{data()}",
    **{
        f"{order} {matrix}": f"{VERSION_2}[Two-Port Data Order] {order}\n[Matrix Format] {matrix}\n"
        f"[Network Data]\n{data(S11, S21, S22)}[End]\n"
        for order in ("21_12", "12_21")
        for matrix in ("Upper", "Lower")
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_the_stored_s21_is_read(form):
    sweep = read(FORMS[form])
    assert sweep.frequency_hz == pytest.approx(GHZ * 1e9)
    assert sweep.s21 == pytest.approx(S21, rel=1e-9)


@pytest.mark.parametrize(
    ("head", "ohms"),
    [
        ("# GHz S RI R 50\n", None),
        ("# GHz S RI R\n", None),
        (f"{VERSION_2}[Reference] 50 75\n", (50, 75)),
        (VERSION_2.replace("R 50", "R 50 75"), (50, 75)),
    ],
    ids=["normalised", "bare R", "version 2", "each port's R"],
)
@pytest.mark.parametrize(("parameter", "given"), [("Z", "ii"), ("Y", "vv"), ("H", "iv"), ("G", "vi")])
def test_other_parameters_give_the_same_s21(parameter, given, head, ohms):
    # Send a unit wave into each port, and solve the voltages and currents for the matrix.
    s, root = np.array([[S11, S12], [S21, S22]]).transpose(2, 0, 1), np.sqrt(ohms or (1, 1))[:, None]
    volts, amps = (np.eye(2) + s) * root, (np.eye(2) - s) / root
    by_current = np.array([kind == "i" for kind in given])[:, None]
    matrix = np.where(by_current, volts, amps) @ np.linalg.inv(np.where(by_current, amps, volts))
    text = head.replace(" S ", f" {parameter} ") + data(*matrix.transpose(2, 1, 0).reshape(4, -1))
    assert read(text).s21 == pytest.approx(S21, rel=1e-8)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("# GHz S MA R 50\n" + data(), "a magnitude is negative"),
        ("# GHz S MA R 50\n" + data(form="DB"), "a magnitude is negative"),
        ("# GHz S DB R 50\n" + data(), "imaginary parts"),
        ("# GHz S DB R 50\n" + data(form="MA"), "these are magnitudes"),
        ("# GHz S RI R 50\n" + data(form="MA"), "look like degrees"),
        ("# GHz S RI R 50\n" + data(form="DB"), "look like degrees"),
        (VERSION_2.replace("S RI R 50", "Z RI R") + data(), "each port's resistance"),
        ("# GHz MHz\n" + data(form="MA"), '"mhz" does not belong'),
        ("# GHz RI\n# GHz MA\n" + data(), "a.s2p:2:1"),
        ("# GHz RI\n" + data(S11, ["nan 0"] * 21, S12, S22), "a.s2p:2:1"),
        ("# GHz DB\n" + data(S11, ["-inf 0"] * 21, S12, S22, form="DB"), "constant"),
        ("# GHz RI\n" + data() + "4.41 0.2 0.1 0.001 0.001\n", "a.s2p:23:1"),
        (f"{VERSION_2}[Network Data]\n{data()}4.41 0.2 0.1\n", "lacks some of its numbers"),
        (f"{VERSION_2}[Network Data]\n{data(S11, S21, S22)}", "a two-port line has 9"),
        (f"{VERSION_2}[Matrix Format] Diagonal\n[Network Data]\n{data()}", '"diagonal"'),
        (f"{VERSION_2}[Mixed-Mode Order] D1,2 C1,2\n[Network Data]\n{data()}", "mixed-mode"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_what_could_be_misread_is_refused(text, words):
    with pytest.raises(InputError, match="bad-touchstone") as refused:
        read(text)
    assert words in str(refused.value)
