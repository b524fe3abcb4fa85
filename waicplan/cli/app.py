"""The list of commands."""

from importlib import import_module
from typing import Annotated, NamedTuple

import typer

from waicplan.cli import output
from waicplan.version import __version__


class _Command(NamedTuple):
    """A command's module in this package, its function there, and the arguments of its help's example."""

    module: str
    function: str
    example: str


# In the order of the help.
_COMMANDS = {
    "check": _Command("check", "check", "a321.yaml --strict --output result.json"),
    "plan": _Command("plan", "plan", "a321.yaml --keep --output a321.yaml"),
    "explain": _Command("explain", "explain", "a321.yaml smoke-lav-fwd"),
    "schedule": _Command("schedule", "schedule", "a321-tsch.yaml --format tsch --output nodes.json"),
    "init": _Command("catalogue", "init", "a320 --output cabin.yaml"),
    "import": _Command("importing", "import_cabin", "seat-plan.dxf"),
    "models": _Command("catalogue", "models", "a321.yaml"),
    "schema": _Command("catalogue", "schema", "--output waicplan.schema.json"),
    "plot": _Command("pictures", "plot", "a321.yaml --overview --output a321.png"),
    "report": _Command("report", "report", "a321.yaml --output review.html"),
    "simulate": _Command("simulate", "simulate", "--distance 5 --frames 200"),
    "verify": _Command("verify", "verify", "installed.yaml first-log.csv"),
    "fit": _Command("fit", "fit", "losses.csv --output survey.yaml"),
}


def _show_version(wanted: bool) -> None:
    if wanted:
        output.emit(f"waicplan {__version__}\n")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Check and plan wireless sensor networks in aircraft cabins (WAIC, 4.2-4.4 GHz).

    To start: waicplan init, then waicplan check a321.yaml
    """


def app_for(first_argument: str | None) -> typer.Typer:
    """Return the application. If a command is named it has only that one, as the rest take time to build."""
    named = first_argument in _COMMANDS
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=not named,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
        epilog="Exit status: 0 passed or done; 1 a requirement is not met, or no plan; 2 bad input; "
        "3 our fault.",
    )
    app.callback()(_root)
    for name, command in _COMMANDS.items():
        if name == first_argument or not named:
            function = getattr(import_module(f"waicplan.cli.{command.module}"), command.function)
            app.command(name, epilog=f"\b\nExample:\n  waicplan {name} {command.example}")(function)
    return app
