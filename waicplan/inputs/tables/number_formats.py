"""The unit that a workbook's number format shows after a number (ECMA-376 part 1, 18.8.31)."""

import operator
import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from waicplan.inputs.tables.cells import Suffixed
from waicplan.inputs.tables.units import BATTERY_UNITS, UNITS

_TOKEN = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general|e[-+]|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?[0-9]*\.?[0-9]+)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_KNOWN_UNITS = UNITS | BATTERY_UNITS


class _Section(NamedTuple):
    """The number is shown times ten to the `power`, before `unit`, if it meets `condition`."""

    unit: str
    power: int
    condition: re.Match[str] | None


def shown(value: float, number_format: str) -> str:
    r"""Return a number with all of its digits, in the unit that its format shows, if that is a known one.

    >>> shown(0.01, "0%"), shown(0.1, r"0.0\%"), shown(3500, '0.0," m"'), shown(2, '0" pcs"')
    ('1%', '0.1%', '3.5m', '2')
    >>> shown(12, '0"A"'), shown(12, '0"A"').suffix
    ('12', 'A')
    """
    unit, power, _ = _chosen(_sections(number_format), value)
    if unit.lower() in _KNOWN_UNITS:
        return f"{Decimal(repr(value)).scaleb(power).normalize():f}{unit}"
    if not unit:
        return str(value)
    number = Suffixed(value)
    number.suffix = unit
    return number


def _chosen(sections: tuple[_Section, ...], value: float) -> _Section:
    if any(section.condition for section in sections):
        met = (
            section
            for section in sections
            if not (test := section.condition) or _COMPARISONS[test[1]](value, float(test[2]))
        )
        return next(met, sections[0])
    return sections[1] if value < 0 and len(sections) > 1 else sections[0]


@lru_cache(maxsize=256)
def _sections(number_format: str) -> tuple[_Section, ...]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format[:300]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return tuple(map(_section, parts[:3]))


def _section(tokens: list[str]) -> _Section:
    condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    digits = [at for at, token in enumerate(tokens) if token.lower() in ("0", "#", "?", "general")]
    after = tokens[digits[-1] + 1 :] if digits else []
    power = 2 * tokens.count("%") - 3 * after.count(",")
    around = tokens if "%" in "".join(tokens) else after  # a percent sign may also stand before the number
    literals = [
        token[1:-1] if token[0] == '"' else token[-1]
        for token in around
        if token[0] not in "_*[,.0#?" and token.lower() not in ("general", "e+", "e-")
    ]
    unit = "".join(literals).strip(" \xa0()-")
    unit = "%" if "%" in unit else unit
    return _Section(unit, power, condition)
