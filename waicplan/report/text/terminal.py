"""Text for a terminal or a log. Users' text is never markup, never cut short, and cannot move the cursor."""

import os
import textwrap
from typing import TYPE_CHECKING, TextIO

from waicplan.base.findings import Finding, Source
from waicplan.base.wording import printable
from waicplan.report.content.summary import Rows

if TYPE_CHECKING:
    from waicplan.report.text.styled import Styled

STYLES = {
    "PASS": "bold green",
    "FAIL": "bold red",
    "REFUSED": "bold red",
    "error": "bold red",
    "warning": "yellow",
    "note": "cyan",
    "accepted": "cyan",
}

_WIDEST = 100
_MOST_RICH_ROWS = 1000  # beyond this, rich's layout takes longer than the check
_FORCING = ("FORCE_COLOR", "TTY_COMPATIBLE")  # rich's own variables, which can make any stream a terminal


class Screen:
    """Collects lines for one stream, in colour if that is a terminal."""

    def __init__(self, stream: TextIO) -> None:
        self._styled: Styled | None = None
        if (stream and stream.isatty()) or any(name in os.environ for name in _FORCING):
            from waicplan.report.text import styled  # rich takes longer to import than a cabin does to check

            self._styled = styled.for_terminal(stream)
        self.width = max(min(self._styled.width, _WIDEST), 40) if self._styled else 80
        self.lines: list[str] = []

    def __str__(self) -> str:
        return "".join(f"{line}\n" for line in self.lines)

    def line(self, *parts: str | tuple[str, str]) -> None:
        """Add one line. Each part is a text, or a text and its style."""
        pieces = [
            (printable(part), "") if isinstance(part, str) else (printable(part[0]), part[1])
            for part in parts
        ]
        if self._styled:
            self.lines += self._styled.line(pieces)
        else:
            self.lines.append("".join(text for text, _ in pieces).rstrip())

    def paragraph(self, text: str, label: str = "", style: str = "", indent: str = "") -> None:
        """Add wrapped text. The first `label` in it takes the style; with no label, all of it does."""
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
        """Add a table with a rule under its headers. In a terminal, it is folded to fit the window."""
        headers = list(map(printable, rows.headers))
        cells = [list(map(printable, row)) for row in rows.cells]
        if self._styled and len(cells) <= _MOST_RICH_ROWS:
            self.lines += self._styled.table(Rows(headers, rows.align, cells), STYLES)
            return
        widths = [max(map(_width, column)) for column in zip(headers, *cells, strict=True)]
        self.lines.append(_table_line(headers, widths, rows.align))
        self.lines.append("-" * (sum(widths) + 2 * len(widths) - 2))
        self.lines += [_table_line(row, widths, rows.align) for row in cells]

    def finding(self, finding: Finding, wrap: bool = True) -> None:
        """Add a finding: its place and message, then the line as it was written, and then the remedy."""
        source, label = finding.source, f"{finding.standing}[{finding.rule}]"
        where, style = f"{source}: " if source else "", STYLES[finding.standing]
        shown = source is not None and bool(source.excerpt.strip()) and not finding.accepted
        message = finding.message if shown else finding.text
        if wrap:
            self.paragraph(f"{where}{label}: {message}", label, style, "  ")
        else:
            self.line(where, (label, style), f": {message}")
        if source and shown:
            self._excerpt(source, finding.hint, style, wrap)

    def _excerpt(self, source: Source, hint: str, style: str, wrap: bool) -> None:
        """Add the part of the user's line that has the fault, and under it carets and the remedy."""
        room, column = self.width - 4, (source.column or 1) - 1
        start = 0 if column < room - 20 else column - room // 2
        before = printable(source.excerpt[start:column].replace("\t", " ")).lstrip()
        excerpt = before + printable(source.excerpt[column : column + room].replace("\t", " "))
        self.line("    ", excerpt if len(excerpt) <= room else excerpt[: room - 3] + "...")
        length = min(source.length, len(excerpt) - len(before), room - len(before))
        carets = " " * len(before) + "^" * max(length, 1)
        if wrap and len(carets) + len(hint) >= room:
            self.paragraph(f"    to mend: {hint}", "to mend:", "bold", "    ")
        else:
            self.line("    ", (carets, style), " ", hint)


def _table_line(row: list[str], widths: list[int], align: str) -> str:
    padded = []
    for cell, width, side in zip(row, widths, align, strict=True):
        gap = " " * (width - _width(cell))
        padded.append(cell + gap if side == "l" else gap + cell)
    return "  ".join(padded).rstrip()


def _width(text: str) -> int:
    """Return how many of a terminal's columns a text takes. A Chinese character takes two."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
