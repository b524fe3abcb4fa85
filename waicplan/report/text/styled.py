"""Colour, and tables folded to the window, for a stream that is a terminal."""

import os
from collections.abc import Mapping
from typing import TextIO

from rich.box import Box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from waicplan.report.content.summary import Rows

_RULE_UNDER_HEADER = Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)


class Styled:
    """Turns styled text and tables into lines for a terminal, with rich."""

    def __init__(self, console: Console) -> None:
        self._console, self.width = console, console.width

    def line(self, pieces: list[tuple[str, str]]) -> list[str]:
        return self._rendered(Text.assemble(*pieces), soft_wrap=True)

    def table(self, rows: Rows, styles: Mapping[str, str]) -> list[str]:
        """Return a table's lines. A cell takes the style that `styles` gives its first word."""
        table = Table(box=_RULE_UNDER_HEADER, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for header, align in zip(rows.headers, rows.align, strict=True):
            table.add_column(Text(header), justify="left" if align == "l" else "right", overflow="fold")
        for row in rows.cells:
            table.add_row(*(Text(cell, styles.get(cell.partition(" ")[0].rstrip(","), "")) for cell in row))
        return self._rendered(table)

    def _rendered(self, content: Table | Text, soft_wrap: bool = False) -> list[str]:
        with self._console.capture() as capture:
            self._console.print(content, soft_wrap=soft_wrap, crop=False)
        return [line.rstrip() for line in capture.get().removesuffix("\n").split("\n")]


def for_terminal(stream: TextIO) -> Styled | None:
    """Return a `Styled` for the stream, or None if it is not a terminal."""
    console = Console(file=stream, color_system=None if os.environ.get("NO_COLOR") else "auto")
    return Styled(console) if console.is_terminal else None
