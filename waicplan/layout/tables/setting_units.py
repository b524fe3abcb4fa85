"""Units of settings that a table states away from their column, where they are not followed.

A power of 0.01 mW that is read as 0.01 dBm is credited with 20 dB too much.
"""

from collections.abc import Iterator, Mapping

from waicplan.base.findings import Finding, Source
from waicplan.base.wording import quoted
from waicplan.inputs.tables.table import Column, Table
from waicplan.inputs.tables.units import (
    BATTERY_UNITS,
    UNITS,
    properly_spelled,
    unit_after_number,
    units_in_header,
)
from waicplan.inputs.values import Number, Probability
from waicplan.layout.energy import BATTERY_KEYS
from waicplan.layout.tables.mapped_columns import mapping_text
from waicplan.layout.tables.setting_columns import SettingColumn

# By the unit that a bare number is read in, the other units that the same quantity may be in.
_OTHER_UNITS = {
    "dBm": ("mw", "uw", "\xb5w", "\u03bcw", "w", "dbw"),
    "dBi": ("dbd",),
    "MHz": ("khz", "ghz"),
    "bytes": ("bits", "kb"),
    "\xb0C": ("\xb0f", "k"),
    "mAh": ("ah", "uah", "\xb5ah", "\u03bcah", "wh", "mwh"),
    "uA": ("ma", "amps"),
    "uC": ("mc", "mas", "mj", "uah", "\xb5ah", "\u03bcah"),
}
_OTHER_THAN_FRACTIONS = ("%", "\u2030", "ppm")


def units_stated_apart(table: Table, settings: Mapping[str, SettingColumn]) -> Iterator[Finding]:
    """Warn of a column of bare numbers if a title line, or a column of units, has another unit for it."""
    bare = {key: each for key, each in settings.items() if _has_bare_numbers(table, key, each)}
    if not bare:
        return
    stated = _stated_units(table)
    for key, (column, field, _) in bare.items():
        assert isinstance(field, Number)
        others = _OTHER_THAN_FRACTIONS if isinstance(field, Probability) else _OTHER_UNITS.get(field.unit, ())
        unit = next((unit for unit in others if unit in stated), None)
        if unit is None:
            continue
        read_as = f"in {field.unit}" if field.unit else "as a fraction"
        spelled = properly_spelled(unit)
        message = f"this line speaks of {spelled}, but the column {quoted(column.title)} is read {read_as}"
        mapping = mapping_text(key, f"{column.title} ({spelled})")
        hint = f"state the column's unit in its header, or with {mapping}"
        yield table.warning("doubtful-unit", message, stated[unit], hint, column.title)


def _has_bare_numbers(table: Table, key: str, setting: SettingColumn) -> bool:
    """Return whether a column has numbers whose unit neither its header nor their cell states."""
    column, more_units = setting.column, BATTERY_UNITS if key in BATTERY_KEYS else ()
    if not isinstance(setting.field, Number) or column.unit or units_in_header(column.title, more_units):
        return False
    return any(unit_after_number(table.text(row, column)) == "" for row in table.rows)


def _stated_units(table: Table) -> dict[str, Source]:
    """Return the units that title lines, comments and columns of units name, each with its first place."""
    stated: dict[str, Source] = {}
    for row in table.remarks:
        for unit in units_in_header(" ".join(row.cells), BATTERY_UNITS):
            stated.setdefault(unit, table.source(row))
    for column in table.columns:
        if _holds_only_units(table, column):
            for row in table.rows:
                stated.setdefault(table.text(row, column).lower(), table.source(row, column))
    return stated


def _holds_only_units(table: Table, column: Column) -> bool:
    cells = (table.text(row, column).lower() for row in table.rows)
    units = UNITS | BATTERY_UNITS | {"", "-", "ppm", "bits", "kb"}
    return all(cell in units for cell in cells)
