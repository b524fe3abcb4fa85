"""Arguments and options that several commands share."""

import os
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from waicplan.base.findings import refusal
from waicplan.inputs.text import STDIN

if TYPE_CHECKING:
    from waicplan.verdict.margins import Margins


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
    str | None,
    typer.Option(metavar="OLD.yaml|git:REV", help="Show what changed since this layout, or this revision."),
]
ShowAll = Annotated[bool, typer.Option("--all", help="List every sensor and finding.")]
Strict = Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop with the best plan so far.")]
PlotFile = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Also draw it, as .png, .svg or .pdf.")
]
Floor = Annotated[
    str | None, typer.Option(metavar="DBM", help="The weakest level that the radios report, such as -91.")
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet of readings to read.")]


def floor_dbm(text: str | None) -> float | None:
    """Return the value of `--floor`, for readings."""
    from waicplan.readings.samples import FLOOR_DBM

    if text is None:
        return None
    return FLOOR_DBM.parse(text, "--floor")


def require_one_stdin(paths: Sequence[str | None]) -> None:
    if paths.count(STDIN) > 1:
        raise refusal("bad-usage", "standard input (-) can be read only once", hint="put the others in files")


def is_revision(baseline: str) -> bool:
    return baseline.startswith("git:") and not os.path.exists(baseline)


def baseline_for(path: str, baseline: str | None) -> "Margins | None":
    """Return the margins of the layout that `--baseline` names. For `git:REV`, that is `path` at REV."""
    from waicplan.layout.reader import load
    from waicplan.verdict.margins import Margins

    if baseline is None:
        return None
    if not is_revision(baseline):
        return Margins(load(baseline))
    from waicplan.layout.revision import load_revision

    return Margins(load_revision(baseline, path))
