"""A sensor's battery, and the charge that each thing it does takes from it."""

from typing import Annotated, Any, NamedTuple

from waicplan.base.findings import refusal
from waicplan.inputs.fields import Schema
from waicplan.inputs.quantities import Units
from waicplan.inputs.setting import Setting
from waicplan.inputs.values import Number

DAYS_A_YEAR = 365.25


class _Amount(Number):
    """A number in `unit`, which may also be typed in one of the `others`."""

    def __init__(self, low: float, high: float, unit: str, others: Units, about: str) -> None:
        super().__init__(low, high, unit, about)
        self.units = {**self.units, **others}


class Lifetime(_Amount):
    """Years, from a time with its unit. Zero needs no unit."""

    def __init__(self, about: str) -> None:
        sizes = {"years year yrs yr y": 1.0, "months month": 1 / 12, "days day d": 1 / DAYS_A_YEAR}
        units = {word: years for words, years in sizes.items() for word in words.split()}
        super().__init__(0, 100, "years", units, f"{about}, in years, months or days")

    def parse(self, text: str, name: str) -> float:
        years, typed = super().parse(text, name), text.strip()
        if years and not typed[-1].isalpha():
            hint = f'write it with years, months or days, as in "{typed} years"'
            raise refusal("bad-value", f"{name} is {typed}, which has no unit", hint=hint)
        return years

    def typed(self, value: Any) -> str:
        return years_text(value)

    def constraints(self) -> Schema:
        return super().constraints() | {"maximum": 0}


def years_text(years: float) -> str:
    """Return a required life as a layout would state it.

    >>> years_text(1.0), years_text(2.5)
    ('1 year', '2.5 years')
    """
    return "1 year" if years == 1 else f"{years:.10g} years"


_CAPACITY = _Amount(0.001, 1e6, "mAh", {"ah": 1000.0}, "The charge that the battery can really deliver")
_CURRENTS = {"\xb5a": 1.0, "\u03bca": 1.0, "na": 0.001, "ma": 1000.0}
_CHARGES = {"\xb5c": 1.0, "\u03bcc": 1.0, "mc": 1000.0}
_SLEEP = _Amount(0, 1e6, "uA", _CURRENTS, "The mean current of all but the radio's cells")
_ATTEMPT = _Amount(0.001, 1e6, "uC", _CHARGES, "The charge to send one frame and hear its acknowledgement")
_BEACON = _Amount(0.001, 1e6, "uC", _CHARGES, "The charge to listen to one beacon")


class Energy(NamedTuple):
    """The `energy:` block. No figure has a default, as each depends on the hardware."""

    battery_mah: Annotated[float | None, Setting(_CAPACITY, "higher")] = None
    sleep_ua: Annotated[float | None, Setting(_SLEEP, "lower")] = None
    attempt_uc: Annotated[float | None, Setting(_ATTEMPT, "lower")] = None
    beacon_uc: Annotated[float | None, Setting(_BEACON, "lower")] = None

    def missing(self, has_beacons: bool) -> tuple[str, ...]:
        """Return the keys that a battery life needs, and that are not given."""
        absent = [key for key, value in self._asdict().items() if value is None]
        return tuple(key for key in absent if has_beacons or key != "beacon_uc")


NO_ENERGY = Energy()
BATTERY_KEYS = frozenset((*Energy._fields, "min_battery_life"))
