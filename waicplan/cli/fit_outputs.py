"""What `waicplan fit` is to print and write, with or without a layout."""

from pathlib import Path
from typing import NamedTuple

from waicplan.base.findings import refusal
from waicplan.cli import options


class FitOutputs(NamedTuple):
    format: options.Format
    show_all: bool
    file: Path | None
    picture: Path | None

    def require_usable(self) -> None:
        """Refuse a picture that cannot be drawn, or that would replace the other output."""
        from waicplan.report.pictures import figure

        if self.picture:
            figure.require_picture(self.picture)
            if self.file and self.file.resolve() == self.picture.resolve():
                raise refusal("bad-usage", "--output and --plot name one file", hint="give each its own")
