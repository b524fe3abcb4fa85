"""A setting is declared once, as an annotated field of the record that holds its value.

The reader, the JSON Schema, table columns, the writer and `--baseline` all follow that declaration.
"""

from typing import Any, Literal, NamedTuple

from waicplan.inputs.fields import Field


class Setting(NamedTuple):
    """`easier` is the way in which a change makes a pass easier; `either` if any change may, and
    `neither` for a choice that the verdict itself tests. Being unset counts as a setting's easiest value.

    A link takes a setting that is the `sensors_own` from its sensor, in both directions. One that is
    `of_kind` applies only to the radio kinds that list it. `block` is the mapping that it is typed in, or
    empty for a device's entry itself; `declared` fills in that and the fields after it.
    """

    field: Field
    easier: Literal["higher", "lower", "either", "neither"]
    sensors_own: bool = False
    of_kind: bool = False
    block: str | None = None
    key: str = ""
    attribute: str = ""
    default: Any = None

    def value_in(self, record: object) -> Any:
        return getattr(record, self.attribute)

    def eased(self, before: Any, after: Any) -> bool:
        if before == after or before is None or self.easier == "neither":
            return False
        if after is None or self.easier == "either":
            return True
        pairs = zip(before, after, strict=True) if isinstance(before, tuple) else [(before, after)]
        return any(new > old if self.easier == "higher" else new < old for old, new in pairs)


def declared(record: Any, block: str) -> dict[str, Setting]:
    """Return a named tuple's settings by key, which is the field's name less any `_m`, `_us` or `_years`."""
    settings = {}
    for attribute, annotation in record.__annotations__.items():
        (setting,) = annotation.__metadata__
        key = attribute.removesuffix("_m").removesuffix("_us").removesuffix("_years")
        settings[key] = setting._replace(
            block=block if setting.block is None else setting.block,
            key=key,
            attribute=attribute,
            default=record._field_defaults[attribute],
        )
    return settings
