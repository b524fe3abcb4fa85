"""The columns of a table that give each row's device its own settings."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from waicplan.base.findings import Finding, InputError, Source, refusal
from waicplan.base.wording import counted, quoted
from waicplan.inputs.cells import UNITS, Row, unit_after_number
from waicplan.inputs.quantities import LENGTH_UNITS
from waicplan.inputs.table import Column, Table
from waicplan.inputs.values import Length, Number, Scalar
from waicplan.layout.settings import Settings, refined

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
_LEAST_LENGTH_M = 0.001


class SettingColumn(NamedTuple):
    """A bad cell is refused if the column is `reserved`, and is otherwise passed over with a warning."""

    column: Column
    field: Scalar
    reserved: bool


class _Passed(NamedTuple):
    reason: Finding
    device: str


class SettingColumns:
    """`taken` numbers the columns that hold something else. `length_unit` is that of the positions."""

    def __init__(
        self, table: Table, fields: Mapping[str, Scalar], taken: Collection[int], length_unit: str
    ) -> None:
        self._table, self._length_unit = table, length_unit
        self._passed: dict[str, list[_Passed]] = {}
        free = [column for column in table.columns if column.number not in taken]
        self.by_key = {key: found for key, field in fields.items() if (found := self._find(key, field, free))}

    def value(self, key: str, row: Row, device: str) -> Any:
        """The value of a row's filled cell, or None if it is passed over."""
        column, _, reserved = self.by_key[key]
        self._table.require_result(row, column)
        try:
            return self._parsed(key, row)
        except InputError as error:
            is_number = unit_after_number(self._table.text(row, column)) is not None
            if reserved or (is_number and "_" in column.title and column.title.lower() == key):
                raise
            self._pass_over(key, row, error, device)
            return None

    def applied(self, settings: Settings, values: Mapping[str, Any], row: Row, device: str) -> Settings:
        """`settings` under a row's values, less any that does not fit and may mean something else."""
        written = {key: self._source(key, row) for key in values}
        try:
            return refined(settings, values, written)
        except InputError as error:
            doubtful = [key for key in values if not self.by_key[key].reserved]
            if not doubtful:
                raise
            blamed = next((key for key in doubtful if written[key] == error.findings[0].source), doubtful[0])
            self._pass_over(blamed, row, error, device)
            return self.applied(settings, {key: values[key] for key in values if key != blamed}, row, device)

    def findings(self) -> Iterator[Finding]:
        """A warning for each column with cells passed over. If others were read, it names the devices."""
        for key, passed in self._passed.items():
            first, column = passed[0].reason, self.by_key[key].column
            whole = len(passed) == sum(bool(row.text(column.number)) for row in self._table.rows)
            rows = "" if whole else f" in {counted(len(passed), 'row')}"
            message = f"the column {quoted(column.title)} is not read{rows}: {first.message}"
            remedy = first.hint if first.hint.endswith("?") else f"{first.hint}."
            hint = f"{remedy} If the column is not {key}, rename it"
            finding = Finding("unread-column", message, first.source, hint)
            ids = tuple(each.device for each in passed)
            yield finding._replace(others=(column.title,)) if whole else finding._replace(sensors=ids)

    def _find(self, key: str, field: Scalar, free: list[Column]) -> SettingColumn | None:
        stem, unit = _stem_and_unit(key, field)
        if key in _RESERVED and (
            column := self._table.find((key, stem) if unit in _IMPLIED_UNITS else (key,))
        ):
            if isinstance(field, Number):
                self._table.scale(column, field.units)  # even if no cell is filled
            return SettingColumn(column, field, reserved=True)
        found = next(filter(None, (_spelled_as(column, key, field) for column in free)), None)
        return found and SettingColumn(found, field, reserved=False)

    def _parsed(self, key: str, row: Row) -> Any:
        column, field, _ = self.by_key[key]
        if not isinstance(field, Number):
            return field.parse(self._table.text(row, column), key)
        self._table.scale(column, field.units)
        unit = column.unit or (self._length_unit if isinstance(field, Length) else "")
        text = self._table.with_decimal_point(row, column, LENGTH_UNITS.get(unit, 1.0))
        if not text[-1].isdigit() and text[-1] != ".":
            return field.parse(text, key)
        value = field.parse(text + unit, key)
        if unit and not column.unit and 0 < value < _LEAST_LENGTH_M:
            message = f"{key} is {text}, in a table that is in {unit}"
            raise refusal("bad-value", message, hint=f'give the column its unit, as in "{key} (m)"')
        return value

    def _pass_over(self, key: str, row: Row, error: InputError, device: str) -> None:
        reason = error.findings[0]._replace(source=self._source(key, row))
        self._passed.setdefault(key, []).append(_Passed(reason, device))

    def _source(self, key: str, row: Row) -> Source:
        return self._table.source(row, self.by_key[key].column)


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
    if not isinstance(field, Number) or not name.startswith(squeezed):
        return None
    if name == squeezed:
        return column if column.unit else None
    rest = column.name.split("_")[-1] if column.name.startswith(f"{stem}_in_") else name[len(squeezed) :]
    unit = next((unit for unit in field.units if unit.replace("/", "") == rest), None)
    agrees = unit and (not column.unit or field.units.get(column.unit) == field.units[unit])
    return column._replace(unit=unit) if unit and agrees else None
