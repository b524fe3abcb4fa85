"""What `waicplan fit` is to print and write, with or without a layout."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from waicplan.base.findings import Finding
from waicplan.cli import options, output

if TYPE_CHECKING:
    from waicplan.report.text.terminal import Screen


class FitOutputs(NamedTuple):
    format: options.Format
    show_all: bool
    file: Path | None
    picture: Path | None

    def show(
        self, as_json: Callable[[], str], as_table: "Callable[[Screen], None]", findings: Sequence[Finding]
    ) -> None:
        """Print the fit in the chosen format, and then its warnings and errors."""
        if self.file == output.STDOUT:
            pass  # standard output carries the file
        elif self.format is options.Format.json:
            output.emit(as_json())
        else:
            with output.screen() as screen:
                as_table(screen)
        output.warn(findings, show_all=True)
        output.complain([finding for finding in findings if finding.severity == "error"])
