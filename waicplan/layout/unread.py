"""What a table of positions holds that is not read, where that might change a verdict."""

import difflib
from collections.abc import Collection, Iterator

from waicplan.base.findings import Finding
from waicplan.base.wording import quoted
from waicplan.inputs.table import Column, Table

_TELLING_WORDS = {
    "fer": "fer",
    "error": "fer",
    "outage": "outage",
    "redundancy": "redundancy",
    "margin": "min_margin_db",
    "eirp": "max_eirp_dbm",
    "power": "tx_power_dbm",
    "gain": "antenna_gain_dbi",
    "noise": "noise_figure_db",
    "frame": "frame_bytes",
    "payload": "frame_bytes",
    "rate": "rate_mbps",
    "bandwidth": "bandwidth_mhz",
    "sensitivity": "sensitivity_dbm",
}


def unread(table: Table, read: Collection[Column], settings: Collection[str]) -> Iterator[Finding]:
    numbers = {column.number for column in read}
    for column in table.columns:
        near = difflib.get_close_matches(column.name, settings, n=1, cutoff=0.8)
        near += (
            key for word, key in _TELLING_WORDS.items() if word in column.name.split("_") and key in settings
        )
        if near and column.number not in numbers:
            message = f"the column {quoted(column.title)} is not read"
            hint = f'did you mean "{near[0]}"? If not, rename it'
            yield Finding("unread-column", message, table.source(table.header, column), hint)
    for grid, row in table.passed_over:
        if grid is table.grid:
            message, hint = "this row of numbers is above the header, and is not read", "move or remove it"
        else:
            message = f"the sheet {quoted(grid.sheet)} has rows of numbers, and is not read"
            hint = "give each sheet that is meant an entry of its own, with sheet:"
        yield Finding("unread-rows", message, grid.source(table.path, row), hint)
