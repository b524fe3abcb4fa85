"""Text for a terminal or a log. Users' text is never markup, never cut short, and cannot move the cursor."""

import os
import textwrap
from typing import TextIO

from rich.box import Box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from waicplan.base.findings import Finding
from waicplan.base.wording import printable
from waicplan.report.content.summary import Rows

STYLES = {
    "PASS": "bold green",
    "FAIL": "bold red",
    "REFUSED": "bold red",
    "error": "bold red",
    "warning": "yellow",
    "note": "cyan",
}

_RULE_UNDER_HEADER = Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
_WIDEST = 100
_MOST_RICH_ROWS = 1000  # beyond this, rich's layout takes longer than the check


class Screen:
    """Collects lines for one stream, in colour if that is a terminal."""

    def __init__(self, stream: TextIO) -> None:
        self._console = Console(file=stream, color_system=None if os.environ.get("NO_COLOR") else "auto")
        self._folds = self._console.is_terminal
        self.width = max(min(self._console.width, _WIDEST), 40) if self._folds else 80
        self.lines: list[str] = []

    def __str__(self) -> str:
        return "".join(f"{line}\n" for line in self.lines)

    def line(self, *parts: str | tuple[str, str]) -> None:
        """One line, of text and of text with a style."""
        pieces = [
            (printable(part), "") if isinstance(part, str) else (printable(part[0]), part[1])
            for part in parts
        ]
        if self._console.color_system is None:
            self.lines.append("".join(text for text, _ in pieces).rstrip())
        else:
            self._render(Text.assemble(*pieces), soft_wrap=True)

    def paragraph(self, text: str, label: str = "", style: str = "", indent: str = "") -> None:
        """Wrapped text. The first `label` in it takes the style; with no label, all of it does."""
        wrapped = textwrap.wrap(
            printable(text),
            self.width,
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for line in wrapped:
            before, found, after = line.partition(label) if label else ("", line, "")
            self.line(before, (found, style), after)
            style = "" if label and found else style

    def table(self, rows: Rows) -> None:
        cells = [[printable(cell) for cell in row] for row in rows.cells]
        if len(cells) > _MOST_RICH_ROWS:
            self._long_table(rows._replace(cells=cells))
            return
        table = Table(box=_RULE_UNDER_HEADER, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for header, align in zip(rows.headers, rows.align, strict=True):
            table.add_column(
                Text(printable(header)), justify="left" if align == "l" else "right", overflow="fold"
            )
        for row in cells:
            table.add_row(*(Text(cell, STYLES.get(cell.partition(" ")[0].rstrip(","), "")) for cell in row))
        if not self._folds:
            self._console.width = 100_000
        self._render(table)

    def _long_table(self, rows: Rows) -> None:
        everything = [rows.headers, *rows.cells]
        widths = [max(map(len, column)) for column in zip(*everything, strict=True)]
        form = "  ".join(
            f"{{:{'<' if a == 'l' else '>'}{width}}}" for a, width in zip(rows.align, widths, strict=True)
        )
        self.lines += (form.format(*row).rstrip() for row in everything)

    def finding(self, finding: Finding, wrap: bool = True) -> None:
        """Where and what; then the line as it was written; then the remedy, under the fault."""
        source, label = finding.source, f"{finding.severity}[{finding.rule}]"
        where, style = f"{source}: " if source else "", STYLES[finding.severity]
        shown = source is not None and bool(source.excerpt.strip())
        message = finding.message if shown else finding.text
        if wrap:
            self.paragraph(f"{where}{label}: {message}", label, style, "  ")
        else:
            self.line(where, (label, style), f": {message}")
        if source is None or not shown:
            return
        room, column = self.width - 4, (source.column or 1) - 1
        start = 0 if column < room - 20 else column - room // 2
        before = printable(source.excerpt[start:column].replace("\t", " ")).lstrip()
        excerpt = before + printable(source.excerpt[column : column + room].replace("\t", " "))
        self.line("    ", excerpt if len(excerpt) <= room else excerpt[: room - 3] + "...")
        carets = " " * len(before) + "^" * max(
            min(source.length, len(excerpt) - len(before), room - len(before)), 1
        )
        if wrap and len(carets) + len(finding.hint) >= room:
            self.paragraph(f"    to mend: {finding.hint}", "to mend:", "bold", "    ")
        else:
            self.line("    ", (carets, style), " ", finding.hint)

    def _render(self, content: Table | Text, soft_wrap: bool = False) -> None:
        with self._console.capture() as capture:
            self._console.print(content, soft_wrap=soft_wrap, crop=False)
        self.lines += (line.rstrip() for line in capture.get().removesuffix("\n").split("\n"))
