"""Arguments and options that several commands share."""

from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from waicplan.base.findings import refusal
from waicplan.inputs.text import STDIN


class Format(StrEnum):
    table = "table"
    json = "json"


LayoutPath = Annotated[str, typer.Argument(metavar="LAYOUT", help="A layout file, or - for standard input.")]
LayoutPaths = Annotated[
    list[str], typer.Argument(metavar="LAYOUT...", help="Layout files, or - for standard input.")
]
TableOrJson = Annotated[
    Format, typer.Option("--format", "-f", case_sensitive=False, help="How to print the result.")
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Try a what-if, such as radio.tx_power_dbm=-17. Repeatable."
    ),
]
Baseline = Annotated[
    str | None, typer.Option(metavar="OLD.yaml", help="Show what changed since this layout.")
]
ShowAll = Annotated[bool, typer.Option("--all", help="List every sensor and finding.")]
Strict = Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop with the best plan so far.")]
PlotFile = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Also draw it, as .png, .svg or .pdf.")
]


def require_one_stdin(paths: Sequence[str | None]) -> None:
    if paths.count(STDIN) > 1:
        raise refusal("bad-usage", "standard input (-) can be read only once", hint="put the others in files")
