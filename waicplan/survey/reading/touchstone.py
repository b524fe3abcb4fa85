"""S21 from a two-port Touchstone file, version 1 or 2 (the IBIS Open Forum's specification).

A file is an option line, in version 2 some [keywords], and then for each frequency a matrix of complex
numbers. Only what S21 rests on has to be finite, as analysers write -inf for what they did not measure.
"""

import io
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.base.findings import InputError, Source, refusal
from waicplan.base.wording import quoted
from waicplan.inputs.quantities import plain_dashes
from waicplan.inputs.text import InputFile, decode
from waicplan.survey.fitting.responses import Gains
from waicplan.survey.reading.columns import FREQUENCY

SUFFIX = re.compile(r"\.(s([0-9]+)p|ts)$", re.IGNORECASE)

_LEAST_POINTS = 16
_UNEVEN_STEPS = 0.1  # what rounding of the printed frequencies may explain
_LARGEST = 1e15
_NOISE_NUMBERS = 5
_AGAIN = "save the sweep again from the analyser, as .s2p"
_KEYWORD = re.compile(r"\[([^\]]*)\]\s*(.*)")
_RESISTANCE = re.compile(r"\br(?![a-z])((?:\s*[(+]?[0-9.]\S*)*)")  # R, with none, one or each port's ohms
_OPTIONS = {
    "unit": tuple(FREQUENCY.units),
    "parameter": ("s", "y", "z", "g", "h"),
    "form": ("db", "ma", "ri"),
}
# Where N11, N21, N12 and N22 stand among a frequency's values.
_ORDERS = {"21_12": (0, 1, 2, 3), "12_21": (0, 2, 1, 3)}
_TRIANGLE = (0, 1, 1, 2)
# For each port, whether the matrix gives its voltage from its current (1), or the reverse (-1).
_GIVES_VOLTAGE = {"z": (1, 1), "y": (-1, -1), "h": (1, -1), "g": (-1, 1)}


class Sweep(NamedTuple):
    """Complex gains at evenly spaced, rising frequencies."""

    frequency_hz: Floats
    s21: Gains

    @property
    def spacing_hz(self) -> float:
        return float(np.ptp(self.frequency_hz)) / (len(self.frequency_hz) - 1)

    def lies_on(self, frequency_hz: Floats) -> bool:
        """Return whether these are the sweep's frequencies, but for rounding."""
        return len(frequency_hz) == len(self.frequency_hz) and bool(
            abs(frequency_hz - self.frequency_hz).max() <= _UNEVEN_STEPS * self.spacing_hz
        )


class _Options(NamedTuple):
    """The option line. The defaults are the format's. `ohms` is as typed, since few files need it."""

    unit: str = "ghz"
    parameter: str = "s"
    form: str = "ma"
    ohms: str = "50"

    def agrees_with(self, other: "_Options") -> bool:
        same_ohms = set(_numbers(self.ohms)) == set(_numbers(other.ohms))
        return same_ohms and self._replace(ohms=other.ohms) == other


@dataclass
class _Contents:
    """A file, sorted into its parts. `lines` has the place of each row of network `data`."""

    path: str
    options: _Options | None = None
    keywords: dict[str, str] = field(default_factory=dict)
    data: list[list[float]] = field(default_factory=list)
    lines: list[Source] = field(default_factory=list)

    def refused(self, message: str, hint: str = _AGAIN, row: int | None = None) -> InputError:
        return _refused(message, Source(self.path, 1) if row is None else self.lines[row], hint)

    @property
    def order(self) -> tuple[int, ...]:
        matrix = self.keywords.get("matrix format", "full")
        order = self.keywords.get("two-port data order", "21_12")
        if matrix not in ("full", "upper", "lower") or order not in _ORDERS:
            raise self.refused(f"the matrix format {quoted(matrix)} or data order {quoted(order)} is unknown")
        return _ORDERS[order] if matrix == "full" else _TRIANGLE


def read_sweep(file: InputFile) -> Sweep:
    """Return the file's S21. Refuse it if it is not a sweep that a delay profile can be made from."""
    contents = _contents(file)
    options, count = contents.options or _Options(), len(contents.data)
    if (declared := contents.keywords.get("number of frequencies", str(count))) != str(count):
        raise contents.refused(f"the sweep has {count} frequencies, but declares {declared}")
    if count < _LEAST_POINTS:
        raise contents.refused(
            f"the sweep has only {count} frequencies", f"it needs at least {_LEAST_POINTS}"
        )
    if len(contents.data[-1]) != len(contents.data[0]):
        raise contents.refused("the last frequency lacks some of its numbers", row=-1)
    data = np.array(contents.data)
    with np.errstate(all="ignore"):
        sweep = Sweep(data[:, 0] * FREQUENCY.units[options.unit], _s21(contents, options, data))
        sound = (abs(sweep.s21) < _LARGEST) & (abs(sweep.frequency_hz) < _LARGEST)
    if not sound.all():
        raise contents.refused("S21 or its frequency is too large, or not a number", row=int(sound.argmin()))
    if not (rises := np.diff(sweep.frequency_hz) > 0).all():
        hint = "keep one sweep in each file"
        raise contents.refused("the frequencies do not rise here", hint, int(rises.argmin()) + 1)
    if not sweep.lies_on(np.linspace(sweep.frequency_hz[0], sweep.frequency_hz[-1], count)):
        raise contents.refused("the frequencies are not evenly spaced", "use a linear sweep, with no gaps")
    if not sweep.s21.imag.any() or np.ptp(sweep.s21) == 0:
        raise contents.refused(
            "S21 is constant or has no phase", "measure it as a complex value, port 1 to 2"
        )
    return sweep


def _s21(contents: _Contents, options: _Options, data: Floats) -> Gains:
    """Return S21 at each frequency, from S, Y, Z, G or H parameters. `data` has a row for each frequency."""
    first, second = data[:, 1::2].T[list(contents.order)], data[:, 2::2].T[list(contents.order)]
    _require_form(contents, options.form, first[1], second[1])
    n11, n21, n12, n22 = _complex_values(options.form, first, second)
    if options.parameter == "s":
        return np.asarray(n21)
    # S = (N - 1)(N + 1)^-1 but for signs, once N is normalised. Version 1 has normalised it already.
    signs = _GIVES_VOLTAGE[options.parameter]
    ohms = _reference_ohms(contents, options) if "version" in contents.keywords else [1.0]
    one, two = np.resize(ohms, 2) ** (-np.array(signs) / 2)
    determinant = (1 + n11 * one**2) * (1 + n22 * two**2) - n12 * n21 * (one * two) ** 2
    return np.asarray(2 * signs[1] * n21 * one * two / determinant)


def _complex_values(form: str, first: Floats, second: Floats) -> Gains:
    """Return pairs of numbers as complex values: real and imaginary parts, or a size and degrees."""
    if form == "ri":
        return np.asarray(first + 1j * second)
    magnitude = first
    if form == "db":
        magnitude = 10 ** (first / 20)
    return np.asarray(magnitude * np.exp(1j * np.radians(second)))


def _reference_ohms(contents: _Contents, options: _Options) -> list[float]:
    """Return the reference resistance of both ports, or of each."""
    ohms = _numbers(contents.keywords.get("reference", options.ohms))
    if len(ohms) not in (1, 2) or min(ohms) <= 0:
        message = f"{options.parameter.upper()} parameters give no S21 without each port's resistance"
        raise contents.refused(message, 'state it, as in "[Reference] 50 50", or save S parameters')
    return ohms


def _require_form(contents: _Contents, form: str, first: Floats, second: Floats) -> None:
    """Refuse numbers that cannot be in the form that the option line names."""
    hint = "correct the option line: RI is real and imaginary, MA magnitude and degrees, DB dB and degrees"
    if form == "ma" and (first < 0).any():
        raise contents.refused("a magnitude is negative, so this is not MA", hint, int((first < 0).argmax()))
    # Over a sweep, a radio channel's phase goes round, and its real and imaginary parts are of one size.
    if form != "ri" and 0 < abs(second).max() < 2 * np.pi and (second < 0).any() and (second > 0).any():
        raise contents.refused("no angle is over 7 degrees, so these are radians or imaginary parts", hint)
    if form == "ri" and abs(second).max() > 90 and ((first >= 0).all() or (first <= 0).all()):
        raise contents.refused("the imaginary parts look like degrees, so this is not RI", hint)
    if form == "db" and ((first >= 0) & (first < 1)).all():
        raise contents.refused("every level is between 0 and 1 dB, so these are magnitudes", hint)


def _contents(file: InputFile) -> _Contents:
    """Sort a file's lines into its option line, keywords and network data."""
    contents, keyword = _Contents(file.path), ""
    for number, written in enumerate(io.StringIO(decode(file).text, newline=None).read().split("\n"), 1):
        line = " ".join(plain_dashes(written.partition("!")[0]).lower().split())
        where = Source(file.path, number, 1, len(written), written)
        if match := _KEYWORD.fullmatch(line):
            keyword = match[1].strip()
            contents.keywords[keyword] = match[2]
        elif not line or keyword == "begin information":
            continue
        elif line.startswith("#"):
            options = _options(line, where)
            if contents.options and not options.agrees_with(contents.options):
                raise _refused("this option line differs from the first", where, "keep the one that is true")
            contents.options = options
        elif keyword == "reference" and len(contents.keywords[keyword].split()) < 2:
            contents.keywords[keyword] += f" {line}"
        elif keyword != "noise data":
            _add_data(contents, line, where)
    return contents


def _options(line: str, where: Source) -> _Options:
    """Read an option line. Options come in any order, and each may be left out."""
    found: dict[str, str] = {}
    if resistances := _RESISTANCE.findall(line):
        found["ohms"] = " ".join(resistances).strip()
    for word in _RESISTANCE.sub("", line[1:]).split():
        name = next((name for name, words in _OPTIONS.items() if word in words), None)
        if name is None or found.setdefault(name, word) != word:
            message = f"this is not a readable Touchstone option line: {quoted(word)} does not belong"
            raise _refused(message, where, 'write it as in "# GHz S RI R 50", and start comments with "!"')
    return _Options(**found)


def _add_data(contents: _Contents, line: str, where: Source) -> None:
    """Add a line of numbers. In version 1 a frequency takes one line; in version 2 it may take several."""
    if not contents.data:
        _require_two_ports(contents)
    if not (numbers := _numbers(line)):
        hint = "write decimals with a point, and spaces between numbers" if "," in line else _AGAIN
        raise _refused("this line is not Touchstone data", where, hint)
    if contents.options is None:
        hint = 'start with the units and format, as in "# GHz S RI R 50"'
        raise _refused("there is no option line above the data", where, hint)
    data, width, may_run_on = contents.data, 3 + 2 * max(contents.order), "version" in contents.keywords
    if data and len(data[-1]) < width:
        data[-1] += numbers
    elif data and not may_run_on and len(numbers) == _NOISE_NUMBERS:
        # Noise data are unmarked in version 1: they begin where the frequency goes back.
        if numbers[0] > data[-1][0] and "noise" not in contents.keywords:
            raise _refused(f"this line has {len(numbers)} numbers, but a two-port line has {width}", where)
        contents.keywords["noise"] = ""
    else:
        data.append(numbers)
        contents.lines.append(where)
    if len(data[-1]) > width or (len(data[-1]) < width and not may_run_on):
        raise _refused(f"this line has {len(data[-1])} numbers, but a two-port line has {width}", where)


def _require_two_ports(contents: _Contents) -> None:
    named = SUFFIX.search(contents.path)
    ports = contents.keywords.get("number of ports") or (named and named[2]) or "2"
    if ports != "2" or "mixed-mode order" in contents.keywords:
        kind = "mixed-mode" if ports == "2" else f"{ports}-port"
        raise contents.refused(f"this is a {kind} file", "save the two antennas' ports as .s2p")


def _numbers(text: str) -> list[float]:
    """Return the numbers between spaces, or none if a word is not one."""
    try:
        return [float(word) for word in text.split()]
    except ValueError:
        return []


def _refused(message: str, where: Source, hint: str = _AGAIN) -> InputError:
    return refusal("bad-touchstone", message, where, hint)
