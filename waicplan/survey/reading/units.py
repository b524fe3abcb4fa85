"""Units that are stated outside the header: in a title, in a column of their own, or lower down the table."""

from collections.abc import Iterator, Sequence

from waicplan.base.findings import Finding, refusal
from waicplan.base.wording import quoted
from waicplan.inputs.quantities import LENGTH_UNITS
from waicplan.inputs.tables.cells import Row, is_value
from waicplan.inputs.tables.stated_units import stated_units
from waicplan.inputs.tables.table import Column, Table, column_from
from waicplan.inputs.tables.units import UNIT_HEADER_WORDS, UNITS, same_unit, unit_after_number
from waicplan.survey.reading import columns

_FILLER_WORDS = {"of", "measure", "measurement", "length"}
_TAKEN_AS_READ = {"db", "dbm", "dbi", *columns.FREQUENCY.units}

_Meaning = dict[tuple[str, int], str]  # the unit of each column that is read, by its heading and number


def with_title_unit(table: Table, distance: Column) -> Column:
    """The column of distances. If its header has no unit, it takes one that a title states for the table."""
    for unit, row, certain in table.stated_units:
        if certain and not distance.unit and row.line < table.rows[0].line:
            distance = distance._replace(unit=unit)
            table.scale(distance, LENGTH_UNITS)
    return distance


def other_units(table: Table, distance: Column) -> Iterator[Finding]:
    """Warn of a title or comment that names another unit than the one that distances are read in."""
    read_in = distance.unit or "m"
    for unit, row, _ in table.stated_units:
        if not same_unit(unit, read_in):
            message = f"this line says {unit}, but {quoted(distance.title)} is read in {read_in}"
            yield Finding("doubtful-unit", message, table.source(row), "check the unit in the header")


def require_same_header(table: Table, row: Row, distance: Column) -> None:
    """Refuse a row without a distance if it is a new header, or a remark, that changes how to read on."""
    found = [column_from(title, number) for number, title in enumerate(row.cells)]
    filled = [cell for cell in row.cells if cell.strip()]
    if any(map(is_value, filled)):
        return
    if len(filled) > 1 and any(heading.among(found) for heading in (columns.DISTANCE, *columns.LEVELS)):
        changed = _header_differs(_meaning(table.columns), _meaning(found), distance.unit or "m")
    else:
        stated = [each.unit for each in stated_units(row) if each.certain or not filled[0].startswith("#")]
        stated += {_unit_in(row, distance)} & UNITS
        changed = any(not same_unit(unit, distance.unit or "m") for unit in stated)
    if changed:
        message = f"this row changes the columns or units of the header on line {table.header.line}"
        hint = "put each table in a file of its own, and give both"
        raise refusal("bad-table", message, table.source(row), hint)


def _header_differs(before: _Meaning, after: _Meaning, distance_unit: str) -> bool:
    """Return whether a second header has other columns or units. A unit that it omits stays as it was."""
    if after.keys() != before.keys():
        return True
    for key, unit in after.items():
        assumed = distance_unit if unit in LENGTH_UNITS else unit
        if unit and not same_unit(unit, before[key] or assumed):
            return True
    return False


class UnitColumns:
    """The columns that give a row's unit. A length is that of the distance; no other unit is converted."""

    def __init__(self, table: Table, distance: Column) -> None:
        self._table, self._distance = table, distance
        self._columns = [column for column in table.columns if self._holds_units(column)]
        self._as_read = _TAKEN_AS_READ | set(_meaning(table.columns).values())

    def _holds_units(self, column: Column) -> bool:
        """`Unit` may as well head the numbers of devices, so the cells decide."""
        words = column.name.split("_") if column.name else []
        if words and UNIT_HEADER_WORDS.isdisjoint(words):
            return False
        about = "_".join(word for word in words if word not in UNIT_HEADER_WORDS | _FILLER_WORDS)
        cells = {_unit_in(row, column) for row in self._table.rows} - {"", column.title.lower()}
        if about:
            return bool(cells) and any(about in heading.names.split() for heading in columns.READ)
        # Words are a unit, if an unknown one, where the distances have no other.
        unknown = bool(words) and not self._distance.unit and all(cell[1:].isalpha() for cell in cells)
        return bool(cells) and (2 * len(cells & UNITS) >= len(cells) or (unknown and len(cells) == 1))

    def length(self, row: Row) -> str:
        """The unit of the row's distance, if a cell gives it. A unit that cannot be honoured is refused."""
        if not self._columns:
            return ""
        found, typed = "", unit_after_number(row.text(self._distance.number))
        for column in self._columns:
            unit, other = _unit_in(row, column), typed or found or self._distance.unit
            if unit in LENGTH_UNITS and (not other or same_unit(unit, other)):
                found = unit
                continue
            if unit in LENGTH_UNITS:
                message = f"this row's unit is {unit}, but {quoted(self._distance.title)} is in {other}"
                hint = "state the unit once"
            elif not unit and not other:
                message, hint = "this row's unit is blank", "give it in every row"
            elif unit and unit not in self._as_read:
                message = f"a row cannot be in {quoted(unit)}"
                hint = "give distances in m, cm, mm, in or ft, and levels in dB or dBm"
            else:
                continue
            raise refusal("bad-table", message, self._table.source(row, column), hint)
        return found


def _unit_in(row: Row, column: Column) -> str:
    return row.text(column.number).lower().strip("()[].# ")


def _meaning(header: Sequence[Column]) -> _Meaning:
    """The unit of each thing that is read, by its heading and its place."""
    return {
        (each.names, column.number): column.unit for each in columns.READ for column in each.among(header)
    }
