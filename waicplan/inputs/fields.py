"""A field reads YAML by what its key expects, and gives its JSON Schema. The ones here hold other fields."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import Any

from waicplan.base import limits
from waicplan.base.findings import Finding, InputError, Problems, Source, refusal
from waicplan.base.wording import did_you_mean, quoted
from waicplan.inputs.yaml_tree import Node

Schema = dict[str, Any]

_SHAPES: dict[type, str] = {str: "a single value", list: "a list", dict: "a mapping of keys"}


class Field(ABC):
    shape: type = str
    about = ""

    def read(self, node: Node, name: str, problems: Problems) -> Any:
        """Return the typed value, or None once the reason why not is in `problems`."""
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

    def typed(self, value: Any) -> str:
        """Return a value as it is written in a layout."""
        return str(value).removesuffix(".0")

    def schema(self) -> Schema:
        return ({"description": self.about} if self.about else {}) | self.constraints()

    @abstractmethod
    def convert(self, node: Node, name: str, problems: Problems) -> Any: ...

    @abstractmethod
    def constraints(self) -> Schema: ...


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
        """Return a mapping's typed values. Each unknown, bad or missing key goes to `problems`."""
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
        """Return a hint on what was meant by a key that is not one of `fields`."""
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
