"""S21 from a two-port Touchstone file.

Only scikit-rf's text parser sees the file. Its `Network` class would first try to unpickle it.
"""

import io
import re
import warnings
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.base.findings import InputError, Source, refusal
from waicplan.inputs.text import InputFile, decode
from waicplan.survey.fitting.responses import Gains

SUFFIX = re.compile(r"\.(s[0-9]+p|ts)$", re.IGNORECASE)

_LEAST_POINTS = 16
_UNEVEN_STEPS = 0.1  # what rounding of the printed frequencies may explain
_PORTS = re.compile(r"\[number of ports\]\s*(.*)", re.IGNORECASE)
_NUMBERS = re.compile(r"([+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[+-]?[0-9]+)?(\s+|$))+", re.IGNORECASE)
_AGAIN = "save the sweep again from the analyser, as .s2p"


class Sweep(NamedTuple):
    frequency_hz: Floats
    s21: Gains

    @property
    def spacing_hz(self) -> float:
        return float(np.ptp(self.frequency_hz)) / (len(self.frequency_hz) - 1)

    def lies_on(self, frequency_hz: Floats) -> bool:
        return len(frequency_hz) == len(self.frequency_hz) and bool(
            abs(frequency_hz - self.frequency_hz).max() <= _UNEVEN_STEPS * self.spacing_hz
        )


def read_sweep(file: InputFile) -> Sweep:
    from skrf.io.touchstone import Touchstone

    text = io.StringIO("\n".join(_checked_lines(file)))
    text.name = "sweep.s2p"  # in version 1, only the name gives the number of ports
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = Touchstone(text)
            sweep = Sweep(parsed.f, parsed.s[:, 1, 0])
    except Exception as error:  # scikit-rf has no one type for a damaged file
        raise _refused(file, f"this is not a readable Touchstone file ({str(error).strip()})") from None
    frequency_hz, count = sweep.frequency_hz, len(sweep.s21)
    if not (abs(sweep.s21) < 1e15).all() or not (abs(frequency_hz) < 1e15).all():
        raise _refused(file, "the sweep has a number that is too large")
    # In version 1, a frequency that goes back starts the noise data, and so would end the sweep unseen.
    if parsed.noise is not None or (np.diff(frequency_hz) <= 0).any():
        raise _refused(file, "the frequencies do not rise from line to line", "keep one sweep in each file")
    if parsed.frequency_nb not in (None, count):
        raise _refused(file, f"the sweep has {count} frequencies, but declares {parsed.frequency_nb}")
    if count < _LEAST_POINTS:
        raise _refused(file, f"the sweep has only {count} frequencies", f"it needs at least {_LEAST_POINTS}")
    if not sweep.lies_on(np.linspace(frequency_hz[0], frequency_hz[-1], count)):
        raise _refused(file, "the frequencies are not evenly spaced", "use a linear sweep, with no gaps")
    if not sweep.s21.imag.any() or np.ptp(sweep.s21) == 0:
        raise _refused(file, "S21 is constant or has no phase", "measure it as a complex value, port 1 to 2")
    return sweep


def _checked_lines(file: InputFile) -> list[str]:
    """The lines less their comments. The faults that have a line are found here, as scikit-rf names none."""
    written = io.StringIO(decode(file).text, newline=None).read().split("\n")
    lines = [line.partition("!")[0].strip() for line in written]
    keywords = any(line.lower().startswith("[version]") for line in lines)
    declared = [match[1] for match in map(_PORTS.match, lines) if match]
    named = re.findall(r"\.s([0-9]+)p$", file.path, re.IGNORECASE)
    if ports := {*(declared or named)} - {"2"}:
        raise _refused(file, f"this is a {min(ports)}-port file", "save the two antennas' ports as .s2p")
    options = False
    for number, line in enumerate(lines, 1):
        options |= line.startswith("#")
        if not line or line[0] in "#[":
            continue
        where = Source(file.path, number, 1, len(written[number - 1]), written[number - 1])
        if not _NUMBERS.fullmatch(line):
            hint = "write decimals with a point, and spaces between numbers" if "," in line else _AGAIN
            raise refusal("bad-touchstone", "this line is not Touchstone data", where, hint)
        if not options:
            hint = 'start with the units and format, as in "# GHz S RI R 50"'
            raise refusal("bad-touchstone", "there is no option line above the data", where, hint)
        if not keywords and len(line.split()) != 9:
            message = f"this line has {len(line.split())} numbers, but a two-port line has 9"
            raise refusal("bad-touchstone", message, where, _AGAIN)
    return lines


def _refused(file: InputFile, message: str, hint: str = _AGAIN) -> InputError:
    return refusal("bad-touchstone", message, Source(file.path, 1), hint)
