"""The unit of a table's lengths. The entry, the headers, the titles and a column can each state it."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from waicplan.base.findings import Finding, InputError, refusal
from waicplan.base.wording import quoted
from waicplan.inputs.fields import Record
from waicplan.inputs.quantities import LENGTH_UNITS
from waicplan.inputs.tables.cells import Row
from waicplan.inputs.tables.table import Column, Table
from waicplan.inputs.tables.units import UNIT_HEADER_WORDS, is_length

_UNIT_HEADERS = ("unit", "units")
# Assumptions about where no real set of devices lies: all within these reaches of its origin, in metres.
_SLIVER_M = {"x": 2.5, "y": 0.15, "z": 0.15}
_TENTH_OF_A_CABIN_M = {"x": 4.0, "y": 0.3, "z": 0.3}
_CABIN_M = {"x": 80.0, "y": 3.5, "z": 3.5}
_LEAST_M = 0.2  # a smaller number of millimetres is more likely a drawing's rounding than metres


def unit_name(scale: float) -> str:
    return next(name for name, metres in LENGTH_UNITS.items() if metres == scale)


def scales(table: Table, entry: Record, columns: Mapping[str, Column]) -> dict[str, float]:
    """Return the metres in one of each column's units. Statements that disagree are refused."""
    stated = entry.get("unit")
    bare = [column for column in columns.values() if not column.unit]
    titled = _from_titles(table, entry, columns) if bare else None
    found = {
        key: table.scale(column, LENGTH_UNITS, stated or titled or 1.0) for key, column in columns.items()
    }
    for key, column in columns.items():
        if stated and found[key] != stated:
            message = f"unit disagrees with the column {quoted(column.title)}"
            raise refusal("conflicting-keys", message, entry.source("unit"), "correct or remove it")
    if bare and not (stated or titled) and set(found.values()) != {1.0}:
        message = f"the column {quoted(bare[0].title)} has no unit, while another has"
        hint = "give each of them its unit, or the entry a unit:"
        raise refusal("bad-table", message, table.source(table.header), hint)
    return found


def _from_titles(table: Table, entry: Record, columns: Mapping[str, Column]) -> float | None:
    """Return the metres in the unit that the title lines state, if they do.

    A line above the rows sets the unit. One among or below them can only agree with it.
    """
    certain = [each for each in table.stated_units if each.certain]
    if "unit" not in entry:  # a title may be left over from a drawing, over rows that are in metres
        units = {each.unit for each in certain}
        implausible = {unit for unit in units if _puts_rows_in_one_spot(table, columns, unit)}
        certain = [each for each in certain if each.unit not in implausible]
    above = (each for each in certain if each.row.line < table.rows[0].line)
    titled = next((LENGTH_UNITS.get(each.unit) for each in above), None)
    scale = entry.get("unit", titled or 1.0)
    for each in certain:
        if LENGTH_UNITS.get(each.unit) == scale:
            continue
        said = f"this line says that the table is in {each.unit}"
        if "unit" in entry:
            message = f"{said}, but its entry says unit: {unit_name(scale)}"
            raise refusal("conflicting-keys", message, table.source(each.row), "correct or remove one")
        message = f"{said}, but it would be read in {unit_name(scale)}"
        hint = "state one unit for the whole table, with unit: in its entry (m, cm, mm, in or ft)"
        raise refusal("bad-table", message, table.source(each.row), hint)
    return titled


def _puts_rows_in_one_spot(table: Table, columns: Mapping[str, Column], unit: str) -> bool:
    """Return whether `unit` would put all the rows in one spot, where metres would not put them out of any
    cabin.
    """
    scale = LENGTH_UNITS.get(unit, 1.0)
    lengths_m = {}
    for key, column in columns.items():
        if key not in _CABIN_M:
            continue
        try:
            numbers = [
                table.number(row, column, LENGTH_UNITS) for row in table.rows if table.text(row, column)
            ]
        except InputError:
            return False
        if any(abs(number) > _CABIN_M[key] for number in numbers):
            return False
        lengths_m[key] = [number * scale for number in numbers]
    return bool(too_small(lengths_m, dict.fromkeys(lengths_m, scale)))


def other_statements(table: Table, used: Collection[float]) -> Iterator[Finding]:
    """Warn of titles and columns that name a unit other than those that are `used`."""
    if not used:
        return
    read_in = " and ".join(sorted(set(map(unit_name, used))))
    for stated in table.stated_units:
        if LENGTH_UNITS.get(stated.unit) in used:
            continue
        message = f"this line speaks of {stated.unit}, but the table is read in {read_in}"
        yield table.warning(
            "doubtful-unit", message, table.source(stated.row), "correct the line, or the unit"
        )
    for column in table.columns:
        for row, unit in _units_in_column(table, column):
            if is_length(unit) and LENGTH_UNITS.get(unit.lower()) not in used:
                message = f"this row is in {unit}, but the table is read in {read_in}"
                hint = (
                    f"give the entry unit: {unit}, or put the unit after each number and remove this column"
                )
                certain = column.name in _UNIT_HEADERS and unit.lower() in LENGTH_UNITS
                rule = "bad-table" if certain else "doubtful-unit"
                yield table.warning(rule, message, table.source(row, column), hint)
                break


def _units_in_column(table: Table, column: Column) -> list[tuple[Row, str]]:
    """Return each filled cell with its row, if the column is headed as one of units or holds only lengths."""
    is_named = not UNIT_HEADER_WORDS.isdisjoint(column.name.split("_"))
    if not is_named and not is_length(table.text(table.rows[0], column)):
        return []
    cells = [(row, unit) for row in table.rows if (unit := table.text(row, column).rstrip("."))]
    if is_named or all(is_length(unit) and unit.islower() for _, unit in cells):
        return cells
    return []


def too_small(lengths_m: Mapping[str, Sequence[float]], scale: Mapping[str, float]) -> list[str]:
    """Return the axes whose lengths, before any offset, look as if they were in a larger unit than `scale`.

    >>> too_small({"x": [0.003], "y": [0], "z": [0.001]}, dict.fromkeys("xyz", 0.001))
    ['x', 'y', 'z']
    >>> too_small({"x": [3], "y": [0], "z": [0.25]}, dict.fromkeys("xyz", 0.001))
    []
    """
    reach_m = {key: max(map(abs, values)) for key, values in lengths_m.items() if values}
    small = [key for key in reach_m if scale[key] < LENGTH_UNITS["ft"]]
    if small == list(reach_m) and {"x", "y"} <= set(small) and any(reach_m.values()):
        as_metres = all(reach_m[key] <= min(_SLIVER_M[key], _CABIN_M[key] * scale[key] * 2) for key in small)
        spread = "z" in small and len(set(lengths_m["y"])) > 1 and len(set(lengths_m["x"])) > 2
        if as_metres or (spread and all(reach_m[key] <= _TENTH_OF_A_CABIN_M[key] for key in small)):
            return small
    in_mm = [key for key in small if scale[key] == LENGTH_UNITS["mm"] and key != "y"]
    return [key for key in in_mm if _LEAST_M <= reach_m[key] / scale[key] <= _CABIN_M[key]]
