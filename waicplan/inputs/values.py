"""Fields that hold text, a choice or numbers."""

import math
import re
from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping
from types import MappingProxyType
from typing import Any

from waicplan.base import limits
from waicplan.base.findings import InputError, Problems, refusal
from waicplan.base.wording import did_you_mean, quoted
from waicplan.inputs.fields import Field, Items, Schema
from waicplan.inputs.quantities import LENGTH_UNITS, PROBABILITY_UNITS, Units, likely_unit, quantity
from waicplan.inputs.yaml_tree import Node

_QUANTITY_PATTERN = r"^\s*[-+\u2212]?[0-9.]"


class Scalar(Field):
    """A field that a table's cell can fill too."""

    def convert(self, node: Node, name: str, problems: Problems) -> Any:
        return self.parse(str(node.value), name)

    def shape_hint(self, node: Node) -> str:
        return "it must be a single value; text with brackets or braces needs quotes"

    @abstractmethod
    def parse(self, text: str, name: str) -> Any: ...


class Text(Scalar):
    """Text exactly as typed, or what `parser` makes of it."""

    def __init__(self, about: str = "", parser: Callable[[str, str], Any] | None = None) -> None:
        self.about, self.parser = about, parser

    def parse(self, text: str, name: str) -> Any:
        if not text.strip():
            raise refusal("bad-value", f"{name} is blank", hint="fill it in")
        if len(text) > limits.ID_CHARACTERS:
            message = f"{name} is longer than the limit of {limits.ID_CHARACTERS} characters"
            raise refusal("too-large", message, hint="shorten it")
        return self.parser(text, name) if self.parser else text

    def constraints(self) -> Schema:
        return {"type": ["string", "number", "boolean"]}


class Choice(Scalar):
    def __init__(self, options: Mapping[str, Any] | Collection[str], about: str = "") -> None:
        self.options = options if isinstance(options, Mapping) else {option: option for option in options}
        self.about = about

    def parse(self, text: str, name: str) -> Any:
        word = text.strip().lower()
        if word not in self.options:
            raise refusal(
                "bad-value", f"{name} cannot be {quoted(text)}", hint=did_you_mean(word, self.options)
            )
        return self.options[word]

    def constraints(self) -> Schema:
        return {"enum": list(self.options)}


class Boolean(Choice):
    def __init__(self, about: str) -> None:
        words = {"true": True, "false": False, "yes": True, "no": False, "on": True, "off": False}
        super().__init__(words | {"1": True, "0": False}, about)

    def constraints(self) -> Schema:
        return {"enum": [True, False, "yes", "no"]}


class Number(Scalar):
    """A number from `low` to `high`. Its `unit` may be typed after it."""

    json_type = "number"

    def __init__(self, low: float, high: float, unit: str = "", about: str = "", remedy: str = "") -> None:
        self.low, self.high, self.unit, self.about, self.remedy = low, high, unit, about, remedy
        spellings = (unit, unit.replace("/", "p"), unit.lstrip("\xb0"), unit.replace("dBi", "dB"))
        self.units: Units = {spelling.lower(): 1.0 for spelling in spellings if spelling}

    def parse(self, text: str, name: str) -> float:
        remedy = f"write it in {self.unit}" if self.unit and self.units is not LENGTH_UNITS else ""
        value = quantity(text, name, self.units, remedy=remedy)
        if not self.low <= value <= self.high:
            raise self.out_of_range(value, text.strip(), name)
        return value

    def out_of_range(self, value: float, text: str, name: str) -> InputError:
        allowed = f"{self.low:g} to {self.high:g} {self.unit}".strip()
        hint = self.remedy or "choose a value in that range"
        return refusal("out-of-range", f"{name} is {text}, but must be {allowed}", hint=hint)

    def constraints(self) -> Schema:
        bounds = {"minimum": self.low, "maximum": self.high}
        finite = {key: bound for key, bound in bounds.items() if math.isfinite(bound)}
        return {"type": [self.json_type, "string"], "pattern": _QUANTITY_PATTERN, **finite}


class LossField(Number):
    def __init__(self, about: str) -> None:
        super().__init__(0, 200, "dB", about, "a loss is written as a positive number")


class Whole(Number):
    json_type = "integer"

    def parse(self, text: str, name: str) -> int:
        value = super().parse(text, name)
        if not value.is_integer():
            raise refusal("bad-value", f"{name} is {text}", hint="it must be a whole number")
        return int(value)


class Listed(Number):
    """One of a few whole numbers."""

    def __init__(self, options: Collection[int], unit: str, about: str) -> None:
        super().__init__(-math.inf, math.inf, unit, about)
        self.options = options

    def parse(self, text: str, name: str) -> int:
        value = super().parse(text, name)
        if value not in self.options:
            raise refusal(
                "out-of-range", f"{name} is {text}", hint=f"use one of: {str(list(self.options))[1:-1]}"
            )
        return int(value)

    def constraints(self) -> Schema:
        return {"anyOf": [{"enum": list(self.options)}, {"type": "string", "pattern": _QUANTITY_PATTERN}]}


class Probability(Number):
    def __init__(self, low: float, high: float, about: str) -> None:
        super().__init__(low, high, about=about)
        self.units = PROBABILITY_UNITS

    def out_of_range(self, value: float, text: str, name: str) -> InputError:
        error = super().out_of_range(value, text, name)
        if "%" not in text and self.low <= value / 100 <= self.high:
            return InputError(error.findings[0]._replace(hint=f'did you mean "{text}%"?'))
        return error


class Length(Number):
    """Metres, or text with a unit. `guesses` are the units to suggest for an implausible number."""

    def __init__(
        self,
        low: float = -1e7,
        high: float = 1e7,
        about: str = "",
        guesses: tuple[str, ...] = ("mm", "cm", "in"),
    ) -> None:
        super().__init__(low, high, "m", about)
        self.units, self.guesses = LENGTH_UNITS, guesses

    def out_of_range(self, value: float, text: str, name: str) -> InputError:
        """Return the error for an implausible length, with the unit that may have been meant."""
        unit = likely_unit(lambda metres: self.low <= value * metres <= self.high, self.guesses)
        hint = (
            f'did you mean "{value:g} {unit}"?'
            if unit and text[-1].isdigit()
            else "check the number and unit"
        )
        message = f"{name} is {value:g} m, but must be {self.low:g} to {self.high:g} m"
        return refusal("implausible-length", message, hint=hint)


class Power(Number):
    """In dBm, or typed in watts."""

    _MILLIWATTS: Units = MappingProxyType({"mw": 1.0, "uw": 1e-3, "\xb5w": 1e-3, "\u03bcw": 1e-3, "w": 1e3})

    def __init__(self, low: float, high: float, about: str) -> None:
        super().__init__(low, high, "dBm", f"{about}, in dBm or with mW, uW or W")
        self.units = {**self.units, **self._MILLIWATTS}

    def parse(self, text: str, name: str) -> float:
        if not text.strip().lower().endswith("w"):
            return super().parse(text, name)
        milliwatts = quantity(text, name, self._MILLIWATTS, remedy="write it in dBm, mW, uW or W")
        value = round(10 * math.log10(milliwatts), 9) if milliwatts > 0 else -math.inf
        if not self.low <= value <= self.high:
            raise self.out_of_range(value, text.strip(), name)
        return value


class Duration(Number):
    """Whole microseconds, from a time with its unit. A part of one is dropped, or with `round_up` added."""

    _SHOWN = (("h", 3_600_000_000), ("min", 60_000_000), ("s", 1_000_000), ("ms", 1000), ("us", 1))

    def __init__(self, about: str, round_up: bool = False) -> None:
        super().__init__(1, limits.TIME_HOURS * 3_600_000_000, about=f"{about}, in us, ms, s, min or h")
        self.units = {**dict(self._SHOWN), "\xb5s": 1, "\u03bcs": 1, "sec": 1_000_000}
        self._whole = math.ceil if round_up else math.floor

    def parse(self, text: str, name: str) -> int:
        """Return the whole microseconds of a time, and refuse one that has no unit."""
        typed = text.strip()
        value = quantity(typed, name, self.units, remedy="write it in us, ms, s, min or h")
        if not typed[-1].isalpha():
            hint = f'write it with us, ms, s, min or h, as in "{typed} s"'
            raise refusal("bad-value", f"{name} is {typed}, which has no unit", hint=hint)
        if not self.low <= value <= self.high:
            message = f"{name} is {typed}, but must be 1 us to {limits.TIME_HOURS} h"
            raise refusal("out-of-range", message, hint="choose a time in that range")
        return self._whole(value)

    def typed(self, value: Any) -> str:
        """Return a time in the largest unit that keeps it whole.

        >>> Duration("").typed(1_500_000), Duration("").typed(300_000_000)
        ('1500 ms', '5 min')
        """
        return next(f"{value // size} {unit}" for unit, size in self._SHOWN if not value % size)

    def constraints(self) -> Schema:
        return {"type": "string", "pattern": _QUANTITY_PATTERN}


class Names(Scalar):
    """One id or a list of them. In a table's cell, a comma, semicolon or bar parts them."""

    shape = object

    def __init__(self, about: str) -> None:
        self.about, self._list = about, Items(Text(), most=limits.SERVING_LINKS)

    def convert(self, node: Node, name: str, problems: Problems) -> Any:
        listed = node.holding([node]) if isinstance(node.value, str) else node
        names = self._list.read(listed, name, problems)
        return None if names is None else self._distinct(names, name)

    def parse(self, text: str, name: str) -> tuple[str, ...]:
        parts = re.split("[,;|]", Text().parse(text, name))
        return self._distinct([part.strip() for part in parts if part.strip()], name)

    def typed(self, value: Any) -> str:
        return f"[{', '.join(value)}]"

    def constraints(self) -> Schema:
        return {"anyOf": [self._list.schema(), Text().schema()]}

    def _distinct(self, names: list[str], name: str) -> tuple[str, ...]:
        if not 0 < len(names) <= limits.SERVING_LINKS:
            message = f"{name} has {len(names)} ids, but takes 1 to {limits.SERVING_LINKS}"
            raise refusal("out-of-range", message, hint="list them, or remove the key")
        if len(set(names)) < len(names):
            raise refusal("duplicate-id", f"{name} has an id twice", hint="list each one once")
        return tuple(names)


class Parts(Items, Scalar):
    """A fixed number of values of one kind, such as `[x, y, z]`."""

    item: Scalar

    def __init__(self, item: Scalar, *parts: str, about: str = "") -> None:
        super().__init__(item, about)
        self.count, self.form = len(parts), f"[{', '.join(parts)}]"

    def parse(self, text: str, name: str) -> tuple[Any, ...]:
        """Read a table's cell. A bare comma does not part the values, as it may be a decimal mark.

        >>> [Parts(LossField(""), "a", "b").parse(text, "") for text in ("[30, 45]", "30,5/45 dB")]
        [(30.0, 45.0), (30.5, 45.0)]
        """
        parts = re.split(r"[;/|]|,\s", Text().parse(text, name).strip("[]() "))
        if len(parts) != self.count:
            raise refusal("bad-value", f"{name} is {quoted(text)}", hint=f"write {self.form}")
        return tuple(self.item.parse(part.replace(",", "."), name) for part in parts)

    def typed(self, value: Any) -> str:
        return f"[{', '.join(map(self.item.typed, value))}]"

    def shape_hint(self, node: Node) -> str:
        return f"write {self.form}"

    def convert(self, node: Node, name: str, problems: Problems) -> Any:
        found = len(node.value)
        if found != self.count:
            hint = "perhaps a decimal comma; write decimals with a point" if found > self.count else ""
            message = f"{name} has {found} numbers, but takes {self.count}: {self.form}"
            raise refusal("bad-value", message, hint=hint or self.shape_hint(node))
        values = super().convert(node, name, problems)
        return values and tuple(values)

    def constraints(self) -> Schema:
        return super().constraints() | {"type": "array", "minItems": self.count, "maxItems": self.count}


class Lengths(Parts):
    def __init__(self, *parts: str, about: str = "") -> None:
        super().__init__(Length(), *parts, about=about)
