"""The columns that an entry's `columns:` names for its settings."""

import unicodedata
from collections.abc import Collection
from copy import copy

from waicplan.base.findings import Source, refusal
from waicplan.base.wording import did_you_mean, quoted
from waicplan.inputs.fields import Record
from waicplan.inputs.quantities import plain_dashes
from waicplan.inputs.tables.table import Column, Table, column_from
from waicplan.inputs.tables.units import (
    BATTERY_UNIT_LETTERS,
    BATTERY_UNITS,
    REMARKS,
    UNITS,
    multiplier_in_header,
    properly_spelled,
    rate_in_header,
    unit_after_number,
    units_in_header,
)
from waicplan.inputs.values import Duration, Number, Parts, Scalar
from waicplan.inputs.yaml_text import flow_mapping, quoted_text
from waicplan.layout.energy import BATTERY_KEYS

_RATES_HZ = {"hz": 1.0, "1/min": 1 / 60, "1/h": 1 / 3600}
_OTHER_FREQUENCIES = {"khz": 0.001, "ghz": 1000.0}


class _Rate(Number):
    """A period in whole microseconds, from the number of frames in a second, a minute or an hour."""

    def __init__(self, unit: str) -> None:
        super().__init__(1 / 86_400 / _RATES_HZ[unit], 1e6, properly_spelled(unit))
        self._unit = unit

    def parse(self, text: str, name: str) -> int:
        if self._unit != "hz":
            text = text.removesuffix(self._unit)
        return int(round(1e6 / (super().parse(text, name) * _RATES_HZ[self._unit]), 3))


def takes_unit(key: str, field: Scalar, unit: str) -> bool:
    """Return whether a column that is mapped to a setting can be in this unit."""
    field = _in_unit(key, field.item if isinstance(field, Parts) else field, unit)
    return isinstance(field, Number) and unit in field.units


def _in_unit(key: str, field: Scalar, unit: str) -> Scalar:
    """Return the field that reads a mapped column, which may be in units that a layout's keys are not."""
    if key == "period" and unit in _RATES_HZ:
        return _Rate(unit)
    if isinstance(field, Number) and field.unit == "MHz":
        field = copy(field)
        field.units = {**field.units, **_OTHER_FREQUENCIES}
    return field


def mapping_text(key: str, header: str) -> str:
    """Return the YAML that maps a column to a setting.

    >>> mapping_text("fer", "Max PER")
    'columns: {fer: "Max PER"}'
    """
    return f"columns: {flow_mapping({key: quoted_text(header)})}"


def mapped_column(table: Table, mapping: Record, key: str, field: Scalar) -> tuple[Column, Scalar]:
    """Return the column that `mapping` names for a setting, with its unit, and the field that reads it.

    The mapping may leave out the unit of the table's header, or add one that the header lacks.
    """
    header, where = mapping[key].strip(), mapping.source(key)
    named = column_from(header)
    column = _column_headed(table, header, key, where)
    if not isinstance(field, Number):
        return column, field
    known = UNITS
    if key in BATTERY_KEYS:
        known = UNITS | BATTERY_UNITS | BATTERY_UNIT_LETTERS | set(field.units)
    own, stated = _unit(column, field, known), _unit(named, field, known)
    if stated and (own in known or own in _RATES_HZ) and not _same_unit(own, stated, field):
        message = f"the mapping gives {key} in {stated}, but the column {quoted(column.title)} is in {own}"
        raise refusal("conflicting-keys", message, where, "write the header as the table has it")
    return column._replace(unit=stated or own), _in_unit(key, field, stated or own)


def _column_headed(table: Table, header: str, key: str, where: Source) -> Column:
    """Return the one column with this very title, or else with its name."""
    name = column_from(header).name
    found = [column for column in table.columns if _plain(column.title) == _plain(header)]
    if not found and plain_dashes(header).startswith("-"):
        raise refusal(
            "bad-value", f"{key} is no axis, so a minus cannot reverse it", where, "remove the minus"
        )
    if not found:
        found = [column for column in table.columns if name and column.name == name]
    if not found:
        hint = did_you_mean(header, (column.title for column in table.columns))
        raise refusal("bad-table", f"{table.path} has no column {quoted(header)}", where, hint)
    if len(found) > 1:
        message = f"{quoted(found[0].title)} and {quoted(found[1].title)} could both be the {key} column"
        raise refusal("bad-table", message, where, "write the header in full, or rename one")
    return found[0]


def _plain(title: str) -> str:
    """Return a title without the differences that do not show, such as a line break in a workbook's cell."""
    return " ".join(unicodedata.normalize("NFKC", plain_dashes(title)).lower().split())


def _unit(column: Column, field: Number, known: Collection[str]) -> str:
    """Return the `known` unit that a header states, wherever it is: `Power (mW) max`, `latency_ms` or `ms`.

    Of several, one that the field can be in comes first. The unit of a number, as in `at 1% PER`, is none.
    """
    if isinstance(field, Duration) and (rate := rate_in_header(column.title)):
        return rate
    if multiplier := multiplier_in_header(column.title):
        return multiplier
    named = [unit for unit in units_in_header(column.title, known) if unit not in REMARKS]
    is_of_a_number = column.unit == "%" and "%" in column.title and "%" not in named
    if column.unit and column.unit not in REMARKS and (column.unit in field.units or not is_of_a_number):
        return column.unit
    *_, before, last = ["", *column.name.split("_")]
    if last in known and last not in REMARKS and unit_after_number(before) is None:
        named.insert(0, last)
    if column.unit in field.units:  # `(min)` is minutes only if there is no other unit
        named.append(column.unit)
    return next((unit for unit in named if unit in field.units), named[0] if named else "")


def _same_unit(ours: str, theirs: str, field: Number) -> bool:
    """Return whether two spellings are of one unit. Watts come first, as dBm and mW both have the size 1."""
    if ours.endswith("w") != theirs.endswith("w"):
        return False
    return ours == theirs or (ours in field.units and field.units[ours] == field.units.get(theirs))
