"""Numbers, lengths and probabilities as people type them."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal

from waicplan.base.findings import refusal
from waicplan.base.wording import quoted

Units = Mapping[str, float]

LENGTH_UNITS: Units = {
    spelling: metres
    for metres, spellings in (
        (1.0, "m metre metres meter meters"),
        (0.01, "cm centimetre centimetres centimeter centimeters"),
        (0.001, "mm millimetre millimetres millimeter millimeters"),
        (0.0254, "in inch inches \" '' \u2033 \u201d"),
        (0.3048, "ft foot feet ' \u2032 \u2019"),
    )
    for spelling in spellings.split()
}
PROBABILITY_UNITS: Units = {"%": 0.01}

_LARGEST = 1e100  # so that its square is finite too
_PLAIN_FORMS = dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014\uff0d"), "-")
_PLAIN_FORMS |= {0xFEE0 + ord(plain): plain for plain in "0123456789.+%"}  # full width
_QUANTITY = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,3})?)\s*(\D*)", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+\D*")


def plain_dashes(text: str) -> str:
    """Return text with typographic dashes, and full-width digits, as their ASCII forms."""
    return text if text.isascii() else text.translate(_PLAIN_FORMS)


def quantity(text: str, name: str, units: Units, default_scale: float = 1.0, remedy: str = "") -> float:
    """Return a finite number, scaled by the unit after it, or by `default_scale` if it has none.

    Scaling is decimal, so the same amount in another unit gives the same float. `remedy` is the hint for a
    wrong unit.

    >>> quantity('31"', "pitch", LENGTH_UNITS), quantity("0.1 %", "fer", PROBABILITY_UNITS)
    (0.7874, 0.001)
    """
    typed = plain_dashes(text.strip())
    match = _QUANTITY.fullmatch(typed) if len(typed) < 100 else None
    if not match:
        if _DECIMAL_COMMA.fullmatch(typed):
            hint = "write decimals with a point, and no thousands mark"
        elif typed.startswith("="):
            hint = "a formula needs its result: open the file in a spreadsheet, and save it again"
        else:
            hint = "write a finite number, such as 2.5"
        found = f"{quoted(text)}, which is not a number" if typed else "blank"
        raise refusal("bad-value", f"{name} is {found}", hint=hint)
    digits, unit = match.groups()
    scale = units.get(unit.lower()) if unit else default_scale
    if scale is None:
        allowed = "m, cm, mm, in or ft" if units is LENGTH_UNITS else next(iter(units), "")
        hint = remedy or (f"write a plain number, or use {allowed}" if allowed else "write a plain number")
        raise refusal("bad-value", f"{name} is {quoted(text)}, but cannot be in {quoted(unit)}", hint=hint)
    value = float(digits) if scale == 1 else float(Decimal(digits) * Decimal(repr(scale)))
    if abs(value) > _LARGEST:
        raise refusal("bad-value", f"{name} is {quoted(text)}, which is too large", hint="check the exponent")
    return value + 0.0


def likely_unit(fits: Callable[[float], bool], order: tuple[str, ...] = ("mm", "cm", "in")) -> str | None:
    """Return the first unit whose size in metres makes an implausible length plausible."""
    return next((unit for unit in order if fits(LENGTH_UNITS[unit])), None)
