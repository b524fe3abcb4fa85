"""What a table of positions holds that is not read, where that might change a verdict."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from waicplan.base.findings import Finding
from waicplan.base.wording import quoted, some
from waicplan.inputs.tables.cells import Uncalculated
from waicplan.inputs.tables.table import Column, Table, column_from
from waicplan.inputs.tables.units import (
    RADIO_UNITS,
    REMARKS,
    TIME_UNITS,
    UNITS,
    properly_spelled,
    rate_in_header,
    unit_after_number,
    units_in_header,
)
from waicplan.inputs.values import Scalar
from waicplan.layout.energy import BATTERY_KEYS
from waicplan.layout.schema import ACCESS_POINT_COLUMNS, SENSOR_COLUMNS
from waicplan.layout.tables.mapped_columns import mapping_text, takes_unit

_FIELDS = SENSOR_COLUMNS | ACCESS_POINT_COLUMNS
_OTHERWISE = "if not, rename it or accept this warning"
# The words that give a setting away. The first key that has one of a title's words and takes its unit is
# suggested.
_TELLING_WORDS = {
    "fer": "fer ber bler plr error errors prob probability",
    "outage": "outage availability reliability pdr",
    "redundancy": "redundancy redundant redundanz aps links",
    "min_margin_db": "margin snr sinr",
    "max_eirp_dbm": "eirp erp",
    "tx_power_dbm": "power pwr tx ptx txp txpwr txpow pout sendeleistung",
    "extra_loss_db": "loss losses attenuation atten cable enclosure shielding d\xe4mpfung",
    "antenna_gain_dbi": "gain gtx grx",
    "peak_gain_dbi": "boresight",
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
    "slot": "timeslot airtime",
    "rejection_db": "rejection acr selectivity",
    "frequency_mhz": "frequency freq channel chan band",
    "served_by": "served serving ap gateway",
    "min_battery_life": "life lifetime endurance",
    "battery_mah": "battery capacity mah",
    "sleep_ua": "sleep standby quiescent",
    "attempt_uc": "uc",
    "beacon_uc": "beacon",
    "min_separation": "separation",
}
_PER = frozenset(
    ("per", "max", "target", "required", "req", "limit")
)  # as in "Max PER", but not "Cost per m"
_HEIGHT_WORDS = frozenset(("z", "height", "elevation", "wl", "waterline", "h\xf6he"))
_PLACE_WORDS = frozenset(("offset", "dx", "dy", "dz", "scale"))
_HARMLESS_PERCENTAGES = frozenset(("battery", "charge", "humidity", "progress", "complete"))
_TELLING_UNITS = RADIO_UNITS | TIME_UNITS - {"min", "h"} | {"%"}
_UNMISTAKABLE_UNITS = RADIO_UNITS - {"w"} | {"ms"}
_RATE_WORDS = frozenset(("rate", "update", "refresh", "report", "reporting", "sample", "sampling"))
_FRAME_WORDS = _RATE_WORDS | {"frames", "packets", "messages", "msgs", "reports", "samples", "updates"}
_RADIO_KIND = re.compile(
    r"(ieee ?)?802\.(11|15)\S*( tsch)?|zigbee|tsch|wirelesshart|o-?qpsk|ofdm|narrowband|wi-?fi"
)
_NOTHING = frozenset(("-", "?", "n/a", "none", "any", "auto", "tbd"))


class UnreadColumns(NamedTuple):
    """A table of devices, and what was made of it.

    `known` numbers the columns that are read or already warned of. `fields` are the settings that a column
    could hold, and `read` the keys that have their column.
    """

    table: Table
    known: Collection[int]
    fields: Mapping[str, Scalar]
    read: Collection[str]
    of_sensors: bool

    def findings(self, access_point_ids: Collection[str]) -> Iterator[Finding]:
        """Warn of each column that looks as if it mattered, and list the other columns of numbers."""
        table, listed = self.table, []
        served_from = {name.lower() for name in access_point_ids} if self.of_sensors else set()
        for column in _all_columns(table):
            if column.number in self.known:
                continue
            cells = {row.cells[column.number] for row in table.rows if row.text(column.number)}
            if not cells:
                continue
            if _mostly_names(cells, served_from):
                hint = f"it holds access points' ids: {self._remedy(column, 'served_by')}"
            elif "kind" not in self.read and _mostly_radio_kinds(cells):
                hint = f"it holds kinds of radio: {self._remedy(column, 'kind')}"
            else:
                hint = self._suspicion(column, cells)
            if hint:
                message = f"{_called(column, 'the column ')} is not read"
                where = table.source(table.header, column)
                yield table.warning("unread-column", message, where, hint, column.title)
            elif column.name in _FIELDS or any(map(_is_number, cells)):
                listed.append(column)
        if listed:
            message = f"columns that are not read: {some([_called(column) for column in listed], 100)}"
            yield Finding("other-columns", message, table.source(table.header, listed[0]))

    def _suspicion(self, column: Column, cells: Collection[str]) -> str:
        """Return the remedy for a column that looks like a setting or a position, and otherwise nothing."""
        words = _words(column)
        cell_units = {unit for cell in cells if (unit := unit_after_number(cell)) is not None}
        stated = (_header_units(column, words) | cell_units) & UNITS
        named = _keys_named(column, words, cells, self.fields)
        if words & _RATE_WORDS and _takes_any("period", stated):
            named.append("period")
        if words & _FRAME_WORDS and rate_in_header(column.title):
            return self._remedy(column, "period")
        for key in named:
            if not stated or _takes_any(key, stated):
                return self._remedy(column, key)
        if cell_units and (remedy := self._remedy_for_a_position(words)):
            return remedy
        if named or _is_in_a_settings_unit(words, cells, stated):
            return self._remedy_by_unit(min(stated & _TELLING_UNITS or stated))
        return ""

    def _remedy_for_a_position(self, words: set[str]) -> str:
        if "z" not in self.read and words & _HEIGHT_WORDS:
            return "if it is the devices' height, map it with columns: {z: ...} in place of z:"
        if words & _PLACE_WORDS:
            return "if it moves the devices, work it into x, y and z; if not, rename it"
        return ""

    def _remedy_by_unit(self, unit: str) -> str:
        keys = [key for key in _TELLING_WORDS if key in self.fields and _takes_any(key, [unit])]
        such = f" such as {' or '.join(keys[:3])}" if keys else ""
        advice = f"if it is a setting{such}, map it with columns:; {_OTHERWISE}"
        return f"it is in {properly_spelled(unit)}: {advice}"

    def _remedy(self, column: Column, key: str) -> str:
        if key not in self.fields:
            return f"these devices take no {key} from a table: set it in the layout, or rename the column"
        if key in self.read:
            return f'another column gives "{key}"; to read this one, map it with columns:'
        if not column.title:
            return f'did you mean "{key}"? Give the column that header; {_OTHERWISE}'
        return f'did you mean "{key}"? Then add {mapping_text(key, column.title)} to its entry; {_OTHERWISE}'


def unread_rows(table: Table) -> Iterator[Finding]:
    for grid, row in table.passed_over:
        if grid is table.grid:
            message, hint = "this row of numbers is above the header, and is not read", "move or remove it"
        else:
            message = f"the sheet {quoted(grid.sheet)} has rows of numbers, and is not read"
            hint = "give each sheet that is meant an entry of its own, with sheet:"
        yield table.warning("unread-rows", message, grid.source(table.path, row), hint, grid.sheet)


def _all_columns(table: Table) -> list[Column]:
    """Return the columns, with those of a worksheet beyond its header.

    A missing title is looked for in the row above.
    """
    width = max(len(row.cells) for row in table.rows) if table.grid.sheet else 0
    columns = [*table.columns, *(column_from("", number) for number in range(len(table.columns), width))]
    above = next((row for row in table.remarks if row.line == table.header.line - 1), None)
    if not above or not any(map(str.strip, above.cells[1:])):
        return columns
    return [each if each.title else column_from(above.text(each.number), each.number) for each in columns]


def _called(column: Column, prefix: str = "") -> str:
    return prefix + quoted(column.title) if column.title else f"column {column.number + 1} (no header)"


def _is_number(cell: str) -> bool:
    return unit_after_number(cell) is not None or isinstance(cell, Uncalculated)


def _mostly_names(cells: Collection[str], names: set[str]) -> bool:
    """Return whether at least half of the different cells hold one of `names`, alone or in a list."""
    if not names:
        return False
    texts = {cell.strip().lower() for cell in cells} - _NOTHING
    naming = 0
    for text in texts:
        parts = {text, *map(str.strip, re.split("[,;|/+&]", text))}
        if parts & names or names.issuperset(text.split()):
            naming += 1
    return naming > 0 and 2 * naming >= len(texts)


def _mostly_radio_kinds(cells: Collection[str]) -> bool:
    """Return whether at least half of the different cells are no more than the name of a kind of radio."""
    texts = {cell.strip().lower() for cell in cells} - _NOTHING
    naming = sum(bool(_RADIO_KIND.fullmatch(text)) for text in texts)
    return naming > 0 and 2 * naming >= len(texts)


def _words(column: Column) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", column.title[:200])
    return {*re.findall(r"[^\W\d_]+", spaced.lower()), *column.name.split("_")}


def _header_units(column: Column, words: set[str]) -> set[str]:
    """Return what a header may state as a unit. `W` or `Sec` alone is more likely a width or a section."""
    if column.unit and column.unit not in REMARKS:
        return {column.unit}
    if column.unit:
        return {*units_in_header(column.title)} - {"min"} or {column.unit}
    units = words & _UNMISTAKABLE_UNITS | {*units_in_header(column.title)}
    if "_" in column.name or (column.title.islower() and column.name in TIME_UNITS):
        units.add(column.name.rpartition("_")[2])
    return units


def _keys_named(column: Column, words: set[str], cells: Collection[str], keys: Collection[str]) -> list[str]:
    """Return the settings that a column's title suggests, the likeliest first."""
    from difflib import get_close_matches

    # No verdict rests on an address, or on whether a sensor is fixed.
    spellings = {*keys, *(_FIELDS.keys() - {"fixed"} - BATTERY_KEYS)} - {"address"}
    named = get_close_matches(column.name[:100], sorted(spellings), n=1, cutoff=0.8)
    has_digits = any(re.search("[0-9]", cell) or isinstance(cell, Uncalculated) for cell in cells)
    if has_digits or "redundancy" in words:
        if "per" in words and ("PER" in column.title or words <= _PER):
            named.append("fer")
        named += (key for key, telling in _TELLING_WORDS.items() if not words.isdisjoint(telling.split()))
    return [key for key in named if key in spellings or key not in BATTERY_KEYS]


def _is_in_a_settings_unit(words: set[str], cells: Collection[str], units: set[str]) -> bool:
    """Return whether a column has figures in a unit that little else than a setting is in."""
    if not units & _TELLING_UNITS or words & _HARMLESS_PERCENTAGES:
        return False
    return any(unit_after_number(cell) is not None or re.search("[0-9]", cell) for cell in cells)


def _takes_any(key: str, units: Collection[str]) -> bool:
    """Return whether a setting can be in one of these units."""
    return key in _FIELDS and any(takes_unit(key, _FIELDS[key], unit) for unit in units)
