"""What a table of positions holds that is not read, where that might change a verdict."""

import re
from collections.abc import Collection, Iterator

from waicplan.base.findings import Finding
from waicplan.base.wording import quoted, some
from waicplan.inputs.tables.cells import RADIO_UNITS, TIME_UNITS, Uncalculated, unit_after_number
from waicplan.inputs.tables.table import Column, Table, column_from

# The words that give a setting away. The first key that has one of a title's words is suggested.
_TELLING_WORDS = {
    "fer": "fer ber bler plr error errors",
    "outage": "outage availability reliability pdr",
    "redundancy": "redundancy redundant redundanz aps",
    "min_margin_db": "margin snr sinr",
    "max_eirp_dbm": "eirp erp",
    "tx_power_dbm": "power pwr tx ptx txp txpwr txpow pout sendeleistung",
    "extra_loss_db": "loss losses attenuation atten cable enclosure shielding d\xe4mpfung",
    "antenna_gain_dbi": "gain gtx grx",
    "noise_figure_db": "noise nf",
    "frame_bytes": "frame payload packet psdu mtu",
    "rate_mbps": "rate bitrate datarate mcs modulation",
    "bandwidth_mhz": "bandwidth bw",
    "sensitivity_dbm": "sensitivity sens",
    "temperature_c": "temperature temp",
    "position_tolerance": "tolerance tol uncertainty accuracy",
    "antennas": "antenna antennas antennae diversity",
    "attempts": "attempts retries retry tries retransmissions repeats",
    "hop_mhz": "hop hopping",
    "period": "period interval cycle",
    "deadline": "deadline latency delay",
    "frequency_mhz": "frequency freq channel chan band",
    "served_by": "served serving ap gateway",
    "min_separation": "separation",
}
_PER = frozenset(
    ("per", "max", "target", "required", "req", "limit")
)  # as in "Max PER", but not "Cost per m"
_HEIGHT_WORDS = frozenset(("z", "height", "elevation", "wl", "waterline", "h\xf6he"))
_PLACE_WORDS = frozenset(("offset", "dx", "dy", "dz", "scale"))
_HARMLESS_PERCENTAGES = frozenset(("battery", "charge", "humidity", "progress", "complete"))
_TELLING_UNITS = RADIO_UNITS | TIME_UNITS - {"min", "h"} | {"%"}


def unread_columns(
    table: Table, read: Collection[int], keys: Collection[str], has_z: bool
) -> Iterator[Finding]:
    """Warns of each column that looks as if it mattered, and lists the other columns of numbers in a note.

    `read` has the numbers of the columns that are read, and `keys` the settings that a column could have.
    """
    listed = []
    for column in _all_columns(table):
        if column.number in read:
            continue
        cells = {row.cells[column.number] for row in table.rows if row.text(column.number)}
        units = {unit_after_number(cell) for cell in cells} - {None}
        has_digits = any(re.search("[0-9]", cell) or isinstance(cell, Uncalculated) for cell in cells)
        if cells and (hint := _suspicion(column, units, has_digits, keys, has_z)):
            message = f"{_called(column, 'the column ')} is not read"
            yield table.warning(
                "unread-column", message, table.source(table.header, column), hint, column.title
            )
        elif units or any(isinstance(cell, Uncalculated) for cell in cells):
            listed.append(column)
    if listed:
        message = f"numbers that are not read: {some([_called(column) for column in listed], 100)}"
        yield Finding("other-columns", message, table.source(table.header, listed[0]))


def unread_rows(table: Table) -> Iterator[Finding]:
    for grid, row in table.passed_over:
        if grid is table.grid:
            message, hint = "this row of numbers is above the header, and is not read", "move or remove it"
        else:
            message = f"the sheet {quoted(grid.sheet)} has rows of numbers, and is not read"
            hint = "give each sheet that is meant an entry of its own, with sheet:"
        yield table.warning("unread-rows", message, grid.source(table.path, row), hint, grid.sheet)


def _all_columns(table: Table) -> list[Column]:
    """With those of a worksheet beyond its header. A missing title is looked for in the row above."""
    width = max(len(row.cells) for row in table.rows) if table.grid.sheet else 0
    columns = [*table.columns, *(column_from("", number) for number in range(len(table.columns), width))]
    above = next((row for row in table.remarks if row.line == table.header.line - 1), None)
    if not above or not any(map(str.strip, above.cells[1:])):
        return columns
    return [each if each.title else column_from(above.text(each.number), each.number) for each in columns]


def _called(column: Column, prefix: str = "") -> str:
    return prefix + quoted(column.title) if column.title else f"column {column.number + 1} (no header)"


def _suspicion(
    column: Column, units: set[str | None], has_digits: bool, keys: Collection[str], has_z: bool
) -> str:
    """The remedy for a column that looks like a setting or a position, and otherwise nothing."""
    from difflib import get_close_matches

    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", column.title[:200])
    words = {*re.findall(r"[^\W\d_]+", spaced.lower()), *column.name.split("_")}
    near = get_close_matches(column.name[:100], keys, n=1, cutoff=0.8)
    if has_digits or "redundancy" in words:
        near += ["fer"] * ("per" in words and ("PER" in column.title or words <= _PER))
        near += (key for key, telling in _TELLING_WORDS.items() if not words.isdisjoint(telling.split()))
    if near:
        if near[0] in keys:
            return f'did you mean "{near[0]}"? If not, rename it'
        return f"these devices take no {near[0]} from a table: set it in the layout, or rename the column"
    if units and not has_z and words & _HEIGHT_WORDS:
        return "if it is the devices' height, map it with columns: {z: ...} in place of z:"
    if units and words & _PLACE_WORDS:
        return "if it moves the devices, work it into x, y and z; if not, rename it"
    stated = {column.unit, column.name.rpartition("_")[2] if "_" in column.name else "", *units}
    if units and not words & _HARMLESS_PERCENTAGES and (telling := _TELLING_UNITS & stated):
        return f"it is in {min(telling)}: if it is a setting, head it with that key, and if not, remove it"
    return ""
