"""The columns of a table that give each row's device its own settings."""

import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from waicplan.base.findings import Finding, InputError, refusal
from waicplan.base.wording import counted, quoted
from waicplan.inputs.quantities import LENGTH_UNITS
from waicplan.inputs.tables.cells import Row, Suffixed, Uncalculated
from waicplan.inputs.tables.table import Column, matching
from waicplan.inputs.tables.units import UNITS, properly_spelled, unit_after_number
from waicplan.inputs.values import Duration, Length, Number, Scalar
from waicplan.layout.context import ColumnChoice, OptionalColumn
from waicplan.layout.energy import BATTERY_KEYS
from waicplan.layout.tables.coordinates import CoordinateTable
from waicplan.layout.tables.mapped_columns import mapped_column, mapping_text
from waicplan.layout.tables.released_columns import FIRST_KEYS, SECOND_KEYS

_RESERVED = FIRST_KEYS - {"kind"}  # every release reads these headers, so they can mean nothing else
_IMPLIED_UNITS = ("db", "dbm", "dbi", "mbps")  # a header may leave these out
_KEY_ONLY = "bandwidth_mhz"  # it makes a radio narrowband, which "Bandwidth (MHz)" over a 20 does not mean
_ALSO_A_PLACE = "slot"  # plain numbers under it are more likely a rack's than times
_FEATURE_OF = {"deadline": "period", "hop_mhz": "attempts"}  # a layout that has the second uses the first too
_PERCENT_IN_WORDS = re.compile(r"[\W_](pct|percent|in\W*[%\u2030])\W*$", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]$")
_LEAST_LENGTH_M = 0.001


class SettingColumn(NamedTuple):
    """The cells on the `skipped` lines are not read, and have been warned of."""

    column: Column
    field: Scalar
    skipped: Collection[int] = ()


class SettingColumns:
    """`taken` numbers the columns that hold something else. `keys_in_use` are the layout's own settings.

    A fault is refused in a column that `columns:` maps, that every release reads, or whose setting the layout
    uses. Any other column is optional, and a fault in it is one of the `warnings`. `by_key` has the columns
    to read, and `numbers` has those and the ones that are warned of.
    """

    def __init__(
        self,
        located: CoordinateTable,
        fields: Mapping[str, Scalar],
        taken: Collection[int],
        keys_in_use: Collection[str],
        choice: ColumnChoice,
    ) -> None:
        self._table, self._length_unit = located.table, located.unit
        mapping = located.entry.get("columns", {})
        self.by_key = {
            key: SettingColumn(*mapped_column(self._table, mapping, key, field))
            for key, field in fields.items()
            if key in mapping
        }
        self.numbers = {each.column.number for each in self.by_key.values()}
        self.warnings: list[Finding] = []
        unmapped = [column for column in self._table.columns if column.number not in self.numbers]
        free = [column for column in unmapped if column.number not in taken]
        for key, field in fields.items():
            if key in mapping:
                continue
            if column := self._reserved(unmapped, key, field):
                self.by_key[key] = SettingColumn(column, field)
            elif column := next(filter(None, (_spelled_as(each, key, field) for each in free)), None):
                self.by_key[key] = SettingColumn(column, field)
                self._sift(key, _is_used(key, keys_in_use), choice)
            if column:
                self.numbers.add(column.number)
        self.has_batteries = not BATTERY_KEYS.isdisjoint((*keys_in_use, *self.by_key))

    def filled(self, row: Row) -> dict[str, Column]:
        """Return the columns that give this row a setting, by key."""
        return {
            key: each.column
            for key, each in self.by_key.items()
            if self._table.text(row, each.column) and row.line not in each.skipped
        }

    def value(self, key: str, row: Row) -> Any:
        """Return the value of a row's filled cell."""
        column, field, _ = self.by_key[key]
        self._table.require_result(row, column)
        if not isinstance(field, Number):
            return field.parse(self._table.text(row, column), key)
        self._table.scale(column, field.units)
        unit = column.unit or (self._length_unit if isinstance(field, Length) else "")
        text = self._table.with_decimal_point(row, column, LENGTH_UNITS.get(unit, 1.0))
        # The A of 12A may be a seat's letter elsewhere, but here it is amperes.
        if key in BATTERY_KEYS and isinstance(cell := row.cells[column.number], Suffixed):
            text += cell.suffix
        if not text[-1].isdigit() and text[-1] != ".":
            return field.parse(text, key)
        if isinstance(field, Duration) and not unit:
            hint = f"state the unit in the header, or with {mapping_text(key, f'{column.title} (s)')}"
            raise refusal("bad-value", f"{key} is {text}, which has no unit", hint=hint)
        value = field.parse(text + properly_spelled(unit), key)
        if unit and not column.unit and 0 < value < _LEAST_LENGTH_M:
            message = f"{key} is {text}, in a table that is in {unit}"
            raise refusal("bad-value", message, hint=f'give the column its unit, as in "{key} (m)"')
        return value

    def _reserved(self, columns: list[Column], key: str, field: Scalar) -> Column | None:
        if key not in _RESERVED:
            return None
        stem, unit = _stem_and_unit(key, field)
        named = matching(columns, (key, stem) if unit in _IMPLIED_UNITS else (key,))
        # The first release took `outage_pct` for another name than `outage`.
        column = self._table.only(
            [each for each in named if not _PERCENT_IN_WORDS.search(_BRACKETS.sub("", each.title))]
        )
        if column and isinstance(field, Number):
            self._table.scale(column, field.units)  # even if no cell is filled
        return column

    def _sift(self, key: str, used: bool, choice: ColumnChoice) -> None:
        """Leave out what cannot be read of a column that is neither mapped nor reserved, and warn of it."""
        column = self.by_key[key].column
        rows = [row for row in self._table.rows if self._table.text(row, column)]
        faults = {row.line: fault for row in rows if (fault := self._fault(key, row))}
        if used and any(row.line not in faults or self._is_slip(key, row) for row in rows):
            return
        if faults and len(faults) == len(rows):
            self._leave_out(key, faults[rows[0].line])
        elif reason := choice.reason_to_leave_out(
            OptionalColumn(key, self._table.source(self._table.header, column))
        ):
            self._leave_out(key, reason)
        elif faults:
            self.by_key[key] = self.by_key[key]._replace(skipped=faults.keys())
            first = next(iter(faults.values()))
            unread = f"the column {quoted(column.title)} is not read in {counted(len(faults), 'row')}"
            self.warnings.append(
                first._replace(
                    rule="unread-column", message=f"{unread}: {first.message}", others=(column.title,)
                )
            )

    def _fault(self, key: str, row: Row) -> Finding | None:
        try:
            self.value(key, row)
        except InputError as error:
            return error.findings[0]._replace(source=self._table.source(row, self.by_key[key].column))
        return None

    def _is_slip(self, key: str, row: Row) -> bool:
        """Return whether a bad cell looks meant for this setting, and not for another of the same name."""
        column, field, _ = self.by_key[key]
        if isinstance(row.cells[column.number], Uncalculated):
            return True
        if not isinstance(field, Number) or unit_after_number(self._table.text(row, column)) is None:
            return False
        if column.unit:
            return column.unit in field.units
        return key != _ALSO_A_PLACE

    def _leave_out(self, key: str, reason: Finding) -> None:
        column = self.by_key.pop(key).column
        message = f"the column {quoted(column.title)} is not read: {reason.message}"
        hint = f"{reason.hint}; or if it is not {key}, rename it or accept this warning"
        where = self._table.source(self._table.header, column)
        self.warnings.append(self._table.warning("unread-column", message, where, hint, column.title))


def _is_used(key: str, keys_in_use: Collection[str]) -> bool:
    """Return whether the layout's own keys show that it was written for a release that reads this key's
    column.
    """
    if key in BATTERY_KEYS:
        return not BATTERY_KEYS.isdisjoint(keys_in_use)
    return key in SECOND_KEYS and (key in keys_in_use or _FEATURE_OF.get(key) in keys_in_use)


def _stem_and_unit(key: str, field: Scalar) -> tuple[str, str]:
    """Return `tx_power` and `dbm` for `tx_power_dbm`, or the key and nothing if it ends in no unit."""
    stem, _, unit = key.rpartition("_")
    is_unit = isinstance(field, Number) and (unit in field.units or unit in UNITS)
    return (stem, unit) if stem and is_unit else (key, "")


def _spelled_as(column: Column, key: str, field: Scalar) -> Column | None:
    """Return the column with its unit, if it is headed like `Tx power (mW)`, `tx_power_mw` or `TxPower`.

    `Frame` and `Temperature` may well be something else, so such names need their unit.
    """
    stem, own_unit = _stem_and_unit(key, field)
    name, squeezed = column.name.replace("_", ""), stem.replace("_", "")
    if name == key.replace("_", "") or (name == squeezed and own_unit in _IMPLIED_UNITS):
        return column
    if key == _KEY_ONLY or not isinstance(field, Number) or not name.startswith(squeezed):
        return None
    if name == squeezed:
        if key in BATTERY_KEYS and column.unit not in field.units:
            return None  # `Battery (%)` is a state of charge
        return column if column.unit else None
    rest = column.name.split("_")[-1] if column.name.startswith(f"{stem}_in_") else name[len(squeezed) :]
    unit = next((unit for unit in field.units if unit.replace("/", "") == rest), None)
    agrees = unit and (not column.unit or field.units.get(column.unit) == field.units[unit])
    return column._replace(unit=unit) if unit and agrees else None
