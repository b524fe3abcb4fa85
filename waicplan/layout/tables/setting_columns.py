"""The columns of a table that give each row's device its own settings."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from waicplan.base.findings import Finding, InputError, refusal
from waicplan.base.wording import quoted
from waicplan.inputs.quantities import LENGTH_UNITS
from waicplan.inputs.tables.cells import UNITS, Row, Uncalculated, unit_after_number
from waicplan.inputs.tables.table import Column, Table
from waicplan.inputs.values import Duration, Length, Number, Scalar

# Format 1 has always read the columns of these keys, so they can mean nothing else. A saved table may use any
# other name for something of its own, as in `kind: smoke`, and must still open.
_RESERVED = frozenset(
    (
        *("tx_power_dbm", "antenna_gain_dbi", "noise_figure_db", "temperature_c", "rate_mbps", "frame_bytes"),
        *("implementation_loss_db", "bandwidth_mhz", "sensitivity_dbm", "max_eirp_dbm"),
        *("fer", "outage", "redundancy", "min_margin_db", "fixed"),
    )
)
_IMPLIED_UNITS = ("db", "dbm", "dbi", "mbps")  # a header may leave these out
_KEY_ONLY = "bandwidth_mhz"  # it makes a radio narrowband, which "Bandwidth (MHz)" over a 20 does not mean
_ALSO_A_PLACE = "slot"  # plain numbers under it are more likely a rack's than times
_LEAST_LENGTH_M = 0.001


class SettingColumn(NamedTuple):
    column: Column
    field: Scalar


class SettingColumns:
    """`taken` numbers the columns that hold something else. `length_unit` is that of the positions.

    `by_key` has the columns to read. `foreign` warns of each that only shares a setting's name, by number.
    """

    def __init__(
        self, table: Table, fields: Mapping[str, Scalar], taken: Collection[int], length_unit: str
    ) -> None:
        self._table, self._length_unit = table, length_unit
        self.by_key: dict[str, SettingColumn] = {}
        self.foreign: dict[int, Finding] = {}
        free = [column for column in table.columns if column.number not in taken]
        for key, field in fields.items():
            if column := self._reserved(key, field):
                self.by_key[key] = SettingColumn(column, field)
            elif column := next(filter(None, (_spelled_as(each, key, field) for each in free)), None):
                self.by_key[key] = SettingColumn(column, field)
                if finding := self._foreign(key):
                    self.foreign[self.by_key.pop(key).column.number] = finding

    def value(self, key: str, row: Row) -> Any:
        """The value of a row's filled cell."""
        column, field = self.by_key[key]
        self._table.require_result(row, column)
        if not isinstance(field, Number):
            return field.parse(self._table.text(row, column), key)
        self._table.scale(column, field.units)
        unit = column.unit or (self._length_unit if isinstance(field, Length) else "")
        text = self._table.with_decimal_point(row, column, LENGTH_UNITS.get(unit, 1.0))
        if not text[-1].isdigit() and text[-1] != ".":
            return field.parse(text, key)
        if isinstance(field, Duration) and not unit:
            hint = f'head the column with one, as in "{column.title} (s)", or rename it if it is no time'
            raise refusal("bad-value", f"{key} is {text}, which has no unit", hint=hint)
        value = field.parse(text + unit, key)
        if unit and not column.unit and 0 < value < _LEAST_LENGTH_M:
            message = f"{key} is {text}, in a table that is in {unit}"
            raise refusal("bad-value", message, hint=f'give the column its unit, as in "{key} (m)"')
        return value

    def _reserved(self, key: str, field: Scalar) -> Column | None:
        stem, unit = _stem_and_unit(key, field)
        column = (
            self._table.find((key, stem) if unit in _IMPLIED_UNITS else (key,)) if key in _RESERVED else None
        )
        if column and isinstance(field, Number):
            self._table.scale(column, field.units)  # even if no cell is filled
        return column

    def _foreign(self, key: str) -> Finding | None:
        """A warning, if no cell of the column could be this setting. Otherwise a bad cell is a slip."""
        column, field = self.by_key[key]
        numeric = isinstance(field, Number) and (not column.unit or column.unit in field.units)
        numeric &= key != _ALSO_A_PLACE or bool(column.unit)
        reason = ""
        for row in self._table.rows:
            if not (text := self._table.text(row, column)):
                continue
            if isinstance(row.cells[column.number], Uncalculated) or (
                numeric and unit_after_number(text) is not None
            ):
                return None
            try:
                self.value(key, row)
                return None
            except InputError as error:
                reason = reason or error.findings[0].message
        if not reason:
            return None
        message, where = (
            f"the column {quoted(column.title)} is not read: {reason}",
            self._table.source(self._table.header, column),
        )
        return self._table.warning(
            "unread-column", message, where, f"correct it, or rename it if it is not {key}", column.title
        )


def _stem_and_unit(key: str, field: Scalar) -> tuple[str, str]:
    """`tx_power` and `dbm` for `tx_power_dbm`; the key and nothing if it does not end in its unit."""
    stem, _, unit = key.rpartition("_")
    is_unit = isinstance(field, Number) and (unit in field.units or unit in UNITS)
    return (stem, unit) if stem and is_unit else (key, "")


def _spelled_as(column: Column, key: str, field: Scalar) -> Column | None:
    """The column with its unit, if it is headed like `Tx power (mW)`, `tx_power_mw` or `TxPower`.

    `Frame` and `Temperature` may well be something else, so such names need their unit.
    """
    stem, own_unit = _stem_and_unit(key, field)
    name, squeezed = column.name.replace("_", ""), stem.replace("_", "")
    if name == key.replace("_", "") or (name == squeezed and own_unit in _IMPLIED_UNITS):
        return column
    if key == _KEY_ONLY or not isinstance(field, Number) or not name.startswith(squeezed):
        return None
    if name == squeezed:
        return column if column.unit else None
    rest = column.name.split("_")[-1] if column.name.startswith(f"{stem}_in_") else name[len(squeezed) :]
    unit = next((unit for unit in field.units if unit.replace("/", "") == rest), None)
    agrees = unit and (not column.unit or field.units.get(column.unit) == field.units[unit])
    return column._replace(unit=unit) if unit and agrees else None
