"""Field types. Each reads a YAML value by what its key expects, and describes itself as JSON Schema."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from typing import Any

from waicplan import limits
from waicplan.findings import Finding, InputError, Problems, Source, refusal
from waicplan.inputs.quantities import LENGTH_UNITS, PROBABILITY_UNITS, Units, likely_unit, quantity
from waicplan.inputs.yaml_tree import Node
from waicplan.wording import did_you_mean, quoted

Schema = dict[str, Any]

_QUANTITY_PATTERN = r"^\s*[-+\u2212]?[0-9.]"
_SHAPES: dict[type, str] = {str: "a single value", list: "a list", dict: "a mapping of keys"}


class Field(ABC):
    shape: type = str
    about = ""

    def read(self, node: Node, name: str, problems: Problems) -> Any:
        """The typed value, or None once the reason why not is in `problems`."""
        try:
            if not isinstance(node.value, self.shape):
                if not node.is_null:
                    found = quoted(node.value) if isinstance(node.value, str) else _SHAPES[type(node.value)]
                    raise refusal("bad-value", f"{name} is {found}", hint=self.shape_hint(node))
                node = node.holding(self.shape())
            return self.convert(node, name, problems)
        except InputError as error:
            problems.absorb(error, node.source)
            return None

    def shape_hint(self, node: Node) -> str:
        return f"it must be {_SHAPES[self.shape]}"

    def schema(self) -> Schema:
        return ({"description": self.about} if self.about else {}) | self.constraints()

    @abstractmethod
    def convert(self, node: Node, name: str, problems: Problems) -> Any: ...

    @abstractmethod
    def constraints(self) -> Schema: ...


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


class Flag(Choice):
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
        value = quantity(text, name, self.units)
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
        unit = likely_unit(lambda metres: self.low <= value * metres <= self.high, self.guesses)
        hint = (
            f'did you mean "{value:g} {unit}"?'
            if unit and text[-1].isdigit()
            else "check the number and unit"
        )
        message = f"{name} is {value:g} m, but must be {self.low:g} to {self.high:g} m"
        return refusal("implausible-length", message, hint=hint)


class Items(Field):
    """A list. An item that cannot be read is None if `partial`, and otherwise spoils the whole list."""

    shape = list

    def __init__(
        self, item: Field, about: str = "", most: int = limits.SENSORS, partial: bool = False
    ) -> None:
        self.item, self.about, self.most, self.partial = item, about, most, partial

    def shape_hint(self, node: Node) -> str:
        return 'it must be a list: write [a, b], or start each item on its own line with "- "'

    def convert(self, node: Node, name: str, problems: Problems) -> Any:
        assert isinstance(node.value, list)
        if len(node.value) > self.most:
            message = f"{name} has {len(node.value):,} items, and the limit is {self.most:,}"
            raise refusal("too-large", message, hint="remove some")
        label = name if self.item.shape is str else f"an entry of {name}"
        items = [self.item.read(child, label, problems) for child in node.value]
        return items if self.partial or None not in items else None

    def constraints(self) -> Schema:
        return {"type": ["array", "null"], "items": self.item.schema()}


class Lengths(Items):
    """A fixed number of lengths, such as `[x, y, z]`."""

    def __init__(self, *parts: str, about: str = "") -> None:
        super().__init__(Length(), about)
        self.count, self.form = len(parts), f"[{', '.join(parts)}]"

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


class Either(Field):
    """Whichever of several fields has the shape of what was written."""

    shape = object

    def __init__(self, *options: Field, about: str = "") -> None:
        self.options, self.about = options, about

    def convert(self, node: Node, name: str, problems: Problems) -> Any:
        fitting = (option for option in self.options if isinstance(node.value, option.shape))
        return (self.options[0] if node.is_null else next(fitting, self.options[0])).read(
            node, name, problems
        )

    def constraints(self) -> Schema:
        return {"anyOf": [option.schema() for option in self.options]}


class Record(dict[str, Any]):
    """A mapping's typed values. It is `sound` if every key could be read."""

    __slots__ = ("name", "node", "sound")

    def __init__(self, node: Node, name: str) -> None:
        self.node, self.name, self.sound = node, name, True

    def source(self, key: str | None = None) -> Source:
        return ((key and self.node.get(key)) or self.node).source

    def need(self, *keys: str) -> None:
        missing = [key for key in keys if not self.node.get(key)]
        if missing:
            hint = "add " + ", ".join(f"{key}:" for key in missing)
            raise refusal(
                "missing-key", f"{self.name} has no {' and no '.join(missing)}", self.source(), hint
            )

    def forbid(self, keys: Collection[str], reason: str) -> None:
        """Refuse keys that would have no effect, given `reason`."""
        for key in keys:
            if key in self:
                raise refusal(
                    "conflicting-keys", f"{key} does not go with {reason}", self.source(key), "remove one"
                )


class Keys(Field):
    shape = dict

    def __init__(self, fields: Mapping[str, Field], about: str = "", required: tuple[str, ...] = ()) -> None:
        self.fields, self.about, self.required = fields, about, required

    def shape_hint(self, node: Node) -> str:
        return (
            f"it must be a mapping with keys such as {', '.join(f'{key}:' for key in list(self.fields)[:4])}"
        )

    def convert(self, node: Node, name: str, problems: Problems) -> Record:
        record, pairs, meant = Record(node, name), node.pairs(), []
        for key, (key_node, value_node) in pairs.items():
            if key not in self.fields:
                meant.append(self.remedy_for_unknown(key, value_node))
                problems.add(
                    Finding("unknown-key", f"{name} has no key {quoted(key)}", key_node.source, meant[-1])
                )
            elif (value := self.fields[key].read(value_node, key, problems)) is not None:
                record[key] = value
        missing = [key for key in self.required if key not in pairs]
        record.sound = len(record) == len(pairs) and not missing
        if missing:
            with problems.at():
                record.need(*(key for key in missing if f'did you mean "{key}"?' not in meant))
        return record

    def remedy_for_unknown(self, key: str, value: Node) -> str:
        if value.is_null and key[:1].isdigit():
            return "perhaps a decimal comma; write decimals with a point"
        if ":" in key:
            return "put a space after the colon"
        homes = [
            name for name, field in self.fields.items() if isinstance(field, Keys) and key in field.fields
        ]
        return f"it belongs under {homes[0]}:" if homes else did_you_mean(key, self.fields)

    def constraints(self) -> Schema:
        return {
            "type": "object" if self.required else ["object", "null"],
            "properties": {key: field.schema() for key, field in self.fields.items()},
            "additionalProperties": False,
        } | ({"required": list(self.required)} if self.required else {})
